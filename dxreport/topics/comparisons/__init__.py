"""This topic makes the comparisons that the authors state, and holds them to their margins."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _states_comparisons(study: Study) -> bool:
    """Tell whether the study file has any entry under `comparisons`."""
    return bool(study.comparisons)


OUTLINE = Outline(
    exhibit_ids=("comparisons", "margins", "comparison-counts"), has_data=_states_comparisons
)

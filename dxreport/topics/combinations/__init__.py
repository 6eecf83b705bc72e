"""This topic reports tests that are used in series or in parallel."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_combinations(study: Study) -> bool:
    """Tell whether the study file combines any tests."""
    return bool(study.combinations)


OUTLINE = Outline(exhibit_ids=("combinations",), has_data=_has_combinations)

"""This topic fills in the STARD 2015 checklist."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _is_a_single_study(study: Study) -> bool:
    """Tell whether STARD applies, as it does to any study but a review."""
    return not study.is_review


OUTLINE = Outline(exhibit_ids=("checklist",), has_data=_is_a_single_study)

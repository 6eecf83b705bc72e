"""This topic judges each test against the authors' criteria for ruling in and out."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_criteria(study: Study) -> bool:
    """Tell whether the study file gives a criterion for ruling in or out."""
    return bool(study.criteria.given)


OUTLINE = Outline(
    exhibit_ids=("verdicts", "criteria-plot", "requirements", "worst-case-verdicts", "unresolved"),
    has_data=_has_criteria,
)

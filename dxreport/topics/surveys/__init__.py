"""This topic corrects a survey's share of positive results for the errors of its test."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_surveys(study: Study) -> bool:
    """Tell whether the study file gives any survey to correct."""
    return bool(study.surveys)


OUTLINE = Outline(exhibit_ids=("surveys",), has_data=_has_surveys)

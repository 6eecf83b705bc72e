"""This topic deals with reference standards that err, differ, or include an index test."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _states_reference_accuracy(study: Study) -> bool:
    """Tell whether the study file states the accuracy of its reference standard."""
    return bool(study.reference_accuracy)


OUTLINE = Outline(exhibit_ids=("reference-corrected",), has_data=_states_reference_accuracy)

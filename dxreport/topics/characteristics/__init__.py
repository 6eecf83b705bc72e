"""This topic describes the participants' baseline characteristics."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_characteristics(study: Study) -> bool:
    """Tell whether the study file lists characteristics to describe."""
    return bool(study.people and study.people.characteristics)


OUTLINE = Outline(exhibit_ids=("characteristics",), has_data=_has_characteristics)

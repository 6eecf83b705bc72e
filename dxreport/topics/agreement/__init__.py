"""This topic measures the agreement between readings of the same people."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _compares_readings(study: Study) -> bool:
    """Tell whether the study file sets any readings against each other."""
    return bool(study.people and study.people.readings)


OUTLINE = Outline(
    exhibit_ids=(
        "limits-of-agreement",
        "bland-altman",
        "kappas",
        "fleiss-kappa",
        "agreement-counts",
    ),
    has_data=_compares_readings,
)

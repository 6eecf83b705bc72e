"""This topic compares the subgroups of a population, one variable at a time."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _has_subgroups(study: Study) -> bool:
    """Tell whether any variable divides the study into subgroups."""
    return bool(study.variables)


OUTLINE = Outline(
    exhibit_ids=(
        "subgroups",
        "subgroup-forest-plot",
        "subgroup-roc",
        "subgroup-areas",
        "subgroup-factors",
    ),
    has_data=_has_subgroups,
)

"""This topic compares one test between populations, and sets AUC against MRS."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline, table_keys


def _has_several_populations(study: Study) -> bool:
    """Tell whether the study's tables are of more than one population."""
    return len({population for _, population in table_keys(study)}) > 1


OUTLINE = Outline(
    exhibit_ids=(
        "population-differences",
        "homogeneity",
        "mrs-factors",
        "ranks",
        "reversals",
        "against-prevalence",
    ),
    has_data=_has_several_populations,
)

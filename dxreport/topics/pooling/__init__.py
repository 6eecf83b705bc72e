"""This topic pools accuracy over studies, compares the pooled results and checks them."""

from dxreport.study.model import Study
from dxreport.study.sections import Outline


def _asks_for_pooling(study: Study) -> bool:
    """Tell whether the study file asks for its tests to be pooled."""
    return study.analysis.pool


OUTLINE = Outline(
    exhibit_ids=(
        "pooled",
        "heterogeneity",
        "summary-roc",
        "summary-of-findings",
        "pooled-projections",
        "pooled-differences",
        "paired-roc",
        "pooled-subgroups",
        "robustness",
        "funnel-plot",
        "hsroc",
        "left-out",
    ),
    has_data=_asks_for_pooling,
)

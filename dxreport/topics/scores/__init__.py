"""This topic reports tests that give a score, with their ROC curves and cut-offs."""

from dxreport.study.sections import Outline, has_curves

OUTLINE = Outline(
    exhibit_ids=(
        "roc-areas",
        "roc-curves",
        "fixed-points",
        "score-plot",
        "cut-offs",
        "optimism",
        "cut-off-results",
        "cumulative-plot",
    ),
    has_data=has_curves,
)

"""This topic shows how far a test's result moves the risk, by mean risk stratification (MRS)."""

from dxreport.study.sections import Outline

OUTLINE = Outline(
    exhibit_ids=("risk-plot", "risk", "risk-details", "mrs-plot", "least-odds-ratios")
)

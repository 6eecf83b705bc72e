"""This topic gives sensitivity and specificity, or percent agreement with a comparator."""

from dxreport.study.sections import Outline

OUTLINE = Outline(
    exhibit_ids=(
        "accuracy",
        "forest-plot",
        "medians",
        "roc-space",
        "indeterminate",
        "verification",
        "icon-array",
        "expected-numbers",
    )
)

"""This topic projects predictive values and MRS to other prevalences."""

from dxreport.study.sections import Outline

OUTLINE = Outline(exhibit_ids=("projections", "projection-plot", "post-test-plot"))

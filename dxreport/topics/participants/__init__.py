"""This topic says who was tested, with the flow diagram and the counts."""

from dxreport.study.sections import Outline

OUTLINE = Outline(exhibit_ids=("flow-diagram", "counts"))

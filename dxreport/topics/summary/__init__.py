"""This topic makes page one, as a structured abstract with the table of main results."""

from dxreport.study.sections import Outline

OUTLINE = Outline(exhibit_ids=("main-results",))

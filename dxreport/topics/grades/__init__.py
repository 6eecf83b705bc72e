"""This topic reports tests that give ordered categories."""

from dxreport.study.sections import Outline, has_grades

OUTLINE = Outline(exhibit_ids=("categories", "category-risks", "total-gain"), has_data=has_grades)

"""This topic declares the methods section, which `report/methods.py` writes from the others."""

from dxreport.study.sections import Outline

OUTLINE = Outline(exhibit_ids=("interval-methods",))

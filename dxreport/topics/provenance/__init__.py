"""This topic says where the numbers came from."""

from dxreport.study.sections import Outline

OUTLINE = Outline(exhibit_ids=())

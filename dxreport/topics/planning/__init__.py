"""This topic sets the number of people planned beside the number reached."""

from dxreport.study.sections import Outline

OUTLINE = Outline(exhibit_ids=())

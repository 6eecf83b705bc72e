"""TODO"""

from dxreport.topics.decisions.analysis.net_benefit import Decisions

ANALYSES = (Decisions,)

"""TODO"""

from dxreport.topics.scores.analysis.curves import RocCurves
from dxreport.topics.scores.analysis.fixed_points import FixedPoints
from dxreport.topics.scores.analysis.scores import Scores

ANALYSES = (Scores, RocCurves, FixedPoints)

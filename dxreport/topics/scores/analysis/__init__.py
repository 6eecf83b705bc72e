"""This package analyses scores, and the ROC curves that both scores and graded results have."""

from dxreport.topics.scores.analysis.curves import RocCurves
from dxreport.topics.scores.analysis.fixed_points import FixedPoints
from dxreport.topics.scores.analysis.scores import Scores

# They run in this order, because each uses the results of the one before.
ANALYSES = (Scores, RocCurves, FixedPoints)

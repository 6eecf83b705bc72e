"""TODO"""

from dxreport.topics.pooling.analysis.contrasts import PooledContrasts
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.pooling.analysis.robustness import Robustness

ANALYSES = (Pooling, PooledContrasts, Robustness)

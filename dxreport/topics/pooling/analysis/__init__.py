"""These analyses pool each test over its populations, compare the results and check them.

overall.py     pools every test, by way of `pools.py`, which fits the model for one
contrasts.py   compares tests, and subgroups of studies, by way of `joint_fit.py`
robustness.py  checks how far each pooled result rests on particular studies
estimates.py   turns a fitted model into estimates with limits
obstacles.py   says why a table cannot be used, or a test cannot be pooled
"""

from dxreport.topics.pooling.analysis.contrasts import PooledContrasts
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.pooling.analysis.robustness import Robustness

ANALYSES = (Pooling, PooledContrasts, Robustness)

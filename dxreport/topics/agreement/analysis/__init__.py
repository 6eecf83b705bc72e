"""TODO"""

from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement
from dxreport.topics.agreement.analysis.panels import PanelAgreement

ANALYSES = (PairwiseAgreement, PanelAgreement)

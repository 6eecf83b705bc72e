"""This package finds the agreement between two readings, and among three or more."""

from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement
from dxreport.topics.agreement.analysis.panels import PanelAgreement

ANALYSES = (PairwiseAgreement, PanelAgreement)

"""This package finds the net benefit of acting on each test."""

from dxreport.topics.decisions.analysis.net_benefit import Decisions

ANALYSES = (Decisions,)

"""This package answers each entry under `comparisons`, or says why the data cannot."""

from dxreport.topics.comparisons.analysis.answers import StatedComparisons

ANALYSES = (StatedComparisons,)

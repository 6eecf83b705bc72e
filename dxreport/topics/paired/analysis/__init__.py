"""This package compares two tests in one population.

Where their joint results are known, they are compared on the "complete pairs", who are the people
with a result on both. Otherwise they are compared from their separate tables, without intervals.
"""

from dxreport.topics.paired.analysis.pairs import PairsOfTests

ANALYSES = (PairsOfTests,)

"""This module gives the sentence of the methods, and the rows on intervals, for paired tests."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import Comparison, estimates_in
from dxreport.analysis.results import Results
from dxreport.report.intervals import ZOU
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.draws import SPARSE_BELOW
from dxreport.stats.estimate import Method
from dxreport.topics.paired.analysis.pairs import PairsOfTests

FIELLER = Citation(
    "Fieller",
    1954,
    "Fieller EC. Some problems in interval estimation. J R Stat Soc B 1954;16:175–185.",
)
MOSKOWITZ = Citation(
    "Moskowitz and Pepe",
    2006,
    "Moskowitz CS, Pepe MS. Comparing the predictive values of diagnostic tests: sample size and "
    "analysis for paired study designs. Clin Trials 2006;3:272–279.",
)
TANGO = Citation(
    "Tango",
    1998,
    "Tango T. Equivalence test and confidence interval for the difference in proportions for the "
    "paired-sample design. Stat Med 1998;17:891–908.",
)

COMPLETE_PAIRS = Statement(
    "complete-pairs",
    "Tests run on the same {people} were compared on complete pairs.",
    also_for=("paired", "conflict_fraction"),
)

INTERVALS = {
    Method.TANGO: IntervalMethod("Score for paired data, with the exact McNemar test", (TANGO,)),
    Method.DELTA_YOUDEN: IntervalMethod(
        f"Delta method, widened where a count of disagreements was below {SPARSE_BELOW}, to take "
        "in limits from those of the difference in Youden's index",
        (TANGO, ZOU),
    ),
    Method.MOSKOWITZ_PEPE: IntervalMethod("Log ratio for paired data", (MOSKOWITZ,)),
    Method.FIELLER: IntervalMethod(
        "Fieller's, for the paired ratio of Youden's indices",
        (FIELLER,),
        if_widened=(
            f"with 0.5 added to each cell for the variance where one held fewer than {SPARSE_BELOW}"
        ),
    ),
}


def _has_interval(pair: Comparison) -> bool:
    """Tell whether any result of a comparison has an interval."""
    return any(estimate.interval for estimate in estimates_in(pair.values))


def statements(results: Results) -> Iterator[Statement]:
    """Say that tests were compared on complete pairs, if any such comparison has an interval."""
    if any(_has_interval(pair) for pair in results.of(PairsOfTests).paired):
        yield COMPLETE_PAIRS

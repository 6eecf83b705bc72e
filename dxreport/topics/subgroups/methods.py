"""This module gives the methods' sentences on how subgroups were compared."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.stats.estimate import Method
from dxreport.stats.homogeneity import PERMUTATIONS
from dxreport.topics.clusters.methods import CLUSTERED_CHI_SQUARE, RAO
from dxreport.topics.subgroups.analysis import Subgroups

SHARED_CUTOFF = Statement("subgroups-cut-off", "All subgroups had the cut-off of the whole.")
PEARSON_TEST = Statement(
    "subgroups-chi-square",
    "Equality between the subgroups of a variable was tested by Pearson's chi-square.",
)
EXACT_P_VALUE = Statement(
    "subgroups-exact", "Where a cell expected fewer than 5, its p-value was exact."
)
PERMUTED_P_VALUE = Statement(
    "subgroups-permuted",
    f"With many sparse subgroups, it came from {PERMUTATIONS:,} permutations.",
    is_random=True,
)
WALD_TEST = Statement(
    "subgroups-wald",
    "Subgroups that were not plain counts were compared by a Wald test on the logits.",
)
RAO_SCOTT_TEST = Statement(
    "subgroups-rao-scott",
    f"Subgroups of clustered {{people}} were compared by {CLUSTERED_CHI_SQUARE}",
    (RAO,),
)

STATEMENTS_BY_METHOD = {
    Method.CHI_SQUARE: [PEARSON_TEST],
    Method.EXACT_CHI_SQUARE: [PEARSON_TEST, EXACT_P_VALUE],
    Method.PERMUTED_CHI_SQUARE: [PEARSON_TEST, PERMUTED_P_VALUE],
    Method.WALD_LOGITS: [WALD_TEST],
    Method.RAO_SCOTT: [RAO_SCOTT_TEST],
}


def statements(results: Results) -> Iterator[Statement]:
    """Say that subgroups share any score's cut-off, and name each test of equality that was used.

    The sentences are also printed without the section, if page one has a finding on subgroups.
    """
    divisions = results.of(Subgroups).divisions
    needed = []
    if divisions and results.participants and results.participants.scores:
        needed.append(SHARED_CUTOFF)

    methods: set[Method] = set()
    for division in divisions:
        methods.update(test.method for test in estimates_in(division.equality_tests))
    for method in methods:
        needed += STATEMENTS_BY_METHOD[method]

    for statement in needed:
        yield replace(statement, also_for=("subgroup",))

"""TODO"""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.stats.estimate import Method
from dxreport.stats.homogeneity import PERMUTATIONS
from dxreport.topics.clusters.methods import FOR_CLUSTERS, RAO
from dxreport.topics.subgroups.analysis import Subgroups

EQUALITY = "Equality between the subgroups of a variable was tested by"
PEARSON = Statement("subgroups-chi-square", f"{EQUALITY} Pearson's chi-square.")
SPARSE = Statement("subgroups-exact", "Where a cell expected fewer than 5, its p-value was exact.")


PERMUTED = Statement(
    "subgroups-permuted",
    f"With many sparse subgroups, it came from {PERMUTATIONS:,} permutations.",
    is_random=True,
)


TESTS = {
    Method.CHI_SQUARE: [PEARSON],
    Method.EXACT_CHI_SQUARE: [PEARSON, SPARSE],
    Method.PERMUTED_CHI_SQUARE: [PEARSON, PERMUTED],
    Method.WALD_LOGITS: [
        Statement(
            "subgroups-wald",
            "Subgroups that were not plain counts were compared by a Wald test on the logits.",
        )
    ],
    Method.RAO_SCOTT: [
        Statement(
            "subgroups-rao-scott",
            f"Subgroups of clustered {{people}} were compared by {FOR_CLUSTERS}",
            (RAO,),
        )
    ],
}


def statements(results: Results) -> Iterator[Statement]:
    topic = results.of(Subgroups)
    if topic.divided and results.participants and results.participants.scores:
        yield Statement(
            "subgroups-cut-off",
            "All subgroups had the cut-off of the whole.",
            also_for=("subgroup",),
        )
    for method in {test.method for each in topic.divided for test in estimates_in(each.tests)}:
        yield from (replace(statement, also_for=("subgroup",)) for statement in TESTS[method])

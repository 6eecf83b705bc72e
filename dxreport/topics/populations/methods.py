"""This module gives the sentences of the methods, and a row on intervals, for populations."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.table import Comparison, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.report.intervals import ZOU
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.estimate import Method
from dxreport.topics.clusters.methods import CLUSTERED_CHI_SQUARE, RAO
from dxreport.topics.populations.analysis import Populations

MRS_FACTORS = ("prevalence_factor", "youden_factor")  # their product is the ratio of two MRSs
MRS_RATIO_AND_FACTORS = ("mrs_ratio", *MRS_FACTORS)
HOMOGENEITY_MEASURES = ("sensitivity_homogeneity", "specificity_homogeneity")

INDEPENDENT_POPULATIONS = Statement(
    "independent-populations",
    "{Populations} were compared as independent samples.",
    also_for=("populations",),
)

# The sentence that describes each test of equal accuracy, by its method.
HOMOGENEITY_STATEMENTS = {
    Method.CHI_SQUARE: Statement(
        "populations-chi-square",
        "Equality of accuracy across {populations} was tested by Pearson's chi-square.",
    ),
    Method.RAO_SCOTT: Statement(
        "populations-rao-scott",
        f"{{Populations}} of clustered {{people}} were compared by {CLUSTERED_CHI_SQUARE}",
        (RAO,),
    ),
    Method.WALD_LOGITS: Statement(
        "populations-wald",
        "Where some estimates were not plain counts, their equality was tested by a Wald test on "
        "the logits.",
    ),
}

INTERVALS = {
    Method.DELTA_MOVER: IntervalMethod(
        "Delta method, widened to take in limits recovered from the two MRSs' own", (ZOU,)
    )
}


def _is_compared_as_independent(results: Results, pair: Comparison) -> bool:
    """Tell whether a pair has intervals that take its two tables as independent samples.

    Two clustered tables, and those of a latent-class model, have methods of their own.
    """
    if results.latent or (pair.first.units and pair.second.units):
        return False
    return any(estimate.interval for estimate in estimates_in(pair.values))


def statements(results: Results) -> Iterator[Statement]:
    """Say how populations were compared in pairs, and how all were tested for equal accuracy."""
    populations = results.of(Populations)
    pairs = populations.comparisons()

    if any(_is_compared_as_independent(results, pair) for pair in pairs):
        # With pooling, or in a review, the section needs this only if it shows a contrast of MRS.
        only_for: tuple[str, ...] = ()
        if results.summaries or results.plan.is_review:
            only_for = ("mrs_difference", *MRS_RATIO_AND_FACTORS)
        yield replace(INDEPENDENT_POPULATIONS, only_for=only_for)

    if any(estimate_in(pair.values, "mrs_ratio") for pair in pairs):
        yield Statement(
            "mrs-factors",
            "Each ratio of MRS was split into the ratio of P(1 − P) and the ratio of J.",
            also_for=("youden_factor",),
            only_for=MRS_FACTORS,
        )

    methods_used: set[Method] = set()
    for values in populations.homogeneity.values():
        methods_used.update(estimate.method for estimate in estimates_in(values))
    for method in sorted(methods_used):
        statement = HOMOGENEITY_STATEMENTS[method]
        yield replace(statement, also_for=("homogeneity",), only_for=HOMOGENEITY_MEASURES)

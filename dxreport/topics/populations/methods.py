"""TODO"""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.table import estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.report.intervals import ZOU
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.estimate import Method
from dxreport.topics.clusters.methods import FOR_CLUSTERS, RAO
from dxreport.topics.populations.analysis import Populations

FACTORS = ("mrs_ratio", "prevalence_factor", "youden_factor")
HOMOGENEITY = ("sensitivity_homogeneity", "specificity_homogeneity")
TESTED_BY = "Equality of accuracy across {populations} was tested by"


EQUALITY = {
    Method.CHI_SQUARE: Statement("populations-chi-square", f"{TESTED_BY} Pearson's chi-square."),
    Method.RAO_SCOTT: Statement(
        "populations-rao-scott",
        f"{{Populations}} of clustered {{people}} were compared by {FOR_CLUSTERS}",
        (RAO,),
    ),
    Method.WALD_LOGITS: Statement(
        "populations-wald",
        "Where some estimates were not plain counts, their equality was tested by a Wald test on the logits.",
    ),
}


INTERVALS = {
    Method.DELTA_MOVER: IntervalMethod(
        "Delta method, widened to take in limits recovered from the two MRSs' own", (ZOU,)
    )
}


def statements(results: Results) -> Iterator[Statement]:
    topic = results.of(Populations)
    apart = [
        pair
        for pair in topic.comparisons()
        if not ((pair.first.units and pair.second.units) or results.latent)
    ]
    if any(estimate.interval for pair in apart for estimate in estimates_in(pair.values)):
        text = "{Populations} were compared as independent samples."
        yield Statement(
            "independent-populations",
            text,
            also_for=("populations",),
            only_for=("mrs_difference", *FACTORS)
            if results.summaries or results.plan.is_review
            else (),
        )
    if any(estimate_in(pair.values, "mrs_ratio") for pair in topic.comparisons()):
        text = "Each ratio of MRS was split into the ratio of P(1 − P) and the ratio of J."
        yield Statement("mrs-factors", text, also_for=("youden_factor",), only_for=FACTORS[1:])
    for method in sorted(
        {each.method for values in topic.homogeneity.values() for each in estimates_in(values)}
    ):
        yield replace(EQUALITY[method], also_for=("homogeneity",), only_for=HOMOGENEITY)

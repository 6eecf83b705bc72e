"""Accuracy pooled across populations."""

from collections.abc import Iterator, Sequence

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.analysis.topics.pooling import PREDICTION, Pool, Pooling
from dxreport.report import naming
from dxreport.report.document import Block, Items, Paragraph
from dxreport.report.figures import roc_space
from dxreport.report.numbers import percent, plural
from dxreport.report.prose import Exhibit, Piece, present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.sections import prevalences
from dxreport.report.sections.criteria import VERDICTS
from dxreport.report.style import worded
from dxreport.report.tables import Line, estimates
from dxreport.stats.estimate import Method

ACCURACY = ("sensitivity", "specificity", "lr_positive", "lr_negative", "odds_ratio")
SPREAD = ("tau_sensitivity", "tau_specificity", "correlation")
PROJECTED = ("ppv", "npv", "mrs", "nntest", "rule_in", "rule_out")
MEAN, NEW = "Pooled", "In a new setting"
TAU = "τ is the standard deviation of the logit between {populations}; the correlation is between the two logits."
MOST_NAMED = 4

CHU = Citation(
    "Chu and Cole",
    2006,
    "Chu H, Cole SR. Bivariate meta-analysis of sensitivity and specificity with sparse data: a generalized linear "
    "mixed model approach. J Clin Epidemiol 2006;59:1331–1332.",
)
HARBORD = Citation(
    "Harbord et al.",
    2007,
    "Harbord RM, Deeks JJ, Egger M, Whiting P, Sterne JAC. A unification of models for meta-analysis of diagnostic "
    "accuracy studies. Biostatistics 2007;8:239–251.",
)
RUTTER = Citation(
    "Rutter and Gatsonis",
    2001,
    "Rutter CM, Gatsonis CA. A hierarchical regression approach to meta-analysis of diagnostic test accuracy "
    "evaluations. Stat Med 2001;20:2865–2884.",
)
WALD = Statement(
    360, "Pooled estimates have Wald intervals, on the logit scale for proportions and the log scale for ratios."
)
INTERVALS = {
    Method.BIVARIATE: WALD,
    Method.SEPARATE: WALD,
    Method.OUTER_CORNERS: Statement(
        361,
        "Where a pooled proportion is 0 or 100%, the pooled ratios take the outer limits of sensitivity and "
        "specificity.",
    ),
}


def _accounts(pools: list[Pool]) -> Block:
    """Tests with the same account share it."""
    if len(pools) == 1:
        return Paragraph([pools[0].account])
    alike: dict[str, list[str]] = {}
    for pool in pools:
        alike.setdefault(pool.account, []).append(pool.test_name)
    items = []
    for account, names in alike.items():
        subject = "; ".join(names) if len(names) <= MOST_NAMED else plural(len(names), "test")
        items.append(f"{subject}. {account}")
    return Items(items)


def _lines(results: Results, summary: TableResult, heading: str, at: float | None = None) -> list[Line]:
    mean, new = results.values(summary, at=at), results.values(summary, PREDICTION, at)
    return [Line([label], values, heading) for label, values in ((MEAN, mean), (NEW, new)) if values]


def _pieces(results: Results) -> list[Piece]:
    pooling = results.topic(Pooling)
    if not pooling.pools:
        return []
    accuracy, spread, projected = [], [], []
    for summary in pooling.summaries():
        group = naming.test_heading(results, summary.names.test)
        accuracy += _lines(results, summary, group)
        spread.append(Line([summary.names.test], summary.values))
        for at in summary.projections:
            opening = f"{group}, at" if group else "At"
            projected += _lines(results, summary, f"{opening} a prevalence of {percent(at)}", at)
    new = ""
    if any(pool.prediction for pool in pooling.pools.values()):
        new = f"For a new setting the limits are a {naming.level(results)} prediction interval."
    judged = VERDICTS if results.study.criteria.given else ""
    caption = "Pooled accuracy projected to given prevalences."
    told = [finding.sentence for finding in pooling.findings(results)]
    exhibits: dict[str, Sequence[Exhibit]] = {
        "pooled": estimates(results, "Pooled accuracy.", ["Estimate"], ACCURACY, accuracy, new),
        "summary-roc": roc_space.pooled(results),
    }
    variation = estimates(results, worded("Variation between {populations}."), ["Test"], SPREAD, spread, worded(TAU))
    return [
        *present([sentence for sentence in told if sentence.code == "pooled"], exhibits | {"heterogeneity": variation}),
        _accounts(list(pooling.pools.values())),
        *present(
            [sentence for sentence in told if sentence.code == "pooled-mrs"],
            {"pooled-projections": estimates(results, caption, ["Estimate"], PROJECTED, projected, new, judged)},
        ),
    ]


def _methods(results: Results) -> Iterator[Statement]:
    pools = [pool for pool in results.topic(Pooling).pools.values() if pool.summary]
    if not pools:
        return
    yield from prevalences.if_projected(results)
    text = (
        "Sensitivity and specificity were pooled with the bivariate binomial-normal model ({}), fitted by maximum "
        "likelihood with Laplace's approximation."
    )
    yield Statement(280, text, (CHU,), ("pooled",))
    if any(pool.simplified for pool in pools):
        yield Statement(281, "Where that fit lay on the boundary, they were pooled separately.", also_for=("pooled",))
    if any(pool.model and pool.model.on_boundary for pool in pools):
        text = "A correlation of ±1 was kept where its likelihood-ratio statistic against none exceeded 3.84."
        yield Statement(282, text, also_for=("pooled",))
    if any(pool.curve for pool in pools):
        yield Statement(283, "The summary ROC curve is that of {:narrative}.", (RUTTER,))
    if any(pool.prediction for pool in pools):
        predictions = "for a new setting use a t distribution on k − 2 degrees of freedom for k {populations}."
        text = f"Confidence and prediction regions follow {{:narrative}}, and predictions {predictions}"
        yield Statement(284, text, (HARBORD,), random=True)
        yield Statement(284, f"Predictions {predictions}", also_for=("pooled",), random=True)


SECTION = SectionKind("pooling", "Pooled accuracy", _pieces, _methods, INTERVALS)

"""One test in several populations, and the pairs that AUC and MRS rank differently."""

from collections.abc import Iterator

from dxreport.analysis.core.table import Comparison, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.populations import Populations, higher_mrs_first
from dxreport.report import naming
from dxreport.report.document import Block, Cell, Table
from dxreport.report.figures import prevalence, ranks
from dxreport.report.intervals import ZOU
from dxreport.report.numbers import number, plural
from dxreport.report.prose import present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.sections.subgroups import BOOS
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.stats.estimate import Method

DIFFERENCES = ("sensitivity_difference", "specificity_difference", "mrs_difference")
FACTORS = ("mrs_ratio", "prevalence_factor", "youden_factor")
SPLIT = (
    "Ratios are the first, which has the higher MRS, over the second. The MRS ratio is the prevalence "
    "factor, the ratio of the two maximum MRSs, "
    "times the Youden factor, the ratio of the two Youden indices."
)
IN_POINTS = "Differences (Δ) are the first minus the second, in percentage points."
INTERVALS = {
    Method.DELTA_MOVER: Statement(
        330,
        "With a small cell, a difference in MRS took the outer limits of the delta interval and of one recovered from "
        "the two MRSs' own ({}).",
        (ZOU,),
    )
}


def _lines(results: Results, pairs: list[Comparison]) -> tuple[list[str], list[Line]]:
    """Where every test compares the same two populations, those head the rows."""
    names = [f"{pair.first.names.population} against {pair.second.names.population}" for pair in pairs]
    if len(set(names)) == 1 < len(pairs):
        return ["Test"], [Line([pair.first.names.test], pair.values, names[0]) for pair in pairs]
    return ["Populations"], [
        Line([name], pair.values, naming.test_heading(results, pair.first.names.test))
        for name, pair in zip(names, pairs, strict=True)
    ]


def _reversals(results: Results, topic: Populations) -> list[Table]:
    lines = []
    for pair in map(higher_mrs_first, topic.cited):
        first, second = pair.first, pair.second
        names = Cell(naming.title(results, first), f"against {naming.title(results, second)}")
        points = [f"{number(name, first.point(name))} vs {number(name, second.point(name))}" for name in ("auc", "mrs")]
        lines.append(Line([names, *points], pair.values))
    chosen = ""
    if len(lines) < topic.reversals:
        chosen = f"These are {len(lines)} of the {topic.reversals:,}, chosen for their wide gaps in AUC."
    caption = "Pairs that AUC and MRS rank in opposite order."
    return estimates(results, caption, ["Pair", "AUC", "MRS"], FACTORS, lines, chosen, SPLIT)


def _homogeneity(results: Results, topic: Populations) -> list[Table]:
    lines = [Line([results.by_test[test][0].names.test], values) for test, values in topic.homogeneity.items()]
    measures = ("sensitivity_homogeneity", "specificity_homogeneity")
    return estimates(results, "Tests of equal accuracy in all populations.", ["Test"], measures, lines, UNADJUSTED)


def _differences(results: Results, pairs: list[Comparison], with_mrs: bool) -> list[Table]:
    heads, lines = _lines(results, pairs)
    tested = any(estimate.p_value is not None for pair in pairs for estimate in estimates_in(pair.values))
    caption, measures = (
        "Differences between populations for the same test.",
        DIFFERENCES if with_mrs else DIFFERENCES[:2],
    )
    return estimates(results, caption, heads, measures, lines, IN_POINTS, UNADJUSTED if tested else "")


def _blocks(results: Results) -> list[Block]:
    if len(results.populations) < 2:
        return []
    topic = results.topic(Populations)
    with_mrs = [
        higher_mrs_first(pair) for pair in topic.pairs if pair.first.estimate("mrs") and pair.second.estimate("mrs")
    ]
    order = "rank the populations' results alike"
    if topic.reversals:
        order = f"put {plural(topic.reversals, 'pair')} of results in opposite order"
    heads, lines = _lines(results, with_mrs)
    caption = "The ratio of MRS between populations, split into its two factors."
    return [
        *present("The results are set against each population's prevalence", prevalence.observed(results)),
        *present(
            f"AUC ignores prevalence and MRS does not. On the estimates, they {order}",
            [*ranks.figures(results), *_reversals(results, topic)],
        ),
        *present(
            "Sensitivity and specificity are compared between the populations",
            [*_differences(results, topic.pairs, bool(with_mrs)), *_homogeneity(results, topic)],
        ),
        *present(
            "A gap in MRS has two sources: the prevalence of the condition, and how well the test separates people "
            "with it from people without",
            estimates(results, caption, heads, FACTORS, lines, SPLIT),
        ),
    ]


def _methods(results: Results) -> Iterator[Statement]:
    topic = results.topic(Populations)
    apart = [pair for pair in topic.comparisons() if not (pair.first.units and pair.second.units)]
    if any(estimate.interval for pair in apart for estimate in estimates_in(pair.values)):
        yield Statement(200, "Populations were compared as independent samples.", also_for=("populations",))
    if any(estimate_in(pair.values, "youden_factor") for pair in topic.comparisons()):
        text = "Each ratio of MRS was split into the ratio of P(1 − P) and the ratio of J."
        yield Statement(201, text, also_for=("youden_factor",))
    tests = {estimate.method for values in topic.homogeneity.values() for estimate in estimates_in(values)}
    if Method.CHI_SQUARE in tests:
        yield Statement(202, "Equality of accuracy across populations was tested by Pearson's chi-square.")
    if Method.CLUSTERED_SCORE in tests:
        text = "Equality of accuracy across populations was tested by a score test that allows for the clusters ({})."
        yield Statement(202, text, (BOOS,))
    if Method.WALD_LOGITS in tests:
        text = (
            "Where some estimates were not plain counts, their equality across populations was tested by a Wald test "
            "on the logits."
        )
        yield Statement(203, text)


SECTION = SectionKind("populations", "Comparing populations", _blocks, _methods, INTERVALS, agreement_title=None)

"""One test in several populations, and the pairs that AUC and MRS rank differently."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Quote, said
from dxreport.analysis.core.table import Comparison, TableResult, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.populations import Populations, extremes_of_mrs, higher_mrs_first
from dxreport.report import naming
from dxreport.report.document import Cell, Table
from dxreport.report.figures import prevalence, ranks
from dxreport.report.intervals import ZOU
from dxreport.report.numbers import number, plural
from dxreport.report.prose import Piece, aside, present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.sections.subgroups import FOR_CLUSTERS, RAO
from dxreport.report.style import worded
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.stats.estimate import Method

DIFFERENCES = ("sensitivity_difference", "specificity_difference", "mrs_difference")
FACTORS = ("mrs_ratio", "prevalence_factor", "youden_factor")
ORDER = "Ratios are the first, which has the higher MRS, over the second."
SPLIT = (
    f"{ORDER} The MRS ratio is the prevalence factor, the ratio of the two maximum MRSs, times the Youden factor, the "
    "ratio of the two Youden indices."
)
WHOLE = f"{ORDER} They come from prevalence alone, as the model gives each test the same accuracy everywhere."
IN_POINTS = "Differences (Δ) are the first minus the second, in percentage points."
HOMOGENEITY = ("sensitivity_homogeneity", "specificity_homogeneity")
TESTED_BY = "Equality of accuracy across {populations} was tested by"
EQUALITY = {
    Method.CHI_SQUARE: Statement(202, f"{TESTED_BY} Pearson's chi-square."),
    Method.RAO_SCOTT: Statement(
        211, f"{{Populations}} of clustered {{people}} were compared by {FOR_CLUSTERS}", (RAO,)
    ),
    Method.WALD_LOGITS: Statement(
        203, "Where some estimates were not plain counts, their equality was tested by a Wald test on the logits."
    ),
}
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
    return [worded("{Populations}")], [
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
    chosen, area = "", results.plan.binary_auc
    if len(lines) < topic.reversals:
        chosen = f"These are {len(lines)} of the {topic.reversals:,}, chosen for their wide gaps in {area}."
    caption, heads = f"Pairs that {area} and MRS rank in opposite order.", ["Pair", naming.short(results, "auc"), "MRS"]
    return estimates(results, caption, heads, FACTORS, lines, chosen, SPLIT)


def _homogeneity(results: Results, topic: Populations) -> list[Table]:
    lines = [Line([results.by_test[test][0].names.test], values) for test, values in topic.homogeneity.items()]
    return estimates(
        results, worded("Tests of equal accuracy in all {populations}."), ["Test"], HOMOGENEITY, lines, UNADJUSTED
    )


def _differences(results: Results, pairs: list[Comparison], with_mrs: bool) -> list[Table]:
    heads, lines = _lines(results, pairs)
    tested = any(estimate.p_value is not None for pair in pairs for estimate in estimates_in(pair.values))
    caption, measures = (
        worded("Differences between {populations} for the same test."),
        DIFFERENCES if with_mrs else DIFFERENCES[:2],
    )
    return estimates(results, caption, heads, measures, lines, IN_POINTS, UNADJUSTED if tested else "")


def _ranking(results: Results, topic: Populations) -> list[Piece]:
    """Single studies are not set against each other in the standard report of a pooled result."""
    text, pairs = "On the estimates, {area} and MRS ranked the results alike.", plural(topic.reversals, "pair")
    if topic.reversals:
        text = "On the estimates, {area} and MRS put {pairs} of results in opposite order."
    result = [*said(text, area=results.plan.binary_auc, pairs=pairs), *topic.widest_reversal(results)]
    found = present(result, {"ranks": ranks.figures(results), "reversals": _reversals(results, topic)})
    shows = any(
        len({number("auc", table.point("auc")) for table in (pair.first, pair.second)}) > 1 for pair in topic.cited
    )
    return aside(found, unless=shows and not results.pooled_primary)


def _factors(results: Results, pairs: list[Comparison]) -> list[Table]:
    heads, lines = _lines(results, pairs)
    if results.latent:
        return estimates(results, worded("The ratio of MRS between {populations}."), heads, ["mrs_ratio"], lines, WHOLE)
    caption = worded("The ratio of MRS between {populations}, split into its two factors.")
    return estimates(results, caption, heads, FACTORS, lines, SPLIT)


def _pieces(results: Results) -> list[Piece]:
    if len(results.populations) < 2:
        return []
    topic = results.topic(Populations)
    with_mrs = [
        higher_mrs_first(pair) for pair in topic.pairs if pair.first.estimate("mrs") and pair.second.estimate("mrs")
    ]
    compared = {
        "population-differences": _differences(results, topic.pairs, bool(with_mrs)),
        "homogeneity": _homogeneity(results, topic),
    }
    tested = naming.featured(results, [results.by_test[test][0] for test in topic.homogeneity])
    equality = [sentence for table in tested for sentence in topic.equality(results, table.test)]
    in_accuracy = [*equality, *topic.in_accuracy(results)]
    factors = {"mrs-factors": _factors(results, with_mrs)}
    result, known = [], [table for table in results.tables if table.cells and table.design != "case-control"]
    if known:
        low, high = (Quote("prevalence", end(known, key=_prevalence).values["prevalence"]) for end in (min, max))
        result = said("Prevalence ran from {low} to {high}.", low=low, high=high) + extremes_of_mrs(known)
    return [
        *aside(present(in_accuracy, compared if in_accuracy else {}), unless=topic.pairs or not results.pooled_primary),
        *present(topic.in_mrs(results), factors if in_accuracy else compared | factors),
        *_ranking(results, topic),
        *present(result, {"against-prevalence": prevalence.observed(results)}),
    ]


def _prevalence(table: TableResult) -> float:
    return table.point("prevalence")


def _methods(results: Results) -> Iterator[Statement]:
    topic = results.topic(Populations)
    apart = [pair for pair in topic.comparisons() if not ((pair.first.units and pair.second.units) or results.latent)]
    if any(estimate.interval for pair in apart for estimate in estimates_in(pair.values)):
        text = "{Populations} were compared as independent samples."
        yield Statement(
            200,
            text,
            also_for=("populations", "population-accuracy"),
            only_for=("mrs_difference", *FACTORS) if results.summaries else (),
        )
    if any(estimate_in(pair.values, "mrs_ratio") for pair in topic.comparisons()):
        text = "Each ratio of MRS was split into the ratio of P(1 − P) and the ratio of J."
        yield Statement(201, text, also_for=("youden_factor",), only_for=FACTORS[1:])
    for method in sorted({each.method for values in topic.homogeneity.values() for each in estimates_in(values)}):
        yield EQUALITY[method]._replace(also_for=("homogeneity",), only_for=HOMOGENEITY)


SECTION = SectionKind("populations", "Comparing {populations}", _pieces, _methods, INTERVALS, agreement_title=None)

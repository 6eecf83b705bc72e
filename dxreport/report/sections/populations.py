"""One test in several populations, and the pairs that AUC and MRS rank differently."""

from collections.abc import Iterator, Sequence

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import PValue, said
from dxreport.analysis.core.table import Comparison, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.populations import Populations
from dxreport.report import naming
from dxreport.report.document import Cell, Table
from dxreport.report.figures import prevalence, ranks
from dxreport.report.intervals import ZOU
from dxreport.report.numbers import column_places, number, point
from dxreport.report.prose import Exhibits, Piece, aside, introduce, paragraph
from dxreport.report.section import IntervalMethod, SectionKind, Statement
from dxreport.report.sections.subgroups import FOR_CLUSTERS, RAO
from dxreport.report.style import worded
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.stats.estimate import Estimate, Method

DIFFERENCES = ("sensitivity_difference", "specificity_difference", "mrs_difference")
FACTORS = ("mrs_ratio", "prevalence_factor", "youden_factor")
ORDER = "Ratios are the first over the second."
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
        203,
        "Where some estimates were not plain counts, their equality was tested by a Wald test on the logits.",
    ),
}
INTERVALS = {
    Method.DELTA_MOVER: IntervalMethod(
        "Delta method, widened to take in limits recovered from the two MRSs' own", (ZOU,)
    )
}


def _lines(results: Results, pairs: list[Comparison]) -> tuple[list[str], list[Line]]:
    """Where every test compares the same two populations, those head the rows."""
    names = [
        f"{pair.first.names.population} against {pair.second.names.population}" for pair in pairs
    ]
    if len(set(names)) == 1 < len(pairs):
        return ["Test"], [Line([pair.first.names.test], pair.values, names[0]) for pair in pairs]
    return [worded("{Populations}")], [
        Line([name], pair.values, naming.test_heading(results, pair.first.names.test))
        for name, pair in zip(names, pairs, strict=True)
    ]


def _reversals(results: Results, topic: Populations) -> list[Table]:
    lines, cited = [], [table for pair in topic.cited for table in (pair.first, pair.second)]
    places = {
        name: column_places(name, [Estimate(table.point(name)) for table in cited])
        for name in ("auc", "mrs")
    }
    for pair in topic.cited:
        first, second = pair.first, pair.second
        names = Cell(naming.title(results, first), f"against {naming.title(results, second)}")
        points = [
            " vs ".join(point(name, table.values[name], places[name]) for table in (first, second))
            for name in places
        ]
        lines.append(Line([names, *points], pair.values))
    chosen, area = "", results.plan.binary_auc
    if len(lines) < topic.reversals:
        chosen = f"These are {len(lines)} of the {topic.reversals:,}, chosen for their wide gaps in {area}."
    caption, heads = (
        f"Pairs that {area} and MRS rank in opposite order.",
        ["Pair", naming.short(results, "auc"), "MRS"],
    )
    return estimates(results, caption, heads, FACTORS, lines, chosen, SPLIT)


def _homogeneity(results: Results, topic: Populations) -> list[Table]:
    lines = [
        Line([results.by_test[test][0].names.test], values)
        for test, values in topic.homogeneity.items()
    ]
    return estimates(
        results,
        worded("Tests of equal accuracy in all {populations}."),
        ["Test"],
        HOMOGENEITY,
        lines,
        UNADJUSTED,
    )


def _differences(
    results: Results, pairs: list[Comparison], measures: Sequence[str], note: str = ""
) -> list[Table]:
    heads, lines = _lines(results, pairs)
    tested = any(
        estimate.p_value is not None for pair in pairs for estimate in estimates_in(pair.values)
    )
    caption = worded("Differences between {populations} for the same test.")
    return estimates(
        results, caption, heads, measures, lines, IN_POINTS, note, UNADJUSTED if tested else ""
    )


def _ranking(results: Results, topic: Populations) -> list[Piece]:
    """Show where the two orders differ. With many tables, or in a review, some are bound to, so they stand aside."""
    exhibits: Exhibits = {"ranks": ranks.figures(results), "reversals": _reversals(results, topic)}
    found = introduce(
        f"The order by {results.plan.binary_auc} is set against that by MRS", exhibits
    )
    shows = any(
        len({number("auc", table.point("auc")) for table in (pair.first, pair.second)}) > 1
        for pair in topic.cited
    )
    return aside(found, unless=shows and not (results.plan.summarised or results.plan.is_review))


def _factors(results: Results, pairs: list[Comparison]) -> list[Table]:
    heads, lines = _lines(results, pairs)
    if results.latent:
        return estimates(
            results,
            worded("The ratio of MRS between {populations}."),
            heads,
            ["mrs_ratio"],
            lines,
            WHOLE,
        )
    caption = worded("The ratio of MRS between {populations}, split into its two factors.")
    return estimates(results, caption, heads, FACTORS, lines, SPLIT)


def _in_pairs(results: Results, pairs: list[Comparison]) -> Exhibits:
    """Give the differences and the ratios. Those of a single pair share one table."""
    with_mrs = [
        pair for pair in pairs if pair.first.estimate("mrs") and pair.second.estimate("mrs")
    ]
    differences = DIFFERENCES if with_mrs else DIFFERENCES[:2]
    are_both_wanted = not {"population-differences", "mrs-factors"} & set(results.study.report.omit)
    if len(pairs) == len(with_mrs) == 1 and are_both_wanted:
        ratios, note = (FACTORS[:1], WHOLE) if results.latent else (FACTORS, SPLIT)
        return {
            "population-differences": _differences(results, pairs, [*differences, *ratios], note)
        }
    return {
        "population-differences": _differences(results, pairs, differences),
        "mrs-factors": _factors(results, with_mrs),
    }


def _equality(results: Results, topic: Populations) -> list[Piece]:
    """Give the tests of equal accuracy. The two p-values of a single test need no table."""
    if results.latent or "homogeneity" in results.study.report.omit:
        return []
    exhibit = _homogeneity(results, topic)
    if len(topic.homogeneity) != 1 or exhibit[0].instead:
        in_a_table = introduce("Tests of equal accuracy are given", {"homogeneity": exhibit})
        return aside(in_a_table, unless=not any(table.instead for table in exhibit))
    ((test, values),) = topic.homogeneity.items()
    each = []
    for name in HOMOGENEITY:
        if found := estimate_in(values, name):
            left_out = found.note.partition(f"for {name.removesuffix('_homogeneity')}: ")[2]
            text = "{p} for {side}" + (" (without {left_out})" if left_out else "")
            each += said(
                text,
                p=PValue(name, found),
                side=name.removesuffix("_homogeneity"),
                left_out=left_out,
            )
    text = "The test of whether {test} was equally accurate in all {populations} gave {each}."
    return [paragraph(said(text, test=test_phrase(results.study, test), each=each))]


def _pieces(results: Results) -> list[Piece]:
    if len(results.populations) < 2:
        return []
    topic = results.topic(Populations)
    by_prevalence = {"against-prevalence": [] if results.latent else prevalence.observed(results)}
    return [
        *introduce("The {populations} are compared in pairs", _in_pairs(results, topic.pairs)),
        *aside(_equality(results, topic), unless=not results.pooled_primary),
        *_ranking(results, topic),
        *introduce("The estimates are plotted against prevalence", by_prevalence),
    ]


def _methods(results: Results) -> Iterator[Statement]:
    topic = results.topic(Populations)
    apart = [
        pair
        for pair in topic.comparisons()
        if not ((pair.first.units and pair.second.units) or results.latent)
    ]
    if any(estimate.interval for pair in apart for estimate in estimates_in(pair.values)):
        text = "{Populations} were compared as independent samples."
        yield Statement(
            200,
            text,
            also_for=("populations",),
            only_for=("mrs_difference", *FACTORS)
            if results.summaries or results.plan.is_review
            else (),
        )
    if any(estimate_in(pair.values, "mrs_ratio") for pair in topic.comparisons()):
        text = "Each ratio of MRS was split into the ratio of P(1 − P) and the ratio of J."
        yield Statement(201, text, also_for=("youden_factor",), only_for=FACTORS[1:])
    for method in sorted(
        {each.method for values in topic.homogeneity.values() for each in estimates_in(values)}
    ):
        yield EQUALITY[method]._replace(also_for=("homogeneity",), only_for=HOMOGENEITY)


SECTION = SectionKind(
    "populations", "Comparing {populations}", _pieces, _methods, INTERVALS, agreement_title=None
)

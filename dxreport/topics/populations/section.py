"""One test in several populations, and the pairs that AUC and MRS rank differently."""

from collections.abc import Sequence

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import PValue, compose
from dxreport.analysis.core.table import Comparison, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import column_places, number, point
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce, paragraph
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.stats.estimate import Estimate
from dxreport.topics.order import COMPARISONS
from dxreport.topics.populations import prevalence_plot, ranks_plot
from dxreport.topics.populations.analysis import Populations
from dxreport.topics.populations.methods import FACTORS, HOMOGENEITY, INTERVALS, statements

DIFFERENCES = ("sensitivity_difference", "specificity_difference", "mrs_difference")
ORDER = "Ratios are the first over the second."
SPLIT = (
    f"{ORDER} The MRS ratio is the prevalence factor, the ratio of the two maximum MRSs, times the Youden factor, the "
    "ratio of the two Youden indices."
)
WHOLE = f"{ORDER} They come from prevalence alone, as the model gives each test the same accuracy everywhere."
IN_POINTS = "Differences (Δ) are the first minus the second, in percentage points."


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
    chosen, area = "", results.plan.binary_auc_name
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
    exhibits: Exhibits = {
        "ranks": ranks_plot.figures(results),
        "reversals": _reversals(results, topic),
    }
    found = introduce(
        f"The order by {results.plan.binary_auc_name} is set against that by MRS", exhibits
    )
    shows = any(
        len({number("auc", table.point("auc")) for table in (pair.first, pair.second)}) > 1
        for pair in topic.cited
    )
    return for_appendix(
        found, unless=shows and not (results.plan.is_summarised or results.plan.is_review)
    )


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
        return for_appendix(in_a_table, unless=not any(table.instead for table in exhibit))
    ((test, values),) = topic.homogeneity.items()
    each = []
    for name in HOMOGENEITY:
        if found := estimate_in(values, name):
            left_out = found.note.partition(f"for {name.removesuffix('_homogeneity')}: ")[2]
            text = "{p} for {side}" + (" (without {left_out})" if left_out else "")
            each += compose(
                text,
                p=PValue(name, found),
                side=name.removesuffix("_homogeneity"),
                left_out=left_out,
            )
    text = "The test of whether {test} was equally accurate in all {populations} gave {each}."
    return [paragraph(compose(text, test=test_phrase(results.study, test), each=each))]


def _pieces(results: Results) -> list[Piece]:
    if len(results.populations) < 2:
        return []
    topic = results.of(Populations)
    by_prevalence = {
        "against-prevalence": [] if results.latent else prevalence_plot.observed(results)
    }
    return [
        *introduce("The {populations} are compared in pairs", _in_pairs(results, topic.pairs)),
        *for_appendix(_equality(results, topic), unless=not results.pooled_primary),
        *_ranking(results, topic),
        *introduce("The estimates are plotted against prevalence", by_prevalence),
    ]


SECTION = SectionKind(
    title="Comparing {populations}",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    needs_reference=True,
    page_one_figures={"ranks": PageOneFigure(COMPARISONS, finding="rank-reversal")},
)

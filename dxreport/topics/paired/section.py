"""Two tests in the same population."""

from dxreport.analysis.core.table import Comparison, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import plural
from dxreport.report.prose import Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import UNADJUSTED, Line, estimable, estimates
from dxreport.topics.latent.analysis import LatentClasses
from dxreport.topics.latent.wording import OWN_MEDIANS
from dxreport.topics.paired.analysis import PairedComparison, PairsOfTests
from dxreport.topics.paired.methods import INTERVALS, statements
from dxreport.topics.populations.section import DIFFERENCES, IN_POINTS

PAIRED_DIFFERENCES = {
    "sensitivity_difference": "Δ sensitivity",
    "specificity_difference": "Δ specificity",
    "idi": "Δ J (IDI)",
    "auc_difference": "Δ AUC",
}
UNITS = (
    "Differences (Δ) are the first minus the second; those in sensitivity and specificity are in percentage points. "
    "The difference in Youden's index J is the integrated discrimination improvement (IDI), if each result is "
    "taken as the risk."
)
RATIOS = {
    "ppv_ratio": "PPV ratio",
    "npv_ratio": "NPV ratio",
    "mrs_ratio": "MRS ratio",
    "agreement_kappa": "Kappa between the two",
}
RATIOS_MEAN = "Ratios are the first over the second."


def _names(pair: Comparison) -> str:
    return f"{pair.first.names.test} against {pair.second.names.test}"


def _line(results: Results, pair: Comparison, size: str = "") -> Line:
    return Line([Cell(_names(pair), size)], pair.values, naming.place(results, pair.first))


def _joint_counts(results: Results, compared: list[PairedComparison]) -> list[Table]:
    rows = []
    for pair in compared[: tables.MOST_LINES]:
        counts = tables.counts(*pair.cases.as_array(), *pair.noncases.as_array())
        rows.append((naming.place(results, pair.first), [Cell(_names(pair)), *counts]))
    heads = [[Cell(""), *(Cell(name, span=4) for name in results.plan.words.groups)]]
    heads += tables.header("Tests", *["Both", "First only", "Second only", "Neither"] * 2)
    notes = [tables.cut_short(len(compared))]
    if any(pair.first.screened for pair in compared):
        notes.append(
            "In a two-stage design these are the verified, whom the estimates weight up to all those tested."
        )
    caption = worded("Numbers of {people}, by which of two tests were positive.")
    return (
        [Table(caption, heads, tables.grouped_rows(rows), list(filter(None, notes)))]
        if rows
        else []
    )


def _same_people(results: Results) -> list[Piece]:
    compared = results.of(PairsOfTests).paired
    lines = [_line(results, pair, plural(pair.pairs, "complete pair")) for pair in compared]
    if results.leads_with_a_subgroup:  # page one gives the differences in the primary subgroup
        lines = [line._replace(group=line.group or worded("All {participants}")) for line in lines]
        for pair in results.primary_results.of(PairsOfTests).paired:
            line = _line(results.primary_results, pair, plural(pair.pairs, "complete pair"))
            lines.append(line._replace(group=pair.first.names.population))
    caption = worded("Differences between tests in the same {people}.")
    differences = estimates(
        results, caption, ["Tests"], PAIRED_DIFFERENCES, lines, UNITS, UNADJUSTED
    )
    caption = worded("Ratios and agreement between tests in the same {people}.")
    ratios = estimates(results, caption, ["Tests"], RATIOS, lines, RATIOS_MEAN)
    in_full = any(estimate_in(pair.values, "ppv_ratio") for pair in compared)
    exhibits = {"paired-differences": differences, "joint-counts": _joint_counts(results, compared)}
    return [
        *introduce("Tests are compared among the {people} with a result on both", exhibits),
        *for_appendix(
            introduce("The same pairs are compared by ratios", {"paired-ratios": ratios}),
            unless=in_full,
        ),
    ]


def _separate(results: Results) -> list[Piece]:
    """Compare tests whose joint results are unknown. A large study shows this only for its leading population."""
    compared = results.of(PairsOfTests).separate
    if results.plan.is_summarised:
        compared = [
            pair
            for pair in compared
            if results.lead_table and pair.first.population == results.lead_table.population
        ]
    measures = DIFFERENCES if estimable(["mrs"], results.tables) else DIFFERENCES[:2]
    caption = "Differences between tests, from their separate tables."
    exhibit = estimates(
        results,
        caption,
        ["Tests"],
        measures,
        [_line(results, pair) for pair in compared],
        IN_POINTS,
    )
    return introduce(
        "Tests whose joint results are not known are compared", {"unpaired-differences": exhibit}
    )


def _by_model(results: Results) -> list[Piece]:
    lines = [Line([_names(pair)], pair.values) for pair in results.of(LatentClasses).pairs]
    caption = "Differences between tests, by the latent-class model."
    exhibit = estimates(
        results, caption, ["Tests"], PAIRED_DIFFERENCES | RATIOS, lines, UNITS, OWN_MEDIANS
    )
    return introduce("The tests are compared", {"paired-differences": exhibit})


def _pieces(results: Results) -> list[Piece]:
    return [*_same_people(results), *_by_model(results), *_separate(results)]


SECTION = SectionKind(
    title="Comparing tests",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    needs_reference=True,
)

"""This module gives the section that compares tests within one population."""

from dxreport.analysis.core.contrasts import mirrored
from dxreport.analysis.core.table import Comparison, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import write_count
from dxreport.report.prose import Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.report.tables import (
    UNADJUSTED_P_NOTE,
    EstimateRow,
    estimable_measures,
    tabulate_estimates,
)
from dxreport.topics.comparisons.analysis.answers import StatedComparisons
from dxreport.topics.latent.analysis import LatentClasses
from dxreport.topics.latent.wording import NOTE_ON_POSTERIOR_MEDIANS
from dxreport.topics.paired.analysis.joint_counts import PairedComparison
from dxreport.topics.paired.analysis.pairs import PairsOfTests
from dxreport.topics.paired.methods import INTERVALS, statements
from dxreport.topics.populations.section import (
    ACCURACY_AND_MRS_DIFFERENCES,
    ACCURACY_DIFFERENCES,
    NOTE_ON_DIFFERENCES,
    NOTE_ON_RATIOS,
)

# The heading of each measure's column.
DIFFERENCE_HEADINGS = {
    "sensitivity_difference": "Δ sensitivity",
    "specificity_difference": "Δ specificity",
    "idi": "Δ J (IDI)",
    "auc_difference": "Δ AUC",
}
RATIO_HEADINGS = {
    "ppv_ratio": "PPV ratio",
    "npv_ratio": "NPV ratio",
    "mrs_ratio": "MRS ratio",
    "agreement_kappa": "Kappa between the two",
}
JOINT_COUNT_HEADINGS = ("Both", "First only", "Second only", "Neither")

NOTE_ON_PAIRED_DIFFERENCES = (
    "Differences (Δ) are the first minus the second; those in sensitivity and specificity are in "
    "percentage points. The difference in Youden's index J is the integrated discrimination "
    "improvement (IDI), if each result is taken as the risk."
)
NOTE_ON_TWO_STAGES = (
    "In a two-stage design these are the verified, whom the estimates weight up to all those "
    "tested."
)


def _name_pair(pair: Comparison) -> str:
    """Return the label of a pair of tests, as "A against B"."""
    return f"{pair.first.names.test} against {pair.second.names.test}"


def _line_for_pair(results: Results, pair: Comparison) -> EstimateRow:
    """Return a comparison's line under its population, with any number of complete pairs."""
    size = ""
    if isinstance(pair, PairedComparison):
        size = write_count(pair.pair_count, "complete pair")
    return EstimateRow(
        [Cell(_name_pair(pair), size)], pair.values, naming.population_title(results, pair.first)
    )


def _paired_lines(results: Results) -> list[EstimateRow]:
    """Return a line for each paired comparison, in the whole study and in any primary subgroup.

    Page one gives the differences in a primary subgroup, so the tables must show those too.
    """
    in_stated_order = results.of(StatedComparisons).in_stated_order
    pairs = in_stated_order(results.of(PairsOfTests).paired)
    lines = [_line_for_pair(results, pair) for pair in pairs]
    if not results.leads_with_a_subgroup:
        return lines

    everyone = fill_in_nouns("All {participants}")
    lines = [line._replace(group=line.group or everyone) for line in lines]
    subgroup_results = results.primary_results
    for pair in in_stated_order(subgroup_results.of(PairsOfTests).paired):
        line = _line_for_pair(subgroup_results, pair)
        lines.append(line._replace(group=pair.first.names.population))
    return lines


def joint_counts_table(
    results: Results, pairs: list[tuple[str, PairedComparison]], caption: str
) -> list[Table]:
    """Return the table of how many cases and non-cases had each joint result, if there are any.

    Each pair comes after the heading that it stands under, which may be empty.
    """
    if not pairs:
        return []
    rows = []
    for group, pair in pairs[: tables.MOST_TABLE_ROWS]:
        counts = tables.count_cells(*pair.cases.as_array(), *pair.noncases.as_array())
        rows.append((group, [Cell(_name_pair(pair)), *counts]))

    group_heads = [
        Cell(group, span=len(JOINT_COUNT_HEADINGS)) for group in results.plan.words.groups
    ]
    header = [[Cell(""), *group_heads]]
    header += tables.header("Tests", *JOINT_COUNT_HEADINGS, *JOINT_COUNT_HEADINGS)

    notes = []
    if note_on_length := tables.note_if_cut_short(len(pairs)):
        notes.append(note_on_length)
    if any(pair.first.screened for _, pair in pairs):
        notes.append(NOTE_ON_TWO_STAGES)
    return [Table(caption, header, tables.grouped_rows(rows), notes)]


def _show_paired(results: Results) -> list[Piece]:
    """Return the passages that compare tests in the people who have a result on both.

    The ratios go to the appendix unless some pair has a ratio of PPVs.
    """
    pairs = results.of(StatedComparisons).in_stated_order(results.of(PairsOfTests).paired)
    lines = _paired_lines(results)
    by_population = [
        (naming.population_title(results, pair.first), pair)
        for pair in pairs
        if isinstance(pair, PairedComparison)
    ]
    counts_caption = fill_in_nouns("Numbers of {people}, by which of two tests were positive.")

    differences_table = tabulate_estimates(
        results,
        fill_in_nouns("Differences between tests in the same {people}."),
        ["Tests"],
        DIFFERENCE_HEADINGS,
        lines,
        NOTE_ON_PAIRED_DIFFERENCES,
        UNADJUSTED_P_NOTE,
    )
    exhibits = {
        "paired-differences": differences_table,
        "joint-counts": joint_counts_table(results, by_population, counts_caption),
    }
    differences = introduce("Tests are compared among the {people} with a result on both", exhibits)

    caption = fill_in_nouns("Ratios and agreement between tests in the same {people}.")
    ratios_table = tabulate_estimates(
        results, caption, ["Tests"], RATIO_HEADINGS, lines, NOTE_ON_RATIOS
    )
    ratios = introduce("The same pairs are compared by ratios", {"paired-ratios": ratios_table})
    if not any(estimate_in(pair.values, "ppv_ratio") for pair in pairs):
        ratios = for_appendix(ratios)
    return [*differences, *ratios]


def _show_latent(results: Results) -> list[Piece]:
    """Return the passage that compares tests by a latent-class model, if one was fitted."""
    # The model's accuracy is the same everywhere, so an order stated in any population holds.
    stated_orders = [
        (pair.first.test, pair.second.test) for pair in results.of(StatedComparisons).comparisons()
    ]
    lines = []
    for pair in results.of(LatentClasses).pairs:
        if (pair.second.test, pair.first.test) in stated_orders:
            pair = Comparison(pair.second, pair.first, mirrored(pair.values))
        lines.append(EstimateRow([_name_pair(pair)], pair.values))
    table = tabulate_estimates(
        results,
        "Differences between tests, by the latent-class model.",
        ["Tests"],
        DIFFERENCE_HEADINGS | RATIO_HEADINGS,
        lines,
        NOTE_ON_PAIRED_DIFFERENCES,
        NOTE_ON_POSTERIOR_MEDIANS,
    )
    return introduce("The tests are compared", {"paired-differences": table})


def _show_separate(results: Results) -> list[Piece]:
    """Return the passage that compares tests whose joint results are not known.

    A summarised report shows this only for the population that page one leads with.
    """
    pairs = results.of(StatedComparisons).in_stated_order(results.of(PairsOfTests).separate)
    if results.plan.is_summarised:
        lead = results.lead_table
        if lead is None:
            return []
        pairs = [pair for pair in pairs if pair.first.population == lead.population]

    has_mrs = estimable_measures(["mrs"], results.tables)
    measures = ACCURACY_AND_MRS_DIFFERENCES if has_mrs else ACCURACY_DIFFERENCES
    lines = [_line_for_pair(results, pair) for pair in pairs]
    caption = "Differences between tests, from their separate tables."
    table = tabulate_estimates(results, caption, ["Tests"], measures, lines, NOTE_ON_DIFFERENCES)
    return introduce(
        "Tests whose joint results are not known are compared", {"unpaired-differences": table}
    )


def _pieces(results: Results) -> list[Piece]:
    """Return the passages that compare tests: paired, by a latent-class model, and unpaired.

    They go to the appendix if the authors state comparisons of their own.
    """
    pieces = [*_show_paired(results), *_show_latent(results), *_show_separate(results)]
    return for_appendix(pieces, unless=not results.study.comparisons)


SECTION = SectionKind(
    title="Comparing tests",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    needs_reference=True,
)

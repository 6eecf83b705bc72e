"""This module gives the section that compares populations, and sets AUC against MRS."""

from collections.abc import Sequence

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import PValue, Sentence, compose
from dxreport.analysis.core.table import Comparison, Values, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import write_estimate, write_number
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce, paragraph
from dxreport.report.rounding import column_places
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import fill_in_nouns, may_show
from dxreport.report.tables import UNADJUSTED_P_NOTE, EstimateRow, tabulate_estimates
from dxreport.stats.estimate import Estimate
from dxreport.topics.comparisons.analysis.answers import StatedComparisons
from dxreport.topics.order import COMPARISONS
from dxreport.topics.populations import prevalence_plot, ranks_plot
from dxreport.topics.populations.analysis import Populations
from dxreport.topics.populations.methods import (
    HOMOGENEITY_MEASURES,
    INTERVALS,
    MRS_RATIO_AND_FACTORS,
    statements,
)

ACCURACY_DIFFERENCES = ("sensitivity_difference", "specificity_difference")
ACCURACY_AND_MRS_DIFFERENCES = (*ACCURACY_DIFFERENCES, "mrs_difference")

NOTE_ON_DIFFERENCES = "Differences (Δ) are the first minus the second, in percentage points."
NOTE_ON_RATIOS = "Ratios are the first over the second."
NOTE_ON_FACTORS = (
    f"{NOTE_ON_RATIOS} The MRS ratio is the prevalence factor, the ratio of the two maximum MRSs, "
    "times the Youden factor, the ratio of the two Youden indices."
)
NOTE_ON_LATENT_RATIOS = (
    f"{NOTE_ON_RATIOS} They come from prevalence alone, as the model gives each test the same "
    "accuracy everywhere."
)


# Pairs of populations


def _heads_and_lines(
    results: Results, pairs: list[Comparison]
) -> tuple[list[str], list[EstimateRow]]:
    """Return the heading of the first column of a table of pairs, and a line for each pair.

    The lines are labelled by their populations and grouped by test. Where every test compares the
    same two populations, it is the other way about.
    """
    names = [
        f"{pair.first.names.population} against {pair.second.names.population}" for pair in pairs
    ]
    if len(pairs) > 1 and len(set(names)) == 1:
        lines = [EstimateRow([pair.first.names.test], pair.values, names[0]) for pair in pairs]
        return ["Test"], lines

    lines = []
    for name, pair in zip(names, pairs, strict=True):
        lines.append(
            EstimateRow([name], pair.values, naming.test_heading(results, pair.first.names.test))
        )
    return [fill_in_nouns("{Populations}")], lines


def _has_p_value(pair: Comparison) -> bool:
    """Tell whether any result of a comparison has a p-value."""
    return any(estimate.p_value is not None for estimate in estimates_in(pair.values))


def _differences_table(
    results: Results, pairs: list[Comparison], measures: Sequence[str], note: str = ""
) -> list[Table]:
    """Return the table of these measures for each pair of populations, with any further note."""
    heads, lines = _heads_and_lines(results, pairs)
    caption = fill_in_nouns("Differences between {populations} for the same test.")
    note_on_p_values = UNADJUSTED_P_NOTE if any(map(_has_p_value, pairs)) else ""
    return tabulate_estimates(
        results, caption, heads, measures, lines, NOTE_ON_DIFFERENCES, note, note_on_p_values
    )


def _ratio_measures_and_note(results: Results) -> tuple[Sequence[str], str]:
    """Return the measures that show a ratio of MRS, and the note that explains them.

    A latent-class model gives a test one accuracy everywhere, so its ratio has no factors to show.
    """
    if results.latent:
        return ["mrs_ratio"], NOTE_ON_LATENT_RATIOS
    return MRS_RATIO_AND_FACTORS, NOTE_ON_FACTORS


def _ratios_table(results: Results, pairs: list[Comparison]) -> list[Table]:
    """Return the table of the ratio of MRS, and its factors, for each pair of populations."""
    heads, lines = _heads_and_lines(results, pairs)
    measures, note = _ratio_measures_and_note(results)
    if results.latent:
        caption = fill_in_nouns("The ratio of MRS between {populations}.")
    else:
        caption = fill_in_nouns(
            "The ratio of MRS between {populations}, split into its two factors."
        )
    return tabulate_estimates(results, caption, heads, measures, lines, note)


def _tables_of_pairs(results: Results, pairs: list[Comparison]) -> Exhibits:
    """Return the tables of differences and of ratios. For a single pair they are one table."""
    with_mrs = []
    for pair in pairs:
        if pair.first.estimate("mrs") and pair.second.estimate("mrs") and may_show("mrs"):
            with_mrs.append(pair)
    differences = ACCURACY_AND_MRS_DIFFERENCES if with_mrs else ACCURACY_DIFFERENCES
    omitted = results.study.report.omit
    is_either_omitted = "population-differences" in omitted or "mrs-factors" in omitted
    if len(pairs) == 1 and with_mrs and not is_either_omitted:
        ratios, note = _ratio_measures_and_note(results)
        table = _differences_table(results, pairs, [*differences, *ratios], note)
        return {"population-differences": table}
    return {
        "population-differences": _differences_table(results, pairs, differences),
        "mrs-factors": _ratios_table(results, with_mrs),
    }


# Tests of equal accuracy in all populations


def _homogeneity_table(results: Results, populations: Populations) -> list[Table]:
    """Return the table of each test's equality of sensitivity, and of specificity."""
    lines = []
    for test, values in populations.homogeneity.items():
        test_name = results.by_test[test][0].names.test
        lines.append(EstimateRow([test_name], values))
    caption = fill_in_nouns("Tests of equal accuracy in all {populations}.")
    return tabulate_estimates(
        results, caption, ["Test"], HOMOGENEITY_MEASURES, lines, UNADJUSTED_P_NOTE
    )


def _describe_homogeneity(results: Results, test: str, values: Values) -> list[Sentence]:
    """State the p-values of one test's equality across populations, and name any left out."""
    clauses = []
    for measure in HOMOGENEITY_MEASURES:
        statistic = estimate_in(values, measure)
        if statistic is None:
            continue
        side = measure.removesuffix("_homogeneity")
        # `groups.equality_test` ends its note with these words and the populations it left out.
        _, _, left_out = statistic.note.partition(f"for {side}: ")
        template = "{p} for {side}"
        if left_out:
            template += " (without {left_out})"
        clauses += compose(template, p=PValue(measure, statistic), side=side, left_out=left_out)
    return compose(
        "The test of whether {test} was equally accurate in all {populations} gave {each}.",
        test=test_phrase(results.study, test),
        each=clauses,
    )


def _show_homogeneity(results: Results, populations: Populations) -> list[Piece]:
    """Return the tests of equal accuracy as a table or, for a single test, as a sentence.

    A table in which nothing is estimable goes to the appendix.
    """
    if results.latent or "homogeneity" in results.study.report.omit:
        return []
    tables = _homogeneity_table(results, populations)
    is_nothing_estimable = any(table.instead for table in tables)
    if len(populations.homogeneity) == 1 and not is_nothing_estimable:
        ((test, values),) = populations.homogeneity.items()
        return [paragraph(_describe_homogeneity(results, test, values))]
    passage = introduce("Tests of equal accuracy are given", {"homogeneity": tables})
    return for_appendix(passage) if is_nothing_estimable else passage


# The order by AUC against that by MRS


def _side_by_side(pairs: list[Comparison], measure: str) -> list[str]:
    """Return such text as "0.81 vs 0.76" for each pair, all to one number of decimal places."""
    points = []
    for pair in pairs:
        points += [Estimate(pair.first.point(measure)), Estimate(pair.second.point(measure))]
    places = column_places(measure, points)

    texts = []
    for pair in pairs:
        first = write_estimate(measure, pair.first.values[measure], places)
        second = write_estimate(measure, pair.second.values[measure], places)
        texts.append(f"{first} vs {second}")
    return texts


def _reversals_table(results: Results, populations: Populations) -> list[Table]:
    """Return the table of the pairs that AUC and MRS rank in opposite order, if there are any."""
    pairs = results.of(StatedComparisons).in_stated_order(populations.widest_reversals)
    auc_texts = _side_by_side(pairs, "auc")
    mrs_texts = _side_by_side(pairs, "mrs")
    lines = []
    for pair, auc_text, mrs_text in zip(pairs, auc_texts, mrs_texts, strict=True):
        first_title = naming.table_title(results, pair.first)
        second_title = naming.table_title(results, pair.second)
        label = Cell(first_title, f"against {second_title}")
        lines.append(EstimateRow([label, auc_text, mrs_text], pair.values))

    auc_name = results.plan.binary_auc_name
    note_on_choice = ""
    if len(lines) < populations.reversal_count:
        total = f"{populations.reversal_count:,}"
        note_on_choice = f"These are {len(lines)} of the {total}, chosen for their wide gaps"
        if len(lines) == 1:
            note_on_choice = f"This is 1 of the {total}, chosen for its wide gap"
        note_on_choice += f" in {auc_name}."
    caption = f"Pairs that {auc_name} and MRS rank in opposite order."
    heads = ["Pair", naming.measure_heading(results, "auc"), "MRS"]
    return tabulate_estimates(
        results, caption, heads, MRS_RATIO_AND_FACTORS, lines, note_on_choice, NOTE_ON_FACTORS
    )


def _has_visible_gap_in_auc(pair: Comparison) -> bool:
    """Tell whether the two AUCs of a pair still differ once they are rounded for print."""
    return write_number("auc", pair.first.point("auc")) != write_number(
        "auc", pair.second.point("auc")
    )


def _show_ranking(results: Results, populations: Populations) -> list[Piece]:
    """Return the passage that sets the order by AUC against that by MRS.

    It goes to the appendix unless a reader can see a reversal. With many tables, or in a review,
    some pairs are bound to be reversed, so it goes there too.
    """
    exhibits: Exhibits = {
        "ranks": ranks_plot.figures(results),
        "reversals": _reversals_table(results, populations),
    }
    auc_name = results.plan.binary_auc_name
    passage = introduce(f"The order by {auc_name} is set against that by MRS", exhibits)
    has_visible_reversal = any(map(_has_visible_gap_in_auc, populations.widest_reversals))
    if results.plan.is_summarised or results.plan.is_review or not has_visible_reversal:
        return for_appendix(passage)
    return passage


# The section


def _pieces(results: Results) -> list[Piece]:
    """Return the passages that compare populations, or nothing if there is only one.

    They go to the appendix if the authors state comparisons of their own.
    """
    if len(results.populations) < 2:
        return []
    populations = results.of(Populations)
    pairs = results.of(StatedComparisons).in_stated_order(populations.pairs)
    pair_tables = _tables_of_pairs(results, pairs)
    homogeneity = _show_homogeneity(results, populations)
    if results.pooled_primary:
        homogeneity = for_appendix(homogeneity)
    pieces = [*introduce("The {populations} are compared in pairs", pair_tables), *homogeneity]
    if may_show("mrs"):
        pieces += _show_ranking(results, populations)
        plots = {"against-prevalence": [] if results.latent else prevalence_plot.figures(results)}
        pieces += introduce("The estimates are plotted against prevalence", plots)
    return for_appendix(pieces, unless=not results.study.comparisons)


SECTION = SectionKind(
    title="Comparing {populations}",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    needs_reference=True,
    page_one_figures={"ranks": PageOneFigure(COMPARISONS, finding="rank-reversal")},
)

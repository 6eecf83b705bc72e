"""This module makes the section on tests that give a score, with their ROC curves and cut-offs."""

from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.naming import typeset_rule
from dxreport.report.numbers import write_percentage
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.report.table_builder import ABSENT, TableBuilder
from dxreport.report.tables import EstimateRow, estimable_measures, tabulate_estimates
from dxreport.topics.accuracy.section import is_roc_area_in_accuracy_table
from dxreport.topics.order import MAIN_RESULT
from dxreport.topics.scores import roc_plot, score_plots
from dxreport.topics.scores.analysis.curves import RocCurves
from dxreport.topics.scores.analysis.fixed_points import FixedPoints
from dxreport.topics.scores.analysis.scores import (
    SUGGESTED_CUTOFF_MEASURES,
    ScoredTables,
    ScoreResult,
    Scores,
)
from dxreport.topics.scores.methods import INTERVALS, statements


def _area_table(results: Results, scored: ScoredTables) -> list[Table]:
    """Tabulate each score's ROC area, with its numbers of cases, non-cases and people left out."""
    tallies = results.study.tallies
    left_out = {
        table.key: tallies[table.key].untested + tallies[table.key].unverified
        for table, _ in scored
    }
    is_anyone_left_out = any(left_out.values())

    first_head, arranged = naming.arrange_tables(results, [table for table, _ in scored])
    lines = []
    for group, label, table in arranged:
        branches = table.branches.values()
        cases = sum(branch.cases for branch in branches)
        noncases = sum(branch.noncases for branch in branches)
        counts = [cases, noncases]
        if is_anyone_left_out:
            counts.append(left_out[table.key])
        lines.append(
            EstimateRow([label, *tables.count_cells(*counts)], results.values(table), group)
        )

    heads = [first_head, *results.plan.words.groups]
    note = ""
    if is_anyone_left_out:
        heads.append("Left out")
        note = fill_in_nouns("{People} are left out if they lack the score or a reference result.")
    measures = ("roc_auc", "binormal_auc")
    return tabulate_estimates(results, "Area under the ROC curve.", heads, measures, lines, note)


def _suggested_cutoff_cell(builder: TableBuilder, score: ScoreResult, measure: str) -> Cell:
    """Return a cell with the rule of a suggested cut-off, or one that says why there is none."""
    if not estimate_in(score.values, measure):
        return builder.cell(measure, score.values.get(measure))
    suggested = score.suggested[measure]
    return Cell(typeset_rule(suggested.rule), typeset_rule(suggested.remarks))


def _cutoff_table(results: Results, scored: ScoredTables) -> Table:
    """Tabulate each score's cut-off in use, its suggested ones, and those that meet a criterion."""
    criteria: list[str] = []
    for _, score in scored:
        criteria += [name for name in score.rules_meeting_criteria if name not in criteria]

    builder = TableBuilder(results)
    rows = []
    by_population = sorted(scored, key=lambda entry: results.populations[entry[0].population])
    for table, score in by_population[: tables.MOST_TABLE_ROWS]:
        source = "found from the data" if table.cutoff_from_data else "as specified"
        cells = [Cell(table.names.test), Cell(typeset_rule(score.rule), source)]
        for measure in SUGGESTED_CUTOFF_MEASURES:
            cells.append(_suggested_cutoff_cell(builder, score, measure))
        for name in criteria:
            rules = score.rules_meeting_criteria.get(name, ABSENT)
            cells.append(Cell(typeset_rule(rules)))
        rows.append((naming.population_title(results, table), cells))

    heads = ["Test", "Used here", "Greatest J", "Nearest the corner"]
    heads += [MEASURES[name].short for name in criteria]
    remarks = ["Each rule says which scores count as positive."]
    if criteria:
        remarks.append(
            "Under a criterion stand the first and last rules that meet it, on the estimates alone."
        )
    remarks.append(tables.note_if_cut_short(len(scored)))
    caption = "Cut-offs of each score."
    return builder.table(caption, tables.header(*heads), tables.grouped_rows(rows), remarks)


def _optimism_table(results: Results, scored: ScoredTables) -> list[Table]:
    """Tabulate the accuracy at each cut-off found in the data, before and after its correction."""
    lines = []
    for table, score in scored:
        if score.optimism_corrected:
            title = naming.table_title(results, table)
            lines.append(EstimateRow(["As observed"], table.values, title))
            lines.append(EstimateRow(["Corrected for optimism"], score.optimism_corrected, title))
    caption = "Results at a cut-off found from the data, before and after bootstrap correction."
    return tabulate_estimates(results, caption, ["Estimate"], list(results.plan.words.sides), lines)


def _other_cutoffs_table(results: Results, scored: ScoredTables, adjective: str) -> list[Table]:
    """Tabulate each score's accuracy at several cut-offs, which the caption calls `adjective`."""
    lines = []
    for table, score in scored:
        title = naming.table_title(results, table)
        for rule, values in score.accuracy_by_rule.items():
            lines.append(EstimateRow([typeset_rule(rule)], values, title))

    needing_prevalence = ["ppv", "npv"]
    # The appendix draws MRS against the cut-off, so only the cut-offs that the study lists have it
    # in their table.
    if any(score.has_listed_cutoffs for _, score in scored):
        needing_prevalence.append("mrs")
    measures = ["sensitivity", "specificity", "youden"]
    measures += estimable_measures(needing_prevalence, [table for table, _ in scored])

    caption = f"Results at {adjective} cut-offs."
    note = "A cut-off picked from this table will tend to do worse in new data."
    return tabulate_estimates(results, caption, ["Positive if"], measures, lines, note)


def fixed_points_passage(results: Results) -> list[Piece]:
    """Return the passage on accuracy at a fixed sensitivity or specificity, if any is fixed."""
    points_by_table = results.of(FixedPoints).tables
    lines = []
    for table in naming.tables_in_order(results):
        for point in points_by_table.get(table.key, []):
            level = f"{point.fixed_measure.capitalize()} ≥ {write_percentage(point.level)}"
            rule = typeset_rule(point.rule) or ABSENT
            lines.append(
                EstimateRow([level, rule], point.values, naming.table_heading(results, table))
            )

    caption = "Accuracy at a fixed level."
    measures = ("sensitivity", "specificity", "partial_auc")
    note = (
        "Each is the best that a cut-off attains in these data. The partial area runs from the "
        "level fixed to 100%, so it can be no greater than the width of that range."
    )
    exhibit = tabulate_estimates(results, caption, ["Fixed", "Positive if"], measures, lines, note)
    text = "Accuracy at a fixed sensitivity or specificity is given"
    return introduce(text, {"fixed-points": exhibit})


def _curves_passage(results: Results, scored: ScoredTables) -> list[Piece]:
    """Return the passage with the ROC curves, and their areas unless another section has them."""
    areas = [] if is_roc_area_in_accuracy_table(results) else _area_table(results, scored)
    exhibits: Exhibits = {"roc-areas": areas, "roc-curves": roc_plot.figures(results)}
    return introduce("Accuracy over all cut-offs is shown", exhibits)


def _cutoffs_passage(results: Results, scored: ScoredTables) -> list[Piece]:
    """Return the passage with the cut-offs, and the dot plots unless the report is summarised."""
    plots = [] if results.plan.is_summarised else score_plots.dot_plots(results, scored)
    exhibits: Exhibits = {"score-plot": plots, "cut-offs": [_cutoff_table(results, scored)]}
    return introduce("The cut-offs are shown", exhibits)


def _moving_cutoff_passage(results: Results, scored: ScoredTables) -> list[Piece]:
    """Return the passage with the cumulative plots, and cut-offs for the scores that list none."""
    unlisted = [(table, score) for table, score in scored if not score.has_listed_cutoffs]
    exhibits: Exhibits = {
        "cumulative-plot": score_plots.cumulative_plots(results, scored),
        "cut-off-results": _other_cutoffs_table(results, unlisted, "selected"),
    }
    return introduce("The effect of moving the cut-off is shown", exhibits)


def _pieces(results: Results) -> list[Piece]:
    """Return the passages of the section, which are none if no test gives a score."""
    scores = results.of(Scores).tables
    in_order = naming.tables_in_order(results)
    scored = [(table, scores[table.key]) for table in in_order if table.key in scores]
    if not scored:
        return []

    pieces = []
    if results.plan.has_reference:
        pieces += _curves_passage(results, scored)
        pieces += fixed_points_passage(results)
    pieces += _cutoffs_passage(results, scored)

    corrected = _optimism_table(results, scored)
    pieces += introduce("Accuracy is corrected for the choice of cut-off", {"optimism": corrected})

    listed = [(table, score) for table, score in scored if score.has_listed_cutoffs]
    at_listed = _other_cutoffs_table(results, listed, "the stated")
    pieces += introduce("Results at other cut-offs are given", {"cut-off-results": at_listed})

    if not results.plan.is_summarised:
        pieces += for_appendix(_moving_cutoff_passage(results, scored))
    return pieces


def _lead_has_a_curve(results: Results) -> bool:
    """Tell whether the table that page one describes has an ROC curve."""
    return bool(results.lead_table and results.lead_table.key in results.of(RocCurves).tables)


SECTION = SectionKind(
    title="Scores and cut-offs",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    page_one_figures={"roc-curves": PageOneFigure(MAIN_RESULT, _lead_has_a_curve)},
)

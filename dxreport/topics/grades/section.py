"""This module makes the section on tests that give ordered categories."""

from typing import TypeAlias

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import write_percentage
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.report.table_builder import TableBuilder
from dxreport.report.tables import EstimateRow, tabulate_by_test_and_population, tabulate_estimates
from dxreport.topics.grades.analysis import Grade, Grades
from dxreport.topics.grades.methods import statements
from dxreport.topics.scores import roc_plot
from dxreport.topics.scores.analysis.scores import Scores
from dxreport.topics.scores.section import fixed_points_passage

# The table of post-test probabilities has a column for at most this many prevalences.
MOST_PREVALENCES = 6

# Each measure of all the categories stands beside its counterpart for the 2×2 table.
WHOLE_AND_SPLIT_COLUMNS = {
    "roc_auc": "AUC, all categories",
    "auc": "Balanced accuracy, as split",
    "total_gain": "Total gain",
    "mrs": "MRS, as split",
}

# The categories of all the graded tables, each after the heading of its table.
HeadedGrades: TypeAlias = list[tuple[str, Grade]]


def _category_label(grade: Grade) -> Cell:
    """Return a cell that names a category and, unless it is empty, says how it was counted."""
    category = grade.category
    if category.cases + category.noncases == 0:
        return Cell(category.name)
    outcome = "counted as positive" if grade.is_positive else "counted as negative"
    return Cell(category.name, outcome)


def _category_table(results: Results, grades: HeadedGrades) -> list[Table]:
    """Tabulate the counts, the likelihood ratio and the risk of each category."""
    lines = []
    for heading, grade in grades:
        counts = tables.count_cells(grade.category.cases, grade.category.noncases)
        lines.append(EstimateRow([_category_label(grade), *counts], grade.values, heading))
    heads = ["Category", *results.plan.words.groups]
    measures = {"lr": "Likelihood ratio", "risk": "Risk of the condition"}
    return tabulate_estimates(results, "Results in each category.", heads, measures, lines)


def _projected_risk_table(results: Results, grades: HeadedGrades) -> list[Table]:
    """Tabulate each category's risk at the stated prevalences, or return nothing if it has none."""
    projected = [(heading, grade) for heading, grade in grades if grade.projected_risks]
    if not projected:
        return []
    all_prevalences = results.study.analysis.prevalences
    prevalences = all_prevalences[:MOST_PREVALENCES]

    builder = TableBuilder(results)
    rows = []
    for heading, grade in projected[: tables.MOST_TABLE_ROWS]:
        cells = [Cell(grade.category.name)]
        for prevalence in prevalences:
            cells.append(builder.cell("risk", grade.projected_risks[prevalence]))
        rows.append((heading, cells))

    heads = [[Cell(""), Cell("Probability before the test", span=len(prevalences))]]
    heads += tables.header("Category", *map(write_percentage, prevalences))
    remarks = [*builder.notes_on_estimates(), tables.note_if_cut_short(len(projected))]
    if len(all_prevalences) > MOST_PREVALENCES:
        remarks.append("results.csv holds the other prevalences.")
    caption = "Post-test probability in each category."
    return [builder.table(caption, heads, tables.grouped_rows(rows), remarks)]


def _overall_passages(results: Results, graded_tables: list[TableResult]) -> list[Piece]:
    """Return the passages that assess each graded result over all its categories.

    They include the ROC curves and fixed points, unless there is a section on scores to show those.
    """
    caption = "The graded result beside its split into positive and negative."
    note = "The total gain is the average change in risk when every category is used."
    overall = tabulate_by_test_and_population(
        results, caption, WHOLE_AND_SPLIT_COLUMNS, note, tables=graded_tables
    )

    text = "The graded result is assessed as a whole"
    if results.of(Scores).tables:
        return introduce(text, {"total-gain": overall})
    pieces = introduce(text, {"total-gain": overall, "roc-curves": roc_plot.figures(results)})
    return pieces + fixed_points_passage(results)


def _pieces(results: Results) -> list[Piece]:
    """Return the passages of the section. Without a reference standard there is only the first."""
    graded_results = results.of(Grades).tables
    graded_tables = [
        table for table in naming.tables_in_order(results) if table.key in graded_results
    ]
    grades = []
    for table in graded_tables:
        heading = naming.table_heading(results, table)
        grades += [(heading, grade) for grade in graded_results[table.key].grades]

    text = "Each category is shown apart"
    exhibits = {"categories": _category_table(results, grades)}
    if not (graded_tables and results.plan.has_reference):
        return introduce(text, exhibits)
    exhibits["category-risks"] = _projected_risk_table(results, grades)
    return introduce(text, exhibits) + _overall_passages(results, graded_tables)


SECTION = SectionKind(title="Graded results", pieces=_pieces, methods=statements)

"""Tests that give ordered categories."""

from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import percent
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.report.tables import Line, by_table, estimates
from dxreport.topics.grades.analysis import Grade, Grades
from dxreport.topics.grades.methods import statements
from dxreport.topics.scores import roc_plot
from dxreport.topics.scores.analysis.scores import Scores
from dxreport.topics.scores.section import fixed_points

MOST_PREVALENCES = 6
WHOLE_AND_SPLIT = {
    "roc_auc": "AUC, all categories",
    "auc": "Balanced accuracy, as split",
    "total_gain": "Total gain",
    "mrs": "MRS, as split",
}

Entries = list[tuple[str, Grade]]  # each with the heading of its table


def _categories(results: Results, entries: Entries) -> list[Table]:
    lines = []
    for heading, (category, positive, values, _) in entries:
        outcome = "counted as positive" if positive else "counted as negative"
        label = Cell(category.name, outcome if category.cases + category.noncases else "")
        lines.append(
            Line([label, *tables.counts(category.cases, category.noncases)], values, heading)
        )
    measures = {"lr": "Likelihood ratio", "risk": "Risk of the condition"}
    return estimates(
        results,
        "Results in each category.",
        ["Category", *results.plan.words.groups],
        measures,
        lines,
    )


def _projected(results: Results, entries: Entries) -> list[Table]:
    stated_prevalences = results.study.analysis.prevalences
    shown, notes = stated_prevalences[:MOST_PREVALENCES], tables.TableBuilder(results)
    entries = [(heading, grade) for heading, grade in entries if grade.risks]
    rows = tables.grouped_rows(
        (
            heading,
            [Cell(grade.category.name), *(notes.cell("risk", grade.risks[at]) for at in shown)],
        )
        for heading, grade in entries[: tables.MOST_LINES]
    )
    heads = [[Cell(""), Cell("Probability before the test", span=len(shown))]]
    heads += tables.header("Category", *map(percent, shown))
    remarks = [*notes.general(), tables.cut_short(len(entries))]
    if shown != stated_prevalences:
        remarks.append("results.csv holds the other prevalences.")
    return (
        [notes.table("Post-test probability in each category.", heads, rows, remarks)]
        if rows
        else []
    )


def _pieces(results: Results) -> list[Piece]:
    found_of = results.of(Grades).tables
    graded = [table for table in naming.in_order(results) if table.key in found_of]
    entries = [
        (naming.heading(results, table), grade)
        for table in graded
        for grade in found_of[table.key].grades
    ]
    exhibits = {"categories": _categories(results, entries)}
    if not (graded and results.plan.has_reference):
        return introduce("Each category is shown apart", exhibits)
    found = introduce(
        "Each category is shown apart", exhibits | {"category-risks": _projected(results, entries)}
    )
    caption = "The graded result beside its split into positive and negative."
    note = "The total gain is the average change in risk when every category is used."
    whole = by_table(results, caption, WHOLE_AND_SPLIT, note, tables=graded)
    # The section on scores draws the curves when there is one.
    curves = [] if results.of(Scores).tables else roc_plot.curves(results)
    found += introduce(
        "The graded result is assessed as a whole", {"total-gain": whole, "roc-curves": curves}
    )
    return found if results.of(Scores).tables else found + fixed_points(results)


SECTION = SectionKind(title="Graded results", pieces=_pieces, methods=statements)

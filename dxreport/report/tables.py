"""This module makes the usual printed tables of estimates, which have a column for each measure.

A section whose table has another shape uses a `TableBuilder`, and the small helpers here.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.size import MOST_IN_FULL, MOST_LISTED
from dxreport.report import naming, numbers
from dxreport.report.document import Cell, Row, Table
from dxreport.report.style import may_show
from dxreport.report.table_builder import TableBuilder, as_sentence
from dxreport.stats.estimate import NotEstimable

MOST_TABLE_ROWS = 120  # the most rows in any table but those that name every population
MOST_INLINE_COLUMNS = 4  # With more, there is no room for an interval beside its estimate.

# The measures that follow from sensitivity and specificity alone.
FREE_OF_PREVALENCE = {
    "sensitivity",
    "specificity",
    "fpr",
    "fnr",
    "lr_positive",
    "lr_negative",
    "odds_ratio",
    "youden",
    "auc",
    "nnd",
}
UNADJUSTED_P_NOTE = "P-values are not adjusted for multiplicity."
# Plain names for the four cells of a 2×2 table, each with its colour in a figure.
OUTCOME_COLOURS = {
    "Cases found": "#003d66",
    "Cases missed": "#d55e00",
    "False alarms": "#74b6e0",
    "Correctly cleared": "#dfe3e7",
}


class EstimateRow(NamedTuple):
    """This record holds the labels and the unrounded results for one row of a printed table."""

    labels: Sequence[str | Cell]  # the cells that stand before the estimates
    values: Values
    group: str = ""  # Neighbours with the same group share it as a heading.


def grouped_rows(rows: Iterable[tuple[str, list[Cell]]]) -> list[Row]:
    """Make rows from pairs of a group and its cells, with a heading before each run of one group.

    A group that is empty gets no heading.
    """
    with_headings = []
    previous_group = ""
    for group, cells in rows:
        if group and group != previous_group:
            with_headings.append(Row([Cell(group, span=len(cells))], heading=True))
        with_headings.append(Row(cells))
        previous_group = group
    return with_headings


def header(*names: str) -> list[list[Cell]]:
    """Return a header of one row, with these headings for the columns."""
    cells = [Cell(name) for name in names]
    return [cells]


def count_cells(*people: float) -> list[Cell]:
    """Return a cell for each of these counts."""
    return [Cell(numbers.write_number("n", count)) for count in people]


def note_if_cut_short(count: int, most: int = MOST_TABLE_ROWS) -> str:
    """Return the note that only the first `most` of `count` rows are shown, or "" if all are."""
    if count <= most:
        return ""
    return f"The first {most:,} of {count:,} rows are shown; results.csv holds every estimate."


def estimable_measures(measures: Iterable[str], tables: Sequence[TableResult]) -> list[str]:
    """Return those of the measures for which at least one of the tables has an estimate."""
    return [name for name in measures if any(table.estimate(name) for table in tables)]


def replace_if_all_dashes(table: Table) -> Table:
    """Return the table, having set a sentence to replace it if nothing in it is estimable."""
    reasons = [value.reason for _, value in table.shown if isinstance(value, NotEstimable)]
    if reasons and len(reasons) == len(table.shown):
        subject = table.caption.removesuffix(".")
        explanation = "; or as ".join(dict.fromkeys(reasons))
        table.instead = f"{subject}: not estimable, as {explanation}.".replace("`", "")
    return table


def _headings_by_measure(
    results: Results, measures: Sequence[str] | dict[str, str]
) -> dict[str, str]:
    """Return each measure with its column's heading: its short name, unless a dict gives one."""
    if isinstance(measures, dict):
        return measures
    return {name: naming.measure_heading(results, name) for name in measures}


def _notes_on_dropped_columns(
    headings: Mapping[str, str], lines: Sequence[EstimateRow]
) -> list[str]:
    """Return notes that say why these measures are never estimable, one for each set of reasons."""
    headings_by_explanation: dict[str, list[str]] = {}
    for measure, heading in headings.items():
        values = [line.values.get(measure) for line in lines]
        reasons = [value.reason for value in values if isinstance(value, NotEstimable)]
        explanation = "; or ".join(dict.fromkeys(reasons))
        headings_by_explanation.setdefault(explanation, []).append(heading)

    notes = []
    for explanation, dropped in headings_by_explanation.items():
        verb = "are" if len(dropped) > 1 else "is"
        notes.append(as_sentence(f"{numbers.join(dropped)} {verb} not estimable: {explanation}"))
    return notes


def _has_counts(line: EstimateRow) -> bool:
    """Tell whether any of a row's labels after the first is a cell that holds a count."""
    cells = [label for label in line.labels[1:] if isinstance(label, Cell)]
    return any(cell.text.replace(",", "").isdigit() for cell in cells)


def tabulate_estimates(
    results: Results,
    caption: str,
    heads: Sequence[str],
    measures: Sequence[str] | dict[str, str],
    lines: Sequence[EstimateRow],
    *remarks: str,
    most: int = MOST_TABLE_ROWS,
    inline: bool = False,
    fractions: bool = True,
) -> list[Table]:
    """Return a list of one table with a row for each of `lines` and a column for each measure.

    A measure that no row has gets no column, and the list is empty if that leaves none. One that is
    never estimable gives way to a note, unless all are so. MRS gets none where it may not be shown.

    `heads` are the headings over the labels, and a dict of `measures` gives the headings over
    those. Only the first `most` rows are shown. `inline` puts each interval beside its estimate,
    and `fractions` adds the n/N of each proportion.
    """
    headings = _headings_by_measure(results, measures)
    shown_lines = lines[:most]
    present = []
    with_an_estimate = []
    for measure in filter(may_show, headings):
        if any(measure in line.values for line in shown_lines):
            present.append(measure)
        if any(estimate_in(line.values, measure) for line in shown_lines):
            with_an_estimate.append(measure)
    columns = with_an_estimate or present
    if not columns:
        return []

    builder = TableBuilder(results, inline)
    rows = []
    for line in shown_lines:
        cells = [label if isinstance(label, Cell) else Cell(label) for label in line.labels]
        for measure in columns:
            cells.append(builder.cell(measure, line.values.get(measure), fractions))
        rows.append((line.group, cells))

    dropped = {measure: headings[measure] for measure in present if measure not in columns}
    notes = [
        *remarks,
        *_notes_on_dropped_columns(dropped, shown_lines),
        *builder.notes_on_estimates(),
        note_if_cut_short(len(lines), most),
    ]
    column_headings = [headings[measure] for measure in columns]
    table = builder.table(caption, header(*heads, *column_headings), grouped_rows(rows), notes)
    if _has_counts(shown_lines[0]):  # The counts are worth showing even if nothing is estimable.
        return [table]
    return [replace_if_all_dashes(table)]


def tabulate_by_test_and_population(
    results: Results,
    caption: str,
    measures: Sequence[str] | dict[str, str],
    *remarks: str,
    tables: Sequence[TableResult] | None = None,
    fractions: bool = True,
) -> list[Table]:
    """Return a printed table of these measures, with a row for each test in each population.

    The rows are for `tables`, or else for all of the study's. In a large study they take one line
    each. A latent-class model has one accuracy for each test, so the measures that follow from that
    alone come first, in a table of their own with a row for each test.
    """
    if tables is None:
        tables = results.tables
    headings = _headings_by_measure(results, measures)

    by_test: list[Table] = []
    if results.latent and len(results.populations) > 1:
        of_tests = {name: text for name, text in headings.items() if name in FREE_OF_PREVALENCE}
        headings = {name: text for name, text in headings.items() if name not in of_tests}
        one_for_each_test = results.with_own_accuracy(tables)
        lines = [
            EstimateRow([table.names.test], results.values(table)) for table in one_for_each_test
        ]
        by_test = tabulate_estimates(results, caption, ["Test"], of_tests, lines, *remarks)

    first_heading, entries = naming.arrange_tables(results, tables)
    lines = [EstimateRow([label], results.values(table), group) for group, label, table in entries]
    inline = len(lines) > MOST_IN_FULL and len(headings) <= MOST_INLINE_COLUMNS
    by_test_and_population = tabulate_estimates(
        results,
        caption,
        [first_heading],
        headings,
        lines,
        *remarks,
        most=MOST_LISTED,
        inline=inline,
        fractions=fractions,
    )
    return by_test + by_test_and_population

"""This module finds and tabulates the results to expect in a round number of people tested."""

from typing import NamedTuple

from dxreport.analysis.results import Results
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell, Table
from dxreport.report.style import fill_in_nouns
from dxreport.study.design.facts import TableKey

# Tables share one round number, so that they can be compared. But no table takes a number that is
# more than this many times the one that its own prevalence needs.
MOST_ENLARGEMENT = 100


class ExpectedNumbers(NamedTuple):
    """`ExpectedNumbers` divides a round number of people among the four outcomes of one test.

    Both lists are in the order of `tables.OUTCOMES`, which is TP, FN, FP and TN.
    """

    tested: int
    shares: list[float]
    counts: list[str]  # as printed, such as "1,250" or "<1"


def find_expected_numbers(results: Results) -> dict[TableKey, ExpectedNumbers]:
    """Return the numbers to expect from each table whose prevalence is known and is not 0 or 1."""
    cells_by_table = {}
    for table in results.tables:
        if table.cells and 0 < table.cells.prevalence < 1:
            cells_by_table[table.key] = table.cells
    sizes_needed = {
        key: numbers.people_base(float(cells.prevalence)) for key, cells in cells_by_table.items()
    }

    expected = {}
    for key, cells in cells_by_table.items():
        largest_allowed = MOST_ENLARGEMENT * sizes_needed[key]
        tested = max(size for size in sizes_needed.values() if size <= largest_allowed)
        tp, fp, fn, tn = numbers.write_natural_frequencies(cells, tested)
        shares = [cells.tp, cells.fn, cells.fp, cells.tn]
        expected[key] = ExpectedNumbers(tested, shares, [tp, fn, fp, tn])
    return expected


def note_on_indeterminate_results(results: Results) -> str:
    """Return a sentence on who counts as tested, or "" if no table has indeterminate results."""
    if any(table.indeterminate for table in results.tables):
        return " Only those with a determinate result are counted as tested."
    return ""


def expected_numbers_table(results: Results) -> list[Table]:
    """Return the table of expected numbers, or nothing if there are no such numbers."""
    expected = find_expected_numbers(results)
    shown = [table for table in results.tables if table.key in expected]
    first_heading, entries = naming.arrange_tables(results, shown)
    rows = []
    for group, label, table in entries:
        tested, _, counts = expected[table.key]
        cells = [Cell(label), *tables.count_cells(tested), *map(Cell, counts)]
        rows.append((group, cells))
    if not rows:
        return []

    caption = fill_in_nouns("Expected results for a round number of {people} tested.")
    header = tables.header(first_heading, "Tested", *tables.OUTCOME_COLOURS)
    note = fill_in_nouns(
        "These are expected numbers at each {population}'s prevalence, rounded, and not observed "
        "counts."
    )
    note += note_on_indeterminate_results(results)
    return [Table(caption, header, tables.grouped_rows(rows), [note])]

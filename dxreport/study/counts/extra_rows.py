"""This module leaves out the rows that are no table: notes, rules, repeated headers and totals."""

import re
from collections import defaultdict

from dxreport.study import values
from dxreport.study.counts import languages
from dxreport.study.counts.entries import CountsEntry
from dxreport.study.counts.layout import Layout
from dxreport.study.counts.tables import CELLS
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, WarningCode, format_line_numbers

TOTAL_LABELS = {
    "total",
    "totals",
    "sum",
    "grand total",
    "total n",
    "gesamt",
    "summe",
    *languages.TOTALS,
}
# These may name either a total or a population.
OVERALL_LABELS = {
    "overall",
    "all",
    "total",
    "pooled",
    "combined",
    "all patients",
    "all participants",
}
NOTE_START = re.compile(r"[#*†‡]|(notes?|source|abbreviations?|legend|key)\b", re.IGNORECASE)
# A cell of a horizontal rule, such as the ":---:" under the header of a Markdown table.
RULE_CELL = re.compile(r":?[-=_]{3,}:?")
# Two cells in a row joined by commas that could be one number, such as 1,204.
SPLIT_NUMBER = re.compile(r"(^|,)\d{1,3},\d{3}(,|$)")
# The length of a suspect row is compared with that of so many rows at the top of the table.
ROWS_COMPARED_IN_LENGTH = 20
# Below the table, a row with fewer cells than this, and than the header, is a note.
MIN_CELLS_IN_ROW = 3


def text_cells(row: DataRow) -> list[str]:
    """Return the labels in a row: its cells that are neither missing nor numbers."""
    return [
        values.clean_label(cell)
        for cell in row.cells
        if not values.is_missing(cell) and not values.is_number(cell)
    ]


def _has_broken_counts(row: DataRow, layout: Layout) -> bool:
    """Tell whether several of a row's counts are spreadsheet errors, such as #REF!."""
    counts = []
    for column_set in layout.column_sets:
        counts += column_set.count_cells(row)
    return sum(cell in values.BROKEN_CELLS for cell in counts) > 1


def _is_note_or_rule(row: DataRow, layout: Layout, is_below_table: bool, follows_gap: bool) -> bool:
    """Tell whether a row is a note, a horizontal rule, or formulas that have no data to work on."""
    if _has_broken_counts(row, layout):
        # This was a table, and its loss must be reported.
        return False
    filled = [cell for cell in row.cells if cell and cell not in values.ERROR_CELLS]
    if not filled or all(RULE_CELL.fullmatch(cell) for cell in filled):
        return True
    if NOTE_START.match(filled[0]) and (is_below_table or len(filled) == 1):
        return True
    is_short = len(row.cells) < min(len(layout.names), MIN_CELLS_IN_ROW)
    return is_below_table and (follows_gap or is_short)


def _has_too_many_cells(sheet: Sheet, row: DataRow, rows: list[DataRow]) -> bool:
    """Tell whether a row runs past the header, which suggests that its cells have shifted."""
    width = len(sheet.header.cells)
    if any(row.cells[width:]):
        return True
    if not sheet.dialect or len(row.cells) <= width:
        return False
    # Blanks past the header are usually harmless. But in a text file 1,204 without quotes is two
    # cells, and may push only blanks there. Then the row also differs in length from others.
    if not SPLIT_NUMBER.search(",".join(row.cells)):
        return False
    return any(len(other.cells) != len(row.cells) for other in rows[:ROWS_COMPARED_IN_LENGTH])


def _last_line_of_data(rows: list[DataRow]) -> int:
    """Return the last line that has a number and at least two filled cells, or 0 if none has."""
    for row in reversed(rows):
        if sum(map(bool, row.cells)) > 1 and any(map(values.is_number, row.cells)):
            return row.line
    return 0


def data_rows(sheet: Sheet, rows: list[DataRow], layout: Layout, log: Log) -> list[DataRow]:
    """Return the rows without repeated headers, horizontal rules and notes.

    A row that runs past the header is left out too, with an error.
    """
    kept_rows = []
    skipped_lines: list[int] = []
    last_data_line = _last_line_of_data(rows)
    for previous, row in zip([sheet.header, *rows], rows, strict=False):
        is_below_table = row.line > last_data_line and sum(map(values.is_number, row.cells)) < 2
        # Blank rows are not among `rows`, so one shows as a jump in the line.
        follows_gap = row.line > previous.line + 1 or previous.line in skipped_lines[-1:]
        repeats_header = row.cells == sheet.header.cells and not layout.is_headerless
        if repeats_header or _is_note_or_rule(row, layout, is_below_table, follows_gap):
            skipped_lines.append(row.line)
        elif _has_too_many_cells(sheet, row, rows):
            message = (
                f"this row has {len(row.cells)} cells and the header {len(layout.names)}. "
                "Put quotes around a cell that holds the separator, write numbers without one, "
                "and give every column a header"
            )
            log.error(sheet.place(row.line), message)
        else:
            kept_rows.append(row)
    if skipped_lines:
        note = f"Left out as notes or repeated headers: {format_line_numbers(skipped_lines)}."
        sheet.source.reading_notes.append(note)
    return kept_rows


def _is_sum_of_latest_rows(counts: list[int], running_sums: list[list[int]], min_rows: int) -> bool:
    """Tell whether four counts, not all 0, are the sum of the last `min_rows` or more rows.

    `running_sums[k]` holds the four sums over the first k rows. The rows after the first k add up
    to `counts` exactly if `running_sums[-1] - counts` equals `running_sums[k]`. So a subtotal is
    found as well as a grand total.
    """
    if not any(counts):
        return False
    sums_before = [total - count for total, count in zip(running_sums[-1], counts, strict=True)]
    return sums_before in running_sums[:-min_rows]


def without_totals(sheet: Sheet, entries: list[CountsEntry], log: Log) -> list[CountsEntry]:
    """Return the entries without those that are totals of others.

    A row is a total if its first label is "Total", unless it is the first row. One labelled
    "Overall" or the like, or a last row with no label, is a total only if it is the sum of several
    rows just above it.
    """
    kept_entries = []
    total_lines = []
    # Each test of a wide file has sums of its own.
    sums_by_suffix: dict[str, list[list[int]]] = defaultdict(lambda: [[0] * len(CELLS)])
    for entry in entries:
        counts = entry.cells
        running_sums = sums_by_suffix[entry.column_set.suffix]
        labels = [text.casefold().rstrip(":") for text in text_cells(entry.row)]
        first_label = labels[0] if labels else ""

        is_named_total = first_label in TOTAL_LABELS and entry.row is not entries[0].row
        # After another label, "Total" may be a kind of antibody or a subgroup. Only the sums tell.
        mentions_total = not TOTAL_LABELS.isdisjoint(labels)
        is_unlabelled_last_row = not labels and entry.row is entries[-1].row
        may_be_total = mentions_total or first_label in OVERALL_LABELS or is_unlabelled_last_row
        min_rows = 1 if is_named_total else 2
        adds_up = may_be_total and _is_sum_of_latest_rows(counts, running_sums, min_rows)

        if not is_named_total and not adds_up:
            kept_entries.append(entry)
            sums = [total + count for total, count in zip(running_sums[-1], counts, strict=True)]
            running_sums.append(sums)
            continue

        total_lines.append(entry.row.line)
        if not labels:
            message = (
                "this last row is the sum of the rows above, so it was left out. "
                "If it is a population, give it a name"
            )
            log.warn(WarningCode.TOTAL_ROW, sheet.place(entry.row.line), message)
        elif not adds_up and any(counts):
            message = (
                "this total is not the sum of the rows above. It was left out; "
                "check the rows, or rename it if it is a population"
            )
            log.warn(WarningCode.TOTAL_ROW, sheet.place(entry.row.line), message)
    if total_lines:
        sheet.source.reading_notes.append(
            f"Left out as totals: {format_line_numbers(total_lines)}."
        )
    return kept_entries

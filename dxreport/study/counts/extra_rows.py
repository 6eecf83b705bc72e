"""Finds the rows of a table of counts that are no population: notes, rules, repeated headers and totals."""

import re
from collections import defaultdict

from dxreport.study import values
from dxreport.study.counts import languages
from dxreport.study.counts.headers import CELLS
from dxreport.study.counts.layout import Layout
from dxreport.study.counts.row_names import Entry
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, WarningCode, line_list
from dxreport.study.values import ERROR_CELLS, is_number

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
EVERYONE = {"overall", "all", "total", "pooled", "combined", "all patients", "all participants"}
NOTE = re.compile(r"[#*†‡]|(notes?|source|abbreviations?|legend|key)\b", re.IGNORECASE)


def texts_in(row: Row) -> list[str]:
    return [
        values.label(cell)
        for cell in row.cells
        if not values.is_missing(cell) and not is_number(cell)
    ]


def _is_extra(row: Row, layout: Layout, below: bool, after_gap: bool) -> bool:
    """Whether a row is a note, a rule, or formulas with no data. `below` says that no full row follows it."""
    counts = [
        row.cell(each.columns[cell])
        for each in layout.sets
        for cell in CELLS
        if cell in each.columns
    ]
    if sum(cell in values.BROKEN_CELLS for cell in counts) > 1:
        return False  # a table that has been lost
    filled = [cell for cell in row.cells if cell and cell not in ERROR_CELLS]
    if not filled or all(re.fullmatch(r":?[-=_]{3,}:?", cell) for cell in filled):
        return True
    if NOTE.match(filled[0]) and (below or len(filled) == 1):
        return True
    return below and (after_gap or len(row.cells) < min(len(layout.names), 3))


def _overruns(sheet: Sheet, row: Row, rows: list[Row]) -> bool:
    width = len(sheet.header.cells)
    if any(row.cells[width:]):
        return True
    # 1,204 without quotes can push only blanks past the header.
    split_number = len(row.cells) > width and re.search(
        r"(^|,)\d{1,3},\d{3}(,|$)", ",".join(row.cells)
    )
    return bool(
        sheet.dialect
        and split_number
        and any(len(other.cells) != len(row.cells) for other in rows[:20])
    )


def data_rows(sheet: Sheet, rows: list[Row], layout: Layout, log: Log) -> list[Row]:
    """Leaves out repeated headers, rules and the notes under the table, and refuses rows that overrun the header."""
    kept: list[Row] = []
    skipped: list[int] = []
    last_full = max(
        (
            row.line
            for row in rows
            if sum(map(bool, row.cells)) > 1 and any(map(is_number, row.cells))
        ),
        default=0,
    )
    for previous, row in zip([sheet.header, *rows], rows, strict=False):
        below = row.line > last_full and sum(map(is_number, row.cells)) < 2
        after_gap = row.line > previous.line + 1 or previous.line in skipped[-1:]
        if _is_extra(row, layout, below, after_gap) or (
            row.cells == sheet.header.cells and not layout.headerless
        ):
            skipped.append(row.line)
        elif _overruns(sheet, row, rows):
            log.error(
                sheet.place(row.line),
                f"this row has {len(row.cells)} cells and the header {len(layout.names)}. Put quotes around a cell "
                "that holds the separator, write numbers without one, and give every column a header",
            )
        else:
            kept.append(row)
    if skipped:
        sheet.source.reading.append(f"Left out as notes or repeated headers: {line_list(skipped)}.")
    return kept


def without_totals(sheet: Sheet, entries: list[Entry], log: Log) -> list[Entry]:
    """Leaves out a row labelled Total, and one labelled Overall, or not at all, that is the sum of those above."""
    kept: list[Entry] = []
    lines = []
    running: dict[str, list[list[int]]] = defaultdict(lambda: [[0] * 4])
    for entry in entries:
        counts, texts = (
            [entry.fields.get(cell, 0) for cell in CELLS],
            [text.casefold().rstrip(":") for text in texts_in(entry.row)],
        )
        sums = running[entry.column_set.suffix]  # the cumulative cells after each row
        start = [total - count for total, count in zip(sums[-1], counts, strict=True)]
        # Among other labels, "Total" may be a kind of antibody or a subgroup, and then only the sums can tell.
        named = bool(TOTAL_LABELS & set(texts[:1])) and entry.row is not entries[0].row
        last = entry.row is entries[-1].row
        suspect = bool(TOTAL_LABELS & set(texts) or EVERYONE & set(texts[:1])) or (
            last and not texts
        )
        adds_up = suspect and any(counts) and start in sums[: -1 if named else -2]
        if not named and not adds_up:
            kept.append(entry)
            sums.append([total + count for total, count in zip(sums[-1], counts, strict=True)])
            continue
        lines.append(entry.row.line)
        if not texts:
            message = "this last row is the sum of the rows above, so it was left out. If it is a population, give it a name"
            log.warn(WarningCode.TOTAL_ROW, sheet.place(entry.row.line), message)
        elif not adds_up and any(counts):
            message = (
                "this total is not the sum of the rows above. It was left out; check the rows, or rename it "
                "if it is a population"
            )
            log.warn(WarningCode.TOTAL_ROW, sheet.place(entry.row.line), message)
    if lines:
        sheet.source.reading.append(f"Left out as totals: {line_list(lines)}.")
    return kept

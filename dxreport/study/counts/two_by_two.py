"""This module reads a single 2×2 table that is typed as it would be printed.

Books put the test in either the rows or the columns, so the table's labels must say which.
"""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from dxreport.study import values
from dxreport.study.counts.extra_rows import TOTAL_LABELS
from dxreport.study.counts.headers import header_key
from dxreport.study.counts.tables import RawTable
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import quoted, single_error
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST

# A file with more rows than this, counting titles and notes, is not one typed table.
MAX_ROWS = 20

# What a row or a column of the table can stand for.
POSITIVE = "positive"
NEGATIVE = "negative"
TOTAL = "total"

# The patterns all apply to labels in lower case. A label may end in a sign, as in "Test (-ve)".
NEGATIVE_LABEL = re.compile(
    r"[-−–](ve)?\)?$|[阴陰]性|"
    r"\b(neg|n[eé]gati\w+|no|not|non\w*|without|free|absent\w*|ausente|"
    r"controls?|healthy|normal|sanos?)\b"
)
POSITIVE_LABEL = re.compile(
    r"\+(ve)?\)?$|[阳陽]性|"
    r"\b(pos|positi\w+|yes|with|pr[eé]sent\w*|cases?|diseased?|"
    r"detected|reactive|abnormal|enfermos?)\b"
)
# A label that mentions this anywhere is of the reference standard.
REFERENCE_WORD = re.compile(
    r"\b(ref|r[eé]f[eé]r[eê]n\w+|riferimento|gold|truth|actual|comparator)\b|金标准"
)
# Taking these from a label leaves its subject: "New test positive" leaves "newtest".
RESULT_WORDS_AND_PUNCTUATION = re.compile(
    r"\b(ve|neg|pos|n[eé]gati\w+|positi\w+|yes|no|non|not|with|without|free|"
    r"absent|present|results?|status)\b|[阴陰阳陽]性|\W"
)
# These two must be the whole subject, since "PCR test" and "disease on MRI" could be either side.
CONDITION_SUBJECT = re.compile(
    r"(target|true)?(diseased?|condition)|cases?|controls?|"
    r"enferm\w{1,4}|doen\w{2,3}|malad\w{1,2}|krank\w{0,4}|malat\w{1,3}|疾病|患病"
)
TEST_SUBJECT = re.compile(r"(new|screening|index)?(test|teste|prueba)|index|predicted|待评价?试验")


class TwoByTwoSide(NamedTuple):
    """A `TwoByTwoSide` describes either the rows or the columns of a typed table."""

    positions: dict[str, int]  # of the positives, the negatives and any total, among the counts
    texts: list[str]  # its labels and any title

    def _has_subject(self, subject: re.Pattern[str]) -> bool:
        """Tell whether a label or title is just this subject, apart from words for a result."""
        for text in self.texts:
            if subject.fullmatch(RESULT_WORDS_AND_PUNCTUATION.sub("", text.casefold())):
                return True
        return False

    @property
    def is_reference(self) -> bool:
        """Tell whether this side's words name the reference standard or the target condition."""
        if any(REFERENCE_WORD.search(text.casefold()) for text in self.texts):
            return True
        return self._has_subject(CONDITION_SUBJECT)

    @property
    def is_test(self) -> bool:
        """Tell whether this side's words name the index test, and not the reference standard."""
        return self._has_subject(TEST_SUBJECT) and not self.is_reference


def _label_meaning(label: str) -> str | None:
    """Return `POSITIVE`, `NEGATIVE` or `TOTAL` for a label, or None. A blank label is a total."""
    text = label.casefold()
    if not text or text in TOTAL_LABELS or header_key(text) in ("all", "n"):
        return TOTAL
    # Negatives come first, since "No disease" and "Non-reactive" hold positive words.
    if NEGATIVE_LABEL.search(text):
        return NEGATIVE
    if POSITIVE_LABEL.search(text):
        return POSITIVE
    return None


def _read_side(labels: Sequence[str], titles: Sequence[str]) -> TwoByTwoSide | None:
    """Return the side with these labels: one positive, one negative and perhaps one total.

    Return None if the labels are anything else.
    """
    positions = {}
    for position, label in enumerate(labels):
        meaning = _label_meaning(label)
        if meaning is None or meaning in positions:
            return None
        positions[meaning] = position
    if POSITIVE not in positions or NEGATIVE not in positions:
        return None
    return TwoByTwoSide(positions, [text for text in (*labels, *titles) if text])


def _read_sides(
    rows_above: list[DataRow], body: list[DataRow], columns: list[int]
) -> tuple[TwoByTwoSide | None, TwoByTwoSide | None]:
    """Return the side of the rows and that of the columns, with None for one that is not labelled.

    `body` holds the rows with counts, and `columns` the indices of the counts. The labels are just
    above and just left of the counts, and any titles are one step further out.
    """
    first_column = columns[0]
    label_row = rows_above[-1]
    title_row = rows_above[-2] if len(rows_above) > 1 else DataRow(0, [])
    column_labels = [label_row.cell(column) or title_row.cell(column) for column in columns]
    column_titles = title_row.cells[first_column:]

    label_column = first_column - 1
    row_labels = [row.cell(label_column) for row in body]
    row_titles = []
    for row in body:
        row_titles += row.cells[:label_column]
    # The corner could head either side, so it counts for the rows only where the columns have a
    # title of their own.
    if any(column_titles):
        row_titles += title_row.cells[:first_column]
        row_titles += label_row.cells[:first_column]
    return _read_side(row_labels, row_titles), _read_side(column_labels, column_titles)


def _read_counts(sheet: Sheet, row: DataRow, columns: list[int]) -> list[int]:
    """Return the counts in these columns of a row, or refuse a cell that is no count."""
    try:
        return [
            values.parse_count(row.cell(column), sheet.decimal_mark, sheet.doubtful_separators)
            for column in columns
        ]
    except ValueError as error:
        raise single_error(sheet.place(row.line), str(error)) from error


def _check_margin(sheet: Sheet, line: int, counts: Sequence[int], side: TwoByTwoSide) -> None:
    """Refuse a row or column of counts whose total is wrong. `side` labels those counts."""
    if TOTAL not in side.positions:
        return
    positives = counts[side.positions[POSITIVE]]
    negatives = counts[side.positions[NEGATIVE]]
    total = counts[side.positions[TOTAL]]
    if positives + negatives != total:
        message = (
            f"{positives:,} + {negatives:,} is {positives + negatives:,}, "
            f"but the total is {total:,}. Correct one"
        )
        raise single_error(sheet.place(line), message)


def _describe_cells(cells: dict[str, int]) -> str:
    """Return four cells as words for a message, such as "tp 45, fp 8, fn 5, tn 142"."""
    return ", ".join(f"{cell} {count:,}" for cell, count in cells.items())


def _assign_cells(
    sheet: Sheet,
    line: int,
    grid: list[list[int]],
    row_side: TwoByTwoSide,
    column_side: TwoByTwoSide,
) -> dict[str, int]:
    """Return tp, fp, fn and tn, or refuse a table that does not say which side is the test."""
    positive_row = grid[row_side.positions[POSITIVE]]
    negative_row = grid[row_side.positions[NEGATIVE]]
    tp = positive_row[column_side.positions[POSITIVE]]
    tn = negative_row[column_side.positions[NEGATIVE]]
    only_row_positive = positive_row[column_side.positions[NEGATIVE]]
    only_column_positive = negative_row[column_side.positions[POSITIVE]]
    cells_if_rows = {"tp": tp, "fp": only_row_positive, "fn": only_column_positive, "tn": tn}
    cells_if_columns = {"tp": tp, "fp": only_column_positive, "fn": only_row_positive, "tn": tn}

    test_is_in_rows = row_side.is_test or column_side.is_reference
    test_is_in_columns = column_side.is_test or row_side.is_reference
    if test_is_in_rows == test_is_in_columns:
        message = (
            "the labels of this 2×2 table do not say which side is the test. "
            f"If it is the rows: {_describe_cells(cells_if_rows)}. "
            f"If it is the columns: {_describe_cells(cells_if_columns)}. "
            f"Label one side {quoted('Test +')} and {quoted('Test -')}, "
            f"and the other {quoted('Reference +')} and {quoted('Reference -')}"
        )
        raise single_error(sheet.place(line), message)

    side = "rows" if test_is_in_rows else "columns"
    cells = cells_if_rows if test_is_in_rows else cells_if_columns
    note = f"Read as a 2×2 table with the test in its {side}: {_describe_cells(cells)}."
    sheet.source.reading_notes.append(note)
    return cells


def _number_columns(row: DataRow) -> list[int]:
    """Return the indices of the columns in which a row has a number."""
    return [column for column, cell in enumerate(row.cells) if values.is_number(cell)]


def read_two_by_two(sheet: Sheet) -> list[RawTable]:
    """Return the one table in a file that is a typed 2×2, or an empty list if it is not one."""
    rows = list(islice(sheet.all_rows(), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        return []
    # The body is the positive row, the negative row and perhaps a row of totals.
    body = [row for row in rows if len(_number_columns(row)) > 1]
    if len(body) not in (2, 3):
        return []
    columns = _number_columns(body[0])
    if any(_number_columns(row) != columns for row in body):
        return []
    rows_above = rows[: rows.index(body[0])]
    has_room_for_labels = bool(rows_above) and columns[0] > 0
    if not has_room_for_labels:
        return []
    row_side, column_side = _read_sides(rows_above, body, columns)
    if row_side is None or column_side is None:
        return []

    grid = [_read_counts(sheet, row, columns) for row in body]
    for row, counts in zip(body, grid, strict=True):
        _check_margin(sheet, row.line, counts, column_side)
    for column_counts in zip(*grid, strict=True):
        _check_margin(sheet, body[-1].line, column_counts, row_side)
    first_line = body[0].line
    cells = _assign_cells(sheet, first_line, grid, row_side, column_side)
    return [RawTable(DEFAULT_TEST, DEFAULT_POPULATION, sheet.place(first_line), cells)]

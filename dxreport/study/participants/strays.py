"""This module warns of a row of units or of totals, which would pass for one more person."""

import math

import numpy as np

from dxreport.study import values
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.columns import NO_LABEL, ParticipantColumns
from dxreport.study.participants.results import NEGATIVE_WORDS
from dxreport.study.problems import Log, WarningCode

FEWEST_OTHER_ROWS = 5  # among fewer, a person could look like units or a total by chance
SUM_TOLERANCE = 1e-3  # relative, since a total may have been rounded


def _is_first_row_units(sheet: Sheet) -> bool:
    """Tell whether the first row under the header looks like units or a note.

    Such a row holds no number and no label of anyone else's, and has text over a column of numbers.
    """
    first_row, *other_rows = sheet.first_rows
    has_text_over_numbers = False
    for index, cell in enumerate(first_row.cells):
        if not cell:
            continue
        cells_below = [row.cell(index) for row in other_rows if row.cell(index)]
        if values.is_number(cell) or cell in cells_below:
            return False
        if len(cells_below) >= FEWEST_OTHER_ROWS and all(map(values.is_number, cells_below)):
            has_text_over_numbers = True
    return has_text_over_numbers


def _is_last_value_a_total(numbers: np.ndarray) -> bool:
    """Tell whether the last number is the sum of the others, and greater than any of them."""
    last = numbers[-1]
    others = numbers[:-1]
    others = others[np.isfinite(others)]
    if np.count_nonzero(others) < FEWEST_OTHER_ROWS:
        return False
    return bool(last > others.max()) and math.isclose(last, others.sum(), rel_tol=SUM_TOLERANCE)


def warn_of_stray_rows(columns: ParticipantColumns, log: Log) -> None:
    """Warn if the first row looks like units, or the last row like totals."""
    sheet = columns.sheet
    is_first_row_kept = sheet.first_rows[0].line == columns.lines[0]
    if is_first_row_kept and _is_first_row_units(sheet):
        message = (
            "this row looks like units or a note, and was counted as a person. "
            "If it is not one, delete it"
        )
        log.warn(WarningCode.TOTAL_ROW, columns.place_of_row(0), message)
    for index, column in columns.numbers.items():
        if _is_last_value_a_total(column.values):
            message = (
                f"in {columns.quoted_name(index)}, this last row holds the sum of those above, "
                "and it was counted as a person. If it is a total, delete it"
            )
            log.warn(WarningCode.TOTAL_ROW, columns.place_of_row(-1), message)
            return


def _has_ordinary_label(columns: ParticipantColumns, row: int) -> bool:
    """Tell whether a row shares a label with another row, or holds a usual word for "negative"."""
    for _, labels in columns.texts_by_column():
        code = labels.codes[row]
        if code == NO_LABEL:
            continue
        label = labels.names[code]
        if label and (labels.present[label] > 1 or values.spelling_key(label) in NEGATIVE_WORDS):
            return True
    return False


def warn_if_excluded_row_is_stray(columns: ParticipantColumns, row: int, log: Log) -> None:
    """Warn if a row that was counted as a person excluded may be units, a note or totals.

    Such a row never holds the label that `is_not` wants, so an exclusion of that kind takes it.
    """
    if _has_ordinary_label(columns, row):
        return
    message = (
        "this row shares no label with any other, and was counted as a person excluded. If it is a "
        "total, a note or the units, delete it; if it is a person, fill in the column and exclude "
        "them with `is`"
    )
    log.warn(WarningCode.TOTAL_ROW, columns.place_of_row(row), message)

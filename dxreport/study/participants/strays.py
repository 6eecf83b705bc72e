"""A row of units under the header, or of totals at the foot, which would pass for one more person."""

import math

import numpy as np

from dxreport.study import values
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.columns import NO_WORD, Columns
from dxreport.study.participants.results import NEGATIVE_WORDS
from dxreport.study.problems import Log, WarningCode

FEWEST_OTHERS = 5  # among fewer, a person could look like either by chance


def _opens_with_units(sheet: Sheet) -> bool:
    """It holds no number and no label of anyone else's, and has words over a column of numbers."""
    first, *others = sheet.head
    over_numbers = False
    for column, cell in enumerate(first.cells):
        below = [row.cell(column) for row in others if row.cell(column)] if cell else []
        if values.is_number(cell) or cell in below:
            return False
        over_numbers |= len(below) >= FEWEST_OTHERS and all(map(values.is_number, below))
    return over_numbers


def _ends_in_its_sum(numbers: np.ndarray) -> bool:
    others = numbers[:-1][np.isfinite(numbers[:-1])]
    if np.count_nonzero(others) < FEWEST_OTHERS:
        return False
    return bool(numbers[-1] > others.max()) and math.isclose(
        numbers[-1], others.sum(), rel_tol=1e-3
    )


def warn_of_strays(columns: Columns, log: Log) -> None:
    sheet = columns.sheet
    if sheet.head[0].line == columns.lines[0] and _opens_with_units(sheet):
        message = "this row looks like units or a note, and was counted as a person. If it is not one, delete it"
        log.warn(WarningCode.TOTAL_ROW, sheet.place(sheet.head[0].line), message)
    if summed := [at for at, column in columns.numbers.items() if _ends_in_its_sum(column.values)]:
        message = (
            f"in {columns.name(summed[0])}, this last row holds the sum of those above, and it was counted as a "
            "person. If it is a total, delete it"
        )
        log.warn(WarningCode.TOTAL_ROW, sheet.place(int(columns.lines[-1])), message)


def warn_if_excluded_as_a_person(columns: Columns, row: int, log: Log) -> None:
    """A row of units or totals is never what `is_not` wants, so such a rule takes it."""
    texts = [*columns.labels.values(), *(column.words for column in columns.numbers.values())]
    held = [
        (labels.names[labels.codes[row]], labels)
        for labels in texts
        if labels.codes[row] != NO_WORD
    ]
    if not any(
        text and (labels.present[text] > 1 or values.spelling(text) in NEGATIVE_WORDS)
        for text, labels in held
    ):
        message = (
            "this row shares no label with any other, and was counted as a person excluded. If it is a total, a "
            "note or the units, delete it; if it is a person, fill in the column and exclude them with `is`"
        )
        log.warn(WarningCode.TOTAL_ROW, columns.sheet.place(int(columns.lines[row])), message)

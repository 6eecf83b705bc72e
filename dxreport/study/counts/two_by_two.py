"""A 2×2 table typed as it is printed. Books put the test on either side, so its labels must say which."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from dxreport.study import values
from dxreport.study.counts.extra_rows import TOTAL_LABELS
from dxreport.study.counts.headers import CELLS, header_key
from dxreport.study.counts.tables import RawTable
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import quoted, refusal
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST

MOST_ROWS = 20
NEGATIVE = re.compile(
    r"[-−–](ve)?\)?$|[阴陰]性|"
    r"\b(neg|n[eé]gati\w+|no|not|non\w*|without|free|absent\w*|ausente|controls?|healthy|normal|sanos?)\b"
)
POSITIVE = re.compile(
    r"\+(ve)?\)?$|[阳陽]性|"
    r"\b(pos|positi\w+|yes|with|pr[eé]sent\w*|cases?|diseased?|detected|reactive|abnormal|enfermos?)\b"
)
RESULT_WORDS = re.compile(
    r"\b(ve|neg|pos|n[eé]gati\w+|positi\w+|yes|no|non|not|with|without|free|absent|present|results?|status)\b|[阴陰阳陽]性|\W"
)
NAMES_A_STANDARD = re.compile(
    r"\b(ref|r[eé]f[eé]r[eê]n\w+|riferimento|gold|truth|actual|comparator)\b|金标准"
)
# These must stand alone, since "PCR test" and "disease on MRI" could be either side.
THE_CONDITION = re.compile(
    r"(target|true)?(diseased?|condition)|cases?|controls?|enferm\w{1,4}|doen\w{2,3}|malad\w{1,2}|krank\w{0,4}|"
    r"malat\w{1,3}|疾病|患病"
)
THE_TEST = re.compile(r"(new|screening|index)?(test|teste|prueba)|index|predicted|待评价?试验")
TOTAL, POSITIVES, NEGATIVES = "total", "positive", "negative"


class Side(NamedTuple):
    """The rows or the columns."""

    places: dict[str, int]  # of the positives, the negatives and any total
    texts: list[str]  # its labels and its title

    def _is_called(self, name: re.Pattern[str]) -> bool:
        return any(name.fullmatch(RESULT_WORDS.sub("", text.casefold())) for text in self.texts)

    @property
    def is_reference(self) -> bool:
        return any(
            NAMES_A_STANDARD.search(text.casefold()) for text in self.texts
        ) or self._is_called(THE_CONDITION)

    @property
    def is_test(self) -> bool:
        return self._is_called(THE_TEST) and not self.is_reference


def _meaning(label: str) -> str:
    text = label.casefold()
    if not text or text in TOTAL_LABELS or header_key(text) in ("all", "n"):
        return TOTAL
    return NEGATIVES if NEGATIVE.search(text) else POSITIVES if POSITIVE.search(text) else ""


def _side(labels: Sequence[str], titles: Sequence[str]) -> Side | None:
    places = {_meaning(label): place for place, label in enumerate(labels)}
    if len(places) < len(labels) or places.keys() - {TOTAL} != {POSITIVES, NEGATIVES}:
        return None
    return Side(places, [text for text in (*labels, *titles) if text])


def _sides(
    above: list[Row], body: list[Row], columns: list[int]
) -> tuple[Side | None, Side | None]:
    """The corner could head either side, so it counts for the rows only where the columns have a title of their own."""
    first, labels = columns[0], above[-1]
    titles = [cell for row in body for cell in row.cells[: first - 1]]
    over = above[-2] if len(above) > 1 else Row(0, [])
    if any(over.cells[first:]):
        titles += [*over.cells[:first], *labels.cells[:first]]
    across = [labels.cell(column) or over.cell(column) for column in columns]
    return _side([row.cell(first - 1) for row in body], titles), _side(across, over.cells[first:])


def _check_margins(
    sheet: Sheet, body: list[Row], grid: list[list[int]], down: Side, across: Side
) -> None:
    lines = [(row.line, counts, across) for row, counts in zip(body, grid, strict=True)]
    lines += [(body[-1].line, list(counts), down) for counts in zip(*grid, strict=True)]
    for line, counts, side in lines:
        one, other = counts[side.places[POSITIVES]], counts[side.places[NEGATIVES]]
        if TOTAL in side.places and (total := counts[side.places[TOTAL]]) != one + other:
            message = (
                f"{one:,} + {other:,} is {one + other:,}, but the total is {total:,}. Correct one"
            )
            raise refusal(sheet.place(line), message)


def _counts(sheet: Sheet, row: Row, columns: list[int]) -> list[int]:
    try:
        return [
            values.count(row.cell(column), sheet.mark, sheet.doubtful_separators)
            for column in columns
        ]
    except ValueError as error:
        raise refusal(sheet.place(row.line), str(error)) from error


def _oriented(
    sheet: Sheet, line: int, grid: list[list[int]], down: Side, across: Side
) -> dict[str, int]:
    (a, b), (c, d) = (
        [grid[down.places[row]][across.places[column]] for column in (POSITIVES, NEGATIVES)]
        for row in (POSITIVES, NEGATIVES)
    )
    readings = {
        "rows": dict(zip(CELLS, (a, b, c, d), strict=True)),
        "columns": dict(zip(CELLS, (a, c, b, d), strict=True)),
    }
    said = {
        side: ", ".join(f"{cell} {count:,}" for cell, count in each.items())
        for side, each in readings.items()
    }
    in_rows, in_columns = down.is_test or across.is_reference, across.is_test or down.is_reference
    if in_rows == in_columns:
        message = (
            f"the labels of this 2×2 table do not say which side is the test. If it is the rows: {said['rows']}. If it "
            f"is the columns: {said['columns']}. Label one side {quoted('Test +')} and {quoted('Test -')}, and the "
            f"other {quoted('Reference +')} and {quoted('Reference -')}"
        )
        raise refusal(sheet.place(line), message)
    side = "rows" if in_rows else "columns"
    sheet.source.reading.append(f"Read as a 2×2 table with the test in its {side}: {said[side]}.")
    return readings[side]


def read_two_by_two(sheet: Sheet) -> list[RawTable]:
    """Nothing, if the grid has another shape."""
    rows = list(islice(sheet.read(), MOST_ROWS + 1))
    numbers = {
        row.line: [at for at, cell in enumerate(row.cells) if values.is_number(cell)]
        for row in rows
    }
    body = [row for row in rows if len(numbers[row.line]) > 1]
    if len(rows) > MOST_ROWS or not 2 <= len(body) <= 3 or body[0] is rows[0]:
        return []
    columns = numbers[body[0].line]
    if not columns[0] or any(numbers[row.line] != columns for row in body):
        return []
    down, across = _sides(rows[: rows.index(body[0])], body, columns)
    if down is None or across is None:
        return []
    grid = [_counts(sheet, row, columns) for row in body]
    _check_margins(sheet, body, grid, down, across)
    fields = _oriented(sheet, body[0].line, grid, down, across)
    return [RawTable(DEFAULT_TEST, DEFAULT_POPULATION, sheet.place(body[0].line), fields)]

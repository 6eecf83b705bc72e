"""pandas' parser, for a large text file whose bytes show that it can be split in only one way.

It mends and pads irregular rows without a word, so any such file is left to the careful reader.
"""

import codecs
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.delimited import Dialect
from dxreport.study.files.sheet import Sheet
from dxreport.study.files.source import CHUNK
from dxreport.study.participants.columns import LARGEST_SCORE, Block, Columns, Gatherer, Needed, Parsed, plain_mark

QUICK_ABOVE_BYTES = 500_000  # below this, importing pandas costs more than it saves
CELLS_AT_ONCE = 1_000_000
NEWLINE, QUOTE = ord("\n"), ord('"')


class _Irregular(Exception):
    pass


def _regular_lines(text: bytes, delimiter: int, width: int) -> int:
    """How many lines there are, if each has `width` cells and quotes only ever enclose a whole cell."""
    text = text.replace(b"\r\n", b"\n")
    if any(odd in text for odd in (b"\r", b"\0", b"\x1a", codecs.BOM_UTF8)):
        raise _Irregular
    data = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero((data == delimiter) | (data == NEWLINE))
    if b'"' in text:
        quotes = np.flatnonzero(data == QUOTE)
        # The text ends in a newline, which index −1 finds before a quote at the very start.
        outside = np.concatenate([data[quotes[0::2] - 1], data[quotes[1::2] + 1]])
        enclosed = np.searchsorted(quotes, ends) % 2 == 1
        if not np.isin(outside, (delimiter, NEWLINE)).all() or (data[ends[enclosed]] == NEWLINE).any():
            raise _Irregular
        ends = ends[~enclosed]
    line_ends = np.flatnonzero(data[ends] == NEWLINE)
    longest = np.diff(ends[line_ends], prepend=0).max()
    if (np.diff(line_ends, prepend=-1) != width).any() or longest >= limits.LINE_CHARACTERS - 1:
        raise _Irregular
    return len(line_ends)


def _count_rows(dialect: Dialect, width: int) -> int:
    lines = 0
    with dialect.path.open("rb") as file:
        while text := file.read(CHUNK) + file.readline(limits.LINE_CHARACTERS):
            text = text if lines else text.removeprefix(codecs.BOM_UTF8)
            lines += _regular_lines(text.removesuffix(b"\n") + b"\n", ord(dialect.delimiter), width)
    return lines - 1


def _commonest_gap(sheet: Sheet, column: int) -> str:
    """The one word that the parser is told to expect among numbers. Any other makes it hand over the text."""
    cells = (row.cell(column) for row in sheet.head)
    words = Counter(cell for cell in cells if not any(map(str.isdigit, cell)) and "inf" not in cell.lower())
    return max(words, key=words.__getitem__, default="")


def _cells(series: Any, gap: str | None) -> "list[str] | Parsed":
    if series.dtype.kind in "fiu":
        numbers = series.to_numpy(float)
        if gap is None or (np.abs(numbers) > LARGEST_SCORE).any():
            raise _Irregular
        return Parsed(numbers, gap)
    cells: list[str] = series.to_numpy(object, na_value=gap or "").tolist()
    if gap is not None and set(map(type, cells)) != {str}:  # it took TRUE for a truth value
        raise _Irregular
    return cells


def _blocks(sheet: Sheet, dialect: Dialect, needed: Needed, mark: str) -> Iterator[tuple[Block, int]]:
    import pandas as pd

    parsed = needed.numbers - needed.labels - needed.identifiers if mark else set()
    gaps = {column: _commonest_gap(sheet, column) for column in parsed}
    options: dict[str, Any] = {
        "sep": dialect.delimiter,
        "encoding": dialect.encoding,
        "decimal": mark or ".",
        "header": 0,
        "names": list(range(len(sheet.header.cells))),
        "usecols": sorted(needed.all),
        "dtype": dict.fromkeys(needed.all - parsed, object),
        "na_values": {column: [gap] for column, gap in gaps.items()},
        "keep_default_na": False,
        "skip_blank_lines": False,
        "low_memory": False,
    }
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # its own rounding reads 0.29999999999999999 as below 0.3
    with pd.read_csv(dialect.path, chunksize=CELLS_AT_ONCE // len(sheet.header.cells) + 1, **options) as reader:
        for frame in reader:
            yield {column: _cells(frame[column], gaps.get(column)) for column in needed.all}, len(frame)


def _may_hold_rows_to_leave_out(columns: Columns) -> bool:
    """Blank rows and repeated headers, which only the careful reader can tell, as it sees every cell."""
    texts = [*columns.labels.items(), *((at, column.words) for at, column in columns.numbers.items())]
    blank, header = np.ones(len(columns), bool), np.ones(len(columns), bool)
    for at, labels in texts:
        blank &= labels.among(["", *values.ERROR_CELLS])
        name = columns.sheet.header.cell(at)
        header &= labels.among([name]) | values.is_number(name)
    return bool(blank.any() or header.any())


def read_quickly(sheet: Sheet, needed: Needed, mark: values.DecimalMark | None) -> Columns | None:
    """For large, regular text files. None leaves the file to the careful reader, which gives the same values."""
    dialect = sheet.dialect
    if not dialect or dialect.path.stat().st_size < QUICK_ABOVE_BYTES or sheet.header.line > 1:
        return None
    if not dialect.encoding.startswith(("utf-8", "cp125")) or dialect.delimiter in (" ", plain_mark(sheet, mark)):
        return None
    gatherer = Gatherer(sheet, needed, mark)
    try:
        rows = _count_rows(dialect, len(sheet.header.cells))
        for block, length in _blocks(sheet, dialect, needed, plain_mark(sheet, mark)):
            gatherer.add(block, length)
    except (_Irregular, ValueError, OverflowError):
        return None
    columns = gatherer.columns(np.arange(2, gatherer.length + 2, dtype=np.int32))
    return None if gatherer.length != rows or _may_hold_rows_to_leave_out(columns) else columns

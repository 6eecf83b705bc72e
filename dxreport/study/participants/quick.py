"""pandas' parser, for a large text file whose bytes show that it can be split in only one way.

It mends and pads irregular rows without a word, so any such file is left to the careful reader.
"""

import codecs
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.delimited import Dialect
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.columns import (
    LARGEST_SCORE,
    Block,
    Coded,
    Columns,
    Gatherer,
    Needed,
    Parsed,
    plain_mark,
)

QUICK_ABOVE_BYTES = 500_000  # below this, importing pandas costs more than it saves
BYTES_AT_ONCE = 2_000_000
QUOTED = re.compile(rb'"[^"\n]*"')


class _Irregular(Exception):
    pass


def _check_quotes(text: bytes, delimiter: bytes) -> None:
    """They may only ever enclose a whole cell."""
    data = np.frombuffer(text, np.uint8)
    quotes = np.flatnonzero(data == ord('"'))
    # The text ends in a newline, which index −1 finds before a quote at the very start.
    outside = np.concatenate([data[quotes[0::2] - 1], data[quotes[1::2] + 1]])
    if not np.isin(outside, list(delimiter + b"\n")).all():
        raise _Irregular


def _regular_lines(text: bytes, delimiter: bytes, width: int) -> int:
    """How many lines there are, if each has `width` cells and none is very long."""
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
    if any(odd in text for odd in (b"\r", b"\0", b"\x1a")) or (
        not text.isascii() and codecs.BOM_UTF8 in text
    ):
        raise _Irregular
    if (
        b"=" in text and b"sep=" in text.lower()
    ):  # a line that declares the separator, as where exports were joined
        raise _Irregular
    stretch = limits.LINE_CHARACTERS // 3
    if any(text.find(b"\n", start, start + stretch) < 0 for start in range(0, len(text), stretch)):
        raise _Irregular
    others = bytes(set(range(256)) - set(delimiter + b'\n"'))
    separators = text.translate(None, others)
    if b'"' in separators:
        _check_quotes(text, delimiter)
        separators = QUOTED.sub(b"", separators.replace(b'""', b""))
    lines = len(separators) // width
    if separators != (delimiter * (width - 1) + b"\n") * lines:
        raise _Irregular
    return lines


def _stretches(dialect: Dialect, width: int) -> Iterator[bytes]:
    """Whole lines, from under the header."""
    with dialect.path.open("rb") as file:
        header = file.readline(limits.LINE_CHARACTERS).removeprefix(codecs.BOM_UTF8)
        if _regular_lines(header, dialect.delimiter.encode(), width) != 1:
            raise _Irregular
        while text := file.read(BYTES_AT_ONCE) + file.readline(limits.LINE_CHARACTERS):
            yield text.removesuffix(b"\n") + b"\n"


def _commonest_gap(sheet: Sheet, column: int) -> str:
    """The one word that the parser is told to expect among numbers. Any other makes it hand over the text."""
    cells = (row.cell(column) for row in sheet.head)
    words = Counter(
        cell for cell in cells if not any(map(str.isdigit, cell)) and "inf" not in cell.lower()
    )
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


def _coded(series: Any) -> Coded:
    """Not by reading it as categories, since pandas would take 007 for 7."""
    places, texts = series.factorize()
    if places.min() < 0 or set(map(type, texts)) != {str}:
        raise _Irregular
    return Coded(list(texts), places)


def _blocks(
    sheet: Sheet, dialect: Dialect, needed: Needed, mark: str
) -> Iterator[tuple[Block, int]]:
    import pandas as pd

    parsed = needed.numbers - needed.labels - needed.identifiers if mark else set()
    width, only_labels = (
        len(sheet.header.cells),
        needed.labels - needed.numbers - needed.identifiers,
    )
    gaps = {column: _commonest_gap(sheet, column) for column in parsed}
    options: dict[str, Any] = {
        "sep": dialect.delimiter,
        "encoding": dialect.encoding,
        "decimal": mark or ".",
        "header": None,
        "names": list(range(width)),
        "usecols": sorted(needed.all),
        "dtype": dict.fromkeys(needed.all - parsed, object),
        "na_values": {column: [gap] for column, gap in gaps.items()},
        "keep_default_na": False,
        "skip_blank_lines": False,
        "low_memory": False,
    }
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = (
            "round_trip"  # its own rounding reads 0.29999999999999999 as below 0.3
        )
    for text in _stretches(dialect, width):
        lines = _regular_lines(text, dialect.delimiter.encode(), width)
        frame = pd.read_csv(io.BytesIO(text), **options)
        if len(frame) != lines:
            raise _Irregular
        block: Block = {at: _cells(frame[at], gaps.get(at)) for at in needed.all - only_labels}
        yield block | {at: _coded(frame[at]) for at in only_labels}, lines


def _may_hold_rows_to_leave_out(columns: Columns) -> bool:
    """Blank rows and repeated headers, which only the careful reader can tell, as it sees every cell."""
    texts = [
        *columns.labels.items(),
        *((at, column.words) for at, column in columns.numbers.items()),
    ]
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
    if not dialect.encoding.startswith(("utf-8", "cp125")) or dialect.delimiter in (
        " ",
        plain_mark(sheet, mark),
    ):
        return None
    gatherer = Gatherer(sheet, needed, mark)
    try:
        for block, length in _blocks(sheet, dialect, needed, plain_mark(sheet, mark)):
            gatherer.add(block, length)
    except (_Irregular, ValueError, OverflowError):
        return None
    columns = gatherer.columns(np.arange(2, gatherer.length + 2, dtype=np.int32))
    return None if _may_hold_rows_to_leave_out(columns) else columns

"""This module reads a large text file with pandas, if its bytes can be split in only one way.

pandas mends and pads irregular rows without a word, so any such file is left to the careful
reader in `rows.py`.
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
from dxreport.study.participants.builder import (
    Block,
    CodedCells,
    ColumnBuilder,
    ParsedCells,
    digest_identifiers,
)
from dxreport.study.participants.columns import (
    LARGEST_SCORE,
    NO_IDENTIFIER,
    NeededColumns,
    ParticipantColumns,
    certain_decimal_mark,
)

QUICK_ABOVE_BYTES = 500_000  # below this, importing pandas costs more than it saves
BYTES_AT_ONCE = 2_000_000
QUOTED_CELL = re.compile(rb'"[^"\n]*"')  # one that stays on one line


class _IrregularFile(Exception):
    """This is raised when pandas might not read the file exactly as the careful reader does."""


def _check_characters(text: bytes) -> None:
    """Raise `_IrregularFile` for a character or a line that the two readers treat differently."""
    if any(character in text for character in (b"\r", b"\0", b"\x1a")):
        raise _IrregularFile
    # In both tests below, the first half is only a quick way to rule out the second.
    if not text.isascii() and codecs.BOM_UTF8 in text:
        raise _IrregularFile
    # A line may declare the separator, as where several exports were joined.
    if b"=" in text and b"sep=" in text.lower():
        raise _IrregularFile


def _check_line_lengths(text: bytes) -> None:
    """Raise `_IrregularFile` if a line could be over the limit on length."""
    # A line over the limit would wholly cover one of these windows.
    window = limits.LINE_CHARACTERS // 3
    for start in range(0, len(text), window):
        if text.find(b"\n", start, start + window) < 0:
            raise _IrregularFile


def _check_quotes(text: bytes, delimiter: bytes) -> None:
    """Raise `_IrregularFile` unless every pair of quotes encloses a whole cell."""
    data = np.frombuffer(text, np.uint8)
    quotes = np.flatnonzero(data == ord('"'))
    # The text ends in a newline, which index −1 finds before a quote at the very start.
    before_opening = data[quotes[0::2] - 1]
    after_closing = data[quotes[1::2] + 1]
    neighbours = np.concatenate([before_opening, after_closing])
    if not np.isin(neighbours, list(delimiter + b"\n")).all():
        raise _IrregularFile


def _count_regular_lines(text: bytes, delimiter: bytes, width: int) -> int:
    """Count the lines, and raise `_IrregularFile` unless each plainly has `width` cells."""
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
    _check_characters(text)
    _check_line_lengths(text)
    # With all but the delimiters and newlines deleted, every regular line looks the same.
    other_bytes = bytes(set(range(256)) - set(delimiter + b'\n"'))
    separators = text.translate(None, other_bytes)
    if b'"' in separators:
        _check_quotes(text, delimiter)
        separators = QUOTED_CELL.sub(b"", separators.replace(b'""', b""))
    regular_line = delimiter * (width - 1) + b"\n"
    line_count = len(separators) // width
    if separators != regular_line * line_count:
        raise _IrregularFile
    return line_count


def _read_chunks(dialect: Dialect, width: int) -> Iterator[bytes]:
    """Check the header, then yield the rest of the file in chunks that each end in a newline."""
    with dialect.path.open("rb") as file:
        header = file.readline(limits.LINE_CHARACTERS).removeprefix(codecs.BOM_UTF8)
        if _count_regular_lines(header, dialect.delimiter.encode(), width) != 1:
            raise _IrregularFile
        while chunk := file.read(BYTES_AT_ONCE) + file.readline(limits.LINE_CHARACTERS):
            yield chunk.removesuffix(b"\n") + b"\n"


def _commonest_gap_text(sheet: Sheet, index: int) -> str:
    """Return the commonest text without digits in a column's first rows, or "" if there is none.

    It is the one word that pandas is told to expect among the numbers. Any other word makes
    pandas return the cells as text.
    """
    words: Counter[str] = Counter()
    for row in sheet.first_rows:
        cell = row.cell(index)
        if not any(map(str.isdigit, cell)) and "inf" not in cell.lower():
            words[cell] += 1
    return max(words, key=words.__getitem__, default="")


def _extract_cells(series: Any, gap_text: str | None) -> list[str] | ParsedCells:
    """Return a pandas column as numbers if pandas parsed it, and otherwise as texts.

    `gap_text` is what pandas was told to read as NaN, or None if it was told to keep the texts.
    """
    if series.dtype.kind in "fiu":  # floats, or signed or unsigned integers
        numbers = series.to_numpy(float)
        if gap_text is None or (np.abs(numbers) > LARGEST_SCORE).any():
            raise _IrregularFile
        return ParsedCells(numbers, gap_text)
    cells: list[str] = series.to_numpy(object, na_value=gap_text or "").tolist()
    if gap_text is not None and set(map(type, cells)) != {str}:
        raise _IrregularFile  # pandas took a text such as TRUE for a truth value
    return cells


def _factorise_labels(series: Any) -> CodedCells:
    """Return a pandas column of texts as its different texts and a code for each row.

    The column is not read as categories in the first place, since pandas would take 007 for 7.
    """
    codes, texts = series.factorize()
    if codes.min() < 0 or set(map(type, texts)) != {str}:
        raise _IrregularFile
    return CodedCells(list(texts), codes)


def _read_blocks(
    sheet: Sheet, dialect: Dialect, needed: NeededColumns, mark: str
) -> Iterator[tuple[Block, int]]:
    """Parse the file with pandas, and yield each block with its number of rows.

    `mark` is the decimal mark. If it is "", pandas is not trusted to parse any number.
    """
    import pandas as pd

    width = len(sheet.header.cells)
    only_numbers = needed.numbers - needed.labels - needed.identifiers
    only_labels = needed.labels - needed.numbers - needed.identifiers
    parsed_by_pandas = only_numbers if mark else set()
    gap_texts = {index: _commonest_gap_text(sheet, index) for index in parsed_by_pandas}
    options: dict[str, Any] = {
        "sep": dialect.delimiter,
        "encoding": dialect.encoding,
        "decimal": mark or ".",
        "header": None,
        "names": list(range(width)),
        "usecols": sorted(needed.all),
        "dtype": dict.fromkeys(needed.all - parsed_by_pandas, object),
        "na_values": {index: [text] for index, text in gap_texts.items()},
        "keep_default_na": False,
        "skip_blank_lines": False,
        "low_memory": False,
    }
    pandas_version = tuple(map(int, pd.__version__.split(".")[:2]))
    if pandas_version < (3, 1):
        # Its own rounding reads 0.29999999999999999 as below 0.3.
        options["float_precision"] = "round_trip"
    for chunk in _read_chunks(dialect, width):
        line_count = _count_regular_lines(chunk, dialect.delimiter.encode(), width)
        frame = pd.read_csv(io.BytesIO(chunk), **options)
        if len(frame) != line_count:
            raise _IrregularFile
        block: Block = {}
        for index in needed.all - only_labels:
            block[index] = _extract_cells(frame[index], gap_texts.get(index))
        for index in only_labels:
            block[index] = _factorise_labels(frame[index])
        yield block, line_count


def _may_hold_rows_to_leave_out(columns: ParticipantColumns) -> bool:
    """Tell whether any row looks blank, or like a repeated header, in the columns that were read.

    Only the careful reader can tell for certain, since it sees every cell.
    """
    looks_blank = np.ones(len(columns), bool)
    looks_like_header = np.ones(len(columns), bool)
    for index, labels in columns.texts_by_column():
        looks_blank &= labels.is_among(["", *values.ERROR_CELLS])
        header = columns.header(index)
        looks_like_header &= labels.is_among([header]) | values.is_number(header)
    for index, digests in columns.identifiers.items():
        looks_blank &= digests == NO_IDENTIFIER
        looks_like_header &= digests == digest_identifiers([columns.header(index)])
    return bool(looks_blank.any() or looks_like_header.any())


def read_quickly(
    sheet: Sheet, needed: NeededColumns, mark: values.DecimalMark | None
) -> ParticipantColumns | None:
    """Read the needed columns of a large, regular text file with pandas.

    None means that the file is left to the careful reader, which gives the same values.
    """
    dialect = sheet.dialect
    if not dialect or dialect.path.stat().st_size < QUICK_ABOVE_BYTES or sheet.header.line > 1:
        return None
    if not dialect.encoding.startswith(("utf-8", "cp125")):
        return None
    certain_mark = certain_decimal_mark(sheet, mark)
    if dialect.delimiter in (" ", certain_mark):
        return None
    builder = ColumnBuilder(sheet, needed, mark)
    try:
        for block, row_count in _read_blocks(sheet, dialect, needed, certain_mark):
            builder.add(block, row_count)
    except (_IrregularFile, ValueError, OverflowError):
        return None
    # The header is line 1, and every row takes exactly one line.
    columns = builder.finish(np.arange(2, builder.row_count + 2, dtype=np.int32))
    return None if _may_hold_rows_to_leave_out(columns) else columns

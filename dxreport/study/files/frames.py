"""This module gives the rows of a pandas DataFrame as text.

Lines are numbered as if the frame had been saved as CSV, so the first row of data is line 2.
"""

import hashlib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dxreport.study.files.delimited import DataRow
from dxreport.study.files.workbook import cell_text

if TYPE_CHECKING:
    import pandas as pd

HEADER_LINE = 1
# A frame is converted in batches of about this many cells, so that its text is never held whole.
CELLS_PER_BATCH = 100_000


def _header_text(name: object) -> str:
    """Return a column's name as text, joining the levels of a pivot table's header with spaces."""
    if not isinstance(name, tuple):
        return cell_text(name)
    levels = [cell_text(level) for level in name]
    return " ".join(level for level in levels if level)


def _column_texts(column: "pd.Series[Any]", replacements: Mapping[str, str]) -> list[str]:
    """Return a column's values as text, with "" for a missing one and `replacements` applied."""
    if column.dtype == "category" and column.cat.categories.dtype.kind == "f":
        column = column.astype(column.cat.categories.dtype)
    if str(column.dtype).lower() == "float32":
        # Without going through text, 0.3 in single precision would be read as 0.30000001.
        column = column.astype("float32").astype(str).astype(float)
    cells = column.astype(object).where(column.notna(), "")
    return [replacements.get(text, text) for text in map(cell_text, cells)]


def frame_rows(
    frame: "pd.DataFrame", replacements: Mapping[int, Mapping[str, str]]
) -> Iterator[DataRow]:
    """Yield a frame's header and then every row, blank or not, as text.

    `replacements` gives, for some column indices, the text that stands for a value.
    """
    yield DataRow(HEADER_LINE, [_header_text(name) for name in frame.columns])
    width = len(frame.columns)
    rows_per_batch = CELLS_PER_BATCH // max(width, 1) + 1
    for start in range(0, len(frame), rows_per_batch):
        batch = frame.iloc[start : start + rows_per_batch]
        columns = [
            _column_texts(batch.iloc[:, index], replacements.get(index, {}))
            for index in range(width)
        ]
        first_line = HEADER_LINE + 1 + start
        for line, cells in enumerate(zip(*columns, strict=True), first_line):
            yield DataRow(line, list(cells))


def frame_digest(frame: "pd.DataFrame") -> str:
    """Return the SHA-256 hash of a frame's cells as they are read, written as a list of lists."""
    digest = hashlib.sha256()
    for row in frame_rows(frame, {}):
        prefix = "[" if row.line == HEADER_LINE else ", "
        digest.update(f"{prefix}{row.cells!r}".encode())
    digest.update(b"]")
    return digest.hexdigest()

"""Rows of a DataFrame, as text. Lines are numbered as if it had been saved as CSV."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dxreport.study.files.delimited import Row
from dxreport.study.files.workbook import cell_text

if TYPE_CHECKING:
    import pandas as pd

CELLS_AT_ONCE = 100_000


def _header(name: object) -> str:
    """The levels of a pivot's header are joined, as two rows of a workbook's are."""
    return (
        " ".join(filter(None, map(cell_text, name))) if isinstance(name, tuple) else cell_text(name)
    )


def _texts(column: "pd.Series[Any]", replaced: Mapping[str, str]) -> list[str]:
    if column.dtype == "category" and column.cat.categories.dtype.kind == "f":
        column = column.astype(column.cat.categories.dtype)
    if str(column.dtype).lower() == "float32":  # whose 0.3 would otherwise be read as 0.30000001
        column = column.astype("float32").astype(str).astype(float)
    texts = map(cell_text, column.astype(object).where(column.notna(), ""))
    return [replaced.get(text, text) for text in texts]


def frame_rows(frame: "pd.DataFrame", replaced: Mapping[int, Mapping[str, str]]) -> Iterator[Row]:
    """The header, then every row. `replaced` gives, for some columns, the text that stands for a value."""
    yield Row(1, list(map(_header, frame.columns)))
    step = CELLS_AT_ONCE // (len(frame.columns) or 1) + 1
    for start in range(0, len(frame), step):
        part = frame.iloc[start : start + step]
        columns = [
            _texts(part.iloc[:, at], replaced.get(at, {})) for at in range(len(frame.columns))
        ]
        for line, cells in enumerate(zip(*columns, strict=True), start + 2):
            yield Row(line, list(cells))


def frame_digest(frame: "pd.DataFrame") -> str:
    """Of the cells as they are read, written as a list of lists."""
    digest = hashlib.sha256()
    for row in frame_rows(frame, {}):
        digest.update(f"{'[' if row.line == 1 else ', '}{row.cells!r}".encode())
    digest.update(b"]")
    return digest.hexdigest()

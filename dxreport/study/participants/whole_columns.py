"""This module takes a table apart into whole columns, and makes a table from such columns.

The steps that stack, spread, merge and join all work by choosing rows for each column. A column is
held here with all that belongs to it, so that those steps lose none of that.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.statistical import Coding
from dxreport.study.participants.builder import digest_identifiers
from dxreport.study.participants.columns import (
    NO_IDENTIFIER,
    NO_LABEL,
    LabelColumn,
    NumberColumn,
    ParticipantColumns,
)
from dxreport.study.participants.context import number_or_none
from dxreport.study.participants.named import ReadAs
from dxreport.study.participants.origins import Origins
from dxreport.study.problems import quoted, single_error

# These stand in place of a row's index where there is no such row, and give the cell its text.
NO_SUCH_ROW = -1
NOT_LOOKED_FOR = -2
FILLERS = {NO_SUCH_ROW: values.NO_ROW, NOT_LOOKED_FOR: values.NO_ID}


@dataclass(frozen=True)
class WholeColumn:
    """A `WholeColumn` holds one column in each way that it was read, which may be in none."""

    header: str
    origins: Origins  # of its cells
    lower_header: str = ""  # the second row of a header that takes two
    numbers: NumberColumn | None = None
    labels: LabelColumn | None = None
    identifiers: np.ndarray | None = None
    coding: Coding | None = None  # its value labels, in a statistical file
    percentage_count: int = 0  # how many of its cells a workbook shows as percentages

    @property
    def ways(self) -> set[ReadAs]:
        """Return the ways in which the column was read."""
        arrays: dict[ReadAs, object] = {
            "numbers": self.numbers,
            "labels": self.labels,
            "identifiers": self.identifiers,
        }
        return {way for way, array in arrays.items() if array is not None}

    def read_only(self, ways: Collection[ReadAs]) -> "WholeColumn":
        """Return the column as it would be if it had been read only in these ways."""
        return replace(
            self,
            numbers=self.numbers if "numbers" in ways else None,
            labels=self.labels if "labels" in ways else None,
            identifiers=self.identifiers if "identifiers" in ways else None,
        )

    def take(self, rows: np.ndarray) -> "WholeColumn":
        """Return the column for the rows with these indexes. One that was not read is unchanged."""
        if not self.ways:
            return self
        return replace(
            self,
            origins=self.origins.take(rows),
            numbers=self.numbers.take(rows) if self.numbers else None,
            labels=self.labels.take(rows) if self.labels else None,
            identifiers=None if self.identifiers is None else self.identifiers[rows],
        )

    def take_or_fill(self, rows: np.ndarray, origins: Origins) -> "WholeColumn":
        """Return the column for these rows, with a text for each index that is in `FILLERS`.

        `origins` are those of the new table's rows, and stand for the cells that do not exist.
        """
        lacking = np.flatnonzero(rows < 0)
        if not (len(lacking) and self.ways):
            return self.take(rows)
        kinds, codes = np.unique(rows[lacking], return_inverse=True)
        texts = LabelColumn(codes.astype(np.int32), [FILLERS[kind] for kind in kinds.tolist()])
        fill = from_labels(self.header, texts, origins.take(lacking), self.ways)
        rows = rows.copy()
        rows[lacking] = len(self.origins.lines) + np.arange(len(lacking))
        return end_to_end([self, fill]).take(rows)


def from_labels(
    header: str, labels: LabelColumn, origins: Origins, ways: Collection[ReadAs]
) -> WholeColumn:
    """Return a column that holds these labels, as if it had been read in each of these ways."""
    column = WholeColumn(header, origins, labels=labels)
    if "numbers" in ways:
        parsed = [number_or_none(name) for name in labels.names]
        number_of_code = np.array([math.nan if number is None else number for number in parsed])
        numbers = number_of_code[labels.codes]
        words = LabelColumn(np.where(np.isnan(numbers), labels.codes, NO_LABEL), labels.names)
        column = replace(column, numbers=NumberColumn(numbers, words))
    if "identifiers" in ways:
        column = replace(column, identifiers=digest_identifiers(labels.names)[labels.codes])
    return column.read_only(ways)


def _labels_end_to_end(parts: Sequence[LabelColumn], column: WholeColumn) -> LabelColumn:
    """Return one column of labels from several, and refuse it if it has too many different ones."""
    code_of_name: dict[str, int] = {}
    codes = []
    for part in parts:
        new_codes = [code_of_name.setdefault(name, len(code_of_name)) for name in part.names]
        new_codes.append(NO_LABEL)  # which indexes the last entry, and so stays as it is
        codes.append(np.array(new_codes, np.int32)[part.codes])
    if len(code_of_name.keys() - values.NO_CELL_LABELS) > limits.LABELS:
        message = (
            f"over all the files, the column {quoted(column.header)} is over the limit of "
            f"{limits.LABELS:,} different texts. Check that it is the right column"
        )
        raise single_error(column.origins.files[0].sheet.place(0), message)
    return LabelColumn(np.concatenate(codes), list(code_of_name))


def end_to_end(parts: Sequence[WholeColumn]) -> WholeColumn:
    """Return one column with the cells of several that were read alike, and the first header."""
    first = parts[0]
    column = replace(
        first,
        origins=Origins.end_to_end([part.origins for part in parts]),
        percentage_count=sum(part.percentage_count for part in parts),
    )
    if numbers := [part.numbers for part in parts if part.numbers]:
        all_values = np.concatenate([each.values for each in numbers])
        words = _labels_end_to_end([each.words for each in numbers], first)
        column = replace(column, numbers=NumberColumn(all_values, words))
    if labels := [part.labels for part in parts if part.labels]:
        column = replace(column, labels=_labels_end_to_end(labels, first))
    if digests := [part.identifiers for part in parts if part.identifiers is not None]:
        column = replace(column, identifiers=np.concatenate(digests))
    return column


def take_apart(table: ParticipantColumns) -> list[WholeColumn]:
    """Return every column of a table, in order, including those that were not read."""
    columns = []
    for index, header in enumerate(table.headers):
        has_lower_header = index < len(table.lower_headers)
        column = WholeColumn(
            header,
            table.cell_origins.get(index, table.row_origins),
            table.lower_headers[index] if has_lower_header else "",
            table.numbers.get(index),
            table.labels.get(index),
            table.identifiers.get(index),
            table.codings.get(index),
            table.percentages[index],
        )
        columns.append(column)
    return columns


def put_together(
    columns: Sequence[WholeColumn], row_origins: Origins, account: list[str]
) -> ParticipantColumns:
    """Return the table of these columns. Its notes on how it is read will be added to `account`."""
    table = ParticipantColumns(
        headers=[column.header for column in columns],
        row_origins=row_origins,
        account=account,
        lower_headers=[column.lower_header for column in columns],
        percentages=Counter({n: column.percentage_count for n, column in enumerate(columns)}),
    )
    for index, column in enumerate(columns):
        if column.numbers:
            table.numbers[index] = column.numbers
        if column.labels:
            table.labels[index] = column.labels
        if column.identifiers is not None:
            table.identifiers[index] = column.identifiers
        if column.coding:
            table.codings[index] = column.coding
        if column.ways and column.origins is not row_origins:
            table.cell_origins[index] = column.origins
    return table


def combined_key(digests: Sequence[np.ndarray]) -> np.ndarray:
    """Return one digest for each row from several, or NO_IDENTIFIER if any of those is missing."""
    if len(digests) == 1:
        return digests[0]
    import pandas as pd

    frame = pd.DataFrame(dict(enumerate(digests)))
    key = pd.util.hash_pandas_object(frame, index=False).to_numpy().astype(np.int64)
    is_incomplete = (frame == NO_IDENTIFIER).any(axis="columns").to_numpy()
    return np.where(is_incomplete, NO_IDENTIFIER, key)

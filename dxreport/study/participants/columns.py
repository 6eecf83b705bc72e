"""This module holds the columns of a participant file as arrays, without interpreting any cell."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dxreport.study import values
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Place, quoted

LARGEST_SCORE = 1e100
NO_LABEL = -1  # the code of a row that holds no label, as when it holds a number
NO_IDENTIFIER = 0  # the digest of an identifier that is blank or missing


class NeededColumns(NamedTuple):
    """A `NeededColumns` holds the indexes of the columns to read in each of three ways.

    One column may be read in several ways.
    """

    numbers: set[int]
    labels: set[int]
    identifiers: set[int]

    @property
    def all(self) -> set[int]:
        """Return the indexes of the columns that are read in any way."""
        return self.numbers | self.labels | self.identifiers


@dataclass
class LabelColumn:
    """A `LabelColumn` holds a column of texts as a list of labels and a code for each row."""

    codes: np.ndarray  # each row's index in `names`, or NO_LABEL
    names: list[str]  # in order of first appearance

    @classmethod
    def without_labels(cls, length: int) -> "LabelColumn":
        """Return a column of this length in which no row has a label.

        Its codes are a view of one value, so it takes no memory.
        """
        return cls(np.broadcast_to(np.int32(NO_LABEL), length), [])

    def count_rows(self) -> list[int]:
        """Count the rows that hold each label in `names`, including labels that no row holds."""
        if not self.names:
            return []
        # Adding 1 moves NO_LABEL to bin 0, which is then dropped.
        counts = np.bincount(self.codes + 1, minlength=len(self.names) + 1)
        return list(counts[1:].tolist())

    @property
    def present(self) -> dict[str, int]:
        """Return the labels that at least one row holds, each with its number of rows."""
        sizes = zip(self.names, self.count_rows(), strict=True)
        return {name: size for name, size in sizes if size}

    def take(self, rows: np.ndarray) -> "LabelColumn":
        """Return the column for the rows with these indexes, with every label still in `names`."""
        if not self.names:
            return LabelColumn.without_labels(len(rows))
        return LabelColumn(self.codes[rows], self.names)

    def keep_only(self, names: Iterable[str]) -> "LabelColumn":
        """Return the same rows, with NO_LABEL in those that hold none of these labels."""
        wanted = set(names)
        if wanted.issuperset(self.names):
            return self
        return LabelColumn(np.where(self.is_among(wanted), self.codes, NO_LABEL), self.names)

    def is_among(self, names: Iterable[str]) -> np.ndarray:
        """Tell, for each row, whether it holds one of these labels."""
        wanted = set(names)
        if wanted.isdisjoint(self.names):
            return np.zeros(len(self.codes), bool)
        is_wanted = [name in wanted for name in self.names]
        is_wanted.append(False)  # for NO_LABEL, which indexes the last entry
        return np.asarray(np.array(is_wanted)[self.codes])

    def count_people(self, person: np.ndarray | None) -> dict[str, int]:
        """Count the different people who hold each label.

        `person` gives the number of each row's person, or is None if each row is another person.
        """
        if person is None or not self.names:
            return self.present
        # Each pair of a person and a label is packed into one integer, to find the distinct pairs.
        base = len(self.names) + 1
        pairs = np.unique(person.astype(np.int64) * base + self.codes + 1)
        return LabelColumn(pairs % base - 1, self.names).present


@dataclass
class NumberColumn:
    """A `NumberColumn` holds a column's plain numbers, and the text of each of its other cells."""

    values: np.ndarray  # NaN where the cell is no plain number
    words: LabelColumn  # what those cells hold instead, such as "", "NA" or "<0.01"

    def take(self, rows: np.ndarray) -> "NumberColumn":
        """Return the column for the rows with these indexes."""
        return NumberColumn(self.values[rows], self.words.take(rows))


@dataclass
class ParticipantColumns:
    """A `ParticipantColumns` holds every column that was read from a file, by column index."""

    sheet: Sheet
    decimal_mark: values.DecimalMark | None
    lines: np.ndarray  # each row's line in the file
    numbers: dict[int, NumberColumn] = field(default_factory=dict)
    labels: dict[int, LabelColumn] = field(default_factory=dict)
    # An identifier is kept only as its digest (a hash), or as NO_IDENTIFIER.
    identifiers: dict[int, np.ndarray] = field(default_factory=dict)
    # The number of each row's person, where one person may have several rows.
    person: np.ndarray | None = None
    # The columns with a decimal comma that the first rows did not lead one to expect.
    with_unexpected_commas: frozenset[int] = frozenset()

    def __len__(self) -> int:
        return len(self.lines)

    def header(self, index: int) -> str:
        """Return a column's header, which is empty if it has none."""
        return self.sheet.header.cell(index)

    def quoted_name(self, index: int) -> str:
        """Name a column in a message, by its quoted header or else by its position."""
        header = self.header(index)
        return quoted(header) if header else f"column {index + 1}"

    def place_of_row(self, row: int) -> Place:
        """Return the file and line of the row with this index."""
        return self.sheet.place(int(self.lines[row]))

    def first_place(self, is_marked: np.ndarray) -> Place:
        """Return the file and line of the first row for which this mask is true."""
        return self.place_of_row(int(is_marked.argmax()))

    def add_to_account(self, sentence: str) -> None:
        """Add a sentence to the account of how the file was read."""
        self.sheet.source.reading_notes.append(sentence)

    def texts_by_column(self) -> list[tuple[int, LabelColumn]]:
        """List each column of labels, then the words of each column of numbers, with its index."""
        words = [(index, column.words) for index, column in self.numbers.items()]
        return [*self.labels.items(), *words]

    def parse_number(self, text: str) -> float:
        """Read a text as a number of this file, or raise a ValueError that gives the remedy."""
        return parse_cell(self.sheet, text, self.decimal_mark)

    def keep_column(self, index: int) -> "ParticipantColumns":
        """Return the same rows with only this column, in every way that it was read."""
        return replace(
            self,
            numbers={key: column for key, column in self.numbers.items() if key == index},
            labels={key: column for key, column in self.labels.items() if key == index},
            identifiers={key: column for key, column in self.identifiers.items() if key == index},
        )

    def take(self, rows: np.ndarray) -> "ParticipantColumns":
        """Return the same columns for the rows with these indexes, which may repeat."""
        return replace(
            self,
            lines=self.lines[rows],
            numbers={index: column.take(rows) for index, column in self.numbers.items()},
            labels={index: column.take(rows) for index, column in self.labels.items()},
            identifiers={index: digests[rows] for index, digests in self.identifiers.items()},
            person=None if self.person is None else self.person[rows],
        )


def doubtful_separators(sheet: Sheet) -> str:
    """Return the characters that could be either a decimal mark or a thousands separator.

    Only a file delimited by semicolons or tabs has any.
    """
    delimiter = sheet.dialect.delimiter if sheet.dialect else ""
    return {";": ".,", "\t": ","}.get(delimiter, "")


def certain_decimal_mark(sheet: Sheet, mark: values.DecimalMark | None) -> str:
    """Return the character that is certainly a decimal mark in this file, or "" if none is."""
    if mark is None:
        return "" if "." in doubtful_separators(sheet) else "."
    return "," if mark == "comma" else "."


def parse_cell(sheet: Sheet, text: str, mark: values.DecimalMark | None) -> float:
    """Read a cell's text as a number, or raise a ValueError that gives the remedy."""
    if sheet.decimal_mark == "point" and values.has_decimal_comma(text):
        raise ValueError(
            f"{quoted(text)} has a comma, and the decimal mark is a point. "
            "If it lists several values, keep one"
        )
    value = float(values.parse_number(text, mark, doubtful_separators(sheet)))
    if abs(value) > LARGEST_SCORE:
        raise ValueError("the value is over the limit of 10^100. Check it")
    return value

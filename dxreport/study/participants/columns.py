"""This module holds the columns of a participant file as arrays, without interpreting any cell."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from dxreport.study import values
from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet
from dxreport.study.files.statistical import Coding
from dxreport.study.participants.origins import Origins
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

    def by_spelling(self) -> "LabelColumn":
        """Return the same rows, with one code and one form for all the labels that are spelt alike.

        Labels that no row holds are left out.
        """
        codes: dict[str, int] = {}
        names: list[str] = []
        new_codes = np.full(len(self.names) + 1, NO_LABEL, np.int32)  # NO_LABEL indexes the last.
        for code in np.flatnonzero(self.count_rows()):
            spelling = values.spelling_key(self.names[code])
            if spelling not in codes:
                codes[spelling] = len(names)
                names.append(self.names[code])
            new_codes[code] = codes[spelling]
        return LabelColumn(new_codes[self.codes], names)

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

    def as_labels(self) -> LabelColumn:
        """Return the column with each number written as a label, after the words."""
        is_number = self.words.codes == NO_LABEL
        distinct, number_codes = np.unique(self.values[is_number], return_inverse=True)
        codes = np.array(self.words.codes)
        codes[is_number] = len(self.words.names) + number_codes
        return LabelColumn(codes, [*self.words.names, *(f"{x:.15g}" for x in distinct)])


@dataclass
class ParticipantColumns:
    """A `ParticipantColumns` is a table of rows, with every column that was read, by its index.

    It is one file as it was read, or a table that was gathered from several.
    """

    headers: list[str]
    row_origins: Origins  # for a person with several rows, that of the first
    account: list[str]  # the sentences that say how the table was read
    lower_headers: list[str] = field(default_factory=list)  # of a header that takes two rows
    numbers: dict[int, NumberColumn] = field(default_factory=dict)
    labels: dict[int, LabelColumn] = field(default_factory=dict)
    # An identifier is kept only as its digest (a hash), or as NO_IDENTIFIER.
    identifiers: dict[int, np.ndarray] = field(default_factory=dict)
    # The origins of the cells of each column that does not simply stand on its rows' own lines.
    cell_origins: dict[int, Origins] = field(default_factory=dict)
    codings: dict[int, Coding] = field(default_factory=dict)  # from a statistical file
    # How many cells of each column a workbook shows as percentages.
    percentages: Counter[int] = field(default_factory=Counter)
    derived: dict[int, list[int]] = field(default_factory=dict)  # each such column's parts
    # The number of each row's person, where one person may have several rows.
    person: np.ndarray | None = None
    # The columns with a decimal comma that the first rows did not lead one to expect.
    with_unexpected_commas: frozenset[int] = frozenset()
    subject: int | None = None  # the column whose cells any places are those of; see `about`

    def __len__(self) -> int:
        return len(self.row_origins.lines)

    def about(self, index: int) -> "ParticipantColumns":
        """Return the same table, in which the place of a row is that of its cell in this column."""
        return replace(self, subject=index)

    @property
    def origins(self) -> Origins:
        """Return the origins of the rows or, if the table is `about` a column, of its cells."""
        if self.subject in self.cell_origins:
            return self.cell_origins[self.subject]
        return self.row_origins

    @property
    def lines(self) -> np.ndarray:
        """Return each row's line in its file."""
        return self.origins.lines

    @property
    def sheet(self) -> Sheet:
        """Return the file of the first row, which for a table of one file is that of them all."""
        return self.origins.file_of(0).sheet if len(self) else self.origins.files[0].sheet

    @property
    def header_index(self) -> Header:
        """Return the index in which to look up a column by its header or position."""
        return Header(self.headers, self.lower_headers)

    def header(self, index: int) -> str:
        """Return a column's header, which is empty if it has none."""
        return self.headers[index]

    def quoted_name(self, index: int) -> str:
        """Name a column in a message, by its quoted header or else by its position."""
        header = self.header(index)
        return quoted(header) if header else f"column {index + 1}"

    def place_of_row(self, row: int) -> Place:
        """Return the file and line of the row with this index."""
        return self.origins.place_of(row)

    def first_place(self, is_marked: np.ndarray) -> Place:
        """Return the file and line of the first row for which this mask is true."""
        return self.place_of_row(int(is_marked.argmax()))

    def add_to_account(self, sentence: str) -> None:
        """Add a sentence to the account of how the table was read."""
        self.account.append(sentence)

    def texts_by_column(self) -> list[tuple[int, LabelColumn]]:
        """List each column of labels, then the words of each column of numbers, with its index."""
        words = [(index, column.words) for index, column in self.numbers.items()]
        return [*self.labels.items(), *words]

    def identities(self, index: int) -> np.ndarray:
        """Return a digest of each row's person, who is a file and an identifier together.

        So two stacked files may each number their people from 1.
        """
        digests = self.identifiers[index]
        if len(self.row_origins.files) == 1:
            return digests
        return np.where(digests == NO_IDENTIFIER, digests, digests ^ self.row_origins.file_numbers)

    def made_from(self, indexes: Iterable[int]) -> set[int]:
        """Return these columns, with all those that any of them is derived from."""
        found = set(indexes)
        for index in list(found):
            found |= self.made_from(self.derived.get(index, ()))
        return found

    def parse_number(self, text: str, row: int) -> float:
        """Read a text as a number of this row's file, or raise a ValueError with the remedy."""
        sheet, decimal_mark = self.origins.file_of(row)
        return parse_cell(sheet, text, decimal_mark)

    def keep_columns(self, indexes: Collection[int]) -> "ParticipantColumns":
        """Return the same rows with only these columns, in every way that they were read."""

        def kept(by_index: dict[int, Any]) -> dict[int, Any]:
            return {index: entry for index, entry in by_index.items() if index in indexes}

        return replace(
            self,
            numbers=kept(self.numbers),
            labels=kept(self.labels),
            identifiers=kept(self.identifiers),
            cell_origins=kept(self.cell_origins),
        )

    def take(self, rows: np.ndarray) -> "ParticipantColumns":
        """Return the same columns for the rows with these indexes, which may repeat."""
        return replace(
            self,
            row_origins=self.row_origins.take(rows),
            numbers={index: column.take(rows) for index, column in self.numbers.items()},
            labels={index: column.take(rows) for index, column in self.labels.items()},
            identifiers={index: digests[rows] for index, digests in self.identifiers.items()},
            cell_origins={index: cells.take(rows) for index, cells in self.cell_origins.items()},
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

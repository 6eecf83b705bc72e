"""Whole columns of a participant file, as arrays. Nothing here says what a cell means."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Place, quoted, refusal

LARGEST_SCORE = 1e100
NO_WORD = -1


class Needed(NamedTuple):
    """The positions of the columns to read in each way. One column may be read in several."""

    numbers: set[int]
    labels: set[int]
    identifiers: set[int]

    @property
    def all(self) -> set[int]:
        return self.numbers | self.labels | self.identifiers


class Parsed(NamedTuple):
    """Part of a column that has already been read as numbers."""

    values: np.ndarray
    gap: str  # the text that stood where a value is NaN


class Coded(NamedTuple):
    """Part of a column of labels whose different texts have already been found."""

    texts: list[str]  # in order of first appearance
    places: np.ndarray  # of each row's among them


Block: TypeAlias = dict[int, Sequence[str] | Parsed | Coded]  # some rows, by column


@dataclass
class Labels:
    codes: np.ndarray  # positions in `names`, or NO_WORD
    names: list[str]  # in order of first appearance

    def sizes(self) -> list[int]:
        if not self.names:
            return []
        return list(np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:].tolist())

    @property
    def present(self) -> dict[str, int]:
        """The number of rows with each label that any row still holds."""
        return {name: size for name, size in zip(self.names, self.sizes(), strict=True) if size}

    def take(self, rows: np.ndarray) -> "Labels":
        if not self.names:  # no memory is spent on a column of numbers with no words
            return Labels(np.broadcast_to(np.int32(NO_WORD), len(rows)), [])
        return Labels(self.codes[rows], self.names)

    def only(self, names: Iterable[str]) -> "Labels":
        """Return the same rows, with no label in those that hold none of these."""
        wanted = set(names)
        if wanted.issuperset(self.names):
            return self
        return Labels(np.where(self.among(wanted), self.codes, NO_WORD), self.names)

    def among(self, names: Iterable[str]) -> np.ndarray:
        """Whether each row holds one of these."""
        wanted = set(names)
        if wanted.isdisjoint(self.names):
            return np.zeros(len(self.codes), bool)
        return np.asarray(np.array([*(name in wanted for name in self.names), False])[self.codes])

    def people(self, person: np.ndarray | None) -> dict[str, int]:
        """Count the people who hold each label. `person` says whose each row is, where one may have several."""
        if person is None or not self.names:
            return self.present
        pairs = np.unique(person.astype(np.int64) * (len(self.names) + 1) + self.codes + 1)
        return Labels(pairs % (len(self.names) + 1) - 1, self.names).present


@dataclass
class Numbers:
    values: np.ndarray  # NaN where the cell is no plain number
    words: Labels  # what those cells hold instead

    def take(self, rows: np.ndarray) -> "Numbers":
        return Numbers(self.values[rows], self.words.take(rows))


@dataclass
class Columns:
    sheet: Sheet
    mark: values.DecimalMark | None
    lines: np.ndarray  # of each row
    numbers: dict[int, Numbers] = field(default_factory=dict)
    labels: dict[int, Labels] = field(default_factory=dict)
    identifiers: dict[int, np.ndarray] = field(
        default_factory=dict
    )  # a digest of each, or 0 where there is none
    person: np.ndarray | None = None  # whose each row is, where one person may have several
    with_commas: frozenset[int] = (
        frozenset()
    )  # those with a decimal comma that the first rows did not lead one to expect

    def __len__(self) -> int:
        return len(self.lines)

    def name(self, column: int) -> str:
        header = self.sheet.header.cell(column)
        return quoted(header) if header else f"column {column + 1}"

    def first_place(self, rows: np.ndarray) -> Place:
        return self.sheet.place(int(self.lines[rows.argmax()]))

    def number(self, text: str) -> float:
        """Raises ValueError with the remedy."""
        return _number(self.sheet, text, self.mark)

    def only(self, column: int) -> "Columns":
        return replace(
            self,
            numbers={at: each for at, each in self.numbers.items() if at == column},
            labels={at: each for at, each in self.labels.items() if at == column},
            identifiers={at: each for at, each in self.identifiers.items() if at == column},
        )

    def take(self, rows: np.ndarray) -> "Columns":
        """The same columns for these rows, which may repeat."""
        return replace(
            self,
            lines=self.lines[rows],
            numbers={at: column.take(rows) for at, column in self.numbers.items()},
            labels={at: column.take(rows) for at, column in self.labels.items()},
            identifiers={at: column[rows] for at, column in self.identifiers.items()},
            person=None if self.person is None else self.person[rows],
        )


def doubtful_separators(sheet: Sheet) -> str:
    """Those that may be a decimal mark or group thousands, in a file with this delimiter."""
    return {";": ".,", "\t": ","}.get(sheet.dialect.delimiter if sheet.dialect else "", "")


def plain_mark(sheet: Sheet, mark: values.DecimalMark | None) -> str:
    """The character that is certainly a decimal mark, if there is one."""
    if mark is None:
        return "" if "." in doubtful_separators(sheet) else "."
    return "," if mark == "comma" else "."


def _number(sheet: Sheet, text: str, mark: values.DecimalMark | None) -> float:
    if sheet.mark == "point" and values.has_decimal_comma(text):
        raise ValueError(
            f"{quoted(text)} has a comma, and the decimal mark is a point. If it lists several values, keep one"
        )
    value = float(values.number(text, mark, doubtful_separators(sheet)))
    if abs(value) > LARGEST_SCORE:
        raise ValueError("the value is over the limit of 10^100. Check it")
    return value


class Gatherer:
    """Turns blocks of cells into columns, in one way whichever reader they come from."""

    def __init__(self, sheet: Sheet, needed: Needed, mark: values.DecimalMark | None) -> None:
        self.sheet, self.needed, self.mark, self.plain_mark = (
            sheet,
            needed,
            mark,
            plain_mark(sheet, mark),
        )
        self.names: dict[
            tuple[str, int], dict[str, int]
        ] = {}  # the code of each text, by kind of reading and column
        self.parts: dict[tuple[str, int], list[np.ndarray]] = {}
        self.length = 0
        self.with_commas: set[int] = (
            set()
        )  # the columns in which a comma was taken for the decimal mark

    def _code(self, kind: str, column: int, text: str) -> int:
        known = self.names.setdefault((kind, column), {})
        if len(known) > limits.LABELS:
            message = (
                f"the column {quoted(self.sheet.header.cell(column))} is over the limit of {limits.LABELS:,} different "
                "texts. Check that it is the right column and, if it holds numbers, give their `decimal` mark"
            )
            raise refusal(self.sheet.place(self.sheet.header.line), message)
        return known.setdefault(text, len(known))

    def _value(self, text: str) -> float:
        """NaN for anything but a plain number."""
        plain = text.replace(",", ".") if self.plain_mark == "," else text
        if "_" not in text and ("." not in text or self.plain_mark == "."):
            try:
                if abs(value := float(plain)) <= LARGEST_SCORE:
                    return value
            except ValueError:
                pass
        try:
            return _number(self.sheet, text, self.mark)
        except ValueError:
            return math.nan

    def _numbers(self, column: int, cells: Sequence[str] | Parsed) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(cells, Parsed):
            codes = np.broadcast_to(np.int32(NO_WORD), len(cells.values))
            if (gaps := np.isnan(cells.values)).any():
                codes = np.where(gaps, np.int32(self._code("words", column, cells.gap)), codes)
            return cells.values, codes
        if coding := self.sheet.codings.get(column):
            cells = [coding.numbers.get(cell, cell) for cell in cells]
        words = self.names.get(("words", column), {})
        read = {
            cell: math.nan if cell in words else self._value(cell.strip())
            for cell in dict.fromkeys(cells)
        }
        if self.mark != "comma" and any(
            "," in cell and values.has_decimal_comma(cell) for cell in read
        ):
            self.with_commas.add(column)
        coded = {
            cell: self._code("words", column, cell.strip())
            for cell, value in read.items()
            if math.isnan(value)
        }
        return (
            np.fromiter(map(read.__getitem__, cells), float, len(cells)),
            np.fromiter((coded.get(cell, NO_WORD) for cell in cells), np.int32, len(cells)),
        )

    def _labels(self, column: int, cells: Sequence[str]) -> np.ndarray:
        coded = {cell: self._code("labels", column, cell.strip()) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(coded.__getitem__, cells), np.int32, len(cells))

    @staticmethod
    def _digests(cells: Sequence[str]) -> np.ndarray:
        """Identifiers are only ever compared, so they are not kept."""
        digests = np.fromiter(
            map(hash, map(str.casefold, map(str.strip, cells))), np.int64, len(cells)
        )
        return np.where(np.isin(digests, list(map(hash, values.MISSING_LABELS))), 0, digests)

    def add(self, block: Block, rows: int) -> None:
        self.length += rows
        if self.length > limits.PARTICIPANTS:
            message = f"the file is over the limit of {limits.PARTICIPANTS:,} participants. Split the study"
            raise refusal(self.sheet.place(0), message)
        for column, cells in block.items():
            for kind, part in self._read(column, cells).items():
                self.parts.setdefault((kind, column), []).append(part)

    def _read(self, column: int, cells: Sequence[str] | Parsed | Coded) -> dict[str, np.ndarray]:
        if isinstance(cells, Coded):
            return {"labels": self._labels(column, cells.texts)[cells.places]}
        found = {}
        if column in self.needed.numbers:
            found["numbers"], found["words"] = self._numbers(column, cells)
        if column in self.needed.labels and not isinstance(cells, Parsed):
            found["labels"] = self._labels(column, cells)
        if column in self.needed.identifiers and not isinstance(cells, Parsed):
            found["identifiers"] = self._digests(cells)
        return found

    def _whole(self, kind: str, column: int) -> np.ndarray:
        return np.concatenate(self.parts.pop((kind, column), [np.zeros(0, np.int32)]))

    def _coded(self, kind: str, column: int) -> Labels:
        if (kind, column) not in self.names:
            return Labels(np.broadcast_to(np.int32(NO_WORD), self.length), [])
        return Labels(self._whole(kind, column), list(self.names[kind, column]))

    def columns(self, lines: np.ndarray) -> Columns:
        numbers, labels, identifiers = map(sorted, self.needed)
        return Columns(
            self.sheet,
            self.mark,
            lines,
            {
                column: Numbers(self._whole("numbers", column), self._coded("words", column))
                for column in numbers
            },
            {column: self._coded("labels", column) for column in labels},
            {column: self._whole("identifiers", column) for column in identifiers},
            with_commas=frozenset(self.with_commas),
        )

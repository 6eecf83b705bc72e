"""This module builds whole columns from blocks of cells, in the same way for both file readers."""

import math
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.columns import (
    LARGEST_SCORE,
    NO_IDENTIFIER,
    NO_LABEL,
    LabelColumn,
    NeededColumns,
    NumberColumn,
    ParticipantColumns,
    certain_decimal_mark,
    parse_cell,
)
from dxreport.study.participants.origins import Origins, ReadFile
from dxreport.study.problems import quoted, single_error

# Three zeros are not taken off, since 7.000 may be seven thousand.
WHOLE_NUMBER_WITH_DECIMALS = re.compile(r"(\d+)[.,]00?")


class ParsedCells(NamedTuple):
    """A `ParsedCells` holds some rows of a column that pandas has already read as numbers."""

    values: np.ndarray
    gap_text: str  # the text that stood wherever a value is NaN


class CodedCells(NamedTuple):
    """A `CodedCells` holds some rows of a column of labels that pandas has already coded."""

    texts: list[str]  # the different texts, in order of first appearance
    codes: np.ndarray  # each row's index in `texts`


BlockCells: TypeAlias = Sequence[str] | ParsedCells | CodedCells
Block: TypeAlias = dict[int, BlockCells]  # some consecutive rows, by column index
# A column of numbers gives two arrays: "numbers", and "words" for the codes of its other cells.
ArrayKind: TypeAlias = Literal["numbers", "words", "labels", "identifiers"]


def identifier_spelling(cell: str) -> str:
    """Return an identifier without its case, its outer spaces, or the ".0" of a whole number.

    Leading zeros stay, since 007 and 7 may be two people.
    """
    text = cell.strip().casefold()
    whole_number = WHOLE_NUMBER_WITH_DECIMALS.fullmatch(text)
    return whole_number[1] if whole_number else text


def digest_identifiers(cells: Sequence[str]) -> np.ndarray:
    """Hash the spelling of each identifier. A missing one gives NO_IDENTIFIER.

    Identifiers are only ever compared, so their texts are not kept.
    """
    identifiers = map(str.casefold, map(str.strip, cells))
    all_text = "".join(cells)
    if ".0" in all_text or ",0" in all_text:  # Only then can the slower way give another result.
        identifiers = map(identifier_spelling, cells)
    digests = np.fromiter(map(hash, identifiers), np.int64, len(cells))
    missing_digests = list(map(hash, values.MISSING_LABELS))
    return np.where(np.isin(digests, missing_digests), NO_IDENTIFIER, digests)


class ColumnBuilder:
    """A `ColumnBuilder` converts each block of rows to arrays, and finally joins the blocks."""

    def __init__(
        self, sheet: Sheet, needed: NeededColumns, mark: values.DecimalMark | None
    ) -> None:
        self.row_count = 0
        self._sheet = sheet
        self._needed = needed
        self._mark = mark
        self._certain_mark = certain_decimal_mark(sheet, mark)
        # Both are keyed by the kind of array and the column index.
        self._codes_by_text: dict[tuple[ArrayKind, int], dict[str, int]] = {}
        self._blocks: dict[tuple[ArrayKind, int], list[np.ndarray]] = {}
        self._with_unexpected_commas: set[int] = set()

    def add(self, block: Block, row_count: int) -> None:
        """Convert the next block of rows, and refuse the file once it has too many."""
        self.row_count += row_count
        if self.row_count > limits.PARTICIPANTS:
            message = (
                f"the file is over the limit of {limits.PARTICIPANTS:,} participants. "
                "Split the study"
            )
            raise single_error(self._sheet.place(0), message)
        for index, cells in block.items():
            for kind, array in self._convert(index, cells).items():
                self._blocks.setdefault((kind, index), []).append(array)

    def finish(self, lines: np.ndarray) -> ParticipantColumns:
        """Join the blocks into whole columns. `lines` gives each row's line in the file."""
        numbers = {}
        for index in sorted(self._needed.numbers):
            plain_numbers = self._join_blocks("numbers", index)
            numbers[index] = NumberColumn(plain_numbers, self._join_labels("words", index))
        labels = {}
        for index in sorted(self._needed.labels):
            labels[index] = self._join_labels("labels", index)
        identifiers = {}
        for index in sorted(self._needed.identifiers):
            identifiers[index] = self._join_blocks("identifiers", index)
        sheet = self._sheet
        return ParticipantColumns(
            headers=sheet.header.cells,
            row_origins=Origins.in_one_file(ReadFile(sheet, self._mark), lines),
            account=sheet.source.reading_notes,
            lower_headers=sheet.lower_names,
            numbers=numbers,
            labels=labels,
            identifiers=identifiers,
            codings=sheet.codings,
            percentages=sheet.percentages,
            with_unexpected_commas=frozenset(self._with_unexpected_commas),
        )

    def _convert(self, index: int, cells: BlockCells) -> dict[ArrayKind, np.ndarray]:
        """Convert one column of a block to each kind of array that is needed of it."""
        if isinstance(cells, CodedCells):
            code_of_text = self._code_labels(index, cells.texts)
            return {"labels": code_of_text[cells.codes]}
        arrays: dict[ArrayKind, np.ndarray] = {}
        if isinstance(cells, ParsedCells):
            arrays["numbers"] = cells.values
            arrays["words"] = self._code_gaps(index, cells)
            return arrays
        if index in self._needed.numbers:
            arrays["numbers"], arrays["words"] = self._split_numbers_and_words(index, cells)
        if index in self._needed.labels:
            arrays["labels"] = self._code_labels(index, cells)
        if index in self._needed.identifiers:
            arrays["identifiers"] = digest_identifiers(cells)
        return arrays

    def _code_text(self, kind: ArrayKind, index: int, text: str) -> int:
        """Return the code of a text in one column, giving the next free code to a new text.

        A column with too many different texts is refused.
        """
        codes = self._codes_by_text.setdefault((kind, index), {})
        if len(codes) > limits.LABELS:
            header = self._sheet.header
            message = (
                f"the column {quoted(header.cell(index))} is over the limit of {limits.LABELS:,} "
                "different texts. Check that it is the right column and, if it holds numbers, "
                "give their `decimal` mark"
            )
            raise single_error(self._sheet.place(header.line), message)
        return codes.setdefault(text, len(codes))

    def _code_labels(self, index: int, cells: Sequence[str]) -> np.ndarray:
        """Return the code of each cell's label, which is its text without outer spaces."""
        distinct = dict.fromkeys(cells)
        codes = {cell: self._code_text("labels", index, cell.strip()) for cell in distinct}
        return np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells))

    def _code_gaps(self, index: int, cells: ParsedCells) -> np.ndarray:
        """Return the code of the gap's text for each NaN, and NO_LABEL for each number."""
        codes = LabelColumn.without_labels(len(cells.values)).codes
        is_gap = np.isnan(cells.values)
        if not is_gap.any():
            return codes
        gap_code = np.int32(self._code_text("words", index, cells.gap_text))
        return np.where(is_gap, gap_code, codes)

    def _parse_or_nan(self, text: str) -> float:
        """Read a text as a plain number, or return NaN if it is anything else."""
        # `float` is much quicker than the full parser, and is tried wherever they must agree.
        with_point = text.replace(",", ".") if self._certain_mark == "," else text
        if "_" not in text and ("." not in text or self._certain_mark == "."):
            try:
                value = float(with_point)
                if abs(value) <= LARGEST_SCORE:
                    return value
            except ValueError:
                pass
        try:
            return parse_cell(self._sheet, text, self._mark)
        except ValueError:
            return math.nan

    def _split_numbers_and_words(
        self, index: int, cells: Sequence[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each cell's number (or NaN), and the code of its text (or NO_LABEL for a number).

        A value label of a statistical file is read as its numeric code.
        """
        if coding := self._sheet.codings.get(index):
            cells = [coding.code_by_text.get(cell, cell) for cell in cells]
        known_words = self._codes_by_text.get(("words", index), {})
        # Each different text is parsed only once.
        numbers = dict.fromkeys(cells, math.nan)
        word_codes = {}
        for cell in numbers:
            number = math.nan if cell in known_words else self._parse_or_nan(cell.strip())
            if math.isnan(number):
                word_codes[cell] = self._code_text("words", index, cell.strip())
            else:
                numbers[cell] = number
        cells_with_commas = (cell for cell in numbers if "," in cell)
        if self._mark != "comma" and any(map(values.has_decimal_comma, cells_with_commas)):
            self._with_unexpected_commas.add(index)
        number_of_row = np.fromiter(map(numbers.__getitem__, cells), float, len(cells))
        codes = (word_codes.get(cell, NO_LABEL) for cell in cells)
        return number_of_row, np.fromiter(codes, np.int32, len(cells))

    def _join_blocks(self, kind: ArrayKind, index: int) -> np.ndarray:
        """Join the blocks of one array, and drop them to free their memory."""
        blocks = self._blocks.pop((kind, index), [np.zeros(0, np.int32)])
        return np.concatenate(blocks)

    def _join_labels(self, kind: ArrayKind, index: int) -> LabelColumn:
        """Join the blocks of one array of codes, and pair it with the texts that they stand for."""
        if (kind, index) not in self._codes_by_text:
            return LabelColumn.without_labels(self.row_count)
        names = list(self._codes_by_text[kind, index])
        return LabelColumn(self._join_blocks(kind, index), names)

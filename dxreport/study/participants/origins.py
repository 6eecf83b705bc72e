"""This module keeps track of the file and the line that each cell came from.

A table of participants may be made from several files, and from several rows for each person. An
error must still name the place where its cell was typed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Place
from dxreport.study.values import DecimalMark


class ReadFile(NamedTuple):
    """A `ReadFile` is a file, with the decimal mark by which its numbers were read."""

    sheet: Sheet
    decimal_mark: DecimalMark | None


@dataclass(frozen=True)
class Origins:
    """`Origins` holds a file and a line for each row of a table, or for each cell of a column."""

    files: tuple[ReadFile, ...]
    file_numbers: np.ndarray  # each row's index in `files`
    lines: np.ndarray

    @classmethod
    def in_one_file(cls, file: ReadFile, lines: np.ndarray) -> Self:
        """Return the origins of rows on these lines. Their file's number takes no memory."""
        return cls((file,), np.broadcast_to(np.int16(0), len(lines)), lines)

    @classmethod
    def end_to_end(cls, parts: Sequence["Origins"]) -> Self:
        """Return the origins of several sets of rows, one set after another."""
        files_by_sheet = {id(file.sheet): file for part in parts for file in part.files}
        sheet_ids = list(files_by_sheet)
        file_numbers = []
        for part in parts:
            new_numbers = np.array(
                [sheet_ids.index(id(file.sheet)) for file in part.files], np.int16
            )
            file_numbers.append(new_numbers[part.file_numbers])
        lines = np.concatenate([part.lines for part in parts])
        return cls(tuple(files_by_sheet.values()), np.concatenate(file_numbers), lines)

    def take(self, rows: np.ndarray) -> "Origins":
        """Return the origins of the rows with these indexes."""
        if len(self.files) == 1:
            return Origins.in_one_file(self.files[0], self.lines[rows])
        return Origins(self.files, self.file_numbers[rows], self.lines[rows])

    def file_of(self, row: int) -> ReadFile:
        """Return the file that one row came from."""
        return self.files[int(self.file_numbers[row])]

    def place_of(self, row: int) -> Place:
        """Return the file and the line of one row."""
        return self.file_of(row).sheet.place(int(self.lines[row]))

    def cite(self, row: int, beside: int) -> str:
        """Return such words as "line 5" for a row, in a message that stands at the row `beside`."""
        line = f"line {self.lines[row]}"
        if self.file_numbers[row] == self.file_numbers[beside]:
            return line
        return f"{line} of {self.file_of(row).sheet.source.name}"

    def count_cells(self, is_marked: np.ndarray) -> int:
        """Count the different cells behind the marked rows, since rows may have been repeated."""
        places = np.stack([self.file_numbers[is_marked], self.lines[is_marked]])
        return int(np.unique(places, axis=1).shape[1])

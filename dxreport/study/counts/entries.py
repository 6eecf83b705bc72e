"""This module holds the tables of a data file while their names and labels are worked out."""

from dataclasses import dataclass, field
from typing import Any

from dxreport.study.counts.layout import ColumnSet, Layout
from dxreport.study.counts.tables import CELLS
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, Place, WarningCode


@dataclass
class CountsEntry:
    """A `CountsEntry` is one table of a data file, together with the row that it came from.

    A row of a wide file gives one entry for each of its tests.
    """

    row: DataRow
    row_number: int  # among the rows of data, from 1
    column_set: ColumnSet
    fields: dict[str, Any] = field(default_factory=dict)  # empty for a total with missing counts
    test: str = ""
    population: str = ""
    repeat_group: str = ""  # a name that it has in common with other rows for the same people
    is_named_after_study: bool = (
        False  # whether a column of studies names its population, or no column does
    )

    @property
    def cells(self) -> list[int]:
        """Return tp, fp, fn and tn, with 0 for any that the entry does not have."""
        return [self.fields.get(cell, 0) for cell in CELLS]

    @property
    def group_sizes(self) -> tuple[int, int]:
        """Return the numbers of cases and non-cases, which are both 0 for a table of rates."""
        tp, fp, fn, tn = self.cells
        return tp + fn, fp + tn


class CountsFile:
    """A `CountsFile` holds a data file's entries, and keeps track of which columns are in use.

    The steps that read quality, covariates and names all fill in the same entries. Each passes over
    the columns that earlier steps have used, and adds its own to `used_columns`.
    """

    def __init__(self, sheet: Sheet, layout: Layout, entries: list[CountsEntry], log: Log) -> None:
        self.sheet = sheet
        self.layout = layout
        self.entries = entries
        self.log = log
        self.used_columns = layout.numeric_columns | layout.chosen_columns

    def unused_columns(self) -> list[int]:
        """Return the indices of the columns that no step has used so far, from left to right."""
        return [index for index in range(len(self.layout.names)) if index not in self.used_columns]

    def filled_cells(self, column: int) -> list[str]:
        """Return each entry's cell in a column, leaving out the blank ones."""
        cells = [entry.row.cell(column) for entry in self.entries]
        return [cell for cell in cells if cell]

    def find_columns(self, names: list[str], place: Place) -> dict[str, int]:
        """Return the index of each named column, and log an error at `place` for any not found."""
        columns = {}
        for name in names:
            try:
                columns[name] = self.layout.header.column(name)
            except ValueError as error:
                self.log.error(place, f"in {self.sheet.source.name}, {error}")
        return columns

    def add_note(self, sentence: str) -> None:
        """Add a sentence to the account of how the file was read."""
        self.sheet.source.reading_notes.append(sentence)

    def warn_at_header(self, code: WarningCode, message: str) -> None:
        """Log a warning that points to the file's header."""
        self.log.warn(code, self.sheet.place(self.sheet.header.line), message)

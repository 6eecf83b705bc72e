"""This module scans an ODS file for its extent, errors, percentages, merges and hidden rows.

The workbook library (python-calamine) reads the values of such a file, but reports none of these.
The scan must also come first: a few bytes can repeat a cell a billion times, so the extent has to
be known before the library allocates it.
"""

from typing import IO
from xml.parsers import expat

from dxreport.study import limits
from dxreport.study.files.annotations import Annotations, Merge
from dxreport.study.values import ERROR_CELLS, UNCALCULATED

# A covered cell is one that lies under a merged cell.
CELL_TAGS = ("table:table-cell", "table:covered-table-cell")


class TooManyCells(Exception):
    """`TooManyCells` is raised when a workbook spans more cells than `limits.SHEET_CELLS`."""


class OdsScanner:
    """An `OdsScanner` reads the content.xml of an ODS file in one pass, as it is constructed.

    The results are `annotations` and `merges`, both by the name of the sheet. It raises
    `TooManyCells` as soon as the sheets together are over the limit.
    """

    def __init__(self, content: IO[bytes]) -> None:
        self.annotations: dict[str, Annotations] = {}
        self.merges: dict[str, list[Merge]] = {}

        # Where the parser is. Rows and columns count from 0.
        self._sheet_name = ""
        self._row = 0
        self._column = 0
        # One element can stand for a run of identical rows or cells.
        self._row_repeats = 1
        self._column_repeats = 1
        # The extent of a sheet is the rectangle from A1 that holds its filled cells.
        self._sheet_width = 0
        self._cells_in_sheet = 0
        self._cells_in_earlier_sheets = 0
        # The pieces of the present cell's text if it may be an error, and otherwise None.
        self._error_pieces: list[str] | None = None
        # Whether the latest filled cell has a formula but no type of value.
        self._lacks_result = False

        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start_element
        parser.EndElementHandler = self._end_element
        parser.CharacterDataHandler = self._collect_text
        parser.ParseFile(content)

    def _start_element(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle the opening tag of a sheet, a row, a paragraph or a cell."""
        if tag == "table:table":
            self._start_sheet(attributes.get("table:name", ""))
        elif tag == "table:table-row":
            self._column = 0
            self._row_repeats = int(attributes.get("table:number-rows-repeated", 1))
            is_hidden = attributes.get("table:visibility", "visible") != "visible"
            if is_hidden and self._row_repeats < limits.BLANK_LINES:
                self.annotations[self._sheet_name].hidden_lines.update(self._present_lines())
        elif tag == "text:p" and self._lacks_result:
            # A paragraph shows that the formula was calculated after all, and gave an empty text.
            self._error_pieces = None
        elif tag in CELL_TAGS:
            self._column_repeats = int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self._start_filled_cell(attributes)

    def _start_sheet(self, name: str) -> None:
        """Move to the top of a new sheet, and add the last one's cells to the running total."""
        self._sheet_name = name
        self._row = 0
        self._sheet_width = 0
        self._cells_in_earlier_sheets += self._cells_in_sheet
        self._cells_in_sheet = 0
        self.annotations[name] = Annotations()
        self.merges[name] = []

    def _present_lines(self) -> range:
        """Return the lines, counted from 1, that the present row element stands for."""
        return range(self._row + 1, self._row + self._row_repeats + 1)

    def _start_filled_cell(self, attributes: dict[str, str]) -> None:
        """Check the extent at a cell with a value or formula, and note what else it declares."""
        end_column = self._column + self._column_repeats
        self._sheet_width = max(self._sheet_width, end_column)
        self._cells_in_sheet = self._sheet_width * (self._row + self._row_repeats)
        # The library loads every sheet at once, so the limit is on their sum.
        if self._cells_in_earlier_sheets + self._cells_in_sheet > limits.SHEET_CELLS:
            raise TooManyCells

        if attributes.get("office:value-type") == "percentage":
            for column in range(self._column, end_column):
                self.annotations[self._sheet_name].percentages[column] += self._row_repeats

        rows_spanned = int(attributes.get("table:number-rows-spanned", 1))
        columns_spanned = int(attributes.get("table:number-columns-spanned", 1))
        if rows_spanned * columns_spanned > 1:
            first_cell = (self._row, self._column)
            last_cell = (self._row + rows_spanned - 1, self._column + columns_spanned - 1)
            self.merges[self._sheet_name].append((first_cell, last_cell))

        self._lacks_result = "office:value-type" not in attributes
        if self._lacks_result or attributes.get("calcext:value-type") == "error":
            self._error_pieces = []

    def _collect_text(self, text: str) -> None:
        """Keep a piece of the present cell's text, if the cell may be an error."""
        if self._error_pieces is not None:
            self._error_pieces.append(text)

    def _record_error(self, text: str) -> None:
        """Record an error in every cell that the present one stands for.

        `text` is what the cell shows. If it is empty, the cell's formula was never calculated.
        """
        if text in ERROR_CELLS:
            error = text
        elif text:
            # LibreOffice has errors of its own, such as Err:502.
            error = "#VALUE!"
        else:
            error = UNCALCULATED
        columns = range(self._column, self._column + self._column_repeats)
        for line in self._present_lines():
            errors_in_line = self.annotations[self._sheet_name].errors.setdefault(line, {})
            errors_in_line.update(dict.fromkeys(columns, error))

    def _end_element(self, tag: str) -> None:
        """Move past a row or a cell at its closing tag, recording any error in the cell."""
        if tag == "table:table-row":
            self._row += self._row_repeats
        elif tag in CELL_TAGS:
            if self._error_pieces is not None:
                self._record_error("".join(self._error_pieces).strip())
            self._column += self._column_repeats
            self._error_pieces = None

"""What the workbook library does not say of an ODS file: its extent, errors, percentages, merges and hidden rows."""

from typing import IO
from xml.parsers import expat

from dxreport.study import limits
from dxreport.study.files.annotations import Annotations, Merge
from dxreport.study.values import ERROR_CELLS, UNCALCULATED

CELLS = ("table:table-cell", "table:covered-table-cell")


class TooLarge(Exception):
    pass


class Survey:
    """A few bytes can repeat a cell a billion times, so the extent is known before the library allocates it."""

    def __init__(self, content: IO[bytes]) -> None:
        self.annotations: dict[str, Annotations] = {}
        self.merges: dict[str, list[Merge]] = {}
        self._name = ""
        self._row = self._column = self._width = self._earlier_cells = self._cells = 0
        self._rows = self._columns = 1  # that the present row and cell stand for
        self._error: list[str] | None = None  # the text of the present cell, if it is an error
        self._uncalculated = False
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.ParseFile(content)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._name, self._row, self._width = attributes.get("table:name", ""), 0, 0
            self._earlier_cells, self._cells = self._earlier_cells + self._cells, 0
            self.annotations[self._name], self.merges[self._name] = Annotations(), []
        elif tag == "table:table-row":
            self._column, self._rows = 0, int(attributes.get("table:number-rows-repeated", 1))
            if (
                attributes.get("table:visibility", "visible") != "visible"
                and self._rows < limits.BLANK_LINES
            ):
                self.annotations[self._name].hidden.update(
                    range(self._row + 1, self._row + self._rows + 1)
                )
        elif tag == "text:p" and self._uncalculated:
            self._error = None  # a formula that gave an empty text
        elif tag in CELLS:
            self._columns = int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self._filled(attributes)

    def _filled(self, attributes: dict[str, str]) -> None:
        self._width = max(self._width, self._column + self._columns)
        self._cells = self._width * (self._row + self._rows)
        if (
            self._earlier_cells + self._cells > limits.SHEET_CELLS
        ):  # the library loads every sheet at once
            raise TooLarge
        if attributes.get("office:value-type") == "percentage":
            for column in range(self._column, self._column + self._columns):
                self.annotations[self._name].percentages[column] += self._rows
        down, across = (
            int(attributes.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns")
        )
        if down * across > 1:
            self.merges[self._name].append(
                ((self._row, self._column), (self._row + down - 1, self._column + across - 1))
            )
        self._uncalculated = "office:value-type" not in attributes
        if self._uncalculated or attributes.get("calcext:value-type") == "error":
            self._error = []

    def _text(self, text: str) -> None:
        if self._error is not None:
            self._error.append(text)

    def _note_error(self, shown: str) -> None:
        # LibreOffice has errors of its own, such as Err:502.
        error = shown if shown in ERROR_CELLS else "#VALUE!" if shown else UNCALCULATED
        for line in range(self._row + 1, self._row + self._rows + 1):
            columns = range(self._column, self._column + self._columns)
            self.annotations[self._name].errors.setdefault(line, {}).update(
                dict.fromkeys(columns, error)
            )

    def _end(self, tag: str) -> None:
        if tag == "table:table-row":
            self._row += self._rows
        elif tag in CELLS:
            if self._error is not None:
                self._note_error("".join(self._error).strip())
            self._column, self._error = self._column + self._columns, None

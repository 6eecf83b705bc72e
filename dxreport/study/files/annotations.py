"""This module reads an XLSX sheet's errors, formulas, number formats and hidden rows.

It parses the sheet's XML itself, because the workbook library (python-calamine) gives only the
values of cells. The library gives an error as a blank, and a formula that was never calculated as
whatever stands in for its result.

A line is a row's number as the spreadsheet shows it, from 1. A column index counts from 0.
"""

import posixpath
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple
from xml.etree import ElementTree

from dxreport.study.files.source import CHUNK_BYTES
from dxreport.study.values import ERROR_CELLS, UNCALCULATED

# In the XML of a sheet: a cell whose type is "error", a formula element, or a hidden attribute.
ERROR_FORMULA_OR_HIDDEN = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]|hidden=["'](?:1|true)""")
# So many bytes of a chunk are searched again with the next, lest a match be cut in two.
CHUNK_OVERLAP = 40
XML_TRUE = ("1", "true")

# A workbook gives these number formats by their id alone.
BUILT_IN_FORMATS = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
# The parts of a format code that do not affect the number: "text", \x, and [Red] or the like.
FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^]]*]')
# A plain format such as #,##0.00 or 0.0%, perhaps with padding after it.
PLAIN_FORMAT = re.compile(r"[#,]*0+(?:\.(?P<decimals>0*)#*)? ?(?P<percent>%?)(?:_.)? *")

# A range of merged cells: the (row, column) of its first cell and of its last, all from 0.
Merge = tuple[tuple[int, int], tuple[int, int]]


class NumberFormat(NamedTuple):
    """A `NumberFormat` says how a spreadsheet displays the number in a cell."""

    decimals: int
    shows_percent_sign: bool
    multiplies_by_100: bool  # whether 0.8 shows as 80; a % sign in quotes does not do that

    def display(self, stored: str) -> str:
        """Return a number as the sheet displays it, but without rounding off any stored digit."""
        power_of_ten = 2 if self.multiplies_by_100 else 0
        value = Decimal(stored).scaleb(power_of_ten).normalize()
        stored_decimals = -int(value.as_tuple().exponent)
        decimals = max(self.decimals, stored_decimals)
        text = f"{value:.{decimals}f}"
        return f"{text}%" if self.shows_percent_sign else text


@dataclass
class Annotations:
    """An `Annotations` record holds what a sheet says about its cells beyond their values."""

    # The text of each error, such as #DIV/0!, by line and then by column index.
    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    # The formats that show a percentage or fixed decimals, by (line, column index).
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)
    # How many cells of each column show a fraction as a percentage.
    percentages: Counter[int] = field(default_factory=Counter)
    hidden_lines: set[int] = field(default_factory=set)

    def record_format(
        self, line: int, column: int, number_format: NumberFormat, keep_format: bool
    ) -> None:
        """Count a cell if it shows a percentage, and store its format if `keep_format` is true."""
        self.percentages[column] += number_format.multiplies_by_100
        if keep_format:
            self.formats[line, column] = number_format


def column_number(letters: str) -> int:
    """Convert a column's letters to its number: 1 for A, 27 for AA, and 0 for no letters."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _parse_number_format(code: str) -> NumberFormat | None:
    """Parse a format code such as 0.0%. Return None unless it shows a % sign or fixed decimals."""
    # A code can have sections for positive numbers, negative numbers, zero and text, in that order.
    positive_section = code.split(";")[0]
    match = PLAIN_FORMAT.fullmatch(FORMAT_LITERALS.sub("", positive_section))
    if not match:
        return None
    decimals = len(match["decimals"] or "")
    shows_percent_sign = "%" in positive_section
    if not decimals and not shows_percent_sign:
        return None
    return NumberFormat(decimals, shows_percent_sign, multiplies_by_100=bool(match["percent"]))


class XlsxAnnotationReader:
    """An `XlsxAnnotationReader` reads the annotations of the sheets in one XLSX workbook.

    Such a workbook is a ZIP archive of XML files, which are called its parts. In the searches
    below, `{*}` matches any XML namespace.
    """

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        book = self._parse("xl/workbook.xml")
        self.part_by_sheet = self._locate_sheets(book)
        # Programs that write formulas without calculating them ask for a calculation on opening.
        self.awaits_calculation = any(
            settings.get("fullCalcOnLoad") in XML_TRUE for settings in book.findall("{*}calcPr")
        )

    def _parse(self, part: str) -> ElementTree.Element:
        """Parse a whole part of the archive and return its root element."""
        return ElementTree.fromstring(self.archive.read(part))

    def _locate_sheets(self, book: ElementTree.Element) -> dict[str | None, str]:
        """Return the path within the archive of each sheet's XML, by the sheet's name."""
        relations = self._parse("xl/_rels/workbook.xml.rels")
        targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
        parts = {}
        for sheet in book.findall("{*}sheets/{*}sheet"):
            relation_id = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
            # A target is either relative to the folder xl, or absolute.
            path = posixpath.normpath(posixpath.join("/xl", targets[relation_id]))
            parts[sheet.get("name")] = path.lstrip("/")
        return parts

    def _formats_by_style(self) -> dict[str, NumberFormat]:
        """Return the formats that show a percentage or fixed decimals, by style number as text."""
        if "xl/styles.xml" not in self.archive.namelist():
            return {}
        styles = self._parse("xl/styles.xml")
        code_by_id = dict(BUILT_IN_FORMATS)
        for custom in styles.findall("{*}numFmts/{*}numFmt"):
            code_by_id[custom.get("numFmtId", "")] = custom.get("formatCode", "")
        formats = {}
        for style_number, style in enumerate(styles.findall("{*}cellXfs/{*}xf")):
            code = code_by_id.get(style.get("numFmtId", ""), "")
            number_format = _parse_number_format(code)
            if number_format:
                formats[str(style_number)] = number_format
        return formats

    def _may_have_annotations(self, part: str) -> bool:
        """Tell, without parsing it, whether a sheet may have an error, formula or hidden row."""
        with self.archive.open(part) as content:
            overlap = b""
            while chunk := content.read(CHUNK_BYTES):
                if ERROR_FORMULA_OR_HIDDEN.search(overlap + chunk):
                    return True
                overlap = chunk[-CHUNK_OVERLAP:]
        return False

    def _row_elements(self, part: str) -> Iterator[tuple[int, ElementTree.Element]]:
        """Yield the line and XML element of each row, emptying it afterwards to save memory."""
        line = 0
        with self.archive.open(part) as content:
            for _, element in ElementTree.iterparse(content):
                if element.tag.endswith("}row"):
                    # A row that does not give its number follows the one before.
                    line = int(element.get("r", line + 1))
                    yield line, element
                    element.clear()

    def read(self, sheet_name: str, with_formats: bool) -> Annotations:
        """Return the annotations of one sheet.

        Without `with_formats`, percentages are only counted, since a sheet may have millions.
        """
        part = self.part_by_sheet[sheet_name]
        formats = {
            style: number_format
            for style, number_format in self._formats_by_style().items()
            if with_formats or number_format.multiplies_by_100
        }
        if not formats and not self._may_have_annotations(part):
            return Annotations()
        return self._scan_cells(part, formats, with_formats)

    def _scan_cells(
        self, part: str, formats: dict[str, NumberFormat], with_formats: bool
    ) -> Annotations:
        """Gather the annotations from every cell of a sheet, given the formats wanted by style."""
        annotations = Annotations()
        # A program that does not calculate formulas may store 0 for each result. Those zeros are
        # believed only if the workbook asks for no calculation, or some formula has another result.
        formulas_giving_zero = []
        is_calculated = not self.awaits_calculation
        for line, row in self._row_elements(part):
            if row.get("hidden") in XML_TRUE:
                annotations.hidden_lines.add(line)
            for column, cell in _cell_elements(row):
                # A cell has a value <v>, a formula <f>, a type t ("n" is a number) and a style s.
                value = cell.findtext("{*}v")
                has_formula = cell.find("{*}f") is not None
                if error := _error_text(cell):
                    annotations.errors[line][column] = error
                elif has_formula and value == "0":
                    formulas_giving_zero.append((line, column))
                elif has_formula:
                    is_calculated = True
                if cell.get("t", "n") == "n" and value and cell.get("s") in formats:
                    annotations.record_format(line, column, formats[cell.attrib["s"]], with_formats)
        if not is_calculated:
            for line, column in formulas_giving_zero:
                annotations.errors[line][column] = UNCALCULATED
        return annotations


def _error_text(cell: ElementTree.Element) -> str:
    """Return a cell's error, `UNCALCULATED` for a formula with no result, or else ""."""
    cell_type = cell.get("t")
    value = cell.findtext("{*}v")
    if cell_type == "e":
        return value if value and value in ERROR_CELLS else "#VALUE!"
    # A formula whose result is text may rightly give an empty one.
    has_no_value = not value and cell_type not in ("str", "inlineStr")
    if has_no_value and cell.find("{*}f") is not None:
        return UNCALCULATED
    return ""


def _cell_elements(row: ElementTree.Element) -> Iterator[tuple[int, ElementTree.Element]]:
    """Yield the column index and XML element of each cell in a row."""
    number = 0
    for cell in row.findall("{*}c"):
        letters = cell.get("r", "").rstrip("0123456789")
        # A cell with no address, such as B7, follows the one before.
        number = column_number(letters) or number + 1
        yield number - 1, cell

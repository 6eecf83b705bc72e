"""What an XLSX sheet says of its cells beyond their values: errors, formulas, number formats and hidden rows.

The workbook library gives an error as a blank, and a formula that was never calculated as whatever stands in for it.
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

from dxreport.study.files.source import CHUNK
from dxreport.study.values import ERROR_CELLS, UNCALCULATED

ANNOTATED = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]|hidden=["'](?:1|true)""")
BUILT_IN_FORMATS = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
LITERALS = re.compile(r'"[^"]*"|\\.|\[[^]]*]')
TRUE = ("1", "true")

Merge = tuple[
    tuple[int, int], tuple[int, int]
]  # the row and column of its first cell and of its last, from 0


class NumberFormat(NamedTuple):
    decimals: int
    percent: bool
    scaled: bool  # whether 0.8 shows as 80

    def show(self, stored: str) -> str:
        """As the sheet shows it, but with every digit that is stored."""
        value = Decimal(stored).scaleb(2 if self.scaled else 0).normalize()
        decimals = max(self.decimals, -int(value.as_tuple().exponent))
        return f"{value:.{decimals}f}%" if self.percent else f"{value:.{decimals}f}"


@dataclass
class Annotations:
    """Cells are found by line, then by column from 0."""

    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)
    percentages: Counter[int] = field(
        default_factory=Counter
    )  # how many cells of each column show one
    hidden: set[int] = field(default_factory=set)

    def note_format(self, line: int, column: int, number_format: NumberFormat, keep: bool) -> None:
        self.percentages[column] += number_format.scaled
        if keep:
            self.formats[line, column] = number_format


def column_number(letters: str) -> int:
    """From 1 for A."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _number_format(code: str) -> NumberFormat | None:
    positive = code.split(";")[0]
    bare = LITERALS.sub("", positive)
    digits = re.fullmatch(r"[#,]*0+(?:\.(0*)#*)? ?(%?)(?:_.)? *", bare)
    if not digits or not (digits[1] or "%" in positive):
        return None
    return NumberFormat(len(digits[1] or ""), "%" in positive, bool(digits[2]))


class Annotator:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        book = self._parse("xl/workbook.xml")
        targets = {
            each.get("Id"): each.get("Target", "")
            for each in self._parse("xl/_rels/workbook.xml.rels")
        }
        self.parts = {}
        for sheet in book.findall("{*}sheets/{*}sheet"):
            relation = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
            self.parts[sheet.get("name")] = posixpath.normpath(
                posixpath.join("/xl", targets[relation])
            ).lstrip("/")
        # Programs that write formulas without calculating them ask for a calculation on opening.
        self.awaits_calculation = any(
            each.get("fullCalcOnLoad") in TRUE for each in book.findall("{*}calcPr")
        )

    def _parse(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(part))

    def _styles(self) -> dict[str, NumberFormat]:
        """The styles that show a percentage or fixed decimals."""
        if "xl/styles.xml" not in self.archive.namelist():
            return {}
        styles = self._parse("xl/styles.xml")
        own = {
            each.get("numFmtId", ""): each.get("formatCode", "")
            for each in styles.findall("{*}numFmts/{*}numFmt")
        }
        codes = [
            (BUILT_IN_FORMATS | own).get(xf.get("numFmtId", ""), "")
            for xf in styles.findall("{*}cellXfs/{*}xf")
        ]
        return {
            str(style): shown for style, code in enumerate(codes) if (shown := _number_format(code))
        }

    def _is_annotated(self, part: str) -> bool:
        with self.archive.open(part) as content:
            tail = b""
            while chunk := content.read(CHUNK):
                if ANNOTATED.search(tail + chunk):
                    return True
                tail = chunk[-40:]
        return False

    def _rows(self, part: str) -> Iterator[tuple[int, ElementTree.Element]]:
        line = 0
        with self.archive.open(part) as content:
            for _, element in ElementTree.iterparse(content):
                if element.tag.endswith("}row"):
                    line = int(element.get("r", line + 1))
                    yield line, element
                    element.clear()

    def read(self, sheet: str, with_formats: bool) -> Annotations:
        """Without `with_formats`, percentages are only counted, since a sheet may have millions."""
        found, part = Annotations(), self.parts[sheet]
        styles = {
            name: style for name, style in self._styles().items() if with_formats or style.scaled
        }
        if not styles and not self._is_annotated(part):
            return found
        zeros, calculated = [], not self.awaits_calculation
        for line, row in self._rows(part):
            if row.get("hidden") in TRUE:
                found.hidden.add(line)
            for column, cell in _cells(row):
                value, has_formula = cell.findtext("{*}v"), cell.find("{*}f") is not None
                if error := _error(cell):
                    found.errors[line][column] = error
                elif has_formula and value == "0":
                    zeros.append((line, column))
                elif has_formula:
                    calculated = True
                if cell.get("t", "n") == "n" and value and cell.get("s") in styles:
                    found.note_format(line, column, styles[cell.attrib["s"]], with_formats)
        for line, column in [] if calculated else zeros:
            found.errors[line][column] = UNCALCULATED
        return found


def _error(cell: ElementTree.Element) -> str:
    kind, value = cell.get("t"), cell.findtext("{*}v")
    if kind == "e":
        return value if value and value in ERROR_CELLS else "#VALUE!"
    has_no_value = not value and kind not in ("str", "inlineStr")
    return UNCALCULATED if has_no_value and cell.find("{*}f") is not None else ""


def _cells(row: ElementTree.Element) -> Iterator[tuple[int, ElementTree.Element]]:
    column = 0
    for cell in row.findall("{*}c"):
        column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
        yield column - 1, cell

"""The one reader of data files: finds the table in delimited text, a workbook or a DataFrame."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dxreport.study import limits
from dxreport.study.files.annotations import NumberFormat
from dxreport.study.files.delimited import DELIMITERS, Dialect, Row, declared_delimiter, has_more_lines, read_rows
from dxreport.study.files.source import Source, check_size, detect_encoding, digest
from dxreport.study.files.workbook import Workbook, cell_text, is_workbook
from dxreport.study.problems import Log, Place, line_list, quoted, quoted_list, refusal, suggestion
from dxreport.study.spec.schema import DataFile
from dxreport.study.values import DecimalMark, is_number, label

if TYPE_CHECKING:
    import pandas as pd

HEADER_WITHIN = 50
HEAD_ROWS, HEAD_CELLS = 1000, 200_000

Recogniser: TypeAlias = Callable[[Sequence[str]], int]  # how many wanted columns a row would name as the header
RowReader: TypeAlias = Callable[[], Iterator[Row]]


class Wanted(NamedTuple):
    """What the reader of a file is looking for."""

    recognise: Recogniser
    most: int  # rows
    noun: str  # what the rows are
    formats: bool = False  # whether it matters how a workbook shows its numbers


@dataclass
class Sheet:
    source: Source
    read: RowReader  # every row that is not blank, from the top of the file
    header: Row
    above: list[Row] = field(default_factory=list)
    dialect: Dialect | None = None
    mark: DecimalMark | None = None
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)  # by line and column
    percentages: Counter[int] = field(default_factory=Counter)  # how many cells of each column show one

    def shown(self, row: Row, column: int) -> str:
        """The cell, with the % sign and the final zeros that a workbook shows it with."""
        text, number_format = row.cell(column), self.formats.get((row.line, column))
        if number_format is None or not is_number(text):
            return text
        # Only a share gains from its zeros, and 1.200 could pass for 1,200.
        return number_format.show(text) if number_format.percent or abs(float(text)) < 1 else text

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, from which the kind of each column is judged."""
        most = min(max(HEAD_CELLS // len(self.header.cells), HEADER_WITHIN), HEAD_ROWS)
        return list(islice(self.rows(), most))

    @property
    def header_is_data(self) -> bool:
        """Whether the first row may be somebody's own, which no message may quote."""
        cells = [(column, cell) for column, cell in enumerate(self.header.cells) if cell]
        return any(is_number(cell) or any(row.cell(column) == cell for row in self.head) for column, cell in cells)

    def place(self, line: int) -> Place:
        return Place(self.source.name, line)

    @property
    def doubtful_separators(self) -> str:
        """Semicolons go with decimal commas, so there 1,204 is as doubtful as 1.204 is anywhere."""
        return ".," if self.dialect and self.dialect.delimiter == ";" else "."

    def rows(self) -> Iterator[Row]:
        return (row for row in self.read() if row.line > self.header.line)


def _find_header(head: list[Row], recognise: Recogniser) -> tuple[tuple[int, int], int]:
    """How well these rows make a table, and which of them is its header."""
    scores = [recognise(row.cells) for row in head]
    widths = [sum(map(bool, row.cells)) for row in head]
    usual = max(widths, key=lambda width: (width > 1, widths.count(width), width))
    regular = widths.count(usual) if usual > 1 else 0
    if max(scores) > 0:
        return (max(scores), regular), scores.index(max(scores))
    return (0, regular), next(
        index for index, width in enumerate(widths) if width >= usual - 1 and width >= min(usual, 2)
    )


def _choose(source: Source, readers: dict[str, RowReader], recognise: Recogniser) -> list[tuple[int, str, Sheet]]:
    """The table that each reader sees, the best first."""
    found = []
    for name, read in readers.items():
        if head := list(islice(read(), HEADER_WITHIN)):
            (score, regular), index = _find_header(head, recognise)
            # Spaces also follow other separators, so where both find the header, the other is meant.
            found.append(
                ((score, score > 0 and name != " ", regular), name, Sheet(source, read, head[index], head[:index]))
            )
    if not found:
        raise refusal(Place(source.name), "the file is empty. Give a header line, then a line for each row")
    return [(merit[0], name, sheet) for merit, name, sheet in sorted(found, key=lambda item: item[0], reverse=True)]


def _open_text(path: Path, source: Source, options: DataFile, recognise: Recogniser, log: Log) -> Sheet:
    place = Place(source.name)
    if options.sheet:
        raise refusal(place, f"this is a text file, so it has no sheet {quoted(options.sheet)}. Leave the sheet out")
    encoding = detect_encoding(path, place, options.encoding, log)
    declared = declared_delimiter(path, encoding)
    dialects = {delimiter: Dialect(path, source.name, encoding, delimiter) for delimiter in declared or DELIMITERS}
    lenient: dict[str, RowReader] = {
        name: partial(read_rows, dialect, strict=False) for name, dialect in dialects.items()
    }
    _, delimiter, sheet = _choose(source, lenient, recognise)[0]
    sheet.dialect = dialects[delimiter]
    sheet.read = partial(read_rows, sheet.dialect, strict=True)
    shown = encoding.upper().removesuffix("-SIG")
    source.reading.append(f"Text in {shown}, separated by {DELIMITERS.get(delimiter, quoted(delimiter))}.")
    _allow_for_row_names(sheet, list(islice(sheet.rows(), HEADER_WITHIN)))
    return sheet


def _allow_for_row_names(sheet: Sheet, head: list[Row]) -> None:
    """R's write.table gives its column of row names no header, which would shift every other column."""
    if not head or any(len(row.cells) != len(sheet.header.cells) + 1 or not row.cells[-1] for row in head):
        return
    numbered = len(head) > 1 and [row.cells[0] for row in head] == [str(n + 1) for n in range(len(head))]
    text = "".join(row.cells[0] for row in head)
    if numbered or (all(row.starts_quoted for row in [sheet.header, *head]) and (text.isdigit() or _all_numbers(head))):
        sheet.header.cells.insert(0, "")


def _all_numbers(head: list[Row]) -> bool:
    return all(cell.isdigit() for row in head for cell in row.cells[1:])


def _open_workbook(path: Path, source: Source, options: DataFile, wanted: Wanted) -> Sheet:
    place = Place(source.name)
    book = Workbook(path, place, wanted.formats)
    names = book.visible
    if options.sheet:
        names = [name for name in book.sheets if label(name).casefold() == options.sheet.casefold()]
        if not names:
            raise refusal(place, f"there is no sheet {quoted(options.sheet)}. {suggestion(options.sheet, book.sheets)}")
    found = _choose(source, {name: partial(book.rows, name) for name in names}, wanted.recognise)
    best, name, sheet = found[0]
    rivals = [other for score, other, _ in found if score >= min(best, 4)]
    if len(rivals) > 1:
        raise refusal(
            place, f"several sheets could hold the table: {quoted_list(rivals)}. Choose one with --sheet, or `sheet:`"
        )
    source.reading.append(f"Workbook, sheet {quoted(name)}.")
    annotations = book.annotations(name)
    sheet.formats, sheet.percentages, hidden = annotations.formats, annotations.percentages, annotations.hidden
    if hidden and (lines := [row.line for row in sheet.rows() if row.line in hidden]):
        source.reading.append(f"Hidden in the workbook, but read like the rest: {line_list(lines)}.")
    return sheet


def open_sheet(path: Path, name: str, options: DataFile, wanted: Wanted, log: Log) -> Sheet:
    """Any data file as a grid with a header."""
    place = Place(name)
    check_size(
        path, place, limits.DATA_BYTES, "the data file is over the limit of 1 GB. Keep only the columns that are used"
    )
    source = Source(name, "", path)
    if is_workbook(path, place):
        sheet = _open_workbook(path, source, options, wanted)
    else:
        if has_more_lines(path, wanted.most + limits.BLANK_LINES):
            raise refusal(place, f"the file is over the limit of {wanted.most:,} {wanted.noun}. Split the study")
        sheet = _open_text(path, source, options, wanted.recognise, log)
    source.sha256 = digest(path)
    sheet.mark = options.decimal
    if sheet.above:
        source.reading.append(f"The table starts on line {sheet.header.line}; what is above it was not read as data.")
    return sheet


def frame_sheet(frame: "pd.DataFrame") -> Sheet:
    """Lines are numbered as if the frame had been saved as CSV."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    blanked = frame.astype(object).where(frame.notna(), "")
    records = [list(frame.columns), *islice(blanked.itertuples(index=False), limits.TABLES + 1)]
    rows = [Row(line, [cell_text(cell) for cell in record]) for line, record in enumerate(records, 1)]
    source = Source("DataFrame", hashlib.sha256(repr([row.cells for row in rows]).encode()).hexdigest(), None)
    return Sheet(source, lambda: (row for row in rows if any(row.cells)), rows[0])

"""This module gives the rows of an XLSX, XLS or ODS spreadsheet as text.

The python-calamine library reads the values. It allocates the whole rectangle around a sheet's
filled cells, so one stray cell far from the table could exhaust the memory. The size of that
rectangle is therefore measured here first, from the raw XML. What the library does not report comes
from `annotations.py` and `opendocument.py`.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count, zip_longest
from pathlib import Path
from typing import IO, Any

from dxreport.study import limits
from dxreport.study.files.annotations import Annotations, Merge, XlsxAnnotationReader, column_number
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.formats import Format
from dxreport.study.files.opendocument import OdsScanner, TooManyCells
from dxreport.study.files.source import CHUNK_BYTES
from dxreport.study.problems import Place, StudyError, single_error

WORKBOOK_FORMATS = (Format.XLSX, Format.XLS, Format.ODS)
# The opening tag of an XLSX cell, such as <c r="B7">, but not of an empty one, <c r="B7"/>.
# The groups are the letters of the column and the number of the row.
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,10})"[^<>]*(?<!/)>')
# So many bytes of a chunk are searched again with the next, lest a tag be cut in two.
CHUNK_OVERLAP = 200
# The limit on the part of an XLSX workbook that holds the text of all its cells.
MAX_SHARED_STRINGS_BYTES = 400 * 1024**2


def cell_text(cell: object) -> str:
    """Return a stored value as text. A float keeps 15 significant digits, as in a spreadsheet."""
    if not isinstance(cell, float):
        return str(cell).strip()
    text = f"{cell:.15g}"
    # The point in a stored 1.204 is no thousands separator. An added zero tells that to the reader
    # of numbers.
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
        return text + "0"
    return text


@contextmanager
def refusing_damage(place: Place, file_format: Format) -> Iterator[None]:
    """Turn any failure to read a file within the block into a `StudyError` with a remedy.

    A library's own message is not passed on, as it may quote the file.
    """
    try:
        yield
    except (StudyError, KeyboardInterrupt, SystemExit):
        raise
    except TooManyCells:
        message = (
            f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV"
        )
        raise single_error(place, message) from None
    except BaseException as error:  # A panic in the workbook library is not an Exception.
        noun = "workbook" if file_format in WORKBOOK_FORMATS else "file"
        message = (
            f"this is not a readable {file_format} {noun}. "
            "Open it and save it again, as XLSX or CSV"
        )
        raise single_error(place, message) from error


def _spans_too_many_cells(part: IO[bytes]) -> bool:
    """Tell whether the rectangle from A1 around an XLSX sheet's filled cells is over the limit."""
    last_row = 0
    last_column = 0
    cells_without_address = 0
    overlap = b""
    while chunk := part.read(CHUNK_BYTES):
        addresses = FILLED_CELL.findall(overlap + chunk)
        # Rows and columns recur many times, so each is converted only once.
        row_numbers = {number for _, number in addresses}
        column_letters = {letters for letters, _ in addresses}
        last_row = max([last_row, *map(int, row_numbers)])
        for letters in column_letters:
            last_column = max(last_column, column_number(letters.decode()))
        cells_without_address += chunk.count(b"<c>")
        if max(last_row * last_column, cells_without_address) > limits.SHEET_CELLS:
            return True
        overlap = chunk[-CHUNK_OVERLAP:]
    return False


def _check_unpacked_size(path: Path, place: Place) -> None:
    """Refuse a zipped workbook with too many bytes or too much text, or raise `TooManyCells`."""
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.DATA_BYTES:
            message = (
                "the workbook is over the limit of 1 GB once unpacked. Save the one sheet as CSV"
            )
            raise single_error(place, message)
        for part in parts:
            with archive.open(part) as content:
                if "sharedStrings" in part.filename and part.file_size > MAX_SHARED_STRINGS_BYTES:
                    message = (
                        "the workbook is over the limit of 400 MB of text. "
                        "Save the one sheet as CSV"
                    )
                    raise single_error(place, message)
                if _spans_too_many_cells(content):
                    raise TooManyCells


def _rows_as_text(
    records: Iterator[Any], first_column: int, record_width: int, errors: dict[int, dict[int, str]]
) -> Iterator[DataRow]:
    """Yield a sheet's rows that are not blank, as text of one width, with its errors filled in.

    The library's `records` start at line 1, but at the column index `first_column`.
    """
    margin = [""] * first_column
    # An error can lie to the right of the library's rectangle, or below it.
    width = first_column + record_width
    for errors_in_line in errors.values():
        width = max(width, max(errors_in_line) + 1)
    last_error_line = max(errors, default=0)
    padded_records = zip_longest(records, range(last_error_line))

    for line, (record, _) in enumerate(padded_records, 1):
        cells = [*margin, *map(cell_text, record or ())]
        cells += [""] * (width - len(cells))
        for column, error in errors.get(line, {}).items():
            cells[column] = error
        if any(cells):
            yield DataRow(line, cells)


def _fill_merged_down(rows: Iterator[DataRow], merges: list[Merge]) -> Iterator[DataRow]:
    """Yield the rows, with the text of a cell that is merged downwards copied into each of them."""
    # The last line of each such merge, by the (line, column index) of its first cell.
    last_lines = {}
    for (top, column), (bottom, _) in merges:
        if bottom > top:
            last_lines[top + 1, column] = bottom + 1
    if not last_lines:
        yield from rows
        return

    # The last line and the text of the latest merge in each column.
    latest_merge: dict[int, tuple[int, str]] = {}
    for row in rows:
        for column in range(len(row.cells)):
            if (row.line, column) in last_lines:
                latest_merge[column] = (last_lines[row.line, column], row.cells[column])
            elif column in latest_merge:
                last_line, text = latest_merge[column]
                if row.line <= last_line:
                    row.cells[column] = text
        yield row


class Workbook:
    """A `Workbook` is an open spreadsheet file, whose sheets can be read as rows of text.

    Column indices count from column A, wherever the table starts. An error is the text that a CSV
    of the sheet would hold. `with_formats` asks for the number format of each cell to be kept.
    """

    def __init__(self, path: Path, place: Place, file_format: Format, with_formats: bool) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.path = path
        self.place = place
        self.file_format = file_format
        self.with_formats = with_formats
        # Both are by the name of the sheet. Except in ODS, a sheet is added when it is first read.
        self._annotations: dict[str, Annotations] = {}
        self.merges: dict[str, list[Merge]] = {}

        with refusing_damage(place, file_format), path.open("rb") as file:
            # The sheets of an XLS file cannot be as large as the limit.
            if file_format != Format.XLS:
                _check_unpacked_size(path, place)
            if file_format == Format.ODS:
                with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
                    scanner = OdsScanner(content)
                self._annotations = scanner.annotations
                self.merges = scanner.merges
            self._book = CalamineWorkbook.from_filelike(file)

        worksheets = [
            sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        self.sheet_names = [sheet.name for sheet in worksheets]
        self.visible_sheet_names = [
            sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible
        ]

    def annotations(self, sheet_name: str) -> Annotations:
        """Return a sheet's errors, number formats and hidden rows. For XLS they are empty."""
        if sheet_name not in self._annotations and self.file_format == Format.XLSX:
            with (
                refusing_damage(self.place, self.file_format),
                zipfile.ZipFile(self.path) as archive,
            ):
                reader = XlsxAnnotationReader(archive)
                self._annotations[sheet_name] = reader.read(sheet_name, self.with_formats)
        return self._annotations.get(sheet_name) or Annotations()

    @cached_property
    def _unstyled_book(self) -> Any:
        """Open a copy of an XLSX workbook without its styles, so that dates are plain numbers."""
        from python_calamine import CalamineWorkbook

        copy = io.BytesIO()
        with zipfile.ZipFile(self.path) as archive, zipfile.ZipFile(copy, "w") as stripped:
            for part in archive.infolist():
                if not part.filename.lower().endswith("styles.xml"):
                    stripped.writestr(part.filename, archive.read(part))
        copy.seek(0)
        return CalamineWorkbook.from_filelike(copy)

    def _recover_lost_records(self, sheet_name: str, records: Iterator[Any]) -> Iterator[Any]:
        """Yield the values of each row, including a row that the library fails to convert.

        The library loses a whole row to one duration that is too long for Python. In XLSX that row
        is taken from a copy without styles. In the other formats it is refused.
        """
        unstyled_records: Iterator[tuple[int, Any]] | None = None
        for line in count(1):
            try:
                yield next(records)
            except StopIteration:
                return
            except OverflowError:
                if self.file_format != Format.XLSX:
                    message = (
                        "a cell in this row is formatted as a time, and is too large for one. "
                        "Clear it, or save as XLSX"
                    )
                    raise single_error(self.place._replace(line=line), message) from None
                with refusing_damage(self.place, self.file_format):
                    if unstyled_records is None:
                        unstyled_sheet = self._unstyled_book.get_sheet_by_name(sheet_name)
                        unstyled_records = enumerate(unstyled_sheet.iter_rows(), 1)
                    # This goes on from the last row that was recovered.
                    record = next(cells for number, cells in unstyled_records if number == line)
                yield record

    def rows(self, sheet_name: str) -> Iterator[DataRow]:
        """Return an iterator over a sheet's rows that are not blank, and note its merged cells."""
        with refusing_damage(self.place, self.file_format):
            sheet = self._book.get_sheet_by_name(sheet_name)
            merges = self.merges.setdefault(sheet_name, sheet.merged_cell_ranges or [])
            records: Iterator[Any] = iter(())
            if sheet.height:
                records = self._recover_lost_records(sheet_name, sheet.iter_rows())
        first_column = sheet.start[1] if sheet.start else 0
        errors = self.annotations(sheet_name).errors
        rows = _rows_as_text(records, first_column, sheet.width, errors)
        return _fill_merged_down(rows, merges)

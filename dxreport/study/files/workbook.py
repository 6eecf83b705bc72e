"""Rows of a spreadsheet, as text."""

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
from dxreport.study.files.annotations import Annotations, Annotator, Merge, column_number
from dxreport.study.files.delimited import Row
from dxreport.study.files.formats import Format
from dxreport.study.files.opendocument import Survey, TooLarge
from dxreport.study.files.source import CHUNK
from dxreport.study.problems import Place, StudyError, refusal

FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,10})"[^<>]*(?<!/)>')
SHARED_STRINGS_BYTES = 400 * 1024**2
WORKBOOKS = (Format.XLSX, Format.XLS, Format.ODS)


def cell_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell).strip()
    text = f"{cell:.15g}"
    # A stored 1.204 is no thousands separator: the added zero says so to the reader of numbers.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


@contextmanager
def refusing_damage(place: Place, kind: Format) -> Iterator[None]:
    """A library's own message is not passed on, as it may quote the file."""
    try:
        yield
    except (StudyError, KeyboardInterrupt, SystemExit):
        raise
    except TooLarge:
        message = f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells"
        raise refusal(
            place, f"{message}. Delete stray cells far from the table, or save it as CSV"
        ) from None
    except BaseException as error:  # a panic in the workbook library is not an Exception
        noun = "workbook" if kind in WORKBOOKS else "file"
        raise refusal(
            place,
            f"this is not a readable {kind} {noun}. Open it and save it again, as XLSX or CSV",
        ) from error


def _extent(part: IO[bytes]) -> Iterator[int]:
    """The growing size of the rectangle that holds the filled cells, which the reader allocates whole."""
    rows = columns = unaddressed = 0
    tail = b""
    while chunk := part.read(CHUNK):
        cells = FILLED_CELL.findall(tail + chunk)
        rows = max([rows, *(int(row) for row in {row for _, row in cells})])
        for letters in {letters for letters, _ in cells}:
            columns = max(columns, column_number(letters.decode()))
        unaddressed += chunk.count(b"<c>")
        tail = chunk[-200:]
        yield max(rows * columns, unaddressed)


def _check_size(path: Path, place: Place) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.DATA_BYTES:
            raise refusal(
                place,
                "the workbook is over the limit of 1 GB once unpacked. Save the one sheet as CSV",
            )
        for part in parts:
            with archive.open(part) as content:
                if "sharedStrings" in part.filename and part.file_size > SHARED_STRINGS_BYTES:
                    raise refusal(
                        place,
                        "the workbook is over the limit of 400 MB of text. Save the one sheet as CSV",
                    )
                if any(size > limits.SHEET_CELLS for size in _extent(content)):
                    raise TooLarge


def _filled_down(rows: Iterator[Row], merged: list[Merge]) -> Iterator[Row]:
    """A label merged down over several rows belongs to each of them."""
    last_lines = {
        (top + 1, column): bottom + 1 for (top, column), (bottom, _) in merged if bottom > top
    }
    carried: dict[int, tuple[int, str]] = {}
    for row in rows:
        for column in range(len(row.cells) if last_lines else 0):
            if (row.line, column) in last_lines:
                carried[column] = last_lines[row.line, column], row.cells[column]
            elif column in carried and row.line <= carried[column][0]:
                row.cells[column] = carried[column][1]
        yield row


class Workbook:
    """Its columns count from A, and an error is the text that a CSV of the sheet would hold."""

    def __init__(self, path: Path, place: Place, kind: Format, with_formats: bool) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.path, self.place, self.kind, self.with_formats = path, place, kind, with_formats
        self._annotations: dict[str, Annotations] = {}
        self.merges: dict[str, list[Merge]] = {}  # of each sheet whose rows have been asked for
        with refusing_damage(place, kind), path.open("rb") as file:
            if kind != Format.XLS:  # whose sheets cannot be as large as the limit
                _check_size(path, place)
            if kind == Format.ODS:
                with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
                    survey = Survey(content)
                self._annotations, self.merges = survey.annotations, survey.merges
            self._book = CalamineWorkbook.from_filelike(file)
        sheets = [
            sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def annotations(self, name: str) -> Annotations:
        if name not in self._annotations and self.kind == Format.XLSX:
            with refusing_damage(self.place, self.kind), zipfile.ZipFile(self.path) as archive:
                self._annotations[name] = Annotator(archive).read(name, self.with_formats)
        return self._annotations.get(name) or Annotations()

    @cached_property
    def _without_formats(self) -> Any:
        """The same XLSX workbook with no styles, in which every date and duration is a plain number."""
        from python_calamine import CalamineWorkbook

        copy = io.BytesIO()
        with zipfile.ZipFile(self.path) as archive, zipfile.ZipFile(copy, "w") as stripped:
            for part in archive.infolist():
                if not part.filename.lower().endswith("styles.xml"):
                    stripped.writestr(part.filename, archive.read(part))
        copy.seek(0)
        return CalamineWorkbook.from_filelike(copy)

    def _records(self, name: str, records: Iterator[Any]) -> Iterator[Any]:
        """Give each row's cells. The library loses a whole row to one duration that is too long for Python."""
        plain: Iterator[tuple[int, Any]] | None = None
        for line in count(1):
            try:
                yield next(records)
            except StopIteration:
                return
            except OverflowError:
                if self.kind != Format.XLSX:
                    message = "a cell in this row is formatted as a time, and is too large for one"
                    raise refusal(
                        self.place._replace(line=line), f"{message}. Clear it, or save as XLSX"
                    ) from None
                with refusing_damage(self.place, self.kind):
                    plain = plain or enumerate(
                        self._without_formats.get_sheet_by_name(name).iter_rows(), 1
                    )
                    record = next(cells for at, cells in plain if at == line)
                yield record

    def rows(self, name: str) -> Iterator[Row]:
        with refusing_damage(self.place, self.kind):
            sheet = self._book.get_sheet_by_name(name)
            merged = self.merges.setdefault(name, sheet.merged_cell_ranges or [])
            records = self._records(name, sheet.iter_rows()) if sheet.height else iter(())
        margin = [""] * (sheet.start[1] if sheet.start else 0)
        return _filled_down(
            self._texts(records, margin, sheet.width, self.annotations(name).errors), merged
        )

    @staticmethod
    def _texts(
        records: Iterator[Any], margin: list[str], width: int, errors: dict[int, dict[int, str]]
    ) -> Iterator[Row]:
        width = max([len(margin) + width, *(max(columns) + 1 for columns in errors.values())])
        for line, (record, _) in enumerate(zip_longest(records, range(max(errors, default=0))), 1):
            cells = [*margin, *map(cell_text, record or ())]
            cells += [""] * (width - len(cells))
            for column, error in errors.get(line, {}).items():
                cells[column] = error
            if any(cells):
                yield Row(line, cells)

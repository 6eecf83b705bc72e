"""Rows of a spreadsheet, as text."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from dxreport.study import limits
from dxreport.study.files.delimited import Row
from dxreport.study.files.source import CHUNK
from dxreport.study.problems import Place, StudyError, refusal

FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,10})"[^<>]*(?<!/)>')
SHARED_STRINGS_BYTES = 400 * 1024**2


def is_workbook(path: Path, place: Place) -> bool:
    """Judged by content, since exports are often named .xls or .csv whatever they hold."""
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise refusal(place, "this is an old .xls workbook, or one with a password. Save it as XLSX with no password")
    return start == b"PK\x03\x04"


def cell_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell).strip()
    text = f"{cell:.15g}"
    # A stored 1.204 is no thousands separator: the added zero says so to the reader of numbers.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


@contextmanager
def _refusing_damage(place: Place) -> Iterator[None]:
    try:
        yield
    except (StudyError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the workbook library is not an Exception
        raise refusal(
            place, "this is not a readable XLSX workbook. Open it and save it again, as XLSX or CSV"
        ) from error


def _extent(part: IO[bytes]) -> Iterator[int]:
    """The growing size of the rectangle that holds the filled cells, which the reader allocates whole."""
    rows = columns = unaddressed = 0
    tail = b""
    while chunk := part.read(CHUNK):
        cells = FILLED_CELL.findall(tail + chunk)
        rows = max([rows, *(int(row) for row in {row for _, row in cells})])
        for letters in {letters for letters, _ in cells}:
            columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))))
        unaddressed += chunk.count(b"<c>")
        tail = chunk[-200:]
        yield max(rows * columns, unaddressed)


def _check_size(path: Path, place: Place) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.DATA_BYTES:
            raise refusal(place, "the workbook is over the limit of 1 GB once unpacked. Save the one sheet as CSV")
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile
        for part in parts:
            with archive.open(part) as content:
                if "sharedStrings" in part.filename and part.file_size > SHARED_STRINGS_BYTES:
                    raise refusal(place, "the workbook is over the limit of 400 MB of text. Save the one sheet as CSV")
                if any(size > limits.SHEET_CELLS for size in _extent(content)):
                    raise refusal(
                        place,
                        f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells. "
                        "Delete stray cells far from the table, or save it as CSV",
                    )


def _rows(workbook: Any, name: str, place: Place) -> Iterator[Row]:
    with _refusing_damage(place):
        sheet = workbook.get_sheet_by_name(name)
        if not sheet.height:
            return
        left = sheet.start[1]
        merged = [(top, bottom, column - left) for (top, column), (bottom, _) in sheet.merged_cell_ranges or []]
        records = sheet.iter_rows()
    merged_down = {(top, column): bottom for top, bottom, column in merged if bottom > top}
    carried: dict[int, tuple[int, str]] = {}
    for index, record in enumerate(records):
        cells = [cell_text(cell) for cell in record]
        if not any(cells):
            continue
        # A label merged down over several rows belongs to each of them.
        for column in range(len(cells) if merged_down else 0):
            if (index, column) in merged_down:
                carried[column] = merged_down[index, column], cells[column]
            elif column in carried and index <= carried[column][0]:
                cells[column] = carried[column][1]
        yield Row(index + 1, cells)


def open_workbook(path: Path, place: Place) -> tuple[dict[str, Callable[[], Iterator[Row]]], set[str]]:
    """A row reader for each sheet, and the names of the hidden sheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _refusing_damage(place), path.open("rb") as file:
        _check_size(path, place)
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
    return {sheet.name: partial(_rows, workbook, sheet.name, place) for sheet in sheets}, hidden

"""This module reads the rows of a participant file into columns.

A large, regular text file goes to the quick reader in `quick.py`. Any other goes to the careful
reader here, which looks at every row.
"""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.builder import Block, ColumnBuilder
from dxreport.study.participants.columns import NeededColumns, ParticipantColumns
from dxreport.study.participants.quick import read_quickly
from dxreport.study.problems import Log, format_line_numbers

CELLS_AT_ONCE = 100_000


def _is_formula_residue(row: DataRow, needed: NeededColumns) -> bool:
    """Tell whether a row is only what a formula leaves where it runs on below the data.

    Such a row holds nothing but blanks and `ERROR_CELLS`. One with any of `BROKEN_CELLS` in a
    needed column may be a lost person, and so is not residue.
    """
    if not all(not cell or cell in values.ERROR_CELLS for cell in row.cells):
        return False
    return not any(row.cell(index) in values.BROKEN_CELLS for index in needed.all)


def _data_rows(sheet: Sheet, needed: NeededColumns, log: Log) -> Iterator[DataRow]:
    """Yield the rows that hold data.

    A row with content beyond the header's width is left out, and logged as an error. Repeated
    headers and the residue of formulas are left out too, and the account lists them once all rows
    are read.
    """
    width = len(sheet.header.cells)
    lines_left_out = []
    for row in sheet.rows():
        if len(row.cells) > width and any(row.cells[width:]):
            if len(log.errors) < limits.ERRORS:
                message = (
                    f"this row has {len(row.cells)} cells and the header {width}. "
                    "Put quotes around a cell that holds the separator"
                )
                log.error(sheet.place(row.line), message)
            continue
        # This quick test, for a first cell that is blank or starts with "#", rules out most rows.
        is_residue = row.cells[0][:1] in "#" and _is_formula_residue(row, needed)
        if is_residue or row.cells == sheet.header.cells:
            lines_left_out.append(row.line)
        else:
            yield row
    if lines_left_out:
        sheet.source.reading_notes.append(
            "Left out as repeated headers or rows with no data: "
            f"{format_line_numbers(lines_left_out)}."
        )


def _read_carefully(
    sheet: Sheet, needed: NeededColumns, mark: values.DecimalMark | None, log: Log
) -> ParticipantColumns:
    """Read the needed columns of any kind of file, checking every row."""
    builder = ColumnBuilder(sheet, needed, mark)
    lines = array("i")
    rows = _data_rows(sheet, needed, log)
    rows_at_once = CELLS_AT_ONCE // len(sheet.header.cells) + 1
    while batch := list(islice(rows, rows_at_once)):
        block: Block = {}
        for index in needed.all:
            block[index] = [row.cell(index) for row in batch]
        builder.add(block, len(batch))
        lines.extend(row.line for row in batch)
    return builder.finish(np.array(lines, np.int32))


def _record_assumed_commas(columns: ParticipantColumns) -> None:
    """Say in the account where a comma was taken as the decimal mark without the study saying so.

    A cell such as "2,4" could also be a list of two values.
    """
    sheet = columns.sheet
    if sheet.decimal_mark is not None:
        return
    with_commas = set(columns.with_unexpected_commas)
    for index in columns.numbers:
        if any(values.has_decimal_comma(row.cell(index)) for row in sheet.first_rows):
            with_commas.add(index)
    if with_commas:
        names = ", ".join(map(columns.quoted_name, sorted(with_commas)))
        columns.add_to_account(
            f"A decimal comma was assumed in {names}, so that 2,4 is 2.4; "
            "with decimal set to point, such a cell is an error."
        )


def read_columns(sheet: Sheet, needed: NeededColumns, log: Log) -> ParticipantColumns:
    """Read the needed columns, with the quick reader if possible and else with the careful one."""
    mark = sheet.decimal_mark
    if mark is None:
        first_numbers = (row.cell(index) for row in sheet.first_rows for index in needed.numbers)
        mark = values.infer_decimal_mark(first_numbers)
    columns = read_quickly(sheet, needed, mark)
    if columns is None:
        columns = _read_carefully(sheet, needed, mark, log)
    _record_assumed_commas(columns)
    return columns


def read_columns_silently(sheet: Sheet, needed: NeededColumns) -> ParticipantColumns:
    """Read further columns for a closer look, without adding to the account or to the log."""
    source_copy = replace(sheet.source, reading_notes=[])
    return read_columns(replace(sheet, source=source_copy), needed, Log())

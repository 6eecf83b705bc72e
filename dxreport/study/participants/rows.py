"""The rows of a participant file, gathered into columns."""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.columns import Columns, Gatherer, Needed
from dxreport.study.participants.quick import read_quickly
from dxreport.study.problems import Log, line_list

CELLS_AT_ONCE = 100_000


def _holds_only_errors(row: Row, needed: Needed) -> bool:
    """As where formulas run on below the data. A broken cell in a column that is read may be a lost person."""
    if not all(not cell or cell in values.ERROR_CELLS for cell in row.cells):
        return False
    return not any(row.cell(column) in values.BROKEN_CELLS for column in needed.all)


def _people(sheet: Sheet, needed: Needed, log: Log) -> Iterator[Row]:
    width, left_out = len(sheet.header.cells), []
    for row in sheet.rows():
        if len(row.cells) > width and any(row.cells[width:]):
            if len(log.errors) < limits.ERRORS:
                message = (
                    f"this row has {len(row.cells)} cells and the header {width}. Put quotes around a cell that holds "
                    "the separator"
                )
                log.error(sheet.place(row.line), message)
        elif row.cells == sheet.header.cells or (
            row.cells[0][:1] in "#" and _holds_only_errors(row, needed)
        ):
            left_out.append(row.line)
        else:
            yield row
    if left_out:
        sheet.source.reading.append(
            f"Left out as repeated headers or rows with no data: {line_list(left_out)}."
        )


def _read_carefully(
    sheet: Sheet, needed: Needed, mark: values.DecimalMark | None, log: Log
) -> Columns:
    gatherer, lines, rows = Gatherer(sheet, needed, mark), array("i"), _people(sheet, needed, log)
    while some := list(islice(rows, CELLS_AT_ONCE // len(sheet.header.cells) + 1)):
        gatherer.add(
            {column: [row.cell(column) for row in some] for column in needed.all}, len(some)
        )
        lines.extend(row.line for row in some)
    return gatherer.columns(np.array(lines, np.int32))


def _say_if_commas_were_assumed(columns: Columns) -> None:
    """A cell such as "2,4" may also list two values, so the account says where it was taken as one."""
    sheet = columns.sheet
    in_head = {
        at for at in columns.numbers for row in sheet.head if values.has_decimal_comma(row.cell(at))
    }
    if sheet.mark is None and (assumed := sorted(in_head | columns.with_commas)):
        sheet.source.reading.append(
            f"A decimal comma was assumed in {', '.join(map(columns.name, assumed))}, so that 2,4 is 2.4; "
            "with decimal set to point, such a cell is an error."
        )


def read_columns(sheet: Sheet, needed: Needed, log: Log) -> Columns:
    mark = sheet.mark or values.mark_shown(
        row.cell(column) for row in sheet.head for column in needed.numbers
    )
    columns = read_quickly(sheet, needed, mark)
    if columns is None:
        columns = _read_carefully(sheet, needed, mark, log)
    _say_if_commas_were_assumed(columns)
    return columns


def read_again(sheet: Sheet, needed: Needed) -> Columns:
    """Read further columns for a closer look, with nothing added to the account and no error raised for a row."""
    unheard = replace(sheet, source=replace(sheet.source, reading=[]))
    return read_columns(unheard, needed, Log())

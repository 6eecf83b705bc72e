"""This module makes one cell of several that should hold the same value, and finds any conflict.

A value outranks a text such as "NA", and that outranks a blank. So one person's rows, or two files
with the same column, fill each other's gaps.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from dxreport.study import limits, values
from dxreport.study.participants.columns import NO_IDENTIFIER, NO_LABEL, LabelColumn
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.whole_columns import WholeColumn, put_together, take_apart
from dxreport.study.problems import quoted

# The cell with the highest priority stands for all those that are merged.
ABSENT_CELL = -1  # of a row or a column that its file does not have
BLANK_CELL = 0
MISSING_CELL = 1  # such as "NA"
VALUE_CELL = 2

# This words a conflict, given the column's quoted header and such words as "line 5" for the other
# cell. It must quote no value, since that would be one person's.
WordConflict: TypeAlias = Callable[[str, str], str]


class RankedCells(NamedTuple):
    """`RankedCells` holds each cell's priority, and arrays in which equal values are equal."""

    priorities: np.ndarray
    comparable: list[np.ndarray]


def _prioritise_texts(context: FileContext, labels: LabelColumn, as_numbers: bool) -> np.ndarray:
    """Return the priority of each row's text.

    `as_numbers` says that the labels are the words of a column of numbers, where a dash or "none"
    is missing too.
    """
    priority_of_code = []
    for label in labels.names:
        if label in values.NO_CELL_LABELS:
            priority_of_code.append(ABSENT_CELL)
        elif not label:
            priority_of_code.append(BLANK_CELL)
        elif context.is_missing(label) or (as_numbers and values.is_missing(label)):
            priority_of_code.append(MISSING_CELL)
        else:
            priority_of_code.append(VALUE_CELL)
    priority_of_code.append(VALUE_CELL)  # for a number, whose code NO_LABEL indexes the last entry
    return np.asarray(np.array(priority_of_code, np.int8)[labels.codes])


def _rank_cells(context: FileContext, column: WholeColumn) -> RankedCells:
    """Rank a column's cells as labels if it was read so, or else as numbers or as identifiers."""
    if column.labels:
        priorities = _prioritise_texts(context, column.labels, as_numbers=False)
        return RankedCells(priorities, [column.labels.by_spelling().codes])
    if column.numbers:
        words = column.numbers.words
        priorities = _prioritise_texts(context, words, as_numbers=True)
        numbers = np.nan_to_num(column.numbers.values)  # NaN would differ from itself
        is_missing_code = (words.codes == NO_LABEL) & np.isin(numbers, context.missing_numbers)
        priorities[is_missing_code] = MISSING_CELL
        return RankedCells(priorities, [words.by_spelling().codes, numbers])
    assert column.identifiers is not None
    priorities = np.where(column.identifiers == NO_IDENTIFIER, BLANK_CELL, VALUE_CELL)
    return RankedCells(priorities, [column.identifiers])


def merge_cells(
    context: FileContext, column: WholeColumn, group: np.ndarray, word_conflict: WordConflict
) -> WholeColumn:
    """Return a column with one cell for each group, and log each cell that differs from that one.

    `group` gives the number of each row's group, from 0 and with no number left out.
    """
    if not column.ways:
        return column
    priorities, comparable = _rank_cells(context, column)
    # Sort by group and then by falling priority, and take the first row of each group.
    order = np.lexsort((-priorities, group))
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    chosen_by_group = order[starts]

    chosen_by_row = chosen_by_group[group]
    is_different = np.logical_or.reduce([array != array[chosen_by_row] for array in comparable])
    conflicts = np.flatnonzero((priorities == VALUE_CELL) & is_different)
    for row in conflicts[: limits.ERRORS]:
        other = column.origins.cite(chosen_by_row[row], beside=row)
        name = quoted(column.header) if column.header else "a column with no header"
        context.log.error(column.origins.place_of(row), word_conflict(name, other))
    return column.take(chosen_by_group)


def merge_rows(context: FileContext, group: np.ndarray, word_conflict: WordConflict) -> FileContext:
    """Merge the rows of each group into one, which keeps the line of the first of them."""
    table = context.columns
    _, first_rows = np.unique(group, return_index=True)
    columns = [merge_cells(context, column, group, word_conflict) for column in take_apart(table)]
    merged = put_together(columns, table.row_origins.take(first_rows), table.account)
    return context.with_columns(merged)

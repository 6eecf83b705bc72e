"""This module finds the header among the first rows of a file.

The header may have titles or notes above it, and may take two rows. A row is judged by its score,
which the caller supplies: how many of the wanted columns the row would name if it were the header.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from dxreport.study.files.annotations import Merge
from dxreport.study.files.delimited import DataRow
from dxreport.study.values import is_number

# A header of two rows starts within so many rows, unless one of them is the best single header.
TWO_ROW_HEADER_WITHIN = 10

HeaderScorer: TypeAlias = Callable[[Sequence[str]], int]


class HeaderChoice(NamedTuple):
    """A `HeaderChoice` holds the header that was found, and the evidence that it heads a table."""

    header: DataRow  # one of two rows has their joined cells, and the line of the lower
    rows_above: list[DataRow]
    lower_names: list[str]  # the second row of a header that takes two, or else empty
    score: int
    regular_rows: int  # how many of the first rows share one width, of two cells or more


def find_header(
    first_rows: list[DataRow],
    score_header: HeaderScorer,
    enough_score: int,
    merges: Sequence[Merge],
) -> HeaderChoice:
    """Choose the row, or the two rows, that make the best header. There must be at least one row.

    A header of two rows is tried only if no single row scores `enough_score`.
    """
    scores = [score_header(row.cells) for row in first_rows]
    widths = [sum(map(bool, row.cells)) for row in first_rows]  # counting filled cells only
    # This is the commonest width above 1, if there is any. The greater width wins a tie.
    usual_width = max(widths, key=lambda width: (width > 1, widths.count(width), width))

    score = max(scores)
    if score > 0:
        index = scores.index(score)
    else:
        index = _first_full_row(widths, usual_width)
    header = first_rows[index]
    lower_names = []

    if score < enough_score:
        two_rows = _find_two_row_header(first_rows, index, score, score_header, merges)
        if two_rows is not None:
            index, score = two_rows
            upper, lower = first_rows[index : index + 2]
            header = DataRow(lower.line, _join_header_rows(upper, lower, merges))
            lower_names = lower.cells

    if score > 0:
        regular_rows = widths.count(usual_width) if usual_width > 1 else 0
    else:
        # With no header recognised, the right delimiter shows only in giving rows the same number
        # of cells, blank or not.
        lengths = Counter(len(row.cells) for row in first_rows if len(row.cells) > 1)
        regular_rows = max(lengths.values(), default=0)
    return HeaderChoice(header, first_rows[:index], lower_names, score, regular_rows)


def _first_full_row(widths: list[int], usual_width: int) -> int:
    """Return the index of the first row that has about the usual number of filled cells.

    A header may leave one cell blank. A lone cell above wider rows is a title, however.
    """
    least_width = max(usual_width - 1, min(usual_width, 2))
    return next(index for index, width in enumerate(widths) if width >= least_width)


def _find_two_row_header(
    rows: list[DataRow],
    single_index: int,
    single_score: int,
    score_header: HeaderScorer,
    merges: Sequence[Merge],
) -> tuple[int, int] | None:
    """Find two adjacent rows that make a better header than the single row at `single_index`.

    Return the index of the upper row and the score of the pair, or None if no pair is better.
    """
    best_index = None
    best_score = single_score
    for index in range(len(rows) - 1):
        upper, lower = rows[index : index + 2]
        includes_single_row = single_index in (index, index + 1)
        if index >= TWO_ROW_HEADER_WITHIN and not includes_single_row:
            continue
        if not _can_be_one_header(upper, lower, rows[index + 2 :]):
            continue
        score = score_header([*_join_header_rows(upper, lower, merges), *lower.cells])
        # Where no header is recognised, only the shape of the two rows can decide.
        nothing_found_yet = best_score == 0 and best_index is None
        wins_by_shape = (
            nothing_found_yet and includes_single_row and _has_spanning_titles(upper, lower)
        )
        if score > best_score or wins_by_shape:
            best_index = index
            best_score = score
    if best_index is None:
        return None
    return best_index, best_score


def _join_header_rows(upper: DataRow, lower: DataRow, merges: Sequence[Merge]) -> list[str]:
    """Return one name for each column, so that "Culture" over "Result" gives "Culture Result".

    A title in the upper row covers the columns that it is merged across. If the row has no merges
    to show that, a title runs until the next one, or until a column with nothing in the lower row.
    """
    last_merged_column = {}
    for (top, left), (_, right) in merges:
        if top + 1 == upper.line and right > left:
            last_merged_column[left] = right

    width = max(len(upper.cells), len(lower.cells))
    names = []
    title = ""
    title_end = 0  # the last column that the title can cover
    for column in range(width):
        subtitle = lower.cell(column)
        if upper.cell(column):
            title = upper.cell(column)
            if column in last_merged_column:
                title_end = last_merged_column[column]
            elif last_merged_column or subtitle in ("", title):
                title_end = column
            else:
                title_end = width
        elif not subtitle or column > title_end:
            title = ""

        if title and subtitle and subtitle != title:
            names.append(f"{title} {subtitle}")
        else:
            names.append(title or subtitle)
    return names


def _can_be_one_header(upper: DataRow, lower: DataRow, rows_below: Sequence[DataRow]) -> bool:
    """Tell whether two rows are adjacent, hold no number, and so could be one header.

    They cannot if a cell of the lower row recurs further down its column, as data would.
    """
    if lower.line != upper.line + 1:
        return False
    if any(map(is_number, [*upper.cells, *lower.cells])):
        return False
    for column, cell in enumerate(lower.cells):
        if cell and any(row.cell(column) == cell for row in rows_below):
            return False
    return True


def _has_spanning_titles(upper: DataRow, lower: DataRow) -> bool:
    """Tell whether the upper row has several titles, one of them over more than one column."""
    titled_columns = [column for column, cell in enumerate(upper.cells) if cell]
    if len(titled_columns) < 2:
        return False
    return any(not upper.cell(column + 1) and lower.cell(column + 1) for column in titled_columns)

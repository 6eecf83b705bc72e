"""This module draws icon arrays: grids of squares, shaded by the expected results of a test.

They are for readers who think in people and not in rates. Lengths are in mm, from the top left.
"""

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL_WIDTH,
    HALF_WIDTH,
    LEADING,
    WHITE,
    Area,
    Box,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.tables import OUTCOME_COLOURS
from dxreport.study.design.facts import TableKey
from dxreport.topics.accuracy.expected_numbers import (
    ExpectedNumbers,
    find_expected_numbers,
    note_on_indeterminate_results,
)

SQUARES_ACROSS = 50
SQUARES_DOWN = 20
SQUARES = SQUARES_ACROSS * SQUARES_DOWN

MOST_SIDE_BY_SIDE = 3
GAP = 4  # between one array and the next


def _draw_array(
    drawing: Drawing, left: float, top: float, square_size: float, shares: list[float]
) -> None:
    """Draw one grid, in which each outcome shades its share of the squares.

    The squares fill by columns, and an outcome may end part of the way down one.
    """
    right = left + square_size * SQUARES_ACROSS
    bottom = top + square_size * SQUARES_DOWN
    colours = list(OUTCOME_COLOURS.values())

    # Each outcome is painted from the first square to its own last. The last outcome goes on first,
    # so that the earlier ones cover all but its own part.
    for outcome in reversed(range(len(shares))):
        cumulative_share = float(sum(shares[: outcome + 1]))
        squares = round(cumulative_share * SQUARES, 6)  # so that rounding error leaves no sliver
        full_columns, squares_left_over = divmod(squares, SQUARES_DOWN)
        x = left + square_size * full_columns
        y = top + square_size * squares_left_over
        if squares_left_over:
            top_right = [(x + square_size, top), (x + square_size, y), (x, y)]
        else:
            top_right = [(x, top)]
        outline = [(left, top), *top_right, (x, bottom), (left, bottom)]
        drawing.add(Area(outline, colours[outcome]))

    # White lines cut the shaded areas into squares.
    grid_lines = []
    for column in range(SQUARES_ACROSS + 1):
        x = left + square_size * column
        grid_lines.append([(x, top), (x, bottom)])
    for row in range(SQUARES_DOWN + 1):
        y = top + square_size * row
        grid_lines.append([(left, y), (right, y)])
    drawing.add(Lines(grid_lines, WHITE, square_size * 0.5))


def _draw_legend(
    drawing: Drawing,
    left: float,
    right: float,
    y: float,
    expected: ExpectedNumbers,
    with_total: bool,
) -> float:
    """Write each outcome's colour, name and count below `y`, and return the y of the last line."""
    label_x = left + 3.4
    for (outcome, colour), count in zip(OUTCOME_COLOURS.items(), expected.counts, strict=True):
        y += LEADING
        swatch = Box(left, y - 1.1, left + 2.2, y + 1.1)
        drawing.add(Area(swatch.corners, colour))
        drawing.add(Text(label_x, y, outcome))
        drawing.add(Text(right, y, count, "right"))
    if with_total:
        y += LEADING
        drawing.add(Text(label_x, y, "Tested"))
        drawing.add(Text(right, y, f"{expected.tested:,}", "right"))
    return y


def _draw_arrays(
    results: Results, tables: list[TableResult], expected: dict[TableKey, ExpectedNumbers]
) -> Drawing:
    """Draw an array for each table, with its title above and its legend beneath."""
    # Four arrays stand two by two, so that the last is not alone in its row.
    columns = 2 if len(tables) == 4 else min(len(tables), MOST_SIDE_BY_SIDE)
    drawing = Drawing(HALF_WIDTH if columns == 1 else FULL_WIDTH)
    column_width = drawing.width / columns
    array_width = column_width - GAP
    square_size = array_width / SQUARES_ACROSS
    totals_differ = len({outcomes.tested for outcomes in expected.values()}) > 1

    for start in range(0, len(tables), columns):
        row = tables[start : start + columns]
        titles = [
            fonts.wrap(naming.table_title(results, table), array_width, bold=True) for table in row
        ]
        top = drawing.height + LEADING * max(map(len, titles)) + 1.5
        legend_top = top + square_size * SQUARES_DOWN - 1
        for column, (table, title) in enumerate(zip(row, titles, strict=True)):
            left = column * column_width + 1
            right = left + column_width - GAP
            outcomes = expected[table.key]
            drawing.write(left, top - 0.8 - LEADING * len(title) / 2, title, bold=True)
            _draw_array(drawing, left, top, square_size, outcomes.shares)
            last_line = _draw_legend(drawing, left, right, legend_top, outcomes, totals_differ)
        drawing.height = last_line + 4
    drawing.height -= 2  # The last row needs less space beneath it.
    return drawing


def _caption(expected: dict[TableKey, ExpectedNumbers]) -> str:
    """Return the caption, which says how many people a square is if all the arrays agree on it."""
    totals = {outcomes.tested for outcomes in expected.values()}
    if len(totals) > 1:
        return "Expected results among those tested. Each square is one thousandth of them."
    total = totals.pop()
    tested = numbers.write_count(total, "person")
    per_square = numbers.write_count(total // SQUARES, "person")
    return f"Expected results among {tested} tested. Each square is {per_square}."


def figures(results: Results) -> list[Figure]:
    """Return one figure with all the icon arrays.

    There is none in a summarised report, or if no table has expected numbers.
    """
    expected = find_expected_numbers(results)
    tables = [table for table in naming.tables_in_order(results) if table.key in expected]
    if results.plan.is_summarised or not tables:
        return []
    caption = _caption(expected) + note_on_indeterminate_results(results)
    alt = (
        "Grids of 1,000 squares, shaded by cases found, cases missed, false alarms and those "
        "correctly cleared."
    )
    return [Figure(caption, alt, _draw_arrays(results, tables, expected))]

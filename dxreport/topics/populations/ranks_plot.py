"""This module draws the tables in order of AUC beside their order by MRS, joined by lines.

All lengths are in mm, and y runs down from the top of the figure.
"""

from typing import NamedTuple

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import FULL_WIDTH, LEADING, Anchor, Drawing, Lines, Point, Text
from dxreport.topics.populations.analysis import Populations

LIST_WIDTH = 66.0  # of the names and values on each side; the lines run between the two
MARKER_GAP = 3  # between a marker and its value


class RankedList(NamedTuple):
    """A `RankedList` says where one of the figure's two lists stands, and what it is ranked by."""

    measure: str
    x: float  # of its markers
    outwards: int  # the direction in which its text runs from them: −1 is left, and 1 is right
    anchor: Anchor  # the end of the text that is nearest to them


BY_AUC = RankedList("auc", LIST_WIDTH, -1, "right")
BY_MRS = RankedList("mrs", FULL_WIDTH - LIST_WIDTH, 1, "left")


def _is_worth_drawing(results: Results, tables: list[TableResult]) -> bool:
    """Tell whether the figure would say more than a table does.

    It takes three tables, or two whose orders differ, from several populations and with one
    reference standard. A summarised report has too many.
    """
    if results.plan.is_summarised or not results.plan.has_one_reference:
        return False
    if len({table.population for table in tables}) < 2:
        return False
    return len(tables) >= 3 or results.of(Populations).reversal_count > 0


def _format_values(tables: list[TableResult], measure: str) -> list[str]:
    """Return each table's estimate of a measure as text, without its limits."""
    return [numbers.write_estimate(measure, table.values[measure]) for table in tables]


def _width_of_values(tables: list[TableResult], measure: str) -> float:
    """Return the width that a measure's values take, with a gap on either side."""
    return max(map(fonts.width, _format_values(tables, measure))) + 2 * MARKER_GAP


def _draw_list(
    drawing: Drawing,
    ranked: RankedList,
    measure_name: str,
    tables: list[TableResult],
    wrapped_names: list[list[str]],
) -> dict[int, Point]:
    """Write one list, highest first, and return where each table's marker goes, by its position."""
    values = _format_values(tables, ranked.measure)
    value_x = ranked.x + ranked.outwards * MARKER_GAP
    name_x = ranked.x + ranked.outwards * _width_of_values(tables, ranked.measure)
    drawing.add(Text(value_x, 2.5, f"By {measure_name}", ranked.anchor, bold=True))

    highest_first = sorted(range(len(tables)), key=lambda i: -tables[i].point(ranked.measure))
    marker_points = {}
    y = 5.5
    for position in highest_first:
        height = LEADING * len(wrapped_names[position]) + 2.2
        middle = y + height / 2
        drawing.write(value_x, middle, [values[position]], ranked.anchor)
        drawing.write(name_x, middle, wrapped_names[position], ranked.anchor)
        marker_points[position] = (ranked.x, middle)
        y += height
    drawing.height = y
    return marker_points


def _name_highest(results: Results, tables: list[TableResult], measure: str) -> str:
    """Return the title of the table that has the highest estimate of a measure."""
    highest = max(tables, key=lambda table: table.point(measure))
    return naming.table_title(results, highest)


def figures(results: Results) -> list[Figure]:
    """Return the figure of the two orders, or none if it would say no more than a table does."""
    tables = [table for table in results.tables if table.estimate("mrs") and table.estimate("auc")]
    if not _is_worth_drawing(results, tables):
        return []

    widest_values = max(_width_of_values(tables, "auc"), _width_of_values(tables, "mrs"))
    name_width = LIST_WIDTH - widest_values - 1
    wrapped_names = [fonts.wrap(naming.table_title(results, table), name_width) for table in tables]
    auc_name = results.plan.binary_auc_name

    drawing = Drawing()
    auc_points = _draw_list(drawing, BY_AUC, auc_name, tables, wrapped_names)
    mrs_points = _draw_list(drawing, BY_MRS, "MRS", tables, wrapped_names)
    for position, table in enumerate(tables):
        look = looks.look_for(results, table)
        ends = [auc_points[position], mrs_points[position]]
        drawing.add(Lines([ends], look.colour, 1, look.dashes), look.markers(*ends))

    caption = (
        f"The estimates in order of {auc_name} and of MRS. Lines cross where the orders differ."
    )
    alt_text = (
        "Two ranked lists joined by lines. "
        f"First by {auc_name}: {_name_highest(results, tables, 'auc')}. "
        f"First by MRS: {_name_highest(results, tables, 'mrs')}."
    )
    return [Figure(caption, alt_text, drawing)]

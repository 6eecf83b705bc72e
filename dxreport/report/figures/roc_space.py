"""This module gives what the figures in ROC space share: their panels, axes and points.

The axes always run to the perfect corner, where x = 1 − specificity is 0 and y = sensitivity is 1.
A figure's `reach` is the opposite corner, which moves inwards if all the data lie near the first.
"""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DOTTED, GREY, Drawing, Point
from dxreport.report.figures.panel import Panel, Plot, lay_out_panels, percentage_axis

Item = TypeVar("Item")

PANELS_PER_FIGURE = 6
MOST_PANELS = 24  # in all the figures of one kind

FULL_REACH = (1.0, 0.0)
ALWAYS_SHOWN = 0.96  # Each axis goes down to this accuracy at least, however good the tests are.
# An axis is drawn whole if the data go beyond these.
LARGEST_X_ON_A_CUT_AXIS = 0.55
SMALLEST_Y_ON_A_CUT_AXIS = 0.45
HEADROOM = 1.1  # A cut axis is this much longer than the data need.


def _lowest_drawn(results: Results, tables: Sequence[TableResult], measure: str) -> float:
    """Return the least sensitivity or specificity that the tables' points and bars need shown.

    It is never above `ALWAYS_SHOWN`, so that near-perfect tests still get an axis of some length.
    """
    values = [ALWAYS_SHOWN]
    for table in tables:
        estimate = table.as_shown.estimate(measure)
        if not estimate:
            continue
        values.append(estimate.value)
        has_bar = table.origin == "pooled" or not results.plan.is_summarised
        if has_bar and estimate.interval:
            values += estimate.interval
    return min(values)


def reach_of(
    results: Results, tables: Sequence[TableResult], outlines: Sequence[Curve] = ()
) -> Point:
    """Return the bottom right corner of the part of ROC space that a figure has to show.

    That part holds the tables' points with their bars, and the outlines of any regions. Each axis
    is either cut to those with a little to spare or, if they fill over half of it, drawn whole.
    """
    largest_x = max(1 - _lowest_drawn(results, tables, "specificity"), 0)
    smallest_y = _lowest_drawn(results, tables, "sensitivity")
    for xs, ys in outlines:
        largest_x = max(largest_x, max(xs))
        smallest_y = min(smallest_y, min(ys))
    right = 1 if largest_x > LARGEST_X_ON_A_CUT_AXIS else HEADROOM * largest_x
    bottom = 0 if smallest_y < SMALLEST_Y_ON_A_CUT_AXIS else 1 - HEADROOM * (1 - smallest_y)
    return right, bottom


def note_on_axes(reach: Point) -> str:
    """Return a sentence for the caption if the axes show only part of ROC space, or else ""."""
    return "" if reach == FULL_REACH else " The axes are cut to the data."


def roc_panels(titles: Sequence[str], reach: Point = FULL_REACH) -> tuple[Drawing, list[Panel]]:
    """Return a drawing and its square panels, one for each title, with the diagonal of chance."""
    right, bottom = reach
    x_axis = percentage_axis("1 − specificity", (0, right))
    y_axis = percentage_axis("Sensitivity", (bottom, 1))
    plots = [Plot(x_axis, y_axis, title) for title in titles]
    columns = 2 if len(titles) in (2, 4) else 3
    drawing, panels = lay_out_panels(plots, columns, aspect=1)
    for panel in panels:
        panel.line([0, 1], [0, 1], GREY, 0.4, DOTTED)
    return drawing, panels


def split_into_figures(items: Sequence[Item], noun: str) -> Iterator[tuple[Sequence[Item], str]]:
    """Share out items that need a panel each, and yield those of each figure with a note.

    The note is for the caption. It is empty unless there are too many items to draw them all, and
    then it counts them with the plural `noun`.
    """
    note = ""
    if len(items) > MOST_PANELS:
        note = f" The first {MOST_PANELS} of {len(items):,} {noun} are drawn."
    for start in range(0, min(len(items), MOST_PANELS), PANELS_PER_FIGURE):
        yield items[start : start + PANELS_PER_FIGURE], note


def draw_points(results: Results, panel: Panel, tables: Sequence[TableResult]) -> None:
    """Draw each table's marker at its place in ROC space."""
    points = []
    for table in tables:
        points.append((table, 1 - table.point("specificity"), table.point("sensitivity")))
    looks.scatter(results, panel, points)

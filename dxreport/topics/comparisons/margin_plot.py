"""This module draws each difference that has a margin, with its interval, against that margin.

Differences in AUC have a scale of their own, so they are drawn under the others with a second
axis. Lengths are in mm.
"""

from typing import NamedTuple

from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure, Shown
from dxreport.report.figures.drawing import (
    DASHED,
    FULL_WIDTH,
    GREY,
    LEADING,
    Area,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.figures.looks import VERMILION, Look
from dxreport.report.figures.panel import BELOW_AXIS, Axis, draw_horizontal_axis, linear_axis
from dxreport.report.table_builder import DAGGER, is_widened, note_on_widening
from dxreport.topics.comparisons.analysis.answers import Answer, Verdict
from dxreport.topics.comparisons.analysis.contrasts import CONTRAST_OF
from dxreport.topics.comparisons.naming import MEASURE_LABELS, side_titles

MOST_ROWS = 12  # in one figure, which then fits a page even if each row has a heading
ROW_HEIGHT = 6.0
AROUND_HEADING = 1.5
LABEL_LEFT = 3.0
ESTIMATES_RIGHT = 64.0
AXIS_LEFT = 69.0
AXIS_RIGHT = FULL_WIDTH - 4
SHADE_OPACITY = 0.13
ROOM_BEYOND_MARGIN = 1.2  # The axis goes this many margins below zero, so that the shade shows.

ALT_TEXT = (
    "Each difference is a point with a line for its interval. The values worse than the margin are "
    "shaded, at the left."
)


class MarginRow(NamedTuple):
    """A `MarginRow` is one difference of the figure, under the heading of its comparison."""

    heading: str
    measure: str
    verdict: Verdict


def _axis_for(rows: list[MarginRow]) -> Axis:
    """Return an axis that holds zero, and the margins and limits of rows that share a scale."""
    values = [0.0]
    for row in rows:
        values += [-ROOM_BEYOND_MARGIN * row.verdict.margin, row.verdict.margin / 2]
        values += row.verdict.difference.interval or ()
    if rows[0].measure == "roc_auc":
        return linear_axis(values, "Difference in AUC", steps=6)
    return linear_axis(values, "Difference (percentage points)", scale=100, steps=6)


def _position(axis: Axis, value: float) -> float:
    """Return the x in the drawing of a value on the axis."""
    return AXIS_LEFT + (AXIS_RIGHT - AXIS_LEFT) * axis.fraction_along(value)


def _draw_heading(drawing: Drawing, heading: str) -> None:
    """Write a comparison's heading across the foot of the drawing, which grows to hold it."""
    lines = fonts.wrap(heading, FULL_WIDTH - 2, True)
    height = LEADING * len(lines) + AROUND_HEADING
    drawing.write(0.5, drawing.height + height / 2, lines, bold=True)
    drawing.height += height


def _draw_row(results: Results, drawing: Drawing, row: MarginRow, axis: Axis) -> None:
    """Draw one difference and its margin at the foot of the drawing, which grows to hold them."""
    top = drawing.height
    bottom = top + ROW_HEIGHT
    middle = (top + bottom) / 2
    difference = row.verdict.difference
    estimate = numbers.write_with_interval(CONTRAST_OF[row.measure], difference)
    if is_widened(results, difference):
        estimate += DAGGER
    drawing.add(Text(LABEL_LEFT, middle, MEASURE_LABELS[row.measure]))
    drawing.add(Text(ESTIMATES_RIGHT, middle, estimate, "right"))

    margin_x = _position(axis, -row.verdict.margin)
    zero_x = _position(axis, 0)
    shade = [(AXIS_LEFT, top), (margin_x, top), (margin_x, bottom), (AXIS_LEFT, bottom)]
    drawing.add(Area(shade, VERMILION, SHADE_OPACITY))
    drawing.add(Lines([[(margin_x, top), (margin_x, bottom)]], VERMILION, 0.9, DASHED))
    drawing.add(Lines([[(zero_x, top), (zero_x, bottom)]], GREY, 0.5))

    look = Look()
    interval = [(_position(axis, limit), middle) for limit in difference.interval or ()]
    drawing.add(Lines([interval], look.colour, weight=1.2))
    drawing.add(look.markers((_position(axis, difference.value), middle)))
    drawing.height = bottom


def _draw(results: Results, rows: list[MarginRow]) -> Drawing:
    """Draw the differences in percentage points over one axis, and any in AUC over another."""
    drawing = Drawing()
    in_points = [row for row in rows if row.measure != "roc_auc"]
    in_auc = [row for row in rows if row.measure == "roc_auc"]
    for rows_of_scale in (in_points, in_auc):
        if not rows_of_scale:
            continue
        axis = _axis_for(rows_of_scale)
        previous_heading = ""
        for row in rows_of_scale:
            if row.heading != previous_heading:
                _draw_heading(drawing, row.heading)
                previous_heading = row.heading
            _draw_row(results, drawing, row, axis)
        draw_horizontal_axis(drawing, axis, AXIS_LEFT, AXIS_RIGHT, drawing.height)
        drawing.height += BELOW_AXIS
    return drawing


def figures(results: Results, answers: list[Answer]) -> list[Figure]:
    """Return figures of the differences that have a margin, or nothing if none has."""
    rows = []
    for answer in answers:
        heading = side_titles(results, answer.pair).joined_by("minus")
        for measure, verdict in answer.verdicts.items():
            rows.append(MarginRow(heading, measure, verdict))

    caption = (
        f"Differences against their margins. Lines are {naming.interval_phrase(results)}. "
        "Non-inferiority needs the whole interval to lie to the right of the dashed margin."
    )
    if any(is_widened(results, row.verdict.difference) for row in rows):
        caption += f" {note_on_widening(results)}"

    margin_figures = []
    for start in range(0, len(rows), MOST_ROWS):
        own_rows = rows[start : start + MOST_ROWS]
        shown: Shown = []
        for row in own_rows:
            shown.append((CONTRAST_OF[row.measure], row.verdict.difference))
            shown.append(("noninferior", row.verdict.as_result))
        margin_figures.append(Figure(caption, ALT_TEXT, _draw(results, own_rows), shown=shown))
    return margin_figures

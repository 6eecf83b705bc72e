"""This module draws coupled forest plots, which run over as many pages as they need.

Each row has a label, and then one side for sensitivity and one for specificity, or for the measures
of agreement that replace them. A side has n/N, the estimate in figures, and the plot itself.
Lengths are in mm.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure, Shown
from dxreport.report.figures.drawing import (
    FAINT,
    FULL_WIDTH,
    GREY,
    INK,
    LEADING,
    TALLEST_DRAWING,
    Area,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.figures.looks import VERMILION, Look
from dxreport.report.figures.panel import BELOW_AXIS, Axis, draw_horizontal_axis, percentage_axis
from dxreport.report.rounding import column_places
from dxreport.report.table_builder import DAGGER, is_widened, note_on_widening
from dxreport.stats.estimate import Estimate, Value

# The widths of the columns of text.
WIDEST_LABEL = 40.0
WIDEST_FRACTION = 19.0
WIDEST_ESTIMATE = 30.0
NARROWEST_ESTIMATE = 15  # This leaves room for the column's heading.
COLUMN_GAP = 2.5
INDENT = 2.5  # for each level of depth

HEADER_MIDDLE = 2.5  # the height at which the columns' headings stand
FIRST_ROW_TOP = 5.5
PAGE_ROOM = TALLEST_DRAWING - BELOW_AXIS - 6  # the height that the rows of one page may take
TWO_ROWS = 8  # the height of two ordinary rows
THREE_ROWS = 12
HALF_DIAMOND_HEIGHT = 1.4
ALWAYS_SHOWN = 0.8  # An axis goes down to this at least, however high the estimates are.
DEFAULT_LOOK = Look()


class ForestRow(NamedTuple):
    """A `ForestRow` is one row of a forest plot. One that has no `values` is a heading."""

    label: str
    group: str = ""  # the heading that is repeated over it on a new page
    depth: int = 0  # how many times it is indented
    values: Mapping[str, Value] = {}  # by measure
    look: Look = DEFAULT_LOOK
    # What stands in each measure's column of estimates. A heading may give its own, and for other
    # rows it is written from the values.
    texts: Mapping[str, str] = {}
    is_summary: bool = False  # whether it is drawn as a diamond
    is_prediction: bool = False  # whether it is drawn as a bar, with its limits alone

    @property
    def is_bold(self) -> bool:
        """Tell whether the label is bold, as those of summaries and unindented headings are."""
        return self.is_summary or not (self.values or self.depth)

    @property
    def has_only_a_label(self) -> bool:
        """Tell whether the row's columns are empty, so that its label may run across them."""
        return not (self.values or self.texts)

    @property
    def label_lines(self) -> list[str]:
        """Return the label, broken into lines that fit its room."""
        room = FULL_WIDTH - 2 if self.has_only_a_label else WIDEST_LABEL
        return fonts.wrap(self.label, room - INDENT * self.depth, self.is_bold)

    @property
    def height(self) -> float:
        """Return the row's height. A heading, or a label of several lines, has more space."""
        line_count = len(self.label_lines)
        spacing = 0.5 if self.values and line_count == 1 else 1.3
        return LEADING * line_count + spacing

    def fraction_text(self, measure: str) -> str:
        """Return the n/N of a measure, or "" if it has none or that is too long for its column."""
        if measure not in self.values:
            return ""
        text = numbers.write_fraction(self.values[measure])
        return text if fonts.width(text) <= WIDEST_FRACTION else ""

    def estimate_text(self, measure: str) -> str:
        """Return what stands in the column of a measure's estimates, which may be nothing."""
        return self.texts.get(measure, "")


class ForestColumns(NamedTuple):
    """`ForestColumns` holds where the columns of one side of the plot lie across the page."""

    fractions_right: float
    estimates_right: float
    axis_left: float
    axis_right: float


def _estimates_of(rows: Sequence[ForestRow], measure: str) -> list[Estimate]:
    """Return the rows' estimates of one measure, passing over any row that has none."""
    estimates = [estimate_in(row.values, measure) for row in rows]
    return [estimate for estimate in estimates if estimate]


def _write_estimate(results: Results, row: ForestRow, measure: str, places: int | None) -> str:
    """Write a row's estimate with its interval, or without it if both would not fit the column."""
    value = row.values[measure]
    point = numbers.write_estimate(measure, value, places).removesuffix("%")
    limits = numbers.write_interval(measure, value, places)
    if row.is_prediction:
        return f"({limits})"
    if not limits:
        return point
    dagger = DAGGER if is_widened(results, value) else ""
    text = f"{point} ({limits}){dagger}"
    return text if fonts.width(text, bold=row.is_bold) <= WIDEST_ESTIMATE else point


def _with_estimates_written(results: Results, rows: Sequence[ForestRow]) -> list[ForestRow]:
    """Return the rows with their estimates in their `texts`, with one precision for each column."""
    written = list(rows)
    for measure in results.plan.words.sides:
        places = column_places(measure, _estimates_of(rows, measure))
        for position, row in enumerate(written):
            if measure in row.values:
                text = _write_estimate(results, row, measure, places)
                written[position] = row._replace(texts={**row.texts, measure: text})
    return written


def _total_height(rows: Sequence[ForestRow]) -> float:
    """Return the height of these rows together."""
    return sum(row.height for row in rows)


def _split_evenly(rows: Sequence[ForestRow]) -> list[list[ForestRow]]:
    """Break one group, or a plot without groups, into pages of about the same height."""
    height = _total_height(rows)
    page_count = math.ceil(height / (PAGE_ROOM - THREE_ROWS))
    # Each page takes a little more than its share, so that the last one is not a stub.
    target_height = height / page_count + TWO_ROWS
    greatest_height = min(target_height, PAGE_ROOM) + TWO_ROWS

    pages: list[list[ForestRow]] = [[]]
    for row in rows:
        needed = row.height
        if not row.values:
            needed += TWO_ROWS  # A heading must not end a page.
        if _total_height(pages[-1]) + needed > greatest_height:
            pages.append([])
            if row.group and row.depth:
                pages[-1].append(ForestRow(f"{row.group} (continued)"))
        pages[-1].append(row)
    return pages


def _split_into_pages(rows: Sequence[ForestRow]) -> list[list[ForestRow]]:
    """Break a long plot into pages between its groups, such as the tests.

    A group is broken inside only if it is too long for a page of its own.
    """
    groups: list[list[ForestRow]] = []
    for row in rows:
        starts_a_group = row.has_only_a_label and not row.group and not row.depth
        if starts_a_group or not groups:
            groups.append([])
        groups[-1].append(row)

    pages: list[list[ForestRow]] = []
    for group in groups:
        if pages and _total_height(pages[-1]) + _total_height(group) <= PAGE_ROOM:
            pages[-1] += group
        elif _total_height(group) <= PAGE_ROOM:
            pages.append(group)
        else:
            pages += _split_evenly(group)
    return pages


def _with_middles(page: Sequence[ForestRow]) -> Iterator[tuple[ForestRow, float]]:
    """Yield each row of a page with the y of its middle."""
    top = FIRST_ROW_TOP
    for row in page:
        yield row, top + row.height / 2
        top += row.height


def _axis_for(rows: Sequence[ForestRow], measure: str) -> Axis:
    """Return an axis that ends at 100%, and holds all the rows' estimates and limits."""
    lower_ends = []
    for estimate in _estimates_of(rows, measure):
        lower_ends.append(estimate.interval[0] if estimate.interval else estimate.value)
    lowest = min(lower_ends, default=0)
    return percentage_axis(MEASURES[measure].short, (min(lowest, ALWAYS_SHOWN), 1))


def _draw_estimate(
    drawing: Drawing, row: ForestRow, x: float, limit_xs: list[float], y: float
) -> None:
    """Draw a row's diamond, bar or marker at `x`. `limit_xs` is empty if it has no interval."""
    interval = [(limit_x, y) for limit_x in limit_xs]
    if row.is_summary and interval:
        lower, upper = interval
        diamond = [lower, (x, y - HALF_DIAMOND_HEIGHT), upper, (x, y + HALF_DIAMOND_HEIGHT)]
        drawing.add(Area(diamond, INK))
    elif row.is_prediction:
        drawing.add(Lines([interval], VERMILION, weight=2.2))
    else:
        drawing.add(Lines([interval], row.look.colour, weight=1))
        drawing.add(row.look.markers((x, y)))


def _draw_side(
    drawing: Drawing, page: list[ForestRow], measure: str, axis: Axis, columns: ForestColumns
) -> None:
    """Draw one measure's half of a page: its fractions, its estimates, its plot and its axis."""
    left = columns.axis_left
    right = columns.axis_right

    def to_page(value: float) -> float:
        return left + (right - left) * axis.fraction_along(value)

    guide_lines = []
    for row, y in _with_middles(page):
        if measure in row.values and not row.is_summary:
            guide_lines.append([(left, y), (right, y)])
    drawing.add(Lines(guide_lines, FAINT, weight=0.3))

    for row, y in _with_middles(page):
        if fraction := row.fraction_text(measure):
            drawing.add(Text(columns.fractions_right, y, fraction, "right", GREY))
        if text := row.estimate_text(measure):
            drawing.add(Text(columns.estimates_right, y, text, "right", bold=row.is_summary))
        if estimate := estimate_in(row.values, measure):
            limit_xs = [to_page(limit) for limit in estimate.interval or ()]
            _draw_estimate(drawing, row, to_page(estimate.value), limit_xs, y)
    draw_horizontal_axis(drawing, axis, left, right, drawing.height - BELOW_AXIS)


def _width_of_labels(rows: Sequence[ForestRow]) -> float:
    """Return the width of the column of labels. Those that may run across the page do not count."""
    widths = []
    for row in rows:
        if row.has_only_a_label:
            continue
        for line in row.label_lines:
            widths.append(fonts.width(line, bold=row.is_bold) + INDENT * row.depth)
    return max(widths) + 1


def _place_columns(
    rows: Sequence[ForestRow], measure: str, left: float, right: float
) -> ForestColumns:
    """Return where a measure's columns lie between `left` and `right`, given their widest texts."""
    fraction_widths = [fonts.width(row.fraction_text(measure)) for row in rows]
    estimate_widths = [fonts.width(row.estimate_text(measure), bold=row.is_bold) for row in rows]
    fractions_right = left + COLUMN_GAP + max(fraction_widths)
    estimates_right = fractions_right + COLUMN_GAP + max(NARROWEST_ESTIMATE, *estimate_widths)
    return ForestColumns(
        fractions_right,
        estimates_right,
        axis_left=estimates_right + COLUMN_GAP,
        axis_right=right - COLUMN_GAP,
    )


def _draw_page(results: Results, page: list[ForestRow], all_rows: Sequence[ForestRow]) -> Drawing:
    """Draw one page, with the columns and axes that suit all rows, so that pages are comparable."""
    drawing = Drawing(height=FIRST_ROW_TOP + _total_height(page) + 0.5 + BELOW_AXIS)
    labels_width = _width_of_labels(all_rows)
    side_width = (FULL_WIDTH - labels_width) / 2
    interval_kind = "CrI" if results.latent else "CI"
    heading = f"% ({naming.confidence_label(results)} {interval_kind})"

    for side, measure in enumerate(results.plan.words.sides):
        left = labels_width + side * side_width
        right = labels_width + (side + 1) * side_width
        columns = _place_columns(all_rows, measure, left, right)
        drawing.add(Text(columns.estimates_right, HEADER_MIDDLE, heading, "right", bold=True))
        if any(row.fraction_text(measure) for row in all_rows):
            drawing.add(Text(columns.fractions_right, HEADER_MIDDLE, "n/N", "right", bold=True))
        _draw_side(drawing, page, measure, _axis_for(all_rows, measure), columns)

    for row, y in _with_middles(page):
        drawing.write(0.5 + INDENT * row.depth, y, row.label_lines, bold=row.is_bold)
    return drawing


def _explain_marks(results: Results, rows: Sequence[ForestRow]) -> str:
    """Return the end of the caption, which explains the lines, diamonds, axes and daggers."""
    sides = results.plan.words.sides
    estimates = []
    for side in sides:
        estimates += _estimates_of(rows, side)

    text = ""
    if any(estimate.interval for estimate in estimates):
        text += f" Lines are {naming.interval_phrase(results)}."
        if any(row.is_prediction for row in rows):
            text += (
                " Diamonds are pooled estimates, and thick bars the prediction intervals for a new "
                "setting."
            )
        elif any(row.is_summary for row in rows):
            text += " Diamonds are pooled estimates."
        if not all(estimate.interval for estimate in estimates):
            text += " Some estimates have none."
    if any(_axis_for(rows, side).low > 0 for side in sides):
        text += " The axes are cut to the data."
    if any(DAGGER in "".join(row.texts.values()) for row in rows):
        text += f" {note_on_widening(results)}"
    return text


def draw_forest_plot(results: Results, rows: Sequence[ForestRow], caption: str) -> list[Figure]:
    """Return the forest plot of these rows, as one figure for each page that it needs."""
    words = results.plan.words
    rows = _with_estimates_written(results, rows)
    caption += _explain_marks(results, rows)

    figures = []
    for page in _split_into_pages(rows):
        plotted_rows = [row for row in page if row.values]
        alt = (
            f"Two forest plots side by side, with {numbers.write_count(len(plotted_rows), 'row')}. "
            f"{words.both_sides.capitalize()} are points on a scale that ends at 100%."
        )
        shown: Shown = []
        for row in plotted_rows:
            shown += [(side, row.values[side]) for side in words.sides if side in row.values]
        figures.append(Figure(caption, alt, _draw_page(results, page, rows), shown=shown))
    return figures

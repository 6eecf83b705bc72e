"""This module makes axes, and panels that turn data into the marks of a drawing.

Values are in the units of the data. Positions and lengths on the page are in mm.
"""

import math
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from dxreport.report import fonts, numbers
from dxreport.report.figures.clipping import clip_line, clip_polygon
from dxreport.report.figures.drawing import (
    FAINT,
    FULL_WIDTH,
    GREY,
    HALF_WIDTH,
    INK,
    LEADING,
    Anchor,
    Area,
    Box,
    Drawing,
    Lines,
    Mark,
    Markers,
    Point,
    Text,
)

TICK_LENGTH = 1.0
# The distances from a horizontal axis down to its labels, its title, and the end of all that.
TO_LABELS_BELOW = 3
TO_TITLE_BELOW = 7.2
BELOW_AXIS = 10.0
TO_LABELS_BESIDE = 1.7  # from a vertical axis
TITLE_INSET = 1.6  # from the outer side of a margin to the middle of the title in it
MARGIN_BEYOND_LABELS = 6.2  # what a vertical axis takes besides the width of its labels
MARGIN_WITHOUT_AXIS = 5

FAR_OFF_PAGE = 50.0  # This many lengths of an axis stand for infinity.
ROUNDING_SLACK = 1e-9  # Floating-point error this small does not move the end of an axis.
BAND_OPACITY = 0.13
SPOTS_PER_MM = 3  # Markers in one square of a grid this fine would print as one.
# To find out what a label would cover, a line is taken as dots about this far apart.
DOT_SPACING = 0.7
MOST_DOTS_IN_A_SEGMENT = 400

# Where a line's label may stand: its offsets to the right and down, its anchor, and how far other
# marks must keep from it. One below a line is more easily mistaken, so it needs more room.
LINE_LABEL_PLACES: tuple[tuple[float, float, Anchor, float], ...] = (
    (-1.2, -1.6, "right", 1.4),
    (1.2, 1.8, "left", 5),
)
# Where a marker's label may stand, as offsets to the right and down, with the best first.
MARKER_LABEL_OFFSETS = (
    (2.6, 0),
    (-2.6, 0),
    (0, -2.6),
    (0, 2.6),
    (2.4, 2.4),
    (2.4, -2.4),
    (-2.4, 2.4),
    (-2.4, -2.4),
)


class Axis(NamedTuple):
    """An `Axis` holds the range of values along one side of a panel, and how they are labelled."""

    low: float
    high: float
    title: str
    ticks: dict[float, str]  # the label of each tick, by its value
    log: bool = False

    def fraction_along(self, value: float) -> float:
        """Return how far along the axis a value lies, from 0 at its low end to 1 at its high end.

        A value beyond either end gives a result outside that range, but never an infinite one.
        """
        if self.log:
            positive = max(value, 1e-300)  # Zero has no logarithm.
            fraction = math.log(positive / self.low) / math.log(self.high / self.low)
        else:
            fraction = (value - self.low) / (self.high - self.low)
        return min(max(fraction, -FAR_OFF_PAGE), FAR_OFF_PAGE)


def _round_step(span: float, steps: int) -> float:
    """Return the least round step that covers a positive `span` in this many steps.

    A round step is 1, 2, 2.5 or 5 times a power of ten.
    """
    power = 10 ** math.floor(math.log10(span / steps))
    candidates: list[float] = [size * power for size in (1, 2, 2.5, 5, 10)]
    return next(step for step in candidates if step * steps >= span * (1 - ROUNDING_SLACK))


def linear_axis(values: Iterable[float], title: str, scale: float = 1, steps: int = 5) -> Axis:
    """Return a linear axis with round ends that hold the finite values, in about `steps` steps.

    The labels of the ticks are multiplied by `scale`, so that 100 gives percentages.
    """
    finite = [value for value in values if math.isfinite(value)] or [0]
    low = min(finite)
    high = max(finite)
    if high - low <= ROUNDING_SLACK * abs(high):  # An axis needs some length, even for one value.
        high += abs(high) / 10 or 1 / scale
    step = _round_step(high - low, steps)
    first = math.floor(low / step + ROUNDING_SLACK)
    last = math.ceil(high / step - ROUNDING_SLACK)
    ticks = {n * step: numbers.write_unrounded(n * step * scale) for n in range(first, last + 1)}
    return Axis(first * step, last * step, title, ticks)


def percentage_axis(title: str, values: Iterable[float] = (0, 1), steps: int = 5) -> Axis:
    """Return a linear axis for these proportions, in percent, with " (%)" added to its title."""
    return linear_axis(values, f"{title} (%)", 100, steps)


def logarithmic_axis(values: Sequence[float], title: str, scale: float = 1) -> Axis:
    """Return a log axis that holds the values, and ends on 1, 2 or 5 times a power of ten.

    The labels of the ticks are multiplied by `scale`.
    """
    low = min(values) * (1 + ROUNDING_SLACK)
    high = max(values) * (1 - ROUNDING_SLACK)
    round_values = []
    for power in range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2):
        round_values += [size * 10.0**power for size in (1, 2, 5)]
    first = max(value for value in round_values if value <= low)
    last = min(value for value in round_values if value >= high and value > first)

    # An axis of more than two decades has ticks only at the powers of ten.
    candidates = round_values if last <= 100 * first else round_values[::3]
    tick_values = [value for value in candidates if first <= value <= last]
    if last > 4 * max(tick_values):  # An end that is far from the last tick gets one of its own.
        tick_values.append(last)
    ticks = {value: numbers.write_unrounded(value * scale) for value in tick_values}
    return Axis(first, last, title, ticks, log=True)


def _thin_out(labels: list[Text]) -> list[Text]:
    """Return all the labels, or every second, or every third, so that they stand 1 mm apart.

    They are counted from the right, so the last is always kept.
    """
    from_the_right = labels[::-1]
    for stride in range(1, len(labels) + 1):
        kept = from_the_right[::stride]
        kept.reverse()
        if all(before.box.right + 1 < after.box.left for before, after in pairwise(kept)):
            return kept
    return []


def draw_horizontal_axis(drawing: Drawing, axis: Axis, left: float, right: float, y: float) -> None:
    """Draw a horizontal axis at the height `y`, with its ticks, labels and title.

    Where labels would touch each other or leave the figure, only some ticks have one.
    """
    paths = [[(left, y), (right, y)]]
    labels = []
    for value, text in axis.ticks.items():
        x = left + (right - left) * axis.fraction_along(value)
        paths.append([(x, y), (x, y + TICK_LENGTH)])
        label = Text(x, y + TO_LABELS_BELOW, text, "center")
        if label.box.left >= 0 and label.box.right <= drawing.width:
            labels.append(label)
    drawing.add(Lines(paths), *_thin_out(labels))
    drawing.write((left + right) / 2, y + TO_TITLE_BELOW, [axis.title], "center")


def _margin_for(axis: Axis | None) -> float:
    """Return the room that a vertical axis takes beside its panel, or a small gap for None."""
    if axis is None:
        return MARGIN_WITHOUT_AXIS
    widest_label = max(fonts.width(text) for text in axis.ticks.values())
    return widest_label + MARGIN_BEYOND_LABELS


def _dots_along(path: list[Point]) -> Iterator[Point]:
    """Yield closely spaced points along a path."""
    for (x0, y0), (x1, y1) in pairwise(path):
        length = math.hypot(x1 - x0, y1 - y0)
        count = min(int(length / DOT_SPACING) + 1, MOST_DOTS_IN_A_SEGMENT)
        for step in range(count + 1):
            yield x0 + (x1 - x0) * step / count, y0 + (y1 - y0) * step / count


def _inked_points(marks: Iterable[Mark]) -> Iterator[Point]:
    """Yield the points that a label must not cover: markers, and all lines but the grid's."""
    for mark in marks:
        if isinstance(mark, Markers):
            yield from mark.points
        elif isinstance(mark, Lines) and mark.colour != FAINT:
            for path in mark.paths:
                yield from _dots_along(path)


def _is_near_any(box: Box, sorted_points: list[Point], distance: float) -> bool:
    """Tell whether any of the points, which are sorted by x, is within `distance` of the box."""
    start = bisect(sorted_points, (box.left - distance, -math.inf))
    end = bisect(sorted_points, (box.right + distance, math.inf))
    return any(
        box.top - distance <= y <= box.bottom + distance for _, y in sorted_points[start:end]
    )


class Panel:
    """A `Panel` is a rectangle of a drawing with two axes. Its methods draw data inside it."""

    def __init__(self, drawing: Drawing, box: Box, x: Axis, y: Axis) -> None:
        self.drawing = drawing
        self.box = box
        self.x = x
        self.y = y
        self._first_mark = len(drawing.marks)  # Earlier marks belong to other panels.

    def to_page(self, x: float, y: float) -> Point:
        """Return the position in the drawing of a point of the data."""
        left, top, right, bottom = self.box
        page_x = left + (right - left) * self.x.fraction_along(x)
        page_y = bottom - (bottom - top) * self.y.fraction_along(y)
        return page_x, page_y

    def _all_to_page(self, xs: Iterable[float], ys: Iterable[float]) -> list[Point]:
        """Return the positions in the drawing of these points, leaving out any with a NaN."""
        points = zip(map(float, xs), map(float, ys), strict=True)
        return [self.to_page(x, y) for x, y in points if not (math.isnan(x) or math.isnan(y))]

    def line(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        colour: str = INK,
        weight: float = 1,
        dashes: tuple[float, ...] = (),
    ) -> None:
        """Draw a line through these points, cut off at the sides of the panel."""
        paths = clip_line(self._all_to_page(xs, ys), self.box)
        self.drawing.add(Lines(paths, colour, weight, dashes))

    def area(self, xs: Iterable[float], ys: Iterable[float], colour: str, opacity: float) -> None:
        """Fill the polygon with these corners, as far as it lies inside the panel."""
        corners = clip_polygon(self._all_to_page(xs, ys), self.box)
        if corners:
            self.drawing.add(Area(corners, colour, opacity))

    def band(
        self, xs: Sequence[float], lower: Sequence[float], upper: Sequence[float], colour: str
    ) -> None:
        """Shade the band between a lower and an upper curve, such as confidence limits."""
        # The outline goes out along the lower curve, and back along the upper.
        self.area([*xs, *xs[::-1]], [*lower, *upper[::-1]], colour, BAND_OPACITY)

    def markers(self, xs: Iterable[float], ys: Iterable[float], like: Markers) -> None:
        """Draw a marker in the style of `like` at each of these points that is inside the panel.

        Markers that would print on the same spot are drawn once.
        """
        by_spot = {}
        for x, y in self._all_to_page(xs, ys):
            if self.box.contains((x, y)):
                spot = (round(x * SPOTS_PER_MM), round(y * SPOTS_PER_MM))
                by_spot[spot] = (x, y)
        self.drawing.add(like._replace(points=list(by_spot.values())))

    def _tick_labels_by_height(self, axis: Axis) -> dict[float, str]:
        """Return an axis's labels by their height in the drawing.

        The ticks are placed on the panel's left axis, whatever the range of `axis`.
        """
        labels = {}
        for value, text in axis.ticks.items():
            _, height = self.to_page(self.x.low, value)
            labels[height] = text
        return labels

    def draw_axes(self) -> None:
        """Draw the axes at the left and the bottom, and a faint line across from each left tick."""
        left, top, right, bottom = self.box
        labels = self._tick_labels_by_height(self.y)
        # No grid line is drawn over the bottom axis.
        grid_lines = [[(left, y), (right, y)] for y in labels if y < bottom - 0.1]
        self.drawing.add(Lines(grid_lines, FAINT, 0.3))

        spine = [(left, top), (left, bottom)]
        ticks = [[(left - TICK_LENGTH, y), (left, y)] for y in labels]
        self.drawing.add(Lines([spine, *ticks]))
        for y, text in labels.items():
            self.drawing.add(Text(left - TO_LABELS_BESIDE, y, text, "right"))
        title_x = left - _margin_for(self.y) + TITLE_INSET
        self.drawing.add(Text(title_x, (top + bottom) / 2, self.y.title, "center", turned=True))

        draw_horizontal_axis(self.drawing, self.x, left, right, bottom)

    def draw_second_axis(self, axis: Axis) -> None:
        """Draw an axis at the right, whose ticks are placed by their values on the left axis."""
        _, top, right, bottom = self.box
        labels = self._tick_labels_by_height(axis)
        spine = [(right, top), (right, bottom)]
        ticks = [[(right, y), (right + TICK_LENGTH, y)] for y in labels]
        self.drawing.add(Lines([spine, *ticks]))
        for y, text in labels.items():
            self.drawing.add(Text(right + TO_LABELS_BESIDE, y, text))
        title_x = right + _margin_for(axis) - TITLE_INSET
        self.drawing.add(Text(title_x, (top + bottom) / 2, axis.title, "center", turned=True))

    def label_marker(self, point: Point, text: str) -> None:
        """Write a short text at the first place around this data point that has room for it.

        It must fit the panel and be clear of markers and other text, but may cover lines. Nothing
        is written if there is no such place, or if the point is outside the panel.
        """
        x, y = self.to_page(*point)
        if not self.box.contains((x, y)):
            return
        own_marks = self.drawing.marks[self._first_mark :]
        spots = list(_inked_points(mark for mark in own_marks if isinstance(mark, Markers)))
        for across, down in MARKER_LABEL_OFFSETS:
            label = Text(x + across, y + down, text, "center")
            box = label.box
            is_in_panel = all(self.box.contains(corner, slack=1.5) for corner in box.corners)
            if not is_in_panel or box.top <= 0:
                continue
            if any(box.contains(spot, slack=0.7) for spot in spots):
                continue
            if any(box.overlaps(other.box) for other in self.drawing.texts):
                continue
            self.drawing.add(label)
            return

    def _sorted_ink(self, marks: Iterable[Mark]) -> list[Point]:
        """Return the points that these marks cover inside the panel's axes, from left to right."""
        points = _inked_points(marks)
        return sorted(point for point in points if self.box.contains(point, slack=-0.2))

    def label_line(self, line: Mark, text: str, near: Iterable[Point]) -> bool:
        """Write a line's name beside one of the data points `near`, and tell if there was room.

        `line` must be the same object that is in the drawing's marks. The points are tried above
        left, and then below right. The label keeps inside the panel and clear of text, markers and
        lines, but may cover areas and the grid.
        """
        other_marks = [mark for mark in self.drawing.marks[self._first_mark :] if mark is not line]
        own_ink = self._sorted_ink([line])
        other_ink = self._sorted_ink(other_marks)
        text_boxes = [other.box for other in self.drawing.texts]
        positions = [self.to_page(*point) for point in near]
        for (across, down, anchor, clearance), (x, y) in product(LINE_LABEL_PLACES, positions):
            label = Text(x + across, y + down, text, anchor, GREY)
            box = label.box
            if not all(self.box.contains(corner, slack=-0.3) for corner in box.corners):
                continue
            if any(box.overlaps(text_box) for text_box in text_boxes):
                continue
            if _is_near_any(box, own_ink, 0.1) or _is_near_any(box, other_ink, clearance):
                continue
            self.drawing.add(label)
            return True
        return False


class Plot(NamedTuple):
    """A `Plot` holds the axes and the title of a panel that is still to be laid out."""

    x: Axis
    y: Axis
    title: str = ""
    second: Axis | None = None  # another reading of y, on the right


def _title_lines(plot: Plot, room: float) -> list[str]:
    """Return a plot's title broken into lines of this width, or no lines if it has no title."""
    return fonts.wrap(plot.title, room, bold=True) if plot.title else []


def lay_out_panels(
    plots: Sequence[Plot], columns: int = 2, aspect: float = 0.8
) -> tuple[Drawing, list[Panel]]:
    """Return a new drawing, and a panel in it for each plot, set in rows with their axes drawn.

    `aspect` is a panel's height over its width. A drawing of one panel has half the full width.
    """
    drawing = Drawing(HALF_WIDTH if len(plots) == 1 else FULL_WIDTH)
    column_width = drawing.width / min(columns, len(plots))
    left_margin = max(_margin_for(plot.y) for plot in plots)
    right_margin = max(_margin_for(plot.second) for plot in plots)
    if any(plot.second for plot in plots):
        right_margin += 2  # This keeps its title clear of the next panel's.
    width = column_width - left_margin - right_margin
    height = width * aspect

    panels = []
    for start in range(0, len(plots), columns):
        row = plots[start : start + columns]
        titles = [_title_lines(plot, width + right_margin - 1) for plot in row]
        most_title_lines = max(len(title) for title in titles)
        top = drawing.height + LEADING * most_title_lines + 2.5
        for column, (plot, title) in enumerate(zip(row, titles, strict=True)):
            left = column * column_width + left_margin
            title_middle = top - 1.8 - LEADING * len(title) / 2
            drawing.write(left, title_middle, title, bold=True)
            panel = Panel(drawing, Box(left, top, left + width, top + height), plot.x, plot.y)
            panel.draw_axes()
            if plot.second:
                panel.draw_second_axis(plot.second)
            panels.append(panel)
        drawing.height = top + height + BELOW_AXIS + 1
    return drawing, panels

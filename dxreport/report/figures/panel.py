"""Axes, and panels that turn data into marks."""

import math
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from dxreport.report import fonts, numbers
from dxreport.report.figures import clipping
from dxreport.report.figures.drawing import (
    FAINT,
    FULL,
    GREY,
    HALF,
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

TICK = 1.0
BELOW_AXIS = 10.0  # the room that ticks and a title take
OFF_PAGE = 50.0  # in lengths of the axis; stands for infinity
# Where a label may stand from its line, and how far other marks must keep. One below a line is more easily mistaken.
AROUND: tuple[tuple[float, float, Anchor, float], ...] = (
    (-1.2, -1.6, "right", 1.4),
    (1.2, 1.8, "left", 5),
)
BESIDE = (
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
    low: float
    high: float
    title: str
    ticks: dict[float, str]
    log: bool = False

    def share(self, value: float) -> float:
        if self.log:
            share = math.log(max(value, 1e-300) / self.low) / math.log(self.high / self.low)
        else:
            share = (value - self.low) / (self.high - self.low)
        return min(max(share, -OFF_PAGE), OFF_PAGE)


def linear(values: Iterable[float], title: str, scale: float = 1, steps: int = 5) -> Axis:
    """Round limits that hold the values. Ticks are multiplied by `scale`: 100 gives percentages."""
    finite = [value for value in values if math.isfinite(value)] or [0]
    low, high = min(finite), max(finite)
    if high - low <= 1e-9 * abs(high):
        high += abs(high) / 10 or 1 / scale
    power = 10 ** math.floor(math.log10((high - low) / steps))
    step = next(
        size * power
        for size in (1, 2, 2.5, 5, 10)
        if size * power * steps >= (high - low) * (1 - 1e-9)
    )
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    ticks = {n * step: numbers.plain(n * step * scale) for n in range(first, last + 1)}
    return Axis(first * step, last * step, title, ticks)


def percentage(title: str, values: Iterable[float] = (0, 1), steps: int = 5) -> Axis:
    return linear(values, f"{title} (%)", 100, steps)


def logarithmic(values: Sequence[float], title: str, scale: float = 1) -> Axis:
    """An axis that ends on the nearest 1, 2 or 5 times a power of ten outside the values."""
    low, high = min(values) * (1 + 1e-9), max(values) * (1 - 1e-9)
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    rounds = [size * 10.0**power for power in powers for size in (1, 2, 5)]
    first = max(value for value in rounds if value <= low)
    last = min(value for value in rounds if value >= high and value > first)
    every = 1 if last <= 100 * first else 3
    ticks = {
        value: numbers.plain(value * scale) for value in rounds[::every] if first <= value <= last
    }
    ticks |= {last: numbers.plain(last * scale)} if last > 4 * max(ticks) else {}
    return Axis(first, last, title, ticks, log=True)


def draw_scale(drawing: Drawing, axis: Axis, left: float, right: float, y: float) -> None:
    """A horizontal axis. Where labels would touch or leave the figure, only some ticks have one."""
    places = [left + (right - left) * axis.share(value) for value in axis.ticks]
    drawing.add(Lines([[(left, y), (right, y)], *([(x, y), (x, y + TICK)] for x in places)]))
    labels = [
        Text(x, y + 3, text, "center") for x, text in zip(places, axis.ticks.values(), strict=True)
    ]
    labels = [label for label in labels if label.box.left >= 0 and label.box.right <= drawing.width]
    for every in range(1, len(labels) + 1):
        kept = labels[::-1][::every]
        if all(before.box.right + 1 < after.box.left for after, before in pairwise(kept)):
            drawing.add(*kept[::-1])
            break
    drawing.write((left + right) / 2, y + 7.2, [axis.title], "center")


class Panel:
    def __init__(self, drawing: Drawing, box: Box, x: Axis, y: Axis) -> None:
        self.drawing, self.box, self.x, self.y = drawing, box, x, y
        self._start = len(drawing.marks)

    def at(self, x: float, y: float) -> Point:
        left, top, right, bottom = self.box
        return left + (right - left) * self.x.share(x), bottom - (bottom - top) * self.y.share(y)

    def _placed(self, xs: Iterable[float], ys: Iterable[float]) -> list[Point]:
        points = zip(map(float, xs), map(float, ys), strict=True)
        return [self.at(x, y) for x, y in points if not (math.isnan(x) or math.isnan(y))]

    def line(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        colour: str = INK,
        weight: float = 1,
        dashes: tuple[float, ...] = (),
    ) -> None:
        self.drawing.add(
            Lines(clipping.line(self._placed(xs, ys), self.box), colour, weight, dashes)
        )

    def area(self, xs: Iterable[float], ys: Iterable[float], colour: str, opacity: float) -> None:
        if points := clipping.area(self._placed(xs, ys), self.box):
            self.drawing.add(Area(points, colour, opacity))

    def band(
        self, xs: Sequence[float], lower: Sequence[float], upper: Sequence[float], colour: str
    ) -> None:
        self.area([*xs, *xs[::-1]], [*lower, *upper[::-1]], colour, 0.13)

    def markers(self, xs: Iterable[float], ys: Iterable[float], like: Markers) -> None:
        """Markers that would print on the same spot are drawn once."""
        spots = {
            (round(x * 3), round(y * 3)): (x, y)
            for x, y in self._placed(xs, ys)
            if self.box.holds((x, y))
        }
        self.drawing.add(like._replace(points=list(spots.values())))

    def draw_axes(self) -> None:
        left, top, right, bottom = self.box
        heights = {self.at(self.x.low, value)[1]: text for value, text in self.y.ticks.items()}
        self.drawing.add(
            Lines([[(left, y), (right, y)] for y in heights if y < bottom - 0.1], FAINT, 0.3)
        )
        self.drawing.add(
            Lines(
                [[(left, top), (left, bottom)], *([(left - TICK, y), (left, y)] for y in heights)]
            )
        )
        self.drawing.add(*(Text(left - 1.7, y, text, "right") for y, text in heights.items()))
        self.drawing.add(
            Text(
                left - margin(self.y) + 1.6, (top + bottom) / 2, self.y.title, "center", turned=True
            )
        )
        draw_scale(self.drawing, self.x, left, right, bottom)

    def draw_second_axis(self, axis: Axis) -> None:
        _, top, right, bottom = self.box
        heights = {self.at(self.x.low, value)[1]: text for value, text in axis.ticks.items()}
        self.drawing.add(
            Lines(
                [
                    [(right, top), (right, bottom)],
                    *([(right, y), (right + TICK, y)] for y in heights),
                ]
            )
        )
        self.drawing.add(*(Text(right + 1.7, y, text) for y, text in heights.items()))
        self.drawing.add(
            Text(right + margin(axis) - 1.6, (top + bottom) / 2, axis.title, "center", turned=True)
        )

    def tag(self, point: Point, text: str) -> None:
        """Writes beside a marker, on the first side that is free. Where none is, the legend has to serve."""
        x, y = self.at(*point)
        spots = list(
            _inked(mark for mark in self.drawing.marks[self._start :] if isinstance(mark, Markers))
        )
        for across, down in BESIDE if self.box.holds((x, y)) else ():
            box = (label := Text(x + across, y + down, text, "center")).box
            inside = all(self.box.holds(corner, 1.5) for corner in box.corners) and box.top > 0
            clear = not any(box.holds(spot, 0.7) for spot in spots)
            if (
                inside
                and clear
                and not any(box.overlaps(other.box) for other in self.drawing.texts)
            ):
                self.drawing.add(label)
                return

    def label(self, line: Mark, text: str, near: Iterable[Point]) -> bool:
        """Names a line beside the first of these points where no other mark is as close, and says if there was one."""
        others = [mark for mark in self.drawing.marks[self._start :] if mark is not line]
        own, foreign = (
            sorted(p for p in _inked(marks) if self.box.holds(p, -0.2))
            for marks in ([line], others)
        )
        taken = [other.box for other in self.drawing.texts]
        for (across, down, anchor, clear), (x, y) in product(
            AROUND, [self.at(*point) for point in near]
        ):
            label = Text(x + across, y + down, text, anchor, GREY)
            box = label.box
            free = all(self.box.holds(corner, -0.3) for corner in box.corners) and not any(
                map(box.overlaps, taken)
            )
            if free and not _holds_any(box, own, 0.1) and not _holds_any(box, foreign, clear):
                self.drawing.add(label)
                return True
        return False


def _holds_any(box: Box, from_the_left: list[Point], slack: float) -> bool:
    start, end = (
        bisect(from_the_left, corner)
        for corner in ((box.left - slack, -math.inf), (box.right + slack, math.inf))
    )
    return any(box.top - slack <= y <= box.bottom + slack for _, y in from_the_left[start:end])


def _inked(marks: Iterable[Mark]) -> Iterator[Point]:
    for mark in marks:
        if isinstance(mark, Markers):
            yield from mark.points
        elif isinstance(mark, Lines) and mark.colour != FAINT:
            for (x0, y0), (x1, y1) in (pair for path in mark.paths for pair in pairwise(path)):
                count = min(int(math.hypot(x1 - x0, y1 - y0) / 0.7) + 1, 400)
                yield from (
                    (x0 + (x1 - x0) * n / count, y0 + (y1 - y0) * n / count)
                    for n in range(count + 1)
                )


class Plot(NamedTuple):
    x: Axis
    y: Axis
    title: str = ""
    second: Axis | None = None  # another reading of y, on the right


def margin(axis: Axis | None) -> float:
    return max(map(fonts.width, axis.ticks.values())) + 6.2 if axis else 5


def grid(
    plots: Sequence[Plot], columns: int = 2, shape: float = 0.8
) -> tuple[Drawing, list[Panel]]:
    """Panels in rows, with their axes drawn. `shape` is a panel's height over its width."""
    drawing, panels = Drawing(HALF if len(plots) == 1 else FULL), []
    cell = drawing.width / min(columns, len(plots))
    left, right = max(margin(plot.y) for plot in plots), max(margin(plot.second) for plot in plots)
    if any(plot.second for plot in plots):
        right += 2
    width = cell - left - right
    for start in range(0, len(plots), columns):
        row = plots[start : start + columns]
        titles = [
            fonts.wrap(plot.title, width + right - 1, bold=True) if plot.title else []
            for plot in row
        ]
        top = drawing.height + LEADING * max(map(len, titles)) + 2.5
        for column, (plot, title) in enumerate(zip(row, titles, strict=True)):
            box = Box(column * cell + left, top, column * cell + left + width, top + width * shape)
            drawing.write(box.left, top - 1.8 - LEADING * len(title) / 2, title, bold=True)
            panels.append(panel := Panel(drawing, box, plot.x, plot.y))
            panel.draw_axes()
            if plot.second:
                panel.draw_second_axis(plot.second)
        drawing.height = top + width * shape + BELOW_AXIS + 1
    return drawing, panels

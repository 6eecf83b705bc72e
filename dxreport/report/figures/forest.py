"""Coupled forest plots, which run over as many pages as they need."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FAINT,
    FULL,
    GREY,
    INK,
    LEADING,
    TALLEST,
    Area,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.figures.looks import VERMILION, Look
from dxreport.report.figures.panel import BELOW_AXIS, Axis, draw_scale, percentage
from dxreport.report.tables import DAGGER, is_widened, note_on_widening
from dxreport.stats.estimate import Estimate, Value

LABEL_ROOM, FRACTION_ROOM, NUMBER_ROOM = 40.0, 19.0, 30.0
INDENT, GAP, TOP = 2.5, 2.5, 5.5
ROOM = TALLEST - BELOW_AXIS - 6  # for the rows of one page
PLAIN = Look()


class ForestRow(NamedTuple):
    """A row of the plot. One with no `values` is a heading, which may have a text for each measure."""

    label: str
    group: str = ""  # the heading that is repeated over it on a new page
    depth: int = 0
    values: Mapping[str, Value] = {}
    look: Look = PLAIN
    texts: Mapping[str, str] = {}
    is_summary: bool = False  # drawn as a diamond
    is_prediction: bool = False  # drawn as a bar, with its limits alone

    @property
    def bold(self) -> bool:
        return self.is_summary or not (self.values or self.depth)

    @property
    def lines(self) -> list[str]:
        room = LABEL_ROOM if self.values or self.texts else FULL - 2
        return fonts.wrap(self.label, room - INDENT * self.depth, self.bold)

    @property
    def height(self) -> float:
        return LEADING * len(self.lines) + (0.5 if self.values and len(self.lines) == 1 else 1.3)

    def fraction(self, measure: str) -> str:
        text = numbers.fraction(self.values[measure]) if measure in self.values else ""
        return text if fonts.width(text) <= FRACTION_ROOM else ""

    def quoted(self, measure: str) -> str:
        return self.texts.get(measure, "")


def _quote(results: Results, entry: ForestRow, measure: str, places: int | None) -> str:
    """Give an estimate with its interval, unless that takes more digits than there is room for."""
    value = entry.values[measure]
    point = numbers.point(measure, value, places).removesuffix("%")
    limits = numbers.interval(measure, value, places)
    if entry.is_prediction:
        return f"({limits})"
    text = f"{point} ({limits}){DAGGER if is_widened(results, value) else ''}" if limits else point
    return text if fonts.width(text, bold=entry.bold) <= NUMBER_ROOM else point


def _with_numbers(results: Results, entries: Sequence[ForestRow]) -> list[ForestRow]:
    """Write out every row's estimates, with one precision for each column."""
    written = list(entries)
    for measure in results.plan.words.sides:
        estimates = [
            estimate for entry in entries if (estimate := estimate_in(entry.values, measure))
        ]
        places = numbers.column_places(measure, estimates)
        for position, entry in enumerate(written):
            if measure in entry.values:
                texts = {**entry.texts, measure: _quote(results, entry, measure, places)}
                written[position] = entry._replace(texts=texts)
    return written


def _height(entries: Sequence[ForestRow]) -> float:
    return sum(entry.height for entry in entries)


def _evenly(entries: Sequence[ForestRow]) -> list[list[ForestRow]]:
    """Break one group, or a plot without groups, into parts of about the same height."""
    even = (
        _height(entries) / math.ceil(_height(entries) / (ROOM - 12)) + 8
    )  # so that the last part is not a stub
    pages: list[list[ForestRow]] = [[]]
    for entry in entries:
        needed = entry.height if entry.values else entry.height + 8  # a heading must not end a page
        if _height(pages[-1]) + needed > min(even, ROOM) + 8:
            pages.append(
                [ForestRow(f"{entry.group} (continued)")] if entry.group and entry.depth else []
            )
        pages[-1].append(entry)
    return pages


def _pages(entries: Sequence[ForestRow]) -> list[list[ForestRow]]:
    """Break a long plot between its groups, such as the tests. Only a group that needs it is broken inside."""
    groups: list[list[ForestRow]] = []
    for entry in entries:
        if not groups or not (entry.group or entry.depth or entry.values or entry.texts):
            groups.append([])
        groups[-1].append(entry)
    pages: list[list[ForestRow]] = []
    for group in groups:
        if pages and _height(pages[-1]) + _height(group) <= ROOM:
            pages[-1] += group
        else:
            pages += [group] if _height(group) <= ROOM else _evenly(group)
    return pages


def _middles(entries: Sequence[ForestRow]) -> Iterator[tuple[ForestRow, float]]:
    top = TOP
    for entry in entries:
        yield entry, top + entry.height / 2
        top += entry.height


def _draw_estimate(
    drawing: Drawing, entry: ForestRow, estimate: Estimate, places: list[float], y: float
) -> None:
    x, *ends = places
    if entry.is_summary and estimate.interval:
        drawing.add(Area([(ends[0], y), (x, y - 1.4), (ends[1], y), (x, y + 1.4)], INK))
    elif entry.is_prediction:
        drawing.add(Lines([[(end, y) for end in ends]], VERMILION, 2.2))
    else:
        drawing.add(
            Lines([[(end, y) for end in ends]], entry.look.colour, 1), entry.look.markers((x, y))
        )


def _draw_side(
    drawing: Drawing, page: list[ForestRow], measure: str, axis: Axis, edges: list[float]
) -> None:
    """`edges` are the right ones of the fractions and the numbers, and both ends of the scale."""
    fractions, quotes, left, right = edges
    drawing.add(
        Lines(
            [
                [(left, y), (right, y)]
                for entry, y in _middles(page)
                if measure in entry.values and not entry.is_summary
            ],
            FAINT,
            0.3,
        )
    )
    for entry, y in _middles(page):
        texts = (
            Text(fractions, y, entry.fraction(measure), "right", GREY),
            Text(quotes, y, entry.quoted(measure), "right", bold=entry.is_summary),
        )
        drawing.add(*(text for text in texts if text.text))
        if estimate := estimate_in(entry.values, measure):
            places = [
                left + (right - left) * axis.share(each)
                for each in (estimate.value, *(estimate.interval or ()))
            ]
            _draw_estimate(drawing, entry, estimate, places, y)
    draw_scale(drawing, axis, left, right, drawing.height - BELOW_AXIS)


def _axis(entries: Sequence[ForestRow], measure: str) -> Axis:
    estimates = filter(None, (estimate_in(entry.values, measure) for entry in entries))
    lowest = min(((estimate.interval or [estimate.value])[0] for estimate in estimates), default=0)
    return percentage(MEASURES[measure].short, (min(lowest, 0.8), 1))


def _draw(results: Results, page: list[ForestRow], entries: Sequence[ForestRow]) -> Drawing:
    """Every page has the columns and the axes of all the `entries`, so that they can be compared."""
    drawing = Drawing(height=TOP + sum(entry.height for entry in page) + 0.5 + BELOW_AXIS)
    narrow = [entry for entry in entries if entry.values or entry.texts]
    labels = (
        max(
            fonts.width(line, bold=each.bold) + INDENT * each.depth
            for each in narrow
            for line in each.lines
        )
        + 1
    )
    half, heading = (
        (FULL - labels) / 2,
        f"% ({naming.level(results)} {'CrI' if results.latent else 'CI'})",
    )
    for column, measure in enumerate(results.plan.words.sides):
        fractions = (
            labels
            + column * half
            + GAP
            + max(fonts.width(entry.fraction(measure)) for entry in entries)
        )
        quotes = (
            fractions
            + GAP
            + max(15, *(fonts.width(each.quoted(measure), bold=each.bold) for each in entries))
        )
        drawing.add(Text(quotes, 2.5, heading, "right", bold=True))
        if any(entry.fraction(measure) for entry in entries):
            drawing.add(Text(fractions, 2.5, "n/N", "right", bold=True))
        edges = [fractions, quotes, quotes + GAP, labels + (column + 1) * half - GAP]
        _draw_side(drawing, page, measure, _axis(entries, measure), edges)
    for entry, y in _middles(page):
        drawing.write(0.5 + INDENT * entry.depth, y, entry.lines, bold=entry.bold)
    return drawing


def of_entries(results: Results, entries: Sequence[ForestRow], caption: str) -> list[Figure]:
    """A figure for each page."""
    sides, found = results.plan.words.sides, []
    estimates = [
        estimate
        for entry in entries
        for side in sides
        if (estimate := estimate_in(entry.values, side))
    ]
    if any(estimate.interval for estimate in estimates):
        caption += f" Lines are {naming.intervals(results)}."
        if any(entry.is_prediction for entry in entries):
            caption += " Diamonds are pooled estimates, and thick bars the prediction intervals for a new setting."
        elif any(entry.is_summary for entry in entries):
            caption += " Diamonds are pooled estimates."
        if not all(estimate.interval for estimate in estimates):
            caption += " Some estimates have none."
    if any(_axis(entries, side).low > 0 for side in sides):
        caption += " The axes are cut to the data."
    entries = _with_numbers(results, entries)
    if any(DAGGER in text for entry in entries for text in entry.texts.values()):
        caption += f" {note_on_widening(results)}"
    for page in _pages(entries):
        alt = (
            f"Two forest plots side by side, with {numbers.plural(sum(bool(entry.values) for entry in page), 'row')}. "
            f"{results.plan.words.both_sides.capitalize()} are points on a scale that ends at 100%."
        )
        shown = [
            (side, entry.values[side]) for entry in page for side in sides if side in entry.values
        ]
        found.append(Figure(caption, alt, _draw(results, page, entries), shown=shown))
    return found

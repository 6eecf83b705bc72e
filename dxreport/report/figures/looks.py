"""One colour and marker for each test or population, and the legend that explains them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.figures.drawing import (
    DASHED,
    DOTTED,
    FULL,
    HALF,
    INK,
    LEADING,
    WHITE,
    Area,
    Box,
    Drawing,
    Lines,
    Markers,
    Point,
)
from dxreport.report.figures.panel import Panel

# Okabe and Ito's palette. Shapes, fills and dashes carry the same information for print in grey.
BLUE, VERMILION = "#0072b2", "#d55e00"
COLOURS = (BLUE, VERMILION, "#009e73", "#333333", "#b8558f", "#c48400")
SHAPES = "os^DvPX<>ph*"
DASHES = ((), DASHED, DOTTED, (5.0, 1.5, 1.0, 1.5), (8.0, 2.0), (2.0, 2.0))
SWATCH = 9.0


class Look(NamedTuple):
    colour: str = INK
    shape: str = "o"
    fill: str = INK
    dashes: tuple[float, ...] = ()
    size: float = 5

    def markers(self, *points: Point) -> Markers:
        return Markers(
            [*points],
            self.shape,
            self.colour,
            self.fill,
            self.size * (0.85 if self.shape in "sD" else 1),
        )


POOLED = Look(INK, "D", INK, size=6.5)


class LegendKey(NamedTuple):
    """An entry in a legend, shown by any of a marker, a line and a patch of colour."""

    label: str
    look: Look
    marker: bool = True
    line: bool = False
    opacity: float = 0


def _position(results: Results, table: TableResult) -> int:
    """In the order in which the tables are listed."""
    return next(
        (position for position, each in enumerate(naming.in_order(results)) if each is table), 0
    )


def _is_numbered(results: Results) -> bool:
    """With more tables than colours, each marker has its number beside it."""
    return len(results.tables) > len(COLOURS) and not results.plan.is_summarised


def look(results: Results, table: TableResult) -> Look:
    """Each table has its own shape, and while they last its own colour. Among many, each test has."""
    if table.origin == "pooled":
        return POOLED
    test, population = results.tests[table.test], results.populations[table.population]
    if results.plan.is_summarised:
        if len(results.tests) > len(COLOURS):
            test = 0
        return Look(
            COLOURS[test],
            SHAPES[test],
            WHITE,
            DASHES[test],
            3.6 if results.plan.lists_tables else 0.6,
        )
    position = _position(results, table)
    hue = test if _is_numbered(results) and len(results.tests) > 1 else position
    colour = COLOURS[hue % len(COLOURS)]
    fill = (colour, WHITE)[population % 2]
    return Look(colour, SHAPES[position], fill, DASHES[(hue + hue // len(DASHES)) % len(DASHES)])


def keys(results: Results, tables: Iterable[TableResult], line: bool = False) -> list[LegendKey]:
    if results.plan.is_summarised:
        firsts = [group[0] for group in group_by(tables, lambda table: table.test).values()]
        told_apart = 1 < len(results.tests) <= len(COLOURS)
        return [
            LegendKey(table.names.test, look(results, table), line=line)
            for table in firsts
            if told_apart
        ]
    found = []
    for table in (
        sorted(tables, key=lambda table: _position(results, table))
        if len(results.tables) > 1
        else ()
    ):
        number = f"{_position(results, table) + 1}. " if _is_numbered(results) else ""
        found.append(
            LegendKey(number + naming.title(results, table), look(results, table), line=line)
        )
    return found


def scatter(
    results: Results, panel: Panel, points: Iterable[tuple[TableResult, float, float]]
) -> None:
    alike: dict[Look, list[Point]] = {}
    numbered = []
    for table, x, y in points:
        alike.setdefault(look(results, table), []).append((x, y))
        if _is_numbered(results) and table.origin != "pooled":
            numbered.append(((x, y), str(_position(results, table) + 1)))
    for style, spots in alike.items():
        see_through = (
            style._replace(fill="none") if style.fill == WHITE else style
        )  # so that it hides no other
        panel.markers([x for x, _ in spots], [y for _, y in spots], see_through.markers())
    for point, number in numbered:
        panel.tag(point, number)


def _draw_key(drawing: Drawing, key: LegendKey, x: float, top: float, room: float) -> float:
    lines, y = fonts.wrap(key.label, room - SWATCH - 2), top + 2
    if key.opacity:
        drawing.add(
            Area(Box(x, y - 1.4, x + SWATCH - 2, y + 1.4).corners, key.look.colour, key.opacity)
        )
    if key.line:
        drawing.add(Lines([[(x, y), (x + SWATCH - 2, y)]], key.look.colour, 1, key.look.dashes))
    if key.marker:
        drawing.add(key.look.markers((x + SWATCH / 2 - 1, y)))
    drawing.write(x + SWATCH, y + LEADING * (len(lines) - 1) / 2, lines)
    return top + LEADING * len(lines) + 0.7


def add_legend(drawing: Drawing, entries: Sequence[LegendKey]) -> None:
    """Beside a single panel, and otherwise beneath the figure."""
    if not entries:
        return
    widest = max(fonts.width(key.label) for key in entries) + SWATCH + 6
    if drawing.width == HALF:
        room = min(widest, HALF - 3)
        drawing.move_right(spare := (HALF - 3 - room) / 2)
        drawing.width, left, top, columns = FULL, HALF + 3 + spare, 3.0, 1
    else:
        most = max(int((FULL - 10) / widest), 2)
        columns = math.ceil(len(entries) / math.ceil(len(entries) / most))
        room = min(widest, (FULL - 10) / columns)
        left, top = (FULL - room * columns) / 2 + 2, drawing.height + 0.5
    rows = math.ceil(len(entries) / columns)
    for column in range(columns):
        y = top
        for key in entries[column * rows : (column + 1) * rows]:
            y = _draw_key(drawing, key, left + column * room, y, room)
        drawing.height = max(drawing.height, y)

"""This module gives each test or population a colour and a marker, and draws their legend."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.figures.drawing import (
    DASHED,
    DOTTED,
    FULL_WIDTH,
    HALF_WIDTH,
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

# The colours follow Okabe and Ito's palette. Shapes, fills and dashes carry the same information
# for print in grey.
BLUE = "#0072b2"
VERMILION = "#d55e00"
COLOURS = (BLUE, VERMILION, "#009e73", "#333333", "#b8558f", "#c48400")
SHAPES = "os^DvPX<>ph*"  # matplotlib's markers, one for each table of a report that is in full
DASHES = ((), DASHED, DOTTED, (5.0, 1.5, 1.0, 1.5), (8.0, 2.0), (2.0, 2.0))

# The sizes of markers in a summarised report, in points.
SMALL_MARKER = 3.6
DOT_MARKER = 0.6  # for when the tables are too many even to list
SQUARE_SCALE = 0.85  # A square or a diamond looks larger than other markers of the same size.

# The lengths in a legend, in mm.
SWATCH_ROOM = 9.0  # from the start of an entry to its label
SWATCH_GAP = 2  # the part of that room which is left empty
HALF_PATCH_HEIGHT = 1.4
BETWEEN_ENTRIES = 0.7
BETWEEN_COLUMNS = 6
GAP_FROM_PANEL = 3
WIDEST_LEGEND = FULL_WIDTH - 10


class Look(NamedTuple):
    """A `Look` holds the colour, the marker and the dashes by which one series is drawn."""

    colour: str = INK
    shape: str = "o"
    fill: str = INK
    dashes: tuple[float, ...] = ()
    size: float = 5  # of a marker, in points

    def markers(self, *points: Point) -> Markers:
        """Return markers with this look, at these positions in a drawing."""
        scale = SQUARE_SCALE if self.shape in "sD" else 1
        return Markers(list(points), self.shape, self.colour, self.fill, self.size * scale)


POOLED_LOOK = Look(INK, "D", INK, size=6.5)


class LegendKey(NamedTuple):
    """A `LegendKey` is an entry in a legend, shown by any of a marker, a line and a patch."""

    label: str
    look: Look
    marker: bool = True
    line: bool = False
    opacity: float = 0  # of a patch of its colour; 0 for none


def _position(results: Results, table: TableResult) -> int:
    """Return a table's index in the order in which the report lists them, or 0 if it has none."""
    for position, listed in enumerate(naming.tables_in_order(results)):
        if listed is table:
            return position
    return 0


def _are_markers_numbered(results: Results) -> bool:
    """Tell whether each marker has a number beside it, as tables outnumber the colours."""
    return len(results.tables) > len(COLOURS) and not results.plan.is_summarised


def look_for(results: Results, table: TableResult) -> Look:
    """Return the look by which every figure draws this table.

    Each table has its own shape, and its own colour while the colours last. In a summarised report
    only the tests are told apart, and only if there are colours enough for them.
    """
    if table.origin == "pooled":
        return POOLED_LOOK
    test_index = results.tests[table.test]
    population_index = results.populations[table.population]
    if results.plan.is_summarised:
        index = test_index if len(results.tests) <= len(COLOURS) else 0
        size = SMALL_MARKER if results.plan.lists_tables else DOT_MARKER
        return Look(COLOURS[index], SHAPES[index], WHITE, DASHES[index], size)

    position = _position(results, table)
    is_coloured_by_test = _are_markers_numbered(results) and len(results.tests) > 1
    index = test_index if is_coloured_by_test else position
    colour = COLOURS[index % len(COLOURS)]
    fill = WHITE if population_index % 2 else colour
    # Each time the colours start again, the dashes move on by one, so that no pair of them repeats.
    dashes = DASHES[(index + index // len(DASHES)) % len(DASHES)]
    return Look(colour, SHAPES[position], fill, dashes)


def legend_keys(
    results: Results, tables: Iterable[TableResult], line: bool = False
) -> list[LegendKey]:
    """Return the legend's entries for these tables, or none if all of the study's look alike.

    Each shows a marker and, if `line` is true, a line. A summarised report has one for each test.
    """
    entries = []
    if results.plan.is_summarised:
        if 1 < len(results.tests) <= len(COLOURS):
            for first, *_ in group_by(tables, lambda table: table.test).values():
                entries.append(LegendKey(first.names.test, look_for(results, first), line=line))
    elif len(results.tables) > 1:
        for table in sorted(tables, key=lambda table: _position(results, table)):
            label = naming.table_title(results, table)
            if _are_markers_numbered(results):
                label = f"{_position(results, table) + 1}. {label}"
            entries.append(LegendKey(label, look_for(results, table), line=line))
    return entries


def scatter(
    results: Results, panel: Panel, points: Iterable[tuple[TableResult, float, float]]
) -> None:
    """Draw each table's marker at the x and y given with it, and its number if it needs one."""
    points_by_look: dict[Look, list[Point]] = {}
    numbered = []
    for table, x, y in points:
        points_by_look.setdefault(look_for(results, table), []).append((x, y))
        if _are_markers_numbered(results) and table.origin != "pooled":
            numbered.append(((x, y), _position(results, table) + 1))

    for style, own_points in points_by_look.items():
        if style.fill == WHITE:
            style = style._replace(fill="none")  # An open marker then hides no other.
        xs = [x for x, _ in own_points]
        ys = [y for _, y in own_points]
        panel.markers(xs, ys, style.markers())
    for point, number in numbered:
        panel.label_marker(point, str(number))


def _draw_key(drawing: Drawing, key: LegendKey, left: float, top: float, room: float) -> float:
    """Draw one entry of a legend in a width of `room`, and return the top of the next entry."""
    y = top + 2  # the middle of its first line
    swatch_right = left + SWATCH_ROOM - SWATCH_GAP
    if key.opacity:
        patch = Box(left, y - HALF_PATCH_HEIGHT, swatch_right, y + HALF_PATCH_HEIGHT)
        drawing.add(Area(patch.corners, key.look.colour, key.opacity))
    if key.line:
        path = [(left, y), (swatch_right, y)]
        drawing.add(Lines([path], key.look.colour, 1, key.look.dashes))
    if key.marker:
        swatch_middle = left + SWATCH_ROOM / 2 - SWATCH_GAP / 2
        drawing.add(key.look.markers((swatch_middle, y)))

    lines = fonts.wrap(key.label, room - SWATCH_ROOM - SWATCH_GAP)
    drawing.write(left + SWATCH_ROOM, y + LEADING * (len(lines) - 1) / 2, lines)
    return top + LEADING * len(lines) + BETWEEN_ENTRIES


def add_legend(drawing: Drawing, entries: Sequence[LegendKey]) -> None:
    """Enlarge a drawing to take a legend: beside a single panel, and otherwise beneath it."""
    if not entries:
        return
    widest_entry = max(fonts.width(key.label) for key in entries) + SWATCH_ROOM + BETWEEN_COLUMNS
    if drawing.width == HALF_WIDTH:
        # The drawing grows to the full width, in which the panel and the legend are centred.
        columns = 1
        column_width = min(widest_entry, HALF_WIDTH - GAP_FROM_PANEL)
        shift = (HALF_WIDTH - GAP_FROM_PANEL - column_width) / 2
        drawing.move_right(shift)
        drawing.width = FULL_WIDTH
        left = HALF_WIDTH + GAP_FROM_PANEL + shift
        top = 3.0
    else:
        # The legend has as few rows as fit, and then as few columns as those rows need.
        most_columns = max(int(WIDEST_LEGEND / widest_entry), 2)
        fewest_rows = math.ceil(len(entries) / most_columns)
        columns = math.ceil(len(entries) / fewest_rows)
        column_width = min(widest_entry, WIDEST_LEGEND / columns)
        left = (FULL_WIDTH - column_width * columns) / 2 + 2
        top = drawing.height + 0.5

    rows = math.ceil(len(entries) / columns)
    for column in range(columns):
        y = top
        for key in entries[column * rows : (column + 1) * rows]:
            y = _draw_key(drawing, key, left + column * column_width, y, column_width)
        drawing.height = max(drawing.height, y)

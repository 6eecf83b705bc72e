"""Coupled forest plots, which run over as many pages as they need."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.analysis.run import MEASURES
from dxreport.analysis.topics.pooling import Pooling
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import FAINT, FULL, LEADING, TALLEST, Drawing, Lines, Text
from dxreport.report.figures.looks import look
from dxreport.report.figures.panel import BELOW_AXIS, Axis, draw_scale, percentage

LABEL_ROOM = 46.0
NUMBER_ROOM = 34.0
GAP = 5.0
Placed = tuple[TableResult, float]  # with the height of its row


class Band(NamedTuple):
    """A row of the plot: a table, or a heading."""

    lines: list[str]
    group: str
    table: TableResult | None = None

    @property
    def height(self) -> float:
        return LEADING * len(self.lines) + (0.5 if self.table and len(self.lines) == 1 else 1.6)


def _heading(group: str, continued: bool = False) -> Band:
    return Band(fonts.wrap(f"{group} (continued)" if continued else group, FULL - 2, bold=True), group)


def _bands(results: Results, tables: Sequence[TableResult]) -> list[Band]:
    head, entries = naming.arranged(results, tables)
    summaries = {summary.test: summary for summary in results.summaries if head == "Population"}
    bands: list[Band] = []
    for (group, label, table), following in zip(entries, [*entries[1:], None], strict=True):
        if group and not (bands and bands[-1].group == group):
            bands.append(_heading(group))
        bands.append(Band(fonts.wrap(label, LABEL_ROOM), group, table))
        if (summary := summaries.get(table.test)) and not (following and following.table.test == table.test):
            bands.append(Band(["Pooled"], group, summary))
    return bands


def _pages(bands: list[Band]) -> list[list[Band]]:
    total, room = sum(band.height for band in bands), TALLEST - BELOW_AXIS - 6
    even = total / -(-total // (room - 12)) + 8  # so that the last page is not a stub
    pages: list[list[Band]] = [[]]
    for band in bands:
        needed = band.height if band.table else band.height + 8  # a heading must not end a page
        if sum(earlier.height for earlier in pages[-1]) + needed > min(even, room) + 8:
            pages.append([_heading(band.group, continued=True)] if band.group and band.table else [])
        pages[-1].append(band)
    return pages


def _quotes(results: Results) -> bool:
    """Whether the numbers stand beside the marks, as they do in a review, or where no table gives them."""
    return results.plan.summarised or bool(results.topic(Pooling).pools)


def _quoted(table: TableResult, measure: str) -> str:
    """With its interval, unless that takes more digits than there is room for."""
    text = numbers.with_interval(measure, table.values[measure]).replace("%", "")
    return text if fonts.width(text, bold=True) <= NUMBER_ROOM else text.partition(" ")[0]


def _middles(bands: list[Band], top: float) -> Iterator[tuple[Band, float]]:
    for band in bands:
        yield band, top + band.height / 2
        top += band.height


def _draw_estimates(
    drawing: Drawing, results: Results, rows: list[Placed], measure: str, axis: Axis, span: tuple[float, float]
) -> None:
    left, right = span
    rules, marks = [], []
    for table, middle in rows:
        rules.append([(left, middle), (right, middle)])
        if estimate := table.estimate(measure):
            style = look(results, table)
            x, *ends = (left + (right - left) * axis.share(v) for v in (estimate.value, *(estimate.interval or ())))
            marks.append(Lines([[(end, middle) for end in ends]], style.colour, 1))
            drawing.add(style.markers((x, middle)))
        if _quotes(results):
            drawing.add(Text(left - 3, middle, _quoted(table, measure), "right", bold=table.origin == "pooled"))
    drawing.add(Lines(rules, FAINT, 0.3), *marks)


def _draw(results: Results, bands: list[Band], axes: dict[str, Axis], labels: float) -> Drawing:
    drawing, quotes = Drawing(), _quotes(results)
    half = (FULL - labels) / 2
    top = 5.5 if quotes else 0.5
    bottom = top + sum(band.height for band in bands) + 0.5
    rows = [(band.table, middle) for band, middle in _middles(bands, top) if band.table]
    for column, (measure, axis) in enumerate(axes.items()):
        left, right = labels + column * half + GAP, labels + (column + 1) * half - 3
        if quotes:
            left += max([24, *(fonts.width(_quoted(table, measure), bold=True) for table, _ in rows)])
        draw_scale(drawing, axis, left, right, bottom)
        if quotes:
            drawing.add(Text(left - 3, 2.5, f"% ({naming.level(results)} CI)", "right", bold=True))
        _draw_estimates(drawing, results, rows, measure, axis, (left, right))
    for band, middle in _middles(bands, top):
        if band.table:
            drawing.write(2.5 if band.group else 0.5, middle, band.lines, bold=band.table.origin == "pooled")
        else:
            drawing.write(0.5, middle + 0.5, band.lines, bold=True)
    drawing.height = bottom + BELOW_AXIS
    return drawing


def _axis(bands: list[Band], measure: str) -> Axis:
    estimates = filter(None, (band.table.estimate(measure) for band in bands if band.table))
    lowest = min(((estimate.interval or [estimate.value])[0] for estimate in estimates), default=0)
    return percentage(MEASURES[measure].short, (min(lowest, 0.8), 1))


def _caption(results: Results, tables: list[TableResult]) -> str:
    words = results.plan.words
    where = " in each population" if len(results.populations) > 1 else ""
    caption = f"{words.both_sides.capitalize()} of each test{where}."
    bounded = [any(each.interval for each in filter(None, map(table.estimate, words.sides))) for table in tables]
    if any(bounded):
        caption += f" Lines are {naming.level(results)} confidence intervals."
        if not all(bounded):
            caption += " Some estimates from rates have none."
    return caption


def figures(results: Results) -> list[Figure]:
    """A figure for each page. All share their axes, so that they can be compared."""
    words = results.plan.words
    tables = [table for table in results.tables if any(map(table.estimate, words.sides))]
    if not results.plan.listed or len(tables) < 2:
        return []
    bands = _bands(results, tables)
    axes = {measure: _axis(bands, measure) for measure in words.sides}
    labels = max(fonts.width(line) for band in bands if band.table for line in band.lines) + 3
    caption, found = _caption(results, tables), []
    for page in _pages(bands):
        drawn = [band.table for band in page if band.table]
        alt = (
            f"Two forest plots side by side, with {numbers.plural(len(drawn), 'row')}. "
            f"{words.both_sides.capitalize()} are points on a scale that ends at 100%."
        )
        shown = [(measure, table.values[measure]) for table in drawn for measure in words.sides]
        found.append(Figure(caption, alt, _draw(results, page, axes, labels), shown=shown))
    return found

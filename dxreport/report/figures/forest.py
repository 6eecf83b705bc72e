"""Coupled forest plots, which run over as many pages as they need."""

from collections.abc import Sequence
from typing import NamedTuple

from dxreport.analysis.measures import MEASURES
from dxreport.analysis.results import Results, TableResult
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import FAINT, FULL, LEADING, TALLEST, Drawing, Lines, Text
from dxreport.report.figures.looks import look
from dxreport.report.figures.panel import BELOW_AXIS, Axis, draw_scale, percentage

LABEL_ROOM = 46.0
NUMBER_ROOM = 34.0
GAP = 5.0


class Band(NamedTuple):
    """A row of the plot: a table, or a heading."""

    lines: list[str]
    group: str
    table: TableResult | None = None

    @property
    def height(self) -> float:
        return LEADING * len(self.lines) + (0.5 if self.table and len(self.lines) == 1 else 1.6)


def _heading(group: str, continued: bool = False) -> Band:
    return Band(fonts.wrap(group + " (continued)" * continued, FULL - 2, bold=True), group)


def _bands(results: Results, tables: Sequence[TableResult]) -> list[Band]:
    head, entries = naming.arranged(results, tables)
    summaries = {pool.test: pool.summary for pool in results.pooled if head == "Population"}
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
        if sum(earlier.height for earlier in pages[-1]) + band.height + 8 * (band.table is None) > min(even, room) + 8:
            pages.append([_heading(band.group, continued=True)] if band.group and band.table else [])
        pages[-1].append(band)
    return pages


def _quoted(table: TableResult, measure: str) -> str:
    """With its interval, unless that takes more digits than there is room for."""
    text = numbers.with_interval(measure, table.values[measure]).replace("%", "")
    return text if fonts.width(text, bold=True) <= NUMBER_ROOM else text.partition(" ")[0]


def _draw(results: Results, bands: list[Band], axes: dict[str, Axis], labels: float) -> Drawing:
    drawing, quoted = Drawing(), results.large or bool(results.pooled)
    half = (FULL - labels) / 2
    top = 5.0 * quoted + 0.5
    bottom = top + sum(band.height for band in bands) + 0.5
    for column, (measure, axis) in enumerate(axes.items()):
        texts = [_quoted(band.table, measure) for band in bands if band.table and quoted]
        left = labels + column * half + GAP + max(24 * quoted, *(fonts.width(text, bold=True) for text in ["", *texts]))
        right = labels + (column + 1) * half - 3
        draw_scale(drawing, axis, left, right, bottom)
        if quoted:
            drawing.add(Text(left - 3, 2.5, f"% ({naming.level(results)} CI)", "right", bold=True))
        rules, y = [], top
        marks: list[Lines] = []
        for band in bands:
            middle, y = y + band.height / 2, y + band.height
            if band.table:
                rules.append([(left, middle), (right, middle)])
            if band.table and (estimate := band.table.estimate(measure)):
                style = look(results, band.table)
                x, *ends = (left + (right - left) * axis.share(v) for v in (estimate.value, *(estimate.interval or ())))
                marks.append(Lines([[(end, middle) for end in ends]], style.colour, 1))
                drawing.add(style.markers((x, middle)))
            if band.table and quoted:
                drawing.add(
                    Text(left - 3, middle, _quoted(band.table, measure), "right", bold=band.table.origin == "pooled")
                )
        drawing.add(Lines(rules, FAINT, 0.3), *marks)
    y = top
    for band in bands:
        middle, y = y + band.height / 2, y + band.height
        bold = band.table is None or band.table.origin == "pooled"
        drawing.write(0.5 + 2 * bool(band.table and band.group), middle + 0.5 * (not band.table), band.lines, bold=bold)
    drawing.height = bottom + BELOW_AXIS
    return drawing


def figures(results: Results) -> list[Figure]:
    measures = naming.sides(results)
    tables = [table for table in results.tables if any(map(table.estimate, measures))]
    if not results.listed or len(tables) < 2:
        return []
    bands = _bands(results, tables)
    axes = {}
    for name in measures:
        found = [estimate for band in bands if band.table and (estimate := band.table.estimate(name))]
        lowest = min((estimate.interval or [estimate.value])[0] for estimate in found) if found else 0
        axes[name] = percentage(MEASURES[name].short, (min(lowest, 0.8), 1))
    labels = max(fonts.width(line) for band in bands if band.table for line in band.lines) + 3
    pages = _pages(bands)
    what = "Positive and negative agreement" if results.study.comparator else "Sensitivity and specificity"
    caption = f"{what} of each test in each population" if len(results.populations) > 1 else f"{what} of each test"
    spans = [[estimate.interval for name in measures if (estimate := table.estimate(name))] for table in tables]
    lines = f" Lines are {naming.level(results)} confidence intervals." * any(map(any, spans))
    lines += " Some estimates from rates have none." * bool(lines and not all(map(any, spans)))
    return [
        Figure(
            caption + "." + lines,
            f"Two forest plots side by side, with {numbers.plural(sum(bool(b.table) for b in page), 'row')}. "
            f"{what} are points on a scale that ends at 100%.",
            _draw(results, page, axes, labels),
        )
        for page in pages
    ]

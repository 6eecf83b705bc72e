"""Decision curves, with a panel for each population."""

import math
from itertools import groupby

from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure, Shown
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY, INK
from dxreport.report.figures.looks import LegendKey, Look
from dxreport.report.figures.panel import Panel, Plot, grid, linear, percentage
from dxreport.stats.estimate import Estimate
from dxreport.topics.decisions.analysis.net_benefit import Decisions

PANELS = 4
ALL, NONE = Look(GREY, dashes=(5.0, 1.5, 1.0, 1.5)), Look(INK)
APART = 0.008  # of the axis, between the bars of different tests at one threshold


def _plot(results: Results, tables: list[TableResult], title: str) -> Plot:
    """Only a little of the harm below zero is shown, since no choice there is ever the best."""
    topic = results.of(Decisions)
    limits = [
        estimate.upper or 0
        for table in tables
        for values in topic.tables[table.key].values()
        if (estimate := estimate_in(values, "net_benefit"))
    ]
    top = max(*limits, *(table.point("prevalence") for table in tables), 1e-6)
    benefit = linear([-0.1 * top, top], "Net benefit per 100", 100, 7)
    return Plot(percentage("Threshold", [0, float(topic.grid[-1])]), benefit, title)


def _draw(results: Results, panel: Panel, tables: list[TableResult]) -> Shown:
    topic, shown = results.of(Decisions), Shown()
    panel.line([0, panel.x.high], [0, 0], NONE.colour, 0.6)
    panel.line(topic.grid, topic.curves[tables[0].key].of_all, ALL.colour, 0.9, ALL.dashes)
    for position, table in enumerate(tables):
        style, offset = (
            looks.look(results, table),
            (position - (len(tables) - 1) / 2) * APART * panel.x.high,
        )
        points = zip(topic.grid, topic.curves[table.key].own, strict=True)
        for is_known, stretch in groupby(points, lambda point: not math.isnan(point[1])):
            if is_known:
                thresholds, benefits = zip(*stretch, strict=True)
                panel.line(thresholds, benefits, style.colour, 1, style.dashes)
        for threshold, values in topic.tables[table.key].items():
            if estimate := estimate_in(values, "net_benefit"):
                panel.line(
                    [threshold + offset] * 2,
                    estimate.interval or [estimate.value] * 2,
                    style.colour,
                    0.6,
                )
                panel.markers(
                    [threshold + offset], [estimate.value], style._replace(size=4).markers()
                )
                shown.append(("net_benefit", estimate))
    return shown


def figures(results: Results) -> list[Figure]:
    groups, found = [] if results.plan.is_summarised else results.of(Decisions).choices(results), []
    for start in range(0, len(groups), PANELS):
        chosen = groups[start : start + PANELS]
        titles = [naming.place(results, tables[0]) for tables in chosen]
        drawing, panels = grid(
            [_plot(results, *each) for each in zip(chosen, titles, strict=True)], shape=0.75
        )
        shown = [
            each
            for panel, tables in zip(panels, chosen, strict=True)
            for each in _draw(results, panel, tables)
        ]
        drawn = [table for tables in chosen for table in tables]
        keys = looks.keys(results, drawn, line=True) or [
            LegendKey(drawn[0].names.test, looks.look(results, drawn[0]), line=True)
        ]
        looks.add_legend(
            drawing,
            [
                *keys,
                LegendKey("Treating all", ALL, False, True),
                LegendKey("Treating none", NONE, False, True),
            ],
        )
        caption = "Decision curves. At each threshold of risk, the highest curve is the best choice on the estimates."
        if any(value.interval for _, value in shown if isinstance(value, Estimate)):
            caption += f" Bars are {naming.intervals(results)} at the stated thresholds."
        alt = "Net benefit falls as the threshold rises, for each test and for treating all. Treating none stays at zero."
        found.append(Figure(caption + " The axis is cut below zero.", alt, drawing, shown=shown))
    return found

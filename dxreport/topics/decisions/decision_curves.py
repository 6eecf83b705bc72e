"""This module draws decision curves, with a panel for each population and reference standard."""

import math
from itertools import groupby

import numpy as np

from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure, Shown
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY, INK
from dxreport.report.figures.looks import LegendKey, Look
from dxreport.report.figures.panel import Panel, Plot, lay_out_panels, linear_axis, percentage_axis
from dxreport.stats.estimate import Estimate
from dxreport.topics.decisions.analysis.net_benefit import Decisions

MOST_PANELS = 4  # in one figure
# The bars of different tests at one threshold stand apart by this share of the axis.
BAR_SPACING = 0.008
# The axis of net benefit reaches below zero by this share of its height above it. Only a little of
# the harm is shown, since no choice there is ever the best.
SHARE_BELOW_ZERO = 0.1
# That axis reaches at least this high, so that it has a length even if nobody has the condition.
LEAST_AXIS_TOP = 1e-6

TREATING_ALL_LOOK = Look(GREY, dashes=(5.0, 1.5, 1.0, 1.5))
TREATING_NONE_LOOK = Look(INK)

ALT_TEXT = (
    "Net benefit falls as the threshold rises, for each test and for treating all. Treating none "
    "stays at zero."
)


def _net_benefits(topic: Decisions, table: TableResult) -> dict[float, Estimate]:
    """Return a table's net benefit at each of the authors' thresholds where it is estimable."""
    net_benefits = {}
    for threshold, values in topic.tables[table.key].items():
        if estimate := estimate_in(values, "net_benefit"):
            net_benefits[threshold] = estimate
    return net_benefits


def _axes(results: Results, tables: list[TableResult]) -> Plot:
    """Return the axes and the title of the panel that these tables share."""
    topic = results.of(Decisions)
    upper_limits = []
    for table in tables:
        upper_limits += [estimate.upper or 0 for estimate in _net_benefits(topic, table).values()]
    prevalences = [table.point("prevalence") for table in tables]
    top = max(*upper_limits, *prevalences, LEAST_AXIS_TOP)

    benefit_axis = linear_axis(
        [-SHARE_BELOW_ZERO * top, top], "Net benefit per 100", scale=100, steps=7
    )
    threshold_axis = percentage_axis("Threshold", [0, float(topic.grid[-1])])
    return Plot(threshold_axis, benefit_axis, naming.population_title(results, tables[0]))


def _draw_curve(panel: Panel, thresholds: np.ndarray, benefits: np.ndarray, look: Look) -> None:
    """Draw one test's curve, with a gap wherever its net benefit is NaN."""
    points = zip(thresholds, benefits, strict=True)
    for is_known, stretch in groupby(points, key=lambda point: not math.isnan(point[1])):
        if is_known:
            xs, ys = zip(*stretch, strict=True)
            panel.line(xs, ys, look.colour, 1, look.dashes)


def _draw_estimate(panel: Panel, x: float, estimate: Estimate, look: Look) -> None:
    """Draw a marker for a net benefit, on a vertical bar that spans any interval."""
    limits = estimate.interval or (estimate.value, estimate.value)
    panel.line([x, x], limits, look.colour, 0.6)
    panel.markers([x], [estimate.value], look._replace(size=4).markers())


def _draw_panel(results: Results, panel: Panel, tables: list[TableResult]) -> Shown:
    """Draw the curves of treating none, treating all and each test. Return the estimates drawn."""
    topic = results.of(Decisions)
    panel.line([0, panel.x.high], [0, 0], TREATING_NONE_LOOK.colour, 0.6)
    of_treating_all = topic.curves[tables[0].key].of_treating_all
    panel.line(topic.grid, of_treating_all, TREATING_ALL_LOOK.colour, 0.9, TREATING_ALL_LOOK.dashes)

    shown: Shown = []
    middle_position = (len(tables) - 1) / 2
    for position, table in enumerate(tables):
        look = looks.look_for(results, table)
        _draw_curve(panel, topic.grid, topic.curves[table.key].of_test, look)
        offset = (position - middle_position) * BAR_SPACING * panel.x.high
        for threshold, estimate in _net_benefits(topic, table).items():
            _draw_estimate(panel, threshold + offset, estimate, look)
            shown.append(("net_benefit", estimate))
    return shown


def _legend_keys(results: Results, tables: list[TableResult]) -> list[LegendKey]:
    """Return a key for each test, even if it is the only one, and for treating all and none."""
    keys = looks.legend_keys(results, tables, line=True)
    if not keys:
        keys = [LegendKey(tables[0].names.test, looks.look_for(results, tables[0]), line=True)]
    return [
        *keys,
        LegendKey("Treating all", TREATING_ALL_LOOK, marker=False, line=True),
        LegendKey("Treating none", TREATING_NONE_LOOK, marker=False, line=True),
    ]


def _figure(results: Results, groups: list[list[TableResult]]) -> Figure:
    """Return a figure that has a panel of decision curves for each of these groups of tables."""
    drawing, panels = lay_out_panels([_axes(results, tables) for tables in groups], aspect=0.75)
    shown: Shown = []
    all_tables = []
    for panel, tables in zip(panels, groups, strict=True):
        shown += _draw_panel(results, panel, tables)
        all_tables += tables
    looks.add_legend(drawing, _legend_keys(results, all_tables))

    caption = (
        "Decision curves. At each threshold of risk, the highest curve is the best choice on the "
        "estimates."
    )
    if any(value.interval for _, value in shown if isinstance(value, Estimate)):
        caption += f" Bars are {naming.interval_phrase(results)} at the stated thresholds."
    caption += " The axis is cut below zero."
    return Figure(caption, ALT_TEXT, drawing, shown=shown)


def figures(results: Results) -> list[Figure]:
    """Return the figures of decision curves, which a summarised report does not have."""
    if results.plan.is_summarised:
        return []
    groups = results.of(Decisions).comparable_groups(results)
    return [
        _figure(results, groups[start : start + MOST_PANELS])
        for start in range(0, len(groups), MOST_PANELS)
    ]

"""This module draws the zones of ROC space that meet the criteria, with each test's place there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure, Shown
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DASHED
from dxreport.report.figures.looks import POOLED_LOOK, LegendKey, Look
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import (
    draw_points,
    note_on_axes,
    reach_of,
    roc_panels,
    split_into_figures,
)
from dxreport.stats.demands import zone
from dxreport.topics.criteria.analysis import CriteriaVerdicts, Requirement

ZONE_OPACITY = 0.17
# These colours are unlike those of the first tests.
ZONE_LOOKS = {"rule_in": Look("#c48400"), "rule_out": Look("#7654a8", dashes=DASHED)}
# The zones of two prevalences cannot be told apart in print if their log odds are this close.
LOG_ODDS_TOLERANCE = 0.04

# The legend's name for the sloping line of each target that has one.
LINE_NAMES = {
    "ppv": "equi-PPV line",
    "npv": "equi-NPV line",
    "lr_positive": "likelihood ratio line",
    "lr_negative": "likelihood ratio line",
}
ALT_TEXT = (
    "Sensitivity against 1 − specificity. Each zone is shaded, and lies above and to the left of "
    "its line."
)


class ZonePanel(NamedTuple):
    """A `ZonePanel` holds the zones of one panel, and the tables that are set against them."""

    requirement: Requirement
    tables: list[TableResult]


def has_same_zones(table_prevalence: float, zone_prevalence: float) -> bool:
    """Tell whether two prevalences give zones that could not be told apart in print.

    The answer is no if the table's prevalence is 0, 1 or NaN.
    """
    if not 0 < table_prevalence < 1:
        return False
    table_odds = table_prevalence / (1 - table_prevalence)
    odds_ratio = table_odds * (1 - zone_prevalence) / zone_prevalence
    return abs(math.log(odds_ratio)) < LOG_ODDS_TOLERANCE


def draw_zones(panel: Panel, requirement: Requirement) -> None:
    """Shade the zone of each criterion, and draw the line of each likelihood ratio it demands."""
    for name, bounds in requirement.zones.items():
        look = ZONE_LOOKS[name]
        corners = zone(bounds)
        xs = [x for x, _ in corners]
        ys = [y for _, y in corners]
        panel.area(xs, ys, look.colour, ZONE_OPACITY)
        # With x for 1 − specificity, the lines are Se = LR+·x and Se = 1 − LR−·(1 − x). Each is
        # drawn only as far as the edge of the unit square.
        if ratio := bounds.lr_positive:
            end = min(1, 1 / ratio)
            panel.line([0, end], [0, ratio * end], look.colour, 0.8, look.dashes)
        if ratio := bounds.lr_negative:
            start = max(0, 1 - 1 / ratio)
            panel.line([start, 1], [1 - ratio * (1 - start), 1], look.colour, 0.8, look.dashes)


def zone_keys(results: Results) -> list[LegendKey]:
    """Return a key of the legend for each criterion, which names its zone and its lines."""
    keys = []
    for name, criterion in results.study.criteria.given.items():
        lines = [LINE_NAMES[measure] for measure in criterion.targets if measure in LINE_NAMES]
        label = name.replace("_", "-").capitalize() + " zone"
        if lines:
            label += f", {numbers.join(lines)}"
        look = ZONE_LOOKS[name]
        keys.append(LegendKey(label, look, marker=False, line=bool(lines), opacity=ZONE_OPACITY))
    return keys


def _draw_bars(results: Results, panel: Panel, tables: Sequence[TableResult]) -> Shown:
    """Draw the intervals of each table's sensitivity and specificity, and return those estimates.

    In a summarised report, only the pooled results have bars.
    """
    shown: Shown = []
    for table in tables:
        if results.plan.is_summarised and table.origin != "pooled":
            continue
        se = table.as_shown.estimate("sensitivity")
        sp = table.as_shown.estimate("specificity")
        if se and sp and se.interval and sp.interval:
            colour = looks.look_for(results, table).colour
            panel.line([1 - sp.value] * 2, se.interval, colour, 0.7)
            panel.line([1 - limit for limit in sp.interval], [se.value] * 2, colour, 0.7)
            shown += [("sensitivity", se), ("specificity", sp)]
    return shown


def _needing_own_panel(results: Results, tables: list[TableResult]) -> list[TableResult]:
    """Return the tables whose prevalence is unlike every stated one, or none if summarised."""
    if results.plan.is_summarised:
        return []
    stated_prevalences = results.study.analysis.prevalences
    unlike = []
    for table in tables:
        prevalence = table.point("prevalence")
        if not any(has_same_zones(prevalence, stated) for stated in stated_prevalences):
            unlike.append(table)
    return unlike


def _title_for_own_prevalence(tables: list[TableResult]) -> str:
    """Return a title with the tables' prevalence, or with its range if they differ in print."""
    prevalences = [table.point("prevalence") for table in tables]
    lowest = numbers.write_number("prevalence", min(prevalences))
    highest = numbers.write_number("prevalence", max(prevalences))
    if lowest == highest:
        return f"Prevalence {lowest}"
    return f"Prevalence {lowest} to {highest}"


def _plan_panels(results: Results) -> dict[str, ZonePanel]:
    """Return what each panel shows, by its title.

    Each stated prevalence has a panel with every table. Any other prevalence has one with the
    tables whose own it is. If the zones hold at any prevalence, there is a single untitled panel.
    """
    stated_prevalences = results.study.analysis.prevalences
    tables = [table for table in [*results.tables, *results.summaries] if table.estimate("youden")]
    unplaced = _needing_own_panel(results, tables)
    panels: dict[str, ZonePanel] = {}
    for requirement in results.of(CriteriaVerdicts).requirements:
        prevalence = requirement.prevalence
        if prevalence is None:
            return {"": ZonePanel(requirement, tables)}
        if any(math.isclose(prevalence, stated) for stated in stated_prevalences):
            panels[f"Prevalence {numbers.write_percentage(prevalence)}"] = ZonePanel(
                requirement, tables
            )
            continue

        alike = [
            table for table in unplaced if has_same_zones(table.point("prevalence"), prevalence)
        ]
        if not alike:
            continue
        unplaced = [table for table in unplaced if table not in alike]
        title = _title_for_own_prevalence(alike)
        # Prevalences that are printed alike share a panel, which has the zones of the last.
        earlier = panels[title].tables if title in panels else []
        panels[title] = ZonePanel(requirement, [*earlier, *alike])
    return panels


def _caption(results: Results) -> str:
    """Return the part of the caption that all the figures of zones share."""
    if len(results.study.criteria.given) > 1:
        caption = "The zones of ROC space that meet the criteria, darker where they overlap."
    else:
        caption = "The zone of ROC space that meets the criterion."
    caption += (
        " A point inside a zone meets it on the estimates; verdicts also take account of the "
        "confidence limits."
    )
    if results.summaries or not results.plan.is_summarised:
        caption += f" Bars are {naming.interval_phrase(results)}."
    return caption


def figures(results: Results) -> list[Figure]:
    """Return figures that set each test against the zones in which it would meet the criteria."""
    planned = _plan_panels(results)
    zone_figures = []
    for titles, note_on_left_out in split_into_figures(list(planned), "prevalences"):
        all_tables = []
        for title in titles:
            all_tables += planned[title].tables
        reach = reach_of(results, all_tables)
        drawing, panels = roc_panels(titles, reach)

        shown = []
        for panel, title in zip(panels, titles, strict=True):
            requirement, tables = planned[title]
            draw_zones(panel, requirement)
            shown += _draw_bars(results, panel, tables)
            draw_points(results, panel, tables)

        keys = [*zone_keys(results), *looks.legend_keys(results, results.tables)]
        if results.summaries:
            keys.append(LegendKey("Pooled", POOLED_LOOK))
        looks.add_legend(drawing, keys)
        caption = _caption(results) + note_on_axes(reach) + note_on_left_out
        zone_figures.append(Figure(caption, ALT_TEXT, drawing, shown=shown))
    return zone_figures

"""The zones of ROC space that meet the criteria, with each test's place in them."""

import math
from collections.abc import Sequence

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure, Shown
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DASHED
from dxreport.report.figures.looks import POOLED, LegendKey, Look
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import (
    draw_points,
    in_figures,
    note_on_axes,
    reach_of,
    roc_panels,
)
from dxreport.stats.demands import zone
from dxreport.topics.criteria.analysis import CriteriaVerdicts, Requirement

ZONE_OPACITY = 0.17
ZONES = {
    "rule_in": Look("#c48400"),
    "rule_out": Look("#7654a8", dashes=DASHED),
}  # unlike the first tests' colours


def _draw_bars(results: Results, panel: Panel, tables: Sequence[TableResult]) -> Shown:
    """Where the tables are many, only the pooled results have bars."""
    shown: Shown = []
    for table in tables:
        if results.plan.is_summarised and table.origin != "pooled":
            continue
        se, sp = table.as_shown.estimate("sensitivity"), table.as_shown.estimate("specificity")
        if se and sp and se.interval and sp.interval:
            colour = looks.look(results, table).colour
            panel.line([1 - sp.value] * 2, se.interval, colour, 0.7)
            panel.line([1 - limit for limit in sp.interval], [se.value] * 2, colour, 0.7)
            shown += [("sensitivity", se), ("specificity", sp)]
    return shown


def draw_zones(panel: Panel, needed: Requirement) -> None:
    for name, demand in needed.zones.items():
        style, corners = ZONES[name], zone(demand)
        panel.area([x for x, _ in corners], [y for _, y in corners], style.colour, ZONE_OPACITY)
        if ratio := demand.lr_positive:
            end = min(1, 1 / ratio)
            panel.line([0, end], [0, ratio * end], style.colour, 0.8, style.dashes)
        if ratio := demand.lr_negative:
            start = max(0, 1 - 1 / ratio)
            panel.line([start, 1], [1 - ratio * (1 - start), 1], style.colour, 0.8, style.dashes)


def zone_keys(results: Results) -> list[LegendKey]:
    keys = []
    for name, criterion in results.study.criteria.given.items():
        lines = [
            f"{'equi-' + target.upper() if target.endswith('pv') else 'likelihood ratio'} line"
            for target in criterion.targets
            if target not in ("sensitivity", "specificity")
        ]
        label = name.replace("_", "-").capitalize() + " zone"
        if lines:
            label += f", {numbers.join(lines)}"
        keys.append(LegendKey(label, ZONES[name], False, bool(lines), ZONE_OPACITY))
    return keys


def near(one: float, other: float | None) -> bool:
    """Whether two prevalences give zones that could not be told apart in print."""
    return (
        other is not None
        and 0 < one < 1
        and abs(math.log(one / (1 - one) * (1 - other) / other)) < 0.04
    )


def _criteria_panels(results: Results) -> dict[str, tuple[Requirement, list[TableResult]]]:
    """A panel at each prevalence that the authors name, with every test, and at each test's own, with that test."""
    named = results.study.analysis.prevalences
    summaries = results.summaries
    tables = [table for table in [*results.tables, *summaries] if table.estimate("youden")]
    waiting = [
        table for table in tables if not any(near(table.point("prevalence"), at) for at in named)
    ]
    if results.plan.is_summarised:
        waiting = []
    panels = {}
    for needed in results.of(CriteriaVerdicts).requirements:
        at = needed.prevalence
        if at is None:
            return {"": (needed, tables)}
        if any(math.isclose(at, other) for other in named):
            panels[f"Prevalence {numbers.percent(at)}"] = needed, tables
        elif own := [table for table in waiting if near(table.point("prevalence"), at)]:
            waiting = [table for table in waiting if table not in own]
            ends = {
                numbers.number("prevalence", end(t.point("prevalence") for t in own)): 0
                for end in (min, max)
            }
            title = f"Prevalence {' to '.join(ends)}"
            panels[title] = needed, [*panels.get(title, (needed, []))[1], *own]
    return panels


def criteria(results: Results) -> list[Figure]:
    """Each test against the zones in which it would meet the authors' criteria."""
    panels, found = _criteria_panels(results), []
    for titles, left_out in in_figures(list(panels), "prevalences"):
        reach = reach_of(results, [table for title in titles for table in panels[title][1]])
        drawing, spaces = roc_panels(titles, reach)
        shown = []
        for space, title in zip(spaces, titles, strict=True):
            needed, judged = panels[title]
            draw_zones(space, needed)
            shown += _draw_bars(results, space, judged)
            draw_points(results, space, judged)
        keys = [*zone_keys(results), *looks.keys(results, results.tables)]
        if results.summaries:
            keys.append(LegendKey("Pooled", POOLED))
        looks.add_legend(drawing, keys)
        caption = "The zone of ROC space that meets the criterion."
        if len(results.study.criteria.given) > 1:
            caption = "The zones of ROC space that meet the criteria, darker where they overlap."
        caption += " A point inside a zone meets it on the estimates; verdicts also take account of the confidence limits."
        if results.summaries or not results.plan.is_summarised:
            caption += f" Bars are {naming.intervals(results)}."
        alt = "Sensitivity against 1 − specificity. Each zone is shaded, and lies above and to the left of its line."
        found.append(Figure(caption + note_on_axes(reach) + left_out, alt, drawing, shown=shown))
    return found

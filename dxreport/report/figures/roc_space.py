"""Figures in ROC space: the criteria's zones, ROC curves and pooled accuracy."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import TypeVar

from dxreport.analysis.core.table import Curve, TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.analysis.topics.criteria import Criteria, Requirement
from dxreport.analysis.topics.curves import Curves, redrawn
from dxreport.analysis.topics.pooling import Pool, Pooling
from dxreport.analysis.topics.scores import Scores
from dxreport.report import naming, numbers
from dxreport.report.document import Figure, Shown
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DASHED, DOTTED, GREY, INK, Drawing, Point
from dxreport.report.figures.looks import POOLED, VERMILION, Key, Look
from dxreport.report.figures.panel import Panel, Plot, grid, percentage
from dxreport.report.style import worded
from dxreport.stats.decisions import zone
from dxreport.stats.roc_parts import Rates

T = TypeVar("T")
PANELS, MOST_PANELS = 6, 24  # in one figure, and in all of one kind
ZONE_OPACITY = 0.17
MOST_BANDS = 2  # in a panel
BAND_AT = [(step / 24) ** 2 for step in range(1, 24)]  # closer where a curve is steep
MOST_TOGETHER = 4  # pooled tests in one panel
JOIN = Look("#a9b1ba")
WHOLE = (1.0, 0.0)
ZONES = {"rule_in": Look("#c48400"), "rule_out": Look("#7654a8", dashes=DASHED)}  # unlike the first tests' colours
BINORMAL = Look(GREY, dashes=(2.0, 1.0))
MODEL = {
    "curve": Key("Summary ROC curve", Look(INK), False, True),
    "confidence_region": Key("Confidence region", Look(VERMILION), False, opacity=0.3),
    "prediction_region": Key("Prediction region", Look(VERMILION, dashes=DASHED), False, True),
}


def _reach(results: Results, tables: Sequence[TableResult], outlines: Sequence[Curve] = ()) -> Point:
    """The corner of ROC space, away from the perfect one, that holds these points with their bars."""
    ends: dict[str, list[float]] = {"sensitivity": [0.96], "specificity": [0.96]}
    for table, side in product(tables, ends):
        if estimate := table.as_shown.estimate(side):
            has_bar = table.origin == "pooled" or not results.plan.summarised
            ends[side] += [estimate.value, *((has_bar and estimate.interval) or ())]
    x = max(1 - min(ends["specificity"]), 0, *(max(xs) for xs, _ in outlines))
    y = min([*ends["sensitivity"], *(min(ys) for _, ys in outlines)])
    return 1 if x > 0.55 else 1.1 * x, 0 if y < 0.45 else 1 - 1.1 * (1 - y)


def _cut(reach: Point) -> str:
    return "" if reach == WHOLE else " The axes are cut to the data."


def _spaces(titles: Sequence[str], reach: Point = WHOLE) -> tuple[Drawing, list[Panel]]:
    x, y = percentage("1 − specificity", (0, reach[0])), percentage("Sensitivity", (reach[1], 1))
    drawing, panels = grid([Plot(x, y, title) for title in titles], 2 if len(titles) in (2, 4) else 3, shape=1)
    for panel in panels:
        panel.line([0, 1], [0, 1], GREY, 0.4, DOTTED)
    return drawing, panels


def _in_figures(items: Sequence[T], noun: str) -> Iterator[tuple[Sequence[T], str]]:
    """The items of each figure, and what its caption must say of any that are not drawn."""
    left_out = f" The first {MOST_PANELS} of {len(items):,} {noun} are drawn." if len(items) > MOST_PANELS else ""
    for start in range(0, min(len(items), MOST_PANELS), PANELS):
        yield items[start : start + PANELS], left_out


def _draw_points(results: Results, panel: Panel, tables: Sequence[TableResult]) -> None:
    looks.scatter(results, panel, ((t, 1 - t.point("specificity"), t.point("sensitivity")) for t in tables))


def _draw_bars(results: Results, panel: Panel, tables: Sequence[TableResult]) -> Shown:
    """Where the tables are many, only the pooled results have bars."""
    shown: Shown = []
    for table in tables:
        if results.plan.summarised and table.origin != "pooled":
            continue
        se, sp = table.as_shown.estimate("sensitivity"), table.as_shown.estimate("specificity")
        if se and sp and se.interval and sp.interval:
            colour = looks.look(results, table).colour
            panel.line([1 - sp.value] * 2, se.interval, colour, 0.7)
            panel.line([1 - limit for limit in sp.interval], [se.value] * 2, colour, 0.7)
            shown += [("sensitivity", se), ("specificity", sp)]
    return shown


def _draw_zones(panel: Panel, needed: Requirement) -> None:
    for name, demand in needed.zones.items():
        style, corners = ZONES[name], zone(demand)
        panel.area([x for x, _ in corners], [y for _, y in corners], style.colour, ZONE_OPACITY)
        if ratio := demand.lr_positive:
            end = min(1, 1 / ratio)
            panel.line([0, end], [0, ratio * end], style.colour, 0.8, style.dashes)
        if ratio := demand.lr_negative:
            start = max(0, 1 - 1 / ratio)
            panel.line([start, 1], [1 - ratio * (1 - start), 1], style.colour, 0.8, style.dashes)


def _zone_keys(results: Results) -> list[Key]:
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
        keys.append(Key(label, ZONES[name], False, bool(lines), ZONE_OPACITY))
    return keys


def _near(one: float, other: float | None) -> bool:
    """Whether two prevalences give zones that could not be told apart in print."""
    return other is not None and 0 < one < 1 and abs(math.log(one / (1 - one) * (1 - other) / other)) < 0.04


def _criteria_panels(results: Results) -> dict[str, tuple[Requirement, list[TableResult]]]:
    """A panel at each prevalence that the authors name, with every test, and at each test's own, with that test."""
    named = results.study.analysis.prevalences
    summaries = results.summaries
    tables = [table for table in [*results.tables, *summaries] if table.estimate("youden")]
    waiting = [table for table in tables if not any(_near(table.point("prevalence"), at) for at in named)]
    if results.plan.summarised:
        waiting = []
    panels = {}
    for needed in results.topic(Criteria).requirements:
        at = needed.prevalence
        if at is None:
            return {"": (needed, tables)}
        if any(math.isclose(at, other) for other in named):
            panels[f"Prevalence {numbers.percent(at)}"] = needed, tables
        elif own := [table for table in waiting if _near(table.point("prevalence"), at)]:
            waiting = [table for table in waiting if table not in own]
            ends = {numbers.number("prevalence", end(t.point("prevalence") for t in own)): 0 for end in (min, max)}
            title = f"Prevalence {' to '.join(ends)}"
            panels[title] = needed, [*panels.get(title, (needed, []))[1], *own]
    return panels


def criteria(results: Results) -> list[Figure]:
    """Each test against the zones in which it would meet the authors' criteria."""
    panels, found = _criteria_panels(results), []
    for titles, left_out in _in_figures(list(panels), "prevalences"):
        reach = _reach(results, [table for title in titles for table in panels[title][1]])
        drawing, spaces = _spaces(titles, reach)
        shown = []
        for space, title in zip(spaces, titles, strict=True):
            needed, judged = panels[title]
            _draw_zones(space, needed)
            shown += _draw_bars(results, space, judged)
            _draw_points(results, space, judged)
        keys = [*_zone_keys(results), *looks.keys(results, results.tables)]
        if results.summaries:
            keys.append(Key("Pooled", POOLED))
        looks.add_legend(drawing, keys)
        caption = (
            "The zones of ROC space that meet the criteria, darker where they overlap. A point inside a zone meets "
            "it on the estimates; the verdicts also take account of the confidence limits."
        )
        if results.summaries or not results.plan.summarised:
            caption += f" Bars are {naming.intervals(results)}."
        alt = "Sensitivity against 1 − specificity. Each zone is shaded, and lies above and to the left of its line."
        found.append(Figure(caption + _cut(reach) + left_out, alt, drawing, shown=shown))
    return found


def _zones_for(results: Results, tables: Sequence[TableResult]) -> Requirement | None:
    """The zones at the prevalence that the tables share."""
    fitting = (
        needed
        for needed in results.topic(Criteria).requirements
        if needed.prevalence is None or all(_near(table.point("prevalence"), needed.prevalence) for table in tables)
    )
    return next(fitting, None)


def _curve_panels(results: Results) -> list[list[TableResult]]:
    """One test's populations share a panel, unless zones are drawn, which differ with the prevalence."""
    tables = [table for table in naming.in_order(results) if table.key in results.topic(Curves).tables]
    if tables and len(results.tests) == 1 and not results.topic(Criteria).requirements:
        return [tables]
    return list(group_by(tables, lambda table: table.test if results.plan.summarised else table.population).values())


def _binormal(results: Results, table: TableResult) -> Curve | None:
    scored = results.topic(Scores).tables.get(table.key)
    return scored.binormal if scored else None


def _has_bands(results: Results, tables: list[TableResult]) -> bool:
    return len(tables) <= MOST_BANDS and not results.plan.summarised


def _draw_band(results: Results, space: Panel, table: TableResult) -> None:
    """The limits of the sensitivity at each specificity."""
    settings, data = results.study.analysis, results.topic(Curves).tables[table.key].distribution
    drawn = redrawn(table, data, settings.seed)
    points = [drawn.estimate(Rates.interpolated, rate, settings.confidence) for rate in BAND_AT]
    lower, upper = ([getattr(each, end) or 0 for each in points] for end in ("lower", "upper"))
    if not all(each.interval for each in points):
        return
    lower, upper = list(accumulate(lower[::-1], min))[::-1], list(accumulate(upper, max))  # a curve never falls
    space.band([0, *BAND_AT, 1], [0, *lower, 1], [upper[0], *upper, 1], looks.look(results, table).colour)


def _draw_curves(results: Results, space: Panel, tables: list[TableResult]) -> None:
    if needed := _zones_for(results, tables):
        _draw_zones(space, needed)
    weight = 0.5 if results.plan.summarised else 1
    for table in tables[:MOST_PANELS]:
        if _has_bands(results, tables):
            _draw_band(results, space, table)
        if smooth := _binormal(results, table):
            space.line(*smooth, BINORMAL.colour, 0.6, BINORMAL.dashes)
        style = looks.look(results, table)
        space.line(*results.topic(Curves).tables[table.key].points, style.colour, weight, style.dashes)
    _draw_points(results, space, tables)


def curves(results: Results) -> list[Figure]:
    """The ROC curves of scores and of graded results."""
    groups, found = _curve_panels(results), []
    for chosen, left_out in _in_figures(groups, "tests"):
        firsts = [group[0] for group in chosen]
        titles = [table.names.test if results.plan.summarised else naming.place(results, table) for table in firsts]
        drawing, spaces = _spaces(titles if len(groups) > 1 else [""])
        for space, group in zip(spaces, chosen, strict=True):
            _draw_curves(results, space, group)
        keys = looks.keys(results, [table for group in chosen for table in group], line=True)
        caption = "Receiver operating characteristic (ROC) curves. Markers show the cut-offs used in this report."
        if any(_has_bands(results, group) for group in chosen):
            caption += f" Bands are pointwise {naming.level(results)} bootstrap intervals of the sensitivity."
        if any(_binormal(results, table) for group in chosen for table in group[:MOST_PANELS]):
            keys.append(Key("Binormal fit", BINORMAL, False, True))
        if any(_zones_for(results, group) for group in chosen):
            keys += _zone_keys(results)
            caption += " The zones are for the prevalence in the study."
        if max(map(len, chosen)) > MOST_PANELS:
            caption += f" Only the first {numbers.plural(MOST_PANELS, 'population')} have a curve."
        looks.add_legend(drawing, keys)
        alt = "Sensitivity against 1 − specificity at every cut-off, with the diagonal of a test no better than chance."
        found.append(Figure(caption + left_out, alt, drawing))
    return found


def _draw_pool(results: Results, space: Panel, pool: Pool) -> None:
    for name, key in MODEL.items():
        outline = getattr(pool, name)
        if outline and key.line:
            space.line(outline[0], outline[1], key.look.colour, 1, key.look.dashes)
        elif outline:
            space.area(outline[0], outline[1], key.look.colour, key.opacity)
    _draw_points(results, space, [*pool.members, *filter(None, [pool.summary])])


def pooled(results: Results) -> list[Figure]:
    """A panel for each test that was pooled."""
    fitted = [pool for pool in results.topic(Pooling).pools.values() if pool.summary]
    found = []
    for pools, left_out in _in_figures(fitted, "tests"):
        outlines = [pool.prediction_region for pool in pools if pool.prediction_region]
        reach = _reach(results, [table for pool in pools for table in pool.members], outlines)
        drawing, spaces = _spaces([pool.test_name if len(results.tests) > 1 else "" for pool in pools], reach)
        for space, pool in zip(spaces, pools, strict=True):
            _draw_pool(results, space, pool)
        keys = [Key("Pooled estimate", POOLED)]
        keys += [key for name, key in MODEL.items() if any(getattr(pool, name) for pool in pools)]
        if results.plan.summarised and len(results.tests) == 1:
            keys.append(Key(worded("A {population}"), looks.look(results, results.tables[0])))
        keys += looks.keys(results, [table for pool in pools for table in pool.members])
        looks.add_legend(drawing, keys)
        caption = worded("The {populations} and the pooled estimate in ROC space.")
        if any(pool.confidence_region for pool in pools):
            level = naming.level(results)
            caption += (
                f" The {level} confidence region is for the pooled estimate, and the {level} prediction region for a "
                "new setting."
            )
        alt = worded("Sensitivity against 1 − specificity: a marker for each {population}, and a diamond if pooled.")
        found.append(Figure(caption + _cut(reach) + left_out, alt, drawing))
    return found


def paired(results: Results) -> list[Figure]:
    """The pooled tests together, with the rows of one study joined."""
    pools = [pool for pool in results.topic(Pooling).pools.values() if pool.summary]
    if not 1 < len(pools) <= MOST_TOGETHER:
        return []
    members = [table for pool in pools for table in pool.members]
    reach = _reach(results, members, [pool.confidence_region for pool in pools if pool.confidence_region])
    drawing, (space,), keys = *_spaces([""], reach), []
    joined = [tables for tables in group_by(members, lambda table: table.population).values() if tables[1:]]
    for tables in joined:
        space.line(
            [1 - t.point("specificity") for t in tables], [t.point("sensitivity") for t in tables], JOIN.colour, 0.4
        )
    _draw_points(results, space, members)
    for pool, summary in ((pool, pool.summary) for pool in pools if pool.summary):
        style = looks.look(results, pool.members[0])
        if pool.confidence_region:
            space.area(*pool.confidence_region, style.colour, 0.2)
        if pool.curve:
            space.line(*pool.curve, style.colour, 1, style.dashes)
        filled = style._replace(fill=style.colour, size=7)
        space.markers([1 - summary.point("specificity")], [summary.point("sensitivity")], filled.markers())
        keys.append(Key(f"{pool.test_name}, pooled", filled, line=bool(pool.curve)))
    keys += [
        *looks.keys(results, members),
        *([Key(worded("The same {population}"), JOIN, False, True)] if joined else []),
    ]
    looks.add_legend(drawing, keys)
    caption = f"The tests together in ROC space. Shading shows the {naming.level(results)} confidence regions."
    alt = (
        "Sensitivity against 1 − specificity, with a small marker for each table and a large one for each pooled test."
    )
    return [Figure(caption + _cut(reach), alt, drawing)]


def overview(results: Results) -> list[Figure]:
    """Every table of a large study that is not pooled."""
    tables = [table for table in results.tables if table.estimate("youden")]
    if not results.plan.summarised or not tables or results.summaries:
        return []
    drawing, (space,) = _spaces([""], reach := _reach(results, tables))
    _draw_points(results, space, tables)
    looks.add_legend(drawing, looks.keys(results, tables))
    alt = f"A scatter plot of sensitivity against 1 − specificity for {numbers.plural(len(tables), 'table')}."
    caption = "Each table as a point in ROC space. A perfect test would lie at the top left."
    return [Figure(caption + _cut(reach), alt, drawing)]

"""Summary ROC plots: pooled tests with their studies and regions."""

from dxreport.analysis.core.table import group_by
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DASHED, INK
from dxreport.report.figures.looks import POOLED, VERMILION, LegendKey, Look
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import (
    draw_points,
    in_figures,
    note_on_axes,
    reach_of,
    roc_panels,
)
from dxreport.report.style import worded
from dxreport.topics.pooling.analysis.estimates import has_both_sides
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.pooling.analysis.pools import Pool

MOST_TOGETHER = 4  # pooled tests in one panel
JOIN = Look("#a9b1ba")
MODEL = {
    "curve": LegendKey("Summary ROC curve", Look(INK), False, True),
    "confidence_region": LegendKey("Confidence region", Look(VERMILION), False, opacity=0.3),
    "prediction_region": LegendKey(
        "Prediction region", Look(VERMILION, dashes=DASHED), False, True
    ),
}


def _draw_pool(results: Results, space: Panel, pool: Pool) -> None:
    for name, key in MODEL.items():
        outline = getattr(pool, name)
        if outline and key.line:
            space.line(outline[0], outline[1], key.look.colour, 1, key.look.dashes)
        elif outline:
            space.area(outline[0], outline[1], key.look.colour, key.opacity)
    draw_points(
        results, space, [*filter(has_both_sides, pool.members), *filter(None, [pool.summary])]
    )


def pooled(results: Results) -> list[Figure]:
    """A panel for each test that was pooled."""
    fitted = [pool for pool in results.of(Pooling).pools.values() if pool.summary]
    found = []
    for pools, left_out in in_figures(fitted, "tests"):
        outlines = [pool.prediction_region for pool in pools if pool.prediction_region]
        reach = reach_of(results, [table for pool in pools for table in pool.members], outlines)
        drawing, spaces = roc_panels(
            [pool.test_name if len(results.tests) > 1 else "" for pool in pools], reach
        )
        for space, pool in zip(spaces, pools, strict=True):
            _draw_pool(results, space, pool)
        keys = [LegendKey("Pooled estimate", POOLED)]
        keys += [key for name, key in MODEL.items() if any(getattr(pool, name) for pool in pools)]
        if results.plan.is_summarised and len(results.tests) == 1:
            keys.append(LegendKey(worded("A {population}"), looks.look(results, results.tables[0])))
        keys += looks.keys(results, [table for pool in pools for table in pool.members])
        looks.add_legend(drawing, keys)
        caption = worded("The {populations} and the pooled estimate in ROC space.")
        if any(pool.confidence_region for pool in pools):
            level = naming.level(results)
            caption += (
                f" The {level} confidence region is for the pooled estimate, and the {level} prediction region for a "
                "new setting."
            )
        alt = worded(
            "Sensitivity against 1 − specificity: a marker for each {population}, and a diamond if pooled."
        )
        found.append(Figure(caption + note_on_axes(reach) + left_out, alt, drawing))
    return found


def paired(results: Results) -> list[Figure]:
    """The pooled tests together, with the rows of one study joined."""
    pools = [pool for pool in results.of(Pooling).pools.values() if pool.summary]
    if not 1 < len(pools) <= MOST_TOGETHER:
        return []
    members = [table for pool in pools for table in pool.members if has_both_sides(table)]
    reach = reach_of(
        results, members, [pool.confidence_region for pool in pools if pool.confidence_region]
    )
    drawing, (space,) = roc_panels([""], reach)
    keys = []
    joined = [
        tables
        for tables in group_by(members, lambda table: table.population).values()
        if tables[1:]
    ]
    for tables in joined:
        space.line(
            [1 - t.point("specificity") for t in tables],
            [t.point("sensitivity") for t in tables],
            JOIN.colour,
            0.4,
        )
    draw_points(results, space, members)
    for pool, summary in ((pool, pool.summary) for pool in pools if pool.summary):
        style = looks.look(results, pool.members[0])
        if pool.confidence_region:
            space.area(*pool.confidence_region, style.colour, 0.2)
        if pool.curve:
            space.line(*pool.curve, style.colour, 1, style.dashes)
        filled = style._replace(fill=style.colour, size=7)
        space.markers(
            [1 - summary.point("specificity")], [summary.point("sensitivity")], filled.markers()
        )
        keys.append(LegendKey(f"{pool.test_name}, pooled", filled, line=bool(pool.curve)))
    keys += [
        *looks.keys(results, members),
        *([LegendKey(worded("The same {population}"), JOIN, False, True)] if joined else []),
    ]
    looks.add_legend(drawing, keys)
    caption = f"The tests together in ROC space. Shading shows the {naming.level(results)} confidence regions."
    alt = "Sensitivity against 1 − specificity, with a small marker for each table and a large one for each pooled test."
    return [Figure(caption + note_on_axes(reach), alt, drawing)]

"""This module draws summary ROC plots, which show pooled tests with their studies and regions."""

from collections.abc import Sequence

from dxreport.analysis.core.table import Curve, TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DASHED, INK
from dxreport.report.figures.looks import POOLED_LOOK, VERMILION, LegendKey, Look
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import (
    draw_points,
    note_on_axes,
    reach_of,
    roc_panels,
    split_into_figures,
)
from dxreport.report.style import fill_in_nouns
from dxreport.topics.pooling.analysis.estimates import has_cases_and_noncases
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.pooling.analysis.pools import Pool

MOST_TESTS_TOGETHER = 4  # in one panel
SAME_STUDY_LOOK = Look("#a9b1ba")  # of the line that joins the tables of one study

CURVE_KEY = LegendKey("Summary ROC curve", Look(INK), marker=False, line=True)
CONFIDENCE_KEY = LegendKey("Confidence region", Look(VERMILION), marker=False, opacity=0.3)
PREDICTION_KEY = LegendKey(
    "Prediction region", Look(VERMILION, dashes=DASHED), marker=False, line=True
)


def _members_of(pools: Sequence[Pool]) -> list[TableResult]:
    """Return the tables of all these pools in one list."""
    return [table for pool in pools for table in pool.members]


# A panel for each test


def _draw_line(panel: Panel, curve: Curve, look: Look) -> None:
    """Draw a curve, or the outline of a region, in this colour and with these dashes."""
    panel.line(*curve, look.colour, 1, look.dashes)


def _draw_pool(results: Results, panel: Panel, pool: Pool) -> None:
    """Draw one test's summary curve and regions, and then its tables and its pooled estimate."""
    if pool.summary_curve:
        _draw_line(panel, pool.summary_curve, CURVE_KEY.look)
    if pool.confidence_region:
        panel.area(*pool.confidence_region, CONFIDENCE_KEY.look.colour, CONFIDENCE_KEY.opacity)
    if pool.prediction_region:
        _draw_line(panel, pool.prediction_region, PREDICTION_KEY.look)
    tables = [table for table in pool.members if has_cases_and_noncases(table)]
    if pool.summary:
        tables.append(pool.summary)
    draw_points(results, panel, tables)


def _legend_keys(results: Results, pools: Sequence[Pool]) -> list[LegendKey]:
    """Return a key for each kind of mark in the panels of these pools."""
    keys = [LegendKey("Pooled estimate", POOLED_LOOK)]
    if any(pool.summary_curve for pool in pools):
        keys.append(CURVE_KEY)
    if any(pool.confidence_region for pool in pools):
        keys.append(CONFIDENCE_KEY)
    if any(pool.prediction_region for pool in pools):
        keys.append(PREDICTION_KEY)
    if results.plan.is_summarised and len(results.tests) == 1:
        keys.append(
            LegendKey(fill_in_nouns("A {population}"), looks.look_for(results, results.tables[0]))
        )
    return [*keys, *looks.legend_keys(results, _members_of(pools))]


def _figure_of_panels(results: Results, pools: Sequence[Pool], note_on_omitted: str) -> Figure:
    """Return one figure with a panel for each of these pools, all on the same axes."""
    regions = [pool.prediction_region for pool in pools if pool.prediction_region]
    reach = reach_of(results, _members_of(pools), regions)
    titles = [naming.test_heading(results, pool.test_name) for pool in pools]
    drawing, panels = roc_panels(titles, reach)
    for panel, pool in zip(panels, pools, strict=True):
        _draw_pool(results, panel, pool)
    looks.add_legend(drawing, _legend_keys(results, pools))

    caption = fill_in_nouns("The {populations} and the pooled estimate in ROC space.")
    if any(pool.confidence_region for pool in pools):
        level = naming.confidence_label(results)
        caption += (
            f" The {level} confidence region is for the pooled estimate, "
            f"and the {level} prediction region for a new setting."
        )
    caption += note_on_axes(reach) + note_on_omitted
    alt_text = fill_in_nouns(
        "Sensitivity against 1 − specificity: a marker for each {population}, "
        "and a diamond if pooled."
    )
    return Figure(caption, alt_text, drawing)


def plot_each_test(results: Results) -> list[Figure]:
    """Return figures with a summary ROC panel for each pooled test, as far as there is room."""
    fitted_pools = results.of(Pooling).fitted_pools
    return [
        _figure_of_panels(results, pools, note_on_omitted)
        for pools, note_on_omitted in split_into_figures(fitted_pools, "tests")
    ]


# All the tests in one panel


def _join_tables(panel: Panel, tables: Sequence[TableResult]) -> None:
    """Draw a thin line through the points of one study's tables."""
    false_positive_rates = [1 - table.point("specificity") for table in tables]
    sensitivities = [table.point("sensitivity") for table in tables]
    panel.line(false_positive_rates, sensitivities, SAME_STUDY_LOOK.colour, 0.4)


def _draw_in_own_colour(results: Results, panel: Panel, pool: Pool) -> LegendKey:
    """Draw a test's confidence region, curve and pooled estimate, and return its legend key."""
    assert pool.summary is not None
    look = looks.look_for(results, pool.members[0])
    if pool.confidence_region:
        panel.area(*pool.confidence_region, look.colour, 0.2)
    if pool.summary_curve:
        _draw_line(panel, pool.summary_curve, look)
    large_and_filled = look._replace(fill=look.colour, size=7)
    false_positive_rate = 1 - pool.summary.point("specificity")
    sensitivity = pool.summary.point("sensitivity")
    panel.markers([false_positive_rate], [sensitivity], large_and_filled.markers())
    return LegendKey(f"{pool.test_name}, pooled", large_and_filled, line=bool(pool.summary_curve))


def plot_tests_together(results: Results) -> list[Figure]:
    """Return one figure of all the pooled tests, in which the tables of one study are joined.

    There is no figure for a single test, or for more tests than one panel can show.
    """
    pools = results.of(Pooling).fitted_pools
    if not 1 < len(pools) <= MOST_TESTS_TOGETHER:
        return []
    members = [table for table in _members_of(pools) if has_cases_and_noncases(table)]
    regions = [pool.confidence_region for pool in pools if pool.confidence_region]
    reach = reach_of(results, members, regions)
    drawing, (panel,) = roc_panels([""], reach)

    by_population = group_by(members, lambda table: table.population)
    with_several_tests = [tables for tables in by_population.values() if len(tables) > 1]
    for tables in with_several_tests:
        _join_tables(panel, tables)
    draw_points(results, panel, members)

    keys = []
    for pool in pools:
        keys.append(_draw_in_own_colour(results, panel, pool))
    keys += looks.legend_keys(results, members)
    if with_several_tests:
        label = fill_in_nouns("The same {population}")
        keys.append(LegendKey(label, SAME_STUDY_LOOK, marker=False, line=True))
    looks.add_legend(drawing, keys)

    caption = (
        "The tests together in ROC space. "
        f"Shading shows the {naming.confidence_label(results)} confidence regions."
    )
    alt_text = (
        "Sensitivity against 1 − specificity, with a small marker for each table "
        "and a large one for each pooled test."
    )
    return [Figure(caption + note_on_axes(reach), alt_text, drawing)]

"""This module draws ROC curves, with their confidence bands and any zones of the criteria."""

from collections.abc import Sequence
from itertools import chain

from dxreport.analysis.core.table import Curve, TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY
from dxreport.report.figures.looks import LegendKey, Look
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import (
    MOST_PANELS,
    draw_points,
    roc_panels,
    split_into_figures,
)
from dxreport.stats.roc_parts import confidence_band
from dxreport.topics.criteria.analysis import CriteriaVerdicts, Requirement
from dxreport.topics.criteria.criteria_plot import draw_zones, has_same_zones, zone_keys
from dxreport.topics.scores.analysis.curves import RocCurves, units_to_resample
from dxreport.topics.scores.analysis.scores import Scores

# A panel has at most as many curves as there can be panels.
MOST_CURVES = MOST_PANELS
# A panel with more curves than this has no confidence bands.
MOST_BANDS = 2
BINORMAL_LOOK = Look(GREY, dashes=(2.0, 1.0))

ALT_TEXT = (
    "Sensitivity against 1 − specificity at every cut-off, with the diagonal of a test no better "
    "than chance."
)


def _group_into_panels(results: Results) -> list[list[TableResult]]:
    """Return the tables that have an ROC curve, in the groups that share a panel.

    If there is only one test, its populations share a panel, unless zones are drawn, which differ
    with the prevalence. Otherwise each population has a panel or, in a summarised report, each
    test.
    """
    curves = results.of(RocCurves).tables
    tables = [table for table in naming.tables_in_order(results) if table.key in curves]
    if tables and len(results.tests) == 1 and not results.of(CriteriaVerdicts).requirements:
        return [tables]
    if results.plan.is_summarised:
        groups = group_by(tables, lambda table: table.test)
    else:
        groups = group_by(tables, lambda table: table.population)
    return list(groups.values())


def _panel_title(results: Results, tables: list[TableResult]) -> str:
    """Return the name of the test or the population that the tables of one panel share."""
    if results.plan.is_summarised:
        return tables[0].names.test
    return naming.population_title(results, tables[0])


def _shared_requirement(results: Results, tables: Sequence[TableResult]) -> Requirement | None:
    """Return the criteria's zones at the prevalence that the tables share, or None if none fit."""
    for requirement in results.of(CriteriaVerdicts).requirements:
        prevalence = requirement.prevalence
        if prevalence is None:
            return requirement
        if all(has_same_zones(table.point("prevalence"), prevalence) for table in tables):
            return requirement
    return None


def _binary_tests_beside(results: Results, tables: list[TableResult]) -> list[TableResult]:
    """Return the tables with no curve that are drawn as single points in the panel of these.

    They are of the first table's population, and share a reference standard with one of the curves.
    """
    if results.plan.is_summarised:
        return []
    curves = results.of(RocCurves).tables
    reference_number = results.study.design.reference_number
    references = {reference_number(table.test) for table in tables}
    binary = []
    for table in results.by_population[tables[0].population]:
        is_single_point = table.key not in curves and table.estimate("youden")
        if is_single_point and reference_number(table.test) in references:
            binary.append(table)
    return binary


def _binormal_curve(results: Results, table: TableResult) -> Curve | None:
    """Return the table's smoothed ROC curve, or None if none was fitted."""
    score = results.of(Scores).tables.get(table.key)
    return score.binormal if score else None


def _has_bands(results: Results, tables: list[TableResult]) -> bool:
    """Tell whether the panel of these tables shows confidence bands."""
    return len(tables) <= MOST_BANDS and not results.plan.is_summarised


def _draw_band(results: Results, panel: Panel, table: TableResult) -> None:
    """Shade between the limits of the table's sensitivity at each specificity, if it has limits."""
    settings = results.study.analysis
    distribution = results.of(RocCurves).tables[table.key].distribution
    units = units_to_resample(table)
    band = confidence_band(distribution, settings.seed, units, settings.confidence, settings.widen)
    if band:
        panel.band(*band, looks.look_for(results, table).colour)


def _draw_panel(results: Results, panel: Panel, tables: list[TableResult]) -> None:
    """Draw the tables' curves over any zones, with a marker at each cut-off in use."""
    if requirement := _shared_requirement(results, tables):
        draw_zones(panel, requirement)
    curves = results.of(RocCurves).tables
    weight = 0.5 if results.plan.is_summarised else 1
    for table in tables[:MOST_CURVES]:
        if _has_bands(results, tables):
            _draw_band(results, panel, table)
        if binormal := _binormal_curve(results, table):
            panel.line(*binormal, BINORMAL_LOOK.colour, 0.6, BINORMAL_LOOK.dashes)
        look = looks.look_for(results, table)
        panel.line(*curves[table.key].points, look.colour, weight, look.dashes)
    draw_points(results, panel, [*tables, *_binary_tests_beside(results, tables)])


def _caption(results: Results, groups: Sequence[list[TableResult]]) -> str:
    """Return the caption of a figure that has a panel for each of these groups of tables."""
    curves_per_panel = [len(group) for group in groups]
    if sum(curves_per_panel) == 1:
        caption = (
            "Receiver operating characteristic (ROC) curve. "
            "The marker shows the cut-off used in this report."
        )
    else:
        caption = (
            "Receiver operating characteristic (ROC) curves. "
            "Markers show the cut-offs used in this report."
        )
    if any(_binary_tests_beside(results, group) for group in groups):
        caption += " A test with only a positive or negative result is a single point."
    if any(_has_bands(results, group) for group in groups):
        level = naming.confidence_label(results)
        caption += f" Shading gives pointwise {level} bootstrap intervals of the sensitivity"
        if results.study.analysis.widen:
            caption += ", widened by a Bayesian bootstrap where counts are small"
        caption += "."
    if any(_shared_requirement(results, group) for group in groups):
        caption += " Each zone is for the prevalence in the study."
    if max(curves_per_panel) > MOST_CURVES:
        caption += f" Only the first {numbers.write_count(MOST_CURVES, 'population')} have a curve."
    return caption


def _legend_keys(results: Results, groups: Sequence[list[TableResult]]) -> list[LegendKey]:
    """Return the legend of a figure that has a panel for each of these groups of tables."""
    binary = []
    drawn = []
    for group in groups:
        binary += _binary_tests_beside(results, group)
        drawn += group[:MOST_CURVES]

    keys = looks.legend_keys(results, list(chain.from_iterable(groups)), line=True)
    if binary:
        keys += looks.legend_keys(results, binary)
    if any(_binormal_curve(results, table) for table in drawn):
        keys.append(LegendKey("Binormal fit", BINORMAL_LOOK, marker=False, line=True))
    if any(_shared_requirement(results, group) for group in groups):
        keys += zone_keys(results)
    return keys


def figures(results: Results) -> list[Figure]:
    """Return the figures of the ROC curves of all the scores and graded results."""
    all_groups = _group_into_panels(results)
    roc_figures = []
    for groups, note_on_left_out in split_into_figures(all_groups, "tests"):
        titles = [""]
        if len(all_groups) > 1:
            titles = [_panel_title(results, group) for group in groups]
        drawing, panels = roc_panels(titles)
        for panel, group in zip(panels, groups, strict=True):
            _draw_panel(results, panel, group)
        looks.add_legend(drawing, _legend_keys(results, groups))
        caption = _caption(results, groups) + note_on_left_out
        roc_figures.append(Figure(caption, ALT_TEXT, drawing))
    return roc_figures

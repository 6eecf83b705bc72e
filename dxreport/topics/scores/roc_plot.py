"""ROC curves, with their bands and any zones of the criteria."""

from collections.abc import Sequence

from dxreport.analysis.core.table import Curve, TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY
from dxreport.report.figures.looks import LegendKey, Look
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import MOST_PANELS, draw_points, in_figures, roc_panels
from dxreport.stats.roc_parts import confidence_band
from dxreport.topics.criteria.analysis import CriteriaVerdicts, Requirement
from dxreport.topics.criteria.criteria_plot import draw_zones, near, zone_keys
from dxreport.topics.scores.analysis.curves import RocCurves, units_of
from dxreport.topics.scores.analysis.scores import Scores

MOST_BANDS = 2  # in a panel
BINORMAL = Look(GREY, dashes=(2.0, 1.0))


def _zones_for(results: Results, tables: Sequence[TableResult]) -> Requirement | None:
    """The zones at the prevalence that the tables share."""
    fitting = (
        needed
        for needed in results.of(CriteriaVerdicts).requirements
        if needed.prevalence is None
        or all(near(table.point("prevalence"), needed.prevalence) for table in tables)
    )
    return next(fitting, None)


def _curve_panels(results: Results) -> list[list[TableResult]]:
    """One test's populations share a panel, unless zones are drawn, which differ with the prevalence."""
    tables = [
        table for table in naming.in_order(results) if table.key in results.of(RocCurves).tables
    ]
    if tables and len(results.tests) == 1 and not results.of(CriteriaVerdicts).requirements:
        return [tables]
    return list(
        group_by(
            tables, lambda table: table.test if results.plan.is_summarised else table.population
        ).values()
    )


def _binary_beside(results: Results, tables: list[TableResult]) -> list[TableResult]:
    """Find the tests with no curve that were judged in the same population, against the same reference."""
    if results.plan.is_summarised:
        return []
    with_curves, standard = results.of(RocCurves).tables, results.study.design.reference_number
    beside = [
        table
        for table in results.by_population[tables[0].population]
        if table.key not in with_curves
    ]
    standards = {standard(table.test) for table in tables}
    return [
        table for table in beside if table.estimate("youden") and standard(table.test) in standards
    ]


def _binormal(results: Results, table: TableResult) -> Curve | None:
    scored = results.of(Scores).tables.get(table.key)
    return scored.binormal if scored else None


def _has_bands(results: Results, tables: list[TableResult]) -> bool:
    return len(tables) <= MOST_BANDS and not results.plan.is_summarised


def _draw_band(results: Results, space: Panel, table: TableResult) -> None:
    """The limits of the sensitivity at each specificity."""
    settings, data = results.study.analysis, results.of(RocCurves).tables[table.key].distribution
    if limits := confidence_band(
        data, settings.seed, units_of(table), settings.confidence, settings.widen
    ):
        space.band(*limits, looks.look(results, table).colour)


def _draw_curves(results: Results, space: Panel, tables: list[TableResult]) -> None:
    if needed := _zones_for(results, tables):
        draw_zones(space, needed)
    weight = 0.5 if results.plan.is_summarised else 1
    for table in tables[:MOST_PANELS]:
        if _has_bands(results, tables):
            _draw_band(results, space, table)
        if smooth := _binormal(results, table):
            space.line(*smooth, BINORMAL.colour, 0.6, BINORMAL.dashes)
        style = looks.look(results, table)
        space.line(
            *results.of(RocCurves).tables[table.key].points, style.colour, weight, style.dashes
        )
    draw_points(results, space, [*tables, *_binary_beside(results, tables)])


def curves(results: Results) -> list[Figure]:
    """The ROC curves of scores and of graded results."""
    groups, found = _curve_panels(results), []
    settings = results.study.analysis
    for chosen, left_out in in_figures(groups, "tests"):
        firsts = [group[0] for group in chosen]
        titles = [
            table.names.test if results.plan.is_summarised else naming.place(results, table)
            for table in firsts
        ]
        drawing, spaces = roc_panels(titles if len(groups) > 1 else [""])
        for space, group in zip(spaces, chosen, strict=True):
            _draw_curves(results, space, group)
        keys = looks.keys(results, [table for group in chosen for table in group], line=True)
        caption = "Receiver operating characteristic (ROC) curves. Markers show the cut-offs used in this report."
        if sum(map(len, chosen)) == 1:
            caption = "Receiver operating characteristic (ROC) curve. The marker shows the cut-off used in this report."
        if binary := [table for group in chosen for table in _binary_beside(results, group)]:
            keys += looks.keys(results, binary)
            caption += " A test with only a positive or negative result is a single point."
        if any(_has_bands(results, group) for group in chosen):
            caption += f" Shading gives pointwise {naming.level(results)} bootstrap intervals of the sensitivity"
            caption += (
                ", widened by a Bayesian bootstrap where counts are small."
                if settings.widen
                else "."
            )
        if any(_binormal(results, table) for group in chosen for table in group[:MOST_PANELS]):
            keys.append(LegendKey("Binormal fit", BINORMAL, False, True))
        if any(_zones_for(results, group) for group in chosen):
            keys += zone_keys(results)
            caption += " Each zone is for the prevalence in the study."
        if max(map(len, chosen)) > MOST_PANELS:
            caption += f" Only the first {numbers.plural(MOST_PANELS, 'population')} have a curve."
        looks.add_legend(drawing, keys)
        alt = "Sensitivity against 1 − specificity at every cut-off, with the diagonal of a test no better than chance."
        found.append(Figure(caption + left_out, alt, drawing))
    return found

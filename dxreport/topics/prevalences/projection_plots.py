"""Figures with prevalence along the bottom: projections of each test, and the populations as observed."""

from collections.abc import Sequence

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DOTTED, GREY
from dxreport.report.figures.panel import Axis, Panel, Plot, grid, linear, logarithmic, percentage
from dxreport.stats.estimate import Estimate, Value

FEWEST_POPULATIONS = 5
MOST_CURVES, MOST_BANDS = 6, 3
RATIOS = {"ppv": "lr_positive", "cnpv": "lr_negative"}  # from which each risk is projected


def prevalence_axis(prevalences: Sequence[float]) -> Axis:
    return logarithmic(
        [share for share in prevalences if share > 0], "Prevalence (%, log scale)", 100
    )


def projected_curves(
    measure: str, source: Value | None, prevalences: Sequence[float]
) -> list[list[float]]:
    """The curve of the estimate, then those of its limits if it has any."""
    projection = MEASURES[measure].projected
    if projection is None or not isinstance(source, Estimate):
        return []
    return [
        projection[1](value, np.array(prevalences)).tolist()
        for value in (source.value, *(source.interval or ()))
    ]


def _draw_curves(
    results: Results,
    panel: Panel,
    tables: list[TableResult],
    measure: str,
    at: list[float],
    bands: bool,
) -> None:
    for table in tables:
        style = looks.look(results, table)
        if curves := projected_curves(measure, table.values[RATIOS[measure]], at):
            if bands and curves[1:]:
                panel.band(at, curves[1], curves[2], style.colour)
            panel.line(at, curves[0], style.colour, 1, style.dashes)
    looks.scatter(
        results,
        panel,
        ((table, table.point("prevalence"), table.point(measure)) for table in tables),
    )


def _projectable(results: Results) -> list[TableResult]:
    return (
        []
        if results.plan.is_summarised
        else [table for table in results.tables if table.estimate("youden")]
    )


def _with_intervals(tables: list[TableResult]) -> int:
    return sum(bool((youden := table.estimate("youden")) and youden.interval) for table in tables)


def _notes(results: Results, tables: list[TableResult], bands: bool) -> str:
    notes = ""
    if bands:
        notes += f" Bands are {naming.intervals(results)}."
        if _with_intervals(tables) < len(tables):
            notes += " Some estimates from rates have none."
    elif _with_intervals(tables):
        notes += " Confidence bands would hide each other, and are left out."
    if sources := {
        "assumed" if table.design == "case-control" else "observed"
        for table in tables
        if table.cells
    }:
        notes += f" Markers show the prevalence {' or '.join(sorted(sources))}."
    return notes


def _npv_axis(tables: list[TableResult], at: Sequence[float]) -> Axis:
    """For plotting 1 − NPV. A log scale keeps the values near 100% apart, unless one of them is 100%."""
    curves = [
        curve
        for table in tables
        for curve in projected_curves("cnpv", table.values["lr_negative"], at)[:1]
    ]
    risks = [risk for curve in curves for risk in curve] or [0]
    axis = logarithmic([*risks, 0.5], "") if min(risks) > 1e-7 else linear([0, 0.05, *risks], "")
    ticks = {risk: numbers.plain(100 - 100 * risk) for risk in axis.ticks}
    return Axis(
        axis.high,
        axis.low,
        "NPV (%, stretched near 100)" if axis.log else "NPV (%)",
        ticks,
        axis.log,
    )


def _two_panels(
    results: Results, plots: list[Plot], at: list[float], caption: str, alt: str
) -> list[Figure]:
    """Risk after a positive result on the left, and after a negative on the right."""
    if not (tables := _projectable(results)):
        return []
    drawing, panels = grid(plots, shape=0.72)
    bands = 0 < _with_intervals(tables) <= MOST_BANDS
    for panel, measure in zip(panels, RATIOS, strict=True):
        if not panel.x.log:
            panel.line([0, 1], [0, 1], GREY, 0.6, DOTTED)
        _draw_curves(results, panel, tables, measure, at, bands)
    looks.add_legend(drawing, looks.keys(results, tables, line=True))
    shown = [(ratio, table.values[ratio]) for table in tables for ratio in RATIOS.values() if bands]
    return [Figure(caption + _notes(results, tables, bands), alt, drawing, shown=shown)]


def projections(results: Results) -> list[Figure]:
    """Predictive values from 0.1% to 50% prevalence, and further if the study names or has one outside that."""
    tables = _projectable(results)
    known = [
        0.001,
        0.5,
        *results.study.analysis.prevalences,
        *(t.point("prevalence") for t in tables if t.cells),
    ]
    axis = prevalence_axis(known)
    at = np.geomspace(axis.low, min(max(known), 0.999), 50).tolist()
    caption = (
        "Positive and negative predictive values (PPV, NPV) at other prevalences, if sensitivity and specificity "
        "carry over."
    )
    alt = "Two line charts, of each test's PPV and of its NPV against prevalence."
    return _two_panels(
        results,
        [Plot(axis, percentage("PPV")), Plot(axis, _npv_axis(tables, at))],
        at,
        caption,
        alt,
    )


def post_test(results: Results) -> list[Figure]:
    before = percentage("Probability before the test")
    plots = [
        Plot(before, percentage(f"After a {result} result")) for result in ("positive", "negative")
    ]
    # Dense at both ends, where a strong test's curve turns sharply.
    at = (1 / (1 + np.exp(np.sinh(np.linspace(3, -3, 61))))).tolist()
    caption = "From pre-test to post-test probability of the condition. On the diagonal, the result changes nothing."
    alt = "Two panels with a curve for each test, which bows away from the diagonal and meets it at 0% and 100%."
    return _two_panels(results, plots, at, caption, alt)

"""This module draws the risk after each test result, with prevalence along the bottom.

One figure shows it as predictive values, and the other as post-test probabilities. The plot of
observed prevalences in the topic `populations` uses this module's axis and curves too.
"""

from collections.abc import Sequence

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure, Shown
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DOTTED, GREY
from dxreport.report.figures.panel import (
    Axis,
    Panel,
    Plot,
    lay_out_panels,
    linear_axis,
    logarithmic_axis,
    percentage_axis,
)
from dxreport.stats.estimate import Estimate, Value

# More confidence bands than this would hide each other, so then none is drawn.
MOST_BANDS = 3

# Each risk is projected from a likelihood ratio. The risk after a negative, "cnpv", is 1 − NPV.
RATIO_BY_RISK = {"ppv": "lr_positive", "cnpv": "lr_negative"}

# The predictive values are drawn over at least this range of prevalence.
USUAL_PREVALENCES = (0.001, 0.5)
HIGHEST_PREVALENCE = 0.999
POINTS_PER_CURVE = 50

# A risk this small is as good as 0, which a log scale cannot show.
NEGLIGIBLE_RISK = 1e-7


def prevalence_axis(prevalences: Sequence[float]) -> Axis:
    """Return a log axis, in percent, that holds all of these prevalences that are above 0."""
    above_zero = [prevalence for prevalence in prevalences if prevalence > 0]
    return logarithmic_axis(above_zero, "Prevalence (%, log scale)", scale=100)


def projected_curves(
    measure: str, source: Value | None, prevalences: Sequence[float]
) -> list[list[float]]:
    """Return a measure's curve over these prevalences, and then those of its limits if it has any.

    `source` is the result that the measure is projected from, such as LR+ for the PPV. There are no
    curves if that is not estimable, or if the measure cannot be projected.
    """
    projection = MEASURES[measure].projected
    if projection is None or not isinstance(source, Estimate):
        return []
    _, project = projection
    limits = source.interval or ()
    return [project(value, np.array(prevalences)).tolist() for value in (source.value, *limits)]


def _projectable_tables(results: Results) -> list[TableResult]:
    """Return the tables with both a sensitivity and a specificity, or none in a large study."""
    if results.plan.is_summarised:
        return []
    return [table for table in results.tables if table.estimate("youden")]


def _count_with_intervals(tables: list[TableResult]) -> int:
    """Count the tables whose Youden index has an interval, and so can have confidence bands."""
    indices = [table.estimate("youden") for table in tables]
    return sum(1 for youden in indices if youden and youden.interval)


def _draw_curves(
    results: Results,
    panel: Panel,
    tables: list[TableResult],
    risk: str,
    prevalences: list[float],
    has_bands: bool,
) -> None:
    """Draw each table's curve of one risk, with a marker at the table's own prevalence."""
    for table in tables:
        style = looks.look_for(results, table)
        curves = projected_curves(risk, table.values[RATIO_BY_RISK[risk]], prevalences)
        if not curves:
            continue
        estimate, *limits = curves
        if has_bands and limits:
            lower, upper = limits
            panel.band(prevalences, lower, upper, style.colour)
        panel.line(prevalences, estimate, style.colour, 1, style.dashes)
    markers = [(table, table.point("prevalence"), table.point(risk)) for table in tables]
    looks.scatter(results, panel, markers)


def _explain_bands_and_markers(results: Results, tables: list[TableResult], has_bands: bool) -> str:
    """Return the sentences that end a caption, on what the bands and the markers show."""
    notes = ""
    with_intervals = _count_with_intervals(tables)
    if has_bands:
        notes += f" Bands are {naming.interval_phrase(results)}."
        if with_intervals < len(tables):
            notes += " Some estimates from rates have none."
    elif with_intervals:
        notes += " Confidence bands would hide each other, and are left out."

    kinds_of_prevalence = set()
    for table in tables:
        if table.cells:
            kinds_of_prevalence.add("assumed" if table.design == "case-control" else "observed")
    if kinds_of_prevalence:
        notes += f" Markers show the prevalence {' or '.join(sorted(kinds_of_prevalence))}."
    return notes


def _two_panel_figure(
    results: Results, plots: list[Plot], prevalences: list[float], caption: str, alt: str
) -> list[Figure]:
    """Return a figure of the risk after a positive on the left, and after a negative on the right.

    There is none if no table can be projected.
    """
    tables = _projectable_tables(results)
    if not tables:
        return []
    has_bands = 0 < _count_with_intervals(tables) <= MOST_BANDS

    drawing, panels = lay_out_panels(plots, aspect=0.72)
    for panel, risk in zip(panels, RATIO_BY_RISK, strict=True):
        if not panel.x.log:  # On the diagonal, the result changes nothing.
            panel.line([0, 1], [0, 1], GREY, 0.6, DOTTED)
        _draw_curves(results, panel, tables, risk, prevalences, has_bands)
    looks.add_legend(drawing, looks.legend_keys(results, tables, line=True))

    # The bands come from the ratios' intervals, so the methods must cover those.
    shown: Shown = []
    if has_bands:
        for table in tables:
            shown += [(ratio, table.values[ratio]) for ratio in RATIO_BY_RISK.values()]
    caption += _explain_bands_and_markers(results, tables, has_bands)
    return [Figure(caption, alt, drawing, shown=shown)]


def _npv_axis(tables: list[TableResult], prevalences: Sequence[float]) -> Axis:
    """Return an axis on which 1 − NPV is plotted, turned over and labelled to read as the NPV.

    A log scale keeps the values near 100% apart, unless one of them is 100%.
    """
    risks: list[float] = []
    for table in tables:
        if curves := projected_curves("cnpv", table.values["lr_negative"], prevalences):
            risks += curves[0]

    if risks and min(risks) > NEGLIGIBLE_RISK:
        axis = logarithmic_axis([*risks, 0.5], "NPV (%, stretched near 100)")
    else:
        axis = linear_axis([0, 0.05, *risks], "NPV (%)")
    ticks = {risk: numbers.write_unrounded(100 - 100 * risk) for risk in axis.ticks}
    return axis._replace(low=axis.high, high=axis.low, ticks=ticks)


def predictive_value_figures(results: Results) -> list[Figure]:
    """Return the plot of PPV and NPV against prevalence, or nothing if no table can be projected.

    It runs from 0.1% to 50%, and further if the study names or has a prevalence outside that.
    """
    tables = _projectable_tables(results)
    own_prevalences = [table.point("prevalence") for table in tables if table.cells]
    covered = [*USUAL_PREVALENCES, *results.study.analysis.prevalences, *own_prevalences]
    axis = prevalence_axis(covered)
    highest = min(max(covered), HIGHEST_PREVALENCE)
    prevalences = np.geomspace(axis.low, highest, POINTS_PER_CURVE).tolist()

    plots = [Plot(axis, percentage_axis("PPV")), Plot(axis, _npv_axis(tables, prevalences))]
    caption = (
        "Positive and negative predictive values (PPV, NPV) at other prevalences, if sensitivity "
        "and specificity carry over."
    )
    alt = "Two line charts, of each test's PPV and of its NPV against prevalence."
    return _two_panel_figure(results, plots, prevalences, caption, alt)


def post_test_figures(results: Results) -> list[Figure]:
    """Return the plot of post-test against pre-test probability, if any table can be projected."""
    before = percentage_axis("Probability before the test")
    plots = [
        Plot(before, percentage_axis("After a positive result")),
        Plot(before, percentage_axis("After a negative result")),
    ]
    # The points are dense at both ends, where a strong test's curve turns sharply.
    log_odds_against = np.sinh(np.linspace(3, -3, 61))
    probabilities = (1 / (1 + np.exp(log_odds_against))).tolist()
    caption = (
        "From pre-test to post-test probability of the condition. On the diagonal, the result "
        "changes nothing."
    )
    alt = (
        "Two panels with a curve for each test, which bows away from the diagonal and meets it at "
        "0% and 100%."
    )
    return _two_panel_figure(results, plots, probabilities, caption, alt)

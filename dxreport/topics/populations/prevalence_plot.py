"""This module plots each population's sensitivity, specificity and MRS against its prevalence."""

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY
from dxreport.report.figures.panel import Axis, Panel, Plot, lay_out_panels, percentage_axis
from dxreport.report.style import fill_in_nouns
from dxreport.topics.prevalences.projection_plots import prevalence_axis, projected_curves

CURVE_POINTS = 60
LEAST_ACCURACY_RANGE = (0.8, 1)  # the axes of sensitivity and specificity span at least this

# The plot of observed prevalences takes at least this many populations, and has pooled curves only
# if the study has no more than this many tests.
FEWEST_POPULATIONS = 5
MOST_CURVES = 6


def _choose_y_axes(
    tables: list[TableResult], mrs_curves: dict[str, list[float]]
) -> dict[str, Axis]:
    """Return a vertical axis for each measure, which holds its points and any pooled curves."""
    axes = {}
    for measure in ("sensitivity", "specificity"):
        points = [table.point(measure) for table in tables]
        axes[measure] = percentage_axis(measure.capitalize(), [*LEAST_ACCURACY_RANGE, *points])
    points = [table.point("mrs") for table in tables]
    peaks = [max(curve) for curve in mrs_curves.values()]
    axes["mrs"] = percentage_axis("MRS", [0, *points, *peaks])
    return axes


def _draw_pooled_line(
    results: Results, panel: Panel, test: str, prevalences: list[float], heights: list[float]
) -> None:
    """Draw a test's pooled line in that test's colour, or in grey if it is the only test."""
    look = looks.look_for(results, results.by_test[test][0])
    colour = look.colour if len(results.tests) > 1 else GREY
    panel.line(prevalences, heights, colour, 0.9, look.dashes)


def figures(results: Results) -> list[Figure]:
    """Return a figure of accuracy and MRS against prevalence, with lines for any pooled results.

    There is no figure unless there are enough populations to show a pattern.
    """
    tables = [table for table in results.tables if table.cells and table.point("prevalence") > 0]
    if len({table.population for table in tables}) < FEWEST_POPULATIONS:
        return []
    x_axis = prevalence_axis([table.point("prevalence") for table in tables])
    prevalences = np.geomspace(x_axis.low, x_axis.high, CURVE_POINTS).tolist()
    summaries = results.summaries if len(results.tests) <= MOST_CURVES else []
    mrs_curves = {}
    for summary in summaries:
        # The first curve is that of the estimate, and the others are those of its limits.
        mrs_curves[summary.test] = projected_curves("mrs", summary.values["youden"], prevalences)[0]

    y_axes = _choose_y_axes(tables, mrs_curves)
    plots = [Plot(x_axis, y_axis) for y_axis in y_axes.values()]
    drawing, panels = lay_out_panels(plots, columns=3, aspect=1.1)
    for panel, measure in zip(panels, y_axes, strict=True):
        points = [(table, table.point("prevalence"), table.point(measure)) for table in tables]
        looks.scatter(results, panel, points)
        for summary in summaries:
            if measure == "mrs":
                heights = mrs_curves[summary.test]
            else:
                heights = [summary.point(measure)] * len(prevalences)
            _draw_pooled_line(results, panel, summary.test, prevalences, heights)
    keys_have_lines = bool(summaries) and results.plan.is_summarised
    looks.add_legend(drawing, looks.legend_keys(results, tables, line=keys_have_lines))

    caption = fill_in_nouns(
        "Sensitivity, specificity and mean risk stratification (MRS) by prevalence "
        "in each {population}."
    )
    if any(y_axis.low > 0 for y_axis in y_axes.values()):
        caption += " The axes are cut to the data."
    if summaries:
        caption += " Lines show what the pooled sensitivity and specificity would give."
    table_count = numbers.write_count(len(tables), "table")
    alt_text = f"Three scatter plots of {table_count}, with prevalence on a log scale."
    return [Figure(caption, alt_text, drawing)]

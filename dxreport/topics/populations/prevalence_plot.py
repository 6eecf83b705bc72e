"""TODO"""

import numpy as np

from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY
from dxreport.report.figures.panel import Plot, grid, percentage
from dxreport.report.style import worded
from dxreport.topics.prevalences.projection_plots import (
    FEWEST_POPULATIONS,
    MOST_CURVES,
    prevalence_axis,
    projected_curves,
)


def observed(results: Results) -> list[Figure]:
    """Accuracy and MRS against prevalence, where there are enough populations to show a pattern."""
    tables = [table for table in results.tables if table.cells and table.point("prevalence") > 0]
    if len({table.population for table in tables}) < FEWEST_POPULATIONS:
        return []
    axis = prevalence_axis([table.point("prevalence") for table in tables])
    at = np.geomspace(axis.low, axis.high, 60).tolist()
    summaries = results.summaries if len(results.tests) <= MOST_CURVES else []
    curves = {
        summary.test: projected_curves("mrs", summary.values["youden"], at)[0]
        for summary in summaries
    }
    heights = [0, *(table.point("mrs") for table in tables), *map(max, curves.values())]
    axes = {
        side: percentage(side.capitalize(), [0.8, 1, *(table.point(side) for table in tables)])
        for side in ("sensitivity", "specificity")
    }
    axes["mrs"] = percentage("MRS", heights)
    drawing, panels = grid([Plot(axis, y) for y in axes.values()], columns=3, shape=1.1)
    for panel, measure in zip(panels, axes, strict=True):
        looks.scatter(
            results,
            panel,
            ((table, table.point("prevalence"), table.point(measure)) for table in tables),
        )
        for summary in summaries:
            style = looks.look(
                results, next(table for table in results.tables if table.test == summary.test)
            )
            line = curves[summary.test] if measure == "mrs" else [summary.point(measure)] * len(at)
            panel.line(
                at, line, style.colour if len(results.tests) > 1 else GREY, 0.9, style.dashes
            )
    looks.add_legend(
        drawing, looks.keys(results, tables, line=bool(summaries) and results.plan.is_summarised)
    )
    caption = worded(
        "Sensitivity, specificity and mean risk stratification (MRS) by prevalence in each {population}."
    )
    if any(each.low > 0 for each in axes.values()):
        caption += " The axes are cut to the data."
    if summaries:
        caption += " Lines show what the pooled sensitivity and specificity would give."
    alt = f"Three scatter plots of {numbers.plural(len(tables), 'table')}, with prevalence on a log scale."
    return [Figure(caption, alt, drawing)]

"""This module draws weighted kappa, κ(w), against the weight w of a false negative."""

import numpy as np

from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.panel import Plot, lay_out_panels, linear_axis

# The curves are drawn through these weights, from 0 to 1. They are denser towards the ends, where
# the curve of a rare condition turns.
WEIGHTS = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2

# The axis is not stretched to hold a kappa below this.
LOWEST_KAPPA_SHOWN = -1


def figures(results: Results) -> list[Figure]:
    """Return a plot with a curve of kappa for each table, or nothing in a summarised report.

    Curves that cross show that which test is the better depends on the weight.
    """
    tables = [table for table in results.tables if table.estimate("kappa")]
    if results.plan.is_summarised or not tables:
        return []
    curves = [(table, table.cells.kappa(WEIGHTS).tolist()) for table in tables if table.cells]

    kappas_shown = [0, 1]
    for _, curve in curves:
        kappas_shown += [max(kappa, LOWEST_KAPPA_SHOWN) for kappa in curve if not np.isnan(kappa)]
    plot = Plot(
        linear_axis([0, 1], "Weight of a false negative, w"), linear_axis(kappas_shown, "κ(w)")
    )
    drawing, (panel,) = lay_out_panels([plot], aspect=0.75)

    for table, curve in curves:
        style = looks.look_for(results, table)
        panel.line(WEIGHTS, curve, style.colour, 1, style.dashes)
    weight = results.study.analysis.false_negative_weight
    markers = [(table, weight, table.point("kappa_w")) for table, _ in curves]
    looks.scatter(results, panel, markers)
    looks.add_legend(drawing, looks.legend_keys(results, tables, line=True))

    caption = (
        "Weighted kappa, κ(w), as a missed case matters more. At w = 0 only false positives count, "
        "and at w = 1 only false negatives. Markers show the study's weight, "
        f"{numbers.write_unrounded(weight)}."
    )
    alt = (
        "One curve for each test, running from its kappa at a weight of 0 to its kappa at a weight "
        "of 1."
    )
    return [Figure(caption, alt, drawing)]

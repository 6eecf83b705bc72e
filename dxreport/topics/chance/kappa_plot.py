"""Weighted kappa over the weight of a false negative."""

import numpy as np

from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.panel import Plot, grid, linear

# Denser towards the ends, where the curve of a rare condition turns.
WEIGHTS = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2


def figures(results: Results) -> list[Figure]:
    """Kappa along its weight, where crossing curves show that the better test depends on the weight."""
    tables = [table for table in results.tables if table.estimate("kappa")]
    if results.plan.is_summarised or not tables:
        return []
    curves = [(table, table.cells.kappa(WEIGHTS).tolist()) for table in tables if table.cells]
    heights = [
        0,
        1,
        *(max(height, -1) for _, curve in curves for height in curve if not np.isnan(height)),
    ]
    plot = Plot(linear([0, 1], "Weight of a false negative, w"), linear(heights, "κ(w)"))
    drawing, (panel,) = grid([plot], shape=0.75)
    weight = results.study.analysis.false_negative_weight
    for table, curve in curves:
        style = looks.look(results, table)
        panel.line(WEIGHTS, curve, style.colour, 1, style.dashes)
    looks.scatter(results, panel, ((table, weight, table.point("kappa_w")) for table, _ in curves))
    looks.add_legend(drawing, looks.keys(results, tables, line=True))
    caption = (
        "Weighted kappa, κ(w), as a missed case matters more. At w = 0 only false positives count, and at w = 1 only "
        f"false negatives. Markers show the study's weight, {numbers.plain(weight)}."
    )
    alt = "One curve for each test, running from its kappa at a weight of 0 to its kappa at a weight of 1."
    return [Figure(caption, alt, drawing)]

"""Deeks' funnel plots."""

import numpy as np

from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DASHED, INK
from dxreport.report.figures.panel import Plot, grid, linear, logarithmic
from dxreport.report.style import worded
from dxreport.stats.estimate import Estimate
from dxreport.topics.pooling.analysis.estimates import has_both_sides
from dxreport.topics.pooling.analysis.robustness import Robustness

MOST_PANELS = 4


def figures(results: Results) -> list[Figure]:
    checked = [
        (each.summary, each.funnel) for each in results.of(Robustness).tests.values() if each.funnel
    ]
    drawn = [
        (summary, funnel) for summary, funnel in checked if isinstance(funnel.slope, Estimate)
    ][:MOST_PANELS]
    if not drawn:
        return []
    plots = []
    for summary, funnel in drawn:
        size = linear([0, *funnel.inverse_root_sizes], "1/√(effective size)", steps=4)
        ratios = logarithmic(
            np.exp(funnel.log_odds_ratios).tolist(), "Diagnostic odds ratio (log scale)"
        )
        plots.append(
            Plot(
                ratios,
                size._replace(low=size.high, high=0),
                naming.test_heading(results, summary.names.test),
            )
        )
    drawing, panels = grid(plots, shape=0.6)
    for panel, (summary, funnel) in zip(panels, drawn, strict=True):
        assert isinstance(funnel.slope, Estimate)
        ends = np.array([0, panel.y.low])
        panel.line(
            np.exp((funnel.intercept + funnel.slope.value * ends).clip(-50, 50)),
            ends,
            INK,
            0.8,
            DASHED,
        )
        points = zip(
            filter(has_both_sides, summary.parts),
            np.exp(funnel.log_odds_ratios),
            funnel.inverse_root_sizes,
            strict=True,
        )
        looks.scatter(results, panel, points)
    caption = worded(
        "Deeks' funnel plot, with the largest {populations} at the top. Without asymmetry the line is upright."
    )
    if len(drawn) < len(checked):
        caption += f" It is drawn for {len(drawn)} of {len(checked)} tests."
    return [
        Figure(
            caption,
            "A scatter plot of each odds ratio against smallness, with a regression line.",
            drawing,
        )
    ]

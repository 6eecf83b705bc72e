"""This module draws Deeks' funnel plots, which set each study's odds ratio against its size."""

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DASHED, INK
from dxreport.report.figures.panel import Panel, Plot, lay_out_panels, linear_axis, logarithmic_axis
from dxreport.report.style import fill_in_nouns
from dxreport.stats.estimate import Estimate
from dxreport.stats.funnel import Funnel
from dxreport.topics.pooling.analysis.estimates import has_cases_and_noncases
from dxreport.topics.pooling.analysis.robustness import Robustness

MOST_PANELS = 4
LARGEST_LOG_ODDS_RATIO = 50  # keeps the ends of a very steep regression line from overflowing


def _choose_axes(results: Results, summary: TableResult, funnel: Funnel) -> Plot:
    """Return the axes and the title of one test's panel, with the largest studies at the top."""
    size_axis = linear_axis([0, *funnel.inverse_root_sizes], "1/√(effective size)", steps=4)
    inverted_size_axis = size_axis._replace(low=size_axis.high, high=0)
    odds_ratios = np.exp(funnel.log_odds_ratios).tolist()
    ratio_axis = logarithmic_axis(odds_ratios, "Diagnostic odds ratio (log scale)")
    return Plot(ratio_axis, inverted_size_axis, naming.test_heading(results, summary.names.test))


def _draw_funnel(results: Results, panel: Panel, summary: TableResult, funnel: Funnel) -> None:
    """Draw one test's regression line, and a marker for each table that has an odds ratio."""
    assert isinstance(funnel.slope, Estimate)
    top_and_bottom = np.array([0, panel.y.low])
    log_odds_ratios = funnel.intercept + funnel.slope.value * top_and_bottom
    log_odds_ratios = log_odds_ratios.clip(-LARGEST_LOG_ODDS_RATIO, LARGEST_LOG_ODDS_RATIO)
    panel.line(np.exp(log_odds_ratios), top_and_bottom, INK, 0.8, DASHED)

    tables = [table for table in summary.parts if has_cases_and_noncases(table)]
    points = zip(tables, np.exp(funnel.log_odds_ratios), funnel.inverse_root_sizes, strict=True)
    looks.scatter(results, panel, points)


def figures(results: Results) -> list[Figure]:
    """Return a figure with the funnel plots of the first few tests, or none if no test has one."""
    all_checks = results.of(Robustness).by_test.values()
    funnels = [(checks.summary, checks.funnel) for checks in all_checks if checks.funnel]
    with_a_slope = [
        (summary, funnel) for summary, funnel in funnels if isinstance(funnel.slope, Estimate)
    ]
    drawn = with_a_slope[:MOST_PANELS]
    if not drawn:
        return []

    plots = [_choose_axes(results, summary, funnel) for summary, funnel in drawn]
    drawing, panels = lay_out_panels(plots, aspect=0.6)
    for panel, (summary, funnel) in zip(panels, drawn, strict=True):
        _draw_funnel(results, panel, summary, funnel)

    caption = fill_in_nouns(
        "Deeks' funnel plot, with the largest {populations} at the top. "
        "Without asymmetry the line is upright."
    )
    if len(drawn) < len(funnels):
        caption += f" It is drawn for {len(drawn)} of {len(funnels)} tests."
    alt_text = "A scatter plot of each odds ratio against smallness, with a regression line."
    return [Figure(caption, alt_text, drawing)]

"""This module draws the tables of a large study as points in ROC space."""

from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.roc_space import draw_points, note_on_axes, reach_of, roc_panels


def figures(results: Results) -> list[Figure]:
    """Return a plot with a point for each table that has both a sensitivity and a specificity.

    Only a summarised report has it, and only if no test has a pooled result.
    """
    tables = [table for table in results.tables if table.estimate("youden")]
    if not results.plan.is_summarised or not tables or results.summaries:
        return []

    reach = reach_of(results, tables)
    drawing, (panel,) = roc_panels([""], reach)
    draw_points(results, panel, tables)
    looks.add_legend(drawing, looks.legend_keys(results, tables))

    caption = "Each table as a point in ROC space. A perfect test would lie at the top left."
    table_count = numbers.write_count(len(tables), "table")
    alt = f"A scatter plot of sensitivity against 1 − specificity for {table_count}."
    return [Figure(caption + note_on_axes(reach), alt, drawing)]

"""TODO"""

from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.roc_space import draw_points, note_on_axes, reach_of, roc_panels


def overview(results: Results) -> list[Figure]:
    """Every table of a large study that is not pooled."""
    tables = [table for table in results.tables if table.estimate("youden")]
    if not results.plan.is_summarised or not tables or results.summaries:
        return []
    drawing, (space,) = roc_panels([""], reach := reach_of(results, tables))
    draw_points(results, space, tables)
    looks.add_legend(drawing, looks.keys(results, tables))
    alt = f"A scatter plot of sensitivity against 1 − specificity for {numbers.plural(len(tables), 'table')}."
    caption = "Each table as a point in ROC space. A perfect test would lie at the top left."
    return [Figure(caption + note_on_axes(reach), alt, drawing)]

"""This module tabulates the effect of indeterminate results, for the section on accuracy."""

from dataclasses import replace

from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.prose import Piece, introduce
from dxreport.report.tables import EstimateRow, tabulate_estimates
from dxreport.topics.indeterminate.analysis import WORST_CASE, Indeterminate

SCENARIO_LABELS = {
    "as-positive": "Counted as positive",
    "as-negative": "Counted as negative",
    WORST_CASE: "Counted as errors (worst case)",
}


def _main_estimates(results: Results, table: TableResult, measures: list[str]) -> Values:
    """Return a table's main results, with the notes taken off its estimates of these measures."""
    values = results.values(table)
    for measure in measures:
        if estimate := estimate_in(values, measure):
            values[measure] = replace(estimate, note="")
    return values


def indeterminate_pieces(results: Results) -> list[Piece]:
    """Return a table of the main estimates beside each scenario's, if any table has scenarios."""
    analysed = results.of(Indeterminate).tables
    measures = [*results.plan.words.sides, "yield"]
    lines = []
    for table in results.tables:
        if table.key not in analysed or not analysed[table.key].scenarios:
            continue
        group = naming.table_heading(results, table)
        main = _main_estimates(results, table, measures)
        lines.append(EstimateRow(["Left out (main estimate)"], main, group))
        for level, label in SCENARIO_LABELS.items():
            lines.append(EstimateRow([label], analysed[table.key].scenarios[level], group))

    caption = "Effect of the handling of indeterminate results."
    note = "Yield is the share of those sampled who had a determinate result."
    exhibit = tabulate_estimates(results, caption, ["Indeterminate results"], measures, lines, note)
    return introduce("Indeterminate results are counted in other ways", {"indeterminate": exhibit})

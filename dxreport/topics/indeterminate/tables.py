"""TODO"""

from dataclasses import replace

from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.prose import Piece, introduce
from dxreport.report.tables import Line, estimates
from dxreport.topics.indeterminate.analysis import WORST_CASE, Indeterminate

SCENARIOS = {
    "as-positive": "Counted as positive",
    "as-negative": "Counted as negative",
    WORST_CASE: "Counted as errors (worst case)",
}


def indeterminate_pieces(results: Results) -> list[Piece]:
    topic, lines, measures = results.of(Indeterminate), [], (*results.plan.words.sides, "yield")
    unclear = [
        table
        for table in results.tables
        if table.key in topic.tables and topic.tables[table.key].scenarios
    ]
    for table in unclear:
        group, main = naming.heading(results, table), results.values(table)
        main |= {
            name: replace(value, note="") for name in measures if (value := estimate_in(main, name))
        }
        lines.append(Line(["Left out (main estimate)"], main, group))
        lines += [
            Line([label], topic.tables[table.key].scenarios[level], group)
            for level, label in SCENARIOS.items()
        ]
    caption = "Effect of the handling of indeterminate results."
    note = "Yield is the share of those sampled who had a determinate result."
    exhibit = estimates(results, caption, ["Indeterminate results"], measures, lines, note)
    return introduce("Indeterminate results are counted in other ways", {"indeterminate": exhibit})

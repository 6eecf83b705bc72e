"""MRS against the AUC and against the risk difference, after Katki and Schiffman (2016)."""

import math
from statistics import fmean

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY
from dxreport.report.figures.panel import Axis, Panel, Plot, grid, linear, percentage
from dxreport.stats.cells import greatest_mrs

MOST_LINES = 5
ROUND = sorted(size * 10.0**power for power in range(-12, 0) for size in (1, 2, 5))


def _margins(tables: list[TableResult], measure: str) -> list[float]:
    """The tables' own values if they are few and well apart, and otherwise round ones that span them."""
    shares = sorted(share for table in tables if 0 < (share := table.point(measure)) < 0.995)
    clusters: list[list[float]] = []
    for share in shares:
        if not clusters or share > 1.07 * clusters[-1][0]:
            clusters.append([])
        clusters[-1].append(share)
    own = [fmean(cluster) for cluster in clusters]
    if len(own) <= MOST_LINES:
        return own
    nearer = [min(share, 1 - share) for share in shares]
    low = max((share for share in ROUND if share <= min(nearer)), default=ROUND[0])
    high = min(share for share in ROUND if share >= max(nearer))
    return [share for share in ROUND if max(low, high / 5.1) <= share <= high]


def _draw_lines(panel: Panel, shares: list[float], chance: float, name: str) -> None:
    def height(x: float, share: float) -> float:
        return float(greatest_mrs(share) * (x - chance) / (1 - chance))

    ends = {
        share: min(panel.x.high, chance + (1 - chance) * panel.y.high / greatest_mrs(share))
        for share in shares
    }
    lines = {}
    for share, end in ends.items():
        panel.line([panel.x.low, end], [height(panel.x.low, share), height(end, share)], GREY, 0.6)
        lines[share] = panel.drawing.marks[-1]
    for share, end in sorted(ends.items(), key=lambda item: -greatest_mrs(item[0])):
        near = [
            (x, height(x, share))
            for x in (chance + (end - chance) * step / 40 for step in range(39, 8, -1))
        ]
        text = numbers.percent(share) if share in ROUND else numbers.number("prevalence", share)
        if not (
            panel.label(lines[share], f"{name} {text}", near)
            or panel.label(lines[share], text, near)
        ):
            panel.drawing.marks.remove(
                lines[share]
            )  # with no room for its label, a line would only puzzle


def figures(results: Results) -> list[Figure]:
    """MRS against AUC and against the risk difference (Katki and Schiffman 2016)."""
    tables = [table for table in results.tables if table.estimate("mrs") and table.estimate("auc")]
    if not tables:
        return []
    prevalences = _margins(tables, "prevalence")
    heights = [0, *(table.point("mrs") for table in tables), *map(greatest_mrs, prevalences)]
    mrs = percentage("MRS", heights, 7)
    needed = {
        value: numbers.number("nntest", 2 / value if value else math.inf) for value in mrs.ticks
    }
    nntest = Axis(mrs.low, mrs.high, "NNTest", needed)
    differences = [0, *(table.point("risk_difference") for table in tables)]
    differences.append(min(1, 1.4 * max(x for x in differences if not math.isnan(x))) or 1)
    drawing, panels = grid(
        [
            Plot(
                linear(
                    [0.5, 1, *(table.point("auc") for table in tables)],
                    naming.short(results, "auc"),
                ),
                mrs,
                second=nntest,
            ),
            Plot(percentage("Risk difference", differences), mrs, second=nntest),
        ],
        shape=0.95,
    )
    for panel, measure in zip(panels, ("auc", "risk_difference"), strict=True):
        looks.scatter(
            results, panel, ((table, table.point(measure), table.point("mrs")) for table in tables)
        )
    _draw_lines(panels[0], prevalences, 0.5, "Prevalence")
    _draw_lines(panels[1], _margins(tables, "positivity"), 0, "Positivity")
    looks.add_legend(drawing, looks.keys(results, tables))
    caption = (
        f"Mean risk stratification (MRS) against the {results.plan.binary_auc_name}, with lines of equal prevalence, "
        "and against the risk difference, with lines of equal test positivity. The right-hand axes give the number "
        "needed to test (NNTest)."
    )
    alt = (
        f"Two scatter plots of {numbers.plural(len(tables), 'table')}. In each, straight lines fan out from zero MRS, "
        "and are steeper where prevalence or positivity is nearer 50%."
    )
    return [Figure(caption, alt, drawing)]

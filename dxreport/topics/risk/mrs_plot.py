"""This module plots mean risk stratification (MRS) against the AUC and the risk difference.

The figure follows Katki and Schiffman (2016). With prevalence P and test positivity Q,

    MRS = 2P(1 − P) × (2·AUC − 1) = 2Q(1 − Q) × risk difference.

So tables with one prevalence lie on a straight line in the first panel, and tables with one
positivity on a straight line in the second. Some of those lines are drawn as guides.
"""

import math
from statistics import fmean

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import GREY, Drawing
from dxreport.report.figures.panel import (
    Axis,
    Panel,
    Plot,
    lay_out_panels,
    linear_axis,
    percentage_axis,
)
from dxreport.stats.cells import greatest_mrs

# Below, a "share" is a prevalence or a test positivity.

MOST_GUIDE_LINES = 5
LARGEST_SHARE_WITH_LINE = 0.995  # The line of a share near 1 would lie along the axis.
CLUSTER_RATIO = 1.07  # Shares within this ratio of each other have one line between them.

# These run 1, 2, 5, 10, 20, 50 and so on, up to 0.5.
ROUND_SHARES = sorted(size * 10.0**power for power in range(-12, 0) for size in (1, 2, 5))
# Lines at round shares span a ratio of 5 at most. The excess allows for rounding error.
WIDEST_ROUND_RATIO = 5.1

# A line is cut into this many steps. Its label may stand at any from the far end back to the
# nearest step allowed, below which the lines converge.
LABEL_STEPS = 40
NEAREST_LABEL_STEP = 9

# The axis of the risk difference runs to this many times the largest one, but never past 1.
RISK_DIFFERENCE_HEADROOM = 1.4


def _cluster_means(sorted_shares: list[float]) -> list[float]:
    """Return the mean of each run of shares that are too close to have separate lines."""
    clusters: list[list[float]] = []
    for share in sorted_shares:
        if not clusters or share > CLUSTER_RATIO * clusters[-1][0]:
            clusters.append([])
        clusters[-1].append(share)
    return [fmean(cluster) for cluster in clusters]


def _choose_guide_shares(tables: list[TableResult], measure: str) -> list[float]:
    """Return the prevalences or positivities, as `measure` says, at which to draw guide lines.

    They are the tables' own if those are few and well apart, and otherwise round ones near the top
    of their range.
    """
    points = [table.point(measure) for table in tables]
    shares = sorted(share for share in points if 0 < share < LARGEST_SHARE_WITH_LINE)
    own_shares = _cluster_means(shares)
    if len(own_shares) <= MOST_GUIDE_LINES:
        return own_shares

    # A share and its complement have the same line.
    folded = [min(share, 1 - share) for share in shares]
    round_below = [share for share in ROUND_SHARES if share <= min(folded)]
    round_above = [share for share in ROUND_SHARES if share >= max(folded)]
    highest = min(round_above)
    lowest = max(round_below, default=ROUND_SHARES[0])
    lowest = max(lowest, highest / WIDEST_ROUND_RATIO)
    return [share for share in ROUND_SHARES if lowest <= share <= highest]


def _mrs_on_line(x: float, share: float, x_at_chance: float) -> float:
    """Return the MRS at `x` on a share's line, which rises from 0 at chance to its most at 1."""
    return float(greatest_mrs(share) * (x - x_at_chance) / (1 - x_at_chance))


def _draw_guide_lines(panel: Panel, shares: list[float], x_at_chance: float, name: str) -> None:
    """Draw a line for each share, and label it as "Prevalence 5%" or, if room is short, as "5%".

    `x_at_chance` is where a useless test lies, and `name` says what the shares are.
    """
    lines = {}
    ends = {}  # the x at which each line leaves the panel
    for share in shares:
        x_at_top = x_at_chance + (1 - x_at_chance) * panel.y.high / greatest_mrs(share)
        ends[share] = min(panel.x.high, x_at_top)
        xs = [panel.x.low, ends[share]]
        panel.line(xs, [_mrs_on_line(x, share, x_at_chance) for x in xs], GREY, 0.6)
        lines[share] = panel.drawing.marks[-1]

    # The labels must keep clear of all the lines, so they come after. The steepest chooses first.
    for share in sorted(lines, key=lambda share: -greatest_mrs(share)):
        candidates = []
        for step in reversed(range(NEAREST_LABEL_STEP, LABEL_STEPS)):
            x = x_at_chance + (ends[share] - x_at_chance) * step / LABEL_STEPS
            candidates.append((x, _mrs_on_line(x, share, x_at_chance)))
        if share in ROUND_SHARES:
            text = numbers.write_percentage(share)
        else:
            text = numbers.write_number("prevalence", share)

        is_labelled = panel.label_line(lines[share], f"{name} {text}", candidates)
        if not is_labelled:
            is_labelled = panel.label_line(lines[share], text, candidates)
        if not is_labelled:  # A line with no label would only puzzle.
            panel.drawing.marks.remove(lines[share])


def _nntest_axis(mrs_axis: Axis) -> Axis:
    """Return an axis that reads each tick of MRS as a number needed to test, which is 2/MRS."""
    ticks = {}
    for mrs in mrs_axis.ticks:
        nntest = 2 / mrs if mrs else math.inf
        ticks[mrs] = numbers.write_number("nntest", nntest)
    return Axis(mrs_axis.low, mrs_axis.high, "NNTest", ticks)


def _risk_difference_axis(tables: list[TableResult]) -> Axis:
    """Return an axis that holds 0 and every table's risk difference, with room to the right."""
    differences = [0, *(table.point("risk_difference") for table in tables)]
    largest = max(difference for difference in differences if not math.isnan(difference))
    end = min(1, RISK_DIFFERENCE_HEADROOM * largest) if largest else 1
    return percentage_axis("Risk difference", [*differences, end])


def _draw_panels(results: Results, tables: list[TableResult]) -> Drawing:
    """Draw the two panels side by side, each with a point for every table and its guide lines."""
    prevalences = _choose_guide_shares(tables, "prevalence")
    positivities = _choose_guide_shares(tables, "positivity")

    mrs_values = [table.point("mrs") for table in tables]
    line_tops = [greatest_mrs(prevalence) for prevalence in prevalences]
    mrs_axis = percentage_axis("MRS", [0, *mrs_values, *line_tops], steps=7)
    nntest_axis = _nntest_axis(mrs_axis)
    aucs = [table.point("auc") for table in tables]
    auc_axis = linear_axis([0.5, 1, *aucs], naming.measure_heading(results, "auc"))
    plots = [
        Plot(auc_axis, mrs_axis, second=nntest_axis),
        Plot(_risk_difference_axis(tables), mrs_axis, second=nntest_axis),
    ]
    drawing, (auc_panel, difference_panel) = lay_out_panels(plots, aspect=0.95)

    for panel, measure in ((auc_panel, "auc"), (difference_panel, "risk_difference")):
        points = [(table, table.point(measure), table.point("mrs")) for table in tables]
        looks.scatter(results, panel, points)
    _draw_guide_lines(auc_panel, prevalences, x_at_chance=0.5, name="Prevalence")
    _draw_guide_lines(difference_panel, positivities, x_at_chance=0, name="Positivity")
    looks.add_legend(drawing, looks.legend_keys(results, tables))
    return drawing


def figures(results: Results) -> list[Figure]:
    """Return the plot of MRS against the AUC and the risk difference, if any table has an MRS."""
    tables = [table for table in results.tables if table.estimate("mrs") and table.estimate("auc")]
    if not tables:
        return []
    caption = (
        f"Mean risk stratification (MRS) against the {results.plan.binary_auc_name}, with lines of "
        "equal prevalence, and against the risk difference, with lines of equal test positivity. "
        "The right-hand axes give the number needed to test (NNTest)."
    )
    alt = (
        f"Two scatter plots of {numbers.write_count(len(tables), 'table')}. In each, straight "
        "lines fan out from zero MRS, and are steeper where prevalence or positivity is nearer "
        "50%."
    )
    return [Figure(caption, alt, _draw_panels(results, tables))]

"""This module plots the difference between two continuous readings against their mean.

The plot is that of Bland and Altman (1986).
"""

from dxreport.analysis.core.table import Curve, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure, Shown
from dxreport.report.figures.drawing import DASHED, GREY, INK, WHITE
from dxreport.report.figures.looks import BLUE, LegendKey, Look, add_legend
from dxreport.report.figures.panel import Panel, Plot, lay_out_panels, linear_axis
from dxreport.report.style import fill_in_nouns
from dxreport.stats.estimate import Estimate
from dxreport.topics.agreement.analysis.pairs import ComparedReadings, PairwiseAgreement

PANELS_PER_FIGURE = 4
MOST_PANELS = 12  # in all the figures together

POINT_LOOK = Look(BLUE, fill=WHITE, size=3.4)
MEAN_LOOK = Look(INK)
LIMIT_LOOK = Look(INK, dashes=DASHED)
# The measures that are drawn as horizontal lines.
LINE_LOOKS = {"mean_difference": MEAN_LOOK, "loa_lower": LIMIT_LOOK, "loa_upper": LIMIT_LOOK}
LINE_WIDTH = 0.8
BAND_OPACITY = 0.13  # for the legend, to match the bands that `Panel.band` draws

ALT_TEXT = (
    "A scatter plot of differences, with level lines at the mean difference and the limits of "
    "agreement."
)


def _horizontal_lines(pair: ComparedReadings) -> list[tuple[Estimate, Look]]:
    """Return the mean difference and the limits of agreement with their looks, where estimable."""
    lines = []
    for measure, look in LINE_LOOKS.items():
        if estimate := estimate_in(pair.values, measure):
            lines.append((estimate, look))
    return lines


def _axes_and_title(pair: ComparedReadings, points: Curve) -> Plot:
    """Return a panel's title, with axes that take in zero, the points, the lines and the bands."""
    means, differences = points
    heights = [0, *differences]
    for estimate, _ in _horizontal_lines(pair):
        heights.extend(estimate.interval or [estimate.value])
    x_axis = linear_axis(means, "Mean of the two readings")
    y_axis = linear_axis(heights, "Difference", steps=6)

    title = " minus ".join(pair.names)
    if pair.population_name:
        title += f", {pair.population_name}"
    return Plot(x_axis, y_axis, title)


def _draw_pair(panel: Panel, pair: ComparedReadings, points: Curve) -> None:
    """Draw each horizontal line over a band for its interval, and then the points."""
    full_width = [panel.x.low, panel.x.high]
    for estimate, look in _horizontal_lines(pair):
        if estimate.interval:
            lower, upper = estimate.interval
            panel.band(full_width, [lower, lower], [upper, upper], GREY)
        heights = [estimate.value, estimate.value]
        panel.line(full_width, heights, look.colour, LINE_WIDTH, look.dashes)
    panel.markers(*points, POINT_LOOK.markers())


def _legend_keys(results: Results) -> list[LegendKey]:
    """Return the legend's entries for the two kinds of line and for the bands."""
    band_label = f"{naming.confidence_label(results)} confidence interval"
    return [
        LegendKey("Mean difference", MEAN_LOOK, marker=False, line=True),
        LegendKey("Limits of agreement", LIMIT_LOOK, marker=False, line=True),
        LegendKey(band_label, Look(GREY), marker=False, opacity=BAND_OPACITY),
    ]


def _caption(pairs: list[tuple[ComparedReadings, Curve]], comparison_count: int) -> str:
    """Return the caption for a figure of these pairs, which says if anything is left undrawn.

    `comparison_count` is the number of pairs that could be plotted in the whole study.
    """
    caption = fill_in_nouns(
        "Bland–Altman plot: the difference between two readings of each {person}, against their "
        "mean."
    )
    thinned_sizes = [len(means) for pair, (means, _) in pairs if len(means) < pair.pair_count]
    if thinned_sizes:
        caption += (
            f" At most {max(thinned_sizes):,} are drawn, evenly spaced by their mean; the lines "
            "use all of them."
        )
    if comparison_count > MOST_PANELS:
        caption += f" The first {MOST_PANELS} of {comparison_count:,} comparisons are drawn."
    return caption


def _figure(
    results: Results, pairs: list[tuple[ComparedReadings, Curve]], comparison_count: int
) -> Figure:
    """Return one figure, with a panel for each of these pairs of readings and its points."""
    drawing, panels = lay_out_panels([_axes_and_title(pair, points) for pair, points in pairs])
    shown: Shown = []
    for panel, (pair, points) in zip(panels, pairs, strict=True):
        _draw_pair(panel, pair, points)
        shown += [(measure, pair.values[measure]) for measure in LINE_LOOKS]
    add_legend(drawing, _legend_keys(results))
    return Figure(_caption(pairs, comparison_count), ALT_TEXT, drawing, shown=shown)


def figures(results: Results) -> list[Figure]:
    """Return figures with a panel for each pair of continuous readings, up to MOST_PANELS."""
    compared = results.of(PairwiseAgreement).compared
    pairs = [(pair, pair.points) for pair in compared if pair.points]
    drawn = []
    for start in range(0, min(len(pairs), MOST_PANELS), PANELS_PER_FIGURE):
        drawn.append(_figure(results, pairs[start : start + PANELS_PER_FIGURE], len(pairs)))
    return drawn

"""Bland–Altman plots."""

from dxreport.analysis.core.table import Curve
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import DASHED, GREY, INK, WHITE
from dxreport.report.figures.looks import BLUE, LegendKey, Look, add_legend
from dxreport.report.figures.panel import Plot, grid, linear
from dxreport.report.style import worded
from dxreport.stats.estimate import Estimate
from dxreport.topics.agreement.analysis.pairs import ComparedReadings, PairwiseAgreement

PANELS, MOST_PANELS = 4, 12
MEAN, LIMIT = Look(INK), Look(INK, dashes=DASHED)
LEVELS = {"mean_difference": MEAN, "loa_lower": LIMIT, "loa_upper": LIMIT}
PERSON = Look(BLUE, fill=WHITE, size=3.4)


def _levels(pair: ComparedReadings) -> list[tuple[Estimate, Look]]:
    return [
        (value, style)
        for name, style in LEVELS.items()
        if isinstance(value := pair.values[name], Estimate)
    ]


def _plot(pair: ComparedReadings, points: Curve) -> Plot:
    heights = [
        0,
        *points[1],
        *(end for level, _ in _levels(pair) for end in level.interval or [level.value]),
    ]
    title = " minus ".join(pair.names)
    if pair.population_name:
        title += f", {pair.population_name}"
    return Plot(
        linear(points[0], "Mean of the two readings"), linear(heights, "Difference", steps=6), title
    )


def figures(results: Results) -> list[Figure]:
    """A panel for each pair of continuous readings (Bland and Altman 1986)."""
    pairs = [(pair, pair.points) for pair in results.of(PairwiseAgreement).compared if pair.points]
    found = []
    for start in range(0, min(len(pairs), MOST_PANELS), PANELS):
        chosen = pairs[start : start + PANELS]
        drawing, panels = grid([_plot(*entry) for entry in chosen])
        for panel, (pair, points) in zip(panels, chosen, strict=True):
            across = [panel.x.low, panel.x.high]
            for level, style in _levels(pair):
                if level.interval:
                    panel.band(across, [level.interval[0]] * 2, [level.interval[1]] * 2, GREY)
                panel.line(across, [level.value] * 2, style.colour, 0.8, style.dashes)
            panel.markers(*points, PERSON.markers())
        keys = [
            LegendKey("Mean difference", MEAN, False, True),
            LegendKey("Limits of agreement", LIMIT, False, True),
        ]
        add_legend(
            drawing,
            [
                *keys,
                LegendKey(
                    f"{naming.level(results)} confidence interval", Look(GREY), False, opacity=0.13
                ),
            ],
        )
        caption = worded(
            "Bland–Altman plot: the difference between two readings of each {person}, against their mean."
        )
        if thinned := [len(points[0]) for pair, points in chosen if len(points[0]) < pair.pairs]:
            caption += f" At most {max(thinned):,} are drawn, evenly spaced by their mean; the lines use all of them."
        if len(pairs) > MOST_PANELS:
            caption += f" The first {MOST_PANELS} of {len(pairs):,} comparisons are drawn."
        alt = "A scatter plot of differences, with level lines at the mean difference and the limits of agreement."
        shown = [(name, pair.values[name]) for pair, _ in chosen for name in LEVELS]
        found.append(Figure(caption, alt, drawing, shown=shown))
    return found

"""The distribution of each score by condition, and its MRS along the cut-off."""

from collections.abc import Iterable
from statistics import median

from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import DASHED, DOTTED, GREY, INK, Drawing
from dxreport.report.figures.looks import LegendKey, Look, add_legend, look
from dxreport.report.figures.panel import Axis, Panel, Plot, grid, linear, logarithmic, percentage
from dxreport.report.numbers import plain
from dxreport.report.style import worded
from dxreport.topics.scores.analysis.scores import (
    FEW_ERRORS,
    MOST_DOTS,
    ScoreResult,
    Scores,
    ScoreSpread,
)

ROWS = 3
MOST_PANELS = 6  # of dots and boxes, in one figure
WIDEST_GROUP = {True: 30.0, False: 18.0}  # in mm, by whether the panels stand two to a row or three
SKEWED = 10  # the greatest score over the median, beyond which the axis is logarithmic
MOST_DECADES = 7
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread dots evenly, and the same every time
Entries = list[tuple[TableResult, ScoreResult]]
GROUPS = (Look(INK), Look(GREY, dashes=DASHED))
CUTOFF = Look(GREY, dashes=DOTTED)


def _steps(curve: Curve) -> Curve:
    xs, ys = curve
    return [x for x in xs for _ in range(2)], [0.0, *(y for y in ys for _ in range(2))][:-1]


def _axis(results: Results, test: str, title: str) -> Axis:
    """One for all of a test's panels. On a log scale, zero and whatever is too near it have a place at the end."""
    scores = [score for (name, _), score in results.of(Scores).tables.items() if name == test]
    values = sorted(value for score in scores for spread in score.spreads for value in spread.dots)
    positive, scale = [value for value in values if value > 0], scores[0].scale
    if not positive or values[0] < -0.01 * values[-1] or values[-1] <= SKEWED * median(positive):
        axis = linear(values, f"{title} ({scale})" if scale else title)
        if (
            values and axis.low < min(values[0], 0) > -0.01 * values[-1]
        ):  # no whole step for a trace below zero
            return axis._replace(
                low=values[0], ticks={at: text for at, text in axis.ticks.items() if at >= 0}
            )
        return axis
    least = max(positive[0], positive[-1] / 10**MOST_DECADES)
    axis = logarithmic(
        [least, positive[-1]], f"{title} ({', '.join(filter(None, [scale, 'log scale']))})"
    )
    if values[0] >= least:
        return axis
    end = axis.low * (axis.low / axis.high) ** 0.12
    label = f"<{plain(axis.low)}" if positive[0] < axis.low else "0" if values[0] == 0 else "≤0"
    return axis._replace(low=end, ticks={end: label} | axis.ticks)


def _on(axis: Axis, values: Iterable[float]) -> list[float]:
    """What a log scale cannot hold is drawn at its end."""
    return [max(value, axis.low) if axis.log else value for value in values]


def _draw_spread(panel: Panel, x: float, spread: ScoreSpread, style: Look) -> None:
    if not spread.dots:
        return
    lower, middle, upper = _on(panel.y, spread.quartiles)
    left, right = x - 0.32, x + 0.32
    panel.area([left, right, right, left], [lower, lower, upper, upper], GREY, 0.12)
    panel.line([left, right, right, left, left], [lower, lower, upper, upper, lower], INK, 0.6)
    panel.line([left, right], [middle, middle], INK, 1.4)
    across = [x + 0.5 * ((n * GOLDEN + 0.5) % 1 - 0.5) for n in range(len(spread.dots))]
    panel.markers(
        across, _on(panel.y, spread.dots), Look(style.colour, fill=style.colour, size=1.3).markers()
    )


def _caption(chosen: Entries) -> str:
    spreads = [spread for _, score in chosen for spread in score.spreads]
    caption = worded(
        "Scores by condition. Each dot is one {person}, boxes show the median and quartiles, "
    )
    caption += "and the dotted line is the cut-off."
    if any(spread.measured > len(spread.dots) for spread in spreads):
        caption += f" A group has at most {MOST_DOTS} dots, chosen by rank from its lowest to its highest score. "
        caption += f"Every misclassified result is among them, unless the group has more than {FEW_ERRORS}."
    if any(score.is_censored for _, score in chosen):
        caption += " A result beyond a limit of measurement is drawn at that limit."
    if any(spread.unmeasured for spread in spreads):
        caption += " Results that are no measurement are in neither the dots nor the boxes."
    return caption


def _groups(results: Results, room: float) -> Axis:
    """Name the two groups under their dots or, if the names are wider than `room`, name the condition under both."""
    first, second = results.plan.words.groups
    if not results.plan.has_reference:
        return Axis(0.4, 2.6, "Comparator", {1: "Positive", 2: "Negative"})
    if fonts.width(second) <= room:
        return Axis(0.4, 2.6, "", {1: first, 2: second})
    title = first.removesuffix(" present")
    return Axis(
        0.4,
        2.6,
        title if fonts.width(title) <= 2 * room else "Condition",
        {1: "Present", 2: "Absent"},
    )


def by_condition(results: Results, scored: Entries) -> list[Figure]:
    """Dots over boxes."""
    drawn, found = (
        [(table, score) for table, score in scored if any(each.dots for each in score.spreads)],
        [],
    )
    groups = _groups(results, room=WIDEST_GROUP[len(drawn) in (1, 2, 4)])
    for start in range(0, len(drawn), MOST_PANELS):
        chosen = drawn[start : start + MOST_PANELS]
        plots = [
            Plot(groups, _axis(results, table.test, "Score"), naming.title(results, table))
            for table, _ in chosen
        ]
        drawing, panels = grid(plots, *((2, 0.7) if len(plots) in (1, 2, 4) else (3, 1.15)))
        for panel, (table, score) in zip(panels, chosen, strict=True):
            for x, spread in enumerate(score.spreads, 1):
                _draw_spread(panel, x, spread, look(results, table))
            panel.line(
                [groups.low, groups.high],
                _on(panel.y, [score.cutoff] * 2),
                CUTOFF.colour,
                0.8,
                CUTOFF.dashes,
            )
        alt = "Dot plots over box plots of each score, with the condition on the left and without it on the right."
        found.append(Figure(_caption(chosen), alt, drawing))
    return found


def _plots(results: Results, table: TableResult, score: ScoreResult) -> list[Plot]:
    plots = [
        Plot(
            _axis(results, table.test, "Score"),
            percentage("At or below"),
            naming.title(results, table),
        )
    ]
    if score.mrs_by_cutoff:
        plots.append(
            Plot(
                _axis(results, table.test, "Cut-off"),
                percentage("MRS", [0, *score.mrs_by_cutoff[1]], 4),
            )
        )
    return plots


def _draw(results: Results, scored: Entries) -> Drawing:
    drawing, panels = grid(
        [plot for entry in scored for plot in _plots(results, *entry)], shape=0.55
    )
    unused = iter(panels)
    for table, score in scored:
        own: list[Panel] = [next(unused)]
        for curve, style in zip(score.cumulative, GROUPS, strict=True):
            own[0].line(*_steps((_on(own[0].x, curve[0]), curve[1])), style.colour, 1, style.dashes)
        if score.mrs_by_cutoff:
            own.append(next(unused))
            own[1].line(
                _on(own[1].x, score.mrs_by_cutoff[0]),
                score.mrs_by_cutoff[1],
                look(results, table).colour,
            )
        for panel in own:
            panel.line(
                _on(panel.x, [score.cutoff] * 2),
                [panel.y.low, panel.y.high],
                CUTOFF.colour,
                0.8,
                CUTOFF.dashes,
            )
    keys = [
        LegendKey(name, style, False, True)
        for name, style in zip(results.plan.words.groups, GROUPS, strict=True)
    ]
    add_legend(drawing, [*keys, LegendKey("Cut-off", CUTOFF, False, True)])
    return drawing


def cumulative(results: Results, scored: Entries) -> list[Figure]:
    """A score that takes only one value has no distribution to draw."""
    varied = [(table, score) for table, score in scored if len(score.cumulative[0][0]) > 1]
    found = []
    for with_mrs in (True, False):
        alike = [(table, score) for table, score in varied if bool(score.mrs_by_cutoff) == with_mrs]
        caption = "The cumulative distribution of each score with and without the condition"
        if with_mrs:
            caption += " (left), and the mean risk stratification (MRS) at each cut-off (right)"
        alt = "Step curves that rise from 0% to 100%. The further apart the two curves, the better the score separates."
        for start in range(0, len(alike), ROWS):
            found.append(Figure(caption + ".", alt, _draw(results, alike[start : start + ROWS])))
    return found

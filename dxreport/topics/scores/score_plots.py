"""This module draws each score's distribution by condition, and its MRS against the cut-off."""

from collections.abc import Iterable
from statistics import median

from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import DASHED, DOTTED, GREY, INK, Drawing
from dxreport.report.figures.looks import LegendKey, Look, add_legend, look_for
from dxreport.report.figures.panel import (
    Axis,
    Panel,
    Plot,
    lay_out_panels,
    linear_axis,
    logarithmic_axis,
    percentage_axis,
)
from dxreport.report.numbers import write_unrounded
from dxreport.report.style import fill_in_nouns
from dxreport.topics.scores.analysis.plot_data import MOST_DOTS, MOST_ERRORS_ALL_DRAWN, ScoreSpread
from dxreport.topics.scores.analysis.scores import ScoredTables, ScoreResult, Scores

# The axis of a score is logarithmic if the greatest is more than this many times the median.
SKEWED_ABOVE = 10
# A logarithmic axis spans at most this many powers of ten.
MOST_DECADES = 7
# A score below zero by less than this share of the greatest score is only a trace below it.
TRACE_SHARE = 0.01
# A logarithmic axis is lengthened by this share, for the scores that it cannot otherwise hold.
LOG_EXTENSION = 0.12

MOST_DOT_PLOTS = 6  # in one figure
# These numbers of dot plots stand two to a row, and any other number three to a row.
PANEL_COUNTS_IN_TWO_COLUMNS = (1, 2, 4)
# The room for the name of a group under its dots, in mm.
NAME_WIDTH_IN_TWO_COLUMNS = 30.0
NAME_WIDTH_IN_THREE_COLUMNS = 18.0
# In a dot plot the cases are at x = 1 and the non-cases at x = 2. These are on that scale.
GROUP_AXIS_LIMITS = (0.4, 2.6)
BOX_HALF_WIDTH = 0.32
JITTER_WIDTH = 0.5
# The fractional parts of its multiples spread dots evenly, and in the same way every time.
GOLDEN_RATIO_FRACTION = (5**0.5 - 1) / 2

MOST_CUMULATIVE_PLOTS = 3  # in one figure
GROUP_LOOKS = (Look(INK), Look(GREY, dashes=DASHED))  # of the cases, and of the non-cases
CUTOFF_LOOK = Look(GREY, dashes=DOTTED)


# The axis of a score


def _linear_axis(values: list[float], title: str, unit: str) -> Axis:
    """Return a linear axis that holds these scores, which are in ascending order."""
    axis = linear_axis(values, f"{title} ({unit})" if unit else title)
    if not values:
        return axis
    # A trace below zero is not given a whole step of the axis.
    zero_or_least = min(values[0], 0)
    is_at_most_a_trace = zero_or_least > -TRACE_SHARE * values[-1]
    if axis.low < zero_or_least and is_at_most_a_trace:
        ticks = {position: text for position, text in axis.ticks.items() if position >= 0}
        return axis._replace(low=values[0], ticks=ticks)
    return axis


def _log_axis(values: list[float], title: str, unit: str) -> Axis:
    """Return a logarithmic axis for these scores, which are in ascending order and not all ≤ 0.

    Zero, and whatever is too near it or below it, has a place of its own at the low end.
    """
    least_positive = next(value for value in values if value > 0)
    greatest = values[-1]
    least_on_scale = max(least_positive, greatest / 10**MOST_DECADES)
    remark = f"{unit}, log scale" if unit else "log scale"
    axis = logarithmic_axis([least_on_scale, greatest], f"{title} ({remark})")
    if values[0] >= least_on_scale:
        return axis

    if least_positive < axis.low:
        label = f"<{write_unrounded(axis.low)}"
    elif values[0] == 0:
        label = "0"
    else:
        label = "≤0"
    end = axis.low * (axis.low / axis.high) ** LOG_EXTENSION
    return axis._replace(low=end, ticks={end: label} | axis.ticks)


def _is_skewed(values: list[float]) -> bool:
    """Tell whether these scores, which are in ascending order, call for a logarithmic axis."""
    positive = [value for value in values if value > 0]
    if not positive:
        return False
    greatest = values[-1]
    if values[0] < -TRACE_SHARE * greatest:
        return False
    return greatest > SKEWED_ABOVE * median(positive)


def _score_axis(results: Results, test: str, title: str) -> Axis:
    """Return an axis that holds a test's scores in every population, for its panels to share."""
    scores = results.of(Scores).of_test(test)
    values = []
    for score in scores:
        for spread in score.spreads:
            values += spread.dots
    values.sort()
    if _is_skewed(values):
        return _log_axis(values, title, scores[0].unit)
    return _linear_axis(values, title, scores[0].unit)


def _clamp_to(axis: Axis, values: Iterable[float]) -> list[float]:
    """Return the values, with any that is too low for a logarithmic axis moved to its low end."""
    if not axis.log:
        return list(values)
    return [max(value, axis.low) for value in values]


# Dots over boxes


def _group_axis(results: Results, room: float) -> Axis:
    """Return the axis that names the cases and the non-cases under their dots.

    If their names are wider than `room`, in mm, the condition is named once, under both.
    """
    if not results.plan.has_reference:
        return Axis(*GROUP_AXIS_LIMITS, "Comparator", {1: "Positive", 2: "Negative"})
    cases_name, noncases_name = results.plan.words.groups
    if fonts.width(noncases_name) <= room:
        return Axis(*GROUP_AXIS_LIMITS, "", {1: cases_name, 2: noncases_name})
    title = cases_name.removesuffix(" present")
    if fonts.width(title) > 2 * room:
        title = "Condition"
    return Axis(*GROUP_AXIS_LIMITS, title, {1: "Present", 2: "Absent"})


def _draw_box_and_dots(panel: Panel, x: float, spread: ScoreSpread, colour: str) -> None:
    """Draw one group's box of quartiles, centred on `x`, and its dots over that."""
    if not spread.dots:
        return
    lower, middle, upper = _clamp_to(panel.y, spread.quartiles)
    left = x - BOX_HALF_WIDTH
    right = x + BOX_HALF_WIDTH
    panel.area([left, right, right, left], [lower, lower, upper, upper], GREY, opacity=0.12)
    panel.line([left, right, right, left, left], [lower, lower, upper, upper, lower], INK, 0.6)
    panel.line([left, right], [middle, middle], INK, 1.4)

    xs = []
    for index in range(len(spread.dots)):
        jitter = (index * GOLDEN_RATIO_FRACTION + 0.5) % 1 - 0.5  # from −0.5 to 0.5, at first 0
        xs.append(x + JITTER_WIDTH * jitter)
    dot_look = Look(colour, fill=colour, size=1.3)
    panel.markers(xs, _clamp_to(panel.y, spread.dots), dot_look.markers())


def _draw_dot_plots(results: Results, scored: ScoredTables, group_axis: Axis) -> Drawing:
    """Draw a panel for each score, with its two groups side by side and its cut-off across them."""
    plots = [
        Plot(
            group_axis,
            _score_axis(results, table.test, "Score"),
            naming.table_title(results, table),
        )
        for table, _ in scored
    ]
    if len(plots) in PANEL_COUNTS_IN_TWO_COLUMNS:
        drawing, panels = lay_out_panels(plots, columns=2, aspect=0.7)
    else:
        drawing, panels = lay_out_panels(plots, columns=3, aspect=1.15)

    for panel, (table, score) in zip(panels, scored, strict=True):
        for x, spread in enumerate(score.spreads, start=1):
            _draw_box_and_dots(panel, x, spread, look_for(results, table).colour)
        xs = [group_axis.low, group_axis.high]
        ys = _clamp_to(panel.y, [score.cutoff, score.cutoff])
        panel.line(xs, ys, CUTOFF_LOOK.colour, 0.8, CUTOFF_LOOK.dashes)
    return drawing


def _dot_plot_caption(scored: ScoredTables) -> str:
    """Return the caption of these scores' dot plots, which says whom the dots leave out."""
    spreads: list[ScoreSpread] = []
    for _, score in scored:
        spreads += score.spreads

    caption = fill_in_nouns(
        "Scores by condition. Each dot is one {person}, boxes show the median and quartiles, "
        "and the dotted line is the cut-off."
    )
    if any(spread.measured > len(spread.dots) for spread in spreads):
        caption += (
            f" A group has at most {MOST_DOTS} dots, chosen by rank from its lowest to its highest "
            "score. Every misclassified result is among them, unless the group has more than "
            f"{MOST_ERRORS_ALL_DRAWN}."
        )
    if any(score.is_censored for _, score in scored):
        caption += " A result beyond a limit of measurement is drawn at that limit."
    if any(spread.unmeasured for spread in spreads):
        caption += " Results that are no measurement are in neither the dots nor the boxes."
    return caption


def dot_plots(results: Results, scored: ScoredTables) -> list[Figure]:
    """Return figures that show each score as dots over boxes, with and without the condition."""
    with_dots = []
    for table, score in scored:
        if any(spread.dots for spread in score.spreads):
            with_dots.append((table, score))
    if len(with_dots) in PANEL_COUNTS_IN_TWO_COLUMNS:
        group_axis = _group_axis(results, NAME_WIDTH_IN_TWO_COLUMNS)
    else:
        group_axis = _group_axis(results, NAME_WIDTH_IN_THREE_COLUMNS)

    alt_text = (
        "Dot plots over box plots of each score, with the condition on the left and without it on "
        "the right."
    )
    figures = []
    for start in range(0, len(with_dots), MOST_DOT_PLOTS):
        in_figure = with_dots[start : start + MOST_DOT_PLOTS]
        drawing = _draw_dot_plots(results, in_figure, group_axis)
        figures.append(Figure(_dot_plot_caption(in_figure), alt_text, drawing))
    return figures


# Cumulative distributions


def _as_steps(xs: list[float], ys: list[float]) -> Curve:
    """Return the corners of a staircase that starts at height 0, and rises to each y at its x."""
    corner_xs = []
    corner_ys = []
    previous_y = 0.0
    for x, y in zip(xs, ys, strict=True):
        corner_xs += [x, x]
        corner_ys += [previous_y, y]
        previous_y = y
    return corner_xs, corner_ys


def _cumulative_axes(results: Results, table: TableResult, score: ScoreResult) -> list[Plot]:
    """Return the axes of a score's cumulative plot, and then those of its MRS if it has one."""
    score_axis = _score_axis(results, table.test, "Score")
    plots = [Plot(score_axis, percentage_axis("At or below"), naming.table_title(results, table))]
    if score.mrs_by_cutoff:
        _, mrs = score.mrs_by_cutoff
        cutoff_axis = _score_axis(results, table.test, "Cut-off")
        plots.append(Plot(cutoff_axis, percentage_axis("MRS", [0, *mrs], steps=4)))
    return plots


def _draw_vertical_cutoff(panel: Panel, cutoff: float) -> None:
    """Draw a dotted line at the cut-off, from the bottom of the panel to its top."""
    xs = _clamp_to(panel.x, [cutoff, cutoff])
    panel.line(xs, [panel.y.low, panel.y.high], CUTOFF_LOOK.colour, 0.8, CUTOFF_LOOK.dashes)


def _draw_cumulative_plots(results: Results, scored: ScoredTables) -> Drawing:
    """Draw each score's two cumulative distributions and, in the next panel, any MRS."""
    plots = []
    for table, score in scored:
        plots += _cumulative_axes(results, table, score)
    drawing, panels = lay_out_panels(plots, aspect=0.55)

    unused_panels = iter(panels)
    for table, score in scored:
        panel = next(unused_panels)
        own_panels = [panel]
        for (values, shares), group_look in zip(score.cumulative, GROUP_LOOKS, strict=True):
            steps = _as_steps(_clamp_to(panel.x, values), shares)
            panel.line(*steps, group_look.colour, 1, group_look.dashes)
        if score.mrs_by_cutoff:
            mrs_panel = next(unused_panels)
            own_panels.append(mrs_panel)
            cutoffs, mrs = score.mrs_by_cutoff
            mrs_panel.line(_clamp_to(mrs_panel.x, cutoffs), mrs, look_for(results, table).colour)
        for own_panel in own_panels:
            _draw_vertical_cutoff(own_panel, score.cutoff)

    keys = [
        LegendKey(name, group_look, marker=False, line=True)
        for name, group_look in zip(results.plan.words.groups, GROUP_LOOKS, strict=True)
    ]
    keys.append(LegendKey("Cut-off", CUTOFF_LOOK, marker=False, line=True))
    add_legend(drawing, keys)
    return drawing


def _has_several_values(score: ScoreResult) -> bool:
    """Tell whether a score takes more than one value, and so has a distribution to draw."""
    values, _ = score.cumulative[0]
    return len(values) > 1


def cumulative_plots(results: Results, scored: ScoredTables) -> list[Figure]:
    """Return figures of each score's cumulative distributions, and of its MRS at each cut-off.

    The scores that have no MRS, for want of a prevalence, come last and in figures of their own.
    """
    varied = [(table, score) for table, score in scored if _has_several_values(score)]
    alt_text = (
        "Step curves that rise from 0% to 100%. The further apart the two curves, the better the "
        "score separates."
    )
    figures = []
    for has_mrs in (True, False):
        alike = [(table, score) for table, score in varied if bool(score.mrs_by_cutoff) == has_mrs]
        caption = "The cumulative distribution of each score with and without the condition"
        if has_mrs:
            caption += " (left), and the mean risk stratification (MRS) at each cut-off (right)"
        for start in range(0, len(alike), MOST_CUMULATIVE_PLOTS):
            drawing = _draw_cumulative_plots(results, alike[start : start + MOST_CUMULATIVE_PLOTS])
            figures.append(Figure(caption + ".", alt_text, drawing))
    return figures

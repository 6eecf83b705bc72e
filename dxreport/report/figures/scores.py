"""The distribution of each score, and its MRS along the cut-off."""

from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results
from dxreport.analysis.topics.scores import Scored
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import DASHED, DOTTED, GREY, INK, Drawing
from dxreport.report.figures.looks import Key, Look, add_legend, look
from dxreport.report.figures.panel import Panel, Plot, grid, linear, logarithmic, percentage

ROWS = 3
SKEWED = 50  # the greatest score over the least, beyond which the axis is logarithmic
GROUPS = (Look(INK), Look(GREY, dashes=DASHED))
CUTOFF = Look(GREY, dashes=DOTTED)


def _steps(curve: Curve) -> Curve:
    xs, ys = curve
    return [x for x in xs for _ in range(2)], [0.0, *(y for y in ys for _ in range(2))][:-1]


def _plots(results: Results, table: TableResult, score: Scored) -> list[Plot]:
    values = score.cumulative[0][0]
    skewed = min(values) > 0 and max(values) > SKEWED * min(values)
    axis, notes = (logarithmic, [score.scale, "log scale"]) if skewed else (linear, [score.scale])
    note = f" ({', '.join(filter(None, notes))})" if any(notes) else ""
    plots = [Plot(axis(values, "Score" + note), percentage("At or below"), naming.title(results, table))]
    if score.mrs_by_cutoff:
        plots.append(Plot(axis(values, "Cut-off" + note), percentage("MRS", [0, *score.mrs_by_cutoff[1]], 4)))
    return plots


def _draw(results: Results, scored: list[tuple[TableResult, Scored]]) -> Drawing:
    drawing, panels = grid([plot for entry in scored for plot in _plots(results, *entry)], shape=0.55)
    unused = iter(panels)
    for table, score in scored:
        own: list[Panel] = [next(unused)]
        for curve, style in zip(score.cumulative, GROUPS, strict=True):
            own[0].line(*_steps(curve), style.colour, 1, style.dashes)
        if score.mrs_by_cutoff:
            own.append(next(unused))
            own[1].line(*score.mrs_by_cutoff, look(results, table).colour)
        for panel in own:
            panel.line([score.cutoff] * 2, [panel.y.low, panel.y.high], CUTOFF.colour, 0.8, CUTOFF.dashes)
    keys = [Key(name, style, False, True) for name, style in zip(results.plan.words.groups, GROUPS, strict=True)]
    add_legend(drawing, [*keys, Key("First score that counts as positive", CUTOFF, False, True)])
    return drawing


def figures(results: Results, scored: list[tuple[TableResult, Scored]]) -> list[Figure]:
    """A score that takes only one value has no distribution to draw."""
    varied = [(table, score) for table, score in scored if len(score.cumulative[0][0]) > 1]
    found = []
    for with_mrs in (True, False):
        alike = [(table, score) for table, score in varied if bool(score.mrs_by_cutoff) == with_mrs]
        caption = "The cumulative distribution of each score in people with and without the condition"
        if with_mrs:
            caption += " (left), and the mean risk stratification (MRS) at each cut-off (right)"
        alt = "Step curves that rise from 0% to 100%. The further apart the two curves, the better the score separates."
        for start in range(0, len(alike), ROWS):
            found.append(Figure(caption + ".", alt, _draw(results, alike[start : start + ROWS])))
    return found

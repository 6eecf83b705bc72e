"""What the figures in ROC space share: their panels and their points."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import TypeVar

from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results
from dxreport.report.figures import looks
from dxreport.report.figures.drawing import DOTTED, GREY, Drawing, Point
from dxreport.report.figures.panel import Panel, Plot, grid, percentage

T = TypeVar("T")
PANELS, MOST_PANELS = 6, 24  # in one figure, and in all of one kind
WHOLE = (1.0, 0.0)


def reach_of(
    results: Results, tables: Sequence[TableResult], outlines: Sequence[Curve] = ()
) -> Point:
    """The corner of ROC space, away from the perfect one, that holds these points with their bars."""
    ends: dict[str, list[float]] = {"sensitivity": [0.96], "specificity": [0.96]}
    for table, side in product(tables, ends):
        if estimate := table.as_shown.estimate(side):
            has_bar = table.origin == "pooled" or not results.plan.is_summarised
            ends[side] += [estimate.value, *((has_bar and estimate.interval) or ())]
    x = max(1 - min(ends["specificity"]), 0, *(max(xs) for xs, _ in outlines))
    y = min([*ends["sensitivity"], *(min(ys) for _, ys in outlines)])
    return 1 if x > 0.55 else 1.1 * x, 0 if y < 0.45 else 1 - 1.1 * (1 - y)


def note_on_axes(reach: Point) -> str:
    return "" if reach == WHOLE else " The axes are cut to the data."


def roc_panels(titles: Sequence[str], reach: Point = WHOLE) -> tuple[Drawing, list[Panel]]:
    x, y = percentage("1 − specificity", (0, reach[0])), percentage("Sensitivity", (reach[1], 1))
    drawing, panels = grid(
        [Plot(x, y, title) for title in titles], 2 if len(titles) in (2, 4) else 3, shape=1
    )
    for panel in panels:
        panel.line([0, 1], [0, 1], GREY, 0.4, DOTTED)
    return drawing, panels


def in_figures(items: Sequence[T], noun: str) -> Iterator[tuple[Sequence[T], str]]:
    """The items of each figure, and what its caption must say of any that are not drawn."""
    left_out = (
        f" The first {MOST_PANELS} of {len(items):,} {noun} are drawn."
        if len(items) > MOST_PANELS
        else ""
    )
    for start in range(0, min(len(items), MOST_PANELS), PANELS):
        yield items[start : start + PANELS], left_out


def draw_points(results: Results, panel: Panel, tables: Sequence[TableResult]) -> None:
    looks.scatter(
        results, panel, ((t, 1 - t.point("specificity"), t.point("sensitivity")) for t in tables)
    )

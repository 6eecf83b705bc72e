"""This module draws the ROC curves of a test in its subgroups, with a panel for each variable."""

from collections.abc import Sequence

from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import LEADING, Lines, Text
from dxreport.report.figures.looks import COLOURS, DASHES
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import roc_panels, split_into_figures
from dxreport.topics.scores.analysis.curves import RocCurve
from dxreport.topics.subgroups.analysis import SubgroupResults, curve_of_subgroup

# Each curve of a panel needs a colour of its own.
MOST_CURVES = len(COLOURS)

# The key inside a panel takes at most this share of the panel's width.
KEY_SHARE_OF_WIDTH = 0.7
# These lengths of the key are in mm. A swatch is the sample of a curve's line beside its label.
SWATCH_LENGTH = 5.0
SWATCH_GAP = 1
RIGHT_MARGIN = 1.5

ALT_TEXT = "Sensitivity against 1 − specificity at every cut-off, with a curve for each subgroup."


def _curves_by_label(results: Results, division: SubgroupResults) -> dict[str, RocCurve]:
    """Return the curve of each subgroup that has one, by its label as it is printed."""
    curves = {}
    for label, table in division.parts.items():
        if curve := curve_of_subgroup(results, table):
            curves[naming.typeset_rule(label)] = curve
    return curves


def _shorten(label: str, room: float) -> str:
    """Return the label, cut short with an ellipsis if it is wider than `room`, in mm."""
    if fonts.width(label) <= room:
        return label
    first_line = fonts.wrap(label, room - fonts.width("…"))[0]
    return first_line + "…"


def _draw_panel(panel: Panel, curves: dict[str, RocCurve]) -> None:
    """Draw the curves, with their key in the lower right corner, which a good test leaves empty."""
    box = panel.box
    room = KEY_SHARE_OF_WIDTH * (box.right - box.left) - SWATCH_LENGTH
    labels = [_shorten(label, room) for label in curves]
    label_left = box.right - RIGHT_MARGIN - max(map(fonts.width, labels))
    swatch_left = label_left - SWATCH_LENGTH - SWATCH_GAP
    swatch_right = label_left - SWATCH_GAP

    for position, (label, curve) in enumerate(zip(labels, curves.values(), strict=True)):
        colour = COLOURS[position]
        dashes = DASHES[position]
        panel.line(*curve.points, colour, 1, dashes)
        lines_above_bottom = len(labels) - position - 0.3  # The last label is 0.7 of a line up.
        y = box.bottom - LEADING * lines_above_bottom
        swatch = Lines([[(swatch_left, y), (swatch_right, y)]], colour, 1, dashes)
        panel.drawing.add(swatch, Text(label_left, y, label))


def figures(results: Results, divisions: Sequence[tuple[str, SubgroupResults]]) -> list[Figure]:
    """Return figures with a panel for each of these divisions, under the title paired with it.

    A division is left out unless from two to `MOST_CURVES` of its subgroups have a curve.
    """
    drawable = []
    has_too_many_curves = False
    for title, division in divisions:
        curves = _curves_by_label(results, division)
        if len(curves) > MOST_CURVES:
            has_too_many_curves = True
        elif len(curves) >= 2:
            drawable.append((title, curves))

    roc_figures = []
    for in_figure, note_on_left_out in split_into_figures(drawable, "panels"):
        drawing, panels = roc_panels([title for title, _ in in_figure])
        for panel, (_, curves) in zip(panels, in_figure, strict=True):
            _draw_panel(panel, curves)
        caption = "Receiver operating characteristic (ROC) curves by subgroup." + note_on_left_out
        if has_too_many_curves:
            caption += f" A variable with more than {MOST_CURVES} subgroups is not drawn."
        roc_figures.append(Figure(caption, ALT_TEXT, drawing))
    return roc_figures

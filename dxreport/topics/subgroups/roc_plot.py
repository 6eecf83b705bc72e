"""The ROC curves of a score in its subgroups, with a panel for each variable."""

from collections.abc import Sequence

from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import LEADING, Lines, Text
from dxreport.report.figures.looks import COLOURS, DASHES
from dxreport.report.figures.panel import Panel
from dxreport.report.figures.roc_space import in_figures, roc_panels
from dxreport.topics.scores.analysis.curves import RocCurve, RocCurves
from dxreport.topics.subgroups.analysis import SubgroupResults

SWATCH, MARGIN = 5.0, 1.5  # in mm


def _curves(results: Results, divided: SubgroupResults) -> dict[str, RocCurve]:
    """Give the curve of each part that has one, by its label."""
    found = {}
    for label, table in divided.parts.items():
        if curve := results.parts[table.population].of(RocCurves).tables.get(table.key):
            found[naming.typeset_rule(label)] = curve
    return found


def _shortened(label: str, room: float) -> str:
    return (
        label if fonts.width(label) <= room else fonts.wrap(label, room - fonts.width("…"))[0] + "…"
    )


def _draw(panel: Panel, curves: dict[str, RocCurve]) -> None:
    """Draw the curves, with their key in the lower right corner, which a useful test leaves empty."""
    room = 0.7 * (panel.box.right - panel.box.left) - SWATCH
    labels = [_shortened(label, room) for label in curves]
    left = panel.box.right - MARGIN - max(map(fonts.width, labels))
    for position, (label, curve) in enumerate(zip(labels, curves.values(), strict=True)):
        colour, dashes = COLOURS[position], DASHES[position]
        panel.line(*curve.points, colour, 1, dashes)
        y = panel.box.bottom - LEADING * (len(labels) - position - 0.3)
        swatch = Lines([[(left - SWATCH - 1, y), (left - 1, y)]], colour, 1, dashes)
        panel.drawing.add(swatch, Text(left, y, label))


def figures(results: Results, divisions: Sequence[tuple[str, SubgroupResults]]) -> list[Figure]:
    """Draw each of these divisions, under its title, if from two to six of its parts have a curve."""
    panels = [(title, _curves(results, divided)) for title, divided in divisions]
    drawn = [(title, curves) for title, curves in panels if 2 <= len(curves) <= len(COLOURS)]
    found = []
    for chosen, left_out in in_figures(drawn, "panels"):
        drawing, spaces = roc_panels([title for title, _ in chosen])
        for space, (_, curves) in zip(spaces, chosen, strict=True):
            _draw(space, curves)
        caption = "Receiver operating characteristic (ROC) curves by subgroup." + left_out
        if any(len(curves) > len(COLOURS) for _, curves in panels):
            caption += f" A variable with more than {len(COLOURS)} subgroups is not drawn."
        alt = (
            "Sensitivity against 1 − specificity at every cut-off, with a curve for each subgroup."
        )
        found.append(Figure(caption, alt, drawing))
    return found

"""Risk before and after each test, with a panel for each population."""

from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL,
    INK,
    LEADING,
    TALLEST,
    Area,
    Box,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.figures.looks import LegendKey, Look, add_legend
from dxreport.report.figures.panel import BELOW_AXIS, Axis, draw_scale, percentage

EVERYONE = 8.0  # the height of a bar that holds all those tested
AFTER = {"cnpv": LegendKey("After a negative result", Look("#b7c0c9"), False, opacity=1)}
AFTER["ppv"] = LegendKey("After a positive result", Look("#173a5e"), False, opacity=1)
NEEDED = ("cnpv", "prevalence", "ppv")


def _draw_row(
    drawing: Drawing, table: TableResult, axis: Axis, span: tuple[float, float], y: float
) -> None:
    def across(measure: str) -> float:
        return span[0] + (span[1] - span[0]) * axis.share(table.point(measure))

    before, positivity = across("prevalence"), table.point("positivity")
    lower = "cnpv" if table.point("cnpv") <= table.point("ppv") else "ppv"
    for measure, share in (("cnpv", 1 - positivity), ("ppv", positivity)):
        x, half = across(measure), max(EVERYONE * share / 2, 0.12)
        drawing.add(Area(Box(before, y - half, x, y + half).corners, AFTER[measure].look.colour))
        text = numbers.point(measure, table.values[measure])
        drawing.add(Text(x - 1, y, text, "right") if measure == lower else Text(x + 1, y, text))
    drawing.add(
        Lines([[(before, y - EVERYONE / 2 - 0.3), (before, y + EVERYONE / 2 + 0.3)]], INK, 0.9)
    )


def _draw(results: Results, panels: list[list[TableResult]], axis: Axis) -> Drawing:
    drawing, tables = Drawing(), [table for panel in panels for table in panel]
    one_each = len(results.tests) == 1 < len(results.populations)
    names = {
        id(t): fonts.wrap(naming.place(results, t) if one_each else t.names.test, 36)
        for t in tables
    }
    columns = {
        name: [numbers.point(name, table.values[name]) for table in tables]
        for name in (*NEEDED, "mrs")
    }
    room = {name: max(8, *map(fonts.width, texts)) for name, texts in columns.items()}
    before = FULL - room["mrs"] - 5
    labels = max(fonts.width(line) for lines in names.values() for line in lines)
    outside = max(room["cnpv"], room["ppv"]) + 4
    span = labels + outside + 2, before - room["prevalence"] - outside
    for panel in panels:
        heading = fonts.wrap(
            "" if one_each else naming.place(results, panel[0]), before - 20, bold=True
        )
        y = drawing.height + LEADING * len(heading) + 1
        drawing.write(0.5, y - LEADING * len(heading) / 2, heading, bold=True)
        drawing.add(Text(before, y - 1.75, "Before", "right", bold=True))
        drawing.add(Text(FULL - 0.5, y - 1.75, "MRS", "right", bold=True))
        for table in panel:
            height = max(EVERYONE + 1.4, LEADING * len(names[id(table)]) + 1)
            middle, y = y + height / 2, y + height
            drawing.write(0.5, middle, names[id(table)])
            _draw_row(drawing, table, axis, span, middle)
            for x, measure in ((before, "prevalence"), (FULL - 0.5, "mrs")):
                drawing.add(Text(x, middle, numbers.point(measure, table.values[measure]), "right"))
        last = panel is panels[-1]
        draw_scale(drawing, axis if last else axis._replace(title=""), *span, y + 0.5)
        drawing.height = y + (BELOW_AXIS + 0.5 if last else 5.5)
    add_legend(drawing, list(AFTER.values()))
    return drawing


def figures(results: Results) -> list[Figure]:
    """Bars whose areas add up to the MRS, on one axis for all the tables."""
    tables = [table for table in naming.in_order(results) if all(map(table.estimate, NEEDED))]
    if results.plan.is_summarised or not tables:
        return []
    axis = percentage(
        "Risk of the condition", [0, *(t.point(name) for t in tables for name in NEEDED)], 6
    )
    panels = (
        [tables]
        if len(results.tests) == 1
        else list(group_by(tables, lambda table: table.population).values())
    )
    pages = [panels]
    if len(panels) > 1 and _draw(results, panels, axis).height > TALLEST:
        pages = [panels[: len(panels) // 2], panels[len(panels) // 2 :]]
    caption = (
        "Risk before the test (upright line) and after each result. A bar's length is the change in risk and its "
        "height the share with that result, so the two bars have equal areas, which add up to the MRS."
    )
    found = []
    for page in pages:
        told = [
            f"{naming.title(results, table)}: "
            + ", ".join(numbers.point(name, table.values[name]) for name in NEEDED)
            for panel in page
            for table in panel
        ]
        alt = f"Bars that give the risk after a negative result, before the test and after a positive. {'; '.join(told)}."
        found.append(Figure(caption, alt, _draw(results, page, axis)))
    return found

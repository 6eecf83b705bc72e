"""This module draws the risk before and after each test, with a panel for each population.

Each table has a row of two bars, which run from the prevalence to the risk after each result. A
bar's height is the share with that result, so the two areas add up to the mean risk stratification
(MRS). Lengths are in mm, from the top left.
"""

from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL_WIDTH,
    INK,
    LEADING,
    TALLEST_DRAWING,
    Area,
    Box,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.figures.looks import LegendKey, Look, add_legend
from dxreport.report.figures.panel import BELOW_AXIS, Axis, draw_horizontal_axis, percentage_axis

# These are the risks after a negative result (1 − NPV), before the test, and after a positive.
RISKS = ("cnpv", "prevalence", "ppv")

LEGEND_KEYS = {
    "cnpv": LegendKey("After a negative result", Look("#b7c0c9"), False, opacity=1),
    "ppv": LegendKey("After a positive result", Look("#173a5e"), False, opacity=1),
}

FULL_BAR_HEIGHT = 8.0  # of a bar that holds all those tested
LEAST_HALF_HEIGHT = 0.12  # so that the bar of a rare result still shows
LABEL_WIDTH = 36
LEAST_NUMBER_WIDTH = 8
LEFT = 0.5
RIGHT = FULL_WIDTH - 0.5


class RiskPlotColumns(NamedTuple):
    """`RiskPlotColumns` holds the x of the parts of a row, which are the same in every panel."""

    axis_left: float
    axis_right: float
    prevalence_right: float  # the right edge of the column "Before"


def _format_estimate(table: TableResult, measure: str) -> str:
    """Return a table's estimate of a measure as it is printed, without its interval."""
    return numbers.write_estimate(measure, table.values[measure])


def _has_rows_by_population(results: Results) -> bool:
    """Tell whether the rows are one test's populations, and so are labelled by population."""
    return len(results.tests) == 1 and len(results.populations) > 1


def _row_label(results: Results, table: TableResult) -> list[str]:
    """Return the lines of the label at the left of a table's row."""
    name = (
        naming.population_title(results, table)
        if _has_rows_by_population(results)
        else table.names.test
    )
    return fonts.wrap(name, LABEL_WIDTH)


def _place_columns(results: Results, tables: list[TableResult]) -> RiskPlotColumns:
    """Return positions that leave room for the widest label and the widest numbers of any row."""
    widths = {}
    for measure in (*RISKS, "mrs"):
        widest = max(fonts.width(_format_estimate(table, measure)) for table in tables)
        widths[measure] = max(LEAST_NUMBER_WIDTH, widest)
    label_lines = []
    for table in tables:
        label_lines += _row_label(results, table)
    label_width = max(map(fonts.width, label_lines))

    prevalence_right = FULL_WIDTH - widths["mrs"] - 5
    # A bar may reach either end of the axis, and its risk is then written beyond that end.
    overhang = max(widths["cnpv"], widths["ppv"]) + 4
    return RiskPlotColumns(
        axis_left=label_width + overhang + 2,
        axis_right=prevalence_right - widths["prevalence"] - overhang,
        prevalence_right=prevalence_right,
    )


def _draw_row(
    drawing: Drawing, table: TableResult, axis: Axis, columns: RiskPlotColumns, y: float
) -> None:
    """Draw one table's two bars and its line at the prevalence, and write its numbers."""
    axis_length = columns.axis_right - columns.axis_left
    xs = {
        risk: columns.axis_left + axis_length * axis.fraction_along(table.point(risk))
        for risk in RISKS
    }
    start = xs["prevalence"]
    positivity = table.point("positivity")
    leftward_risk = "cnpv" if table.point("cnpv") <= table.point("ppv") else "ppv"

    for risk, share in (("cnpv", 1 - positivity), ("ppv", positivity)):
        end = xs[risk]
        half_height = max(FULL_BAR_HEIGHT * share / 2, LEAST_HALF_HEIGHT)
        bar = Box(start, y - half_height, end, y + half_height)
        drawing.add(Area(bar.corners, LEGEND_KEYS[risk].look.colour))
        if risk == leftward_risk:
            drawing.add(Text(end - 1, y, _format_estimate(table, risk), "right"))
        else:
            drawing.add(Text(end + 1, y, _format_estimate(table, risk)))

    top = y - FULL_BAR_HEIGHT / 2 - 0.3
    bottom = y + FULL_BAR_HEIGHT / 2 + 0.3
    drawing.add(Lines([[(start, top), (start, bottom)]], INK, 0.9))
    drawing.add(Text(columns.prevalence_right, y, _format_estimate(table, "prevalence"), "right"))
    drawing.add(Text(RIGHT, y, _format_estimate(table, "mrs"), "right"))


def _draw_headings(drawing: Drawing, title: str, columns: RiskPlotColumns) -> float:
    """Write a panel's title and the headings of its columns, and return the y beneath them."""
    lines = fonts.wrap(title, columns.prevalence_right - 20, bold=True)
    y = drawing.height + LEADING * len(lines) + 1
    drawing.write(LEFT, y - LEADING * len(lines) / 2, lines, bold=True)
    last_line = y - LEADING / 2
    drawing.add(Text(columns.prevalence_right, last_line, "Before", "right", bold=True))
    drawing.add(Text(RIGHT, last_line, "MRS", "right", bold=True))
    return y


def _tables_in(panels: list[list[TableResult]]) -> list[TableResult]:
    """Return the tables of all these panels in one list."""
    return [table for panel in panels for table in panel]


def _draw_panels(results: Results, panels: list[list[TableResult]], axis: Axis) -> Drawing:
    """Draw the panels one under another, each with its headings, its rows and a scale."""
    drawing = Drawing()
    columns = _place_columns(results, _tables_in(panels))
    for panel in panels:
        title = (
            "" if _has_rows_by_population(results) else naming.population_title(results, panel[0])
        )
        y = _draw_headings(drawing, title, columns)
        for table in panel:
            label = _row_label(results, table)
            height = max(FULL_BAR_HEIGHT + 1.4, LEADING * len(label) + 1)
            middle = y + height / 2
            drawing.write(LEFT, middle, label)
            _draw_row(drawing, table, axis, columns, middle)
            y += height

        # Only the last scale has a title, and so needs the room for one.
        is_last = panel is panels[-1]
        scale = axis if is_last else axis._replace(title="")
        scale_height = BELOW_AXIS + 0.5 if is_last else 5.5
        draw_horizontal_axis(drawing, scale, columns.axis_left, columns.axis_right, y + 0.5)
        drawing.height = y + scale_height
    add_legend(drawing, list(LEGEND_KEYS.values()))
    return drawing


def _alt_text(results: Results, tables: list[TableResult]) -> str:
    """Return the figure's text for those who cannot see it, which gives each table's risks."""
    descriptions = []
    for table in tables:
        risks = ", ".join(_format_estimate(table, risk) for risk in RISKS)
        descriptions.append(f"{naming.table_title(results, table)}: {risks}")
    return (
        "Bars that give the risk after a negative result, before the test and after a positive. "
        f"{'; '.join(descriptions)}."
    )


def figures(results: Results) -> list[Figure]:
    """Return the plot of every table's risks on one scale, cut in two if it overruns a page.

    There is none in a summarised report, or if no table has all three risks.
    """
    tables = [table for table in naming.tables_in_order(results) if all(map(table.estimate, RISKS))]
    if results.plan.is_summarised or not tables:
        return []

    risks: list[float] = [0]
    for table in tables:
        risks += [table.point(risk) for risk in RISKS]
    axis = percentage_axis("Risk of the condition", risks, steps=6)

    if len(results.tests) == 1:
        panels = [tables]
    else:
        panels = list(group_by(tables, lambda table: table.population).values())
    pages = [panels]
    if len(panels) > 1 and _draw_panels(results, panels, axis).height > TALLEST_DRAWING:
        half = len(panels) // 2
        pages = [panels[:half], panels[half:]]

    caption = (
        "Risk before the test (upright line) and after each result. A bar's length is the change "
        "in risk and its height the share with that result, so the two bars have equal areas, "
        "which add up to the MRS."
    )
    plots = []
    for page in pages:
        alt = _alt_text(results, _tables_in(page))
        plots.append(Figure(caption, alt, _draw_panels(results, page, axis)))
    return plots

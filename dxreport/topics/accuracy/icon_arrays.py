"""Icon arrays: the expected results for a round number of people."""

from typing import NamedTuple

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL,
    HALF,
    LEADING,
    WHITE,
    Area,
    Box,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.tables import OUTCOMES

ACROSS, DOWN = 50, 20


class Expected(NamedTuple):
    base: int  # the number of people tested
    shares: list[float]  # with each of OUTCOMES
    people: list[str]


def expected(results: Results) -> dict[tuple[str, str], Expected]:
    """By test and population."""
    known = [
        (table, table.cells)
        for table in results.tables
        if table.cells and 0 < table.cells.prevalence < 1
    ]
    bases = [numbers.people_base(float(cells.prevalence)) for _, cells in known]
    found = {}
    for (table, cells), own in zip(known, bases, strict=True):
        base = max(
            other for other in bases if other <= 100 * own
        )  # one base for all, within reason
        tp, fp, fn, tn = numbers.per_people(cells, base)
        found[table.test, table.population] = Expected(
            base, [cells.tp, cells.fn, cells.fp, cells.tn], [tp, fn, fp, tn]
        )
    return found


def determinate_only(results: Results) -> str:
    unclear = any(table.indeterminate for table in results.tables)
    return " Only those with a determinate result are counted as tested." if unclear else ""


def _draw_array(
    drawing: Drawing, left: float, top: float, side: float, shares: list[float]
) -> None:
    """Squares fill by columns, and a group may end part of the way down one."""
    right, bottom, squares = left + side * ACROSS, top + side * DOWN, ACROSS * DOWN
    for end in range(len(shares), 0, -1):
        columns, rest = divmod(round(float(sum(shares[:end])) * squares, 6), DOWN)
        x, y = left + side * columns, top + side * rest
        step = [(x + side, top), (x + side, y), (x, y)] if rest else [(x, top)]
        drawing.add(
            Area(
                [(left, top), *step, (x, bottom), (left, bottom)], list(OUTCOMES.values())[end - 1]
            )
        )
    down = [[(left + side * n, top), (left + side * n, bottom)] for n in range(ACROSS + 1)]
    across = [[(left, top + side * n), (right, top + side * n)] for n in range(DOWN + 1)]
    drawing.add(Lines(down + across, WHITE, side * 0.5))


def _draw(
    results: Results, tables: list[TableResult], people: dict[tuple[str, str], Expected]
) -> Drawing:
    columns = min(len(tables), 2 if len(tables) == 4 else 3)
    drawing = Drawing(HALF if columns == 1 else FULL)
    cell = drawing.width / columns
    side = (cell - 4) / ACROSS
    for start in range(0, len(tables), columns):
        row = tables[start : start + columns]
        titles = [fonts.wrap(naming.title(results, table), cell - 4, bold=True) for table in row]
        top = drawing.height + LEADING * max(map(len, titles)) + 1.5
        for column, (table, title) in enumerate(zip(row, titles, strict=True)):
            left, (base, shares, counts) = column * cell + 1, people[table.test, table.population]
            drawing.write(left, top - 0.8 - LEADING * len(title) / 2, title, bold=True)
            _draw_array(drawing, left, top, side, shares)
            y = top + side * DOWN - 1
            for (outcome, colour), count in zip(OUTCOMES.items(), counts, strict=True):
                y += LEADING
                drawing.add(
                    Area(Box(left, y - 1.1, left + 2.2, y + 1.1).corners, colour),
                    Text(left + 3.4, y, outcome),
                )
                drawing.add(Text(left + cell - 4, y, count, "right"))
            if len({each.base for each in people.values()}) > 1:
                y += LEADING
                drawing.add(
                    Text(left + 3.4, y, "Tested"), Text(left + cell - 4, y, f"{base:,}", "right")
                )
        drawing.height = y + 4
    drawing.height -= 2
    return drawing


def figures(results: Results) -> list[Figure]:
    """Expected results as squares, for readers who think in people and not in rates."""
    people = expected(results)
    tables = [table for table in naming.in_order(results) if table.key in people]
    if results.plan.is_summarised or not tables:
        return []
    bases = {each.base for each in people.values()}
    caption = "Expected results among those tested. Each square is one thousandth of them."
    if len(bases) == 1:
        base = bases.pop()
        each = numbers.plural(base // (ACROSS * DOWN), "person")
        caption = f"Expected results among {numbers.plural(base, 'person')} tested. Each square is {each}."
    alt = "Grids of 1,000 squares, shaded by cases found, cases missed, false alarms and those correctly cleared."
    return [Figure(caption + determinate_only(results), alt, _draw(results, tables, people))]

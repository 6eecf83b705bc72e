"""About how tall things are in print, in mm, for deciding what fits on a page. The sizes are those of report.css."""

import math

from dxreport.report import fonts
from dxreport.report.columns import PADDING, PAGE, SIZE, SMALL, shares
from dxreport.report.document import Block, Cell, Figure, Items, Paragraph, Table

TEXT_AREA = {"a4": 259.0, "letter": 241.0}
SERIF = 10.6  # the size of the sans face that is as wide as the running text
LINE, TABLE_LINE, SMALL_LINE = 4.8, 3.5, 3.15
AROUND_EXHIBIT, AROUND_ROW = 8.0, 1.6


def _lines(text: str, size: float, room: float = PAGE) -> int:
    return math.ceil(fonts.width(text, size) / max(room, 1))


def of_title(title: str, byline: str) -> float:
    """With the heading of the first section."""
    return 18 + 8 * _lines(title, 21) + LINE * _lines(byline, SERIF)


def _of_row(cells: list[Cell], widths: list[float]) -> float:
    tallest, column = 0.0, 0
    for cell in cells:
        room = PAGE * sum(widths[column : column + cell.span]) / 100 - PADDING + 0.2
        lines = TABLE_LINE * _lines(cell.text, SIZE, room) + SMALL_LINE * _lines(
            cell.below, SMALL, room
        )
        tallest, column = max(tallest, lines), column + cell.span
    return tallest + AROUND_ROW


def _of_table(table: Table) -> float:
    widths, rows = (
        table.widths or shares(table),
        [*table.header, *(row.cells for row in table.rows)],
    )
    notes = _lines(" ".join([*table.notes, *table.footnotes.values()]), SMALL + 0.5)
    return sum(_of_row(cells, widths) for cells in rows) + TABLE_LINE * notes


def of(block: Block) -> float:
    if isinstance(block, Table | Figure):
        body = _of_table(block) if isinstance(block, Table) else block.drawing.height
        return body + 3.9 * _lines(f"Figure 1. {block.caption}", SIZE + 0.3) + AROUND_EXHIBIT
    if isinstance(block, Paragraph):
        text = block.head + "".join(
            part if isinstance(part, str) else "Figure 1" for part in block.parts
        )
        return LINE * _lines(text, SERIF) + 2
    texts = block.items if isinstance(block, Items) else [block.text]
    return sum(LINE * _lines(text, SERIF) + 1 for text in texts) + 2

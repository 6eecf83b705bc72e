"""This module estimates how tall things are in print, in order to decide what fits on a page.

Lengths are in mm, and sizes of type in points. They follow report.css.
"""

import math

from dxreport.report import fonts
from dxreport.report.columns import (
    CELL_PADDING,
    CELL_TYPE_SIZE,
    PAGE_WIDTH,
    SMALL_TYPE_SIZE,
    width_percentages,
)
from dxreport.report.document import Block, Cell, Figure, Items, Paragraph, Table

TEXT_AREA_HEIGHT = {"a4": 259.0, "letter": 241.0}  # the height of a page between its margins

# Only the sans face is measured. At this size it is as wide as the running text, which has serifs.
PROSE_TYPE_SIZE = 10.6
TITLE_TYPE_SIZE = 21
CAPTION_TYPE_SIZE = CELL_TYPE_SIZE + 0.3
NOTE_TYPE_SIZE = SMALL_TYPE_SIZE + 0.5

# The height of one line.
LINE_HEIGHT = 4.8  # of running text
TITLE_LINE = 8
CAPTION_LINE = 3.9
TABLE_LINE = 3.5
SMALL_LINE = 3.15  # the second line of a cell

# The space above and below a thing, in all.
AROUND_TITLE = 18  # This includes the heading of the first section.
AROUND_EXHIBIT = 8.0
AROUND_ROW = 1.6
AROUND_TEXT = 2
AROUND_ITEM = 1

# Column widths are rounded, so this much more is allowed before a cell's text is taken to wrap.
WRAP_TOLERANCE = 0.2


def _count_lines(text: str, size: float, room: float = PAGE_WIDTH) -> int:
    """Return about how many lines the text takes, in type of this size and a width of `room`."""
    return math.ceil(fonts.width(text, size) / max(room, 1))


def of_title(title: str, byline: str) -> float:
    """Return the height of the report's title and byline, with the first section's heading."""
    title_height = TITLE_LINE * _count_lines(title, TITLE_TYPE_SIZE)
    byline_height = LINE_HEIGHT * _count_lines(byline, PROSE_TYPE_SIZE)
    return AROUND_TITLE + title_height + byline_height


def _row_height(cells: list[Cell], widths: list[float]) -> float:
    """Return the height of a row of a table whose columns have these widths, in percent."""
    tallest = 0.0
    column = 0
    for cell in cells:
        percentage = sum(widths[column : column + cell.span])
        room = PAGE_WIDTH * percentage / 100 - CELL_PADDING + WRAP_TOLERANCE
        text_height = TABLE_LINE * _count_lines(cell.text, CELL_TYPE_SIZE, room)
        height_below = SMALL_LINE * _count_lines(cell.below, SMALL_TYPE_SIZE, room)
        tallest = max(tallest, text_height + height_below)
        column += cell.span
    return tallest + AROUND_ROW


def _table_height(table: Table) -> float:
    """Return the height of a table with its notes, but without its caption."""
    widths = table.widths or width_percentages(table)
    rows = table.header + [row.cells for row in table.rows]
    rows_height = sum(_row_height(cells, widths) for cells in rows)
    notes = " ".join([*table.notes, *table.footnotes.values()])
    return rows_height + TABLE_LINE * _count_lines(notes, NOTE_TYPE_SIZE)


def of_block(block: Block) -> float:
    """Return about how tall a block is in print, with the space around it.

    Exhibits may not be numbered yet, so "Figure 1" stands for any label.
    """
    if isinstance(block, Table | Figure):
        body = _table_height(block) if isinstance(block, Table) else block.drawing.height
        caption_lines = _count_lines(f"Figure 1. {block.caption}", CAPTION_TYPE_SIZE)
        return body + CAPTION_LINE * caption_lines + AROUND_EXHIBIT
    if isinstance(block, Paragraph):
        text = block.head
        for part in block.parts:
            text += part if isinstance(part, str) else "Figure 1"
        return LINE_HEIGHT * _count_lines(text, PROSE_TYPE_SIZE) + AROUND_TEXT
    items = block.items if isinstance(block, Items) else [block.text]
    item_heights = [
        LINE_HEIGHT * _count_lines(item, PROSE_TYPE_SIZE) + AROUND_ITEM for item in items
    ]
    return sum(item_heights) + AROUND_TEXT

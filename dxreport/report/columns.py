"""This module works out the widths of a table's columns from the width of their text.

The PDF and the Word file then need not guess. Lengths are in mm, and sizes of type in points.
"""

import math

from dxreport.report import fonts
from dxreport.report.document import Cell, Table

PAGE_WIDTH = 170.0  # the width of a page between its margins

# These are as in report.css.
CELL_PADDING = 3.0  # on both sides together
CELL_TYPE_SIZE = 8.2
SMALL_TYPE_SIZE = 7.3  # for the second line of a cell

# However long a text is, it asks for no more room than this, and must wrap or break.
WIDEST_LABEL = 75.0
WIDEST_WORD = 26.0
WIDEST_HEADING = 30.0

# These are for the Word file.
DOCX_TYPE_SIZE = 8.5
DOCX_SMALLEST_HEADER_SIZE = 6.0
DOCX_CELL_PADDING = 2.1
LABEL_ALLOWANCE = 1.12  # A label gets this much more room, since Word may set it in a wider font.
# Without Calibri, LibreOffice often takes DejaVu Sans, whose bold is this much wider than the
# report's own.
SUBSTITUTE_FONT_RATIO = 1.38


def _unwrapped_width(cell: Cell) -> float:
    """Return the width that a cell's text needs if neither of its lines is to wrap."""
    first_line = fonts.width(cell.text + cell.mark, CELL_TYPE_SIZE)
    second_line = fonts.width(cell.below, SMALL_TYPE_SIZE)
    width = max(first_line, second_line)
    return width + CELL_PADDING if cell.indented else width


def _widest_word(cell: Cell, bold: bool = False) -> float:
    """Return the width of the widest word in a cell."""
    words = f"{cell.text} {cell.below}".split(" ")
    return max(fonts.width(word, CELL_TYPE_SIZE, bold) for word in words)


def _widen_towards(widths: list[float], targets: list[float]) -> list[float]:
    """Return the widths raised to their targets or, if the page lacks room, part of the way.

    Every column then gets the same fraction of what it lacks.
    """
    shortfalls = [max(target - width, 0) for target, width in zip(targets, widths, strict=True)]
    room = max(PAGE_WIDTH - sum(widths), 0)
    fraction = min(room / (sum(shortfalls) or 1), 1)
    return [width + lack * fraction for width, lack in zip(widths, shortfalls, strict=True)]


def width_percentages(table: Table) -> list[float]:
    """Return the width of each column of a table, as a percentage of the width of the page.

    Each column starts as wide as its widest word. While there is room, the numbers get a line each,
    then the labels in the first column, then the headings, and then the columns are evened out.
    """
    body = [row.cells for row in table.rows if not row.heading]
    columns = [set(column) for column in zip(*body, strict=True)]

    for_words = []
    for_cells = []
    for_headings = []
    for head, cells in zip(table.header[-1], columns, strict=True):
        word = max(_widest_word(head, bold=True), *map(_widest_word, cells))
        for_words.append(min(word, WIDEST_WORD) + CELL_PADDING)
        line = max(map(_unwrapped_width, cells))
        for_cells.append(min(line, WIDEST_LABEL) + CELL_PADDING)
        heading = fonts.width(head.text, CELL_TYPE_SIZE, bold=True)
        for_headings.append(min(heading, WIDEST_HEADING) + CELL_PADDING)
    for_cells[0] *= LABEL_ALLOWANCE
    for_numbers = [min(for_cells[0], WIDEST_WORD), *for_cells[1:]]
    widest_of_numbers = max(*for_cells[1:], *for_headings[1:])
    evened_out = [0.0] + [widest_of_numbers] * (len(columns) - 1)

    widths = for_words
    for targets in (for_numbers, for_cells, for_headings, evened_out):
        widths = _widen_towards(widths, targets)
    total = sum(widths)
    spare_for_each = max(PAGE_WIDTH - total, 0) / len(widths)
    return [round(100 * (width + spare_for_each) / max(total, PAGE_WIDTH), 2) for width in widths]


def _fit_docx_header(table: Table) -> tuple[float, list[float]]:
    """Return the largest size for a header's type in Word, and the least width of each column.

    At those widths no word breaks, even in a wide font. The size is the first at which they fit the
    page, or else the smallest allowed.
    """
    heads: list[Cell] = []  # one for each column
    for cell in table.header[-1]:
        heads += [cell] * cell.span
    full_rows = [row.cells for row in table.rows if len(row.cells) == len(heads)]

    head_widths_per_point = []
    body_widths = []
    for column, head in enumerate(heads):
        head_word = min(_widest_word(head, bold=True), WIDEST_HEADING)
        head_widths_per_point.append(SUBSTITUTE_FONT_RATIO * head_word / CELL_TYPE_SIZE)
        body_word = max((_widest_word(cells[column]) for cells in full_rows), default=0)
        body_widths.append(min(body_word, WIDEST_WORD) * LABEL_ALLOWANCE + DOCX_CELL_PADDING)

    size = DOCX_TYPE_SIZE
    while True:
        head_widths = [size * width + DOCX_CELL_PADDING for width in head_widths_per_point]
        least_widths = [max(pair) for pair in zip(head_widths, body_widths, strict=True)]
        if sum(least_widths) <= PAGE_WIDTH or size <= DOCX_SMALLEST_HEADER_SIZE:
            return size, least_widths
        size -= 0.5


def fit_to_docx(table: Table) -> tuple[list[float], float]:
    """Return a table's column widths for Word, in percent, and the size of its header's type.

    They are such that no word of the header breaks, even in a wide font. A column that is too
    narrow for its heading takes from those with room to spare. Then the type is made smaller.
    """
    header_size, least_widths = _fit_docx_header(table)

    # What is left of the page is shared out in proportion to what each column had to spare.
    surpluses = []
    for percentage, least in zip(table.widths, least_widths, strict=True):
        surpluses.append(max(PAGE_WIDTH * percentage / 100 - least, 0))
    room = max(PAGE_WIDTH - sum(least_widths), 0)
    fraction = room / (sum(surpluses) or math.inf)
    widths = [
        least + fraction * extra for least, extra in zip(least_widths, surpluses, strict=True)
    ]
    return [round(100 * width / sum(widths), 2) for width in widths], header_size

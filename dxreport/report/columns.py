"""The widths of a table's columns, from the width of their text, so that the PDF and the Word file need not guess."""

import math

from dxreport.report import fonts
from dxreport.report.document import Cell, Table

PAGE = 170.0  # the width of the text, in mm
PADDING = 3.0
SLACK = 1.12  # for a label, since Word may set it in a wider font
SIZE, SMALL = 8.2, 7.3  # in points, as in report.css
WIDEST_LABEL, WIDEST_WORD, WIDEST_HEADING = 75.0, 26.0, 30.0
WORD_SIZE, SMALLEST_HEADER, WORD_PADDING = 8.5, 6.0, 2.1
# Without Calibri, LibreOffice often takes DejaVu Sans, whose bold is this much wider than the report's own.
SUBSTITUTED = 1.38


def _line(cell: Cell) -> float:
    width = max(fonts.width(cell.text + cell.mark, SIZE), fonts.width(cell.below, SMALL))
    return width + PADDING if cell.indented else width


def _word(cell: Cell, bold: bool = False) -> float:
    return max(fonts.width(word, SIZE, bold) for word in f"{cell.text} {cell.below}".split(" "))


def shares(table: Table) -> list[float]:
    """In percent. Numbers get a line each if there is room, then the labels, then the columns are evened out."""
    heads = table.header[-1]
    columns = list(zip(*(row.cells for row in table.rows if not row.heading), strict=True))
    words = [
        max(
            min(_word(head, bold=True), WIDEST_WORD),
            *(min(_word(c), WIDEST_WORD) for c in set(column)),
        )
        + PADDING
        for head, column in zip(heads, columns, strict=True)
    ]
    lines = [min(max(map(_line, set(column))), WIDEST_LABEL) + PADDING for column in columns]
    lines[0] *= SLACK
    titled = [
        min(fonts.width(head.text, SIZE, bold=True), WIDEST_HEADING) + PADDING for head in heads
    ]
    even = [0.0, *[max(*lines[1:], *titled[1:])] * (len(lines) - 1)]
    widths = words
    for wanted in ([min(lines[0], WIDEST_WORD), *lines[1:]], lines, titled, even):
        gaps = [max(want - width, 0) for want, width in zip(wanted, widths, strict=True)]
        granted = min(max(PAGE - sum(widths), 0) / (sum(gaps) or 1), 1)
        widths = [width + gap * granted for width, gap in zip(widths, gaps, strict=True)]
    spare = max(PAGE - sum(widths), 0) / len(widths)
    return [round(100 * (width + spare) / max(sum(widths), PAGE), 2) for width in widths]


def for_any_font(table: Table) -> tuple[list[float], float]:
    """Give the widths for Word, and a size of type in which no word of the header breaks even in a wide font.

    A column that is too narrow for its heading takes from those with room to spare. Then the type is made smaller.
    """
    heads = [cell for cell in table.header[-1] for _ in range(cell.span)]
    widths = [PAGE * share / 100 for share in table.widths]
    rows = [row.cells for row in table.rows if len(row.cells) == len(heads)]
    longest = [
        max((_word(cells[column]) for cells in rows), default=0) for column in range(len(heads))
    ]
    in_body = [min(width, WIDEST_WORD) * SLACK + WORD_PADDING for width in longest]
    per_point = [SUBSTITUTED * min(_word(head, bold=True), WIDEST_HEADING) / SIZE for head in heads]
    size = WORD_SIZE
    while True:
        least = [
            max(size * each + WORD_PADDING, body)
            for each, body in zip(per_point, in_body, strict=True)
        ]
        if sum(least) <= PAGE or size <= SMALLEST_HEADER:
            break
        size -= 0.5
    spare = [max(width - needed, 0) for width, needed in zip(widths, least, strict=True)]
    granted = max(PAGE - sum(least), 0) / (sum(spare) or math.inf)
    widths = [needed + granted * room for needed, room in zip(least, spare, strict=True)]
    return [round(100 * width / sum(widths), 2) for width in widths], size

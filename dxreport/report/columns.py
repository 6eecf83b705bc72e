"""The widths of a table's columns, from the width of their text, so that the PDF and the Word file need not guess."""

from dxreport.report import fonts
from dxreport.report.document import Cell, Table

PAGE = 170.0  # the width of the text, in mm
PADDING = 3.0
SLACK = 1.12  # for a label, since Word may set it in a wider font
SIZE, SMALL = 8.2, 7.3  # in points, as in report.css
WIDEST_LABEL, WIDEST_WORD, WIDEST_HEADING = 75.0, 26.0, 30.0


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
        max(min(_word(head, bold=True), WIDEST_WORD), *(min(_word(c), WIDEST_WORD) for c in set(column))) + PADDING
        for head, column in zip(heads, columns, strict=True)
    ]
    lines = [min(max(map(_line, set(column))), WIDEST_LABEL) + PADDING for column in columns]
    lines[0] *= SLACK
    titled = [min(fonts.width(head.text, SIZE, bold=True), WIDEST_HEADING) + PADDING for head in heads]
    even = [0.0, *[max(*lines[1:], *titled[1:])] * (len(lines) - 1)]
    widths = words
    for wanted in ([min(lines[0], WIDEST_WORD), *lines[1:]], lines, titled, even):
        gaps = [max(want - width, 0) for want, width in zip(wanted, widths, strict=True)]
        granted = min(max(PAGE - sum(widths), 0) / (sum(gaps) or 1), 1)
        widths = [width + gap * granted for width, gap in zip(widths, gaps, strict=True)]
    spare = max(PAGE - sum(widths), 0) / len(widths)
    return [round(100 * (width + spare) / max(sum(widths), PAGE), 2) for width in widths]

"""This module moves a figure further on in its section, as a typesetter does.

That fills the page which would be left part empty where the figure does not fit on it.
"""

from dataclasses import replace

from dxreport.report import heights
from dxreport.report.document import Block, Document, Figure, Heading

# Both are shares of the height of a page. A figure is moved if it leaves more than the first empty,
# and it is moved far enough to leave no more than the second.
LARGEST_GAP = 0.3
TARGET_GAP = 0.2


def _with_figure_moved(blocks: list[Block], figure: Figure, gap: float) -> list[Block]:
    """Return the blocks with enough of what follows the figure brought before it to fill `gap` mm.

    The figure never passes a subheading. Any figure that it meets moves with it, so that figures
    keep their order.
    """
    placed: list[Block] = []
    waiting: list[Block] = []
    for block in blocks:
        if block is figure or (waiting and isinstance(block, Figure)):
            waiting.append(block)
            continue
        if waiting and (gap <= 0 or isinstance(block, Heading)):
            placed += waiting
            waiting = []
        placed.append(block)
        if waiting:
            gap -= heights.of_block(block)
    return placed + waiting


def defer_figure(document: Document, figure: Figure, gap: float) -> Document | None:
    """Return the document with a figure moved on, to fill the `gap` mm that are empty before it.

    Return None if nothing in its section can come before it.
    """
    to_fill = gap - TARGET_GAP * heights.TEXT_AREA_HEIGHT[document.paper]
    sections = []
    has_moved = False
    for section in document.sections:
        blocks = _with_figure_moved(section.blocks, figure, to_fill)
        if any(new is not old for new, old in zip(blocks, section.blocks, strict=True)):
            has_moved = True
        sections.append(replace(section, blocks=blocks))
    return replace(document, sections=sections) if has_moved else None

"""Moves a figure further on in its section where it would leave a page part empty, as a typesetter does."""

from dataclasses import replace

from dxreport.report import heights
from dxreport.report.document import Block, Document, Figure, Heading

MOST_EMPTY = 0.3  # of a page
AIMED_AT = 0.2


def _moved(blocks: list[Block], figure: Figure, gap: float) -> list[Block]:
    """Bring enough of what follows the figure before it to fill `gap` mm. A subheading ends the search."""
    found: list[Block] = []
    waiting: list[Block] = []
    for block in blocks:
        if block is figure or (waiting and isinstance(block, Figure)):  # figures keep their order
            waiting.append(block)
            continue
        if waiting and (gap <= 0 or isinstance(block, Heading)):
            found, waiting = found + waiting, []
        found.append(block)
        if waiting:
            gap -= heights.of(block)
    return found + waiting


def deferred(document: Document, figure: Figure, gap: float) -> Document | None:
    """Give the document with this figure moved on, or None if nothing in its section can come before it."""
    gap -= AIMED_AT * heights.TEXT_AREA[document.paper]
    sections = [
        replace(section, blocks=_moved(section.blocks, figure, gap))
        for section in document.sections
    ]
    for old, new in zip(document.sections, sections, strict=True):
        if list(map(id, old.blocks)) != list(map(id, new.blocks)):
            return replace(document, sections=sections)
    return None

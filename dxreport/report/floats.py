"""Moves a figure further on where it would leave a page part empty, as a typesetter does."""

from dataclasses import replace

from dxreport.report import heights
from dxreport.report.document import Block, Document, Figure, Heading

MOST_EMPTY = 0.3  # of a page
AIMED_AT = 0.2
SECTION_HEADING = 14.0  # in mm


def deferred(document: Document, figure: Figure, gap: float) -> Document:
    """With enough of what follows the figure brought before it to fill `gap` mm. Figures keep their order."""
    gap -= AIMED_AT * heights.TEXT_AREA[document.paper]
    waiting: list[Block] = []
    sections = []
    for section in document.sections:
        blocks: list[Block] = []
        gap -= SECTION_HEADING if waiting else 0
        for block in section.blocks:
            if block is figure or (waiting and isinstance(block, Figure)):
                waiting.append(block)
                continue
            blocks.append(block)
            gap -= heights.of(block) if waiting else 0
            if waiting and gap <= 0 and not isinstance(block, Heading):
                blocks, waiting = blocks + waiting, []
        sections.append(replace(section, blocks=blocks))
    sections[-1].blocks += waiting
    return replace(document, sections=sections)

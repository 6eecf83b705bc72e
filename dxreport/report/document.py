"""This module defines the report as plain text, tables and figures, which every writer shares.

No string here is markup. Users' own templates read these classes, so their names, and those of
their fields and methods, must not change.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from dxreport.analysis.core.sentences import Citation, Sentence
from dxreport.report.figures.drawing import Drawing
from dxreport.stats.estimate import Value

# The names of three special sections. Page one takes a figure from the others, and the methods are
# written from what the others show.
SUMMARY = "summary"
METHODS = "methods"
APPENDIX = "appendix"
# The results that a table or figure shows, each after its measure, so that the methods can cover
# them.
Shown: TypeAlias = list[tuple[str, Value]]


class Cell(NamedTuple):
    """A `Cell` holds the text of one cell of a printed table, and says how to set it."""

    text: str
    below: str = ""  # a smaller second line, such as an interval
    span: int = 1  # the number of columns that it covers
    link: str = ""  # the name of a section that it links to
    mark: str = ""  # the letter of a footnote
    indented: bool = False
    exhibit: str = ""  # the id of a table or figure, to which the link then leads


class Row(NamedTuple):
    """A `Row` holds the cells of one row in the body of a printed table."""

    cells: list[Cell]
    heading: bool = False  # whether it is one cell that names the rows under it
    leads: bool = False  # whether the indented rows under it belong to it


@dataclass
class Table:
    """A `Table` is a printed table, with its caption and its notes."""

    caption: str
    header: list[list[Cell]]  # one or more rows
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1  # This many columns are aligned left, and the rest hold numbers.
    # The columns' widths in percent. If not given, they are set when the document is assembled.
    widths: list[float] = field(default_factory=list)
    footnotes: dict[str, str] = field(default_factory=dict)  # by letter
    label: str = ""  # such as "Table S1", set when the document is assembled
    shown: Shown = field(default_factory=list)
    cites: tuple[Citation, ...] = ()
    name: str = ""  # its id, as in `report.omit`
    # A sentence that is printed in its place, where it would hold nothing but dashes.
    instead: str = ""
    short: bool = True  # whether it is kept on one page, set when the document is assembled

    def continuations(self) -> list[str]:
        """Return, for each row, the caption of the next page if the table breaks after that row.

        The caption names the group, and the unindented row, that the next row stands under. That of
        the last row is empty.
        """
        captions = []
        group = ""
        variable = ""
        for row, next_row in pairwise(self.rows):
            first_cell = row.cells[0]
            if row.heading:
                group = first_cell.text
            if not first_cell.indented:
                variable = first_cell.text

            names = []
            if not next_row.heading:
                names.append(group)
                if next_row.cells[0].indented:
                    names.append(variable)
            subject = ": ".join(name for name in names if name)

            caption = f"{self.label}, continued. {self.caption}"
            if subject:
                caption += f" Rows for {subject}."
            captions.append(caption)
        return [*captions, ""]


@dataclass
class Figure:
    """A `Figure` is a drawing with its caption."""

    caption: str
    alt: str  # a description for a reader who cannot see it
    drawing: Drawing
    label: str = ""  # such as "Figure S1", set when the document is assembled
    shown: Shown = field(default_factory=list)  # the results whose intervals it draws
    cites: tuple[Citation, ...] = ()
    name: str = ""  # its id, as in `report.omit`


@dataclass
class Paragraph:
    """A `Paragraph` is running text, which may refer to tables and figures."""

    parts: list[str | Table | Figure]  # A table or figure stands for a link with its label.
    # This is "abstract" on page one, and "lead" if it introduces exhibits and so stays with them.
    style: str = ""
    sentences: list[Sentence] = field(default_factory=list)  # its source, where it quotes results
    head: str = ""  # words in bold, at the start of its first line
    name: str = ""  # as in `report.replace`; empty for one that cannot be replaced


@dataclass
class Heading:
    """A `Heading` is a subheading inside a section."""

    text: str


@dataclass
class Items:
    """`Items` holds a printed list, such as the references."""

    items: list[str]
    style: str = ""  # "references" or "files"


Block: TypeAlias = Paragraph | Heading | Items | Table | Figure


@dataclass
class Section:
    """A `Section` is one titled part of the report."""

    name: str  # as in `report.sections`
    title: str
    blocks: list[Block]


@dataclass
class Document:
    """A `Document` is the whole report, ready to be written in any format."""

    title: str
    byline: str  # the authors and the date
    paper: str  # "a4" or "letter"
    sections: list[Section]
    in_full: bool = False  # whether the appendix is printed

    @property
    def printed(self) -> "Document":
        """Return the document for the PDF and the Word file, with the appendix only if in full."""
        kept = [section for section in self.sections if self.in_full or section.name != APPENDIX]
        return replace(self, sections=kept)

    @property
    def exhibits(self) -> list[Table | Figure]:
        """Return all the tables and figures, in order."""
        exhibits: list[Table | Figure] = []
        for section in self.sections:
            exhibits += [block for block in section.blocks if isinstance(block, Table | Figure)]
        return exhibits

    @property
    def figures(self) -> list[Figure]:
        """Return all the figures, in order."""
        return [exhibit for exhibit in self.exhibits if isinstance(exhibit, Figure)]

    def texts(self) -> Iterator[str]:
        """Yield the title, the byline and every block's text, so that the fonts can be checked."""
        yield self.title
        yield self.byline
        for section in self.sections:
            for block in section.blocks:
                yield from _texts_in(block)


def _texts_in_table(table: Table) -> Iterator[str]:
    """Yield a table's caption, its notes, the text of each cell, and its footnotes."""
    yield table.caption
    yield from table.notes
    body = [row.cells for row in table.rows]
    for cells in table.header + body:
        for cell in cells:
            yield cell.text + cell.below
    yield from table.footnotes.values()


def _texts_in(block: Block) -> Iterator[str]:
    """Yield each piece of text that a block prints, apart from the labels of exhibits."""
    match block:
        case Paragraph():
            for part in (block.head, *block.parts):
                if part and isinstance(part, str):
                    yield part
        case Heading():
            yield block.text
        case Items():
            yield from block.items
        case Table():
            yield from _texts_in_table(block)
        case Figure():
            yield block.caption
            for label in block.drawing.texts:
                yield label.text

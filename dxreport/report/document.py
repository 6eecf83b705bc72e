"""The report as plain text, tables and figures, which every writer shares. No string here is markup."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from dxreport.analysis.core.sentences import Citation, Sentence
from dxreport.report.figures.drawing import Drawing
from dxreport.stats.estimate import Value

APPENDIX = "appendix"
Shown: TypeAlias = list[
    tuple[str, Value]
]  # each result with its measure, so that the methods can cover them


class Cell(NamedTuple):
    text: str
    below: str = ""  # a smaller second line, such as an interval
    span: int = 1
    link: str = ""  # the name of a section
    mark: str = ""  # the letter of a footnote
    indented: bool = False
    exhibit: str = ""  # the id of a table or figure, to which the link then leads


class Row(NamedTuple):
    cells: list[Cell]
    heading: bool = False  # one cell that names the rows under it
    leads: bool = False  # whether the indented rows under it belong to it


@dataclass
class Table:
    caption: str
    header: list[list[Cell]]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1  # this many columns are aligned left; the rest hold numbers
    widths: list[float] = field(
        default_factory=list
    )  # in percent; if not given, set when the document is assembled
    footnotes: dict[str, str] = field(default_factory=dict)  # by letter
    label: str = ""  # such as "Table S1", set when the document is assembled
    shown: Shown = field(default_factory=list)
    cites: tuple[Citation, ...] = ()
    name: str = ""  # its id, as in `report.omit`
    instead: str = (
        ""  # a sentence that is printed in its place, where it would hold nothing but dashes
    )
    short: bool = True  # whether it is kept on one page, set when the document is assembled

    def continuations(self) -> list[str]:
        """For each row, what heads the next page if the table breaks after it."""
        found, group, variable = [], "", ""
        for row, following in zip(self.rows, self.rows[1:], strict=False):
            group = row.cells[0].text if row.heading else group
            variable = variable if row.cells[0].indented else row.cells[0].text
            names = (
                []
                if following.heading
                else [group, variable if following.cells[0].indented else ""]
            )
            within = ": ".join(filter(None, names))
            found.append(
                f"{self.label}, continued. {self.caption}"
                + (f" Rows for {within}." if within else "")
            )
        return [*found, ""]


@dataclass
class Figure:
    caption: str
    alt: str
    drawing: Drawing
    label: str = ""  # such as "Figure S1"
    shown: Shown = field(default_factory=list)  # the results whose intervals it draws
    cites: tuple[Citation, ...] = ()
    name: str = ""  # its id, as in `report.omit`


@dataclass
class Paragraph:
    """A table or figure among the parts stands for a link with its label."""

    parts: list[str | Table | Figure]
    style: str = ""  # "abstract" on page one, or "lead" for one that introduces exhibits and so stays with them
    sentences: list[Sentence] = field(default_factory=list)  # where it quotes results
    head: str = ""  # in bold, at the start of its first line


@dataclass
class Heading:
    text: str


@dataclass
class Items:
    items: list[str]
    style: str = ""  # "references" or "files"


Block: TypeAlias = Paragraph | Heading | Items | Table | Figure


@dataclass
class Section:
    name: str  # as in `report.sections`
    title: str
    blocks: list[Block]


@dataclass
class Document:
    title: str
    byline: str
    paper: str
    sections: list[Section]
    in_full: bool = False  # whether the appendix is printed

    @property
    def printed(self) -> "Document":
        """As the PDF and the Word file have it."""
        return replace(
            self, sections=[each for each in self.sections if self.in_full or each.name != APPENDIX]
        )

    @property
    def exhibits(self) -> list[Table | Figure]:
        return [
            block
            for section in self.sections
            for block in section.blocks
            if isinstance(block, Table | Figure)
        ]

    @property
    def figures(self) -> list[Figure]:
        return [exhibit for exhibit in self.exhibits if isinstance(exhibit, Figure)]

    def texts(self) -> Iterator[str]:
        """Everything that is printed, so that the fonts can be checked for it."""
        yield from (self.title, self.byline)
        for block in (block for section in self.sections for block in section.blocks):
            match block:
                case Paragraph():
                    yield from (
                        part
                        for part in (block.head, *block.parts)
                        if part and isinstance(part, str)
                    )
                case Heading():
                    yield block.text
                case Items():
                    yield from block.items
                case Table():
                    rows = [*block.header, *(row.cells for row in block.rows)]
                    yield from (
                        block.caption,
                        *block.notes,
                        *(c.text + c.below for cells in rows for c in cells),
                    )
                    yield from block.footnotes.values()
                case Figure():
                    yield from (block.caption, *(text.text for text in block.drawing.texts))

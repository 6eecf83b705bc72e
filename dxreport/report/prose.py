"""What a section is written in: a sentence that introduces its exhibits, and what is set aside for the appendix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from dxreport.analysis.core.sentences import Sentence
from dxreport.report.document import Block, Figure, Paragraph, Table
from dxreport.report.numbers import sentence
from dxreport.report.style import worded

Exhibit: TypeAlias = Table | Figure
Exhibits: TypeAlias = Mapping[str, Sequence[Exhibit]]  # by id; one that is long has several parts


@dataclass
class Passage:
    lead: (
        str | list[Sentence]
    )  # a text only introduces the exhibits, so it goes if they are omitted
    exhibits: list[Exhibit]
    head: str = ""  # on page one
    cited_by: int = 0  # on page one, the place of the finding that the exhibits show


@dataclass
class Aside:
    """For the appendix."""

    piece: Block | Passage


Piece: TypeAlias = Block | Passage | Aside


def _named(exhibits: Exhibits) -> list[Exhibit]:
    for name, parts in exhibits.items():
        for part in parts:
            part.name = name
    return [part for parts in exhibits.values() for part in parts]


def introduce(text: str, exhibits: Exhibits) -> list[Piece]:
    """Show exhibits after a sentence that is completed by " in Table 2." It must hold if any of them is omitted."""
    shown = _named(exhibits)
    return [Passage(worded(text), shown)] if shown else []


def state(facts: Sequence[Sentence], exhibits: Exhibits) -> list[Piece]:
    """Show exhibits after facts that neither they nor page one give. The facts stay if the exhibits are omitted."""
    return [Passage(list(facts), _named(exhibits))] if facts else []


def aside(pieces: Sequence[Piece], unless: object = False) -> list[Piece]:
    return [piece if unless or isinstance(piece, Aside) else Aside(piece) for piece in pieces]


def paragraph(sentences: Sequence[Sentence], head: str = "") -> Paragraph:
    """It keeps the sentences, so that the methods can cover what they quote."""
    return Paragraph(
        [" ".join(map(sentence, sentences))], "abstract" if head else "", list(sentences), head
    )


def _links(exhibits: list[Exhibit]) -> list[str | Exhibit]:
    if len(exhibits) > 3 and len({(type(exhibit), exhibit.name) for exhibit in exhibits}) == 1:
        return [exhibits[0], " to ", exhibits[-1]]
    joined = (
        part for each in exhibits[1:] for part in (" and " if each is exhibits[-1] else ", ", each)
    )
    return [exhibits[0], *joined]


def opening(passage: Passage) -> list[Paragraph]:
    """Its text, which refers to its exhibits at its end or, on page one, after one of its findings."""
    if isinstance(passage.lead, str):
        if not passage.exhibits:
            return []
        return [Paragraph([f"{passage.lead} in ", *_links(passage.exhibits), "."], "lead")]
    said = paragraph(passage.lead, passage.head)
    if passage.exhibits:
        texts = list(map(sentence, passage.lead))
        cited = passage.cited_by + 1 if passage.head else len(texts)
        before, after = " ".join(texts[:cited]).removesuffix("."), " ".join([").", *texts[cited:]])
        said.parts = [f"{before} (", *_links(passage.exhibits), after]
        said.style = said.style or "lead"
    return [said]

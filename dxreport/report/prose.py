"""What a section is written in: results with the exhibits that show them, and what is set aside for the appendix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from dxreport.analysis.core.sentences import Sentence
from dxreport.report.document import Block, Figure, Paragraph, Table
from dxreport.report.numbers import sentence
from dxreport.report.style import worded

Exhibit: TypeAlias = Table | Figure


@dataclass
class Passage:
    lead: str | list[Sentence]  # a text only introduces the exhibits, so it goes if they are omitted
    exhibits: list[Exhibit]
    head: str = ""  # on page one
    cited_by: int = 0  # on page one, the place of the finding that the exhibits show


@dataclass
class Aside:
    """For the appendix."""

    piece: Block | Passage


Piece: TypeAlias = Block | Passage | Aside


def present(lead: Sequence[Sentence], exhibits: Mapping[str, Sequence[Exhibit]], otherwise: str = "") -> list[Piece]:
    """Results, then the exhibits, by their ids. `otherwise` introduces these where there is no result to state."""
    for name, parts in exhibits.items():
        for part in parts:
            part.name = name
    shown = [part for parts in exhibits.values() for part in parts]
    return [Passage(list(lead) or worded(otherwise or "The results are as shown"), shown)] if shown else []


def introduce(text: str, exhibits: Mapping[str, Sequence[Exhibit]]) -> list[Piece]:
    return present([], exhibits, text)


def aside(pieces: Sequence[Piece], unless: object = False) -> list[Piece]:
    return [piece if unless or isinstance(piece, Aside) else Aside(piece) for piece in pieces]


def paragraph(sentences: Sequence[Sentence], head: str = "") -> Paragraph:
    """It keeps the sentences, so that the methods can cover what they quote."""
    return Paragraph([" ".join(map(sentence, sentences))], "abstract" if head else "", list(sentences), head)


def _links(exhibits: list[Exhibit]) -> list[str | Exhibit]:
    if len(exhibits) > 3 and len({(type(exhibit), exhibit.name) for exhibit in exhibits}) == 1:
        return [exhibits[0], " to ", exhibits[-1]]
    joined = (part for each in exhibits[1:] for part in (" and " if each is exhibits[-1] else ", ", each))
    return [exhibits[0], *joined]


def opening(passage: Passage) -> list[Paragraph]:
    """Its text, which refers to its exhibits at its end or, on page one, after one of its findings."""
    if isinstance(passage.lead, str):
        return [Paragraph([f"{passage.lead} (", *_links(passage.exhibits), ")."])] if passage.exhibits else []
    said = paragraph(passage.lead, passage.head)
    if passage.exhibits:
        texts = list(map(sentence, passage.lead))
        cited = passage.cited_by + 1 if passage.head else len(texts)
        before, after = " ".join(texts[:cited]).removesuffix("."), " ".join([").", *texts[cited:]])
        said.parts = [f"{before} (", *_links(passage.exhibits), after]
    return [said]

"""This module gives the pieces that a section is written in.

Most are a sentence that introduces some exhibits, which are tables and figures. Any piece can be
set aside for the appendix.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from dxreport.analysis.core.sentences import Sentence
from dxreport.report.document import Block, Figure, Paragraph, Table
from dxreport.report.numbers import write_sentence
from dxreport.report.style import fill_in_nouns
from dxreport.study.spec.report import PAGE_ONE_HEADS

Exhibit: TypeAlias = Table | Figure

# Exhibits by their id. An id has several if its exhibit is long, and none if it has no data.
Exhibits: TypeAlias = Mapping[str, Sequence[Exhibit]]

# More parts of one exhibit than this are cited as a range, as in "Table 2 to Table 5".
MOST_CITED_SINGLY = 3


@dataclass
class Passage:
    """A `Passage` is an opening paragraph with the exhibits that it refers to."""

    # Plain text only introduces the exhibits, and goes if they are omitted. Sentences state facts,
    # and stay.
    lead: str | list[Sentence]
    exhibits: list[Exhibit]
    page_one_name: str = ""  # which of page one's headed paragraphs it is, if it is one
    cited_by: int = 0  # on page one, the position of the sentence that refers to the exhibits


@dataclass
class Aside:
    """An `Aside` is a piece of a section that goes to the appendix."""

    piece: Block | Passage


Piece: TypeAlias = Block | Passage | Aside


def _with_ids(exhibits: Exhibits) -> list[Exhibit]:
    """Give each exhibit the id that it is listed under, and return them all in one list."""
    named = []
    for name, parts in exhibits.items():
        for part in parts:
            part.name = name
            named.append(part)
    return named


def introduce(text: str, exhibits: Exhibits) -> list[Piece]:
    """Return a passage that shows the exhibits after one sentence, or nothing if there are none.

    The sentence is `text` followed by such words as " in Table 2." It must stay true if the authors
    omit any of the exhibits.
    """
    shown = _with_ids(exhibits)
    return [Passage(fill_in_nouns(text), shown)] if shown else []


def state_facts(facts: Sequence[Sentence], exhibits: Exhibits) -> list[Piece]:
    """Return a passage that shows the exhibits after some facts, or nothing if there are no facts.

    The facts are ones that neither the exhibits nor page one give, so they stay if the exhibits are
    omitted.
    """
    return [Passage(list(facts), _with_ids(exhibits))] if facts else []


def for_appendix(pieces: Sequence[Piece], unless: object = False) -> list[Piece]:
    """Return the pieces marked for the appendix or, if `unless` is true, as they are."""
    if unless:
        return list(pieces)
    return [piece if isinstance(piece, Aside) else Aside(piece) for piece in pieces]


def page_one_paragraph(name: str, text: str) -> Paragraph:
    """Return one of the paragraphs of page one, which opens with its head in bold."""
    return Paragraph([text], "abstract", head=PAGE_ONE_HEADS[name], name=name)


def paragraph(sentences: Sequence[Sentence], page_one_name: str = "") -> Paragraph:
    """Write the sentences out as a paragraph, which may be one of those that page one names.

    The paragraph keeps the sentences too, so that the methods can cover what they quote.
    """
    text = " ".join(map(write_sentence, sentences))
    written = page_one_paragraph(page_one_name, text) if page_one_name else Paragraph([text])
    written.sentences = list(sentences)
    return written


def references_to(exhibits: list[Exhibit]) -> list[str | Exhibit]:
    """Return the parts of a paragraph that cite these exhibits, as in "Table 1 and Figure 2"."""
    first, *others = exhibits
    kinds = {(type(exhibit), exhibit.name) for exhibit in exhibits}
    if len(exhibits) > MOST_CITED_SINGLY and len(kinds) == 1:
        return [first, " to ", others[-1]]
    parts: list[str | Exhibit] = [first]
    for exhibit in others:
        separator = " and " if exhibit is others[-1] else ", "
        parts += [separator, exhibit]
    return parts


def opening_paragraph(passage: Passage) -> list[Paragraph]:
    """Return a list of the passage's one paragraph, or an empty list if it has nothing to say.

    The paragraph cites the exhibits at its end or, on page one, after one of its findings.
    """
    if isinstance(passage.lead, str):
        if not passage.exhibits:
            return []
        return [Paragraph([f"{passage.lead} in ", *references_to(passage.exhibits), "."], "lead")]

    opening = paragraph(passage.lead, passage.page_one_name)
    if passage.exhibits:
        texts = list(map(write_sentence, passage.lead))
        sentences_before = passage.cited_by + 1 if passage.page_one_name else len(texts)
        before = " ".join(texts[:sentences_before]).removesuffix(".")
        after = " ".join([").", *texts[sentences_before:]])
        opening.parts = [f"{before} (", *references_to(passage.exhibits), after]
        opening.style = opening.style or "lead"
    return [opening]

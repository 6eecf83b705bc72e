"""This module divides a section's pieces between the standard report and the appendix."""

from collections.abc import Sequence
from typing import NamedTuple

from dxreport.analysis.results import Results
from dxreport.report import style
from dxreport.report.authors_words import AuthorsWords
from dxreport.report.document import SUMMARY, Block, Paragraph, Table
from dxreport.report.prose import Aside, Passage, opening_paragraph
from dxreport.report.section import SectionKind
from dxreport.study.spec.report import MRS_MEASURES


class SectionDraft(NamedTuple):
    """A `SectionDraft` is a section's pieces, less what the authors omit, before any numbering."""

    name: str
    title: str
    standard: list[Block | Passage]
    appendix_title: str
    for_appendix: list[Block | Passage]

    @property
    def passages(self) -> list[Passage]:
        """Return the passages of the standard report, which hold its exhibits."""
        return [piece for piece in self.standard if isinstance(piece, Passage)]


def _without_omitted(passage: Passage, omit: Sequence[str]) -> list[Block | Passage]:
    """Take the omitted exhibits out of a passage, and put a sentence for any table of dashes.

    A passage that only introduced its exhibits is dropped if none is left.
    """
    kept = []
    replacements: list[Block | Passage] = []
    for exhibit in passage.exhibits:
        if exhibit.name in omit:
            continue
        if isinstance(exhibit, Table) and exhibit.instead:
            replacements.append(Paragraph([exhibit.instead]))
        else:
            kept.append(exhibit)
    passage.exhibits = kept
    if opening_paragraph(passage):
        return [passage, *replacements]
    return replacements


def _with_authors_choices(
    results: Results, words: AuthorsWords, section: str, pieces: Sequence[Block | Passage]
) -> list[Block | Passage]:
    """Return the pieces less what the authors omit, with their captions, and with names."""
    chosen: list[Block | Passage] = []
    for piece in pieces:
        if isinstance(piece, Passage):
            for exhibit in piece.exhibits:
                words.give_caption(exhibit)
            chosen += _without_omitted(piece, results.study.report.omit)
            continue
        if isinstance(piece, Paragraph):
            piece.name = piece.name or section
        chosen.append(piece)
    return chosen


def _divide(
    results: Results, words: AuthorsWords, name: str, kind: SectionKind
) -> tuple[list[Block | Passage], list[Block | Passage]]:
    """Write a section in the style that is in force. Return its standard pieces, and the others.

    A section that the authors name, or write for, is shown even if it was all for the appendix.
    """
    pieces = kind.pieces(results)
    not_aside = [piece for piece in pieces if not isinstance(piece, Aside)]
    aside = [piece.piece for piece in pieces if isinstance(piece, Aside)]
    standard = _with_authors_choices(results, words, name, not_aside)
    for_appendix = _with_authors_choices(results, words, name, aside)

    options = results.study.report
    if not standard and (options.names(name) or options.writes_for(name)):
        return for_appendix, []
    return standard, for_appendix


def _exhibits_with_mrs(pieces: list[Block | Passage], draft: SectionDraft) -> list[Passage]:
    """Return passages of the exhibits in these pieces that a draft without MRS lacks, or cuts."""
    ids_in_draft = {exhibit.name for passage in draft.passages for exhibit in passage.exhibits}
    passages = []
    for piece in pieces:
        if not isinstance(piece, Passage):
            continue
        exhibits = []
        for exhibit in piece.exhibits:
            shows_mrs = any(measure in MRS_MEASURES for measure, _ in exhibit.shown)
            if shows_mrs or exhibit.name not in ids_in_draft:
                exhibits.append(exhibit)
        if exhibits:
            lead = piece.lead if isinstance(piece.lead, str) else "The results are given with MRS"
            passages.append(Passage(lead, exhibits))
    return passages


def draft_section(
    results: Results, words: AuthorsWords, name: str, kind: SectionKind
) -> SectionDraft | None:
    """Return the draft of one section, or None if the authors or the plan leave it out.

    Under `mrs: false` the section is written twice. The standard report takes the one without MRS,
    and the appendix takes from the other whatever the first left out.
    """
    options = results.study.report
    title = kind.title_in(results)
    if not title or not options.shows(name):
        return None
    standard, for_appendix = _divide(results, words, name, kind)
    draft = SectionDraft(name, title, standard, title, for_appendix)
    if options.mrs or name == SUMMARY:
        return draft

    with style.applied_to(results.study, for_appendix=True):
        standard_with_mrs, for_appendix = _divide(results, words, name, kind)
        appendix_title = kind.title_in(results) or title
    for_appendix = [*_exhibits_with_mrs(standard_with_mrs, draft), *for_appendix]
    return draft._replace(appendix_title=appendix_title, for_appendix=for_appendix)

"""This module puts the authors' own paragraphs and captions into the report.

Their placeholders are filled in two steps. The values come first, since page one is laid out by
the length of its text. The numbers of tables and figures come last, once they are known.
"""

import re
from typing import NamedTuple

from dxreport.analysis.core.sentences import PValue, Quote, Sentence
from dxreport.analysis.results import Results
from dxreport.report.document import APPENDIX, SUMMARY, Block, Document, Figure, Paragraph, Table
from dxreport.report.live_numbers import ExhibitIndex, as_text, write_value
from dxreport.report.methods import Contents
from dxreport.report.prose import Exhibit
from dxreport.study.placeholders import PLACEHOLDER, REFERENCE, Placeholder, placeholders_in
from dxreport.study.problems import Place, Problem, StudyError
from dxreport.study.spec.report import PAGE_ONE_HEADS

STAND_IN_LABEL = "Figure 10"  # about as long as any label


class Unlinked(NamedTuple):
    """An `Unlinked` text is one of the authors' whose exhibits have no numbers yet."""

    block: Block  # Holding it here keeps its `id` from passing to another.
    text: str  # as it was typed
    place: Place


class AuthorsWords:
    """`AuthorsWords` holds what the study file gives under `replace`, `text` and `captions`."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._options = results.study.report
        self._unlinked: dict[int, Unlinked] = {}  # by the `id` of its paragraph or its exhibit
        self._replacements = {name: self._write("replace", name) for name in self._options.replace}
        self._additions = {name: self._write("text", name) for name in self._options.text}

    # Filling in the values

    def _with_values(self, text: str) -> str:
        """Return a text with its values filled in, and a stand-in for the number of any exhibit."""

        def fill(match: re.Match[str]) -> str:
            placeholder = Placeholder.parse(match[1])
            if placeholder.is_reference:
                return STAND_IN_LABEL
            return write_value(self._results, placeholder)

        return PLACEHOLDER.sub(fill, text)

    def _results_quoted(self, text: str) -> Sentence:
        """Return a record of the results that a text quotes, so that the methods cover them."""
        quotes: list[Quote | PValue] = []
        for placeholder in placeholders_in(text):
            if placeholder.is_reference:
                continue
            _, measure, estimate = self._results.named_values[placeholder.name]
            if placeholder.suffix == "p":
                quotes.append(PValue(measure, estimate))
            else:
                with_limits = placeholder.suffix not in (None, "fraction")
                quotes.append(Quote(measure, estimate, interval=with_limits))
        return Sentence("", "{quotes}", {"quotes": quotes})

    def _write(self, key: str, name: str) -> list[Paragraph]:
        """Return the paragraphs that the authors give for this name under `replace` or `text`."""
        has_placeholders = key == "replace" or bool(self._results.study.values)
        paragraphs = []
        for position, text in enumerate(getattr(self._options, key)[name]):
            paragraph = Paragraph([text])
            if has_placeholders:
                paragraph.parts = [self._with_values(text)]
                paragraph.sentences = [self._results_quoted(text)]
                place = self._options.place_of(key, name, position)
                self._unlinked[id(paragraph)] = Unlinked(paragraph, text, place)
            if key == "replace":
                paragraph.name = name
            if name in PAGE_ONE_HEADS:
                paragraph.style = "abstract"
                paragraph.head = "" if position else PAGE_ONE_HEADS[name]
            paragraphs.append(paragraph)
        return paragraphs

    # Placing the paragraphs and the captions

    def own_paragraphs(self, section: str) -> list[Paragraph]:
        """Return the authors' paragraphs for a section: its replacement, and then its `text`."""
        return [*self._replacements.get(section, []), *self._additions.get(section, [])]

    def without_replaced(self, blocks: list[Block]) -> list[Block]:
        """Return the blocks without the generated paragraphs that the authors replace."""
        kept = []
        for block in blocks:
            if not (isinstance(block, Paragraph) and self._options.replaces(block.name)):
                kept.append(block)
        return kept

    def _with_page_one_replaced(self, blocks: list[Block]) -> list[Block]:
        """Return page one's blocks, with the authors' paragraphs in place of generated ones."""
        headed = {}
        others = []
        for block in self.without_replaced(blocks):
            if isinstance(block, Paragraph) and block.head:
                headed[block.name] = [block]
            else:
                others.append(block)

        paragraphs = list(self._replacements.get(SUMMARY, []))
        for name in PAGE_ONE_HEADS:
            paragraphs += self._replacements.get(name, headed.get(name, []))
        return [*paragraphs, *others]

    def applied_to(self, section: str, blocks: list[Block]) -> list[Block]:
        """Return a section's generated blocks with the authors' paragraphs for or among them.

        Their `text` follows all the text of page one, and the opening paragraph of any other
        section. In a section that opens with a heading, as the methods do, it comes first.
        """
        if section == SUMMARY:
            blocks = self._with_page_one_replaced(blocks)
        elif self._options.replaces(section):
            return [*self.own_paragraphs(section), *self.without_replaced(blocks)]

        opening_paragraphs = 0
        for block in blocks:
            if not isinstance(block, Paragraph):
                break
            opening_paragraphs += 1
        position = opening_paragraphs if section == SUMMARY else min(opening_paragraphs, 1)
        return [*blocks[:position], *self._additions.get(section, []), *blocks[position:]]

    def cites(self, name: str, exhibit_id: str) -> bool:
        """Tell whether the authors' replacement for a paragraph cites this table or figure."""
        reference = Placeholder(REFERENCE, exhibit_id)
        texts = self._options.replace.get(name, [])
        return any(reference in placeholders_in(text) for text in texts)

    def give_caption(self, exhibit: Exhibit) -> None:
        """Give an exhibit the authors' caption, if they wrote one for it."""
        text = self._options.captions.get(exhibit.name)
        if text is None:
            return
        exhibit.caption = self._with_values(text)
        quoted_in = Paragraph([], sentences=[self._results_quoted(text)])
        exhibit.shown = [*exhibit.shown, *Contents.of([quoted_in]).estimates]
        place = self._options.place_of("captions", exhibit.name)
        self._unlinked[id(exhibit)] = Unlinked(exhibit, text, place)

    # Filling in the numbers of tables and figures

    def _linked_parts(self, text: str, index: ExhibitIndex) -> list[str | Exhibit]:
        """Return a text as the parts of a paragraph, in which each exhibit cited is a link."""
        parts: list[str | Exhibit] = []
        start = 0
        for match in PLACEHOLDER.finditer(text):
            placeholder = Placeholder.parse(match[1])
            if placeholder.is_reference:
                parts += [self._with_values(text[start : match.start()]), *index.cite(placeholder)]
                start = match.end()
        return [*parts, self._with_values(text[start:])]

    def link(self, document: Document) -> None:
        """Fill in the number of each exhibit that the authors cite, in a report that is numbered.

        Raise `StudyError` if a reader of the text would not find one of those exhibits.
        """
        index = ExhibitIndex(document)
        problems = []
        for section in document.sections:
            for block in section.blocks:
                if id(block) not in self._unlinked:
                    continue
                _, text, place = self._unlinked[id(block)]
                if faults := _faulty_references(text, index, section.name):
                    problems += [Problem(place, fault) for fault in faults]
                elif isinstance(block, Paragraph):
                    block.parts = self._linked_parts(text, index)
                elif isinstance(block, Table | Figure):
                    block.caption = as_text(self._linked_parts(text, index))
        if problems:
            raise StudyError(problems)


def _faulty_references(text: str, index: ExhibitIndex, section: str) -> list[str]:
    """Return a message for each exhibit that a text in this section cites in vain."""
    faults = []
    for placeholder in placeholders_in(text):
        if not placeholder.is_reference:
            continue
        fault = index.explain_absence(placeholder)
        if not fault and section != APPENDIX:
            fault = index.explain_unprinted(placeholder)
        if fault:
            faults.append(fault)
    return faults

"""This module puts the sections in order, makes the appendix, and numbers the exhibits.

An exhibit is a table or a figure.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dxreport.analysis.results import Results
from dxreport.report import columns, heights, style
from dxreport.report.document import (
    APPENDIX,
    Block,
    Document,
    Figure,
    Heading,
    Paragraph,
    Section,
    Table,
)
from dxreport.report.methods import write_methods
from dxreport.report.prose import Aside, Passage, opening_paragraph
from dxreport.report.section import PageOneFigure, ReportLayout

# These two sections are special. Page one takes a figure from the others, and the methods are
# written from what the others show.
SUMMARY = "summary"
METHODS = "methods"

# A table up to this size is kept on one page. With its heading and its text, it then leaves no
# page a third empty.
TALLEST_UNBROKEN = 62.0  # in mm
MOST_UNBROKEN_ROWS = 15


class SectionDraft(NamedTuple):
    """A `SectionDraft` is a section's pieces, less what the authors omit, before any numbering."""

    name: str
    title: str
    standard: list[Block | Passage]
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


def _draft_section(results: Results, layout: ReportLayout, name: str) -> SectionDraft | None:
    """Return the draft of one section, or None if the authors or the plan leave it out."""
    options = results.study.report
    kind = layout.sections[name]
    title = kind.title_in(results)
    if not title or not options.shows(name):
        return None

    standard: list[Block | Passage] = []
    for_appendix: list[Block | Passage] = []
    for piece in kind.pieces(results):
        destination = standard
        if isinstance(piece, Aside):
            destination = for_appendix
            piece = piece.piece
        if isinstance(piece, Passage):
            destination.extend(_without_omitted(piece, options.omit))
        else:
            destination.append(piece)

    # A section that the authors name, or write for, is shown even if it was all for the appendix.
    if not standard and (options.names(name) or name in options.text):
        return SectionDraft(name, title, standard=for_appendix, for_appendix=[])
    return SectionDraft(name, title, standard, for_appendix)


def _section_names_in_order(results: Results, layout: ReportLayout) -> list[str]:
    """Return the names of the topics' sections, in the order that they have in this study."""

    def precedence(name: str) -> tuple[bool, int]:
        is_early = name == SUMMARY or layout.sections[name].follows_summary(results)
        return not is_early, layout.section_order.position(name)

    return sorted(layout.sections, key=precedence)


def _as_blocks(pieces: list[Block | Passage], placed: set[int]) -> list[Block]:
    """Return the pieces as paragraphs and exhibits, in the order in which they are printed.

    `placed` holds the `id` of each exhibit that stands earlier in the report, and is only referred
    to here. The exhibits of these pieces are added to it.
    """
    blocks: list[Block] = []
    after_all_text: list[Block] = []  # Page one's exhibits follow its last paragraph.
    for piece in pieces:
        if not isinstance(piece, Passage):
            blocks.append(piece)
            continue
        # Earlier exhibits are cited first, so that the numbers in the sentence rise.
        piece.exhibits.sort(key=lambda exhibit: id(exhibit) not in placed)
        blocks += opening_paragraph(piece)
        new_exhibits = [exhibit for exhibit in piece.exhibits if id(exhibit) not in placed]
        if piece.head:
            after_all_text += new_exhibits
        else:
            blocks += new_exhibits
        placed.update(id(exhibit) for exhibit in piece.exhibits)
    return blocks + after_all_text


def _with_authors_text(results: Results, name: str, blocks: list[Block]) -> list[Block]:
    """Return a section's blocks with the authors' own paragraphs among them.

    These follow all the text of page one, and the opening paragraph of any other section. In a
    section that opens with a heading, as the methods do, they come first.
    """
    own_paragraphs = [Paragraph([text]) for text in results.study.report.text.get(name, [])]
    opening_paragraphs = 0
    for block in blocks:
        if not isinstance(block, Paragraph):
            break
        opening_paragraphs += 1
    position = opening_paragraphs if name == SUMMARY else min(opening_paragraphs, 1)
    return [*blocks[:position], *own_paragraphs, *blocks[position:]]


def _room_on_page_one(results: Results, byline: str, summary: SectionDraft) -> float:
    """Return the height in mm that page one has left for a figure."""
    blocks = _with_authors_text(results, SUMMARY, _as_blocks(summary.standard, placed=set()))
    room = heights.TEXT_AREA_HEIGHT[results.study.report.paper]
    room -= heights.of_title(results.plan.title, byline)
    room -= sum(heights.of_block(block) for block in blocks)
    return room - heights.LINE_HEIGHT  # The words that refer to the figure may take a line.


def _figures_for_page_one(results: Results, layout: ReportLayout) -> dict[str, PageOneFigure]:
    """Return, by id and with the best first, the figures that bear on what page one says."""
    if results.leads_with_a_subgroup:  # The figures are of the whole study.
        return {}
    candidates: dict[str, PageOneFigure] = {}
    for kind in layout.sections.values():
        candidates.update(kind.page_one_figures)

    finding_codes = {finding.code for finding in results.findings}
    relevant = {}
    for name in sorted(candidates, key=layout.page_one_figure_order.position):
        candidate = candidates[name]
        if candidate.finding and candidate.finding not in finding_codes:
            continue
        if candidate.is_relevant(results):
            relevant[name] = candidate
    return relevant


def _bring_a_figure_to_page_one(
    results: Results, layout: ReportLayout, byline: str, drafts: list[SectionDraft]
) -> None:
    """Add the best figure that fits to the paragraph of page one that it illustrates."""
    if not drafts or drafts[0].name != SUMMARY:
        return
    summary, *later_drafts = drafts
    room = _room_on_page_one(results, byline, summary)
    passages_by_head = {passage.head: passage for passage in summary.passages}
    exhibits = []
    for draft in later_drafts:
        for passage in draft.passages:
            exhibits.extend(passage.exhibits)

    for name, candidate in _figures_for_page_one(results, layout).items():
        parts = [exhibit for exhibit in exhibits if exhibit.name == name]
        citing = passages_by_head.get(candidate.paragraph)
        if citing and len(parts) == 1 and heights.of_block(parts[0]) <= room:
            citing.exhibits.append(parts[0])
            if candidate.finding:
                codes = [finding.code for finding in results.abstract[candidate.paragraph]]
                citing.cited_by = codes.index(candidate.finding)
            return


def _number_and_size_exhibits(sections: list[Section], prefix: str) -> None:
    """Give each exhibit its label, such as "Table S1", and each table its widths.

    Exhibits with one caption are the parts of a long one, and their captions then say so.
    """
    blocks = [block for section in sections for block in section.blocks]
    exhibits = [block for block in blocks if isinstance(block, Table | Figure)]
    part_totals = Counter(exhibit.caption for exhibit in exhibits)
    part_numbers: Counter[str] = Counter()
    numbers: Counter[str] = Counter()
    for exhibit in exhibits:
        kind = "Table" if isinstance(exhibit, Table) else "Figure"
        numbers[kind] += 1
        exhibit.label = f"{kind} {prefix}{numbers[kind]}"

        caption = exhibit.caption
        part_numbers[caption] += 1
        if part_totals[caption] > 1:
            exhibit.caption += f" Part {part_numbers[caption]} of {part_totals[caption]}."

        if isinstance(exhibit, Table):
            exhibit.widths = exhibit.widths or columns.width_percentages(exhibit)
            has_few_rows = len(exhibit.rows) <= MOST_UNBROKEN_ROWS
            exhibit.short = has_few_rows and heights.of_block(exhibit) <= TALLEST_UNBROKEN


def _standard_and_appendix(
    results: Results, drafts: list[SectionDraft]
) -> tuple[list[Section], list[Section]]:
    """Return the sections of the standard report, and then their parts for the appendix."""
    placed: set[int] = set()
    standard = []
    appendix = []
    for draft in drafts:
        blocks = _with_authors_text(results, draft.name, _as_blocks(draft.standard, placed))
        if blocks:
            standard.append(Section(draft.name, draft.title, blocks))
        if draft.for_appendix:
            appendix.append(
                Section(draft.name, draft.title, _as_blocks(draft.for_appendix, placed))
            )
    return standard, appendix


def _insert_methods(sections: list[Section], methods: Section, layout: ReportLayout) -> None:
    """Put the methods among the sections, before those that close the report."""
    position_of = layout.section_order.position
    closing = [section for section in sections if position_of(section.name) > position_of(METHODS)]
    sections.insert(len(sections) - len(closing), methods)


def _assemble(results: Results, layout: ReportLayout) -> Document:
    """Return the report. The study's style must be in force."""
    study = results.study
    byline_parts = [", ".join(study.authors), study.date]
    byline = " · ".join(part for part in byline_parts if part)

    drafts = []
    for name in _section_names_in_order(results, layout):
        if draft := _draft_section(results, layout, name):
            drafts.append(draft)
    _bring_a_figure_to_page_one(results, layout, byline, drafts)
    sections, set_aside = _standard_and_appendix(results, drafts)

    appendix_blocks: list[Block] = []
    for section in set_aside:
        appendix_blocks += [Heading(section.title), *section.blocks]
    if study.report.shows(METHODS):
        methods, further_methods = write_methods(results, layout, sections, set_aside)
        methods = _with_authors_text(results, METHODS, methods)
        _insert_methods(sections, Section(METHODS, "Methods", methods), layout)
        appendix_blocks += further_methods

    prefix = study.report.prefix or ""
    _number_and_size_exhibits(sections, prefix)
    if appendix_blocks:
        appendix = Section(APPENDIX, "Appendix", appendix_blocks)
        _number_and_size_exhibits([appendix], f"{prefix}A")
        sections.append(appendix)
    in_full = study.report.detail == "full"
    return Document(results.plan.title, byline, study.report.paper, sections, in_full)


def assemble(results: Results, layout: ReportLayout) -> Document:
    """Return the report of these results, as a document that every writer can take.

    A section appears if the study file asks for it, the plan allows it and there are data for it.
    """
    with style.applied_to(results.study):
        return _assemble(results, layout)

"""This module puts the sections in order, makes the appendix, and numbers the exhibits.

An exhibit is a table or a figure.
"""

from collections import Counter

from dxreport.analysis.results import Results
from dxreport.report import columns, heights, style
from dxreport.report.authors_words import AuthorsWords
from dxreport.report.document import (
    APPENDIX,
    METHODS,
    SUMMARY,
    Block,
    Document,
    Figure,
    Heading,
    Section,
    Table,
)
from dxreport.report.drafts import SectionDraft, draft_section
from dxreport.report.methods import write_methods
from dxreport.report.prose import Exhibit, Passage, opening_paragraph, paragraph
from dxreport.report.section import PageOneFigure, ReportLayout

# A table up to this size is kept on one page. With its heading and its text, it then leaves no
# page a third empty.
TALLEST_UNBROKEN = 62.0  # in mm
MOST_UNBROKEN_ROWS = 15


def _section_names_in_order(results: Results, layout: ReportLayout) -> list[str]:
    """Return the names of the topics' sections, in the order that they have in this study."""

    def precedence(name: str) -> tuple[bool, int]:
        is_early = name == SUMMARY or layout.sections[name].follows_summary(results)
        return not is_early, layout.section_order.position(name)

    return sorted(layout.sections, key=precedence)


def _as_blocks(section: str, pieces: list[Block | Passage], placed: set[int]) -> list[Block]:
    """Return a section's pieces as paragraphs and exhibits, in the order of printing.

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
        for opening in opening_paragraph(piece):
            # The one sentence of page one that has no head points to the table of main results.
            opening.name = opening.name or ("summary.result" if section == SUMMARY else section)
            blocks.append(opening)
        new_exhibits = [exhibit for exhibit in piece.exhibits if id(exhibit) not in placed]
        if piece.page_one_name:
            after_all_text += new_exhibits
        else:
            blocks += new_exhibits
        placed.update(id(exhibit) for exhibit in piece.exhibits)
    return blocks + after_all_text


def _room_on_page_one(
    results: Results, words: AuthorsWords, byline: str, summary: SectionDraft
) -> float:
    """Return the height in mm that page one has left for a figure."""
    blocks = words.applied_to(SUMMARY, _as_blocks(SUMMARY, summary.standard, placed=set()))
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
    results: Results,
    layout: ReportLayout,
    words: AuthorsWords,
    byline: str,
    drafts: list[SectionDraft],
) -> None:
    """Add the best figure that fits to the paragraph of page one that it illustrates.

    A paragraph that the authors wrote takes a figure only if it cites that figure.
    """
    if not drafts or drafts[0].name != SUMMARY:
        return
    summary, *later_drafts = drafts
    room = _room_on_page_one(results, words, byline, summary)
    passages_by_name = {passage.page_one_name: passage for passage in summary.passages}
    exhibits = []
    for draft in later_drafts:
        for passage in draft.passages:
            exhibits.extend(passage.exhibits)

    for name, candidate in _figures_for_page_one(results, layout).items():
        parts = [exhibit for exhibit in exhibits if exhibit.name == name]
        citing = passages_by_name.get(candidate.paragraph)
        is_replaced = results.study.report.replaces(candidate.paragraph)
        if is_replaced and not words.cites(candidate.paragraph, name):
            continue
        if citing and len(parts) == 1 and heights.of_block(parts[0]) <= room:
            citing.exhibits.append(parts[0])
            if candidate.finding:
                codes = [finding.code for finding in results.abstract[candidate.paragraph]]
                citing.cited_by = codes.index(candidate.finding)
            return


def _exhibits_in(sections: list[Section]) -> list[Exhibit]:
    """Return the tables and figures of these sections, in order."""
    blocks = [block for section in sections for block in section.blocks]
    return [block for block in blocks if isinstance(block, Table | Figure)]


def _number_exhibits(exhibits: list[Exhibit], prefix: str) -> None:
    """Give each exhibit its label, such as "Table S1"."""
    numbers: Counter[str] = Counter()
    for exhibit in exhibits:
        kind = "Table" if isinstance(exhibit, Table) else "Figure"
        numbers[kind] += 1
        exhibit.label = f"{kind} {prefix}{numbers[kind]}"


def _finish_exhibits(exhibits: list[Exhibit]) -> None:
    """Give each table its widths, and say in the captions of a long exhibit which part each is."""
    part_totals = Counter((exhibit.name, exhibit.caption) for exhibit in exhibits)
    part_numbers: Counter[tuple[str, str]] = Counter()
    for exhibit in exhibits:
        whole = exhibit.name, exhibit.caption
        part_numbers[whole] += 1
        if part_totals[whole] > 1:
            part = f"Part {part_numbers[whole]} of {part_totals[whole]}."
            exhibit.caption = f"{exhibit.caption} {part}".lstrip()

        if isinstance(exhibit, Table):
            exhibit.widths = exhibit.widths or columns.width_percentages(exhibit)
            has_few_rows = len(exhibit.rows) <= MOST_UNBROKEN_ROWS
            exhibit.short = has_few_rows and heights.of_block(exhibit) <= TALLEST_UNBROKEN


def _standard_and_appendix(
    words: AuthorsWords, drafts: list[SectionDraft]
) -> tuple[list[Section], list[Section]]:
    """Return the sections of the standard report, and then their parts for the appendix."""
    placed: set[int] = set()
    standard = []
    appendix = []
    for draft in drafts:
        blocks = words.applied_to(draft.name, _as_blocks(draft.name, draft.standard, placed))
        if blocks:
            standard.append(Section(draft.name, draft.title, blocks))
        blocks = words.without_replaced(_as_blocks(draft.name, draft.for_appendix, placed))
        if blocks:
            appendix.append(Section(draft.name, draft.appendix_title, blocks))
    return standard, appendix


def _methods_section(
    results: Results,
    layout: ReportLayout,
    words: AuthorsWords,
    standard: list[Section],
    set_aside: list[Section],
) -> tuple[Section, list[Block]]:
    """Return the section of the methods, and then the further methods for the appendix.

    If the authors leave the methods out, the section is empty. But it still holds any limitations
    that they take off page one, so that a change of wording never loses one.
    """
    options = results.study.report
    if not options.shows(METHODS):
        has_lost_limitations = options.shows(SUMMARY) and options.replaces("summary.limitations")
        blocks = [paragraph(results.cautions)] if has_lost_limitations and results.cautions else []
        return Section(METHODS, "Limitations", list(blocks)), []

    own_section = Section(METHODS, "Methods", list(words.own_paragraphs(METHODS)))
    methods, further_methods = write_methods(results, layout, [*standard, own_section], set_aside)
    for block in [*methods, *further_methods]:
        if isinstance(block, Table):
            words.give_caption(block)
    return Section(METHODS, "Methods", words.applied_to(METHODS, methods)), further_methods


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

    words = AuthorsWords(results)
    drafts = []
    for name in _section_names_in_order(results, layout):
        if draft := draft_section(results, words, name, layout.sections[name]):
            drafts.append(draft)
    _bring_a_figure_to_page_one(results, layout, words, byline, drafts)
    sections, set_aside = _standard_and_appendix(words, drafts)

    methods, further_methods = _methods_section(results, layout, words, sections, set_aside)
    if methods.blocks:
        _insert_methods(sections, methods, layout)
    appendix = Section(APPENDIX, "Appendix", [])
    for section in set_aside:
        appendix.blocks += [Heading(section.title), *section.blocks]
    appendix.blocks += further_methods

    standard_exhibits = _exhibits_in(sections)
    appendix_exhibits = _exhibits_in([appendix])
    prefix = study.report.prefix or ""
    _number_exhibits(standard_exhibits, prefix)
    _number_exhibits(appendix_exhibits, f"{prefix}A")

    if appendix.blocks:
        sections.append(appendix)
    in_full = study.report.detail == "full"
    document = Document(results.plan.title, byline, study.report.paper, sections, in_full)
    words.link(document)
    _finish_exhibits(standard_exhibits)
    _finish_exhibits(appendix_exhibits)
    return document


def assemble(results: Results, layout: ReportLayout) -> Document:
    """Return the report of these results, as a document that every writer can take.

    A section appears if the study file asks for it, the plan allows it and there are data for it.
    Raise `StudyError` if the authors' text cites a table or a figure that the report lacks.
    """
    with style.applied_to(results.study):
        return _assemble(results, layout)

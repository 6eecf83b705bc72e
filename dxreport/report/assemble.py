"""Puts the chosen sections in order, makes the appendix, and numbers the tables and figures."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, takewhile
from typing import NamedTuple

from dxreport.analysis.results import Results
from dxreport.analysis.topics.curves import Curves
from dxreport.analysis.topics.pooled_contrasts import leading_split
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
from dxreport.report.methods import methods_of
from dxreport.report.prose import Aside, Passage, opening
from dxreport.report.section import SectionKind
from dxreport.report.sections import (
    accuracy,
    agreement,
    chance,
    characteristics,
    clusters,
    combinations,
    criteria,
    decisions,
    grades,
    latent,
    paired,
    participants,
    planning,
    pooling,
    populations,
    prevalences,
    provenance,
    quality,
    reference,
    risk,
    scores,
    stard,
    subgroups,
    summary,
    surveys,
)

OF_RESULTS = (
    summary.SECTION,
    participants.SECTION,
    characteristics.SECTION,
    planning.SECTION,
    accuracy.SECTION,
    reference.SECTION,
    latent.SECTION,
    clusters.SECTION,
    risk.SECTION,
    decisions.SECTION,
    subgroups.SECTION,
    populations.SECTION,
    prevalences.SECTION,
    criteria.SECTION,
    scores.SECTION,
    grades.SECTION,
    paired.SECTION,
    combinations.SECTION,
    surveys.SECTION,
    agreement.SECTION,
    pooling.SECTION,
    quality.SECTION,
    chance.SECTION,
)
AFTER_METHODS = (stard.SECTION, provenance.SECTION)
FOR_PAGE_ONE = {  # the best first, each with the paragraph that refers to it
    "paired-roc": "Comparisons",
    "summary-roc": "Main result",
    "decision-curves": "Decisions",
    "roc-curves": "Main result",
    "risk-plot": "Risk",
    "ranks": "Comparisons",
    "forest-plot": "Main result",
    "roc-space": "Main result",
    "bland-altman": "Main result",
}
SHOWS = {
    "paired-roc": "pooled-tests",
    "decision-curves": "net-benefit",
    "ranks": "rank-reversal",
}  # a finding
TALLEST_UNBROKEN = (
    62.0  # in mm, of a table; with its heading and text, it leaves no page a third empty
)


class Draft(NamedTuple):
    name: str
    title: str
    standard: list[Block | Passage]
    further: list[Block | Passage]  # for the appendix


def _without_omitted(passage: Passage, omit: Sequence[str]) -> list[Block | Passage]:
    """Take out the exhibits that the authors omit, and put a sentence in the place of any table of dashes."""
    wanted = [exhibit for exhibit in passage.exhibits if exhibit.name not in omit]
    declined = [exhibit for exhibit in wanted if isinstance(exhibit, Table) and exhibit.instead]
    passage.exhibits = [
        exhibit for exhibit in wanted if not any(exhibit is table for table in declined)
    ]
    sentences = [Paragraph([table.instead]) for table in declined]
    return [passage, *sentences] if opening(passage) else [*sentences]


def _draft(results: Results, kind: SectionKind) -> Draft | None:
    """A section that the authors name or write for is shown, even if all of it would be in the appendix."""
    options, title = results.study.report, kind.title_in(results)
    if not title or kind.name not in options.sections:
        return None
    draft = Draft(kind.name, title, [], [])
    for piece in kind.pieces(results):
        plain = piece.piece if isinstance(piece, Aside) else piece
        kept = _without_omitted(plain, options.omit) if isinstance(plain, Passage) else [plain]
        (draft.further if isinstance(piece, Aside) else draft.standard).extend(kept)
    if not draft.standard and (options.names(kind.name) or kind.name in options.text):
        return draft._replace(standard=draft.further, further=[])
    return draft


def _blocks(pieces: list[Block | Passage], placed: set[int]) -> list[Block]:
    """An exhibit that is already `placed` is only referred to. Those of page one follow all its text."""
    found: list[Block] = []
    last: list[Block] = []
    for piece in pieces:
        if isinstance(piece, Passage):
            piece.exhibits.sort(
                key=lambda exhibit: id(exhibit) not in placed
            )  # so that their numbers rise
            found += opening(piece)
            (last if piece.head else found).extend(
                each for each in piece.exhibits if id(each) not in placed
            )
            placed.update(map(id, piece.exhibits))
        else:
            found.append(piece)
    return found + last


def _with_own_text(results: Results, name: str, blocks: list[Block]) -> list[Block]:
    """The authors' paragraphs follow the opening one, and on page one all the text. In the methods they come first."""
    own: list[Block] = [
        Paragraph([text])
        for key, texts in results.study.report.text.items()
        if key == name
        for text in texts
    ]
    texts = len(list(takewhile(lambda block: isinstance(block, Paragraph), blocks)))
    at = texts if name == "summary" else min(texts, 1)
    return [*blocks[:at], *own, *blocks[at:]]


def _bears_on_page_one(results: Results, figure: str) -> bool:
    if results.home is not results:  # the figures are of the whole
        return False
    if figure == "roc-space":
        return not leading_split(results)
    if figure == "bland-altman":
        return not results.tables
    if figure == "roc-curves":
        return bool(results.lead and results.lead.key in results.topic(Curves).tables)
    return figure not in SHOWS or any(finding.code == SHOWS[figure] for finding in results.findings)


def _bring_a_figure_forward(results: Results, byline: str, drafts: list[Draft]) -> None:
    """To page one, if there is room."""
    if not drafts or drafts[0].name != "summary":
        return
    room = heights.TEXT_AREA[results.study.report.paper] - heights.of_title(
        results.plan.title, byline
    )
    room -= sum(
        map(heights.of, _with_own_text(results, "summary", _blocks(drafts[0].standard, set())))
    )
    room -= heights.LINE  # for the words that refer to the figure
    passages = [
        [piece for piece in draft.standard if isinstance(piece, Passage)] for draft in drafts
    ]
    exhibits = [exhibit for passage in chain(*passages[1:]) for exhibit in passage.exhibits]
    for name, head in FOR_PAGE_ONE.items():
        parts = [
            exhibit
            for exhibit in exhibits
            if exhibit.name == name and _bears_on_page_one(results, name)
        ]
        citing = [passage for passage in passages[0] if passage.head == head]
        if citing and len(parts) == 1 and heights.of(parts[0]) <= room:
            citing[0].exhibits.append(parts[0])
            if name in SHOWS:
                citing[0].cited_by = [finding.code for finding in results.abstract[head]].index(
                    SHOWS[name]
                )
            return


def _finish(sections: list[Section], prefix: str) -> None:
    exhibits = [
        block
        for section in sections
        for block in section.blocks
        if isinstance(block, Table | Figure)
    ]
    parts = Counter(exhibit.caption for exhibit in exhibits)
    seen: Counter[str] = Counter()
    for exhibit in exhibits:
        kind, caption = type(exhibit).__name__, exhibit.caption
        seen.update([kind, caption])
        exhibit.label = f"{kind} {prefix}{seen[kind]}"
        if parts[caption] > 1:
            exhibit.caption += f" Part {seen[caption]} of {parts[caption]}."
        if isinstance(exhibit, Table):
            exhibit.widths = exhibit.widths or columns.shares(exhibit)
            exhibit.short = len(exhibit.rows) < 16 and heights.of(exhibit) <= TALLEST_UNBROKEN


def _in_order(results: Results) -> list[SectionKind]:
    """A pooled result comes before the tables that it pools."""
    is_pooled = results.pooled_primary or leading_split(results)
    first = (summary.SECTION, pooling.SECTION, quality.SECTION) if is_pooled else ()
    return [*first, *(kind for kind in OF_RESULTS if kind not in first), *AFTER_METHODS]


def _document(results: Results) -> Document:
    study, kinds = results.study, _in_order(results)
    byline = " · ".join(filter(None, [", ".join(study.authors), study.date]))
    drafts = [draft for kind in kinds if (draft := _draft(results, kind))]
    _bring_a_figure_forward(results, byline, drafts)
    placed: set[int] = set()
    sections, further = [], []
    for name, title, standard, set_aside in drafts:
        if blocks := _with_own_text(results, name, _blocks(standard, placed)):
            sections.append(Section(name, title, blocks))
        if set_aside:
            further.append(Section(name, title, _blocks(set_aside, placed)))
    appendix = [block for section in further for block in (Heading(section.title), *section.blocks)]
    if "methods" in study.report.sections:
        main, additional = methods_of(results, kinds, sections, further)
        closing = sum(section.name in (kind.name for kind in AFTER_METHODS) for section in sections)
        sections.insert(
            len(sections) - closing,
            Section("methods", "Methods", _with_own_text(results, "methods", main)),
        )
        appendix += additional
    _finish(sections, study.report.prefix or "")
    if appendix:
        sections.append(Section(APPENDIX, "Appendix", appendix))
        _finish(sections[-1:], f"{study.report.prefix or ''}A")
    return Document(
        results.plan.title, byline, study.report.paper, sections, study.report.detail == "full"
    )


def document(results: Results) -> Document:
    """A section appears if the study file asks for it, the plan allows it and the study has data for it."""
    with style.of(results.study):
        return _document(results)

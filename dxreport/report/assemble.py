"""Puts the chosen sections in order, and numbers their tables and figures."""

from collections import Counter

from dxreport.analysis.results import Results
from dxreport.report import columns
from dxreport.report.document import Document, Figure, Section, Table
from dxreport.report.methods import methods_of
from dxreport.report.section import SectionKind
from dxreport.report.sections import (
    accuracy,
    agreement,
    chance,
    characteristics,
    clusters,
    combinations,
    criteria,
    grades,
    paired,
    participants,
    planning,
    pooling,
    populations,
    prevalences,
    provenance,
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
    clusters.SECTION,
    risk.SECTION,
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
    chance.SECTION,
)
AFTER_METHODS = (stard.SECTION, provenance.SECTION)


def _finish(sections: list[Section], prefix: str) -> None:
    exhibits = [block for section in sections for block in section.blocks if isinstance(block, Table | Figure)]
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


def _written(results: Results, kinds: tuple[SectionKind, ...]) -> list[Section]:
    sections = []
    for kind in kinds:
        title = kind.title_in(results)
        if title and kind.name in results.study.report.sections and (blocks := kind.blocks(results)):
            sections.append(Section(kind.name, title, blocks))
    return sections


def document(results: Results) -> Document:
    """A section appears if the study file asks for it, the plan allows it and the study has data for it."""
    study = results.study
    sections, closing = _written(results, OF_RESULTS), _written(results, AFTER_METHODS)
    if "methods" in study.report.sections:
        sections.append(methods_of(results, [*OF_RESULTS, *AFTER_METHODS], [*sections, *closing]))
    sections += closing
    _finish(sections, study.report.prefix or "")
    byline = " · ".join(filter(None, [", ".join(study.authors), study.date]))
    return Document(results.plan.title, byline, study.report.paper, sections)

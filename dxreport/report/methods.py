"""The methods, ready to paste, for what the other sections show and nothing else; then the cautions and references."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby

from dxreport.analysis.core.sentences import Citation, PValue, Quote, Sentence, Span
from dxreport.analysis.results import Results
from dxreport.report import intervals
from dxreport.report.document import Block, Figure, Heading, Items, Paragraph, Section, Table
from dxreport.report.prose import listed
from dxreport.report.section import SectionKind, Statement
from dxreport.stats.estimate import Estimate
from dxreport.version import VERSION


@dataclass
class Seen:
    """What the blocks of a report say that they show."""

    names: set[str] = field(default_factory=set)  # of measures and of findings
    estimates: list[tuple[str, Estimate]] = field(default_factory=list)  # those shown with their limits or p-value
    citations: set[Citation] = field(default_factory=set)

    def add_sentence(self, sentence: Sentence) -> None:
        self.names.add(sentence.code)
        for part in sentence.parts():
            if isinstance(part, Citation):
                self.citations.add(part)
            elif isinstance(part, PValue):
                self.estimates.append(part)
            elif isinstance(part, Quote | Span) and isinstance(part.value, Estimate):
                self.names.add(part.measure)
                if isinstance(part, Span) or part.interval:
                    self.estimates.append((part.measure, replace(part.value, p_value=None)))

    def add(self, block: Block) -> None:
        if isinstance(block, Items | Paragraph):
            for sentence in block.sentences:
                self.add_sentence(sentence)
        elif isinstance(block, Table | Figure):
            estimates = [(measure, value) for measure, value in block.shown if isinstance(value, Estimate)]
            self.estimates += estimates
            self.names.update(measure for measure, _ in estimates)
            self.citations.update(block.cites)


def _called_for(results: Results, kinds: list[SectionKind], shown: set[str], seen: Seen) -> Iterable[Statement]:
    """Those of the sections shown come first, since another's may be a shorter form of the same."""
    for kind in sorted(kinds, key=lambda kind: kind.name not in shown):
        for statement in kind.methods(results):
            if kind.name in shown or seen.names.intersection(statement.also_for):
                yield statement
    yield from intervals.statements(results, seen.estimates, [kind.intervals for kind in kinds])
    if results.plan.summarised:
        yield Statement(400, "Measures that this report does not show are in its file of results.")
    if any(estimate.p_value is not None for _, estimate in seen.estimates):
        yield Statement(410, "P-values were not adjusted for multiplicity.")


def _paragraphs(results: Results, statements: list[Statement]) -> list[Block]:
    software = f"The analysis used dxreport {VERSION}"
    if any(statement.random for statement in statements):
        software += f", with random seed {results.study.analysis.seed}"
    ordered = sorted([*statements, Statement(499, software + ".")])
    return [
        Paragraph([" ".join(statement.template.format(*statement.cites) for statement in paragraph)])
        for _, paragraph in groupby(ordered, lambda statement: statement.rank // 100)
    ]


def methods_of(results: Results, kinds: list[SectionKind], sections: list[Section]) -> Section:
    """`kinds` are all the sections that there could be, and `sections` those that are shown."""
    cautions: list[Block] = [Heading("Cautions"), listed(results.cautions)] if results.cautions else []
    seen = Seen()
    for block in [*(block for section in sections for block in section.blocks), *cautions]:
        seen.add(block)
    by_rank: dict[int, Statement] = {}
    for statement in _called_for(results, kinds, {section.name for section in sections}, seen):
        by_rank.setdefault(statement.rank, statement)
    blocks = _paragraphs(results, list(by_rank.values())) + cautions
    if cited := seen.citations.union(*(statement.cites for statement in by_rank.values())):
        blocks += [Heading("References"), Items([citation.reference for citation in sorted(cited)], "references")]
    return Section("methods", "Methods", blocks)

"""The methods, ready to paste, for what the other sections show and nothing else; then limitations and references."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby

from dxreport.analysis.core.sentences import Citation, PValue, Quote, Sentence, Span
from dxreport.analysis.results import Results
from dxreport.report import intervals
from dxreport.report.document import Block, Figure, Heading, Items, Paragraph, Section, Table
from dxreport.report.prose import paragraph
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
        if isinstance(block, Paragraph):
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
            is_relevant = not statement.only_for or seen.names.intersection(statement.only_for)
            if (kind.name in shown and is_relevant) or seen.names.intersection(statement.also_for):
                yield statement
    yield from intervals.statements(results, seen.estimates, [kind.intervals for kind in kinds])
    if results.plan.summarised:
        yield Statement(400, "Measures that this report does not show are in its file of results.")
    if any(estimate.p_value is not None for _, estimate in seen.estimates):
        yield Statement(410, "P-values were not adjusted for multiplicity.")


def _statements(results: Results, kinds: list[SectionKind], shown: set[str], seen: Seen) -> list[Statement]:
    by_rank: dict[int, Statement] = {}
    for statement in _called_for(results, kinds, shown, seen):
        by_rank.setdefault(statement.rank, statement)
    software = f"The analysis used dxreport {VERSION}"
    if any(statement.random for statement in by_rank.values()):
        software += f", with random seed {results.study.analysis.seed}"
    return sorted([*by_rank.values(), Statement(499, software + ".")])


def _paragraphs(statements: list[Statement]) -> list[Block]:
    groups = groupby(statements, lambda statement: statement.rank // 100)
    return [Paragraph([" ".join(statement.text for statement in group)]) for _, group in groups]


def _seen(blocks: Iterable[Block]) -> Seen:
    seen = Seen()
    for block in blocks:
        seen.add(block)
    return seen


def _references(heading: str, cited: set[Citation]) -> list[Block]:
    return [Heading(heading), Items([each.reference for each in sorted(cited)], "references")] if cited else []


def _limitations(results: Results, blocks: list[Block]) -> list[Block]:
    """Those that page one does not state."""
    stated = {id(sentence) for block in blocks if isinstance(block, Paragraph) for sentence in block.sentences}
    rest = [caution for caution in results.cautions if id(caution) not in stated]
    heading = "Further limitations" if len(rest) < len(results.cautions) else "Limitations"
    return [Heading(heading), paragraph(rest)] if rest else []


def methods_of(
    results: Results, kinds: list[SectionKind], standard: list[Section], further: list[Section]
) -> tuple[list[Block], list[Block]]:
    """For the standard sections, and what the appendix needs beyond that. `kinds` are all that there could be."""
    blocks, names = [block for section in standard for block in section.blocks], {each.name for each in standard}
    limitations = _limitations(results, blocks)
    seen = _seen([*blocks, *limitations])
    main = _statements(results, kinds, names, seen)
    cited = seen.citations.union(*(statement.cites for statement in main))
    beyond = _seen(block for section in further for block in section.blocks)
    needed = _statements(results, kinds, {section.name for section in further} - names, beyond)
    said = {statement.rank for statement in main}
    # A general statement is not made twice in other words, but one of intervals names the measures that it is for.
    added = [each for each in needed if each.rank not in said or (each.rank // 100 == 3 and each not in main)]
    appendix: list[Block] = [Heading("Further methods"), Paragraph([" ".join(each.text for each in added)])]
    also_cited = beyond.citations.union(*(statement.cites for statement in added)) - cited
    return (
        [*_paragraphs(main), *limitations, *_references("References", cited)],
        [*(appendix if added else ()), *_references("Further references", also_cited)],
    )

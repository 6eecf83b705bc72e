"""The methods, ready to paste, for what the other sections show and nothing else; then limitations and references."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from dxreport.analysis.core.sentences import Citation, PValue, Quote, Sentence, Span
from dxreport.analysis.results import Results
from dxreport.report import intervals, naming
from dxreport.report.document import Block, Figure, Heading, Items, Paragraph, Section, Table
from dxreport.report.prose import paragraph
from dxreport.report.section import IntervalMethod, SectionKind, Statement
from dxreport.stats.estimate import Estimate, Method
from dxreport.version import VERSION

INTERVALS = "Intervals and p-values"
SUBHEADINGS = {  # by the rank of the first statement under each
    0: "Data",
    100: "Measures",
    150: "Corrections",
    160: "Latent-class model",
    200: "Comparisons",
    225: "Clinical decisions",
    240: "Scores and grades",
    250: "Further analyses",
    280: "Pooling",
    285: "Comparing pooled results",
    288: "Checks of the pooled results",
    300: INTERVALS,
    400: "Software",
}


@dataclass
class Seen:
    """What the blocks of a report say that they show."""

    names: set[str] = field(default_factory=set)  # of measures and of findings
    estimates: list[tuple[str, Estimate]] = field(
        default_factory=list
    )  # those shown with their limits or p-value
    citations: set[Citation] = field(default_factory=set)

    def add_sentence(self, sentence: Sentence) -> None:
        self.names.add(sentence.code)
        for part in sentence.parts():
            if isinstance(part, Citation):
                self.citations.add(part)
            elif isinstance(part, PValue):
                self.names.add(part.measure)
                self.estimates.append((part.measure, replace(part.test, lower=None, upper=None)))
            elif isinstance(part, Quote | Span) and isinstance(part.value, Estimate):
                self.names.add(part.measure)
                if isinstance(part, Span) or part.interval:
                    self.estimates.append((part.measure, replace(part.value, p_value=None)))

    def add(self, block: Block) -> None:
        if isinstance(block, Paragraph):
            for sentence in block.sentences:
                self.add_sentence(sentence)
        elif isinstance(block, Table | Figure):
            estimates = [
                (measure, value) for measure, value in block.shown if isinstance(value, Estimate)
            ]
            self.estimates += estimates
            self.names.update(measure for measure, _ in estimates)
            self.citations.update(block.cites)


def _called_for(
    results: Results, kinds: list[SectionKind], shown: set[str], seen: Seen
) -> Iterable[Statement]:
    """Those of the sections shown come first, since another's may be a shorter form of the same."""
    for kind in sorted(kinds, key=lambda kind: kind.name not in shown):
        for statement in kind.methods(results):
            is_relevant = not statement.only_for or seen.names.intersection(statement.only_for)
            if (kind.name in shown and is_relevant) or seen.names.intersection(statement.also_for):
                yield statement
    methods = {estimate.method for _, estimate in seen.estimates if estimate.interval}
    if methods - {Method.POSTERIOR}:
        yield Statement(300, f"Confidence intervals are two-sided, at {naming.level(results)}.")
    if methods and results.tables and not results.latent:
        yield Statement(301, "No continuity correction was applied to any estimate of accuracy.")
    if any(estimate.p_value is not None for _, estimate in seen.estimates):
        yield Statement(310, "P-values were not adjusted for multiplicity.")
    if results.plan.summarised:
        yield Statement(410, "Measures that this report does not show are in its file of results.")


def _statements(
    results: Results, kinds: list[SectionKind], shown: set[str], seen: Seen
) -> list[Statement]:
    by_rank: dict[int, Statement] = {}
    for statement in _called_for(results, kinds, shown, seen):
        by_rank.setdefault(statement.rank, statement)
    return sorted(by_rank.values())


def _software(results: Results, is_random: bool) -> Statement:
    seed = f", with random seed {results.study.analysis.seed}" if is_random else ""
    return Statement(400, f"The analysis used dxreport {VERSION}{seed}.")


def _subheading(statement: Statement) -> str:
    return SUBHEADINGS[max(first for first in SUBHEADINGS if first <= statement.rank)]


def _with_table(text: str, table: Table | None) -> list[Block]:
    """Give a paragraph that ends by pointing to the table of intervals, and then that table."""
    if table is None:
        return [Paragraph([text])] if text else []
    return [Paragraph([f"{text} ".lstrip(), table, " gives the method of each interval."]), table]


def _under_subheadings(statements: list[Statement], table: Table | None) -> list[Block]:
    texts: dict[str, list[str]] = {heading: [] for heading in SUBHEADINGS.values()}
    for statement in statements:
        texts[_subheading(statement)].append(statement.text)
    blocks: list[Block] = []
    for heading, sentences in texts.items():
        if body := _with_table(" ".join(sentences), table if heading == INTERVALS else None):
            blocks += [Heading(heading), *body]
    return blocks


def _table_of(
    results: Results, methods: dict[IntervalMethod, list[str]], caption: str
) -> Table | None:
    is_wanted = methods and "interval-methods" not in results.study.report.omit
    return intervals.table(methods, caption) if is_wanted else None


def _seen(blocks: Iterable[Block]) -> Seen:
    seen = Seen()
    for block in blocks:
        seen.add(block)
    return seen


def _references(heading: str, cited: set[Citation]) -> list[Block]:
    return (
        [Heading(heading), Items([each.reference for each in sorted(cited)], "references")]
        if cited
        else []
    )


def _limitations(results: Results, blocks: list[Block]) -> list[Block]:
    """Those that page one does not state."""
    stated = {
        id(sentence)
        for block in blocks
        if isinstance(block, Paragraph)
        for sentence in block.sentences
    }
    rest = [caution for caution in results.cautions if id(caution) not in stated]
    heading = "Further limitations" if len(rest) < len(results.cautions) else "Limitations"
    return [Heading(heading), paragraph(rest)] if rest else []


def methods_of(
    results: Results, kinds: list[SectionKind], standard: list[Section], further: list[Section]
) -> tuple[list[Block], list[Block]]:
    """Give the methods of the standard sections, and what the appendix needs beyond them.

    `kinds` are all the sections that there could be.
    """
    blocks, names = (
        [block for section in standard for block in section.blocks],
        {each.name for each in standard},
    )
    of_topics = [kind.intervals for kind in kinds]
    limitations = _limitations(results, blocks)
    seen = _seen([*blocks, *limitations])
    main = _statements(results, kinds, names, seen)
    methods = intervals.described(results, seen.estimates, of_topics)
    table = _table_of(results, methods, "How the intervals were found.")
    software = _software(
        results, any(each.random for each in main) or any(each.random for each in methods)
    )
    cited = seen.citations.union(
        *(statement.cites for statement in main), table.cites if table else ()
    )

    beyond = _seen(block for section in further for block in section.blocks)
    said = {statement.rank for statement in main}
    needed = _statements(results, kinds, {section.name for section in further} - names, beyond)
    added = [statement for statement in needed if statement.rank not in said]
    other_methods = {}
    for method, measures in intervals.described(results, beyond.estimates, of_topics).items():
        if new := [measure for measure in measures if measure not in methods.get(method, [])]:
            other_methods[method] = new
    other_table = _table_of(
        results, other_methods, "How the further intervals of this appendix were found."
    )
    appendix = _with_table(" ".join(statement.text for statement in added), other_table)
    also_cited = beyond.citations.union(
        *(each.cites for each in added), other_table.cites if other_table else ()
    )
    if appendix:
        appendix = [Heading("Further methods"), *appendix]
    return (
        [
            *_under_subheadings(sorted([*main, software]), table),
            *limitations,
            *_references("References", cited),
        ],
        [*appendix, *_references("Further references", also_cited - cited)],
    )

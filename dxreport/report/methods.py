"""This module writes the methods, for what the other sections show and for nothing else.

The limitations that page one left out, and the references, follow them.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dxreport.analysis.core.sentences import Citation, PValue, Quote, QuotedLimits, Sentence
from dxreport.analysis.order import Order
from dxreport.analysis.results import Results
from dxreport.report import intervals, naming
from dxreport.report.document import (
    METHODS,
    Block,
    Figure,
    Heading,
    Items,
    Paragraph,
    Section,
    Table,
)
from dxreport.report.prose import paragraph
from dxreport.report.section import IntervalMethod, ReportLayout, Statement
from dxreport.stats.estimate import Estimate, Method
from dxreport.version import VERSION

# The table of intervals stands under the same subheading as the sentence with this name.
CONFIDENCE_LEVEL = "confidence-level"


@dataclass
class Contents:
    """`Contents` records which results some blocks of the report show, and what they cite."""

    names: set[str] = field(default_factory=set)  # of measures, and the codes of findings
    # Each estimate with its measure. It has its limits or its p-value only if they are shown.
    estimates: list[tuple[str, Estimate]] = field(default_factory=list)
    citations: set[Citation] = field(default_factory=set)

    @classmethod
    def of(cls, blocks: Iterable[Block]) -> "Contents":
        """Return the contents of these paragraphs, tables and figures."""
        contents = cls()
        for block in blocks:
            if isinstance(block, Paragraph):
                for sentence in block.sentences:
                    contents._add_sentence(sentence)
            elif isinstance(block, Table | Figure):
                contents._add_exhibit(block)
        return contents

    def _add_sentence(self, sentence: Sentence) -> None:
        """Record a sentence's code, its citations and the results that it quotes."""
        self.names.add(sentence.code)
        for part in sentence.parts():
            if isinstance(part, Citation):
                self.citations.add(part)
            elif isinstance(part, PValue):
                self.names.add(part.measure)
                self.estimates.append((part.measure, replace(part.test, lower=None, upper=None)))
            elif isinstance(part, Quote | QuotedLimits) and isinstance(part.value, Estimate):
                self.names.add(part.measure)
                if isinstance(part, QuotedLimits) or part.interval:
                    self.estimates.append((part.measure, replace(part.value, p_value=None)))

    def _add_exhibit(self, exhibit: Table | Figure) -> None:
        """Record the estimates that a table or a figure shows, and its citations."""
        for measure, value in exhibit.shown:
            if isinstance(value, Estimate):
                self.names.add(measure)
                self.estimates.append((measure, value))
        self.citations.update(exhibit.cites)


def _statements_by_section(results: Results, layout: ReportLayout) -> dict[str, list[Statement]]:
    """Return each section's sentences, and raise if a name is unknown or has two sentences."""
    by_section = {name: list(kind.methods(results)) for name, kind in layout.sections.items()}
    templates: dict[str, str] = {}
    for statements in by_section.values():
        for statement in statements:
            layout.methods_order.position(statement.name)  # This raises if it is unknown.
            if templates.setdefault(statement.name, statement.template) != statement.template:
                raise ValueError(f"two sentences of the methods have the name {statement.name!r}")
    return by_section


def _form_called_for(
    statement: Statement, is_section_shown: bool, contents: Contents
) -> Statement | None:
    """Return the statement or its shorter form, if the report shows something that needs it."""
    is_relevant = not statement.only_for or not contents.names.isdisjoint(statement.only_for)
    if is_section_shown and is_relevant:
        return statement
    if not contents.names.isdisjoint(statement.also_for):
        return statement
    if statement.otherwise:
        return _form_called_for(statement.otherwise, is_section_shown, contents)
    return None


def _general_statements(results: Results, contents: Contents) -> Iterable[Statement]:
    """Yield the sentences that belong to no topic, on intervals, p-values and further results."""
    interval_methods = {estimate.method for _, estimate in contents.estimates if estimate.interval}
    if interval_methods - {Method.POSTERIOR}:
        text = f"Confidence intervals are two-sided, at {naming.confidence_label(results)}."
        yield Statement(CONFIDENCE_LEVEL, text)
    if interval_methods and results.tables and not results.latent:
        text = "No continuity correction was applied to any estimate of accuracy."
        yield Statement("no-continuity-correction", text)
    if any(estimate.p_value is not None for _, estimate in contents.estimates):
        yield Statement("no-adjustment", "P-values were not adjusted for multiplicity.")
    if results.plan.is_summarised:
        text = "Measures that this report does not show are in its file of results."
        yield Statement("file-of-results", text)


def _statements_needed(
    results: Results,
    by_section: dict[str, list[Statement]],
    sections_shown: Collection[str],
    contents: Contents,
) -> dict[str, Statement]:
    """Return, by name, the sentences that these sections and these contents call for."""
    needed = {}
    for section, statements in by_section.items():
        for statement in statements:
            if form := _form_called_for(statement, section in sections_shown, contents):
                needed[statement.name] = form
    for statement in _general_statements(results, contents):
        needed[statement.name] = statement
    return needed


def _software(results: Results, is_random: bool) -> Statement:
    """Return the sentence that names the software, with the seed if any result needed one."""
    seed = f", with random seed {results.study.analysis.seed}" if is_random else ""
    return Statement("software", f"The analysis used dxreport {VERSION}{seed}.")


def _paragraph_and_table(statements: list[Statement], table: Table | None) -> list[Block]:
    """Return a paragraph of these sentences and then the table of intervals, to which it points."""
    text = " ".join(statement.text for statement in statements)
    if table is None:
        return [Paragraph([text], name=METHODS)] if text else []
    opening = f"{text} ".lstrip()
    return [Paragraph([opening, table, " gives the method of each interval."], name=METHODS), table]


def _in_order(statements: Iterable[Statement], order: Order) -> list[Statement]:
    """Return the sentences in the order of the methods."""
    return sorted(statements, key=lambda statement: order.position(statement.name))


def _under_subheadings(
    statements: Iterable[Statement], table: Table | None, order: Order
) -> list[Block]:
    """Return a heading and a paragraph for each group of sentences, with the table of intervals."""
    by_subheading: dict[str, list[Statement]] = {subheading: [] for subheading in order.groups}
    for statement in _in_order(statements, order):
        by_subheading[order.group_of(statement.name)].append(statement)

    blocks: list[Block] = []
    for subheading, own_statements in by_subheading.items():
        own_table = table if subheading == order.group_of(CONFIDENCE_LEVEL) else None
        if body := _paragraph_and_table(own_statements, own_table):
            blocks += [Heading(subheading), *body]
    return blocks


def _table_of_intervals(
    results: Results, measures_by_method: dict[IntervalMethod, list[str]], caption: str
) -> Table | None:
    """Return the table of these methods, or None if there are none or the authors omit it."""
    if not measures_by_method or "interval-methods" in results.study.report.omit:
        return None
    return intervals.table_of_methods(measures_by_method, caption)


def _cited(
    contents: Contents, statements: Iterable[Statement], table: Table | None
) -> set[Citation]:
    """Return every work that the contents, the sentences or the table of intervals cites."""
    citations = set(contents.citations)
    for statement in statements:
        citations.update(statement.cites)
    if table:
        citations.update(table.cites)
    return citations


def _references(heading: str, citations: set[Citation]) -> list[Block]:
    """Return a heading and the list of references, or nothing if no work is cited."""
    if not citations:
        return []
    references = [citation.reference for citation in sorted(citations)]
    return [Heading(heading), Items(references, "references")]


def _further_limitations(results: Results, blocks: list[Block]) -> list[Block]:
    """Return a heading and a paragraph of the cautions that these blocks do not state."""
    stated: set[int] = set()
    for block in blocks:
        if isinstance(block, Paragraph):
            stated.update(id(sentence) for sentence in block.sentences)
    remaining = [caution for caution in results.cautions if id(caution) not in stated]
    if not remaining:
        return []
    heading = "Further limitations" if len(remaining) < len(results.cautions) else "Limitations"
    return [Heading(heading), paragraph(remaining)]


class Coverage(NamedTuple):
    """`Coverage` is what the methods must say for one part of the report to be covered."""

    contents: Contents
    statements: dict[str, Statement]  # by name
    measures_by_method: dict[IntervalMethod, list[str]]  # the rows of the table of intervals

    @property
    def is_random(self) -> bool:
        """Tell whether any sentence or any interval rests on random draws."""
        if any(statement.is_random for statement in self.statements.values()):
            return True
        return any(method.is_random for method in self.measures_by_method)

    def beyond(self, earlier: "Coverage") -> "Coverage":
        """Return this coverage without the sentences and the intervals of an earlier one."""
        statements = {
            name: statement
            for name, statement in self.statements.items()
            if name not in earlier.statements
        }
        measures_by_method = {}
        for method, measures in self.measures_by_method.items():
            covered = earlier.measures_by_method.get(method, [])
            if new_measures := [measure for measure in measures if measure not in covered]:
                measures_by_method[method] = new_measures
        return Coverage(self.contents, statements, measures_by_method)


def write_methods(
    results: Results, layout: ReportLayout, standard: list[Section], appendix: list[Section]
) -> tuple[list[Block], list[Block]]:
    """Return the methods of the standard sections, and then what the appendix needs beyond them.

    If the authors replace the methods, only their tables, limitations and references are left.
    """
    order = layout.methods_order
    by_section = _statements_by_section(results, layout)
    topics_intervals = [kind.intervals for kind in layout.sections.values()]

    def coverage(blocks: list[Block], section_names: set[str]) -> Coverage:
        contents = Contents.of(blocks)
        statements = _statements_needed(results, by_section, section_names, contents)
        measures_by_method = intervals.describe_methods(
            results, contents.estimates, topics_intervals
        )
        return Coverage(contents, statements, measures_by_method)

    standard_blocks = [block for section in standard for block in section.blocks]
    standard_names = {section.name for section in standard}
    limitations = _further_limitations(results, standard_blocks)
    main = coverage([*standard_blocks, *limitations], standard_names)
    table = _table_of_intervals(results, main.measures_by_method, "How the intervals were found.")
    statements = [*main.statements.values(), _software(results, main.is_random)]
    methods = _under_subheadings(statements, table, order)
    if results.study.report.replaces(METHODS):
        statements = []
        methods = [table] if table else []
    cited = _cited(main.contents, statements, table)
    methods += limitations
    methods += _references("References", cited)

    appendix_blocks = [block for section in appendix for block in section.blocks]
    appendix_names = {section.name for section in appendix} - standard_names
    further = coverage(appendix_blocks, appendix_names).beyond(main)
    return methods, _further_methods(results, further, cited, order)


def _further_methods(
    results: Results, further: Coverage, already_cited: set[Citation], order: Order
) -> list[Block]:
    """Return the methods and the references that only the appendix needs, each under a heading."""
    caption = "How the further intervals of this appendix were found."
    table = _table_of_intervals(results, further.measures_by_method, caption)
    statements = _in_order(further.statements.values(), order)
    blocks = _paragraph_and_table(statements, table)
    if results.study.report.replaces(METHODS):
        statements = []
        blocks = [table] if table else []
    if blocks:
        blocks.insert(0, Heading("Further methods"))
    newly_cited = _cited(further.contents, statements, table) - already_cited
    return blocks + _references("Further references", newly_cited)

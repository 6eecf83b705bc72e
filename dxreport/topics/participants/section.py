"""Who was tested and with what: descriptions, the flow of participants and the cross-tabulations."""

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Block, Cell, Items, Paragraph, Table
from dxreport.report.numbers import percent, plural
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.topics.participants import flow_diagram
from dxreport.topics.participants.methods import MOST_DESCRIBED, statements
from dxreport.topics.summary.main_table import pooled_tests

MOST_CROSSTABS = 6


def _about_population(results: Results, first: TableResult, mixed: bool) -> list[str]:
    """Page one names a design that all populations share, so here it is given only where it says more."""
    entry = results.study.populations.get(first.population)
    if not entry or not (
        entry.description or (first.design != "cohort" and (entry.prevalence or mixed))
    ):
        return []
    design = f"{entry.design.capitalize()} design" if entry.design else ""
    if entry.prevalence:
        design += f"; a prevalence of {percent(entry.prevalence)} was assumed"
    return [part for part in (entry.description, design) if part]


def _descriptions(results: Results) -> list[Block]:
    mixed = len({table.design for table in results.tables}) > 1
    lines = [
        (first.names.population, _about_population(results, first, mixed))
        for first, *_ in results.by_population.values()
    ]
    for test, (first, *_) in results.by_test.items():
        if (entry := results.study.tests.get(test)) and entry.description:
            lines.append((first.names.test, [entry.description]))
    items = [
        f"{name}: " + " ".join(part.removesuffix(".") + "." for part in parts)
        for name, parts in lines
        if parts
    ]
    return [Items(items)] if 0 < len(items) <= MOST_DESCRIBED else []


def _rows(table: TableResult, staged: bool) -> list[list[Cell]]:
    rows = {}
    for name, branch in table.branches.items():
        rows[name] = [branch.cases, branch.noncases, branch.cases + branch.noncases]
        if staged:
            rows[name].append(sum(branch))
    rows["Total"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    return [[Cell(name), *tables.counts(*row)] for name, row in rows.items()]


def _design_notes(counted: list[TableResult]) -> list[str]:
    notes = {
        "two-stage": "In a two-stage design only some of those tested are verified; the estimates allow for this.",
        "case-control": "In a case-control design the sizes of the two groups give no prevalence.",
    }
    return [
        note for design, note in notes.items() if any(table.design == design for table in counted)
    ]


def _crosstab(results: Results, counted: list[TableResult]) -> Table:
    staged = any(table.screened for table in counted)
    rows = tables.grouped_rows(
        (naming.heading(results, table), row)
        for *_, table in naming.arranged(results, counted)[1]
        for row in _rows(table, staged)
    )
    heads = tables.header(
        "Test result",
        *results.plan.words.groups,
        *(("Verified", "Tested") if staged else ("Total",)),
    )
    return Table(
        worded("Numbers of {people}")
        + f", by test result and by the {results.plan.words.yardstick}.",
        heads,
        rows,
        _design_notes(counted),
    )


def _listing(results: Results, counted: list[TableResult]) -> Table:
    """One line for each table."""
    head, entries = naming.arranged(results, counted)
    outcomes, notes = ["Positive", "Negative"], _design_notes(counted)
    if any(table.indeterminate for table in counted):
        outcomes.append("Indet.")
        notes.insert(0, "Indet., indeterminate.")
    rows = []
    for group, label, table in entries:
        cells = []
        for side in (0, 1):
            column = [branch[side] for branch in table.branches.values()]
            cells += tables.counts(*[*column, 0][: len(outcomes)], sum(column))
        rows.append((group, [Cell(label), *cells]))
    spanners = [
        Cell(""),
        *(Cell(name, span=len(outcomes) + 1) for name in results.plan.words.groups),
    ]
    heads = [spanners, *tables.header(head, *outcomes, "Total", *outcomes, "Total")]
    return Table(
        worded("Numbers of {people} in each table, by test result."),
        heads,
        tables.grouped_rows(rows),
        notes,
    )


def _in_the_file(results: Results) -> list[Block]:
    """Say how many were excluded, since a diagram is of one population and some studies have none."""
    in_file, people = results.census.in_file, results.study.people
    if not (in_file and people and (in_file.excluded or in_file.individuals)):
        return []
    text = f"The data held {plural(in_file.total, 'person')}"
    if excluded := in_file.total - in_file.remaining:
        reasons = "; ".join(f"{reason}, {count:,}" for reason, count in in_file.excluded.items())
        reasons = next(iter(in_file.excluded)) if len(in_file.excluded) == 1 else reasons
        text += f". We excluded {excluded:,} ({reasons})"
        text += f", leaving {in_file.remaining:,}"
    text += f" from {plural(in_file.individuals, 'individual')}." if in_file.individuals else "."
    if unplaced := excluded - sum(
        sum(own.values()) for own in people.excluded.by_population.values()
    ):
        text += f" No diagram shows the {unplaced:,} excluded who had no population, or one that is not analysed."
    return [Paragraph([text])]


def _pieces(results: Results) -> list[Piece]:
    counted, counts = [table for table in results.tables if table.counts], []
    if counted and results.plan.lists_tables:
        counts = [
            _listing(results, counted)
            if len(counted) > MOST_CROSSTABS
            else _crosstab(results, counted)
        ]
        if rates := sum(table.origin == "rates" for table in results.tables):
            counts[0].notes.append(
                f"No counts are shown for {plural(rates, 'table')} given as published rates."
            )
    exhibits: Exhibits = {"flow-diagram": flow_diagram.figures(results), "counts": counts}
    shown = introduce("The numbers of {people} are given", exhibits)
    is_in_the_forest_plot = (
        results.plan.is_review and pooled_tests(results) and not exhibits["flow-diagram"]
    )
    return [
        *_in_the_file(results),
        *for_appendix(shown, unless=not is_in_the_forest_plot),
        *_descriptions(results),
    ]


def _title(results: Results) -> str:
    return (
        "Studies"
        if results.plan.is_review
        else "Study population"
        if results.study.subjects
        else "Participants"
    )


SECTION = SectionKind(title=_title, pieces=_pieces, methods=statements)

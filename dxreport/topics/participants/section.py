"""This module makes the section on who was tested, and with what.

It has the exclusions, the flow diagrams, the counts of every table and the authors' descriptions.
"""

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Block, Cell, Items, Paragraph, Table
from dxreport.report.numbers import write_count, write_percentage
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.topics.participants import flow_diagram
from dxreport.topics.participants.methods import MOST_LISTED_ITEMS, statements
from dxreport.topics.summary.main_table import pooled_tests

# Up to this many tables are each cross-tabulated. Any more are listed, one to a row.
MOST_CROSSTABS = 6

NOTES_BY_DESIGN = {
    "two-stage": (
        "In a two-stage design only some of those tested are verified; the estimates allow for "
        "this."
    ),
    "case-control": "In a case-control design the sizes of the two groups give no prevalence.",
}


# Exclusions


def _describe_participant_file(results: Results) -> list[Block]:
    """Say how many rows the participant file held, how many were excluded, and whom they came from.

    The flow diagrams do not suffice, since each is of one population and some studies have none.
    Nothing is said unless rows were excluded or one individual can have several.
    """
    in_file = results.census.in_file
    people = results.study.people
    if not (in_file and people and (in_file.excluded or in_file.individuals)):
        return []

    text = f"The data held {write_count(in_file.total, 'person')}"
    excluded = in_file.total - in_file.remaining
    if excluded:
        if len(in_file.excluded) == 1:
            (reasons,) = in_file.excluded
        else:
            reasons = "; ".join(f"{why}, {count:,}" for why, count in in_file.excluded.items())
        text += f". We excluded {excluded:,} ({reasons}), leaving {in_file.remaining:,}"
    if in_file.individuals:
        text += f" from {write_count(in_file.individuals, 'individual')}"
    text += "."

    in_no_diagram = excluded
    for counts_by_reason in people.excluded.by_population.values():
        in_no_diagram -= sum(counts_by_reason.values())
    if in_no_diagram:
        text += (
            f" No diagram shows the {in_no_diagram:,} excluded who had no population, or one that "
            "is not analysed."
        )
    return [Paragraph([text])]


# Counts


def _design_notes(counted: list[TableResult]) -> list[str]:
    """Return a note on reading the counts for each design of these tables that needs one."""
    designs = {table.design for table in counted}
    return [note for design, note in NOTES_BY_DESIGN.items() if design in designs]


def _crosstab_rows(table: TableResult, with_number_tested: bool) -> list[list[Cell]]:
    """Return a row for each result of a test, and a row of totals.

    A row counts the cases, the non-cases, the two together and, if asked, all who were tested.
    """
    counts = {}
    for result, branch in table.branches.items():
        counts[result] = [branch.cases, branch.noncases, branch.cases + branch.noncases]
        if with_number_tested:
            counts[result].append(sum(branch))
    counts["Total"] = [sum(column) for column in zip(*counts.values(), strict=True)]
    return [[Cell(label), *tables.count_cells(*row)] for label, row in counts.items()]


def _crosstab(results: Results, counted: list[TableResult]) -> Table:
    """Return a table that sets each test's results against those of the reference standard."""
    has_two_stages = any(table.screened for table in counted)
    _, entries = naming.arrange_tables(results, counted)
    rows = []
    for entry in entries:
        group = naming.table_heading(results, entry.table)
        for cells in _crosstab_rows(entry.table, has_two_stages):
            rows.append((group, cells))

    words = results.plan.words
    caption = (
        fill_in_nouns("Numbers of {people}") + f", by test result and by the {words.yardstick}."
    )
    totals = ["Verified", "Tested"] if has_two_stages else ["Total"]
    header = tables.header("Test result", *words.groups, *totals)
    return Table(caption, header, tables.grouped_rows(rows), _design_notes(counted))


def _counts_and_total(counts: list[int], column_count: int) -> list[Cell]:
    """Return the cells of one group's counts by test result, in so many columns, and their total.

    A table with no indeterminate results gets a 0 in the column for those, if there is one.
    """
    padded = [*counts, 0][:column_count]
    return tables.count_cells(*padded, sum(counts))


def _listing(results: Results, counted: list[TableResult]) -> Table:
    """Return a compact table of counts, with one row for each test in each population."""
    test_results = ["Positive", "Negative"]
    notes = _design_notes(counted)
    if any(table.indeterminate for table in counted):
        test_results.append("Indet.")
        notes.insert(0, "Indet., indeterminate.")

    first_heading, entries = naming.arrange_tables(results, counted)
    rows = []
    for group, label, table in entries:
        branches = table.branches.values()
        cases = _counts_and_total([branch.cases for branch in branches], len(test_results))
        noncases = _counts_and_total([branch.noncases for branch in branches], len(test_results))
        rows.append((group, [Cell(label), *cases, *noncases]))

    # The cases and the non-cases each have these columns, under a heading that spans them.
    columns = [*test_results, "Total"]
    spanners = [Cell(name, span=len(columns)) for name in results.plan.words.groups]
    header = [[Cell(""), *spanners], *tables.header(first_heading, *columns, *columns)]
    caption = fill_in_nouns("Numbers of {people} in each table, by test result.")
    return Table(caption, header, tables.grouped_rows(rows), notes)


def _table_of_counts(results: Results) -> list[Table]:
    """Return the table of observed counts, or nothing if there are none or too many to list."""
    counted = [table for table in results.tables if table.counts]
    if not counted or not results.plan.lists_tables:
        return []
    if len(counted) > MOST_CROSSTABS:
        exhibit = _listing(results, counted)
    else:
        exhibit = _crosstab(results, counted)

    given_as_rates = sum(table.origin == "rates" for table in results.tables)
    if given_as_rates:
        exhibit.notes.append(
            f"No counts are shown for {write_count(given_as_rates, 'table')} given as published "
            "rates."
        )
    return [exhibit]


# Descriptions


def _describe_population(results: Results, table: TableResult, designs_differ: bool) -> list[str]:
    """Return the authors' description of this table's population and its design, or nothing.

    Page one names a design that all populations share. So a population with no description is
    listed only if it is not a cohort, and either has an assumed prevalence or the designs differ.
    """
    entry = results.study.populations.get(table.population)
    if not entry:
        return []
    is_design_notable = table.design != "cohort" and (entry.prevalence or designs_differ)
    if not (entry.description or is_design_notable):
        return []

    design = f"{entry.design.capitalize()} design" if entry.design else ""
    if entry.prevalence:
        design += f"; a prevalence of {write_percentage(entry.prevalence)} was assumed"
    return [sentence for sentence in (entry.description, design) if sentence]


def _list_item(name: str, sentences: list[str]) -> str:
    """Return the name followed by the sentences, each with a full stop at its end."""
    text = " ".join(sentence.removesuffix(".") + "." for sentence in sentences)
    return f"{name}: {text}"


def _descriptions(results: Results) -> list[Block]:
    """Return a list that describes the populations and tests, unless it is empty or too long."""
    designs_differ = len({table.design for table in results.tables}) > 1
    items = []
    for first_table, *_ in results.by_population.values():
        if sentences := _describe_population(results, first_table, designs_differ):
            items.append(_list_item(first_table.names.population, sentences))
    for test, (first_table, *_) in results.by_test.items():
        entry = results.study.tests.get(test)
        if entry and entry.description:
            items.append(_list_item(first_table.names.test, [entry.description]))
    return [Items(items)] if 0 < len(items) <= MOST_LISTED_ITEMS else []


# The section


def _pieces(results: Results) -> list[Piece]:
    """Return the exclusions, the flow diagrams with the counts, and the descriptions."""
    counts = _table_of_counts(results)
    diagrams = flow_diagram.figures(results)
    exhibits: Exhibits = {"flow-diagram": diagrams, "counts": counts}
    numbers = introduce("The numbers of {people} are given", exhibits)
    if results.plan.is_review and pooled_tests(results) and not diagrams:
        numbers = for_appendix(numbers)  # The forest plot gives each study's counts.
    return [*_describe_participant_file(results), *numbers, *_descriptions(results)]


def _title(results: Results) -> str:
    """Return the section's title, which differs in a review or if the subjects are renamed."""
    if results.plan.is_review:
        return "Studies"
    if results.study.subjects:
        return "Study population"
    return "Participants"


SECTION = SectionKind(title=_title, pieces=_pieces, methods=statements)

"""This module makes the table of main results on page one, and the table of medians.

It also tells the other sections what that table holds, so that they need not repeat it.
"""

from dxreport.analysis.core.differences import MOST_OTHER_TESTS
from dxreport.analysis.core.groups import median_and_range
from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.size import MOST_IN_FULL
from dxreport.report import heights, naming, numbers, tables
from dxreport.report.document import SUMMARY, Cell, Paragraph, Row, Table
from dxreport.report.prose import paragraph
from dxreport.report.rounding import column_places
from dxreport.report.style import fill_in_nouns
from dxreport.report.table_builder import ABSENT, TableBuilder
from dxreport.report.tables import (
    EstimateRow,
    estimable_measures,
    tabulate_by_test_and_population,
    tabulate_estimates,
)
from dxreport.topics.accuracy.wording import leads_with_medians
from dxreport.topics.pooling.analysis.contrasts import (
    PooledContrasts,
    PooledSubgroups,
    leading_subgroups,
    leads_with_pooling,
)

MAIN_RESULTS = "main-results"  # the table's id

# These are the columns wherever the measures that depend on prevalence cannot be given.
SIDES_AND_LIKELIHOOD_RATIOS = ("sensitivity", "specificity", "lr_positive", "lr_negative")

# Heights on page one, in mm.
ROW_HEIGHT = 8.3  # of a row of estimates
GROUP_HEADING_HEIGHT = 5.1  # of a heading over several rows
REST_OF_PAGE_ONE = 95.0  # the title, the study, its limitations, and the table's header and notes


# The columns


def requested_measures(results: Results) -> list[str]:
    """Return the measures that the study file asks for, or nothing if no table has any of them."""
    options = results.study.report
    requested = options.less_any_mrs(dict.fromkeys(options.measures))
    for measure in requested:
        if any(measure in results.values(table) for table in results.tables):
            return requested
    return []


def _main_measures(results: Results) -> list[str]:
    """Return the measures that the study file asks for, or else those that suit its design."""
    if requested := requested_measures(results):
        return requested
    plan = results.plan
    if not plan.has_reference:
        return [*plan.words.sides, "opa", "kappa"]
    if not estimable_measures(["youden"], results.tables):  # No table has both sides.
        return list(plan.words.sides)
    if results.latent and len(results.populations) > 1:
        return list(SIDES_AND_LIKELIHOOD_RATIOS)

    risks = results.study.report.less_any_mrs(["ppv", "npv", "mrs"])
    if not estimable_measures(risks, results.tables):
        # The table drops the empty columns, and says in a note why they are not estimable.
        return [*SIDES_AND_LIKELIHOOD_RATIOS, *risks]
    if plan.is_summarised:
        return [*plan.words.sides, "prevalence", *risks]
    return [*plan.words.sides, *risks]


def _choose_columns(results: Results) -> list[str]:
    """Return the measures of a main table whose rows are the study's own tables.

    Under a latent-class model, those that differ by population are left to the sections.
    """
    measures = _main_measures(results)
    if results.latent and len(results.populations) > 1:
        same_everywhere = [name for name in measures if name in tables.FREE_OF_PREVALENCE]
        return same_everywhere or list(SIDES_AND_LIKELIHOOD_RATIOS)
    return measures


# The rows


def _lead_and_its_comparators(results: Results) -> list[TableResult]:
    """Return the table that page one describes, then those of the other tests in its population.

    Of more than 12 such tables, only the first and the three that it is compared with are kept.
    """
    in_population = results.lead_and_other_tests
    if len(in_population) <= MOST_IN_FULL:
        return in_population
    return in_population[: 1 + MOST_OTHER_TESTS]


def _height_of_findings(results: Results) -> float:
    """Return the height of page one's findings, or of the authors' text where it replaces them."""
    options = results.study.report
    paragraphs = []
    for name, sentences in results.abstract.items():
        if options.replaces(name):
            paragraphs += [Paragraph([text]) for text in options.replace.get(name, [])]
        else:
            paragraphs.append(paragraph(sentences, name))
    paragraphs += [Paragraph([text]) for text in options.replace.get(SUMMARY, [])]
    return sum(map(heights.of_block, paragraphs))


def _has_room_for_all(results: Results) -> bool:
    """Tell whether page one can hold a row for every table, given the length of its findings.

    With one test or one population the answer is always yes, since no row could be left out.
    """
    if len(results.tests) == 1 or len(results.populations) == 1:
        return True
    rows_height = ROW_HEIGHT * len(results.tables) + GROUP_HEADING_HEIGHT * len(results.populations)
    page_height = heights.TEXT_AREA_HEIGHT[results.study.report.paper]
    return _height_of_findings(results) + rows_height + REST_OF_PAGE_ONE <= page_height


def _choose_rows(results: Results) -> list[TableResult]:
    """Return the study's tables that have a row on page one.

    There are none if page one leads with pooled results, medians or a subgroup. Otherwise all have
    a row if they fit, if a latent-class model made them, or if no single table leads and they are
    few enough to list. Failing that, the rows are those that share the lead table's population or
    its test or, if even those are over 12, only its population.
    """
    if leads_with_pooling(results) or leads_with_medians(results) or results.leads_with_a_subgroup:
        return []
    if results.latent:
        return results.tables

    lead = results.lead_table
    are_few = len(results.tables) <= MOST_IN_FULL
    if lead is None:
        return results.tables if are_few or results.plan.lists_tables else []
    if are_few and _has_room_for_all(results):
        return results.tables

    lead_test_elsewhere = [table for table in results.by_test[lead.test] if table is not lead]
    related = [*results.lead_and_other_tests, *lead_test_elsewhere]
    if len(related) <= MOST_IN_FULL:
        return related
    return _lead_and_its_comparators(results)


# What the other sections ask


def shown_for_every_table(results: Results) -> list[str]:
    """Return the measures that page one gives for every table, so that no section repeats them.

    There are none if the main table is omitted, or lacks a row for some table.
    """
    is_shown = results.study.report.shows("summary", MAIN_RESULTS)
    if is_shown and len(_choose_rows(results)) == len(results.tables):
        return _choose_columns(results)
    return []


def shows_medians(results: Results) -> bool:
    """Tell whether the table of medians is printed on page one, as the main table."""
    return leads_with_medians(results) and results.study.report.shows("summary", MAIN_RESULTS)


def pooled_tests(results: Results) -> set[str]:
    """Return the tests that were pooled, either overall or by subgroup."""
    tests = {summary.test for summary in results.summaries}
    for subgroups in results.of(PooledContrasts).subgroups:
        if subgroups.means:
            tests.add(subgroups.test)
    return tests


def tests_with_medians(results: Results) -> list[str]:
    """Return the tests that are in very many populations and were not pooled."""
    pooled = pooled_tests(results)
    return [test for test in results.tests if results.has_a_median(test) and test not in pooled]


# The forms that the table takes


def _column_of_medians(results: Results, measure: str, tests: list[str]) -> list[Cell]:
    """Return a cell for each test, with its median of a measure and the range beneath.

    A test with no estimate of the measure gets a dash.
    """
    medians = {}
    for test in tests:
        points = []
        for table in results.by_test[test]:
            if estimate := estimate_in(results.values(table), measure):
                points.append(estimate.value)
        if points:
            medians[test] = median_and_range(points)

    decimal_places = column_places(measure, list(medians.values()))
    cells = []
    for test in tests:
        if test in medians:
            median = numbers.write_estimate(measure, medians[test], decimal_places)
            span = numbers.write_range(measure, medians[test], decimal_places)
            cells.append(Cell(median, span))
        else:
            cells.append(Cell(ABSENT))
    return cells


def table_of_medians(results: Results, tests: list[str]) -> list[Table]:
    """Return a table of each test's medians over its populations, or nothing if there are none."""
    columns = {}
    for measure in _main_measures(results):
        column = _column_of_medians(results, measure, tests)
        if any(cell.text != ABSENT for cell in column):
            columns[measure] = column
    if not columns:
        return []

    rows = []
    for test, *cells in zip(tests, *columns.values(), strict=True):
        own_tables = results.by_test[test]
        label = Cell(own_tables[0].names.test, results.census.in_words(own_tables))
        rows.append(Row([label, *cells]))

    caption = "Median and range of the estimates."
    headings = [naming.measure_heading(results, measure) for measure in columns]
    header = tables.header("Test", *headings)
    note = (
        "Medians, with the range beneath, describe the estimates that there are; they are not "
        "pooled results."
    )
    return [TableBuilder(results).table(caption, header, rows, [note])]


def _table_of_pooled_tests(results: Results) -> list[Table]:
    """Return a table of each test's pooled results, and its studies, cases and non-cases.

    Its columns are the measures that the authors ask for, as far as pooling gives them, or else
    sensitivity, specificity and both likelihood ratios.
    """
    lines = []
    for summary in sorted(results.summaries, key=lambda summary: results.tests[summary.test]):
        studies = results.census.count(summary.parts)
        counts = [part.counts for part in summary.parts if part.counts]
        cases = sum(cells.cases for cells in counts)
        noncases = sum(cells.noncases for cells in counts)
        sizes = tables.count_cells(studies, cases, noncases)
        lines.append(EstimateRow([summary.names.test, *sizes], summary.as_shown.values))

    available = lines[0].values
    requested: list[str] = [name for name in results.study.report.measures if name in available]
    measures = requested or SIDES_AND_LIKELIHOOD_RATIOS
    headings = ["Test", fill_in_nouns("{Populations}"), *results.plan.words.groups]
    return tabulate_estimates(results, "Main results: pooled accuracy.", headings, measures, lines)


def _table_of_pooled_subgroups(results: Results, subgroups: PooledSubgroups) -> list[Table]:
    """Return a table of one test's pooled sensitivity and specificity by subgroup of studies.

    The model of subgroups gives no other measure, so the authors' choice of measures has no effect.
    """
    column = results.study.column(subgroups.column)
    lines = []
    for label in subgroups.labels:
        studies = results.census.count(subgroups.members[label])
        labels: list[str | Cell] = [column.label(label), *tables.count_cells(studies)]
        lines.append(EstimateRow(labels, subgroups.means[label].shown))
    caption = f"Main results: pooled accuracy by {column.phrase}."
    headings = [column.name, fill_in_nouns("{Populations}")]
    return tabulate_estimates(results, caption, headings, SIDES_AND_LIKELIHOOD_RATIOS, lines)


def _table_of_primary_subgroup(results: Results, lead: TableResult) -> list[Table]:
    """Return a table of the tests in the subgroup that the authors made primary."""
    subgroup = results.primary_results
    measures = _main_measures(subgroup)
    if lead.design != results.tables[0].design:
        # A subgroup that divides only the cases, or only the non-cases, has no prevalence.
        measures = estimable_measures(measures, subgroup.tables) or measures
    caption = f"Main results{subgroup.in_population(lead.population)}."
    return tabulate_by_test_and_population(
        subgroup, caption, measures, tables=_lead_and_its_comparators(subgroup)
    )


def main_table(results: Results) -> list[Table]:
    """Return the table of main results, in the form that suits what page one leads with."""
    if results.pooled_primary:
        return _table_of_pooled_tests(results)
    if subgroups := leading_subgroups(results):
        return _table_of_pooled_subgroups(results, subgroups)
    if leads_with_medians(results):
        return table_of_medians(results, tests_with_medians(results))
    if results.lead_table and results.leads_with_a_subgroup:
        return _table_of_primary_subgroup(results, results.lead_table)

    shown = _choose_rows(results)
    note = ""
    if len(shown) < len(results.tables):
        subject = "This is" if len(shown) == 1 else "These are"
        note = f"{subject} {len(shown):,} of the {len(results.tables):,} tables."
    return tabulate_by_test_and_population(
        results, "Main results.", _choose_columns(results), note, tables=shown
    )

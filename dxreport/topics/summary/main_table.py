"""The table of main results on page one, and the table of medians."""

from dxreport.analysis.core.differences import MOST_OTHER_TESTS
from dxreport.analysis.core.groups import median_and_range
from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.size import MOST_IN_FULL
from dxreport.report import heights, naming, numbers, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.prose import paragraph
from dxreport.report.style import worded
from dxreport.report.tables import Line, by_table, estimable, estimates
from dxreport.topics.accuracy.wording import leads_with_medians
from dxreport.topics.pooling.analysis.contrasts import (
    PooledContrasts,
    PooledSubgroups,
    leading_subgroups,
    leads_with_pooling,
)

MAIN_RESULTS = "main-results"
ROW, GROUP = 8.3, 5.1  # heights in mm, of a row of estimates and of a heading over several
REST_OF_PAGE_ONE = 95.0  # the title, the study, its limitations, and the table's header and notes
ACCURACY_ALONE = ("sensitivity", "specificity", "lr_positive", "lr_negative")


def chosen_measures(results: Results) -> list[str]:
    """Give the measures that the study file asks for, unless the study has none of them."""
    chosen: list[str] = list(dict.fromkeys(results.study.report.measures))
    return (
        chosen
        if any(name in results.values(table) for name in chosen for table in results.tables)
        else []
    )


def _measures(results: Results) -> list[str]:
    plan = results.plan
    if chosen := chosen_measures(results):
        return chosen
    if not plan.has_reference:
        return [*plan.words.sides, "opa", "kappa"]
    if not estimable(["youden"], results.tables):
        return [*plan.words.sides]
    if results.latent and len(results.populations) > 1:
        return [*ACCURACY_ALONE]
    if not estimable(["ppv", "npv", "mrs"], results.tables):
        return [*ACCURACY_ALONE, "ppv", "npv", "mrs"]
    return [*plan.words.sides, *(["prevalence"] if plan.is_summarised else []), "ppv", "npv", "mrs"]


def _medians_of(results: Results, measure: str, tests: list[str]) -> list[Cell]:
    """Give one column, with each test's median and its range beneath."""
    spreads = {}
    for test in tests:
        found = [estimate_in(results.values(table), measure) for table in results.by_test[test]]
        if points := [estimate.value for estimate in found if estimate]:
            spreads[test] = median_and_range(points)
    places = numbers.column_places(measure, list(spreads.values()))
    cells = {
        test: Cell(numbers.point(measure, spread, places), numbers.span(measure, spread, places))
        for test, spread in spreads.items()
    }
    return [cells.get(test, Cell(tables.ABSENT)) for test in tests]


def medians(results: Results, tests: list[str]) -> list[Table]:
    """Describe each of these tests over its many populations."""
    columns = {name: _medians_of(results, name, tests) for name in _measures(results)}
    columns = {
        name: cells
        for name, cells in columns.items()
        if any(cell.text != tables.ABSENT for cell in cells)
    }
    if not columns:
        return []
    rows = []
    for test, *cells in zip(tests, *columns.values(), strict=True):
        own = results.by_test[test]
        rows.append(Row([Cell(own[0].names.test, results.census.in_words(own)), *cells]))
    heads = tables.header("Test", *(naming.short(results, name) for name in columns))
    note = "Medians, with the range beneath, describe the estimates that there are; they are not pooled results."
    return [
        tables.TableBuilder(results).table(
            "Median and range of the estimates.", heads, rows, [note]
        )
    ]


def _pooled(results: Results) -> list[Table]:
    lines = []
    for summary in sorted(results.summaries, key=lambda summary: results.tests[summary.test]):
        counts = [part.counts for part in summary.parts if part.counts]
        sizes = sum(cells.cases for cells in counts), sum(cells.noncases for cells in counts)
        studies = results.census.count(summary.parts)
        lines.append(
            Line([summary.names.test, *tables.counts(studies, *sizes)], summary.as_shown.values)
        )
    chosen: list[str] = [name for name in results.study.report.measures if name in lines[0].values]
    heads = ["Test", worded("{Populations}"), *results.plan.words.groups]
    return estimates(
        results, "Main results: pooled accuracy.", heads, chosen or ACCURACY_ALONE, lines
    )


def _by_label(results: Results, split: PooledSubgroups) -> list[Table]:
    column, lines = results.study.column(split.column), []
    for label in split.labels:
        studies = tables.counts(results.census.count(split.members[label]))
        lines.append(Line([column.label(label), *studies], split.means[label].shown))
    caption = f"Main results: pooled accuracy by {column.phrase}."
    return estimates(
        results, caption, [column.name, worded("{Populations}")], ACCURACY_ALONE, lines
    )


def pooled_tests(results: Results) -> set[str]:
    """Give the tests that were pooled, overall or by the labels of a column."""
    by_label = {split.test for split in results.of(PooledContrasts).subgroups if split.means}
    return by_label | {summary.test for summary in results.summaries}


def tests_with_medians(results: Results) -> list[str]:
    """List the tests that are in very many populations and were not pooled."""
    pooled = pooled_tests(results)
    return [test for test in results.tests if results.has_a_median(test) and test not in pooled]


def _nearest(results: Results) -> list[TableResult]:
    """Give the tests in the leading table's population or, of many, only those that page one compares it with."""
    beside = results.lead_and_other_tests
    return beside if len(beside) <= MOST_IN_FULL else beside[: 1 + MOST_OTHER_TESTS]


def _has_room_for_all(results: Results) -> bool:
    """Tell whether page one can hold a row for every table, judging by the length of its findings."""
    if (
        len(results.tests) == 1 or len(results.populations) == 1
    ):  # there is nothing that it could leave out
        return True
    findings = sum(
        heights.of(paragraph(sentences, head)) for head, sentences in results.abstract.items()
    )
    rows = ROW * len(results.tables) + GROUP * len(results.populations)
    return findings + rows + REST_OF_PAGE_ONE <= heights.TEXT_AREA[results.study.report.paper]


def _rows(results: Results) -> list[TableResult]:
    """Choose the tables that have a row. Of many, these are the leading table's population and its test."""
    lead = results.lead_table
    if leads_with_pooling(results) or leads_with_medians(results) or results.leads_with_a_subgroup:
        return []
    if results.latent or (
        len(results.tables) <= MOST_IN_FULL and (lead is None or _has_room_for_all(results))
    ):
        return results.tables
    if lead is None:
        return results.tables if results.plan.lists_tables else []
    elsewhere = [table for table in results.by_test[lead.test] if table is not lead]
    around = [*results.lead_and_other_tests, *elsewhere]
    return around if len(around) <= MOST_IN_FULL else _nearest(results)


def _columns(results: Results) -> list[str]:
    """Choose the measures. With a latent-class model, those that differ by population are left to the sections."""
    measures = _measures(results)
    if results.latent and len(results.populations) > 1:
        return [name for name in measures if name in tables.FREE_OF_PREVALENCE] or [*ACCURACY_ALONE]
    return measures


def shown_for_every_table(results: Results) -> list[str]:
    """List the measures that the main table gives for every table, so that no section need give them again."""
    is_shown = results.study.report.shows("summary", MAIN_RESULTS)
    return _columns(results) if is_shown and len(_rows(results)) == len(results.tables) else []


def shows_medians(results: Results) -> bool:
    return leads_with_medians(results) and results.study.report.shows("summary", MAIN_RESULTS)


def main_table(results: Results) -> list[Table]:
    if results.pooled_primary:
        return _pooled(results)
    if split := leading_subgroups(results):
        return _by_label(results, split)
    if leads_with_medians(results):
        return medians(results, tests_with_medians(results))
    if results.lead_table and results.leads_with_a_subgroup:
        caption = (
            f"Main results{results.primary_results.in_population(results.lead_table.population)}."
        )
        measures = _measures(results.primary_results)
        if (
            results.lead_table.design != results.tables[0].design
        ):  # a subgroup of one side has no prevalence
            measures = [
                name for name in measures if estimable([name], results.primary_results.tables)
            ] or measures
        return by_table(
            results.primary_results, caption, measures, tables=_nearest(results.primary_results)
        )
    rows = _rows(results)
    note = (
        f"These are {len(rows):,} of the {len(results.tables):,} tables."
        if len(rows) < len(results.tables)
        else ""
    )
    return by_table(results, "Main results.", _columns(results), note, tables=rows)

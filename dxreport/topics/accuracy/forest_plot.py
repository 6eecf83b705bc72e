"""This module chooses the rows of the forest plot of sensitivity and specificity."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures.forest import ForestRow, draw_forest_plot
from dxreport.report.figures.looks import look_for
from dxreport.report.style import fill_in_nouns
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts, PooledSubgroups
from dxreport.topics.pooling.analysis.overall import Pooling


def _table_row(results: Results, entry: naming.ArrangedTable, depth: int) -> ForestRow:
    """Return the row that shows one table's estimates, indented by `depth` steps."""
    table = entry.table
    return ForestRow(entry.label, entry.group, depth, table.values, look_for(results, table))


def _first_pooled_subgroups(results: Results, test: str) -> PooledSubgroups | None:
    """Return a test's subgroups by the first column that it was pooled by, or None if by none."""
    for subgroups in results.of(PooledContrasts).subgroups:
        if subgroups.test == test and subgroups.means:
            return subgroups
    return None


def _rows_of_one_test(
    results: Results, group: str, entries: list[naming.ArrangedTable], depth: int
) -> Iterator[ForestRow]:
    """Yield a row for each of one test's studies, and then the rows of its pooled result, if any.

    If the test was pooled by subgroup, its studies stand under their labels, and each label has a
    subtotal. `group` is the heading over all these rows.
    """
    test = entries[0].table.test
    remaining = {entry.table.key: entry for entry in entries}

    if subgroups := _first_pooled_subgroups(results, test):
        column = results.study.column(subgroups.column)
        for label in subgroups.labels:
            yield ForestRow(f"{column.name}: {column.label(label)}", group, depth)
            for member in subgroups.members[label]:
                if member.key in remaining:
                    yield _table_row(results, remaining.pop(member.key), depth + 1)
            subtotal = subgroups.means[label].shown
            yield ForestRow("Subtotal", group, depth + 1, subtotal, is_summary=True)

    for entry in remaining.values():
        yield _table_row(results, entry, depth)

    pool = results.of(Pooling).pools.get(test)
    if pool and pool.summary:
        yield ForestRow("Pooled", group, depth, pool.summary.as_shown.values, is_summary=True)
        if pool.prediction:
            yield ForestRow("Prediction", group, depth, pool.prediction, is_prediction=True)


def _all_rows(results: Results, tables: Sequence[TableResult]) -> Iterator[ForestRow]:
    """Yield every row of the plot, with the headings and the order of the report's tables."""
    first_heading, arranged = naming.arrange_tables(results, tables)
    is_grouped_by_test = first_heading == fill_in_nouns("{Population}")
    for group, entries in groupby(arranged, lambda entry: entry.group):
        depth = 0
        if group:
            yield ForestRow(group)
            depth = 1
        if is_grouped_by_test:
            yield from _rows_of_one_test(results, group, list(entries), depth)
        else:
            for entry in entries:
                yield _table_row(results, entry, depth)


def figures(results: Results) -> list[Figure]:
    """Return the forest plot of all the tables, as one figure for each page.

    There is none for a single table, for too many tables to list, or under a latent-class model.
    """
    words = results.plan.words
    tables = [table for table in results.tables if any(map(table.estimate, words.sides))]
    if not results.plan.lists_tables or len(tables) < 2 or results.latent:
        return []
    of_tests = " of each test" if len(results.tests) > 1 else ""
    in_populations = fill_in_nouns(" in each {population}") if len(results.populations) > 1 else ""
    caption = f"{words.both_sides.capitalize()}{of_tests}{in_populations}."
    return draw_forest_plot(results, list(_all_rows(results, tables)), caption)

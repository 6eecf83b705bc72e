"""TODO"""

from collections.abc import Iterator, Sequence
from itertools import groupby

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Figure
from dxreport.report.figures.forest import ForestRow, of_entries
from dxreport.report.figures.looks import look
from dxreport.report.style import worded
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts
from dxreport.topics.pooling.analysis.overall import Pooling


def _of_one_test(
    results: Results, group: str, rows: list[naming.ArrangedTable]
) -> Iterator[ForestRow]:
    """Its studies, under the labels of the first column that they are pooled by, and then what pools them."""
    test, depth = rows[0].table.test, int(bool(group))
    split = next(
        (
            each
            for each in results.of(PooledContrasts).subgroups
            if each.test == test and each.means
        ),
        None,
    )
    remaining = {row.table.key: row for row in rows}
    for label in split.labels if split else ():
        assert split is not None
        column, members = results.study.column(split.column), split.members[label]
        yield ForestRow(f"{column.name}: {column.label(label)}", group, depth)
        for _, name, table in (
            remaining.pop(member.key) for member in members if member.key in remaining
        ):
            yield ForestRow(name, group, depth + 1, table.values, look(results, table))
        yield ForestRow("Subtotal", group, depth + 1, split.means[label].shown, is_summary=True)
    for _, name, table in remaining.values():
        yield ForestRow(name, group, depth, table.values, look(results, table))
    if (pool := results.of(Pooling).pools.get(test)) and pool.summary:
        yield ForestRow("Pooled", group, depth, pool.summary.as_shown.values, is_summary=True)
        if pool.prediction:
            yield ForestRow("Prediction", group, depth, pool.prediction, is_prediction=True)


def _entries(results: Results, tables: Sequence[TableResult]) -> Iterator[ForestRow]:
    head, arranged = naming.arranged(results, tables)
    for group, rows in groupby(arranged, lambda row: row.group):
        if group:
            yield ForestRow(group)
        if head == worded("{Population}"):
            yield from _of_one_test(results, group, list(rows))
        else:
            yield from (
                ForestRow(name, group, int(bool(group)), t.values, look(results, t))
                for _, name, t in rows
            )


def figures(results: Results) -> list[Figure]:
    """Of every table."""
    words = results.plan.words
    tables = [table for table in results.tables if any(map(table.estimate, words.sides))]
    if not results.plan.lists_tables or len(tables) < 2 or results.latent:
        return []
    which = " of each test" if len(results.tests) > 1 else ""
    where = worded(" in each {population}") if len(results.populations) > 1 else ""
    caption = f"{words.both_sides.capitalize()}{which}{where}."
    return of_entries(results, list(_entries(results, tables)), caption)

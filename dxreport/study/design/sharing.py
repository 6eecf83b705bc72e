"""This module finds the tables that may hold the same people, wherever they were read from.

Such tables are given a common tag. They are neither pooled nor compared as independent samples.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TypeAlias

from dxreport.study.design.facts import NAMED_WHOLE_TAG, SUMMED_WHOLE_TAG, TableKey
from dxreport.study.design.names import find_name_scope, identify_paper, list_enclosing_names
from dxreport.study.model import Counts, InputTable
from dxreport.study.spec.schema import Combination

FEWEST_IN_A_SUM = 20  # people; smaller tables add up by chance too easily

# A tag, and the populations that have it.
TaggedGroup: TypeAlias = tuple[str, list[str]]
# A paper's name in lower case, and the numbers of cases and non-cases in one of its samples.
PaperSample: TypeAlias = tuple[str, tuple[int, int]]


def _group_by_name(tables: list[InputTable], populations: Iterable[str]) -> Iterator[TaggedGroup]:
    """Yield each group of one test's populations whose names show a whole and its parts."""
    scopes = {find_name_scope(table.population) for table in tables}
    members: dict[str, list[str]] = defaultdict(list)
    for population in populations:
        for scope in scopes.intersection(list_enclosing_names(population)):
            members[scope].append(population)
    for scope, names in members.items():
        if len(names) > 1:
            yield NAMED_WHOLE_TAG + scope, names


def _add_counts(first: Counts, second: Counts) -> Counts:
    """Return the sum of two tables, cell by cell."""
    return Counts(
        first.tp + second.tp, first.fp + second.fp, first.fn + second.fn, first.tn + second.tn
    )


def _find_sums_of_later_rows(rows: list[tuple[str, Counts]]) -> Iterator[TaggedGroup]:
    """Yield each population whose counts are the sum of the rows just after it, with those rows."""
    # The rows after row i, up to row j, add up to C if running total j is running total i plus C.
    running_totals = list(accumulate((counts for _, counts in rows), _add_counts))
    row_with_total = {total: index for index, total in enumerate(running_totals)}

    for start, (population, counts) in enumerate(rows):
        if sum(counts) < FEWEST_IN_A_SUM:
            continue
        # Each run of two or more rows that adds up to this one is another way of dividing it.
        end = start
        while True:
            next_end = row_with_total.get(_add_counts(running_totals[end], counts), 0)
            if next_end <= end + 1:
                break
            end = next_end
        if end > start:
            yield SUMMED_WHOLE_TAG + population, [name for name, _ in rows[start : end + 1]]


def _group_by_sum(tables: list[InputTable]) -> Iterator[TaggedGroup]:
    """Yield each of one test's tables that is the sum of the rows next to it, with those rows."""
    rows = [(table.population, table.counts) for table in tables if table.counts]
    yield from _find_sums_of_later_rows(rows)
    yield from _find_sums_of_later_rows(rows[::-1])


def _count_cases_and_noncases(table: InputTable) -> tuple[int, int] | None:
    """Return the numbers of cases and non-cases, with any whose result was indeterminate.

    The result is None for a table of rates that does not give them.
    """
    if table.counts is None:
        return table.group_sizes
    indeterminate_cases, indeterminate_noncases = table.indeterminate or (0, 0)
    cases = table.counts.tp + table.counts.fn + indeterminate_cases
    noncases = table.counts.fp + table.counts.tn + indeterminate_noncases
    return cases, noncases


def _find_repeated_samples(tables: Iterable[InputTable]) -> dict[TableKey, PaperSample]:
    """Return the rows of one paper that differ in name but have as many cases and non-cases.

    They are the same people at another cut-off, or by another reader. Each row is mapped to its
    paper and those numbers.
    """
    tables_by_sample: dict[PaperSample, list[InputTable]] = defaultdict(list)
    for table in tables:
        sizes = _count_cases_and_noncases(table)
        if sizes:
            paper = identify_paper(table.population, table.is_named_after_study)
            tables_by_sample[paper.casefold(), sizes].append(table)

    repeated = {}
    for sample, rows in tables_by_sample.items():
        names = {row.population for row in rows}
        if len(names) > 1:
            for row in rows:
                repeated[row.test, row.population] = sample
    return repeated


def assign_shared_studies(tables: list[InputTable]) -> list[InputTable]:
    """Return the tables, in which a paper's rows for the same people all name it as their study.

    Those rows then share that study's effect in a joint model.
    """
    repeated = _find_repeated_samples(tables)
    first_spellings: dict[str, str] = {}
    assigned = []
    for table in tables:
        sample = repeated.get((table.test, table.population))
        if sample:
            folded_paper, _ = sample
            paper = identify_paper(table.population, table.is_named_after_study)
            table = replace(table, study=first_spellings.setdefault(folded_paper, paper))
        assigned.append(table)
    return assigned


def _find_tags(
    tables: Sequence[InputTable], keys: Sequence[TableKey]
) -> Iterator[tuple[TableKey, str]]:
    """Yield a table's key and a tag for every sign that the table shares people with another."""
    populations_by_test: dict[str, list[str]] = defaultdict(list)
    for test, population in keys:
        populations_by_test[test].append(population)

    tables_by_test: dict[str, list[InputTable]] = defaultdict(list)
    for table in tables:
        tables_by_test[table.test].append(table)
        if table.repeat_group:
            yield (table.test, table.population), f"repeats {table.repeat_group}"

    for key, sample in _find_repeated_samples(tables).items():
        yield key, f"reread {sample}"

    for test, test_tables in tables_by_test.items():
        groups = list(_group_by_name(test_tables, populations_by_test[test]))
        groups += _group_by_sum(test_tables)
        for tag, populations in groups:
            for population in populations:
                yield (test, population), tag


def tag_shared_people(
    tables: Sequence[InputTable], keys: Sequence[TableKey], combinations: Sequence[Combination]
) -> dict[TableKey, frozenset[str]]:
    """Return the tags of each table that has any. Tables with a tag in common may share people.

    `keys` are those of all tables, from participant data too. A combination has the tags of its
    tests.
    """
    tags_by_test: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for (test, population), tag in _find_tags(tables, keys):
        tags_by_test[test][population].add(tag)
    for combination in combinations:
        for test in combination.tests:
            for population, inherited in list(tags_by_test[test].items()):
                tags_by_test[combination.name][population] |= inherited

    tags_by_table = {}
    for test, tags_by_population in tags_by_test.items():
        for population, tags in tags_by_population.items():
            tags_by_table[test, population] = frozenset(tags)
    return tags_by_table

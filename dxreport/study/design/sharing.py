"""Which tables may hold the same people, wherever they were read from.

Tables that do are given a common tag. They are neither pooled nor compared as independent samples.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from dxreport.study.design.facts import TableKey
from dxreport.study.design.names import enclosing, paper_of, whole_of
from dxreport.study.model import Counts, Table
from dxreport.study.spec.schema import Combination

FEWEST_IN_A_SUM = 20  # people; smaller tables add up by chance too easily


def _named_as_whole_and_parts(
    tables: list[Table], populations: Iterable[str]
) -> Iterator[tuple[str, list[str]]]:
    wholes = {whole_of(table.population) for table in tables}
    members: dict[str, list[str]] = defaultdict(list)
    for population in populations:
        for whole in wholes.intersection(enclosing(population)):
            members[whole].append(population)
    return ((f"within {whole}", names) for whole, names in members.items() if len(names) > 1)


def _adding_up(tables: list[Table]) -> Iterator[tuple[str, list[str]]]:
    """A table that is the sum of the rows next to it, with those rows."""
    counted = [(table.population, table.counts) for table in tables if table.counts]
    for rows in (counted, counted[::-1]):
        totals = list(accumulate((counts for _, counts in rows), _plus))
        ends = {total: position for position, total in enumerate(totals)}
        for position, (population, counts) in enumerate(rows):
            end = position
            # Each run of two or more rows that adds up to this one is another way of dividing it.
            while (
                sum(counts) >= FEWEST_IN_A_SUM and ends.get(_plus(totals[end], counts), 0) > end + 1
            ):
                end = ends[_plus(totals[end], counts)]
            if end > position:
                yield f"sum {population}", [name for name, _ in rows[position : end + 1]]


def _group_sizes(table: Table) -> tuple[int, int] | None:
    """Count the cases and the non-cases, with any whose result was indeterminate."""
    if table.counts is None:
        return table.group_sizes
    cases, noncases = table.indeterminate or (0, 0)
    return table.counts.tp + table.counts.fn + cases, table.counts.fp + table.counts.tn + noncases


def _reread(tables: Iterable[Table]) -> dict[TableKey, tuple[str, tuple[int, int]]]:
    """Find the rows of one paper that have different names, but the same numbers of cases and non-cases.

    They are the same people at another cut-off, or by another reader. Each is given with its paper and those numbers.
    """
    alike: dict[tuple[str, tuple[int, int]], list[Table]] = defaultdict(list)
    for table in tables:
        if sizes := _group_sizes(table):
            paper = paper_of(table.population, table.of_a_study)
            alike[paper.casefold(), sizes].append(table)
    repeated = {
        people: rows for people, rows in alike.items() if len({row.population for row in rows}) > 1
    }
    return {(row.test, row.population): people for people, rows in repeated.items() for row in rows}


def with_their_papers(tables: list[Table]) -> list[Table]:
    """Give rows of the same people one study, so that they share its effect in a joint model."""
    reread, papers = _reread(tables), dict[str, str]()
    named = []
    for table in tables:
        if people := reread.get((table.test, table.population)):
            paper = paper_of(table.population, table.of_a_study)
            table = replace(table, study=papers.setdefault(people[0], paper))
        named.append(table)
    return named


def _plus(one: Counts, other: Counts) -> Counts:
    return Counts(*(a + b for a, b in zip(one, other, strict=True)))


def _tags(tables: Sequence[Table], keys: Sequence[TableKey]) -> Iterator[tuple[TableKey, str]]:
    """Give each table with each sign that it shares people."""
    by_test: dict[str, list[Table]] = defaultdict(list)
    populations: dict[str, list[str]] = defaultdict(list)
    for test, population in keys:
        populations[test].append(population)
    for table in tables:
        by_test[table.test].append(table)
        if table.repeats:
            yield (table.test, table.population), f"repeats {table.repeats}"
    for key, people in _reread(tables).items():
        yield key, f"reread {people}"
    for test, own in by_test.items():
        for tag, members in (*_named_as_whole_and_parts(own, populations[test]), *_adding_up(own)):
            yield from (((test, population), tag) for population in members)


def shared_people(
    tables: Sequence[Table], keys: Sequence[TableKey], combinations: Sequence[Combination]
) -> dict[TableKey, frozenset[str]]:
    """The tags of each table that has any. `keys` are those of all tables, from participant data too."""
    tags: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for (test, population), tag in _tags(tables, keys):
        tags[test][population].add(tag)
    for combination in combinations:
        for test in combination.tests:
            for population, inherited in list(tags[test].items()):
                tags[combination.name][population] |= inherited
    return {
        (test, name): frozenset(found)
        for test, tagged in tags.items()
        for name, found in tagged.items()
    }

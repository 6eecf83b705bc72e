"""Which tables may hold the same people, wherever they were read from.

Tables that do are given a common tag. They are neither pooled nor compared as independent samples.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from dxreport.study.design.facts import TableKey
from dxreport.study.design.names import enclosing, whole_of
from dxreport.study.model import Counts, Table
from dxreport.study.spec.schema import Combination

FEWEST_IN_A_SUM = 20  # people; smaller tables add up by chance too easily


def _named_as_whole_and_parts(tables: list[Table], populations: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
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
            while sum(counts) >= FEWEST_IN_A_SUM and ends.get(_plus(totals[end], counts), 0) > end + 1:
                end = ends[_plus(totals[end], counts)]
            if end > position:
                yield f"sum {population}", [name for name, _ in rows[position : end + 1]]


def _plus(one: Counts, other: Counts) -> Counts:
    return Counts(*(a + b for a, b in zip(one, other, strict=True)))


def shared_people(
    tables: Sequence[Table], keys: Sequence[TableKey], combinations: Sequence[Combination]
) -> dict[TableKey, frozenset[str]]:
    """The tags of each table that has any. `keys` are those of all tables, from participant data too."""
    by_test: dict[str, list[Table]] = defaultdict(list)
    populations: dict[str, list[str]] = defaultdict(list)
    tags: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for test, population in keys:
        populations[test].append(population)
    for table in tables:
        by_test[table.test].append(table)
        if table.repeats:
            tags[table.test][table.population].add(f"repeats {table.repeats}")
    for test, own in by_test.items():
        for tag, members in (*_named_as_whole_and_parts(own, populations[test]), *_adding_up(own)):
            for population in members:
                tags[test][population].add(tag)
    for combination in combinations:
        for test in combination.tests:
            for population, inherited in list(tags[test].items()):
                tags[combination.name][population] |= inherited
    return {(test, name): frozenset(found) for test, tagged in tags.items() for name, found in tagged.items()}

"""What is known of how the people were sampled. It is settled once, as the study is read, and asked everywhere."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import TypeAlias

from dxreport.study.design.names import enclosing
from dxreport.study.spec.kinds import Sampling

TableKey: TypeAlias = tuple[str, str]  # a test and a population


class Relation(Enum):
    """How the people of two tables stand to each other. Only those who are apart are independent."""

    SAME = auto()
    NESTED = auto()
    OVERLAPPING = auto()
    APART = auto()


@dataclass(frozen=True)
class Design:
    has_reference: bool = True  # as against a comparator, which shows only agreement
    stated: dict[str, Sampling] = field(default_factory=dict)  # by population
    prevalences: dict[str, float] = field(
        default_factory=dict
    )  # in the population of use, where given
    verified_on: dict[TableKey, tuple[str, ...]] = field(
        default_factory=dict
    )  # of each two-stage table
    uncorrectable: dict[TableKey, str] = field(
        default_factory=dict
    )  # two-stage tables, with the reason
    wholes: dict[str, str] = field(
        default_factory=dict
    )  # what each population's name says it is the whole of
    tags: dict[TableKey, frozenset[str]] = field(
        default_factory=dict
    )  # tables with one in common may share people
    standards: dict[str, int] = field(
        default_factory=dict
    )  # a number for each reference but the study's, by test
    clustered: frozenset[str] = (
        frozenset()
    )  # the populations in which one person may have several units

    @cached_property
    def named_wholes(self) -> set[str]:
        """The populations that hold others, by their names or by their sums."""
        tags = {tag for found in self.tags.values() for tag in found}
        by_name = {
            population for population, whole in self.wholes.items() if f"within {whole}" in tags
        }
        return by_name | {tag.removeprefix("sum ") for tag in tags if tag.startswith("sum ")}

    def standard(self, test: str) -> int:
        """Tests with different numbers are judged against different references, and are never compared."""
        return self.standards.get(test, 0)

    def sampling(self, population: str) -> Sampling:
        """A cohort is assumed where nothing is stated."""
        return self.stated.get(population, "cohort")

    def _holds(self, whole: str, part: str) -> bool:
        return whole in self.wholes and self.wholes[whole] in enclosing(part)

    def relation(self, first: TableKey, second: TableKey) -> Relation:
        """Whether two tables are of the same people, a whole and its part, otherwise overlapping, or apart."""
        if first[1] == second[1]:
            return Relation.SAME
        if self._holds(first[1], second[1]) or self._holds(second[1], first[1]):
            return Relation.NESTED
        if self.tags.get(first, frozenset()) & self.tags.get(second, frozenset()):
            return Relation.OVERLAPPING
        return Relation.APART

    def overlapping(self, tables: Iterable[TableKey]) -> set[TableKey]:
        """Of one test's tables, those that are not apart from all the others. It spares asking of every pair."""
        tagged = {key: self.tags[key] for key in tables if key in self.tags}
        times = Counter(tag for tags in tagged.values() for tag in tags)
        return {key for key, tags in tagged.items() if any(times[tag] > 1 for tag in tags)}

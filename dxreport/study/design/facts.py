"""This module holds what is known of how the people in a study were sampled and verified.

The design is settled once, as the study is read, and every later step asks it.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import TypeAlias

from dxreport.study.design.names import list_enclosing_names
from dxreport.study.spec.kinds import Sampling

TableKey: TypeAlias = tuple[str, str]  # a test and a population

# These start the tag that a whole shares with its parts. The whole's name follows.
NAMED_WHOLE_TAG = "within "  # their names show that they are a whole and its parts
SUMMED_WHOLE_TAG = "sum "  # their counts show it


class Relation(Enum):
    """A `Relation` says how the people of two tables are related. Only APART are independent."""

    SAME = auto()  # the tables are of one population
    NESTED = auto()  # their names show that one is a part of the other
    OVERLAPPING = auto()  # they may share people in some other way
    APART = auto()


@dataclass(frozen=True)
class Design:
    """A `Design` holds who was sampled, who was verified, and which tables share people."""

    has_reference: bool = True  # False for a comparator, which shows only agreement
    # The sampling of each population for which the study states or implies one.
    stated_sampling: dict[str, Sampling] = field(default_factory=dict)
    # By population, the prevalence where the test would be used, if it is given.
    prevalences: dict[str, float] = field(default_factory=dict)
    # For each two-stage table, the tests whose results decided who was verified.
    verified_on: dict[TableKey, tuple[str, ...]] = field(default_factory=dict)
    # The two-stage tables that cannot be corrected for verification, each with the reason.
    uncorrectable: dict[TableKey, str] = field(default_factory=dict)
    # What each population's name says that it covers: "Ash" for "Ash, overall", and "" (the
    # entire study) for "All patients".
    name_scopes: dict[str, str] = field(default_factory=dict)
    # Two tables that have a tag in common may share people.
    sharing_tags: dict[TableKey, frozenset[str]] = field(default_factory=dict)
    # For each test with a reference standard of its own, the number of that standard, from 1.
    reference_numbers: dict[str, int] = field(default_factory=dict)
    # The populations in which one person may have several units, such as lesions.
    clustered: frozenset[str] = frozenset()

    @cached_property
    def whole_populations(self) -> set[str]:
        """Return the populations that contain others, as their names or their sums show."""
        all_tags: set[str] = set()
        for tags in self.sharing_tags.values():
            all_tags |= tags

        wholes = set()
        for population, scope in self.name_scopes.items():
            if NAMED_WHOLE_TAG + scope in all_tags:
                wholes.add(population)
        for tag in all_tags:
            if tag.startswith(SUMMED_WHOLE_TAG):
                wholes.add(tag.removeprefix(SUMMED_WHOLE_TAG))
        return wholes

    def reference_number(self, test: str) -> int:
        """Return the number of a test's reference standard, which is 0 for the study's main one.

        Tests with different reference standards are never compared.
        """
        return self.reference_numbers.get(test, 0)

    def sampling(self, population: str) -> Sampling:
        """Return how a population was sampled. A cohort is assumed where nothing is stated."""
        return self.stated_sampling.get(population, "cohort")

    def _is_named_within(self, part: str, whole: str) -> bool:
        """Return whether the names of two populations show that the first is in the second."""
        return whole in self.name_scopes and self.name_scopes[whole] in list_enclosing_names(part)

    def relation(self, first: TableKey, second: TableKey) -> Relation:
        """Return whether two tables are of the same people, nested, overlapping or apart."""
        _, first_population = first
        _, second_population = second
        if first_population == second_population:
            return Relation.SAME
        if self._is_named_within(second_population, first_population):
            return Relation.NESTED
        if self._is_named_within(first_population, second_population):
            return Relation.NESTED
        first_tags = self.sharing_tags.get(first, frozenset())
        second_tags = self.sharing_tags.get(second, frozenset())
        if first_tags & second_tags:
            return Relation.OVERLAPPING
        return Relation.APART

    def overlapping(self, tables: Iterable[TableKey]) -> set[TableKey]:
        """Return those of one test's tables that may share people with another of them.

        This is quicker than asking for the relation of every pair.
        """
        tags_by_table = {key: self.sharing_tags[key] for key in tables if key in self.sharing_tags}
        tag_counts: Counter[str] = Counter()
        for tags in tags_by_table.values():
            tag_counts.update(tags)
        shared_tags = {tag for tag, count in tag_counts.items() if count > 1}
        return {key for key, tags in tags_by_table.items() if tags & shared_tags}

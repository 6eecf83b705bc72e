"""How many people, units, cases and studies there are. Every sentence that gives such a number asks here."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.study.design.names import paper_of
from dxreport.study.model import Study

ONE_OF_SEVERAL_THAT_YEAR = re.compile(
    r"(19|20)\d\d[a-z]\b"
)  # as in "Ash 2016a", beside another paper "Ash 2016b"


class Headcount(NamedTuple):
    """Those in the analysis of one test. Where a person can have several units, such as lesions, units are counted."""

    tested: int  # with a positive or negative result, including any whom a two-stage design left unverified
    cases: int
    noncases: int
    individuals: int | None = None  # the people whom the units came from

    @property
    def analysed(self) -> int:
        """Those of the tested who also have a result on the reference standard."""
        return self.cases + self.noncases


class InFile(NamedTuple):
    """The rows of a participant file."""

    remaining: int  # after the exclusions
    excluded: dict[str, int]  # by reason
    individuals: int | None  # behind those that remain, where each row is a unit

    @property
    def total(self) -> int:
        return self.remaining + sum(self.excluded.values())


def _group_sizes(table: TableResult) -> tuple[int, int] | None:
    """Give the numbers of cases and non-cases, if they were counted and do not merely follow from rates."""
    if table.counts:
        return round(table.counts.cases), round(table.counts.noncases)
    return table.given.group_sizes if table.given else None


def _study_of(table: TableResult, is_independent: bool) -> str:
    """Name the study that a row of a review is from. Its other cut-offs, readers and cohorts get the same name."""
    given = table.given
    if given is None or table.people:
        return table.population
    if is_independent or (
        ONE_OF_SEVERAL_THAT_YEAR.search(given.study) and given.study == given.population
    ):
        return given.study
    return paper_of(
        given.repeats if given.repeats in given.population and given.repeats else given.study, True
    )


@dataclass(frozen=True)
class Census:
    study: Study

    @property
    def in_file(self) -> InFile | None:
        """None unless the study has a participant file."""
        people = self.study.people
        if people is None:
            return None
        individuals = None if people.person is None else len(np.unique(people.person))
        return InFile(len(people.population), people.excluded.overall, individuals)

    def sources(self, tables: Iterable[TableResult]) -> set[str]:
        """Name the studies that these tables are from or, outside a review, their populations."""
        if self.study.is_review:
            return {_study_of(table, self.study.independent).casefold() for table in tables}
        return {table.population for table in tables}

    def count(self, tables: Iterable[TableResult]) -> int:
        """Count those studies or populations."""
        return len(self.sources(tables))

    def in_words(self, tables: Sequence[TableResult]) -> str:
        """Give such words as "5 populations", "9 studies" or "21 tables from 7 studies"."""
        count = self.count(tables)
        one, many = ("study", "studies") if self.study.is_review else ("population", "populations")
        sources = f"{count:,} {one if count == 1 else many}"
        has_a_row_each = count == len({table.population for table in tables})
        return sources if has_a_row_each else f"{len(tables):,} tables from {sources}"

    def are_apart(self, tables: Sequence[TableResult]) -> bool:
        """Tell whether it is known that nobody is in two of these tables, which are of one test.

        Tables of counts do not show it. Five tables could be five sites, or five findings on the same radiographs.
        """
        study = self.study
        if len(tables) == 1 or study.independent or all(table.people for table in tables):
            return True
        if study.design.overlapping(table.key for table in tables):
            return False
        return (study.is_review or study.analysis.pool) and self.count(tables) == len(tables)

    def of_table(self, table: TableResult) -> Headcount | None:
        return self.of_tables([table])

    def of_tables(self, tables: Sequence[TableResult]) -> Headcount | None:
        """Add up one test's tables. There is no total if any lacks its counts, or if they may share people."""
        sizes = [size for table in tables if (size := _group_sizes(table))]
        if len(sizes) < len(tables) or not self.are_apart(tables):
            return None
        tested = sum(sum(table.screened or size) for table, size in zip(tables, sizes, strict=True))
        cases = sum(size[0] for size in sizes)
        noncases = sum(size[1] for size in sizes)
        owners = [table.units.determinate.person for table in tables if table.units]
        individuals = len(np.unique(np.concatenate(owners))) if len(owners) == len(tables) else None
        return Headcount(tested, cases, noncases, individuals)

"""This module counts people, units, cases and studies, for every sentence that gives a number.

A unit is what a row of data stands for where one person can have several, such as a lesion.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.study.design.names import identify_paper
from dxreport.study.model import Study

# A year with a letter, as in "Ash 2016a", tells one paper from another of the same year.
LETTERED_YEAR = re.compile(r"(19|20)\d\d[a-z]\b")


class Headcount(NamedTuple):
    """A `Headcount` gives the numbers of people, or of units, in the analysis of one test."""

    # Those with a positive or negative result, even if a two-stage design left them unverified.
    tested: int
    cases: int
    noncases: int
    individuals: int | None = None  # where units are counted, the people whom they came from

    @property
    def analysed(self) -> int:
        """Return how many of those tested also have a result on the reference standard."""
        return self.cases + self.noncases


class FileCounts(NamedTuple):
    """`FileCounts` gives the numbers of rows in a participant file."""

    remaining: int  # after the exclusions
    excluded: dict[str, int]  # by reason
    individuals: int | None  # where each row is a unit, the people behind those that remain

    @property
    def total(self) -> int:
        """Return the number of rows before any were excluded."""
        return self.remaining + sum(self.excluded.values())


def _cases_and_noncases(table: TableResult) -> tuple[int, int] | None:
    """Return the numbers of cases and non-cases, or None if they only follow from rates."""
    if table.counts:
        return round(table.counts.cases), round(table.counts.noncases)
    return table.input_table.group_sizes if table.input_table else None


def _study_name(table: TableResult, rows_are_independent: bool) -> str:
    """Return the name of the study that a row of a review is from.

    The rows for that study's other cut-offs, readers and cohorts get the same name, unless the
    authors say that all rows are independent.
    """
    given = table.input_table
    if given is None or table.people:
        return table.population
    is_a_lettered_paper = LETTERED_YEAR.search(given.study) and given.study == given.population
    if rows_are_independent or is_a_lettered_paper:
        return given.study
    if given.repeat_group and given.repeat_group in given.population:
        return identify_paper(given.repeat_group, True)
    return identify_paper(given.study, True)


@dataclass(frozen=True)
class Census:
    """A `Census` answers every question about how many people or studies a study has."""

    study: Study

    @property
    def in_file(self) -> FileCounts | None:
        """Return the numbers of rows in the participant file, or None if there is no such file."""
        people = self.study.people
        if people is None:
            return None
        individuals = None if people.person_index is None else len(np.unique(people.person_index))
        return FileCounts(len(people.population_index), people.excluded.overall, individuals)

    def sources(self, tables: Iterable[TableResult]) -> set[str]:
        """Return the studies that these tables are from or, outside a review, their populations."""
        if self.study.is_review:
            return {_study_name(table, self.study.independent).casefold() for table in tables}
        return {table.population for table in tables}

    def count(self, tables: Iterable[TableResult]) -> int:
        """Count the studies that these tables are from or, outside a review, their populations."""
        return len(self.sources(tables))

    def in_words(self, tables: Sequence[TableResult]) -> str:
        """Count the tables' sources, as "5 populations" or "21 tables from 7 studies"."""
        count = self.count(tables)
        if self.study.is_review:
            noun = "study" if count == 1 else "studies"
        else:
            noun = "population" if count == 1 else "populations"
        populations = {table.population for table in tables}
        if count == len(populations):
            return f"{count:,} {noun}"
        return f"{len(tables):,} tables from {count:,} {noun}"

    def are_apart(self, tables: Sequence[TableResult]) -> bool:
        """Tell whether it is known that nobody is in two of these tables, which are of one test.

        Tables of counts do not show it. Five tables could be five sites, or five findings on the
        same radiographs.
        """
        study = self.study
        if len(tables) == 1 or study.independent or all(table.people for table in tables):
            return True
        if study.design.overlapping(table.key for table in tables):
            return False
        are_separate_studies = study.is_review or study.analysis.pool
        return are_separate_studies and self.count(tables) == len(tables)

    def headcount(self, table: TableResult) -> Headcount | None:
        """Return the numbers in one table, or None if it has only rates."""
        return self.total_headcount([table])

    def total_headcount(self, tables: Sequence[TableResult]) -> Headcount | None:
        """Add up one test's tables, or return None if any lacks counts or they may share people."""
        tested = cases = noncases = 0
        for table in tables:
            sizes = _cases_and_noncases(table)
            if sizes is None:
                return None
            tested += sum(table.screened or sizes)
            cases += sizes[0]
            noncases += sizes[1]
        if not self.are_apart(tables):
            return None

        individuals = None
        owners = [table.units.determinate.person for table in tables if table.units]
        if len(owners) == len(tables):
            individuals = len(np.unique(np.concatenate(owners)))
        return Headcount(tested, cases, noncases, individuals)

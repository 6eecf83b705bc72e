"""This module finds each participant's result on each test, and counts those into tables."""

from typing import TypeAlias

import numpy as np

from dxreport.analysis.core.table import Branch, Origin, ParticipantDetails, TableResult, Units
from dxreport.analysis.tables.clustered import clustered_sample, clustered_two_stage_sample
from dxreport.analysis.tables.counts import estimate_table, sample_of
from dxreport.analysis.tables.cutoffs import TabulatedScore, tabulate_score
from dxreport.analysis.tables.selection import selective_testing, unequal_verification
from dxreport.analysis.tables.weighting import weighted_sample
from dxreport.stats import sampling
from dxreport.study.design.flow import tally_outcome
from dxreport.study.design.verification import Strata, two_stage_strata
from dxreport.study.model import (
    INDETERMINATE,
    MISSING,
    NEGATIVE,
    POSITIVE,
    Counts,
    FlowTally,
    Grading,
    InputTable,
    People,
    Score,
    Study,
)
from dxreport.study.spec.schema import Category

# An outcome of a test or a reference is NEGATIVE, POSITIVE, INDETERMINATE or MISSING: 0 to 3.
OUTCOME_COUNT = 4

# The numbers of people in one population, by the test's outcome and then by the reference's.
Crosstab: TypeAlias = list[list[int]]


def _crosstabs(people: People, outcome: np.ndarray) -> list[Crosstab]:
    """Count the people of each population by their outcomes on a test and on its reference."""
    # One code for each person lets one pass count everyone. Those in no population have the index
    # −1, so they fall in a first crosstab, which is dropped.
    size = OUTCOME_COUNT**2
    codes = (
        (people.population_index + 1) * size + outcome * np.int8(OUTCOME_COUNT) + people.reference
    )
    counts = np.bincount(codes, minlength=size * (len(people.populations) + 1))
    crosstabs: list[Crosstab] = counts.reshape(-1, OUTCOME_COUNT, OUTCOME_COUNT)[1:].tolist()
    return crosstabs


def _branches(crosstab: Crosstab) -> dict[str, Branch]:
    """Return the numbers with each result of a test, with "Indeterminate" only if anyone had it."""
    rows = {"Positive": crosstab[POSITIVE], "Negative": crosstab[NEGATIVE]}
    if any(crosstab[INDETERMINATE]):
        rows["Indeterminate"] = crosstab[INDETERMINATE]
    return {
        name: Branch(row[POSITIVE], row[NEGATIVE], row[INDETERMINATE], row[MISSING])
        for name, row in rows.items()
    }


class ParticipantResults:
    """`ParticipantResults` holds everyone's outcome on each test, and makes tables from those."""

    def __init__(
        self, study: Study, people: People, whole: "ParticipantResults | None" = None
    ) -> None:
        """Cut each score. For a subgroup, `whole` is the study whose cut-offs it takes."""
        self.study = study
        self.people = people
        self.scores: dict[str, TabulatedScore] = {}  # of each test that is a score
        self.outcomes: dict[str, np.ndarray] = {}  # of each test, and later of each combination
        self.strata: dict[str, Strata] = {}  # of each population that has two stages

        for test, data in people.tests.items():
            if isinstance(data, Score):
                of_whole = whole.scores[test] if whole else None
                self.scores[test] = tabulate_score(
                    study, people.with_reference_of(test), test, data, of_whole
                )
                self.outcomes[test] = data.outcome(self.scores[test].threshold)
            else:
                self.outcomes[test] = data

        # The same tests decided who was verified for every table of a population.
        first_test = next(iter(people.tests))
        for population in people.populations:
            if deciding_tests := study.design.verified_on.get((first_test, population)):
                judged = people.with_reference_of(first_test)
                self.strata[population] = two_stage_strata(judged, population, deciding_tests)

    def with_reference_of(self, test: str) -> People:
        """Return the people with the reference standard of this test or combination as theirs."""
        design = self.study.design
        for other in self.people.own_standards:
            if design.reference_number(other) == design.reference_number(test):
                return self.people.with_reference_of(other)
        return self.people.with_reference_of(test)

    def ranks(self, test: str) -> np.ndarray | None:
        """Return each person's score or grade, the higher the more suspicious, if any."""
        if test in self.people.gradings:
            return np.asarray(self.people.gradings[test].positions)
        if test in self.scores:
            return np.asarray(self.scores[test].score.values)
        return None

    def tables(self) -> list[TableResult]:
        """Return the table of each single test in each population."""
        everywhere = dict.fromkeys(self.people.populations, "")
        tables = []
        for test in self.people.tests:
            tables += self.tabulate(test, "participants", everywhere)
        return tables

    def tabulate(
        self, test: str, origin: Origin, reasons_to_decline: dict[str, str]
    ) -> list[TableResult]:
        """Return a test's table in each of the given populations that has anyone to count.

        `reasons_to_decline` has an entry for each such population. Unless it is empty, the table
        has its counts, but that reason in place of any estimate.
        """
        people = self.with_reference_of(test)
        outcome = self.outcomes[test]
        tallies = tally_outcome(people, outcome)
        tables = []
        for population, crosstab in zip(
            people.populations, _crosstabs(people, outcome), strict=True
        ):
            if population not in reasons_to_decline:
                continue
            given = self._as_input_table(test, population, crosstab)
            if not (given.counts and any(given.counts)):
                continue
            units = self._units(test, population)
            if reason := reasons_to_decline[population]:
                sample = sampling.not_estimable(reason)
            else:
                sample = self._sample(given, units)
            table = estimate_table(self.study, given, origin, sample)
            table.people = self._details(table, crosstab, tallies[population], units)
            tables.append(table)
        return tables

    def _as_input_table(self, test: str, population: str, crosstab: Crosstab) -> InputTable:
        """Return a crosstab as the table of counts that the authors could have typed instead."""
        positive = crosstab[POSITIVE]
        negative = crosstab[NEGATIVE]
        indeterminate = crosstab[INDETERMINATE][POSITIVE], crosstab[INDETERMINATE][NEGATIVE]
        grading = self.people.gradings.get(test)
        return InputTable(
            test=test,
            population=population,
            place=self.people.place,
            counts=Counts(
                positive[POSITIVE], positive[NEGATIVE], negative[POSITIVE], negative[NEGATIVE]
            ),
            prevalence=self.study.design.prevalences.get(population),
            indeterminate=indeterminate if any(indeterminate) else None,
            screened=(sum(positive), sum(negative)) if population in self.strata else None,
            categories=self._categories(test, population, grading) if grading else (),
            positive_from=grading.positive_from if grading else None,
        )

    def _categories(self, test: str, population: str, grading: Grading) -> tuple[Category, ...]:
        """Count the cases and the non-cases with each grade of a graded test."""
        people = self.with_reference_of(test)
        is_graded = people.members(population) & ~np.isnan(grading.positions)

        def count_grades(status: int) -> list[int]:
            positions = grading.positions[is_graded & (people.reference == status)].astype(int)
            counts: list[int] = np.bincount(positions, minlength=len(grading.names)).tolist()
            return counts

        rows = zip(grading.names, count_grades(POSITIVE), count_grades(NEGATIVE), strict=True)
        return tuple(
            Category.model_construct(name=name, cases=cases, noncases=noncases)
            for name, cases, noncases in rows
        )

    def _units(self, test: str, population: str) -> Units | None:
        """Return a table's tested and verified units, or None unless a person can have several."""
        people = self.with_reference_of(test)
        if people.person_index is None:
            return None
        outcome = self.outcomes[test]
        ranks = self.ranks(test)
        if ranks is None:
            ranks = outcome
        all_units = Units(people.person_index, people.reference == POSITIVE, outcome, ranks)
        is_verified = people.reference < INDETERMINATE
        return all_units.where(people.members(population) & (outcome != MISSING) & is_verified)

    def _sample(self, given: InputTable, units: Units | None) -> sampling.Sample:
        """Return a table's sample, allowing for verification in two stages and for clusters."""
        strata = self.strata.get(given.population)
        outcome = self.outcomes[given.test]
        # The table's own counts show who was verified only if its own result alone decided that.
        if strata and (strata.partial_reference or strata.tests != (given.test,)):
            return self.two_stage_sample(given.test, given.population, outcome)
        sample = sample_of(given, self.study)
        if units is None:
            return sample
        if strata:
            return clustered_two_stage_sample(
                sample, self.with_reference_of(given.test), strata, outcome
            )
        return clustered_sample(sample, units)

    def two_stage_sample(self, test: str, population: str, outcome: np.ndarray) -> sampling.Sample:
        """Return the sample of these outcomes in two stages, where the verified stand for all."""
        people = self.with_reference_of(test)
        strata = self.strata[population]
        sample = weighted_sample(people, strata, test, outcome)
        if people.person_index is None:
            return sample
        return clustered_two_stage_sample(sample, people, strata, outcome)

    def partly_verified(self, table: TableResult) -> np.ndarray:
        """Mark those tested who had only part of a composite reference, and so have no verdict."""
        standard = self.with_reference_of(table.test).standard
        assert standard is not None
        was_tested = self.people.members(table.population) & (self.outcomes[table.test] != MISSING)
        return np.asarray(was_tested & standard.has_only_partial_reference())

    def _details(
        self, table: TableResult, crosstab: Crosstab, tally: FlowTally, units: Units | None
    ) -> ParticipantDetails:
        """Return what the participants' rows show of a table, beyond its four counts."""
        people = self.with_reference_of(table.test)
        is_found_in_data = table.test in self.scores and not self.scores[table.test].score.cutoff
        details = ParticipantDetails(tally, _branches(crosstab), is_found_in_data, units=units)
        if tally.untested:
            single_tests = {test: self.outcomes[test] for test in self.people.tests}
            selection = selective_testing(table, people, single_tests)
            details = details._replace(tested_selectively=selection)
        if tally.unverified:
            details = details._replace(
                verified_unequally=unequal_verification(table, people, self.outcomes[table.test]),
                partly_verified=int(np.count_nonzero(self.partly_verified(table))),
            )
        return details

"""Participant data: each person's result on each test, and from those a table for each test in each population."""

import numpy as np

from dxreport.analysis.core.table import Branch, Followed, Origin, Selection, TableResult, Units
from dxreport.analysis.tables.clustered import of_two_stages, of_units
from dxreport.analysis.tables.counts import estimate_table, sample_of
from dxreport.analysis.tables.cutoffs import Cut, cut_score
from dxreport.analysis.tables.weighting import weighted_sample
from dxreport.stats import sampling
from dxreport.stats.proportions import newcombe
from dxreport.study.design.flow import tally_outcome
from dxreport.study.design.verification import Strata, two_stage_strata
from dxreport.study.model import (
    INDETERMINATE,
    MISSING,
    NEGATIVE,
    POSITIVE,
    Counts,
    Grading,
    People,
    Score,
    Study,
    Table,
    Tally,
)
from dxreport.study.spec.schema import Category

# Two shares clearly differ when chance is unlikely and the gap is wide enough to matter.
CLEAR_CONFIDENCE, CLEAR_RATIO = 0.99, 0.95
MOST_SCREENS = 8  # other tests that are tried as the reason for having a test


def _selection(test: str, outcome: np.ndarray, went_on: np.ndarray) -> Selection | None:
    """The shares of a test's positives and negatives who went on to a next step, if they clearly differ."""
    shares = [
        (int(went_on[outcome == result].sum()), int((outcome == result).sum()))
        for result in (POSITIVE, NEGATIVE)
    ]
    if not all(total for _, total in shares) or not newcombe(
        shares[0], shares[1], CLEAR_CONFIDENCE
    ).excludes(0):
        return None
    positives, negatives = (count / total for count, total in shares)
    clear = min(positives, negatives) < CLEAR_RATIO * max(positives, negatives)
    return Selection(test, positives, negatives) if clear else None


class Participants:
    def __init__(self, study: Study, people: People, whole: "Participants | None" = None) -> None:
        """A subgroup takes its cut-offs from the `whole`."""
        self.study, self.people = study, people
        self.cuts: dict[str, Cut] = {}
        self.outcomes: dict[
            str, np.ndarray
        ] = {}  # of each test and combination, coded like the reference
        self.strata: dict[str, Strata] = {}  # of each two-stage population
        for test, data in people.tests.items():
            if isinstance(data, Score):
                self.cuts[test] = cut_score(
                    study, people.judging(test), test, data, whole.cuts[test] if whole else None
                )
                self.outcomes[test] = data.outcome(self.cuts[test].threshold)
            else:
                self.outcomes[test] = data
        for population in people.populations:
            first = next(iter(people.tests))
            if deciding := study.design.verified_on.get((first, population)):
                self.strata[population] = two_stage_strata(
                    people.judging(first), population, deciding
                )

    def judging(self, test: str) -> People:
        """The people under the reference standard of a test or a combination."""
        design, people = self.study.design, self.people
        alike = (
            other
            for other in people.own_standards
            if design.standard(other) == design.standard(test)
        )
        return people.judging(next(alike, test))

    def ranks(self, test: str) -> np.ndarray | None:
        """Each person's score or grade, on which higher is more suspicious."""
        if test in self.people.gradings:
            return np.asarray(self.people.gradings[test].positions)
        return self.cuts[test].score.values if test in self.cuts else None

    def tables(self) -> list[TableResult]:
        """Of the tests themselves."""
        everywhere = dict.fromkeys(self.people.populations, "")
        return [
            table
            for test in self.people.tests
            for table in self.tabulate(test, "participants", everywhere)
        ]

    def tabulate(self, test: str, origin: Origin, populations: dict[str, str]) -> list[TableResult]:
        """A table in each of these populations that has anyone to count. One with a reason is declined for it."""
        people, outcome = self.judging(test), self.outcomes[test]
        codes = (people.population + 1) * 16 + outcome * np.int8(4) + people.reference
        grids = (
            np.bincount(codes, minlength=16 * len(people.populations) + 16)
            .reshape(-1, 4, 4)[1:]
            .tolist()
        )
        tallies, tables = tally_outcome(people, outcome), []
        for population, grid in zip(people.populations, grids, strict=True):
            given = self._counted(test, population, grid)
            if population in populations and given.counts and any(given.counts):
                units = self._units(test, population)
                table = estimate_table(
                    self.study, given, origin, self._sample(given, populations[population], units)
                )
                table.people = self._followed(table, grid, tallies[population])._replace(
                    units=units
                )
                tables.append(table)
        return tables

    def _counted(self, test: str, population: str, grid: list[list[int]]) -> Table:
        """`grid` counts people by their result, then by the reference's."""
        positive, negative, unclear = grid[POSITIVE], grid[NEGATIVE], grid[INDETERMINATE]
        grading = self.people.gradings.get(test)
        return Table(
            test=test,
            population=population,
            place=self.people.place,
            counts=Counts(
                positive[POSITIVE], positive[NEGATIVE], negative[POSITIVE], negative[NEGATIVE]
            ),
            prevalence=self.study.design.prevalences.get(population),
            indeterminate=(unclear[POSITIVE], unclear[NEGATIVE]) if any(unclear[:2]) else None,
            screened=(sum(positive), sum(negative)) if population in self.strata else None,
            categories=self._categories(test, population, grading) if grading else (),
            positive_from=grading.positive_from if grading else None,
        )

    def _categories(self, test: str, population: str, grading: Grading) -> tuple[Category, ...]:
        people = self.judging(test)
        graded = people.members(population) & ~np.isnan(grading.positions)
        cases, noncases = (
            np.bincount(
                grading.positions[graded & (people.reference == status)].astype(int),
                minlength=len(grading.names),
            )
            for status in (POSITIVE, NEGATIVE)
        )
        rows = zip(grading.names, cases.tolist(), noncases.tolist(), strict=True)
        return tuple(
            Category.model_construct(name=name, cases=ill, noncases=well)
            for name, ill, well in rows
        )

    def _units(self, test: str, population: str) -> Units | None:
        people, outcome, ranks = self.judging(test), self.outcomes[test], self.ranks(test)
        if people.person is None:
            return None
        everyone = Units(
            people.person,
            people.reference == POSITIVE,
            outcome,
            outcome if ranks is None else ranks,
        )
        return everyone.where(
            people.members(population) & (outcome != MISSING) & (people.reference < INDETERMINATE)
        )

    def _sample(self, given: Table, declined: str, units: Units | None) -> sampling.Sample:
        """The table's own counts show its sampling, unless other tests decided who was verified."""
        if declined:
            return sampling.declined(declined)
        strata, outcome = self.strata.get(given.population), self.outcomes[given.test]
        if strata and (strata.gap or strata.tests != (given.test,)):
            return self.weighted(given.test, given.population, outcome)
        sample = sample_of(given, self.study)
        if units is None:
            return sample
        return (
            of_two_stages(sample, self.judging(given.test), strata, outcome)
            if strata
            else of_units(sample, units)
        )

    def weighted(self, test: str, population: str, outcome: np.ndarray) -> sampling.Sample:
        """Give the table of these results in a two-stage population, with the verified standing for the rest."""
        people, strata = self.judging(test), self.strata[population]
        sample = weighted_sample(people, strata, test, outcome)
        return sample if people.person is None else of_two_stages(sample, people, strata, outcome)

    def _followed(self, table: TableResult, grid: list[list[int]], tally: Tally) -> Followed:
        rows = {"Positive": grid[POSITIVE], "Negative": grid[NEGATIVE]}
        if any(grid[INDETERMINATE]):
            rows["Indeterminate"] = grid[INDETERMINATE]
        branches = {
            name: Branch(row[POSITIVE], row[NEGATIVE], row[INDETERMINATE], row[MISSING])
            for name, row in rows.items()
        }
        return Followed(
            tally,
            branches,
            cutoff_from_data=table.test in self.cuts and not self.cuts[table.test].score.cutoff,
            tested_selectively=self._tested_selectively(table) if tally.untested else None,
            verified_unequally=self._verified_unequally(table) if tally.unverified else None,
            partly_verified=self._partly_verified(table) if tally.unverified else 0,
        )

    def _partly_verified(self, table: TableResult) -> int:
        standard = self.judging(table.test).standard
        assert standard is not None
        tested = self.people.members(table.population) & (self.outcomes[table.test] != MISSING)
        return int(np.count_nonzero(tested & standard.had_only_part()))

    def _tested_selectively(self, table: TableResult) -> Selection | None:
        """Whether having this test went with the result of another, as a confirmatory test does."""
        if table.origin != "participants":
            return None
        members = self.people.members(table.population)
        if (
            table.design == "two-stage"
        ):  # the verified stand for the rest, so only their being tested matters
            members = members & (self.judging(table.test).reference < INDETERMINATE)
        tested = self.outcomes[table.test][members] != MISSING
        others = [test for test in self.people.tests if test != table.test][:MOST_SCREENS]
        return next(
            filter(
                None, (_selection(test, self.outcomes[test][members], tested) for test in others)
            ),
            None,
        )

    def _verified_unequally(self, table: TableResult) -> Selection | None:
        """Find a step of the reference standard whose being done went with the test's result.

        The share with a verdict would mislead. Under any_of one positive part gives a verdict, so when another is
        skipped at random, more of the test's positives have a verdict simply because more of them are cases.
        """
        if table.design != "cohort":
            return None
        standard, outcome = self.judging(table.test).standard, self.outcomes[table.test]
        assert standard is not None
        members = self.people.members(table.population)
        had_any_part = (standard.verdicts < INDETERMINATE) | standard.had_only_part()
        if shares := _selection(table.test, outcome[members], had_any_part[members]):
            return shares
        for gap in standard.gaps:
            unsettled = members & gap.unsettled
            if shares := _selection(table.test, outcome[unsettled], ~gap.stopped[unsettled]):
                return shares._replace(after=gap.parts)
        return None

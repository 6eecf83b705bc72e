"""Participant data: a table for each test in each population, and the comparisons of complete pairs."""

import math
from itertools import combinations

import numpy as np

from dxreport.analysis import two_stage
from dxreport.analysis.comparisons import ALL_PAIRS_TESTS
from dxreport.analysis.estimator import Estimator
from dxreport.analysis.grades import declined
from dxreport.analysis.pairs import compare_pair, concordance, joint_counts
from dxreport.analysis.results import Branch, Comparison, TableResult
from dxreport.analysis.scores import Scale, add_score, correct_for_optimism, found_cutoffs
from dxreport.analysis.tables import Origin, analyse_table, sides
from dxreport.stats import roc, sampling
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.stats.sampling import Sample
from dxreport.study.checks.flow import tally_outcome
from dxreport.study.design.verification import stratify, two_stage_strata
from dxreport.study.model import (
    INDETERMINATE,
    MISSING,
    NEGATIVE,
    POSITIVE,
    RESULT_NAMES,
    Counts,
    People,
    Score,
    Study,
    Table,
)
from dxreport.study.problems import quoted, refusal
from dxreport.study.spec.schema import Combination

UNSETTLED_SHARE = 0.1


def combined_outcome(outcomes: list[np.ndarray], series: bool) -> np.ndarray:
    """One negative settles a series and one positive a parallel, whatever the other results.

    Anyone left unsettled is indeterminate if a result is, and otherwise missing.
    """
    settles, otherwise = (NEGATIVE, POSITIVE) if series else (POSITIVE, NEGATIVE)
    combined = np.full(len(outcomes[0]), otherwise, np.int8)
    for result in (MISSING, INDETERMINATE, settles):  # each overrides those before it
        for outcome in outcomes:
            combined[outcome == result] = result
    return combined


class Participants:
    def __init__(self, study: Study, people: People) -> None:
        self.study, self.people = study, people
        self.outcomes: dict[str, np.ndarray] = {}  # each test's result for each person, coded like the reference
        self.analysed: dict[tuple[str, str], tuple[TableResult, Sample]] = {}
        self._placements: dict[tuple[str, str], list[np.ndarray]] = {}
        self._declined: dict[tuple[str, str], str] = {}
        self._strata = {
            population: two_stage_strata(study, people, population)
            for population in people.populations
            if study.design(population) == "two-stage"
        }
        for test, data in people.tests.items():
            if isinstance(data, Score):
                self._add_score(test, data)
            else:
                self._add(test, data, people.populations, "participants")
        for result, _ in self.analysed.values():
            self._look_for_selection(result)

    def _add(self, test: str, outcome: np.ndarray, populations: list[str], origin: Origin) -> list[TableResult]:
        people, added = self.people, []
        self.outcomes[test] = outcome
        codes = (people.population + 1) * 16 + outcome * np.int8(4) + people.reference
        grids = np.bincount(codes, minlength=16 * len(people.populations) + 16).reshape(-1, 4, 4)[1:].tolist()
        by_population, tallies = dict(zip(people.populations, grids, strict=True)), tally_outcome(people, outcome)
        for population in populations:
            if result := self._table(test, population, by_population[population], origin):
                result.tally = tallies[population]
                added.append(result)
        return added

    def _table(self, test: str, population: str, grid: list[list[int]], origin: Origin) -> TableResult | None:
        """`grid` counts people by their result, then by the reference's."""
        positive, negative, unclear = grid[POSITIVE], grid[NEGATIVE], grid[INDETERMINATE]
        counts = Counts(positive[POSITIVE], positive[NEGATIVE], negative[POSITIVE], negative[NEGATIVE])
        if not any(counts):
            return None
        declared, strata = self.study.populations.get(population), self._strata.get(population)
        table = Table(
            test=test,
            population=population,
            place=self.people.place,
            counts=counts,
            prevalence=declared.prevalence if declared else None,
            indeterminate=(unclear[POSITIVE], unclear[NEGATIVE]) if any(unclear[:2]) else None,
            screened=(sum(positive), sum(negative)) if strata else None,
        )
        # Where a test alone decided who was verified, its own table holds both stages.
        weighted = None
        if (test, population) in self._declined:
            weighted = sampling.declined(self._declined[test, population])
        elif strata and strata.tests != (test,):
            weighted = two_stage.weighted_sample(self.people, strata, test, self.outcomes[test])
        result, _ = self.analysed[test, population] = analyse_table(self.study, table, origin, weighted)
        if strata and weighted:
            result.verified_on, result.obstacle = strata.tests, weighted.undefined
        rows = {"Positive": positive, "Negative": negative} | ({"Indeterminate": unclear} if any(unclear) else {})
        result.branches = {
            name: Branch(row[POSITIVE], row[NEGATIVE], row[INDETERMINATE], row[MISSING]) for name, row in rows.items()
        }
        return result

    def combine(self, combination: Combination, underlying: list[str]) -> list[TableResult]:
        outcome = combined_outcome([self.outcomes[test] for test in combination.tests], combination.rule == "series")
        complete = np.logical_and.reduce([self.outcomes[test] != MISSING for test in underlying])
        needs_all = POSITIVE if combination.rule == "series" else NEGATIVE  # the result that no one test settles
        populations, one_sided = [], []
        for population in self.people.populations:
            members = self.people.members(population)
            results = np.bincount(outcome[members], minlength=4)
            if results[needs_all] or not results[MISSING]:
                populations.append(population)
            elif complete[members].any():  # otherwise the tests were never run together, and there is nothing to count
                populations.append(population)
                if results[MISSING] >= UNSETTLED_SHARE * results.sum():
                    one_sided.append(population)
        for population in one_sided:
            self._declined[combination.name, population] = (
                f"missing results leave unsettled everyone who could be {RESULT_NAMES[needs_all]} on it"
            )
        added = self._add(combination.name, outcome, populations, "combination")
        for result in added:
            self._look_for_selection(result)
        return added

    def _look_for_selection(self, result: TableResult) -> None:
        """Whether having this test, or having the reference standard, went with a result."""
        people, tally = self.people, result.tally
        if tally is None or not (tally.untested or tally.unverified):
            return
        members = people.members(result.population)
        if result.design == "two-stage":  # where the verified stand for the rest, only their being tested matters
            members = members & (people.reference < INDETERMINATE)
        outcome = self.outcomes[result.test][members]
        if tally.untested and result.origin == "participants":
            others = [test for test in people.tests if test != result.test][:ALL_PAIRS_TESTS]
            found = (two_stage.selection(test, self.outcomes[test][members], outcome != MISSING) for test in others)
            result.tested_selectively = next(filter(None, found), None)
        if tally.unverified and result.design == "cohort":
            verified = people.reference[members] < INDETERMINATE
            result.verified_unequally = two_stage.selection(result.test, outcome, verified)
            if result.verified_unequally:
                self._correct_for_verification(result)

    def _correct_for_verification(self, result: TableResult) -> None:
        """As a two-stage design would, on all the results if every stratum has someone verified, or else on its own."""
        people, outcome = self.people, self.outcomes[result.test]
        for tests in (list(people.tests), [result.test]):
            strata = stratify(people, result.population, {test: self.outcomes[test] for test in tests})
            sample = two_stage.weighted_sample(people, strata, result.test, outcome)
            if not sample.undefined:
                break
        estimator = Estimator(sample, self.study.analysis)
        result.verified_on = strata.tests
        result.levels["verification-corrected"] = {
            shown: estimator.value(name) for shown, name in sides(self.study).items()
        }

    def _add_score(self, test: str, score: Score) -> None:
        people, scale = self.people, Scale(score)
        is_case = people.reference == POSITIVE
        usable = ~np.isnan(score.values) & (people.reference < INDETERMINATE) & (people.population >= 0)
        groups = {}
        for population in people.populations:
            chosen = usable & people.members(population)
            distribution, positions = roc.tabulate(score.values[chosen], is_case[chosen])
            groups[population] = distribution
            if min(distribution.sizes):
                self._placements[test, population] = roc.personal_placements(distribution, positions, is_case[chosen])
        shared = len(groups) > 1
        whole = roc.tabulate(score.values[usable], is_case[usable])[0] if shared else next(iter(groups.values()))
        best, cutoffs = found_cutoffs(scale, whole, shared)
        given = score.threshold
        used = best if given is None else given
        if math.isnan(used) and not usable.any():
            used = math.inf  # it has no table, and reading the study has warned of that
        elif math.isnan(used):
            message = (
                f"a cut-off for {quoted(test)} cannot be found without both cases and non-cases. Add `positive_if`"
            )
            raise refusal(self.study.at("participants", "tests", test), message)
        results = self._add(test, score.outcome(used), people.populations, "participants")
        for result in results:
            add_score(self.study, result, scale, groups[result.population], used, best, cutoffs)
        if given is None:
            correct_for_optimism(self.study, results, [groups[result.population] for result in results])

    def _area_difference(self, tests: tuple[str, str], population: str, complete: np.ndarray) -> Value:
        is_case = self.people.reference[complete] == POSITIVE
        if is_case.all() or not is_case.any():
            return NotEstimable("the complete pairs hold no cases, or no non-cases")
        placements = []
        for test in tests:
            own = self._placements[test, population]
            if sum(map(len, own)) != len(is_case):
                own = roc.personal_placements(*roc.tabulate(self.people.tests[test].values[complete], is_case), is_case)
            placements.append(own)
        return roc.area_difference(placements[0], placements[1], self.study.analysis.confidence)

    def _compare(self, tests: tuple[str, str], population: str) -> Comparison:
        people, (one, other) = self.people, (self.outcomes[test] for test in tests)
        both = people.members(population) & (one < INDETERMINATE) & (other < INDETERMINATE)
        groups = (both & (people.reference == status) for status in (POSITIVE, NEGATIVE))
        cases, noncases = (joint_counts(one[group], other[group]) for group in groups)
        first, second = (self.analysed[test, population][0] for test in tests)
        if population in self._strata and cases.n + noncases.n and not self.study.comparator:
            values = two_stage.weighted_contrasts(people, self._strata[population], (one, other), self.study.analysis)
            values |= concordance(self.study, tests, joint_counts(one[both], other[both]).as_array())
            pair = Comparison("paired", first, second, values, (cases, noncases))
        else:
            pair = compare_pair(self.study, first, second, cases, noncases)
        if first.score and second.score:
            complete = both & (people.reference < INDETERMINATE)
            refused = declined(self.study, first)
            pair.values["auc_difference"] = refused or self._area_difference(tests, population, complete)
        return pair

    def comparisons(self) -> list[Comparison]:
        found = []
        for population in self.people.populations:
            tests = [test for test in self.people.tests if (test, population) in self.analysed]
            pairs = list(combinations(tests, 2))
            compared = pairs if len(tests) <= ALL_PAIRS_TESTS else pairs[: len(tests) - 1]
            found += [self._compare(pair, population) for pair in compared]
        return found

"""Tests in series or in parallel: counted from joint results where there are any, or else assumed independent."""

from collections import Counter

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.tables.counts import estimate_sample, estimate_table
from dxreport.analysis.tables.people import Participants
from dxreport.stats import sampling
from dxreport.stats.rules import Rule, chance_positive
from dxreport.study.design.facts import TableKey
from dxreport.study.model import (
    MISSING,
    NEGATIVE,
    POSITIVE,
    RESULT_NAMES,
    Counts,
    Study,
    Table,
    combined_outcome,
)
from dxreport.study.spec.schema import Combination, JointCounts, Paired

MOST_SHARED, MOST_PARTS = 10, 200  # each test that a rule uses twice doubles the work
TOO_INTRICATE = (
    f"the rule has over {MOST_PARTS} parts, or uses over {MOST_SHARED} tests more than once"
)
UNSETTLED_SHARE = 0.1


def _from_people(
    participants: Participants, combination: Combination, underlying: list[str]
) -> list[TableResult]:
    outcomes, series = participants.outcomes, combination.rule == "series"
    outcome = outcomes[combination.name] = combined_outcome(
        [outcomes[test] for test in combination.tests], series
    )
    complete = np.logical_and.reduce([outcomes[test] != MISSING for test in underlying])
    needs_all = POSITIVE if series else NEGATIVE  # the result that no one test settles
    one_sided = f"missing results leave unsettled all who could be {RESULT_NAMES[needs_all]} on it"
    populations = {}
    for population in participants.people.populations:
        members = participants.people.members(population)
        results = np.bincount(outcome[members], minlength=4)
        if results[needs_all] or not results[MISSING]:
            populations[population] = ""
        elif complete[
            members
        ].any():  # otherwise the tests were never run together, and there is nothing to count
            populations[population] = (
                one_sided if results[MISSING] >= UNSETTLED_SHARE * results.sum() else ""
            )
    return participants.tabulate(combination.name, "combination", populations)


class Combiner:
    """Adds the tables of each combination to `tables`, where a later combination may use them."""

    def __init__(
        self, study: Study, tables: dict[TableKey, TableResult], participants: Participants | None
    ) -> None:
        self.study, self.tables, self.participants = study, tables, participants
        self.combinations: dict[str, Combination] = {}
        self.uses: dict[str, Counter[str]] = {}  # how often each rule uses each underlying test

    def add(self, combination: Combination) -> None:
        name = combination.name
        self.combinations[name] = combination
        self.uses[name] = sum(
            (self.uses.get(test, Counter([test])) for test in combination.tests), Counter()
        )
        underlying = list(self.uses[name])
        if self.participants and all(
            test in self.participants.outcomes for test in combination.tests
        ):
            self.tables.update(
                (table.key, table)
                for table in _from_people(self.participants, combination, underlying)
            )
        for pair in self.study.paired:
            if set(pair.tests) == set(underlying) and not self._too_intricate(name):
                self.tables[name, pair.population] = estimate_table(
                    self.study, self._counted(name, pair), "combination"
                )
        for population in dict.fromkeys(population for _, population in self.tables):
            parts = tuple(
                self.tables[test, population]
                for test in underlying
                if (test, population) in self.tables
            )
            if (name, population) not in self.tables and len(parts) == len(underlying):
                self.tables[name, population] = self._assumed(name, population)
            if (name, population) in self.tables:
                self.tables[name, population].parts = parts

    def _too_intricate(self, name: str) -> bool:
        uses = self.uses[name]
        return uses.total() > MOST_PARTS or sum(times > 1 for times in uses.values()) > MOST_SHARED

    def _rule(self, name: str, tests: list[str]) -> Rule:
        """The rule over `tests`, with any other part replaced by its own rule."""
        combination = self.combinations[name]
        parts = tuple(
            tests.index(part) if part in tests else self._rule(part, tests)
            for part in combination.tests
        )
        return Rule(combination.rule == "series", parts)

    def _counted(self, name: str, pair: Paired) -> Table:
        rule = self._rule(name, pair.tests)

        def split(group: JointCounts) -> tuple[int, int]:
            patterns = {
                (1, 1): group.both,
                (1, 0): group.first_only,
                (0, 1): group.second_only,
                (0, 0): group.neither,
            }
            positive = sum(
                count for results, count in patterns.items() if chance_positive(rule, results)
            )
            return positive, sum(patterns.values()) - positive

        (tp, fn), (fp, tn) = split(pair.cases), split(pair.noncases)
        return Table(
            test=name,
            population=pair.population,
            place=pair.at(),
            counts=Counts(tp, fp, fn, tn),
            prevalence=self.study.design.prevalences.get(pair.population),
        )

    def _independent_parts(self, name: str, whole: str, population: str) -> list[str]:
        """The underlying tests. A part with observed counts stands for its own, if no other part uses them."""
        found = []
        for part in self.combinations[name].tests:
            if part not in self.combinations:
                found.append(part)
                continue
            observed = (part, population) in self.tables and self.tables[part, population].counts
            alone = all(self.uses[whole][test] == times for test, times in self.uses[part].items())
            found += (
                [part] if observed and alone else self._independent_parts(part, whole, population)
            )
        return list(dict.fromkeys(found))

    def _assumed(self, name: str, population: str) -> TableResult:
        if self._too_intricate(name):
            sample = sampling.declined(TOO_INTRICATE)
        elif self.study.latent and any(
            set(pair) <= set(self.uses[name]) for pair in self.study.latent.dependent
        ):
            sample = sampling.declined("it joins two tests that the model takes to err together")
        else:
            tests = self._independent_parts(name, name, population)
            sample = sampling.combined(
                [self.tables[test, population].sample for test in tests], self._rule(name, tests)
            )
        return estimate_sample(self.study, (name, population), sample, "combination")

"""This module makes the tables of tests that are combined in series or in parallel.

They are counted from the joint results where there are any. Otherwise the tests are assumed to err
independently. A combination may have other combinations as its parts; its underlying tests are the
single tests that it comes down to.
"""

from collections import Counter

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.tables.counts import estimate_sample, estimate_table
from dxreport.analysis.tables.people import OUTCOME_COUNT, ParticipantResults
from dxreport.stats import sampling
from dxreport.stats.rules import Rule, chance_positive
from dxreport.study.design.facts import TableKey
from dxreport.study.model import (
    MISSING,
    NEGATIVE,
    POSITIVE,
    RESULT_NAMES,
    Counts,
    InputTable,
    Study,
    combined_outcome,
)
from dxreport.study.spec.schema import Combination, JointCounts, Paired

MOST_PARTS = 200
MOST_SHARED = 10  # Each test that a rule uses more than once doubles the work.
TOO_INTRICATE = (
    f"the rule has over {MOST_PARTS} parts, or uses over {MOST_SHARED} tests more than once"
)
# If nobody has one of a rule's two results, it is declined once this share is left unsettled.
UNSETTLED_SHARE = 0.1


def _tables_from_people(
    participants: ParticipantResults, combination: Combination, underlying: list[str]
) -> list[TableResult]:
    """Apply a rule to each participant, and return its table in each population that can have one.

    Each person's result on the rule is added to `participants`, for later combinations to use.
    """
    outcomes = participants.outcomes
    is_series = combination.rule == "series"
    outcome = combined_outcome([outcomes[test] for test in combination.tests], is_series)
    outcomes[combination.name] = outcome

    had_every_test = np.logical_and.reduce([outcomes[test] != MISSING for test in underlying])
    # One negative settles a series, and one positive a parallel. The other result needs every test.
    needs_every_test = POSITIVE if is_series else NEGATIVE
    reasons_to_decline = {}
    for population in participants.people.populations:
        members = participants.people.members(population)
        counts = np.bincount(outcome[members], minlength=OUTCOME_COUNT)
        reason = ""
        if counts[MISSING] and not counts[needs_every_test]:
            if not had_every_test[members].any():
                continue  # The tests were never run together here, so there is nothing to count.
            if counts[MISSING] >= UNSETTLED_SHARE * counts.sum():
                result = RESULT_NAMES[needs_every_test]
                reason = f"missing results leave unsettled all who could be {result} on it"
        reasons_to_decline[population] = reason
    return participants.tabulate(combination.name, "combination", reasons_to_decline)


def _positives_and_negatives(rule: Rule, group: JointCounts) -> tuple[int, int]:
    """Return how many of a group are positive and negative on a rule of its two tests."""
    by_results = {
        (1, 1): group.both,
        (1, 0): group.first_only,
        (0, 1): group.second_only,
        (0, 0): group.neither,
    }
    positives = sum(
        count for results, count in by_results.items() if chance_positive(rule, results)
    )
    return positives, sum(by_results.values()) - positives


class Combiner:
    """A `Combiner` adds each combination's tables to `tables`, where later ones can use them."""

    def __init__(
        self,
        study: Study,
        tables: dict[TableKey, TableResult],
        participants: ParticipantResults | None,
    ) -> None:
        self.study = study
        self.tables = tables
        self.participants = participants
        self.combinations: dict[str, Combination] = {}
        # For each combination, how many times it uses each of its underlying tests.
        self.uses: dict[str, Counter[str]] = {}

    def add(self, combination: Combination) -> None:
        """Add a combination's table in every population that has all its tests."""
        name = combination.name
        uses: Counter[str] = Counter()
        for part in combination.tests:
            uses.update(self.uses.get(part, [part]))
        self.combinations[name] = combination
        self.uses[name] = uses
        underlying = list(uses)

        self._add_counted(combination, underlying)
        for population in dict.fromkeys(population for _, population in self.tables):
            keys = [(test, population) for test in underlying]
            parts = tuple(self.tables[key] for key in keys if key in self.tables)
            if (name, population) not in self.tables and len(parts) == len(underlying):
                self.tables[name, population] = self._table_if_independent(name, population)
            if (name, population) in self.tables:
                self.tables[name, population].parts = parts

    def _add_counted(self, combination: Combination, underlying: list[str]) -> None:
        """Add the tables that can be counted, from participants or from a pair's joint counts."""
        participants = self.participants
        if participants and all(test in participants.outcomes for test in combination.tests):
            for table in _tables_from_people(participants, combination, underlying):
                self.tables[table.key] = table
        for pair in self.study.paired:
            if set(pair.tests) == set(underlying) and not self._is_too_intricate(combination.name):
                counts = self._counts_from_pair(combination.name, pair)
                table = estimate_table(self.study, counts, "combination")
                self.tables[table.key] = table

    def _is_too_intricate(self, name: str) -> bool:
        """Tell whether a combination would take too long to work out from its parts."""
        uses = self.uses[name]
        shared_tests = [test for test, times in uses.items() if times > 1]
        return uses.total() > MOST_PARTS or len(shared_tests) > MOST_SHARED

    def _rule(self, name: str, tests: list[str]) -> Rule:
        """Return a combination as a rule over the positions in `tests`, expanding other parts."""
        combination = self.combinations[name]
        parts: list[int | Rule] = []
        for part in combination.tests:
            if part in tests:
                parts.append(tests.index(part))
            else:
                parts.append(self._rule(part, tests))
        return Rule(combination.rule == "series", tuple(parts))

    def _counts_from_pair(self, name: str, pair: Paired) -> InputTable:
        """Return a combination's table of counts, from the joint counts of its two tests."""
        rule = self._rule(name, pair.tests)
        tp, fn = _positives_and_negatives(rule, pair.cases)
        fp, tn = _positives_and_negatives(rule, pair.noncases)
        return InputTable(
            test=name,
            population=pair.population,
            place=pair.place_of(),
            counts=Counts(tp, fp, fn, tn),
            prevalence=self.study.design.prevalences.get(pair.population),
        )

    def _independent_parts(self, name: str, outermost: str, population: str) -> list[str]:
        """Return the parts of a combination that have to be assumed independent of each other.

        They are its underlying tests. But an inner combination with observed counts stands for its
        own tests, if no other part of the `outermost` combination uses them.
        """
        independent = []
        for part in self.combinations[name].tests:
            if part not in self.combinations:
                independent.append(part)
                continue
            table = self.tables.get((part, population))
            all_uses = self.uses[outermost]
            shares_no_test = all(all_uses[test] == times for test, times in self.uses[part].items())
            if table and table.counts and shares_no_test:
                independent.append(part)
            else:
                independent += self._independent_parts(part, outermost, population)
        return list(dict.fromkeys(independent))

    def _joins_dependent_tests(self, name: str) -> bool:
        """Tell whether a combination holds two tests that the latent-class model pairs."""
        dependent_pairs = self.study.latent.dependent if self.study.latent else []
        return any(set(pair) <= set(self.uses[name]) for pair in dependent_pairs)

    def _table_if_independent(self, name: str, population: str) -> TableResult:
        """Return a combination's table on the assumption that its parts err independently."""
        if self._is_too_intricate(name):
            sample = sampling.not_estimable(TOO_INTRICATE)
        elif self._joins_dependent_tests(name):
            sample = sampling.not_estimable(
                "it joins two tests that the model takes to err together"
            )
        else:
            parts = self._independent_parts(name, name, population)
            samples = [self.tables[part, population].sample for part in parts]
            sample = sampling.combined(samples, self._rule(name, parts))
        return estimate_sample(self.study, (name, population), sample, "combination")

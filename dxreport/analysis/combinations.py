"""Tests in series or in parallel: counted from joint results where there are any, or else assumed independent."""

from collections import Counter

from dxreport.analysis.participants import Participants
from dxreport.analysis.results import TableResult
from dxreport.analysis.tables import analyse_table, estimate_table
from dxreport.stats import sampling
from dxreport.stats.estimate import NotEstimable
from dxreport.stats.rules import Rule, chance_positive
from dxreport.study.model import Counts, Study, Table, TableKey
from dxreport.study.spec.schema import Combination, JointCounts, Paired

Analysed = dict[TableKey, tuple[TableResult, sampling.Sample]]

MOST_SHARED, MOST_PARTS = 10, 200  # each test that a rule uses twice doubles the work
TOO_INTRICATE = f"the rule has over {MOST_PARTS} parts, or uses over {MOST_SHARED} tests more than once"
UNKNOWN_OVERLAP = NotEstimable("the tables do not show which people had the indeterminate results")


class Combiner:
    def __init__(self, study: Study, analysed: Analysed, people: Participants | None) -> None:
        self.study, self.analysed, self.people = study, analysed, people
        self.combinations: dict[str, Combination] = {}
        self.uses: dict[str, Counter[str]] = {}  # how often each rule uses each underlying test

    def add(self, combination: Combination) -> None:
        name = combination.name
        self.combinations[name] = combination
        self.uses[name] = sum((self.uses.get(test, Counter([test])) for test in combination.tests), Counter())
        if self.people and all(test in self.people.outcomes for test in combination.tests):
            for result in self.people.combine(combination, list(self.uses[name])):
                self.analysed[result.key] = self.people.analysed[result.key]
        for pair in self.study.paired:
            if set(pair.tests) == set(self.uses[name]) and not self._too_intricate(name):
                self.analysed[name, pair.population] = analyse_table(
                    self.study, self._counted(name, pair), "combination"
                )
        for population in dict.fromkeys(population for _, population in self.analysed):
            parts = [
                self.analysed[test, population][0] for test in self.uses[name] if (test, population) in self.analysed
            ]
            if (name, population) not in self.analysed and len(parts) == len(self.uses[name]):
                self.analysed[name, population] = self._assumed(name, population)
            if (name, population) in self.analysed:
                result = self.analysed[name, population][0]
                result.cutoff_from_data = any(part.cutoff_from_data for part in parts)
                prevalences = {round(float(part.cells.prevalence), 9) for part in parts if part.cells}
                result.mixed_prevalence = result.counts is None and len(prevalences) > 1
                if result.tally is None and any(part.worst_case for part in parts):
                    result.worst_case = UNKNOWN_OVERLAP

    def _too_intricate(self, name: str) -> bool:
        uses = self.uses[name]
        return uses.total() > MOST_PARTS or sum(times > 1 for times in uses.values()) > MOST_SHARED

    def _rule(self, name: str, tests: list[str]) -> Rule:
        """The rule over `tests`, with any other part replaced by its own rule."""
        combination = self.combinations[name]
        parts = tuple(tests.index(part) if part in tests else self._rule(part, tests) for part in combination.tests)
        return Rule(combination.rule == "series", parts)

    def _counted(self, name: str, pair: Paired) -> Table:
        rule = self._rule(name, pair.tests)

        def split(group: JointCounts) -> tuple[int, int]:
            patterns = {(1, 1): group.both, (1, 0): group.first_only, (0, 1): group.second_only, (0, 0): group.neither}
            positive = sum(count for results, count in patterns.items() if chance_positive(rule, results))
            return positive, sum(patterns.values()) - positive

        (tp, fn), (fp, tn) = split(pair.cases), split(pair.noncases)
        declared = self.study.populations.get(pair.population)
        return Table(
            test=name,
            population=pair.population,
            place=pair.at(),
            counts=Counts(tp, fp, fn, tn),
            prevalence=declared.prevalence if declared else None,
        )

    def _independent_parts(self, name: str, whole: str, population: str) -> list[str]:
        """The underlying tests. A part with observed counts stands for its own, if no other part uses them."""
        found = []
        for part in self.combinations[name].tests:
            if part not in self.combinations:
                found.append(part)
                continue
            observed = (part, population) in self.analysed and self.analysed[part, population][0].counts
            alone = all(self.uses[whole][test] == times for test, times in self.uses[part].items())
            found += [part] if observed and alone else self._independent_parts(part, whole, population)
        return list(dict.fromkeys(found))

    def _assumed(self, name: str, population: str) -> tuple[TableResult, sampling.Sample]:
        if self._too_intricate(name):
            sample = sampling.declined(TOO_INTRICATE)
        else:
            tests = self._independent_parts(name, name, population)
            sample = sampling.combined([self.analysed[test, population][1] for test in tests], self._rule(name, tests))
        return estimate_table(self.study, name, population, sample, None, "combination"), sample

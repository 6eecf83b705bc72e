"""One test in several populations, and the pairs of results that AUC and MRS rank in opposite order."""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from dxreport.analysis.core import differences
from dxreport.analysis.core.contrasts import SAME_IN_ALL, between, note_unfairness, without_intervals
from dxreport.analysis.core.groups import equality, pairs_of
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import population_phrase, test_phrase
from dxreport.analysis.core.sentences import Multiple, PValue, Quote, Ranked, Sentence, offered, said
from dxreport.analysis.core.table import Comparison, TableResult, Values, estimate_in
from dxreport.analysis.results import Key, Results, Rows, Topic, rows_of
from dxreport.stats import homogeneity
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.study.design.facts import Relation
from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.model import Study

REVERSALS_CITED = 6
SHARED = "no interval: the two tables may hold the same individuals"


def _compared(study: Study, first: TableResult, second: TableResult) -> Comparison:
    values = between(first, second, study.analysis)
    if study.design.relation(first.key, second.key) is not Relation.APART:
        values = without_intervals(values, SHARED)
    pair = Comparison(first, second, values)
    note_unfairness(pair)
    return pair


def _homogeneity(study: Study, tables: list[TableResult], name: str) -> Value:
    if study.latent:
        return SAME_IN_ALL
    if study.design.overlapping(table.key for table in tables):
        return NotEstimable("some tables may hold the same individuals, so they are not independent")
    return equality(tables, name, study.analysis.confidence, homogeneity.pearson)


def _reversed_pairs(results: Results) -> tuple[int, list[tuple[TableResult, TableResult]]]:
    """How many there are, and those with the widest gap in AUC. Among many tables, each is the lower in only one."""
    tables = [table for table in results.tables if table.point("mrs") > 0]
    auc, mrs = (np.array([table.point(name) for table in tables]) for name in ("auc", "mrs"))
    population = np.array([results.populations[table.population] for table in tables])
    standard = np.array([results.study.design.standard(table.test) for table in tables])
    count, found = 0, []
    for low in range(len(tables)):
        above = (auc > auc[low] + 1e-12) & (mrs < mrs[low] * (1 - 1e-12)) & (population != population[low])
        others = np.flatnonzero(above & (standard == standard[low]))
        count += len(others)
        widest = others[np.argsort(-auc[others], kind="stable")[: 1 if results.plan.summarised else REVERSALS_CITED]]
        found += [(auc[low] - auc[high], min(low, high), max(low, high)) for high in widest]
    return count, [(tables[first], tables[second]) for _, first, second in sorted(found)[:REVERSALS_CITED]]


def _inverse(ratio: float) -> float:
    return 1 / ratio if ratio else math.inf


def _turned(name: str, value: Value) -> Value:
    if isinstance(value, NotEstimable):
        return value
    turn = operator.neg if name == "mrs_difference" else _inverse
    return replace(value.through(turn), note=value.note)


def higher_mrs_first(pair: Comparison) -> Comparison:
    """The contrasts in MRS, turned if need be so that the MRS ratio is at least 1."""
    values = {name: pair.values[name] for name in ("mrs_difference", "mrs_ratio", "prevalence_factor", "youden_factor")}
    if pair.first.point("mrs") < pair.second.point("mrs"):
        return Comparison(pair.second, pair.first, {name: _turned(name, value) for name, value in values.items()})
    return Comparison(pair.first, pair.second, values)


def _excludes(pair: Comparison, measure: str, point: float) -> bool:
    estimate = estimate_in(pair.values, measure)
    return estimate is not None and estimate.excludes(point)


def _has_interval(values: Values, measure: str) -> bool:
    estimate = estimate_in(values, measure)
    return estimate is not None and estimate.interval is not None


def _quoted(pair: Comparison) -> dict[str, Any]:
    values: dict[str, Any] = {"high": pair.first.phrase, "low": pair.second.phrase}
    for name in ("auc", "mrs", "prevalence"):
        values[f"high_{name}"] = Quote(name, pair.first.values[name])
        values[f"low_{name}"] = Quote(name, pair.second.values[name])
        values[f"{name}_times"] = Multiple(pair.first.point(name) / pair.second.point(name))
    return values


def _auc_gap(pair: Comparison) -> float:
    return pair.second.point("auc") - pair.first.point("auc")


def _estimates_only(pair: Comparison) -> bool:
    return not (_has_interval(pair.first.values, "mrs") and _has_interval(pair.second.values, "mrs"))


def _is_worth_citing(pair: Comparison) -> bool:
    """It must show at the report's rounding and, where there are intervals, be supported by them."""
    visible = _auc_gap(pair) >= 0.01 and pair.first.point("mrs") > 1.05 * pair.second.point("mrs")
    supported = _excludes(pair, "mrs_ratio", 1) and _excludes(pair, "youden_factor", 1)
    return visible and (supported or _estimates_only(pair))


def _reversal(results: Results, pair: Comparison) -> list[Sentence]:
    cause = "prevalence was nearer 50% in {there}"
    if max(pair.first.point("prevalence"), pair.second.point("prevalence")) <= 0.5:
        cause = "the condition was {prevalence_times} as common in {there}"
    text = (
        "{high} had a lower {area} than {low} ({high_auc} against {low_auc}), yet it changed risk {mrs_times} as much "
        "(MRS {high_mrs} against {low_mrs}), because " + cause + " ({high_prevalence} against {low_prevalence})."
    )
    text = "On point estimates, " + text if _estimates_only(pair) else text
    there = population_phrase(results.study, pair.first.population)
    return said(text, there=there, area=results.plan.binary_auc, **_quoted(pair))


def _gap_in_mrs(pair: Comparison) -> str:
    """Words for what the intervals show, which is nothing where there are none."""
    both = "MRS was {high_mrs} for {high} and {low_mrs} in {there}"
    factors = (
        "MRS for {high} was {mrs_times} that in {there} ({high_mrs} against {low_mrs}): a factor of "
        "{prevalence_factor_ci} came from prevalence and {youden_factor_ci} from the test's accuracy."
    )
    if _excludes(pair, "mrs_ratio", 1) and estimate_in(pair.values, "youden_factor"):
        return factors
    if _excludes(pair, "mrs_difference", 0):
        return both + ", a difference of {mrs_difference_ci} percentage points."
    if _has_interval(pair.values, "mrs_difference") or _has_interval(pair.values, "mrs_ratio"):
        return both + "; the intervals do not establish a difference."
    return factors.removesuffix(".") + ", on point estimates."


def extremes_of_mrs(tables: list[TableResult]) -> list[Sentence]:
    known = sorted((table for table in tables if table.estimate("mrs")), key=lambda table: table.point("mrs"))
    if len(known) < 2 or known[0].point("mrs") == known[-1].point("mrs"):
        return []
    least, most = (Quote("mrs", table.values["mrs"], interval=True) for table in (known[0], known[-1]))
    text = "Estimates of MRS ran from {least} for {low} to {most} for {high}."
    return said(text, low=known[0].phrase, high=known[-1].phrase, least=least, most=most)


@dataclass
class Populations(Topic):
    measures = (
        Measure(
            "sensitivity_homogeneity", "Homogeneity of sensitivity", "χ², sensitivity", "ratio", "across populations"
        ),
        Measure(
            "specificity_homogeneity", "Homogeneity of specificity", "χ², specificity", "ratio", "across populations"
        ),
    )

    pairs: list[Comparison] = field(default_factory=list)  # of one test
    homogeneity: dict[str, Values] = field(default_factory=dict)  # by test
    reversals: int = 0  # how many there are in all
    cited: list[Comparison] = field(default_factory=list)  # the widest of them; some may be among `pairs`

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, found = results.study, cls()
        if not study.design.has_reference:
            return found
        for test, tables in results.by_test.items():
            found.pairs += [_compared(study, *pair) for pair in pairs_of(tables, study.analysis.baseline)]
            if len(tables) > ALL_PAIRS_POPULATIONS:
                sides = ("sensitivity", "specificity")
                found.homogeneity[test] = {f"{side}_homogeneity": _homogeneity(study, tables, side) for side in sides}
        found.reversals, widest = _reversed_pairs(results)
        keys = [(first.key, second.key) for first, second in widest]
        found.cited = [pair for pair in found.pairs if (pair.first.key, pair.second.key) in keys]
        known = {(pair.first.key, pair.second.key) for pair in found.cited}
        found.cited += [_compared(study, *pair) for pair, key in zip(widest, keys, strict=True) if key not in known]
        return found

    def comparisons(self) -> list[Comparison]:
        return list({(pair.first.key, pair.second.key): pair for pair in [*self.pairs, *self.cited]}.values())

    def rows(self) -> Iterator[Rows]:
        yield from map(rows_of, self.comparisons())
        yield from ((Key(test), values) for test, values in self.homogeneity.items())

    def leading(self, results: Results) -> Comparison | None:
        """The first pair of the primary test that holds the primary table, or else the first."""
        primary = results.plan.primary

        def precedence(pair: Comparison) -> tuple[bool, bool]:
            holds_it = primary is pair.first or primary is pair.second
            is_of_its_test = primary is not None and primary.test == pair.first.test
            return not holds_it, not is_of_its_test

        return min(self.pairs, key=precedence, default=None)

    def in_accuracy(self, results: Results, primary_first: bool = False) -> list[Sentence]:
        if (pair := self.leading(results)) is None:
            return []
        pair = differences.turned(pair) if primary_first and pair.second is results.plan.primary else pair
        there = population_phrase(results.study, pair.second.population)
        return differences.told(
            pair,
            results.study.analysis.confidence,
            "For {test}, compared with {there}",
            test=pair.first.phrase,
            there=there,
        )

    def in_mrs(self, results: Results) -> list[Sentence]:
        with_mrs = replace(self, pairs=[pair for pair in self.pairs if estimate_in(pair.values, "mrs_ratio")])
        if (pair := with_mrs.leading(results)) is None:
            return []
        pair = higher_mrs_first(pair)
        there = population_phrase(results.study, pair.second.population)
        return said(_gap_in_mrs(pair), pair.values, there=there, **_quoted(pair))

    def equality(self, results: Results, test: str) -> list[Sentence]:
        clauses = []
        for name, value in self.homogeneity.get(test, {}).items():
            if isinstance(value, Estimate):
                differs = (value.p_value or 0) < 1 - results.study.analysis.confidence
                text = f"{name.split('_')[0]} {'differed' if differs else 'did not clearly differ'} ({{p}})"
                clauses += said(text, p=PValue(name, value))
        text = "Between {populations}, for {test}, {clauses}."
        return said(text, test=test_phrase(results.study, test), clauses=clauses) if clauses else []

    def widest_reversal(self, results: Results) -> list[Sentence]:
        reversals = list(filter(_is_worth_citing, map(higher_mrs_first, self.cited)))
        return _reversal(results, max(reversals, key=_auc_gap)) if reversals else []

    def findings(self, results: Results) -> Iterator[Ranked]:
        """Single studies are not set against each other on the first page of a review."""
        if not results.pooled_primary:
            yield from offered(200, "rank-reversal", self.widest_reversal(results))
        if not (results.plan.summarised or results.pooled_primary):
            in_mrs = self.in_mrs(results)
            yield from offered(210, "populations", in_mrs)
            yield from offered(250 if in_mrs else 210, "population-accuracy", self.in_accuracy(results, True))
        if (primary := results.plan.primary) and not results.pooled_primary and not self.pairs:
            yield from offered(210, "populations", extremes_of_mrs(results.by_test[primary.test]))
            yield from offered(211, "homogeneity", self.equality(results, primary.test))

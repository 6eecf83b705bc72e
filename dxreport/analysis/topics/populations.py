"""One test in several populations, and the pairs of results that AUC and MRS rank in opposite order."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from dxreport.analysis.core.contrasts import (
    SAME_IN_ALL,
    between,
    note_unfairness,
    without_intervals,
)
from dxreport.analysis.core.differences import MOST_PARTS
from dxreport.analysis.core.groups import equality, pairs_of
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import population_phrase, test_phrase
from dxreport.analysis.core.sentences import Multiple, Quote, Ranked, Sentence, offered, said
from dxreport.analysis.core.table import Comparison, TableResult, Values
from dxreport.analysis.results import Key, Results, Rows, Topic, rows_of
from dxreport.analysis.size import MOST_WITHOUT_MEDIAN
from dxreport.stats import homogeneity
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.study.design.facts import Relation
from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.model import Study

REVERSALS_CITED = 6
FACTORS = (
    "The ratio of the first MRS to the second was {mrs_ratio_ci}: a factor of {prevalence_factor_ci} came from "
    "prevalence, and {youden_factor_ci} from accuracy."
)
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
        return NotEstimable(
            "some tables may hold the same individuals, so they are not independent"
        )
    return equality(tables, name, study.analysis.confidence, homogeneity.pearson)


def _reversed_pairs(results: Results) -> tuple[int, list[tuple[TableResult, TableResult]]]:
    """How many there are, and those with the widest gap in AUC. Among many tables, each is the lower in only one."""
    tables = [table for table in results.tables if table.point("mrs") > 0]
    auc, mrs = (np.array([table.point(name) for table in tables]) for name in ("auc", "mrs"))
    population = np.array([results.populations[table.population] for table in tables])
    standard = np.array([results.study.design.standard(table.test) for table in tables])
    count, found = 0, []
    for low in range(len(tables)):
        above = (
            (auc > auc[low] + 1e-12)
            & (mrs < mrs[low] * (1 - 1e-12))
            & (population != population[low])
        )
        others = np.flatnonzero(above & (standard == standard[low]))
        count += len(others)
        widest = others[
            np.argsort(-auc[others], kind="stable")[
                : 1 if results.plan.summarised else REVERSALS_CITED
            ]
        ]
        found += [(auc[low] - auc[high], min(low, high), max(low, high)) for high in widest]
    return count, [
        (tables[first], tables[second]) for _, first, second in sorted(found)[:REVERSALS_CITED]
    ]


def _gap_in_auc(pair: Comparison) -> float:
    return abs(pair.first.point("auc") - pair.second.point("auc"))


def _shows_when_rounded(pair: Comparison) -> bool:
    """Tell whether a reader would see both gaps of a reversal."""
    least, most = sorted(table.point("mrs") for table in (pair.first, pair.second))
    return _gap_in_auc(pair) >= 0.01 and most > 1.05 * least


def _reversal(results: Results, pair: Comparison) -> list[Sentence]:
    """State that AUC and MRS rank a pair in opposite order."""
    first, second = pair.first, pair.second
    values: dict[str, Any] = {
        "first": first.phrase,
        "second": second.phrase,
        "area": results.plan.binary_auc,
    }
    for name in ("auc", "mrs", "prevalence"):
        values[f"first_{name}"] = Quote(name, first.values[name], interval=name == "mrs")
        values[f"second_{name}"] = Quote(name, second.values[name], interval=name == "mrs")
        values[f"{name}_times"] = Multiple(first.point(name) / second.point(name))
    values["there"] = population_phrase(results.study, first.population)
    changes_risk_more = first.point("mrs") > second.point("mrs")
    in_auc, in_mrs = ("lower", "{mrs_times} as much") if changes_risk_more else ("higher", "less")
    text = f"On the estimates, {{first}} had a {in_auc} {{area}} than {{second}} ({{first_auc}} against {{second_auc}}), "
    text += f"yet it changed risk {in_mrs}, with an MRS of {{first_mrs}} against {{second_mrs}}. "
    if first.point("prevalence") > second.point("prevalence") and "case-control" not in (
        first.design,
        second.design,
    ):
        text += "The condition was {prevalence_times} as common in {there} "
        text += "({first_prevalence} against {second_prevalence})."
    else:
        text += "These are at a prevalence of {first_prevalence} against {second_prevalence}."
    return said(text, None, **values)


@dataclass
class Populations(Topic):
    speaks_of_the_whole = True
    measures = (
        Measure(
            "sensitivity_homogeneity",
            "Homogeneity of sensitivity",
            "χ², sensitivity",
            "ratio",
            "across populations",
        ),
        Measure(
            "specificity_homogeneity",
            "Homogeneity of specificity",
            "χ², specificity",
            "ratio",
            "across populations",
        ),
    )

    pairs: list[Comparison] = field(default_factory=list)  # of one test
    homogeneity: dict[str, Values] = field(default_factory=dict)  # by test
    reversals: int = 0  # how many there are in all
    cited: list[Comparison] = field(
        default_factory=list
    )  # the widest of them; some may be among `pairs`

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, found = results.study, cls()
        if not study.design.has_reference:
            return found
        for test, tables in results.by_test.items():
            found.pairs += [
                _compared(study, *pair) for pair in pairs_of(tables, study.analysis.baseline)
            ]
            if len(tables) > ALL_PAIRS_POPULATIONS:
                sides = ("sensitivity", "specificity")
                found.homogeneity[test] = {
                    f"{side}_homogeneity": _homogeneity(study, tables, side) for side in sides
                }
        found.reversals, widest = _reversed_pairs(results)
        keys = [(first.key, second.key) for first, second in widest]
        found.cited = [pair for pair in found.pairs if (pair.first.key, pair.second.key) in keys]
        known = {(pair.first.key, pair.second.key) for pair in found.cited}
        found.cited += [
            _compared(study, *pair)
            for pair, key in zip(widest, keys, strict=True)
            if key not in known
        ]
        return found

    def comparisons(self) -> list[Comparison]:
        return list(
            {
                (pair.first.key, pair.second.key): pair for pair in [*self.pairs, *self.cited]
            }.values()
        )

    def rows(self) -> Iterator[Rows]:
        yield from map(rows_of, self.comparisons())
        yield from ((Key(test), values) for test, values in self.homogeneity.items())

    def _widest_reversal(self, test: str) -> Comparison | None:
        """Choose the reversal with the widest gap in AUC, of those that involve this test if any do."""
        visible = [pair for pair in self.cited if _shows_when_rounded(pair)]
        own = [pair for pair in visible if test in (pair.first.test, pair.second.test)]
        return max(own or visible, key=_gap_in_auc, default=None)

    def _in_mrs(self, results: Results, test: str, stated: Comparison | None) -> list[Sentence]:
        """State a test's MRS in each of a few populations and, if they are two, the factors of its ratio.

        `stated` is the pair whose MRSs have just been given.
        """
        tables = [
            table
            for table in results.by_test[test]
            if table.estimate("mrs") and table.estimate("youden")
        ]
        if not 2 <= len(tables) <= MOST_PARTS:
            return []
        each = []
        for table in tables:
            each += said(
                "{mrs_ci} in {place}",
                table.values,
                place=population_phrase(results.study, table.population),
            )
        found = said(
            "The MRS of {test} was {each}.", test=test_phrase(results.study, test), each=each
        )
        for pair in self.pairs if len(tables) == 2 else ():
            if pair.first is tables[0] and pair.second is tables[1]:
                return ([] if pair is stated else found) + said(FACTORS, pair.values)
        return found

    def findings(self, results: Results) -> Iterator[Ranked]:
        """Compare populations by MRS. The studies of a review, or very many sites, are not compared in pairs."""
        if (
            results.lead is None
            or results.plan.is_review
            or len(results.populations) > MOST_WITHOUT_MEDIAN
        ):
            return
        if reversal := self._widest_reversal(results.lead.test):
            yield from offered(210, "rank-reversal", _reversal(results, reversal))
        yield from offered(211, "populations", self._in_mrs(results, results.lead.test, reversal))

"""One test in several populations, and the pairs of results that AUC and MRS rank in opposite order."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dxreport.analysis.core.contrasts import (
    SAME_IN_ALL,
    contrast_tables,
    note_unfairness,
    without_intervals,
)
from dxreport.analysis.core.groups import equality_test, pairs_to_compare
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, rows_of
from dxreport.stats import homogeneity
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.study.design.facts import Relation
from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.model import Study

REVERSALS_CITED = 6
SHARED = "no interval: the two tables may hold the same individuals"


def _compared(study: Study, first: TableResult, second: TableResult) -> Comparison:
    values = contrast_tables(first, second, study.analysis)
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
    return equality_test(tables, name, study.analysis.confidence, homogeneity.pearson)


def _reversed_pairs(results: Results) -> tuple[int, list[tuple[TableResult, TableResult]]]:
    """How many there are, and those with the widest gap in AUC. Among many tables, each is the lower in only one."""
    tables = [table for table in results.tables if table.point("mrs") > 0]
    auc, mrs = (np.array([table.point(name) for table in tables]) for name in ("auc", "mrs"))
    population = np.array([results.populations[table.population] for table in tables])
    standard = np.array([results.study.design.reference_number(table.test) for table in tables])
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
                : 1 if results.plan.is_summarised else REVERSALS_CITED
            ]
        ]
        found += [(auc[low] - auc[high], min(low, high), max(low, high)) for high in widest]
    return count, [
        (tables[first], tables[second]) for _, first, second in sorted(found)[:REVERSALS_CITED]
    ]


@dataclass
class Populations(TopicAnalysis):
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
                _compared(study, *pair)
                for pair in pairs_to_compare(tables, study.analysis.baseline)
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

    def other_rows(self) -> Iterator[Rows]:
        yield from map(rows_of, self.comparisons())
        yield from ((Key(test), values) for test, values in self.homogeneity.items())


ANALYSES = (Populations,)

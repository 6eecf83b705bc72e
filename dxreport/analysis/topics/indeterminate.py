"""Indeterminate results, which the main estimates leave out: how much that could matter."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from dxreport.analysis.core.estimator import UNDER_TWO_STAGE
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import Caution, Ranked
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, Rows, Topic, key_of
from dxreport.analysis.tables.counts import both_sides, resampled
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.stats.proportions import proportion
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study

WORST_CASE = "worst-case"
UNKNOWN_OVERLAP = NotEstimable("the tables do not show which people had the indeterminate results")
NOT_POOLED = NotEstimable("indeterminate results were left out of the pooling")

LEFT_OUT = Caution(
    230, "indeterminate", "Indeterminate results of {where} are left out of the main estimates, which may flatter them."
)


class Handlings(NamedTuple):
    determinate: Value  # the yield
    scenarios: dict[str, Values]  # sensitivity and specificity, by level
    worst_case: sampling.Sample | NotEstimable | None  # None where nobody's result was indeterminate


def _handlings(study: Study, table: TableResult, counts: Cells, cases: int, noncases: int) -> Handlings:
    if table.screened:
        return Handlings(UNDER_TWO_STAGE, {}, UNDER_TWO_STAGE)
    share = round(counts.n), round(counts.n) + cases + noncases
    note = "in the sample as drawn" if table.design == "case-control" else ""
    recounted = {
        "as-positive": replace(counts, tp=counts.tp + cases, fp=counts.fp + noncases),
        "as-negative": replace(counts, fn=counts.fn + cases, tn=counts.tn + noncases),
        WORST_CASE: replace(counts, fn=counts.fn + cases, fp=counts.fp + noncases),
    }
    return Handlings(
        replace(proportion(share, study.analysis.confidence, study.analysis.interval), note=note),
        {level: both_sides(study, sampling.case_control(cells, None)) for level, cells in recounted.items()},
        resampled(table, recounted[WORST_CASE]) if cases or noncases else None,
    )


@dataclass
class Indeterminate(Topic):
    measures = (Measure("yield", "Test yield", "Yield", "percent", "the share with a determinate result"),)

    tables: dict[TableKey, Handlings] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls()
        for table in results.tables:
            if table.indeterminate and table.counts:
                found.tables[table.key] = _handlings(results.study, table, table.counts, *table.indeterminate)
        return found

    def scenario(self, table: TableResult, level: str) -> Values:
        """Sensitivity and specificity under one handling, where the table has them."""
        return self.tables[table.key].scenarios.get(level, {}) if table.key in self.tables else {}

    def worst_case(self, table: TableResult) -> sampling.Sample | NotEstimable | None:
        """The table with every indeterminate result counted as an error, or None if it rests on none."""
        if table.key in self.tables:
            return self.tables[table.key].worst_case
        if table.people is None and any(self.worst_case(part) for part in table.parts):
            return NOT_POOLED if table.origin == "pooled" else UNKNOWN_OVERLAP
        return None

    def about(self, table: TableResult) -> Iterator[Rows]:
        if handlings := self.tables.get(table.key):
            yield key_of(table), {"yield": handlings.determinate}
            yield from ((key_of(table, level), values) for level, values in handlings.scenarios.items())

    def cautions(self, results: Results) -> list[Ranked]:
        return LEFT_OUT.about(results.where(lambda table: any(table.indeterminate or ())))

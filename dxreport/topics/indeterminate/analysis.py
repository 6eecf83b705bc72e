"""Indeterminate results, which the main estimates leave out: how much that could matter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.estimator import UNDER_TWO_STAGE
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Units, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.counts import estimate_both_sides, sample_with_other_counts
from dxreport.stats import clusters, sampling
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.proportions import proportion
from dxreport.study.design.facts import TableKey
from dxreport.study.model import INDETERMINATE, Study

WORST_CASE = "worst-case"
# For each handling: whether the indeterminate cases are, and whether the non-cases are.
COUNTED_AS_POSITIVE = {
    "as-positive": (True, True),
    "as-negative": (False, False),
    WORST_CASE: (False, True),
}
UNKNOWN_OVERLAP = NotEstimable("the tables do not show who had the indeterminate results")
NOT_POOLED = NotEstimable("indeterminate results were left out of the pooling")


class Handlings(NamedTuple):
    determinate: Value  # the yield
    scenarios: dict[str, Values]  # sensitivity and specificity, by level
    worst_case: (
        sampling.Sample | NotEstimable | None
    )  # None where nobody's result was indeterminate


def _yield(study: Study, table: TableResult, determinate: int, unclear: int) -> Estimate:
    settings = study.analysis
    if units := table.units:
        each = np.bincount(units.person, units.result != INDETERMINATE), np.bincount(units.person)
        estimate = clusters.proportion(*each, settings.confidence)
    else:
        estimate = proportion(
            (determinate, determinate + unclear), settings.confidence, settings.interval
        )
    return replace(
        estimate, note="in the sample as drawn" if table.design == "case-control" else ""
    )


def recounted(
    table: TableResult,
    counts: Cells,
    cases_positive: bool,
    noncases_positive: bool,
    is_positive: Callable[[Units], np.ndarray] = lambda units: units.result,
) -> sampling.Sample:
    """Add the indeterminate results of the cases, and those of the non-cases, to the positives or the negatives.

    `counts` are of the other results. Where people have several units, `is_positive` says which of those are.
    """
    cases, noncases = table.indeterminate or (0, 0)
    counts = (
        replace(counts, tp=counts.tp + cases)
        if cases_positive
        else replace(counts, fn=counts.fn + cases)
    )
    counts = (
        replace(counts, fp=counts.fp + noncases)
        if noncases_positive
        else replace(counts, tn=counts.tn + noncases)
    )

    def recount(units: Units) -> Units:
        taken_as = np.where(units.is_case, cases_positive, noncases_positive)
        return units.counting_as_positive(
            np.where(units.result == INDETERMINATE, taken_as, is_positive(units))
        )

    return sample_with_other_counts(table, counts, recount)


def _handlings(
    study: Study, table: TableResult, counts: Cells, cases: int, noncases: int
) -> Handlings:
    if table.screened:
        return Handlings(UNDER_TWO_STAGE, {}, UNDER_TWO_STAGE)
    samples = {
        level: recounted(table, counts, *positive)
        for level, positive in COUNTED_AS_POSITIVE.items()
    }
    return Handlings(
        _yield(study, table, round(counts.n), cases + noncases),
        {level: estimate_both_sides(study, sample) for level, sample in samples.items()},
        samples[WORST_CASE] if cases or noncases else None,
    )


@dataclass
class Indeterminate(TopicAnalysis):
    measures = (
        Measure("yield", "Test yield", "Yield", "percent", "the share with a determinate result"),
    )

    tables: dict[TableKey, Handlings] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls()
        for table in results.tables:
            if table.indeterminate and table.counts:
                found.tables[table.key] = _handlings(
                    results.study, table, table.counts, *table.indeterminate
                )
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

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if handlings := self.tables.get(table.key):
            yield key_of(table), {"yield": handlings.determinate}
            yield from (
                (key_of(table, level), values) for level, values in handlings.scenarios.items()
            )


ANALYSES = (Indeterminate,)

"""This module finds how much it could matter that indeterminate results were left out.

It gives each test's yield, and its accuracy in three scenarios: with those results counted as
positive, as negative, and as errors.
"""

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

# Each scenario is named by its level in results.csv. The pair says whether an indeterminate result
# counts as positive in a case, and whether it does in a non-case.
COUNTED_AS_POSITIVE = {
    "as-positive": (True, True),
    "as-negative": (False, False),
    WORST_CASE: (False, True),
}

# These say why a table that is made from others has no worst case.
UNKNOWN_OVERLAP = NotEstimable("the tables do not show who had the indeterminate results")
LEFT_OUT_OF_POOLING = NotEstimable("indeterminate results were left out of the pooling")


class IndeterminateScenarios(NamedTuple):
    """`IndeterminateScenarios` holds one table's yield, and its accuracy in each scenario."""

    test_yield: Value  # the share with a determinate result
    scenarios: dict[str, Values]  # sensitivity and specificity, by level; none with two stages
    # The sample with every indeterminate result counted as an error, or None if there were none.
    worst_case: sampling.Sample | NotEstimable | None


def _estimate_yield(
    study: Study, table: TableResult, determinate: int, indeterminate: int
) -> Estimate:
    """Estimate the share of results that are determinate, allowing for any clustering by person."""
    settings = study.analysis
    if units := table.units:
        determinate_by_person = np.bincount(units.person, weights=units.result != INDETERMINATE)
        units_by_person = np.bincount(units.person)
        estimate = clusters.proportion(determinate_by_person, units_by_person, settings.confidence)
    else:
        share = (determinate, determinate + indeterminate)
        estimate = proportion(share, settings.confidence, settings.interval)
    # The yield depends on the mix of cases and non-cases, which a case-control design sets.
    note = "in the sample as drawn" if table.design == "case-control" else ""
    return replace(estimate, note=note)


def recount_indeterminate(
    table: TableResult,
    counts: Cells,
    cases_positive: bool,
    noncases_positive: bool,
    is_positive: Callable[[Units], np.ndarray] = lambda units: units.result,
) -> sampling.Sample:
    """Return a table's sample with its indeterminate results added to the positives or negatives.

    `counts` are of the other results. `cases_positive` and `noncases_positive` say where those of
    the cases and of the non-cases go. Where people have several units, `is_positive` says which of
    the determinate ones are positive.
    """
    cases, noncases = table.indeterminate or (0, 0)
    if cases_positive:
        counts = replace(counts, tp=counts.tp + cases)
    else:
        counts = replace(counts, fn=counts.fn + cases)
    if noncases_positive:
        counts = replace(counts, fp=counts.fp + noncases)
    else:
        counts = replace(counts, tn=counts.tn + noncases)

    def recount_units(units: Units) -> Units:
        """Return the units with every result made positive or negative, to match `counts`."""
        if_indeterminate = np.where(units.is_case, cases_positive, noncases_positive)
        results = np.where(units.result == INDETERMINATE, if_indeterminate, is_positive(units))
        return units.counting_as_positive(results)

    return sample_with_other_counts(table, counts, recount_units)


def _analyse_scenarios(
    study: Study, table: TableResult, counts: Cells, indeterminate: int
) -> IndeterminateScenarios:
    """Estimate a table's yield and its accuracy in each scenario, unless it has two stages.

    `counts` are of the determinate results, and `indeterminate` is the number of the others.
    """
    if table.screened:
        return IndeterminateScenarios(UNDER_TWO_STAGE, {}, UNDER_TWO_STAGE)

    samples = {}
    for level, (cases_positive, noncases_positive) in COUNTED_AS_POSITIVE.items():
        samples[level] = recount_indeterminate(table, counts, cases_positive, noncases_positive)
    test_yield = _estimate_yield(study, table, round(counts.n), indeterminate)
    scenarios = {level: estimate_both_sides(study, sample) for level, sample in samples.items()}
    worst_case = samples[WORST_CASE] if indeterminate else None
    return IndeterminateScenarios(test_yield, scenarios, worst_case)


@dataclass
class Indeterminate(TopicAnalysis):
    """`Indeterminate` holds the scenarios of each table that counts its indeterminate results."""

    measures = (
        Measure("yield", "Test yield", "Yield", "percent", "the share with a determinate result"),
    )

    tables: dict[TableKey, IndeterminateScenarios] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Find the yield and the scenarios of each table that counts its indeterminate results."""
        analysis = cls()
        for table in results.tables:
            if table.indeterminate and table.counts:
                analysis.tables[table.key] = _analyse_scenarios(
                    results.study, table, table.counts, sum(table.indeterminate)
                )
        return analysis

    def scenario(self, table: TableResult, level: str) -> Values:
        """Return a table's sensitivity and specificity in one scenario, if it has scenarios."""
        if table.key not in self.tables:
            return {}
        return self.tables[table.key].scenarios.get(level, {})

    def worst_case(self, table: TableResult) -> sampling.Sample | NotEstimable | None:
        """Return a table's sample with every indeterminate result counted as an error.

        Return None if the table rests on no such results, and the reason if they cannot be counted.
        """
        if table.key in self.tables:
            return self.tables[table.key].worst_case
        if table.people is None and any(self.worst_case(part) for part in table.parts):
            return LEFT_OUT_OF_POOLING if table.origin == "pooled" else UNKNOWN_OVERLAP
        return None

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield the table's yield, and then its sensitivity and specificity in each scenario."""
        if table.key not in self.tables:
            return
        test_yield, scenarios, _ = self.tables[table.key]
        yield key_of(table), {"yield": test_yield}
        for level, values in scenarios.items():
            yield key_of(table, level), values


ANALYSES = (Indeterminate,)

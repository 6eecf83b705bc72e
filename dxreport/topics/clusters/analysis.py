"""This module counts the people behind clustered units, and finds the design effect.

Units from one person, such as two eyes, tend to be alike, so they tell less than independent units
would. The design effect is the factor by which that multiplies the variance of a proportion.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.estimator import UNDER_TWO_STAGE, shares_by_person
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Units, Values, observed_count
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.stats import clusters
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.study.design.facts import TableKey


class ClusterCounts(NamedTuple):
    """A `ClusterCounts` holds the numbers of people behind one table, and its design effects."""

    person_count: int  # those with any unit whose result is positive or negative
    # For sensitivity and then specificity (or the two measures of agreement with a comparator),
    # the number of people in its denominator and its design effect.
    by_measure: dict[str, Values]


def _count_people(units: Units) -> int:
    """Return the number of different people whom these units came from."""
    return len(np.unique(units.person))


def _design_effect(table: TableResult, measure: str) -> Value:
    """Return the design effect of one of a table's proportions, or the reason that it has none."""
    proportion = table.values[measure]
    if isinstance(proportion, NotEstimable):
        return proportion
    shares = shares_by_person(table.sample, measure)
    if shares is None:  # The units are weighted, so the proportion is no plain sum over people.
        return UNDER_TWO_STAGE
    numerators, denominators = shares
    return clusters.design_effect(numerators, denominators)


def _count_clusters(results: Results, table: TableResult, units: Units) -> ClusterCounts:
    """Return the people behind a table's units, in all and by condition, with design effects."""
    denominators = (units.where(units.is_case), units.where(~units.is_case))
    by_measure: dict[str, Values] = {}
    for measure, denominator in zip(results.plan.words.sides, denominators, strict=True):
        by_measure[measure] = {
            "people": observed_count(_count_people(denominator)),
            "design_effect": _design_effect(table, measure),
        }
    return ClusterCounts(_count_people(units), by_measure)


@dataclass
class Clusters(TopicAnalysis):
    """This analysis holds the numbers of people and the design effects of each clustered table."""

    measures = (
        Measure(
            "people",
            "People whose units are analysed",
            "People",
            "count",
            "in all, or in one denominator",
        ),
        Measure(
            "design_effect",
            "Design effect",
            "Design effect",
            "ratio",
            "a variance over that of independent units",
        ),
    )

    tables: dict[TableKey, ClusterCounts] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Count the people and find the design effects in each table that is made of units."""
        counts = {}
        for table in results.tables:
            if table.units:
                counts[table.key] = _count_clusters(results, table, table.units.determinate)
        return cls(counts)

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield a table's number of people, then each proportion's people and design effect."""
        counts = self.tables.get(table.key)
        if counts is None:
            return
        yield key_of(table), {"people": observed_count(counts.person_count)}
        for measure, values in counts.by_measure.items():
            yield key_of(table, measure), values


ANALYSES = (Clusters,)

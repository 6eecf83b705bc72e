"""Several units from one person: how many people there are, and what their likeness costs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.estimator import UNDER_TWO_STAGE, shares_by_person
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Units, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.stats import clusters
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.design.facts import TableKey


class ClusterCounts(NamedTuple):
    people: int
    sides: dict[
        str, Values
    ]  # for each measure of accuracy: the people in its denominator, and its design effect


def _people(units: Units) -> Estimate:
    return Estimate(float(len(np.unique(units.person))), method=Method.COUNT)


def _design_effect(table: TableResult, measure: str) -> Value:
    if isinstance(value := table.values[measure], NotEstimable):
        return value
    each = shares_by_person(table.sample, measure)
    return clusters.design_effect(*each) if each else UNDER_TWO_STAGE


@dataclass
class Clusters(TopicAnalysis):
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
        found = cls()
        for table in results.tables:
            if table.units:
                units, sides = table.units.determinate, dict[str, Values]()
                for measure, side in zip(
                    results.plan.words.sides, (units.is_case, ~units.is_case), strict=True
                ):
                    sides[measure] = {
                        "people": _people(units.where(side)),
                        "design_effect": _design_effect(table, measure),
                    }
                found.tables[table.key] = ClusterCounts(round(_people(units).value), sides)
        return found

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if counted := self.tables.get(table.key):
            yield key_of(table), {"people": Estimate(float(counted.people), method=Method.COUNT)}
            yield from (
                (key_of(table, measure), values) for measure, values in counted.sides.items()
            )


ANALYSES = (Clusters,)

"""Pooled accuracy across populations, and what it predicts for a new one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import Self

import numpy as np

from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, key_of
from dxreport.stats.estimate import NotEstimable
from dxreport.study.model import Study
from dxreport.study.spec.schema import POOLED
from dxreport.topics.pooling.analysis.estimates import FEW_STUDIES, RATIOS, SIDES, has_both_sides
from dxreport.topics.pooling.analysis.pools import HSROC, Pool, pool_of

PREDICTION = "prediction"
QUARTILES = ("lower-quartile", "median-prevalence", "upper-quartile")


def _typical(study: Study, pools: Iterable[Pool]) -> dict[str, float]:
    """Where no prevalence is stated: the quartiles of the cohorts that were pooled, each once, for all tests alike."""
    cohorts = (
        table
        for pool in pools
        for table in pool.members
        if table.design == "cohort" and has_both_sides(table)
    )
    by_population = group_by(cohorts, lambda table: table.population).values()
    shown = [fmean(table.point("prevalence") for table in tables) for tables in by_population]
    if study.analysis.prevalences or not shown:
        return {}
    return dict(zip(QUARTILES, np.quantile(shown, (0.25, 0.5, 0.75)).tolist(), strict=True))


@dataclass
class Pooling(TopicAnalysis):
    measures = (
        Measure(
            "tau_sensitivity",
            "SD of logit sensitivity",
            "τ, sensitivity",
            "ratio",
            "between populations",
        ),
        Measure(
            "tau_specificity",
            "SD of logit specificity",
            "τ, specificity",
            "ratio",
            "between populations",
        ),
        Measure(
            "correlation",
            "Correlation of the logits",
            "Correlation",
            "index",
            "of logit Se with logit Sp",
        ),
        *(
            Measure(name, f"HSROC {what}", sign, "number", "from the bivariate fit")
            for name, (sign, what) in HSROC.items()
        ),
    )

    pools: dict[str, Pool] = field(default_factory=dict)  # by test

    @classmethod
    def analyse(cls, results: Results) -> Self:
        if not results.study.analysis.pool:
            return cls()
        study, noun = results.study, results.plan.words.populations
        pools = {test: pool_of(study, tables, noun) for test, tables in results.by_test.items()}
        for pool in pools.values():
            alike = (
                other
                for other in pools.values()
                if study.design.reference_number(other.test)
                == study.design.reference_number(pool.test)
            )
            pool.typical = _typical(study, alike) if pool.summary else {}
        return cls(pools)

    def summaries(self) -> list[TableResult]:
        return [pool.summary for pool in self.pools.values() if pool.summary]

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if table.origin == "pooled":
            yield key_of(table, PREDICTION), self.pools[table.test].prediction
            for level, at in self.pools[table.test].typical.items():
                yield key_of(table, level, at), project(table.as_shown.values, at)
        if few := table.with_t_limits:
            yield (
                key_of(table, FEW_STUDIES),
                {name: few.values[name] for name in (*SIDES, *RATIOS, "youden")},
            )
            yield from (
                (key_of(table, FEW_STUDIES, at), values) for at, values in few.projections.items()
            )

    def other_rows(self) -> Iterator[Rows]:
        for test, pool in self.pools.items():
            if pool.summary is None:
                yield Key(test, POOLED), dict.fromkeys(SIDES, NotEstimable(pool.account))
            for at, values in pool.predictions.items():
                yield Key(test, POOLED, at_prevalence=at, level=PREDICTION), values

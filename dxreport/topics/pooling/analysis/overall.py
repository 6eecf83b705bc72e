"""This module pools each test over all its populations, and gives the rows of those results."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import Self

import numpy as np

from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import FEW_STUDIES, Key, Rows, key_of
from dxreport.stats.estimate import NotEstimable
from dxreport.study.model import Study
from dxreport.study.spec.schema import POOLED
from dxreport.topics.pooling.analysis.estimates import RATIOS, SIDES, has_cases_and_noncases
from dxreport.topics.pooling.analysis.pools import HSROC_PARAMETERS, Pool, pool_one_test

# These are values of the column `level` in results.csv.
PREDICTION = "prediction"
MEDIAN_PREVALENCE = "median-prevalence"
QUARTILES = ("lower-quartile", MEDIAN_PREVALENCE, "upper-quartile")

HSROC_MEASURES = [
    Measure(name, f"HSROC {meaning}", symbol, "number", "from the bivariate fit")
    for name, (symbol, meaning) in HSROC_PARAMETERS.items()
]


def _quartile_prevalences(study: Study, test: str, pools: dict[str, Pool]) -> dict[str, float]:
    """Return the quartiles of prevalence in the pooled cohorts, by their `level` in results.csv.

    They stand in for prevalences that the authors did not state, so there are none if any were
    stated. The cohorts are those of every test with this one's reference standard, so that all
    such tests are shown at the same prevalences. Each cohort counts once.
    """
    reference = study.design.reference_number(test)
    cohort_tables = []
    for pool in pools.values():
        if study.design.reference_number(pool.test) != reference:
            continue
        for table in pool.members:
            if table.design == "cohort" and has_cases_and_noncases(table):
                cohort_tables.append(table)
    if study.analysis.prevalences or not cohort_tables:
        return {}

    prevalences = []
    for tables in group_by(cohort_tables, lambda table: table.population).values():
        prevalences.append(fmean(table.point("prevalence") for table in tables))
    quartiles = np.quantile(prevalences, (0.25, 0.5, 0.75)).tolist()
    return dict(zip(QUARTILES, quartiles, strict=True))


@dataclass
class Pooling(TopicAnalysis):
    """`Pooling` holds each test's accuracy over all its populations, and in a new setting."""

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
        *HSROC_MEASURES,
    )

    pools: dict[str, Pool] = field(default_factory=dict)  # by test, with those that were refused

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Pool every test, if the study file asks for pooling."""
        study = results.study
        if not study.analysis.pool:
            return cls()
        pools = {}
        for test, tables in results.by_test.items():
            pools[test] = pool_one_test(study, tables, results.plan.words.populations)
        for test, pool in pools.items():
            if pool.summary:
                pool.quartile_prevalences = _quartile_prevalences(study, test, pools)
        return cls(pools)

    @property
    def fitted_pools(self) -> list[Pool]:
        """Return the pools of the tests that were pooled, without those that were refused."""
        return [pool for pool in self.pools.values() if pool.summary]

    def summaries(self) -> list[TableResult]:
        """Return the pooled result of each test that has one."""
        return [pool.summary for pool in self.pools.values() if pool.summary]

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield a pooled result's prediction, its values at the quartiles and its limits of t."""
        if table.origin == "pooled":
            pool = self.pools[table.test]
            yield key_of(table, PREDICTION), pool.prediction
            for level, prevalence in pool.quartile_prevalences.items():
                yield key_of(table, level, prevalence), project(table.as_shown.values, prevalence)

        if with_t := table.with_t_limits:
            accuracy = {measure: with_t.values[measure] for measure in (*SIDES, *RATIOS, "youden")}
            yield key_of(table, FEW_STUDIES), accuracy
            for prevalence, values in with_t.projections.items():
                yield key_of(table, FEW_STUDIES, prevalence), values

    def other_rows(self) -> Iterator[Rows]:
        """Yield, for each test, why it was not pooled or its predictions at stated prevalences."""
        for test, pool in self.pools.items():
            if pool.summary is None:
                reason = NotEstimable(pool.describe("Not pooled"))
                yield Key(test, POOLED), dict.fromkeys(SIDES, reason)
            for prevalence, values in pool.predictions_by_prevalence.items():
                yield Key(test, POOLED, at_prevalence=prevalence, level=PREDICTION), values

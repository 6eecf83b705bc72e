"""How far a pooled result rests on single studies, on small ones, or on those at high risk of bias."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.stats import bivariate, mixed
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.stats.funnel import Funnel, deeks
from dxreport.topics.pooling.analysis.estimates import (
    SIDES,
    counts_of,
    fewest_informing,
    has_both_results,
    has_both_sides,
    of_the_mean,
    pooled_sides,
)
from dxreport.topics.pooling.analysis.overall import Pooling

FEWEST_IN_A_FUNNEL, MOST_LEFT_OUT = 10, 200  # studies
ASYMMETRY_BELOW = 0.1  # the p-value that Deeks et al. use
WITHOUT_HIGH_RISK = "without-high-risk"
NOT_CONVERGED = dict.fromkeys(SIDES, NotEstimable("the model did not converge"))


class Checked(NamedTuple):
    summary: TableResult
    funnel: Funnel | None
    left_out: dict[str, Values]  # by population
    without_those: Values  # at high risk of bias

    @property
    def is_asymmetric(self) -> bool:
        slope = self.funnel.slope if self.funnel else None
        return isinstance(slope, Estimate) and (slope.p_value or 0) < ASYMMETRY_BELOW

    @property
    def favours_small_studies(self) -> bool:
        slope = self.funnel.slope if self.funnel else None
        return isinstance(slope, Estimate) and slope.value > 0


def is_high_risk(table: TableResult) -> bool:
    judged = table.input_table.quality.items() if table.input_table else ()
    return any(judgement == "high" and not domain.is_applicability for domain, judgement in judged)


def _pooled_again(tables: list[TableResult], confidence: float) -> Values:
    if (left := fewest_informing(tables)) < FEWEST_POOLED:
        studies = "studies" if left == len(tables) else "studies of each group"
        return dict.fromkeys(
            SIDES, NotEstimable(f"it takes {FEWEST_POOLED} {studies}, and {left} would be left")
        )
    counts = counts_of(tables)
    try:
        values = of_the_mean(bivariate.fit(*counts), *counts, confidence, allow_for_few=True)
    except bivariate.NoConvergence:
        return {**NOT_CONVERGED}
    return {name: values[name] for name in SIDES}


def _refitted(
    model: mixed.MixedModel, start: np.ndarray, scales: np.ndarray, confidence: float
) -> Values | None:
    """From the fit of all the studies, which is quick. None if that way fails, or a side has no error left."""
    studies = min(bivariate.count_informative_populations(model.totals))
    if studies < FEWEST_POOLED or not has_both_results(model.correct, model.totals).all():
        return None
    with suppress(bivariate.NoConvergence):
        fitted = model.fit(start, scales=scales)
        root = model.root_of_covariance(fitted)[:2]
        fit = bivariate.BivariateFit(
            fitted.parameters[:2], root @ root.T, np.zeros((2, 2)), studies, model.correlated
        )
        return pooled_sides(fit, model.totals, confidence)
    return None


def _each_left_out(
    tables: list[TableResult], fit: bivariate.BivariateFit, confidence: float
) -> dict[str, Values]:
    """With the form of model that all of them took."""
    if not FEWEST_POOLED < len(tables) <= MOST_LEFT_OUT:
        return {}
    model = mixed.MixedModel.of(
        *counts_of(tables), np.arange(len(tables)), np.zeros(len(tables), int)
    )
    model, start, scales = replace(model, correlated=fit.correlated), None, None
    with suppress(bivariate.NoConvergence):
        whole = mixed.best_fit(model)
        root = model.root_of_covariance(whole)
        scales, start = (
            np.linalg.cholesky(root @ root.T + 1e-4 * np.eye(len(root))),
            whole.parameters.copy(),
        )
        start[2:4] = np.copysign(
            np.maximum(np.abs(start[2:4]), 0.1), start[2:4]
        )  # a search never leaves 0
    found = {}
    for at, table in enumerate(tables):
        quick = (
            None
            if start is None or scales is None
            else _refitted(model.without_study(at), start, scales, confidence)
        )
        found[table.population] = quick or _pooled_again(tables[:at] + tables[at + 1 :], confidence)
    return found


def _checked(summary: TableResult, fit: bivariate.BivariateFit, confidence: float) -> Checked:
    tables = list(summary.parts)
    with_odds_ratio = list(filter(has_both_sides, tables))
    funnel = (
        deeks(*counts_of(with_odds_ratio), confidence)
        if len(with_odds_ratio) >= FEWEST_IN_A_FUNNEL
        else None
    )
    rest = [table for table in tables if not is_high_risk(table)]
    without = _pooled_again(rest, confidence) if len(rest) < len(tables) else {}
    return Checked(summary, funnel, _each_left_out(tables, fit, confidence), without)


@dataclass
class Robustness(TopicAnalysis):
    measures = (
        Measure(
            "funnel_asymmetry",
            "Funnel-plot asymmetry",
            "Slope",
            "number",
            "of log odds ratio on 1/√(effective size)",
        ),
    )

    tests: dict[str, Checked] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        pools, confidence = results.of(Pooling).pools.values(), results.study.analysis.confidence
        return cls(
            {
                p.test: _checked(p.summary, p.model, confidence)
                for p in pools
                if p.summary and p.model
            }
        )

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if table.origin == "pooled":
            checked = self.tests[table.test]
            if checked.funnel:
                yield key_of(table), {"funnel_asymmetry": checked.funnel.slope}
            yield key_of(table, WITHOUT_HIGH_RISK), checked.without_those
            yield from (
                (key_of(table, f"without: {name}"), values)
                for name, values in checked.left_out.items()
            )

"""This module checks how far a pooled result rests on particular studies.

It leaves out each study in turn, leaves out those at high risk of bias, and tests whether small
studies differ from large ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.stats import bivariate, mixed
from dxreport.stats.bivariate import BivariateFit, NoConvergence
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.stats.funnel import Funnel, deeks
from dxreport.study.model import Judgement, QualityDomain
from dxreport.topics.pooling.analysis.estimates import (
    SIDES,
    correct_and_totals,
    count_on_scarcer_side,
    estimate_mean_accuracy,
    estimate_se_and_sp,
    has_cases_and_noncases,
    has_finite_logits,
)
from dxreport.topics.pooling.analysis.overall import Pooling

FEWEST_IN_A_FUNNEL = 10  # tables
MOST_LEFT_OUT_IN_TURN = 200  # tables; each needs a fit of its own
ASYMMETRY_BELOW = 0.1  # the p-value that Deeks et al. use
WITHOUT_HIGH_RISK = "without-high-risk"  # a value of the column `level` in results.csv
# A search never leaves a standard deviation of 0, so it starts at least this far away.
SMALLEST_STARTING_SD = 0.1
RIDGE = 1e-4  # added to the diagonal of a covariance, so that it has a Cholesky factor


class RobustnessChecks(NamedTuple):
    """`RobustnessChecks` holds the checks of one test's pooled result."""

    summary: TableResult
    funnel: Funnel | None  # None if there are too few tables
    # The pooled sensitivity and specificity without each table, by that table's population.
    leave_one_out: dict[str, Values]
    # The same without all the tables at high risk of bias. It is empty if there are none.
    without_high_risk: Values

    @property
    def funnel_slope(self) -> Estimate | None:
        """Return the slope of Deeks' regression, or None if there is no funnel or no estimate."""
        if self.funnel and isinstance(self.funnel.slope, Estimate):
            return self.funnel.slope
        return None

    @property
    def is_asymmetric(self) -> bool:
        """Tell whether Deeks' test finds the funnel plot asymmetric."""
        slope = self.funnel_slope
        return slope is not None and (slope.p_value or 0) < ASYMMETRY_BELOW

    @property
    def favours_small_studies(self) -> bool:
        """Tell whether the smaller studies have the higher odds ratios, significantly or not."""
        slope = self.funnel_slope
        return slope is not None and slope.value > 0


class WarmStart(NamedTuple):
    """A `WarmStart` holds what the fit of all the tables tells a search without one of them."""

    parameters: np.ndarray
    scales: np.ndarray  # the directions to search along, as `MixedModel.fit` takes them


def quality_judgements(table: TableResult) -> dict[QualityDomain, Judgement]:
    """Return the judgements of a table's quality by domain, which are none if it was not judged."""
    return table.input_table.quality if table.input_table else {}


def is_high_risk(table: TableResult) -> bool:
    """Tell whether a table is at high risk of bias in any domain. Applicability does not count."""
    return any(
        judgement == "high" and not domain.is_applicability
        for domain, judgement in quality_judgements(table).items()
    )


def _pool_from_scratch(tables: list[TableResult], confidence: float) -> Values:
    """Return the pooled sensitivity and specificity of these tables, or why there are none."""
    remaining = count_on_scarcer_side(tables)
    if remaining < FEWEST_POOLED:
        studies = "studies" if remaining == len(tables) else "studies of each group"
        reason = f"it takes {FEWEST_POOLED} {studies}, and {remaining} would be left"
        return dict.fromkeys(SIDES, NotEstimable(reason))

    correct, totals = correct_and_totals(tables)
    try:
        model = bivariate.fit(correct, totals)
    except NoConvergence:
        return dict.fromkeys(SIDES, NotEstimable("the model did not converge"))
    values = estimate_mean_accuracy(model, correct, totals, confidence, use_t_if_few=True)
    return {measure: values[measure] for measure in SIDES}


def _find_warm_start(model: mixed.MixedModel) -> WarmStart | None:
    """Fit all the tables as a start for later searches, or return None if that fit fails."""
    try:
        fitted = mixed.best_fit(model)
        root = model.root_of_covariance(fitted)
    except NoConvergence:
        return None
    scales = np.linalg.cholesky(root @ root.T + RIDGE * np.eye(len(root)))
    parameters = fitted.parameters.copy()
    # After the two mean logits comes the diagonal of the Cholesky factor between studies.
    deviations = parameters[2:4]
    parameters[2:4] = np.copysign(np.maximum(np.abs(deviations), SMALLEST_STARTING_SD), deviations)
    return WarmStart(parameters, scales)


def _pool_from_warm_start(
    model: mixed.MixedModel, start: WarmStart, confidence: float
) -> Values | None:
    """Return the pooled sensitivity and specificity by a quick search from a nearby fit.

    Return None if the search fails, if too few studies remain, or if a side has no finite logit.
    """
    study_count = min(bivariate.count_informative_populations(model.totals))
    if study_count < FEWEST_POOLED or not has_finite_logits(model.correct, model.totals).all():
        return None
    try:
        fitted = model.fit(start.parameters, scales=start.scales)
        root_for_means = model.root_of_covariance(fitted)[:2]
    except NoConvergence:
        return None
    fit = BivariateFit(
        mean=fitted.parameters[:2],
        mean_covariance=root_for_means @ root_for_means.T,
        between_covariance=np.zeros((2, 2)),  # The limits of the means do not use it.
        populations=study_count,
        correlated=model.correlated,
    )
    return estimate_se_and_sp(fit, model.totals, confidence)


def _leave_each_out(
    tables: list[TableResult], correlated: bool, confidence: float
) -> dict[str, Values]:
    """Pool the tables without each in turn, and return the results by the population left out.

    Each fit keeps the form of model that all the tables took, `correlated` or not, unless that
    fails and it is made from scratch. There are no results if the tables are too few or too many.
    """
    if not FEWEST_POOLED < len(tables) <= MOST_LEFT_OUT_IN_TURN:
        return {}
    correct, totals = correct_and_totals(tables)
    # Each table is a study of its own, and all are in one group.
    model = mixed.MixedModel.of(correct, totals, np.arange(len(tables)), np.zeros(len(tables), int))
    model = replace(model, correlated=correlated)
    start = _find_warm_start(model)

    by_population = {}
    for position, table in enumerate(tables):
        values = None
        if start is not None:
            values = _pool_from_warm_start(model.without_study(position), start, confidence)
        if values is None:
            values = _pool_from_scratch(tables[:position] + tables[position + 1 :], confidence)
        by_population[table.population] = values
    return by_population


def _check_pooled_result(
    summary: TableResult, model: BivariateFit, confidence: float
) -> RobustnessChecks:
    """Run each check that the tables behind one pooled result allow."""
    tables = list(summary.parts)

    funnel = None
    with_odds_ratio = [table for table in tables if has_cases_and_noncases(table)]
    if len(with_odds_ratio) >= FEWEST_IN_A_FUNNEL:
        correct, totals = correct_and_totals(with_odds_ratio)
        funnel = deeks(correct, totals, confidence)

    without_high_risk: Values = {}
    not_high_risk = [table for table in tables if not is_high_risk(table)]
    if len(not_high_risk) < len(tables):
        without_high_risk = _pool_from_scratch(not_high_risk, confidence)

    leave_one_out = _leave_each_out(tables, model.correlated, confidence)
    return RobustnessChecks(summary, funnel, leave_one_out, without_high_risk)


@dataclass
class Robustness(TopicAnalysis):
    """`Robustness` holds the checks of every pooled result."""

    measures = (
        Measure(
            "funnel_asymmetry",
            "Funnel-plot asymmetry",
            "Slope",
            "number",
            "of log odds ratio on 1/√(effective size)",
        ),
    )

    by_test: dict[str, RobustnessChecks] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Check the result of each test that was pooled."""
        confidence = results.study.analysis.confidence
        by_test = {}
        for test, pool in results.of(Pooling).pools.items():
            if pool.summary and pool.model:
                by_test[test] = _check_pooled_result(pool.summary, pool.model, confidence)
        return cls(by_test)

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield a pooled result's funnel slope, and its estimates with studies left out."""
        if table.origin != "pooled":
            return
        checks = self.by_test[table.test]
        if checks.funnel:
            yield key_of(table), {"funnel_asymmetry": checks.funnel.slope}
        yield key_of(table, WITHOUT_HIGH_RISK), checks.without_high_risk
        for population, values in checks.leave_one_out.items():
            yield key_of(table, f"without: {population}"), values

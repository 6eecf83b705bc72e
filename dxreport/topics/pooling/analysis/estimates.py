"""The measures that follow from a fitted bivariate model, for its mean and for a new setting."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.analysis.core.table import TableResult, Values
from dxreport.stats import bivariate
from dxreport.stats.cells import Real, ratio
from dxreport.stats.draws import percentiles, seeded_generator
from dxreport.stats.estimate import (
    Estimate,
    Limits,
    Method,
    NotEstimable,
    Value,
    student_limits,
    wald_limits,
)
from dxreport.stats.proportions import mover_difference, proportion
from dxreport.study.spec.schema import Analysis

ENOUGH = 30  # studies, for Wald's limits to hold
FEW_STUDIES = "few-studies"
PREDICTION_DRAWS = 40_000
SIDES = ("sensitivity", "specificity")
RATIOS = ("lr_positive", "lr_negative", "odds_ratio")


def _derived(se: Real, sp: Real) -> dict[str, Real]:
    return {
        "youden": se + sp - 1,
        "lr_positive": ratio(se, 1 - sp),
        "lr_negative": ratio(1 - se, sp),
        "odds_ratio": ratio(se * sp, (1 - se) * (1 - sp)),
    }


class Level(NamedTuple):
    """Wald's limits or, with degrees of freedom, those of t."""

    confidence: float
    degrees: int | None = None

    def around(self, value: float, error: float, method: Method) -> Estimate:
        if self.degrees:
            return Estimate.of(
                value,
                student_limits(value, error, self.confidence, self.degrees, Method.FEW_STUDIES),
            )
        return Estimate.of(value, wald_limits(value, error, self.confidence, method))


def _delta(
    model: bivariate.BivariateFit, value: float, slopes: tuple[float, float], level: Level
) -> Estimate:
    """Limits for a function of the two mean logits, from its slopes."""
    error = math.sqrt(np.array(slopes) @ np.nan_to_num(model.mean_covariance) @ slopes)
    return level.around(value, error, Method.BIVARIATE if model.correlated else Method.SEPARATE)


def _side(
    model: bivariate.BivariateFit, side: int, correct: np.ndarray, totals: np.ndarray, level: Level
) -> Estimate:
    if np.isfinite(model.mean[side]):
        return _delta(model, model.mean[side], (1 - side, side), level).transformed(
            scipy.special.expit
        )
    return proportion(
        (float(correct[:, side].sum()), float(totals[:, side].sum())), level.confidence
    )


def _ratios(model: bivariate.BivariateFit, se: Estimate, sp: Estimate, level: Level) -> Values:
    points = _derived(se.value, sp.value)
    if model.has_finite_means:
        slopes = (
            (1 - se.value, sp.value),
            (-se.value, sp.value - 1),
            (1, 1),
        )  # of each ratio's logarithm
        return {
            name: _delta(model, math.log(points[name]), slope, level).transformed(math.exp)
            for name, slope in zip(RATIOS, slopes, strict=True)
        }
    worst, best = _derived(se.lower, sp.lower), _derived(se.upper, sp.upper)
    values: Values = {}
    for name in RATIOS:
        lower, upper = sorted((worst[name], best[name]))
        values[name] = NotEstimable("it is 0/0 in these data")
        if not np.isnan([points[name], lower, upper]).any():
            values[name] = Estimate.of(points[name], Limits(lower, upper, Method.OUTER_CORNERS))
    return values


def _youden(model: bivariate.BivariateFit, se: Estimate, sp: Estimate, level: Level) -> Value:
    if not model.correlated:
        return mover_difference(se, sp.transformed(lambda x: 1 - x))
    slopes = se.value * (1 - se.value), sp.value * (1 - sp.value)
    youden = _delta(model, se.value + sp.value - 1, slopes, level)
    return Estimate.of(
        youden.value, Limits(youden.lower or 0, youden.upper or 0, youden.method), (-1, 1)
    )


def pooled_sides(model: bivariate.BivariateFit, totals: np.ndarray, confidence: float) -> Values:
    """Give sensitivity and specificity alone, with the limits that a report shows. Both means must be finite."""
    values: Values = {}
    for side, studies in enumerate(bivariate.count_informative_populations(totals)):
        logit = _delta(model, model.mean[side], (1 - side, side), level_for(studies, confidence))
        values[SIDES[side]] = logit.transformed(scipy.special.expit)
    return values


def counts_of(tables: Sequence[TableResult]) -> tuple[np.ndarray, np.ndarray]:
    """The right results and the totals of the cases and the non-cases, with a row for each table."""
    counts = [table.counts for table in tables if table.counts]
    return np.array([(each.tp, each.tn) for each in counts]), np.array(
        [(each.cases, each.noncases) for each in counts]
    )


def fewest_informing(tables: Sequence[TableResult]) -> int:
    """Count the tables with cases and those with non-cases, and give the smaller number."""
    return min(
        sum(table.smallest_count(side) > 0 for table in tables) for side in ("cases", "noncases")
    )


def has_both_sides(table: TableResult) -> bool:
    return table.smallest_count("cases", "noncases") > 0


def has_both_results(correct: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """For the cases and for the non-cases: whether any result was right and any wrong, so that the logit is finite."""
    right, everyone = (each.sum(axis=0) for each in (correct, totals))
    return np.asarray((right > 0) & (right < everyone))


def level_for(studies: int, confidence: float, means: int = 1) -> Level:
    """That which a report shows. `means` is how many groups the studies are divided between."""
    return Level(confidence, max(studies - 1 - means, 1) if studies < ENOUGH else None)


def of_the_mean(
    model: bivariate.BivariateFit,
    correct: np.ndarray,
    totals: np.ndarray,
    confidence: float,
    allow_for_few: bool,
) -> Values:
    """Give the accuracy of a typical population, and the variation between populations.

    With `allow_for_few`, each side counts only the studies that inform it, and a measure of both takes the fewer.
    """
    informing = bivariate.count_informative_populations(totals)
    of_cases, of_noncases, level = (
        level_for(studies, confidence) if allow_for_few else Level(confidence)
        for studies in (*informing, min(informing))
    )
    se = _side(model, 0, correct, totals, of_cases)
    sp = _side(model, 1, correct, totals, of_noncases)
    values: Values = {"sensitivity": se, "specificity": sp, **_ratios(model, se, sp, level)}
    values["youden"] = _youden(model, se, sp, level)
    for side, name in enumerate(SIDES):
        unbounded = NotEstimable(f"the {name} is 100% in every population, or 0% in every one")
        values[f"tau_{name}"] = (
            Estimate(float(model.tau[side])) if np.isfinite(model.mean[side]) else unbounded
        )
    fixed = NotEstimable("the full model lay on the boundary, so the correlation was fixed at zero")
    return values | {"correlation": Estimate(model.correlation) if model.correlated else fixed}


def of_a_new_setting(model: bivariate.BivariateFit, mean: Values, settings: Analysis) -> Values:
    """The same estimates, with the limits of a prediction."""
    se, sp = bivariate.draw_new_populations(
        model, seeded_generator(settings.seed, [model.populations]), PREDICTION_DRAWS
    )
    values: Values = {}
    for name, draws in ({"sensitivity": se, "specificity": sp} | _derived(se, sp)).items():
        estimate, limits = mean[name], percentiles(draws, settings.confidence)
        if isinstance(estimate, Estimate) and limits:
            values[name] = Estimate.of(estimate.value, Limits(*limits, Method.PREDICTION))
    return values

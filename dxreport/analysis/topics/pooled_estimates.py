"""The measures that follow from a fitted bivariate model, for its mean and for a new setting."""

import math

import numpy as np
import scipy

from dxreport.analysis.core.table import Values
from dxreport.stats import bivariate
from dxreport.stats.cells import Real, ratio
from dxreport.stats.draws import generator, percentiles
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, wald
from dxreport.stats.proportions import mover_difference, proportion
from dxreport.study.spec.schema import Analysis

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


def _delta(model: bivariate.Fit, value: float, slopes: tuple[float, float], confidence: float) -> Estimate:
    """Wald limits for a function of the two mean logits, from its slopes."""
    error = math.sqrt(np.array(slopes) @ np.nan_to_num(model.mean_covariance) @ slopes)
    return Estimate.of(value, wald(value, error, confidence, Method.BIVARIATE if model.correlated else Method.SEPARATE))


def _side(model: bivariate.Fit, side: int, correct: np.ndarray, totals: np.ndarray, confidence: float) -> Estimate:
    if np.isfinite(model.mean[side]):
        return _delta(model, model.mean[side], (1 - side, side), confidence).through(scipy.special.expit)
    return proportion((float(correct[:, side].sum()), float(totals[:, side].sum())), confidence)


def _ratios(model: bivariate.Fit, se: Estimate, sp: Estimate, confidence: float) -> Values:
    points = _derived(se.value, sp.value)
    if model.finite:
        slopes = ((1 - se.value, sp.value), (-se.value, sp.value - 1), (1, 1))  # of each ratio's logarithm
        return {
            name: _delta(model, math.log(points[name]), slope, confidence).through(math.exp)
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


def _youden(model: bivariate.Fit, se: Estimate, sp: Estimate, confidence: float) -> Value:
    if not model.correlated:
        return mover_difference(se, sp.through(lambda x: 1 - x))
    slopes = se.value * (1 - se.value), sp.value * (1 - sp.value)
    youden = _delta(model, se.value + sp.value - 1, slopes, confidence)
    return Estimate.of(youden.value, Limits(youden.lower or 0, youden.upper or 0, youden.method), (-1, 1))


def of_the_mean(model: bivariate.Fit, correct: np.ndarray, totals: np.ndarray, confidence: float) -> Values:
    """The accuracy of a typical population, and the variation between populations."""
    se, sp = (_side(model, side, correct, totals, confidence) for side in (0, 1))
    values: Values = {"sensitivity": se, "specificity": sp, **_ratios(model, se, sp, confidence)}
    values["youden"] = _youden(model, se, sp, confidence)
    for side, name in enumerate(SIDES):
        unbounded = NotEstimable(f"the {name} is 100% in every population, or 0% in every one")
        values[f"tau_{name}"] = Estimate(float(model.tau[side])) if np.isfinite(model.mean[side]) else unbounded
    fixed = NotEstimable("the full model lay on the boundary, so the correlation was fixed at zero")
    return values | {"correlation": Estimate(model.correlation) if model.correlated else fixed}


def of_a_new_setting(model: bivariate.Fit, mean: Values, settings: Analysis) -> Values:
    """The same estimates, with the limits of a prediction."""
    se, sp = bivariate.new_settings(model, generator(settings.seed, [model.populations]), PREDICTION_DRAWS)
    values: Values = {}
    for name, draws in ({"sensitivity": se, "specificity": sp} | _derived(se, sp)).items():
        estimate, limits = mean[name], percentiles(draws, settings.confidence)
        if isinstance(estimate, Estimate) and limits:
            values[name] = Estimate.of(estimate.value, Limits(*limits, Method.PREDICTION))
    return values

"""This module turns a fitted bivariate model into estimates, for its mean and for a new setting.

As in `stats/bivariate.py`, the model has two "sides": side 0 is sensitivity (Se), which the cases
inform, and side 1 is specificity (Sp), which the non-cases inform. The arrays `correct` and
`totals` have a row for each table and a column for each side.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.analysis.core.table import TableResult, Values
from dxreport.stats import bivariate
from dxreport.stats.bivariate import BivariateFit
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

# Wald's limits hold from this many studies on. With fewer, the report shows those of Student's t.
FEWEST_FOR_WALD = 30
PREDICTION_DRAWS = 40_000
SIDES = ("sensitivity", "specificity")
RATIOS = ("lr_positive", "lr_negative", "odds_ratio")


class IntervalRule(NamedTuple):
    """An `IntervalRule` says how a standard error is turned into confidence limits."""

    confidence: float
    degrees_of_freedom: int | None = None  # of Student's t, or None for Wald's limits

    def estimate(self, value: float, standard_error: float, wald_method: Method) -> Estimate:
        """Return the value with its limits, which are labelled `wald_method` if they are Wald's."""
        if self.degrees_of_freedom:
            limits = student_limits(
                value, standard_error, self.confidence, self.degrees_of_freedom, Method.FEW_STUDIES
            )
        else:
            limits = wald_limits(value, standard_error, self.confidence, wald_method)
        return Estimate.of(value, limits)


def choose_interval_rule(study_count: int, confidence: float, group_count: int = 1) -> IntervalRule:
    """Return the rule for the limits that a report shows: t with few studies, or else Wald's.

    With k studies, t has k − 2 degrees of freedom. If the studies are divided between several
    groups, each group after the first costs one more.
    """
    if study_count >= FEWEST_FOR_WALD:
        return IntervalRule(confidence)
    return IntervalRule(confidence, max(study_count - 1 - group_count, 1))


# The counts that the model is fitted to


def correct_and_totals(tables: Sequence[TableResult]) -> tuple[np.ndarray, np.ndarray]:
    """Return the arrays of (TP, TN) and of (cases, non-cases), with a row for each table."""
    counts = [table.counts for table in tables if table.counts]
    correct = np.array([(cells.tp, cells.tn) for cells in counts])
    totals = np.array([(cells.cases, cells.noncases) for cells in counts])
    return correct, totals


def count_on_scarcer_side(tables: Sequence[TableResult]) -> int:
    """Return the number of tables with cases or the number with non-cases, whichever is less."""
    with_cases = sum(table.smallest_count("cases") > 0 for table in tables)
    with_noncases = sum(table.smallest_count("noncases") > 0 for table in tables)
    return min(with_cases, with_noncases)


def has_cases_and_noncases(table: TableResult) -> bool:
    """Tell whether a table has at least one case and at least one non-case."""
    return table.smallest_count("cases", "noncases") > 0


def has_finite_logits(correct: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Tell, for each side, whether the tables hold both a correct result and an error.

    Without both, that side's pooled proportion is 0 or 1, and its logit is infinite.
    """
    all_correct = correct.sum(axis=0)
    all_tested = totals.sum(axis=0)
    return np.asarray((all_correct > 0) & (all_correct < all_tested))


# The estimates


def _youden_and_ratios(se: Real, sp: Real) -> dict[str, Real]:
    """Return Youden's index, the two likelihood ratios and the odds ratio, by measure."""
    return {
        "youden": se + sp - 1,
        "lr_positive": ratio(se, 1 - sp),
        "lr_negative": ratio(1 - se, sp),
        "odds_ratio": ratio(se * sp, (1 - se) * (1 - sp)),
    }


def _by_delta_method(
    model: BivariateFit, value: float, gradient: tuple[float, float], rule: IntervalRule
) -> Estimate:
    """Return the value of a function of the two mean logits, with limits by the delta method.

    Its variance is g′Σg, where g is its gradient and Σ is the covariance of the mean logits.
    """
    # An infinite mean has NaN as its variance, which must not spread to the other side.
    covariance = np.nan_to_num(model.mean_covariance)
    standard_error = math.sqrt(np.array(gradient) @ covariance @ gradient)
    method = Method.BIVARIATE if model.correlated else Method.SEPARATE
    return rule.estimate(value, standard_error, method)


def _proportion_from_logit(model: BivariateFit, side: int, rule: IntervalRule) -> Estimate:
    """Return the pooled Se or Sp, with limits found on the scale of its finite mean logit."""
    gradient = (1, 0) if side == 0 else (0, 1)
    logit = _by_delta_method(model, model.mean[side], gradient, rule)
    return logit.transformed(scipy.special.expit)


def _pooled_proportion(
    model: BivariateFit, side: int, correct: np.ndarray, totals: np.ndarray, rule: IntervalRule
) -> Estimate:
    """Return the pooled Se or Sp from the model or, if it is 0 or 1, from the summed counts."""
    if np.isfinite(model.mean[side]):
        return _proportion_from_logit(model, side, rule)
    all_correct = float(correct[:, side].sum())
    all_tested = float(totals[:, side].sum())
    return proportion((all_correct, all_tested), rule.confidence)


def _ratios_by_delta_method(
    model: BivariateFit, se: Estimate, sp: Estimate, rule: IntervalRule
) -> Values:
    """Return the likelihood ratios and the odds ratio, with limits found on the log scale."""
    points = _youden_and_ratios(se.value, sp.value)
    # These are the gradients of each ratio's logarithm with respect to (logit Se, logit Sp).
    gradients = {
        "lr_positive": (1 - se.value, sp.value),
        "lr_negative": (-se.value, sp.value - 1),
        "odds_ratio": (1, 1),
    }
    values: Values = {}
    for measure, gradient in gradients.items():
        logarithm = _by_delta_method(model, math.log(points[measure]), gradient, rule)
        values[measure] = logarithm.transformed(math.exp)
    return values


def _ratios_from_outer_limits(se: Estimate, sp: Estimate) -> Values:
    """Return the likelihood ratios and the odds ratio where Se or Sp is 0 or 1.

    One limit of each ratio comes from the lower limits of Se and Sp, and the other from the upper.
    """
    points = _youden_and_ratios(se.value, sp.value)
    worst = _youden_and_ratios(se.lower, sp.lower)
    best = _youden_and_ratios(se.upper, sp.upper)
    values: Values = {}
    for measure in RATIOS:
        lower, upper = sorted((worst[measure], best[measure]))
        if np.isnan([points[measure], lower, upper]).any():
            values[measure] = NotEstimable("it is 0/0 in these data")
        else:
            limits = Limits(lower, upper, Method.OUTER_CORNERS)
            values[measure] = Estimate.of(points[measure], limits)
    return values


def _pooled_youden(model: BivariateFit, se: Estimate, sp: Estimate, rule: IntervalRule) -> Value:
    """Return Youden's index, Se + Sp − 1, with its limits.

    If Se and Sp were pooled separately, the limits are recovered from theirs (MOVER).
    """
    if not model.correlated:
        false_positive_rate = sp.transformed(lambda x: 1 - x)
        return mover_difference(se, false_positive_rate)
    # The derivative of a proportion p with respect to its logit is p·(1 − p).
    gradient = (se.value * (1 - se.value), sp.value * (1 - sp.value))
    youden = _by_delta_method(model, se.value + sp.value - 1, gradient, rule)
    limits = Limits(youden.lower or 0, youden.upper or 0, youden.method)
    return Estimate.of(youden.value, limits, (-1, 1))


def _variation_between_populations(model: BivariateFit) -> Values:
    """Return the standard deviation (τ) of each logit, and the correlation of the two."""
    values: Values = {}
    for side, measure in enumerate(SIDES):
        if np.isfinite(model.mean[side]):
            values[f"tau_{measure}"] = Estimate(float(model.tau[side]))
        else:
            values[f"tau_{measure}"] = NotEstimable(
                f"the {measure} is 100% in every population, or 0% in every one"
            )
    if model.correlated:
        values["correlation"] = Estimate(model.correlation)
    else:
        values["correlation"] = NotEstimable(
            "the full model lay on the boundary, so the correlation was fixed at zero"
        )
    return values


def estimate_se_and_sp(model: BivariateFit, totals: np.ndarray, confidence: float) -> Values:
    """Return only the pooled sensitivity and specificity, with the limits that a report shows.

    Both of the model's mean logits must be finite.
    """
    values: Values = {}
    for side, study_count in enumerate(bivariate.count_informative_populations(totals)):
        rule = choose_interval_rule(study_count, confidence)
        values[SIDES[side]] = _proportion_from_logit(model, side, rule)
    return values


def estimate_mean_accuracy(
    model: BivariateFit,
    correct: np.ndarray,
    totals: np.ndarray,
    confidence: float,
    use_t_if_few: bool,
) -> Values:
    """Return the accuracy of a typical population, and the variation between populations.

    The limits are Wald's, unless `use_t_if_few` is true and the studies are few. Each side counts
    only the studies that inform it, and a measure of both sides takes the smaller number.
    """
    se_rule = sp_rule = joint_rule = IntervalRule(confidence)
    if use_t_if_few:
        with_cases, with_noncases = bivariate.count_informative_populations(totals)
        se_rule = choose_interval_rule(with_cases, confidence)
        sp_rule = choose_interval_rule(with_noncases, confidence)
        joint_rule = choose_interval_rule(min(with_cases, with_noncases), confidence)

    se = _pooled_proportion(model, 0, correct, totals, se_rule)
    sp = _pooled_proportion(model, 1, correct, totals, sp_rule)
    values: Values = {"sensitivity": se, "specificity": sp}
    if model.has_finite_means:
        values |= _ratios_by_delta_method(model, se, sp, joint_rule)
    else:
        values |= _ratios_from_outer_limits(se, sp)
    values["youden"] = _pooled_youden(model, se, sp, joint_rule)
    return values | _variation_between_populations(model)


def predict_new_setting(model: BivariateFit, mean_accuracy: Values, settings: Analysis) -> Values:
    """Return the pooled estimates with prediction limits, for the accuracy in a new setting.

    The limits are percentiles of random draws. A measure that has none is left out.
    """
    random = seeded_generator(settings.seed, [model.populations])
    se, sp = bivariate.draw_new_populations(model, random, PREDICTION_DRAWS)
    draws_by_measure = {"sensitivity": se, "specificity": sp} | _youden_and_ratios(se, sp)
    values: Values = {}
    for measure, draws in draws_by_measure.items():
        estimate = mean_accuracy[measure]
        limits = percentiles(draws, settings.confidence)
        if isinstance(estimate, Estimate) and limits:
            values[measure] = Estimate.of(estimate.value, Limits(*limits, Method.PREDICTION))
    return values

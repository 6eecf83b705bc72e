"""This module judges whether estimates meet a criterion that the authors stated.

A verdict is held as an `Estimate` of 1 for met or 0 for not met. Its lower limit is the verdict on
the measures' less favourable limits, and its upper limit that on their more favourable ones.
"""

from dxreport.analysis.core.table import Values
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.spec.schema import Criterion

# A value this close to its target, relatively, meets it. Otherwise rounding error could decide.
TOLERANCE = 1e-12


def _meets_target(measure: str, value: float, target: float) -> bool:
    """Tell whether a value is as good as its target. Only for LR− is a lower value better."""
    if measure == "lr_negative":
        return value <= target + TOLERANCE * target
    return value >= target - TOLERANCE * target


def verdict(criterion: Criterion, values: Values) -> Value:
    """Judge whether these results meet all of a criterion's targets, if that can be known."""
    youden = values.get("youden")
    if isinstance(youden, NotEstimable):
        return youden  # With no cases, or no non-cases, a predictive value says nothing of a test.

    is_met = is_met_at_worst = is_met_at_best = has_intervals = True
    for measure, target in criterion.targets.items():
        estimate = values[measure]
        if isinstance(estimate, NotEstimable):
            return estimate
        is_met &= _meets_target(measure, estimate.value, target)
        if estimate.interval is None:
            has_intervals = False
            continue
        met_at_limits = [_meets_target(measure, limit, target) for limit in estimate.interval]
        is_met_at_worst &= all(met_at_limits)
        is_met_at_best &= any(met_at_limits)

    if not has_intervals:
        note = "judged on the estimates alone, which have no intervals"
        return Estimate(float(is_met), method=Method.CRITERIA, note=note)
    return Estimate(float(is_met), float(is_met_at_worst), float(is_met_at_best), Method.CRITERIA)


def verdict_in_words(judged: Estimate) -> tuple[str, str]:
    """Return a verdict's outcome and the word that links it to a test, such as "met" and "by"."""
    if judged.lower != judged.upper:
        return "inconclusive", "for"
    outcome = "met" if judged.value else "not met"
    if not judged.interval:
        outcome += ", on the estimates alone,"
    return outcome, "by"

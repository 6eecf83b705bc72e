"""Intervals and tests for binomial proportions and their differences."""

import math
from dataclasses import replace
from typing import TypeAlias

import scipy

from dxreport.stats.estimate import Estimate, Limits, Method, normal_quantile

Share: TypeAlias = tuple[float, float]  # successes and trials


def clopper_pearson(successes: float, trials: float, confidence: float) -> Limits:
    """Exact limits (Clopper and Pearson 1934), as beta quantiles so that fractional counts work too."""
    tail, failures = (1 - confidence) / 2, trials - successes
    lower = scipy.special.betaincinv(successes, failures + 1, tail) if successes > 0 else 0.0
    upper = scipy.special.betainccinv(successes + 1, failures, tail) if failures > 0 else 1.0
    return Limits(lower, upper, Method.CLOPPER_PEARSON)


def wilson(successes: float, trials: float, confidence: float) -> Limits:
    """Score limits without a continuity correction (Wilson 1927)."""
    z = normal_quantile(confidence)
    centre = (successes + z * z / 2) / (trials + z * z)
    margin = (
        z
        * math.sqrt(max(successes * (trials - successes), 0) / trials + z * z / 4)
        / (trials + z * z)
    )
    return Limits(
        centre - margin if successes > 0 else 0.0,
        centre + margin if successes < trials else 1.0,
        Method.WILSON,
    )


def jeffreys(successes: float, trials: float, confidence: float) -> Limits:
    """Equal tails of the Jeffreys posterior, but 0 or 1 where the count is at that end (Brown et al. 2001)."""
    tail, failures = (1 - confidence) / 2, trials - successes
    lower = (
        scipy.special.betaincinv(successes + 0.5, failures + 0.5, tail) if successes > 0 else 0.0
    )
    upper = (
        scipy.special.betainccinv(successes + 0.5, failures + 0.5, tail) if failures > 0 else 1.0
    )
    return Limits(lower, upper, Method.JEFFREYS)


INTERVALS = {"exact": clopper_pearson, "wilson": wilson, "jeffreys": jeffreys}


def proportion(share: Share, confidence: float, interval: str = "exact") -> Estimate:
    estimate = Estimate.of(share[0] / share[1], INTERVALS[interval](*share, confidence), (0, 1))
    return replace(estimate, fraction=(round(share[0]), round(share[1])))


def mover_difference(
    first: Estimate, second: Estimate, method: Method = Method.MOVER, correlation: float = 0
) -> Estimate:
    """The difference of two estimates, with limits recovered from theirs (Zou and Donner 2008)."""
    difference = first.value - second.value
    if first.interval is None or second.interval is None:
        return Estimate(difference)

    def reach(one: float, other: float) -> float:
        return math.sqrt(max(one**2 + other**2 - 2 * correlation * one * other, 0))

    lower = difference - reach(first.value - first.interval[0], second.interval[1] - second.value)
    upper = difference + reach(first.interval[1] - first.value, second.value - second.interval[0])
    approximate = first.approximate or second.approximate
    is_fragile = first.is_fragile or second.is_fragile
    return Estimate(
        difference, lower, upper, method, approximate=approximate, is_fragile=is_fragile
    )


def mover_ratio(first: Estimate, second: Estimate) -> Estimate:
    """The same on the log scale. Both estimates must be positive; limits need both intervals to be."""
    if not all(estimate.interval and estimate.interval[0] > 0 for estimate in (first, second)):
        return Estimate(first.value / second.value)
    return mover_difference(first.through(math.log), second.through(math.log)).through(math.exp)


def newcombe(first: Share, second: Share, confidence: float) -> Estimate:
    """A difference of independent proportions, from their Wilson limits (Newcombe 1998, method 10)."""
    one, other = (proportion(share, confidence, "wilson") for share in (first, second))
    return mover_difference(one, other, Method.NEWCOMBE)

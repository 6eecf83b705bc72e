"""This module gives intervals for binomial proportions, and for differences and ratios.

In the formulas, x is the number of successes in n trials, and α = 1 − confidence.
"""

import math
from dataclasses import replace
from typing import TypeAlias

import scipy

from dxreport.stats.estimate import Estimate, Limits, Method, normal_quantile

Share: TypeAlias = tuple[float, float]  # the number of successes, and the number of trials


def clopper_pearson(successes: float, trials: float, confidence: float) -> Limits:
    """Return the exact limits of a proportion (Clopper and Pearson 1934).

    They are the α/2 quantile of Beta(x, n − x + 1) and the 1 − α/2 quantile of Beta(x + 1, n − x),
    a form that serves fractional counts too. The lower is 0 if x = 0, and the upper 1 if x = n.
    """
    tail = (1 - confidence) / 2
    failures = trials - successes
    lower = scipy.special.betaincinv(successes, failures + 1, tail) if successes > 0 else 0.0
    upper = scipy.special.betainccinv(successes + 1, failures, tail) if failures > 0 else 1.0
    return Limits(lower, upper, Method.CLOPPER_PEARSON)


def wilson(successes: float, trials: float, confidence: float) -> Limits:
    """Return the score limits of a proportion, with no continuity correction (Wilson 1927).

    They are (x + z²/2 ± z·√(x(n − x)/n + z²/4)) / (n + z²).
    """
    z = normal_quantile(confidence)
    z_squared = z * z
    centre = (successes + z_squared / 2) / (trials + z_squared)
    count_variance = max(successes * (trials - successes), 0) / trials
    margin = z * math.sqrt(count_variance + z_squared / 4) / (trials + z_squared)
    lower = centre - margin if successes > 0 else 0.0
    upper = centre + margin if successes < trials else 1.0
    return Limits(lower, upper, Method.WILSON)


def jeffreys(successes: float, trials: float, confidence: float) -> Limits:
    """Return the equal-tailed limits of Jeffreys' posterior, Beta(x + ½, n − x + ½).

    The lower is 0 if x = 0, and the upper 1 if x = n (Brown et al. 2001).
    """
    tail = (1 - confidence) / 2
    failures = trials - successes
    a = successes + 0.5
    b = failures + 0.5
    lower = scipy.special.betaincinv(a, b, tail) if successes > 0 else 0.0
    upper = scipy.special.betainccinv(a, b, tail) if failures > 0 else 1.0
    return Limits(lower, upper, Method.JEFFREYS)


# The keys are the values of `analysis.interval` in a study file.
INTERVALS = {"exact": clopper_pearson, "wilson": wilson, "jeffreys": jeffreys}


def proportion(share: Share, confidence: float, interval: str = "exact") -> Estimate:
    """Return x/n, for n above 0, with an "exact", a "wilson" or a "jeffreys" interval.

    Its fraction holds x and n rounded to whole numbers, but its value and limits use them
    unrounded.
    """
    successes, trials = share
    value = successes / trials
    limits = INTERVALS[interval](successes, trials, confidence)
    estimate = Estimate.of(value, limits, bounds=(0, 1))
    return replace(estimate, fraction=(round(successes), round(trials)))


def mover_difference(
    first: Estimate, second: Estimate, method: Method = Method.MOVER, correlation: float = 0
) -> Estimate:
    """Return the first estimate minus the second, with limits recovered from theirs.

    This is the method of variance estimates recovery, or MOVER (Zou and Donner 2008). Each limit
    lies √(a² + b² − 2r·ab) from the difference, where r is the correlation of the estimates. For
    the lower limit, a is the distance from the first estimate down to its lower limit, and b that
    from the second up to its upper. For the upper limit they are the other two distances.

    The difference has no interval unless both estimates have one.
    """
    difference = first.value - second.value
    if first.interval is None or second.interval is None:
        return Estimate(difference)

    def combined_margin(a: float, b: float) -> float:
        return math.sqrt(max(a**2 + b**2 - 2 * correlation * a * b, 0))

    first_lower, first_upper = first.interval
    second_lower, second_upper = second.interval
    return Estimate(
        difference,
        lower=difference - combined_margin(first.value - first_lower, second_upper - second.value),
        upper=difference + combined_margin(first_upper - first.value, second.value - second_lower),
        method=method,
        approximate=first.approximate or second.approximate,
        is_fragile=first.is_fragile or second.is_fragile,
    )


def mover_ratio(first: Estimate, second: Estimate) -> Estimate:
    """Return the ratio of two independent positive estimates, by MOVER on their logarithms.

    The ratio has no interval unless both estimates have one that lies wholly above 0.
    """
    if not all(estimate.interval and estimate.interval[0] > 0 for estimate in (first, second)):
        return Estimate(first.value / second.value)
    log_ratio = mover_difference(first.transformed(math.log), second.transformed(math.log))
    return log_ratio.transformed(math.exp)


def newcombe(first: Share, second: Share, confidence: float) -> Estimate:
    """Return the difference of two independent proportions, by MOVER on their Wilson limits.

    This is the hybrid score interval, method 10 of Newcombe (1998).
    """
    first_estimate = proportion(first, confidence, "wilson")
    second_estimate = proportion(second, confidence, "wilson")
    return mover_difference(first_estimate, second_estimate, Method.NEWCOMBE)

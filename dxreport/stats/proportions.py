"""Intervals and tests for binomial proportions and their differences."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import TypeAlias

import scipy

from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, normal_quantile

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
    margin = z * math.sqrt(max(successes * (trials - successes), 0) / trials + z * z / 4) / (trials + z * z)
    return Limits(
        centre - margin if successes > 0 else 0.0, centre + margin if successes < trials else 1.0, Method.WILSON
    )


def jeffreys(successes: float, trials: float, confidence: float) -> Limits:
    """Equal tails of the Jeffreys posterior, but 0 or 1 where the count is at that end (Brown et al. 2001)."""
    tail, failures = (1 - confidence) / 2, trials - successes
    lower = scipy.special.betaincinv(successes + 0.5, failures + 0.5, tail) if successes > 0 else 0.0
    upper = scipy.special.betainccinv(successes + 0.5, failures + 0.5, tail) if failures > 0 else 1.0
    return Limits(lower, upper, Method.JEFFREYS)


INTERVALS = {"exact": clopper_pearson, "wilson": wilson, "jeffreys": jeffreys}


def proportion(share: Share, confidence: float, interval: str = "exact") -> Estimate:
    return Estimate.of(share[0] / share[1], INTERVALS[interval](*share, confidence), (0, 1))


def mover_difference(first: Estimate, second: Estimate, method: Method = Method.MOVER) -> Estimate:
    """The difference of independent estimates, with limits recovered from theirs (Zou and Donner 2008)."""
    difference = first.value - second.value
    if first.interval is None or second.interval is None:
        return Estimate(difference)
    lower = difference - math.hypot(first.value - first.interval[0], second.interval[1] - second.value)
    upper = difference + math.hypot(first.interval[1] - first.value, second.value - second.interval[0])
    return Estimate(difference, lower, upper, method, approximate=first.approximate or second.approximate)


def mover_ratio(first: Estimate, second: Estimate) -> Estimate:
    """The same on the log scale. Both estimates must be positive; limits need both intervals to be."""
    if not all(estimate.interval and estimate.interval[0] > 0 for estimate in (first, second)):
        return Estimate(first.value / second.value)
    return mover_difference(first.through(math.log), second.through(math.log)).through(math.exp)


def newcombe(first: Share, second: Share, confidence: float) -> Estimate:
    """A difference of independent proportions, from their Wilson limits (Newcombe 1998, method 10)."""
    one, other = (proportion(share, confidence, "wilson") for share in (first, second))
    return mover_difference(one, other, Method.NEWCOMBE)


def homogeneity(shares: Sequence[Share]) -> Value:
    """Pearson's chi-square test that several independent proportions are equal."""
    common = sum(successes for successes, _ in shares) / sum(trials for _, trials in shares)
    if common in (0, 1):
        return NotEstimable("the proportion is 0 in every population, or 1 in every population")
    statistic = sum((x - n * common) ** 2 / (n * common * (1 - common)) for x, n in shares)
    sparse = any(n * min(common, 1 - common) < 5 for _, n in shares)
    degrees = len(shares) - 1
    return Estimate(
        statistic,
        method=Method.CHI_SQUARE,
        p_value=float(scipy.special.chdtrc(degrees, statistic)),
        note=f"{degrees} degrees of freedom",
        approximate=sparse,
    )


def logit_of_share(share: Share) -> tuple[float, float]:
    """The logit and its variance. Half a person is added to each side if one is empty."""
    successes, failures = share[0], share[1] - share[0]
    if min(successes, failures) < 1e-9:
        successes, failures = successes + 0.5, failures + 0.5
    return math.log(successes / failures), 1 / successes + 1 / failures


def logit_of_estimate(estimate: Estimate, confidence: float) -> tuple[float, float] | None:
    """The same for a proportion that is no plain count, with the variance that its interval implies."""
    inner = [limit for limit in estimate.interval or () if 0 < limit < 1 and limit != estimate.value]
    if not inner:
        return None
    if estimate.value in (0, 1):
        # The number of trials whose exact interval would reach as far.
        trials = math.log((1 - confidence) / 2) / math.log(1 - abs(estimate.value - inner[0]))
        return logit_of_share((estimate.value * trials, trials))
    centre = float(scipy.special.logit(estimate.value))
    reach = fmean(abs(scipy.special.logit(limit) - centre) for limit in inner)
    return centre, (reach / normal_quantile(confidence)) ** 2


def homogeneity_of_logits(logits: Sequence[tuple[float, float]]) -> Estimate:
    """The Wald test that independent logits, each with its variance, are equal (Cochran's Q)."""
    common = fmean([logit for logit, _ in logits], [1 / variance for _, variance in logits])
    statistic = sum((logit - common) ** 2 / variance for logit, variance in logits)
    degrees = len(logits) - 1
    p_value = float(scipy.special.chdtrc(degrees, statistic))
    return Estimate(statistic, method=Method.WALD_LOGITS, p_value=p_value, note=f"{degrees} degrees of freedom")

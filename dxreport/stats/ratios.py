"""This module gives intervals for ratios of proportions and for odds ratios."""

import math
from collections.abc import Callable

import numpy as np

from dxreport.stats.cells import Cells, ratio
from dxreport.stats.estimate import Limits, Method, normal_quantile, wald_limits
from dxreport.stats.proportions import Share
from dxreport.stats.roots import find_root

MAX_LOG_RATIO = 80.0  # no ratio of counts up to 10^12 has a finite limit beyond e^80
MAX_EXACT_TERMS = 20_000  # the exact limit of an odds ratio sums over min(tp, tn) tables


def _log_normal_limits(
    value: float, log_variance: float, confidence: float, method: Method
) -> Limits:
    """Return limits for a ratio whose logarithm is normal, with this variance."""
    lower, upper = wald_limits(math.log(value), math.sqrt(log_variance), confidence, method).ends
    return Limits(math.exp(max(lower, -MAX_LOG_RATIO)), math.exp(min(upper, MAX_LOG_RATIO)), method)


def _solve_on_log_scale(function: Callable[[float], float], start: float, stop: float) -> float:
    """Return the x at which function(log x) is zero, searching log x from `start` to `stop`.

    If the function does not change sign, return infinity for a search upwards, or else 0.
    """
    if function(start) * function(stop) > 0:
        return math.inf if stop > start else 0.0
    return math.exp(find_root(function, start, stop))


def risk_ratio_limits(first: Share, second: Share, confidence: float) -> Limits:
    """Return limits for a ratio of independent proportions, (x1/n1)/(x2/n2).

    By the log method (Simel et al. 1991), the logarithm of the ratio is normal with variance
    (n1 − x1)/(x1·n1) + (n2 − x2)/(x2·n2). An empty cell would break that, and gets Koopman's.
    """
    x1, n1 = first
    x2, n2 = second
    if min(x1, x2, n1 - x1, n2 - x2) <= 0:
        return koopman(first, second, confidence)
    log_variance = (n1 - x1) / (x1 * n1) + (n2 - x2) / (x2 * n2)
    return _log_normal_limits((x1 / n1) / (x2 / n2), log_variance, confidence, Method.LOG)


def koopman(first: Share, second: Share, confidence: float) -> Limits:
    """Return score limits for a ratio of independent proportions, even with an empty cell.

    For x1 of n1 and x2 of n2, the limits (Koopman 1984) are the ratios θ at which

        (x1/n1 − θ·x2/n2) / √(p1(1 − p1)/n1 + θ²·p2(1 − p2)/n2) = ±z

    where p1 and p2 are the maximum-likelihood estimates given that p1 = θ·p2.
    """
    x1, n1 = first
    x2, n2 = second
    z = normal_quantile(confidence)

    def score(log_ratio: float) -> float:
        """Return the score statistic against θ = exp(log_ratio)."""
        theta = math.exp(log_ratio)
        # p2 is the smaller root of θ(n1 + n2)·p² − (u + v)·p + (x1 + x2) = 0. Its discriminant is
        # written as a sum of terms that are never negative, and so cannot cancel.
        u = theta * (n1 + x2)
        v = x1 + n2
        discriminant = (u - v) ** 2 + 4 * theta * (n1 - x1) * (n2 - x2)
        p2 = 2 * (x1 + x2) / (u + v + math.sqrt(discriminant))
        p1 = theta * p2
        variance = p1 * max(1 - p1, 0) / n1 + theta * theta * p2 * max(1 - p2, 0) / n2
        if variance > 0:
            return (x1 / n1 - theta * x2 / n2) / math.sqrt(variance)
        return 0.0

    if x1 == 0:
        log_estimate = -MAX_LOG_RATIO
    elif x2 == 0:
        log_estimate = MAX_LOG_RATIO
    else:
        log_estimate = math.log((x1 / n1) / (x2 / n2))

    lower = 0.0
    upper = math.inf
    if x1:
        lower = _solve_on_log_scale(lambda log: score(log) - z, log_estimate, -MAX_LOG_RATIO)
    if x2:
        upper = _solve_on_log_scale(lambda log: score(log) + z, log_estimate, MAX_LOG_RATIO)
    return Limits(lower, upper, Method.KOOPMAN)


def odds_ratio_limits(counts: Cells, confidence: float) -> Limits:
    """Return limits for the odds ratio tp·tn/(fp·fn).

    By Woolf's (1955) method, its logarithm is normal with variance 1/tp + 1/fp + 1/fn + 1/tn. With
    an empty cell the ratio is 0 or infinite, and so is one limit. The other is then the exact
    conditional limit, or Cornfield's for very large or fractional counts.
    """
    cells = counts.as_tuple()
    if min(cells) > 0:
        value = counts.tp * counts.tn / (counts.fp * counts.fn)
        log_variance = sum(1 / cell for cell in cells)
        return _log_normal_limits(value, log_variance, confidence, Method.WOOLF)
    if counts.fp * counts.fn == 0:
        lower, method = _lower_limit_of_infinite_odds_ratio(counts, confidence)
        return Limits(lower, math.inf, method)
    # The ratio is 0. Exchanging positive and negative results inverts it, and its limits.
    inverted = Cells(tp=counts.fn, fp=counts.tn, fn=counts.tp, tn=counts.fp)
    lower, method = _lower_limit_of_infinite_odds_ratio(inverted, confidence)
    return Limits(0.0, float(ratio(1, lower)), method)


def _lower_limit_of_infinite_odds_ratio(counts: Cells, confidence: float) -> tuple[float, Method]:
    """Return the lower limit of the odds ratio where fp or fn is 0, and the method that gave it.

    Both methods keep the margins, and consider the tables in which a number of people, the shift,
    has moved from tp to fn and as many from tn to fp.
    """
    are_whole_numbers = (cell == round(cell) for cell in counts.as_tuple())
    if min(counts.tp, counts.tn) <= MAX_EXACT_TERMS and all(are_whole_numbers):
        return _exact_lower_limit(counts, confidence), Method.EXACT_CONDITIONAL
    return _cornfield_lower_limit(counts, confidence), Method.CORNFIELD


def _exact_lower_limit(counts: Cells, confidence: float) -> float:
    """Return the odds ratio at which a table with fp or fn of 0 has the chance (1 − confidence)/2.

    The chance is conditional on the margins. No table is more extreme, so it is the whole tail.
    """
    tp, fp, fn, tn = counts.as_tuple()
    shifts = np.arange(min(tp, tn))
    # At an odds ratio of 1, these are the chances of the table at shift + 1 over that at shift.
    successive_ratios = (tp - shifts) * (tn - shifts) / ((fp + shifts + 1) * (fn + shifts + 1))
    log_chances_over_observed = np.cumsum(np.log(successive_ratios))
    wanted_log_odds = math.log(2 / (1 - confidence) - 1)

    def excess_log_odds(log_odds_ratio: float) -> float:
        """Return the log odds against the observed table, less those wanted at the limit."""
        # Each further shift divides a table's chance by the odds ratio once more.
        log_terms = log_chances_over_observed - (shifts + 1) * log_odds_ratio
        return float(np.logaddexp.reduce(log_terms)) - wanted_log_odds

    return _solve_on_log_scale(excess_log_odds, MAX_LOG_RATIO, -MAX_LOG_RATIO)


def _cornfield_lower_limit(counts: Cells, confidence: float) -> float:
    """Return Cornfield's lower limit of the odds ratio, with no continuity correction.

    It is the odds ratio of the shifted table from which the observed one differs by a chi-square
    of z². That chi-square is shift²·Σ 1/cell, over the four shifted cells.
    """
    tp, fp, fn, tn = counts.as_tuple()
    greatest_shift = min(tp, tn)

    def excess_chi_square(log_shift: float) -> float:
        """Return the chi-square at this shift, less z²."""
        shift = math.exp(log_shift)
        information = 1 / (tp - shift) + 1 / (tn - shift) + 1 / (fp + shift) + 1 / (fn + shift)
        return float(shift * shift * information - normal_quantile(confidence) ** 2)

    search_end = math.log(greatest_shift * (1 - 1e-12))  # just short of emptying a cell
    shift = _solve_on_log_scale(excess_chi_square, -MAX_LOG_RATIO, search_end)
    shift = min(shift, greatest_shift)
    limit: float = (tp - shift) * (tn - shift) / ((fp + shift) * (fn + shift))
    return limit

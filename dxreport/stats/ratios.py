"""Intervals for ratios of proportions and for odds ratios."""

import math
from collections.abc import Callable

import numpy as np

from dxreport.stats.cells import Cells, ratio
from dxreport.stats.estimate import Limits, Method, normal_quantile, wald
from dxreport.stats.proportions import Share
from dxreport.stats.roots import root

LOG_REACH = 80.0  # no ratio of counts up to 10^12 has a finite limit beyond e^80
LARGEST_EXACT_MARGIN = 20_000


def _on_log_scale(value: float, variance: float, confidence: float, method: Method) -> Limits:
    lower, upper = wald(math.log(value), math.sqrt(variance), confidence, method).ends
    return Limits(math.exp(max(lower, -LOG_REACH)), math.exp(min(upper, LOG_REACH)), method)


def _solve(function: Callable[[float], float], start: float, stop: float) -> float:
    """The ratio at which a function of its logarithm is zero, or the far end of the search if it never is."""
    if function(start) * function(stop) > 0:
        return math.inf if stop > start else 0.0
    return math.exp(root(function, start, stop))


def risk_ratio_limits(first: Share, second: Share, confidence: float) -> Limits:
    """The log method (Simel et al. 1991), or Koopman's where an empty cell would break it."""
    (x1, n1), (x2, n2) = first, second
    if min(x1, x2, n1 - x1, n2 - x2) <= 0:
        return koopman(first, second, confidence)
    variance = (n1 - x1) / (x1 * n1) + (n2 - x2) / (x2 * n2)
    return _on_log_scale(x1 / n1 / (x2 / n2), variance, confidence, Method.LOG)


def koopman(first: Share, second: Share, confidence: float) -> Limits:
    """The ratios that a score test does not reject (Koopman 1984). It has limits even with an empty cell."""
    (x1, n1), (x2, n2) = first, second
    z = normal_quantile(confidence)

    def score(log_ratio: float) -> float:
        theta = math.exp(log_ratio)
        # The discriminant is written as a sum of squares, which cannot cancel.
        one, other = theta * (n1 + x2), x1 + n2
        spread = math.sqrt((one - other) ** 2 + 4 * theta * (n1 - x1) * (n2 - x2))
        p2 = 2 * (x1 + x2) / (one + other + spread)
        p1 = theta * p2
        variance = p1 * max(1 - p1, 0) / n1 + theta * theta * p2 * max(1 - p2, 0) / n2
        return (x1 / n1 - theta * x2 / n2) / math.sqrt(variance) if variance > 0 else 0.0

    centre = -LOG_REACH if x1 == 0 else LOG_REACH if x2 == 0 else math.log(x1 / n1 / (x2 / n2))
    lower = _solve(lambda t: score(t) - z, centre, -LOG_REACH) if x1 else 0.0
    upper = _solve(lambda t: score(t) + z, centre, LOG_REACH) if x2 else math.inf
    return Limits(lower, upper, Method.KOOPMAN)


def odds_ratio_limits(counts: Cells, confidence: float) -> Limits:
    """Logit limits (Woolf 1955). With an empty cell the ratio is 0 or infinite, and only one limit is to be found."""
    cells = counts.as_tuple()
    if min(cells) > 0:
        value = counts.tp * counts.tn / (counts.fp * counts.fn)
        return _on_log_scale(value, sum(1 / cell for cell in cells), confidence, Method.WOOLF)
    if counts.fp * counts.fn == 0:
        lower, method = _lower_limit_of_infinite_odds_ratio(counts, confidence)
        return Limits(lower, math.inf, method)
    mirrored = Cells(tp=counts.fn, fp=counts.tn, fn=counts.tp, tn=counts.fp)
    lower, method = _lower_limit_of_infinite_odds_ratio(mirrored, confidence)
    return Limits(0.0, float(ratio(1, lower)), method)


def _lower_limit_of_infinite_odds_ratio(counts: Cells, confidence: float) -> tuple[float, Method]:
    """Both methods keep the margins and move `shift` people off the diagonal."""
    tp, fp, fn, tn = counts.as_tuple()
    room = min(tp, tn)
    if room <= LARGEST_EXACT_MARGIN and all(cell == round(cell) for cell in counts.as_tuple()):
        shifts = np.arange(room)
        steps = np.log((tp - shifts) * (tn - shifts) / ((fp + shifts + 1) * (fn + shifts + 1)))
        log_weights = np.cumsum(steps)
        log_tail_odds = math.log(2 / (1 - confidence) - 1)

        def excess(log_odds_ratio: float) -> float:
            return (
                float(np.logaddexp.reduce(log_weights - (shifts + 1) * log_odds_ratio))
                - log_tail_odds
            )

        return _solve(excess, LOG_REACH, -LOG_REACH), Method.EXACT_CONDITIONAL

    def score(shift: float) -> float:
        information = 1 / (tp - shift) + 1 / (tn - shift) + 1 / (fp + shift) + 1 / (fn + shift)
        return float(shift * shift * information - normal_quantile(confidence) ** 2)

    shift = _solve(lambda t: score(math.exp(t)), -LOG_REACH, math.log(room * (1 - 1e-12)))
    shift = min(shift, room)
    return (tp - shift) * (tn - shift) / ((fp + shift) * (fn + shift)), Method.CORNFIELD

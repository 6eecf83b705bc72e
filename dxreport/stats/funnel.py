"""This module tests whether small studies report more accuracy than large ones (Deeks' test)."""

from typing import NamedTuple

import numpy as np

from dxreport.stats.estimate import Method, NotEstimable, Value, student_test

SMALLEST_ERROR = 1e-300  # so that points exactly on a line do not cause a division by zero


class Funnel(NamedTuple):
    """A `Funnel` holds the points of a funnel plot, one for each study, and their fitted line."""

    log_odds_ratios: np.ndarray
    inverse_root_sizes: np.ndarray  # one over the root of each effective sample size
    intercept: float
    slope: Value  # its p-value is that of the test


def deeks(correct: np.ndarray, totals: np.ndarray, confidence: float) -> Funnel:
    """Regress the studies' log odds ratios on 1/√(effective size), weighted by effective size.

    The effective size of a study of n1 cases and n0 non-cases is 4·n1·n0/(n1 + n0). The slope has
    a t test on k − 2 degrees of freedom, for k studies (Deeks et al. 2005). Half is added to each
    cell of a table that has a zero, for its odds ratio alone.

    `correct` and `totals` have shape (studies, 2): the cases, then the non-cases.
    """
    cells = np.hstack([correct, totals - correct])  # the columns are tp, tn, fn and fp
    has_zero = (cells == 0).any(axis=1, keepdims=True)
    cells = cells + 0.5 * has_zero
    log_odds_ratios = np.log(cells) @ (1, 1, -1, -1)
    effective_sizes = 4 * totals.prod(axis=1) / totals.sum(axis=1)
    inverse_root_sizes = effective_sizes**-0.5
    x = inverse_root_sizes - np.average(inverse_root_sizes, weights=effective_sizes)
    y = log_odds_ratios - np.average(log_odds_ratios, weights=effective_sizes)

    sizes_are_equal = np.ptp(inverse_root_sizes) < 1e-9 * inverse_root_sizes.max()
    if sizes_are_equal or np.ptp(log_odds_ratios) < 1e-9:
        no_slope = NotEstimable("the studies do not differ in size, or in odds ratio")
        return Funnel(log_odds_ratios, inverse_root_sizes, 0, no_slope)

    x_sum_of_squares = effective_sizes @ x**2
    slope = float(effective_sizes @ (x * y) / x_sum_of_squares)
    degrees = len(effective_sizes) - 2
    residual_variance = effective_sizes @ (y - slope * x) ** 2 / degrees
    error = max(float(np.sqrt(residual_variance / x_sum_of_squares)), SMALLEST_ERROR)
    tested_slope = student_test(slope, error, confidence, degrees, Method.DEEKS)
    intercept = np.average(log_odds_ratios - slope * inverse_root_sizes, weights=effective_sizes)
    return Funnel(log_odds_ratios, inverse_root_sizes, float(intercept), tested_slope)

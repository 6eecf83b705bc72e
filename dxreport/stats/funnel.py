"""Deeks' test of whether small studies report more accuracy than large ones (Deeks et al. 2005)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value, student


class Funnel(NamedTuple):
    log_odds_ratios: np.ndarray
    smallness: np.ndarray  # one over the root of each effective sample size
    intercept: float
    slope: Value


def deeks(correct: np.ndarray, totals: np.ndarray, confidence: float) -> Funnel:
    """A regression weighted by effective size. Half is added to each cell of a table that has a zero."""
    cells = np.hstack([correct, totals - correct])
    cells = cells + 0.5 * (cells == 0).any(axis=1, keepdims=True)
    ratios, sizes = np.log(cells) @ (1, 1, -1, -1), 4 * totals.prod(axis=1) / totals.sum(axis=1)
    smallness, degrees = sizes**-0.5, len(sizes) - 2
    x, y = (each - np.average(each, weights=sizes) for each in (smallness, ratios))
    if np.ptp(smallness) < 1e-9 * smallness.max() or np.ptp(ratios) < 1e-9:
        return Funnel(
            ratios,
            smallness,
            0,
            NotEstimable("the studies do not differ in size, or in odds ratio"),
        )
    slope = float(sizes @ (x * y) / (sizes @ x**2))
    error = max(float(np.sqrt(sizes @ (y - slope * x) ** 2 / degrees / (sizes @ x**2))), 1e-300)
    estimate = Estimate.of(slope, student(slope, error, confidence, degrees, Method.DEEKS))
    p_value = float(2 * scipy.special.stdtr(degrees, -abs(slope) / error))
    intercept = float(np.average(ratios - slope * smallness, weights=sizes))
    return Funnel(ratios, smallness, intercept, replace(estimate, p_value=p_value))

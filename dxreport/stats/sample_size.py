"""How many people a study needs in one group, such as the cases."""

import math

import numpy as np
import scipy

from dxreport.stats.estimate import normal_quantile


def for_precision(expected: float, margin: float, confidence: float) -> float:
    """For a normal interval that reaches `margin` on each side (Buderer 1996). It is not yet rounded."""
    return normal_quantile(confidence) ** 2 * expected * (1 - expected) / margin**2


def power(sizes: np.ndarray, expected: float, at_least: float, confidence: float) -> np.ndarray:
    """The chance that the exact lower confidence limit exceeds `at_least`."""
    most_unconvincing = scipy.stats.binom.isf((1 - confidence) / 2, sizes, at_least)
    return np.asarray(scipy.stats.binom.sf(most_unconvincing, sizes, expected))


def for_power(expected: float, at_least: float, wanted: float, confidence: float) -> int:
    """The least number from which the power always suffices, since it rises like a saw (Chu and Cole 2007).

    The search ends when every number up to twice the last that fell short has sufficed.
    """
    last_short, searched = 0, 0
    while searched < 2 * last_short + 100:
        sizes = np.arange(searched + 1, 2 * last_short + 101)
        short = sizes[power(sizes, expected, at_least, confidence) < wanted]
        last_short, searched = int(short.max(initial=last_short)), int(sizes[-1])
    return last_short + 1


def rounded_up(number: float) -> int:
    """Without a further person for an error in the last digit."""
    return math.ceil(number * (1 - 1e-12))

"""This module finds how many people a study needs in one group, such as the cases.

`expected` is the proportion that the study expects to find in that group, such as a sensitivity.
"""

import math

import numpy as np
import scipy

from dxreport.stats.estimate import normal_quantile

SEARCH_MARGIN = 100  # how many sizes are tried beyond twice the last one that lacked the power


def for_precision(expected: float, margin: float, confidence: float) -> float:
    """Return the size at which a normal interval reaches `margin` on each side of a proportion.

    For the expected proportion p it is z²·p(1 − p)/margin² (Buderer 1996). It is not rounded.
    """
    return normal_quantile(confidence) ** 2 * expected * (1 - expected) / margin**2


def power(sizes: np.ndarray, expected: float, at_least: float, confidence: float) -> np.ndarray:
    """Return, for each size, the chance that the exact lower confidence limit exceeds `at_least`.

    This is the power of the exact one-sided binomial test at the level (1 − confidence)/2.
    """
    # The test rejects `at_least` when there are more successes than this.
    critical_counts = scipy.stats.binom.isf((1 - confidence) / 2, sizes, at_least)
    return np.asarray(scipy.stats.binom.sf(critical_counts, sizes, expected))


def for_power(expected: float, at_least: float, wanted_power: float, confidence: float) -> int:
    """Return the least size from which the exact test against `at_least` always has the power.

    Power rises with size like the teeth of a saw, so the first size that suffices may be followed
    by some that do not (Chu and Cole 2007). The search ends when every size up to twice the last
    that fell short, and a margin beyond, has sufficed.
    """
    last_too_small = 0
    searched_to = 0
    while searched_to < 2 * last_too_small + SEARCH_MARGIN:
        sizes = np.arange(searched_to + 1, 2 * last_too_small + SEARCH_MARGIN + 1)
        too_small = sizes[power(sizes, expected, at_least, confidence) < wanted_power]
        last_too_small = int(too_small.max(initial=last_too_small))
        searched_to = int(sizes[-1])
    return last_too_small + 1


def rounded_up(number: float) -> int:
    """Round a number of people up, without adding a person for an error in the last digit."""
    return math.ceil(number * (1 - 1e-12))

"""This module makes seeded random draws, and intervals from their percentiles."""

import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from dxreport.stats.cells import Real
from dxreport.stats.estimate import Estimate, Limits, Method, widened

DRAWS = 4000
SPARSE_BELOW = 10  # a table with a cell below this is sparse, and its intervals may be too narrow

# A resampler takes the counts of a multinomial sample, and draws the share in each of its classes.
# The result has shape (classes, DRAWS).
Resampler: TypeAlias = Callable[[Sequence[float]], Real]


def seeded_generator(seed: int, data: Sequence[float]) -> "np.random.Generator":
    """Return a random generator that is seeded by the study's seed and by these numbers.

    Each table seeds its draws with its own counts, so that adding or renaming one moves no other.
    """
    data_as_text = " ".join(f"{number:.12g}" for number in data)
    return np.random.default_rng([seed, zlib.crc32(data_as_text.encode())])


def bootstrap_resampler(seed: int, sizes: Sequence[float]) -> Resampler:
    """Return a function that draws bootstrap shares from counts, seeded by `seed` and `sizes`."""
    return partial(_bootstrap_shares, seeded_generator(seed, sizes))


def jeffreys_resampler(seed: int, sizes: Sequence[float]) -> Resampler:
    """Return a function that draws posterior shares from counts, seeded by `seed` and `sizes`."""
    return partial(_jeffreys_shares, seeded_generator(seed, sizes))


def _bootstrap_shares(random: "np.random.Generator", counts: Sequence[float]) -> Real:
    """Draw the shares in multinomial samples of the observed size, or NaN if that size is 0."""
    total = sum(counts)
    if total == 0:
        return np.full((len(counts), DRAWS), np.nan)
    size = max(round(total), 1)  # counts may be fractional
    return random.multinomial(size, np.divide(counts, total), DRAWS).T / size


def _jeffreys_shares(random: "np.random.Generator", counts: Sequence[float]) -> Real:
    """Draw the shares from their posterior under Jeffreys' prior, Dirichlet(counts + ½)."""
    return random.dirichlet(np.add(counts, 0.5), DRAWS).T


def percentiles(draws: Real, confidence: float) -> tuple[float, float] | None:
    """Return the limits of the central share `confidence` of the draws, or None if all are NaN.

    Draws that are NaN are left out. Of the B that remain, the limits are the kth from each end,
    where k is (B + 1)(1 − confidence)/2, rounded down but at least 1. They are order statistics
    and not interpolated, since draws may be infinite.
    """
    ordered = np.sort(draws)
    defined_count = int(np.searchsorted(ordered, np.nan))  # NaN sorts last
    if defined_count == 0:
        return None
    # The 1e-9 keeps a whole number from being rounded down for an error in its last digit.
    rank = int((defined_count + 1) * (1 - confidence) / 2 + 1e-9)
    draws_in_tail = max(rank - 1, 0)
    return float(ordered[draws_in_tail]), float(ordered[defined_count - 1 - draws_in_tail])


def widen_by_posterior(
    published: Limits, posterior: Real | None, confidence: float, method: Method, widen: bool
) -> Limits:
    """Mark limits as fragile and, if `widen` is true, extend them to the posterior's percentiles.

    Callers pass posterior draws only for sparse data. Without any, the limits are left as they are.
    """
    if posterior is None:
        return published
    posterior_ends = percentiles(posterior, confidence)
    if posterior_ends is None:
        return published
    return widened(published, posterior_ends, method, widen)


def percentile_limits(
    bootstrap: Real,
    posterior: Real | None,
    confidence: float,
    widen: bool,
    method_if_widened: Method = Method.BOOTSTRAP_JEFFREYS,
) -> Limits | None:
    """Return the percentile interval of a statistic's bootstrap draws, or None if all are NaN.

    Posterior draws of the statistic are passed only beside a small cell, and widen the interval.
    """
    ends = percentiles(bootstrap, confidence)
    if ends is None:
        return None
    published = Limits(*ends, Method.BOOTSTRAP)
    return widen_by_posterior(published, posterior, confidence, method_if_widened, widen)


def posterior_estimate(draws: Real, confidence: float) -> Estimate:
    """Return the median of a statistic's posterior draws, with an equal-tailed interval."""
    ends = percentiles(draws, confidence)
    if ends is None:
        ends = (np.nan, np.nan)
    lower, upper = ends
    return Estimate(float(np.nanmedian(draws)), lower, upper, Method.POSTERIOR)

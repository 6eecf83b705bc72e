"""Seeded random draws, and intervals from their percentiles."""

import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from dxreport.stats.cells import Real
from dxreport.stats.estimate import Estimate, Limits, Method, widened

DRAWS = 4000
SPARSE_BELOW = 10

# Draws shares of a multinomial sample with the given counts: one row for each count, one column for each draw.
Resampler: TypeAlias = Callable[[Sequence[float]], Real]


def generator(seed: int, identity: Sequence[float]) -> "np.random.Generator":
    """Seeded by the data themselves, so that adding or renaming a table moves no other."""
    return np.random.default_rng(
        [seed, zlib.crc32(" ".join(f"{x:.12g}" for x in identity).encode())]
    )


def bootstrap_resampler(seed: int, sizes: Sequence[float]) -> Resampler:
    return partial(_bootstrap_shares, generator(seed, sizes))


def jeffreys_resampler(seed: int, sizes: Sequence[float]) -> Resampler:
    return partial(_jeffreys_shares, generator(seed, sizes))


def _bootstrap_shares(random: "np.random.Generator", counts: Sequence[float]) -> Real:
    total = sum(counts)
    if total == 0:
        return np.full((len(counts), DRAWS), np.nan)
    size = max(round(total), 1)
    return random.multinomial(size, np.divide(counts, total), DRAWS).T / size


def _jeffreys_shares(random: "np.random.Generator", counts: Sequence[float]) -> Real:
    return random.dirichlet(np.add(counts, 0.5), DRAWS).T


def percentiles(draws: Real, confidence: float) -> tuple[float, float] | None:
    """Order statistics, not interpolation, since draws may be infinite. Undefined draws are left out."""
    ordered = np.sort(draws)
    count = int(np.searchsorted(ordered, np.nan))
    if count == 0:
        return None
    outside = max(int((count + 1) * (1 - confidence) / 2 + 1e-9) - 1, 0)
    return float(ordered[outside]), float(ordered[count - 1 - outside])


def drawn_limits(
    bootstrap: Real,
    posterior: Real | None,
    confidence: float,
    widen: bool,
    method_if_widened: Method = Method.BOOTSTRAP_JEFFREYS,
) -> Limits | None:
    """Give the percentile interval. Posterior draws are passed only beside a small cell, and widen it."""
    ends = percentiles(bootstrap, confidence)
    if ends is None:
        return None
    published = Limits(*ends, Method.BOOTSTRAP)
    second = None if posterior is None else percentiles(posterior, confidence)
    return widened(published, second, method_if_widened, widen) if second else published


def of_posterior(draws: Real, confidence: float) -> Estimate:
    """The median, with equal tails."""
    lower, upper = percentiles(draws, confidence) or (np.nan, np.nan)
    return Estimate(float(np.nanmedian(draws)), lower, upper, Method.POSTERIOR)

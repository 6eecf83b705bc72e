"""ROC analysis on counts for each distinct value, which makes ties and row order irrelevant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy

from dxreport.stats.draws import generator
from dxreport.stats.estimate import (
    Estimate,
    Limits,
    Method,
    NotEstimable,
    Value,
    normal_quantile,
    wald,
    wald_test,
    widened,
)
from dxreport.stats.roots import root

NO_VARIANCE = 1e-28  # what rounding leaves of none
OPTIMISM_DRAWS = 1000
OPTIMISM_CUTOFFS = 1000  # more distinct values than this are grouped, to bound the time


def at_or_above(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]


@dataclass(frozen=True)
class Distribution:
    """Ascending distinct values, the higher more suspicious, and how many cases and non-cases have each."""

    values: np.ndarray
    cases: np.ndarray
    noncases: np.ndarray

    @cached_property
    def sizes(self) -> tuple[int, int]:
        return int(self.cases.sum()), int(self.noncases.sum())

    def rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Sensitivity and 1 − specificity when each value in turn is the lowest that counts as positive."""
        return at_or_above(self.cases) / self.sizes[0], at_or_above(self.noncases) / self.sizes[1]

    def placements(self) -> tuple[np.ndarray, np.ndarray]:
        """For each value: the share of non-cases below it, and of cases above it, ties counting half."""
        below = (np.cumsum(self.noncases) - self.noncases / 2) / self.sizes[1]
        above = (at_or_above(self.cases) - self.cases / 2) / self.sizes[0]
        return below, above


def outline(
    sensitivity: np.ndarray, false_positive_rate: np.ndarray
) -> tuple[list[float], list[float]]:
    """The ROC curve through these rates, from (0, 0)."""
    return [0.0, *false_positive_rate[::-1].tolist()], [0.0, *sensitivity[::-1].tolist()]


def tabulate(scores: np.ndarray, is_case: np.ndarray) -> tuple[Distribution, np.ndarray]:
    """The distribution, and each person's position in its values."""
    values, everyone = np.unique(scores, return_counts=True)
    positions = np.empty(len(scores), np.int32)
    positions[np.argsort(scores)] = np.repeat(np.arange(len(values), dtype=np.int32), everyone)
    cases = np.bincount(positions[is_case], minlength=len(values)).astype(np.int32)
    return Distribution(values, cases, everyone.astype(np.int32) - cases), positions


def _delong_variance(placements: np.ndarray, counts: np.ndarray | None = None) -> float:
    """One side's part of it, which is 0 for a single person."""
    if counts is None:
        return float(placements.var()) / max(len(placements) - 1, 1)
    size, mean = float(counts.sum()), np.average(placements, weights=counts)
    return float(np.sum(counts * (placements - mean) ** 2)) / max(size - 1, 1) / size


@dataclass(frozen=True)
class Area:
    """The Mann–Whitney area with DeLong's variance."""

    value: float
    variance: float
    sizes: tuple[int, int]

    @classmethod
    def of(cls, distribution: Distribution) -> "Area":
        below, above = distribution.placements()
        variance = _delong_variance(below, distribution.cases) + _delong_variance(
            above, distribution.noncases
        )
        return cls(
            float(np.average(below, weights=distribution.cases)), variance, distribution.sizes
        )

    @classmethod
    def of_placements(cls, sides: Sequence[np.ndarray]) -> "Area":
        return cls(
            float(sides[0].mean()),
            sum(map(_delong_variance, sides)),
            (len(sides[0]), len(sides[1])),
        )

    @property
    def doubtful(self) -> bool:
        return self.variance < NO_VARIANCE or few_out_of_order(self.value, min(self.sizes))

    def estimate(self, confidence: float, widen: bool) -> Estimate:
        """Give DeLong's interval or, where that fails, the outer limits of his on the logit scale and Newcombe's."""
        if not (self.doubtful and widen):
            published = wald(self.value, math.sqrt(self.variance), confidence, Method.DELONG)
            return Estimate.of(self.value, published._replace(is_fragile=self.doubtful), (0, 1))
        limits = newcombe(self.value, *self.sizes, confidence)._replace(is_fragile=True)
        if self.variance >= NO_VARIANCE:
            logit = on_logit_scale(
                self.value, self.variance, normal_quantile(confidence), Method.DELONG
            )
            limits = widened(logit, limits.ends, Method.DELONG_NEWCOMBE, widen)
        return Estimate.of(self.value, limits, (0, 1))


def area(distribution: Distribution, confidence: float, widen: bool = True) -> Value:
    if min(distribution.sizes) == 0:
        return NotEstimable("an ROC curve needs both cases and non-cases")
    return Area.of(distribution).estimate(confidence, widen)


def newcombe(value: float, cases: float, noncases: float, confidence: float) -> Limits:
    """The areas from which this one is within z standard errors, by Newcombe's (2006) method 5. It holds at 0 and 1."""
    z, typical = normal_quantile(confidence), (cases + noncases) / 2

    def excess(area: float) -> float:
        spread = 1 + (typical - 1) * ((1 - area) / (2 - area) + area / (1 + area))
        return abs(value - area) - z * math.sqrt(area * (1 - area) * spread / (cases * noncases))

    inner = min(max(value, 1e-15), 1 - 1e-15)
    lower, upper = (root(excess, inner, end) if value != end else end for end in (0, 1))
    return Limits(lower, upper, Method.NEWCOMBE_AREA)


def on_logit_scale(value: float, variance: float, quantile: float, method: Method) -> Limits:
    """Limits for an area, which stay between 0 and 1."""
    reach = quantile * math.sqrt(variance) / (value * (1 - value))
    lower, upper = scipy.special.expit(scipy.special.logit(value) + np.array([-reach, reach]))
    return Limits(float(lower), float(upper), method)


def few_out_of_order(value: float, smaller_group: float) -> bool:
    """Whether an area's variance rests on too few people to be trusted."""
    return smaller_group * min(value, 1 - value) < 5


def personal_placements(
    distribution: Distribution, positions: np.ndarray, is_case: np.ndarray
) -> list[np.ndarray]:
    """Each case's and each non-case's placement value, which a paired comparison needs (DeLong et al. 1988)."""
    below, above = distribution.placements()
    return [below[positions[is_case]], above[positions[~is_case]]]


def _difference(first: Area, second: Area, variance: float, confidence: float) -> Estimate:
    """Give DeLong's interval and test of a difference that has this variance (DeLong et al. 1988)."""
    difference = first.value - second.value
    if min(*first.sizes, *second.sizes) < 2:
        return Estimate(
            difference, note="no interval: its variance needs two cases and two non-cases"
        )
    return wald_test(difference, math.sqrt(variance), confidence, Method.DELONG, (-1, 1), 1e-14)


def area_difference(
    first: Sequence[np.ndarray], second: Sequence[np.ndarray], confidence: float
) -> Estimate:
    """From the personal placements of two scores on the same people."""
    variance = sum(_delong_variance(one - other) for one, other in zip(first, second, strict=True))
    return _difference(Area.of_placements(first), Area.of_placements(second), variance, confidence)


def difference_of_parts(
    first: Distribution,
    second: Distribution,
    shared: Literal["cases", "noncases"] | None,
    confidence: float,
) -> Estimate:
    """Of one score in two groups of people, which have only their `shared` side in common."""
    variance = 0.0
    for side, name in enumerate(("cases", "noncases")):
        (one, ones), (other, others) = (
            (each.placements()[side], getattr(each, name)) for each in (first, second)
        )
        if name == shared:
            variance += _delong_variance(one[ones > 0] - other[others > 0], ones[ones > 0])
        else:
            variance += _delong_variance(one, ones) + _delong_variance(other, others)
    return _difference(Area.of(first), Area.of(second), variance, confidence)


def best_by_youden(distribution: Distribution, start: int = 0) -> np.ndarray:
    """Every position from `start` with the greatest J. Whole-number arithmetic finds ties exactly."""
    cases, noncases = distribution.sizes
    merit = (
        at_or_above(distribution.cases) * noncases - at_or_above(distribution.noncases) * cases
    )[start:]
    return start + np.flatnonzero(merit == merit.max())


def nearest_corner(distribution: Distribution, start: int = 0) -> np.ndarray:
    """The positions of every cut-off that ties for the least distance from the top left of ROC space."""
    sensitivity, false_positive_rate = distribution.rates()
    distance = ((1 - sensitivity) ** 2 + false_positive_rate**2)[start:]
    return start + np.flatnonzero(distance <= distance.min() * (1 + 1e-12))


def optimism(groups: Sequence[Distribution], seed: int) -> list[tuple[float, float]]:
    """How far Se and Sp in each group are flattered when one cut-off is chosen on all the groups together.

    Each resample chooses its own cut-off, which is then judged on the resample and on the original data.
    """
    grid = np.unique(np.concatenate([group.values for group in groups]))
    grid = grid[thin(len(grid), OPTIMISM_CUTOFFS)]

    def resample(group: Distribution, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        binned = np.bincount(np.searchsorted(grid, group.values, "right") - 1, counts, len(grid))
        size = int(binned.sum())
        # The seed comes from the counts, so a second call repeats the draws and none need be kept.
        random = generator(seed, [counts is group.cases, *binned])
        return at_or_above(binned), at_or_above(
            random.multinomial(size, binned / (size or 1), OPTIMISM_DRAWS)
        )

    cases, noncases = (sum(group.sizes[side] for group in groups) for side in (0, 1))
    merit = sum(
        resample(g, g.cases)[1] * noncases - resample(g, g.noncases)[1] * cases for g in groups
    )
    chosen = np.argmax(merit, axis=1)

    def excess_positive(group: Distribution, counts: np.ndarray) -> float:
        original, drawn = resample(group, counts)
        return float(
            np.mean(drawn[np.arange(OPTIMISM_DRAWS), chosen] - original[chosen])
            / (original[0] or 1)
        )

    return [
        (excess_positive(group, group.cases), -excess_positive(group, group.noncases))
        for group in groups
    ]


def binormal(distribution: Distribution) -> tuple[float, float] | None:
    """a and b of Se = Φ(a + b·Φ⁻¹(1 − Sp)), by least squares of probit specificity on probit sensitivity."""
    sensitivity, false_positive_rate = (scipy.special.ndtri(rate) for rate in distribution.rates())
    inside = np.isfinite(sensitivity) & np.isfinite(false_positive_rate)
    x, y = sensitivity[inside], false_positive_rate[inside]
    if len(x) < 2 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    slope, intercept = np.polyfit(x, y, 1)
    return float(-intercept / slope), float(1 / slope)


def binormal_area(a: float, b: float) -> float:
    return float(scipy.special.ndtr(a / math.hypot(1, b)))


def binormal_curve(a: float, b: float) -> tuple[np.ndarray, np.ndarray]:
    """1 − specificity and sensitivity along probit(Se) = a + b·probit(1 − Sp)."""
    probits = np.linspace(-6, 6, 121)
    return scipy.special.ndtr(probits), scipy.special.ndtr(a + b * probits)


def thin(length: int, most: int) -> np.ndarray:
    """Evenly spaced positions that include both ends."""
    return np.unique(np.linspace(0, length - 1, min(length, most)).round()).astype(int)


def quantile_positions(counts: np.ndarray, shares: Sequence[float] | np.ndarray) -> np.ndarray:
    """Positions of the observed values at these quantiles."""
    cumulative = np.cumsum(counts)
    return np.asarray(
        np.searchsorted(cumulative, np.maximum(np.multiply(shares, cumulative[-1]), 0.5))
    )

"""This module analyses the ROC curve of a score, for independent people.

It works on the counts at each distinct value, so that ties and the order of rows do not matter. A
higher value is more suspicious, and a cut-off is the lowest value that counts as positive.

The placement value of a case is the share of non-cases with a lower score, and that of a non-case
is the share of cases with a higher one. Ties count half. The mean of either is the area under the
curve (DeLong et al. 1988).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
import scipy

from dxreport.stats.draws import seeded_generator
from dxreport.stats.estimate import (
    Estimate,
    Limits,
    Method,
    NotEstimable,
    Value,
    normal_quantile,
    wald_limits,
    wald_test,
    widened,
)
from dxreport.stats.roots import find_root

NEGLIGIBLE_VARIANCE = 1e-28  # below this, a variance is only rounding error
MIN_OUT_OF_ORDER = 5  # people; with fewer, the variance of an area is not to be trusted
OPTIMISM_DRAWS = 1000
MAX_OPTIMISM_CUTOFFS = 1000  # more distinct values than this are grouped, to bound the time


def at_or_above(counts: np.ndarray) -> np.ndarray:
    """Return the sum of each count and all those after it, along the last axis."""
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]


@dataclass(frozen=True)
class Distribution:
    """A `Distribution` holds a score's distinct values, with the cases and non-cases at each."""

    values: np.ndarray  # ascending, the higher more suspicious
    cases: np.ndarray
    noncases: np.ndarray

    @cached_property
    def sizes(self) -> tuple[int, int]:
        """Return the number of cases and the number of non-cases."""
        return int(self.cases.sum()), int(self.noncases.sum())

    def rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the sensitivity and 1 − specificity with each value in turn as the cut-off."""
        case_count, noncase_count = self.sizes
        return at_or_above(self.cases) / case_count, at_or_above(self.noncases) / noncase_count

    def placements(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the placement value that a case, and that a non-case, would have at each value."""
        case_count, noncase_count = self.sizes
        noncases_below = np.cumsum(self.noncases) - self.noncases / 2
        cases_above = at_or_above(self.cases) - self.cases / 2
        return noncases_below / noncase_count, cases_above / case_count


def curve_points(
    sensitivity: np.ndarray, false_positive_rate: np.ndarray
) -> tuple[list[float], list[float]]:
    """Return the x and y of the ROC curve from (0, 0), given its rates at ascending cut-offs."""
    x = [0.0, *false_positive_rate[::-1].tolist()]
    y = [0.0, *sensitivity[::-1].tolist()]
    return x, y


def tabulate(scores: np.ndarray, is_case: np.ndarray) -> tuple[Distribution, np.ndarray]:
    """Count the cases and non-cases at each score, and return the index of each person's value."""
    values, counts = np.unique(scores, return_counts=True)
    # This is np.unique's inverse, in 32 bits, since there may be a million people.
    positions = np.empty(len(scores), np.int32)
    positions[np.argsort(scores)] = np.repeat(np.arange(len(values), dtype=np.int32), counts)
    cases = np.bincount(positions[is_case], minlength=len(values)).astype(np.int32)
    noncases = counts.astype(np.int32) - cases
    return Distribution(values, cases, noncases), positions


def _delong_variance(placements: np.ndarray, counts: np.ndarray | None = None) -> float:
    """Return the part of DeLong's variance that comes from the cases, or from the non-cases.

    For n placement values V it is Σ(V − mean V)²/(n(n − 1)), or 0 for a single person. `counts`
    says how many people have each placement value, if not one.
    """
    if counts is None:
        return float(placements.var()) / max(len(placements) - 1, 1)
    n = float(counts.sum())
    mean = np.average(placements, weights=counts)
    sum_of_squares = float(np.sum(counts * (placements - mean) ** 2))
    return sum_of_squares / max(n - 1, 1) / n


@dataclass(frozen=True)
class DeLongArea:
    """A `DeLongArea` holds the Mann–Whitney area under an ROC curve, with DeLong's variance."""

    value: float
    variance: float
    sizes: tuple[int, int]  # the numbers of cases and of non-cases

    @classmethod
    def from_distribution(cls, distribution: Distribution) -> Self:
        """Find the area and its variance from the counts at each value."""
        case_placements, noncase_placements = distribution.placements()
        case_variance = _delong_variance(case_placements, distribution.cases)
        noncase_variance = _delong_variance(noncase_placements, distribution.noncases)
        value = float(np.average(case_placements, weights=distribution.cases))
        return cls(value, case_variance + noncase_variance, distribution.sizes)

    @classmethod
    def from_placements(cls, placements: Sequence[np.ndarray]) -> Self:
        """Find the area and its variance from the placement values of the cases and non-cases."""
        case_placements, noncase_placements = placements
        return cls(
            value=float(case_placements.mean()),
            variance=sum(map(_delong_variance, placements)),
            sizes=(len(case_placements), len(noncase_placements)),
        )

    @property
    def is_fragile(self) -> bool:
        """Tell whether the variance is zero, or rests on too few people to be trusted."""
        return self.variance < NEGLIGIBLE_VARIANCE or has_few_out_of_order(
            self.value, min(self.sizes)
        )

    def estimate(self, confidence: float, widen: bool) -> Estimate:
        """Return the area with DeLong's normal interval, or a wider one where that is fragile.

        The wider one is given only if `widen` is true. It has the outer limits of DeLong's on the
        logit scale and Newcombe's, or Newcombe's alone if the variance is zero.
        """
        if not (self.is_fragile and widen):
            published = wald_limits(self.value, math.sqrt(self.variance), confidence, Method.DELONG)
            published = published._replace(is_fragile=self.is_fragile)
            return Estimate.of(self.value, published, bounds=(0, 1))
        limits = newcombe_limits(self.value, *self.sizes, confidence)._replace(is_fragile=True)
        if self.variance >= NEGLIGIBLE_VARIANCE:
            z = normal_quantile(confidence)
            delong = logit_limits(self.value, self.variance, z, Method.DELONG)
            limits = widened(delong, limits.ends, Method.DELONG_NEWCOMBE, widen)
        return Estimate.of(self.value, limits, bounds=(0, 1))


def area(distribution: Distribution, confidence: float, widen: bool = True) -> Value:
    """Return the area under the ROC curve with DeLong's interval, widened where that is fragile."""
    if min(distribution.sizes) == 0:
        return NotEstimable("an ROC curve needs both cases and non-cases")
    return DeLongArea.from_distribution(distribution).estimate(confidence, widen)


def newcombe_limits(value: float, cases: float, noncases: float, confidence: float) -> Limits:
    """Return score limits for an ROC area, which hold even where it is 0 or 1.

    By method 5 of Newcombe (2006), they are the areas θ that lie z standard errors from the
    observed one. For m cases and n non-cases, and N = (m + n)/2, the variance at θ is

        θ(1 − θ)·[1 + (N − 1)·((1 − θ)/(2 − θ) + θ/(1 + θ))] / (mn)
    """
    z = normal_quantile(confidence)
    mean_size = (cases + noncases) / 2

    def excess_distance(theta: float) -> float:
        """Return how much further than z standard errors the observed area lies from θ."""
        inflation = 1 + (mean_size - 1) * ((1 - theta) / (2 - theta) + theta / (1 + theta))
        variance = theta * (1 - theta) * inflation / (cases * noncases)
        return abs(value - theta) - z * math.sqrt(variance)

    # An area of exactly 0 or 1 is a root itself, so the search starts just inside.
    start = min(max(value, 1e-15), 1 - 1e-15)
    lower = 0 if value == 0 else find_root(excess_distance, start, 0)
    upper = 1 if value == 1 else find_root(excess_distance, start, 1)
    return Limits(lower, upper, Method.NEWCOMBE_AREA)


def logit_limits(value: float, variance: float, quantile: float, method: Method) -> Limits:
    """Return limits for an area A that are symmetric in its logit, and so stay between 0 and 1.

    They are logit A ± quantile·√variance/(A(1 − A)), transformed back.
    """
    margin = quantile * math.sqrt(variance) / (value * (1 - value))
    lower, upper = scipy.special.expit(scipy.special.logit(value) + np.array([-margin, margin]))
    return Limits(float(lower), float(upper), method)


def has_few_out_of_order(value: float, smaller_group: float) -> bool:
    """Tell whether the variance of an ROC area rests on too few people to be trusted.

    It rests on those who are ranked out of order. Their number is gauged as the size of the smaller
    group, cases or non-cases, times the area's distance from 0 or 1.
    """
    return smaller_group * min(value, 1 - value) < MIN_OUT_OF_ORDER


def personal_placements(
    distribution: Distribution, positions: np.ndarray, is_case: np.ndarray
) -> list[np.ndarray]:
    """Return the placement value of each case, and then of each non-case, for a paired comparison.

    `distribution` and `positions` are as `tabulate` returns them.
    """
    case_placements, noncase_placements = distribution.placements()
    return [case_placements[positions[is_case]], noncase_placements[positions[~is_case]]]


def _test_difference(
    first: DeLongArea, second: DeLongArea, variance: float, confidence: float
) -> Estimate:
    """Return the first area minus the second, with the normal interval and p of this variance."""
    difference = first.value - second.value
    if min(*first.sizes, *second.sizes) < 2:
        note = "no interval: its variance needs two cases and two non-cases"
        return Estimate(difference, note=note)
    error = math.sqrt(variance)
    return wald_test(difference, error, confidence, Method.DELONG, bounds=(-1, 1), noise=1e-14)


def area_difference(
    first: Sequence[np.ndarray], second: Sequence[np.ndarray], confidence: float
) -> Estimate:
    """Return the difference in ROC area of two scores on the same people (DeLong et al. 1988).

    Each score is given by its `personal_placements`. The variance of the difference is DeLong's,
    applied to each person's difference in placement value.
    """
    variance = sum(
        _delong_variance(by_first - by_second)
        for by_first, by_second in zip(first, second, strict=True)
    )
    first_area = DeLongArea.from_placements(first)
    second_area = DeLongArea.from_placements(second)
    return _test_difference(first_area, second_area, variance, confidence)


def subgroup_area_difference(
    first: Distribution,
    second: Distribution,
    shared: Literal["cases", "noncases"] | None,
    confidence: float,
) -> Estimate:
    """Return the difference in ROC area of one score in two subgroups, with DeLong's test.

    The subgroups have nobody in common, unless `shared` says that they have the same cases or the
    same non-cases. Those people are then paired, and for the others the variances add.
    """
    variance = 0.0
    for side, name in enumerate(("cases", "noncases")):
        first_placements = first.placements()[side]
        second_placements = second.placements()[side]
        first_counts = getattr(first, name)
        second_counts = getattr(second, name)
        if name == shared:
            # The values that the shared people have are the same in both, and in the same order.
            differences = first_placements[first_counts > 0] - second_placements[second_counts > 0]
            variance += _delong_variance(differences, first_counts[first_counts > 0])
        else:
            first_variance = _delong_variance(first_placements, first_counts)
            second_variance = _delong_variance(second_placements, second_counts)
            variance += first_variance + second_variance
    first_area = DeLongArea.from_distribution(first)
    second_area = DeLongArea.from_distribution(second)
    return _test_difference(first_area, second_area, variance, confidence)


def best_by_youden(distribution: Distribution, start: int = 0) -> np.ndarray:
    """Return the index of every cut-off, from `start` on, that ties for the greatest J."""
    cases, noncases = distribution.sizes
    true_positives = at_or_above(distribution.cases)
    false_positives = at_or_above(distribution.noncases)
    # This is J·cases·non-cases, a whole number, so that ties are found exactly.
    scaled_youden = (true_positives * noncases - false_positives * cases)[start:]
    return start + np.flatnonzero(scaled_youden == scaled_youden.max())


def nearest_corner(distribution: Distribution, start: int = 0) -> np.ndarray:
    """Return the index of every cut-off, from `start` on, that ties for nearest to Se = Sp = 1."""
    sensitivity, false_positive_rate = distribution.rates()
    squared_distance = ((1 - sensitivity) ** 2 + false_positive_rate**2)[start:]
    is_nearest = squared_distance <= squared_distance.min() * (1 + 1e-12)  # up to rounding error
    return start + np.flatnonzero(is_nearest)


def optimism(groups: Sequence[Distribution], seed: int) -> list[tuple[float, float]]:
    """Return how far each group's Se and Sp are flattered by a cut-off chosen on all the groups.

    The cases and non-cases of each group are resampled separately. Each resample chooses the
    cut-off with the greatest J, which is then judged on the resample and on the original data. The
    optimism is the mean difference between the two.
    """
    cutoffs = np.unique(np.concatenate([group.values for group in groups]))
    cutoffs = cutoffs[evenly_spaced_indices(len(cutoffs), MAX_OPTIMISM_CUTOFFS)]

    def count_positives(group: Distribution, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Count a group's cases, or non-cases, at or above each cut-off: as seen, and resampled.

        The two shapes are (cut-offs,) and (draws, cut-offs).
        """
        highest_cutoff_reached = np.searchsorted(cutoffs, group.values, "right") - 1
        binned = np.bincount(highest_cutoff_reached, counts, len(cutoffs))
        size = int(binned.sum())
        # The seed comes from the counts, so a second call repeats the draws and none need be kept.
        are_cases = counts is group.cases
        random = seeded_generator(seed, [are_cases, *binned])
        resampled = random.multinomial(size, binned / max(size, 1), OPTIMISM_DRAWS)
        return at_or_above(binned), at_or_above(resampled)

    cases = sum(group.sizes[0] for group in groups)
    noncases = sum(group.sizes[1] for group in groups)
    # This is J·cases·non-cases, a whole number, so that ties are found exactly.
    scaled_youden = np.zeros((OPTIMISM_DRAWS, len(cutoffs)), np.int64)
    for group in groups:
        _, true_positives = count_positives(group, group.cases)
        _, false_positives = count_positives(group, group.noncases)
        scaled_youden += true_positives * noncases - false_positives * cases
    chosen_cutoffs = np.argmax(scaled_youden, axis=1)

    def mean_excess_rate(group: Distribution, counts: np.ndarray) -> float:
        """Return the mean excess of a resample's share positive, at its cut-off, over that seen."""
        observed, resampled = count_positives(group, counts)
        excess = resampled[np.arange(OPTIMISM_DRAWS), chosen_cutoffs] - observed[chosen_cutoffs]
        size = observed[0]  # everyone is positive at the lowest cut-off
        return float(np.mean(excess) / (size or 1))

    return [
        (mean_excess_rate(group, group.cases), -mean_excess_rate(group, group.noncases))
        for group in groups
    ]


def binormal(distribution: Distribution) -> tuple[float, float] | None:
    """Return a and b of the binormal ROC curve, Se = Φ(a + b·Φ⁻¹(1 − Sp)).

    They come from the least-squares line of Φ⁻¹(1 − Sp) on Φ⁻¹(Se), over the cut-offs at which
    both are finite. Return None unless both vary among those cut-offs.
    """
    sensitivity, false_positive_rate = distribution.rates()
    x = scipy.special.ndtri(sensitivity)
    y = scipy.special.ndtri(false_positive_rate)
    is_finite = np.isfinite(x) & np.isfinite(y)
    x = x[is_finite]
    y = y[is_finite]
    if len(x) < 2 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    slope, intercept = np.polyfit(x, y, 1)
    return float(-intercept / slope), float(1 / slope)


def binormal_area(a: float, b: float) -> float:
    """Return the area under the binormal ROC curve, Φ(a/√(1 + b²))."""
    return float(scipy.special.ndtr(a / math.hypot(1, b)))


def binormal_curve(a: float, b: float) -> tuple[np.ndarray, np.ndarray]:
    """Return 1 − Sp and Se at points along the binormal ROC curve, Se = Φ(a + b·Φ⁻¹(1 − Sp))."""
    probits = np.linspace(-6, 6, 121)
    return scipy.special.ndtr(probits), scipy.special.ndtr(a + b * probits)


def evenly_spaced_indices(length: int, max_count: int) -> np.ndarray:
    """Return up to `max_count` evenly spaced indices into a sequence, including both its ends."""
    spaced = np.linspace(0, length - 1, min(length, max_count))
    return np.unique(spaced.round()).astype(int)


def quantile_positions(counts: np.ndarray, shares: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return the index of the first value at which the cumulative count reaches each share."""
    cumulative = np.cumsum(counts)
    # Asking for at least half a person makes a share of 0 pass over values that nobody has.
    wanted_counts = np.maximum(np.multiply(shares, cumulative[-1]), 0.5)
    return np.asarray(np.searchsorted(cumulative, wanted_counts))

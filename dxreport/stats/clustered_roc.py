"""The ROC area, and the optimism of a cut-off, where one person may have several units (Obuchowski 1997)."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from dxreport.stats import roc
from dxreport.stats.draws import generator
from dxreport.stats.estimate import Estimate, Limits, Method, student, student_quantile, widened
from dxreport.stats.person_sums import MOST_KINDS, TOO_FEW_PEOPLE


@dataclass(frozen=True)
class Area:
    """An area, with each person's summed centred placements over the number of units on that side."""

    value: float
    people: np.ndarray  # their numbers, ascending
    from_cases: np.ndarray
    from_noncases: np.ndarray
    sizes: tuple[int, int]  # the people with a case among their units, and those with a non-case

    @classmethod
    def of(cls, ranks: np.ndarray, is_case: np.ndarray, person: np.ndarray) -> "Area":
        """There must be both cases and non-cases."""
        placements = roc.personal_placements(*roc.tabulate(ranks, is_case), is_case)
        value, (people, index) = float(placements[0].mean()), np.unique(person, return_inverse=True)
        sides = index[is_case], index[~is_case]
        cases, noncases = (
            np.bincount(side, own - value, len(people)) / len(own)
            for side, own in zip(sides, placements, strict=True)
        )
        return cls(
            value, people, cases, noncases, (len(np.unique(sides[0])), len(np.unique(sides[1])))
        )

    @property
    def variance(self) -> float:
        of_cases, of_noncases, of_all = (
            size / (size - 1) for size in (*self.sizes, len(self.people))
        )
        x, y = self.from_cases, self.from_noncases
        return max(float(of_cases * x @ x + of_noncases * y @ y + 2 * of_all * x @ y), 0)

    @property
    def doubtful(self) -> bool:
        return self.variance < roc.NO_VARIANCE or roc.few_out_of_order(self.value, min(self.sizes))

    def estimate(self, confidence: float, widen: bool) -> Estimate:
        """Where few people are out of order, the limits also take in Newcombe's for one unit from each."""
        if min(self.sizes) < 2:
            return Estimate(self.value, note=f"no interval: {TOO_FEW_PEOPLE}")
        limits = Limits(self.value, self.value, Method.OBUCHOWSKI)
        if self.variance >= roc.NO_VARIANCE:
            quantile = student_quantile(confidence, len(self.people) - 1)
            limits = roc.on_logit_scale(self.value, self.variance, quantile, Method.OBUCHOWSKI)
        if self.doubtful:
            second = roc.newcombe(self.value, *self.sizes, confidence)
            limits = widened(limits, second.ends, Method.OBUCHOWSKI_NEWCOMBE, widen)
        return Estimate.of(self.value, limits)


def _variance_of_difference(first: Area, second: Area) -> float:
    if first.sizes == second.sizes and np.array_equal(first.people, second.people):
        gaps = first.from_cases - second.from_cases, first.from_noncases - second.from_noncases
        return replace(first, from_cases=gaps[0], from_noncases=gaps[1]).variance
    shared, one, other = np.intersect1d(first.people, second.people, return_indices=True)
    together = (first.from_cases + first.from_noncases)[one] @ (
        second.from_cases + second.from_noncases
    )[other]
    covariance = together * len(shared) / max(len(shared) - 1, 1)
    return max(first.variance + second.variance - 2 * float(covariance), 0)


def area_difference(first: Area, second: Area, confidence: float) -> Estimate:
    """Of two scores on the same units, or of one score in two groups of units that may share people."""
    value = first.value - second.value
    if min(*first.sizes, *second.sizes) < 2:
        return Estimate(value, note=f"no interval: {TOO_FEW_PEOPLE}")
    variance, degrees = (
        _variance_of_difference(first, second),
        min(len(first.people), len(second.people)) - 1,
    )
    if variance < roc.NO_VARIANCE:
        return Estimate(value, note="no interval: the data show no variation to base one on")
    error = math.sqrt(variance)
    estimate = Estimate.of(
        value, student(value, error, confidence, degrees, Method.OBUCHOWSKI), (-1, 1)
    )
    return replace(estimate, p_value=float(2 * scipy.special.stdtr(degrees, -abs(value) / error)))


def optimism(
    groups: list[tuple[np.ndarray, np.ndarray, np.ndarray]], seed: int
) -> list[tuple[float, float]]:
    """As `roc.optimism`, but people are drawn. Each group gives each unit's rank, status and person."""
    grid = np.unique(np.concatenate([ranks for ranks, _, _ in groups]))
    grid = grid[roc.thin(len(grid), roc.OPTIMISM_CUTOFFS)]
    people = np.unique(np.concatenate([person for _, _, person in groups]))
    random, kinds = generator(seed, [len(people), len(grid)]), min(len(people), MOST_KINDS)
    kind = random.permutation(len(people)) % kinds
    # The first row of weights is the data as they are.
    weights = np.vstack(
        [np.ones(kinds), random.multinomial(kinds, np.full(kinds, 1 / kinds), roc.OPTIMISM_DRAWS)]
    )

    def positives(ranks: np.ndarray, person: np.ndarray) -> np.ndarray:
        cell = (
            kind[np.searchsorted(people, person)] * len(grid)
            + np.searchsorted(grid, ranks, "right")
            - 1
        )
        return roc.at_or_above(
            weights @ np.bincount(cell, minlength=kinds * len(grid)).reshape(kinds, -1)
        )

    def shares(counts: np.ndarray) -> np.ndarray:
        return np.asarray(counts / np.maximum(counts[:, :1], 1))

    def excess_positive(counts: np.ndarray) -> float:
        drawn = np.flatnonzero(counts[1:, 0]) + 1
        return (
            float(np.mean(shares(counts)[drawn, chosen[drawn]] - shares(counts)[0, chosen[drawn]]))
            if len(drawn)
            else 0
        )

    sides = [
        [positives(ranks[side], person[side]) for side in (ill, ~ill)]
        for ranks, ill, person in groups
    ]
    cases, noncases = np.sum(sides, axis=0)
    chosen = np.argmax(shares(cases) - shares(noncases), axis=1)
    return [(excess_positive(ill), -excess_positive(well)) for ill, well in sides]

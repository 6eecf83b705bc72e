"""This module analyses ROC curves where one person may have several units (Obuchowski 1997).

It gives the area, the difference of two areas, and the optimism of a chosen cut-off. The arrays
`ranks`, `is_case` and `person` have an entry for each unit. `roc.py` defines placement values.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dxreport.stats import roc
from dxreport.stats.draws import seeded_generator
from dxreport.stats.estimate import (
    NO_VARIATION_NOTE,
    Estimate,
    Limits,
    Method,
    student_quantile,
    student_test,
    widened,
)
from dxreport.stats.person_sums import MAX_DISTINCT_PEOPLE, TOO_FEW_PEOPLE


@dataclass(frozen=True)
class ClusteredArea:
    """This record holds the ROC area of clustered units, and what each person adds to its error."""

    value: float
    people: np.ndarray  # the number that identifies each person, ascending
    # For each person, the sum of (placement value − area) over their units that are cases, divided
    # by the number of such units in the whole sample.
    case_residuals: np.ndarray
    noncase_residuals: np.ndarray  # likewise, over the units that are non-cases
    sizes: tuple[int, int]  # the people with a case among their units, and those with a non-case

    @classmethod
    def of(cls, ranks: np.ndarray, is_case: np.ndarray, person: np.ndarray) -> Self:
        """Find the Mann–Whitney area of units, among which must be both cases and non-cases."""
        distribution, positions = roc.tabulate(ranks, is_case)
        case_placements, noncase_placements = roc.personal_placements(
            distribution, positions, is_case
        )
        value = float(case_placements.mean())
        people, person_index = np.unique(person, return_inverse=True)
        case_owners = person_index[is_case]
        noncase_owners = person_index[~is_case]

        def residuals_by_person(owners: np.ndarray, placements: np.ndarray) -> np.ndarray:
            return np.bincount(owners, placements - value, len(people)) / len(placements)

        return cls(
            value=value,
            people=people,
            case_residuals=residuals_by_person(case_owners, case_placements),
            noncase_residuals=residuals_by_person(noncase_owners, noncase_placements),
            sizes=(len(np.unique(case_owners)), len(np.unique(noncase_owners))),
        )

    @property
    def variance(self) -> float:
        """Return Obuchowski's (1997) variance of the area.

        With x and y the residuals of the cases and non-cases, and K people in all, of whom K1 have
        a case and K0 a non-case, it is K1/(K1 − 1)·Σx² + K0/(K0 − 1)·Σy² + 2·K/(K − 1)·Σxy.
        """
        k1, k0 = self.sizes
        k = len(self.people)
        x = self.case_residuals
        y = self.noncase_residuals
        case_term = (k1 / (k1 - 1) * x) @ x
        noncase_term = (k0 / (k0 - 1) * y) @ y
        cross_term = (2 * (k / (k - 1)) * x) @ y
        return max(float(case_term + noncase_term + cross_term), 0)

    @property
    def is_fragile(self) -> bool:
        """Tell whether the variance is zero, or rests on too few people to be trusted."""
        if self.variance < roc.NEGLIGIBLE_VARIANCE:
            return True
        return roc.has_few_out_of_order(self.value, min(self.sizes))

    def estimate(self, confidence: float, widen: bool) -> Estimate:
        """Return the area with a t interval on the logit scale, on K − 1 degrees of freedom.

        K is the number of people. Where the variance cannot be trusted and `widen` is true, the
        limits also take in Newcombe's, as if each person gave one unit.
        """
        if min(self.sizes) < 2:
            return Estimate(self.value, note=f"no interval: {TOO_FEW_PEOPLE}")
        if self.variance >= roc.NEGLIGIBLE_VARIANCE:
            quantile = student_quantile(confidence, len(self.people) - 1)
            limits = roc.logit_limits(self.value, self.variance, quantile, Method.OBUCHOWSKI)
        else:
            limits = Limits(self.value, self.value, Method.OBUCHOWSKI)
        if self.is_fragile:
            newcombe = roc.newcombe_limits(self.value, *self.sizes, confidence)
            limits = widened(limits, newcombe.ends, Method.OBUCHOWSKI_NEWCOMBE, widen)
        return Estimate.of(self.value, limits)


def _variance_of_difference(first: ClusteredArea, second: ClusteredArea) -> float:
    """Return the variance of the difference of two areas, allowing for the people in both."""
    if first.sizes == second.sizes and np.array_equal(first.people, second.people):
        difference = replace(
            first,
            case_residuals=first.case_residuals - second.case_residuals,
            noncase_residuals=first.noncase_residuals - second.noncase_residuals,
        )
        return difference.variance

    shared, in_first, in_second = np.intersect1d(first.people, second.people, return_indices=True)
    first_residuals = (first.case_residuals + first.noncase_residuals)[in_first]
    second_residuals = (second.case_residuals + second.noncase_residuals)[in_second]
    covariance = (first_residuals @ second_residuals) * len(shared) / max(len(shared) - 1, 1)
    return max(first.variance + second.variance - 2 * float(covariance), 0)


def area_difference(first: ClusteredArea, second: ClusteredArea, confidence: float) -> Estimate:
    """Return the first area minus the second, with a t interval and a p-value.

    The areas are of two scores on the same units, or of one score in two groups of units that may
    share people. The degrees of freedom are one less than the people in the smaller of the two.
    """
    difference = first.value - second.value
    if min(*first.sizes, *second.sizes) < 2:
        return Estimate(difference, note=f"no interval: {TOO_FEW_PEOPLE}")
    variance = _variance_of_difference(first, second)
    if variance < roc.NEGLIGIBLE_VARIANCE:
        return Estimate(difference, note=NO_VARIATION_NOTE)
    degrees = min(len(first.people), len(second.people)) - 1
    return student_test(
        difference, math.sqrt(variance), confidence, degrees, Method.OBUCHOWSKI, bounds=(-1, 1)
    )


def _positive_rates(positives: np.ndarray) -> np.ndarray:
    """Turn the numbers positive, of shape (samples, cut-offs), into shares of each sample.

    Every unit is positive at the lowest cut-off, so the first column is the size of the sample.
    """
    return np.asarray(positives / np.maximum(positives[:, :1], 1))


def _mean_excess_rate(positives: np.ndarray, chosen_cutoffs: np.ndarray) -> float:
    """Return how far, on average, a resample's share positive at its cut-off exceeds the data's.

    Row 0 of each array is of the data, and the rest are of the resamples. A resample with none of
    these units is left out.
    """
    resamples = np.flatnonzero(positives[1:, 0]) + 1
    if not len(resamples):
        return 0
    rates = _positive_rates(positives)
    cutoffs = chosen_cutoffs[resamples]
    return float(np.mean(rates[resamples, cutoffs] - rates[0, cutoffs]))


def optimism(
    groups: list[tuple[np.ndarray, np.ndarray, np.ndarray]], seed: int
) -> list[tuple[float, float]]:
    """Return how far each group's Se and Sp are flattered by a cut-off chosen on all the groups.

    Each group is (ranks, is_case, person). Each bootstrap sample of people chooses the cut-off with
    the greatest J, which is then judged on that sample and on the original data.
    """
    cutoffs = np.unique(np.concatenate([ranks for ranks, _, _ in groups]))
    cutoffs = cutoffs[roc.evenly_spaced_indices(len(cutoffs), roc.MAX_OPTIMISM_CUTOFFS)]
    people = np.unique(np.concatenate([person for _, _, person in groups]))
    random = seeded_generator(seed, [len(people), len(cutoffs)])

    # What is drawn is a block: one person or, if people are many, a random group of them.
    block_count = min(len(people), MAX_DISTINCT_PEOPLE)
    block_of_person = random.permutation(len(people)) % block_count
    equal_chances = np.full(block_count, 1 / block_count)
    times_drawn = random.multinomial(block_count, equal_chances, roc.OPTIMISM_DRAWS)
    # The shape is (1 + draws, blocks). The first row of weights is the data as they are.
    weights = np.vstack([np.ones(block_count), times_drawn])

    def count_positives(ranks: np.ndarray, person: np.ndarray) -> np.ndarray:
        """Count the units at or above each cut-off, in an array of shape (1 + draws, cut-offs)."""
        block = block_of_person[np.searchsorted(people, person)]
        highest_cutoff_reached = np.searchsorted(cutoffs, ranks, "right") - 1
        cell = block * len(cutoffs) + highest_cutoff_reached
        by_block = np.bincount(cell, minlength=block_count * len(cutoffs)).reshape(block_count, -1)
        return roc.at_or_above(weights @ by_block)

    positives_by_group = []
    for ranks, is_case, person in groups:
        true_positives = count_positives(ranks[is_case], person[is_case])
        false_positives = count_positives(ranks[~is_case], person[~is_case])
        positives_by_group.append((true_positives, false_positives))

    all_true_positives, all_false_positives = np.sum(positives_by_group, axis=0)
    youden = _positive_rates(all_true_positives) - _positive_rates(all_false_positives)
    chosen_cutoffs = np.argmax(youden, axis=1)

    optimisms = []
    for true_positives, false_positives in positives_by_group:
        se_optimism = _mean_excess_rate(true_positives, chosen_cutoffs)
        sp_optimism = -_mean_excess_rate(false_positives, chosen_cutoffs)
        optimisms.append((se_optimism, sp_optimism))
    return optimisms

"""This module compares two binary tests that were done on the same people."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from dxreport.stats.cells import Cells, greatest_mrs
from dxreport.stats.draws import SPARSE_BELOW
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
from dxreport.stats.proportions import mover_difference
from dxreport.stats.roots import find_root

# Each is 1 for the joint results (both, first only, second only, neither) where that test is
# positive.
FIRST_IS_POSITIVE = np.array([1.0, 1.0, 0.0, 0.0])
SECOND_IS_POSITIVE = np.array([1.0, 0.0, 1.0, 0.0])
ROUNDING_ERROR = 1e-14  # a quantity up to this is taken to be zero


@dataclass(frozen=True, kw_only=True, slots=True)
class PairedCounts:
    """This record counts the people who were positive on both tests, on one only, or on neither."""

    both: float
    first_only: float
    second_only: float
    neither: float

    @classmethod
    def of(cls, counts: np.ndarray) -> Self:
        """Make the record from an array of four counts, in the order of its fields."""
        both, first_only, second_only, neither = map(float, counts)
        return cls(both=both, first_only=first_only, second_only=second_only, neither=neither)

    @property
    def n(self) -> float:
        """Return the number of people."""
        return self.both + self.first_only + self.second_only + self.neither

    def negated(self) -> Self:
        """Return the counts of who was negative on both tests, on one only, or on neither."""
        return replace(
            self,
            both=self.neither,
            first_only=self.second_only,
            second_only=self.first_only,
            neither=self.both,
        )

    def as_array(self) -> np.ndarray:
        """Return the four counts as a new array, in the order of the fields."""
        return np.array([self.both, self.first_only, self.second_only, self.neither], dtype=float)


def joint_counts(first: np.ndarray, second: np.ndarray) -> PairedCounts:
    """Count the joint results, from each person's two results as 1 (positive) or 0 (negative)."""
    return PairedCounts.of(np.bincount(joint_patterns(first, second), minlength=4))


def joint_patterns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Code each person as 0 (both positive), 1 (first only), 2 (second only) or 3 (neither).

    Each result is 1 for positive or 0 for negative. One-byte constants keep the array small.
    """
    return np.asarray(np.int8(3) - first * np.int8(2) - second)


def agreement_cells(shares: np.ndarray) -> Cells:
    """Return the four joint results as a 2×2 table, whose kappa is that between the two tests."""
    both, first_only, second_only, neither = shares
    return Cells(tp=both, fp=first_only, fn=second_only, tn=neither)


def mcnemar(joint: PairedCounts) -> float:
    """Return the exact two-sided p-value of McNemar (1947).

    The null hypothesis is that the two tests are positive equally often. The p-value is twice the
    chance that a binomial at ½, on the discordant pairs, is at most the smaller of the two
    discordant counts, or else 1 if that is less.
    """
    fewer, more = sorted((joint.first_only, joint.second_only))
    if not more:
        return 1.0
    binomial_tail = float(scipy.special.betainc(more, fewer + 1, 0.5))
    return min(1.0, 2 * binomial_tail)


def _tango_score(d: float, b: float, c: float, n: float) -> float:
    """Return Tango's score statistic against a true difference of d, in the symbols of `tango`."""
    # q is the larger root of 2n·q² + linear_term·q − c·d(1 − d) = 0.
    linear_term = (2 * n - b + c) * d - b - c
    discriminant = linear_term**2 + 8 * n * c * d * (1 - d)
    q = (math.sqrt(max(discriminant, 0)) - linear_term) / (4 * n)
    variance = n * (2 * q + d * (1 - d))
    return (b - c - n * d) / math.sqrt(max(variance, 1e-300))  # the floor avoids dividing by 0


def _tango_lower_limit(b: float, c: float, n: float, z: float) -> float:
    """Return the difference below the estimate at which Tango's score statistic reaches z."""
    if c == n:
        return -1.0
    return find_root(lambda d: _tango_score(d, b, c, n) - z, (b - c) / n, -1)


def tango(joint: PairedCounts, confidence: float) -> Limits:
    """Return score limits for the first test's share positive minus the second's (Tango 1998).

    Of n people, b are positive on the first test only and c on the second only. The limits are the
    differences d at which

        (b − c − n·d) / √(n·(2q + d(1 − d))) = ±z

    where q is the maximum-likelihood estimate, given d, of the chance of "second only".
    """
    b = joint.first_only
    c = joint.second_only
    z = normal_quantile(confidence)
    lower = _tango_lower_limit(b, c, joint.n, z)
    upper = -_tango_lower_limit(c, b, joint.n, z)  # exchanging the tests mirrors the interval
    return Limits(lower, upper, Method.TANGO)


def paired_difference(joint: PairedCounts, confidence: float) -> Value:
    """Return the first share positive minus the second, with Tango's limits and McNemar's p."""
    if joint.n == 0:
        return NotEstimable("this group has no complete pairs")
    difference = (joint.first_only - joint.second_only) / joint.n
    estimate = Estimate.of(difference, tango(joint, confidence), bounds=(-1, 1))
    return replace(estimate, p_value=mcnemar(joint))


def accuracy_difference(cases: PairedCounts, noncases: PairedCounts, confidence: float) -> Value:
    """Return the first test's share of right results minus the second's, in a cohort.

    It is a difference of paired proportions, so it has Tango's limits and McNemar's p.
    """
    right_results = cases.as_array() + noncases.negated().as_array()
    return paired_difference(PairedCounts.of(right_results), confidence)


def youden_difference(cases: PairedCounts, noncases: PairedCounts, confidence: float) -> Value:
    """Return the first test's Youden index minus the second's.

    It is the difference in sensitivity less that in the false positive rate. Its limits are
    recovered from Tango's for those two (Zou and Donner 2008).
    """
    in_cases = paired_difference(cases, confidence)
    in_noncases = paired_difference(noncases, confidence)
    if isinstance(in_cases, NotEstimable) or isinstance(in_noncases, NotEstimable):
        return NotEstimable("the complete pairs hold no cases, or no non-cases")
    return mover_difference(in_cases, in_noncases)


def mrs_difference(
    cases: PairedCounts, noncases: PairedCounts, confidence: float, widen: bool = True
) -> Value:
    """Return the first test's mean risk stratification minus the second's, in a cohort.

    With P the prevalence, and a and q the first test's excess of true positives and of all
    positives as shares of everyone, the difference is 2(a − P·q). Its variance is by the delta
    method, with the eight joint counts as one multinomial sample.

    That variance rests on the people in whom the tests disagree. If any of those four counts is
    small, the limits are widened to take in 2P(1 − P) times those of the difference in Youden's
    index, and no p-value is given.
    """
    youden = youden_difference(cases, noncases, confidence)
    if isinstance(youden, NotEstimable):
        return youden
    counts = np.concatenate([cases.as_array(), noncases.as_array()])
    shares = counts / counts.sum()
    is_case = np.repeat([1.0, 0.0], 4)
    excess = np.tile(FIRST_IS_POSITIVE - SECOND_IS_POSITIVE, 2)
    prevalence = float(shares @ is_case)
    from_youden = youden.transformed(lambda difference: greatest_mrs(prevalence) * difference)
    value = from_youden.value

    gradient = 2 * (is_case * excess - is_case * (shares @ excess) - prevalence * excess)
    variance = (shares @ gradient**2 - (shares @ gradient) ** 2) / counts.sum()
    error = math.sqrt(max(variance, 0))
    by_delta = wald_test(value, error, confidence, Method.DELTA, (-1, 1), noise=ROUNDING_ERROR)
    if counts[excess != 0].min() >= SPARSE_BELOW:
        return by_delta
    if not widen:
        return replace(by_delta, is_fragile=True)

    assert from_youden.interval is not None
    published = wald_limits(value, error, confidence, Method.DELTA)
    limits = widened(published, from_youden.interval, Method.DELTA_YOUDEN, widen)
    return Estimate.of(value, limits, bounds=(-1, 1))


def predictive_value_ratio(cases: PairedCounts, noncases: PairedCounts, confidence: float) -> Value:
    """Return the first test's PPV over the second's, with an interval and a p-value against 1.

    The log of the ratio is taken as normal (Moskowitz and Pepe 2006). By the delta method, its
    variance is Σ count·(its derivative in that count)², over the eight joint counts.

    For the ratio of NPVs, pass the negated non-cases and then the negated cases.
    """
    case_counts = cases.as_array()
    noncase_counts = noncases.as_array()
    tp1 = case_counts @ FIRST_IS_POSITIVE
    tp2 = case_counts @ SECOND_IS_POSITIVE
    positives1 = (case_counts + noncase_counts) @ FIRST_IS_POSITIVE
    positives2 = (case_counts + noncase_counts) @ SECOND_IS_POSITIVE
    if min(tp1, tp2) == 0:
        return NotEstimable("one of the predictive values is zero or undefined")

    noncase_gradient = SECOND_IS_POSITIVE / positives2 - FIRST_IS_POSITIVE / positives1
    case_gradient = FIRST_IS_POSITIVE / tp1 - SECOND_IS_POSITIVE / tp2 + noncase_gradient
    error = math.sqrt(case_counts @ case_gradient**2 + noncase_counts @ noncase_gradient**2)
    log_ratio = math.log((tp1 / positives1) / (tp2 / positives2))
    tested = wald_test(log_ratio, error, confidence, Method.MOSKOWITZ_PEPE, noise=ROUNDING_ERROR)
    return replace(tested.transformed(math.exp), p_value=tested.p_value)


def _youden_indices(
    cases: PairedCounts, noncases: PairedCounts, widen: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the Youden indices of the two tests, and their 2×2 multinomial covariance.

    With `widen`, a group that has any joint count below 10 gets 0.5 added to each of its four, for
    the covariance alone.
    """
    is_positive = np.array([FIRST_IS_POSITIVE, SECOND_IS_POSITIVE])  # (tests, joint results)
    youden = np.zeros(2)
    covariance = np.zeros((2, 2))
    # J is the share positive among the cases, less that among the non-cases.
    for group, sign in ((cases, 1), (noncases, -1)):
        counts = group.as_array()
        youden += sign * is_positive @ counts / group.n
        # A few people who all agree show no variance at all, hence the half people.
        if widen and counts.min() < SPARSE_BELOW:
            counts += 0.5
        shares = counts / counts.sum()
        rates = is_positive @ shares
        covariance += ((is_positive * shares) @ is_positive.T - np.outer(rates, rates)) / group.n
    return youden, covariance


def youden_ratio(
    cases: PairedCounts, noncases: PairedCounts, confidence: float, widen: bool = True
) -> Value:
    """Return the first test's Youden index over the second's, with Fieller's interval if bounded.

    With V the covariance of J1 and J2, the limits are the ratios r at which

        (J1 − r·J2)² = z²·(V11 − 2r·V12 + r²·V22)

    With `widen`, V is found with 0.5 added to each joint count of the cases, or of the non-cases,
    if any of theirs is below 10. The ratio is not estimable unless both indices are positive.
    """
    if min(cases.n, noncases.n) == 0:
        return NotEstimable("the complete pairs hold no cases, or no non-cases")
    youden, covariance = _youden_indices(cases, noncases, widen)
    if youden.min() <= ROUNDING_ERROR:
        return NotEstimable("one of the tests is no better than chance")
    value = float(youden[0] / youden[1])

    # Fieller's equation is a·r² − 2b·r + c = 0.
    coefficients = np.outer(youden, youden) - normal_quantile(confidence) ** 2 * covariance
    a = coefficients[1, 1]
    b = coefficients[0, 1]
    c = coefficients[0, 0]
    discriminant = b**2 - a * c
    if a <= 0 or discriminant <= ROUNDING_ERROR:
        note = "no interval: too few pairs, or too few discordant results, to bound the ratio"
        return Estimate(value, note=note)
    lower = (b - math.sqrt(discriminant)) / a
    upper = (b + math.sqrt(discriminant)) / a
    smallest_count = min(cases.as_array().min(), noncases.as_array().min())
    is_fragile = bool(smallest_count < SPARSE_BELOW)
    return Estimate.of(value, Limits(lower, upper, Method.FIELLER, is_fragile))

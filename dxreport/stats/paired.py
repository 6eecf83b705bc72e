"""Two binary tests on the same people."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from dxreport.stats.cells import Cells
from dxreport.stats.draws import SPARSE_BELOW
from dxreport.stats.estimate import (
    Estimate,
    Limits,
    Method,
    NotEstimable,
    Value,
    normal_quantile,
    wald_test,
)
from dxreport.stats.roots import root


@dataclass(frozen=True, kw_only=True, slots=True)
class Joint:
    """How many people were positive on both tests, on one only, and on neither."""

    both: float
    first_only: float
    second_only: float
    neither: float

    @classmethod
    def of(cls, counts: np.ndarray) -> "Joint":
        both, first_only, second_only, neither = map(float, counts)
        return cls(both=both, first_only=first_only, second_only=second_only, neither=neither)

    @property
    def n(self) -> float:
        return self.both + self.first_only + self.second_only + self.neither

    def negated(self) -> "Joint":
        return Joint(
            both=self.neither,
            first_only=self.second_only,
            second_only=self.first_only,
            neither=self.both,
        )

    def as_array(self) -> np.ndarray:
        return np.array([self.both, self.first_only, self.second_only, self.neither], dtype=float)


FIRST = np.array([1.0, 1.0, 0.0, 0.0])
SECOND = np.array([1.0, 0.0, 1.0, 0.0])


def joint_counts(first: np.ndarray, second: np.ndarray) -> Joint:
    """From each person's two results, as 1 for positive and 0 for negative."""
    return Joint.of(np.bincount(joint_patterns(first, second), minlength=4))


def joint_patterns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The position of each person's pair of results among the fields of a Joint."""
    return np.asarray(np.int8(3) - first * np.int8(2) - second)


def agreement_cells(shares: np.ndarray) -> Cells:
    """The joint results as a 2×2 table, whose kappa is that between the two tests."""
    both, first_only, second_only, neither = shares
    return Cells(tp=both, fp=first_only, fn=second_only, tn=neither)


def mcnemar(joint: Joint) -> float:
    """The exact two-sided p-value: twice the binomial tail of the discordant pairs (McNemar 1947)."""
    fewer, more = sorted((joint.first_only, joint.second_only))
    return min(1.0, 2 * float(scipy.special.betainc(more, fewer + 1, 0.5))) if more else 1.0


def _tango_score(difference: float, b: float, c: float, n: float) -> float:
    linear = (2 * n - b + c) * difference - b - c
    constrained = (
        math.sqrt(max(linear**2 + 8 * n * c * difference * (1 - difference), 0)) - linear
    ) / (4 * n)
    variance = n * (2 * constrained + difference * (1 - difference))
    return (b - c - n * difference) / math.sqrt(max(variance, 1e-300))


def _tango_lower(b: float, c: float, n: float, z: float) -> float:
    if c == n:
        return -1.0
    return root(lambda d: _tango_score(d, b, c, n) - z, (b - c) / n, -1)


def tango(joint: Joint, confidence: float) -> Limits:
    """Score limits for the first minus the second share positive (Tango 1998)."""
    b, c, n, z = joint.first_only, joint.second_only, joint.n, normal_quantile(confidence)
    return Limits(_tango_lower(b, c, n, z), -_tango_lower(c, b, n, z), Method.TANGO)


def paired_difference(joint: Joint, confidence: float) -> Value:
    """That difference, with those limits and the exact McNemar p-value."""
    if joint.n == 0:
        return NotEstimable("this group has no complete pairs")
    difference = (joint.first_only - joint.second_only) / joint.n
    return replace(
        Estimate.of(difference, tango(joint, confidence), (-1, 1)), p_value=mcnemar(joint)
    )


def predictive_ratio(right: Joint, wrong: Joint, confidence: float) -> Value:
    """The first test's PPV over the second's (Moskowitz and Pepe 2006); negate both groups for the NPVs."""
    hits, misses = right.as_array(), wrong.as_array()
    hit1, hit2, all1, all2 = (
        hits @ FIRST,
        hits @ SECOND,
        (hits + misses) @ FIRST,
        (hits + misses) @ SECOND,
    )
    if min(hit1, hit2) == 0:
        return NotEstimable("one of the predictive values is zero or undefined")
    miss_slopes = SECOND / all2 - FIRST / all1
    hit_slopes = FIRST / hit1 - SECOND / hit2 + miss_slopes
    error = math.sqrt(hits @ hit_slopes**2 + misses @ miss_slopes**2)
    logarithm = wald_test(
        math.log(hit1 / all1 / (hit2 / all2)), error, confidence, Method.MOSKOWITZ_PEPE, noise=1e-14
    )
    return replace(logarithm.through(math.exp), p_value=logarithm.p_value)


def youden_ratio(cases: Joint, noncases: Joint, confidence: float, widen: bool = True) -> Value:
    """J of the first test over J of the second, with Fieller's interval where that is bounded."""
    if min(cases.n, noncases.n) == 0:
        return NotEstimable("the complete pairs hold no cases, or no non-cases")
    results = np.array([FIRST, SECOND])
    youden, covariance = np.zeros(2), np.zeros((2, 2))
    for group, sign in ((cases, 1), (noncases, -1)):
        counts = group.as_array()
        youden += sign * results @ counts / group.n
        # A few people who all agree show no variance at all, so a small table gets half a person in each cell.
        if widen and counts.min() < SPARSE_BELOW:
            counts += 0.5
        shares = counts / counts.sum()
        rates = results @ shares
        covariance += ((results * shares) @ results.T - np.outer(rates, rates)) / group.n
    if youden.min() <= 1e-14:
        return NotEstimable("one of the tests is no better than chance")
    value = float(youden[0] / youden[1])
    (constant, half_linear), (_, square) = (
        np.outer(youden, youden) - normal_quantile(confidence) ** 2 * covariance
    )
    discriminant = half_linear**2 - square * constant
    if square <= 0 or discriminant <= 1e-14:
        return Estimate(
            value,
            note="no interval: too few pairs, or too few discordant results, to bound the ratio",
        )
    reach = math.sqrt(discriminant)
    is_fragile = bool(min(cases.as_array().min(), noncases.as_array().min()) < SPARSE_BELOW)
    limits = Limits(
        (half_linear - reach) / square, (half_linear + reach) / square, Method.FIELLER, is_fragile
    )
    return Estimate.of(value, limits)

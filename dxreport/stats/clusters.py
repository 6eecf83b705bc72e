"""Several units from one person, such as lesions or eyes: estimates are over units, and intervals over people.

Each array has an entry for each person.
"""

import math
from dataclasses import replace

import numpy as np
import scipy

from dxreport.stats import paired
from dxreport.stats.estimate import (
    Estimate,
    Limits,
    Method,
    NotEstimable,
    Value,
    student,
    student_quantile,
    widened,
)
from dxreport.stats.paired import Joint
from dxreport.stats.proportions import Share, clopper_pearson

FEWEST_DISAGREEING = 5  # people; with fewer, the t interval covered as little as 76%
ONE_PERSON = "no interval: all these units are from one individual"


def _people(sizes: np.ndarray) -> int:
    return int(np.count_nonzero(sizes))


def ratio_variance(amounts: np.ndarray, sizes: np.ndarray) -> float:
    """Of Σamounts/Σsizes, from the people who have a unit in it (Cochran 1977). It is 0 for one person."""
    people = _people(sizes)
    squares = float(np.sum((amounts - sizes * (amounts.sum() / sizes.sum())) ** 2))
    return (
        people / (people - 1) * squares / float(sizes.sum()) ** 2
        if people > 1 and squares > 1e-18
        else 0.0
    )


def design_effect(events: np.ndarray, sizes: np.ndarray) -> Value:
    """The variance of a proportion over that which independent units would give it."""
    variance, share = ratio_variance(events, sizes), events.sum() / sizes.sum()
    if not variance:
        return NotEstimable(
            "the proportion is the same in every individual, so the data do not show how alike their units are"
        )
    return Estimate(float(variance * sizes.sum() / (share * (1 - share))))


def effective_share(events: np.ndarray, sizes: np.ndarray, confidence: float) -> Share:
    """The same proportion, of as many independent units as would be as informative (Korn and Graubard 1998)."""
    units, people, variance = float(sizes.sum()), _people(sizes), ratio_variance(events, sizes)
    share, size = float(events.sum()) / units, float(people)
    if variance:
        fewer_degrees = (
            student_quantile(confidence, units - 1) / student_quantile(confidence, people - 1)
        ) ** 2
        size = min(units, share * (1 - share) / variance) * fewer_degrees
    return share * size, size


def proportion(events: np.ndarray, sizes: np.ndarray, confidence: float) -> Estimate:
    """Exact binomial limits on the effective size."""
    lower, upper = clopper_pearson(*effective_share(events, sizes, confidence), confidence).ends
    estimate = Estimate.of(
        events.sum() / sizes.sum(), Limits(lower, upper, Method.KORN_GRAUBARD), (0, 1)
    )
    return replace(estimate, fraction=(round(events.sum()), round(sizes.sum())))


def mean(amounts: np.ndarray, sizes: np.ndarray, confidence: float) -> Estimate:
    """Of the units, with the t interval of the ratio estimator."""
    value, people = float(amounts.sum() / sizes.sum()), _people(sizes)
    if not (variance := ratio_variance(amounts, sizes)):
        return Estimate(value, note="no interval: it does not vary between individuals")
    return Estimate.of(
        value, student(value, math.sqrt(variance), confidence, people - 1, Method.CLUSTERED_MEAN)
    )


def _tango_on_effective_size(joint: np.ndarray, confidence: float) -> Limits:
    """Where the data cannot show how alike a person's disagreements are, they are taken to be all alike."""
    sizes = joint.sum(axis=1)
    effect = design_effect(joint[:, 1] + joint[:, 2], sizes)
    shrunk = joint.sum(axis=0) / max(
        effect.value if isinstance(effect, Estimate) else sizes[sizes > 0].mean(), 1
    )
    return paired.tango(Joint.of(shrunk), confidence)


def paired_difference(joint: np.ndarray, confidence: float, widen: bool = True) -> Value:
    """First minus second share positive, with Obuchowski's (1998) p-value. The columns are those of a Joint.

    Few people with a disagreement show too little variance, so the interval then also takes in Tango's. It does so
    too where it would be narrower than that of independent units.
    """
    gaps, sizes = joint[:, 1] - joint[:, 2], joint.sum(axis=1)
    people = _people(sizes)
    if not people:
        return NotEstimable("this group has no complete pairs")
    value = float(gaps.sum() / sizes.sum())
    if people == 1:
        return Estimate(value, note=ONE_PERSON)
    limits = student(
        value,
        math.sqrt(ratio_variance(gaps, sizes)),
        confidence,
        people - 1,
        Method.CLUSTERED_PAIRS,
    )
    as_independent = paired.tango(Joint.of(joint.sum(axis=0)), confidence)
    if _people(gaps) < FEWEST_DISAGREEING or limits.lower == limits.upper:
        limits = widened(
            limits,
            _tango_on_effective_size(joint, confidence).ends,
            Method.CLUSTERED_PAIRS_TANGO,
            widen,
        )
    elif limits.upper - limits.lower < as_independent.upper - as_independent.lower:
        limits = widened(limits, as_independent.ends, Method.CLUSTERED_PAIRS_TANGO, widen)
    statistic = (people - 1) / people * gaps.sum() ** 2 / np.sum(gaps**2) if gaps.any() else 0
    return replace(
        Estimate.of(value, limits, (-1, 1)), p_value=float(scipy.special.chdtrc(1, statistic))
    )

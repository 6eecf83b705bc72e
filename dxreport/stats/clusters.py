"""This module estimates proportions and means where one person has several units, such as eyes.

Estimates are over the units, and intervals over the people. Each array has an entry for each
person: `sizes` is their number of units, `events` the number of those with the outcome, and
`amounts` the sum of a quantity over them. K is the number of people with a unit, and N the
number of units.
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
    student_limits,
    student_quantile,
    widened,
)
from dxreport.stats.paired import PairedCounts
from dxreport.stats.proportions import Share, clopper_pearson

# With fewer people than this on whom two tests disagree, the t interval covered as little as 76%.
MIN_DISAGREEING_PEOPLE = 5
NEGLIGIBLE_SUM_OF_SQUARES = 1e-18  # up to this much is only rounding error


def _count_people(amounts: np.ndarray) -> int:
    """Count the people whose entry is not zero."""
    return int(np.count_nonzero(amounts))


def ratio_variance(amounts: np.ndarray, sizes: np.ndarray) -> float:
    """Return the variance of the ratio estimator r = Σamounts/Σsizes (Cochran 1977).

    It is K/(K − 1)·Σ(amount − size·r)²/N². It is 0 for one person, or if people do not vary.
    """
    people = _count_people(sizes)
    residuals = amounts - sizes * (amounts.sum() / sizes.sum())
    sum_of_squares = float(np.sum(residuals**2))
    if people > 1 and sum_of_squares > NEGLIGIBLE_SUM_OF_SQUARES:
        return people / (people - 1) * sum_of_squares / float(sizes.sum()) ** 2
    return 0.0


def design_effect(events: np.ndarray, sizes: np.ndarray) -> Value:
    """Return the variance of a proportion p over p(1 − p)/N, which independent units would give."""
    variance = ratio_variance(events, sizes)
    p = events.sum() / sizes.sum()
    if not variance:
        return NotEstimable(
            "the proportion is the same in every individual, "
            "so the data do not show how alike their units are"
        )
    return Estimate(float(variance * sizes.sum() / (p * (1 - p))))


def effective_share(events: np.ndarray, sizes: np.ndarray, confidence: float) -> Share:
    """Return the events and the size of a sample of independent units that is as informative.

    For a proportion p with variance v, the effective size (Korn and Graubard 1998) is

        min(N, p(1 − p)/v) · (t[N − 1]/t[K − 1])²

    where t[d] is Student's quantile on d degrees of freedom. It is K if v is 0.
    """
    units = float(sizes.sum())
    people = _count_people(sizes)
    variance = ratio_variance(events, sizes)
    p = float(events.sum()) / units
    if variance:
        t_of_units = student_quantile(confidence, units - 1)
        t_of_people = student_quantile(confidence, people - 1)
        effective_size = min(units, p * (1 - p) / variance) * (t_of_units / t_of_people) ** 2
    else:
        effective_size = float(people)
    return p * effective_size, effective_size


def proportion(events: np.ndarray, sizes: np.ndarray, confidence: float) -> Estimate:
    """Return the proportion of units with the outcome, with exact limits on the effective size."""
    effective_events, effective_size = effective_share(events, sizes, confidence)
    lower, upper = clopper_pearson(effective_events, effective_size, confidence).ends
    limits = Limits(lower, upper, Method.KORN_GRAUBARD)
    estimate = Estimate.of(events.sum() / sizes.sum(), limits, bounds=(0, 1))
    return replace(estimate, fraction=(round(events.sum()), round(sizes.sum())))


def mean(amounts: np.ndarray, sizes: np.ndarray, confidence: float) -> Estimate:
    """Return the mean over units, with the ratio estimator's t interval on K − 1 degrees."""
    value = float(amounts.sum() / sizes.sum())
    variance = ratio_variance(amounts, sizes)
    if not variance:
        return Estimate(value, note="no interval: it does not vary between individuals")
    degrees = _count_people(sizes) - 1
    limits = student_limits(value, math.sqrt(variance), confidence, degrees, Method.CLUSTERED_MEAN)
    return Estimate.of(value, limits)


def _tango_on_effective_size(joint: np.ndarray, confidence: float) -> Limits:
    """Return Tango's limits, once the counts are divided by the design effect of disagreement.

    Where the data cannot show how alike a person's disagreements are, they are taken to be all
    alike, so that the design effect is the mean number of units in a person.
    """
    sizes = joint.sum(axis=1)
    disagreements = joint[:, 1] + joint[:, 2]
    effect = design_effect(disagreements, sizes)
    if isinstance(effect, Estimate):
        divisor = effect.value
    else:
        divisor = sizes[sizes > 0].mean()
    effective_counts = joint.sum(axis=0) / max(divisor, 1)
    return paired.tango(PairedCounts.of(effective_counts), confidence)


def paired_difference(joint: np.ndarray, confidence: float, widen: bool = True) -> Value:
    """Return the first test's share of positive units minus the second's, on the same units.

    `joint` has shape (people, 4). It counts each person's units that are positive on both tests,
    on the first only, on the second only, and on neither.

    The interval is the t interval of the ratio estimator. Few people with a disagreement show too
    little variance, so it is then widened to take in Tango's on the effective size. It takes in
    Tango's on the units where it would be narrower than if they were independent.

    The p-value is Obuchowski's (1998). With d each person's first-only units less their
    second-only ones, (K − 1)/K·(Σd)²/Σd² is referred to χ² on 1 degree of freedom.
    """
    differences = joint[:, 1] - joint[:, 2]
    sizes = joint.sum(axis=1)
    people = _count_people(sizes)
    if not people:
        return NotEstimable("this group has no complete pairs")
    value = float(differences.sum() / sizes.sum())
    if people == 1:
        return Estimate(value, note="no interval: all these units are from one individual")

    error = math.sqrt(ratio_variance(differences, sizes))
    limits = student_limits(value, error, confidence, people - 1, Method.CLUSTERED_PAIRS)
    if_independent = paired.tango(PairedCounts.of(joint.sum(axis=0)), confidence)
    if _count_people(differences) < MIN_DISAGREEING_PEOPLE or limits.lower == limits.upper:
        on_effective_size = _tango_on_effective_size(joint, confidence)
        limits = widened(limits, on_effective_size.ends, Method.CLUSTERED_PAIRS_TANGO, widen)
    elif limits.upper - limits.lower < if_independent.upper - if_independent.lower:
        limits = widened(limits, if_independent.ends, Method.CLUSTERED_PAIRS_TANGO, widen)

    statistic = 0
    if differences.any():
        statistic = (people - 1) / people * differences.sum() ** 2 / np.sum(differences**2)
    p_value = float(scipy.special.chdtrc(1, statistic))
    return replace(Estimate.of(value, limits, bounds=(-1, 1)), p_value=p_value)

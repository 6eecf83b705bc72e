"""This module measures agreement between two readings, where one person may have several units."""

import math
from collections.abc import Callable
from dataclasses import replace
from operator import neg

import numpy as np

from dxreport.stats import clusters
from dxreport.stats.agreement import LIMIT_SDS
from dxreport.stats.cells import Real, ratio
from dxreport.stats.estimate import Estimate, Method, student_limits
from dxreport.stats.person_sums import PersonSums
from dxreport.stats.proportions import mover_difference

MAX_EXPONENT = 700  # a little beyond this, exp overflows


def with_weaker_prior(sums: PersonSums, grade_count: int) -> PersonSums:
    """Weaken the prior of a square table of grades, so that it adds two people in all.

    The Bayesian bootstrap adds half a person to each cell, which is two people in a 2×2 table but
    would swamp the data in a table of many cells.
    """
    return replace(sums, prior_units=sums.prior_units * 4 / grade_count**2)


def _jackknife(sums: PersonSums, statistic: Callable[[Real], Real], confidence: float) -> Estimate:
    """Return a statistic of the totals, with a t interval from leaving out each person in turn.

    If θ_i is its value without person i of K, the variance is (K − 1)/K·Σ(θ_i − mean θ)². Unlike
    the bootstrap's, this variance is not too small when people are few.
    """
    value = float(statistic(sums.totals))
    people = len(sums.people)
    with np.errstate(all="ignore"):
        totals_without_each = (sums.totals - sums.rows).T  # (totals, people)
        error = math.sqrt((people - 1) * np.var(statistic(totals_without_each)))
    if not (people > 2 and 0 < error < math.inf):
        return Estimate(value, note="no interval: it needs three individuals, whose readings vary")
    return Estimate.of(
        value, student_limits(value, error, confidence, people - 1, Method.JACKKNIFE)
    )


def measurement_agreement(
    person: np.ndarray, first: np.ndarray, second: np.ndarray, confidence: float
) -> dict[str, Estimate]:
    """Return the mean difference, the limits of agreement and Lin's coefficient, by measure name.

    Each array has an entry for each unit. The mean difference has the interval of the ratio
    estimator, and Lin's concordance correlation that of the jackknife of people. A limit of
    agreement recovers its interval (MOVER) from those of the mean and of 1.96 standard deviations.
    """
    differences = first - second
    mean_difference = float(differences.mean())
    # Everything is centred, so that its squares keep their digits.
    centre = (first.mean() + second.mean()) / 2
    x = first - centre
    y = second - centre
    d = differences - mean_difference
    sums = PersonSums.from_amounts(person, [np.ones(len(x)), d, d**2, x, y, x * y])

    def log_half_width(totals: Real) -> Real:
        """Return log(1.96 SD of the differences), a scale on which errors are nearly symmetric."""
        n, sum_d, sum_d_squared = totals[:3]
        with np.errstate(all="ignore"):
            variance = ratio(sum_d_squared - sum_d**2 / n, n - 1)
            return np.log(LIMIT_SDS * np.sqrt(np.maximum(variance, 0)))

    def fisher_z(totals: Real) -> Real:
        """Return atanh of Lin's coefficient, 2·cov/(2·cov + the mean squared difference)."""
        mean_d, mean_d_squared, mean_x, mean_y, mean_xy = totals[1:] / totals[0]
        twice_covariance = 2 * (mean_xy - mean_x * mean_y)
        with np.errstate(all="ignore"):
            # The last three terms are the mean of (d + mean_difference)².
            denominator = (
                twice_covariance
                + mean_d_squared
                + 2 * mean_difference * mean_d
                + mean_difference**2
            )
            return np.arctanh(ratio(twice_covariance, denominator))

    concordance_z = _jackknife(sums, fisher_z, confidence)

    units_by_person = sums.rows[:, 0]
    difference_by_person = sums.rows[:, 1] + mean_difference * units_by_person
    mean = clusters.mean(difference_by_person, units_by_person, confidence)

    on_log_scale = _jackknife(sums, log_half_width, confidence)
    half_width = on_log_scale.transformed(lambda log: math.exp(min(log, MAX_EXPONENT)))
    lower_limit = mover_difference(mean, half_width, Method.JACKKNIFE)
    upper_limit = mover_difference(mean, half_width.transformed(neg), Method.JACKKNIFE)
    return {
        "mean_difference": mean,
        "loa_lower": replace(lower_limit, note=half_width.note),
        "loa_upper": replace(upper_limit, note=half_width.note),
        "ccc": concordance_z.transformed(math.tanh),
    }

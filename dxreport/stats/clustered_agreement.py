"""Agreement between two readings, where one person may have several units."""

import math
from collections.abc import Callable
from dataclasses import replace
from operator import neg

import numpy as np

from dxreport.stats import clusters
from dxreport.stats.agreement import LIMIT_SDS
from dxreport.stats.cells import Real, ratio
from dxreport.stats.estimate import Estimate, Method, student
from dxreport.stats.person_sums import PersonSums
from dxreport.stats.proportions import mover_difference


def with_few_imagined(sums: PersonSums, grades: int) -> PersonSums:
    """Half a person in each of many cells would swamp the data, so they share the two people of a 2×2 table."""
    return replace(sums, imagined=sums.imagined * 4 / grades**2)


def _jackknifed(sums: PersonSums, statistic: Callable[[Real], Real], confidence: float) -> Estimate:
    """Each person is left out in turn. Unlike the bootstrap's, its variance is not too small when they are few."""
    value, people = float(statistic(sums.totals)), len(sums.people)
    with np.errstate(all="ignore"):
        error = math.sqrt((people - 1) * np.var(statistic((sums.totals - sums.rows).T)))
    if not (people > 2 and 0 < error < math.inf):
        return Estimate(value, note="no interval: it needs three individuals, whose readings vary")
    return Estimate.of(value, student(value, error, confidence, people - 1, Method.JACKKNIFE))


def of_measurements(
    person: np.ndarray, first: np.ndarray, second: np.ndarray, confidence: float
) -> dict[str, Estimate]:
    """The mean difference, the limits of agreement and the concordance correlation."""
    gaps, centre = first - second, (first.mean() + second.mean()) / 2
    shift, x, y = (
        float(gaps.mean()),
        first - centre,
        second - centre,
    )  # centred, so that squares keep their digits
    sums = PersonSums.adding(
        person, [np.ones(len(x)), gaps - shift, (gaps - shift) ** 2, x, y, x * y]
    )

    def log_reach(totals: Real) -> Real:
        """Of the limits of agreement from the mean. On this scale its error is nearly symmetric."""
        n, total, squares = totals[:3]
        with np.errstate(all="ignore"):
            return np.log(LIMIT_SDS * np.sqrt(np.maximum(ratio(squares - total**2 / n, n - 1), 0)))

    def fisher_z(totals: Real) -> Real:
        gap, square, mean_x, mean_y, product = totals[1:] / totals[0]
        twice_covariance = 2 * (product - mean_x * mean_y)
        with np.errstate(all="ignore"):
            return np.arctanh(
                ratio(twice_covariance, twice_covariance + square + 2 * shift * gap + shift**2)
            )

    concordance = _jackknifed(sums, fisher_z, confidence)
    mean = clusters.mean(sums.rows[:, 1] + shift * sums.rows[:, 0], sums.rows[:, 0], confidence)
    reach = _jackknifed(sums, log_reach, confidence).through(lambda log: math.exp(min(log, 700)))
    return {
        "mean_difference": mean,
        "loa_lower": replace(mover_difference(mean, reach, Method.JACKKNIFE), note=reach.note),
        "loa_upper": replace(
            mover_difference(mean, reach.through(neg), Method.JACKKNIFE), note=reach.note
        ),
        "ccc": concordance.through(math.tanh),
    }

"""This module checks that a model identified in principle is also identified at its fitted values.

Two tests in two populations fix the model only if the prevalences differ (Hui and Walter 1980), and
three tests in one population only if each is better than chance. So prevalences that the posterior
cannot tell apart are taken as equal, and tests that it cannot tell from chance as useless. The rank
of the model's derivatives is then found again.
"""

from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.latent.model import LatentClassModel, LatentParameters

# A difference is established if zero lies outside the region with this posterior probability.
CREDIBLE_LEVEL = 0.99


class WeakIdentification(NamedTuple):
    """This record holds the reasons why the data may not identify the model."""

    prevalences_are_alike: bool
    tests_near_chance: list[int]  # their indices


def _are_prevalences_alike(prevalences: np.ndarray) -> bool:
    """Tell whether draws of shape (draws, populations) leave it open that all are equal.

    They do if zero lies in the ellipsoid that holds 99% of the differences from the first
    population, taken as normal. With one population the answer is no.
    """
    differences = prevalences[:, 1:] - prevalences[:, :1]
    if not differences.size:
        return False
    mean = differences.mean(axis=0)
    covariance = np.atleast_2d(np.cov(differences.T))
    squared_distance = mean @ np.linalg.solve(covariance, mean)  # Mahalanobis's
    return bool(squared_distance < scipy.special.chdtri(len(mean), 1 - CREDIBLE_LEVEL))


def find_weak_identification(
    model: LatentClassModel, draws: LatentParameters
) -> WeakIdentification | None:
    """Return what the model's identification needs but the posterior does not establish.

    Return None if the identification rests on no such thing.
    """
    youden = model.accuracy(draws.chances).sum(axis=1) - 1  # (draws, tests)
    tails = [(1 - CREDIBLE_LEVEL) / 2, (1 + CREDIBLE_LEVEL) / 2]
    lower, upper = np.quantile(youden, tails, axis=0)
    is_near_chance = (lower <= 0) & (upper >= 0)

    useless_items = []
    useless_tests: list[int] = []
    for item_index, tests in enumerate(model.items):
        if is_near_chance[list(tests)].all():
            useless_items.append(item_index)
            useless_tests.extend(tests)
    useless_tests.sort()
    are_alike = _are_prevalences_alike(draws.prevalences)

    # The simplest sufficient reason is the one that is given.
    if are_alike and not model.is_identified_if(True, []):
        return WeakIdentification(prevalences_are_alike=True, tests_near_chance=[])
    if useless_items and not model.is_identified_if(False, useless_items):
        return WeakIdentification(prevalences_are_alike=False, tests_near_chance=useless_tests)
    if are_alike and useless_items and not model.is_identified_if(True, useless_items):
        return WeakIdentification(prevalences_are_alike=True, tests_near_chance=useless_tests)
    return None

"""Whether a latent-class model that is identified in principle is also identified at its fitted values.

Two tests in two populations fix the model only if the prevalences differ (Hui and Walter 1980), and three tests in one
population only if each is better than chance. So whatever the posterior cannot tell from such a point is put there,
and the rank of the model's derivatives is found again.
"""

from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.latent.model import Model, State

CLEAR = 0.99  # the posterior probability with which a difference must stand apart from zero


class Weakness(NamedTuple):
    """The reasons why the data may not fix the model."""

    prevalences_are_alike: bool
    tests_near_chance: list[int]


def _prevalences_are_alike(prevalences: np.ndarray) -> bool:
    """Tell whether equal prevalences lie inside the ellipsoid that holds most of the posterior's differences."""
    gaps = prevalences[:, 1:] - prevalences[:, :1]
    if not gaps.size:
        return False
    mean = gaps.mean(axis=0)
    distance = mean @ np.linalg.solve(np.atleast_2d(np.cov(gaps.T)), mean)
    return bool(distance < scipy.special.chdtri(len(mean), 1 - CLEAR))


def weakness(model: Model, draws: State) -> Weakness | None:
    """Find what the identification rests on that the data do not establish, if there is any such thing."""
    youden = model.accuracy(draws.chances).sum(axis=1) - 1
    lower, upper = np.quantile(youden, [(1 - CLEAR) / 2, (1 + CLEAR) / 2], axis=0)
    near_chance = (lower <= 0) & (upper >= 0)
    useless = [at for at, item in enumerate(model.items) if near_chance[list(item)].all()]
    tests = sorted(test for at in useless for test in model.items[at])
    are_alike = _prevalences_are_alike(draws.prevalences)
    # The simplest sufficient reason is the one that is given.
    if are_alike and not model.is_identified_if(True, []):
        return Weakness(True, [])
    if useless and not model.is_identified_if(False, useless):
        return Weakness(False, tests)
    if are_alike and useless and not model.is_identified_if(True, useless):
        return Weakness(True, tests)
    return None

"""The bivariate model with a mean for each group of rows, such as a test, fitted by Laplace's approximation.

A study's rows share a bivariate effect. Where it has several, each has its own effects too, independent of the rest.
Arrays are by study, then by row, then sensitivity and specificity. A row that a study lacks has totals of 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.bivariate import LARGEST_SD, Binomials, NoConvergence
from dxreport.stats.reuse import reusable

STEP = 1e-5
FLAT = 1e-4  # a curvature below this is that of a deviation at its boundary, or of a side with no data


class Fitted(NamedTuple):
    parameters: np.ndarray  # the mean logits, and then those of the effects
    deviance: float


@dataclass(frozen=True)
class Model:
    correct: np.ndarray
    totals: np.ndarray
    means: np.ndarray  # which mean logit each count has
    correlated: bool = True

    @classmethod
    def of(cls, correct: np.ndarray, totals: np.ndarray, study: np.ndarray, group: np.ndarray) -> "Model":
        """From a row for each table. The means are each group's sensitivity and specificity in turn."""
        place = np.array([np.count_nonzero(study[:row] == each) for row, each in enumerate(study)])
        arrays = np.zeros((3, study.max() + 1, place.max() + 1, 2))
        arrays[:, study, place] = correct, totals, 2 * group[:, None] + (0, 1)
        return cls(arrays[0], arrays[1], arrays[2].astype(int))

    @cached_property
    def size(self) -> int:
        return int(self.means.max()) + 1

    @cached_property
    def _loadings(self) -> np.ndarray:
        """For each parameter of the effects: what it adds to each of a study's logits, from each standard normal."""
        rows, entries = self.means.shape[1], [(0, 0), (1, 1), *([(1, 0)] if self.correlated else [])]
        own_rows = rows if rows > 1 else 0  # a study's only row has no effects beside the study's
        found = np.zeros((len(entries) + (2 if own_rows else 0), rows, 2, 2 + 2 * own_rows))
        for parameter, (side, effect) in enumerate(entries):
            found[parameter, :, side, effect] = 1
        for row, side in np.ndindex(own_rows, 2):
            found[len(entries) + side, row, side, 2 + 2 * row + side] = 1
        return found.reshape(len(found), 2 * rows, -1)

    @cached_property
    def _counts(self) -> Binomials:
        return Binomials.of(*(each.reshape(len(each), -1) for each in (self.correct, self.totals)))

    @cached_property
    def _modes(self) -> np.ndarray:
        """Those last found, from which the next search starts."""
        return np.zeros((len(self.totals), self._loadings.shape[2]))

    def _at_modes(self, fixed: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each study's loss, its modes, the slopes and rates of its counts there, and its inverse curvature."""
        counts, effects = self._counts, self._modes

        def penalised(each: np.ndarray) -> np.ndarray:
            return np.asarray(counts.losses(fixed + each @ factor.T).sum(axis=1) + (each**2).sum(axis=1) / 2)

        loss = penalised(effects)
        for _ in range(100):
            rates = scipy.special.expit(counts.sign * (fixed + effects @ factor.T))
            slopes, weights = counts.sign * (counts.totals * rates - counts.rarer), counts.totals * rates * (1 - rates)
            inverse = np.linalg.inv(np.eye(factor.shape[1]) + (factor.T * weights[:, None, :]) @ factor)
            step = -np.einsum("kij,kj->ki", inverse, slopes @ factor + effects)
            if np.abs(step).max() < 1e-9:
                break
            for _ in range(40):
                if not (overshot := (trial := penalised(effects + step)) > loss + 1e-9 * (1 + np.abs(loss))).any():
                    break
                step[overshot] /= 2
            effects += step
            loss = trial
        return loss, effects, slopes, rates, inverse

    def objective(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """The negative log-likelihood, and its gradient, which allows for how the modes move."""
        means, counts = self.means.reshape(len(self.means), -1), self._counts
        factor = np.tensordot(parameters[self.size :], self._loadings, 1)
        loss, effects, slopes, rates, inverse = self._at_modes(parameters[means], factor)
        weights, spread = counts.totals * rates * (1 - rates), factor @ inverse
        of_determinant = (spread * factor).sum(axis=2) * weights * counts.sign * (1 - 2 * rates) / 2
        moved = np.einsum("kij,ki->kj", spread, of_determinant)
        by_logit = slopes + of_determinant - weights * (moved @ factor.T)
        by_loading = by_logit.T @ effects - slopes.T @ moved + np.einsum("ki,kij->ij", weights, spread)
        gradient = np.append(np.bincount(means.ravel(), by_logit.ravel()), np.tensordot(self._loadings, by_loading))
        return float(loss.sum() - np.linalg.slogdet(inverse)[1].sum() / 2), gradient

    def start(self, spread: float) -> np.ndarray:
        right, everyone = (np.bincount(self.means.ravel(), each.ravel()) for each in (self.correct, self.totals))
        effects = [spread, spread, *([0] if self.correlated else []), spread / 2, spread / 2][: len(self._loadings)]
        return np.append(scipy.special.logit((right + 0.5) / (everyone + 1)), effects)

    @reusable
    def fit(self, *starts: np.ndarray, scales: np.ndarray | None = None) -> Fitted:
        """The best from these starts. `scales` times its transpose is about the covariance, if that is known."""
        found, steps = [], np.eye(len(starts[0])) if scales is None else scales

        def scaled(along: np.ndarray, start: np.ndarray) -> tuple[float, np.ndarray]:
            loss, gradient = self.objective((start + steps @ along).clip(-2 * LARGEST_SD, 2 * LARGEST_SD))
            return loss, gradient @ steps

        for start in starts:
            options = {"ftol": 1e-14, "gtol": 1e-6 if scales is None else 1e-4}
            best = scipy.optimize.minimize(scaled, 0 * start, (start,), "L-BFGS-B", jac=True, options=options)
            parameters = start + steps @ best.x
            if np.abs(best.jac).max() < 0.02 and np.abs(parameters).max() < LARGEST_SD:
                found.append(Fitted(parameters, 2 * float(best.fun)))
        if not found:
            raise NoConvergence
        return min(found, key=lambda each: round(each.deviance, 6))

    def root_of_covariance(self, fitted: Fitted) -> np.ndarray:
        """A matrix that, times its transpose, is the covariance. Directions in which nothing changes are left out."""
        at, gradient = fitted.parameters, self.objective(fitted.parameters)[1]
        hessian = np.array([(self.objective(at + step)[1] - gradient) / STEP for step in np.eye(len(at)) * STEP])
        curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        if curvatures.min() < -0.02:
            raise NoConvergence
        return np.asarray(directions * np.where(curvatures > FLAT, np.abs(curvatures) + 1e-300, np.inf) ** -0.5)

    def merging(self, means: list[int]) -> tuple["Model", np.ndarray]:
        """The model in which these means are one, and where each of this one's parameters lies among its own."""
        labels = np.where(np.isin(np.arange(self.size), means), means[0], np.arange(self.size))
        distinct, places = np.unique(labels, return_inverse=True)
        return replace(self, means=places[self.means]), np.append(
            places, len(distinct) + np.arange(len(self._loadings))
        )

    def without(self, study: int) -> "Model":
        kept = np.arange(len(self.totals)) != study
        return replace(self, correct=self.correct[kept], totals=self.totals[kept], means=self.means[kept])


def best_fit(model: Model) -> Fitted:
    return model.fit(model.start(0.4), model.start(1.2))


def equality(model: Model, fitted: Fitted, means: list[int]) -> tuple[float, float]:
    """The likelihood-ratio statistic against these means being the same, and its p-value."""
    null, places = model.merging(means)
    from_full = np.bincount(places, fitted.parameters) / np.bincount(places)
    statistic = null.fit(null.start(0.6), from_full).deviance - fitted.deviance
    if statistic < -1e-3:  # the fuller model was not at its maximum
        raise NoConvergence
    return max(statistic, 0), float(scipy.special.chdtrc(len(means) - 1, max(statistic, 0)))

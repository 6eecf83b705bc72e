"""The bivariate model with a mean for each group of rows, such as a test, fitted by Laplace's approximation.

A study's rows share a bivariate effect. Where any study has several rows, each row has effects of its own too,
independent of the rest. For one count, with standard normal effects u of its study and e of its own:

    logit = mean + (L u)[side] + σ[side] e

Arrays have a row for each table, and a column each for sensitivity and specificity.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.bivariate import LARGEST_SD, Binomials, NoConvergence
from dxreport.stats.reuse import reusable

STEP = 1e-5
FLAT = (
    1e-4  # a curvature below this is that of a deviation at its boundary, or of a side with no data
)


class Fitted(NamedTuple):
    parameters: (
        np.ndarray
    )  # the mean logits; L[0, 0], L[1, 1] and, if correlated, L[1, 0]; and any σ
    deviance: float


class Effects(NamedTuple):
    """Standard normal effects, or any other quantity that has one entry for each of them."""

    of_studies: np.ndarray
    of_rows: np.ndarray


class Loadings(NamedTuple):
    """How the effects reach the logits."""

    factor: np.ndarray  # L
    row_sd: np.ndarray  # σ
    study: np.ndarray  # of each row, ascending from 0
    first_rows: np.ndarray  # of each study

    def summed_by_study(self, of_rows: np.ndarray) -> np.ndarray:
        return np.asarray(np.add.reduceat(of_rows, self.first_rows))

    def onto_logits(self, effects: Effects) -> np.ndarray:
        return np.asarray(
            (effects.of_studies @ self.factor.T)[self.study] + effects.of_rows * self.row_sd
        )

    def onto_effects(self, slopes: np.ndarray) -> Effects:
        """Turn slopes with respect to the logits into slopes with respect to the effects."""
        return Effects(self.summed_by_study(slopes) @ self.factor, slopes * self.row_sd)


class Curvature:
    """The second derivatives of the loss with respect to the effects, given the binomial weights n·p·(1 − p).

    A row's own effect touches only that row, so it is eliminated in closed form. That leaves a 2×2 matrix for each
    study, and the work grows only in step with the number of rows, however many of them one study has.
    """

    def __init__(self, loadings: Loadings, weights: np.ndarray) -> None:
        self.loadings, self.weights = loadings, weights
        self.of_rows = 1 + weights * loadings.row_sd**2
        study_weights = loadings.summed_by_study(weights / self.of_rows)
        self.inverse = np.linalg.inv(
            np.eye(2) + (loadings.factor.T * study_weights[:, None, :]) @ loadings.factor
        )

    def solve(self, slopes: Effects) -> Effects:
        """Divide these slopes by the curvature."""
        factor, row_sd, study, _ = self.loadings
        coupling = self.weights * row_sd / self.of_rows
        reduced = (
            slopes.of_studies - self.loadings.summed_by_study(coupling * slopes.of_rows) @ factor
        )
        of_studies = np.einsum("kij,kj->ki", self.inverse, reduced)
        return Effects(
            of_studies, slopes.of_rows / self.of_rows - coupling * (of_studies @ factor.T)[study]
        )

    def log_determinant(self) -> float:
        return float(np.log(self.of_rows).sum() - np.linalg.slogdet(self.inverse)[1].sum())

    def covariances(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give each logit's variance, and its covariance with its study's two effects and with its own."""
        factor, row_sd, study, _ = self.loadings
        with_study = (factor @ self.inverse)[study] / self.of_rows[..., None]
        through_study = (with_study * factor).sum(axis=2) / self.of_rows
        variance = through_study + row_sd**2 / self.of_rows
        with_own = row_sd / self.of_rows - row_sd * self.weights * through_study
        return variance, with_study, with_own


@dataclass(frozen=True)
class Model:
    correct: np.ndarray
    totals: np.ndarray
    means: np.ndarray  # which mean logit each count has
    study: np.ndarray  # of each row, ascending from 0
    correlated: bool = True

    @classmethod
    def of(
        cls, correct: np.ndarray, totals: np.ndarray, study: np.ndarray, group: np.ndarray
    ) -> "Model":
        """Make the model from a row for each table. The means are each group's sensitivity and specificity in turn."""
        order = np.argsort(study, kind="stable")
        means = 2 * group[:, None] + (0, 1)
        numbers = np.unique(study[order], return_inverse=True)[1]
        return cls(correct[order].astype(float), totals[order].astype(float), means[order], numbers)

    @cached_property
    def size(self) -> int:
        """The number of mean logits."""
        return int(self.means.max()) + 1

    @cached_property
    def _first_rows(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.study, prepend=-1))

    @cached_property
    def _is_free(self) -> np.ndarray:
        """Whether each of L[0, 0], L[1, 1], L[1, 0] and the two σ is a parameter. The others are 0."""
        has_row_effects = len(self._first_rows) < len(self.study)
        return np.array([True, True, self.correlated, has_row_effects, has_row_effects])

    def _loadings(self, parameters: np.ndarray) -> Loadings:
        entries = np.zeros(5)
        entries[self._is_free] = parameters[self.size :]
        factor = np.array([[entries[0], 0], [entries[2], entries[1]]])
        return Loadings(factor, entries[3:], self.study, self._first_rows)

    @cached_property
    def _counts(self) -> Binomials:
        return Binomials.of(self.correct, self.totals)

    @cached_property
    def _modes(self) -> Effects:
        """The most likely effects as last found, from which the next search starts."""
        return Effects(np.zeros((len(self._first_rows), 2)), np.zeros(self.totals.shape))

    def _move_to_modes(
        self, fixed: np.ndarray, loadings: Loadings
    ) -> tuple[float, np.ndarray, np.ndarray, Curvature]:
        """Find the most likely effects by Newton steps, which are halved in any study where they overshoot.

        It gives the loss there, its slope in each logit, the rate of each count's rarer outcome, and the curvature.
        """
        counts, effects = self._counts, self._modes

        def loss_by_study(each: Effects) -> np.ndarray:
            of_rows = counts.losses(fixed + loadings.onto_logits(each)) + each.of_rows**2 / 2
            return np.asarray(
                (loadings.summed_by_study(of_rows) + each.of_studies**2 / 2).sum(axis=1)
            )

        loss = loss_by_study(effects)
        for _ in range(100):
            rates = scipy.special.expit(counts.sign * (fixed + loadings.onto_logits(effects)))
            slopes = counts.sign * (counts.totals * rates - counts.rarer)
            curvature = Curvature(loadings, counts.totals * rates * (1 - rates))
            step = curvature.solve(Effects(*map(np.add, loadings.onto_effects(slopes), effects)))
            if max(np.abs(part).max() for part in step) < 1e-9:
                break
            for _ in range(40):
                trial = loss_by_study(Effects(*map(np.subtract, effects, step)))
                overshot = trial > loss + 1e-9 * (1 + np.abs(loss))
                if not overshot.any():
                    break
                step.of_studies[overshot] /= 2
                step.of_rows[overshot[self.study]] /= 2
            for part, change in zip(effects, step, strict=True):
                part -= change
            loss = trial
        return float(loss.sum()), slopes, rates, curvature

    def objective(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the negative log-likelihood and its gradient.

        Laplace's approximation is the loss at the modes plus half the log-determinant of the curvature there. The loss
        is flat at the modes, so their movement with the parameters matters only through the determinant.
        """
        loadings, effects = self._loadings(parameters), self._modes
        loss, slopes, rates, curvature = self._move_to_modes(parameters[self.means], loadings)
        weights = curvature.weights
        variance, with_study, with_own = curvature.covariances()

        # A logit changes the determinant through its weight, and also by moving the modes and so all other weights.
        of_determinant = variance * weights * self._counts.sign * (1 - 2 * rates) / 2
        moved = curvature.solve(loadings.onto_effects(of_determinant))
        by_logit = slopes + of_determinant - weights * loadings.onto_logits(moved)

        # A loading changes the logits by its effect, moves the modes, and stands in the curvature itself.
        by_factor = (
            by_logit.T @ effects.of_studies[self.study] - slopes.T @ moved.of_studies[self.study]
        )
        by_factor += np.einsum("ri,rij->ij", weights, with_study)
        by_row_sd = (by_logit * effects.of_rows - slopes * moved.of_rows + weights * with_own).sum(
            axis=0
        )
        by_loading = np.array([by_factor[0, 0], by_factor[1, 1], by_factor[1, 0], *by_row_sd])
        by_mean = np.bincount(self.means.ravel(), by_logit.ravel())
        return loss + curvature.log_determinant() / 2, np.append(by_mean, by_loading[self._is_free])

    def start(self, spread: float) -> np.ndarray:
        right, everyone = (
            np.bincount(self.means.ravel(), each.ravel()) for each in (self.correct, self.totals)
        )
        loadings = np.array([spread, spread, 0, spread / 2, spread / 2])
        return np.append(
            scipy.special.logit((right + 0.5) / (everyone + 1)), loadings[self._is_free]
        )

    @reusable
    def fit(self, *starts: np.ndarray, scales: np.ndarray | None = None) -> Fitted:
        """The best from these starts. `scales` times its transpose is about the covariance, if that is known."""
        found, steps = [], np.eye(len(starts[0])) if scales is None else scales

        def scaled(along: np.ndarray, start: np.ndarray) -> tuple[float, np.ndarray]:
            loss, gradient = self.objective(
                (start + steps @ along).clip(-2 * LARGEST_SD, 2 * LARGEST_SD)
            )
            return loss, gradient @ steps

        for start in starts:
            options = {"ftol": 1e-14, "gtol": 1e-6 if scales is None else 1e-4}
            best = scipy.optimize.minimize(
                scaled, 0 * start, (start,), "L-BFGS-B", jac=True, options=options
            )
            parameters = start + steps @ best.x
            if np.abs(best.jac).max() < 0.02 and np.abs(parameters).max() < LARGEST_SD:
                found.append(Fitted(parameters, 2 * float(best.fun)))
        if not found:
            raise NoConvergence
        return min(found, key=lambda each: round(each.deviance, 6))

    def root_of_covariance(self, fitted: Fitted) -> np.ndarray:
        """A matrix that, times its transpose, is the covariance. Directions in which nothing changes are left out."""
        at, gradient = fitted.parameters, self.objective(fitted.parameters)[1]
        hessian = np.array(
            [(self.objective(at + step)[1] - gradient) / STEP for step in np.eye(len(at)) * STEP]
        )
        curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        if curvatures.min() < -0.02:
            raise NoConvergence
        return np.asarray(
            directions * np.where(curvatures > FLAT, np.abs(curvatures) + 1e-300, np.inf) ** -0.5
        )

    def merging(self, means: list[int]) -> tuple["Model", np.ndarray]:
        """The model in which these means are one, and where each of this one's parameters lies among its own."""
        labels = np.where(np.isin(np.arange(self.size), means), means[0], np.arange(self.size))
        distinct, places = np.unique(labels, return_inverse=True)
        of_loadings = len(distinct) + np.arange(self._is_free.sum())
        return replace(self, means=places[self.means]), np.append(places, of_loadings)

    def without(self, study: int) -> "Model":
        kept = self.study != study
        renumbered = self.study[kept] - (self.study[kept] > study)
        return Model(
            self.correct[kept], self.totals[kept], self.means[kept], renumbered, self.correlated
        )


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

"""This module fits the bivariate model with a mean for each group of tables, such as each test.

Each row of the data is a 2×2 table, which belongs to a study and to a group. Arrays have shape
(rows, 2) unless stated. Their two columns are the "sides": sensitivity, then specificity.

A study's rows share a bivariate effect. Where any study has several rows, each row has effects of
its own too, independent of the rest. Each count of correct results is binomial, and with standard
normal effects u of its study and e of its own:

    logit = mean[group, side] + (L·u)[side] + σ[side]·e

L is the 2×2 lower Cholesky factor of the covariance between studies. A vector of parameters holds
the mean logits, then L[0, 0] and L[1, 1], then L[1, 0] if the model is correlated, and then the
two σ if rows have effects.

The effects are integrated out by Laplace's approximation. The "loss" is the binomial negative
log-likelihood plus half the sum of the squared effects. The "modes" are the effects that minimise
it, and the "curvature" is its matrix of second derivatives with respect to the effects.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy

from dxreport.stats.bivariate import LARGEST_SD, Binomials, NoConvergence
from dxreport.stats.reuse import reusable

HESSIAN_STEP = 1e-5  # for finite differences of the gradient
# An eigenvalue of the Hessian below this is that of a standard deviation at its boundary, or of a
# side with no data.
FLAT_EIGENVALUE = 1e-4
LEAST_EIGENVALUE = -0.02  # one below this shows that the fit is not at a maximum
MAX_FINAL_GRADIENT = 0.02  # a search that ends on a steeper slope has not converged
MAX_NEWTON_STEPS = 100
MAX_HALVINGS = 40  # of one Newton step


class MixedFit(NamedTuple):
    """This record holds the maximum-likelihood parameters of the model, and its deviance."""

    parameters: np.ndarray  # in the order that the module's docstring gives
    deviance: float  # −2 × the log-likelihood, up to a constant that depends only on the data


class Effects(NamedTuple):
    """An `Effects` holds the random effects, or any quantity with an entry for each of them."""

    by_study: np.ndarray  # u: (studies, 2)
    by_row: np.ndarray  # e: (rows, 2)

    def plus(self, other: "Effects") -> "Effects":
        """Return the sum of these and the others, entry by entry."""
        return Effects(self.by_study + other.by_study, self.by_row + other.by_row)

    def minus(self, other: "Effects") -> "Effects":
        """Return these less the others, entry by entry."""
        return Effects(self.by_study - other.by_study, self.by_row - other.by_row)


class Loadings(NamedTuple):
    """A `Loadings` holds the linear map Z from the effects to the logits, Z(u, e) = L·u + σ·e."""

    cholesky: np.ndarray  # L: (2, 2)
    row_sd: np.ndarray  # σ: (2,)
    study: np.ndarray  # (rows,): each row's study, ascending from 0
    first_rows: np.ndarray  # (studies,): the index of each study's first row

    def sum_by_study(self, by_row: np.ndarray) -> np.ndarray:
        """Add up the rows of each study, which turns shape (rows, 2) into (studies, 2)."""
        return np.asarray(np.add.reduceat(by_row, self.first_rows))

    def to_logits(self, effects: Effects) -> np.ndarray:
        """Return what these effects add to each logit, by applying Z."""
        from_study = (effects.by_study @ self.cholesky.T)[self.study]
        return np.asarray(from_study + effects.by_row * self.row_sd)

    def to_effects(self, logit_gradient: np.ndarray) -> Effects:
        """Turn a gradient in the logits into one in the effects, by applying Z's transpose."""
        return Effects(
            by_study=self.sum_by_study(logit_gradient) @ self.cholesky,
            by_row=logit_gradient * self.row_sd,
        )


class Curvature:
    """A `Curvature` holds H = I + Z′WZ, the second derivatives of the loss in the effects.

    W is diagonal, and holds the binomial weights w = n·p·(1 − p). A row's own effect touches only
    that row, so its block of H is the number d = 1 + w·σ², and it is eliminated in closed form.
    That leaves a 2×2 matrix for each study, the Schur complement

        S = I + L′·diag(Σ w/d)·L,      summed over the study's rows.

    So the work grows only in step with the number of rows, however many of them one study has.
    """

    def __init__(self, loadings: Loadings, weights: np.ndarray) -> None:
        self.loadings = loadings
        self.weights = weights
        self.row_diagonal = 1 + weights * loadings.row_sd**2  # d
        study_weights = loadings.sum_by_study(weights / self.row_diagonal)
        cholesky = loadings.cholesky
        schur_complements = np.eye(2) + (cholesky.T * study_weights[:, None, :]) @ cholesky
        self.study_inverses = np.linalg.inv(schur_complements)  # S⁻¹: (studies, 2, 2)

    def solve(self, gradient: Effects) -> Effects:
        """Return H⁻¹·gradient, by solving for the studies' effects and then for the rows'."""
        cholesky, row_sd, study, _ = self.loadings
        coupling = self.weights * row_sd / self.row_diagonal
        from_rows = self.loadings.sum_by_study(coupling * gradient.by_row) @ cholesky
        by_study = np.einsum("kij,kj->ki", self.study_inverses, gradient.by_study - from_rows)
        by_row = gradient.by_row / self.row_diagonal - coupling * (by_study @ cholesky.T)[study]
        return Effects(by_study, by_row)

    def log_determinant(self) -> float:
        """Return log det H, which is Σ log d over the counts plus Σ log det S over the studies."""
        inverse_log_determinants = np.linalg.slogdet(self.study_inverses)[1]
        return float(np.log(self.row_diagonal).sum() - inverse_log_determinants.sum())

    def logit_covariances(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each logit's variance, and its covariances with its study's effects and its own.

        These take H⁻¹ as the covariance of the effects, so they are entries of Z·H⁻¹·Z′ and of
        Z·H⁻¹. Their shapes are (rows, 2), (rows, 2, 2), whose last axis is u's, and (rows, 2).
        """
        cholesky, row_sd, study, _ = self.loadings
        with_study_effects = (cholesky @ self.study_inverses)[study] / self.row_diagonal[..., None]
        variance_from_study = (with_study_effects * cholesky).sum(axis=2) / self.row_diagonal
        variance = variance_from_study + row_sd**2 / self.row_diagonal
        with_row_effect = row_sd / self.row_diagonal - row_sd * self.weights * variance_from_study
        return variance, with_study_effects, with_row_effect


@dataclass(frozen=True)
class MixedModel:
    """This class holds the counts of a review, sorted by study, and fits the mixed model to them.

    It remembers the modes that it last found, so that the next search for them starts close by.
    """

    correct: np.ndarray
    totals: np.ndarray
    mean_index: np.ndarray  # the position, among the parameters, of each count's mean logit
    study: np.ndarray  # (rows,): each row's study, ascending from 0
    correlated: bool = True  # if false, L[1, 0] is fixed at 0

    @classmethod
    def of(
        cls, correct: np.ndarray, totals: np.ndarray, study: np.ndarray, group: np.ndarray
    ) -> Self:
        """Make the model from each table's counts, study and group, with the tables in any order.

        Groups are numbered from 0. The means of group g are parameters 2g (Se) and 2g + 1 (Sp).
        """
        order = np.argsort(study, kind="stable")
        mean_index = 2 * group[:, None] + (0, 1)
        _, study_index = np.unique(study[order], return_inverse=True)
        return cls(
            correct=correct[order].astype(float),
            totals=totals[order].astype(float),
            mean_index=mean_index[order],
            study=study_index,
        )

    @cached_property
    def mean_count(self) -> int:
        """Return the number of mean logits, which come first among the parameters."""
        return int(self.mean_index.max()) + 1

    @cached_property
    def _first_rows(self) -> np.ndarray:
        """Return the index of each study's first row."""
        return np.flatnonzero(np.diff(self.study, prepend=-1))

    @cached_property
    def _is_free(self) -> np.ndarray:
        """Tell which of L[0, 0], L[1, 1], L[1, 0] and the two σ are fitted. The others are 0."""
        has_row_effects = len(self._first_rows) < len(self.study)
        return np.array([True, True, self.correlated, has_row_effects, has_row_effects])

    def _loadings(self, parameters: np.ndarray) -> Loadings:
        """Read L and σ from a vector of parameters."""
        entries = np.zeros(5)
        entries[self._is_free] = parameters[self.mean_count :]
        cholesky = np.array([[entries[0], 0], [entries[2], entries[1]]])
        return Loadings(cholesky, entries[3:], self.study, self._first_rows)

    @cached_property
    def _counts(self) -> Binomials:
        """Return the counts in the form whose likelihood keeps its digits."""
        return Binomials.from_counts(self.correct, self.totals)

    @cached_property
    def _modes(self) -> Effects:
        """Return the modes as last found. They start at 0, and each search moves them in place."""
        return Effects(np.zeros((len(self._first_rows), 2)), np.zeros(self.totals.shape))

    def _move_to_modes(
        self, mean_logits: np.ndarray, loadings: Loadings
    ) -> tuple[float, np.ndarray, np.ndarray, Curvature]:
        """Move `_modes` to the least loss by Newton steps, halved in a study where they overshoot.

        Return the loss there, its derivative in each logit, the fitted rate of each count's rarer
        outcome, and the curvature.

        The steps are written out because this runs at every evaluation of the likelihood. Over a
        fit of 40 tables they take about 0.1 s of CPU time, and SciPy's L-BFGS-B about 0.5 s.
        """
        counts = self._counts
        modes = self._modes

        def loss_by_study(effects: Effects) -> np.ndarray:
            """Return each study's part of the loss at these effects."""
            logits = mean_logits + loadings.to_logits(effects)
            row_losses = counts.losses(logits) + effects.by_row**2 / 2
            study_losses = loadings.sum_by_study(row_losses) + effects.by_study**2 / 2
            return np.asarray(study_losses.sum(axis=1))

        loss = loss_by_study(modes)
        for _ in range(MAX_NEWTON_STEPS):
            rates = scipy.special.expit(counts.sign * (mean_logits + loadings.to_logits(modes)))
            loss_by_logit = counts.sign * (counts.totals * rates - counts.rarer_counts)
            curvature = Curvature(loadings, counts.totals * rates * (1 - rates))
            # The derivative of the penalty, effect²/2, is the effect itself.
            loss_by_effect = loadings.to_effects(loss_by_logit).plus(modes)
            step = curvature.solve(loss_by_effect)
            if max(np.abs(part).max() for part in step) < 1e-9:
                break
            for _ in range(MAX_HALVINGS):
                trial_loss = loss_by_study(modes.minus(step))
                overshot = trial_loss > loss + 1e-9 * (1 + np.abs(loss))
                if not overshot.any():
                    break
                step.by_study[overshot] /= 2
                step.by_row[overshot[self.study]] /= 2
            modes.by_study[:] -= step.by_study
            modes.by_row[:] -= step.by_row
            loss = trial_loss
        return float(loss.sum()), loss_by_logit, rates, curvature

    def objective(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the negative log-likelihood at these parameters, and its gradient.

        Laplace's approximation is the loss at the modes plus ½·log det H, where H = I + Z′WZ is
        the curvature there. The loss is flat at the modes, so their movement with the parameters
        matters only through the determinant. Below, `x_by_y` is the derivative of x in y, and a
        bare `by_y` is that of the whole objective.
        """
        loadings = self._loadings(parameters)
        mean_logits = parameters[self.mean_index]
        loss, loss_by_logit, rates, curvature = self._move_to_modes(mean_logits, loadings)
        modes = self._modes
        weights = curvature.weights
        logit_variance, with_study_effects, with_row_effect = curvature.logit_covariances()

        # 1. A logit changes ½·log det H through its own weight w. The derivative of log det H in w
        #    is the logit's variance, and that of w in the logit is w·(1 − 2p). The sign turns the
        #    rate of the rarer outcome into p, the rate of a correct result.
        determinant_by_logit = logit_variance * weights * self._counts.sign * (1 - 2 * rates) / 2

        # 2. A parameter also moves the modes, and so all the weights. The modes solve
        #    g = Z′·loss_by_logit + effects = 0, so they move by −H⁻¹·dg, which changes the
        #    determinant term by −adjoint·dg. One solution thus serves every parameter.
        adjoint = curvature.solve(loadings.to_effects(determinant_by_logit))

        # 3. Shifting one logit gives dg = Z′W·shift. So it acts on the loss, on its own weight, and
        #    through the modes. A mean shifts every logit that has it.
        by_logit = loss_by_logit + determinant_by_logit - weights * loadings.to_logits(adjoint)
        by_mean = np.bincount(self.mean_index.ravel(), by_logit.ravel())

        # 4. An entry of L or σ is part of Z, and acts in three ways. It shifts the logits by the
        #    effect that it multiplies. It stands in g, and so moves the modes further. And it
        #    stands in H itself, which adds w times the covariance of the logit with that effect.
        by_cholesky = (
            by_logit.T @ modes.by_study[self.study]
            - loss_by_logit.T @ adjoint.by_study[self.study]
            + np.einsum("ri,rij->ij", weights, with_study_effects)
        )
        row_sd_terms = (
            by_logit * modes.by_row - loss_by_logit * adjoint.by_row + weights * with_row_effect
        )
        by_row_sd = row_sd_terms.sum(axis=0)

        by_loading = np.array([by_cholesky[0, 0], by_cholesky[1, 1], by_cholesky[1, 0], *by_row_sd])
        gradient = np.append(by_mean, by_loading[self._is_free])
        return loss + curvature.log_determinant() / 2, gradient

    def starting_parameters(self, study_sd: float) -> np.ndarray:
        """Return parameters from which to start a search, with this deviation between studies.

        Each mean is the logit of its summed counts. There is no correlation, and the standard
        deviation between the rows of a study is half that between studies.
        """
        correct = np.bincount(self.mean_index.ravel(), self.correct.ravel())
        totals = np.bincount(self.mean_index.ravel(), self.totals.ravel())
        mean_logits = scipy.special.logit((correct + 0.5) / (totals + 1))
        loadings = np.array([study_sd, study_sd, 0, study_sd / 2, study_sd / 2])
        return np.append(mean_logits, loadings[self._is_free])

    @reusable
    def fit(self, *starts: np.ndarray, scales: np.ndarray | None = None) -> MixedFit:
        """Maximise the likelihood from each start and return the best, or raise `NoConvergence`.

        If the covariance of the parameters is roughly known, pass a matrix `scales` that gives it
        when multiplied by its transpose. The search then runs along its columns, and is quicker.
        """
        if scales is None:
            directions = np.eye(len(starts[0]))
            gradient_tolerance = 1e-6
        else:
            directions = scales
            gradient_tolerance = 1e-4

        def objective_at_offset(offset: np.ndarray, start: np.ndarray) -> tuple[float, np.ndarray]:
            """Return the objective and its gradient, this far from the start in each direction."""
            parameters = (start + directions @ offset).clip(-2 * LARGEST_SD, 2 * LARGEST_SD)
            value, gradient = self.objective(parameters)
            return value, gradient @ directions

        fits = []
        for start in starts:
            result = scipy.optimize.minimize(
                objective_at_offset,
                x0=0 * start,
                args=(start,),
                method="L-BFGS-B",
                jac=True,
                options={"ftol": 1e-14, "gtol": gradient_tolerance},
            )
            parameters = start + directions @ result.x
            is_stationary = np.abs(result.jac).max() < MAX_FINAL_GRADIENT
            if is_stationary and np.abs(parameters).max() < LARGEST_SD:
                fits.append(MixedFit(parameters, deviance=2 * float(result.fun)))
        if not fits:
            raise NoConvergence
        # Rounding lets the earlier start win where two reach the same maximum.
        return min(fits, key=lambda fitted: round(fitted.deviance, 6))

    def root_of_covariance(self, fitted: MixedFit) -> np.ndarray:
        """Return a matrix R such that R·R′ is the covariance of the fitted parameters.

        The covariance is the inverse of the Hessian, leaving out the directions in which the
        likelihood is flat. Raise `NoConvergence` if the fit is not at a maximum.
        """
        _, gradient = self.objective(fitted.parameters)
        hessian_rows = []
        for step in np.eye(len(fitted.parameters)) * HESSIAN_STEP:
            _, nearby_gradient = self.objective(fitted.parameters + step)
            hessian_rows.append((nearby_gradient - gradient) / HESSIAN_STEP)
        hessian = np.array(hessian_rows)

        eigenvalues, eigenvectors = np.linalg.eigh((hessian + hessian.T) / 2)
        if eigenvalues.min() < LEAST_EIGENVALUE:
            raise NoConvergence
        # An infinite precision gives a flat direction no variance.
        precisions = np.where(eigenvalues > FLAT_EIGENVALUE, eigenvalues, np.inf)
        return np.asarray(eigenvectors * precisions**-0.5)

    def with_equal_means(self, means: list[int]) -> tuple[Self, np.ndarray]:
        """Return the model in which the means at these positions are one and the same parameter.

        Also return, for each parameter of this model, its position among those of that one.
        """
        all_means = np.arange(self.mean_count)
        labels = np.where(np.isin(all_means, means), means[0], all_means)
        distinct_labels, mean_positions = np.unique(labels, return_inverse=True)
        loading_positions = len(distinct_labels) + np.arange(self._is_free.sum())
        merged = replace(self, mean_index=mean_positions[self.mean_index])
        return merged, np.append(mean_positions, loading_positions)

    def without_study(self, study: int) -> Self:
        """Return the model with one study left out, and the later studies renumbered."""
        is_kept = self.study != study
        kept_studies = self.study[is_kept]
        return replace(
            self,
            correct=self.correct[is_kept],
            totals=self.totals[is_kept],
            mean_index=self.mean_index[is_kept],
            study=kept_studies - (kept_studies > study),
        )


def best_fit(model: MixedModel) -> MixedFit:
    """Fit the model from a small and from a large deviation between studies, and keep the best."""
    return model.fit(model.starting_parameters(0.4), model.starting_parameters(1.2))


def likelihood_ratio_test(
    model: MixedModel, fitted: MixedFit, means: list[int]
) -> tuple[float, float]:
    """Test that the means at these positions are equal. Return the statistic and its p-value.

    The statistic is the rise in deviance when the k means are made one. It is referred to χ² on
    k − 1 degrees of freedom.
    """
    null_model, positions = model.with_equal_means(means)
    # One search starts from the full fit, with the merged means averaged.
    start_from_full_fit = np.bincount(positions, fitted.parameters) / np.bincount(positions)
    null_fit = null_model.fit(null_model.starting_parameters(0.6), start_from_full_fit)
    statistic = null_fit.deviance - fitted.deviance
    if statistic < -1e-3:  # the fuller model was not at its maximum
        raise NoConvergence
    statistic = max(statistic, 0)
    return statistic, float(scipy.special.chdtrc(len(means) - 1, statistic))

"""The bivariate binomial-normal model (Chu and Cole 2006), fitted by Laplace's approximation.

Arrays have one row for each population and two columns: sensitivity, then specificity.

`mixed.py` has the general model. This one solves each population in closed form and needs no derivatives, which
keeps its digits with counts of up to 10^12, where that one does not converge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.reuse import reusable

SMALLEST_SD = 0.01  # below this a standard deviation of logits is on the boundary
LARGEST_SD = 15.0  # the likelihood is flat out here: the populations are all-or-none
LARGEST_CORRELATION = 0.995
SUPPORTED = 3.84  # the likelihood-ratio statistic beyond which a correlation of ±1 is kept: χ² on 1 df at 5%
NO_VARIANCE = 1e-8  # what the search leaves of none, where the correlation is ±1
STEP = 1e-3

# The parameters are the two mean logits and the Cholesky factor [[a, 0], [b, c]] of their covariance.
MEAN_SE, MEAN_SP, A, B, C = range(5)


class NoConvergence(Exception):
    pass


@dataclass(frozen=True)
class Fit:
    """A mean is infinite where no population has an error of that kind."""

    mean: np.ndarray
    mean_covariance: np.ndarray
    between: np.ndarray
    populations: int  # of those with cases and those with non-cases, the fewer
    correlated: bool

    @property
    def tau(self) -> np.ndarray:
        return np.asarray(np.sqrt(np.diag(self.between)))

    @property
    def correlation(self) -> float:
        return float(np.clip(self.between[0, 1] / self.tau.prod(), -1, 1))

    @property
    def on_boundary(self) -> bool:
        return self.correlated and abs(self.correlation) >= LARGEST_CORRELATION

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.mean).all())


class Binomials(NamedTuple):
    """Counts, turned to their rarer outcome and measured from their own logits, so that billions keep their digits."""

    totals: np.ndarray
    sign: np.ndarray
    rarer: np.ndarray
    own_rates: np.ndarray
    own_logits: np.ndarray

    @classmethod
    def of(cls, correct: np.ndarray, totals: np.ndarray) -> "Binomials":
        sign, rarer = np.where(2 * correct > totals, -1, 1), np.minimum(correct, totals - correct)
        own_rates = (rarer + 0.5) / (totals + 1)
        return cls(totals, sign, rarer, own_rates, sign * scipy.special.logit(own_rates))

    def losses(self, logits: np.ndarray) -> np.ndarray:
        """Each one's negative log-likelihood, up to a constant."""
        shift = (self.sign * (logits - self.own_logits)).clip(max=700)
        return np.asarray(
            self.totals * np.log1p(self.own_rates * np.expm1(shift)) - self.rarer * shift
        )


def informing(totals: np.ndarray) -> list[int]:
    """Count the populations that have cases, and those that have non-cases."""
    return list(np.count_nonzero(totals, axis=0).tolist())


def _negative_log_likelihood(parameters: np.ndarray, counts: Binomials) -> float:
    mean, (a, b, c) = parameters[:2], parameters[2:]
    factor = np.array([[a, 0], [b, c]])
    totals, sign, rarer, own_rates, own_logits = counts

    def penalised(effects: np.ndarray) -> np.ndarray:
        return np.asarray((counts.losses(mean + effects @ factor.T) + effects**2 / 2).sum(axis=1))

    def solve(weights: np.ndarray, slope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slope over the curvature I + F′WF, and the determinant of that."""
        (w, v), (x, y) = weights.T, slope.T
        first, mixed, second = 1 + w * a**2 + v * b**2, v * b * c, 1 + v * c**2
        determinant = first + v * c**2 * (1 + w * a**2)
        return np.column_stack([second * x - mixed * y, first * y - mixed * x]) / determinant[
            :, None
        ], determinant

    # Each population's mode is found by Newton steps, taken for all at once and halved where they overshoot.
    weights = totals * own_rates * (1 - own_rates)
    effects, _ = solve(weights, (weights * (own_logits - mean)) @ factor)
    loss = penalised(effects)
    for _ in range(50):
        rates = scipy.special.expit(sign * (mean + effects @ factor.T))
        step, determinant = solve(
            totals * rates * (1 - rates), (sign * (rarer - totals * rates)) @ factor - effects
        )
        if np.abs(step).max() < 1e-9:
            break
        for _ in range(30):
            trial = penalised(effects + step)
            overshot = trial > loss + 1e-9 * (1 + np.abs(loss))
            if not overshot.any():
                break
            step[overshot] /= 2
        effects, loss = effects + step, trial
    return float(loss.sum() + np.log(determinant).sum() / 2)


def _hessian(function: Callable[[np.ndarray], float], point: np.ndarray) -> np.ndarray:
    steps = np.eye(len(point)) * STEP
    hessian = np.zeros_like(steps)
    for i, j in zip(*np.triu_indices(len(point)), strict=True):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        change = (
            function(point + along)
            + function(point - along)
            - function(point + across)
            - function(point - across)
        )
        hessian[i, j] = hessian[j, i] = change / (4 * STEP**2)
    return hessian


def _maximise(
    counts: Binomials, start: np.ndarray, free: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The parameters, and their covariance, which is NaN if the likelihood has no proper maximum there."""

    def filled(values: np.ndarray) -> np.ndarray:
        parameters = np.zeros(5)
        parameters[free] = values
        return parameters

    def objective(values: np.ndarray) -> float:
        return _negative_log_likelihood(filled(values), counts)

    # Flipping the sign of a column of the factor changes nothing, so zero needs no bound to be reached.
    found = scipy.optimize.minimize(
        objective,
        start[free],
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(-2 * LARGEST_SD, 2 * LARGEST_SD)] * len(free),
        options={"ftol": 1e-14, "gtol": 1e-6, "finite_diff_rel_step": 1e-5},
    )
    covariance = np.full((5, 5), np.nan)
    hessian = _hessian(objective, found.x)
    if np.linalg.eigvalsh(hessian).min() > 1e-6 and np.abs(found.x).max() < LARGEST_SD:
        inverse = np.linalg.inv(hessian)
        if found.jac @ inverse @ found.jac < 1e-4:
            covariance[np.ix_(free, free)] = inverse
    return filled(found.x), covariance


def _fit_alone(correct: np.ndarray, totals: np.ndarray, side: int) -> tuple[float, float, float]:
    """Mean logit, its variance and the SD between populations, for Se or Sp alone."""
    hits, trials = correct[:, side].sum(), totals[:, side].sum()
    common = float(scipy.special.logit(hits / trials))
    if not np.isfinite(common):
        return common, np.nan, 0.0
    mean, spread = ((MEAN_SE, A), (MEAN_SP, C))[side]
    only = np.eye(2)[side]
    counts = Binomials.of(correct * only, totals * only)
    found, covariance = _maximise(counts, np.array([common, common, 1, 0, 1]), [mean, spread])
    if abs(found[spread]) < SMALLEST_SD:
        return common, 1 / hits + 1 / (trials - hits), 0.0
    if np.isnan(covariance[mean, mean]):
        raise NoConvergence
    return found[mean], covariance[mean, mean], abs(found[spread])


def _correlated_fit(correct: np.ndarray, totals: np.ndarray, apart: np.ndarray) -> Fit | None:
    """The full model, if the data support it. `apart` holds the parameters of the two separate models."""

    def model(found: np.ndarray, covariance: np.ndarray) -> Fit:
        factor = np.array([[found[A], 0], [found[B], found[C]]])
        return Fit(
            found[:2],
            covariance[:2, :2],
            factor @ factor.T,
            min(informing(totals)),
            correlated=True,
        )

    start = np.array([*apart[:2], max(apart[A], 0.3), 0, max(apart[C], 0.3)])
    counts = Binomials.of(correct, totals)
    found, covariance = _maximise(counts, start, [MEAN_SE, MEAN_SP, A, B, C])
    full = model(found, covariance)
    if full.tau.min() <= SMALLEST_SD:
        return None
    if full.on_boundary:
        gain = _negative_log_likelihood(apart, counts) - _negative_log_likelihood(found, counts)
        if 2 * gain <= SUPPORTED:
            return None
        if np.isnan(covariance).any():
            # The likelihood is flat in C, which is 0 when the correlation is ±1.
            full = model(*_maximise(counts, found, [MEAN_SE, MEAN_SP, A, B]))
    return full if np.isfinite(full.mean_covariance).all() else None


@reusable
def fit(correct: np.ndarray, totals: np.ndarray) -> Fit:
    """The full model or, where that lies on the boundary, separate models for sensitivity and specificity.

    A correlation of ±1 is on the boundary too, but is kept where the data clearly prefer it to none.
    """
    means, variances, spreads = np.array([_fit_alone(correct, totals, side) for side in (0, 1)]).T
    apart = np.array([*means, spreads[0], 0, spreads[1]])
    full = _correlated_fit(correct, totals, apart) if np.isfinite(means).all() else None
    return full or Fit(
        means, np.diag(variances), np.diag(spreads**2), min(informing(totals)), correlated=False
    )


def region(model: Fit, confidence: float, prediction: bool) -> tuple[np.ndarray, np.ndarray]:
    """The outline in ROC space of the confidence or prediction ellipse (Harbord et al. 2007)."""
    covariance = model.mean_covariance + model.between if prediction else model.mean_covariance
    radius = np.sqrt(2 * scipy.special.fdtri(2, model.populations - 2, confidence))
    angles = np.linspace(0, 2 * np.pi, 121)
    logits = model.mean[:, None] + radius * np.linalg.cholesky(covariance) @ [
        np.cos(angles),
        np.sin(angles),
    ]
    return scipy.special.expit(-logits[1]), scipy.special.expit(logits[0])


def summary_curve(model: Fit, false_positive_rates: np.ndarray) -> np.ndarray:
    """Sensitivity along the summary ROC curve of Rutter and Gatsonis (2001)."""
    shift = scipy.special.logit(false_positive_rates) + model.mean[1]
    return np.asarray(scipy.special.expit(model.mean[0] + model.tau[0] / model.tau[1] * shift))


def hsroc(model: Fit) -> dict[str, float]:
    """The same fit in the terms of Rutter and Gatsonis (Harbord et al. 2007). Both deviations must be above 0."""
    (of_se, of_sp), covariance = model.tau, model.between[0, 1]
    scaled = model.mean * np.sqrt([of_sp / of_se, of_se / of_sp])
    of_accuracy, of_threshold = 2 * (of_se * of_sp + covariance), (of_se * of_sp - covariance) / 2
    return {
        "hsroc_lambda": float(scaled.sum()),
        "hsroc_theta": float(scaled[0] - scaled[1]) / 2,
        "hsroc_beta": float(np.log(of_sp / of_se)),
        "hsroc_variance_accuracy": float(of_accuracy) if of_accuracy > NO_VARIANCE else 0.0,
        "hsroc_variance_threshold": float(of_threshold) if of_threshold > NO_VARIANCE else 0.0,
    }


def new_settings(model: Fit, random: "np.random.Generator", count: int) -> np.ndarray:
    """Draws of (Se, Sp) in a new population, from a t distribution on k − 2 degrees of freedom."""
    factor = np.linalg.cholesky(model.mean_covariance + model.between)
    degrees = model.populations - 2
    deviations = (
        factor
        @ random.standard_normal((2, count))
        / np.sqrt(random.chisquare(degrees, count) / degrees)
    )
    return np.asarray(scipy.special.expit(np.clip(model.mean[:, None] + deviations, -30, 30)))

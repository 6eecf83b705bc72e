"""This module fits the bivariate binomial-normal model, which pools a test's accuracy.

The model is that of Chu and Cole (2006). In each population the numbers of correct results among
the cases and among the non-cases are binomial, and

    (logit Se, logit Sp) = mean + L·u,      L = [[a, 0], [b, c]]

where u is a pair of independent standard normal effects. So L is the Cholesky factor of the
covariance between populations. The effects are integrated out by Laplace's approximation.

Arrays such as `correct` and `totals` have one row for each population and two columns, the
"sides": sensitivity (the cases), then specificity (the non-cases).

`mixed.py` has the general model. This one solves each population's equations in closed form and
needs no derivatives in the parameters. That keeps its digits with counts of up to 10^12, where
the general one does not converge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import scipy

from dxreport.stats.reuse import reusable

SMALLEST_SD = 0.01  # below this, a standard deviation of logits is on the boundary
LARGEST_SD = 15.0  # the likelihood is flat out here: the populations are all-or-none
LARGEST_CORRELATION = 0.995  # from here on, a correlation counts as ±1
# A correlation of ±1 is kept if its likelihood-ratio statistic exceeds this: χ² on 1 df at 5%.
CRITICAL_CHI_SQUARE = 3.84
# Where the correlation is ±1, the search leaves up to this much of a variance that is really 0.
NEGLIGIBLE_VARIANCE = 1e-8
HESSIAN_STEP = 1e-3  # for finite differences
SMALLEST_STARTING_SD = 0.3  # so that the search of the full model starts off the boundary
MAX_NEWTON_STEPS = 50
MAX_HALVINGS = 30  # of one Newton step
MAX_EXPONENT = 700  # a little beyond this, exp overflows

# These are the positions in a vector of parameters: the two mean logits, and the entries of L.
MEAN_SE, MEAN_SP, A, B, C = range(5)
PARAMETER_COUNT = 5


class NoConvergence(Exception):
    """This error means that the search found no proper maximum of the likelihood."""


@dataclass(frozen=True)
class BivariateFit:
    """This record holds the estimates of the bivariate model, on the scale of logits."""

    # The mean logits of Se and Sp. One is infinite where no population has an error of that kind.
    mean: np.ndarray
    mean_covariance: np.ndarray  # (2, 2): the sampling covariance of the two means
    between_covariance: np.ndarray  # (2, 2): the covariance of the logits between populations
    populations: int  # the number with cases or the number with non-cases, whichever is less
    correlated: bool  # False if Se and Sp were fitted separately

    @property
    def tau(self) -> np.ndarray:
        """Return the standard deviations of logit Se and logit Sp between populations."""
        return np.asarray(np.sqrt(np.diag(self.between_covariance)))

    @property
    def correlation(self) -> float:
        """Return the correlation of logit Se with logit Sp between populations."""
        return float(np.clip(self.between_covariance[0, 1] / self.tau.prod(), -1, 1))

    @property
    def is_on_boundary(self) -> bool:
        """Tell whether a correlation was fitted and is, in effect, +1 or −1."""
        return self.correlated and abs(self.correlation) >= LARGEST_CORRELATION

    @property
    def has_finite_means(self) -> bool:
        """Tell whether both mean logits are finite, so that neither Se nor Sp is 0 or 1."""
        return bool(np.isfinite(self.mean).all())


class Binomials(NamedTuple):
    """A `Binomials` holds counts in a form whose likelihood keeps its digits even for billions.

    Each count is of its rarer outcome, right or wrong, and its likelihood is measured from its
    own observed logit. Every field has shape (rows, 2).
    """

    totals: np.ndarray
    sign: np.ndarray  # 1 where the rarer outcome is a correct result, and −1 where it is an error
    rarer_counts: np.ndarray
    observed_rates: np.ndarray  # of the rarer outcome, with half a person added to each outcome
    observed_logits: np.ndarray  # of a correct result, from those rates

    @classmethod
    def from_counts(cls, correct: np.ndarray, totals: np.ndarray) -> Self:
        """Convert the numbers of correct results, and the numbers tested, to this form."""
        sign = np.where(2 * correct > totals, -1, 1)
        rarer_counts = np.minimum(correct, totals - correct)
        observed_rates = (rarer_counts + 0.5) / (totals + 1)
        observed_logits = sign * scipy.special.logit(observed_rates)
        return cls(totals, sign, rarer_counts, observed_rates, observed_logits)

    def losses(self, logits: np.ndarray) -> np.ndarray:
        """Return each count's negative log-likelihood at these logits, up to a constant.

        If x of n have the rarer outcome, at the observed rate p, and its logit is moved by s, the
        negative log-likelihood changes by n·log(1 + p·(exp(s) − 1)) − x·s.
        """
        shift = (self.sign * (logits - self.observed_logits)).clip(max=MAX_EXPONENT)
        log_normaliser = np.log1p(self.observed_rates * np.expm1(shift))
        return np.asarray(self.totals * log_normaliser - self.rarer_counts * shift)


def count_informative_populations(totals: np.ndarray) -> list[int]:
    """Count the populations that have cases, and those that have non-cases."""
    return list(np.count_nonzero(totals, axis=0).tolist())


def _negative_log_likelihood(parameters: np.ndarray, counts: Binomials) -> float:
    """Return Laplace's approximation to the negative log-likelihood, up to a constant.

    A population's loss at the effects u is its binomial negative log-likelihood plus u′u/2. It
    contributes the least value of that loss, plus half the log-determinant of the curvature there.
    The curvature is I + L′WL, where W is diagonal and holds the binomial weights n·p·(1 − p).

    The least loss is found by Newton steps written out here, because a fit calls this some 300
    times. For 20 populations they take under 1 ms of CPU time, and SciPy's L-BFGS-B about 5 ms.
    """
    mean = parameters[:2]
    a, b, c = parameters[2:]
    cholesky = np.array([[a, 0], [b, c]])
    totals, sign, rarer_counts, observed_rates, observed_logits = counts

    def loss_by_population(effects: np.ndarray) -> np.ndarray:
        """Return each population's loss at these effects, of shape (populations, 2)."""
        losses = counts.losses(mean + effects @ cholesky.T) + effects**2 / 2
        return np.asarray(losses.sum(axis=1))

    def solve(weights: np.ndarray, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return x such that (I + L′WL)·x = score, and the determinant, for each population."""
        se_weight, sp_weight = weights.T
        first_score, second_score = score.T
        top_left = 1 + se_weight * a**2 + sp_weight * b**2
        off_diagonal = sp_weight * b * c
        bottom_right = 1 + sp_weight * c**2
        # This is top_left·bottom_right − off_diagonal², as a sum of terms that cannot cancel.
        determinant = top_left + sp_weight * c**2 * (1 + se_weight * a**2)
        first = bottom_right * first_score - off_diagonal * second_score
        second = top_left * second_score - off_diagonal * first_score
        return np.column_stack([first, second]) / determinant[:, None], determinant

    # Start where the modes would be if each observed logit were normal, with variance 1/weight.
    weights = totals * observed_rates * (1 - observed_rates)
    effects, _ = solve(weights, (weights * (observed_logits - mean)) @ cholesky)
    loss = loss_by_population(effects)

    # Newton steps are taken for all populations at once, and halved in those where they overshoot.
    for _ in range(MAX_NEWTON_STEPS):
        rates = scipy.special.expit(sign * (mean + effects @ cholesky.T))  # of the rarer outcomes
        weights = totals * rates * (1 - rates)
        score = (sign * (rarer_counts - totals * rates)) @ cholesky - effects
        step, determinant = solve(weights, score)
        if np.abs(step).max() < 1e-9:
            break
        for _ in range(MAX_HALVINGS):
            trial_loss = loss_by_population(effects + step)
            overshot = trial_loss > loss + 1e-9 * (1 + np.abs(loss))
            if not overshot.any():
                break
            step[overshot] /= 2
        effects = effects + step
        loss = trial_loss
    return float(loss.sum() + np.log(determinant).sum() / 2)


def _hessian(function: Callable[[np.ndarray], float], point: np.ndarray) -> np.ndarray:
    """Return the matrix of a function's second derivatives at a point, by central differences."""
    steps = np.eye(len(point)) * HESSIAN_STEP
    hessian = np.zeros_like(steps)
    for i, j in zip(*np.triu_indices(len(point)), strict=True):
        along = steps[i] + steps[j]
        across = steps[i] - steps[j]
        change = (
            function(point + along)
            + function(point - along)
            - function(point + across)
            - function(point - across)
        )
        hessian[i, j] = hessian[j, i] = change / (4 * HESSIAN_STEP**2)
    return hessian


def _maximise_likelihood(
    counts: Binomials, start: np.ndarray, free: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the five parameters at the maximum of the likelihood, and their covariance.

    Only the parameters at the positions `free` are fitted. The others are 0, and their covariance
    is NaN. The whole covariance is NaN if the search did not end at a proper maximum.
    """

    def all_parameters(free_values: np.ndarray) -> np.ndarray:
        """Put the free values in their places among zeros."""
        parameters = np.zeros(PARAMETER_COUNT)
        parameters[free] = free_values
        return parameters

    def objective(free_values: np.ndarray) -> float:
        """Return the negative log-likelihood at these free values."""
        return _negative_log_likelihood(all_parameters(free_values), counts)

    # Flipping the sign of a column of L changes nothing, so a standard deviation of zero can be
    # reached without a bound there.
    result = scipy.optimize.minimize(
        objective,
        start[free],
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(-2 * LARGEST_SD, 2 * LARGEST_SD)] * len(free),
        options={"ftol": 1e-14, "gtol": 1e-6, "finite_diff_rel_step": 1e-5},
    )
    covariance = np.full((PARAMETER_COUNT, PARAMETER_COUNT), np.nan)
    hessian = _hessian(objective, result.x)
    is_positive_definite = np.linalg.eigvalsh(hessian).min() > 1e-6
    if is_positive_definite and np.abs(result.x).max() < LARGEST_SD:
        inverse = np.linalg.inv(hessian)
        # This is the squared length of one more Newton step, measured in standard errors.
        distance_left = result.jac @ inverse @ result.jac
        if distance_left < 1e-4:
            covariance[np.ix_(free, free)] = inverse
    return all_parameters(result.x), covariance


def _fit_one_side(correct: np.ndarray, totals: np.ndarray, side: int) -> tuple[float, float, float]:
    """Fit a random-effects model to Se alone (side 0) or to Sp alone (side 1).

    Return the mean logit, its variance, and the standard deviation between populations. If that
    deviation is on the boundary it is given as 0, with the logit of the summed counts.
    """
    successes = correct[:, side].sum()
    trials = totals[:, side].sum()
    common_logit = float(scipy.special.logit(successes / trials))
    if not np.isfinite(common_logit):
        return common_logit, np.nan, 0.0

    mean_index = (MEAN_SE, MEAN_SP)[side]
    sd_index = (A, C)[side]
    this_side_only = np.eye(2)[side]
    counts = Binomials.from_counts(correct * this_side_only, totals * this_side_only)
    start = np.array([common_logit, common_logit, 1, 0, 1])
    parameters, covariance = _maximise_likelihood(counts, start, [mean_index, sd_index])
    sd = abs(parameters[sd_index])
    if sd < SMALLEST_SD:
        return common_logit, 1 / successes + 1 / (trials - successes), 0.0
    mean_variance = covariance[mean_index, mean_index]
    if np.isnan(mean_variance):
        raise NoConvergence
    return parameters[mean_index], mean_variance, sd


def _fit_with_correlation(
    correct: np.ndarray, totals: np.ndarray, separate: np.ndarray
) -> BivariateFit | None:
    """Fit the full model, or return None if the data do not support it.

    `separate` holds the five parameters as the separate models of Se and Sp give them.
    """

    def as_fit(parameters: np.ndarray, covariance: np.ndarray) -> BivariateFit:
        """Turn the five parameters and their covariance into the estimates of the model."""
        cholesky = np.array([[parameters[A], 0], [parameters[B], parameters[C]]])
        return BivariateFit(
            mean=parameters[:2],
            mean_covariance=covariance[:2, :2],
            between_covariance=cholesky @ cholesky.T,
            populations=min(count_informative_populations(totals)),
            correlated=True,
        )

    start = separate.copy()
    start[A] = max(separate[A], SMALLEST_STARTING_SD)
    start[C] = max(separate[C], SMALLEST_STARTING_SD)
    counts = Binomials.from_counts(correct, totals)
    parameters, covariance = _maximise_likelihood(counts, start, [MEAN_SE, MEAN_SP, A, B, C])
    full_fit = as_fit(parameters, covariance)
    if full_fit.tau.min() <= SMALLEST_SD:
        return None

    if full_fit.is_on_boundary:
        separate_loss = _negative_log_likelihood(separate, counts)
        full_loss = _negative_log_likelihood(parameters, counts)
        if 2 * (separate_loss - full_loss) <= CRITICAL_CHI_SQUARE:
            return None
        if np.isnan(covariance).any():
            # The likelihood is flat in C, which is 0 when the correlation is ±1, so fix it there.
            free = [MEAN_SE, MEAN_SP, A, B]
            parameters, covariance = _maximise_likelihood(counts, parameters, free)
            full_fit = as_fit(parameters, covariance)

    if not np.isfinite(full_fit.mean_covariance).all():
        return None
    return full_fit


@reusable
def fit(correct: np.ndarray, totals: np.ndarray) -> BivariateFit:
    """Fit the full model or, where that lies on the boundary, separate models for Se and Sp.

    A correlation of ±1 is on the boundary too, but is kept where the data clearly prefer it to
    none. Raise `NoConvergence` if a separate model has no proper maximum.
    """
    sides = [_fit_one_side(correct, totals, side) for side in (0, 1)]
    means, variances, sds = np.array(sides).T
    if np.isfinite(means).all():
        separate = np.array([*means, sds[0], 0, sds[1]])
        full_fit = _fit_with_correlation(correct, totals, separate)
        if full_fit is not None:
            return full_fit
    return BivariateFit(
        mean=means,
        mean_covariance=np.diag(variances),
        between_covariance=np.diag(sds**2),
        populations=min(count_informative_populations(totals)),
        correlated=False,
    )


def region(
    model: BivariateFit, confidence: float, prediction: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return 1 − Sp and Se around the confidence region, or the prediction region, in ROC space.

    On the scale of logits it is an ellipse about the means (Harbord et al. 2007). Its squared
    radius is twice the quantile of F on 2 and k − 2 degrees of freedom, for k populations. A
    prediction region adds the covariance between populations to that of the means.
    """
    covariance = model.mean_covariance
    if prediction:
        covariance = covariance + model.between_covariance
    radius = np.sqrt(2 * scipy.special.fdtri(2, model.populations - 2, confidence))
    angles = np.linspace(0, 2 * np.pi, 121)  # every three degrees
    circle = [np.cos(angles), np.sin(angles)]
    logit_se, logit_sp = model.mean[:, None] + radius * np.linalg.cholesky(covariance) @ circle
    return scipy.special.expit(-logit_sp), scipy.special.expit(logit_se)


def summary_curve(model: BivariateFit, false_positive_rates: np.ndarray) -> np.ndarray:
    """Return the sensitivity on the summary ROC curve at each false-positive rate.

    The curve is that of Rutter and Gatsonis (2001). With μ the mean logits and τ their standard
    deviations between populations, logit Se = μ_Se + (τ_Se/τ_Sp)·(logit(1 − Sp) + μ_Sp).
    """
    shift = scipy.special.logit(false_positive_rates) + model.mean[1]
    slope = model.tau[0] / model.tau[1]
    return np.asarray(scipy.special.expit(model.mean[0] + slope * shift))


def hsroc(model: BivariateFit) -> dict[str, float]:
    """Return the fit as the parameters of Rutter and Gatsonis's HSROC model, by measure name.

    With μ the mean logits, τ their standard deviations between populations, which must both be
    above 0, and σ their covariance (Harbord et al. 2007):

        accuracy    Λ = μ_Se·√(τ_Sp/τ_Se) + μ_Sp·√(τ_Se/τ_Sp)        variance 2(τ_Se·τ_Sp + σ)
        threshold   Θ = (μ_Se·√(τ_Sp/τ_Se) − μ_Sp·√(τ_Se/τ_Sp))/2    variance (τ_Se·τ_Sp − σ)/2
        shape       β = log(τ_Sp/τ_Se)
    """

    def zero_if_negligible(variance: float) -> float:
        return float(variance) if variance > NEGLIGIBLE_VARIANCE else 0.0

    tau_se, tau_sp = model.tau
    covariance = model.between_covariance[0, 1]
    scaled_means = model.mean * np.sqrt([tau_sp / tau_se, tau_se / tau_sp])
    return {
        "hsroc_lambda": float(scaled_means.sum()),
        "hsroc_theta": float(scaled_means[0] - scaled_means[1]) / 2,
        "hsroc_beta": float(np.log(tau_sp / tau_se)),
        "hsroc_variance_accuracy": zero_if_negligible(2 * (tau_se * tau_sp + covariance)),
        "hsroc_variance_threshold": zero_if_negligible((tau_se * tau_sp - covariance) / 2),
    }


def draw_new_populations(
    model: BivariateFit, random: "np.random.Generator", count: int
) -> np.ndarray:
    """Draw Se and Sp in a new population, as an array of shape (2, count).

    The logits follow a bivariate t distribution on k − 2 degrees of freedom, for k populations.
    Its scale matrix is the covariance of the means plus that between populations.
    """
    cholesky = np.linalg.cholesky(model.mean_covariance + model.between_covariance)
    degrees = model.populations - 2
    normal_deviations = cholesky @ random.standard_normal((2, count))
    deviations = normal_deviations / np.sqrt(random.chisquare(degrees, count) / degrees)
    # The tails of t are long. Clipping keeps a draw of Se or Sp from rounding to exactly 0 or 1.
    logits = np.clip(model.mean[:, None] + deviations, -30, 30)
    return np.asarray(scipy.special.expit(logits))

"""This module defines an estimate with its interval, and makes normal and t intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from typing import NamedTuple, Self, TypeAlias

import scipy

UNBOUNDED = (-math.inf, math.inf)
NO_VARIATION_NOTE = "no interval: the data show no variation to base one on"


class Method(StrEnum):
    """A `Method` says how an estimate or its interval was found, in the words of results.csv."""

    POINT = "point estimate"
    COUNT = "observed count"
    ASSUMED = "given by the authors"
    CLOPPER_PEARSON = "Clopper-Pearson"
    WILSON = "Wilson"
    JEFFREYS = "Jeffreys"
    LOG = "log method"
    KOOPMAN = "Koopman score"
    WOOLF = "Woolf"
    EXACT_CONDITIONAL = "exact conditional"
    CORNFIELD = "Cornfield score"
    NEWCOMBE = "Newcombe hybrid score"
    MOVER = "MOVER"
    DELTA = "delta method"
    DELTA_JEFFREYS = "outer limits of delta method and Jeffreys draws"
    DELTA_MOVER = "outer limits of delta method and MOVER"
    DELTA_YOUDEN = "outer limits of delta method and those of the difference in J"
    BOOTSTRAP = "percentile bootstrap"
    BOOTSTRAP_JEFFREYS = "outer limits of percentile bootstrap and Jeffreys draws"
    BOOTSTRAP_BAYESIAN = "outer limits of percentile bootstrap and Bayesian bootstrap"
    CHI_SQUARE = "Pearson chi-square"
    WALD_LOGITS = "Wald test on the logits"
    TANGO = "Tango score; exact McNemar test"
    MOSKOWITZ_PEPE = "Moskowitz-Pepe"
    FIELLER = "Fieller"
    DELONG = "DeLong"
    NEWCOMBE_AREA = "Newcombe score, for an area"
    DELONG_NEWCOMBE = "outer limits of logit DeLong and Newcombe"
    BINORMAL = "binormal fit"
    YOUDEN_CUTOFF = "greatest Youden index"
    CORNER_CUTOFF = "nearest the corner"
    OPTIMISM = "bootstrap optimism correction"
    CRITERIA = "criteria applied to estimates and limits"
    MARGIN = "lower limit against the margin"
    LANG_REICZIGEL = "Lang-Reiczigel"
    STUDENT = "Student t"
    BLAND_ALTMAN = "Bland-Altman"
    LIN = "Lin, Fisher z"
    FLEISS = "Fleiss-Cohen-Everitt"
    BIVARIATE = "bivariate model, Wald"
    SEPARATE = "separate logit models, Wald"
    FEW_STUDIES = "bivariate model, Student t"
    JOINT = "joint model, delta method; likelihood-ratio test"
    JOINT_MOVER = "joint model, outer limits of delta method and MOVER; likelihood-ratio test"
    FEW_STUDIES_MOVER = "joint model, outer limits of delta method and MOVER, Student t"
    WALD_F = "joint model, Wald F test"
    LIKELIHOOD_RATIO = "joint model, likelihood-ratio test"
    DEEKS = "Deeks regression"
    OUTER_CORNERS = "outer limits of sensitivity and specificity"
    PREDICTION = "prediction for a new setting"
    EXACT_CHI_SQUARE = "Pearson chi-square, exact p"
    PERMUTED_CHI_SQUARE = "Pearson chi-square, permutation p"
    KORN_GRAUBARD = "Korn-Graubard"
    CLUSTERED_PAIRS = "ratio estimator, Student t; Obuchowski test"
    CLUSTERED_PAIRS_TANGO = "outer limits of ratio estimator and Tango score; Obuchowski test"
    CLUSTERED_MEAN = "ratio estimator, Student t"
    RAO_SCOTT = "Rao-Scott chi-square"
    OBUCHOWSKI = "Obuchowski"
    OBUCHOWSKI_NEWCOMBE = "outer limits of Obuchowski and Newcombe"
    PEOPLE = "bootstrap of people"
    PEOPLE_JEFFREYS = "outer limits of bootstrap of people and Jeffreys draws"
    JACKKNIFE = "jackknife of people, Student t"
    CORRECTED_DRAWS = "Gart-Buck correction, Jeffreys draws"
    POSTERIOR = "latent-class posterior median and equal tails"
    PREDICTIVE_CHECK = "G-squared, posterior predictive p"
    BUDERER = "Buderer"
    EXACT_POWER = "exact binomial power"


class Limits(NamedTuple):
    """A `Limits` holds the two ends of a confidence interval, and the method that gave them."""

    lower: float
    upper: float
    method: Method
    is_fragile: bool = False  # see `Estimate.is_fragile`

    @property
    def ends(self) -> tuple[float, float]:
        """Return the lower and the upper limit."""
        return self.lower, self.upper


@dataclass(frozen=True, slots=True)
class NotEstimable:
    """A `NotEstimable` stands in for an estimate that the data cannot give, and says why."""

    reason: str


@dataclass(frozen=True, slots=True)
class Estimate:
    """An `Estimate` holds a number and its method, with any interval and p-value that it has."""

    value: float
    lower: float | None = None
    upper: float | None = None
    method: Method = Method.POINT
    p_value: float | None = None
    note: str = ""  # a remark for the reader, such as why there is no interval
    via: str = ""  # the name of the measure whose limits these were transformed from
    # Whether the interval or p-value is only rough, as from rounded rates or small expected counts.
    approximate: bool = False
    fraction: tuple[int, int] | None = None  # n and N, where the value is an observed proportion
    # Whether the counts are so small that the published interval may be too narrow. Such an
    # interval is widened, unless the study asks for the published one.
    is_fragile: bool = False

    @classmethod
    def of(cls, value: float, limits: Limits, bounds: tuple[float, float] = UNBOUNDED) -> Self:
        """Make an estimate that stays within `bounds`, and whose interval holds its value.

        The value and the limits are clipped to the bounds. A limit on the wrong side of the value
        is then moved to it.
        """
        least, greatest = bounds
        value = float(min(max(value, least), greatest))
        lower = min(max(float(limits.lower), least), value)
        upper = max(min(float(limits.upper), greatest), value)
        return cls(value, lower, upper, limits.method, is_fragile=limits.is_fragile)

    @property
    def interval(self) -> tuple[float, float] | None:
        """Return the lower and the upper limit, or None if the estimate has no interval."""
        if self.lower is None or self.upper is None:
            return None
        return self.lower, self.upper

    def excludes(self, point: float) -> bool:
        """Tell whether the estimate has an interval, and the point lies outside it."""
        if self.interval is None:
            return False
        lower, upper = self.interval
        return not lower <= point <= upper

    def transformed(
        self, function: Callable[[float], float], via: str = "", turns_at: float | None = None
    ) -> "Estimate":
        """Return the estimate of function(x), by transforming this value and its limits.

        The function must be monotone, or monotone on each side of `turns_at`. `via` names the
        measure that is being transformed. The p-value and the fraction do not carry over.
        """
        value = float(function(self.value))
        if self.interval is None:
            return replace(self, value=value, p_value=None, fraction=None)
        points = list(self.interval)
        if turns_at is not None and not self.excludes(turns_at):
            points.append(turns_at)
        images = [float(function(point)) for point in points]
        return replace(
            self,
            value=value,
            lower=min(value, *images),
            upper=max(value, *images),
            p_value=None,
            note="",
            via=via,
            fraction=None,
        )

    def inverted(self, numerator: float, via: str) -> "Estimate":
        """Return the estimate of numerator/x, such as a number needed to test.

        Limits of x that span zero give two rays. The one that holds the estimate becomes the
        interval, and the note gives the other. `via` names the measure x.
        """

        def invert(x: float) -> float:
            return numerator / x if x else math.inf

        inverse = self.transformed(invert, via)
        if self.interval is None or self.excludes(0):
            return inverse
        negative_ray_end = invert(self.interval[0])
        positive_ray_start = invert(self.interval[1])
        # A limit of exactly zero leaves no second ray.
        note = ""
        if self.value >= 0:
            if self.lower != 0:
                note = f"the interval also holds -inf to {negative_ray_end:.6g}"
            return replace(inverse, lower=positive_ray_start, upper=math.inf, note=note)
        if self.upper != 0:
            note = f"the interval also holds {positive_ray_start:.6g} to inf"
        return replace(inverse, lower=-math.inf, upper=negative_ray_end, note=note)


Value: TypeAlias = Estimate | NotEstimable


@cache
def normal_quantile(confidence: float) -> float:
    """Return z for a two-sided interval at this confidence, such as 1.96 for 0.95."""
    return float(scipy.special.ndtri((1 + confidence) / 2))


def student_quantile(confidence: float, degrees: float) -> float:
    """Return Student's t for a two-sided interval at this confidence and degrees of freedom."""
    return float(scipy.special.stdtrit(degrees, (1 + confidence) / 2))


def wald_limits(value: float, error: float, confidence: float, method: Method) -> Limits:
    """Return the normal limits value ± z·error, where `error` is the standard error."""
    margin = normal_quantile(confidence) * error
    return Limits(value - margin, value + margin, method)


def student_limits(
    value: float, error: float, confidence: float, degrees: float, method: Method
) -> Limits:
    """Return Student's limits value ± t·error, where `error` is the standard error."""
    margin = student_quantile(confidence, degrees) * error
    return Limits(value - margin, value + margin, method)


def widened(published: Limits, second: tuple[float, float], method: Method, widen: bool) -> Limits:
    """Mark a published interval as fragile and, if `widen` is true, extend it to take in a second.

    `method` names the extended interval. One that is not extended keeps its own method.
    """
    if not widen:
        return published._replace(is_fragile=True)
    lower = min(published.lower, second[0])
    upper = max(published.upper, second[1])
    return Limits(lower, upper, method, is_fragile=True)


def wald_test(
    value: float,
    error: float,
    confidence: float,
    method: Method,
    bounds: tuple[float, float] = UNBOUNDED,
    noise: float = 0,
) -> Estimate:
    """Return a value with its normal interval and its two-sided p-value against zero.

    A standard error of up to `noise` is taken to be rounding error, and gives neither.
    """
    if not error > noise:  # which is also true of NaN
        return Estimate(value, note=NO_VARIATION_NOTE)
    estimate = Estimate.of(value, wald_limits(value, error, confidence, method), bounds)
    return replace(estimate, p_value=float(2 * scipy.special.ndtr(-abs(value) / error)))


def student_test(
    value: float,
    error: float,
    confidence: float,
    degrees: float,
    method: Method,
    bounds: tuple[float, float] = UNBOUNDED,
) -> Estimate:
    """Return a value with its t interval and its two-sided p-value against zero.

    The standard error must be above 0.
    """
    estimate = Estimate.of(value, student_limits(value, error, confidence, degrees, method), bounds)
    return replace(estimate, p_value=float(2 * scipy.special.stdtr(degrees, -abs(value) / error)))

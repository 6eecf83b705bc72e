"""A number with its interval and method, or the reason that there is none."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from typing import NamedTuple, TypeAlias

import scipy


class Method(StrEnum):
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
    lower: float
    upper: float
    method: Method
    is_fragile: bool = False  # as in Estimate

    @property
    def ends(self) -> tuple[float, float]:
        return self.lower, self.upper


@dataclass(frozen=True, slots=True)
class NotEstimable:
    reason: str


@dataclass(frozen=True, slots=True)
class Estimate:
    value: float
    lower: float | None = None
    upper: float | None = None
    method: Method = Method.POINT
    p_value: float | None = None
    note: str = ""
    via: str = ""  # the measure whose limits these were transformed from
    approximate: bool = False
    fraction: tuple[int, int] | None = None  # n/N, where it is an observed proportion
    # Whether the counts are so small that the published interval may be too narrow. Such an interval is widened,
    # unless the study asks for the published one.
    is_fragile: bool = False

    @classmethod
    def of(
        cls, value: float, limits: Limits, bounds: tuple[float, float] = (-math.inf, math.inf)
    ) -> "Estimate":
        """An estimate whose interval holds it and stays within bounds."""
        value = float(min(max(value, bounds[0]), bounds[1]))
        lower = min(max(float(limits.lower), bounds[0]), value)
        upper = max(min(float(limits.upper), bounds[1]), value)
        return cls(value, lower, upper, limits.method, is_fragile=limits.is_fragile)

    @property
    def interval(self) -> tuple[float, float] | None:
        return None if self.lower is None or self.upper is None else (self.lower, self.upper)

    def excludes(self, point: float) -> bool:
        return self.interval is not None and not self.interval[0] <= point <= self.interval[1]

    def through(
        self, function: Callable[[float], float], via: str = "", turns_at: float | None = None
    ) -> "Estimate":
        """The image under a function that is monotone, or monotone on each side of `turns_at`."""
        value = float(function(self.value))
        if self.interval is None:
            return replace(self, value=value, p_value=None, fraction=None)
        points = [*self.interval]
        if turns_at is not None and not self.excludes(turns_at):
            points.append(turns_at)
        images = [value, *(float(function(point)) for point in points)]
        return replace(
            self,
            value=value,
            lower=min(images),
            upper=max(images),
            p_value=None,
            note="",
            via=via,
            fraction=None,
        )

    def inverted(self, numerator: float, via: str) -> "Estimate":
        """numerator/x. Limits that span zero give two rays: the one that holds the estimate is kept."""
        image = self.through(lambda x: numerator / x if x else math.inf, via)
        if self.interval is None or self.excludes(0):
            return image
        below, above = (numerator / x if x else math.inf for x in self.interval)
        if self.value >= 0:
            note = f"the interval also holds -inf to {below:.6g}" if self.lower else ""
            return replace(image, lower=above, upper=math.inf, note=note)
        note = f"the interval also holds {above:.6g} to inf" if self.upper else ""
        return replace(image, lower=-math.inf, upper=below, note=note)


Value: TypeAlias = Estimate | NotEstimable


@cache
def normal_quantile(confidence: float) -> float:
    return float(scipy.special.ndtri((1 + confidence) / 2))


def student_quantile(confidence: float, degrees: float) -> float:
    return float(scipy.special.stdtrit(degrees, (1 + confidence) / 2))


def wald(value: float, error: float, confidence: float, method: Method) -> Limits:
    """The value, less and plus a normal quantile times its standard error."""
    margin = normal_quantile(confidence) * error
    return Limits(value - margin, value + margin, method)


def student(
    value: float, error: float, confidence: float, degrees: float, method: Method
) -> Limits:
    """The same with a quantile of Student's t."""
    margin = student_quantile(confidence, degrees) * error
    return Limits(value - margin, value + margin, method)


def widened(published: Limits, second: tuple[float, float], method: Method, widen: bool) -> Limits:
    """Mark a published interval as fragile and, if `widen` is true, extend it to take in a second one."""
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
    bounds: tuple[float, float] = (-math.inf, math.inf),
    noise: float = 0,
) -> Estimate:
    """A normal interval with the two-sided p-value against zero. An error up to `noise` is only rounding."""
    if not error > noise:
        return Estimate(value, note="no interval: the data show no variation to base one on")
    estimate = Estimate.of(value, wald(value, error, confidence, method), bounds)
    return replace(estimate, p_value=float(2 * scipy.special.ndtr(-abs(value) / error)))

"""The four cells of a 2×2 table, and the arithmetic on them."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

Real: TypeAlias = Any  # a float, or an array of them with one entry for each draw


def ratio(top: Real, bottom: Real) -> Real:
    """Division in which x/0 is infinite and 0/0 is NaN."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.divide(top, bottom)


def post_test_risk(likelihood_ratio: Real, prevalence: Real) -> Real:
    """Bayes' theorem, in a form that also holds for a likelihood ratio of 0 or infinity."""
    return ratio(1, 1 + ratio(1 - prevalence, likelihood_ratio * prevalence))


def greatest_mrs(prevalence: Real) -> Real:
    return 2 * prevalence * (1 - prevalence)


def least_odds_ratio(youden: float, specificity: float | None = None) -> float | None:
    """The smallest odds ratio that gives this Youden index, or None where the specificity rules it out."""
    if specificity is None:
        specificity = (1 + youden) / 2
    sensitivity = round(1 + youden - specificity, 12)
    if sensitivity > 1:
        return None
    return float(ratio(sensitivity * specificity, (1 - sensitivity) * (1 - specificity)))


@dataclass(frozen=True, kw_only=True, slots=True)
class Cells:
    """Counts or probabilities: every measure but chi-square is free of their scale."""

    tp: Real
    fp: Real
    fn: Real
    tn: Real

    @classmethod
    def from_accuracy(cls, sensitivity: Real, specificity: Real, prevalence: Real) -> "Cells":
        """The share of people in each cell, from the two columns' rates and their sizes."""
        return cls(
            tp=prevalence * sensitivity,
            fp=(1 - prevalence) * (1 - specificity),
            fn=prevalence * (1 - sensitivity),
            tn=(1 - prevalence) * specificity,
        )

    @classmethod
    def from_risks(cls, positivity: Real, ppv: Real, cnpv: Real) -> "Cells":
        """The share of people in each cell, from the two rows' risks and their sizes."""
        return cls(
            tp=positivity * ppv,
            fp=positivity * (1 - ppv),
            fn=(1 - positivity) * cnpv,
            tn=(1 - positivity) * (1 - cnpv),
        )

    def as_tuple(self) -> tuple[Real, Real, Real, Real]:
        return self.tp, self.fp, self.fn, self.tn

    def scaled(self, factor: float) -> "Cells":
        return Cells(
            tp=self.tp * factor, fp=self.fp * factor, fn=self.fn * factor, tn=self.tn * factor
        )

    @property
    def n(self) -> Real:
        return self.cases + self.noncases

    @property
    def cases(self) -> Real:
        return self.tp + self.fn

    @property
    def noncases(self) -> Real:
        return self.fp + self.tn

    @property
    def positives(self) -> Real:
        return self.tp + self.fp

    @property
    def negatives(self) -> Real:
        return self.fn + self.tn

    @property
    def sensitivity(self) -> Real:
        return ratio(self.tp, self.cases)

    @property
    def specificity(self) -> Real:
        return ratio(self.tn, self.noncases)

    @property
    def prevalence(self) -> Real:
        return ratio(self.cases, self.n)

    @property
    def cross(self) -> Real:
        """tp·tn − fp·fn. Rounding error is cleared, so that a test at chance has an infinite NNTest."""
        agree, disagree = self.tp * self.tn, self.fp * self.fn
        difference = agree - disagree
        return np.where(abs(difference) <= 1e-14 * agree, 0.0, difference)[()]

    @property
    def youden(self) -> Real:
        return ratio(self.cross, self.cases * self.noncases)

    @property
    def mrs(self) -> Real:
        return ratio(2 * self.cross, self.n**2)

    @property
    def phi(self) -> Real:
        return ratio(
            self.cross, np.sqrt(self.cases * self.noncases * self.positives * self.negatives)
        )

    def kappa(self, weight: Real) -> Real:
        """Kraemer's k(w), where w is the weight of a false negative."""
        chance_loss = (
            weight * self.cases * self.negatives + (1 - weight) * self.noncases * self.positives
        )
        return ratio(self.cross, chance_loss)

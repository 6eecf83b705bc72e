"""This module holds the four cells of a 2×2 table, and the arithmetic on them."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

Real: TypeAlias = Any  # a float, or an array of them with one entry for each draw


def ratio(numerator: Real, denominator: Real) -> Real:
    """Divide without an error or a warning, so that x/0 is infinite and 0/0 is NaN."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.divide(numerator, denominator)


def post_test_risk(likelihood_ratio: Real, prevalence: Real) -> Real:
    """Return the risk of the condition after a result with this likelihood ratio, LR.

    This is Bayes' theorem as 1/(1 + (1 − P)/(LR·P)), which also holds for an LR of 0 or infinity.
    """
    odds_against = ratio(1 - prevalence, likelihood_ratio * prevalence)
    return ratio(1, 1 + odds_against)


def greatest_mrs(prevalence: Real) -> Real:
    """Return 2P(1 − P), the mean risk stratification (MRS) of a perfect test at prevalence P."""
    return 2 * prevalence * (1 - prevalence)


def least_odds_ratio(youden: float, specificity: float | None = None) -> float | None:
    """Return the smallest odds ratio that gives this Youden index (Katki and Schiffman 2016).

    With no specificity given, it is that at which Se = Sp. Return None if the specificity given
    would take a sensitivity above 1.
    """
    if specificity is None:
        specificity = (1 + youden) / 2
    sensitivity = round(1 + youden - specificity, 12)  # so that rounding error cannot exceed 1
    if sensitivity > 1:
        return None
    return float(ratio(sensitivity * specificity, (1 - sensitivity) * (1 - specificity)))


@dataclass(frozen=True, kw_only=True, slots=True)
class Cells:
    """A `Cells` holds the true and false positives and negatives of a 2×2 table.

    They may be counts or probabilities, since every measure but chi-square is free of their scale.
    """

    tp: Real
    fp: Real
    fn: Real
    tn: Real

    @classmethod
    def from_accuracy(cls, sensitivity: Real, specificity: Real, prevalence: Real) -> Self:
        """Return the share of people in each cell, for a test of this accuracy and prevalence."""
        return cls(
            tp=prevalence * sensitivity,
            fp=(1 - prevalence) * (1 - specificity),
            fn=prevalence * (1 - sensitivity),
            tn=(1 - prevalence) * specificity,
        )

    @classmethod
    def from_risks(cls, positivity: Real, ppv: Real, cnpv: Real) -> Self:
        """Return the share of people in each cell, from the share positive and the two risks.

        `ppv` is the risk after a positive result, and `cnpv`, or 1 − NPV, that after a negative.
        """
        return cls(
            tp=positivity * ppv,
            fp=positivity * (1 - ppv),
            fn=(1 - positivity) * cnpv,
            tn=(1 - positivity) * (1 - cnpv),
        )

    def as_tuple(self) -> tuple[Real, Real, Real, Real]:
        """Return the cells in the order tp, fp, fn, tn."""
        return self.tp, self.fp, self.fn, self.tn

    def scaled(self, factor: float) -> "Cells":
        """Return the table with every cell multiplied by a factor."""
        return Cells(
            tp=self.tp * factor, fp=self.fp * factor, fn=self.fn * factor, tn=self.tn * factor
        )

    @property
    def n(self) -> Real:
        """Return the total of the four cells."""
        return self.cases + self.noncases

    @property
    def cases(self) -> Real:
        """Return the total with the condition."""
        return self.tp + self.fn

    @property
    def noncases(self) -> Real:
        """Return the total without the condition."""
        return self.fp + self.tn

    @property
    def positives(self) -> Real:
        """Return the total with a positive result."""
        return self.tp + self.fp

    @property
    def negatives(self) -> Real:
        """Return the total with a negative result."""
        return self.fn + self.tn

    @property
    def sensitivity(self) -> Real:
        """Return the share of cases who are positive, or NaN if there are no cases."""
        return ratio(self.tp, self.cases)

    @property
    def specificity(self) -> Real:
        """Return the share of non-cases who are negative, or NaN if there are no non-cases."""
        return ratio(self.tn, self.noncases)

    @property
    def accuracy(self) -> Real:
        """Return the share of all results that are right."""
        return ratio(self.tp + self.tn, self.n)

    @property
    def prevalence(self) -> Real:
        """Return the share of everyone who has the condition."""
        return ratio(self.cases, self.n)

    @property
    def determinant(self) -> Real:
        """Return the determinant of the table, D = tp·tn − fp·fn.

        Rounding error is cleared, so that a test at chance has exactly 0, and so an infinite
        number needed to test.
        """
        concordant = self.tp * self.tn
        discordant = self.fp * self.fn
        difference = concordant - discordant
        is_rounding_error = abs(difference) <= 1e-14 * concordant
        # Indexing by () turns an array of no dimensions back into a number, and leaves any other.
        return np.where(is_rounding_error, 0.0, difference)[()]

    @property
    def youden(self) -> Real:
        """Return Youden's index, J = Se + Sp − 1, which equals D/(cases·non-cases)."""
        return ratio(self.determinant, self.cases * self.noncases)

    @property
    def mrs(self) -> Real:
        """Return the mean risk stratification, 2D/n² = 2J·P(1 − P) (Katki and Schiffman 2016)."""
        return ratio(2 * self.determinant, self.n**2)

    @property
    def phi(self) -> Real:
        """Return the phi coefficient, which is D over the root of the four margins' product."""
        margin_product = self.cases * self.noncases * self.positives * self.negatives
        return ratio(self.determinant, np.sqrt(margin_product))

    def kappa(self, weight: Real) -> Real:
        """Return Kraemer's weighted kappa, where `weight`, w, is that of a false negative.

        It is D/(w·cases·negatives + (1 − w)·non-cases·positives). At w = 0.5 it is Cohen's kappa.
        """
        chance_loss = (
            weight * self.cases * self.negatives + (1 - weight) * self.noncases * self.positives
        )
        return ratio(self.determinant, chance_loss)

"""This module defines the keys for an imperfect reference standard, and for having none."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dxreport.study.spec.kinds import InnerProbability, Number, Probability, StudyBlock, Text

# The least distance of the ends of `between` from each other, and from 0 and 1.
LEAST_WIDTH = 1e-4
# The range of each parameter of a beta prior.
LEAST_BETA_PARAMETER = 0.05
MOST_BETA_PARAMETER = 1e7


# The block `reference_accuracy`: the known sensitivity and specificity of the reference standard,
# for which the accuracy of the tests is corrected.
class ReferenceAccuracy(StudyBlock):
    """Of the reference standard itself, from outside the study."""

    sensitivity: Probability
    specificity: Probability

    @model_validator(mode="after")
    def _check_better_than_chance(self) -> Self:
        """Raise ValueError unless the sensitivity and specificity add up to more than 1."""
        if self.sensitivity + self.specificity <= 1 + 1e-9:  # allowing for rounding in the sum
            raise ValueError(
                "this reference is no better than chance, so nothing can be corrected with it. "
                "Its sensitivity and specificity must add up to more than 100%"
            )
        return self


class Prior(StudyBlock):
    """What is believed of a proportion before the study."""

    beta: list[Number] = []  # the two parameters of a beta distribution
    between: list[InnerProbability] = []  # or the range that holds it with 95% probability

    @model_validator(mode="after")
    def _check_distribution(self) -> Self:
        """Raise ValueError unless just one key is given, with two numbers that fix a prior."""
        lengths = (len(self.beta), len(self.between))
        if lengths not in ((2, 0), (0, 2)):
            raise ValueError(
                "a prior takes two numbers, as in `between: [80%, 95%]`, or in `beta: [20, 3]`. "
                "Give one"
            )
        for parameter in self.beta:
            if not LEAST_BETA_PARAMETER <= parameter <= MOST_BETA_PARAMETER:
                raise ValueError(
                    f"each number of `beta` must be from {LEAST_BETA_PARAMETER} to "
                    f"{MOST_BETA_PARAMETER:,.0f}. [1, 1] is flat"
                )
        if self.between:
            lower, upper = self.between
            if not LEAST_WIDTH <= lower <= upper - LEAST_WIDTH <= 1 - 2 * LEAST_WIDTH:
                raise ValueError(
                    "no distribution fits `between`. "
                    "Give the lower end first, both from 0.01% to 99.99%, apart"
                )
        return self


# The priors of one test, under `latent.priors`.
class Priors(StudyBlock):
    sensitivity: Prior | None = None
    specificity: Prior | None = None


class Latent(StudyBlock):
    """A latent-class model of participants' results, in place of a reference standard."""

    tests: list[Text] = []
    priors: dict[Text, Priors] = {}  # by test
    prevalences: dict[Text, Prior] = {}  # by population
    # The pairs of tests that tend to err together.
    dependent: list[Annotated[list[Text], Field(min_length=2, max_length=2)]] = []

"""The keys for a reference standard that errs, and for none at all."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dxreport.study.spec.kinds import InnerProbability, Model, Number, Probability, Text

LEAST_WIDTH, LEAST_COUNT, MOST_COUNT = 1e-4, 0.05, 1e7


class ReferenceAccuracy(Model):
    """Of the reference standard itself, from outside the study."""

    sensitivity: Probability
    specificity: Probability

    @model_validator(mode="after")
    def _is_better_than_chance(self) -> Self:
        if self.sensitivity + self.specificity <= 1 + 1e-9:
            raise ValueError(
                "this reference is no better than chance, so nothing can be corrected with it. Its sensitivity and "
                "specificity must add up to more than 100%"
            )
        return self


class Prior(Model):
    """What is believed of a proportion before the study."""

    beta: list[Number] = []
    between: list[InnerProbability] = []

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if sorted(map(len, (self.beta, self.between))) != [0, 2]:
            raise ValueError(
                "a prior takes two numbers, as in `between: [80%, 95%]`, or in `beta: [20, 3]`. Give one"
            )
        if not all(LEAST_COUNT <= each <= MOST_COUNT for each in self.beta):
            raise ValueError(
                f"each number of `beta` must be from {LEAST_COUNT} to {MOST_COUNT:,.0f}. [1, 1] is flat"
            )
        if (
            self.between
            and not LEAST_WIDTH
            <= self.between[0]
            <= self.between[1] - LEAST_WIDTH
            <= 1 - 2 * LEAST_WIDTH
        ):
            raise ValueError(
                "no distribution fits `between`. Give the lower end first, both from 0.01% to 99.99%, apart"
            )
        return self


class Priors(Model):
    sensitivity: Prior | None = None
    specificity: Prior | None = None


class Latent(Model):
    """A latent-class model of participants' results, in place of a reference standard."""

    tests: list[Text] = []
    priors: dict[Text, Priors] = {}
    prevalences: dict[Text, Prior] = {}
    dependent: list[Annotated[list[Text], Field(min_length=2, max_length=2)]] = []

"""This module defines the keys that say what a study was planned to show."""

import math
from typing import Self

from pydantic import model_validator

from dxreport.study.spec.kinds import InnerProbability, StudyBlock

LEAST_MARGIN = 1e-4
LEAST_EFFECT_SIZE = 0.01  # on the arcsine scale; a smaller one takes some 100,000 people


# The block `sample_size`. A plan aims either at the precision of an estimate (`margin`), or at
# showing with some `power` that the true value is above a bound (`at_least`).
class SampleSize(StudyBlock):
    """An expected sensitivity, specificity or both, with either `margin` or `at_least`."""

    sensitivity: InnerProbability | None = None
    specificity: InnerProbability | None = None
    margin: InnerProbability | None = None
    at_least: InnerProbability | None = None
    power: InnerProbability = 0.8
    prevalence: InnerProbability | None = None

    @property
    def expected(self) -> dict[str, float]:
        """Return the expected sensitivity and specificity by name, where each is given."""
        by_measure = {"sensitivity": self.sensitivity, "specificity": self.specificity}
        return {name: value for name, value in by_measure.items() if value}

    def _check_bound(self, at_least: float) -> None:
        """Raise ValueError unless a study could show that each expected value is above a bound."""
        if not 0.5 <= self.power <= 0.999:
            raise ValueError("`power` must be from 50% to 99.9%. It is usually 80% or 90%")
        for name, expected in self.expected.items():
            if expected <= at_least:
                raise ValueError(
                    f"the expected {name} must be above `at_least`, the least that is acceptable"
                )
            effect_size = 2 * (math.asin(math.sqrt(expected)) - math.asin(math.sqrt(at_least)))
            if effect_size < LEAST_EFFECT_SIZE:
                raise ValueError(
                    f"the expected {name} is too near `at_least` for any study to show. "
                    "Widen the gap"
                )

    @model_validator(mode="after")
    def _check_plan(self) -> Self:
        """Raise ValueError unless the keys make exactly one plan, and one that can be met."""
        if not self.expected:
            raise ValueError("give the `sensitivity` or the `specificity` that is expected")
        if (self.margin is None) == (self.at_least is None):
            raise ValueError(
                "give either `margin`, for the width of an interval, or `at_least`, "
                "for a lower limit"
            )
        if self.at_least:
            self._check_bound(self.at_least)
        elif "power" in self.model_fields_set:
            raise ValueError("`power` goes with `at_least`, not with `margin`. Remove one")
        elif not LEAST_MARGIN <= (self.margin or 0) < 0.5:
            raise ValueError(
                "`margin` is half the width of the interval, from 0.01% to below 50%. "
                "Write it like 5%"
            )
        return self

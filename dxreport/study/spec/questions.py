"""This module defines the keys by which the authors state comparisons, and name results."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from dxreport.study.placeholders import NAME, REFERENCE
from dxreport.study.problems import quoted, suggest_name
from dxreport.study.spec.kinds import (
    InnerProbability,
    StudyBlock,
    Text,
    TextOrNothing,
    as_list,
)
from dxreport.study.values import parse_probability

ComparedMeasure = Literal["sensitivity", "specificity", "accuracy", "ppv", "npv", "roc_auc", "mrs"]
# These two are compared as ratios, and the others as differences.
COMPARED_AS_RATIOS = ("ppv", "npv")
COMPARED_AS_DIFFERENCES = ("sensitivity", "specificity", "accuracy", "roc_auc", "mrs")
NO_MARGIN_FOR_RATIOS = "predictive values are compared as ratios, and take no margin"


def _parse_one_margin(value: object) -> float:
    """Read a margin, which is how much worse the first side may be, as 5% or 0.05."""
    advice = "Say how much worse the first side may be, as a number above 0, like 5% or 0.05"
    try:
        margin = parse_probability(str(value)).value
    except ValueError:
        margin = 0
    if not 0 < margin < 1:
        raise ValueError(f"{quoted(value or '')} is not a usable margin. {advice}")
    return margin


def _parse_margin(value: object) -> float | dict[str, float]:
    """Read one margin for all the measures, or a block that has a margin for each."""
    if not isinstance(value, dict):
        return _parse_one_margin(value)
    for measure in value:
        if measure in COMPARED_AS_RATIOS:
            raise ValueError(f"{NO_MARGIN_FOR_RATIOS}. Remove {quoted(measure)}")
        if measure not in COMPARED_AS_DIFFERENCES:
            hint = suggest_name(measure, COMPARED_AS_DIFFERENCES)
            raise ValueError(f"{quoted(measure)} is not a measure with a margin. {hint}")
    return {measure: _parse_one_margin(margin) for measure, margin in value.items()}


def _check_value_name(name: str) -> str:
    """Return the name of a value, or raise if a placeholder could not hold it."""
    if name == REFERENCE:
        raise ValueError(
            f"{quoted(name)} is kept for the numbers of tables and figures. Choose another name"
        )
    if not re.fullmatch(NAME, name):
        raise ValueError(
            f"{quoted(name)} cannot be a name. Start with a letter, and go on with letters, "
            "digits, _ or -"
        )
    return name


_ONE_MARGIN_SCHEMA = {"type": ["number", "string"]}
_MARGINS_SCHEMA = {
    "type": "object",
    "propertyNames": {"enum": list(COMPARED_AS_DIFFERENCES)},
    "additionalProperties": _ONE_MARGIN_SCHEMA,
}
Margin = Annotated[
    Any,  # a number, or a dict of numbers by measure
    PlainValidator(_parse_margin),
    WithJsonSchema({"anyOf": [_ONE_MARGIN_SCHEMA, _MARGINS_SCHEMA]}),
]
ComparedMeasures = Annotated[
    list[ComparedMeasure],
    Field(min_length=1),
    BeforeValidator(as_list, json_schema_input_type=list[ComparedMeasure] | ComparedMeasure),
]
ValueName = Annotated[Text, AfterValidator(_check_value_name)]


class PairOfSides(StudyBlock):
    """The test and the population of a result, and those that it is compared with."""

    test: Text | None = None
    population: Text | None = None
    versus_test: Text | None = None
    versus_population: Text | None = None


class Question(PairOfSides):
    """A comparison that the study sets out to make."""

    measures: ComparedMeasures = ["sensitivity", "specificity"]
    margin: Margin = None

    @property
    def margins(self) -> dict[str, float]:
        """Return the margin of each measure that has one, in the order of `measures`."""
        margins: dict[str, float] = {}
        for measure in self.measures:
            margin = self.margin.get(measure) if isinstance(self.margin, dict) else self.margin
            if margin and measure in COMPARED_AS_DIFFERENCES:
                margins[measure] = margin
        return margins

    @model_validator(mode="after")
    def _check_margins_apply(self) -> Self:
        """Raise if a margin would be lost, because no measure that is compared can take it."""
        if self.is_faulty or not self.margin:
            return self
        if isinstance(self.margin, dict):
            for measure in self.margin:
                if measure not in self.measures:
                    raise ValueError(
                        f"{quoted(measure)} has a margin, but is not compared. Add it to `measures`"
                    )
        elif not self.margins:
            raise ValueError(f"{NO_MARGIN_FOR_RATIOS}. Remove `margin`, or add a measure")
        return self


class ValueKey(PairOfSides):
    """The row of results.csv that a name stands for."""

    measure: Text
    at_prevalence: InnerProbability | None = None
    level: TextOrNothing | None = None

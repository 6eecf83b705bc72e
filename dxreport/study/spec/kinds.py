"""The kinds of value in a study file, and the base of its models."""

import operator
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ModelWrapValidatorHandler,
    PlainValidator,
    PrivateAttr,
    WithJsonSchema,
    model_validator,
)

from dxreport.study import values
from dxreport.study.notation import Form, Notation, split_form
from dxreport.study.problems import Place, quoted

Sampling = Literal["cohort", "case-control", "two-stage"]
Side = Literal["cases", "noncases"]
OPERATORS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


class Cutoff(NamedTuple):
    operator: str
    value: float
    form: Form = "plain"

    def __str__(self) -> str:
        return f"{self.operator} {Notation(self.form).show(self.value)}"

    @property
    def lower_is_positive(self) -> bool:
        return self.operator[0] == "<"

    def holds(self, value: Any) -> Any:
        """Of a number, or of each in an array. It never holds of NaN."""
        return OPERATORS[self.operator](value, self.value)


class Percentage(float):
    """A number that was written with a % sign. Only the column that it applies to shows whether 14% is 14 or 0.14."""


class Model(BaseModel):
    """A block of the study file, which remembers where it and each of its keys stood."""

    model_config = ConfigDict(extra="forbid", defer_build=True, arbitrary_types_allowed=True)
    _origin: Any = PrivateAttr(None)

    @classmethod
    def keys_allowed(cls) -> list[str]:
        """As they are typed: `is` and `if` cannot be names in Python."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="wrap")
    @classmethod
    def _locate(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        # A key with no value counts as left out, so a block whose lines are all commented out is harmless.
        given = data
        if isinstance(data, dict):
            given = {
                key: value
                for key, value in data.items()
                if value is not None or key not in cls.keys_allowed()
            }
        model = handler({} if data is None else given)
        if hasattr(data, "places"):
            model._origin = data
        return model

    def at(self, *keys: str | int) -> Place:
        """The place of the value that these keys lead to, or of the nearest block around it."""
        node = self._origin
        place: Place = getattr(node, "place", Place("study"))
        for key in keys:
            if key not in getattr(node, "places", ()):
                break
            place, node = node.places[key], node[key]
        return place

    @property
    def faulty(self) -> bool:
        """Whether a value was dropped from this block after an error that has already been reported."""
        return bool(getattr(self._origin, "faulty", False))


def _scalar(parse: Callable[[str], Any]) -> PlainValidator:
    def validate(value: object) -> Any:
        if isinstance(value, list | dict):
            raise ValueError(
                "one value is needed here, not a list or a block. Put text with a colon or brackets in quotes"
            )
        if value is None:
            raise ValueError(
                "the value is missing. Fill it in or remove the entry. Inside { }, put text that holds a "
                "comma in quotes"
            )
        return parse(str(value))

    return PlainValidator(validate)


def _text(text: str) -> str:
    if not (cleaned := values.label(text)):
        raise ValueError("the text is empty. Fill it in or remove the entry")
    return cleaned


def _file_name(text: str) -> str:
    if not text.strip() or re.search(r"[\x00-\x1f]", text):
        raise ValueError(
            f"{quoted(text)} is not a file name. Write paths with /, or in single quotes"
        )
    return text


def _probability(text: str) -> float:
    return values.probability(text).value


def _rate(text: str) -> values.Written:
    return values.probability(values.without_interval(text))


def inner_probability(text: str) -> float:
    if not 0 < (value := _probability(text)) < 1 - 1e-12:
        raise ValueError(
            f"{quoted(text)} must lie strictly between 0 and 1. Write it like 0.05, 5% or 1 in 20"
        )
    return value


def _confidence(text: str) -> float:
    if not 0.5 <= (value := _probability(text)) <= 0.999:
        raise ValueError(
            f"{quoted(text)} is not a usable confidence level. Choose from 50% to 99.9%, usually 95%"
        )
    return value


def _positive_number(text: str) -> float:
    if not 1e-12 < (value := float(values.number(text, None))) < 1e12:
        raise ValueError(
            f"{quoted(text)} is not a usable likelihood ratio. Give a number above 0, such as 10 or 0.2"
        )
    return value


def _number(text: str) -> float:
    """A titre of 1:40 is 40, and 14% is 14, as in a cut-off."""
    form, digits = split_form(text)
    number = float(values.number(digits, None, doubtful=","))
    return Percentage(number) if form == "percent" else number


def _cutoff(text: str) -> Cutoff:
    match = re.fullmatch(r"\s*(>=|<=|≥|≤|>|<)(.+)", text)
    if not match:
        raise ValueError(
            f'{quoted(text)} is not a cut-off rule. Write >=, >, <= or < and a number, in quotes: ">= 14"'
        )
    form, number = split_form(match[2])
    if not values.is_number(number) and re.match(r"\s*[\d.,]+\s*[^\W\d]", number):
        raise ValueError(f"{quoted(text)} must end at its number. A test's unit goes under `unit`")
    return Cutoff(
        {"≥": ">=", "≤": "<="}.get(match[1], match[1]),
        float(values.number(number, None, doubtful=",")),
        form,
    )


def as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _percentages(value: object) -> object:
    """Also takes "5%, 20%". A comma elsewhere may be a decimal mark."""
    given = value if isinstance(value, list) else [value]
    return [
        part
        for each in given
        for part in (re.split(r"(?<=%)\s*,", each) if isinstance(each, str) else [each])
    ]


def spelling(value: object) -> object:
    """Fixed words match whatever their case, and with a space or underscore for the hyphen."""
    return re.sub(r"[\s_–]+", "-", value.strip().lower()) if isinstance(value, str) else value


def _json(*types: str) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types)})


_PROBABILITY = _json("number", "string")

Text = Annotated[str, _scalar(_text), _json("string", "number", "boolean")]
Count = Annotated[int, _scalar(values.count), _json("integer", "string")]
Probability = Annotated[float, _scalar(_probability), _PROBABILITY]
InnerProbability = Annotated[float, _scalar(inner_probability), _PROBABILITY]
Confidence = Annotated[float, _scalar(_confidence), _PROBABILITY]
Rate = Annotated[values.Written, _scalar(_rate), _PROBABILITY]
Reported = Annotated[values.Written, _scalar(values.reported), _json("number", "string")]
Ratio = Annotated[float, _scalar(_positive_number), _json("number", "string")]
Number = Annotated[float, _scalar(_number), _json("number", "string")]
FileName = Annotated[str, _scalar(_file_name), _json("string")]
CutoffRule = Annotated[Cutoff, _scalar(_cutoff), _json("string")]
Texts = Annotated[list[Text], BeforeValidator(as_list, json_schema_input_type=list[Text] | Text)]
Numbers = Annotated[
    list[Number], BeforeValidator(as_list, json_schema_input_type=list[Number] | Number)
]
Prevalences = Annotated[
    list[InnerProbability],
    BeforeValidator(_percentages, json_schema_input_type=list[InnerProbability] | InnerProbability),
]
Word = BeforeValidator(spelling)
Among = Annotated[Side, BeforeValidator(lambda value: str(spelling(value)).replace("-", ""))]


def shorthand(key: str, model: type[Model]) -> BeforeValidator:
    """Lets plain text stand for a block with that one key."""
    expand = lambda value: {key: value} if isinstance(value, str) else value  # noqa: E731
    return BeforeValidator(expand, json_schema_input_type=model | Text | None)

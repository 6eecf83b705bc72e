"""This module defines the kinds of value in a study file, and the base class of its blocks.

Every scalar arrives as the text that was typed. Each kind pairs a function that reads that text
with the JSON types that an editor should accept. A function that cannot read its text raises
ValueError, with a message that gives the remedy.
"""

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
from dxreport.study.spec.yaml_file import LocatedDict

Sampling = Literal["cohort", "case-control", "two-stage"]
Side = Literal["cases", "noncases"]  # those with the condition, or those without it
OPERATORS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
ASCII_OPERATORS = {"≥": ">=", "≤": "<="}


class Cutoff(NamedTuple):
    """A `Cutoff` holds a rule that compares a measurement with a number, such as ">= 14"."""

    operator: str  # a key of OPERATORS
    value: float
    form: Form = "plain"

    def __str__(self) -> str:
        return f"{self.operator} {Notation(self.form).show(self.value)}"

    @property
    def lower_is_positive(self) -> bool:
        """Return whether the rule is met by values below the cut-off."""
        return self.operator[0] == "<"

    def is_met_by(self, value: Any) -> Any:
        """Return whether a number, or each number in an array, meets the rule. NaN never does."""
        return OPERATORS[self.operator](value, self.value)


class Percentage(float):
    """A `Percentage` holds a number that was written with a % sign, so 14% is held as 14.

    Only the column that it applies to shows whether it should be read as 14 or as 0.14.
    """


class StudyBlock(BaseModel):
    """A block of the study file, which remembers where it and each of its keys stood."""

    model_config = ConfigDict(extra="forbid", defer_build=True, arbitrary_types_allowed=True)
    # The `LocatedDict` that the block was read from, or None if it was not read from one.
    _origin: Any = PrivateAttr(None)

    @classmethod
    def allowed_keys(cls) -> list[str]:
        """Return the keys of this block as they are typed in a study file.

        `is` and `if` cannot be names in Python, so their fields have other names.
        """
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="wrap")
    @classmethod
    def _validate_and_locate(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """Validate a block without its empty keys, and remember where it was read from."""
        # A key with no value counts as left out, so a block whose lines are all commented out is
        # harmless. An unknown key is kept even so, in order that it is reported.
        content = data
        if data is None:
            content = {}
        elif isinstance(data, dict):
            content = {
                key: value
                for key, value in data.items()
                if value is not None or key not in cls.allowed_keys()
            }
        model = handler(content)
        if hasattr(data, "places"):
            model._origin = data
        return model

    def place_of(self, *keys: str | int) -> Place:
        """Return the file and line of the value that these keys lead to from this block.

        With no keys it is the block's own place. If a key was not given, it is the place of the
        nearest block around it.
        """
        node = self._origin
        place: Place = getattr(node, "place", Place("study"))
        for key in keys:
            if key not in getattr(node, "places", ()):
                break
            place = node.places[key]
            try:
                node = node[key]
            except LookupError:  # The value was dropped after its error was reported.
                break
        return place

    def stand_at(self, place: Place) -> None:
        """Give this place to a block that was written in short, as text, and so has none."""
        if self._origin is None:
            self._origin = LocatedDict(place)

    def keys_given(self, key: str) -> list[str]:
        """Return the keys that were typed under one of this block's, even any that were faulty."""
        entry = (self._origin or {}).get(key)
        return list(getattr(entry, "places", ()))

    @property
    def is_faulty(self) -> bool:
        """Return whether a value was dropped from this block after its error was reported."""
        return bool(getattr(self._origin, "has_fault", False))


def _scalar(parse: Callable[[str], Any]) -> PlainValidator:
    """Return a validator that requires one value, and reads its text with `parse`."""

    def validate(value: object) -> Any:
        """Refuse a list, a block or a blank, and parse anything else."""
        if isinstance(value, list | dict):
            raise ValueError(
                "one value is needed here, not a list or a block. "
                "Put text with a colon or brackets in quotes"
            )
        if value is None:
            raise ValueError(
                "the value is missing. Fill it in or remove the entry. "
                "Inside { }, put text that holds a comma in quotes"
            )
        return parse(str(value))

    return PlainValidator(validate)


def _parse_text(text: str) -> str:
    """Return a text as one printable line, which must not be empty."""
    cleaned = values.clean_label(text)
    if not cleaned:
        raise ValueError("the text is empty. Fill it in or remove the entry")
    return cleaned


def _parse_file_name(text: str) -> str:
    """Return a file name unchanged, provided that it is not blank and has no control character."""
    # A Windows path in double quotes gets one, since YAML reads the \t of "data\table" as a tab.
    if not text.strip() or re.search(r"[\x00-\x1f]", text):
        raise ValueError(
            f"{quoted(text)} is not a file name. Write paths with /, or in single quotes"
        )
    return text


def _parse_probability(text: str) -> float:
    """Read a probability from 0 to 1, such as 0.05, 5% or 1 in 20."""
    return values.parse_probability(text).value


def _parse_rate(text: str) -> values.WrittenNumber:
    """Read a published rate with its precision, ignoring any interval that follows it."""
    return values.parse_probability(values.without_interval(text))


def _parse_inner_probability(text: str) -> float:
    """Read a probability that lies strictly between 0 and 1."""
    value = _parse_probability(text)
    if not 0 < value < 1 - 1e-12:  # it may come no nearer to 1 than any probability may to 0
        raise ValueError(
            f"{quoted(text)} must lie strictly between 0 and 1. Write it like 0.05, 5% or 1 in 20"
        )
    return value


def _parse_confidence(text: str) -> float:
    """Read a confidence level from 50% to 99.9%."""
    value = _parse_probability(text)
    if not 0.5 <= value <= 0.999:
        raise ValueError(
            f"{quoted(text)} is not a usable confidence level. "
            "Choose from 50% to 99.9%, usually 95%"
        )
    return value


def _parse_likelihood_ratio(text: str) -> float:
    """Read a likelihood ratio, which must lie between 10^-12 and 10^12."""
    value = float(values.parse_number(text, None))
    if not 1e-12 < value < 1e12:
        raise ValueError(
            f"{quoted(text)} is not a usable likelihood ratio. "
            "Give a number above 0, such as 10 or 0.2"
        )
    return value


def _parse_measurement(text: str) -> float:
    """Read a number as a cut-off is read: a titre of 1:40 is 40, and 14% is a `Percentage`."""
    form, digits = split_form(text)
    value = float(values.parse_number(digits, None, ambiguous_separators=","))
    return Percentage(value) if form == "percent" else value


def _parse_cutoff(text: str) -> Cutoff:
    """Read a rule such as ">= 14", "< 20%" or "≥ 1:40"."""
    match = re.fullmatch(r"\s*(>=|<=|≥|≤|>|<)(.+)", text)
    if not match:
        raise ValueError(
            f"{quoted(text)} is not a cut-off rule. "
            'Write >=, >, <= or < and a number, in quotes: ">= 14"'
        )
    comparison = ASCII_OPERATORS.get(match[1], match[1])
    form, digits = split_form(match[2])
    has_letter_after_number = re.match(r"\s*[\d.,]+\s*[^\W\d]", digits)  # "14 ng/L", or "1e3"
    if has_letter_after_number and not values.is_number(digits):
        raise ValueError(f"{quoted(text)} must end at its number. A test's unit goes under `unit`")
    value = float(values.parse_number(digits, None, ambiguous_separators=","))
    return Cutoff(comparison, value, form)


def as_list(value: object) -> list[Any]:
    """Return a list unchanged, and any other value as a list of one."""
    return value if isinstance(value, list) else [value]


def _split_percentages(value: object) -> list[Any]:
    """Return a value as a list, in which a text such as "5%, 20%" has become two entries.

    Only a comma after a % sign separates them, since any other may be a decimal mark.
    """
    entries = []
    for entry in as_list(value):
        if isinstance(entry, str):
            entries += re.split(r"(?<=%)\s*,", entry)
        else:
            entries.append(entry)
    return entries


def normalise_keyword(value: object) -> object:
    """Return a text in lower case with hyphens, so that "Case control" matches "case-control".

    Spaces, underscores and en dashes become hyphens. A value that is not text is unchanged.
    """
    if not isinstance(value, str):
        return value
    return re.sub(r"[\s_–]+", "-", value.strip().lower())


def _normalise_side(value: object) -> str:
    """Return a value in lower case without hyphens, so that "Non-cases" matches "noncases"."""
    return str(normalise_keyword(value)).replace("-", "")


def _json_types(*types: str) -> WithJsonSchema:
    """Return an annotation that lets an editor accept these JSON types for a value."""
    return WithJsonSchema({"type": list(types)})


_NUMBER_OR_TEXT = _json_types("number", "string")

# Single values
Text = Annotated[str, _scalar(_parse_text), _json_types("string", "number", "boolean")]
TextOrNothing = Annotated[str, _scalar(values.clean_label), _json_types("string", "number")]
Count = Annotated[int, _scalar(values.parse_count), _json_types("integer", "string")]
Probability = Annotated[float, _scalar(_parse_probability), _NUMBER_OR_TEXT]
InnerProbability = Annotated[float, _scalar(_parse_inner_probability), _NUMBER_OR_TEXT]
Confidence = Annotated[float, _scalar(_parse_confidence), _NUMBER_OR_TEXT]
Rate = Annotated[values.WrittenNumber, _scalar(_parse_rate), _NUMBER_OR_TEXT]
Reported = Annotated[values.WrittenNumber, _scalar(values.parse_reported), _NUMBER_OR_TEXT]
Ratio = Annotated[float, _scalar(_parse_likelihood_ratio), _NUMBER_OR_TEXT]
Number = Annotated[float, _scalar(_parse_measurement), _NUMBER_OR_TEXT]
FileName = Annotated[str, _scalar(_parse_file_name), _json_types("string")]
CutoffRule = Annotated[Cutoff, _scalar(_parse_cutoff), _json_types("string")]
Among = Annotated[Side, BeforeValidator(_normalise_side)]

# Lists, for which a single value may stand
Texts = Annotated[list[Text], BeforeValidator(as_list, json_schema_input_type=list[Text] | Text)]
Numbers = Annotated[
    list[Number], BeforeValidator(as_list, json_schema_input_type=list[Number] | Number)
]
Prevalences = Annotated[
    list[InnerProbability],
    BeforeValidator(
        _split_percentages, json_schema_input_type=list[InnerProbability] | InnerProbability
    ),
]

# Annotate a `Literal` with this, and its words match whatever their case and hyphens.
AsKeyword = BeforeValidator(normalise_keyword)


def shorthand(key: str, model: type[StudyBlock]) -> BeforeValidator:
    """Return a validator that lets plain text stand for a block with this one key."""

    def expand_text_to_block(value: object) -> object:
        return {key: value} if isinstance(value, str) else value

    return BeforeValidator(expand_text_to_block, json_schema_input_type=model | Text | None)

"""This module defines the keys that make one table of participants from several files or rows.

keys.yaml says what each key means. `dxreport schema` prints the name and the docstring of a
model, so notes for the reader of the code stand in comments above the classes.
"""

from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from dxreport.study import limits
from dxreport.study.spec.file_options import Exclusion, NamedFile
from dxreport.study.spec.kinds import AsKeyword, StudyBlock, Text, Texts, as_list, shorthand
from dxreport.study.values import clean_label

BY_POSITION = "position"
RULES = ("sum", "mean", "difference", "ratio", "highest", "lowest", "days")
RULES_OF_TWO = ("difference", "ratio", "days")

SomeTexts = Annotated[Texts, Field(min_length=1)]


def _name_files(value: Any) -> Any:
    """Turn a list of files into a block that names each by its stem. Leave anything else alone."""
    if not (isinstance(value, list) and all(isinstance(entry, str) for entry in value)):
        return value
    by_stem = {PureWindowsPath(path).stem: path for path in value}  # This knows both slashes.
    if len(by_stem) < len(value):
        raise ValueError("two of these files have one name. Name each, as in {North: a/data.csv}")
    return by_stem


StackedFile = Annotated[NamedFile, shorthand("file", NamedFile)]


class Stack(StudyBlock):
    """Files that have the same columns, and different people."""

    column: Text | None = None
    files: Annotated[
        dict[Text, StackedFile],
        Field(min_length=1, max_length=limits.FILES),
        BeforeValidator(_name_files, json_schema_input_type=dict[Text, StackedFile] | list[Text]),
    ]


class Spread(StudyBlock):
    """Turns a row for each specimen, kit or visit into a row for each person."""

    by: Text
    columns: SomeTexts
    within: Texts = []
    exclude: list[Exclusion] = []


def _parse_match(value: Any) -> str | dict[str, str]:
    """Read `match` as the word "position", or as the joined file's header for each main one."""
    if isinstance(value, str) and value.strip().lower() == BY_POSITION:
        return BY_POSITION
    pairs = value.items() if isinstance(value, dict) else [(name, name) for name in as_list(value)]
    if not pairs or not all(isinstance(name, str) and name for pair in pairs for name in pair):
        raise ValueError(
            "write the headers to match on, as [plate, well] or as {record: patient}, or else the "
            "word position"
        )
    return {clean_label(main): clean_label(own) for main, own in pairs}


_HEADER = {"type": ["string", "number"]}
_MATCH_SCHEMA = {
    "anyOf": [
        _HEADER,
        {"type": "array", "items": _HEADER},
        {"type": "object", "additionalProperties": _HEADER},
    ]
}
Match = Annotated[Any, PlainValidator(_parse_match), WithJsonSchema(_MATCH_SCHEMA)]


class Join(NamedFile):
    """A file that adds columns to the people of the main file."""

    id: Text | None = None
    match: Match = None
    prefix: Text | None = None
    spread: Spread | None = None
    repeats: Annotated[Literal["merge"], AsKeyword] | None = None
    unmatched: Annotated[Literal["warn", "ignore"], AsKeyword] = "warn"
    exclude: list[Exclusion] = []

    def matched_headers(self, main_id: str | None) -> dict[str, str]:
        """Return this file's header for each main one that it matches on, if there are any."""
        if isinstance(self.match, dict):
            return self.match
        if self.match or not main_id:
            return {}
        return {main_id: self.id or main_id}

    def prefixed(self, header: str) -> str:
        """Return the header that one of this file's columns has once it is joined."""
        return f"{self.prefix} {header}" if self.prefix and header else header


Joins = Annotated[
    list[Annotated[Join, shorthand("file", Join)]],
    Field(max_length=limits.FILES),
    BeforeValidator(as_list, json_schema_input_type=list[Join | Text] | Join | Text),
]


class Derivation(StudyBlock):
    """A new column, made from others by one rule."""

    sum: Texts = []
    mean: Texts = []
    difference: Texts = []
    ratio: Texts = []
    highest: Texts = []
    lowest: Texts = []
    days: Texts = []

    @property
    def rule(self) -> str:
        """Return the one of `RULES` that is given."""
        return next(rule for rule in RULES if getattr(self, rule))

    @property
    def parts(self) -> list[str]:
        """Return the names of the columns that the rule takes."""
        return list(getattr(self, self.rule))

    @model_validator(mode="after")
    def _check_one_rule(self) -> Self:
        """Raise ValueError unless there is just one rule, with as many columns as it takes."""
        if sum(bool(getattr(self, rule)) for rule in RULES) != 1:
            raise ValueError(
                f"a derived column needs one of {', '.join(RULES)}, with its columns in a list. "
                "For two steps, derive a column for each"
            )
        if self.rule in RULES_OF_TWO and len(self.parts) != 2:
            raise ValueError(f"`{self.rule}` takes two columns, as in {self.rule}: [first, second]")
        return self

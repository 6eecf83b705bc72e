"""This module defines the keys that say how a data file is read.

keys.yaml says what each key means. `dxreport schema` prints the name and the docstring of a
model, so notes for the reader of the code stand in comments above the classes.
"""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dxreport.study import limits
from dxreport.study.spec.kinds import (
    Among,
    AsKeyword,
    CutoffRule,
    FileName,
    Numbers,
    Prevalences,
    StudyBlock,
    Text,
    Texts,
    shorthand,
)
from dxreport.study.values import DecimalMark


class Exclusion(StudyBlock):
    """Rows to leave out. A missing value excludes only under is_not."""

    column: Text
    among: Texts = Field([], alias="is")  # the labels that exclude a row
    is_not: Texts = []  # the labels that keep a row
    rule: CutoffRule | None = Field(default=None, alias="if")  # the numbers that exclude a row
    reason: Text

    @model_validator(mode="after")
    def _check_one_condition(self) -> Self:
        """Raise ValueError unless exactly one of `is`, `is_not` and `if` is given."""
        conditions = [condition for condition in (self.among, self.is_not, self.rule) if condition]
        if len(conditions) != 1:
            raise ValueError(
                "an exclusion needs one of `is`, `is_not` and `if`. "
                "For several, write one entry for each"
            )
        return self


# The keys that a file of counts and a participant file have in common.
class DataFile(StudyBlock):
    file: FileName
    sheet: Text | None = None
    decimal: Annotated[DecimalMark, AsKeyword] | None = None
    encoding: Text | None = None
    ignore: Texts = []
    exclude: list[Exclusion] = []


# The block `tables`, where it names a file of counts.
class TablesFile(DataFile):
    columns: dict[Text, Texts] = {}
    skip_incomplete: bool = False
    rename: dict[Text, Text] = {}
    positive_from: Text | None = None


# The keys that say which labels in a column stand for which result.
class Labelled(StudyBlock):
    positive: Texts = []
    negative: Texts = []
    indeterminate: Texts = []
    blank: Annotated[Literal["negative", "missing"], AsKeyword] | None = None


class Judged(Labelled):
    """A column that gives each person a result."""

    column: Text | None = None
    positive_if: CutoffRule | None = None
    unit: Text | None = None


# The reference standard of participant data, which may be a composite of other references.
class Reference(Judged):
    """One column, or several under any_of or all_of."""

    any_of: list["Reference"] = []
    all_of: list["Reference"] = []

    @property
    def parts(self) -> list["Reference"]:
        """Return the references directly under `any_of` or `all_of`, or none for one column."""
        return self.any_of or self.all_of

    @property
    def single_columns(self) -> list["Reference"]:
        """Return the one-column references that this is made from, at any depth, or itself."""
        if not self.parts:
            return [self]
        columns = []
        for part in self.parts:
            columns += part.single_columns
        return columns


# One index test under `participants.tests`. Its result is a label, a grade or a score.
class ParticipantTest(Judged):
    direction: Annotated[Literal["higher", "lower"], AsKeyword] | None = None
    smooth: Annotated[Literal["binormal"], AsKeyword] | None = None
    risk: bool = False
    at_specificity: Prevalences = []
    at_sensitivity: Prevalences = []
    cutoffs: Numbers = []
    order: list[Text] = []
    positive_from: Text | None = None
    reference: Reference | None = None
    condition: Text | None = None

    @property
    def is_score(self) -> bool:
        """Return whether the test's column holds measurements, as against labels or grades."""
        return bool(self.positive_if or self.direction or self.risk)


# One entry under `participants.agreement`: columns that hold readings of the same thing.
class Agreement(StudyBlock):
    columns: list[Text] = Field(min_length=2, max_length=20)
    scale: Annotated[Literal["continuous", "ordinal", "binary"], AsKeyword]
    order: list[Text] = []
    positive: Text | None = None


# One entry under `participants.subgroups`. The backslash keeps the printed docstring on one line.
class Subgroup(StudyBlock):
    """A column that divides the participants. \
Each label is a part, unless `breaks` or `groups` says otherwise."""

    column: Text | None = None
    name: Text | None = None
    unit: Text | None = None
    breaks: Numbers = []
    groups: dict[Text, Texts] = {}
    among: Among | None = None
    planned: bool = False

    @model_validator(mode="after")
    def _check_division(self) -> Self:
        """Raise ValueError unless the column is divided in one way, into few enough subgroups."""
        if self.breaks and self.groups:
            raise ValueError("`breaks` divides numbers and `groups` labels. Keep one")
        if max(len(self.breaks) + 1, len(self.groups)) > limits.SUBGROUPS:
            raise ValueError(
                f"this is over the limit of {limits.SUBGROUPS} subgroups for one variable. "
                "Give fewer"
            )
        if any(later <= earlier for earlier, later in pairwise(self.breaks)):
            ordered = ", ".join(f"{value:g}" for value in sorted(set(self.breaks)))
            raise ValueError(f"`breaks` must rise, with none twice. Write [{ordered}]")
        return self


class Characteristic(StudyBlock):
    """A column that describes the participants."""

    column: Text
    name: Text | None = None
    unit: Text | None = None
    summary: Annotated[Literal["median", "mean", "count"], AsKeyword] | None = None


def _expand_column_names(value: object) -> object:
    """Turn a column's name, or a list of names, into a block with an empty entry for each.

    Any other value is returned unchanged.
    """
    if isinstance(value, str):
        return {value: None}
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        return dict.fromkeys(value)
    return value


class Participants(DataFile):
    """A data file with one row for each person."""

    id: Text | None = None
    repeats: Annotated[Literal["merge", "cluster"], AsKeyword] | None = None
    count: Text | None = None
    missing: Texts = []
    reference: Reference | None = None
    population: Text | None = None
    tests: dict[Text, ParticipantTest] = {}
    agreement: list[Agreement] = []
    subgroups: Annotated[
        dict[Text, Subgroup],
        BeforeValidator(_expand_column_names, json_schema_input_type=dict[Text, Subgroup] | Texts),
    ] = {}
    characteristics: list[Annotated[Characteristic, shorthand("column", Characteristic)]] = []

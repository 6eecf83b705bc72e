"""The keys that say how a data file is read."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dxreport.study import limits
from dxreport.study.spec.kinds import (
    Among,
    CutoffRule,
    FileName,
    Model,
    Numbers,
    Prevalences,
    Text,
    Texts,
    Word,
    as_list,
    shorthand,
)
from dxreport.study.values import DecimalMark


class Exclusion(Model):
    """Rows to leave out. A missing value excludes only under is_not."""

    column: Text
    among: Texts = Field([], alias="is")
    is_not: Texts = []
    rule: CutoffRule | None = Field(default=None, alias="if")
    reason: Text

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        if sum(map(bool, (self.among, self.is_not, self.rule))) != 1:
            raise ValueError(
                "an exclusion needs one of `is`, `is_not` and `if`. For several, write one entry for each"
            )
        return self


class DataFile(Model):
    file: FileName
    sheet: Text | None = None
    decimal: Annotated[DecimalMark, Word] | None = None
    encoding: Text | None = None
    ignore: Texts = []
    exclude: list[Exclusion] = []


class TablesFile(DataFile):
    columns: dict[Text, Texts] = {}
    skip_incomplete: bool = False
    rename: dict[Text, Text] = {}
    positive_from: Text | None = None


class Labelled(Model):
    positive: Texts = []
    negative: Texts = []
    indeterminate: Texts = []
    blank: Annotated[Literal["negative", "missing"], Word] | None = None


class Judged(Labelled):
    """A column that gives each person a result."""

    column: Text | None = None
    positive_if: CutoffRule | None = None
    unit: Text | None = None


class Reference(Judged):
    """One column, or several under any_of or all_of."""

    any_of: list["Reference"] = []
    all_of: list["Reference"] = []

    @property
    def parts(self) -> list["Reference"]:
        return self.any_of or self.all_of

    @property
    def single_columns(self) -> list["Reference"]:
        return (
            [single for part in self.parts for single in part.single_columns]
            if self.parts
            else [self]
        )


class ParticipantTest(Judged):
    direction: Annotated[Literal["higher", "lower"], Word] | None = None
    smooth: Annotated[Literal["binormal"], Word] | None = None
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
        return bool(self.positive_if or self.direction or self.risk)


class Agreement(Model):
    columns: list[Text] = Field(min_length=2, max_length=20)
    scale: Annotated[Literal["continuous", "ordinal", "binary"], Word]
    order: list[Text] = []
    positive: Text | None = None


class Subgroup(Model):
    """A column that divides the participants. Each label is a part, unless `breaks` or `groups` says otherwise."""

    column: Text | None = None
    name: Text | None = None
    unit: Text | None = None
    breaks: Numbers = []
    groups: dict[Text, Texts] = {}
    among: Among | None = None
    planned: bool = False

    @model_validator(mode="after")
    def _divides_in_one_way(self) -> Self:
        if self.breaks and self.groups:
            raise ValueError("`breaks` divides numbers and `groups` labels. Keep one")
        if max(len(self.breaks) + 1, len(self.groups)) > limits.SUBGROUPS:
            raise ValueError(
                f"this is over the limit of {limits.SUBGROUPS} subgroups for one variable. Give fewer"
            )
        if any(later <= earlier for earlier, later in pairwise(self.breaks)):
            ordered = ", ".join(f"{each:g}" for each in sorted(set(self.breaks)))
            raise ValueError(f"`breaks` must rise, with none twice. Write [{ordered}]")
        return self


class Characteristic(Model):
    """A column that describes the participants."""

    column: Text
    name: Text | None = None
    unit: Text | None = None
    summary: Annotated[Literal["median", "mean", "count"], Word] | None = None


def _each_as_it_is(value: object) -> object:
    """A list of columns stands for a block in which none has any key."""
    names = as_list(value) if isinstance(value, str | list) else None
    return (
        dict.fromkeys(names)
        if isinstance(names, list) and all(isinstance(n, str) for n in names)
        else value
    )


class Participants(DataFile):
    """A data file with one row for each person."""

    id: Text | None = None
    repeats: Annotated[Literal["merge", "cluster"], Word] | None = None
    count: Text | None = None
    missing: Texts = []
    reference: Reference | None = None
    population: Text | None = None
    tests: dict[Text, ParticipantTest] = {}
    agreement: list[Agreement] = []
    subgroups: Annotated[
        dict[Text, Subgroup],
        BeforeValidator(_each_as_it_is, json_schema_input_type=dict[Text, Subgroup] | Texts),
    ] = {}
    characteristics: list[Annotated[Characteristic, shorthand("column", Characteristic)]] = []

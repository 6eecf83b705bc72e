"""This module defines the keys that say how a data file is read.

keys.yaml says what each key means. `dxreport schema` prints the name and the docstring of a
model, so notes for the reader of the code stand in comments above the classes.
"""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dxreport.study import limits
from dxreport.study.spec.file_options import DataFile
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
from dxreport.study.spec.several_files import Derivation, Joins, Spread, Stack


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
    closed: Annotated[Literal["lower", "upper"], AsKeyword] | None = None
    groups: dict[Text, Texts] = {}
    cross: list[Text] = Field(default=[], min_length=2, max_length=2)
    among: Among | None = None
    planned: bool = False

    @model_validator(mode="after")
    def _check_division(self) -> Self:
        """Raise ValueError unless the column is divided in one way, into few enough subgroups."""
        if self.breaks and self.groups:
            raise ValueError("`breaks` divides numbers and `groups` labels. Keep one")
        if self.cross and (self.column or self.breaks or self.groups):
            raise ValueError(
                "`cross` takes two variables as they are. Give `column`, `breaks` or `groups` to "
                "one of those"
            )
        if self.closed and not self.breaks:
            raise ValueError("`closed` says which end a band holds, so it needs `breaks`. Add them")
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


def _refuse_list_of_files(value: object) -> object:
    """Raise ValueError for a list, with the keys that take several files. Return anything else."""
    if isinstance(value, list):
        raise ValueError(
            "this takes one file. For files of different people, write `stack: {files: [a.csv, "
            "b.csv]}` in its place; for more columns on the same people, add `join`"
        )
    return value


class Participants(DataFile):
    """A data file with one row for each person."""

    # This is left out where `stack` names several.
    file: Annotated[FileName, BeforeValidator(_refuse_list_of_files)] = ""
    stack: Stack | None = None
    spread: Spread | None = None
    join: Joins = []
    derive: dict[Text, Derivation] = {}
    dates: Annotated[Literal["day-first", "month-first"], AsKeyword] | None = None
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

    @model_validator(mode="after")
    def _locate_entries(self) -> Self:
        """Give each file or column that is given by its name alone the line of that name."""
        for name, subgroup in self.subgroups.items():
            subgroup.stand_at(self.place_of("subgroups", name))
        for number, characteristic in enumerate(self.characteristics):
            characteristic.stand_at(self.place_of("characteristics", number))
        for number, join in enumerate(self.join):
            join.stand_at(self.place_of("join", number))
        if self.stack:
            for name, options in self.stack.files.items():
                options.stand_at(self.place_of("stack", "files", name))
        return self

    @property
    def has_several_files(self) -> bool:
        """Tell whether the participants' table is stacked or joined from files."""
        return bool(self.stack or self.join)

    @property
    def plain_subgroups(self) -> dict[str, Subgroup]:
        """Return each subgroup variable that divides one column, by its key.

        A column that is named only under `cross` counts as such a variable, with no settings.
        """
        plain = {key: entry for key, entry in self.subgroups.items() if not entry.cross}
        without_settings: dict[str, Any] = {"cross": [], "name": None, "unit": None, "among": None}
        for entry in self.subgroups.values():
            for name in entry.cross:
                if name not in self.subgroups:
                    plain[name] = entry.model_copy(update=without_settings)
        return plain

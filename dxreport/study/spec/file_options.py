"""This module defines the keys that any data file takes: how to read it, and what to leave out."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from dxreport.study.spec.kinds import (
    AsKeyword,
    CutoffRule,
    FileName,
    StudyBlock,
    Text,
    Texts,
    as_list,
)
from dxreport.study.values import DecimalMark


def _refuse_blank_label(value: object) -> object:
    """Raise ValueError for an empty label, with the key that is meant. Return anything else."""
    if "" in as_list(value):
        raise ValueError("a label cannot be empty. For rows with no value, write `missing: true`")
    return value


class Exclusion(StudyBlock):
    """Rows to leave out. A missing value excludes only under is_not and missing."""

    column: Text
    # These are the labels that exclude a row.
    among: Annotated[Texts, BeforeValidator(_refuse_blank_label)] = Field([], alias="is")
    is_not: Texts = []  # the labels that keep a row
    rule: CutoffRule | None = Field(default=None, alias="if")  # the numbers that exclude a row
    missing: bool | None = None  # whether it is those with no value who go, or those with one
    reason: Text

    @model_validator(mode="after")
    def _check_one_condition(self) -> Self:
        """Raise ValueError unless exactly one of `is`, `is_not`, `if` and `missing` is given."""
        conditions = (self.among, self.is_not, self.rule, self.missing is not None)
        if sum(map(bool, conditions)) != 1:
            raise ValueError(
                "an exclusion needs one of `is`, `is_not`, `if` and `missing`. "
                "For several, write one entry for each"
            )
        return self


class NamedFile(StudyBlock):
    """A data file, with what it takes to read it."""

    file: FileName
    sheet: Text | None = None
    decimal: Annotated[DecimalMark, AsKeyword] | None = None
    encoding: Text | None = None


# The keys that a file of counts and a participant file have in common.
class DataFile(NamedFile):
    ignore: Texts = []
    exclude: list[Exclusion] = []

"""This module defines the keys of the study file that shape the report.

The names of the sections and the ids of their tables and figures are not listed here. The topics
declare them, and a study file is validated with those as its `ReportNames`.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)
from pydantic_core import PydanticKnownError

from dxreport.study.spec.kinds import (
    AsKeyword,
    Count,
    StudyBlock,
    Text,
    TextOrNothing,
    Texts,
    as_list,
)

# The measures that can be columns of the main table.
MainMeasure = Literal[
    "sensitivity", "specificity", "ppv", "npv", "cnpv", "fpr", "fnr", "accuracy", "prevalence",
    "positivity", "f1", "ppa", "npa", "opa", "lr_positive", "lr_negative", "odds_ratio", "youden",
    "auc", "roc_auc", "risk_difference", "mrs", "max_mrs", "nntest", "nnd", "kappa", "kappa_w",
    "phi", "tp", "fp", "fn", "tn", "n",
]  # fmt: skip
# `mrs: false` keeps these out of the standard report: MRS, and all that is made from it.
MRS_MEASURES = (
    "mrs", "max_mrs", "nntest", "min_nntest", "mrs_difference", "mrs_ratio", "prevalence_factor",
    "youden_factor", "net_benefit_gain",
)  # fmt: skip
MOST_DECIMALS = 4
# The paragraphs of page one, by the names that `replace` takes, with the words that open them.
PAGE_ONE_HEADS = {
    "summary.study": "Study",
    "summary.result": "Main result",
    "summary.comparisons": "Comparisons",
    "summary.risk": "Risk",
    "summary.decisions": "Decisions",
    "summary.further": "Further results",
    "summary.limitations": "Limitations",
}
IRREGULAR_SINGULARS = {
    "people": "person",
    "women": "woman",
    "men": "man",
    "children": "child",
    "teeth": "tooth",
    "feet": "foot",
    "mice": "mouse",
    "calves": "calf",
    "cattle": "animal",
    "sera": "serum",
    "fetuses": "fetus",
}


class Nouns(NamedTuple):
    """`Nouns` holds the study's word for those tested, in the singular and the plural."""

    one: str
    many: str


class ReportNames(NamedTuple):
    """`ReportNames` holds the names by which a study file can refer to parts of the report."""

    sections: Sequence[str] = ()
    exhibits: Sequence[str] = ()  # the ids of the tables and figures
    replaceable: Sequence[str] = ()  # the sections, and the paragraphs of page one


def _guess_singular(plural: str) -> str:
    """Return the likely singular of an English noun, as "biopsy" for "biopsies"."""
    if plural in IRREGULAR_SINGULARS:
        return IRREGULAR_SINGULARS[plural]
    singular = re.sub(r"(?<=[^aeiou])ies$", "y", plural)
    # "abscesses" and "reflexes" lose "es", and "lesions" loses "s". "Sinus" is left as it is.
    return re.sub(r"(?<=ss|ch|sh)es$|(?<=x)es$|(?<=[^su])s$", "", singular)


def _singular_and_plural(words: list[str]) -> list[str]:
    """Return both forms of the word for those tested. One word alone is taken as the plural."""
    if len(words) == 2:
        return words
    if len(words) == 1:
        return [_guess_singular(words[0]), words[0]]
    raise ValueError("give the plural, or the singular and the plural, as in [lesion, lesions]")


def _check_decimals(number: int) -> int:
    """Return the number of decimals, or raise if it is too many."""
    if number > MOST_DECIMALS:
        raise ValueError(f"{number} is too many. Choose from 0 to {MOST_DECIMALS}")
    return number


def _split_paragraphs(value: Any) -> Any:
    """Split a text into paragraphs at its blank lines, and return anything else as it is."""
    if value is None:
        raise ValueError('the text is missing. Fill it in, or write "" to have none')
    if not isinstance(value, str):
        return value
    return [part for part in re.split(r"\n\s*\n", value) if part.strip()]


def _check_name(value: Any, names: Sequence[str]) -> str:
    """Return the value if it is one of these names, or else raise.

    The error is that of any fixed list of words, so that it is explained in the same way.
    """
    if value not in names:
        expected = ", ".join(f"'{name}'" for name in names)
        raise PydanticKnownError("literal_error", {"expected": expected})
    return str(value)


def _check_section_name(value: Any, info: "ValidationInfo[ReportNames]") -> str:
    """Return the value if it names a section of the report, or else raise."""
    return _check_name(value, info.context.sections)


def _check_replaceable(value: Any, info: "ValidationInfo[ReportNames]") -> str:
    """Return the value if it names a section or a paragraph of page one, or else raise."""
    return _check_name(value, info.context.replaceable)


def _check_exhibit_id(value: Any, info: "ValidationInfo[ReportNames]") -> str:
    """Return the value if it is the id of a table or a figure, or else raise."""
    return _check_name(value, info.context.exhibits)


# In the JSON Schema, a field of `ReportNames` stands for its names until for_editors.py fills
# them in.
SectionName = Annotated[
    str, PlainValidator(_check_section_name), WithJsonSchema({"enum": "sections", "type": "string"})
]
ReplaceableName = Annotated[
    str,
    PlainValidator(_check_replaceable),
    WithJsonSchema({"enum": "replaceable", "type": "string"}),
]
ExhibitId = Annotated[
    str,
    PlainValidator(_check_exhibit_id),
    WithJsonSchema({"enum": "exhibits", "type": "string"}),
    AsKeyword,
]
ExhibitIds = Annotated[
    list[ExhibitId], BeforeValidator(as_list, json_schema_input_type=list[ExhibitId] | ExhibitId)
]
Paragraphs = Annotated[
    list[Text], BeforeValidator(_split_paragraphs, json_schema_input_type=list[Text] | Text)
]
Subjects = Annotated[Texts, AfterValidator(_singular_and_plural)]


class Primary(StudyBlock):
    """The result that the report leads with."""

    test: Text | None = None
    population: Text | None = None


# The block `report`, which says what the report shows and how.
class ReportOptions(StudyBlock):
    detail: Annotated[Literal["standard", "full"], AsKeyword] = "standard"
    measures: list[MainMeasure] = Field(default=[], max_length=8)
    decimals: Annotated[Count, AfterValidator(_check_decimals)] | None = None
    omit: ExhibitIds = []
    text: dict[SectionName, Paragraphs] = {}
    replace: dict[ReplaceableName, Paragraphs] = {}
    captions: dict[ExhibitId, TextOrNothing] = {}
    mrs: bool = True
    characteristics_by: Annotated[Literal["condition", "population"], AsKeyword] = "condition"
    prefix: Text | None = None
    paper: Annotated[Literal["a4", "letter"], AsKeyword] = "a4"
    # A study file cannot give an empty list, so that stands for all the sections.
    sections: list[Annotated[SectionName, AsKeyword]] = Field(default=[], min_length=1)

    def names(self, section: str) -> bool:
        """Tell whether the authors asked for this section by name."""
        return section in self.sections

    def less_any_mrs(self, measures: Iterable[str]) -> list[str]:
        """Return those of these measures that the standard report may show."""
        return [measure for measure in measures if self.mrs or measure not in MRS_MEASURES]

    def writes_for(self, section: str) -> bool:
        """Tell whether the authors give this section a text, beside the generated one or for it."""
        return section in self.text or bool(self.replace.get(section))

    def replaces(self, name: str) -> bool:
        """Tell whether the generated prose is gone from a section, or a paragraph of page one."""
        section, _, _ = name.partition(".")
        return name in self.replace or section in self.replace

    def shows(self, section: str, exhibit: str = "") -> bool:
        """Tell whether the authors left out neither this section nor this table or figure of it."""
        if exhibit in self.omit:
            return False
        return not self.sections or section in self.sections

"""This module defines the blocks and keys of the study file, as users write it.

keys.yaml says what each key means. `dxreport schema` prints the name and the docstring of a
model, so notes for the reader of the code stand in comments above the classes.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from dxreport.study.placeholders import Placeholder, placeholders_in
from dxreport.study.problems import Place
from dxreport.study.spec.data_files import Participants, TablesFile
from dxreport.study.spec.imperfect import Latent, ReferenceAccuracy
from dxreport.study.spec.kinds import (
    Among,
    AsKeyword,
    Confidence,
    Count,
    InnerProbability,
    Prevalences,
    Probability,
    Rate,
    Ratio,
    Reported,
    Sampling,
    StudyBlock,
    Text,
    Texts,
    shorthand,
)
from dxreport.study.spec.questions import Question, ValueKey, ValueName
from dxreport.study.spec.report import Primary, ReportOptions, Subjects
from dxreport.study.spec.sample_size import SampleSize

FORMAT = 1  # the version of the study file's format
DEFAULT_TEST = "Index test"  # the id of a test that the study does not name
DEFAULT_POPULATION = "All"  # the id of a population that the study does not name
POOLED = "(pooled)"  # the id of the population that holds pooled results

# These tag the two forms of `tables`. pydantic puts the tag in the path of an error.
ROWS_TAG = "<rows>"
FILE_TAG = "<file>"

# The measures that a row may give under `reported`.
ReportedName = Literal[
    "n", "cases", "noncases", "positives", "negatives",
    "sensitivity", "specificity", "ppv", "npv", "cnpv", "fpr", "fnr", "accuracy", "prevalence",
    "positivity", "ppa", "npa", "opa", "lr_positive", "lr_negative", "odds_ratio", "youden", "auc",
    "risk_difference", "mrs", "nntest", "kappa",
]  # fmt: skip
# The items of the STARD checklist.
StardNumber = Literal[
    "1", "2", "3", "4", "5", "6", "7", "8", "9", "10a", "10b", "11", "12a", "12b", "13a", "13b",
    "14", "15", "16", "17", "18", "19", "20", "21a", "21b", "22", "23", "24", "25", "26", "27",
    "28", "29", "30",
]  # fmt: skip


# How the report names and describes a test, under `tests`, or a population.
class Named(StudyBlock):
    name: Text | None = None
    phrase: Text | None = None
    description: Text | None = None


class ColumnLabels(StudyBlock):
    """How a column of the data and its values are printed."""

    name: Text | None = None
    values: dict[Text, Text] = {}


# One entry under `populations`: how it was sampled and, for a subgroup, what it is part of.
class Population(Named):
    design: Annotated[Sampling, AsKeyword] | None = None
    prevalence: InnerProbability | None = None
    verified_on: Texts = []
    within: Text | None = None
    by: Text | None = None
    among: Among | None = None
    planned: bool = False


# One grade of a graded result, with the numbers of cases and non-cases who had it.
class Category(StudyBlock):
    name: Text
    cases: Count
    noncases: Count


class TableRow(StudyBlock):
    """One test in one population: four counts, published rates, or graded results."""

    test: Text | None = None
    population: Text | None = None
    design: Annotated[Sampling, AsKeyword] | None = None
    tp: Count | None = None
    fp: Count | None = None
    fn: Count | None = None
    tn: Count | None = None
    indeterminate_cases: Count | None = None
    indeterminate_noncases: Count | None = None
    screened_positive: Count | None = None
    screened_negative: Count | None = None
    sensitivity: Rate | None = None
    specificity: Rate | None = None
    prevalence: Rate | None = None
    positivity: Rate | None = None
    ppv: Rate | None = None
    npv: Rate | None = None
    cnpv: Rate | None = None
    n: Count | None = None
    cases: Count | None = None
    noncases: Count | None = None
    cutoff: Text | None = None
    positive_from: Text | None = None
    categories: list[Category] | None = None
    reported: dict[ReportedName, Reported] = {}


# The cases, or the non-cases, counted by which of two tests were positive.
class JointCounts(StudyBlock):
    both: Count
    first_only: Count
    second_only: Count
    neither: Count


class Paired(StudyBlock):
    """Two tests on the same people."""

    tests: list[Text] = Field(min_length=2, max_length=2)
    population: Text = DEFAULT_POPULATION
    cases: JointCounts
    noncases: JointCounts


# Several tests used in series or in parallel, which are analysed as one more test.
class Combination(StudyBlock):
    name: Text
    tests: list[Text] = Field(min_length=2)
    rule: Annotated[Literal["series", "parallel"], AsKeyword]


# A share of positive results from elsewhere, to be corrected for the test's errors.
class Survey(StudyBlock):
    name: Text
    test: Text = DEFAULT_TEST
    population: Text | None = None
    positive: Count | None = None
    tested: Count | None = None
    positivity: Probability | None = None


# The targets that a test must meet to rule the condition in, or to rule it out.
class Criterion(StudyBlock):
    test: Text | None = None
    ppv: InnerProbability | None = None
    npv: InnerProbability | None = None
    sensitivity: Probability | None = None
    specificity: Probability | None = None
    lr_positive: Ratio | None = None
    lr_negative: Ratio | None = None

    @property
    def targets(self) -> dict[str, float]:
        """Return the targets that are set, by measure."""
        return {name: target for name, target in self if name != "test" and target is not None}


# The block `criteria`.
class Criteria(StudyBlock):
    rule_in: Criterion | None = None
    rule_out: Criterion | None = None

    @property
    def given(self) -> dict[str, Criterion]:
        """Return those of `rule_in` and `rule_out` that the study gives, by key."""
        return {name: criterion for name, criterion in self if criterion}


# The block `analysis`, which holds the settings of the statistics.
class Analysis(StudyBlock):
    confidence: Confidence = 0.95
    interval: Annotated[Literal["exact", "wilson", "jeffreys"], AsKeyword] = "exact"
    widen: bool = True
    false_negative_weight: Probability = 0.5
    prevalences: Prevalences = []
    thresholds: Prevalences = []
    baseline: Text | None = None
    pool: bool = False
    pool_by: Texts = []
    seed: Count = 1


def _as_counts_by_reason(value: Any) -> Any:
    """Return the numbers lost as a dict by reason, whichever way they were written.

    They may be such a dict already, a bare number, or a list of entries {reason: …, n: …}.
    """
    if isinstance(value, dict):
        return value
    if not isinstance(value, list):
        return {"No reason given": value}
    if not all(isinstance(entry, dict) and set(entry) == {"reason", "n"} for entry in value):
        raise ValueError("write each reason with its number, as in {Pregnant: 12, Declined: 30}")
    reasons = {str(entry["reason"]): entry["n"] for entry in value}
    if len(reasons) < len(value):
        raise ValueError("a reason is given twice. Add its numbers together")
    return reasons


Reasons = Annotated[
    dict[Text, Count],
    BeforeValidator(
        _as_counts_by_reason, json_schema_input_type=dict[Text, Count] | list[Any] | Count
    ),
]


# The eligible people who did not have a test, or the reference standard, by reason.
class Losses(StudyBlock):
    not_tested: Reasons = {}
    not_verified: Reasons = {}


# The numbers of one population's flow diagram, with the losses of any test that has its own.
class Flow(Losses):
    potentially_eligible: Count | None = None
    excluded: Reasons = {}
    eligible: Count = 0
    tests: dict[Text, Losses] = {}


# The authors' answer to one item of the STARD checklist.
class StardAnswer(StudyBlock):
    text: Text | None = None
    location: Text | None = None
    not_applicable: Text | None = None


def _check_format(version: int) -> int:
    """Return the version of a study file's format, or raise ValueError if it cannot be read."""
    if version != FORMAT:
        raise ValueError(
            f"this dxreport reads format {FORMAT}, not {version}. "
            "Upgrade dxreport, or correct the number"
        )
    return version


# The top-level keys that a `StudyFile` and a `Study` have in common.
class Description(StudyBlock):
    """Everything but the data."""

    dxreport: Annotated[Count, AfterValidator(_check_format)] = FORMAT
    kind: Annotated[Literal["study", "review"], AsKeyword] | None = None
    title: Text | None = None
    authors: Texts = []
    date: Text | None = None
    condition: Text | None = None
    reference_standard: Text | None = None
    comparator: Text | None = None
    reference_accuracy: ReferenceAccuracy | None = None
    latent: Latent | None = None
    subjects: Subjects | None = None
    primary: Annotated[Primary, shorthand("test", Primary)] = Field(default_factory=Primary)
    tests: dict[Text, Annotated[Named, shorthand("name", Named)]] = {}
    populations: dict[Text, Annotated[Population, shorthand("name", Population)]] = {}
    labels: dict[Text, Annotated[ColumnLabels, shorthand("name", ColumnLabels)]] = {}
    independent: bool = False
    quality: Texts = []
    paired: list[Paired] = []
    combinations: list[Combination] = []
    surveys: list[Survey] = []
    comparisons: list[Question] = []
    values: dict[ValueName, Annotated[ValueKey, shorthand("measure", ValueKey)]] = {}
    criteria: Criteria = Field(default_factory=Criteria)
    analysis: Analysis = Field(default_factory=Analysis)
    sample_size: SampleSize | None = None
    flow: dict[Text, Flow] = {}
    stard: dict[StardNumber, Annotated[StardAnswer, shorthand("text", StardAnswer)]] = {}
    report: ReportOptions = Field(default_factory=ReportOptions)

    def live_texts(self) -> Iterator[tuple[Place, str]]:
        """Yield each of the authors' paragraphs and captions that may hold placeholders.

        In a study that declares no values, braces under `text` are printed as they are.
        """
        report = self.report
        for name, caption in report.captions.items():
            yield report.place_of("captions", name), caption
        for key in ["replace", "text"] if self.values else ["replace"]:
            for name, paragraphs in getattr(report, key).items():
                for position, text in enumerate(paragraphs):
                    yield report.place_of(key, name, position), text

    def placeholders(self) -> Iterator[tuple[Place, Placeholder]]:
        """Yield each placeholder in the authors' paragraphs and captions, with its place."""
        for place, text in self.live_texts():
            for placeholder in placeholders_in(text):
                yield place, placeholder


def _choose_tables_tag(value: Any) -> str:
    """Return the tag that says whether `tables` holds a list of rows or names a file."""
    return ROWS_TAG if isinstance(value, list) else FILE_TAG


InlineTables = Annotated[list[TableRow], Tag(ROWS_TAG)]
TablesInFile = Annotated[TablesFile, shorthand("file", TablesFile), Tag(FILE_TAG)]


class StudyFile(Description):
    """A dxreport study. One of tables, paired and participants is required."""

    tables: Annotated[InlineTables | TablesInFile, Discriminator(_choose_tables_tag)] = []
    participants: Participants | None = None

"""The study file, as users write it. keys.yaml says what each key means."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from dxreport.study.spec.data_files import Participants, TablesFile
from dxreport.study.spec.imperfect import Latent, ReferenceAccuracy
from dxreport.study.spec.kinds import (
    Among,
    Confidence,
    Count,
    InnerProbability,
    Model,
    Prevalences,
    Probability,
    Rate,
    Ratio,
    Reported,
    Sampling,
    Text,
    Texts,
    Word,
    shorthand,
)
from dxreport.study.spec.report import Primary, ReportOptions, Subjects
from dxreport.study.spec.sample_size import SampleSize

FORMAT = 1
DEFAULT_TEST = "Index test"
DEFAULT_POPULATION = "All"
POOLED = "(pooled)"

ReportedName = Literal[
    "n", "cases", "noncases", "positives", "negatives",
    "sensitivity", "specificity", "ppv", "npv", "cnpv", "fpr", "fnr", "accuracy", "prevalence", "positivity",
    "ppa", "npa", "opa", "lr_positive", "lr_negative", "odds_ratio", "youden", "auc", "risk_difference",
    "mrs", "nntest", "kappa",
]  # fmt: skip
StardNumber = Literal[
    "1", "2", "3", "4", "5", "6", "7", "8", "9", "10a", "10b", "11", "12a", "12b", "13a", "13b", "14", "15", "16",
    "17", "18", "19", "20", "21a", "21b", "22", "23", "24", "25", "26", "27", "28", "29", "30",
]  # fmt: skip


class Named(Model):
    name: Text | None = None
    phrase: Text | None = None
    description: Text | None = None


class ColumnLabels(Model):
    """How a column of the data and its values are printed."""

    name: Text | None = None
    values: dict[Text, Text] = {}


class Population(Named):
    design: Annotated[Sampling, Word] | None = None
    prevalence: InnerProbability | None = None
    verified_on: Texts = []
    within: Text | None = None
    by: Text | None = None
    among: Among | None = None
    planned: bool = False


class Category(Model):
    name: Text
    cases: Count
    noncases: Count


class TableRow(Model):
    """One test in one population: four counts, published rates, or graded results."""

    test: Text | None = None
    population: Text | None = None
    design: Annotated[Sampling, Word] | None = None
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


class JointCounts(Model):
    both: Count
    first_only: Count
    second_only: Count
    neither: Count


class Paired(Model):
    """Two tests on the same people."""

    tests: list[Text] = Field(min_length=2, max_length=2)
    population: Text = DEFAULT_POPULATION
    cases: JointCounts
    noncases: JointCounts


class Combination(Model):
    name: Text
    tests: list[Text] = Field(min_length=2)
    rule: Annotated[Literal["series", "parallel"], Word]


class Survey(Model):
    name: Text
    test: Text = DEFAULT_TEST
    population: Text | None = None
    positive: Count | None = None
    tested: Count | None = None
    positivity: Probability | None = None


class Criterion(Model):
    test: Text | None = None
    ppv: InnerProbability | None = None
    npv: InnerProbability | None = None
    sensitivity: Probability | None = None
    specificity: Probability | None = None
    lr_positive: Ratio | None = None
    lr_negative: Ratio | None = None

    @property
    def targets(self) -> dict[str, float]:
        return {name: target for name, target in self if name != "test" and target is not None}


class Criteria(Model):
    rule_in: Criterion | None = None
    rule_out: Criterion | None = None

    @property
    def given(self) -> dict[str, Criterion]:
        return {name: criterion for name, criterion in self if criterion}


class Analysis(Model):
    confidence: Confidence = 0.95
    interval: Annotated[Literal["exact", "wilson", "jeffreys"], Word] = "exact"
    widen: bool = True
    false_negative_weight: Probability = 0.5
    prevalences: Prevalences = []
    thresholds: Prevalences = []
    baseline: Text | None = None
    pool: bool = False
    pool_by: Texts = []
    seed: Count = 1


def _reasons(value: Any) -> Any:
    """A bare number has no reason; a list has entries {reason: …, n: …}."""
    if not isinstance(value, list):
        return value if isinstance(value, dict) else {"No reason given": value}
    if not all(isinstance(entry, dict) and set(entry) == {"reason", "n"} for entry in value):
        raise ValueError("write each reason with its number, as in {Pregnant: 12, Declined: 30}")
    reasons = {str(entry["reason"]): entry["n"] for entry in value}
    if len(reasons) < len(value):
        raise ValueError("a reason is given twice. Add its numbers together")
    return reasons


Reasons = Annotated[
    dict[Text, Count],
    BeforeValidator(_reasons, json_schema_input_type=dict[Text, Count] | list[Any] | Count),
]


class Losses(Model):
    not_tested: Reasons = {}
    not_verified: Reasons = {}


class Flow(Losses):
    potentially_eligible: Count | None = None
    excluded: Reasons = {}
    eligible: Count = 0
    tests: dict[Text, Losses] = {}


class StardAnswer(Model):
    text: Text | None = None
    location: Text | None = None
    not_applicable: Text | None = None


def _known_format(version: int) -> int:
    if version != FORMAT:
        raise ValueError(
            f"this dxreport reads format {FORMAT}, not {version}. Upgrade dxreport, or correct the number"
        )
    return version


class Description(Model):
    """Everything but the data."""

    dxreport: Annotated[Count, AfterValidator(_known_format)] = FORMAT
    kind: Annotated[Literal["study", "review"], Word] | None = None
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
    criteria: Criteria = Field(default_factory=Criteria)
    analysis: Analysis = Field(default_factory=Analysis)
    sample_size: SampleSize | None = None
    flow: dict[Text, Flow] = {}
    stard: dict[StardNumber, Annotated[StardAnswer, shorthand("text", StardAnswer)]] = {}
    report: ReportOptions = Field(default_factory=ReportOptions)


class StudyFile(Description):
    """A dxreport study. One of tables, paired and participants is required."""

    tables: Annotated[
        Annotated[list[TableRow], Tag("<rows>")]
        | Annotated[TablesFile, shorthand("file", TablesFile), Tag("<file>")],
        Discriminator(lambda value: "<rows>" if isinstance(value, list) else "<file>"),
    ] = []
    participants: Participants | None = None

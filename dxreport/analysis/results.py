"""Everything that the analysis finds, unrounded."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from dxreport.analysis.size import MOST_IN_FULL, MOST_LISTED
from dxreport.analysis.stard import StardItem
from dxreport.stats.cells import Cells
from dxreport.stats.decisions import Demand
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.paired import Joint
from dxreport.stats.sampling import Sample
from dxreport.study.model import Study, TableKey, Tally
from dxreport.study.problems import Problem
from dxreport.study.spec.kinds import Design

if TYPE_CHECKING:
    import pandas as pd

Values: TypeAlias = dict[str, Value]  # by measure name
Curve: TypeAlias = tuple[list[float], list[float]]  # x and y, thinned for drawing

COLUMNS = (
    "test", "population", "versus_test", "versus_population", "at_prevalence", "level", "measure",
    "estimate", "lower", "upper", "p_value", "method", "note",
)  # fmt: skip


class Key(NamedTuple):
    test: str = ""
    population: str = ""
    versus_test: str = ""
    versus_population: str = ""
    at_prevalence: float | None = None
    level: str = ""


class Quote(NamedTuple):
    """A number in a sentence. `measure` decides its rounding."""

    measure: str
    value: Value
    interval: bool = False


class Span(NamedTuple):
    """The limits of an estimate in a sentence, without the estimate."""

    measure: str
    value: Value


class Stated(NamedTuple):
    """A number that the authors gave, which a sentence repeats in full."""

    measure: str
    number: float


class Multiple(NamedTuple):
    """A ratio said in words: "twice", "three times", "3.6 times"."""

    ratio: float


class Sentence(NamedTuple):
    """`values` fill the template's {fields}: text, a count, one of the four above, a Sentence, or a list."""

    code: str
    template: str
    values: dict[str, Any]


class Branch(NamedTuple):
    """The people with one result of a test, by what the reference standard said of them."""

    cases: int
    noncases: int
    inconclusive: int = 0
    unverified: int = 0


@dataclass
class ScoreResult:
    rule: str  # such as ">= 0.22"
    cutoff: float  # the least suspicious score that was seen and counts as positive
    from_data: bool
    binormal: Curve | None = None
    cumulative: tuple[Curve, Curve] = (([], []), ([], []))  # score and the share at or below it: cases, non-cases
    mrs_by_cutoff: Curve | None = None
    cutoffs: list[tuple[str, Values]] = field(default_factory=list)  # a few rules, and the accuracy at each
    meeting: dict[str, str] = field(default_factory=dict)  # for each criterion, the cut-offs that meet it, in words


class Selection(NamedTuple):
    """The shares of one test's positives and negatives who went on to another test, or to the reference standard."""

    test: str
    positives: float
    negatives: float


@dataclass
class TableResult:
    """One test in one population."""

    test: str
    population: str
    test_name: str
    population_name: str
    phrase: str  # how a sentence names it
    design: Design
    origin: Literal["counts", "rates", "participants", "combination", "pooled"]
    values: Values
    counts: Cells | None = None  # as observed; the verified in a two-stage design
    cells: Cells | None = None  # probabilities, where the prevalence is known
    fractions: dict[str, tuple[int, int]] = field(default_factory=dict)  # n/N of each observed proportion
    projections: dict[float, Values] = field(default_factory=dict)
    levels: dict[str, Values] = field(default_factory=dict)  # uncorrected, as-positive, optimism-corrected, …
    grades: list[tuple[str, int, int]] = field(default_factory=list)  # name, cases, non-cases; lr and risk in `levels`
    grade_risks: dict[float, dict[str, Value]] = field(default_factory=dict)  # by prevalence, then grade
    indeterminate: tuple[int, int] | None = None  # cases, non-cases
    screened: tuple[int, int] | None = None  # positive, negative
    branches: dict[str, Branch] = field(default_factory=dict)  # by result, where there are counts
    roc: Curve | None = None  # 1 − specificity and sensitivity, from (0, 0) to (1, 1)
    score: ScoreResult | None = None
    implied: Cells | None = None  # the numbers that rates and their totals imply; never shown
    tally: Tally | None = None  # for participant data
    cutoff: str = ""  # as a table of counts gives it
    cutoff_from_data: bool = False  # its own, or that of a test which it combines
    mixed_prevalence: bool = False  # it combines tables whose prevalences differ
    verified_on: tuple[str, ...] = ()  # in a two-stage design, the tests on which its correction rests
    obstacle: str = ""  # why a two-stage table could not be corrected
    verified_unequally: Selection | None = None
    tested_selectively: Selection | None = None
    worst_case: Sample | NotEstimable | None = None  # with every indeterminate result counted as an error
    worst_projections: dict[float, Values] = field(default_factory=dict)  # verdicts in that case, by prevalence

    @property
    def key(self) -> TableKey:
        return self.test, self.population

    def estimate(self, measure: str) -> Estimate | None:
        value = self.values.get(measure)
        return value if isinstance(value, Estimate) else None

    def point(self, measure: str) -> float:
        """The estimate alone, or NaN if there is none."""
        return estimate.value if (estimate := self.estimate(measure)) else math.nan


def group_by(tables: Iterable[TableResult], key: Callable[[TableResult], str]) -> dict[str, list[TableResult]]:
    groups: dict[str, list[TableResult]] = defaultdict(list)
    for table in tables:
        groups[key(table)].append(table)
    return dict(groups)


def _turned(name: str, value: Value) -> Value:
    if isinstance(value, NotEstimable):
        return value
    return replace(value.through(lambda x: -x if name == "mrs_difference" else 1 / x), note=value.note)


@dataclass
class Comparison:
    """`kind` is one test in two populations, two tests on complete pairs, separate tables, or a rank reversal."""

    kind: Literal["populations", "paired", "separate", "reversal"]
    first: TableResult
    second: TableResult
    values: Values
    joint: tuple[Joint, Joint] | None = None  # the complete pairs: cases, non-cases
    reversal: bool = False  # AUC orders the two one way and MRS the other

    @property
    def pairs(self) -> int | None:
        return round(sum(group.n for group in self.joint)) if self.joint else None

    @property
    def selected(self) -> bool:
        """Whether having one of the tests depended on a result, so that the complete pairs are no fair sample."""
        return bool(self.first.tested_selectively or self.second.tested_selectively)

    def higher_mrs_first(self) -> "Comparison":
        """The contrasts in MRS of independent tables, turned if need be so that the MRS ratio is at least 1."""
        ratios = {
            name: self.values[name] for name in ("mrs_difference", "mrs_ratio", "prevalence_factor", "youden_factor")
        }
        if not self.first.point("mrs") < self.second.point("mrs"):
            return Comparison(self.kind, self.first, self.second, ratios)
        turned = {name: _turned(name, value) for name, value in ratios.items()}
        return Comparison(self.kind, self.second, self.first, turned)


@dataclass
class Requirement:
    prevalence: float | None
    values: Values  # the required_ measures
    zones: dict[str, Demand]  # by criterion


@dataclass
class SurveyResult:
    name: str
    table: TableResult
    tested: int | None
    values: Values  # positivity and true_prevalence


@dataclass
class AgreementResult:
    columns: tuple[str, str]
    population: str
    population_name: str  # empty where the study has only one
    scale: str
    pairs: int
    people: int  # in the population, with both readings or not
    grades: list[str]
    values: Values = field(default_factory=dict)
    levels: dict[str, Values] = field(default_factory=dict)  # weighted_kappa at linear and quadratic
    points: Curve | None = None  # mean and difference, at most 500 people
    crosstab: list[list[int]] = field(default_factory=list)  # the first column's grades down, the second's across


@dataclass
class Pooled:
    """`summary` is None when pooling was refused. Its `levels["prediction"]` is for a new setting."""

    test: str
    test_name: str
    members: list[TableResult]
    account: str  # which model was fitted, or why none was
    summary: TableResult | None = None
    predictions: dict[float, Values] = field(default_factory=dict)  # for a new setting, by prevalence
    confidence_region: Curve | None = None
    prediction_region: Curve | None = None
    curve: Curve | None = None
    simplified: bool = False  # sensitivity and specificity were pooled apart
    on_boundary: bool = False  # the correlation is ±1


@dataclass(repr=False)
class Results:
    """The analysis of a study. `to_frame()` gives the rows of results.csv."""

    study: Study
    tables: list[TableResult]
    comparisons: list[Comparison] = field(default_factory=list)
    reversals: int = 0  # how many pairs there are in all; the strongest are among the comparisons
    homogeneity: dict[str, Values] = field(default_factory=dict)  # by test
    requirements: list[Requirement] = field(default_factory=list)
    surveys: list[SurveyResult] = field(default_factory=list)
    agreements: list[AgreementResult] = field(default_factory=list)
    pooled: list[Pooled] = field(default_factory=list)
    findings: list[Sentence] = field(default_factory=list)
    cautions: list[Sentence] = field(default_factory=list)  # the most important first
    stard: list[StardItem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    @property
    def large(self) -> bool:
        """Whether the report summarises the tables, in place of showing each in full."""
        return len(self.tables) > MOST_IN_FULL

    @property
    def listed(self) -> bool:
        """Whether the report names every table."""
        return len(self.tables) <= MOST_LISTED

    @property
    def summaries(self) -> list[TableResult]:
        """The pooled result of each test that has one."""
        return [pool.summary for pool in self.pooled if pool.summary]

    @cached_property
    def tests(self) -> dict[str, int]:
        """Each test's id and its position."""
        return {test: n for n, test in enumerate(group_by(self.tables, lambda table: table.test))}

    @cached_property
    def populations(self) -> dict[str, int]:
        return {name: n for n, name in enumerate(group_by(self.tables, lambda table: table.population))}

    def blocks(self) -> Iterator[tuple[Key, Values]]:
        for table in [*self.tables, *self.summaries]:
            key = Key(table.test, table.population)
            yield key, table.values
            yield from ((key._replace(level=level), values) for level, values in table.levels.items())
            yield from ((key._replace(at_prevalence=at), values) for at, values in table.projections.items())
            for at, values in table.worst_projections.items():
                yield key._replace(at_prevalence=at, level="worst-case"), values
            for at, risks in table.grade_risks.items():
                yield from (
                    (key._replace(at_prevalence=at, level=name), {"risk": risk}) for name, risk in risks.items()
                )
        for pool in self.pooled:
            key = Key(pool.test, "(pooled)")
            if pool.summary is None:
                yield key, dict.fromkeys(("sensitivity", "specificity"), NotEstimable(pool.account))
            for at, values in pool.predictions.items():
                yield key._replace(at_prevalence=at, level="prediction"), values
        for pair in self.comparisons:
            yield Key(pair.first.test, pair.first.population, pair.second.test, pair.second.population), pair.values
        yield from ((Key(test), values) for test, values in self.homogeneity.items())
        yield from ((Key(at_prevalence=needed.prevalence), needed.values) for needed in self.requirements)
        for survey in self.surveys:
            key = Key(survey.table.test, survey.table.population, level=survey.name)
            yield key, {"true_prevalence": survey.values["true_prevalence"]}
        paired = {(*pair.first.key, *pair.second.key): pair.values for pair in self.comparisons}
        for agreement in self.agreements:
            key = Key(agreement.columns[0], agreement.population, agreement.columns[1], agreement.population)
            values = dict(agreement.values)
            # The same two columns may be paired tests, whose kappa can rest on other people or on other weights.
            if other := paired.get(key[:4], {}).get("agreement_kappa"):
                kappa = values.pop("agreement_kappa", other)
                if _columns(kappa)[:3] != _columns(other)[:3]:
                    yield key._replace(level="observed"), {"agreement_kappa": kappa}
            yield key, values
            yield from ((key._replace(level=level), values) for level, values in agreement.levels.items())

    def each_row(self) -> Iterator[tuple[Any, ...]]:
        """One tuple of COLUMNS for each result. An empty number is None."""
        given: dict[Key, list[Values]] = defaultdict(list)
        for key, values in self.blocks():
            for measure, value in values.items():
                if any(measure in earlier for earlier in given[key]):
                    raise RuntimeError(f"two results for {measure} have the key {key}")
                yield (*key, measure, *_columns(value))
            given[key].append(values)

    def rows(self) -> list[tuple[Any, ...]]:
        return list(self.each_row())

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        numeric = ("at_prevalence", "estimate", "lower", "upper", "p_value")
        return pd.DataFrame(self.rows(), columns=list(COLUMNS)).astype(dict.fromkeys(numeric, float))


def _columns(value: Value) -> tuple[Any, ...]:
    if isinstance(value, NotEstimable):
        return None, None, None, None, "", value.reason
    method = f"from the limits of {value.via} ({value.method})" if value.via else str(value.method)
    return (
        value.value,
        value.lower,
        value.upper,
        value.p_value,
        method + ", approximate" * value.approximate,
        value.note,
    )

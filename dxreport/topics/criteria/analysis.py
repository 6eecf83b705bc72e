"""This module finds what the clinical criteria demand, and whether each test meets them.

A criterion, named "rule_in" or "rule_out", is a set of targets such as a least PPV. At a given
prevalence it is met in a zone of ROC space (Thomas et al. 2017).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypeAlias

from dxreport.analysis.core.estimator import NO_PREVALENCE, Estimator, project
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.core.verdicts import verdict
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, key_of
from dxreport.stats.demands import AccuracyBounds, bounds_for_targets, crossing
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.study.spec.schema import Criterion
from dxreport.topics.indeterminate.analysis import WORST_CASE, Indeterminate
from dxreport.topics.pooling.analysis.overall import PREDICTION, Pooling

# These are also the names of the measures that hold the verdicts.
CRITERION_NAMES = ("rule_in", "rule_out")

# Some tables, each with its verdict on one criterion.
TableVerdicts: TypeAlias = list[tuple[TableResult, Estimate]]

LINES_DO_NOT_CROSS = NotEstimable(
    "the lines do not cross: at this prevalence one target is met without any test"
)


class Requirement(NamedTuple):
    """A `Requirement` holds the accuracy that the criteria demand at one prevalence."""

    prevalence: float | None  # None if it holds at any prevalence
    values: Values  # the measures whose names begin with "required_"
    zones: dict[str, AccuracyBounds]  # by the name of the criterion


# Verdicts


def _criteria_for(study: Study, test: str) -> dict[str, Criterion]:
    """Return the criteria that are for this test or for every test, by their names."""
    return {
        name: criterion
        for name, criterion in study.criteria.given.items()
        if criterion.test in (None, test)
    }


def _judge(criteria: dict[str, Criterion], values: Values) -> Values:
    """Return the verdict of each criterion on these estimates, by the criterion's name."""
    return {name: verdict(criterion, values) for name, criterion in criteria.items()}


def _verdict_rows(table: TableResult, criteria: dict[str, Criterion]) -> Iterator[Rows]:
    """Yield a table's verdicts at its own prevalence, and then at each stated prevalence."""
    # A pooled table has no predictive values.
    values = dict.fromkeys(("ppv", "npv"), NO_PREVALENCE) | table.as_shown.values
    yield key_of(table), _judge(criteria, values)
    for prevalence, projected in table.as_shown.projections.items():
        yield key_of(table, at=prevalence), _judge(criteria, values | projected)


def _verdicts_with_evidence(
    criteria: dict[str, Criterion], values: Values, reportable: Values
) -> Values:
    """Return each criterion's verdict, after those of its measures that are in `reportable`.

    The verdicts rest on `reportable` and, for any measure that it lacks, on `values`.
    """
    row: Values = {}
    for name, criterion in criteria.items():
        for measure in criterion.targets:
            if measure in reportable:
                row[measure] = reportable[measure]
        row[name] = verdict(criterion, values | reportable)
    return row


def _worst_case_rows(
    study: Study,
    table: TableResult,
    sample: Sample | NotEstimable,
    criteria: dict[str, Criterion],
    already_reported: Values,
) -> Iterator[Rows]:
    """Yield the verdicts on `sample`, which counts every indeterminate result as an error.

    The estimates behind them are given too, apart from those that another topic already reports.
    """
    measures = ["youden", "lr_positive", "lr_negative"]  # which a projection needs
    for criterion in criteria.values():
        measures += criterion.targets
    if isinstance(sample, NotEstimable):
        values: Values = dict.fromkeys(measures, sample)
    else:
        estimator = Estimator(sample, study.analysis)
        values = {measure: estimator.value(measure) for measure in measures}

    unreported = {name: value for name, value in values.items() if name not in already_reported}
    yield key_of(table, WORST_CASE), _verdicts_with_evidence(criteria, values, unreported)
    for prevalence in table.projections:
        row = _verdicts_with_evidence(criteria, values, project(values, prevalence))
        yield key_of(table, WORST_CASE, prevalence), row


def _judge_table(
    results: Results, table: TableResult, criteria: dict[str, Criterion]
) -> list[Rows]:
    """Return a table's verdicts, followed by those of the worst case if it has one."""
    rows = list(_verdict_rows(table, criteria))
    if not results.study.design.has_reference:
        return rows
    indeterminate = results.of(Indeterminate)
    if sample := indeterminate.worst_case(table):
        already_reported = indeterminate.scenario(table, WORST_CASE)
        rows += _worst_case_rows(results.study, table, sample, criteria, already_reported)
    return rows


def _judge_predictions(results: Results) -> Iterator[Rows]:
    """Yield the verdicts on each pooled test's predicted accuracy in a new setting."""
    pooling = results.of(Pooling)
    for summary in pooling.summaries():
        pool = pooling.pools[summary.test]
        criteria = _criteria_for(results.study, summary.test)
        for prevalence, projected in pool.predictions_by_prevalence.items():
            verdicts = _judge(criteria, pool.prediction | projected)
            yield key_of(summary, PREDICTION, prevalence), verdicts


# What the criteria demand


def _requirement_at(study: Study, prevalence: float | None) -> Requirement:
    """Return the zones of the criteria at a prevalence, with the likelihood ratios they demand.

    If they demand both ratios, it also gives the sensitivity and specificity that just meet both.
    """
    zones = {}
    for name, criterion in study.criteria.given.items():
        if bounds := bounds_for_targets(criterion.targets, prevalence):
            zones[name] = bounds

    # If both criteria bound the same ratio, LR+ is taken from the first, which is for ruling in,
    # and LR− from the last, which is for ruling out.
    lr_positive = None
    lr_negative = None
    for bounds in zones.values():
        if bounds.lr_positive and not lr_positive:
            lr_positive = bounds.lr_positive
        if bounds.lr_negative:
            lr_negative = bounds.lr_negative

    values: Values = {}
    if lr_positive:
        values["required_lr_positive"] = Estimate(lr_positive)
    if lr_negative:
        values["required_lr_negative"] = Estimate(lr_negative)
    if lr_positive and lr_negative:
        if point := crossing(lr_positive, lr_negative):
            sensitivity, specificity = point
            values["required_sensitivity"] = Estimate(sensitivity)
            values["required_specificity"] = Estimate(specificity)
        else:
            values["required_sensitivity"] = LINES_DO_NOT_CROSS
            values["required_specificity"] = LINES_DO_NOT_CROSS
    return Requirement(prevalence, values, zones)


def _distinct_prevalences(results: Results) -> list[float]:
    """Return the tables' own prevalences and the stated ones, in ascending order, without 0 or 1.

    Those that agree to eight significant figures count as one.
    """
    observed = [float(table.cells.prevalence) for table in results.tables if table.cells]
    distinct = {}
    for prevalence in [*observed, *results.study.analysis.prevalences]:
        if 0 < prevalence < 1:
            distinct[f"{prevalence:.8g}"] = prevalence
    return sorted(distinct.values())


def _requirements(results: Results) -> list[Requirement]:
    """Return what the criteria demand at each distinct prevalence where they have a zone.

    One for any prevalence comes first, if no target depends on the prevalence or none is known.
    """
    study = results.study
    prevalences: list[float | None] = list(_distinct_prevalences(results))
    criteria = study.criteria.given.values()
    needs_prevalence = any(criterion.ppv or criterion.npv for criterion in criteria)
    if not prevalences or not needs_prevalence:
        prevalences.insert(0, None)
    requirements = [_requirement_at(study, prevalence) for prevalence in prevalences]
    return [requirement for requirement in requirements if requirement.zones]


@dataclass
class CriteriaVerdicts(TopicAnalysis):
    """`CriteriaVerdicts` holds what the criteria demand, and each table's verdicts on them."""

    measures = (
        Measure(
            "required_lr_positive",
            "LR+ required",
            "LR+ required",
            "ratio",
            "c/(1−c)·(1−P)/P for a PPV of c",
        ),
        Measure(
            "required_lr_negative",
            "LR− required",
            "LR− required",
            "ratio",
            "(1−c)/c·(1−P)/P for an NPV of c",
        ),
        Measure(
            "required_sensitivity",
            "Sensitivity where the lines cross",
            "Sensitivity",
            "percent",
            "LR+·(1−Sp)",
        ),
        Measure(
            "required_specificity",
            "Specificity where the lines cross",
            "Specificity",
            "percent",
            "(LR+ − 1)/(LR+ − LR−)",
        ),
        Measure("rule_in", "Rule-in criterion", "Rule in", "verdict", "1 if met, 0 if not"),
        Measure("rule_out", "Rule-out criterion", "Rule out", "verdict", "1 if met, 0 if not"),
    )

    # The rows of each table that a criterion is for. The first is at the table's own prevalence.
    verdicts: dict[TableKey, list[Rows]] = field(default_factory=dict)
    # Whether each pooled test can be expected to meet the criteria in a new setting.
    predicted: list[Rows] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Judge each table and pooled result against its criteria, and find what those demand."""
        study = results.study
        topic = cls()
        for table in [*results.tables, *results.summaries]:
            if criteria := _criteria_for(study, table.test):
                topic.verdicts[table.key] = _judge_table(results, table, criteria)
        topic.predicted = list(_judge_predictions(results))
        if study.criteria.given and study.design.has_reference:
            topic.requirements = _requirements(results)
        return topic

    def rows_with(self, table: TableResult) -> list[Rows]:
        """Return a table's verdicts, which are none if no criterion is for its test."""
        return self.verdicts.get(table.key, [])

    def other_rows(self) -> Iterator[Rows]:
        """Yield the verdicts for a new setting, and then the demands at each prevalence."""
        yield from self.predicted
        for requirement in self.requirements:
            yield Key(at_prevalence=requirement.prevalence), requirement.values

    def verdicts_on(self, tables: list[TableResult], criterion_name: str) -> TableVerdicts:
        """Return each of the tables that has a verdict on this criterion at its own prevalence."""
        judged = []
        for table in tables:
            if table.key not in self.verdicts:
                continue
            _, at_own_prevalence = self.verdicts[table.key][0]
            if outcome := estimate_in(at_own_prevalence, criterion_name):
                judged.append((table, outcome))
        return judged


ANALYSES = (CriteriaVerdicts,)

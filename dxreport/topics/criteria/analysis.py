"""Clinical criteria: what they demand, and whether each test meets them (Thomas et al. 2017)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dxreport.analysis.core.estimator import NO_PREVALENCE, Estimator, project
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values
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

Judged = list[tuple[TableResult, Estimate]]


class Requirement(NamedTuple):
    prevalence: float | None
    values: Values  # the required_ measures
    zones: dict[str, AccuracyBounds]  # by criterion


def _applying(study: Study, test: str) -> dict[str, Criterion]:
    return {
        name: criterion
        for name, criterion in study.criteria.given.items()
        if criterion.test in (None, test)
    }


def _verdicts(table: TableResult, criteria: dict[str, Criterion]) -> Iterator[Rows]:
    # A pooled table has no predictive values.
    own = dict.fromkeys(("ppv", "npv"), NO_PREVALENCE) | table.as_shown.values
    yield key_of(table), {name: verdict(criterion, own) for name, criterion in criteria.items()}
    for at, projected in table.as_shown.projections.items():
        yield (
            key_of(table, at=at),
            {name: verdict(criterion, own | projected) for name, criterion in criteria.items()},
        )


def _worst_case(
    study: Study,
    table: TableResult,
    sample: Sample | NotEstimable,
    criteria: dict[str, Criterion],
    known: Values,
) -> Iterator[Rows]:
    """The verdicts if every indeterminate result were an error, with the measures behind them that are not `known`."""
    needed = [
        "youden",
        "lr_positive",
        "lr_negative",
        *(name for each in criteria.values() for name in each.targets),
    ]
    if isinstance(sample, NotEstimable):
        own: Values = dict.fromkeys(needed, sample)
    else:
        estimator = Estimator(sample, study.analysis)
        own = {measure: estimator.value(measure) for measure in needed}
    for at in (None, *table.projections):
        shown = (
            {name: value for name, value in own.items() if name not in known}
            if at is None
            else project(own, at)
        )
        values: Values = {}
        for name, criterion in criteria.items():
            values |= {measure: shown[measure] for measure in criterion.targets if measure in shown}
            values[name] = verdict(criterion, own | shown)
        yield key_of(table, WORST_CASE, at), values


def _requirement(study: Study, prevalence: float | None) -> Requirement:
    demands = {
        name: bounds_for_targets(criterion.targets, prevalence)
        for name, criterion in study.criteria.given.items()
    }
    zones = {name: needed for name, needed in demands.items() if needed}
    positive = next((needed.lr_positive for needed in zones.values() if needed.lr_positive), None)
    negative = next(
        (needed.lr_negative for needed in reversed(zones.values()) if needed.lr_negative), None
    )
    ratios = {"required_lr_positive": positive, "required_lr_negative": negative}
    values: Values = {name: Estimate(value) for name, value in ratios.items() if value}
    if positive and negative:
        point = crossing(positive, negative)
        apart = NotEstimable(
            "the lines do not cross: at this prevalence one target is met without any test"
        )
        for index, name in enumerate(("required_sensitivity", "required_specificity")):
            values[name] = Estimate(point[index]) if point else apart
    return Requirement(prevalence, values, zones)


def _requirements(results: Results) -> list[Requirement]:
    """Once for each distinct prevalence, and for none where no target needs one."""
    study = results.study
    own = [float(table.cells.prevalence) for table in results.tables if table.cells]
    distinct = {f"{at:.8g}": at for at in [*own, *study.analysis.prevalences] if 0 < at < 1}
    prevalences: list[float | None] = [*sorted(distinct.values())]
    if not prevalences or not any(
        criterion.ppv or criterion.npv for criterion in study.criteria.given.values()
    ):
        prevalences.insert(0, None)
    found = [_requirement(study, at) for at in prevalences]
    return [requirement for requirement in found if requirement.zones]


@dataclass
class CriteriaVerdicts(TopicAnalysis):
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

    verdicts: dict[TableKey, list[Rows]] = field(default_factory=dict)
    predicted: list[Rows] = field(
        default_factory=list
    )  # whether a new setting can be expected to meet them
    requirements: list[Requirement] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, found, unclear = results.study, cls(), results.of(Indeterminate)
        for table in [*results.tables, *results.summaries]:
            if criteria := _applying(study, table.test):
                found.verdicts[table.key] = list(_verdicts(table, criteria))
                if study.design.has_reference and (worst := unclear.worst_case(table)):
                    known = unclear.scenario(table, WORST_CASE)
                    found.verdicts[table.key] += _worst_case(study, table, worst, criteria, known)
        for summary in results.of(Pooling).summaries():
            pool, criteria = (
                results.of(Pooling).pools[summary.test],
                _applying(study, summary.test),
            )
            for at, projected in pool.predictions.items():
                values = {
                    name: verdict(criterion, pool.prediction | projected)
                    for name, criterion in criteria.items()
                }
                found.predicted.append((key_of(summary, PREDICTION, at), values))
        if study.criteria.given and study.design.has_reference:
            found.requirements = _requirements(results)
        return found

    def rows_with(self, table: TableResult) -> list[Rows]:
        return self.verdicts.get(table.key, [])

    def other_rows(self) -> Iterator[Rows]:
        yield from self.predicted
        yield from (
            (Key(at_prevalence=needed.prevalence), needed.values) for needed in self.requirements
        )

    def judged(self, tables: list[TableResult], name: str) -> Judged:
        """Those of the tables that have a verdict on this criterion, at their own prevalence."""
        verdicts = [
            (table, self.verdicts[table.key][0][1].get(name))
            for table in tables
            if table.key in self.verdicts
        ]
        return [(table, outcome) for table, outcome in verdicts if isinstance(outcome, Estimate)]


ANALYSES = (CriteriaVerdicts,)

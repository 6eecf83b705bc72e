"""Clinical criteria: what they demand, and whether each test meets them (Thomas et al. 2017)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from dxreport.analysis.core.estimator import NO_PREVALENCE, Estimator, project
from dxreport.analysis.core.measures import OF_ONE_TABLE, Measure
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Quote,
    Ranked,
    Sentence,
    Stated,
    finding,
    in_turn,
    named_or_counted,
)
from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.core.verdicts import verdict, verdict_in_words
from dxreport.analysis.results import Key, Results, Rows, Topic, key_of
from dxreport.analysis.topics.indeterminate import WORST_CASE, Indeterminate
from dxreport.analysis.topics.pooling import PREDICTION, Pooling
from dxreport.analysis.topics.verification import UNCORRECTED
from dxreport.stats.demands import Demand, crossing, demanded
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.study.problems import Advice
from dxreport.study.spec.schema import Criterion

MOST_JUDGED = 6  # tests whose verdicts page one gives
Judged = list[tuple[TableResult, Estimate]]


class Requirement(NamedTuple):
    prevalence: float | None
    values: Values  # the required_ measures
    zones: dict[str, Demand]  # by criterion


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
        name: demanded(criterion.targets, prevalence)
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


def _in_words(results: Results, judged: Judged) -> Sentence:
    """Such as "met by A; not met by B and C". Beside a leading table, the sentence names their population once."""
    groups: dict[str, list[str]] = defaultdict(list)
    for table, outcome in judged:
        name = test_phrase(results.study, table.test) if results.lead else table.phrase
        name = f"the pooled estimate of {name}" if table.origin == "pooled" else name
        groups[" ".join(verdict_in_words(outcome))].append(name)
    parts = []
    for words, names in groups.items():
        who = names if results.lead or results.pooled_primary else named_or_counted(names, "tables")
        parts.append(Sentence("", words + " {who}", {"who": who}))
    return in_turn(parts, "; ")


def _targets(criterion: Criterion) -> list[Sentence]:
    found = []
    for measure, target in criterion.targets.items():
        name = measure if measure in ("sensitivity", "specificity") else OF_ONE_TABLE[measure].short
        sign = "≤" if measure == "lr_negative" else "≥"
        found.append(
            Sentence("target", f"{name} {sign} {{target}}", {"target": Stated(measure, target)})
        )
    return found


def _changed(
    results: Results, name: str, judged: Judged, level: str = "", at: float | None = None
) -> Judged:
    """The verdicts at another level or prevalence that differ from the main ones."""
    others = [
        (table, main, estimate_in(results.values(table, level, at), name)) for table, main in judged
    ]
    return [
        (table, other)
        for table, main, other in others
        if other and verdict_in_words(other) != verdict_in_words(main)
    ]


def _finding(results: Results, name: str, criterion: Criterion, judged: Judged) -> Sentence:
    text = f"the {name.replace('_', '-')} criterion ({{targets}}){{where}} was {{verdicts}}."
    values: dict[str, Any] = {
        "targets": _targets(criterion),
        "verdicts": _in_words(results, judged),
    }
    values["where"] = results.place_of(results.lead.population) if results.lead else ""
    if changed := _changed(results, name, judged, WORST_CASE):
        text += " With indeterminate results counted as errors, it was {worst}."
        values["worst"] = _in_words(results, changed)
    if any(table.verified_unequally for table, _ in judged):
        text += UNCORRECTED
    if criterion.ppv or criterion.npv:
        prevalences = [table.point("prevalence") for table, _ in judged]
        if math.isclose(min(prevalences), max(prevalences), rel_tol=1e-9):
            values["at"] = Quote("prevalence", judged[0][0].values["prevalence"])
            text = "At a prevalence of {at}, " + text
        else:
            text = "At each one's own prevalence, " + text
    return Sentence(name, text, values)


@dataclass
class Criteria(Topic):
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
        study, found, unclear = results.study, cls(), results.topic(Indeterminate)
        for table in [*results.tables, *results.summaries]:
            if criteria := _applying(study, table.test):
                found.verdicts[table.key] = list(_verdicts(table, criteria))
                if study.design.has_reference and (worst := unclear.worst_case(table)):
                    known = unclear.scenario(table, WORST_CASE)
                    found.verdicts[table.key] += _worst_case(study, table, worst, criteria, known)
        for summary in results.topic(Pooling).summaries():
            pool, criteria = (
                results.topic(Pooling).pools[summary.test],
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

    def about(self, table: TableResult) -> list[Rows]:
        return self.verdicts.get(table.key, [])

    def rows(self) -> Iterator[Rows]:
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

    def _on_page_one(self, results: Results, criterion: Criterion) -> list[TableResult]:
        """Choose the tables whose verdicts page one gives. A pooled result at a stated prevalence has its own."""
        if pooled := results.pooled_primary:
            others = [summary for summary in results.summaries if summary is not pooled]
            return (
                []
                if pooled.projections
                else [pooled, *(others if len(others) < MOST_JUDGED else ())]
            )
        if results.lead:
            judged = [
                table for table in results.beside_lead if criterion.test in (None, table.test)
            ]
            fair = [
                table for table in judged if table is results.lead or not table.tested_selectively
            ]
            # Of many tests, a few could be the only ones to fail, or to pass. So page one then gives just the first.
            return (fair or judged)[: 1 if len(fair) > MOST_JUDGED else MOST_JUDGED]
        primary = results.plan.primary
        return results.by_test.get(criterion.test or primary.test, []) if primary else []

    def advice(self, results: Results) -> Iterator[Advice]:
        for name in results.study.criteria.given if results.plan.of_accuracy else ():
            verdicts = [
                values[name]
                for rows in self.verdicts.values()
                for _, values in rows
                if name in values
            ]
            if (
                verdicts
                and isinstance(verdicts[0], NotEstimable)
                and not any(isinstance(v, Estimate) for v in verdicts)
            ):
                yield Advice(
                    results.study.at("criteria", name),
                    f"`{name}` gives no verdict: {verdicts[0].reason}",
                )

    def findings(self, results: Results) -> Iterator[Ranked]:
        changes_elsewhere = False
        for name, criterion in results.study.criteria.given.items():
            if judged := self.judged(self._on_page_one(results, criterion), name):
                yield Ranked(400, _finding(results, name, criterion, judged))
                prevalences = results.study.analysis.prevalences
                changes_elsewhere |= any(
                    _changed(results, name, judged, at=at) for at in prevalences
                )
        if changes_elsewhere:
            yield from finding(
                401, "criteria-elsewhere", "Some of these verdicts change at the other prevalences."
            )

"""Accuracy corrected for a reference standard whose own sensitivity and specificity are known."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.stats.cells import Cells, Real, greatest_mrs
from dxreport.stats.corrections import correct_for_reference_errors
from dxreport.stats.draws import percentiles
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.study.spec.imperfect import ReferenceAccuracy
from dxreport.study.spec.schema import Analysis

CORRECTED = "reference-corrected"
BOUNDS = {"sensitivity": (0, 1), "specificity": (0, 1), "prevalence": (0, 1), "mrs": (-0.5, 0.5)}
CLIPPED = "clipped to the range 0 to 100%"


def _unclipped(cells: Cells, reference: ReferenceAccuracy) -> dict[str, Real]:
    """Where the correction leaves no cases, or no non-cases, what rests on them is NaN."""
    true = correct_for_reference_errors(cells, reference.sensitivity, reference.specificity)
    found = {
        "sensitivity": np.where(true.cases > 0, true.sensitivity, np.nan),
        "specificity": np.where(true.noncases > 0, true.specificity, np.nan),
        "prevalence": true.prevalence,
    }
    sensitivity, specificity, prevalence = (np.clip(each, 0, 1) for each in found.values())
    return found | {
        "mrs": (sensitivity + specificity - 1) * greatest_mrs(prevalence),
        "unclipped_mrs": true.mrs,
    }


def _obstacle(study: Study, table: TableResult) -> str:
    people = study.people
    if study.design.reference_number(table.test):
        return "the accuracy stated is not that of this test's own reference"
    if people and any(each.test in people.incorporated for each in (table, *table.parts)):
        return "the test is part of its reference, so the two do not err independently"
    if table.sample.prevalence != "estimated":
        return "the correction needs the share of the population that is positive on the reference"
    return table.sample.undefined_reason if table.cells is None else ""


def _estimate(name: str, value: float, draws: list[Real], confidence: float) -> Value:
    """A draw in which it is undefined counts at both ends."""
    low, high = BOUNDS[name]
    if np.isnan(value):
        return NotEstimable(
            "the reference's errors alone explain all its positive results, or all its negative ones"
        )
    note = "" if low - 1e-12 <= value <= high + 1e-12 else CLIPPED
    ends = [
        percentiles(np.nan_to_num(each, nan=end).clip(low, high), confidence)
        for each in draws
        for end in (low, high)
    ]
    limits = [limit for each in ends for limit in each or ()]
    if len(set(limits)) < 2:
        why = "no interval: both limits are out of range" if limits else ""
        return Estimate(min(max(value, low), high), note="; ".join(filter(None, [note, why])))
    return replace(
        Estimate.of(value, Limits(min(limits), max(limits), Method.CORRECTED_DRAWS), (low, high)),
        note=note,
    )


def corrected(sample: Sample, reference: ReferenceAccuracy, settings: Analysis) -> Values:
    tables = [sample.posterior(settings.seed)] if sample.has_draws else []
    tables += [sample.bootstrap(settings.seed)] if sample.has_draws and sample.clustered else []
    draws, points = (
        [_unclipped(each, reference) for each in tables],
        _unclipped(sample.cells, reference),
    )
    confidence = (
        sample.clustered.sums.expanded_confidence(settings.confidence)
        if tables and sample.clustered
        else settings.confidence
    )
    drawn = {name: [each[name] for each in draws] for name in BOUNDS}
    drawn["mrs"] += [
        each["unclipped_mrs"] for each in draws
    ]  # clipping alone holds a near-perfect test's limit down
    return {name: _estimate(name, float(points[name]), drawn[name], confidence) for name in BOUNDS}


@dataclass
class ReferenceErrors(TopicAnalysis):
    tables: dict[TableKey, Values] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, found = results.study, cls()
        for table in results.tables if study.reference_accuracy else ():
            if obstacle := _obstacle(study, table):
                found.tables[table.key] = dict.fromkeys(BOUNDS, NotEstimable(obstacle))
            elif study.reference_accuracy:
                found.tables[table.key] = corrected(
                    table.sample, study.reference_accuracy, study.analysis
                )
        return found

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if table.key in self.tables:
            yield key_of(table, CORRECTED), self.tables[table.key]


def is_out_of_range(corrections: ReferenceErrors, table: TableResult) -> bool:
    values = corrections.tables.get(table.key, {}).values()
    return any(isinstance(value, Estimate) and value.note.startswith(CLIPPED) for value in values)


ANALYSES = (ReferenceErrors,)

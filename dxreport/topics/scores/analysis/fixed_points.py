"""This module reads an ROC curve at a specificity or a sensitivity that the authors fix."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.scale import Scale
from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.stats.estimate import NotEstimable
from dxreport.stats.roc import Distribution
from dxreport.stats.roc_parts import CurveBootstrap, CurveRates, mirrored
from dxreport.study.design.facts import TableKey
from dxreport.topics.scores.analysis.curves import RocCurves, units_to_resample
from dxreport.topics.scores.analysis.cutoffs import ROUNDING_TOLERANCE

# The measure that is read from the curve, by the measure that is fixed.
FREE_MEASURE = {"specificity": "sensitivity", "sensitivity": "specificity"}

NO_CURVE = NotEstimable("an ROC curve needs both cases and non-cases")


class FixedPoint(NamedTuple):
    """A `FixedPoint` holds the best that a test attains at a fixed sensitivity or specificity."""

    fixed_measure: str  # "sensitivity" or "specificity"
    level: float  # the least that the fixed measure may be
    values: Values  # the other of those two measures, and partial_auc
    rule: str = ""  # which results count as positive there; empty if the test has no curve

    @property
    def free_measure(self) -> str:
        """Return "sensitivity" if the specificity is fixed, and "specificity" otherwise."""
        return FREE_MEASURE[self.fixed_measure]

    @property
    def values_with_rule(self) -> Values:
        """Return the values with the rule at the start of the free measure's note.

        That is where results.csv gives the rule, since it has no column for it.
        """
        attained = estimate_in(self.values, self.free_measure)
        if attained is None:
            return self.values
        note = f"{self.rule}; {attained.note}" if attained.note else self.rule
        return self.values | {self.free_measure: replace(attained, note=note)}


def _best_cutoff_position(distribution: Distribution, fixed_measure: str, level: float) -> int:
    """Return the position of the least positive value, at the best cut-off that reaches the level.

    The best has the greatest free measure and, among ties, the greatest fixed measure. A position
    just past the last value means that nobody is positive.
    """
    sensitivity, false_positive_rate = distribution.rates()
    # The appended zeros are the rates of the cut-off at which nobody is positive.
    rates = {
        "sensitivity": np.append(sensitivity, 0),
        "specificity": 1 - np.append(false_positive_rate, 0),
    }
    fixed = rates[fixed_measure]
    free = rates[FREE_MEASURE[fixed_measure]]
    allowed = np.flatnonzero(fixed >= level - ROUNDING_TOLERANCE)
    worst_to_best = np.lexsort((fixed[allowed], free[allowed]))  # The last key is sorted on first.
    return int(allowed[worst_to_best[-1]])


def _describe_cutoff(
    results: Results, table: TableResult, distribution: Distribution, position: int
) -> str:
    """Return words for which results are positive, if the least of them is at this position."""
    if position == 0:
        return "all are positive"
    if position == len(distribution.values):
        return "none is positive"
    if table.input_table and table.input_table.categories:
        return f"from “{table.input_table.categories[position].name}” up"
    assert results.participants is not None
    scale = Scale(results.participants.scores[table.test].score)
    return scale.rule(distribution.values[position])


def _bootstrap_curve(
    table: TableResult, distribution: Distribution, fixed_measure: str, seed: int
) -> CurveBootstrap:
    """Resample a table's ROC curve, turned so that it can be read at the fixed measure.

    The bootstrap reads a sensitivity at a fixed specificity. For the reverse the curve is mirrored,
    so that it gives the specificity against the share of cases missed.
    """
    mirror = fixed_measure == "sensitivity"
    if mirror:
        distribution = mirrored(distribution)
    return CurveBootstrap.of(distribution, seed, units_to_resample(table, mirror))


def _read_curve(
    results: Results, table: TableResult, targets: list[tuple[str, float]]
) -> Iterator[FixedPoint]:
    """Yield a point of the table's curve for each target, which is a measure and its level."""
    curve = results.of(RocCurves).tables.get(table.key)
    if curve is None:
        refusal = why_limited_to_table(results.study, table) or NO_CURVE
        for fixed_measure, level in targets:
            measures = (FREE_MEASURE[fixed_measure], "partial_auc")
            yield FixedPoint(fixed_measure, level, dict.fromkeys(measures, refusal))
        return

    settings = results.study.analysis
    distribution = curve.distribution
    bootstraps: dict[str, CurveBootstrap] = {}  # All the levels of one measure share their draws.
    for fixed_measure, level in targets:
        if fixed_measure not in bootstraps:
            bootstraps[fixed_measure] = _bootstrap_curve(
                table, distribution, fixed_measure, settings.seed
            )
        bootstrap = bootstraps[fixed_measure]
        position = _best_cutoff_position(distribution, fixed_measure, level)
        rule = _describe_cutoff(results, table, distribution, position)
        attained = bootstrap.estimate(
            CurveRates.attainable_sensitivity, 1 - level, settings.confidence, settings.widen
        )
        partial_area = bootstrap.estimate(
            CurveRates.partial_area, 1 - level, settings.confidence, settings.widen
        )
        values: Values = {FREE_MEASURE[fixed_measure]: attained, "partial_auc": partial_area}
        yield FixedPoint(fixed_measure, level, values, rule)


@dataclass
class FixedPoints(TopicAnalysis):
    """`FixedPoints` holds each table's accuracy at the levels that the authors fix for its test."""

    measures = (
        Measure(
            "partial_auc",
            "Partial area under the ROC curve",
            "Partial AUC",
            "index",
            "from the level fixed to 1",
        ),
    )

    tables: dict[TableKey, list[FixedPoint]] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Read the curve of each test that has `at_sensitivity` or `at_specificity`."""
        if not results.study.people:
            return cls()
        points = {}
        for table in results.tables:
            targets = results.study.people.targets.get(table.test)
            if table.origin == "participants" and targets:
                points[table.key] = list(_read_curve(results, table, targets))
        return cls(points)

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield the results at a table's fixed points, under levels like "specificity 0.9"."""
        for point in self.tables.get(table.key, ()):
            yield key_of(table, f"{point.fixed_measure} {point.level:.10g}"), point.values_with_rule

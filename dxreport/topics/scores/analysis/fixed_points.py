"""An ROC curve read at a specificity or a sensitivity that the authors fix."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.scale import Scale
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.stats.estimate import NotEstimable
from dxreport.stats.roc import Distribution
from dxreport.stats.roc_parts import CurveBootstrap, CurveRates
from dxreport.study.design.facts import TableKey
from dxreport.topics.scores.analysis.curves import RocCurves, redrawn

OTHER = {"specificity": "sensitivity", "sensitivity": "specificity"}


class Point(NamedTuple):
    side: str  # that is fixed
    at: float
    values: Values  # the other side, and partial_auc
    rule: str = ""


def _first_positive(data: Distribution, side: str, at: float) -> int:
    """The position of the cut-off that is best on the other side and, among those, on this one."""
    sensitivity, false_positive_rate = (np.append(each, 0) for each in data.rates())
    rates = {"sensitivity": sensitivity, "specificity": 1 - false_positive_rate}
    allowed = np.flatnonzero(rates[side] >= at - 1e-12)
    return int(allowed[np.lexsort((rates[side][allowed], rates[OTHER[side]][allowed]))[-1]])


def _rule(results: Results, table: TableResult, data: Distribution, position: int) -> str:
    if position in (0, len(data.values)):
        return "none is positive" if position else "all are positive"
    if table.input_table and table.input_table.categories:
        return f"from “{table.input_table.categories[position].name}” up"
    assert results.participants is not None
    return Scale(results.participants.scores[table.test].score).rule(data.values[position])


def _points(
    results: Results, table: TableResult, targets: list[tuple[str, float]]
) -> Iterator[Point]:
    """Read one table's curve at each level. All the levels of one side share their draws."""
    curve, settings = results.of(RocCurves).tables.get(table.key), results.study.analysis
    draws: dict[str, CurveBootstrap] = {}
    for side, at in targets:
        if curve is None:
            refusal = why_limited_to_table(results.study, table) or NotEstimable(
                "an ROC curve needs both cases and non-cases"
            )
            yield Point(side, at, dict.fromkeys((OTHER[side], "partial_auc"), refusal))
            continue
        if side not in draws:
            draws[side] = redrawn(
                table, curve.distribution, settings.seed, mirror=side == "sensitivity"
            )
        rule = _rule(
            results, table, curve.distribution, _first_positive(curve.distribution, side, at)
        )
        best = draws[side].estimate(
            CurveRates.attainable_sensitivity, 1 - at, settings.confidence, settings.widen
        )
        area = draws[side].estimate(
            CurveRates.partial_area, 1 - at, settings.confidence, settings.widen
        )
        best = replace(best, note="; ".join(filter(None, [rule, best.note])))
        yield Point(side, at, {OTHER[side]: best, "partial_auc": area}, rule)


@dataclass
class FixedPoints(TopicAnalysis):
    measures = (
        Measure(
            "partial_auc",
            "Partial area under the ROC curve",
            "Partial AUC",
            "index",
            "from the level fixed to 1",
        ),
    )

    tables: dict[TableKey, list[Point]] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        targets = results.study.people.targets if results.study.people else {}
        own = [
            table
            for table in results.tables
            if table.origin == "participants" and targets.get(table.test)
        ]
        return cls({table.key: list(_points(results, table, targets[table.test])) for table in own})

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        for point in self.tables.get(table.key, ()):
            yield key_of(table, f"{point.side} {point.at:.10g}"), point.values

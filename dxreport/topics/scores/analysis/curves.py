"""What scores and graded results share: the area under an ROC curve, and what must be said of it."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.stats import roc
from dxreport.stats.estimate import Estimate
from dxreport.stats.roc_parts import CurveBootstrap, mirrored
from dxreport.study.design.facts import TableKey
from dxreport.topics.grades.analysis import GradedResult, Grades
from dxreport.topics.scores.analysis.scores import ScoreResult, Scores


class RocCurve(NamedTuple):
    area: Estimate
    points: Curve  # 1 − specificity and sensitivity, from (0, 0) to (1, 1)
    distribution: roc.Distribution


def units_of(table: TableResult, mirror: bool = False) -> tuple[np.ndarray, ...] | None:
    """The rank, the status and the person of each unit, where people have several."""
    units = table.units and table.units.determinate
    if not units:
        return None
    return (
        (-units.rank, ~units.is_case, units.person)
        if mirror
        else (units.rank, units.is_case, units.person)
    )


def redrawn(
    table: TableResult, distribution: roc.Distribution, seed: int, mirror: bool = False
) -> CurveBootstrap:
    """Draws of a table's curve or, mirrored, of its specificity against its share of cases missed."""
    return CurveBootstrap.of(
        mirrored(distribution) if mirror else distribution, seed, units_of(table, mirror)
    )


@dataclass
class RocCurves(TopicAnalysis):
    measures = (
        Measure(
            "roc_auc",
            "Area under the ROC curve",
            "AUC",
            "index",
            "Mann–Whitney, ties counting half",
        ),
    )

    tables: dict[TableKey, RocCurve] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls()
        tables: dict[TableKey, GradedResult | ScoreResult] = {
            **results.of(Grades).tables,
            **results.of(Scores).tables,
        }
        for key, ordered in tables.items():
            area = ordered.values["roc_auc"]
            if isinstance(area, Estimate) and ordered.roc and ordered.distribution:
                found.tables[key] = RocCurve(area, ordered.roc, ordered.distribution)
        return found

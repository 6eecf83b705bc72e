"""This module gathers the ROC curves of scores and of graded results, to treat them alike."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.stats import roc
from dxreport.stats.estimate import Estimate
from dxreport.study.design.facts import TableKey
from dxreport.topics.grades.analysis import GradedResult, Grades
from dxreport.topics.scores.analysis.scores import ScoreResult, Scores


class RocCurve(NamedTuple):
    """A `RocCurve` holds a table's ROC curve, its area, and the counts that it was made from."""

    area: Estimate
    points: Curve  # 1 − specificity and sensitivity, from (0, 0) to (1, 1)
    distribution: roc.Distribution


def units_to_resample(table: TableResult, mirror: bool = False) -> tuple[np.ndarray, ...] | None:
    """Return each unit's rank, whether it is a case, and its person, for a bootstrap of people.

    Return None unless one person can have several units. `mirror` reverses the ranks and exchanges
    cases with non-cases, so that sensitivity and specificity change places.
    """
    if not table.units:
        return None
    units = table.units.determinate
    if mirror:
        return -units.rank, ~units.is_case, units.person
    return units.rank, units.is_case, units.person


@dataclass
class RocCurves(TopicAnalysis):
    """`RocCurves` holds the ROC curve of every table that has one."""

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
        """Collect the curve of each graded result and each score whose area is estimable."""
        graded_and_scored: dict[TableKey, GradedResult | ScoreResult] = {
            **results.of(Grades).tables,
            **results.of(Scores).tables,
        }
        curves = {}
        for key, result in graded_and_scored.items():
            area = result.values["roc_auc"]
            if isinstance(area, Estimate) and result.roc and result.distribution:
                curves[key] = RocCurve(area, result.roc, result.distribution)
        return cls(curves)

"""What scores and graded results share: the area under an ROC curve, and what must be said of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import Caution, Quote, Ranked, Sentence, offered, said
from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results, Topic
from dxreport.analysis.topics.grades import Graded, Grades
from dxreport.analysis.topics.scores import Scored, Scores
from dxreport.stats import roc
from dxreport.stats.estimate import Estimate
from dxreport.stats.roc_parts import Redrawn, mirrored
from dxreport.study.design.facts import TableKey

MOST_AREAS = 4  # in a finding

SCORE_DIRECTION = Caution(
    150,
    "score-direction",
    "The AUC is below 0.5 for {where}, with the direction of the score as it was stated.",
    "Check its `direction` or `positive_if`. A score is never reversed for you.",
)


class Roc(NamedTuple):
    area: Estimate
    points: Curve  # 1 − specificity and sensitivity, from (0, 0) to (1, 1)
    distribution: roc.Distribution


def units_of(table: TableResult, mirror: bool = False) -> tuple[np.ndarray, ...] | None:
    """The rank, the status and the person of each unit, where people have several."""
    units = table.units and table.units.determinate
    if not units:
        return None
    return (-units.rank, ~units.is_case, units.person) if mirror else (units.rank, units.is_case, units.person)


def redrawn(table: TableResult, distribution: roc.Distribution, seed: int, mirror: bool = False) -> Redrawn:
    """Draws of a table's curve or, mirrored, of its specificity against its share of cases missed."""
    return Redrawn.of(mirrored(distribution) if mirror else distribution, seed, units_of(table, mirror))


@dataclass
class Curves(Topic):
    measures = (Measure("roc_auc", "Area under the ROC curve", "AUC", "index", "Mann–Whitney, ties counting half"),)

    tables: dict[TableKey, Roc] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls()
        tables: dict[TableKey, Graded | Scored] = {**results.topic(Grades).tables, **results.topic(Scores).tables}
        for key, ordered in tables.items():
            area = ordered.values["roc_auc"]
            if isinstance(area, Estimate) and ordered.roc and ordered.distribution:
                found.tables[key] = Roc(area, ordered.roc, ordered.distribution)
        return found

    def cautions(self, results: Results) -> Iterator[Ranked]:
        backwards = {key for key, curve in self.tables.items() if curve.area.value < 0.5}
        yield from SCORE_DIRECTION.about(results.where(lambda table: table.key in backwards))

    def areas(self, results: Results) -> list[Sentence]:
        """Of a few tables, the primary one first. Of more, that one and their range."""
        tables = sorted(results.tables, key=lambda table: table is not results.plan.primary)
        areas = [(table, self.tables[table.key].area) for table in tables if table.key in self.tables]
        each = [
            Sentence("area", "{area} for {test}", {"area": Quote("roc_auc", area, True), "test": table.phrase})
            for table, area in areas[: MOST_AREAS if len(areas) <= MOST_AREAS else 1]
        ]
        found = said("The area under the ROC curve (AUC) was {each}.", each=each) if each else []
        if len(areas) > MOST_AREAS:
            low, *_, high = (Quote("roc_auc", area) for area in sorted((a for _, a in areas), key=lambda a: a.value))
            text = "{first} The {count} areas ran from {low} to {high}."
            return said(text, first=found[0], count=len(areas), low=low, high=high)
        return found

    def findings(self, results: Results) -> list[Ranked]:
        return [] if results.plan.summarised else offered(120, "roc-area", self.areas(results))

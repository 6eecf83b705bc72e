"""What scores and graded results share: the area under an ROC curve, and what must be said of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Caution, Ranked, finding, said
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
    return (
        (-units.rank, ~units.is_case, units.person)
        if mirror
        else (units.rank, units.is_case, units.person)
    )


def redrawn(
    table: TableResult, distribution: roc.Distribution, seed: int, mirror: bool = False
) -> Redrawn:
    """Draws of a table's curve or, mirrored, of its specificity against its share of cases missed."""
    return Redrawn.of(
        mirrored(distribution) if mirror else distribution, seed, units_of(table, mirror)
    )


@dataclass
class Curves(Topic):
    measures = (
        Measure(
            "roc_auc",
            "Area under the ROC curve",
            "AUC",
            "index",
            "Mann–Whitney, ties counting half",
        ),
    )

    tables: dict[TableKey, Roc] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls()
        tables: dict[TableKey, Graded | Scored] = {
            **results.topic(Grades).tables,
            **results.topic(Scores).tables,
        }
        for key, ordered in tables.items():
            area = ordered.values["roc_auc"]
            if isinstance(area, Estimate) and ordered.roc and ordered.distribution:
                found.tables[key] = Roc(area, ordered.roc, ordered.distribution)
        return found

    def cautions(self, results: Results) -> Iterator[Ranked]:
        backwards = {key for key, curve in self.tables.items() if curve.area.value < 0.5}
        yield from SCORE_DIRECTION.about(results.where(lambda table: table.key in backwards))

    def findings(self, results: Results) -> list[Ranked]:
        """State the areas of the leading test and of the first few others in its population."""
        each = []
        for table in [table for table in results.beside_lead if table.key in self.tables][
            :MOST_AREAS
        ]:
            area = {"roc_auc": self.tables[table.key].area}
            each += said(
                "{roc_auc_ci} for {test}", area, test=test_phrase(results.study, table.test)
            )
        if not (each and results.lead):
            return []
        text = "The area under the ROC curve (AUC){where} was {each}."
        rank = (
            120 if results.lead.key in self.tables else 202
        )  # the areas of other tests alone are no main result
        return finding(
            rank, "roc-area", text, where=results.place_of(results.lead.population), each=each
        )

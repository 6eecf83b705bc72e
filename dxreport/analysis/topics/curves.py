"""What scores and graded results share: the area under an ROC curve, and what must be said of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import Caution, Quote, Ranked, Sentence
from dxreport.analysis.core.table import Curve, TableResult
from dxreport.analysis.results import Results, Topic
from dxreport.analysis.topics.grades import Graded, Grades
from dxreport.analysis.topics.scores import Scored, Scores
from dxreport.stats import roc
from dxreport.stats.estimate import Estimate
from dxreport.study.design.facts import TableKey

MOST_AREAS = 6  # in a finding

SCORE_DIRECTION = Caution(
    150,
    "score-direction",
    "The ROC area is below 0.5 for {where}. The direction was used as stated and never reversed; check it.",
)
AUC_INTERVAL = Caution(
    330,
    "auc-interval",
    "For {where}, the interval of the ROC area is missing or may be much too narrow, as may that of a difference in "
    "areas: DeLong's method needs more cases and non-cases whose results overlap.",
)


class Roc(NamedTuple):
    area: Estimate
    points: Curve  # 1 − specificity and sensitivity, from (0, 0) to (1, 1)
    distribution: roc.Distribution


@dataclass
class Curves(Topic):
    measures = (
        Measure("roc_auc", "Area under the ROC curve", "ROC area", "index", "Mann–Whitney, ties counting half"),
    )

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

    def _is_doubtful(self, table: TableResult) -> bool:
        if table.key not in self.tables or table.units:  # whose interval is widened where it would be
            return False
        return roc.doubtful(self.tables[table.key].area, table.fewest("cases", "noncases"))

    def cautions(self, results: Results) -> Iterator[Ranked]:
        backwards = {key for key, curve in self.tables.items() if curve.area.value < 0.5}
        yield from SCORE_DIRECTION.about(results.where(lambda table: table.key in backwards))
        yield from AUC_INTERVAL.about(results.where(self._is_doubtful))

    def findings(self, results: Results) -> Iterator[Ranked]:
        if results.plan.summarised or not 0 < len(self.tables) <= MOST_AREAS:
            return
        each = []
        for table in results.tables:
            if curve := self.tables.get(table.key):
                values = {"area": Quote("roc_auc", curve.area, interval=True), "test": table.phrase}
                each.append(Sentence("area", "{area} for {test}", values))
        text = "The area under the ROC curve, over all cut-offs, was {each}."
        yield Ranked(40, Sentence("roc-area", text, {"each": each}))

"""Agreement among three or more categorical readings."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows
from dxreport.stats import agreement
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.person_sums import PersonBootstrap, PersonSums
from dxreport.study.model import People, Readings
from dxreport.study.spec.schema import Analysis


class PanelOfReadings(NamedTuple):
    columns: tuple[str, ...]
    population: str
    complete: int  # those with every reading
    disagreed: int  # those of them whose readings are not all the same
    kappa: Value


def kappa_of_panel(grades: np.ndarray, size: int, person: np.ndarray, settings: Analysis) -> Value:
    if grades.shape[1] < 2:
        return NotEstimable("fewer than two had every reading")
    if grades.min() == grades.max():
        return NotEstimable("every reading is the same")
    if (grades == grades[0]).all():
        return Estimate(
            1.0, note="no interval: the readings never differ, although the value is uncertain"
        )
    sums = PersonSums.from_amounts(person, agreement.fleiss_amounts(grades, size))
    return PersonBootstrap(sums, settings.confidence, settings.seed, settings.widen).estimate(
        agreement.fleiss_kappa
    )


def _panel(
    people: People, pairs: list[Readings], population: str, settings: Analysis
) -> PanelOfReadings:
    """`pairs` set the first column against each of the others."""
    grades = np.array([pairs[0].first, *(pair.second for pair in pairs)])
    rows = np.flatnonzero(people.members(population) & ~np.isnan(grades).any(axis=0))
    person = rows if people.person_index is None else people.person_index[rows]
    complete = grades[:, rows]
    disagreed = int(np.count_nonzero((complete != complete[0]).any(axis=0)))
    kappa = kappa_of_panel(complete, len(pairs[0].grades), person, settings)
    return PanelOfReadings(pairs[0].all_columns, population, len(rows), disagreed, kappa)


@dataclass
class PanelAgreement(TopicAnalysis):
    measures = (
        Measure(
            "fleiss_kappa", "Fleiss' kappa", "Fleiss' kappa", "index", "of three or more readings"
        ),
    )

    panels: list[PanelOfReadings] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        if (people := results.study.people) is None:
            return cls()
        groups: dict[tuple[str, ...], list[Readings]] = {}
        for pair in people.readings:
            if (
                len(pair.all_columns) > 2
                and pair.scale != "continuous"
                and pair.columns[0] == pair.all_columns[0]
            ):
                groups.setdefault(pair.all_columns, []).append(pair)
        settings = results.study.analysis
        return cls(
            [
                _panel(people, pairs, name, settings)
                for name in people.populations
                for pairs in groups.values()
            ]
        )

    def other_rows(self) -> Iterator[Rows]:
        """A second panel that starts with the same column is told apart by its level."""
        taken = set()
        for columns, population, *_, kappa in self.panels:
            key = Key(columns[0], population)
            yield (
                key._replace(level=", ".join(columns)) if key in taken else key,
                {"fleiss_kappa": kappa},
            )
            taken.add(key)

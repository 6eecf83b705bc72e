"""This module measures the agreement among a panel of three or more categorical readings."""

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
    """A `PanelOfReadings` holds the agreement among three or more columns in one population."""

    columns: tuple[str, ...]
    population: str
    complete_count: int  # the number of people, or of units, with every reading
    disagreement_count: int  # the number of those whose readings are not all the same
    kappa: Value  # Fleiss' kappa


def kappa_of_panel(
    grades: np.ndarray, grade_count: int, person: np.ndarray, settings: Analysis
) -> Value:
    """Return the kappa of Fleiss (1971), with its interval from a bootstrap of people.

    `grades` holds the index of each reading's grade, with shape (readers, subjects). A subject is a
    person or one of a person's units, and `person` says whose each is.
    """
    subject_count = grades.shape[1]
    if subject_count < 2:
        return NotEstimable("fewer than two had every reading")
    if grades.min() == grades.max():
        return NotEstimable("every reading is the same")
    if (grades == grades[0]).all():
        note = "no interval: the readings never differ, although the value is uncertain"
        return Estimate(1.0, note=note)
    sums = PersonSums.from_amounts(person, agreement.fleiss_amounts(grades, grade_count))
    bootstrap = PersonBootstrap(sums, settings.confidence, settings.seed, settings.widen)
    return bootstrap.estimate(agreement.fleiss_kappa)


def _pairs_by_panel(people: People) -> list[list[Readings]]:
    """Return, for each panel, the pairs that set its first column against each of the others.

    The study holds readings only in pairs, and these pairs between them have all of a panel's.
    """
    pairs_by_columns: dict[tuple[str, ...], list[Readings]] = {}
    for pair in people.readings:
        is_in_a_panel = len(pair.all_columns) > 2 and pair.scale != "continuous"
        if is_in_a_panel and pair.columns[0] == pair.all_columns[0]:
            pairs_by_columns.setdefault(pair.all_columns, []).append(pair)
    return list(pairs_by_columns.values())


def _analyse_panel(
    people: People, pairs: list[Readings], population: str, settings: Analysis
) -> PanelOfReadings:
    """Return a panel's agreement, among those in a population who have every reading.

    `pairs` set the panel's first column against each of the others.
    """
    first_pair = pairs[0]
    later_columns = [pair.second for pair in pairs]
    all_grades = np.array([first_pair.first, *later_columns])  # (readers, subjects)
    has_every_reading = ~np.isnan(all_grades).any(axis=0)
    rows = np.flatnonzero(people.members(population) & has_every_reading)
    grades = all_grades[:, rows]
    person = rows if people.person_index is None else people.person_index[rows]
    has_disagreement = (grades != grades[0]).any(axis=0)
    return PanelOfReadings(
        columns=first_pair.all_columns,
        population=population,
        complete_count=len(rows),
        disagreement_count=int(np.count_nonzero(has_disagreement)),
        kappa=kappa_of_panel(grades, len(first_pair.grades), person, settings),
    )


@dataclass
class PanelAgreement(TopicAnalysis):
    """This analysis holds the agreement within each panel of readings in each population."""

    measures = (
        Measure(
            "fleiss_kappa", "Fleiss' kappa", "Fleiss' kappa", "index", "of three or more readings"
        ),
    )

    panels: list[PanelOfReadings] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Find Fleiss' kappa for each set of three or more categorical columns, by population."""
        people = results.study.people
        if people is None:
            return cls()
        pairs_by_panel = _pairs_by_panel(people)
        panels = []
        for population in people.populations:
            for pairs in pairs_by_panel:
                panels.append(_analyse_panel(people, pairs, population, results.study.analysis))
        return cls(panels)

    def other_rows(self) -> Iterator[Rows]:
        """Yield each panel's kappa, with its first column in place of a test.

        A later panel that starts with the same column is told apart by a level that lists them all.
        """
        keys_used = set()
        for panel in self.panels:
            key = Key(panel.columns[0], panel.population)
            if key in keys_used:
                key = key._replace(level=", ".join(panel.columns))
            keys_used.add(key)
            yield key, {"fleiss_kappa": panel.kappa}

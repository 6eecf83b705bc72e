"""Baseline characteristics, of everyone and by condition. They describe, so they have no intervals or p-values."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Values
from dxreport.analysis.results import Key, Results, Rows, Topic
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.model import NEGATIVE, POSITIVE, People, Trait

QUARTILES = {"median": 0.5, "quartile_1": 0.25, "quartile_3": 0.75}
NO_VALUES = NotEstimable("this group has no values")
UNMEASURED = NotEstimable("it rests on values beyond a limit of measurement")
Groups = dict[str, np.ndarray]  # the rows of "all", "cases" and "noncases"


class Summary(NamedTuple):
    """One characteristic in one group."""

    values: Values  # the number missing and, of a number, its median and quartiles or its mean and SD
    counts: list[int]  # of each label


class Described(NamedTuple):
    population: str  # empty for all the populations together
    sizes: dict[str, int]  # of each group
    traits: list[tuple[Trait, dict[str, Summary]]]
    of_people: bool  # where one person has several units: whether each person is counted once, or each unit


def _count(number: int) -> Estimate:
    return Estimate(float(number), method=Method.COUNT)


def _quantile(ordered: np.ndarray, share: float, trait: Trait) -> Value:
    """By linear interpolation, as R's and NumPy's default."""
    position = share * (len(ordered) - 1)
    below, above = float(ordered[int(np.floor(position))]), float(ordered[int(np.ceil(position))])
    lowest, highest = trait.measured_within
    if not (np.isfinite([below, above]).all() and lowest <= below <= above <= highest):
        return UNMEASURED
    return Estimate(below + (above - below) * (position % 1))


def _of_numbers(known: np.ndarray, trait: Trait) -> Values:
    names = ("mean", "sd") if trait.spec.summary == "mean" else tuple(QUARTILES)
    if not len(known):
        return dict.fromkeys(names, NO_VALUES)
    if trait.spec.summary != "mean":
        ordered = np.sort(known)
        return {name: _quantile(ordered, share, trait) for name, share in QUARTILES.items()}
    if not np.isfinite(known).all():
        return dict.fromkeys(names, UNMEASURED)
    spread = Estimate(float(known.std(ddof=1))) if len(known) > 1 else NotEstimable("it needs two values")
    return {"mean": Estimate(float(known.mean())), "sd": spread}


def _summary(trait: Trait, rows: np.ndarray) -> Summary:
    own = trait.values[rows]
    known = own[~np.isnan(own)]
    missing: Values = {"missing": _count(len(own) - len(known))}
    if trait.labels is None:
        return Summary(_of_numbers(known, trait) | missing, [])
    return Summary(missing, np.bincount(known.astype(int), minlength=len(trait.labels)).tolist())


def _groups(people: People, members: np.ndarray) -> Groups:
    """By the study's reference or, if every test has its own, by that of the first."""
    groups = {"all": np.flatnonzero(members)}
    reference = (people if people.standard else people.judging(next(iter(people.tests), ""))).reference
    if reference is not None:
        groups["cases"], groups["noncases"] = (
            np.flatnonzero(members & (reference == is_)) for is_ in (POSITIVE, NEGATIVE)
        )
    return groups


def _one_row_each(person: np.ndarray, groups: Groups) -> Groups:
    """Someone with any unit that has the condition is a case."""
    found = {name: rows[np.unique(person[rows], return_index=True)[1]] for name, rows in groups.items()}
    if "cases" in found:
        found["noncases"] = found["noncases"][~np.isin(person[found["noncases"]], person[found["cases"]])]
    return found


def _as_of_a_person(trait: Trait, person: np.ndarray) -> Trait | None:
    """None if anyone's units differ in it. A value that stands on one of their rows holds for the others."""
    known = ~np.isnan(trait.values)
    own = np.full(person.max() + 1, np.nan)
    own[person[known]] = trait.values[known]
    return replace(trait, values=own[person]) if (own[person[known]] == trait.values[known]).all() else None


def _described(people: People, population: str, members: np.ndarray) -> Iterator[Described]:
    groups, of_people, of_units = _groups(people, members), [], []
    for trait in people.traits:
        if people.person is not None and (personal := _as_of_a_person(trait, people.person)):
            of_people.append(personal)
        else:
            of_units.append(trait)
    for traits, each_once in ((of_people, True), (of_units, False)):
        if traits:
            rows = _one_row_each(people.person, groups) if each_once else groups
            summaries = [(trait, {group: _summary(trait, rows[group]) for group in rows}) for trait in traits]
            yield Described(population, {group: len(rows[group]) for group in rows}, summaries, each_once)


@dataclass
class Characteristics(Topic):
    measures = (
        Measure("median", "Median", "Median", "number", "of a characteristic"),
        Measure("quartile_1", "Lower quartile", "Q1", "number", "by linear interpolation"),
        Measure("quartile_3", "Upper quartile", "Q3", "number", "by linear interpolation"),
        Measure("mean", "Mean", "Mean", "number", "of a characteristic"),
        Measure("sd", "Standard deviation", "SD", "number", "with n − 1"),
        Measure("count", "Number with a label", "n", "count", "of a characteristic"),
        Measure("missing", "Number with no value", "Missing", "count", "of a characteristic"),
    )

    described: list[Described] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found, people = cls(), results.study.people
        if people and people.traits:
            if len(people.populations) > 1:
                found.described += _described(people, "", people.population >= 0)
            for population in people.populations:
                found.described += _described(people, population, people.members(population))
        return found

    def rows(self) -> Iterator[Rows]:
        for population, _, traits, _ in self.described:
            for trait, summaries in traits:
                for group, (values, counts) in summaries.items():
                    for label, count in zip(trait.labels or (), counts, strict=True):
                        level = f"{trait.spec.column}: {label}, {group}"
                        yield Key(population=population, level=level), {"count": _count(count)}
                    yield Key(population=population, level=f"{trait.spec.column}, {group}"), values

"""Baseline characteristics, of everyone and by condition. They describe, so they have no intervals or p-values."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.model import NEGATIVE, POSITIVE, BaselineCharacteristic, People

QUARTILES = {"median": 0.5, "quartile_1": 0.25, "quartile_3": 0.75}
NO_VALUES = NotEstimable("this group has no values")
UNMEASURED = NotEstimable("it rests on values beyond a limit of measurement")
FEWEST_DESCRIBED = 3  # people; a summary of fewer is their own data
TOO_FEW_VALUES = NotEstimable("it would give away the values of one or two individuals")
Groups = dict[str, np.ndarray]  # the rows of "all", "cases" and "noncases"


class Summary(NamedTuple):
    """One characteristic in one group."""

    values: (
        Values  # the number missing and, of a number, its median and quartiles or its mean and SD
    )
    counts: list[int]  # of each label


class Described(NamedTuple):
    population: str  # empty for all the populations together
    sizes: dict[str, int]  # of each group
    traits: list[tuple[BaselineCharacteristic, dict[str, Summary]]]
    of_people: bool  # where one person has several units: whether each person is counted once, or each unit
    has_hidden_groups: bool = (
        False  # whether the cases and non-cases are left out, to protect a very few
    )


def _count(number: int) -> Estimate:
    return Estimate(float(number), method=Method.COUNT)


def _quantile(ordered: np.ndarray, share: float, trait: BaselineCharacteristic) -> Value:
    """By linear interpolation, as R's and NumPy's default."""
    position = share * (len(ordered) - 1)
    below, above = float(ordered[int(np.floor(position))]), float(ordered[int(np.ceil(position))])
    lowest, highest = trait.measured_within
    if not (np.isfinite([below, above]).all() and lowest <= below <= above <= highest):
        return UNMEASURED
    return Estimate(below + (above - below) * (position % 1))


def _of_numbers(known: np.ndarray, trait: BaselineCharacteristic, is_hidden: bool) -> Values:
    names = ("mean", "sd") if trait.spec.summary == "mean" else tuple(QUARTILES)
    if not len(known):
        return dict.fromkeys(names, NO_VALUES)
    if is_hidden:
        return dict.fromkeys(names, TOO_FEW_VALUES)
    if trait.spec.summary != "mean":
        ordered = np.sort(known)
        return {name: _quantile(ordered, share, trait) for name, share in QUARTILES.items()}
    if not np.isfinite(known).all():
        return dict.fromkeys(names, UNMEASURED)
    return {"mean": Estimate(float(known.mean())), "sd": Estimate(float(known.std(ddof=1)))}


def _summary(trait: BaselineCharacteristic, rows: np.ndarray, is_hidden: bool) -> Summary:
    own = trait.values[rows]
    known = own[~np.isnan(own)]
    missing: Values = {"missing": _count(len(own) - len(known))}
    if trait.labels is None:
        return Summary(_of_numbers(known, trait, is_hidden) | missing, [])
    return Summary(missing, np.bincount(known.astype(int), minlength=len(trait.labels)).tolist())


def _count_people(people: People, rows: np.ndarray) -> int:
    return len(rows) if people.person_index is None else len(np.unique(people.person_index[rows]))


def _are_few(people: People, rows: np.ndarray) -> bool:
    return 0 < _count_people(people, rows) < FEWEST_DESCRIBED


def _summaries(people: People, trait: BaselineCharacteristic, groups: Groups) -> dict[str, Summary]:
    """Summarise one characteristic in each group. Missing values can leave a large group with only one or two."""
    hidden = {
        name: _are_few(people, rows[~np.isnan(trait.values[rows])]) for name, rows in groups.items()
    }
    if trait.spec.summary == "mean" and any(hidden.values()):  # two means would give the third
        hidden = {name: is_hidden or name != "all" for name, is_hidden in hidden.items()}
    return {name: _summary(trait, rows, hidden[name]) for name, rows in groups.items()}


def _groups(people: People, members: np.ndarray) -> Groups:
    """By the study's reference or, if every test has its own, by that of the first."""
    groups = {"all": np.flatnonzero(members)}
    reference = (
        people if people.standard else people.with_reference_of(next(iter(people.tests), ""))
    ).reference
    if reference is not None:
        groups["cases"], groups["noncases"] = (
            np.flatnonzero(members & (reference == is_)) for is_ in (POSITIVE, NEGATIVE)
        )
    return groups


def _one_row_each(person: np.ndarray, groups: Groups) -> Groups:
    """Someone with any unit that has the condition is a case."""
    found = {
        name: rows[np.unique(person[rows], return_index=True)[1]] for name, rows in groups.items()
    }
    if "cases" in found:
        found["noncases"] = found["noncases"][
            ~np.isin(person[found["noncases"]], person[found["cases"]])
        ]
    return found


def _as_of_a_person(
    trait: BaselineCharacteristic, person: np.ndarray
) -> BaselineCharacteristic | None:
    """None if anyone's units differ in it. A value that stands on one of their rows holds for the others."""
    known = ~np.isnan(trait.values)
    own = np.full(person.max() + 1, np.nan)
    own[person[known]] = trait.values[known]
    return (
        replace(trait, values=own[person])
        if (own[person[known]] == trait.values[known]).all()
        else None
    )


def _has_a_small_side(people: People, members: np.ndarray) -> bool:
    """Tell whether the cases or the non-cases are one or two people, whether units or people are counted."""
    groups = _groups(people, members)
    counted = (
        [groups]
        if people.person_index is None
        else [groups, _one_row_each(people.person_index, groups)]
    )
    return any(
        _are_few(people, rows) for each in counted for name, rows in each.items() if name != "all"
    )


def _described(
    people: People, population: str, members: np.ndarray, hide_sides: bool
) -> Iterator[Described]:
    groups, of_people, of_units = _groups(people, members), [], []
    hide_sides = hide_sides and len(groups) > 1
    if hide_sides:
        groups = {"all": groups["all"]}
    for trait in people.characteristics:
        if people.person_index is not None and (
            personal := _as_of_a_person(trait, people.person_index)
        ):
            of_people.append(personal)
        else:
            of_units.append(trait)
    for traits, each_once in ((of_people, True), (of_units, False)):
        if traits:
            rows = _one_row_each(people.person_index, groups) if each_once else groups
            summaries = [(trait, _summaries(people, trait, rows)) for trait in traits]
            yield Described(
                population,
                {group: len(rows[group]) for group in rows},
                summaries,
                each_once,
                hide_sides,
            )


def _with_cover(
    hidden: set[str], members: dict[str, np.ndarray], is_exposed: Callable[[np.ndarray], bool]
) -> set[str]:
    """Hide further populations, the smallest first, until the whole less those shown gives nobody away."""
    hidden = set(hidden)
    for name in sorted(members, key=lambda name: members[name].sum()):
        if hidden and is_exposed(np.logical_or.reduce([members[each] for each in hidden])):
            hidden.add(name)
    return hidden


@dataclass
class Characteristics(TopicAnalysis):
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
    has_hidden_populations: bool = False  # whether any is left out, to protect a very few

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found, people = cls(), results.study.people
        if not (people and people.characteristics):
            return found

        def is_small(chosen: np.ndarray) -> bool:
            return _are_few(people, np.flatnonzero(chosen))

        has_small_side = partial(_has_a_small_side, people)
        members, everyone = (
            {name: people.members(name) for name in people.populations},
            people.population_index >= 0,
        )
        hidden = _with_cover(
            {name for name in members if is_small(members[name])}, members, is_small
        )
        undivided = {name for name in members if name in hidden or has_small_side(members[name])}
        undivided = _with_cover(undivided, members, has_small_side)
        found.has_hidden_populations = bool(hidden)
        if len(members) > 1 and not is_small(everyone):
            found.described += _described(people, "", everyone, has_small_side(everyone))
        for population in people.populations:
            if population not in hidden:
                found.described += _described(
                    people, population, members[population], population in undivided
                )
        return found

    def other_rows(self) -> Iterator[Rows]:
        for population, _, traits, *_ in self.described:
            for trait, summaries in traits:
                for group, (values, counts) in summaries.items():
                    for label, count in zip(trait.labels or (), counts, strict=True):
                        level = f"{trait.spec.column}: {label}, {group}"
                        yield Key(population=population, level=level), {"count": _count(count)}
                    yield Key(population=population, level=f"{trait.spec.column}, {group}"), values


ANALYSES = (Characteristics,)

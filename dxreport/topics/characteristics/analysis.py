"""This module summarises the baseline characteristics of everyone, the cases and the non-cases.

The summaries only describe, so they have no intervals or p-values.

A summary of one or two people is their own data: the mean of one value is that value, and the mean
and SD of two give both. Nor is it enough to hide such a group alone, because a reader can subtract
the groups that are shown from their total. So there are five rules:

1. A population of one or two people is hidden.
2. If the cases or the non-cases are one or two people, only everyone together is shown. The larger
   group is hidden too, since everyone less that group would give the smaller one back.
3. All the populations together are summarised too, and that total less the populations shown gives
   the hidden ones combined. So rules 1 and 2 each extend to further populations, the smallest
   first, until the combination would itself be safe to show.
4. A number that is known for only one or two people in a group has no median or mean there.
5. A mean with its count is a sum, so means can be subtracted, which medians cannot. For each mean,
   rules 1 to 3 therefore apply again to the people who have a value. Those with no reference result
   then count as a third group, since they are everyone less the cases and the non-cases.

The rules count people and not rows, since ten lesions from one person are still one person's data.
They are applied here, and not in the section, so that they hold for results.csv as well.

Counts of labels are hidden only by rules 1 to 3.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Values, observed_count
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.study.model import NEGATIVE, POSITIVE, BaselineCharacteristic, People

FEWEST_PEOPLE_DESCRIBED = 3  # A summary of fewer is their own data.
QUARTILES = {"median": 0.5, "quartile_1": 0.25, "quartile_3": 0.75}

NO_VALUES = NotEstimable("this group has no values")
BEYOND_MEASUREMENT = NotEstimable("it rests on values beyond a limit of measurement")
TOO_FEW_VALUES = NotEstimable("it would give away the values of one or two individuals")

# The indices of the rows in each group: "all" and then, if they are shown, "cases" and "noncases".
RowsByGroup: TypeAlias = dict[str, np.ndarray]
# The population and the group of each mean that is withheld. All the populations together are "".
HiddenMeans: TypeAlias = set[tuple[str, str]]


class CharacteristicSummary(NamedTuple):
    """A `CharacteristicSummary` describes one characteristic in one group of people."""

    # For a number, its median and quartiles or its mean and SD. Last comes the count "missing".
    values: Values
    label_counts: list[int]  # how many have each label; empty for a number


class BaselineTable(NamedTuple):
    """A `BaselineTable` holds the summaries of a population's characteristics, by group.

    Where a person can have several units, a population may have two such tables: one for the
    characteristics of the people, and one for those of the units.
    """

    population: str  # empty for all the populations together
    group_sizes: dict[str, int]
    # Each characteristic, with its summary in each group.
    characteristics: list[tuple[BaselineCharacteristic, dict[str, CharacteristicSummary]]]
    counts_each_person_once: bool  # whether it takes one row for all of a person's units
    has_hidden_groups: bool  # whether the cases and non-cases are left out, for privacy


# The groups


def _group_by_condition(people: People, is_member: np.ndarray) -> RowsByGroup:
    """Return the rows of all the members and, given a reference, of the cases and the non-cases.

    The reference standard is the study's or, if every test has its own, that of the first test.
    """
    reference = people.reference
    if not people.standard:
        first_test = next(iter(people.tests), "")
        reference = people.with_reference_of(first_test).reference

    groups = {"all": np.flatnonzero(is_member)}
    if reference is not None:
        groups["cases"] = np.flatnonzero(is_member & (reference == POSITIVE))
        groups["noncases"] = np.flatnonzero(is_member & (reference == NEGATIVE))
    return groups


def _one_row_per_person(person_index: np.ndarray, groups: RowsByGroup) -> RowsByGroup:
    """Return the groups with only each person's first row in each.

    Someone with any unit that has the condition is a case, and so is taken out of the non-cases.
    """
    first_rows = {}
    for group, rows in groups.items():
        _, first_positions = np.unique(person_index[rows], return_index=True)
        first_rows[group] = rows[first_positions]
    if "cases" in first_rows:
        noncase_rows = first_rows["noncases"]
        is_also_a_case = np.isin(person_index[noncase_rows], person_index[first_rows["cases"]])
        first_rows["noncases"] = noncase_rows[~is_also_a_case]
    return first_rows


def _as_characteristic_of_people(
    characteristic: BaselineCharacteristic, person_index: np.ndarray | None
) -> BaselineCharacteristic | None:
    """Return the characteristic with each person's value copied to all of their units.

    A value that stands on one of a person's rows holds for their others. Return None if anyone's
    units differ in it, so that it describes units, or if the rows are not clustered units at all.
    """
    if person_index is None:
        return None
    is_known = ~np.isnan(characteristic.values)
    known_values = characteristic.values[is_known]
    owners = person_index[is_known]
    value_by_person = np.full(person_index.max() + 1, np.nan)
    # Only one of each person's values survives this, so any different one then fails to match.
    value_by_person[owners] = known_values
    if not (value_by_person[owners] == known_values).all():
        return None
    return replace(characteristic, values=value_by_person[person_index])


# What must be hidden. The rules are numbered as in the module's docstring.


def _are_too_few_people(people: People, rows: np.ndarray) -> bool:
    """Tell whether these rows are of one or two people. An empty group gives nobody away."""
    if people.person_index is None:
        person_count = len(rows)
    else:
        person_count = len(np.unique(people.person_index[rows]))
    return 0 < person_count < FEWEST_PEOPLE_DESCRIBED


def _has_too_few_members(people: People, is_member: np.ndarray) -> bool:
    """Tell whether a population is only one or two people (rule 1)."""
    return _are_too_few_people(people, np.flatnonzero(is_member))


def _has_too_few_cases_or_noncases(people: People, is_member: np.ndarray) -> bool:
    """Tell whether a population's cases, or its non-cases, are only one or two people (rule 2).

    Clustered units are grouped both as units and as people, since the report may show either. Many
    people may have a unit without the condition, while only one has no unit with it.
    """
    groups = _group_by_condition(people, is_member)
    if "cases" not in groups:
        return False
    rows_to_check = [groups["cases"], groups["noncases"]]
    if people.person_index is not None:
        groups_of_people = _one_row_per_person(people.person_index, groups)
        rows_to_check += [groups_of_people["cases"], groups_of_people["noncases"]]
    return any(_are_too_few_people(people, rows) for rows in rows_to_check)


def _extend_until_safe(
    hidden: set[str], members: dict[str, np.ndarray], is_unsafe: Callable[[np.ndarray], bool]
) -> set[str]:
    """Return the hidden populations, with enough others that subtraction exposes nobody (rule 3).

    The whole study less the populations shown gives the hidden ones combined. So others join them
    for as long as `is_unsafe` is true of that combination, the smallest first so as to lose the
    least. `members` says, for each population, whether each row is in it.
    """
    if not hidden:
        return set()
    extended = set(hidden)
    smallest_first = sorted(members, key=lambda population: members[population].sum())
    for population in smallest_first:
        is_in_any_hidden = np.logical_or.reduce([members[name] for name in extended])
        if is_unsafe(is_in_any_hidden):
            extended.add(population)
    return extended


def _groups_to_hide(
    people: People, characteristic: BaselineCharacteristic, groups: RowsByGroup
) -> set[str]:
    """Return the groups in which a number must have no median or mean (rule 4).

    Missing values can leave even a large group with a value for only one or two people.
    """
    hidden = set()
    for group, rows in groups.items():
        rows_with_a_value = rows[~np.isnan(characteristic.values[rows])]
        if _are_too_few_people(people, rows_with_a_value):
            hidden.add(group)
    return hidden


def _has_too_few_in_any_group(people: People, is_member: np.ndarray) -> bool:
    """Tell whether the cases, the non-cases or the unverified are only one or two people."""
    if _has_too_few_cases_or_noncases(people, is_member):
        return True
    groups = _group_by_condition(people, is_member)
    if "cases" not in groups:
        return False
    verified = np.concatenate([groups["cases"], groups["noncases"]])
    unverified = np.setdiff1d(groups["all"], verified, assume_unique=True)
    if _are_too_few_people(people, unverified):
        return True
    if people.person_index is None:
        return False
    # Where people are counted, someone is unverified only if none of their units was verified.
    has_a_verified_unit = np.isin(people.person_index[unverified], people.person_index[verified])
    return _are_too_few_people(people, unverified[~has_a_verified_unit])


def _means_to_hide(
    people: People, characteristic: BaselineCharacteristic, hidden: set[str], undivided: set[str]
) -> HiddenMeans:
    """Return where a characteristic's mean would give someone's value by subtraction (rule 5).

    `hidden` and `undivided` are the populations that rules 1 to 3 hide, and do not divide.
    """
    as_summarised = _as_characteristic_of_people(characteristic, people.person_index)
    has_value = ~np.isnan((as_summarised or characteristic).values)
    members = {name: people.members(name) & has_value for name in people.populations}
    is_too_small = partial(_has_too_few_members, people)
    has_small_group = partial(_has_too_few_in_any_group, people)

    too_small = {name for name in members if is_too_small(members[name])}
    without_any = _extend_until_safe(hidden | too_small, members, is_too_small)
    with_small_group = {name for name in members if has_small_group(members[name])}
    without_groups = undivided | without_any | with_small_group
    without_groups = _extend_until_safe(without_groups, members, has_small_group)
    if has_small_group(has_value & (people.population_index >= 0)):
        without_groups.add("")

    places = {(population, "all") for population in without_any}
    places.update(product(without_groups, ("cases", "noncases")))
    return places


# The summaries


def _quantile(ordered: np.ndarray, share: float, characteristic: BaselineCharacteristic) -> Value:
    """Return a quantile of sorted values by linear interpolation, as R and NumPy do by default.

    It is not estimable if either value that it lies between is beyond a limit of measurement.
    """
    position = share * (len(ordered) - 1)
    below = float(ordered[int(np.floor(position))])
    above = float(ordered[int(np.ceil(position))])
    lowest, highest = characteristic.measured_within
    are_measured = np.isfinite([below, above]).all() and lowest <= below <= above <= highest
    if not are_measured:
        return BEYOND_MEASUREMENT
    return Estimate(below + (above - below) * (position % 1))


def _centre_and_spread(
    known: np.ndarray, characteristic: BaselineCharacteristic, is_hidden: bool
) -> Values:
    """Return the mean and SD of the values if the study asks for them, or else the quartiles."""
    wants_mean = characteristic.spec.summary == "mean"
    measures = ("mean", "sd") if wants_mean else tuple(QUARTILES)
    if len(known) == 0:
        return dict.fromkeys(measures, NO_VALUES)
    if is_hidden:
        return dict.fromkeys(measures, TOO_FEW_VALUES)
    if not wants_mean:
        ordered = np.sort(known)
        return {name: _quantile(ordered, q, characteristic) for name, q in QUARTILES.items()}
    if not np.isfinite(known).all():  # A cell such as "<20" is held as infinite.
        return dict.fromkeys(measures, BEYOND_MEASUREMENT)
    return {"mean": Estimate(float(known.mean())), "sd": Estimate(float(known.std(ddof=1)))}


def _summarise(
    characteristic: BaselineCharacteristic, rows: np.ndarray, is_hidden: bool
) -> CharacteristicSummary:
    """Summarise a characteristic over these rows.

    `is_hidden` withholds the centre and spread of a number. Counts are given regardless.
    """
    values = characteristic.values[rows]
    known = values[~np.isnan(values)]
    missing: Values = {"missing": observed_count(len(values) - len(known))}
    if characteristic.labels is None:
        centre_and_spread = _centre_and_spread(known, characteristic, is_hidden)
        return CharacteristicSummary(centre_and_spread | missing, label_counts=[])
    label_counts = np.bincount(known.astype(int), minlength=len(characteristic.labels))
    return CharacteristicSummary(missing, label_counts.tolist())


def _summarise_by_group(
    people: People,
    characteristic: BaselineCharacteristic,
    population: str,
    groups: RowsByGroup,
    hidden_means: HiddenMeans,
) -> dict[str, CharacteristicSummary]:
    """Summarise a characteristic in each group, but for what would give a person's value away."""
    hidden = _groups_to_hide(people, characteristic, groups)
    summaries = {}
    for group, rows in groups.items():
        is_hidden = group in hidden or (population, group) in hidden_means
        summaries[group] = _summarise(characteristic, rows, is_hidden)
    return summaries


def _describe_population(
    people: People,
    population: str,
    is_member: np.ndarray,
    hide_groups: bool,
    hidden_means: dict[str, HiddenMeans],
) -> Iterator[BaselineTable]:
    """Yield a population's table or, for clustered units, up to two: of people and then of units.

    `hide_groups` leaves out the cases and the non-cases, so that only everyone is described.
    `hidden_means` has an entry for each column that is summarised by its mean.
    """
    groups = _group_by_condition(people, is_member)
    has_hidden_groups = hide_groups and "cases" in groups
    if has_hidden_groups:
        groups = {"all": groups["all"]}

    once_per_person = []
    once_per_row = []
    for characteristic in people.characteristics:
        if personal := _as_characteristic_of_people(characteristic, people.person_index):
            once_per_person.append(personal)
        else:
            once_per_row.append(characteristic)

    for characteristics, is_per_person in ((once_per_person, True), (once_per_row, False)):
        if not characteristics:
            continue
        counted = _one_row_per_person(people.person_index, groups) if is_per_person else groups
        summaries = []
        for characteristic in characteristics:
            hidden = hidden_means.get(characteristic.spec.column, set())
            by_group = _summarise_by_group(people, characteristic, population, counted, hidden)
            summaries.append((characteristic, by_group))
        yield BaselineTable(
            population=population,
            group_sizes={group: len(rows) for group, rows in counted.items()},
            characteristics=summaries,
            counts_each_person_once=is_per_person,
            has_hidden_groups=has_hidden_groups,
        )


def _summary_rows(
    population: str,
    characteristic: BaselineCharacteristic,
    group: str,
    summary: CharacteristicSummary,
) -> Iterator[Rows]:
    """Yield a summary's rows for results.csv, at such levels as "sex: F, cases" and "age, all"."""
    column = characteristic.spec.column
    for label, count in zip(characteristic.labels or (), summary.label_counts, strict=True):
        key = Key(population=population, level=f"{column}: {label}, {group}")
        yield key, {"count": observed_count(count)}
    yield Key(population=population, level=f"{column}, {group}"), summary.values


@dataclass
class Characteristics(TopicAnalysis):
    """This analysis holds those summaries of the baseline characteristics that are safe to show."""

    measures = (
        Measure("median", "Median", "Median", "number", "of a characteristic"),
        Measure("quartile_1", "Lower quartile", "Q1", "number", "by linear interpolation"),
        Measure("quartile_3", "Upper quartile", "Q3", "number", "by linear interpolation"),
        Measure("mean", "Mean", "Mean", "number", "of a characteristic"),
        Measure("sd", "Standard deviation", "SD", "number", "with n − 1"),
        Measure("count", "Number with a label", "n", "count", "of a characteristic"),
        Measure("missing", "Number with no value", "Missing", "count", "of a characteristic"),
    )

    tables: list[BaselineTable] = field(default_factory=list)
    has_hidden_populations: bool = False  # whether any is left out, for privacy

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Describe the populations together, if there are several, and then each that is safe."""
        people = results.study.people
        if not (people and people.characteristics):
            return cls()
        is_too_small = partial(_has_too_few_members, people)
        has_small_group = partial(_has_too_few_cases_or_noncases, people)
        members = {name: people.members(name) for name in people.populations}

        too_small = {name for name in members if is_too_small(members[name])}
        hidden = _extend_until_safe(too_small, members, is_too_small)

        # These are not divided into cases and non-cases. Those hidden altogether count among them,
        # since their cases too are part of what subtraction from the total would give.
        undivided = {name for name in members if name in hidden or has_small_group(members[name])}
        undivided = _extend_until_safe(undivided, members, has_small_group)

        hidden_means = {
            characteristic.spec.column: _means_to_hide(people, characteristic, hidden, undivided)
            for characteristic in people.characteristics
            if characteristic.spec.summary == "mean"
        }

        tables: list[BaselineTable] = []
        everyone = people.population_index >= 0
        if len(members) > 1 and not is_too_small(everyone):
            hide_groups = has_small_group(everyone)
            tables += _describe_population(people, "", everyone, hide_groups, hidden_means)
        for population in people.populations:
            if population not in hidden:
                hide_groups = population in undivided
                tables += _describe_population(
                    people, population, members[population], hide_groups, hidden_means
                )
        return cls(tables, has_hidden_populations=bool(hidden))

    def other_rows(self) -> Iterator[Rows]:
        """Yield the summary of each characteristic in each group of each population."""
        for table in self.tables:
            for characteristic, summaries in table.characteristics:
                for group, summary in summaries.items():
                    yield from _summary_rows(table.population, characteristic, group, summary)


ANALYSES = (Characteristics,)

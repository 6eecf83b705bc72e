"""The columns that divide the participants into subgroups."""

import re
from itertools import pairwise

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import NEGATIVE, POSITIVE, Grouping, Standard
from dxreport.study.participants.descriptive import (
    describing_numbers,
    labels_in_order,
    without_private_cells,
)
from dxreport.study.participants.meanings import Reading, listing
from dxreport.study.problems import WarningCode, counted, quoted, quoted_list, refusal
from dxreport.study.spec.data_files import Participants, Subgroup
from dxreport.study.spec.kinds import Cutoff
from dxreport.study.values import spelling

MOST_NUMBERS = 20  # different ones, that are each taken as a part
NEEDS_A_NUMBER = "To divide by labels, write `groups` in place of `breaks`; if it stands for no value, add it to `missing`"
Divided = tuple[list[str], np.ndarray]  # the parts, and each row's place among them or -1


def _bands(reading: Reading, column: str, subgroup: Subgroup, spec: Participants) -> Divided:
    """A band holds its lower end."""
    numbers = describing_numbers(reading, column, spec, subgroup.unit, NEEDS_A_NUMBER)
    breaks = numbers.in_its_units(subgroup.breaks)
    if breaks != sorted(set(breaks)):
        raise refusal(
            subgroup.at("breaks"), "only some of these have a % sign. Write them all alike"
        )
    for each in breaks:
        numbers.refuse_straddlers(Cutoff(">=", each, numbers.notation.form), "Or move the break")
    ends = list(map(numbers.notation._replace(unit="").show, breaks))
    labels = [
        f"<{ends[0]}",
        *(f"{start} to <{end}" for start, end in pairwise(ends)),
        f">={ends[-1]}",
    ]
    return labels, np.where(
        np.isnan(numbers.values), -1, np.searchsorted(breaks, numbers.values, "right")
    )


def _groups(reading: Reading, column: str, subgroup: Subgroup, rows: np.ndarray) -> Divided:
    places: dict[str, int] = {}
    for place, (group, members) in enumerate(subgroup.groups.items()):
        for label in reading.held(column, members, subgroup.at("groups", group)):
            if places.setdefault(spelling(label), place) != place:
                raise refusal(
                    subgroup.at("groups", group),
                    f"{quoted(label)} is in two groups. Keep it in one",
                )
    labels = reading.columns.labels[reading.positions[column]]
    unlisted = [
        name
        for name in labels.present
        if spelling(name) not in places and not reading.is_missing(name)
    ]
    held = labels.take(rows).present
    if unlisted := [name for name in unlisted if name in held]:
        named = reading.guard(reading.positions[column], labels).quote_all(unlisted)
        message = (
            f"the column {quoted(reading.title(column))} holds {named}, which `groups` leaves out, so no subgroup has "
            f"their {counted(sum(held[name] for name in unlisted), 'row')}. List each in a group, or under `missing`"
        )
        reading.log.warn(WarningCode.UNGROUPED_LABEL, subgroup.at("groups"), message)
    lookup = np.array([places.get(spelling(name), -1) for name in labels.names])
    return list(subgroup.groups), lookup[labels.codes]


def _each_label(reading: Reading, column: str, subgroup: Subgroup, rows: np.ndarray) -> Divided:
    labels = reading.columns.labels[reading.positions[column]]
    names = labels_in_order(reading, column, labels, rows)[0]
    subject = f"the column {quoted(reading.title(column))} has {len(names):,} different values"
    if len(names) > MOST_NUMBERS and 2 * sum(map(values.is_number, names)) > len(names):
        raise refusal(subgroup.at(), f"{subject}. Divide it into bands, as with `breaks: [40, 65]`")
    person = reading.columns.person
    people = len(rows) if person is None else len(np.unique(person[rows]))
    if len(names) > min(limits.SUBGROUPS, max(4, people / 2)):
        raise refusal(
            subgroup.at(), f"{subject}, too many for subgroups. Gather them under `groups`"
        )
    shown = without_private_cells(
        reading, column, labels.only(labels.take(rows).present), subgroup.at()
    )
    names, positions = labels_in_order(reading, column, shown, rows)
    _warn_of_slips(reading, column, names, subgroup)
    return names, positions


def _warn_of_slips(reading: Reading, column: str, names: list[str], subgroup: Subgroup) -> None:
    """Such as "F" beside "Female", or "pos" beside "positive", which would each be a subgroup."""
    words = {
        spelling(name).rstrip("."): name for name in names if re.fullmatch(r"[^\W\d]+\.?", name)
    }
    for short, name in words.items():
        for long, other in words.items():
            if long.startswith(short) and len(long) >= len(short) + 3:
                message = (
                    f"in the column {quoted(reading.title(column))}, {quoted(name)} and {quoted(other)} are taken as "
                    "two subgroups. List the labels of each subgroup under `groups`, whether they are one or two"
                )
                reading.log.warn(WarningCode.SIMILAR_LABELS, subgroup.at(), message)


def _say(reading: Reading, column: str, grouping: Grouping, rows: np.ndarray) -> None:
    """The account, and a warning for any part that is empty."""
    unplaced, *sizes = np.bincount(
        grouping.positions[rows] + 1, minlength=len(grouping.labels) + 1
    ).tolist()
    among = {"cases": " of the cases", "noncases": " of the non-cases", None: ""}[
        grouping.spec.among
    ]
    clauses = [
        listing(zip(grouping.labels, sizes, strict=True), None),
        f"no value ({unplaced:,})" if unplaced else "",
    ]
    reading.say(reading.positions[column], list(filter(None, clauses)), f"for subgroups{among}")
    empty = [label for label, size in zip(grouping.labels, sizes, strict=True) if not size]
    if empty:
        key = "breaks" if grouping.spec.breaks else "groups"
        message = f"{grouping.id}: nobody is in {quoted_list(empty)}, so it is left out. Check `{key}` against the data"
        reading.log.warn(WarningCode.EMPTY_SUBGROUP, grouping.spec.at(key), message)
    elif len(sizes) < 2:
        message = f"{grouping.id}: the column has fewer than two values{among}, so it divides nobody. Remove it"
        reading.log.warn(WarningCode.EMPTY_SUBGROUP, grouping.spec.at(), message)


def read_grouping(
    reading: Reading, name: str, spec: Participants, standard: Standard | None
) -> Grouping:
    """Under `among`, the cells of the other side are not read."""
    subgroup = spec.subgroups[name]
    column, rows = subgroup.column or name, np.arange(len(reading.columns))
    if subgroup.among and standard:
        rows = np.flatnonzero(
            standard.verdicts == (POSITIVE if subgroup.among == "cases" else NEGATIVE)
        )
    positions = np.full(len(reading.columns), -1, np.int16)
    if subgroup.breaks:
        labels, positions[rows] = _bands(reading.only(column, rows), column, subgroup, spec)
    else:
        reading.check_broken_cells(
            reading.positions[column], reading.columns.labels[reading.positions[column]]
        )
        labels, everyone = (_groups if subgroup.groups else _each_label)(
            reading, column, subgroup, rows
        )
        positions[rows] = everyone[rows]
    grouping = Grouping(name, subgroup, labels, positions)
    _say(reading, column, grouping, rows)
    return grouping

"""Columns whose readings are compared with each other."""

import math
from itertools import combinations, pairwise

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import Readings
from dxreport.study.participants.meanings import Reading, listing
from dxreport.study.participants.measurements import Measurements
from dxreport.study.participants.privacy import (
    MOST_QUOTED,
    NOT_SHOWN,
    SHARED_BY,
    Guard,
    names_a_person,
)
from dxreport.study.problems import Place, WarningCode, quoted, quoted_list, refusal
from dxreport.study.spec.data_files import Agreement, Labelled, Participants
from dxreport.study.values import spelling

SELF_EVIDENT_POSITIVES = ("positive", "pos", "+", "1", "yes", "true")
NEEDS_A_VALUE = "Agreement needs measured values: give the value or, if there is none, list this under `missing`"


def _guard(reading: Reading, name: str, entry: Agreement) -> Guard:
    """Make one column's guard. A grade that several people have in any of the columns is a grade in all."""
    positions = [reading.positions[each] for each in entry.columns]
    sizes = [
        reading.columns.labels[position].people(reading.columns.person) for position in positions
    ]
    shared = [label for own in sizes for label, people in own.items() if people >= SHARED_BY]
    position = reading.positions[name]
    declared = [
        *entry.order,
        entry.positive or "",
        *(() if names_a_person(reading.title(name)) else shared),
    ]
    return reading.guard(position, reading.columns.labels[position], declared, is_of_results=True)


def _labels_seen(reading: Reading, entry: Agreement) -> dict[str, str]:
    """One form of each label, by its spelling."""
    columns = [reading.columns.labels[reading.positions[name]] for name in entry.columns]
    names = sorted(name for column in columns for name in column.present)
    seen = {spelling(name): values.label(name) for name in names if not reading.is_missing(name)}
    too_many = len(seen) > (2 if entry.scale == "binary" else limits.GRADES)
    unordered = (
        entry.scale == "ordinal"
        and not entry.order
        and not all(map(values.is_number, seen.values()))
    )
    guards = [_guard(reading, name, entry) for name in entry.columns]
    is_personal = any(guard.identifies_people() for guard in guards)
    if is_personal or ((too_many or unordered) and len(seen) > MOST_QUOTED):
        message = f"these columns hold {len(seen):,} different labels. Check the columns, the scale and its `order`"
        raise refusal(entry.at(), message)
    # The labels are printed as the grades, and quoted in any error below.
    for name, column, guard in zip(entry.columns, columns, guards, strict=True):
        if hidden := [
            label
            for label in column.present
            if not (reading.is_missing(label) or guard.may_show(label))
        ]:
            message = f"{quoted(reading.title(name))} holds {NOT_SHOWN}, and is no grade. Correct the cell"
            raise refusal(
                reading.columns.first_place(column.among(hidden)),
                f"{message}, or list it under `order`",
            )
    if too_many:
        message = (
            f"these columns hold {quoted_list(seen.values())}: too many for the scale {entry.scale}"
        )
        raise refusal(entry.at(), f"{message}. Change the scale, or the cells")
    return seen


def _binary_grades(
    entry: Agreement, seen: dict[str, str], positives: dict[str, str]
) -> tuple[list[str], bool]:
    """The two labels, and whether the second is known to be the positive one."""
    if entry.positive and len(seen) == 2 and spelling(entry.positive) not in seen:
        message = f"these columns never hold {quoted(entry.positive)}. Choose from {quoted_list(seen.values())}"
        raise refusal(entry.at("positive"), message)
    stated = entry.positive or next(
        (positives[column] for column in entry.columns if column in positives), None
    )
    positive = (
        spelling(stated)
        if stated
        else next((key for key in SELF_EVIDENT_POSITIVES if key in seen), None)
    )
    return [seen[key] for key in sorted(seen, key=lambda key: key == positive)], positive in seen


def _ordered_grades(reading: Reading, entry: Agreement, seen: dict[str, str]) -> list[str]:
    if entry.order:
        if unlisted := [
            name for key, name in seen.items() if key not in map(spelling, entry.order)
        ]:
            message = (
                f"order leaves out {quoted_list(unlisted)}. List every grade, the lowest first"
            )
            raise refusal(entry.at("order"), message)
        return entry.order
    if not all(values.is_number(name) and "%" not in name for name in seen.values()):
        message = f"the order of {quoted_list(seen.values())} is never guessed. Add `order: [lowest, …, highest]`"
        raise refusal(entry.at(), message)
    grades = sorted(seen.values(), key=lambda name: values.number(name, None))
    if len({values.number(b, None) - values.number(a, None) for a, b in pairwise(grades)}) > 1:
        message = (
            f"the grades {quoted_list(grades)} were weighted as evenly spaced. Give the whole scale as "
            "`order: [lowest, …, highest]`, with any grade that nobody had"
        )
        reading.log.warn(WarningCode.GRADE_GAPS, entry.at(), message)
    return grades


def _measured(reading: Reading, name: str, place: Place) -> np.ndarray:
    reading.refuse_personal_numbers(reading.positions[name], place)
    column = Measurements(reading, name, Labelled(), NEEDS_A_VALUE)
    for beyond in column.beyond:
        message = f"{name}: {quoted(beyond.text)} is not a measurement. {NEEDS_A_VALUE}"
        reading.log.error(beyond.place, message)
    column.say(role="for agreement")
    return column.values


def _graded(reading: Reading, name: str, grades: list[str]) -> np.ndarray:
    position = reading.positions[name]
    labels, rank = (
        reading.columns.labels[position],
        {spelling(grade): float(n) for n, grade in enumerate(grades)},
    )
    reading.check_broken_cells(position, labels)
    sizes = list(zip(labels.names, labels.sizes(), strict=True))
    guard = reading.guard(position, labels, grades, is_of_results=True)
    graded = listing((entry for entry in sizes if spelling(entry[0]) in rank), guard)
    missing = listing((entry for entry in sizes if spelling(entry[0]) not in rank), guard)
    reading.say(
        position, list(filter(None, [graded, missing and f"missing {missing}"])), "for agreement"
    )
    return np.asarray(
        np.array([rank.get(spelling(label), math.nan) for label in labels.names])[labels.codes]
    )


def _pairs(reading: Reading, entry: Agreement, positives: dict[str, str]) -> list[Readings]:
    first, grades = entry.columns[0], list[str]()
    order, positive = (
        reading.held(first, names, entry.at()) for names in (entry.order, [entry.positive or ""])
    )
    entry = entry.model_copy(update={"order": order, "positive": entry.positive and positive[0]})
    positive_known = False
    if entry.scale == "binary":
        grades, positive_known = _binary_grades(entry, _labels_seen(reading, entry), positives)
    elif entry.scale == "ordinal":
        grades = _ordered_grades(reading, entry, _labels_seen(reading, entry))
    arrays = {
        name: _measured(reading, name, entry.at())
        if entry.scale == "continuous"
        else _graded(reading, name, grades)
        for name in entry.columns
    }
    pairs = combinations(entry.columns, 2)
    return [
        Readings((a, b), entry.scale, arrays[a], arrays[b], grades, positive_known, tuple(arrays))
        for a, b in pairs
    ]


def read_agreement(reading: Reading, spec: Participants) -> list[Readings]:
    positives = {
        column: reading.held(column, test.positive, test.at())[0]
        for name, test in spec.tests.items()
        if test.positive and not test.is_score and (column := test.column or name)
    }
    readings: dict[frozenset[str], Readings] = {}
    for entry in spec.agreement:
        for pair in _pairs(reading, entry, positives):
            if readings.setdefault(frozenset(pair.columns), pair) is not pair:
                first, second = map(quoted, pair.columns)
                reading.log.error(
                    entry.at(), f"{first} and {second} are compared twice. Keep one entry"
                )
    return list(readings.values())

"""The columns of baseline characteristics."""

import math

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import Trait
from dxreport.study.notation import split_form
from dxreport.study.participants.columns import NO_WORD, Labels, Numbers
from dxreport.study.participants.descriptive import (
    describing_numbers,
    labels_in_order,
    without_private_cells,
)
from dxreport.study.participants.identifiers import are_serial_numbers
from dxreport.study.participants.meanings import Reading, listing
from dxreport.study.participants.measurements import MEASURED
from dxreport.study.problems import Place, quoted, refusal
from dxreport.study.spec.data_files import Characteristic, Participants

MOST_CODES = 5  # a column with so few whole numbers holds codes or grades
NEEDS_A_NUMBER = (
    "If it stands for no value, add it to `missing`; to count each label, add `summary: count`"
)


def _holds_labels(reading: Reading, position: int) -> bool:
    column = reading.columns.numbers[position]
    plain = column.values[
        ~np.isnan(column.values) & ~np.isin(column.values, reading.missing_numbers)
    ]
    words = {
        word: size for word, size in column.words.present.items() if not reading.is_missing(word)
    }
    texts = sum(
        size
        for word, size in words.items()
        if not values.is_number(split_form(word.lstrip("<>=≤≥ "))[1])
    )
    if 2 * texts >= len(plain) + sum(words.values()):
        return True
    distinct, coding = np.unique(plain), reading.columns.sheet.codings.get(position)
    if coding and len(distinct) and all(f"{code:.15g}" in coding.labels for code in distinct):
        return True
    whole = not (distinct % 1).any() and 2 * len(distinct) <= len(plain)
    return bool(whole and len(distinct) + len(words) <= MOST_CODES)


def _as_labels(reading: Reading, position: int, column: Numbers) -> Labels:
    """A column that was read as numbers, with each number as its label."""
    coding, is_number = reading.columns.sheet.codings.get(position), column.words.codes == NO_WORD
    distinct, index = np.unique(column.values[is_number], return_inverse=True)
    texts = [f"{number:.15g}" for number in distinct]
    codes = np.array(column.words.codes)
    codes[is_number] = len(column.words.names) + index
    return Labels(
        codes,
        [
            *column.words.names,
            *(coding.texts.get(text, text) if coding else text for text in texts),
        ],
    )


def _counted(reading: Reading, entry: Characteristic, name: str, place: Place) -> Trait:
    position, columns = reading.positions[entry.column], reading.columns
    labels = columns.labels.get(position) or _as_labels(
        reading, position, columns.numbers[position]
    )
    reading.check_broken_cells(position, labels)
    labels = without_private_cells(reading, entry.column, labels, place)
    names, places = labels_in_order(reading, entry.column, labels, np.arange(len(columns)))
    missing, *sizes = np.bincount(places + 1, minlength=len(names) + 1).tolist()
    if len(names) > limits.CHARACTERISTIC_LABELS:
        message = (
            f"the column {quoted(reading.title(entry.column))} has {len(names):,} different labels, so a table of them "
            f"may identify people. Remove it, or gather them into at most {limits.CHARACTERISTIC_LABELS} in the file"
        )
        raise refusal(place, message)
    clauses = [
        listing(zip(names, sizes, strict=True), None),
        f"missing ({missing:,})" if missing else "",
    ]
    reading.say(position, list(filter(None, clauses)), "a characteristic")
    return Trait(entry, name, np.where(places < 0, np.nan, places).astype(np.float32), names)


def _measured(reading: Reading, entry: Characteristic, name: str, spec: Participants) -> Trait:
    column = describing_numbers(reading, entry.column, spec, entry.unit, NEEDS_A_NUMBER)
    missing = np.count_nonzero(column.results != MEASURED)
    clauses = [
        f"{len(column.values) - missing:,} measured",
        *([f"missing ({missing:,})"] if missing else []),
    ]
    reading.say(column.position, clauses, "a characteristic")
    numbers, lowest, highest = column.values, -math.inf, math.inf
    for beyond in column.beyond:
        numbers = np.where(
            numbers == beyond.value, -math.inf if beyond.below else math.inf, numbers
        )
        if math.isfinite(beyond.value):
            lowest, highest = (
                (max(lowest, beyond.limit), highest)
                if beyond.below
                else (lowest, min(highest, beyond.limit))
            )
    unit = entry.unit or column.notation.scale
    return Trait(
        entry.model_copy(update={"unit": unit}), name, numbers, measured_within=(lowest, highest)
    )


def read_trait(reading: Reading, number: int, spec: Participants) -> Trait:
    """Unless the study says which, a column holds labels if most cells are words, or its numbers are a few codes."""
    entry, place = spec.characteristics[number], spec.at("characteristics", number)
    named = (
        each.name
        for key, each in spec.subgroups.items()
        if (each.column or key) == entry.column and each.name
    )
    name = entry.name or next(named, None) or reading.printed(entry.column).name
    if entry.summary == "count" or (
        not entry.summary and _holds_labels(reading, reading.positions[entry.column])
    ):
        return _counted(reading, entry, name, place)
    reading.refuse_personal_numbers(reading.positions[entry.column], place)
    if are_serial_numbers(
        reading.columns.numbers[reading.positions[entry.column]].values, reading.columns.person
    ):
        raise refusal(
            place,
            f"the column {quoted(reading.title(entry.column))} numbers the people. Name another",
        )
    return _measured(reading, entry, name, spec)

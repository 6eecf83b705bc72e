"""This module reads the columns of baseline characteristics, as numbers or as labels."""

import math

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import BaselineCharacteristic
from dxreport.study.notation import split_form
from dxreport.study.participants.account import list_label_sizes
from dxreport.study.participants.columns import LabelColumn
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.descriptive import (
    UNPLACED,
    blank_private_cells,
    count_by_position,
    order_categories,
    read_descriptive_numbers,
)
from dxreport.study.participants.identifiers import are_serial_numbers
from dxreport.study.participants.measurements import MEASURED
from dxreport.study.problems import Place, quoted, single_error
from dxreport.study.spec.data_files import Characteristic, Participants

MOST_CODES = 5  # a column with so few whole numbers holds codes or grades
REMEDY_FOR_WORDS = (
    "If it stands for no value, add it to `missing`; to count each label, add `summary: count`"
)


def _is_measurement(word: str) -> bool:
    """Tell whether a text is a number, allowing for forms such as "<5", "1:40" and "14%"."""
    _, digits = split_form(word.lstrip("<>=≤≥ "))
    return values.is_number(digits)


def _is_categorical(context: FileContext, index: int) -> bool:
    """Tell whether a column that was read as numbers really holds categories.

    It does if at least half of its values are words, if every number has a value label, or if it
    has only a few whole numbers that each recur.
    """
    column = context.columns.numbers[index]
    is_number = ~np.isnan(column.values) & ~np.isin(column.values, context.missing_numbers)
    numbers = column.values[is_number]
    all_words = column.words.present
    words = {word: size for word, size in all_words.items() if not context.is_missing(word)}
    text_count = sum(size for word, size in words.items() if not _is_measurement(word))
    if 2 * text_count >= len(numbers) + sum(words.values()):
        return True
    distinct = np.unique(numbers)
    coding = context.columns.codings.get(index)
    if coding and len(distinct) and all(f"{code:.15g}" in coding.labels for code in distinct):
        return True
    are_whole = not (distinct % 1).any()
    are_recurring = 2 * len(distinct) <= len(numbers)
    return are_whole and are_recurring and len(distinct) + len(words) <= MOST_CODES


def _numbers_as_labels(context: FileContext, index: int) -> LabelColumn:
    """Return a column that was read as numbers, with each number or its value label as a label."""
    labels = context.columns.numbers[index].as_labels()
    if coding := context.columns.codings.get(index):
        labels.names = [coding.text_by_code.get(name, name) for name in labels.names]
    return labels


def _read_categorical(
    context: FileContext, entry: Characteristic, printed_name: str, place: Place
) -> BaselineCharacteristic:
    """Read a characteristic whose categories are counted, and refuse one that has too many."""
    index = context.indexes[entry.column]
    labels = context.columns.labels.get(index) or _numbers_as_labels(context, index)
    context.check_broken_cells(index, labels)
    labels = blank_private_cells(context, entry.column, labels, place)
    every_row = np.arange(len(context.columns))
    categories, positions = order_categories(context, entry.column, labels, every_row)
    if len(categories) > limits.CHARACTERISTIC_LABELS:
        message = (
            f"the column {quoted(context.title(entry.column))} has {len(categories):,} different "
            "labels, so a table of them may identify people. Remove it, or gather them into at "
            f"most {limits.CHARACTERISTIC_LABELS} in the file"
        )
        raise single_error(place, message)

    sizes, missing_count = count_by_position(positions, len(categories))
    clauses = []
    if placed := list_label_sizes(zip(categories, sizes, strict=True), None):
        clauses.append(placed)
    if missing_count:
        clauses.append(f"missing ({missing_count:,})")
    context.record_column(index, clauses, "a characteristic")

    position_or_nan = np.where(positions == UNPLACED, np.nan, positions).astype(np.float32)
    return BaselineCharacteristic(entry, printed_name, position_or_nan, categories)


def _read_numerical(
    context: FileContext, entry: Characteristic, printed_name: str, spec: Participants
) -> BaselineCharacteristic:
    """Read a characteristic that is summarised by its median or its mean.

    A censored value such as "<20" becomes infinite, and narrows the range of exact measurement.
    """
    column = read_descriptive_numbers(context, entry.column, spec, entry.unit, REMEDY_FOR_WORDS)
    missing_count = np.count_nonzero(column.results != MEASURED)
    clauses = [f"{len(column.values) - missing_count:,} measured"]
    if missing_count:
        clauses.append(f"missing ({missing_count:,})")
    context.record_column(column.index, clauses, "a characteristic")

    numbers = column.values
    lowest = -math.inf
    highest = math.inf
    for censored in column.censored:
        infinity = -math.inf if censored.is_below else math.inf
        numbers = np.where(numbers == censored.value, infinity, numbers)
        if not math.isfinite(censored.value):
            continue
        if censored.is_below:
            lowest = max(lowest, censored.limit)
        else:
            highest = min(highest, censored.limit)
    with_unit = entry.model_copy(update={"unit": entry.unit or column.notation.scale})
    return BaselineCharacteristic(
        with_unit, printed_name, numbers, measured_within=(lowest, highest)
    )


def _choose_printed_name(context: FileContext, entry: Characteristic, spec: Participants) -> str:
    """Return a characteristic's own name, or that of subgroups by its column, or the column's."""
    if entry.name:
        return entry.name
    for key, subgroup in spec.subgroups.items():
        if subgroup.name and (subgroup.column or key) == entry.column:
            return subgroup.name
    return context.printed_column(entry.column).name


def read_trait(context: FileContext, number: int, spec: Participants) -> BaselineCharacteristic:
    """Read the baseline characteristic at this index in the study's list.

    Unless its `summary` says which, it is categorical if most cells are words or its numbers are
    a few codes, and numerical otherwise. Numbers that identify people are refused.
    """
    entry = spec.characteristics[number]
    context = context.about(entry.column)
    place = spec.place_of("characteristics", number)
    index = context.indexes[entry.column]
    printed_name = _choose_printed_name(context, entry, spec)
    if entry.summary == "count" or (not entry.summary and _is_categorical(context, index)):
        return _read_categorical(context, entry, printed_name, place)
    context.refuse_personal_numbers(index, place)
    if are_serial_numbers(context.columns.numbers[index].values, context.columns.person):
        title = quoted(context.title(entry.column))
        raise single_error(place, f"the column {title} numbers the people. Name another")
    return _read_numerical(context, entry, printed_name, spec)

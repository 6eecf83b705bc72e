"""This module makes the columns under `derive`, such as a sum of items or a number of days.

An exclusion may use a derived column, so they are made for everyone. But a cell that cannot be
derived from matters only for someone who stays in the study. So `derive_columns` only marks such
rows, and `check_parts` reports them once the exclusions are known.
"""

from collections.abc import Collection
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
import pandas as pd

from dxreport.study import limits, values
from dxreport.study.notation import Notation
from dxreport.study.participants.columns import (
    LARGEST_SCORE,
    NO_LABEL,
    LabelColumn,
    NumberColumn,
)
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.dates import read_dates
from dxreport.study.participants.measurements import MeasurementColumn
from dxreport.study.participants.named import ReadAs, list_column_uses
from dxreport.study.participants.scores import choose_form
from dxreport.study.problems import Log, count_with_noun, quoted, quoted_list, single_error
from dxreport.study.spec.data_files import Labelled, Participants
from dxreport.study.spec.several_files import Derivation

# A float holds nearly 16 digits, of which arithmetic spoils the last few. Keeping fewer makes
# 0.1 + 0.2 equal to 0.3 as it is typed. A quotient keeps one more than a sum, so that three thirds
# add up to 1.
DIGITS_OF_SUM = 13
DIGITS_OF_QUOTIENT = 14
MOST_EXACT_POWER = 22  # A float holds the powers of ten exactly up to this one.

REMEDY_FOR_WORDS = (
    "A derived column needs a number here. If it stands for no value, list it under `missing`; "
    "for the time between two dates, use `days`. A result such as Undetermined is no missing "
    "value: judge each column by itself, and join them with `any_of` or `combinations`"
)


class PartValues(NamedTuple):
    """`PartValues` holds the numbers of one column that a rule takes."""

    numbers: np.ndarray  # NaN where the value is missing, or the cell is faulty
    is_faulty: np.ndarray


def _rounded(numbers: pd.Series, sizes: pd.Series, digits: int) -> pd.Series:
    """Round each number to as many decimals as give its size this many significant digits."""
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(sizes.abs()))
        scale = 10.0**places
        rounded = (numbers * scale).round() / scale
    # Adding zero takes the sign off −0.
    return pd.Series(rounded.where(places.between(0, MOST_EXACT_POWER), numbers)) + 0.0


def _apply_rule(rule: str, parts: pd.DataFrame) -> pd.Series:
    """Return a rule's result for each row of its parts, or NaN where it has none."""
    if rule == "highest":
        return parts.max(axis="columns")
    if rule == "lowest":
        return parts.min(axis="columns")
    if rule == "days":
        return parts[1] - parts[0]
    if rule == "ratio":
        quotient = parts[0] / parts[1]
        quotient = quotient.where(quotient.abs() <= LARGEST_SCORE)
        return _rounded(quotient, quotient, DIGITS_OF_QUOTIENT)

    # The error of a sum or a difference is in proportion to its largest part, and not to itself.
    largest = parts.abs().max(axis="columns")
    if rule == "difference":
        return _rounded(parts[0] - parts[1], largest, DIGITS_OF_SUM)
    total = _rounded(parts.sum(axis="columns", skipna=False), largest, DIGITS_OF_SUM)
    if rule == "sum":
        return total
    mean = total / len(parts.columns)
    return _rounded(mean, mean, DIGITS_OF_QUOTIENT)


def _read_numbers(context: FileContext, name: str) -> MeasurementColumn:
    """Read the numbers of a part. Those that are all titres or percentages count as printed."""
    notation = Notation(choose_form(context, name, None))
    return MeasurementColumn(context, name, Labelled(), REMEDY_FOR_WORDS, notation)


def _read_part(context: FileContext, spec: Participants, name: str, as_dates: bool) -> PartValues:
    """Read one part for everyone, and mark its faulty cells without logging them."""
    index = context.indexes[name]
    if as_dates:
        labels = context.columns.labels[index]
        days, labels_by_fault = read_dates(context, labels, spec.dates)
        faulty_labels = [label for group in labels_by_fault.values() for label in group]
        return PartValues(days, labels.is_among(faulty_labels))

    column = _read_numbers(replace(context, log=Log()), name)
    words = column.cells.words
    meaning_missing = [tally.label for tally in column.tallies if tally.label != values.NOT_DERIVED]
    is_faulty = (
        (words.codes != NO_LABEL) & np.isnan(column.values) & ~words.is_among(meaning_missing)
    )
    is_faulty |= words.is_among(censored.text for censored in column.censored)
    return PartValues(np.where(is_faulty, np.nan, column.values), is_faulty)


def _store(
    context: FileContext, index: int, result: PartValues, ways: Collection[ReadAs], spec: Derivation
) -> None:
    """Put a derived column into the table as numbers and, if a key needs that, as labels."""
    columns = context.columns
    codes = np.where(np.isnan(result.numbers), np.int32(0), np.int32(NO_LABEL))
    codes[result.is_faulty] = 1
    words = LabelColumn(codes, [values.NO_VALUE, values.NOT_DERIVED])
    columns.numbers[index] = NumberColumn(result.numbers, words)
    if "labels" not in ways:
        return
    labels = columns.numbers[index].as_labels()
    if len(labels.names) > limits.LABELS:
        message = (
            f"{columns.quoted_name(index)} has over {limits.LABELS:,} different values, so they "
            "cannot be labels. Use it with a cut-off, or with `breaks`"
        )
        raise single_error(spec.place_of(), message)
    columns.labels[index] = labels


def _record(context: FileContext, index: int, spec: Derivation, parts: pd.DataFrame) -> None:
    """Say in the account how a column was derived, and for how many it has no value."""
    numbers = context.columns.numbers[index].values
    missing_count = np.count_nonzero(np.isnan(numbers))
    clauses = [f"{len(numbers) - missing_count:,} with a value and {missing_count:,} with none"]
    if spec.rule == "ratio":
        is_by_zero = parts[0].notna() & (parts[1] == 0)
        if by_zero := int(is_by_zero.sum()):
            clauses.append(f"{by_zero:,} of those would be a division by zero")
    if spec.rule in ("highest", "lowest"):
        is_from_some = parts.isna().any(axis="columns") & ~np.isnan(numbers)
        if from_some := int(is_from_some.sum()):
            clauses.append(f"{from_some:,} lack a part, and have the {spec.rule} of the others")
    if spec.rule == "days" and (negative_count := np.count_nonzero(numbers < 0)):
        clauses.append(f"in {negative_count:,} the second date is before the first")
    rule = "days between" if spec.rule == "days" else f"{spec.rule} of"
    context.record_column(index, clauses, f"derived as the {rule} {quoted_list(spec.parts)}")


def derive_columns(context: FileContext, spec: Participants) -> None:
    """Add each derived column to the table, after any others that it is made from."""
    columns = context.columns
    specs_by_index = {context.indexes[name]: entry for name, entry in spec.derive.items()}
    for index in TopologicalSorter(columns.derived).static_order():
        if index not in specs_by_index:
            continue
        entry = specs_by_index[index]
        read = [_read_part(context, spec, name, entry.rule == "days") for name in entry.parts]
        parts = pd.DataFrame({position: part.numbers for position, part in enumerate(read)})
        is_faulty = np.logical_or.reduce([part.is_faulty for part in read])
        numbers = np.where(is_faulty, np.nan, _apply_rule(entry.rule, parts).to_numpy(float))
        ways = {use.read_as for use in list_column_uses(spec) if context.indexes[use.name] == index}
        _store(context, index, PartValues(numbers, is_faulty), ways, entry)
        _record(context, index, entry, parts)


def _check_dates(context: FileContext, spec: Participants, name: str) -> None:
    """Log an error for each kind of fault in a column of dates, at the first row that has it."""
    index = context.indexes[name]
    labels = context.columns.labels[index]
    context.check_broken_cells(index, labels)
    for fault, faulty_labels in read_dates(context, labels, spec.dates).labels_by_fault.items():
        is_faulty = labels.is_among(faulty_labels)
        if not is_faulty.any():
            continue
        subject = "this cell"
        if others := int(is_faulty.sum()) - 1:
            subject += f", like {count_with_noun(others, 'other')},"
        message = f"in {context.columns.quoted_name(index)}, {subject} {fault}"
        context.log.error(context.columns.first_place(is_faulty), message)


def _check_numbers(context: FileContext, name: str, entry: Derivation) -> None:
    """Log an error for each cell of a part that is no one number, and warn of any doubtful one."""
    context.refuse_personal_numbers(context.indexes[name], entry.place_of())
    column = _read_numbers(context, name)
    for censored in column.censored:
        message = (
            f"{quoted(censored.text)} has no one value, so nothing can be derived from it. Give "
            "the value to use, list it under `missing`, or exclude these people"
        )
        column.log_error(censored.place, message)


def check_parts(context: FileContext, spec: Participants) -> bool:
    """Log the faults in the parts of those who were not excluded, and tell if all were derived."""
    checked = set()
    for entry in spec.derive.values():
        for name in entry.parts:
            index = context.indexes[name]
            as_dates = entry.rule == "days"
            if index in context.columns.derived or (index, as_dates) in checked:
                continue
            checked.add((index, as_dates))
            if as_dates:
                _check_dates(context.about(name), spec, name)
            else:
                _check_numbers(context, name, entry)
    derived = [context.columns.numbers[index] for index in context.columns.derived]
    return not any(values.NOT_DERIVED in column.words.present for column in derived)

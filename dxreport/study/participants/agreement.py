"""This module reads the columns that are compared with each other under the key `agreement`."""

import math
from itertools import combinations, pairwise

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import Readings
from dxreport.study.participants.account import describe_placed_and_missing, list_label_sizes
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.measurements import MeasurementColumn
from dxreport.study.participants.privacy import (
    MOST_QUOTED,
    NOT_SHOWN,
    SHARED_BY,
    PrivacyGuard,
    is_personal_header,
)
from dxreport.study.problems import Place, WarningCode, quoted, quoted_list, single_error
from dxreport.study.spec.data_files import Agreement, Labelled, Participants
from dxreport.study.values import spelling_key

SELF_EVIDENT_POSITIVES = ("positive", "pos", "+", "1", "yes", "true")
REMEDY_FOR_WORDS = (
    "Agreement needs measured values: give the value or, if there is none, "
    "list this under `missing`"
)


def _make_guards(context: FileContext, entry: Agreement) -> dict[str, PrivacyGuard]:
    """Make a privacy guard for each of the columns that are compared, by the column's name.

    A label that several people have in any one of the columns counts as a grade in them all,
    except in a column whose header says that it is personal.
    """
    columns = context.columns
    shared_labels = []
    for name in entry.columns:
        people_by_label = columns.labels[context.indexes[name]].count_people(columns.person)
        shared_labels += [label for label, people in people_by_label.items() if people >= SHARED_BY]
    guards = {}
    for name in entry.columns:
        declared = [*entry.order, entry.positive or ""]
        if not is_personal_header(context.title(name)):
            declared += shared_labels
        index = context.indexes[name]
        labels = columns.labels[index]
        guards[name] = context.make_guard(index, labels, declared, holds_results=True)
    return guards


def _refuse_private_labels(context: FileContext, name: str, guard: PrivacyGuard) -> None:
    """Refuse a column that holds any label that may not be shown."""
    context = context.about(name)
    labels = context.columns.labels[context.indexes[name]]
    grades = [label for label in labels.present if not context.is_missing(label)]
    private = [label for label in grades if not guard.may_show(label)]
    if private:
        message = (
            f"{quoted(context.title(name))} holds {NOT_SHOWN}, and is no grade. "
            "Correct the cell, or list it under `order`"
        )
        raise single_error(context.columns.first_place(labels.is_among(private)), message)


def _collect_labels(context: FileContext, entry: Agreement) -> dict[str, str]:
    """Return one form of each label that the compared columns hold, by spelling.

    Missing values are left out. Labels that are private, or too many for the scale, are refused.
    """
    texts: list[str] = []
    for name in entry.columns:
        texts.extend(context.columns.labels[context.indexes[name]].present)
    labels = {}
    for text in sorted(texts):
        if not context.is_missing(text):
            labels[spelling_key(text)] = values.clean_label(text)

    most_labels = 2 if entry.scale == "binary" else limits.GRADES
    are_too_many = len(labels) > most_labels
    needs_numbers = entry.scale == "ordinal" and not entry.order
    are_unordered = needs_numbers and not all(map(values.is_number, labels.values()))
    would_quote_too_many = (are_too_many or are_unordered) and len(labels) > MOST_QUOTED
    guards = _make_guards(context, entry)
    if would_quote_too_many or any(guard.identifies_people() for guard in guards.values()):
        message = (
            f"these columns hold {len(labels):,} different labels. "
            "Check the columns, the scale and its `order`"
        )
        raise single_error(entry.place_of(), message)
    # The labels are printed as the grades, and quoted in any error from here on.
    for name, guard in guards.items():
        _refuse_private_labels(context, name, guard)
    if are_too_many:
        message = (
            f"these columns hold {quoted_list(labels.values())}: too many for the scale "
            f"{entry.scale}. Change the scale, or the cells"
        )
        raise single_error(entry.place_of(), message)
    return labels


def _find_positive_spelling(
    entry: Agreement, labels: dict[str, str], test_positives: dict[str, str]
) -> str | None:
    """Return the spelling of the positive label of a binary scale, or None if nothing tells it.

    The entry's own `positive` comes first, then that of a test on one of the same columns, and
    last a label such as "yes" that speaks for itself.
    """
    stated = entry.positive
    if not stated:
        of_tests = (test_positives[name] for name in entry.columns if name in test_positives)
        stated = next(of_tests, None)
    if stated:
        return spelling_key(stated)
    return next((key for key in SELF_EVIDENT_POSITIVES if key in labels), None)


def _order_binary_grades(
    entry: Agreement, labels: dict[str, str], test_positives: dict[str, str]
) -> tuple[list[str], bool]:
    """Return the labels of a binary scale, and whether the last is known to be the positive one."""
    if entry.positive and len(labels) == 2 and spelling_key(entry.positive) not in labels:
        message = (
            f"these columns never hold {quoted(entry.positive)}. "
            f"Choose from {quoted_list(labels.values())}"
        )
        raise single_error(entry.place_of("positive"), message)
    positive = _find_positive_spelling(entry, labels, test_positives)
    positive_last = sorted(labels, key=lambda key: key == positive)
    return [labels[key] for key in positive_last], positive in labels


def _order_ordinal_grades(
    context: FileContext, entry: Agreement, labels: dict[str, str]
) -> list[str]:
    """Return the grades of an ordinal scale, the lowest first, by `order` or else by their value.

    Words with no `order` are refused, and numbers that are unevenly spaced bring a warning.
    """
    if entry.order:
        listed = set(map(spelling_key, entry.order))
        unlisted = [label for key, label in labels.items() if key not in listed]
        if unlisted:
            message = (
                f"order leaves out {quoted_list(unlisted)}. List every grade, the lowest first"
            )
            raise single_error(entry.place_of("order"), message)
        return entry.order
    if not all(values.is_number(label) and "%" not in label for label in labels.values()):
        message = (
            f"the order of {quoted_list(labels.values())} is never guessed. "
            "Add `order: [lowest, …, highest]`"
        )
        raise single_error(entry.place_of(), message)
    numbers = {label: values.parse_number(label, None) for label in labels.values()}
    grades = sorted(labels.values(), key=numbers.__getitem__)
    steps = {numbers[higher] - numbers[lower] for lower, higher in pairwise(grades)}
    if len(steps) > 1:
        message = (
            f"the grades {quoted_list(grades)} were weighted as evenly spaced. Give the whole "
            "scale as `order: [lowest, …, highest]`, with any grade that nobody had"
        )
        context.log.warn(WarningCode.GRADE_GAPS, entry.place_of(), message)
    return grades


def _read_continuous(context: FileContext, name: str, place: Place) -> np.ndarray:
    """Return each row's measurement or NaN, and log an error for a censored one such as "<2"."""
    context.refuse_personal_numbers(context.indexes[name], place)
    column = MeasurementColumn(context, name, Labelled(), REMEDY_FOR_WORDS)
    for censored in column.censored:
        message = f"{name}: {quoted(censored.text)} is not a measurement. {REMEDY_FOR_WORDS}"
        context.log.error(censored.place, message)
    column.add_to_account(role="for agreement")
    return column.values


def _read_ranks(context: FileContext, name: str, grades: list[str]) -> np.ndarray:
    """Return each row's index in `grades` or NaN, and add the column to the account."""
    index = context.indexes[name]
    labels = context.columns.labels[index]
    ranks = {spelling_key(grade): float(rank) for rank, grade in enumerate(grades)}
    context.check_broken_cells(index, labels)

    sizes = labels.present.items()
    graded = [(label, size) for label, size in sizes if spelling_key(label) in ranks]
    missing = [(label, size) for label, size in sizes if spelling_key(label) not in ranks]
    guard = context.make_guard(index, labels, grades, holds_results=True)
    clauses = describe_placed_and_missing(
        list_label_sizes(graded, guard), list_label_sizes(missing, guard)
    )
    context.record_column(index, clauses, "for agreement")

    rank_of_code = np.array([ranks.get(spelling_key(label), math.nan) for label in labels.names])
    return np.asarray(rank_of_code[labels.codes])


def _with_cell_texts(context: FileContext, entry: Agreement) -> Agreement:
    """Copy an entry, with `order` and `positive` turned into the texts of its first column."""
    first_column = entry.columns[0]
    order = context.cell_texts(first_column, entry.order, entry.place_of())
    positive_texts = context.cell_texts(first_column, [entry.positive or ""], entry.place_of())
    positive = positive_texts[0] if entry.positive else entry.positive
    return entry.model_copy(update={"order": order, "positive": positive})


def _read_pairs(
    context: FileContext, entry: Agreement, test_positives: dict[str, str]
) -> list[Readings]:
    """Read the columns of one entry of `agreement`, and return every pair of them."""
    entry = _with_cell_texts(context, entry)
    grades: list[str] = []
    is_positive_known = False
    if entry.scale == "binary":
        labels = _collect_labels(context, entry)
        grades, is_positive_known = _order_binary_grades(entry, labels, test_positives)
    elif entry.scale == "ordinal":
        labels = _collect_labels(context, entry)
        grades = _order_ordinal_grades(context, entry, labels)

    arrays = {}
    for name in entry.columns:
        if entry.scale == "continuous":
            arrays[name] = _read_continuous(context, name, entry.place_of())
        else:
            arrays[name] = _read_ranks(context, name, grades)

    pairs = []
    for first, second in combinations(entry.columns, 2):
        pair = Readings(
            (first, second),
            entry.scale,
            arrays[first],
            arrays[second],
            grades,
            is_positive_known,
            tuple(arrays),
        )
        pairs.append(pair)
    return pairs


def read_agreement(context: FileContext, spec: Participants) -> list[Readings]:
    """Return every pair of columns that the study compares, and log any that is given twice."""
    test_positives = {}  # the positive label of each column that is also a test
    for name, test in spec.tests.items():
        column = test.column or name
        if test.positive and not test.is_score:
            test_positives[column] = context.cell_texts(column, test.positive, test.place_of())[0]
    pairs: dict[frozenset[str], Readings] = {}
    for entry in spec.agreement:
        for pair in _read_pairs(context, entry, test_positives):
            key = frozenset(pair.columns)
            if key in pairs:
                first, second = map(quoted, pair.columns)
                message = f"{first} and {second} are compared twice. Keep one entry"
                context.log.error(entry.place_of(), message)
            else:
                pairs[key] = pair
    return list(pairs.values())

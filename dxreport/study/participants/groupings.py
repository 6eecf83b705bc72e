"""This module reads the columns that divide the participants into subgroups."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import NEGATIVE, POSITIVE, Grouping, ReferenceStandard
from dxreport.study.participants.account import list_label_sizes
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.descriptive import (
    UNPLACED,
    blank_private_cells,
    count_by_position,
    order_categories,
    read_descriptive_numbers,
)
from dxreport.study.problems import WarningCode, count_with_noun, quoted, quoted_list, single_error
from dxreport.study.spec.data_files import Participants, Subgroup
from dxreport.study.spec.kinds import Cutoff
from dxreport.study.values import spelling_key

MOST_NUMBERS = 20  # different numbers that may each be a subgroup; more need `breaks`
SUBGROUPS_ALWAYS_ALLOWED = 4  # however few the people are
LETTERS_SAVED_BY_ABBREVIATION = 3  # at least, as from "Male" to "M"
SINGLE_WORD = re.compile(r"[^\W\d]+\.?")  # with no digits, and perhaps a full stop
REMEDY_FOR_WORDS = (
    "To divide by labels, write `groups` in place of `breaks`; "
    "if it stands for no value, add it to `missing`"
)
AMONG_PHRASES = {"cases": " of the cases", "noncases": " of the non-cases", None: ""}

# The labels of the subgroups, and each row's position among them or UNPLACED.
Division: TypeAlias = tuple[list[str], np.ndarray]


def _divide_into_bands(
    context: FileContext, name: str, subgroup: Subgroup, spec: Participants
) -> Division:
    """Divide a column of numbers at its `breaks`. A band holds the end that `closed` says."""
    column = read_descriptive_numbers(context, name, spec, subgroup.unit, REMEDY_FOR_WORDS)
    breaks = column.to_column_scale(subgroup.breaks)
    if breaks != sorted(set(breaks)):
        # They rose as they were written, so only rescaling some of them can have upset the order.
        message = "only some of these have a % sign. Write them all alike"
        raise single_error(subgroup.place_of("breaks"), message)
    holds_upper_end = subgroup.closed == "upper"
    for value in breaks:
        cutoff = Cutoff(">" if holds_upper_end else ">=", value, column.notation.form)
        column.refuse_values_straddling(cutoff, "Or move the break")
    without_unit = column.notation._replace(unit="")
    ends = [without_unit.show(value) for value in breaks]
    if holds_upper_end:
        inner_bands = [f">{start} to {end}" for start, end in pairwise(ends)]
        labels = [f"<={ends[0]}", *inner_bands, f">{ends[-1]}"]
    else:
        inner_bands = [f"{start} to <{end}" for start, end in pairwise(ends)]
        labels = [f"<{ends[0]}", *inner_bands, f">={ends[-1]}"]
    bands = np.searchsorted(breaks, column.values, "left" if holds_upper_end else "right")
    return labels, np.where(np.isnan(column.values), UNPLACED, bands)


def _divide_into_groups(
    context: FileContext, name: str, subgroup: Subgroup, rows: np.ndarray
) -> Division:
    """Divide a column of labels by its `groups`, and warn if these rows hold a label in none."""
    positions: dict[str, int] = {}  # of each label's group, by spelling
    for position, (group, members) in enumerate(subgroup.groups.items()):
        place = subgroup.place_of("groups", group)
        for label in context.cell_texts(name, members, place):
            first_position = positions.setdefault(spelling_key(label), position)
            if first_position != position:
                raise single_error(place, f"{quoted(label)} is in two groups. Keep it in one")

    index = context.indexes[name]
    labels = context.columns.labels[index]
    sizes = labels.take(rows).present
    ungrouped = [label for label in sizes if spelling_key(label) not in positions]
    left_out = [label for label in ungrouped if not context.is_missing(label)]
    if left_out:
        quoted_labels = context.make_guard(index, labels).quote_all(left_out)
        row_count = sum(sizes[label] for label in left_out)
        message = (
            f"the column {quoted(context.title(name))} holds {quoted_labels}, which `groups` "
            f"leaves out, so no subgroup has their {count_with_noun(row_count, 'row')}. "
            "List each in a group, or under `missing`"
        )
        context.log.warn(WarningCode.UNGROUPED_LABEL, subgroup.place_of("groups"), message)
    position_of_code = [positions.get(spelling_key(label), UNPLACED) for label in labels.names]
    return list(subgroup.groups), np.array(position_of_code)[labels.codes]


def _refuse_too_many_subgroups(
    context: FileContext, name: str, subgroup: Subgroup, categories: list[str], rows: np.ndarray
) -> None:
    """Refuse categories that are many numbers, or too many for the people in these rows."""
    subject = f"the column {quoted(context.title(name))} has {len(categories):,} different values"
    are_mostly_numbers = 2 * sum(map(values.is_number, categories)) > len(categories)
    if len(categories) > MOST_NUMBERS and are_mostly_numbers:
        message = f"{subject}. Divide it into bands, as with `breaks: [40, 65]`"
        raise single_error(subgroup.place_of(), message)
    person = context.columns.person
    people = len(rows) if person is None else len(np.unique(person[rows]))
    most_for_people = max(SUBGROUPS_ALWAYS_ALLOWED, people / 2)
    if len(categories) > min(limits.SUBGROUPS, most_for_people):
        message = f"{subject}, too many for subgroups. Gather them under `groups`"
        raise single_error(subgroup.place_of(), message)


def _warn_of_abbreviations(
    context: FileContext, name: str, subgroup: Subgroup, categories: list[str]
) -> None:
    """Warn if one subgroup's label looks like an abbreviation of another's, as "F" of "Female"."""
    words = filter(SINGLE_WORD.fullmatch, categories)
    labels = {spelling_key(word).rstrip("."): word for word in words}
    for short, short_label in labels.items():
        for long, long_label in labels.items():
            if long.startswith(short) and len(long) >= len(short) + LETTERS_SAVED_BY_ABBREVIATION:
                message = (
                    f"in the column {quoted(context.title(name))}, {quoted(short_label)} and "
                    f"{quoted(long_label)} are taken as two subgroups. List the labels of each "
                    "subgroup under `groups`, whether they are one or two"
                )
                context.log.warn(WarningCode.SIMILAR_LABELS, subgroup.place_of(), message)


def _divide_by_label(
    context: FileContext, name: str, subgroup: Subgroup, rows: np.ndarray
) -> Division:
    """Make a subgroup of each label that these rows hold, except any that may not be shown."""
    labels = context.columns.labels[context.indexes[name]]
    all_categories, _ = order_categories(context, name, labels, rows)
    _refuse_too_many_subgroups(context, name, subgroup, all_categories, rows)
    labels_of_rows = labels.keep_only(labels.take(rows).present)
    printable = blank_private_cells(context, name, labels_of_rows, subgroup.place_of())
    categories, positions = order_categories(context, name, printable, rows)
    _warn_of_abbreviations(context, name, subgroup, categories)
    return categories, positions


def _record_grouping(context: FileContext, name: str, grouping: Grouping, rows: np.ndarray) -> None:
    """Add the subgroups' sizes to the account, and warn if one is empty or there are not two."""
    sizes, unplaced = count_by_position(grouping.positions[rows], len(grouping.labels))
    label_sizes = list(zip(grouping.labels, sizes, strict=True))
    among = AMONG_PHRASES[grouping.spec.among]
    clauses = []
    if placed := list_label_sizes(label_sizes, None):
        clauses.append(placed)
    if unplaced:
        clauses.append(f"no value ({unplaced:,})")
    context.record_column(context.indexes[name], clauses, f"for subgroups{among}")

    empty = [label for label, size in label_sizes if not size]
    if empty:
        key = "breaks" if grouping.spec.breaks else "groups"
        message = (
            f"{grouping.id}: nobody is in {quoted_list(empty)}, so it is left out. "
            f"Check `{key}` against the data"
        )
        context.log.warn(WarningCode.EMPTY_SUBGROUP, grouping.spec.place_of(key), message)
    elif len(sizes) < 2:
        message = (
            f"{grouping.id}: the column has fewer than two values{among}, so it divides nobody. "
            "Remove it"
        )
        context.log.warn(WarningCode.EMPTY_SUBGROUP, grouping.spec.place_of(), message)


def _read_grouping(
    context: FileContext, key: str, spec: Participants, standard: ReferenceStandard | None
) -> Grouping:
    """Divide the participants as the entry of `subgroups` with this key says.

    Under `among`, only the cases or only the non-cases are divided, and everyone else is UNPLACED.
    """
    subgroup = spec.plain_subgroups[key]
    name = subgroup.column or key
    context = context.about(name)
    rows = np.arange(len(context.columns))
    if subgroup.among and standard:
        verdict = POSITIVE if subgroup.among == "cases" else NEGATIVE
        rows = np.flatnonzero(standard.verdicts == verdict)

    positions = np.full(len(context.columns), UNPLACED, np.int16)
    if subgroup.breaks:
        labels, bands = _divide_into_bands(context.select(name, rows), name, subgroup, spec)
        positions[rows] = bands
    else:
        index = context.indexes[name]
        context.check_broken_cells(index, context.columns.labels[index])
        divide = _divide_into_groups if subgroup.groups else _divide_by_label
        labels, all_positions = divide(context, name, subgroup, rows)
        positions[rows] = all_positions[rows]
    grouping = Grouping(key, subgroup, labels, positions)
    _record_grouping(context, name, grouping, rows)
    return grouping


def _cross(context: FileContext, key: str, subgroup: Subgroup, pair: list[Grouping]) -> Grouping:
    """Make a subgroup of each pair of two variables' labels that anyone has.

    Someone who lacks either is UNPLACED. If either variable divides only one side, so does this.
    """
    first, second = pair
    has_both = (first.positions != UNPLACED) & (second.positions != UNPLACED)
    codes = first.positions.astype(np.int32) * len(second.labels) + second.positions
    used_codes, positions_of_placed = np.unique(codes[has_both], return_inverse=True)
    if len(used_codes) > limits.SUBGROUPS:
        message = (
            f"these make {len(used_codes):,} subgroups, which is over the limit of "
            f"{limits.SUBGROUPS}. Gather the labels of one under `groups`"
        )
        raise single_error(subgroup.place_of("cross"), message)
    positions = np.full(len(codes), UNPLACED, np.int16)
    positions[has_both] = positions_of_placed

    label_pairs = []
    for code in used_codes:
        first_position, second_position = divmod(code, len(second.labels))
        label_pairs.append((first.labels[first_position], second.labels[second_position]))
    labels = [", ".join(label_pair) for label_pair in label_pairs]
    sizes, _ = count_by_position(positions, len(labels))
    listed = list_label_sizes(zip(labels, sizes, strict=True), None) or "nobody has both"
    subject = f"{quoted(key)}, which crosses {quoted(first.id)} with {quoted(second.id)}"
    context.columns.add_to_account(f"{subject}: {listed}.")
    if len(labels) < 2:
        message = f"{key}: fewer than two pairs of labels occur, so it divides nobody. Remove it"
        context.log.warn(WarningCode.EMPTY_SUBGROUP, subgroup.place_of(), message)

    among = subgroup.among or first.spec.among or second.spec.among
    with_side = subgroup.model_copy(update={"among": among})
    return Grouping(key, with_side, labels, positions, (first, second), tuple(label_pairs))


def read_groupings(
    context: FileContext, spec: Participants, standard: ReferenceStandard | None
) -> list[Grouping]:
    """Divide the participants by each entry of `subgroups`, in the study's order."""
    plain = {key: _read_grouping(context, key, spec, standard) for key in spec.plain_subgroups}
    groupings = []
    for key, subgroup in spec.subgroups.items():
        if not subgroup.cross:
            groupings.append(plain[key])
            continue
        pair = [plain[name] for name in subgroup.cross]
        if subgroup.among and standard:
            is_divided = standard.verdicts == (POSITIVE if subgroup.among == "cases" else NEGATIVE)
            pair[0] = replace(pair[0], positions=np.where(is_divided, pair[0].positions, UNPLACED))
        groupings.append(_cross(context, key, subgroup, pair))
    return groupings

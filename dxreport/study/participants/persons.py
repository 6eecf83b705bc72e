"""This module gets from rows to people, by expanding counts, merging rows or refusing repeats."""

from dataclasses import replace

import numpy as np

from dxreport.study import limits, values
from dxreport.study.participants.columns import (
    NO_IDENTIFIER,
    NO_LABEL,
    LabelColumn,
    ParticipantColumns,
)
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.identifiers import find_repeated_rows
from dxreport.study.problems import Log, WarningCode, count_with_noun, single_error

# When a person's rows are merged, the cell with the highest priority stands for them all.
BLANK_CELL = 0
MISSING_CELL = 1  # such as "NA"
VALUE_CELL = 2


def refuse_repeated_ids(columns: ParticipantColumns, id_index: int, log: Log) -> None:
    """Log an error for each row whose identifier stands on an earlier row too."""
    later_rows, earlier_rows = find_repeated_rows(columns.identifiers[id_index])
    for later, earlier in zip(later_rows[: limits.ERRORS], earlier_rows, strict=False):
        message = (
            f"the id in {columns.quoted_name(id_index)} is that of line {columns.lines[earlier]}. "
            "Keep one row for each person. If the rows are parts of one record, add "
            "`repeats: merge`; if each is a lesion, eye or sample, `repeats: cluster`"
        )
        log.error(columns.place_of_row(later), message)


def mark_blank_rows(columns: ParticipantColumns, count_index: int | None) -> np.ndarray:
    """Tell, for each row, whether it is blank in every column of labels or numbers.

    The column of counts, if there is one, is not considered.
    """
    texts = [labels for index, labels in columns.texts_by_column() if index != count_index]
    is_blank_by_column = [labels.is_among([""]) for labels in texts]
    return np.asarray(np.logical_and.reduce(is_blank_by_column))


def warn_of_unfilled_units(
    columns: ParticipantColumns, id_index: int, indexes: set[int], log: Log
) -> None:
    """Warn if any of these columns has a value on one row of each person, and blanks on the rest.

    What holds for a person is often typed on their first row alone. Their other units, such as
    lesions, would then go without.
    """
    _, person = np.unique(columns.identifiers[id_index], return_inverse=True)
    for index in sorted(indexes - {id_index}):
        labels = columns.labels.get(index) or columns.numbers[index].words
        is_blank = labels.is_among([""])
        filled_rows_by_person = np.bincount(person, ~is_blank)
        is_unfilled = is_blank & (filled_rows_by_person[person] == 1)
        if is_unfilled.any() and filled_rows_by_person.max() == 1:
            message = (
                f"{columns.quoted_name(index)} has a value on only one row of each person, so "
                f"their other {count_with_noun(int(is_unfilled.sum()), 'row')} count as having "
                "none. If it holds for all their units, fill it down"
            )
            log.warn(WarningCode.UNFILLED_UNITS, columns.first_place(is_unfilled), message)


def _read_counts(columns: ParticipantColumns, count_index: int, log: Log) -> np.ndarray:
    """Return the number of people in each row. A cell that is no count is logged, and gives 1."""
    labels = columns.labels[count_index]
    count_of_code = []
    for text in labels.names:
        try:
            count = values.parse_count(
                text, columns.decimal_mark, columns.sheet.doubtful_separators
            )
        except ValueError as error:
            if values.is_number(text):
                fault = str(error)
            else:
                fault = "the number of people is missing. Fill it in, 0 for nobody"
            place = columns.first_place(labels.is_among([text]))
            log.error(place, f"{columns.quoted_name(count_index)}: {fault}")
            count = 1
        count_of_code.append(count)
    return np.asarray(np.array(count_of_code)[labels.codes])


def expand_counted_rows(
    columns: ParticipantColumns, count_index: int, log: Log
) -> ParticipantColumns:
    """Repeat each row as often as its count says, and warn if the last row looks like a total."""
    counts = _read_counts(columns, count_index, log)
    is_last_the_sum = len(counts) > 2 and 2 * counts[-1] == counts.sum()
    if is_last_the_sum and mark_blank_rows(columns, count_index)[-1]:
        message = (
            "this last row is blank but for the sum of the counts above. "
            "If it is a total, delete it"
        )
        log.warn(WarningCode.TOTAL_ROW, columns.place_of_row(-1), message)
    if not 0 < counts.sum(dtype=float) <= limits.PARTICIPANTS:  # a float cannot wrap round
        message = (
            f"{columns.quoted_name(count_index)}: the counts must add up to between 1 and the "
            f"limit of {limits.PARTICIPANTS:,}. Check the column"
        )
        raise single_error(columns.sheet.place(0), message)
    rows = np.arange(len(counts), dtype=np.int32)
    return columns.take(np.repeat(rows, counts))


def _prioritise_cells(context: FileContext, labels: LabelColumn, as_numbers: bool) -> np.ndarray:
    """Return the priority of each row's cell: BLANK_CELL, MISSING_CELL or VALUE_CELL.

    `as_numbers` says that the labels are the words of a column of numbers, where a dash or "none"
    is missing too.
    """
    priority_of_code = []
    for label in labels.names:
        if not label:
            priority_of_code.append(BLANK_CELL)
        elif context.is_missing(label) or (as_numbers and values.is_missing(label)):
            priority_of_code.append(MISSING_CELL)
        else:
            priority_of_code.append(VALUE_CELL)
    priority_of_code.append(VALUE_CELL)  # for a number, whose code NO_LABEL indexes the last entry
    return np.asarray(np.array(priority_of_code, np.int8)[labels.codes])


def _code_by_spelling(labels: LabelColumn) -> np.ndarray:
    """Return a code for each row that is the same for all labels with one spelling."""
    codes: dict[str, int] = {}
    new_codes = [codes.setdefault(values.spelling_key(label), len(codes)) for label in labels.names]
    new_codes.append(NO_LABEL)  # which indexes the last entry, and so stays as it is
    return np.asarray(np.array(new_codes, np.int32)[labels.codes])


def _choose_rows(
    context: FileContext, index: int, person: np.ndarray, as_numbers: bool
) -> np.ndarray:
    """Return the index of the row that gives each person's value in one column.

    An error is logged for any other row of theirs that holds a different value.
    """
    columns = context.columns
    labels = columns.numbers[index].words if as_numbers else columns.labels[index]
    priorities = _prioritise_cells(context, labels, as_numbers)
    spellings = _code_by_spelling(labels)
    numbers = None
    if as_numbers:
        numbers = np.nan_to_num(columns.numbers[index].values)  # NaN would differ from itself
        is_missing_code = (labels.codes == NO_LABEL) & np.isin(numbers, context.missing_numbers)
        priorities[is_missing_code] = MISSING_CELL

    # Sort by person and then by falling priority, and take the first row of each person.
    order = np.lexsort((-priorities, person))
    starts = np.flatnonzero(np.diff(person[order], prepend=-1))
    chosen_by_person = order[starts]

    chosen_by_row = chosen_by_person[person]
    is_different = spellings != spellings[chosen_by_row]
    if numbers is not None:
        is_different |= numbers != numbers[chosen_by_row]
    conflicts = np.flatnonzero((priorities == VALUE_CELL) & is_different)
    for row in conflicts[: limits.ERRORS]:
        message = (
            f"{columns.quoted_name(index)} differs from line {columns.lines[chosen_by_row[row]]}, "
            "which has the same id. Correct one or, if these are repeated visits, remove "
            "`repeats` and keep one visit with `exclude`"
        )
        context.log.error(columns.place_of_row(row), message)
    return np.asarray(chosen_by_person)


def number_people(columns: ParticipantColumns, id_index: int) -> np.ndarray:
    """Return the number, from 0, of each row's person, and refuse a row with no identifier.

    People are numbered in the file's order, since the order of their digests changes between runs.
    """
    digests = columns.identifiers[id_index]
    has_no_id = digests == NO_IDENTIFIER
    if has_no_id.any():
        message = (
            f"this row has no id in {columns.quoted_name(id_index)} to say whose it is. "
            "Fill it in, or delete the row"
        )
        raise single_error(columns.first_place(has_no_id), message)
    _, first_rows, digest_of_row = np.unique(digests, return_index=True, return_inverse=True)
    rank_in_file = np.argsort(np.argsort(first_rows))
    return np.asarray(rank_in_file[digest_of_row], np.int32)


def merge_rows(context: FileContext, id_index: int) -> ParticipantColumns:
    """Merge the rows that share an identifier into one, in which they fill each other's gaps.

    This suits an export with a row for each event. Each person keeps the line of their first row.
    """
    columns = context.columns
    person = number_people(columns, id_index)
    _, first_rows = np.unique(person, return_index=True)
    numbers = {}
    for index, number_column in columns.numbers.items():
        numbers[index] = number_column.take(_choose_rows(context, index, person, as_numbers=True))
    labels = {}
    for index, label_column in columns.labels.items():
        labels[index] = label_column.take(_choose_rows(context, index, person, as_numbers=False))
    return replace(
        columns,
        lines=columns.lines[first_rows],
        numbers=numbers,
        labels=labels,
        identifiers={id_index: columns.identifiers[id_index][first_rows]},
    )

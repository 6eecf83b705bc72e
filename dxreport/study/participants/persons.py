"""This module gets from rows to people, by numbering them, expanding counts or refusing repeats."""

import numpy as np

from dxreport.study import limits, values
from dxreport.study.participants.columns import (
    NO_IDENTIFIER,
    ParticipantColumns,
)
from dxreport.study.participants.identifiers import find_repeated_rows
from dxreport.study.problems import Log, WarningCode, count_with_noun, single_error


def refuse_repeated_ids(columns: ParticipantColumns, id_index: int, log: Log) -> None:
    """Log an error for each row whose identifier stands on an earlier row too."""
    later_rows, earlier_rows = find_repeated_rows(columns.identities(id_index))
    for later, earlier in zip(later_rows[: limits.ERRORS], earlier_rows, strict=False):
        message = (
            f"the id in {columns.quoted_name(id_index)} is that of line {columns.lines[earlier]}. "
            "Keep one row for each person. If the rows are parts of one record, add "
            "`repeats: merge`; if each is a lesion, eye or sample, `repeats: cluster`; if each is "
            "of another test or specimen, `spread`"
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
    _, person = np.unique(columns.identities(id_index), return_inverse=True)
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
            log.warn(
                WarningCode.UNFILLED_UNITS, columns.about(index).first_place(is_unfilled), message
            )


def _read_counts(columns: ParticipantColumns, count_index: int, log: Log) -> np.ndarray:
    """Return the number of people in each row. A cell that is no count is logged, and gives 1."""
    columns = columns.about(count_index)
    labels = columns.labels[count_index]
    sheet, decimal_mark = columns.origins.file_of(0)
    count_of_code = []
    for text, size in zip(labels.names, labels.count_rows(), strict=True):
        try:
            count = values.parse_count(
                text if size else "0", decimal_mark, sheet.doubtful_separators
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


def number_people(columns: ParticipantColumns, id_index: int) -> np.ndarray:
    """Return the number, from 0, of each row's person, and refuse a row with no identifier.

    People are numbered in the file's order, since the order of their digests changes between runs.
    """
    digests = columns.identities(id_index)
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

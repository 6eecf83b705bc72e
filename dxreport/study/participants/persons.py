"""From rows to one row for each person: rows that are counted, rows that are merged, and repeats."""

from dataclasses import replace

import numpy as np

from dxreport.study import limits, values
from dxreport.study.participants.columns import NO_WORD, Columns, Labels
from dxreport.study.participants.meanings import Reading
from dxreport.study.participants.unread import repeats
from dxreport.study.problems import Log, WarningCode, counted, refusal

BLANK, NO_VALUE, VALUE = range(
    3
)  # of a person's cells in one column, one of the highest kind stands for all


def refuse_repeats(columns: Columns, column: int, log: Log) -> None:
    later, earlier = (
        columns.lines[rows[: limits.ERRORS]].tolist()
        for rows in repeats(columns.identifiers[column])
    )
    for line, first in zip(later, earlier, strict=True):
        message = (
            f"the id in {columns.name(column)} is that of line {first}. Keep one row for each person. If the rows "
            "are parts of one record, add `repeats: merge`; if each is a lesion, eye or sample, `repeats: cluster`"
        )
        log.error(columns.sheet.place(line), message)


def blank_rows(columns: Columns, but: int | None) -> np.ndarray:
    """Whether each row is blank in every column that is read for its values."""
    texts = [
        *columns.labels.items(),
        *((at, column.words) for at, column in columns.numbers.items()),
    ]
    return np.asarray(
        np.logical_and.reduce([labels.among([""]) for at, labels in texts if at != but])
    )


def warn_of_unfilled(columns: Columns, identifier: int, dividing: set[int], log: Log) -> None:
    """What holds for a person is often typed on their first row alone, and their other units would go without."""
    person = np.unique(columns.identifiers[identifier], return_inverse=True)[1]
    for column in sorted(dividing - {identifier}):
        blank = (columns.labels.get(column) or columns.numbers[column].words).among([""])
        filled = np.bincount(person, ~blank)
        unfilled = blank & (filled[person] == 1)
        if unfilled.any() and filled.max() == 1:
            message = (
                f"{columns.name(column)} has a value on only one row of each person, so their other "
                f"{counted(int(unfilled.sum()), 'row')} count as having none. If it holds for all their units, "
                "fill it down"
            )
            log.warn(WarningCode.UNFILLED_UNITS, columns.first_place(unfilled), message)


def one_row_for_each(columns: Columns, column: int, log: Log) -> Columns:
    """Repeats each row as often as its count says."""
    labels, counts = columns.labels[column], []
    for text in labels.names:
        try:
            counts.append(values.count(text, columns.mark, columns.sheet.doubtful_separators))
        except ValueError as error:
            fault = (
                str(error)
                if values.is_number(text)
                else "the number of people is missing. Fill it in, 0 for nobody"
            )
            log.error(columns.first_place(labels.among([text])), f"{columns.name(column)}: {fault}")
            counts.append(1)
    times = np.array(counts)[labels.codes]
    if len(times) > 2 and 2 * times[-1] == times.sum() and blank_rows(columns, but=column)[-1]:
        message = "this last row is blank but for the sum of the counts above. If it is a total, delete it"
        log.warn(WarningCode.TOTAL_ROW, columns.sheet.place(int(columns.lines[-1])), message)
    if not 0 < times.sum(dtype=float) <= limits.PARTICIPANTS:
        message = f"the counts must add up to between 1 and the limit of {limits.PARTICIPANTS:,}. Check the column"
        raise refusal(columns.sheet.place(0), f"{columns.name(column)}: {message}")
    return columns.take(np.repeat(np.arange(len(times), dtype=np.int32), times))


def _kinds_and_meanings(
    reading: Reading, labels: Labels, of_numbers: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For each row, what kind of cell it holds, and a number that is the same for labels that mean the same."""

    def kind(name: str) -> int:
        if not name:
            return BLANK
        return (
            NO_VALUE
            if reading.is_missing(name) or (of_numbers and values.is_missing(name))
            else VALUE
        )

    spellings: dict[str, int] = {}
    meanings = [
        spellings.setdefault(values.spelling(name), len(spellings)) for name in labels.names
    ]
    kinds = np.array(
        [*map(kind, labels.names), VALUE], np.int8
    )  # the last is for a number, which has NO_WORD
    return kinds[labels.codes], np.array([*meanings, NO_WORD], np.int32)[labels.codes]


def _chosen_rows(reading: Reading, column: int, person: np.ndarray, of_numbers: bool) -> np.ndarray:
    """The row that gives each person's value. Any other with a different value is an error."""
    columns = reading.columns
    labels = columns.numbers[column].words if of_numbers else columns.labels[column]
    kinds, meanings = _kinds_and_meanings(reading, labels, of_numbers)
    numbers = np.nan_to_num(columns.numbers[column].values) if of_numbers else meanings
    if of_numbers:
        kinds[(labels.codes == NO_WORD) & np.isin(numbers, reading.missing_numbers)] = NO_VALUE
    order = np.lexsort((-kinds, person))
    chosen = order[np.flatnonzero(np.diff(person[order], prepend=-1))]
    own = chosen[person]
    conflicts = np.flatnonzero(
        (kinds == VALUE) & ((meanings != meanings[own]) | (numbers != numbers[own]))
    )
    for row in conflicts[: limits.ERRORS]:
        message = (
            f"{columns.name(column)} differs from line {columns.lines[own[row]]}, which has the same id. Correct one "
            "or, if these are repeated visits, remove `repeats` and keep one visit with `exclude`"
        )
        reading.log.error(columns.sheet.place(int(columns.lines[row])), message)
    return np.asarray(chosen)


def number_people(columns: Columns, column: int) -> np.ndarray:
    """Each row's person. They are numbered in the file's order, since a digest is not repeatable."""
    digests = columns.identifiers[column]
    if not digests.all():
        message = f"this row has no id in {columns.name(column)} to say whose it is. Fill it in, or delete the row"
        raise refusal(columns.first_place(digests == 0), message)
    _, firsts, person = np.unique(digests, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(firsts))[person], np.int32)


def merge_rows(reading: Reading, column: int) -> Columns:
    """One row for each identifier, as from an export with a row for each event."""
    columns, person = reading.columns, number_people(reading.columns, column)
    digests, firsts = columns.identifiers[column], np.unique(person, return_index=True)[1]
    return replace(
        columns,
        lines=columns.lines[firsts],
        numbers={
            at: each.take(_chosen_rows(reading, at, person, True))
            for at, each in columns.numbers.items()
        },
        labels={
            at: each.take(_chosen_rows(reading, at, person, False))
            for at, each in columns.labels.items()
        },
        identifiers={column: digests[firsts]},
    )

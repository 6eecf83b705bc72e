"""This module finds the rows of a joined file that belong to nobody in the study, and says why."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dxreport.study.participants.builder import identifier_spelling
from dxreport.study.participants.columns import NO_IDENTIFIER, ParticipantColumns
from dxreport.study.participants.whole_columns import combined_key
from dxreport.study.problems import (
    Log,
    WarningCode,
    count_with_noun,
    format_line_numbers,
    single_error,
)
from dxreport.study.spec.several_files import Join

MOST_ROWS_REREAD = 100_000  # on each side, to look for the cause of a mismatch
LEADING_ZERO = re.compile(r"0\d")


@dataclass
class JoinKey:
    """A `JoinKey` holds the columns by which one side of a join is matched."""

    table: ParticipantColumns
    indexes: list[int]

    @cached_property
    def digests(self) -> np.ndarray:
        """Return one digest for each row, which is NO_IDENTIFIER if any of its cells is missing."""
        return combined_key([self.table.identifiers[index] for index in self.indexes])

    @property
    def name(self) -> str:
        """Return the columns' headers, for a message."""
        return " and ".join(map(self.table.quoted_name, self.indexes))


def _reread_identifiers(key: JoinKey, index: int, rows: np.ndarray) -> Iterator[str]:
    """Yield the identifiers of these rows from their files, since only digests were kept."""
    origins = key.table.about(index).origins.take(rows[:MOST_ROWS_REREAD])
    for number, file in enumerate(origins.files):
        lines = set(origins.lines[origins.file_numbers == number].tolist())
        own_indexes = file.sheet.header_index.find(key.table.header(index))
        if not (lines and own_indexes):
            continue
        last_line = max(lines)
        for row in file.sheet.rows():
            if row.line > last_line:
                break
            if row.line in lines:
                yield identifier_spelling(row.cell(own_indexes[0]))


def _starts_with_zeros(key: JoinKey) -> bool:
    """Tell whether any of a key's cells, in the first rows of its files, has a leading zero."""
    for index in key.indexes:
        for sheet, _ in key.table.about(index).origins.files:
            for own_index in sheet.header_index.find(key.table.header(index)):
                if any(LEADING_ZERO.match(row.cell(own_index)) for row in sheet.first_rows):
                    return True
    return False


def _explain_by_leading_zeros(main: JoinKey, own: JoinKey, own_rows: np.ndarray) -> str:
    """Say so if leading zeros keep these rows from matching anyone, or else return "".

    Only the people who have no row yet are considered.
    """
    main_rows = np.flatnonzero(~pd.Series(main.digests).isin(own.digests))
    for main_index, own_index in zip(main.indexes, own.indexes, strict=True):
        main_texts = set(_reread_identifiers(main, main_index, main_rows))
        without_zeros = {text.lstrip("0") for text in main_texts}
        own_texts = set(_reread_identifiers(own, own_index, own_rows)) - main_texts
        if count := sum(text.lstrip("0") in without_zeros for text in own_texts if text):
            return (
                f" But for leading zeros, which a spreadsheet drops from a number, {count:,} "
                "would match. Save the identifiers as text in both files."
            )
    return ""


def drop_unmatched(main: JoinKey, own: JoinKey, join: Join, log: Log) -> JoinKey:
    """Return the joined file without its rows that match nobody, and say how many those were.

    They bring a warning, unless the join expects them. A file in which no row matches is refused.
    """
    is_matched = pd.Series(own.digests).isin(main.digests).to_numpy()
    is_matched = is_matched & (own.digests != NO_IDENTIFIER)
    if is_matched.all():
        return own
    table = own.table
    rows = np.flatnonzero(~is_matched)
    if not is_matched.any():
        message = (
            f"no {own.name} of this file is a {main.name} of the study."
            f"{_explain_by_leading_zeros(main, own, rows)} Check `id` or `match` in its join"
        )
        raise single_error(table.sheet.place(table.sheet.header.line), message)

    identifier_count = len(np.setdiff1d(own.digests[rows], [NO_IDENTIFIER]))
    identifiers = (
        count_with_noun(identifier_count, "identifier") if identifier_count else "no identifier"
    )
    summary = (
        f"{count_with_noun(len(rows), 'row')}, with {identifiers}, matched nobody in the study"
    )
    is_expected = join.unmatched == "ignore"
    # Looking for the cause takes a second reading, which is spared where no warning is wanted and
    # there is no sign of it.
    cause = ""
    if not is_expected or _starts_with_zeros(main) or _starts_with_zeros(own):
        cause = _explain_by_leading_zeros(main, own, rows)
    table.add_to_account(f"Left out: {summary}.{cause}")
    if not is_expected:
        lines = format_line_numbers(table.lines[rows].tolist())
        message = (
            f"{summary}, on {lines}.{cause} Correct them or, if they are controls or other "
            "patients, add `unmatched: ignore` to this join"
        )
        log.warn(WarningCode.UNMATCHED_IDS, table.place_of_row(rows[0]), message)
    return JoinKey(table.take(np.flatnonzero(is_matched)), own.indexes)

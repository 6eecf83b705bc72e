"""This module puts the rows of several files under one another, matching columns by header."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.header import Header, loose_spelling
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.columns import NO_IDENTIFIER, LabelColumn, ParticipantColumns
from dxreport.study.participants.named import ReadAs
from dxreport.study.participants.origins import Origins
from dxreport.study.participants.whole_columns import (
    WholeColumn,
    end_to_end,
    from_labels,
    put_together,
    take_apart,
)
from dxreport.study.problems import Log, WarningCode, quoted, single_error
from dxreport.study.spec.several_files import Stack


def _without_case(header: str) -> str:
    """Return a header as typed, but in lower case."""
    return values.clean_label(header).casefold()


def _without_punctuation(header: str) -> str:
    """Return a header's letters and digits, with any sign that makes "CD4+" differ from "CD4−"."""
    signs = [character for character in header if character in "+<>≤≥%"]
    if header.rstrip().endswith(("-", "−")):
        signs.append("-")
    return loose_spelling(header) + "".join(signs)


class StackedHeader:
    """A `StackedHeader` holds the headers of all the files, and where each file's columns go."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.names: list[str] = []
        self.lower_names: list[str] = []
        # For each file, its own index of each column of the stacked table that it has.
        self.own_indexes: list[dict[int, int]] = []
        for sheet in sheets:
            self._add(sheet)

    @property
    def index(self) -> Header:
        """Return the index in which to look up a column of the stacked table."""
        return Header(self.names, self.lower_names)

    def _match(
        self, headers: list[str], found: dict[int, int], spell: Callable[[str], str]
    ) -> None:
        """Add to `found` each header not yet in it that is spelt like just one earlier header."""
        free = {n: spell(name) for n, name in enumerate(self.names) if n not in found}
        own = {n: spell(name) for n, name in enumerate(headers) if n not in found.values()}
        free_counts = Counter(free.values())
        own_counts = Counter(own.values())
        stacked_by_spelling = {spelling: index for index, spelling in free.items()}
        for own_index, spelling in own.items():
            if spelling and free_counts[spelling] == own_counts[spelling] == 1:
                found[stacked_by_spelling[spelling]] = own_index

    def _add(self, sheet: Sheet) -> None:
        """Match one more file's columns to those so far, and add any that are new at the end."""
        headers = sheet.header.cells
        found: dict[int, int] = {}
        for spell in (values.clean_label, _without_case, _without_punctuation):
            self._match(headers, found, spell)
        matched = set(found.values())
        for own_index, header in enumerate(headers):
            if own_index not in matched:
                found[len(self.names)] = own_index
                self.names.append(header)
                has_lower_name = own_index < len(sheet.lower_names)
                self.lower_names.append(sheet.lower_names[own_index] if has_lower_name else "")
        self.own_indexes.append(found)


def _fill_for_lacking_column(table: ParticipantColumns, like: WholeColumn, log: Log) -> WholeColumn:
    """Warn that a file lacks a column that is used, and return missing cells to stand for it."""
    sheet = table.sheet
    message = (
        f"this file has no column {quoted(like.header)}, so its {len(table):,} rows have no value "
        "there. If the column has another header, make the two the same; if it was not recorded, "
        "add it with no values"
    )
    log.warn(WarningCode.UNLIKE_FILES, sheet.place(sheet.header.line), message)
    labels = LabelColumn(np.zeros(len(table), np.int32), [values.NO_COLUMN])
    return from_labels(like.header, labels, table.row_origins, like.ways)


def _warn_of_different_codings(parts: list[WholeColumn], log: Log) -> None:
    """Warn if two statistical files give one code of a column different value labels."""
    labels_by_code: dict[str, str] = {}
    for part in parts:
        own_labels = part.coding.labels if part.coding else {}
        for code, label in own_labels.items():
            earlier = labels_by_code.setdefault(code, label)
            if values.spelling_key(earlier) != values.spelling_key(label):
                message = (
                    f"in {quoted(part.header)}, the code {code} means {quoted(label)} here and "
                    f"{quoted(earlier)} in an earlier file. Give the files the same codes"
                )
                log.warn(WarningCode.UNLIKE_FILES, part.origins.files[0].sheet.place(0), message)
                return


def _stack_column(
    tables: Sequence[ParticipantColumns], found: list[WholeColumn | None], log: Log
) -> WholeColumn:
    """Return one column of the stacked table. `found` has each file's own, or else None."""
    present = [column for column in found if column]
    # One file's column may also have been read on a suspicion that the others did not raise.
    ways = set.intersection(*(column.ways for column in present))
    first = present[0].read_only(ways)
    if not ways:
        return first
    parts = []
    for table, column in zip(tables, found, strict=True):
        parts.append(
            column.read_only(ways) if column else _fill_for_lacking_column(table, first, log)
        )
    # Value labels can stand for codes only if all the files agree on them.
    coding = first.coding
    if any(column.coding != coding for column in present):
        coding = None
        if first.numbers:
            _warn_of_different_codings(present, log)
    return replace(end_to_end(parts), coding=coding, lower_header=first.lower_header)


def stack_tables(
    stack: Stack,
    header: StackedHeader,
    tables: Sequence[ParticipantColumns],
    ways_of_names: Collection[ReadAs],
    log: Log,
) -> ParticipantColumns:
    """Return the files' rows in one table, whose account says how many each file gave.

    Any `column` of the files' names comes last, and is read in the ways `ways_of_names`.
    """
    row_count = sum(map(len, tables))
    if row_count > limits.PARTICIPANTS:
        message = f"the files together are over the limit of {limits.PARTICIPANTS:,} participants"
        raise single_error(stack.place_of("files"), f"{message}. Split the study")

    own_columns = [take_apart(table) for table in tables]
    row_origins = Origins.end_to_end([table.row_origins for table in tables])
    columns = []
    for index in range(len(header.names)):
        found = [
            own[indexes[index]] if index in indexes else None
            for own, indexes in zip(own_columns, header.own_indexes, strict=True)
        ]
        columns.append(replace(_stack_column(tables, found, log), origins=row_origins))
    if stack.column:
        names = LabelColumn(row_origins.file_numbers.astype(np.int32), list(stack.files))
        columns.append(from_labels(stack.column, names, row_origins, ways_of_names))

    sizes = [
        f"{quoted(name)} {len(table):,}" for name, table in zip(stack.files, tables, strict=True)
    ]
    sentence = f"Stacked, with {row_count:,} rows in all: {', '.join(sizes)}."
    return put_together(columns, row_origins, account=[sentence])


def refuse_copies(stack: Stack, sheets: Sequence[Sheet]) -> None:
    """Raise if one stacked file is a copy of another, since its people would count twice."""
    first_files: dict[tuple[str, str | None], str] = {}
    for (name, options), sheet in zip(stack.files.items(), sheets, strict=True):
        content = sheet.source.sha256, options.sheet
        if content in first_files:
            message = (
                f"{quoted(options.file)} has the very same content as "
                f"{quoted(first_files[content])}, so its people would count twice. Name each once"
            )
            raise single_error(stack.place_of("files", name), message)
        first_files[content] = options.file


def record_shared_identifiers(table: ParticipantColumns, id_indexes: list[int]) -> None:
    """Say in the account if some identifiers are in several files, and so of several people."""
    for index in table.identifiers.keys() & id_indexes:
        has_identifier = table.identifiers[index] != NO_IDENTIFIER
        people = np.unique(table.identities(index)[has_identifier])
        identifiers = np.unique(table.identifiers[index][has_identifier])
        if len(people) > len(identifiers):
            table.add_to_account(
                f"Some identifiers are in more than one file, and were taken to be different "
                f"people: {len(identifiers):,} identifiers stand for {len(people):,}."
            )

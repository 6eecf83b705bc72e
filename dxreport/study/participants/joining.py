"""This module adds the columns of another file to the people of the main table.

The main table's rows are the study's participants, so a join never adds a row or drops one.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dxreport.study import limits, values
from dxreport.study.participants.columns import NO_IDENTIFIER, ParticipantColumns
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.identifiers import find_repeated_rows
from dxreport.study.participants.merging import merge_cells, merge_rows
from dxreport.study.participants.named import ColumnUse
from dxreport.study.participants.persons import number_people
from dxreport.study.participants.spreading import spread_rows
from dxreport.study.participants.unmatched import JoinKey, drop_unmatched
from dxreport.study.participants.whole_columns import (
    NOT_LOOKED_FOR,
    WholeColumn,
    end_to_end,
    take_apart,
)
from dxreport.study.problems import (
    Log,
    Problem,
    StudyError,
    WarningCode,
    count_with_noun,
    quoted,
    quoted_list,
    single_error,
)
from dxreport.study.spec.several_files import Join

# Finding each person's row


def _refuse_id_in_two_files(main: JoinKey, join: Join) -> None:
    """Raise if two of the stacked files use one identifier, since the join could mean either."""
    origins = main.table.row_origins
    later_rows, earlier_rows = find_repeated_rows(main.digests)
    is_across_files = origins.file_numbers[later_rows] != origins.file_numbers[earlier_rows]
    pairs = zip(later_rows[is_across_files], earlier_rows[is_across_files], strict=True)
    problems = []
    for later, earlier in list(pairs)[: limits.ERRORS]:
        message = (
            f"the id in {main.name} is also that of {origins.cite(earlier, beside=later)}, so a "
            f"row of {quoted(join.file)} could be either person's. Give each person their own id "
            "or, if that file says which cohort each row is of, list both columns under `match`"
        )
        problems.append(Problem(origins.place_of(later), message))
    if problems:
        raise StudyError(problems)


def _refuse_repeated_keys(own: JoinKey, join: Join) -> None:
    """Raise for each row of the joined file that would go to the same person as an earlier one."""
    remedy = (
        "Keep one row for each person. If the rows are parts of one record, add `repeats: merge` "
        "to this join; if each is of another specimen, kit or visit, add `spread`; if the study "
        "has a row for each eye or lesion, list that column and the identifier under `match`"
    )
    if join.spread and join.spread.within:
        remedy = f"List {quoted_list(join.spread.within)} under `match` too, beside the identifier"
    origins = own.table.row_origins
    later_rows, earlier_rows = find_repeated_rows(own.digests)
    problems = []
    for later, earlier in zip(later_rows[: limits.ERRORS], earlier_rows, strict=False):
        message = f"this row has the same {own.name} as line {origins.lines[earlier]}. {remedy}"
        problems.append(Problem(origins.place_of(later), message))
    if problems:
        raise StudyError(problems)


def _word_conflict_in_file(name: str, other: str) -> str:
    """Word the error for two rows of a joined file that are merged, but disagree."""
    return (
        f"{name} differs from {other}, which is of the same person. Correct one, or drop it with "
        "`exclude` in this join"
    )


def _one_row_each(
    joined: FileContext, join: Join, person: np.ndarray, uses: Sequence[ColumnUse]
) -> FileContext:
    """Spread or merge the rows of a joined file, as its join says. `person` says whose each is."""
    if join.spread:
        return spread_rows(joined, join.spread, person, uses, join.prefixed)
    row_count = len(joined.columns)
    merged = merge_rows(joined, person, _word_conflict_in_file)
    merged.columns.add_to_account(
        f"{count_with_noun(row_count, 'row')} were merged into {len(merged.columns):,}."
    )
    return merged


def _partners_by_key(main: JoinKey, own: JoinKey) -> np.ndarray:
    """Return each main row's row in the joined file, negative if none, and say how many have."""
    partners = pd.Index(own.digests).get_indexer(pd.Index(main.digests))
    has_partner = partners >= 0
    sentence = (
        f"Joined on {own.name}: of the {count_with_noun(len(partners), 'row')} in the study, "
        f"{has_partner.sum():,} matched a row here and {(~has_partner).sum():,} did not."
    )
    if without_key := np.count_nonzero(main.digests == NO_IDENTIFIER):
        sentence += f" Of those, {without_key:,} had no {main.name}."
    if shared := np.count_nonzero(np.bincount(partners[has_partner]) > 1):
        sentence += f" Of the rows here, {shared:,} went to more than one."
    own.table.add_to_account(sentence)
    return np.where(main.digests == NO_IDENTIFIER, NOT_LOOKED_FOR, partners)


def _partners_by_position(
    table: ParticipantColumns, joined: ParticipantColumns, join: Join, log: Log
) -> np.ndarray:
    """Return each main row's row in a joined file that is in the same order, or raise."""
    if len(table) != len(joined):
        message = (
            f"the study has {count_with_noun(len(table), 'row')} and {quoted(join.file)} has "
            f"{len(joined):,}, so they cannot be matched by position. A row that is wholly blank "
            "is not counted: write NA in it"
        )
        raise single_error(join.place_of("match"), message)

    # Blank rows are passed over, so two files that have them in different places are out of step.
    has_rows_as_typed = not (table.cell_origins or joined.cell_origins or join.exclude)
    if has_rows_as_typed and len(table.row_origins.files) == 1:
        is_out_of_step = np.diff(table.lines) != np.diff(joined.lines)
        if is_out_of_step.any():
            message = (
                "from here the two files pass over different lines, so their rows may be out of "
                "step. Write NA in any row that is wholly blank, or match on an identifier"
            )
            place = joined.place_of_row(int(is_out_of_step.argmax()) + 1)
            log.warn(WarningCode.UNLIKE_FILES, place, message)
    joined.add_to_account(f"Joined by position, row for row: {len(table):,} matched.")
    return np.arange(len(table))


# Adding the columns


def _word_conflict_between_files(join: Join, name: str, other: str) -> str:
    """Word the error for a header that both files have, with different values for one person."""
    return (
        f"{name} differs from {other}, which is of the same person. If they are two different "
        f"things, add `prefix: lab` to the join of {quoted(join.file)}, and call this one "
        f'"lab {name[1:]}; otherwise correct one'
    )


def _reconcile(
    context: FileContext, join: Join, main: WholeColumn, joined: WholeColumn
) -> WholeColumn:
    """Return one column for a header that both files have, in which each fills the other's gaps."""
    ways = main.ways & joined.ways
    if not ways:
        return main
    both = end_to_end([main.read_only(ways), joined.read_only(ways)])
    person = np.tile(np.arange(len(context.columns)), 2)
    merged = merge_cells(context, both, person, partial(_word_conflict_between_files, join))
    # Where the main file's column was also read as identifiers, that marks it as private.
    identifiers = main.identifiers if merged.identifiers is None else merged.identifiers
    return replace(merged, identifiers=identifiers, percentage_count=main.percentage_count)


def _add_columns(
    context: FileContext, join: Join, joined: list[WholeColumn], partners: np.ndarray
) -> tuple[list[WholeColumn], list[str]]:
    """Return the main table's columns with the joined ones, and the used headers that both have."""
    table = context.columns
    columns = take_apart(table)
    main_indexes = {}
    for index, column in enumerate(columns):
        main_indexes[values.clean_label(column.header).casefold()] = index

    in_both = []
    for column in joined:
        header = join.prefixed(column.header)
        column = replace(column, header=header, lower_header=join.prefixed(column.lower_header))
        column = column.take_or_fill(partners, table.row_origins)
        main_index = main_indexes.get(values.clean_label(header).casefold()) if header else None
        if main_index is None:
            columns.append(column)
            continue
        if column.ways & columns[main_index].ways:
            in_both.append(header)
        columns[main_index] = _reconcile(context, join, columns[main_index], column)
    return columns, in_both


def join_file(
    context: FileContext,
    joined: FileContext,
    join: Join,
    main_id: str | None,
    uses: Sequence[ColumnUse],
) -> list[WholeColumn]:
    """Return the columns of the main table, followed by those that a joined file adds.

    Each context has the indexes of the columns that its side is matched on. `uses` are the columns
    that later steps need.
    """
    headers = join.matched_headers(main_id)
    is_grouped = join.spread or join.repeats
    if headers:
        main = JoinKey(context.columns, [context.indexes[name] for name in headers])
        key_indexes = [joined.indexes[name] for name in headers.values()]
        if list(headers) == [main_id] and len(context.columns.row_origins.files) > 1:
            _refuse_id_in_two_files(main, join)
        own = drop_unmatched(main, JoinKey(joined.columns, key_indexes), join, context.log)
        joined = joined.with_columns(own.table)
        if is_grouped:
            person, _ = pd.factorize(own.digests)
            joined = _one_row_each(joined, join, person, uses)
            own = JoinKey(joined.columns, key_indexes)
        _refuse_repeated_keys(own, join)
        partners = _partners_by_key(main, own)
    else:
        key_indexes = []
        if is_grouped:
            key_indexes = [joined.indexes[join.id or main_id or ""]]
            person = number_people(joined.columns, key_indexes[0])
            joined = _one_row_each(joined, join, person, uses)
        partners = _partners_by_position(context.columns, joined.columns, join, context.log)

    own_columns = take_apart(joined.columns)
    added = [column for index, column in enumerate(own_columns) if index not in key_indexes]
    columns, in_both = _add_columns(context, join, added, partners)
    if in_both:
        joined.columns.add_to_account(
            f"The study's rows also have {quoted_list(in_both)}. The two files were checked "
            "against each other, and a gap in one was filled from the other."
        )
    return columns

"""This module reads a participant file from start to finish, in `read_people`."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dxreport.study import limits
from dxreport.study.files.sheet import Sheet, WantedTable
from dxreport.study.files.source import Source
from dxreport.study.model import INDETERMINATE, MISSING, ExclusionCounts, People
from dxreport.study.participants import persons
from dxreport.study.participants.columns import NeededColumns, ParticipantColumns
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.exclusions import KEPT, apply_exclusions, count_excluded
from dxreport.study.participants.interpretation import interpret_columns
from dxreport.study.participants.named import (
    ReadAs,
    check_conflicting_uses,
    count_names_in_row,
    indexes_read,
    list_column_uses,
    locate_columns,
)
from dxreport.study.participants.rows import read_columns
from dxreport.study.participants.spec_checks import check_spec
from dxreport.study.participants.strays import warn_of_stray_rows
from dxreport.study.participants.unread import SuspectColumns, find_suspects, warn_of_suspects
from dxreport.study.problems import (
    Log,
    StudyError,
    WarningCode,
    count_with_noun,
    quoted,
    quoted_list,
    single_error,
)
from dxreport.study.spec.data_files import Participants
from dxreport.study.spec.schema import Description


def _open_and_locate(
    open_sheet: Callable[[WantedTable], Sheet], spec: Participants, is_latent: bool, log: Log
) -> tuple[Sheet, dict[str, int]]:
    """Open the file, and return it with the index of each column that the study names.

    Faults in the study's keys and columns that are not found are raised together.
    """
    own_log = Log()
    uses = list(list_column_uses(spec))
    check_spec(spec, is_latent, own_log)
    score_header = partial(count_names_in_row, uses=uses)
    sheet = open_sheet(WantedTable(score_header, len(uses), limits.PARTICIPANTS, "participants"))
    indexes = locate_columns(sheet, uses, own_log)
    if own_log.errors:
        # A wrong encoding in any column may be why one was not found.
        sheet.warn_of_guessed_text(range(len(sheet.header.cells)), log)
    else:
        check_conflicting_uses(sheet, spec, indexes, own_log)
        log.advice += own_log.advice
    if own_log.errors or spec.is_faulty:
        raise StudyError(own_log.errors)
    return sheet, indexes


def _read_needed_columns(
    sheet: Sheet, spec: Participants, indexes: dict[str, int], log: Log
) -> tuple[ParticipantColumns, SuspectColumns]:
    """Read the columns that the study names, and any that may show that a row is not one person.

    The second value says which the latter are. A file with no rows is refused.
    """
    named: dict[ReadAs, set[int]] = defaultdict(set)
    for use in list_column_uses(spec):
        named[use.read_as].add(indexes[use.name])
    sheet.warn_of_guessed_text(named["numbers"] | named["labels"], log)
    suspects = find_suspects(sheet, spec, indexes)
    needed = NeededColumns(
        numbers=named["numbers"],
        labels=named["labels"] | suspects.readings,
        identifiers=named["identifiers"] | suspects.identifiers | suspects.possible_identifiers,
    )
    columns = read_columns(sheet, needed, log)
    if not len(columns):
        message = "there is no row under the header. Add one for each person"
        raise single_error(sheet.place(sheet.header.line), message)
    # An exclusion with `is_not` would take a stray row, and then gives its own warning.
    if not any(exclusion.is_not for exclusion in spec.exclude):
        warn_of_stray_rows(columns, log)
    return columns, suspects


def _describe_unused_cells(
    columns: ParticipantColumns, spec: Participants, indexes: dict[str, int]
) -> list[str]:
    """Return the account's sentences on blank rows at the end and on unused columns, if any."""
    sentences = []
    is_blank = persons.mark_blank_rows(columns, indexes.get(spec.count or ""))
    # Counting from the end, the first row that is not blank has this many blank ones before it.
    trailing_blanks = int(is_blank[::-1].argmin())
    if trailing_blanks:
        sentences.append(f"The last {trailing_blanks:,} had no value in any column that is used.")
    used = indexes_read(spec, indexes)
    headers = columns.sheet.header.cells
    unused = [header for index, header in enumerate(headers) if header and index not in used]
    if unused:
        sentences.append(f"Not used: {quoted_list(unused)}.")
    return sentences


def _arrange_rows(context: FileContext, spec: Participants) -> ParticipantColumns:
    """Merge, expand or cluster the rows as the study says, and add their number to the account."""
    columns = context.columns
    indexes = context.indexes
    rows = count_with_noun(len(columns), "row")
    if spec.id and spec.repeats == "merge":
        columns = persons.merge_rows(context, indexes[spec.id])
        summary = (
            f"{rows} for {count_with_noun(len(columns), 'participant')}, merged by "
            f"{quoted(spec.id)}."
        )
    elif spec.count:
        if spec.id:
            persons.refuse_repeated_ids(columns, indexes[spec.id], context.log)
        columns = persons.expand_counted_rows(columns, indexes[spec.count], context.log)
        participants = count_with_noun(len(columns), "participant")
        summary = f"{rows} for {participants}, counted by {quoted(spec.count)}."
    elif spec.id and spec.repeats == "cluster":
        _, person = np.unique(columns.identifiers[indexes[spec.id]], return_inverse=True)
        columns = replace(columns, person=person)
        summary = f"{rows}."
    elif spec.exclude:
        summary = f"{rows}."
    else:
        summary = f"{rows}, one for each participant."
    sentences = [summary, *_describe_unused_cells(columns, spec, indexes)]
    columns.add_to_account(" ".join(sentences))
    return columns


def _dividing_indexes(spec: Participants, indexes: dict[str, int]) -> set[int]:
    """Return the indexes of the columns that exclude rows or divide them into subgroups."""
    names = [exclusion.column for exclusion in spec.exclude]
    names += [subgroup.column or key for key, subgroup in spec.subgroups.items()]
    return {indexes[name] for name in names}


def _remove_excluded(
    context: FileContext, spec: Participants
) -> tuple[FileContext, ExclusionCounts]:
    """Return the context without the rows that the study excludes, and the numbers excluded."""
    if not spec.exclude:
        return context, ExclusionCounts({}, {})
    reasons = apply_exclusions(context, spec)
    excluded = count_excluded(context, spec, reasons)
    remaining = context.columns.take(np.flatnonzero(reasons == KEPT))
    noun = "Units" if spec.repeats == "cluster" else "Participants"
    remaining.add_to_account(f"{noun} after the exclusions: {len(remaining):,}.")
    return replace(context, columns=remaining), excluded


def _warn_of_empty_tests(people: People, spec: Participants, log: Log) -> None:
    """Warn of each test for which nobody in any population has both a result and a verdict."""
    for test in people.tests:
        results = people.outcome(test)
        verdicts = people.with_reference_of(test).reference
        has_both = (results < INDETERMINATE) & (verdicts < INDETERMINATE)
        if (has_both & (people.population_index >= 0)).any():
            continue
        if (results == MISSING).all():
            lack = "no values"
        else:
            lack = "no positive or negative result beside the reference's"
        message = (
            f"{quoted(test)} has {lack}, so it is not in the report. "
            "Check its `column`, or remove it from `tests`"
        )
        log.warn(WarningCode.NO_RESULTS, spec.place_of("tests", test), message)


def read_people(
    open_sheet: Callable[[WantedTable], Sheet],
    spec: Participants,
    declared_populations: list[str],
    study: Description,
    log: Log,
) -> tuple[People, Source]:
    """Read a participant file, and return its people and its source, which holds the account.

    `declared_populations` are the ids under `populations` that no other data use. An error that
    stops the reading is raised as a `StudyError`, and the others go to the log with the warnings.
    """
    sheet, indexes = _open_and_locate(open_sheet, spec, study.latent is not None, log)
    columns, suspects = _read_needed_columns(sheet, spec, indexes, log)
    context = FileContext(columns, indexes, spec.missing, log, study.labels)
    del columns  # so that each step below frees the arrays of the last

    context = replace(context, columns=_arrange_rows(context, spec))
    if spec.id and spec.repeats == "cluster":
        dividing = _dividing_indexes(spec, indexes)
        persons.warn_of_unfilled_units(context.columns, indexes[spec.id], dividing, log)
    context, excluded = _remove_excluded(context, spec)
    # Repeats are looked for only here, since an exclusion may keep one visit of each person.
    if spec.id and not spec.count and spec.repeats != "cluster":
        persons.refuse_repeated_ids(context.columns, indexes[spec.id], log)

    people = interpret_columns(context, spec, declared_populations, excluded)
    first_test = next(iter(spec.tests), "")
    warn_of_suspects(context.columns, suspects, people.with_reference_of(first_test), log)
    _warn_of_empty_tests(people, spec, log)
    return people, sheet.source

"""This module reads a study's participants from start to finish, in `read_people`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet, WantedTable
from dxreport.study.files.source import Source
from dxreport.study.model import INDETERMINATE, MISSING, ExclusionCounts, People
from dxreport.study.participants import persons
from dxreport.study.participants.columns import ParticipantColumns
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.exclusions import KEPT, apply_exclusions, count_excluded
from dxreport.study.participants.gathering import Gatherer
from dxreport.study.participants.interpretation import interpret_columns
from dxreport.study.participants.named import (
    check_conflicting_uses,
    is_exactly_in,
    list_column_uses,
    locate_columns,
    uses_of_files,
)
from dxreport.study.participants.opening import Opener
from dxreport.study.participants.spec_checks import check_derivations, check_spec
from dxreport.study.participants.unread import warn_of_suspects
from dxreport.study.problems import (
    Log,
    StudyError,
    WarningCode,
    count_with_noun,
    quoted,
)
from dxreport.study.spec.data_files import Participants
from dxreport.study.spec.file_options import NamedFile
from dxreport.study.spec.schema import Description

OTHER_SOURCES = (
    " If it is in another file, add that under `join`; if it is worked out from other columns, add "
    "it under `derive`."
)


def _locate_all(
    headers: Sequence[str], lower_headers: Sequence[str], where: str, spec: Participants, log: Log
) -> dict[str, int]:
    """Return the index of each column that the study names, and log any that is not found.

    The derived columns follow those that have these headers. `where` names the table for an error.
    """
    for name in spec.derive:
        if is_exactly_in(Header(headers), name):
            message = f"there is already a column {quoted(name)}. Give the derived one another name"
            log.error(spec.place_of("derive", name), message)
    if log.errors and spec.derive:
        return {}
    header = Header([*headers, *spec.derive], lower_headers)
    indexes = locate_columns(header, list(list_column_uses(spec)), where, log, OTHER_SOURCES)
    if not log.errors:
        check_conflicting_uses(header, spec, indexes, log)
    return indexes


def _check_before_reading(sheets: list[Sheet], spec: Participants, own_log: Log, log: Log) -> None:
    """Raise the faults in the study's keys, which `own_log` holds, before any row is read.

    Where the first file's header is already that of the whole table, any column that is not found
    is raised with them.
    """
    if not (spec.has_several_files or spec.spread):
        (sheet,) = sheets
        _locate_all(*sheet.header_rows, sheet.source.name, spec, own_log)
        if own_log.errors:
            # A wrong encoding in any column may be why one was not found.
            sheet.warn_of_guessed_text(range(len(sheet.header.cells)), log)
    if own_log.errors or spec.is_faulty:
        raise StudyError(own_log.errors)


def _check_all_were_read(
    table: ParticipantColumns, spec: Participants, indexes: dict[str, int], log: Log
) -> None:
    """Log an error for a position beyond the main file, or at a column that was spread."""
    read = {
        "numbers": table.numbers.keys(),
        "labels": table.labels.keys(),
        "identifiers": table.identifiers.keys(),
    }
    for use in list_column_uses(spec):
        index = indexes[use.name]
        if use.read_as in read and index < len(table.headers) and index not in read[use.read_as]:
            message = f"there is no column {quoted(use.name)} to read. Name it by its whole header"
            log.error(use.place, message)


def _make_context(
    table: ParticipantColumns, spec: Participants, study: Description, log: Log
) -> FileContext:
    """Return the context of the gathered table, which has a place for each derived column."""
    own_log = Log()
    where = "the files" if spec.has_several_files else table.sheet.source.name
    indexes = _locate_all(table.headers, table.lower_headers, where, spec, own_log)
    if not own_log.errors:
        _check_all_were_read(table, spec, indexes, own_log)
        check_derivations(spec, indexes, own_log)
    if own_log.errors:
        raise StudyError(own_log.errors)
    log.advice += own_log.advice

    derived = {}
    for name, entry in spec.derive.items():
        derived[indexes[name]] = [indexes[part] for part in entry.parts]
    table = replace(table, headers=[*table.headers, *spec.derive], derived=derived)
    return FileContext(table, indexes, spec.missing, log, study.labels)


def _describe_blank_ending(columns: ParticipantColumns, count_index: int | None) -> str:
    """Return the account's sentence on blank rows at the end, or "" if there are none."""
    is_blank = persons.mark_blank_rows(columns, count_index)
    # Counting from the end, the first row that is not blank has this many blank ones before it.
    trailing_blanks = int(np.atleast_1d(is_blank)[::-1].argmin())
    if not trailing_blanks:
        return ""
    return f"The last {trailing_blanks:,} had no value in any column that is used."


def _arrange_rows(context: FileContext, spec: Participants, gatherer: Gatherer) -> FileContext:
    """Expand or cluster the rows as the study says, and add their number to the account."""
    columns = context.columns
    indexes = context.indexes
    rows = count_with_noun(len(columns), "row")
    summary = "" if spec.has_several_files else f"{rows}."  # Several files have each said theirs.
    if spec.count:
        if spec.id:
            persons.refuse_repeated_ids(columns, indexes[spec.id], context.log)
        columns = persons.expand_counted_rows(columns, indexes[spec.count], context.log)
        participants = count_with_noun(len(columns), "participant")
        summary = f"{rows} for {participants}, counted by {quoted(spec.count)}."
    elif spec.id and spec.repeats == "cluster":
        _, person = np.unique(columns.identities(indexes[spec.id]), return_inverse=True)
        columns = replace(columns, person=person)
    elif not spec.exclude:
        summary = f"{rows}, one for each participant."
    blank_ending = _describe_blank_ending(columns, indexes.get(spec.count or ""))
    sentences = [gatherer.summary or summary, blank_ending, gatherer.unused]
    if any(sentences):
        columns.add_to_account(" ".join(filter(None, sentences)))
    return context.with_columns(columns)


def _dividing_indexes(spec: Participants, indexes: dict[str, int]) -> set[int]:
    """Return the indexes of the columns that exclude rows or divide them into subgroups."""
    names = [exclusion.column for exclusion in spec.exclude]
    names += [subgroup.column or key for key, subgroup in spec.plain_subgroups.items()]
    return {indexes[name] for name in names}


def _remove_excluded(
    context: FileContext, spec: Participants
) -> tuple[FileContext, ExclusionCounts]:
    """Return the context without the rows that the study excludes, and the numbers excluded."""
    if not spec.exclude:
        return context, ExclusionCounts({}, {})
    reasons = apply_exclusions(context, spec.exclude, spec)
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


def _derive_and_exclude(
    context: FileContext, spec: Participants
) -> tuple[FileContext, ExclusionCounts]:
    """Add the derived columns, and return those who are not excluded with the numbers who are."""
    if not spec.derive:
        return _remove_excluded(context, spec)
    from dxreport.study.participants import deriving  # This loads pandas.

    deriving.derive_columns(context, spec)
    context, excluded = _remove_excluded(context, spec)
    if not deriving.check_parts(context, spec):
        # The errors are in the log, and any later ones would follow from them.
        raise StudyError([])
    return context, excluded


def read_people(
    open_sheet: Callable[[NamedFile, WantedTable], Sheet],
    spec: Participants,
    declared_populations: list[str],
    study: Description,
    log: Log,
) -> tuple[People, list[Source]]:
    """Read the participants' files, and return the people and each file with its account.

    The steps are to stack, spread, merge, join, derive and exclude, in that order.
    `declared_populations` are the ids under `populations` that no other data use. An error that
    stops the reading is raised as a `StudyError`, and the others go to the log with the warnings.
    """
    own_log = Log()
    check_spec(spec, study.latent is not None, own_log)
    if bool(spec.file) == bool(spec.stack):  # That is an error, and leaves no file to look in.
        raise StudyError(own_log.errors)
    gatherer = Gatherer(Opener(open_sheet, spec.missing), spec, uses_of_files(spec), log)
    sheets = gatherer.open_main_files()
    _check_before_reading(sheets, spec, own_log, log)

    # Each step takes the place of the last, which frees its arrays.
    context = _make_context(gatherer.gather(sheets), spec, study, log)
    context = _arrange_rows(context, spec, gatherer)
    id_index = context.indexes.get(spec.id or "")
    if id_index is not None and spec.repeats == "cluster":
        dividing = _dividing_indexes(spec, context.indexes) - context.columns.derived.keys()
        persons.warn_of_unfilled_units(context.columns, id_index, dividing, log)
    context, excluded = _derive_and_exclude(context, spec)
    # Repeats are looked for only here, since an exclusion may keep one visit of each person.
    if id_index is not None and not spec.count and spec.repeats != "cluster":
        persons.refuse_repeated_ids(context.columns, id_index, log)

    people = interpret_columns(context, spec, declared_populations, excluded)
    judged = people.with_reference_of(next(iter(spec.tests), ""))
    warn_of_suspects(gatherer.suspect_files, context.columns.row_origins, judged, log)
    _warn_of_empty_tests(people, spec, log)
    return people, gatherer.sources

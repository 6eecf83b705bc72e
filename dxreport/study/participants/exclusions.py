"""This module finds the rows to exclude, each for the first reason that applies, and counts them.

A person with several rows is counted once, under the reason that took the last of their rows.
"""

from collections import Counter, defaultdict

import numpy as np

from dxreport.study import values
from dxreport.study.exclusions import find_excluded_labels
from dxreport.study.model import ExclusionCounts
from dxreport.study.notation import Notation
from dxreport.study.participants.account import list_label_sizes
from dxreport.study.participants.columns import NO_IDENTIFIER, LabelColumn
from dxreport.study.participants.context import FileContext, number_or_none
from dxreport.study.participants.descriptive import find_result_spec
from dxreport.study.participants.measurements import MeasurementColumn, is_blank_or_dash
from dxreport.study.participants.strays import warn_if_excluded_row_is_stray
from dxreport.study.problems import count_with_noun, quoted, single_error
from dxreport.study.spec.data_files import Labelled, Participants
from dxreport.study.spec.file_options import Exclusion
from dxreport.study.spec.kinds import Cutoff
from dxreport.study.values import spelling_key

KEPT = -1  # the reason of a row that no exclusion takes
REMEDY_FOR_WORDS = (
    "If it stands for no value, list it under `missing`; "
    "to exclude it, put an `is` entry before this one"
)


def _exclude_by_cutoff(
    context: FileContext, name: str, cutoff: Cutoff, rows: np.ndarray
) -> tuple[np.ndarray, str]:
    """Return whether each of these rows meets a cut-off, and any details for the account.

    A row with no value is not excluded.
    """
    remaining = context.select(name, rows)
    column = MeasurementColumn(remaining, name, Labelled(), REMEDY_FOR_WORDS, Notation(cutoff.form))
    column.refuse_values_straddling(cutoff, REMEDY_FOR_WORDS)
    details = []
    # A cut-off on a private column would itself name somebody.
    is_private = column.index in context.columns.identifiers or column.guard.has_personal_header
    if not is_private:
        details.append(str(cutoff))
    missing_count = np.count_nonzero(np.isnan(column.values))
    if missing_count:
        details.append(f"{missing_count:,} with no value stay")
    return cutoff.is_met_by(column.values), "; ".join(details)


def _exclude_by_label(
    context: FileContext, exclusion: Exclusion, rows: np.ndarray
) -> tuple[np.ndarray, str]:
    """Return whether `is` or `is_not` excludes each of these rows, and the labels that it took.

    The labels are worded for the account. That text is empty if the column is private.
    """
    index = context.indexes[exclusion.column]
    labels = context.columns.labels[index]
    guard = context.make_guard(index, labels)
    holds_identifiers = index in context.columns.identifiers
    is_private = holds_identifiers or guard.has_personal_header or guard.identifies_people()
    quote = None if is_private else guard.quote_all
    listed = exclusion.among or exclusion.is_not
    listed_texts = context.cell_texts(exclusion.column, listed, exclusion.place_of())
    excluded_labels = find_excluded_labels(
        exclusion, listed_texts, labels.present, context.log, quote
    )
    context.check_broken_cells(index, labels)

    remaining = labels.take(rows)
    is_excluded = remaining.is_among(excluded_labels)
    if is_private:
        return is_excluded, ""
    sizes = remaining.present
    excluded_sizes = [(label, sizes.get(label, 0)) for label in excluded_labels]
    return is_excluded, list_label_sizes(excluded_sizes, guard)


def _has_no_value(context: FileContext, name: str, spec: Participants | None) -> np.ndarray:
    """Tell, for each row, whether a column has no value there.

    A cell that the study reads as a test's or the reference's result has a value, even a blank
    under `blank: negative`. A dash has none, unless the column holds labels.
    """
    index = context.indexes[name]
    columns = context.columns
    if index not in columns.numbers:
        return np.asarray(columns.identifiers[index] == NO_IDENTIFIER)
    cells = columns.numbers[index]
    as_result = find_result_spec(context, name, spec) if spec else None
    listed = context.listed_results(context.with_cell_texts(name, as_result or Labelled(), True))
    holds_numbers = index not in columns.labels and not np.isnan(cells.values).all()

    def means_no_value(word: str) -> bool:
        if spelling_key(word) in listed:
            return False
        is_blank = is_blank_or_dash(word) if holds_numbers else not word
        if is_blank and as_result and as_result.blank == "negative":
            return False
        return context.is_missing(word) or (holds_numbers and values.is_missing(word))

    listed_numbers = list(map(number_or_none, listed))
    codes = [number for number in context.missing_numbers if number not in listed_numbers]
    is_missing_word = cells.words.is_among(filter(means_no_value, cells.words.names))
    return np.asarray(is_missing_word | np.isin(cells.values, codes))


def _apply_one(
    context: FileContext, exclusion: Exclusion, rows: np.ndarray, spec: Participants | None
) -> tuple[np.ndarray, str]:
    """Return whether an exclusion takes each of these rows, and any details for the account."""
    name = exclusion.column
    context = context.about(name)
    if exclusion.rule:
        is_excluded, details = _exclude_by_cutoff(context, name, exclusion.rule, rows)
    elif exclusion.missing is None:
        is_excluded, details = _exclude_by_label(context, exclusion, rows)
    else:
        is_excluded = _has_no_value(context, name, spec)[rows] == exclusion.missing
        details = "no value" if exclusion.missing else "any value"

    # A value that could not be derived is not known to be missing, so that row stays for its error.
    index = context.indexes[name]
    if index in context.columns.derived:
        words = context.columns.numbers[index].words
        is_excluded &= ~words.is_among([values.NOT_DERIVED])[rows]
    return is_excluded, details


def apply_exclusions(
    context: FileContext,
    exclusions: list[Exclusion],
    spec: Participants | None = None,
    verb: str = "Excluded",
) -> np.ndarray:
    """Return each row's reason: the index of the first exclusion that takes it, or KEPT.

    Each exclusion is added to the account after `verb`, and one that leaves nobody is refused.
    `spec` is given once the columns have the names by which its tests are read.
    """
    columns = context.columns
    reasons = np.full(len(columns), KEPT, np.int32)
    for number, exclusion in enumerate(exclusions):
        name = exclusion.column
        rows = np.flatnonzero(reasons == KEPT)
        is_excluded, details = _apply_one(context, exclusion, rows, spec)
        if is_excluded.all():
            message = (
                "this exclusion leaves nobody: it takes all the "
                f"{count_with_noun(len(rows), 'row')} that remained. Check its column, and whether "
                "`is` or `is_not` is meant"
            )
            raise single_error(exclusion.place_of(), message)
        reasons[rows[is_excluded]] = number
        sentence = (
            f"{verb} as {quoted(exclusion.reason)}: {np.count_nonzero(is_excluded):,}, "
            f"by {columns.quoted_name(context.indexes[name])}"
        )
        if details:
            sentence += f": {details}"
        columns.add_to_account(f"{sentence}.")
    for row in (0, len(columns) - 1):  # where units and totals stand
        if reasons[row] != KEPT and exclusions[reasons[row]].is_not:
            warn_if_excluded_row_is_stray(columns, row, context.log)
    return reasons


def _one_row_per_excluded_person(reasons: np.ndarray, digests: np.ndarray) -> np.ndarray:
    """Return the index of one row for each person who is excluded, given each row's identifier.

    Someone with a row that stays is not excluded. Anyone else is counted under the last exclusion
    that takes a row of theirs. Each row without an identifier counts as a person.
    """
    rows = np.flatnonzero(reasons != KEPT)
    has_identifier = digests[rows] != NO_IDENTIFIER
    anonymous_rows = rows[~has_identifier]
    identified_rows = rows[has_identifier]
    has_row_kept = np.isin(digests[identified_rows], digests[reasons == KEPT])
    identified_rows = identified_rows[~has_row_kept]
    latest_reason_first = identified_rows[np.argsort(-reasons[identified_rows], kind="stable")]
    _, first_of_person = np.unique(digests[latest_reason_first], return_index=True)
    return np.concatenate([anonymous_rows, latest_reason_first[first_of_person]])


def count_excluded(
    context: FileContext, spec: Participants, reasons: np.ndarray
) -> ExclusionCounts:
    """Count the people excluded for each reason, overall and in each population.

    Rows are counted instead if they are clustered units, or if no `id` tells whose they are. The
    account of the reading notes any further rows of one person.

    The reasons are in the study's order. Populations are keyed by their spelling, or by "" where
    there is no column of populations.
    """
    columns = context.columns
    is_every_row_counted = spec.count or spec.repeats == "cluster"
    if spec.id and not is_every_row_counted:
        digests = columns.identities(context.indexes[spec.id])
        rows = _one_row_per_excluded_person(reasons, digests)
    else:
        rows = np.flatnonzero(reasons != KEPT)
    if spec.population:
        populations = columns.labels[context.indexes[spec.population]].take(rows)
    else:
        populations = LabelColumn(np.zeros(len(rows), np.int32), [""])

    overall: Counter[str] = Counter()
    by_population: dict[str, Counter[str]] = defaultdict(Counter)
    for number, exclusion in enumerate(spec.exclude):
        with_reason = np.flatnonzero(reasons[rows] == number)
        for label, size in populations.take(with_reason).present.items():
            overall[exclusion.reason] += size
            by_population[spelling_key(label)][exclusion.reason] += size

    uncounted_rows = np.count_nonzero(reasons != KEPT) - len(rows)
    if uncounted_rows:
        columns.add_to_account(
            f"Of the rows excluded, {uncounted_rows:,} were further rows of one person, "
            "and are not counted as people."
        )
    return ExclusionCounts(
        dict(overall), {key: dict(counts) for key, counts in by_population.items()}
    )

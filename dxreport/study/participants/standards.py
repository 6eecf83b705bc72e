"""This module reads a reference standard from labels, from a cut-off, or from several columns."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from dxreport.study.model import (
    INDETERMINATE,
    MISSING,
    NEGATIVE,
    RESULT_NAMES,
    PartialReference,
    ReferenceStandard,
    combined_outcome,
)
from dxreport.study.notation import Notation
from dxreport.study.participants.account import word_advice_on_gaps
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.measurements import MeasurementColumn, is_blank_or_dash
from dxreport.study.participants.results import read_results
from dxreport.study.participants.scores import (
    build_score,
    list_unexplained_gaps,
    read_measurements,
    record_with_cutoff,
    warn_if_all_on_one_side,
    warn_of_zeros,
)
from dxreport.study.problems import WarningCode, count_with_noun, quoted
from dxreport.study.spec.data_files import Reference
from dxreport.study.spec.kinds import Cutoff, Side

FEWEST_ZEROS = 3  # for a warning that 0 may stand for a negative result
MOST_GAPS = 32  # enough for every set of five parts


def _warn_of_lost_negatives(column: MeasurementColumn, verdicts: np.ndarray) -> bool:
    """Warn if the cells read as missing outnumber the negatives, and return whether it warned.

    That is evidence enough, since there is no other reference standard to compare them with.
    """
    gaps = list_unexplained_gaps(column)
    is_gap = column.cells.words.is_among(gaps)
    gap_count = int(is_gap.sum())
    if column.spec.blank == "missing" or gap_count <= np.count_nonzero(verdicts == NEGATIVE):
        return False
    contents, advice = word_advice_on_gaps([word for word in gaps if not is_blank_or_dash(word)])
    message = (
        f"the column {quoted(column.title)} {contents} in {count_with_noun(gap_count, 'row')}, "
        f"read as missing. {advice}"
    )
    place = column.context.columns.first_place(is_gap)
    column.context.log.warn(WarningCode.BLANK_RESULTS, place, message)
    return True


def _read_with_cutoff(
    context: FileContext, name: str, spec: Reference, cutoff: Cutoff, role: str
) -> np.ndarray:
    """Return the verdicts that a cut-off gives on a column of numbers, and warn of misreadings."""
    column = read_measurements(context, name, spec)
    score = build_score(column, cutoff, cutoff.lower_is_positive)
    assert score.threshold is not None
    verdicts: np.ndarray = score.outcome(score.threshold)
    record_with_cutoff(column, cutoff, role)
    if cutoff.lower_is_positive:
        zero_count = int(np.count_nonzero(column.values == 0))
        if zero_count >= FEWEST_ZEROS:
            warn_of_zeros(column, count_with_noun(zero_count, "row"))
    has_lost_negatives = _warn_of_lost_negatives(column, verdicts)
    if not has_lost_negatives:
        subject = f"the reference {quoted(column.title)}"
        remedy = "Check the unit of `positive_if`"
        warn_if_all_on_one_side(column, verdicts[verdicts < INDETERMINATE], subject, remedy)
    return verdicts


def _read_single_column(context: FileContext, spec: Reference, role: str) -> np.ndarray:
    """Return each row's result in one column of a reference standard."""
    assert spec.column is not None
    if spec.positive_if:
        return _read_with_cutoff(context, spec.column, spec, spec.positive_if, role)
    return read_results(context, spec.column, spec, role)


def _warn_of_empty_part(context: FileContext, part: Reference, results: np.ndarray) -> None:
    """Warn of a part that nobody had, which leaves the reference only one of its two verdicts."""
    if (results < INDETERMINATE).any():
        return
    message = (
        f"the column {quoted(context.title(part.column or ''))} has no positive or negative "
        "result, so everyone whom the other parts of the reference do not settle is left out. "
        "Check its `column`, or remove this part"
    )
    context.log.warn(WarningCode.NO_RESULTS, part.place_of("column"), message)


def _combine_parts(spec: Reference, results: Iterator[np.ndarray]) -> np.ndarray:
    """Apply a reference standard's rule to the results of its single columns.

    The results must come in the order in which the columns are written, and are used up in turn.
    """
    if not spec.parts:
        return next(results)
    parts = [_combine_parts(part, results) for part in spec.parts]
    return np.asarray(combined_outcome(parts, series=bool(spec.all_of)))


def _find_gaps(
    spec: Reference, names: list[str], results: list[np.ndarray], verdicts: np.ndarray
) -> Iterator[PartialReference]:
    """Yield each set of parts that was all that some people had, and left them with no verdict.

    `names` and `results` have one entry for each single column of the reference standard.
    """
    had_part = np.array([result < INDETERMINATE for result in results])  # parts × people
    all_missing = np.full(len(verdicts), MISSING, np.int8)
    is_unexplained = (verdicts >= INDETERMINATE) & had_part.any(axis=0)
    for _ in range(MOST_GAPS):
        if not is_unexplained.any():
            return
        # The next set is the parts that the first person still unexplained had.
        is_in_set = had_part[:, is_unexplained.argmax()]
        results_of_set = []
        for result, is_included in zip(results, is_in_set, strict=True):
            results_of_set.append(result if is_included else all_missing)
        verdicts_of_set = _combine_parts(spec, iter(results_of_set))
        had_whole_set = had_part[is_in_set].all(axis=0)
        had_other_part = had_part[~is_in_set].any(axis=0)
        is_unsettled = had_whole_set & (verdicts_of_set >= INDETERMINATE)
        has_stopped = is_unsettled & ~had_other_part
        yield PartialReference(tuple(compress(names, is_in_set)), is_unsettled, has_stopped)
        is_unexplained &= ~has_stopped


def _sides_proved_by_one_part(spec: Reference) -> set[Side]:
    """Return the verdicts that one part can give by itself, at any depth of the rule.

    One positive part makes a case under `any_of`, and one negative part a non-case under `all_of`.
    """
    if not spec.parts:
        return set()
    sides: set[Side] = {"noncases" if spec.all_of else "cases"}
    for part in spec.parts:
        sides |= _sides_proved_by_one_part(part)
    return sides


def _describe_rule(context: FileContext, spec: Reference) -> str:
    """Word when a reference standard is positive, as in `ct was < 40 or culture was “pos”`."""
    if spec.parts:
        clauses = []
        for part in spec.parts:
            clause = _describe_rule(context, part)
            clauses.append(f"({clause})" if part.parts else clause)
        conjunction = " and " if spec.all_of else " or "
        return conjunction.join(clauses)
    name = spec.column or ""
    column = context.printed_column(name)
    subject = f"column {column.name}" if column.name.isdecimal() else column.name
    conditions = []
    if cutoff := spec.positive_if:
        notation = Notation(cutoff.form, spec.unit or "")
        conditions.append(f"{cutoff.operator} {notation.show(cutoff.value)}")
    for label in context.cell_texts(name, spec.positive, spec.place_of()):
        conditions.append(f"“{column.label(label)}”")
    return f"{subject} was {' or '.join(conditions)}"


def _read_composite(
    context: FileContext, spec: Reference, role: str, indexes: frozenset[int]
) -> ReferenceStandard:
    """Read a reference standard that combines the columns with these indexes."""
    results = []
    for part in spec.single_columns:
        part_results = _read_single_column(context, part, f"part of {role}")
        _warn_of_empty_part(context, part, part_results)
        results.append(part_results)
    verdicts = _combine_parts(spec, iter(results))

    counts = np.bincount(verdicts, minlength=len(RESULT_NAMES))
    negative, positive, indeterminate, missing = counts.tolist()
    quantifier = "all" if spec.all_of else "any"
    context.columns.add_to_account(
        f"From {quantifier} of its parts, {role} is positive for {positive:,}, "
        f"negative for {negative:,} and unknown for {indeterminate + missing:,}."
    )

    names = [context.printed_column(part.column or "").name for part in spec.single_columns]
    sides = _sides_proved_by_one_part(spec)
    return ReferenceStandard(
        verdicts,
        indexes,
        _describe_rule(context, spec),
        is_derived=True,
        partial_references=tuple(_find_gaps(spec, names, results, verdicts)),
        side_proved_by_one_part=sides.pop() if len(sides) == 1 else None,
    )


def read_standard(context: FileContext, spec: Reference, role: str) -> ReferenceStandard:
    """Read a reference standard, which the account calls by `role`, such as "the reference".

    Under `any_of`, someone with no positive part and a missing one has no verdict. Under `all_of`
    the same goes for someone with no negative part.
    """
    indexes = frozenset(context.indexes[part.column or ""] for part in spec.single_columns)
    if spec.parts:
        return _read_composite(context, spec, role, indexes)
    verdicts = _read_single_column(context, spec, role)
    rule = _describe_rule(context, spec)
    return ReferenceStandard(verdicts, indexes, rule, is_derived=bool(spec.positive_if))

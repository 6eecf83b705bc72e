"""A reference standard: one column of labels, a cut-off on a number, or several of these together."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, Gap, Standard, combined_outcome
from dxreport.study.notation import Notation
from dxreport.study.participants.meanings import Reading, advice_on_gaps
from dxreport.study.participants.measurements import Measurements
from dxreport.study.participants.results import read_results
from dxreport.study.participants.scores import (
    as_score,
    measure,
    say_cut,
    unsaid_gaps,
    warn_if_all_on_one_side,
    warn_of_zeros,
)
from dxreport.study.problems import WarningCode, counted, quoted
from dxreport.study.spec.data_files import Reference
from dxreport.study.spec.kinds import Cutoff, Side

FEWEST_ZEROS = 3
MOST_GAPS = 32  # enough for every set of five parts


def _warn_of_lost_negatives(column: Measurements, verdicts: np.ndarray) -> bool:
    """There is no other reference to hold the blanks against, so it is enough that they outnumber the negatives."""
    unsaid = unsaid_gaps(column)
    rows = column.column.words.among(unsaid)
    if column.spec.blank == "missing" or rows.sum() <= np.count_nonzero(verdicts == NEGATIVE):
        return False
    what, advice = advice_on_gaps([word for word in unsaid if not column.is_blank(word)])
    message = f"the column {quoted(column.name)} {what} in {counted(int(rows.sum()), 'row')}, read as missing. {advice}"
    column.reading.log.warn(
        WarningCode.BLANK_RESULTS, column.reading.columns.first_place(rows), message
    )
    return True


def _from_cutoff(
    reading: Reading, name: str, spec: Reference, cutoff: Cutoff, role: str
) -> np.ndarray:
    column, lower = measure(reading, name, spec), cutoff.lower_is_positive
    score = as_score(column, cutoff, lower)
    assert score.threshold is not None
    verdicts: np.ndarray = score.outcome(score.threshold)
    say_cut(column, cutoff, role)
    if lower and (zeros := np.count_nonzero(column.values == 0)) >= FEWEST_ZEROS:
        warn_of_zeros(column, counted(int(zeros), "row"))
    if not _warn_of_lost_negatives(column, verdicts):
        subject, remedy = f"the reference {quoted(column.name)}", "Check the unit of `positive_if`"
        warn_if_all_on_one_side(column, verdicts[verdicts < INDETERMINATE], subject, remedy)
    return verdicts


def _read_column(reading: Reading, spec: Reference, role: str) -> np.ndarray:
    assert spec.column is not None
    if spec.positive_if:
        return _from_cutoff(reading, spec.column, spec, spec.positive_if, role)
    return read_results(reading, spec.column, spec, role)


def _warn_of_empty_part(reading: Reading, part: Reference, verdicts: np.ndarray) -> None:
    """Warn of a part that nobody had, which leaves the reference able to give only one of its two verdicts."""
    if (verdicts < INDETERMINATE).any():
        return
    message = (
        f"the column {quoted(reading.title(part.column or ''))} has no positive or negative result, so everyone whom "
        "the other parts of the reference do not settle is left out. Check its `column`, or remove this part"
    )
    reading.log.warn(WarningCode.NO_RESULTS, part.at("column"), message)


def _combined(spec: Reference, results: Iterator[np.ndarray]) -> np.ndarray:
    """Apply the reference's rule to the results of its single columns, which come in their written order."""
    if not spec.parts:
        return next(results)
    parts = [_combined(part, results) for part in spec.parts]
    return np.asarray(combined_outcome(parts, series=bool(spec.all_of)))


def _gaps(
    spec: Reference, names: list[str], results: list[np.ndarray], verdicts: np.ndarray
) -> Iterator[Gap]:
    """Find each set of parts that was all that some people had, and that left them with no verdict."""
    had = np.array([result < INDETERMINATE for result in results])
    absent = np.full(len(verdicts), MISSING, np.int8)
    remaining = (verdicts >= INDETERMINATE) & had.any(axis=0)
    for _ in range(MOST_GAPS):
        if not remaining.any():
            return
        is_in_set = had[:, remaining.argmax()]
        alone = (
            result if is_in else absent for result, is_in in zip(results, is_in_set, strict=True)
        )
        unsettled = had[is_in_set].all(axis=0) & (_combined(spec, alone) >= INDETERMINATE)
        stopped = unsettled & ~had[~is_in_set].any(axis=0)
        yield Gap(tuple(compress(names, is_in_set)), unsettled, stopped)
        remaining &= ~stopped


def _sides_proved(spec: Reference) -> set[Side]:
    """Return the verdicts that one part can give by itself, at any depth of the rule."""
    if not spec.parts:
        return set()
    own: set[Side] = {"noncases" if spec.all_of else "cases"}
    return own.union(*map(_sides_proved, spec.parts))


def _in_words(reading: Reading, spec: Reference) -> str:
    if spec.parts:
        clauses = [
            f"({_in_words(reading, part)})" if part.parts else _in_words(reading, part)
            for part in spec.parts
        ]
        return (" and " if spec.all_of else " or ").join(clauses)
    column = reading.printed(spec.column or "")
    name = f"column {column.name}" if column.name.isdecimal() else column.name
    ways = [
        f"“{column.label(label)}”"
        for label in reading.held(spec.column or "", spec.positive, spec.at())
    ]
    if cutoff := spec.positive_if:
        ways.insert(
            0, f"{cutoff.operator} {Notation(cutoff.form, spec.unit or '').show(cutoff.value)}"
        )
    return f"{name} was {' or '.join(ways)}"


def _read_composite(
    reading: Reading, spec: Reference, role: str, columns: frozenset[int]
) -> Standard:
    results = []
    for part in spec.single_columns:
        results.append(_read_column(reading, part, f"part of {role}"))
        _warn_of_empty_part(reading, part, results[-1])
    verdicts = _combined(spec, iter(results))
    negative, positive, *unknown = np.bincount(verdicts, minlength=4).tolist()
    reading.columns.sheet.source.reading.append(
        f"From {'all' if spec.all_of else 'any'} of its parts, {role} is positive for {positive:,}, negative for "
        f"{negative:,} and unknown for {sum(unknown):,}."
    )
    names = [reading.printed(part.column or "").name for part in spec.single_columns]
    proved = _sides_proved(spec)
    return Standard(
        verdicts,
        columns,
        _in_words(reading, spec),
        is_derived=True,
        gaps=tuple(_gaps(spec, names, results, verdicts)),
        one_part_proves=proved.pop() if len(proved) == 1 else None,
    )


def read_standard(reading: Reading, spec: Reference, role: str) -> Standard:
    """Read a reference standard.

    Under any_of, someone with no positive part and a missing one is unknown; all_of mirrors that.
    """
    columns = frozenset(reading.positions[single.column or ""] for single in spec.single_columns)
    if spec.parts:
        return _read_composite(reading, spec, role, columns)
    verdicts = _read_column(reading, spec, role)
    return Standard(verdicts, columns, _in_words(reading, spec), is_derived=bool(spec.positive_if))

"""A reference standard: one column of labels, a cut-off on a number, or several of these together."""

import numpy as np

from dxreport.study.model import INDETERMINATE, NEGATIVE, Standard, combined_outcome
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
from dxreport.study.spec.kinds import Cutoff

FEWEST_ZEROS = 3


def _warn_of_lost_negatives(column: Measurements, verdicts: np.ndarray) -> bool:
    """There is no other reference to hold the blanks against, so it is enough that they outnumber the negatives."""
    unsaid = unsaid_gaps(column)
    rows = column.column.words.among(unsaid)
    if column.spec.blank == "missing" or rows.sum() <= np.count_nonzero(verdicts == NEGATIVE):
        return False
    what, advice = advice_on_gaps([word for word in unsaid if not column.is_blank(word)])
    message = f"the column {quoted(column.name)} {what} in {counted(int(rows.sum()), 'row')}, read as missing. {advice}"
    column.reading.log.warn(WarningCode.BLANK_RESULTS, column.reading.columns.first_place(rows), message)
    return True


def _from_cutoff(reading: Reading, name: str, spec: Reference, cutoff: Cutoff, role: str) -> np.ndarray:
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


def _verdicts(reading: Reading, spec: Reference, role: str) -> np.ndarray:
    if spec.parts:
        parts = [_verdicts(reading, part, f"part of {role.removeprefix('part of ')}") for part in spec.parts]
        return np.asarray(combined_outcome(parts, series=bool(spec.all_of)))
    assert spec.column is not None
    if spec.positive_if:
        return _from_cutoff(reading, spec.column, spec, spec.positive_if, role)
    return read_results(reading, spec.column, spec, role)


def _in_words(reading: Reading, spec: Reference) -> str:
    if spec.parts:
        clauses = [f"({_in_words(reading, part)})" if part.parts else _in_words(reading, part) for part in spec.parts]
        return (" and " if spec.all_of else " or ").join(clauses)
    name = reading.columns.sheet.header.cell(reading.positions[spec.column or ""]) or f"column {spec.column}"
    ways = [f"“{label}”" for label in reading.held(spec.column or "", spec.positive, spec.at())]
    if cutoff := spec.positive_if:
        ways.insert(0, f"{cutoff.operator} {Notation(cutoff.form, spec.unit or '').show(cutoff.value)}")
    return f"{name} was {' or '.join(ways)}"


def read_standard(reading: Reading, spec: Reference, role: str) -> Standard:
    """Under any_of, someone with no positive part and a missing one is unknown; all_of mirrors that."""
    verdicts = _verdicts(reading, spec, role)
    if spec.parts:
        negative, positive, *unknown = np.bincount(verdicts, minlength=4).tolist()
        reading.columns.sheet.source.reading.append(
            f"From {'all' if spec.all_of else 'any'} of its parts, {role} is positive for {positive:,}, negative for "
            f"{negative:,} and unknown for {sum(unknown):,}."
        )
    columns = frozenset(reading.positions[single.column or ""] for single in spec.single_columns)
    return Standard(verdicts, columns, _in_words(reading, spec), is_derived=bool(spec.parts or spec.positive_if))

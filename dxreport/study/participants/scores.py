"""A column of measurements, read as a score, and the patterns that suggest a misreading of it."""

import math
from dataclasses import replace

import numpy as np

from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, Score
from dxreport.study.notation import Form, Notation, split_form
from dxreport.study.participants.meanings import Reading, advice_on_gaps, gather_among_noncases
from dxreport.study.participants.measurements import MEASURED, Measurements
from dxreport.study.participants.privacy import is_ordinary, span
from dxreport.study.participants.rules import warn_of_rules_as_labels
from dxreport.study.problems import WarningCode, counted, quoted
from dxreport.study.spec.data_files import Judged, ParticipantTest
from dxreport.study.spec.kinds import Cutoff

LIST_IT = "If it is a result, list it under `negative`, `positive` or `indeterminate`; if there is none, under `missing`"
NOT_DONE = {"not done", "not tested", "missing", "unknown", "not available", "not reported"}


def _warn_of_censoring(column: Measurements) -> None:
    measured = column.values[np.isfinite(column.values)]
    for beyond in column.beyond:
        side = "below" if beyond.below else "above"
        rank = f"just {side} {column.notation.show(beyond.limit)}"
        if not math.isfinite(beyond.value):
            rank = f"{side} every other value"
        elif column.notation.form == "titre" and beyond.value in (measured.min(), measured.max()):
            continue  # a series of dilutions always has ends
        message = (
            f"{column.name}: {quoted(beyond.text)} was ranked {rank}, in {counted(beyond.size, 'row')}. To rank it "
            "beyond every measurement, list it under `negative` or `positive`"
        )
        column.reading.log.warn(WarningCode.CENSORED_SCORE, beyond.place, message)


def unsaid_gaps(column: Measurements) -> list[str]:
    """The cells that were read as missing although neither they nor the study say that there was no result."""
    return [
        word
        for word, result, size in column.taken
        if size
        and result == MISSING
        and not column.reading.is_declared_missing(word)
        and word.casefold() not in NOT_DONE
    ]


def _warn_of_blanks(column: Measurements, reference: np.ndarray) -> None:
    """Where lower is positive, as with a cycle threshold, a negative sample often has no number at all."""
    reading, spec, unsaid = column.reading, column.spec, unsaid_gaps(column)
    rows = column.column.words.among(unsaid)
    if spec.blank != "missing" and (where := gather_among_noncases(rows, reference)):
        what, advice = advice_on_gaps([word for word in unsaid if not column.is_blank(word)])
        message = f"the column {quoted(column.name)} {what} for {where}, who were left out as missing. {advice}"
        reading.log.warn(WarningCode.BLANK_RESULTS, reading.columns.first_place(rows), message)


def warn_of_zeros(column: Measurements, where: str) -> None:
    """`where` says who has them, and is empty if they are no cause for doubt."""
    if where and not (column.values < 0).any():
        message = (
            f"the column {quoted(column.name)} is 0 for {where}, and 0 was taken as the most positive result. If it "
            "means a negative one, such as no amplification, add `negative: [0]`; if it is a true 0, `positive: [0]`"
        )
        place = column.reading.columns.first_place(column.values == 0)
        column.reading.log.warn(WarningCode.ZERO_SCORES, place, message)


def warn_if_all_on_one_side(
    column: Measurements, results: np.ndarray, subject: str, remedy: str
) -> None:
    """`results` are the positive and negative ones that the cut-off gives."""
    if not len(results) or results.min() != results.max():
        return
    if len(measured := column.values[column.results == MEASURED]):
        message = (
            f"{'everyone' if results[0] == POSITIVE else 'nobody'} is positive on {subject}, whose values run from "
            f"{span(measured.min(), measured.max())}. {remedy}"
        )
        column.reading.log.warn(WarningCode.CUTOFF_OUTSIDE, column.spec.at("positive_if"), message)


def _warn_of_cutoff(column: Measurements, outcome: np.ndarray, reference: np.ndarray) -> None:
    """A cut-off outside every score, unless the reference standard puts everyone on that side too."""
    judged = (outcome < INDETERMINATE) & (reference < INDETERMINATE)
    if (reference[judged] != outcome[judged]).any():
        remedy = "Check the unit of `positive_if`, and whether a `blank` is negative"
        warn_if_all_on_one_side(column, outcome[judged], quoted(column.name), remedy)


def form_of(reading: Reading, name: str, cutoff: Cutoff | None) -> Form:
    """The cut-off says how a column is written. With no cut-off, its cells do."""
    if cutoff:
        return cutoff.form
    words = reading.columns.numbers[reading.positions[name]].words.present
    forms = {split_form(word.lstrip("<>=≤≥"))[0] for word in words if "/" not in word} - {"plain"}
    return forms.pop() if len(forms) == 1 else "plain"


def measure(reading: Reading, name: str, spec: Judged) -> Measurements:
    reading.refuse_personal_numbers(reading.positions[name], spec.at("column"))
    notation = Notation(form_of(reading, name, spec.positive_if), spec.unit or "")
    column = Measurements(reading, name, spec, LIST_IT, notation)
    if spec.positive_if:
        column.refuse_straddlers(spec.positive_if, LIST_IT)
    warn_of_rules_as_labels(column, spec)
    return column


def as_score(
    column: Measurements, cutoff: Cutoff | None, lower: bool, smooth: bool = False
) -> Score:
    """The values are turned so that higher is always more suspicious."""
    oriented = 0.0 - column.values if lower else column.values
    for result, end in ((POSITIVE, math.inf), (NEGATIVE, -math.inf)):
        if (column.results == result).any():
            oriented = np.where(column.results == result, end, oriented)
    unclear = column.results == INDETERMINATE
    limits = {beyond.value: beyond.limit for beyond in column.beyond if math.isfinite(beyond.value)}
    score = Score(
        oriented, lower, cutoff, smooth, limits, unclear if unclear.any() else None, column.notation
    )
    return replace(
        score,
        reach_their_limit=frozenset(each.value for each in column.beyond if each.includes_limit),
    )


def say_cut(column: Measurements, cutoff: Cutoff, role: str = "") -> None:
    column.say(f", {np.count_nonzero(cutoff.holds(column.values)):,} of them {cutoff}", role)


def _certainty(column: Measurements) -> float:
    """The value of a predicted risk that means 100%. Any outside its range is an error."""
    most = 100.0 if column.notation.form == "percent" else 1.0
    outside = (column.results == MEASURED) & (
        (column.values < -1e-9) | (column.values > most * (1 + 1e-9))
    )
    if outside.any():
        example = f"{column.values[outside][0]:g}"
        message = (
            f"{column.name}: a risk must be from 0 to {most:g}, and {counted(int(outside.sum()), 'row')} "
            f"cannot be one{f', such as {example}' if is_ordinary(example) else ''}. For percentages, write the "
            "cut-off as one, as in "
            '`positive_if: ">= 20%"`; for a code, list it under `missing`'
        )
        column.reading.log.error(column.reading.columns.first_place(outside), message)
    return most


def _check_listed_cutoffs(column: Measurements, spec: ParticipantTest, score: Score) -> None:
    """Warn of a cut-off that no risk can reach, such as a percentage that has lost its sign."""
    for cutoff in score.listed_cutoffs:
        if score.certainty and not 0 <= cutoff <= score.certainty:
            message = (
                f"the risks in {quoted(column.name)} run from 0 to {score.certainty:g}, so the cut-off {cutoff:g} "
                "divides nobody. For a percentage, write it with its sign, as in 10%"
            )
            column.reading.log.warn(WarningCode.CUTOFF_OUTSIDE, spec.at("cutoffs"), message)


def read_score(reading: Reading, name: str, spec: ParticipantTest, reference: np.ndarray) -> Score:
    """An index test, with a warning for each pattern that suggests a misreading."""
    column, cutoff = measure(reading, name, spec), spec.positive_if
    lower = cutoff.lower_is_positive if cutoff else spec.direction == "lower"
    score = as_score(column, cutoff, lower, bool(spec.smooth))
    listed = tuple(column.in_its_units(spec.cutoffs))
    score = replace(
        score, certainty=_certainty(column) if spec.risk else None, listed_cutoffs=listed
    )
    _check_listed_cutoffs(column, spec, score)
    _warn_of_censoring(column)
    if lower:
        _warn_of_blanks(column, reference)
        warn_of_zeros(column, gather_among_noncases(column.values == 0, reference))
    if cutoff and score.threshold is not None:
        say_cut(column, cutoff)
        _warn_of_cutoff(column, score.outcome(score.threshold), reference)
    else:
        column.say()
    return score

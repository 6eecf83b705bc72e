"""A column of measurements, read as a score, and the patterns that suggest a misreading of it."""

import math

import numpy as np

from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, Score
from dxreport.study.participants.meanings import Reading, advice_on_gaps, gather_among_noncases
from dxreport.study.participants.measurements import MEASURED, Beyond, Measurements
from dxreport.study.problems import WarningCode, counted, quoted
from dxreport.study.spec.kinds import Cutoff
from dxreport.study.spec.schema import ParticipantTest

LIST_IT = (
    "If it is a result, list it under `negative`, `positive` or `indeterminate`; if there is none, under `missing`"
)
NOT_DONE = {"not done", "not tested", "missing", "unknown", "not available", "not reported"}


def _straddles(beyond: Beyond, limit: float, cutoff: Cutoff) -> bool:
    below = beyond.value < limit
    if cutoff.value != limit:
        return cutoff.value < limit if below else cutoff.value > limit
    # "≤ 5" may be 5 itself, which a rule that parts 5 from the values below it cannot place.
    includes_limit = beyond.text[0] in "≤≥" or beyond.text[1] == "="
    return includes_limit and cutoff.operator in ((">=", "<") if below else (">", "<="))


def _limits(column: Measurements, cutoff: Cutoff | None) -> dict[float, float]:
    """The limit beyond which each censored value was ranked."""
    limits, log = {}, column.reading.log
    for beyond in column.beyond:
        place, below = beyond.place, beyond.text[0] in "<≤-"
        side, subject = "below" if below else "above", f"{column.name}: {quoted(beyond.text)}"
        rank = f"{side} every other value"
        if math.isfinite(beyond.value):
            limit = limits[beyond.value] = math.nextafter(beyond.value, math.inf if below else -math.inf)
            rank = f"just {side} {limit:g}"
            if cutoff and _straddles(beyond, limit, cutoff):
                log.error(
                    place, f"{subject} could lie on either side of the cut-off {cutoff}. Give the value. {LIST_IT}"
                )
                continue
        message = (
            f"{subject} was ranked {rank}, in {counted(beyond.size, 'row')}. To rank it beyond every "
            "measurement, list it under `negative` or `positive`"
        )
        log.warn(WarningCode.CENSORED_SCORE, place, message)
    return limits


def _warn_of_blanks(column: Measurements, reference: np.ndarray) -> None:
    """Where lower is positive, as with a cycle threshold, a negative sample often has no number at all."""
    reading, spec = column.reading, column.spec
    unsaid = [
        word
        for word, result, size in column.taken
        if size and result == MISSING and not reading.is_declared_missing(word) and word.casefold() not in NOT_DONE
    ]
    rows = column.column.words.among(unsaid)
    if spec.blank != "missing" and (where := gather_among_noncases(rows, reference)):
        what, advice = advice_on_gaps([word for word in unsaid if not column.is_blank(word)])
        message = f"the column {quoted(column.name)} {what} for {where}, who were left out as missing. {advice}"
        reading.log.warn(WarningCode.BLANK_RESULTS, reading.columns.first_place(rows), message)


def _warn_of_zeros(column: Measurements, reference: np.ndarray) -> None:
    zeros = column.values == 0
    if not (column.values < 0).any() and (where := gather_among_noncases(zeros, reference)):
        message = (
            f"the column {quoted(column.name)} is 0 for {where}, and 0 was taken as the most positive result. If it "
            "means a negative one, such as no amplification, add `negative: [0]`; if it is a true 0, `positive: [0]`"
        )
        column.reading.log.warn(WarningCode.ZERO_SCORES, column.reading.columns.first_place(zeros), message)


def _warn_of_cutoff(column: Measurements, outcome: np.ndarray, reference: np.ndarray) -> None:
    """A cut-off outside every score, unless the reference standard puts everyone on that side too."""
    judged = (outcome < INDETERMINATE) & (reference < INDETERMINATE)
    sides, measured = np.unique(outcome[judged]), column.values[column.results == MEASURED]
    if len(sides) == 1 and len(measured) and (reference[judged] != sides[0]).any():
        message = (
            f"{'everyone' if sides[0] == POSITIVE else 'nobody'} is positive on {quoted(column.name)}, whose values "
            f"run from {measured.min():g} to {measured.max():g}. Check the unit of `positive_if`, and whether a "
            "`blank` is negative"
        )
        column.reading.log.warn(WarningCode.CUTOFF_OUTSIDE, column.spec.at("positive_if"), message)


def read_score(reading: Reading, name: str, spec: ParticipantTest, reference: np.ndarray) -> Score:
    """The values are turned so that higher is always more suspicious."""
    column, cutoff = Measurements(reading, name, spec, LIST_IT), spec.positive_if
    lower = cutoff.operator[0] == "<" if cutoff else spec.direction == "lower"
    oriented = 0.0 - column.values if lower else column.values
    for result, end in ((POSITIVE, math.inf), (NEGATIVE, -math.inf)):
        if (column.results == result).any():
            oriented = np.where(column.results == result, end, oriented)
    unclear = column.results == INDETERMINATE
    score = Score(
        oriented, lower, cutoff, bool(spec.smooth), _limits(column, cutoff), unclear if unclear.any() else None
    )
    if lower:
        _warn_of_blanks(column, reference)
        _warn_of_zeros(column, reference)
    if score.threshold is None:
        column.say()
    else:
        outcome = score.outcome(score.threshold)
        column.say(f", {np.count_nonzero((outcome == POSITIVE) & (column.results == MEASURED)):,} of them {cutoff}")
        _warn_of_cutoff(column, outcome, reference)
    return score

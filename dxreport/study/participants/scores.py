"""This module reads a column of measurements as a score, and warns of signs of a misreading."""

import math
from dataclasses import replace

import numpy as np

from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, Score
from dxreport.study.notation import Form, Notation, split_form
from dxreport.study.participants.account import word_advice_on_gaps
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.measurements import (
    MEASURED,
    ROUNDING_ERROR,
    MeasurementColumn,
    is_blank_or_dash,
)
from dxreport.study.participants.privacy import describe_range, is_ordinary
from dxreport.study.participants.rules import warn_of_rules_as_labels
from dxreport.study.problems import WarningCode, count_with_noun, quoted
from dxreport.study.spec.data_files import Judged, ParticipantTest
from dxreport.study.spec.kinds import Cutoff
from dxreport.study.values import NO_CELL_LABELS

REMEDY_FOR_WORDS = (
    "If it is a result, list it under `negative`, `positive` or `indeterminate`; "
    "if there is none, under `missing`"
)
# These say for themselves that there was no result, whereas a blank or "NA" may be a negative one.
NO_RESULT_WORDS = {"not done", "not tested", "missing", "unknown", "not available", "not reported"}

# A kind of cell is suspect if at least this many non-cases have it, and its share among them
# exceeds that among the cases by a large amount, or by a small one that is beyond chance.
FEWEST_MARKED_NONCASES = 3
LARGE_EXCESS = 0.3
SMALL_EXCESS = 0.1
STANDARD_ERRORS_BEYOND_CHANCE = 3


def _describe_excess_in_noncases(is_marked: np.ndarray, verdicts: np.ndarray) -> str:
    """Word how many non-cases and cases are marked, if clearly more of the non-cases are.

    Otherwise return "". The difference of the two proportions is judged against its pooled
    standard error, √(p (1 − p) (1/n₀ + 1/n₁)), where p is the share marked among all n₀ non-cases
    and n₁ cases.
    """
    is_noncase = verdicts == NEGATIVE
    is_case = verdicts == POSITIVE
    noncases = int(is_noncase.sum())
    cases = int(is_case.sum())
    marked_noncases = int(is_marked[is_noncase].sum())
    marked_cases = int(is_marked[is_case].sum())
    if not cases or marked_noncases < FEWEST_MARKED_NONCASES:
        return ""
    excess = marked_noncases / noncases - marked_cases / cases
    pooled = (marked_noncases + marked_cases) / (noncases + cases)
    standard_error = (pooled * (1 - pooled) * (1 / noncases + 1 / cases)) ** 0.5
    is_beyond_chance = excess > STANDARD_ERRORS_BEYOND_CHANCE * standard_error
    if excess >= LARGE_EXCESS or (excess >= SMALL_EXCESS and is_beyond_chance):
        return (
            f"{marked_noncases:,} of {noncases:,} non-cases and {marked_cases:,} of {cases:,} cases"
        )
    return ""


def _warn_of_censoring(column: MeasurementColumn) -> None:
    """Warn how each text such as "<0.01" or "Inf" was ranked among the measurements."""
    finite = column.values[np.isfinite(column.values)]
    for censored in column.censored:
        side = "below" if censored.is_below else "above"
        if not math.isfinite(censored.value):
            rank = f"{side} every other value"
        elif column.notation.form == "titre" and censored.value in (finite.min(), finite.max()):
            continue  # a series of dilutions always has ends
        else:
            rank = f"just {side} {column.notation.show(censored.limit)}"
        message = (
            f"{column.title}: {quoted(censored.text)} was ranked {rank}, in "
            f"{count_with_noun(censored.size, 'row')}. To rank it beyond every measurement, list "
            "it under `negative` or `positive`"
        )
        column.context.log.warn(WarningCode.CENSORED_SCORE, censored.place, message)


def list_unexplained_gaps(column: MeasurementColumn) -> list[str]:
    """List the texts read as missing although neither they nor the study's `missing` say so."""
    gaps = []
    for word, result, size in column.tallies:
        if not size or result != MISSING:
            continue
        says_so = word.casefold() in NO_RESULT_WORDS or word in NO_CELL_LABELS
        if not (says_so or column.context.is_declared_missing(word)):
            gaps.append(word)
    return gaps


def _warn_of_blank_noncases(column: MeasurementColumn, verdicts: np.ndarray) -> None:
    """Warn if the cells read as missing gather among the non-cases, and so may be negatives.

    Where lower is positive, as with a cycle threshold, a negative sample often has no number.
    """
    if column.spec.blank == "missing":
        return
    gaps = list_unexplained_gaps(column)
    is_gap = column.cells.words.is_among(gaps)
    affected = _describe_excess_in_noncases(is_gap, verdicts)
    if not affected:
        return
    contents, advice = word_advice_on_gaps([word for word in gaps if not is_blank_or_dash(word)])
    message = (
        f"the column {quoted(column.title)} {contents} for {affected}, "
        f"who were left out as missing. {advice}"
    )
    place = column.context.columns.first_place(is_gap)
    column.context.log.warn(WarningCode.BLANK_RESULTS, place, message)


def warn_of_zeros(column: MeasurementColumn, affected: str) -> None:
    """Warn that 0 was taken as the most positive value, though it may mean a negative result.

    `affected` words who has a 0. There is no warning if the column also has values below 0.
    """
    if (column.values < 0).any():
        return
    message = (
        f"the column {quoted(column.title)} is 0 for {affected}, and 0 was taken as the most "
        "positive result. If it means a negative one, such as no amplification, add "
        "`negative: [0]`; if it is a true 0, `positive: [0]`"
    )
    place = column.context.columns.first_place(column.values == 0)
    column.context.log.warn(WarningCode.ZERO_SCORES, place, message)


def warn_if_all_on_one_side(
    column: MeasurementColumn, results: np.ndarray, subject: str, remedy: str
) -> None:
    """Warn if the cut-off makes everyone positive, or everyone negative.

    `results` holds only the positive and negative results that the cut-off gives.
    """
    if not len(results) or results.min() != results.max():
        return
    measured = column.values[column.results == MEASURED]
    if not len(measured):
        return
    who = "everyone" if results[0] == POSITIVE else "nobody"
    value_range = describe_range(measured.min(), measured.max())
    message = f"{who} is positive on {subject}, whose values run from {value_range}. {remedy}"
    column.context.log.warn(
        WarningCode.CUTOFF_OUTSIDE, column.spec.place_of("positive_if"), message
    )


def _warn_of_cutoff_outside(
    column: MeasurementColumn, results: np.ndarray, verdicts: np.ndarray
) -> None:
    """Warn of a cut-off that puts everyone on one side, unless the reference standard does too."""
    has_both = (results < INDETERMINATE) & (verdicts < INDETERMINATE)
    if (verdicts[has_both] != results[has_both]).any():
        remedy = "Check the unit of `positive_if`, and whether a `blank` is negative"
        warn_if_all_on_one_side(column, results[has_both], quoted(column.title), remedy)


def choose_form(context: FileContext, name: str, cutoff: Cutoff | None) -> Form:
    """Decide whether a column holds plain numbers, titres or percentages.

    It is written as its cut-off is. With no cut-off, its cells decide, if they show just one form.
    """
    if cutoff:
        return cutoff.form
    forms = set()
    for word in context.columns.numbers[context.indexes[name]].words.present:
        if "/" not in word:  # with no cut-off to say so, "1/40" need not be a titre
            form, _ = split_form(word.lstrip("<>=≤≥"))
            forms.add(form)
    forms.discard("plain")
    return forms.pop() if len(forms) == 1 else "plain"


def read_measurements(context: FileContext, name: str, spec: Judged) -> MeasurementColumn:
    """Read the numbers of a test or a reference standard, and check them against its keys."""
    context.refuse_personal_numbers(context.indexes[name], spec.place_of("column"))
    notation = Notation(choose_form(context, name, spec.positive_if), spec.unit or "")
    column = MeasurementColumn(context, name, spec, REMEDY_FOR_WORDS, notation)
    if spec.positive_if:
        column.refuse_values_straddling(spec.positive_if, REMEDY_FOR_WORDS)
    warn_of_rules_as_labels(column, spec)
    return column


def build_score(
    column: MeasurementColumn, cutoff: Cutoff | None, lower_is_positive: bool, smooth: bool = False
) -> Score:
    """Turn measurements into a `Score`, on which higher is always more suspicious.

    A cell that was read as a positive or a negative result ranks beyond every measurement.
    """
    # Subtracting from 0.0, unlike negating, never gives −0.
    oriented = 0.0 - column.values if lower_is_positive else column.values
    for result, extreme in ((POSITIVE, math.inf), (NEGATIVE, -math.inf)):
        has_result = column.results == result
        if has_result.any():
            oriented = np.where(has_result, extreme, oriented)
    is_indeterminate = column.results == INDETERMINATE
    limits = {text.value: text.limit for text in column.censored if math.isfinite(text.value)}
    may_equal_limit = frozenset(text.value for text in column.censored if text.includes_limit)
    return Score(
        oriented,
        lower_is_positive,
        cutoff,
        smooth,
        limits,
        is_indeterminate if is_indeterminate.any() else None,
        column.notation,
        inclusive_stand_ins=may_equal_limit,
    )


def record_with_cutoff(column: MeasurementColumn, cutoff: Cutoff, role: str = "") -> None:
    """Add a column to the account, with the number of its measurements that meet the cut-off."""
    meeting_count = np.count_nonzero(cutoff.is_met_by(column.values))
    column.add_to_account(f", {meeting_count:,} of them {cutoff}", role)


def _check_risk_scale(column: MeasurementColumn) -> float:
    """Return the predicted risk that means certainty (1 or 100), and log any risk out of range."""
    greatest = 100.0 if column.notation.form == "percent" else 1.0
    is_too_low = column.values < -ROUNDING_ERROR
    is_too_high = column.values > greatest * (1 + ROUNDING_ERROR)
    is_outside = (column.results == MEASURED) & (is_too_low | is_too_high)
    if is_outside.any():
        first = f"{column.values[is_outside][0]:g}"
        example = f", such as {first}" if is_ordinary(first) else ""
        message = (
            f"a risk must be from 0 to {greatest:g}, and "
            f"{count_with_noun(int(is_outside.sum()), 'row')} cannot be one{example}. For "
            "percentages, write the cut-off as one, as in "
            '`positive_if: ">= 20%"`; for a code, list it under `missing`'
        )
        column.log_error(column.context.columns.first_place(is_outside), message)
    return greatest


def _warn_of_unreachable_cutoffs(
    column: MeasurementColumn, spec: ParticipantTest, cutoffs: list[float], greatest_risk: float
) -> None:
    """Warn of a cut-off that no risk can reach, such as a percentage that has lost its sign."""
    for cutoff in cutoffs:
        if not 0 <= cutoff <= greatest_risk:
            message = (
                f"the risks in {quoted(column.title)} run from 0 to {greatest_risk:g}, so the "
                f"cut-off {cutoff:g} divides nobody. For a percentage, write it with its sign, "
                "as in 10%"
            )
            column.context.log.warn(WarningCode.CUTOFF_OUTSIDE, spec.place_of("cutoffs"), message)


def read_score(
    context: FileContext, name: str, spec: ParticipantTest, verdicts: np.ndarray
) -> Score:
    """Read an index test as a score, with a warning for each pattern that suggests a misreading.

    `verdicts` are the reference standard's results, which are used only for those warnings.
    """
    column = read_measurements(context, name, spec)
    cutoff = spec.positive_if
    lower_is_positive = cutoff.lower_is_positive if cutoff else spec.direction == "lower"
    listed_cutoffs = column.to_column_scale(spec.cutoffs)
    greatest_risk = None
    if spec.risk:
        greatest_risk = _check_risk_scale(column)
        _warn_of_unreachable_cutoffs(column, spec, listed_cutoffs, greatest_risk)
    score = build_score(column, cutoff, lower_is_positive, bool(spec.smooth))
    score = replace(score, max_risk=greatest_risk, listed_cutoffs=tuple(listed_cutoffs))

    _warn_of_censoring(column)
    if lower_is_positive:
        _warn_of_blank_noncases(column, verdicts)
        if with_zeros := _describe_excess_in_noncases(column.values == 0, verdicts):
            warn_of_zeros(column, with_zeros)
    if cutoff and score.threshold is not None:
        record_with_cutoff(column, cutoff)
        _warn_of_cutoff_outside(column, score.outcome(score.threshold), verdicts)
    else:
        column.add_to_account()
    return score

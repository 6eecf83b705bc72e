"""This module finds numbers, such as -999, that probably stand for a missing measurement."""

import numpy as np

from dxreport.study import values
from dxreport.study.files.statistical import Coding
from dxreport.study.notation import Form
from dxreport.study.problems import quoted

USUAL_MISSING_CODES = (99, 999, 9999, 99999, -9, -99, -999, -9999, -99999)


def _finite_without(numbers: np.ndarray, codes: list[float]) -> np.ndarray:
    """Return the finite numbers that are none of these codes."""
    return np.asarray(numbers[np.isfinite(numbers) & ~np.isin(numbers, codes)])


def _find_outlying_codes(numbers: np.ndarray, form: Form) -> list[float]:
    """Return the column's least and greatest values if they are usual missing codes, and far out.

    Far out means further from the other values than those are from each other.
    """
    if not len(numbers):  # A subgroup among the cases has no values if there are no cases.
        return []
    extremes = {np.fmin.reduce(numbers), np.fmax.reduce(numbers)}  # both pass over NaN
    codes = extremes & set(USUAL_MISSING_CODES)
    if form == "percent":
        codes.discard(99)  # an ordinary percentage
    if not codes:
        return []
    others = _finite_without(numbers, list(codes))
    if not len(others):
        return []
    outlying = []
    for code in sorted(codes):
        distance = max(np.min(others) - code, code - np.max(others))
        if distance > np.ptp(others):
            outlying.append(code)
    return outlying


def _find_labelled_codes(numbers: np.ndarray, coding: Coding) -> dict[float, str]:
    """Return the values that have a value label and lie beyond those with none, with that label.

    A value only one step beyond is passed over, since it may be the end of a scale.
    """
    labels = {float(code): text for code, text in coding.labels.items() if values.is_number(code)}
    if not labels:
        return {}
    unlabelled = _finite_without(numbers, list(labels))
    if not len(unlabelled):
        return {}
    lowest = np.min(unlabelled) - 1
    highest = np.max(unlabelled) + 1
    outside = [code for code in labels if not lowest <= code <= highest]
    return {code: labels[code] for code in outside if code in numbers}


def find_missing_codes(numbers: np.ndarray, form: Form, coding: Coding | None) -> dict[float, str]:
    """Return each value that is probably a code for "missing", with words for the evidence.

    `coding` holds the column's value labels, if it comes from a statistical file.
    """
    evidence = dict.fromkeys(_find_outlying_codes(numbers, form), "far from its other values")
    if coding:
        for code, label in _find_labelled_codes(numbers, coding).items():
            evidence[code] = f"labelled {quoted(label)}"
    return evidence

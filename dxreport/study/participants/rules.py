"""This module warns of a rule such as ">= 1.3" that stands in a list of labels, to no effect."""

import re

import numpy as np

from dxreport.study.participants.context import number_or_none
from dxreport.study.participants.measurements import CENSORED, MeasurementColumn
from dxreport.study.problems import WarningCode, count_with_noun, quoted
from dxreport.study.spec.data_files import Judged
from dxreport.study.spec.kinds import Cutoff
from dxreport.study.values import spelling_key

# The two ends of a range such as "0.9-1.1", "between 5 and 10" or "5% to <10%".
RANGE = re.compile(
    r"(?:between |from )?(-?[\d.,]+)%? ?(?:-|–|to|and|\.\.) ?<?=? ?(-?[\d.,]+)%?", re.IGNORECASE
)
# The number that starts a text such as "14 mg/L", or the 40 of the titre "1:40".
FIRST_NUMBER = re.compile(r"(?:1 ?: ?)?(-?[\d.,]*\d)")
SINGLE_WORD_OR_NUMBER = re.compile(r"-?[\w.]*")
ASCII_OPERATORS = {"≥": ">=", "≤": "<="}


def _apply_as_rule(label: str, numbers: np.ndarray) -> np.ndarray:
    """Tell, for each number, whether it meets a label that is read as a comparison or a range.

    No number meets a label that is neither.
    """
    comparison = CENSORED.fullmatch(label)
    if comparison and (digits := FIRST_NUMBER.match(comparison[2])):
        operator = ASCII_OPERATORS.get(comparison[1], comparison[1])
        limit = number_or_none(digits[1])
        if limit is not None:
            return np.asarray(Cutoff(operator, limit).is_met_by(numbers))
    if ends := RANGE.fullmatch(label):
        lowest = number_or_none(ends[1])
        highest = number_or_none(ends[2])
        if lowest is not None and highest is not None:
            return np.asarray((numbers >= lowest) & (numbers <= highest))
    return np.zeros(len(numbers), bool)


def warn_of_rules_as_labels(column: MeasurementColumn, spec: Judged) -> None:
    """Warn of a listed label that no cell holds, but that as a rule would change a result."""
    present = set(map(spelling_key, column.cells.words.present))
    numbers = column.cells.values
    labels_by_key = {
        "positive": spec.positive,
        "negative": spec.negative,
        "indeterminate": spec.indeterminate,
        "missing": column.context.declared_missing,
    }
    for key, labels in labels_by_key.items():
        for label in labels:
            if spelling_key(label) in present or SINGLE_WORD_OR_NUMBER.fullmatch(label):
                continue
            would_change = _apply_as_rule(label, numbers)
            if spec.positive_if and key in ("positive", "negative"):
                # Nothing changes where the cut-off gives the same result already.
                would_change &= spec.positive_if.is_met_by(numbers) != (key == "positive")
            if would_change.any():
                message = (
                    f"`{key}` lists the texts of cells, and no cell of {quoted(column.title)} "
                    f"holds {quoted(label)}. It was not applied as a rule to the "
                    f"{count_with_noun(int(would_change.sum()), 'value')} that meet it. "
                    "Write a word in those cells and list that, or remove it"
                )
                column.context.log.warn(WarningCode.UNUSED_SETTING, spec.place_of(key), message)

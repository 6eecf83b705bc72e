"""Rules such as ">= 1.3" that were written where a study lists labels, and so would do nothing."""

import re

import numpy as np

from dxreport.study.participants.meanings import as_number
from dxreport.study.participants.measurements import CENSORED, Measurements
from dxreport.study.problems import WarningCode, counted, quoted
from dxreport.study.spec.data_files import Judged
from dxreport.study.spec.kinds import Cutoff
from dxreport.study.values import spelling

RANGE = re.compile(
    r"(?:between |from )?(-?[\d.,]+)%? ?(?:-|–|to|and|\.\.) ?<?=? ?(-?[\d.,]+)%?", re.IGNORECASE
)
FIRST_NUMBER = re.compile(r"(?:1 ?: ?)?(-?[\d.,]*\d)")


def _meeting(label: str, numbers: np.ndarray) -> np.ndarray:
    """Tell which numbers meet a label that is read as a rule or a range. None does if it is neither."""
    if (rule := CENSORED.fullmatch(label)) and (digits := FIRST_NUMBER.match(rule[2])):
        operator, limit = {"≥": ">=", "≤": "<="}.get(rule[1], rule[1]), as_number(digits[1])
        if limit is not None:
            return np.asarray(Cutoff(operator, limit).holds(numbers))
    if ends := RANGE.fullmatch(label):
        lowest, highest = as_number(ends[1]), as_number(ends[2])
        if lowest is not None and highest is not None:
            return np.asarray((numbers >= lowest) & (numbers <= highest))
    return np.zeros(len(numbers), bool)


def warn_of_rules_as_labels(column: Measurements, spec: Judged) -> None:
    """Warn where no cell holds such a label, and yet as a rule it would have changed somebody's result."""
    held = set(map(spelling, column.column.words.present))
    numbers = column.column.values
    listed = {
        "positive": spec.positive,
        "negative": spec.negative,
        "indeterminate": spec.indeterminate,
    }
    for key, labels in (listed | {"missing": column.reading.missing}).items():
        for label in (
            each
            for each in labels
            if spelling(each) not in held and not re.fullmatch(r"-?[\w.]*", each)
        ):
            changed = _meeting(label, numbers)
            if spec.positive_if and key in ("positive", "negative"):
                changed &= spec.positive_if.holds(numbers) != (key == "positive")
            if changed.any():
                message = (
                    f"`{key}` lists the texts of cells, and no cell of {quoted(column.name)} holds {quoted(label)}. It "
                    f"was not applied as a rule to the {counted(int(changed.sum()), 'value')} that meet it. Write a "
                    "word in those cells and list that, or remove it"
                )
                column.reading.log.warn(WarningCode.UNUSED_SETTING, spec.at(key), message)

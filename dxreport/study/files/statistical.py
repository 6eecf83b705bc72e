"""SPSS, Stata and SAS files, with their value labels and declared missing values."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dxreport.study import limits
from dxreport.study.files.formats import Format
from dxreport.study.files.workbook import cell_text, refusing_damage
from dxreport.study.problems import Place, quoted, refusal
from dxreport.study.values import DECLARED_MISSING, is_missing_label, is_number, label, spelling

if TYPE_CHECKING:
    import pandas as pd

READERS = {
    Format.SPSS: "read_sav",
    Format.STATA: "read_dta",
    Format.SAS: "read_sas7bdat",
    Format.SAS_TRANSPORT: "read_xport",
}


@dataclass(frozen=True)
class Coding:
    """The codes of one column that have a label or are declared missing. Its cells hold `texts` in their place."""

    labels: dict[str, str]
    missing: set[str]

    @cached_property
    def texts(self) -> dict[str, str]:
        """A label that could pass for another code's, or for a number, is followed by its own code."""
        times, found = Counter(map(spelling, self.labels.values())), {}
        for code in [*self.labels, *sorted(self.missing)]:
            text = self.labels.get(code, code)
            if text != code and (times[spelling(text)] > 1 or is_number(text)):
                text += f" ({code})"
            found[code] = text + DECLARED_MISSING if code in self.missing else text
        return found

    @cached_property
    def numbers(self) -> dict[str, str]:
        """The code behind each text, for a score. "Not done" is no number, whatever its code."""
        return {text: code for code, text in self.texts.items() if not is_missing_label(text)}

    def codes(self, name: str) -> list[str]:
        """Those that a study may mean by this code or label."""
        return [
            code for code in self.texts if spelling(name) in (spelling(code), spelling(self.labels.get(code, code)))
        ]

    def held(self, name: str, as_number: bool) -> list[str]:
        """What the cells hold for a code or a label. Raises ValueError if it could be either."""
        codes, texts = self.codes(name), self.texts
        if len({spelling(self.labels.get(code, code)) for code in codes}) > 1:
            choices = " or ".join(quoted(texts[code]) for code in codes)
            raise ValueError(f"{quoted(name)} is the code of one value and the label of another. Write {choices}")
        found = [texts[code] for code in codes] or [name]
        return [self.numbers.get(text, text) for text in found] if as_number else found


def _read(path: Path, kind: Format, encoding: str | None, **options: Any) -> tuple["pd.DataFrame", Any]:
    import pyreadstat

    if kind != Format.SAS_TRANSPORT:
        options["user_missing"] = True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame, facts = getattr(pyreadstat, READERS[kind])(str(path), encoding=encoding, **options)
    return frame, facts


def _declared_missing(column: "pd.Series[Any]", facts: Any) -> set[str]:
    found = set(facts.missing_user_values.get(column.name, ()))
    for span in facts.missing_ranges.get(column.name, ()):
        found.update(column[column.between(span["lo"], span["hi"])])
    return set(map(cell_text, found))


def _coding(column: "pd.Series[Any]", facts: Any, missing: Sequence[str]) -> Coding:
    given = facts.variable_value_labels.get(column.name, {})
    labels = {cell_text(code): label(text) for code, text in given.items() if label(text)}
    in_file = Coding(labels, _declared_missing(column, facts))
    return Coding(labels, in_file.missing.union(*map(in_file.codes, missing)))


def read_statistical(
    path: Path, place: Place, kind: Format, encoding: str | None, missing: Sequence[str]
) -> tuple["pd.DataFrame", dict[int, Coding]]:
    """`missing` are the codes and labels that the study adds to those which the file declares."""
    with refusing_damage(place, kind):
        facts = _read(path, kind, encoding, metadataonly=True)[1]
        most = limits.SHEET_CELLS // facts.number_columns
        # A compressed file can hold far more than its size suggests, and not every header gives the number of rows.
        if (facts.number_rows or 0) <= most:
            frame, facts = _read(path, kind, encoding, row_limit=most + 1)
        if (facts.number_rows or 0) > most or len(frame) > most:
            message = f"the file is over the limit of {limits.SHEET_CELLS:,} cells"
            raise refusal(place, f"{message}. Keep only the columns that are used, or save it as CSV")
        codings = {at: _coding(frame[name], facts, missing) for at, name in enumerate(frame.columns)}
    for name, stored in facts.readstat_variable_types.items():
        if stored == "float":  # single precision, whose 0.3 would otherwise be read as 0.30000001
            frame[name] = frame[name].map(_as_typed)
    return frame, {at: coding for at, coding in codings.items() if coding.texts}


def _as_typed(value: object) -> object:
    import numpy as np

    return float(str(np.float32(value))) if isinstance(value, float) else value

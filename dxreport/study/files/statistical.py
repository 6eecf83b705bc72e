"""SPSS, Stata and SAS files, with their value labels and declared missing values."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dxreport.host import ignoring_warnings
from dxreport.study import limits
from dxreport.study.files.formats import Format
from dxreport.study.files.source import check_encoding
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
BYTE_FOR_BYTE = "latin1"  # gives each byte the character with its number, so nothing is lost
GUESSED_ENCODING = "cp1252"
DATE_FORMAT = re.compile(
    r"(?i)^%-?[td]|date|time|yy|8601|hhmm|tod"
)  # as Stata, SPSS and SAS name them
DATE_ERRORS = (OverflowError, ValueError)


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
            code
            for code in self.texts
            if spelling(name) in (spelling(code), spelling(self.labels.get(code, code)))
        ]

    def held(self, name: str, as_number: bool) -> list[str]:
        """What the cells hold for a code or a label. Raises ValueError if it could be either."""
        codes, texts = self.codes(name), self.texts
        if len({spelling(self.labels.get(code, code)) for code in codes}) > 1:
            choices = " or ".join(quoted(texts[code]) for code in codes)
            raise ValueError(
                f"{quoted(name)} is the code of one value and the label of another. Write {choices}"
            )
        found = [texts[code] for code in codes] or [name]
        return [self.numbers.get(text, text) for text in found] if as_number else found


class Statistical(NamedTuple):
    frame: "pd.DataFrame"
    codings: dict[int, Coding]
    guessed: set[int]  # the columns with bytes that are not in the file's own encoding


class _Reader:
    """Reads one file, in such a way that an odd date or byte affects only its own column."""

    def __init__(self, path: Path, kind: Format, encoding: str | None) -> None:
        self.path, self.kind = path, kind
        # Text is decoded here if this is set. The library knows fewer names of encodings, and stops at a stray byte.
        self.encoding = encoding
        self.guessed: set[int] = set()

    def _call(self, **options: Any) -> tuple["pd.DataFrame", Any]:
        import pyreadstat

        if self.kind != Format.SAS_TRANSPORT:
            options["user_missing"] = True
        with ignoring_warnings():
            read = getattr(pyreadstat, READERS[self.kind])
            frame, facts = read(
                str(self.path), encoding=BYTE_FOR_BYTE if self.encoding else None, **options
            )
        return frame, facts

    def _with_dates(self, **options: Any) -> tuple["pd.DataFrame", Any]:
        """A column that holds an impossible date keeps its plain numbers."""
        with suppress(
            *DATE_ERRORS
        ):  # a stray byte raises one of these too, and does so again below
            return self._call(**options)
        frame, facts = self._call(disable_datetime_conversion=True, **options)
        for name, form in facts.original_variable_types.items():
            if DATE_FORMAT.search(form or ""):
                with suppress(*DATE_ERRORS):
                    frame[name] = self._call(usecols=[name], **options)[0][name]
        return frame, facts

    def read(self, **options: Any) -> tuple["pd.DataFrame", Any]:
        import pyreadstat

        try:
            return self._with_dates(**options)
        except (pyreadstat.ReadstatError, UnicodeDecodeError):
            if self.encoding:
                raise
        declared = "utf-8"
        with suppress(pyreadstat.ReadstatError, UnicodeDecodeError, LookupError):
            declared = codecs.lookup(
                self._call(metadataonly=True)[1].file_encoding or declared
            ).name
        self.encoding = declared
        return self._with_dates(**options)

    def _decoded(self, value: Any, column: int) -> Any:
        """Decode a text, or each text in a list or a mapping."""
        if isinstance(value, dict):
            return {
                self._decoded(key, column): self._decoded(each, column)
                for key, each in value.items()
            }
        if isinstance(value, list):
            return [self._decoded(each, column) for each in value]
        if not isinstance(value, str) or value.isascii():
            return value
        try:
            return value.encode(BYTE_FOR_BYTE).decode(self.encoding or "")
        except UnicodeError:
            self.guessed.add(column)
            return value.encode(BYTE_FOR_BYTE, "replace").decode(GUESSED_ENCODING, "replace")

    def decode(self, frame: "pd.DataFrame", facts: Any) -> None:
        """Decode all text in place, if that was left to be done here."""
        if not self.encoding:
            return
        names = [self._decoded(name, at) for at, name in enumerate(frame.columns)]
        for at, name in enumerate(frame.columns):
            if facts.readstat_variable_types[name] == "string":
                frame[name] = frame[name].map(partial(self._decoded, column=at))
            for by_column in (
                facts.variable_value_labels,
                facts.missing_ranges,
                facts.missing_user_values,
            ):
                if name in by_column:
                    by_column[names[at]] = self._decoded(by_column.pop(name), at)
        frame.columns = names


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
) -> Statistical:
    """`missing` are the codes and labels that the study adds to those which the file declares."""
    check_encoding(encoding, place)
    reader = _Reader(path, kind, encoding)
    with refusing_damage(place, kind):
        facts = reader.read(metadataonly=True)[1]
        most = limits.SHEET_CELLS // facts.number_columns
        # A compressed file can hold far more than its size suggests, and not every header gives the number of rows.
        if (facts.number_rows or 0) <= most:
            frame, facts = reader.read(row_limit=most + 1)
        if (facts.number_rows or 0) > most or len(frame) > most:
            message = f"the file is over the limit of {limits.SHEET_CELLS:,} cells"
            raise refusal(
                place, f"{message}. Keep only the columns that are used, or save it as CSV"
            )
        is_single = [facts.readstat_variable_types[name] == "float" for name in frame.columns]
        reader.decode(frame, facts)
        codings = {
            at: _coding(frame[name], facts, missing) for at, name in enumerate(frame.columns)
        }
    for name in frame.columns[
        is_single
    ]:  # single precision, whose 0.3 would otherwise be read as 0.30000001
        frame[name] = frame[name].map(_as_typed)
    return Statistical(
        frame, {at: coding for at, coding in codings.items() if coding.texts}, reader.guessed
    )


def _as_typed(value: object) -> object:
    import numpy as np

    return float(str(np.float32(value))) if isinstance(value, float) else value

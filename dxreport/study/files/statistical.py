"""This module reads SPSS, Stata and SAS files, with their value labels and declared missing values.

The pyreadstat library parses them. Text is sometimes decoded here instead, because the library
knows fewer names of encodings than Python does, and stops at a single stray byte. It also stops at
a single impossible date, so dates are then converted one column at a time.
"""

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
from dxreport.study.problems import Place, quoted, single_error
from dxreport.study.values import (
    DECLARED_MISSING,
    clean_label,
    is_missing_label,
    is_number,
    spelling_key,
)

if TYPE_CHECKING:
    import pandas as pd

PYREADSTAT_FUNCTIONS = {
    Format.SPSS: "read_sav",
    Format.STATA: "read_dta",
    Format.SAS: "read_sas7bdat",
    Format.SAS_TRANSPORT: "read_xport",
}
# This encoding gives each byte the character with the same number, so nothing is lost.
BYTE_FOR_BYTE = "latin1"
# Text that is not valid in the file's own encoding is read in this one.
GUESSED_ENCODING = "cp1252"
# The display formats of dates and times, as Stata, SPSS and SAS name them.
DATE_FORMAT = re.compile(r"(?i)^%-?[td]|date|time|yy|8601|hhmm|tod")
# What the library raises on an impossible date.
DATE_ERRORS = (OverflowError, ValueError)


@dataclass(frozen=True)
class Coding:
    """A `Coding` holds the codes of one column that have a value label or are declared missing.

    Codes are kept as text. The column's cells hold `text_by_code` in their place.
    """

    labels: dict[str, str]  # by code
    missing_codes: set[str]

    @cached_property
    def text_by_code(self) -> dict[str, str]:
        """Return the text that stands in the cells for each code, which is usually its label.

        A label that could pass for another code's, or for a number, is followed by its own code.
        The text of a missing code ends in " (missing)".
        """
        label_counts = Counter(map(spelling_key, self.labels.values()))
        texts = {}
        for code in [*self.labels, *sorted(self.missing_codes)]:
            text = self.labels.get(code, code)
            if text != code and (label_counts[spelling_key(text)] > 1 or is_number(text)):
                text += f" ({code})"
            if code in self.missing_codes:
                text += DECLARED_MISSING
            texts[code] = text
        return texts

    @cached_property
    def code_by_text(self) -> dict[str, str]:
        """Return the code behind each text, for reading the column as a score.

        A text that means missing is left out: "Not done" is no number, whatever its code.
        """
        return {
            text: code for code, text in self.text_by_code.items() if not is_missing_label(text)
        }

    def _label_spelling(self, code: str) -> str:
        """Return the form in which a code's label is matched, or the code's own if it has none."""
        return spelling_key(self.labels.get(code, code))

    def matching_codes(self, code_or_label: str) -> list[str]:
        """Return every code that a study could mean by this code or label."""
        wanted = spelling_key(code_or_label)
        return [
            code
            for code in self.text_by_code
            if wanted in (spelling_key(code), self._label_spelling(code))
        ]

    def cell_texts_for(self, code_or_label: str, as_number: bool) -> list[str]:
        """Return what the column's cells hold for a code or a label that a study gives.

        With `as_number`, return what they hold when read as a score. An unknown name is returned
        as it is. Raise ValueError if it is the code of one value and the label of another.
        """
        codes = self.matching_codes(code_or_label)
        texts = [self.text_by_code[code] for code in codes]
        meanings = {self._label_spelling(code) for code in codes}
        if len(meanings) > 1:
            choices = " or ".join(map(quoted, texts))
            raise ValueError(
                f"{quoted(code_or_label)} is the code of one value and the label of another. "
                f"Write {choices}"
            )
        if not texts:
            texts = [code_or_label]
        if as_number:
            return [self.code_by_text.get(text, text) for text in texts]
        return texts


class StatisticalData(NamedTuple):
    """A `StatisticalData` record holds all that was read from an SPSS, Stata or SAS file."""

    frame: "pd.DataFrame"  # with codes, not labels
    codings: dict[int, Coding]  # by column index, for the columns that have any
    misencoded_columns: set[int]  # those with bytes that are not in the file's own encoding


class _StatisticalReader:
    """A `_StatisticalReader` reads one file so that an odd date or byte affects only its column.

    Its methods pass `options` on to pyreadstat, and return that library's frame and metadata.
    """

    def __init__(self, path: Path, file_format: Format, encoding: str | None) -> None:
        self.path = path
        self.file_format = file_format
        # While this is None the library decodes the text. Once it is set, `decode_text` does.
        self.encoding = encoding
        self.misencoded_columns: set[int] = set()

    def _call_library(self, **options: Any) -> tuple["pd.DataFrame", Any]:
        """Read the file once with pyreadstat, keeping the codes of declared missing values."""
        import pyreadstat

        if self.file_format != Format.SAS_TRANSPORT:
            options["user_missing"] = True
        library_encoding = BYTE_FOR_BYTE if self.encoding else None
        with ignoring_warnings():
            read = getattr(pyreadstat, PYREADSTAT_FUNCTIONS[self.file_format])
            frame, metadata = read(str(self.path), encoding=library_encoding, **options)
        return frame, metadata

    def _read_allowing_bad_dates(self, **options: Any) -> tuple["pd.DataFrame", Any]:
        """Read the file, leaving a column that holds an impossible date as plain numbers."""
        # A stray byte raises one of these errors too, but it does so again in the next call.
        with suppress(*DATE_ERRORS):
            return self._call_library(**options)
        frame, metadata = self._call_library(disable_datetime_conversion=True, **options)
        for name, display_format in metadata.original_variable_types.items():
            if DATE_FORMAT.search(display_format or ""):
                with suppress(*DATE_ERRORS):
                    dates, _ = self._call_library(usecols=[name], **options)
                    frame[name] = dates[name]
        return frame, metadata

    def _declared_encoding(self) -> str:
        """Return the encoding that the file declares, or UTF-8 if it has none that can be used."""
        import pyreadstat

        try:
            _, metadata = self._call_library(metadataonly=True)
            return codecs.lookup(metadata.file_encoding or "utf-8").name
        except (pyreadstat.ReadstatError, UnicodeDecodeError, LookupError):
            return "utf-8"

    def read(self, **options: Any) -> tuple["pd.DataFrame", Any]:
        """Read the file and, if the library fails, try again with its text left undecoded."""
        import pyreadstat

        try:
            return self._read_allowing_bad_dates(**options)
        except (pyreadstat.ReadstatError, UnicodeDecodeError):
            if self.encoding:
                raise
        self.encoding = self._declared_encoding()
        return self._read_allowing_bad_dates(**options)

    def _decode(self, value: Any, column: int) -> Any:
        """Decode a text, or each text in a list or a mapping, and note a column where it fails."""
        if isinstance(value, dict):
            return {
                self._decode(key, column): self._decode(item, column) for key, item in value.items()
            }
        if isinstance(value, list):
            return [self._decode(item, column) for item in value]
        if not isinstance(value, str) or value.isascii():
            return value
        try:
            return value.encode(BYTE_FOR_BYTE).decode(self.encoding or "")
        except UnicodeError:
            self.misencoded_columns.add(column)
            return value.encode(BYTE_FOR_BYTE, "replace").decode(GUESSED_ENCODING, "replace")

    def decode_text(self, frame: "pd.DataFrame", metadata: Any) -> None:
        """Decode the headers, cells and labels in place, unless the library has already done so."""
        if not self.encoding:
            return
        decoded_names = [self._decode(name, column) for column, name in enumerate(frame.columns)]
        mappings_by_name = (
            metadata.variable_value_labels,
            metadata.missing_ranges,
            metadata.missing_user_values,
        )
        for column, name in enumerate(frame.columns):
            if metadata.readstat_variable_types[name] == "string":
                frame[name] = frame[name].map(partial(self._decode, column=column))
            for mapping in mappings_by_name:
                if name in mapping:
                    mapping[decoded_names[column]] = self._decode(mapping.pop(name), column)
        frame.columns = decoded_names


def _declared_missing_codes(column: "pd.Series[Any]", metadata: Any) -> set[str]:
    """Return the codes that the file declares missing in a column, singly or by a range."""
    codes = set(metadata.missing_user_values.get(column.name, ()))
    for missing_range in metadata.missing_ranges.get(column.name, ()):
        is_in_range = column.between(missing_range["lo"], missing_range["hi"])
        codes.update(column[is_in_range])
    return set(map(cell_text, codes))


def _read_coding(column: "pd.Series[Any]", metadata: Any, also_missing: Sequence[str]) -> Coding:
    """Return a column's value labels and missing codes, with any that `also_missing` names."""
    value_labels = metadata.variable_value_labels.get(column.name, {})
    labels = {
        cell_text(code): clean_label(text)
        for code, text in value_labels.items()
        if clean_label(text)
    }
    coding_in_file = Coding(labels, _declared_missing_codes(column, metadata))
    missing_codes = set(coding_in_file.missing_codes)
    for code_or_label in also_missing:
        missing_codes.update(coding_in_file.matching_codes(code_or_label))
    return Coding(labels, missing_codes)


def _read_within_limit(reader: _StatisticalReader, place: Place) -> tuple["pd.DataFrame", Any]:
    """Return a file's frame and metadata, or refuse it for having too many cells.

    A compressed file can hold far more than its size suggests. Not every file states its number of
    rows, so the reading also stops one row past the limit.
    """
    _, metadata = reader.read(metadataonly=True)
    max_rows = limits.SHEET_CELLS // metadata.number_columns
    if (metadata.number_rows or 0) <= max_rows:
        frame, metadata = reader.read(row_limit=max_rows + 1)
        if (metadata.number_rows or 0) <= max_rows and len(frame) <= max_rows:
            return frame, metadata
    message = (
        f"the file is over the limit of {limits.SHEET_CELLS:,} cells. "
        "Keep only the columns that are used, or save it as CSV"
    )
    raise single_error(place, message)


def _single_precision_as_typed(value: object) -> object:
    """Return the short decimal that a single-precision number stands for: 0.3, not 0.30000001."""
    import numpy as np

    if isinstance(value, float):
        return float(str(np.float32(value)))
    return value


def read_statistical(
    path: Path, place: Place, file_format: Format, encoding: str | None, also_missing: Sequence[str]
) -> StatisticalData:
    """Read an SPSS, Stata or SAS file, or refuse it if it is damaged or too large.

    `also_missing` are codes and labels that the study adds to those the file declares missing.
    """
    check_encoding(encoding, place)
    reader = _StatisticalReader(path, file_format, encoding)
    with refusing_damage(place, file_format):
        frame, metadata = _read_within_limit(reader, place)
        # The types are listed under the names as they were read, so this must precede decoding.
        types = metadata.readstat_variable_types
        is_single_precision = [types[name] == "float" for name in frame.columns]
        reader.decode_text(frame, metadata)
        codings = [_read_coding(frame[name], metadata, also_missing) for name in frame.columns]
    for name in frame.columns[is_single_precision]:
        frame[name] = frame[name].map(_single_precision_as_typed)
    coded_columns = {column: coding for column, coding in enumerate(codings) if coding.text_by_code}
    return StatisticalData(frame, coded_columns, reader.misencoded_columns)

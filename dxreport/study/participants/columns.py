"""Whole columns of a participant file, as arrays."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.delimited import Row, survey
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, Place, WarningCode, quoted, refusal

QUICK_ABOVE_BYTES = 500_000  # below this, importing pandas costs more than it saves
MOST_FAULTS = 2000
MOST_LABELS = 50_000
CENSORED = re.compile(r"(<=?|>=?|≤|≥)\s*(.+)")
INFINITE = {"inf": math.inf, "+inf": math.inf, "infinity": math.inf, "∞": math.inf}
INFINITE |= {"-inf": -math.inf, "-infinity": -math.inf, "-∞": -math.inf}
LARGEST_SCORE = 1e100
MISSING_CODES = (99, 999, 9999, 99999, -9, -99, -999, -9999, -99999)


@dataclass
class Numbers:
    values: np.ndarray  # NaN where missing
    # Each value that is no plain number: its text, the line where it first stands, and how often it does.
    unusual: dict[float, tuple[str, int, int]] = field(default_factory=dict)


@dataclass
class Labels:
    codes: np.ndarray  # positions in `names`
    names: list[str]  # in order of first appearance


@dataclass
class Columns:
    sheet: Sheet
    numbers: dict[int, Numbers]
    labels: dict[int, Labels]
    length: int

    def first_place(self, column: int, name: str) -> Place:
        return self.sheet.place(next((row.line for row in self.sheet.rows() if row.cell(column) == name), 0))


def _too_many(sheet: Sheet) -> Exception:
    return refusal(
        sheet.place(0), f"the file is over the limit of {limits.PARTICIPANTS:,} participants. Split the study"
    )


def _read_quickly(
    sheet: Sheet, numeric: set[int], textual: set[int], mark: values.DecimalMark | None
) -> Columns | None:
    """pandas' parser, for a large file in which nothing is irregular. None sends it to the careful reader."""
    dialect, width = sheet.dialect, len(sheet.header.cells)
    if not dialect or dialect.path.stat().st_size < QUICK_ABOVE_BYTES or numeric & textual or sheet.above:
        return None
    if (
        not dialect.encoding.startswith(("utf-8", "cp125"))
        or dialect.delimiter == " "
        or (numeric and not mark and dialect.delimiter != ",")
    ):
        return None
    import pandas as pd

    kinds: Any = {index: "float64" if index in numeric else "category" for index in numeric | textual}
    missing: Any = {index: ["", "NA", "NaN", "nan", "."] for index in numeric}
    try:
        frame = pd.read_csv(
            dialect.path,
            sep=dialect.delimiter,
            encoding=dialect.encoding,
            header=None,
            names=list(range(width)),
            skiprows=sheet.header.line,
            usecols=sorted(numeric | textual),
            dtype=kinds,
            na_values=missing,
            keep_default_na=False,
            decimal="," if mark == "comma" else ".",
            nrows=limits.PARTICIPANTS + 1,
            engine="c",
        )
    except ValueError:
        return None
    if len(frame) > limits.PARTICIPANTS:
        raise _too_many(sheet)
    # pandas pads short rows and cuts long ones without a word, so the separators are counted as well.
    if survey(dialect.path, dialect.delimiter.encode() + b"\0") != [(width - 1) * (len(frame) + 1), 0]:
        return None
    numbers = {index: Numbers(frame[index].to_numpy()) for index in numeric}
    blank = np.ones(len(frame), bool)
    for column in numbers.values():
        blank &= np.isnan(column.values)
        if (np.abs(column.values) > LARGEST_SCORE).any():
            return None
    labels = {}
    for index in textual:
        codes, names = pd.factorize(frame[index])
        labels[index] = Labels(codes, [str(name).strip() for name in names])
        blank &= np.array([not name for name in labels[index].names])[codes]
        if codes.min() < 0 or len(names) > MOST_LABELS:
            return None
    return None if blank.any() else Columns(sheet, numbers, labels, len(frame))


class _NumberReader:
    def __init__(self, sheet: Sheet, name: str, mark: values.DecimalMark | None, log: Log) -> None:
        self.sheet, self.name, self.mark, self.log = sheet, name, mark, log
        self.doubtful = {";": ".,", "\t": ","}.get(sheet.dialect.delimiter if sheet.dialect else "", "")
        self.points_are_plain = mark == "point" or (mark is None and "." not in self.doubtful)
        self.values = array("d")
        self.unusual: dict[float, tuple[str, int, int]] = {}

    def add(self, text: str, line: int) -> None:
        try:
            value = float(text) if self.points_are_plain and "_" not in text else math.inf
        except ValueError:
            value = math.inf
        self.values.append(value if abs(value) <= LARGEST_SCORE else self.read(text, line))

    def read(self, text: str, line: int) -> float:
        if values.is_missing(text):
            return math.nan
        censored = CENSORED.fullmatch(text)
        try:
            value = INFINITE.get(text.lower()) or float(
                values.number(censored[2] if censored else text, self.mark, self.doubtful)
            )
            if abs(value) > LARGEST_SCORE and text.lower() not in INFINITE:
                raise ValueError("the value is over the limit of 10^100. Check it")
        except ValueError as error:
            if len(self.log.errors) < MOST_FAULTS:
                self.log.error(
                    self.sheet.place(line), f"{self.name}: {error}, or leave the cell blank if it is missing"
                )
            return math.nan
        if censored:
            value = math.nextafter(value, -math.inf if censored[1][0] in "<≤" else math.inf)
        if censored or math.isinf(value):
            _, first, times = self.unusual.get(value, (text, line, 0))
            self.unusual[value] = text, first, times + 1
        return value


def _regular_rows(sheet: Sheet, log: Log) -> Iterator[Row]:
    width = len(sheet.header.cells)
    for position, row in enumerate(sheet.rows()):
        if position == limits.PARTICIPANTS:
            raise _too_many(sheet)
        if len(row.cells) > width and any(row.cells[width:]):
            if len(log.errors) < MOST_FAULTS:
                message = (
                    f"this row has {len(row.cells)} cells and the header {width}. Put quotes around a cell "
                    f"that holds the separator"
                )
                log.error(sheet.place(row.line), message)
        elif row.cells != sheet.header.cells:
            yield row


def read_columns(sheet: Sheet, numeric: set[int], textual: set[int], log: Log) -> Columns:
    mark = sheet.mark or values.mark_shown(row.cell(index) for row in islice(sheet.rows(), 1000) for index in numeric)
    if quick := _read_quickly(sheet, numeric, textual, mark):
        return quick
    numbers = {index: _NumberReader(sheet, values.label(sheet.header.cell(index)), mark, log) for index in numeric}
    names: dict[int, dict[str, int]] = {index: {} for index in textual}
    codes = {index: array("i") for index in textual}
    length = 0
    for length, row in enumerate(_regular_rows(sheet, log), 1):  # noqa: B007
        for index, reader in numbers.items():
            reader.add(row.cell(index), row.line)
        for index, known in names.items():
            codes[index].append(known.setdefault(row.cell(index), len(known)))
            if len(known) > MOST_LABELS:
                message = (
                    f"column {index + 1} is over the limit of {MOST_LABELS:,} different labels. Check that it "
                    f"is the right column"
                )
                raise refusal(sheet.place(row.line), message)
    return Columns(
        sheet,
        {index: Numbers(np.array(reader.values), reader.unusual) for index, reader in numbers.items()},
        {index: Labels(np.array(codes[index], dtype=np.int32), list(names[index])) for index in textual},
        length,
    )


def warn_of_missing_codes(columns: Columns, log: Log) -> None:
    """Such as -999, where it lies further from the other values than they do from each other."""
    for index, column in columns.numbers.items():
        ends = {np.fmin.reduce(column.values), np.fmax.reduce(column.values)} & set(MISSING_CODES)
        rest = column.values[np.isfinite(column.values) & ~np.isin(column.values, list(ends))] if ends else ()
        for code in sorted(ends) if len(rest) else ():
            if max(np.min(rest) - code, code - np.max(rest)) > np.ptp(rest):
                message = (
                    f"the column {quoted(columns.sheet.header.cell(index))} holds {code:g}, far from its other values, "
                    "and it was used as a score. If it stands for a missing value, leave the cell blank"
                )
                log.warn(WarningCode.MISSING_CODE, columns.first_place(index, f"{code:g}"), message)

"""This module reads a column of numbers, and the words such as "NA" or "<0.01" among them."""

import math
import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import MISSING, NEGATIVE
from dxreport.study.notation import Notation, split_form
from dxreport.study.participants.account import LabelTally, describe_results
from dxreport.study.participants.columns import NO_LABEL
from dxreport.study.participants.context import FileContext, number_or_none
from dxreport.study.participants.missing_codes import find_missing_codes
from dxreport.study.participants.privacy import DATE, MOST_QUOTED
from dxreport.study.problems import Place, WarningCode, quoted
from dxreport.study.spec.data_files import Judged, Labelled
from dxreport.study.spec.kinds import Cutoff, Percentage
from dxreport.study.values import spelling_key

CENSORED = re.compile(r"(<=?|>=?|≤|≥)\s*(.+)")  # an operator and a limit, as in "< 0.01"
TIME = re.compile(r"\d+:\d\d:\d\d$")  # what a spreadsheet makes of the titre 1:40
INFINITIES = {
    "inf": math.inf,
    "+inf": math.inf,
    "infinity": math.inf,
    "∞": math.inf,
    "-inf": -math.inf,
    "-infinity": -math.inf,
    "-∞": -math.inf,
}
MEASURED = -1  # stands in place of a result, for a row that has a measurement
PLAIN_NOTATION = Notation()
GREATEST_SHARE = 10  # 1,000%, beyond which a cell is unlikely to be formatted as a percentage
ROUNDING_ERROR = 1e-9  # how far a computed proportion may stray outside 0 to 1


class CensoredText(NamedTuple):
    """A `CensoredText` holds a text, such as "<0.01" or "Inf", for a value beyond some limit."""

    text: str
    value: float  # what stands in for it: the next float beyond the limit, or an infinity
    size: int  # its number of rows
    place: Place  # of its first row

    @property
    def is_below(self) -> bool:
        """Tell whether the true value lies below the limit, as for "<5" or "-Inf"."""
        return self.text[0] in "<≤-"

    @property
    def limit(self) -> float:
        """Return the limit as it was written, which is 5 for "<5"."""
        towards_limit = math.inf if self.is_below else -math.inf
        return math.nextafter(self.value, towards_limit)

    @property
    def includes_limit(self) -> bool:
        """Tell whether the true value may be the limit itself, as for "≤5" or ">=5"."""
        return self.text[0] in "≤≥" or self.text[1:2] == "="

    def straddles(self, cutoff: Cutoff) -> bool:
        """Tell whether the true value could lie on either side of a cut-off."""
        if not math.isfinite(self.value):
            return False
        if cutoff.value != self.limit:
            return cutoff.value < self.limit if self.is_below else cutoff.value > self.limit
        # "≤ 5" may be 5 itself, which a rule that parts 5 from the values below it cannot place.
        parting_operators = (">=", "<") if self.is_below else (">", "<=")
        return self.includes_limit and cutoff.operator in parting_operators


def is_blank_or_dash(word: str) -> bool:
    """Tell whether a cell is empty or a dash, which among numbers mean the same."""
    return not word or word in values.DASHES


class MeasurementColumn:
    """A `MeasurementColumn` holds each row's number, or else the result that its cell stands for.

    `values` has each row's number, or NaN. `results` is MEASURED where there is a number, and
    elsewhere POSITIVE, NEGATIVE, INDETERMINATE or MISSING.
    """

    def __init__(
        self,
        context: FileContext,
        name: str,
        spec: Labelled,
        remedy: str,
        notation: Notation = PLAIN_NOTATION,
    ) -> None:
        """Read the column, and log every error and warning about its cells.

        `remedy` tells the user what to do about a word that has no meaning.
        """
        context = context.about(name)
        self.context = context
        self.spec = context.with_cell_texts(name, spec, as_number=True)
        self.notation = notation
        self.title = context.title(name)
        self.index = context.indexes[name]
        self.cells = context.columns.numbers[self.index]  # as they stand in the file
        self.values = self.cells.values
        self.results = np.full(len(self.values), MEASURED, np.int8)
        self.censored: list[CensoredText] = []
        self.tallies: list[LabelTally] = []  # one for each text that is no measurement
        self._listed = context.listed_results(self.spec)
        self.guard = context.make_guard(
            self.index, self.cells.words, self._listed, holds_results=True
        )

        self._read_listed_numbers()
        if notation.form == "percent":
            self._read_bare_percentages()
        elif notation.form == "titre":
            self._check_bare_titres()
        self._read_words(remedy)
        context.check_broken_cells(self.index, self.cells.words)
        self._warn_of_missing_codes()
        if notation.form != "percent":
            self._warn_of_mixed_percentages()

    def to_column_scale(self, numbers: list[float]) -> list[float]:
        """Put numbers from the study file on the column's scale, where 10% may be 10 or 0.1.

        It is 0.1 if the column holds plain numbers that all lie between −1 and 1.
        """
        finite = self.values[np.isfinite(self.values)]
        is_plain = self.notation.form == "plain" and self.notation.unit != "%"
        holds_fractions = is_plain and len(finite) and np.abs(finite).max() <= 1 + ROUNDING_ERROR
        scaled = []
        for number in numbers:
            if holds_fractions and isinstance(number, Percentage):
                scaled.append(round(number / 100, 12))  # without the division's rounding error
            else:
                scaled.append(number)
        return scaled

    def refuse_values_straddling(self, cutoff: Cutoff, remedy: str) -> None:
        """Log an error for each censored text that could lie on either side of a cut-off."""
        for censored in self.censored:
            if censored.straddles(cutoff):
                message = (
                    f"{quoted(censored.text)} could lie on either side of the cut-off {cutoff}. "
                    f"Give the value. {remedy}"
                )
                self.log_error(censored.place, message)

    def add_to_account(self, detail: str = "", role: str = "") -> None:
        """Say in the account how many rows were measured, and how the other cells were read.

        `detail` follows the number measured, and `role` says what the column is used as.
        """
        columns = self.context.columns
        clauses = [f"{np.count_nonzero(self.results == MEASURED):,} measured{detail}"]
        clauses.extend(describe_results(self.tallies, self.guard))
        coding = columns.codings.get(self.index)
        if coding and coding.code_by_text:
            clauses.append("read by its codes, not their labels")
        if columns.percentages[self.index] and self.notation.form != "percent":
            clauses.append("a cell that shows 14% is 0.14")
        self.context.record_column(self.index, clauses, role)

    def log_error(self, place: Place, message: str) -> None:
        """Log an error whose message is headed by the column's title."""
        self.context.log.error(place, f"{self.title}: {message}")

    def _read_listed_numbers(self) -> None:
        """Replace each number that the study lists as a result, or as missing, by that result.

        What the column's own lists say of a number comes before the study's `missing`.
        """
        declared_missing = [(text, MISSING) for text in self.context.declared_missing]
        for text, result in [*self._listed.items(), *declared_missing]:
            number = number_or_none(text)
            if number is None:
                continue
            has_number = self.values == number
            if has_number.any():
                self.results[has_number] = result
                self.values = np.where(has_number, math.nan, self.values)
                self.tallies.append(LabelTally(text, result, int(has_number.sum())))

    def _read_bare_percentages(self) -> None:
        """Settle what the numbers without a % sign mean in a column of percentages.

        They are percentages as they stand, unless a workbook formats them all as percentages, and
        so stores fractions. It is an error if they could be either.
        """
        columns = self.context.columns
        is_bare = ~np.isnan(self.values)
        numbers = self.values[is_bare]
        formatted_count = columns.percentages[self.index]
        if not numbers.any():
            return
        could_be_fractions = numbers.max() <= GREATEST_SHARE
        are_all_formatted = formatted_count and formatted_count >= columns.origins.count_cells(
            is_bare
        )
        if are_all_formatted and could_be_fractions:
            self.values = np.round(100 * self.values, 10)  # as 100 × 0.29 is not quite 29
        elif formatted_count:
            message = (
                "only some cells are formatted as percentages, so 0.25 may be 25%. "
                "Format them all alike"
            )
            self.log_error(columns.first_place(is_bare), message)
        elif np.median(np.abs(numbers)) <= 1 and could_be_fractions:
            message = (
                "the numbers with no % sign are mostly 1 or less, so 0.25 may be 25% or 0.25%. "
                "Write them all with the sign, or write the cells and the cut-off without it"
            )
            self.log_error(columns.first_place(is_bare), message)

    def _check_bare_titres(self) -> None:
        """Log an error if a column of titres holds a number between 0 and 1."""
        is_fraction = (self.values > 0) & (self.values < 1)
        if is_fraction.any():
            message = (
                "a number below 1 is no titre; a spreadsheet may have divided it, or made it a "
                "time. Write 1:40 or 40"
            )
            self.log_error(self.context.columns.first_place(is_fraction), message)

    def _result_of_word(self, word: str) -> int | None:
        """Return the result that a word stands for, or None if it has to be a measurement."""
        if spelling_key(word) in self._listed:
            return self._listed[spelling_key(word)]
        if self.context.is_declared_missing(word):
            return MISSING
        if is_blank_or_dash(word) and self.spec.blank == "negative":
            return NEGATIVE
        return MISSING if values.is_missing(word) else None

    def _parse_number(self, text: str, row: int) -> float:
        """Read a number in the column's form and unit, or raise a ValueError with the remedy.

        `row` is one that holds it, whose file has the decimal mark.
        """
        form, digits = split_form(text.removesuffix(self.notation.unit))
        if form not in ("plain", self.notation.form) and values.is_number(digits):
            kind = "a titre" if form == "titre" else "a percentage"
            example = "1:40" if form == "titre" else "14%"
            raise ValueError(
                f'{quoted(text)} is {kind}. Write the cut-off as one, as in ">= {example}", '
                "or the cell as a number"
            )
        if self.notation.form == "titre" and (time := TIME.search(text)):
            raise ValueError(
                f"{quoted(time[0])} is a titre that a spreadsheet made a time. "
                "Type it again as text, or as 40"
            )
        if not values.is_number(digits):
            raise ValueError(f"{quoted(text)} is not a number")
        return self.context.columns.parse_number(digits, row)

    def _read_measurement(self, word: str, size: int) -> float:
        """Return the value of a text such as "1:40", "14%", "<0.01" or "Inf", or raise ValueError.

        The last two kinds are also added to `censored`, with `size` as their number of rows.
        """
        row = self._first_rows[word]
        if word.lower() in INFINITIES:
            value = INFINITIES[word.lower()]
        elif match := CENSORED.fullmatch(word):
            limit = self._parse_number(match[2], row)
            away_from_limit = -math.inf if word[0] in "<≤" else math.inf
            value = math.nextafter(limit, away_from_limit)
        else:
            return self._parse_number(word, row)
        self.censored.append(CensoredText(word, value, size, self._first_place(word)))
        return value

    @cached_property
    def _first_rows(self) -> dict[str, int]:
        """Return the index of the first row that holds each word."""
        words = self.cells.words
        codes, first_rows = np.unique(words.codes, return_index=True)
        pairs = zip(codes.tolist(), first_rows.tolist(), strict=True)
        return {words.names[code]: row for code, row in pairs if code != NO_LABEL}

    def _first_place(self, word: str) -> Place:
        """Return the file and line of the first cell that holds a word."""
        return self.context.columns.place_of_row(self._first_rows[word])

    def _read_words(self, remedy: str) -> None:
        """Give a result or a value to each cell that is no plain number, or else log an error."""
        words = self.cells.words
        if not words.names:
            return
        result_of_code = np.full(len(words.names), MISSING, np.int8)
        value_of_code = np.full(len(words.names), math.nan)
        faults = {}
        for code, (word, size) in enumerate(zip(words.names, words.count_rows(), strict=True)):
            # A word that only excluded rows held is not interpreted.
            result = self._result_of_word(word) if size else MISSING
            if result is not None:
                result_of_code[code] = result
                self.tallies.append(LabelTally(word, result, size))
                continue
            try:
                value_of_code[code] = self._read_measurement(word, size)
                result_of_code[code] = MEASURED
            except ValueError as error:
                faults[word] = str(error)
        has_word = words.codes != NO_LABEL
        self.results[has_word] = result_of_code[words.codes[has_word]]
        if (result_of_code == MEASURED).any():
            self.values = np.where(has_word, value_of_code[words.codes], self.values)
        self._refuse_words(faults, remedy)

    def _refuse_words(self, faults: dict[str, str], remedy: str) -> None:
        """Log an error for each word that could not be read, given the parser's message for each.

        Texts that are no number are only counted if they are many, or may be identifiers.
        """
        texts = [word for word, fault in faults.items() if "is not a number" in fault]
        holds_identifiers = self.index in self.context.columns.identifiers
        if len(texts) > MOST_QUOTED or (texts and holds_identifiers):
            message = (
                f"{len(texts):,} different texts stand among the numbers. "
                "Check that it is the right column"
            )
            if DATE.search(texts[0]):
                message += ". For the time between two dates, use `days` under `derive`"
            self.log_error(self._first_place(texts[0]), message)
            return
        for word, message in list(faults.items())[: limits.ERRORS]:
            if word in texts:  # the parser's own message would quote it without the guard
                message = f"{self.guard.quote(word)} is not a number. {remedy}"
            self.log_error(self._first_place(word), message)

    def _warn_of_missing_codes(self) -> None:
        """Warn of each value, such as -999, that was used but probably stands for "missing"."""
        columns = self.context.columns
        if self.index in columns.derived:  # Its parts are checked instead.
            return
        coding = columns.codings.get(self.index)
        for code, evidence in find_missing_codes(self.values, self.notation.form, coding).items():
            message = (
                f"the column {quoted(self.title)} holds {code:g}, {evidence}, and it was used as a "
                f"measurement. If it stands for a missing value, add `missing: [{code:g}]`"
            )
            if isinstance(self.spec, Judged):
                message += "; if for a result, list it under `positive` or `negative`"
            place = columns.first_place(self.values == code)
            self.context.log.warn(WarningCode.MISSING_CODE, place, message)

    def _warn_of_mixed_percentages(self) -> None:
        """Warn if a workbook formats only some cells as percentages, and any value is over 1."""
        sheet = self.context.columns.sheet
        measured = self.values[self.results == MEASURED]
        formatted_count = self.context.columns.percentages[self.index]
        if 0 < formatted_count < len(measured) and (measured > 1).any():
            message = (
                f"the column {quoted(self.title)} has {formatted_count:,} cells formatted as "
                "percentages and others that are not, so 25% is read as 0.25 but 25 as 25. "
                "Format them all alike"
            )
            place = sheet.place(sheet.header.line)
            self.context.log.warn(WarningCode.UNREADABLE_VALUE, place, message)

"""A column of numbers, with the words that stand among them."""

import math
import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dxreport.study import values
from dxreport.study.model import MISSING, NEGATIVE
from dxreport.study.participants.columns import NO_WORD
from dxreport.study.participants.meanings import Reading, account, as_number, masked
from dxreport.study.problems import Place, WarningCode, quoted
from dxreport.study.spec.schema import Labelled
from dxreport.study.values import spelling

CENSORED = re.compile(r"(<=?|>=?|≤|≥)\s*(.+)")
INFINITE = {"inf": math.inf, "+inf": math.inf, "infinity": math.inf, "∞": math.inf}
INFINITE |= {"-inf": -math.inf, "-infinity": -math.inf, "-∞": -math.inf}
MISSING_CODES = (99, 999, 9999, 99999, -9, -99, -999, -9999, -99999)
MEASURED = -1
MOST_FAULTS = 2000


class Beyond(NamedTuple):
    """A cell such as "<0.01" or "Inf"."""

    text: str
    value: float  # just beyond the limit
    size: int
    place: Place  # of the first


class Measurements:
    """`results` is MEASURED where a person has a number in `values`, and otherwise what their cell means."""

    def __init__(self, reading: Reading, name: str, spec: Labelled, remedy: str) -> None:
        """`remedy` says what to do about a word that has no meaning."""
        self.reading, self.name, self.spec, self.position = reading, name, spec, reading.positions[name]
        self.column = reading.columns.numbers[self.position]
        self.values = self.column.values
        self.results = np.full(len(self.values), MEASURED, np.int8)
        self.beyond: list[Beyond] = []
        self.taken: list[tuple[str, int, int]] = []  # each text that is no measurement, its meaning and its number
        self.listed = reading.listed(spec)
        self._read_listed_numbers()
        self._read_words(remedy)
        reading.check_broken_cells(self.position, self.column.words)
        self._warn_of_missing_codes()
        self._warn_of_mixed_percentages()

    def _read_listed_numbers(self) -> None:
        """What the column's own lists say of a number comes before `missing`."""
        declared = [(text, MISSING) for text in self.reading.missing]
        for text, result in [*self.listed.items(), *declared]:
            number = as_number(text)
            if number is not None and (rows := self.values == number).any():
                self.results[rows] = result
                self.values = np.where(rows, math.nan, self.values)
                self.taken.append((text, result, int(rows.sum())))

    def is_blank(self, word: str) -> bool:
        return not word or word in values.DASHES

    def _meaning(self, word: str) -> int | None:
        if spelling(word) in self.listed:
            return self.listed[spelling(word)]
        if self.reading.is_declared_missing(word):
            return MISSING
        if self.is_blank(word) and self.spec.blank == "negative":
            return NEGATIVE
        return MISSING if values.is_missing(word) else None

    def _beyond(self, word: str) -> float:
        """Raises ValueError if the word is not of that kind."""
        if word.lower() in INFINITE:
            return INFINITE[word.lower()]
        censored = CENSORED.fullmatch(word)
        limit = self.reading.columns.number(censored[2] if censored else word)
        return math.nextafter(limit, -math.inf if word[0] in "<≤" else math.inf)

    @cached_property
    def _first_places(self) -> dict[str, Place]:
        columns, words = self.reading.columns, self.column.words
        codes, firsts = (found.tolist() for found in np.unique(words.codes, return_index=True))
        lines = {
            words.names[code]: columns.lines[at] for code, at in zip(codes, firsts, strict=True) if code != NO_WORD
        }
        return {word: columns.sheet.place(int(line)) for word, line in lines.items()}

    def _read_words(self, remedy: str) -> None:
        words, faults = self.column.words, {}
        results, numbers = np.full(len(words.names), MISSING, np.int8), np.full(len(words.names), math.nan)
        for code, (word, size) in enumerate(zip(words.names, words.sizes(), strict=True)):
            meaning = self._meaning(word) if size else MISSING
            if meaning is not None:
                results[code] = meaning
                self.taken.append((word, meaning, size))
                continue
            try:
                numbers[code], results[code] = self._beyond(word), MEASURED
                self.beyond.append(Beyond(word, float(numbers[code]), size, self._first_places[word]))
            except ValueError as error:
                faults[word] = str(error)
        if words.names:
            rows = words.codes != NO_WORD
            self.results[rows] = results[words.codes[rows]]
            self.values = np.where(rows, numbers[words.codes], self.values) if self.beyond else self.values
        self._refuse(faults, remedy)

    def _refuse(self, faults: dict[str, str], remedy: str) -> None:
        texts = [word for word, fault in faults.items() if "is not a number" in fault]
        if self.column.words.may_identify(texts):
            message = f"{len(texts):,} different texts stand among the numbers. Check that it is the right column"
            self.reading.log.error(self._first_places[texts[0]], f"{self.name}: {message}")
            return
        for word, fault in list(faults.items())[:MOST_FAULTS]:
            message = f"{quoted(masked(word))} is not a number. {remedy}" if word in texts else fault
            self.reading.log.error(self._first_places[word], f"{self.name}: {message}")

    def _warn_of_missing_codes(self) -> None:
        """Such as -999, where it lies further from the other values than they do from each other."""
        ends = {np.fmin.reduce(self.values), np.fmax.reduce(self.values)} & set(MISSING_CODES)
        rest = self.values[np.isfinite(self.values) & ~np.isin(self.values, list(ends))] if ends else ()
        for code in sorted(ends) if len(rest) else ():
            if max(np.min(rest) - code, code - np.max(rest)) > np.ptp(rest):
                message = (
                    f"the column {quoted(self.name)} holds {code:g}, far from its other values, and it was used as a "
                    f"measurement. If it stands for a missing value, add `missing: [{code:g}]`; if for a result, list "
                    "it under `positive` or `negative`"
                )
                self.reading.log.warn(
                    WarningCode.MISSING_CODE, self.reading.columns.first_place(self.values == code), message
                )

    def say(self, more: str = "", role: str = "") -> None:
        clauses = [f"{np.count_nonzero(self.results == MEASURED):,} measured{more}", *account(self.taken)]
        if self.reading.columns.sheet.percentages[self.position]:
            clauses.append("a cell that shows 14% is 0.14")
        self.reading.say(self.position, clauses, role)

    def _warn_of_mixed_percentages(self) -> None:
        sheet, measured = self.reading.columns.sheet, self.values[self.results == MEASURED]
        shown = sheet.percentages[self.position]
        if 0 < shown < len(measured) and (measured > 1).any():
            message = (
                f"the column {quoted(self.name)} has {shown:,} cells formatted as percentages and others that are not, "
                "so 25% is read as 0.25 but 25 as 25. Format them all alike"
            )
            self.reading.log.warn(WarningCode.UNREADABLE_VALUE, sheet.place(sheet.header.line), message)

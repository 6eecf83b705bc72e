"""A column of numbers, with the words that stand among them."""

import math
import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dxreport.study import limits, values
from dxreport.study.model import MISSING, NEGATIVE
from dxreport.study.notation import Notation, split_form
from dxreport.study.participants.columns import NO_WORD
from dxreport.study.participants.meanings import Reading, account, as_number
from dxreport.study.participants.privacy import MOST_QUOTED
from dxreport.study.problems import Place, WarningCode, quoted
from dxreport.study.spec.data_files import Judged, Labelled
from dxreport.study.spec.kinds import Cutoff, Percentage
from dxreport.study.values import spelling

CENSORED = re.compile(r"(<=?|>=?|≤|≥)\s*(.+)")
TIME = re.compile(r"\d+:\d\d:\d\d$")
INFINITE = {"inf": math.inf, "+inf": math.inf, "infinity": math.inf, "∞": math.inf}
INFINITE |= {"-inf": -math.inf, "-infinity": -math.inf, "-∞": -math.inf}
MISSING_CODES = (99, 999, 9999, 99999, -9, -99, -999, -9999, -99999)
MEASURED = -1
PLAIN = Notation()
GREATEST_SHARE = 10  # 1,000%, beyond which a cell is unlikely to be formatted as a percentage


class Beyond(NamedTuple):
    """A cell such as "<0.01" or "Inf"."""

    text: str
    value: float  # just beyond the limit
    size: int
    place: Place  # of the first

    @property
    def below(self) -> bool:
        return self.text[0] in "<≤-"

    @property
    def limit(self) -> float:
        return math.nextafter(self.value, math.inf if self.below else -math.inf)

    @property
    def includes_limit(self) -> bool:
        return self.text[0] in "≤≥" or self.text[1:2] == "="

    def straddles(self, cutoff: Cutoff) -> bool:
        """Whether the true value could lie on either side of the cut-off."""
        if not math.isfinite(self.value):
            return False
        if cutoff.value != self.limit:
            return cutoff.value < self.limit if self.below else cutoff.value > self.limit
        # "≤ 5" may be 5 itself, which a rule that parts 5 from the values below it cannot place.
        return self.includes_limit and cutoff.operator in (
            (">=", "<") if self.below else (">", "<=")
        )


class Measurements:
    """`results` is MEASURED where a person has a number in `values`, and otherwise what their cell means."""

    def __init__(
        self, reading: Reading, name: str, spec: Labelled, remedy: str, notation: Notation = PLAIN
    ) -> None:
        """`remedy` says what to do about a word that has no meaning."""
        spec, self.notation = reading.as_held(name, spec, as_number=True), notation
        self.reading, self.name, self.spec, self.position = (
            reading,
            reading.title(name),
            spec,
            reading.positions[name],
        )
        self.column = reading.columns.numbers[self.position]
        self.values = self.column.values
        self.results = np.full(len(self.values), MEASURED, np.int8)
        self.beyond: list[Beyond] = []
        self.taken: list[
            tuple[str, int, int]
        ] = []  # each text that is no measurement, its meaning and its number
        self.listed = reading.listed(spec)
        self.guard = reading.guard(
            self.position, self.column.words, self.listed, is_of_results=True
        )
        self._read_listed_numbers()
        if notation.form == "percent":
            self._read_bare_percentages()
        elif notation.form == "titre":
            self._check_bare_titres()
        self._read_words(remedy)
        reading.check_broken_cells(self.position, self.column.words)
        self._warn_of_missing_codes()
        if notation.form != "percent":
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

    def _read_bare_percentages(self) -> None:
        """A number with no % sign is a percentage too, unless it could be a fraction or a workbook shows it as one."""
        columns, bare = self.reading.columns, ~np.isnan(self.values)
        numbers, formatted = self.values[bare], columns.sheet.percentages[self.position]
        if not numbers.any():
            return
        if formatted >= len(np.unique(columns.lines[bare])) and numbers.max() <= GREATEST_SHARE:
            self.values = np.round(100 * self.values, 10)  # as 100 × 0.29 is not quite 29
        elif formatted:
            message = "only some cells are formatted as percentages, so 0.25 may be 25%. Format them all alike"
            self.reading.log.error(columns.first_place(bare), f"{self.name}: {message}")
        elif np.median(np.abs(numbers)) <= 1 and numbers.max() <= GREATEST_SHARE:
            message = (
                "the numbers with no % sign are mostly 1 or less, so 0.25 may be 25% or 0.25%. Write them all with the "
                "sign, or write the cells and the cut-off without it"
            )
            self.reading.log.error(columns.first_place(bare), f"{self.name}: {message}")

    def _check_bare_titres(self) -> None:
        if (fractions := (self.values > 0) & (self.values < 1)).any():
            message = "a number below 1 is no titre; a spreadsheet may have divided it, or made it a time. Write 1:40 or 40"
            self.reading.log.error(
                self.reading.columns.first_place(fractions), f"{self.name}: {message}"
            )

    def _number(self, text: str) -> float:
        """In the column's form and unit. Raises ValueError with the remedy."""
        unit = self.notation.unit
        form, number = split_form(text.removesuffix(unit) if unit else text)
        if form not in ("plain", self.notation.form) and values.is_number(number):
            kind, example = ("a titre", "1:40") if form == "titre" else ("a percentage", "14%")
            raise ValueError(
                f'{quoted(text)} is {kind}. Write the cut-off as one, as in ">= {example}", or the cell as a number'
            )
        if self.notation.form == "titre" and (time := TIME.search(text)):
            raise ValueError(
                f"{quoted(time[0])} is a titre that a spreadsheet made a time. Type it again as text, or as 40"
            )
        if not values.is_number(number):
            raise ValueError(f"{quoted(text)} is not a number")
        return self.reading.columns.number(number)

    def _measurement(self, word: str, size: int) -> float:
        """Of a cell such as "1:40", "14%", "<0.01" or "Inf". Raises ValueError if it is none of these."""
        if word.lower() in INFINITE:
            value = INFINITE[word.lower()]
        elif censored := CENSORED.fullmatch(word):
            value = math.nextafter(
                self._number(censored[2]), -math.inf if word[0] in "<≤" else math.inf
            )
        else:
            return self._number(word)
        self.beyond.append(Beyond(word, value, size, self._first_places[word]))
        return value

    @cached_property
    def _first_places(self) -> dict[str, Place]:
        columns, words = self.reading.columns, self.column.words
        codes, firsts = (found.tolist() for found in np.unique(words.codes, return_index=True))
        lines = {
            words.names[code]: columns.lines[at]
            for code, at in zip(codes, firsts, strict=True)
            if code != NO_WORD
        }
        return {word: columns.sheet.place(int(line)) for word, line in lines.items()}

    def _read_words(self, remedy: str) -> None:
        words, faults = self.column.words, {}
        results, numbers = (
            np.full(len(words.names), MISSING, np.int8),
            np.full(len(words.names), math.nan),
        )
        for code, (word, size) in enumerate(zip(words.names, words.sizes(), strict=True)):
            meaning = self._meaning(word) if size else MISSING
            if meaning is not None:
                results[code] = meaning
                self.taken.append((word, meaning, size))
                continue
            try:
                numbers[code], results[code] = self._measurement(word, size), MEASURED
            except ValueError as error:
                faults[word] = str(error)
        if words.names:
            rows = words.codes != NO_WORD
            self.results[rows] = results[words.codes[rows]]
            if (results == MEASURED).any():
                self.values = np.where(rows, numbers[words.codes], self.values)
        self._refuse(faults, remedy)

    def _refuse(self, faults: dict[str, str], remedy: str) -> None:
        texts = [word for word, fault in faults.items() if "is not a number" in fault]
        if len(texts) > MOST_QUOTED or (
            texts and self.position in self.reading.columns.identifiers
        ):
            message = f"{len(texts):,} different texts stand among the numbers. Check that it is the right column"
            self.reading.log.error(self._first_places[texts[0]], f"{self.name}: {message}")
            return
        for word, fault in list(faults.items())[: limits.ERRORS]:
            message = (
                f"{self.guard.quote(word)} is not a number. {remedy}" if word in texts else fault
            )
            self.reading.log.error(self._first_places[word], f"{self.name}: {message}")

    def _far_codes(self) -> dict[float, str]:
        """Such as -999, where it lies further from the other values than they do from each other."""
        ends = {np.fmin.reduce(self.values), np.fmax.reduce(self.values)} & set(MISSING_CODES)
        if self.notation.form == "percent":
            ends.discard(99)
        rest = (
            self.values[np.isfinite(self.values) & ~np.isin(self.values, list(ends))]
            if ends
            else ()
        )
        far = [
            code
            for code in sorted(ends)
            if len(rest) and max(np.min(rest) - code, code - np.max(rest)) > np.ptp(rest)
        ]
        return dict.fromkeys(far, "far from its other values")

    def _labelled_codes(self) -> dict[float, str]:
        """A code with a label, beyond the values that have none. One step beyond, it may be the end of a scale."""
        coding = self.reading.columns.sheet.codings.get(self.position)
        labels = {
            float(code): text
            for code, text in (coding.labels if coding else {}).items()
            if values.is_number(code)
        }
        rest = (
            self.values[np.isfinite(self.values) & ~np.isin(self.values, list(labels))]
            if labels
            else ()
        )
        beyond = [
            code
            for code in labels
            if len(rest) and not np.min(rest) - 1 <= code <= np.max(rest) + 1
        ]
        return {code: f"labelled {quoted(labels[code])}" for code in beyond if code in self.values}

    def _warn_of_missing_codes(self) -> None:
        for code, evidence in (self._far_codes() | self._labelled_codes()).items():
            message = (
                f"the column {quoted(self.name)} holds {code:g}, {evidence}, and it was used as a measurement. If it "
                f"stands for a missing value, add `missing: [{code:g}]`"
            )
            if isinstance(self.spec, Judged):
                message += "; if for a result, list it under `positive` or `negative`"
            self.reading.log.warn(
                WarningCode.MISSING_CODE,
                self.reading.columns.first_place(self.values == code),
                message,
            )

    def in_its_units(self, numbers: list[float]) -> list[float]:
        """Convert the study's numbers to the column's form, in which 10% is 0.1 if the column holds fractions."""
        measured = self.values[np.isfinite(self.values)]
        is_plain = self.notation.form == "plain" and self.notation.unit != "%"
        if not (is_plain and len(measured) and np.abs(measured).max() <= 1 + 1e-9):
            return list(numbers)
        return [
            round(number / 100, 12) if isinstance(number, Percentage) else number
            for number in numbers
        ]

    def refuse_straddlers(self, cutoff: Cutoff, remedy: str) -> None:
        for beyond in self.beyond:
            if beyond.straddles(cutoff):
                message = f"{quoted(beyond.text)} could lie on either side of the cut-off {cutoff}. Give the value"
                self.reading.log.error(beyond.place, f"{self.name}: {message}. {remedy}")

    def say(self, more: str = "", role: str = "") -> None:
        clauses = [
            f"{np.count_nonzero(self.results == MEASURED):,} measured{more}",
            *account(self.taken, self.guard),
        ]
        coding = self.reading.columns.sheet.codings.get(self.position)
        if coding and coding.numbers:
            clauses.append("read by its codes, not their labels")
        if (
            self.reading.columns.sheet.percentages[self.position]
            and self.notation.form != "percent"
        ):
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
            self.reading.log.warn(
                WarningCode.UNREADABLE_VALUE, sheet.place(sheet.header.line), message
            )

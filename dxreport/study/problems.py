"""Errors and warnings about the input, each with its place."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

SHOWN_IN_FULL = 10
SHOWN_OF_MANY = 3
RECENT = 50  # warnings, among which a repeat is looked for


class WarningCode(StrEnum):
    AMBIGUOUS_HEADER = "ambiguous-header"
    BLANK_LABEL = "blank-label"
    BLANK_RESULTS = "blank-results"
    CENSORED_SCORE = "censored-score"
    CUT_BY_COMMENT = "cut-by-comment"
    CUTOFF_OUTSIDE = "cutoff-outside"
    EMPTY_SUBGROUP = "empty-subgroup"
    ENCODING_GUESSED = "encoding-guessed"
    ERROR_CELL = "error-cell"
    GRADE_GAPS = "grade-gaps"
    GRADE_ORDER = "grade-order"
    LABEL_NOT_FOUND = "label-not-found"
    MISSING_CODE = "missing-code"
    MISSING_GLYPH = "missing-glyph"
    MIXED_CUTOFFS = "mixed-cutoffs"
    NO_RESULTS = "no-results"
    PAIRED_MARGINS = "paired-margins"
    PARTIAL_QUALITY = "partial-quality"
    PRIVATE_TEXT = "private-text"
    REPEATED_ID = "repeated-id"
    REPEATED_ROW = "repeated-row"
    REPORTED_MISMATCH = "reported-mismatch"
    SIMILAR_LABELS = "similar-labels"
    TOTAL_ROW = "total-row"
    UNFILLED_UNITS = "unfilled-units"
    UNGROUPED_LABEL = "ungrouped-label"
    UNREAD_COLUMN = "unread-column"
    UNREADABLE_VALUE = "unreadable-value"
    UNUSED_ANCHOR = "unused-anchor"
    UNUSED_SETTING = "unused-setting"
    ZERO_SCORES = "zero-scores"


class Place(NamedTuple):
    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


@dataclass(frozen=True, slots=True)
class Problem:
    """An error or, when it has a code, a warning."""

    place: Place
    message: str
    code: WarningCode | None = None

    @property
    def evidence(self) -> str:
        """The first sentence, which says what was found. The rest is the remedy."""
        first = re.match(r'(?:"[^"]*"|[^.]|\.(?! ))*', self.message)
        return (first[0] if first else self.message).replace("`", "")

    def __str__(self) -> str:
        return (
            f"{self.place}: warning: {self.message} [{self.code}]"
            if self.code
            else f"{self.place}: {self.message}"
        )


class Advice(NamedTuple):
    """A key that had no effect. Nothing was misread, so unlike a warning it does not fail a strict build."""

    place: Place
    message: str

    def __str__(self) -> str:
        return f"{self.place}: note: {self.message}"


class StudyError(Exception):
    """The input cannot be used. `problems` holds every error that was found."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems)
        self.problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.place)

    def __str__(self) -> str:
        return "\n".join(map(str, grouped(self.problems)))


def refusal(place: Place, message: str) -> StudyError:
    return StudyError([Problem(place, message)])


@dataclass
class Log:
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)

    def advise(self, place: Place, message: str) -> None:
        self.advice.append(Advice(place, message))

    def error(self, place: Place, message: str) -> None:
        self.errors.append(Problem(place, message))

    def warn(self, code: WarningCode, place: Place, message: str) -> None:
        warning = Problem(place, message, code)
        if warning not in self.warnings[-RECENT:]:  # as when two keys read one column
            self.warnings.append(warning)


def grouped(problems: Iterable[Problem]) -> list[Problem]:
    """The same problems, but where many are alike a few stand for the rest."""
    kinds: dict[tuple[str, str], list[Problem]] = defaultdict(list)
    for problem in problems:
        wording = problem.code or re.sub(r'".*"|\d[\d.,]*', "", problem.message)[:30]
        kinds[problem.place.file, wording].append(problem)
    shown = []
    for alike in kinds.values():
        if len(alike) <= SHOWN_IN_FULL:
            shown += alike
            continue
        rest = alike[SHOWN_OF_MANY:]
        lines = line_list([problem.place.line for problem in rest])
        shown += [
            *alike[:SHOWN_OF_MANY],
            Problem(rest[0].place, f"and {len(rest):,} more like it, on {lines}", rest[0].code),
        ]
    return shown


def line_list(lines: Iterable[int], most: int | None = 8) -> str:
    """Such as "lines 2–5, 9"."""
    ordered = sorted(set(lines))
    runs: list[list[int]] = []
    for line in ordered:
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    text = ", ".join(
        str(first) if first == last else f"{first}–{last}" for first, last in runs[:most]
    )
    if runs[:most] != runs:
        text += " and others"
    return f"lines {text}" if len(ordered) > 1 else f"line {text}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def printable(text: str) -> str:
    """One line, without the control characters that would steer a terminal or break XML."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", " ".join(text.split())
    )


def quoted(value: object) -> str:
    text = printable(str(value)[:200])
    return f'"{text[:60]}…"' if len(text) > 61 else f'"{text}"'


def quoted_list(names: Iterable[object], most: int = 12) -> str:
    items = list(names)
    return ", ".join(map(quoted, items[:most])) + (
        f" and {len(items) - most:,} more" if len(items) > most else ""
    )


def suggestion(name: str, known: Iterable[str]) -> str:
    import difflib

    by_spelling = {candidate.casefold(): candidate for candidate in known}
    typed = name.casefold()[:200]
    # Near is four letters in five, or a short word with its letters swapped.
    nearest = difflib.get_close_matches(typed, list(by_spelling)[:300], n=1, cutoff=0.8)
    nearest += [other for other in by_spelling if len(typed) > 2 and sorted(other) == sorted(typed)]
    if nearest:
        return f"Did you mean {quoted(by_spelling[nearest[0]])}?"
    return (
        f"Choose from {quoted_list(by_spelling.values(), 25)}."
        if by_spelling
        else "There are none to choose from."
    )

"""This module holds errors and warnings about the input, and helps to word them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

SHOWN_IN_FULL = 10  # up to this many similar problems are all shown
SHOWN_OF_MANY = 3  # of more than that, this many are shown
COMPARED_CHARACTERS = 30  # two messages are similar if this much of their start is the same
RECENT_WARNINGS = 50  # a repeated warning is looked for among only this many
LONGEST_QUOTATION = 60  # characters
LONGEST_EXAMINED_TEXT = 200  # characters; this keeps a huge cell cheap to quote or to match
MOST_MATCHED_NAMES = 300  # a misspelt name is matched against only this many
MOST_LISTED_CHOICES = 25


class WarningCode(StrEnum):
    """A `WarningCode` names a kind of warning, and is printed in brackets after the message."""

    AMBIGUOUS_HEADER = "ambiguous-header"
    BLANK_LABEL = "blank-label"
    BLANK_RESULTS = "blank-results"
    CENSORED_SCORE = "censored-score"
    CITES_APPENDIX = "cites-appendix"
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
    UNFILLED_BRACES = "unfilled-braces"
    UNFILLED_UNITS = "unfilled-units"
    UNGROUPED_LABEL = "ungrouped-label"
    UNLIKE_FILES = "unlike-files"
    UNMATCHED_IDS = "unmatched-ids"
    UNREAD_COLUMN = "unread-column"
    UNREADABLE_VALUE = "unreadable-value"
    UNUSED_ANCHOR = "unused-anchor"
    UNUSED_SETTING = "unused-setting"
    ZERO_SCORES = "zero-scores"


class Place(NamedTuple):
    """A `Place` holds the file and the line that a message is about."""

    file: str
    line: int = 0  # counted from 1, or 0 for the file as a whole

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


@dataclass(frozen=True, slots=True)
class Problem:
    """A `Problem` holds one error in the input or, if it has a code, one warning."""

    place: Place
    message: str
    code: WarningCode | None = None

    @property
    def first_sentence(self) -> str:
        """Return the message's first sentence, without backticks. The rest is the remedy."""
        # Read up to the first full stop that is followed by a space and is not inside quotes.
        match = re.match(r'(?:"[^"]*"|[^.]|\.(?! ))*', self.message)
        sentence = match[0] if match else self.message
        return sentence.replace("`", "")

    def __str__(self) -> str:
        if self.code:
            return f"{self.place}: warning: {self.message} [{self.code}]"
        return f"{self.place}: {self.message}"


class Advice(NamedTuple):
    """An `Advice` holds a note that a key had no effect.

    Nothing was misread, so unlike a warning it does not fail a strict build.
    """

    place: Place
    message: str

    def __str__(self) -> str:
        return f"{self.place}: note: {self.message}"


class StudyError(Exception):
    """A `StudyError` is raised when the input cannot be used, or `strict=True` meets a warning.

    Its text has a line for each problem, but where many are alike a few stand for the rest.

    Attributes
    ----------
    problems : list of Problem
        Every problem that was found, once each, in order of file and line. Each has a `place`,
        with its `file` and `line`, and a `message` that says what is wrong and how to mend it.

    Examples
    --------
    >>> import dxreport
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"tp": [45], "fp": [-8], "fn": [5], "tn": [142]})
    >>> try:
    ...     dxreport.load(counts)
    ... except dxreport.StudyError as error:
    ...     for problem in error.problems:
    ...         print(problem.place, problem.message)
    DataFrame:2 fp: "-8" is negative. A count is a whole number, 0 or more
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems)
        distinct = dict.fromkeys(problems)
        self.problems = sorted(distinct, key=lambda problem: problem.place)

    def __str__(self) -> str:
        return "\n".join(map(str, collapse_similar(self.problems)))


def single_error(place: Place, message: str) -> StudyError:
    """Return a `StudyError` that holds this one problem, for the caller to raise."""
    return StudyError([Problem(place, message)])


@dataclass
class Log:
    """A `Log` gathers errors, warnings and advice, so that one run can report them all."""

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)

    def advise(self, place: Place, message: str) -> None:
        """Record a note that a key has no effect."""
        self.advice.append(Advice(place, message))

    def error(self, place: Place, message: str) -> None:
        """Record an error, without raising it."""
        self.errors.append(Problem(place, message))

    def warn(self, code: WarningCode, place: Place, message: str) -> None:
        """Record a warning, unless it repeats a recent one, as when two keys read one column."""
        warning = Problem(place, message, code)
        if warning not in self.warnings[-RECENT_WARNINGS:]:
            self.warnings.append(warning)


def _kind_of(problem: Problem) -> str:
    """Return a warning's code, or the start of an error's message without quotations or numbers."""
    if problem.code:
        return problem.code
    return re.sub(r'".*"|\d[\d.,]*', "", problem.message)[:COMPARED_CHARACTERS]


def collapse_similar(problems: Iterable[Problem]) -> list[Problem]:
    """Return the problems by file and kind, with a long run cut to a few and a line of summary."""
    by_kind: dict[tuple[str, str], list[Problem]] = defaultdict(list)
    for problem in problems:
        by_kind[problem.place.file, _kind_of(problem)].append(problem)

    shown = []
    for similar in by_kind.values():
        if len(similar) <= SHOWN_IN_FULL:
            shown += similar
            continue
        shown += similar[:SHOWN_OF_MANY]
        rest = similar[SHOWN_OF_MANY:]
        lines = format_line_numbers([problem.place.line for problem in rest])
        summary = f"and {len(rest):,} more like it, on {lines}"
        shown.append(Problem(rest[0].place, summary, rest[0].code))
    return shown


def format_line_numbers(lines: Iterable[int], most: int | None = 8) -> str:
    """Return line numbers in words, such as "lines 2–5, 9".

    Only the first `most` runs of consecutive lines are named, or all of them if `most` is None.
    """
    ordered = sorted(set(lines))
    runs: list[list[int]] = []  # each is [first line, last line]
    for line in ordered:
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])

    ranges = []
    for first, last in runs[:most]:
        ranges.append(str(first) if first == last else f"{first}–{last}")
    text = ", ".join(ranges)
    if len(ranges) < len(runs):
        text += " and others"
    return f"lines {text}" if len(ordered) > 1 else f"line {text}"


def count_with_noun(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def printable(text: str) -> str:
    """Return a text as one line, with U+FFFD for whatever would steer a terminal or break XML."""
    one_line = " ".join(text.split())
    # These are the control characters, the surrogates, and two code points that XML forbids.
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", one_line)


def quoted(value: object) -> str:
    """Return a value in double quotes for a message, made printable and cut short if it is long."""
    text = printable(str(value)[:LONGEST_EXAMINED_TEXT])
    if len(text) > LONGEST_QUOTATION + 1:  # an ellipsis for one character would save nothing
        return f'"{text[:LONGEST_QUOTATION]}…"'
    return f'"{text}"'


def quoted_list(names: Iterable[object], most: int = 12) -> str:
    """Return the first `most` names in quotes, separated by commas, and how many more there are."""
    items = list(names)
    text = ", ".join(map(quoted, items[:most]))
    if len(items) > most:
        text += f" and {len(items) - most:,} more"
    return text


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """Return the known name of which this one is a likely misspelling, or None if none is near."""
    import difflib

    by_spelling = {candidate.casefold(): candidate for candidate in known}
    typed = name.casefold()[:LONGEST_EXAMINED_TEXT]
    # A name is near if four letters in five agree, or if it is a word with its letters swapped.
    candidates = list(by_spelling)[:MOST_MATCHED_NAMES]
    nearest = difflib.get_close_matches(typed, candidates, n=1, cutoff=0.8)
    if len(typed) > 2:
        nearest += [candidate for candidate in by_spelling if sorted(candidate) == sorted(typed)]
    return by_spelling[nearest[0]] if nearest else None


def suggest_name(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to this one, or else lists them."""
    names = list(dict.fromkeys(known))
    if nearest := nearest_name(name, names):
        return f"Did you mean {quoted(nearest)}?"
    if names:
        return f"Choose from {quoted_list(names, MOST_LISTED_CHOICES)}."
    return "There are none to choose from."

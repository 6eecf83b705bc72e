"""This module sums up each column of a participant file for `init`, without identifying anyone."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.sheet import Sheet
from dxreport.study.model import MISSING
from dxreport.study.notation import Form, Notation, split_form
from dxreport.study.participants.account import list_label_sizes
from dxreport.study.participants.columns import LabelColumn, NeededColumns, doubtful_separators
from dxreport.study.participants.identifiers import (
    find_candidate_identifiers,
    is_repeated_identifier,
)
from dxreport.study.participants.privacy import (
    DATE,
    MOST_QUOTED,
    PrivacyGuard,
    describe_range,
    normalise_header,
)
from dxreport.study.participants.rows import read_columns_silently
from dxreport.study.participants.unread import IDENTIFIER_HEADER
from dxreport.study.problems import single_error

CELLS_AT_ONCE = 200_000
MOST_REFERENCES = 12  # columns that are tried as the reference standard
MOST_TEXTS = 200  # different words, and different numbers, that are kept of one column
MOST_LABELS = 8  # for a column to count as one of labels
MOST_VALUES_OF_CATEGORY = 4  # with more, a column headed "case" holds identifiers
FEWEST_NAMES = 5  # different words of one shape, for that shape to be evidence
LONG_NUMBER = 10_000  # a whole number this large may be a code, or a spreadsheet's date
MOST_RECURRING_CODES = 0.1  # the share of such codes that may occur more than once
# Nothing yet says which rows are one person's, so a draft is warier than a report, and takes each
# person to have this many.
ROWS_EACH = 3

# This is searched for as a word of a header, and so is broader than the rule of a build.
PERSONAL_WORD = re.compile(
    r"(^|[^a-z])(ids?|uid|subj|\w*names?|initials|dob|born|birth(day|date)?|\w*phone|mobile|tel|"
    r"e-?mail|address|street|zip|post ?code|ssn|nhs|notes?|comments?|remarks?|"
    r"(pr[eé]|cog|sobre)?nome?|nombre|apellidos?)($|[^a-z])|姓名"
)
ID_SUFFIX = re.compile(r"[^A-Z]ID$")  # as in "ScanID", but not "COVID"
CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")  # as between the words of "HomeAddress"
NAME_SHAPES = (
    re.compile(r"([A-Z]\w+,? )+[A-Z]\w+"),  # "Ann Lee"
    re.compile(r"[A-Za-z]+[-_ ]?\d{2,}"),  # "K-12"
)


@dataclass
class ColumnProfile:
    """A `ColumnProfile` holds a summary of one column's cells. Its `str` is safe to print."""

    header: str
    blank_count: int = 0
    number_count: int = 0  # how many cells are numbers
    lowest: float = math.inf
    highest: float = -math.inf
    has_only_whole_numbers: bool = True  # whether every number is a whole number
    forms: set[Form] = field(default_factory=set)  # in which the numbers are written
    # The number of rows with each text, for the first MOST_TEXTS different words and numbers.
    words: Counter[str] = field(default_factory=Counter)
    number_texts: Counter[str] = field(default_factory=Counter)
    # Whether its data show that it identifies people who each have several rows.
    has_repeated_people: bool = False
    # Codes that never recur in one file may recur over several, so each file's verdict is kept.
    is_known_private: bool = False

    def add(self, cell: str, size: int, sheet: Sheet, mark: values.DecimalMark | None) -> None:
        """Add to the summary a cell that `size` further rows hold."""
        if not cell:
            self.blank_count += size
            return
        form, digits = split_form(cell)
        try:
            number = float(values.parse_number(digits, mark, doubtful_separators(sheet)))
        except ValueError:
            texts = self.words
        else:
            texts = self.number_texts
            self.number_count += size
            self.has_only_whole_numbers = self.has_only_whole_numbers and number.is_integer()
            self.lowest = min(self.lowest, number)
            self.highest = max(self.highest, number)
            self.forms.add(form)
        if cell in texts or len(texts) < MOST_TEXTS:
            texts[cell] += size

    def together_with(self, other: "ColumnProfile") -> "ColumnProfile":
        """Return the profile of this column with the cells of another file's column under it."""
        return ColumnProfile(
            self.header,
            blank_count=self.blank_count + other.blank_count,
            number_count=self.number_count + other.number_count,
            lowest=min(self.lowest, other.lowest),
            highest=max(self.highest, other.highest),
            has_only_whole_numbers=self.has_only_whole_numbers and other.has_only_whole_numbers,
            forms=self.forms | other.forms,
            words=self.words + other.words,
            number_texts=self.number_texts + other.number_texts,
            has_repeated_people=self.has_repeated_people or other.has_repeated_people,
            is_known_private=self.is_private or other.is_private,
        )

    @property
    def is_identifier(self) -> bool:
        """Tell whether the column identifies people, by its data or by its header.

        The header does not count if a few values recur, since a column "case" may say who is one.
        """
        if self.has_repeated_people:
            return True
        is_usual_header = IDENTIFIER_HEADER.fullmatch(normalise_header(self.header))
        if not (is_usual_header or ID_SUFFIX.search(self.header)):
            return False
        value_count = len(self.words) + len(self.number_texts)
        return self.never_repeats or value_count > MOST_VALUES_OF_CATEGORY

    @property
    def never_repeats(self) -> bool:
        """Tell whether the column has values, and each of those that were kept is on one row."""
        return max([*self.words.values(), *self.number_texts.values()], default=0) == 1

    @property
    def holds_dates(self) -> bool:
        """Tell whether most of the column's values are dates."""
        sizes = {word: size for word, size in self.words.items() if not values.is_missing(word)}
        date_count = sum(size for word, size in sizes.items() if DATE.search(word))
        return 2 * date_count > sum(sizes.values()) + self.number_count

    @cached_property
    def guard(self) -> PrivacyGuard:
        """Return the column's privacy guard. Every cell must have been added before this."""
        sizes = self.words + self.number_texts
        people_by_label = {cell: max(size // ROWS_EACH, 1) for cell, size in sizes.items()}
        return PrivacyGuard(self.header, people_by_label, holds_results=True)

    @property
    def is_private(self) -> bool:
        """Tell whether the column may hold identifiers, dates or free text."""
        if self.is_known_private:
            return True
        words = {word: size for word, size in self.words.items() if not values.is_missing(word)}
        spaced_header = CAMEL_CASE_BREAK.sub(" ", self.header).casefold()
        if self.is_identifier or PERSONAL_WORD.search(spaced_header) or len(words) > MOST_QUOTED:
            return True
        if self.number_count <= sum(words.values()):
            return self._are_words_private(words)
        return self._are_numbers_codes()

    def _are_words_private(self, words: dict[str, int]) -> bool:
        """Tell whether these words all look like names, or most rows hold one that is private."""
        if len(words) >= FEWEST_NAMES:
            for shape in NAME_SHAPES:
                if all(map(shape.fullmatch, words)):
                    return True
        private = [word for word in words if DATE.search(word) or not self.guard.may_show(word)]
        private_rows = sum(words[word] for word in private)
        return 2 * private_rows > sum(words.values())

    def _are_numbers_codes(self) -> bool:
        """Tell whether the numbers are whole, and either never recur or are long and hardly do.

        Such numbers are codes, whatever their header.
        """
        if not self.has_only_whole_numbers or self.forms != {"plain"}:
            return False
        recurring_count = sum(size > 1 for size in self.number_texts.values())
        hardly_recur = recurring_count <= MOST_RECURRING_CODES * len(self.number_texts)
        return self.never_repeats or (self.lowest >= LONG_NUMBER and hardly_recur)

    @property
    def labels(self) -> list[str]:
        """Return the values that may be shown and are not missing, the commonest first.

        The list is empty if the column is private, has many values or has fractional numbers.
        """
        if (
            not self.has_only_whole_numbers
            or len(self.number_texts) > MOST_QUOTED
            or self.is_private
        ):
            return []
        by_spelling: dict[str, str] = {}
        for cell, _ in (self.words + self.number_texts).most_common():
            if not values.is_missing_label(cell) and self.guard.may_show(cell):
                by_spelling.setdefault(values.spelling_key(cell), cell)
        return list(by_spelling.values()) if len(by_spelling) <= MOST_LABELS else []

    @property
    def is_score(self) -> bool:
        """Tell whether the column could be a score.

        It must not be private, and must have a fractional number or over two different numbers.
        """
        return (
            len(self.number_texts) > 2 or not self.has_only_whole_numbers
        ) and not self.is_private

    def _describe_values(self) -> str:
        """Word the column's labels, or else its range of numbers and its words, or return ""."""
        if self.labels:
            return list_label_sizes([*self.words.items(), *self.number_texts.items()], self.guard)
        words = list_label_sizes(self.words.items(), self.guard)
        if not self.number_count:
            return words
        # A titre or a percentage comes before a plain number. Sorting settles a mixture of both.
        form = max(sorted(self.forms), key=lambda form: form != "plain")
        value_range = describe_range(self.lowest, self.highest, Notation(form).show)
        numbers = f"{self.number_count:,} numbers from {value_range}"
        return f"{numbers}; {words}" if words else numbers

    def __str__(self) -> str:
        if self.is_private:
            kind = "dates, " if self.holds_dates else ""
            return f"{kind}not shown, as it may identify people; {self.blank_count:,} blank"
        contents = self._describe_values() or "no values"
        return f"{contents}; {self.blank_count:,} blank"


def _as_verdicts(column: LabelColumn, two_labels: list[str]) -> np.ndarray:
    """Code a column like a reference standard: 0 and 1 for its two labels, and else MISSING."""
    verdicts = {values.spelling_key(label): verdict for verdict, label in enumerate(two_labels)}
    verdict_of_code = [verdicts.get(values.spelling_key(label), MISSING) for label in column.names]
    return np.asarray(np.array(verdict_of_code)[column.codes])


def _mark_repeated_people(sheet: Sheet, column_profiles: list[ColumnProfile]) -> None:
    """Set `has_repeated_people` on each column that a build would take for a repeated identifier.

    No reference standard is known yet, so each column of two labels is tried as one.
    """
    binary = []
    repeating = []
    for index, profile in enumerate(column_profiles):
        if len(profile.labels) == 2:
            binary.append(index)
        if not (profile.never_repeats or profile.is_identifier):
            repeating.append(index)
    references = binary[:MOST_REFERENCES]
    candidates_by_reference = {}
    for reference in references:
        candidates = find_candidate_identifiers(sheet, repeating, [reference])
        candidates_by_reference[reference] = candidates
    all_candidates: set[int] = set().union(*candidates_by_reference.values())
    if not all_candidates:
        return
    columns = read_columns_silently(sheet, NeededColumns(set(), set(references), all_candidates))
    for reference, candidates in candidates_by_reference.items():
        verdicts = _as_verdicts(columns.labels[reference], column_profiles[reference].labels)
        for index in candidates:
            if is_repeated_identifier(columns, index, verdicts):
                column_profiles[index].has_repeated_people = True


def profile_columns(sheet: Sheet) -> tuple[list[ColumnProfile], int]:
    """Read a whole file, and return a profile of each column and the number of rows."""
    column_profiles = [ColumnProfile(values.clean_label(header)) for header in sheet.header.cells]
    marks = []
    for index in range(len(column_profiles)):
        mark = sheet.decimal_mark or values.infer_decimal_mark(
            row.cell(index) for row in sheet.first_rows
        )
        marks.append(mark)
    rows = sheet.rows()
    rows_at_once = CELLS_AT_ONCE // len(column_profiles) + 1
    row_count = 0
    while batch := list(islice(rows, rows_at_once)):
        row_count += len(batch)
        if row_count > limits.PARTICIPANTS:
            message = (
                f"the file is over the limit of {limits.PARTICIPANTS:,} participants. Split it"
            )
            raise single_error(sheet.place(0), message)
        for index, profile in enumerate(column_profiles):
            for cell, size in Counter(row.cell(index) for row in batch).items():
                profile.add(cell, size, sheet, marks[index])
    _mark_repeated_people(sheet, column_profiles)
    return column_profiles, row_count

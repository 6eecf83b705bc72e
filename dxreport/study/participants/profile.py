"""What each column of a participant file holds, in terms that identify nobody."""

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
from dxreport.study.participants.columns import Needed, doubtful_separators
from dxreport.study.participants.identifiers import candidates, names_people_again
from dxreport.study.participants.meanings import listing
from dxreport.study.participants.privacy import DATE, MOST_QUOTED, Guard, plain_header, span
from dxreport.study.participants.rows import read_again
from dxreport.study.participants.unread import IDENTIFIER
from dxreport.study.problems import refusal

CELLS_AT_ONCE = 200_000
MOST_REFERENCES = 12
MOST_WORDS = 200  # that are kept of one column
LONG_NUMBER = 10_000  # a whole number this large may be a code, or a spreadsheet's date
# Nothing yet says which rows are one person's, so a draft is warier than a report, and takes each to have this many.
ROWS_EACH = 3
MAY_BE_PERSONAL = re.compile(
    r"(^|[^a-z])(ids?|uid|subj|\w*names?|initials|dob|born|birth(day|date)?|\w*phone|mobile|tel|e-?mail|address|street|"
    r"zip|post ?code|ssn|nhs|notes?|comments?|remarks?|(pr[eé]|cog|sobre)?nome?|nombre|apellidos?)($|[^a-z])|姓名"
)
SHAPES = (
    re.compile(r"([A-Z]\w+,? )+[A-Z]\w+"),
    re.compile(r"[A-Za-z]+[-_ ]?\d{2,}"),
)  # "Ann Lee" and "K-12"


@dataclass
class Profile:
    header: str
    blanks: int = 0
    numbers: int = 0
    lowest: float = math.inf
    highest: float = -math.inf
    whole: bool = True  # whether every number is
    forms: set[Form] = field(default_factory=set)
    words: Counter[str] = field(default_factory=Counter)  # the cells that are no number
    number_texts: Counter[str] = field(
        default_factory=Counter
    )  # only the first few hundred different ones
    repeats_people: bool = False  # whether its data show that it names people, each on several rows

    def add(self, cell: str, times: int, sheet: Sheet, mark: values.DecimalMark | None) -> None:
        if not cell:
            self.blanks += times
            return
        form, text = split_form(cell)
        try:
            number, texts = (
                float(values.number(text, mark, doubtful_separators(sheet))),
                self.number_texts,
            )
        except ValueError:
            texts = self.words
        else:
            self.numbers, self.whole = self.numbers + times, self.whole and number.is_integer()
            self.lowest, self.highest = min(self.lowest, number), max(self.highest, number)
            self.forms.add(form)
        if cell in texts or len(texts) < MOST_WORDS:
            texts[cell] += times

    @property
    def is_identifier(self) -> bool:
        """By its data or its header, unless it has too few values: a column "case" may say who is one."""
        if self.repeats_people:
            return True
        headed = IDENTIFIER.fullmatch(plain_header(self.header)) or re.search(
            r"[^A-Z]ID$", self.header
        )
        return bool(headed) and (self.never_repeats or len(self.words) + len(self.number_texts) > 4)

    @property
    def never_repeats(self) -> bool:
        return max([*self.words.values(), *self.number_texts.values()], default=0) == 1

    @cached_property
    def guard(self) -> Guard:
        rows = self.words + self.number_texts
        people = {cell: max(times // ROWS_EACH, 1) for cell, times in rows.items()}
        return Guard(self.header, people, is_of_results=True)

    @property
    def is_private(self) -> bool:
        """Whether it may hold identifiers, dates or free text."""
        words = {word: size for word, size in self.words.items() if not values.is_missing(word)}
        header = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.header).casefold()
        if self.is_identifier or MAY_BE_PERSONAL.search(header) or len(words) > MOST_QUOTED:
            return True
        if self.numbers <= sum(words.values()):
            are_names = len(words) >= 5 and any(
                all(map(shape.fullmatch, words)) for shape in SHAPES
            )
            hidden = sum(
                size
                for word, size in words.items()
                if DATE.search(word) or not self.guard.may_show(word)
            )
            return are_names or 2 * hidden > sum(words.values())
        # Long whole numbers that hardly recur are codes, whatever their header.
        recurs = sum(size > 1 for size in self.number_texts.values()) > 0.1 * len(self.number_texts)
        return (
            self.whole
            and self.forms == {"plain"}
            and (self.never_repeats or (self.lowest >= LONG_NUMBER and not recurs))
        )

    @property
    def labels(self) -> list[str]:
        """The values that are not missing, the commonest first, if they are few."""
        spelled: dict[str, str] = {}
        for cell, _ in (self.words + self.number_texts).most_common():
            if not values.is_missing_label(cell) and self.guard.may_show(cell):
                spelled.setdefault(values.spelling(cell), cell)
        return (
            list(spelled.values())
            if len(spelled) <= 8 and self.whole and not self.is_private and self._has_few_values
            else []
        )

    @property
    def _has_few_values(self) -> bool:
        return len(self.number_texts) <= MOST_QUOTED

    @property
    def is_score(self) -> bool:
        return (len(self.number_texts) > 2 or not self.whole) and not self.is_private

    def __str__(self) -> str:
        if self.is_private:
            return f"not shown, as it may identify people; {self.blanks:,} blank"
        words = listing(self.words.items(), self.guard)
        if self.labels:
            words = listing([*self.words.items(), *self.number_texts.items()], self.guard)
        elif self.numbers:
            show = Notation(max(self.forms, key=lambda form: form != "plain")).show
            numbers = f"{self.numbers:,} numbers from {span(self.lowest, self.highest, show)}"
            words = f"{numbers}; {words}" if words else numbers
        return f"{words or 'no values'}; {self.blanks:,} blank"


def _mark_repeated_people(sheet: Sheet, found: list[Profile]) -> None:
    """Apply the rule by which a build finds repeats. No reference is known, so each column of two labels is tried."""
    binary = [at for at, profile in enumerate(found) if len(profile.labels) == 2][:MOST_REFERENCES]
    others = [
        at
        for at, profile in enumerate(found)
        if not (profile.never_repeats or profile.is_identifier)
    ]
    suspects = {reference: candidates(sheet, others, [reference]) for reference in binary}
    if not any(suspects.values()):
        return
    columns = read_again(sheet, Needed(set(), set(binary), set().union(*suspects.values())))
    for reference, own in suspects.items():
        codes = {values.spelling(label): code for code, label in enumerate(found[reference].labels)}
        labels = columns.labels[reference]
        verdicts = np.array([codes.get(values.spelling(name), MISSING) for name in labels.names])[
            labels.codes
        ]
        for at in own:
            found[at].repeats_people |= names_people_again(columns, at, verdicts)


def profiles(sheet: Sheet) -> tuple[list[Profile], int]:
    """Of every column, with the number of rows."""
    found, rows, count = (
        [Profile(values.label(name)) for name in sheet.header.cells],
        sheet.rows(),
        0,
    )
    marks = [
        sheet.mark or values.mark_shown(row.cell(at) for row in sheet.head)
        for at in range(len(found))
    ]
    while some := list(islice(rows, CELLS_AT_ONCE // len(found) + 1)):
        count += len(some)
        if count > limits.PARTICIPANTS:
            raise refusal(
                sheet.place(0),
                f"the file is over the limit of {limits.PARTICIPANTS:,} participants. Split it",
            )
        for at, profile in enumerate(found):
            for cell, times in Counter(row.cell(at) for row in some).items():
                profile.add(cell, times, sheet, marks[at])
    _mark_repeated_people(sheet, found)
    return found, count

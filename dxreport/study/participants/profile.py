"""What each column of a participant file holds, in terms that identify nobody."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from dxreport.study import limits, values
from dxreport.study.files.sheet import Sheet
from dxreport.study.notation import Form, Notation, split_form
from dxreport.study.participants.columns import MOST_QUOTED, doubtful_separators
from dxreport.study.participants.meanings import listing, masked
from dxreport.study.participants.privacy import are_personal, is_personal
from dxreport.study.participants.unread import IDENTIFIER, plain_header
from dxreport.study.problems import refusal

CELLS_AT_ONCE = 200_000
MOST_WORDS = 200  # that are kept of one column
LONG_NUMBER = 10_000  # a whole number this large may be a code, or a spreadsheet's date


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
    number_texts: Counter[str] = field(default_factory=Counter)  # only the first few hundred different ones

    def add(self, cell: str, times: int, sheet: Sheet, mark: values.DecimalMark | None) -> None:
        if not cell:
            self.blanks += times
            return
        form, text = split_form(cell)
        try:
            number, texts = float(values.number(text, mark, doubtful_separators(sheet))), self.number_texts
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
        """By its header, unless it has too few values: a column "case" may say who is one."""
        headed = IDENTIFIER.fullmatch(plain_header(self.header)) or re.search(r"[^A-Z]ID$", self.header)
        return bool(headed) and (self.never_repeats or len(self.words) + len(self.number_texts) > 4)

    @property
    def never_repeats(self) -> bool:
        return max([*self.words.values(), *self.number_texts.values()], default=0) == 1

    @property
    def is_private(self) -> bool:
        """Whether it may hold identifiers, dates or free text."""
        words = {word: size for word, size in self.words.items() if not values.is_missing(word)}
        if self.is_identifier or is_personal(self.header) or len(words) > MOST_QUOTED:
            return True
        if self.numbers <= sum(words.values()):
            return are_personal(words)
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
            if not values.is_missing_label(cell):
                spelled.setdefault(values.spelling(cell), cell)
        return list(spelled.values()) if len(spelled) <= 8 and self.whole and not self.is_private else []

    @property
    def is_score(self) -> bool:
        return (len(self.number_texts) > 2 or not self.whole) and not self.is_private

    def __str__(self) -> str:
        if self.is_private:
            return f"not shown, as it may identify people; {self.blanks:,} blank"
        # Among numbers, a phrase that stands once is somebody's note.
        sizes = [
            ("(other text)" if size == 1 and " " in word and not values.is_missing(word) else masked(word), size)
            for word, size in self.words.items()
        ]
        words = listing(sizes)
        if self.labels:
            words = listing([*sizes, *self.number_texts.items()])
        elif self.numbers:
            show = Notation(max(self.forms, key=lambda form: form != "plain")).show
            span = f"{self.numbers:,} numbers from {show(self.lowest)} to {show(self.highest)}"
            words = f"{span}; {words}" if words else span
        return f"{words or 'no values'}; {self.blanks:,} blank"


def profiles(sheet: Sheet) -> tuple[list[Profile], int]:
    """Of every column, with the number of rows."""
    found, rows, count = [Profile(values.label(name)) for name in sheet.header.cells], sheet.rows(), 0
    marks = [sheet.mark or values.mark_shown(row.cell(at) for row in sheet.head) for at in range(len(found))]
    while some := list(islice(rows, CELLS_AT_ONCE // len(found) + 1)):
        count += len(some)
        if count > limits.PARTICIPANTS:
            raise refusal(
                sheet.place(0), f"the file is over the limit of {limits.PARTICIPANTS:,} participants. Split it"
            )
        for at, profile in enumerate(found):
            for cell, times in Counter(row.cell(at) for row in some).items():
                profile.add(cell, times, sheet, marks[at])
    return found, count

"""What the labels of a column stand for, and the account that is given of it."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from dxreport.study import values
from dxreport.study.labels import Column
from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, RESULT_NAMES
from dxreport.study.participants.columns import Columns, Labels
from dxreport.study.participants.privacy import Guard, names_a_person
from dxreport.study.problems import Log, Place, WarningCode, counted, quoted, quoted_list, refusal
from dxreport.study.spec.data_files import Labelled
from dxreport.study.spec.schema import ColumnLabels
from dxreport.study.values import spelling

MOST_LISTED = 8
SomeLabelled = TypeVar("SomeLabelled", bound=Labelled)


def as_number(text: str) -> float | None:
    with suppress(ValueError):
        return float(values.number(text, None))
    return None


def advice_on_gaps(words: list[str]) -> tuple[str, str]:
    """What some cells that were read as missing hold, and the keys that say what they mean. No words means blanks."""
    what, negative, missing = "is blank", "`blank: negative`", "`blank: missing`"
    if words:
        listed = quoted_list(words)
        what, negative, missing = (
            f"holds {listed}",
            f"`negative: [{listed}]`",
            f"`missing: [{listed}]`",
        )
    return (
        what,
        f"If that means a negative result, add {negative}; if there was no result, {missing}",
    )


def listing(sizes: Iterable[tuple[str, int]], guard: Guard | None) -> str:
    """Such as `"pos" (12), blank (3)`, the commonest first. Only the study's own names need no guard."""
    totals: Counter[str] = Counter()
    quote = guard.quote if guard else quoted
    for name, size in sizes:
        if size:
            totals[quote(name) if name else "blank"] += size
    shown = [f"{name} ({size:,})" for name, size in totals.most_common()]
    more = f" and {len(shown) - MOST_LISTED:,} more" if len(shown) > MOST_LISTED else ""
    return ", ".join(shown[:MOST_LISTED]) + more


def account(taken: Iterable[tuple[str, int, int]], guard: Guard) -> list[str]:
    """From each label with its meaning and its number of people: one clause for each meaning."""
    labels = list(taken)
    clauses = []
    for result in (POSITIVE, NEGATIVE, INDETERMINATE, MISSING):
        if listed := listing(
            ((name, size) for name, meaning, size in labels if meaning == result), guard
        ):
            clauses.append(f"{RESULT_NAMES[result]} {listed}")
    return clauses


@dataclass
class Reading:
    """The columns of a file, with what holds for all of them."""

    columns: Columns
    positions: dict[str, int]  # of each column that the study names
    missing: list[str]  # as the study declares
    log: Log
    labels: dict[str, ColumnLabels] = field(default_factory=dict)  # the study's key of that name

    def printed(self, name: str) -> Column:
        """Give a column that the study names, as the report prints it."""
        return Column.of(self.labels, self.title(name), name)

    def say(self, column: int, clauses: list[str], role: str = "") -> None:
        subject = f"{self.columns.name(column)}, {role}" if role else self.columns.name(column)
        self.columns.sheet.source.reading.append(f"{subject}: {'; '.join(clauses)}.")

    def guard(
        self, column: int, labels: Labels, declared: Iterable[str] = (), is_of_results: bool = False
    ) -> Guard:
        """Make the guard through which any of these labels must pass to be printed or quoted."""
        sheet = self.columns.sheet
        codebook = sheet.codings[column].texts.values() if column in sheet.codings else ()
        people = labels.people(self.columns.person)
        labelled = Column.of(self.labels, sheet.header.cell(column)).labelled_values
        return Guard(
            sheet.header.cell(column), people, [*declared, *codebook, *labelled], is_of_results
        )

    def refuse_personal_numbers(self, column: int, place: Place) -> None:
        """Refuse to summarise record numbers or birth dates, since a median or a cut-off is then somebody's own."""
        if names_a_person(self.columns.sheet.header.cell(column)):
            message = f"by its header, the column {self.columns.name(column)} identifies people"
            raise refusal(
                place, f"{message}. Name another or, if it holds a measurement, change its header"
            )

    def only(self, name: str, rows: np.ndarray) -> "Reading":
        """One column, in these rows."""
        return replace(self, columns=self.columns.only(self.positions[name]).take(rows))

    @property
    def missing_numbers(self) -> list[float]:
        return [number for number in map(as_number, self.missing) if number is not None]

    def is_declared_missing(self, name: str) -> bool:
        in_study = (
            spelling(name) in map(spelling, self.missing) or as_number(name) in self.missing_numbers
        )
        return in_study or name.endswith(values.DECLARED_MISSING)

    def is_missing(self, name: str) -> bool:
        return spelling(name) in values.MISSING_LABELS or self.is_declared_missing(name)

    def title(self, name: str) -> str:
        """What a message calls a column: its header, where the study gives only its position."""
        return (name.isdecimal() and self.columns.sheet.header.cell(self.positions[name])) or name

    def held(
        self, name: str, labels: list[str], place: Place, as_number: bool = False
    ) -> list[str]:
        """What a column's cells hold for these labels, which in a statistical file may be named by code or by text."""
        coding = self.columns.sheet.codings.get(self.positions[name])
        try:
            return (
                [text for label in labels for text in coding.held(label, as_number)]
                if coding
                else labels
            )
        except ValueError as error:
            raise refusal(place, f"in the column {quoted(name)}, {error}") from error

    def as_held(self, name: str, spec: SomeLabelled, as_number: bool = False) -> SomeLabelled:
        """The same of each list of labels."""
        lists = ("positive", "negative", "indeterminate")
        return spec.model_copy(
            update={
                key: self.held(name, getattr(spec, key), spec.at(key), as_number) for key in lists
            }
        )

    def listed(self, spec: Labelled) -> dict[str, int]:
        """The meaning of each label that the study lists, by its spelling."""
        meanings: dict[str, int] = {}
        for result, names in (
            (POSITIVE, spec.positive),
            (NEGATIVE, spec.negative),
            (INDETERMINATE, spec.indeterminate),
        ):
            for name in names:
                if meanings.setdefault(spelling(name), result) != result:
                    self.log.error(
                        spec.at(), f"the label {quoted(name)} is given two meanings. Keep one"
                    )
        return meanings

    def check_broken_cells(self, column: int, labels: Labels) -> None:
        for name, size in labels.present.items():
            if name not in values.BROKEN_CELLS:
                continue
            place, subject = (
                self.columns.first_place(labels.among([name])),
                f"the column {self.columns.name(column)}",
            )
            if name == values.UNCALCULATED:
                self.log.error(
                    place,
                    f"{subject} holds formulas that were never calculated. {values.RECALCULATE}",
                )
            elif not self.is_declared_missing(name):
                message = (
                    f"{subject} holds {name} in {counted(size, 'row')}, read as missing. Mend the formula or, if the "
                    f"value is missing, add `missing: [{quoted(name)}]`"
                )
                self.log.warn(WarningCode.ERROR_CELL, place, message)


def gather_among_noncases(marked: np.ndarray, reference: np.ndarray) -> str:
    """Words for how much commoner something is among the non-cases than the cases, if more than chance explains."""
    (among_noncases, noncases), (among_cases, cases) = (
        (int(marked[reference == status].sum()), int((reference == status).sum()))
        for status in (NEGATIVE, POSITIVE)
    )
    if not cases or among_noncases < 3:
        return ""
    gap, common = (
        among_noncases / noncases - among_cases / cases,
        (among_noncases + among_cases) / (noncases + cases),
    )
    error = (common * (1 - common) * (1 / noncases + 1 / cases)) ** 0.5
    if gap >= 0.3 or (gap >= 0.1 and gap > 3 * error):
        return (
            f"{among_noncases:,} of {noncases:,} non-cases and {among_cases:,} of {cases:,} cases"
        )
    return ""

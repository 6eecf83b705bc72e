"""This module holds what the reader of every column needs: the data, the study's keys and a log."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from dxreport.study import values
from dxreport.study.labels import Column
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE
from dxreport.study.participants.columns import LabelColumn, ParticipantColumns
from dxreport.study.participants.privacy import PrivacyGuard, is_personal_header
from dxreport.study.problems import Log, Place, WarningCode, count_with_noun, quoted, single_error
from dxreport.study.spec.data_files import Labelled
from dxreport.study.spec.schema import ColumnLabels
from dxreport.study.values import spelling_key

SomeLabelled = TypeVar("SomeLabelled", bound=Labelled)


def number_or_none(text: str) -> float | None:
    """Return the number that a text spells, or None if it is no number."""
    with suppress(ValueError):
        return float(values.parse_number(text, None))
    return None


@dataclass
class FileContext:
    """A `FileContext` holds the columns of a file, with the settings that apply to all of them.

    In its methods, `name` is what the study calls a column and `index` is its column index.
    """

    columns: ParticipantColumns
    indexes: dict[str, int]  # the index of each column that the study names
    missing_in_files: list[str]  # the study's key `missing`
    log: Log
    printed_labels: dict[str, ColumnLabels] = field(default_factory=dict)  # its key `labels`

    @property
    def declared_missing(self) -> list[str]:
        """Return the texts that stand for no value. A derived 99 is a value, whatever 99 means."""
        return [] if self.columns.subject in self.columns.derived else self.missing_in_files

    def with_columns(self, columns: ParticipantColumns) -> "FileContext":
        """Return the same context for another table, in which these columns have their indexes."""
        return replace(self, columns=columns)

    def about(self, name: str) -> "FileContext":
        """Return the context for reading one column, whose messages stand at its own cells."""
        return self.with_columns(self.columns.about(self.indexes[name]))

    def select(self, name: str, rows: np.ndarray) -> "FileContext":
        """Return a context with only this column, and only the rows with these indexes."""
        one_column = self.about(name).columns.keep_columns([self.indexes[name]])
        return self.with_columns(one_column.take(rows))

    def title(self, name: str) -> str:
        """Return what a message calls a column: its name, or its header if the name is a number."""
        if name.isdecimal():
            return self.columns.header(self.indexes[name]) or name
        return name

    def printed_column(self, name: str) -> Column:
        """Return a column with the name and the labels under which the report prints it."""
        return Column.look_up(self.printed_labels, self.title(name), name)

    def record_column(self, index: int, clauses: list[str], role: str = "") -> None:
        """Add a sentence on one column to the account, which tells the user how the file was read.

        `role` says what the column is used as.
        """
        subject = self.columns.quoted_name(index)
        if role:
            subject += f", {role}"
        self.columns.add_to_account(f"{subject}: {'; '.join(clauses)}.")

    def make_guard(
        self,
        index: int,
        labels: LabelColumn,
        declared: Iterable[str] = (),
        holds_results: bool = False,
    ) -> PrivacyGuard:
        """Make the guard through which any of these labels must pass to be printed or quoted.

        It always allows the `declared` labels, the value labels of a statistical file, and the
        values that the study's `labels` key names. `holds_results` marks a column of results, in
        which a rare text is a mistake and not a category.
        """
        header = self.columns.header(index)
        allowed = list(declared)
        if coding := self.columns.codings.get(index):
            allowed.extend(coding.text_by_code.values())
        allowed.extend(Column.look_up(self.printed_labels, header).labelled_values)
        people_by_label = labels.count_people(self.columns.person)
        return PrivacyGuard(header, people_by_label, allowed, holds_results)

    def refuse_personal_numbers(self, index: int, place: Place) -> None:
        """Refuse a column whose header says that it holds record numbers, birth dates or the like.

        A median or a cut-off of such a column would be somebody's own value.
        """
        if is_personal_header(self.columns.header(index)):
            message = (
                f"by its header, the column {self.columns.quoted_name(index)} identifies people. "
                "Name another or, if it holds a measurement, change its header"
            )
            raise single_error(place, message)

    @property
    def missing_numbers(self) -> list[float]:
        """Return the numbers, such as -999, that the study lists under `missing`."""
        numbers = map(number_or_none, self.declared_missing)
        return [number for number in numbers if number is not None]

    def is_declared_missing(self, label: str) -> bool:
        """Tell whether the study, or a statistical file itself, declares a label to be missing."""
        return (
            spelling_key(label) in map(spelling_key, self.declared_missing)
            or number_or_none(label) in self.missing_numbers
            or label.endswith(values.DECLARED_MISSING)
        )

    def is_missing(self, label: str) -> bool:
        """Tell whether a label is declared missing, or is a usual one for that, such as "NA"."""
        return spelling_key(label) in values.MISSING_LABELS or self.is_declared_missing(label)

    def cell_texts(
        self, name: str, labels: list[str], place: Place, as_number: bool = False
    ) -> list[str]:
        """Return the texts that a column's cells hold for some labels that the study lists.

        They differ only in a statistical file, where the study may name a value by its code or by
        its value label. `as_number` asks for the codes, for a column that is read as numbers.
        """
        coding = self.columns.codings.get(self.indexes[name])
        if not coding:
            return labels
        texts = []
        try:
            for label in labels:
                texts.extend(coding.cell_texts_for(label, as_number))
        except ValueError as error:
            raise single_error(place, f"in the column {quoted(name)}, {error}") from error
        return texts

    def with_cell_texts(
        self, name: str, spec: SomeLabelled, as_number: bool = False
    ) -> SomeLabelled:
        """Return a column's keys with its listed labels put as the file's cells would hold them.

        The lists are `positive`, `negative` and `indeterminate`, and `cell_texts` converts each.
        """
        lists = {}
        for key in ("positive", "negative", "indeterminate"):
            lists[key] = self.cell_texts(name, getattr(spec, key), spec.place_of(key), as_number)
        return spec.model_copy(update=lists)

    def listed_results(self, spec: Labelled) -> dict[str, int]:
        """Map each label that the study lists to POSITIVE, NEGATIVE or INDETERMINATE.

        The keys are in the form of `spelling_key`, which ignores case and spaces.
        A label that is listed under two results is logged as an error, and keeps the first.
        """
        labels_by_result = {
            POSITIVE: spec.positive,
            NEGATIVE: spec.negative,
            INDETERMINATE: spec.indeterminate,
        }
        results: dict[str, int] = {}
        for result, labels in labels_by_result.items():
            for label in labels:
                first_result = results.setdefault(spelling_key(label), result)
                if first_result != result:
                    message = f"the label {quoted(label)} is given two meanings. Keep one"
                    self.log.error(spec.place_of(), message)
        return results

    def check_broken_cells(self, index: int, labels: LabelColumn) -> None:
        """Log an error for formulas never calculated, and a warning for cells such as #DIV/0!."""
        for label, size in labels.present.items():
            if label not in values.BROKEN_CELLS:
                continue
            place = self.columns.about(index).first_place(labels.is_among([label]))
            subject = f"the column {self.columns.quoted_name(index)}"
            if label == values.UNCALCULATED:
                message = (
                    f"{subject} holds formulas that were never calculated. {values.RECALCULATE}"
                )
                self.log.error(place, message)
            elif not self.is_declared_missing(label):
                message = (
                    f"{subject} holds {label} in {count_with_noun(size, 'row')}, read as missing. "
                    "Mend the formula or, if the value is missing, add `missing: "
                    f"[{quoted(label)}]`"
                )
                self.log.warn(WarningCode.ERROR_CELL, place, message)

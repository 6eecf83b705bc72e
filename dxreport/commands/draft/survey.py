"""This module looks through one file of participants, and keeps what a draft needs to know."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dxreport.commands.draft.columns import ProfilesByName
from dxreport.commands.draft.writing import as_yaml
from dxreport.study import values
from dxreport.study.files.header import loose_spelling
from dxreport.study.files.sheet import Sheet
from dxreport.study.participants.columns import NeededColumns
from dxreport.study.participants.profile import ColumnProfile, profile_columns
from dxreport.study.participants.rows import read_columns_silently
from dxreport.study.problems import count_with_noun, single_error


@dataclass(eq=False)
class SurveyedFile:
    """A `SurveyedFile` is a file of participants, with a profile of each of its columns."""

    path: str  # as the study file will give it
    options: dict[str, Any]  # the keys that the user gave for reading it, such as its sheet
    sheet: Sheet
    row_count: int
    profiles: list[ColumnProfile]
    _digests: dict[int, np.ndarray] = field(default_factory=dict)  # of the columns read so far

    def name_of(self, index: int) -> str:
        """Return a column's name in YAML: its header or, if that is not unique, its position."""
        header = self.profiles[index].header
        is_unique = self.sheet.header_index.find(header) == [index]
        return as_yaml(header) if is_unique else str(index + 1)

    @property
    def profiles_by_name(self) -> ProfilesByName:
        """Return each column's profile, by the name that a study file would give the column."""
        return {self.name_of(index): profile for index, profile in enumerate(self.profiles)}

    @property
    def indexes_by_spelling(self) -> dict[str, int]:
        """Return the index of each column that has a header, by its letters and digits."""
        spellings = [loose_spelling(profile.header) for profile in self.profiles]
        return {spelling: index for index, spelling in enumerate(spellings) if spelling}

    def digests(self, indexes: Iterable[int]) -> list[np.ndarray]:
        """Return the digests of these columns' cells, which can be compared but not shown."""
        indexes = list(indexes)
        if unread := set(indexes) - self._digests.keys():
            columns = read_columns_silently(self.sheet, NeededColumns(set(), set(), unread))
            self._digests.update(columns.identifiers)
        return [self._digests[index] for index in indexes]

    def describe(self, with_path: bool) -> Iterator[str]:
        """Yield comments that say what each column holds, without identifying anyone."""
        rows = count_with_noun(self.row_count, "row")
        subject = f"{as_yaml(self.path)} has {rows}" if with_path else rows
        yield ""
        yield f"  # {subject}, with these columns:"
        for position, profile in enumerate(self.profiles, start=1):
            yield f"  #   {position}. {profile.header or '(no header)'}: {profile}"


def _starts_with_data(sheet: Sheet) -> bool:
    """Tell whether the first row looks like a person's data and not like headers.

    It does if one of its words recurs below it, or if at least half its cells are numbers. A few
    headers may be numbers, as a questionnaire's items are.
    """
    cells = {column: cell for column, cell in enumerate(sheet.header.cells) if cell}
    words = {column: cell for column, cell in cells.items() if not values.is_number(cell)}
    for column, word in words.items():
        if any(row.cell(column) == word for row in sheet.first_rows):
            return True
    return 2 * len(words) <= len(cells)


def survey_file(path: str, options: dict[str, Any], sheet: Sheet) -> SurveyedFile:
    """Profile every column of a file, or raise `StudyError` if it has no header or no rows."""
    header_place = sheet.place(sheet.header.line)
    if not sheet.first_rows:
        raise single_error(
            header_place, "there is no row under the header. Add one for each person"
        )
    if _starts_with_data(sheet):
        message = (
            "the file has no header. Add a row that names the columns or, for counts, name them "
            "with --column"
        )
        raise single_error(header_place, message)

    profiles, row_count = profile_columns(sheet)
    return SurveyedFile(path, options, sheet, row_count, profiles)

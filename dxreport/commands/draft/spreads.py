"""This module finds whether a file has a row for each specimen, kit or visit of each person."""

import re
from dataclasses import dataclass, replace

import numpy as np

from dxreport.commands.draft.columns import ProfilesByName
from dxreport.commands.draft.survey import SurveyedFile
from dxreport.commands.draft.writing import as_yaml, as_yaml_list
from dxreport.study.participants.columns import NO_IDENTIFIER
from dxreport.study.participants.identifiers import find_repeated_rows
from dxreport.study.participants.whole_columns import combined_key

# A few rows may have been entered twice. The build then names their lines.
MOST_STILL_REPEATED = 0.15  # the share of a file's repeats that the column `by` need not explain
KIND_HEADER = re.compile(r"(?i)specimen|sample|kit|test|assay|analyte|visit|reader|method")
VISIT_HEADER = re.compile(r"(?i)visit|event|time ?point|week|round|occasion")


@dataclass
class ProposedSpread:
    """A `ProposedSpread` holds the columns of one file that a `spread` would name."""

    file: SurveyedFile
    by: int
    columns: list[int]
    within: list[int]

    def __str__(self) -> str:
        columns = as_yaml_list(map(self.file.name_of, self.columns))
        keys = f"by: {self.file.name_of(self.by)}, columns: {columns}"
        if self.within:
            keys += f", within: {as_yaml_list(map(self.file.name_of, self.within))}"
        return f"spread: {{{keys}}}"

    @property
    def new_profiles(self) -> ProfilesByName:
        """Return the columns that the spread would make, each with its old column's profile."""
        profiles = {}
        for label in self.file.profiles[self.by].labels:
            for index in self.columns:
                old = self.file.profiles[index]
                header = f"{label} {old.header}"
                profiles[as_yaml(header)] = replace(
                    old, header=header, is_known_private=old.is_private
                )
        return profiles

    def apply_to(self, profiles: ProfilesByName) -> ProfilesByName:
        """Return these profiles with the new columns in place of those that are spread."""
        consumed = set(map(self.file.name_of, [self.by, *self.columns]))
        kept = {name: profile for name, profile in profiles.items() if name not in consumed}
        return kept | self.new_profiles


def count_repeats(digests: np.ndarray) -> int:
    """Count the rows that have the same digest as an earlier one."""
    later_rows, _ = find_repeated_rows(digests)
    return len(later_rows)


def _differs_within_people(person: np.ndarray, cells: np.ndarray) -> bool:
    """Tell whether some person has two different values in a column."""
    has_value = cells != NO_IDENTIFIER
    later_rows, earlier_rows = find_repeated_rows(np.where(has_value, person, NO_IDENTIFIER))
    return bool((cells[later_rows] != cells[earlier_rows]).any())


def _spread_by_labels(
    file: SurveyedFile, key: list[int], within: list[int]
) -> ProposedSpread | None:
    """Return the spread that would leave one row for each value of `key` and `within`, if any.

    It is by a column of labels that tells those rows apart, and takes every other column that
    differs between them.
    """
    grouping = [*key, *within]
    group = combined_key(file.digests(grouping))
    repeat_count = count_repeats(group)
    if not repeat_count:
        return None
    others = [index for index in range(len(file.profiles)) if index not in grouping]
    cells = dict(zip(others, file.digests(others), strict=True))

    candidates = []
    for index in others:
        if len(file.profiles[index].labels) < 2 or (cells[index] == NO_IDENTIFIER).any():
            continue
        still_repeated = count_repeats(combined_key([group, cells[index]]))
        if still_repeated <= MOST_STILL_REPEATED * repeat_count:
            candidates.append(index)
    if not candidates:
        return None
    by = max(candidates, key=lambda index: bool(KIND_HEADER.search(file.profiles[index].header)))

    columns = []
    for index in others:
        has_header = bool(file.profiles[index].header)
        if index != by and has_header and _differs_within_people(group, cells[index]):
            columns.append(index)
    return ProposedSpread(file, by, columns, within) if columns else None


def propose_spread(file: SurveyedFile, key: list[int], with_visits: bool) -> ProposedSpread | None:
    """Return the spread that would leave one row for each value of these columns, if one would.

    `with_visits` allows, failing that, one that leaves a row for each person and visit.
    """
    spread = _spread_by_labels(file, key, within=[])
    if spread or not with_visits:
        return spread
    for index, profile in enumerate(file.profiles):
        if index not in key and VISIT_HEADER.search(profile.header) and profile.labels:
            return _spread_by_labels(file, key, within=[index])
    return None

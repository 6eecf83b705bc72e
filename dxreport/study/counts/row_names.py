"""This module names the test and the population of each table in a data file.

It chooses the columns that give the names, unless the user has. Tables that then still share both
names are told apart in `repeated_rows.py`.
"""

import re
from collections.abc import Sequence
from itertools import chain

from dxreport.study.counts import headers, repeated_rows
from dxreport.study.counts.entries import CountsEntry, CountsFile
from dxreport.study.counts.tables import name_unlabelled_populations
from dxreport.study.files.delimited import DataRow
from dxreport.study.problems import WarningCode, quoted, quoted_list
from dxreport.study.spec.schema import DEFAULT_TEST
from dxreport.study.values import (
    BROKEN_CELLS,
    RECALCULATE,
    UNCALCULATED,
    clean_label,
    is_missing,
    is_number,
)

# Such as "Nr.", "Ref no", "Study #" or "paperID". In the last form, the case matters.
IDENTIFIER_HEADER = re.compile(
    r"(^|[\W_])(id|no|nr|num|number|code|ref|reference|pmid)\W*$|#|(?-i:[a-z]ID$)", re.IGNORECASE
)
# A column with an unknown header and a longer cell than this holds remarks, not names.
MAX_NAME_LENGTH = 80


class EntryNamer:
    """An `EntryNamer` gives each entry of a file a test and a population, by `assign_names`.

    A name may be joined from several columns, so each choice is a list of column indices.
    """

    def __init__(self, file: CountsFile) -> None:
        self.file = file
        self.layout = file.layout
        self.entries = file.entries
        # The columns that name the test for a whole row, once `assign_names` has chosen them.
        self.test_columns: list[int] = []
        # In a wide file, the column that names the test of one set, as "kit2" does beside "tp2".
        self.test_column_by_suffix: dict[str, int] = {}
        for column_set in self.layout.column_sets:
            column = self._find_test_column_for_suffix(column_set.suffix)
            if column is not None:
                self.test_column_by_suffix[column_set.suffix] = column

    def assign_names(self, covariate_columns: list[int], independent: bool) -> None:
        """Give every entry a test and a population, such that no two entries share both.

        `covariate_columns` are those to pool by. `independent` is the study's statement that rows
        with the same names are of different people.
        """
        chosen = self.layout.chosen
        cutoff_columns = chosen.get("cutoff") or self._candidate_columns("cutoff")[:1]
        test_columns = chosen.get("test") or self._candidate_columns("test")[:1]
        population_columns = chosen.get("population")
        if not population_columns:
            population_columns = self._choose_population_columns(test_columns, cutoff_columns)
        if not test_columns:
            test_columns = self._choose_maker_column(population_columns)
        self.test_columns = test_columns
        self._name_entries(test_columns, population_columns)

        used_columns = self.file.used_columns
        used_columns.update(test_columns, population_columns, cutoff_columns, covariate_columns)
        self._describe_choice("test", test_columns)
        self._describe_choice("population", population_columns)
        for suffix, column in self.test_column_by_suffix.items():
            used_columns.add(column)
            self.file.add_note(
                f"The test of the columns marked {quoted(suffix)} is named by "
                f"{self.layout.describe(column)}."
            )

        if cutoff_columns:
            repeated_rows.separate_by_cutoff(self.file, cutoff_columns[0])
        already_in_names = {*population_columns, *cutoff_columns}
        other_covariates = [index for index in covariate_columns if index not in already_in_names]
        repeated_rows.separate_by_covariates(self.entries, other_covariates, independent)
        name_unlabelled_populations(self.entries, [entry.row_number for entry in self.entries])
        suffixed_test_columns = set(self.test_column_by_suffix.values())
        repeated_rows.number_repeats(self.file, independent, suffixed_test_columns)

    # Forming names from given columns.

    def _is_year(self, column: int) -> bool:
        """Tell whether a column's header says that it holds years."""
        return headers.is_label_header(self.layout.names[column], "year")

    def _join_labels(self, row: DataRow, columns: Sequence[int]) -> str:
        """Return a row's labels in these columns as one name, such as "Ash 2001, Adults".

        A missing value adds nothing to a name, and nor does a year that it already holds.
        """
        name = ""
        for column in columns:
            cell = clean_label(row.cell(column))
            if not name:
                name = cell
            elif is_missing(cell):
                continue
            elif not self._is_year(column):
                name += f", {cell}"
            elif cell not in name:
                name += f" {cell}"
        return name

    def _test_name(self, entry: CountsEntry, test_columns: Sequence[int]) -> str:
        """Return the name that an entry's test would have from these columns, which may be "".

        In a wide file, the column for the entry's own suffix outranks them. Without one, the suffix
        is added to the name.
        """
        row_test = self._join_labels(entry.row, test_columns)
        suffix = entry.column_set.suffix
        if not suffix:
            return row_test
        if suffix in self.test_column_by_suffix:
            own_name = clean_label(entry.row.cell(self.test_column_by_suffix[suffix]))
            if own_name:
                return own_name
        suffix_name = f"Test {suffix}" if suffix.isdigit() else suffix
        return f"{row_test}, {suffix_name}" if row_test else suffix_name

    def _count_distinct(self, test_columns: Sequence[int], other_columns: Sequence[int]) -> int:
        """Return how many entries could be told apart by their test and these other columns."""
        names = set()
        for entry in self.entries:
            test = self._test_name(entry, test_columns)
            names.add((test, self._join_labels(entry.row, other_columns)))
        return len(names)

    # Choosing the columns.

    def _find_test_column_for_suffix(self, suffix: str) -> int | None:
        """Return the column that names the test of the counts with this suffix, or else None."""
        if not suffix:
            return None
        if matches := self.layout.header.find(f"test {suffix}"):
            return matches[0]
        if not suffix.isdigit() and len(suffix) > 1:
            # Such a suffix, as in TP_CT, is itself a name.
            return None
        for column in self.file.unused_columns():
            stem = headers.without_suffix(self.layout.names[column], suffix)
            if not stem:
                continue
            is_about_test = headers.is_label_header(stem, "test") or headers.is_test_like(stem)
            if is_about_test and not all(map(is_number, self.file.filled_cells(column))):
                return column
        return None

    def _candidate_columns(self, kind: str) -> list[int]:
        """Return the unused columns that hold labels of this kind, the best first.

        Those that are at least half filled come first. Then names come before numbers, except under
        the best header of the kind. The rank of the header decides the rest.
        """
        sort_keys = {}
        for column in self.file.unused_columns():
            match = headers.match_label(self.layout.names[column])
            if match is None or match.kind != kind:
                continue
            cells = self.file.filled_cells(column)
            if not cells:
                continue
            is_mostly_blank = 2 * len(cells) < len(self.entries)
            is_only_numbers = match.rank > 0 and all(map(is_number, cells))
            sort_keys[column] = (is_mostly_blank, is_only_numbers, match.rank)
        return sorted(sort_keys, key=lambda column: sort_keys[column])

    def _choose_population_columns(
        self, test_columns: list[int], cutoff_columns: list[int]
    ) -> list[int]:
        """Return the columns that name the population, where the user has chosen none.

        The best column of populations, or else of studies, or else of subgroups comes first. Others
        are joined to it where they tell more rows apart.
        """
        populations = self._candidate_columns("population")
        studies = self._candidate_columns("study")
        subgroups = self._candidate_columns("subgroup")
        columns = populations[:1] or studies[:1] or subgroups[:1]
        if populations and studies and self._is_shared_by_studies(populations[0], studies[0]):
            # "Adults" in two studies are two populations.
            columns = [studies[0], populations[0]]

        years = self._candidate_columns("year")
        starts_with_study = bool(studies) and columns[0] == studies[0]
        if starts_with_study and years:
            is_author = "author" in headers.header_key(self.layout.names[studies[0]])
            without_year = self._count_distinct(test_columns, columns)
            with_year = self._count_distinct(test_columns, [*columns, years[0]])
            if is_author or with_year > without_year:
                columns.insert(1, years[0])

        for subgroup in subgroups:
            before = self._count_distinct(test_columns, [*columns, *cutoff_columns])
            after = self._count_distinct(test_columns, [*columns, subgroup, *cutoff_columns])
            if after > before:
                columns.append(subgroup)

        if columns or self._count_distinct(test_columns, cutoff_columns) == len(self.entries):
            return columns
        return self._choose_unrecognised_column(test_columns)

    def _is_shared_by_studies(self, population_column: int, study_column: int) -> bool:
        """Tell whether some label in a column of populations occurs in more than one study."""
        rows = [entry.row for entry in self.entries]
        populations = {row.cell(population_column) for row in rows}
        pairs = {(row.cell(population_column), row.cell(study_column)) for row in rows}
        return len(pairs) > len(populations)

    def _choose_unrecognised_column(self, test_columns: list[int]) -> list[int]:
        """Return one column with an unknown header that can name the populations, or none.

        It must be full, and tell most rows apart. Short text, such as R's row names, is preferred
        to numeric identifiers.
        """
        text_columns = []
        identifier_columns = []
        for column in self.file.unused_columns():
            header = self.layout.names[column]
            if column in test_columns or headers.match_label(header) or headers.number_role(header):
                continue
            cells = self.file.filled_cells(column)
            if len(cells) < len(self.entries) or max(map(len, cells)) > MAX_NAME_LENGTH:
                continue
            if not any(map(is_number, cells)):
                text_columns.append(column)
            elif self._has_study_identifiers(column, cells):
                identifier_columns.append(column)

        for column in chain(text_columns, identifier_columns):
            if 2 * self._count_distinct(test_columns, [column]) > len(self.entries):
                return [column]
        return []

    def _has_study_identifiers(self, column: int, cells: list[str]) -> bool:
        """Tell whether a column of numbers, such as 3, 7 and 12, identifies studies.

        It does if its header says so. Otherwise it must be the first filled column, and hold
        different whole numbers that do not merely count the rows.
        """
        if IDENTIFIER_HEADER.search(self.layout.names[column]):
            return True
        if self.layout.is_headerless:
            return False
        if any(self.file.filled_cells(earlier) for earlier in range(column)):
            return False
        # pandas counts rows from 0, and R from 1.
        for start in (0, 1):
            if cells == [str(start + offset) for offset in range(len(cells))]:
                return False
        return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)

    def _choose_maker_column(self, population_columns: list[int]) -> list[int]:
        """Return the column of manufacturers to name tests by, if it tells rows apart, or none."""
        makers = self._candidate_columns("maker")[:1]
        if not makers:
            return []
        without_maker = self._count_distinct([], population_columns)
        with_maker = self._count_distinct(makers, population_columns)
        return makers if with_maker > without_maker else []

    # Applying the choice.

    def _name_entries(self, test_columns: list[int], population_columns: list[int]) -> None:
        """Set each entry's test, population and study from these columns, and check their cells."""
        # R's row names have no header, and are taken for studies.
        population_headers = [self.layout.names[column] for column in population_columns]
        has_study_header = any(
            headers.is_label_header(header, "study") for header in population_headers
        )
        populations_are_studies = has_study_header or not any(population_headers)
        # A study is named by the first column and any year, without its subgroups.
        year_columns = [column for column in population_columns[1:] if self._is_year(column)]
        study_columns = population_columns[:1] + year_columns

        for entry in self.entries:
            test = self._test_name(entry, test_columns)
            population = self._join_labels(entry.row, population_columns)
            self._check_name(entry.row, "test", test, test_columns)
            self._check_name(entry.row, "population", population, population_columns)
            entry.test = test or DEFAULT_TEST
            entry.population = population
            entry.is_named_after_study = populations_are_studies
            entry.fields["study"] = self._join_labels(entry.row, study_columns)

    def _check_name(self, row: DataRow, role: str, name: str, columns: list[int]) -> None:
        """Report a name that is blank, or comes from an error or an uncalculated formula."""
        log = self.file.log
        place = self.file.sheet.place(row.line)
        if columns and not name:
            message = (
                f"the {role} is blank, so this row is named by default. "
                f"Fill in {self.layout.describe(columns[0])}"
            )
            log.warn(WarningCode.BLANK_LABEL, place, message)
        for column in columns:
            cell = row.cell(column)
            header = self.layout.describe(column)
            if cell == UNCALCULATED:
                log.error(place, f"the formula under {header} was never calculated. {RECALCULATE}")
            elif cell in BROKEN_CELLS:
                message = f"{header} holds {cell} for the {role}. Mend the cell"
                log.warn(WarningCode.ERROR_CELL, place, message)

    def _describe_choice(self, role: str, columns: list[int]) -> None:
        """Note which columns name the "test" or the "population", and which others could have."""
        if not columns:
            return
        described = " with ".join(self.layout.describe(column) for column in columns)
        note = f"The {role} is named by {described}"
        passed_over = []
        for kind in headers.NAME_KINDS[role]:
            passed_over += [self.layout.names[column] for column in self._candidate_columns(kind)]
        if passed_over and role not in self.layout.chosen:
            note += f", not {quoted_list(passed_over)}; --column {role}=HEADER changes that"
        self.file.add_note(note + ".")

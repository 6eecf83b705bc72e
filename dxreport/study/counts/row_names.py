"""Names the test and the population of each row of a data file, so that no two rows share both."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dxreport.study.counts import headers
from dxreport.study.counts.layout import ColumnSet, Layout
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, WarningCode, quoted, quoted_list
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST
from dxreport.study.values import (
    BROKEN_CELLS,
    RECALCULATE,
    UNCALCULATED,
    is_missing,
    is_missing_label,
    is_number,
    label,
)

NUMBERS_A_STUDY = re.compile(
    r"(^|[\W_])(id|no|nr|num|number|code|ref|reference|pmid)\W*$|#|(?-i:[a-z]ID$)", re.IGNORECASE
)


@dataclass
class Entry:
    """One table of a data file."""

    row: Row
    ordinal: int
    column_set: ColumnSet
    fields: dict[str, Any] = field(default_factory=dict)
    test: str = ""
    population: str = ""
    repeats: str = ""  # as in Table
    of_a_study: bool = False

    @property
    def group_sizes(self) -> tuple[int, int]:
        cell = {name: self.fields.get(name, 0) for name in headers.CELLS}
        return cell["tp"] + cell["fn"], cell["fp"] + cell["tn"]


def _name_by_cutoff(group: list[Entry], column: int, one_population: bool) -> bool:
    """Says whether any row was renamed."""
    values = [label(entry.row.cell(column)) for entry in group]
    renamed = False
    for entry, value in zip(group, values, strict=True):
        entry.repeats = "" if one_population else entry.population or DEFAULT_POPULATION
        if len(set(values)) > 1 and not is_missing(value):
            renamed = True
            if one_population:
                entry.test += f", cut-off {value}"
            else:
                entry.population += f", cut-off {value}"
    return renamed


class Labeller:
    def __init__(self, sheet: Sheet, layout: Layout, entries: list[Entry], log: Log) -> None:
        self.sheet, self.layout, self.entries, self.log = sheet, layout, entries, log
        self.used = layout.numeric | {index for found in layout.chosen.values() for index in found}
        self.tests: list[int] = []  # the columns that name the test, once they are assigned
        self.own_names = {
            each.suffix: self.naming_one_test(each.suffix) for each in layout.sets if each.suffix
        }

    def naming_one_test(self, suffix: str) -> list[int]:
        """Find the column that names the test of one set of counts, as "kit2" does beside "tp2"."""
        if found := self.layout.header.find(f"test {suffix}"):
            return found[:1]
        if not (suffix.isdigit() or len(suffix) == 1):  # any other suffix is itself a name
            return []
        for index, name in enumerate(self.layout.names):
            stem = headers.without_suffix(name, suffix)
            is_of_a_test = stem and (headers.labels(stem, "test") or headers.names_a_test(stem))
            if (
                is_of_a_test
                and index not in self.used
                and not all(map(is_number, self.filled(index)))
            ):
                return [index]
        return []

    def candidates(self, kind: str) -> list[int]:
        """Columns of this kind that hold something: the fullest first, names before numbers, then by header."""
        ranked = []
        for index, name in enumerate(self.layout.names):
            found = headers.label_kind(name)
            if (
                index not in self.used
                and found
                and found[0] == kind
                and (cells := self.filled(index))
            ):
                ranked.append(
                    (
                        2 * len(cells) < len(self.entries),
                        found[1] > 0 and all(map(is_number, cells)),
                        found[1],
                        index,
                    )
                )
        return [index for *_, index in sorted(ranked)]

    def filled(self, index: int) -> list[str]:
        return [cell for entry in self.entries if (cell := entry.row.cell(index))]

    def is_year(self, index: int) -> bool:
        return headers.labels(self.layout.names[index], "year")

    def joined(self, row: Row, columns: Sequence[int]) -> str:
        text = ""
        for index in columns:
            cell = label(row.cell(index))
            is_year = self.is_year(index)
            if not text:
                text = cell
            elif is_year and not is_missing(cell) and cell not in text:
                text += f" {cell}"
            elif not is_year and not is_missing(cell):
                text += f", {cell}"
        return text

    def test_of(self, entry: Entry, columns: Sequence[int]) -> str:
        suffix = entry.column_set.suffix
        if not suffix:
            return self.joined(entry.row, columns)
        own = self.joined(entry.row, self.own_names[suffix])
        shared = self.joined(entry.row, columns)
        return own or ", ".join(
            filter(None, [shared, f"Test {suffix}" if suffix.isdigit() else suffix])
        )

    def distinct(
        self, tests: Sequence[int], populations: Sequence[int], cutoffs: Sequence[int] = ()
    ) -> int:
        return len(
            {
                (self.test_of(e, tests), self.joined(e.row, [*populations, *cutoffs]))
                for e in self.entries
            }
        )

    def choose_populations(self, tests: list[int], cutoffs: list[int]) -> list[int]:
        """The columns that name a population, where the user has chosen none."""
        named, studies, subgroups = (
            self.candidates(kind) for kind in ("population", "study", "subgroup")
        )
        columns = named[:1] or studies[:1] or subgroups[:1]
        if named and studies:
            # "Adults" in two studies are two populations.
            spread = {
                (entry.row.cell(named[0]), entry.row.cell(studies[0])) for entry in self.entries
            }
            columns = [studies[0], named[0]] if len(spread) > len(dict(spread)) else columns
        if studies[:1] == columns[:1] != [] and (years := self.candidates("year")):
            is_author = "author" in headers.header_key(self.layout.names[studies[0]])
            if is_author or self.distinct(tests, [*columns, years[0]]) > self.distinct(
                tests, columns
            ):
                columns.insert(1, years[0])
        for index in subgroups:
            if self.distinct(tests, [*columns, index], cutoffs) > self.distinct(
                tests, columns, cutoffs
            ):
                columns.append(index)
        if columns or self.distinct(tests, [], cutoffs) == len(self.entries):
            return columns
        return self.unrecognised_names(tests)

    def numbers_studies(self, index: int, cells: list[str]) -> bool:
        """Whether a column holds identifiers such as 3, 7 and 12: by its header, or by standing first."""
        if NUMBERS_A_STUDY.search(self.layout.names[index]):
            return True
        is_first = not self.layout.headerless and not any(
            self.filled(earlier) for earlier in range(index)
        )
        counts_rows = any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))
        return (
            is_first
            and all(cell.isdecimal() for cell in cells)
            and len(set(cells)) == len(cells)
            and not counts_rows
        )

    def unrecognised_names(self, tests: list[int]) -> list[int]:
        """The first column of short text that tells most rows apart, such as R's row names, or else of identifiers."""
        texts, numbers = [], []
        for index, name in enumerate(self.layout.names):
            if (
                index in self.used
                or index in tests
                or headers.label_kind(name)
                or headers.number_role(name)
            ):
                continue
            cells = self.filled(index)
            if len(cells) < len(self.entries) or max(map(len, cells)) > 80:
                continue
            if not any(map(is_number, cells)):
                texts.append(index)
            elif self.numbers_studies(index, cells):
                numbers.append(index)
        return [
            index
            for index in texts + numbers
            if 2 * self.distinct(tests, [index]) > len(self.entries)
        ][:1]

    def assign(self, independent: bool, covariates: list[int]) -> None:
        """Gives every row a test and a population that no other row shares. `covariates` are columns to pool by."""
        chosen = self.layout.chosen
        cutoffs = chosen.get("cutoff") or self.candidates("cutoff")[:1]
        tests = chosen.get("test") or self.candidates("test")[:1]
        populations = chosen.get("population") or self.choose_populations(tests, cutoffs)
        for index in self.candidates("maker")[:1] if "test" not in chosen else []:
            if not tests and self.distinct([index], populations) > self.distinct([], populations):
                tests = [index]
        titles = [
            title for at in populations if (title := self.layout.names[at])
        ]  # R's row names have none
        names_studies = not titles or any(headers.labels(title, "study") for title in titles)
        for entry in self.entries:
            entry.test, entry.population = (
                self.test_of(entry, tests),
                self.joined(entry.row, populations),
            )
            self.check_names(entry, "test", tests)
            self.check_names(entry, "population", populations)
            entry.test, entry.of_a_study = entry.test or DEFAULT_TEST, names_studies
        self.tests = tests
        self.used |= {*tests, *populations, *cutoffs, *covariates}
        self.describe(tests, populations)
        for suffix, own in self.own_names.items():
            self.used.update(own)
            for index in own:
                said = f"The test of the columns marked {quoted(suffix)} is named by {self.layout.describe(index)}."
                self.sheet.source.reading.append(said)
        of_paper = populations[:1] + [at for at in populations[1:] if self.is_year(at)]
        for entry in self.entries:
            entry.fields["study"] = self.joined(entry.row, of_paper)
        self.separate_cutoffs(cutoffs)
        self.separate_labels(
            [index for index in covariates if index not in (*populations, *cutoffs)], independent
        )
        name_unlabelled(self.entries, lambda entry: entry.ordinal)
        self.separate_repeats(independent)

    def check_names(self, entry: Entry, role: str, columns: list[int]) -> None:
        place = self.sheet.place(entry.row.line)
        if columns and not getattr(entry, role):
            message = f"the {role} is blank, so this row is named by default. Fill in {self.layout.describe(columns[0])}"
            self.log.warn(WarningCode.BLANK_LABEL, place, message)
        for index in columns:
            cell, column = entry.row.cell(index), self.layout.describe(index)
            if cell == UNCALCULATED:
                self.log.error(
                    place, f"the formula under {column} was never calculated. {RECALCULATE}"
                )
            elif cell in BROKEN_CELLS:
                self.log.warn(
                    WarningCode.ERROR_CELL,
                    place,
                    f"{column} holds {cell} for the {role}. Mend the cell",
                )

    def describe(self, tests: list[int], populations: list[int]) -> None:
        """Tells the reader which columns gave the names."""
        kinds = {"test": ("test",), "population": ("population", "study", "subgroup")}
        for role, columns in (("test", tests), ("population", populations)):
            if not columns:
                continue
            text = f"The {role} is named by {' with '.join(map(self.layout.describe, columns))}"
            others = [
                self.layout.names[i]
                for kind in kinds[role]
                for i in self.candidates(kind)
                if i not in columns
            ]
            if others and role not in self.layout.chosen:
                text += f", not {quoted_list(others)}; --column {role}=HEADER changes that"
            self.sheet.source.reading.append(text + ".")

    def repeated(self) -> list[list[Entry]]:
        groups: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        for entry in self.entries:
            groups[entry.test, entry.population].append(entry)
        return [group for group in groups.values() if len(group) > 1]

    def separate_cutoffs(self, cutoffs: list[int]) -> None:
        """In one population each cut-off is a test. Among many, the test stays whole and the rows are marked."""
        if not cutoffs:
            return
        for entry in self.entries:
            if not is_missing(cell := entry.row.cell(cutoffs[0])):
                entry.fields["cutoff"] = label(cell)
        one_population = len({entry.population for entry in self.entries}) == 1
        separated = False
        for group in self.repeated():
            sizes = Counter(entry.group_sizes for entry in group)
            if not group[0].population and len(sizes) > 1:
                for entry in group:
                    entry.repeats = str(entry.group_sizes) if sizes[entry.group_sizes] > 1 else ""
            elif _name_by_cutoff(group, cutoffs[0], one_population):
                separated = True
        if separated:
            self.sheet.source.reading.append(
                f"Rows of one study are told apart by {self.layout.describe(cutoffs[0])}."
            )

    def separate_labels(self, covariates: list[int], independent: bool) -> None:
        """The rows of one study may differ in what is pooled by."""
        for group in self.repeated() if covariates else ():
            cells = ([label(entry.row.cell(index)) for index in covariates] for entry in group)
            labels = [
                ", ".join(cell for cell in own if not is_missing_label(cell)) for own in cells
            ]
            for entry, own in (
                zip(group, labels, strict=True)
                if group[0].population and len(set(labels)) > 1
                else ()
            ):
                entry.repeats = "" if independent else entry.population
                entry.population += f", {own}" if own else ""

    def separate_repeats(self, independent: bool) -> None:
        """Rows with one name are numbered, never merged or dropped."""
        taken = {(entry.test, entry.population) for entry in self.entries}
        for first, *repeats in self.repeated():
            first.repeats, copy = first.repeats or first.population, 1
            for entry in repeats:
                while (entry.test, entry.population) in taken:
                    copy += 1
                    entry.population = f"{first.population} ({copy})"
                taken.add((entry.test, entry.population))
                entry.repeats = first.repeats
                if independent:
                    entry.fields["study"] = entry.population
                    self.sheet.source.reading.append(
                        f"Line {entry.row.line} is named {quoted(entry.population)}."
                    )
                else:
                    self.warn_of_repeat(first, entry)

    def warn_of_repeat(self, first: Entry, entry: Entry) -> None:
        shared = self.used.difference(
            *self.own_names.values()
        )  # the name of another set's test can tell rows apart
        unread = [
            index for index, name in enumerate(self.layout.names) if name and index not in shared
        ]
        differing = [index for index in unread if first.row.cell(index) != entry.row.cell(index)]
        names = [
            self.layout.names[index] for index in differing if not is_number(entry.row.cell(index))
        ]
        message = (
            f"{quoted(entry.test)} in {quoted(first.population)} is also on line {first.row.line}, so this row is kept "
            f"as {quoted(entry.population)}. "
        )
        if names:
            message += f"They differ in {quoted_list(names, 3)}. "
        message += (
            "Remove it, or name the columns that tell them apart with --column test=HEADER or --column "
            "population=HEADER; if they are different people, write `independent: true`"
        )
        self.log.warn(WarningCode.REPEATED_ROW, self.sheet.place(entry.row.line), message)


def name_unlabelled(rows: Sequence[Any], ordinal: Callable[[Any], int]) -> None:
    """A row with no population is in "All", or takes its number when its test has several such rows."""
    unlabelled = [row for row in rows if not row.population]
    per_test = Counter(row.test for row in unlabelled)
    for row in unlabelled:
        row.population = str(ordinal(row)) if per_test[row.test] > 1 else DEFAULT_POPULATION

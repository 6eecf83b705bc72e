"""This module reads the numbers, and the design, in one row of a table of counts or rates."""

import re
from collections.abc import Sequence
from typing import Any, get_args

from dxreport.study import values
from dxreport.study.counts import headers
from dxreport.study.counts.layout import CELLS_BY_TOTAL, ColumnSet, Layout
from dxreport.study.counts.tables import CELLS, INDETERMINATE, RATES, SAMPLE_SIZES, SCREENED
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, WarningCode, quoted
from dxreport.study.spec.kinds import Sampling, normalise_keyword
from dxreport.study.values import BROKEN_CELLS, UNCALCULATED, is_number

# The counts that a row may give beside its four cells.
OPTIONAL_COUNTS = (*INDETERMINATE, *SCREENED)
# The other role that an ambiguous header could have, by its usual one.
ALTERNATIVE_ROLES = {"fp": "fn", "fn": "fp", "cases": "positives", "noncases": "negatives"}
# Each rate that can confirm a reading of the headers, with its numerator and its denominator.
CONFIRMING_RATES = (("sensitivity", "tp", "cases"), ("specificity", "tn", "noncases"))
# A cell such as "not a cohort" holds the name of a design without stating it.
DENIED_DESIGN = re.compile(r"\b(not|non|no)\W*(a\W+)?(cohort|case-control|two-stage)")
DESIGN_SYNONYMS = {
    "cross-sectional": "cohort",
    "casecontrol": "case-control",
    "two-phase": "two-stage",
}


class IncompleteRow(ValueError):
    """`IncompleteRow` is raised when a row lacks some of the counts or rates that a table needs."""


class UncalculatedFormula(IncompleteRow):
    """`UncalculatedFormula` is raised when a value is a spreadsheet formula with no result yet."""


def _find_design_columns(layout: Layout) -> tuple[list[int], bool]:
    """Return the one column that gives the design, if any, and whether it must name a known design.

    It must if the user chose it, or it is headed just "design". A review's "study design" often
    says only "prospective", which is no fault.
    """
    if "design" in layout.chosen:
        return layout.chosen["design"], True
    ignored = layout.chosen.get("ignore", [])
    ranked_columns = []
    for column, name in enumerate(layout.names):
        match = headers.match_label(name)
        if match and match.kind == "design" and column not in ignored:
            ranked_columns.append((match.rank, column))
    if not ranked_columns:
        return [], False
    rank, column = min(ranked_columns)
    return [column], rank == 0


def _is_bare_number(text: str) -> bool:
    """Tell whether a text is a number with no % sign."""
    return is_number(text) and "%" not in text


class RowValueReader:
    """A `RowValueReader` turns the numeric cells of a file's rows into the fields of tables.

    The `rows` that it is given settle what holds for the whole file, such as the decimal mark.
    A value that cannot be read raises ValueError, with one argument for each fault.
    """

    def __init__(self, sheet: Sheet, layout: Layout, rows: list[DataRow], log: Log) -> None:
        self.sheet = sheet
        self.layout = layout
        self.rows = rows
        self.log = log
        numeric_columns = layout.numeric_columns
        numeric_cells = (row.cell(column) for row in rows for column in numeric_columns)
        self.decimal_mark = sheet.decimal_mark or values.infer_decimal_mark(numeric_cells)
        self.design_columns, self.expects_known_design = _find_design_columns(layout)
        self.trusts_percent_headers = self._has_percentage_over_one()

    def _has_percentage_over_one(self) -> bool:
        """Tell whether any bare number under a header in percent is greater than 1.

        A spreadsheet stores a cell that shows 95% as 0.95, so "(%)" in a header is believed only
        beside a larger value.
        """
        percent_columns = [
            column
            for column in self.layout.numeric_columns
            if headers.is_in_percent(self.layout.names[column])
        ]
        for row in self.rows:
            for column in percent_columns:
                text = values.without_interval(self.sheet.displayed_cell(row, column))
                if _is_bare_number(text) and values.parse_number(text, self.decimal_mark) > 1:
                    return True
        return False

    def read_design(self, row: DataRow) -> Sampling | None:
        """Return the design that a row states, or None if it does not state exactly one.

        That draws a warning if the cell is filled and its column is meant to name a design.
        """
        if not self.design_columns:
            return None
        cell = row.cell(self.design_columns[0])
        words = str(normalise_keyword(cell))
        words = DESIGN_SYNONYMS.get(words, words)
        words = DENIED_DESIGN.sub("", words)
        designs: list[Sampling] = [design for design in get_args(Sampling) if design in words]
        if len(designs) == 1:
            return designs[0]
        if self.expects_known_design and not values.is_missing(cell):
            message = (
                f"design: {quoted(cell)} is not cohort, case-control or two-stage, "
                "so a cohort is assumed. Write one of the three"
            )
            self.log.warn(WarningCode.UNREADABLE_VALUE, self.sheet.place(row.line), message)
        return None

    def read_fields(self, row: DataRow, column_set: ColumnSet) -> dict[str, Any]:
        """Return one table's counts, or else its rates, under the keys of a row in a study file.

        Any other values go under "reported", to be checked against the table. Raise `IncompleteRow`
        if there are too few for a table.
        """
        filled = {
            role: column
            for role, column in column_set.columns.items()
            if not values.is_missing(row.cell(column))
        }
        # Beside empty columns of counts, sensitivity and specificity alone are a half-filled row.
        # With a prevalence they are a table of rates.
        has_any_cell = any(cell in filled for cell in CELLS)
        has_margin = "prevalence" in filled or "positivity" in filled
        has_only_rates = ColumnSet(filled).has_rates and has_margin and not has_any_cell

        fields: dict[str, Any]
        if has_only_rates or not column_set.has_counts:
            self._check_optional_cells(row, column_set, (*RATES, *SAMPLE_SIZES))
            fields = self._read_rates(row, filled)
            roles_read = set(fields)
        else:
            counts, roles_read = self._read_four_cells(row, column_set)
            fields = dict(counts)
            for role in OPTIONAL_COUNTS:
                if role in filled:
                    fields[role] = self._read_count(row, role, filled[role])
            self._check_optional_cells(row, column_set, OPTIONAL_COUNTS)

        not_to_check = {*roles_read, *OPTIONAL_COUNTS}
        to_check = {role: column for role, column in filled.items() if role not in not_to_check}
        fields["reported"] = self._read_reported_values(row, to_check)
        return fields

    def _read_count(self, row: DataRow, role: str, column: int) -> int:
        """Return the count in a cell, or raise ValueError with a message that names its role."""
        try:
            return values.parse_count(
                row.cell(column), self.decimal_mark, self.sheet.doubtful_separators
            )
        except ValueError as error:
            raise ValueError(f"{role}: {error}") from error

    def read_rate(self, row: DataRow, role: str, column: int) -> values.WrittenNumber:
        """Return the proportion in a cell, or raise ValueError with a message that names its role.

        Under a header in percent, a bare number is a percentage if some such number in the file is
        above 1. Otherwise it could be a fraction, and is refused.
        """
        text = values.without_interval(self.sheet.displayed_cell(row, column))
        if headers.is_in_percent(self.layout.names[column]) and _is_bare_number(text):
            if not self.trusts_percent_headers:
                raise ValueError(
                    f"{role}: {quoted(text)} may be a fraction or, as its header says, "
                    "a percentage. Put a % sign in the cell"
                )
            text += "%"
        try:
            return values.parse_probability(text, self.decimal_mark)
        except ValueError as error:
            raise ValueError(f"{role}: {error}") from error

    def _read_rates(self, row: DataRow, filled: dict[str, int]) -> dict[str, Any]:
        """Return the rates and any sample sizes in a row, given its filled columns by role."""
        if not ColumnSet(filled).has_rates:
            raise IncompleteRow("rates are missing from this row")
        fields: dict[str, Any] = {}
        for role, column in filled.items():
            if role in RATES:
                fields[role] = self.read_rate(row, role, column)
        for role in SAMPLE_SIZES:
            if role in filled:
                fields[role] = self._read_count(row, role, filled[role])
        return fields

    def _read_required_counts(self, row: DataRow, columns: dict[str, int]) -> dict[str, int]:
        """Return the count for each role in `columns`, or raise an error if any cannot be had.

        Counts that are unreadable are reported in preference to those that are missing.
        """
        self._require_calculated(row, list(columns.values()))
        counts = {}
        missing = []
        faults = []
        for role, column in columns.items():
            cell = row.cell(column)
            if cell in BROKEN_CELLS:
                missing.append(f"{role} is {cell}")
            elif values.is_missing(cell):
                missing.append(role)
            else:
                try:
                    counts[role] = self._read_count(row, role, column)
                except ValueError as error:
                    faults.append(str(error))
        if faults:
            raise ValueError(*faults)
        if missing:
            raise IncompleteRow(f"counts are missing from this row ({', '.join(missing)})")
        return counts

    def _read_four_cells(
        self, row: DataRow, column_set: ColumnSet
    ) -> tuple[dict[str, int], set[str]]:
        """Return tp, fp, fn and tn, and the roles of the columns that were read to get them.

        A cell with no column of its own is a total less the other cells in that total.
        """
        derivations = column_set.derivations() or []
        roles = [role for role in column_set.columns if role in CELLS]
        roles += [total for _, total in derivations]
        counts = self._read_required_counts(row, {role: column_set.columns[role] for role in roles})
        for cell, total in derivations:
            other_cells = [other for other in CELLS_BY_TOTAL[total] if other != cell]
            counts[cell] = counts[total] - sum(counts[other] for other in other_cells)
            if counts[cell] < 0:
                parts = " + ".join(f"{other} {counts[other]:,}" for other in other_cells)
                raise ValueError(
                    f"the total is too small: {total} is {counts[total]:,}, less than {parts}. "
                    "Check both columns"
                )
        return {cell: counts[cell] for cell in CELLS}, set(roles)

    def _require_calculated(self, row: DataRow, columns: list[int]) -> None:
        """Raise `UncalculatedFormula` if any of these cells is a formula with no result."""
        uncalculated = [column for column in columns if row.cell(column) == UNCALCULATED]
        if uncalculated:
            raise UncalculatedFormula(
                f"the formula under {self.layout.describe_all(uncalculated)} was never calculated. "
                f"{values.RECALCULATE}"
            )

    def _check_optional_cells(
        self, row: DataRow, column_set: ColumnSet, roles: Sequence[str]
    ) -> None:
        """Warn of a spreadsheet error in these roles' cells, and refuse an uncalculated formula.

        Either would otherwise pass for a cell that was left blank.
        """
        columns = [column_set.columns[role] for role in roles if role in column_set.columns]
        self._require_calculated(row, columns)
        for column in columns:
            if row.cell(column) in BROKEN_CELLS:
                message = (
                    f"{self.layout.describe(column)} holds {row.cell(column)}, read as a blank. "
                    "Mend it or clear it"
                )
                self.log.warn(WarningCode.ERROR_CELL, self.sheet.place(row.line), message)

    def _read_reported_value(self, row: DataRow, column: int) -> values.WrittenNumber:
        """Return a cell's value with the precision that it is shown to, or raise ValueError."""
        return values.parse_reported(self.sheet.displayed_cell(row, column), self.decimal_mark)

    def _read_reported_values(
        self, row: DataRow, columns: dict[str, int]
    ) -> dict[str, values.WrittenNumber]:
        """Return the values that are only checked against the table, by role.

        No result depends on them, so an unreadable one is a warning and not an error.
        """
        reported = {}
        for role, column in columns.items():
            try:
                reported[role] = self._read_reported_value(row, column)
            except ValueError:
                message = (
                    f"{self.layout.describe(column)} holds {quoted(row.cell(column))}, "
                    "which was not checked. Give one number"
                )
                self.log.warn(WarningCode.UNREADABLE_VALUE, self.sheet.place(row.line), message)
        return reported

    def _count_rates_reproduced(self, column_set: ColumnSet) -> int:
        """Return how many reported sensitivities and specificities these columns' counts give."""
        reproduced = 0
        for row in self.rows:
            for rate, numerator, denominator in CONFIRMING_RATES:
                try:
                    counts, _ = self._read_four_cells(row, column_set)
                    reported = self._read_reported_value(row, column_set.columns[rate])
                    total = sum(counts[cell] for cell in CELLS_BY_TOTAL[denominator])
                    calculated = counts[numerator] / total
                except (ValueError, KeyError, ZeroDivisionError):
                    # The row is faulty, the file does not report this rate, or the group is empty.
                    continue
                if values.can_round_to_claim(reported, calculated, calculated, is_proportion=True):
                    reproduced += 1
        return reproduced

    def settle_ambiguous_headers(self) -> None:
        """Decide how to read headers such as "+-" and "Total Positive", which have two meanings.

        The usual reading stands unless the other reproduces more of the reported sensitivities and
        specificities, in which case the layout is changed. There is a warning unless those values
        confirm the usual reading. Nothing is done if the four counts rest on no such header.
        """
        layout = self.layout
        usual = layout.column_sets[0]
        totals_needed = [total for _, total in usual.derivations() or []]
        if set(self._ambiguous_columns(usual)).isdisjoint([*CELLS, *totals_needed]):
            return

        alternative = ColumnSet({})
        for role, column in usual.columns.items():
            other_role = ALTERNATIVE_ROLES[role] if column in layout.ambiguous_columns else role
            alternative.columns[other_role] = column
        usual_support = self._count_rates_reproduced(usual)
        alternative_support = 0
        if alternative.has_counts:
            alternative_support = self._count_rates_reproduced(alternative)
        if alternative_support > usual_support:
            layout.column_sets[0] = alternative

        settled = self._ambiguous_columns(layout.column_sets[0]).items()
        reading = " and ".join(f"{layout.describe(column)} as {role}" for role, column in settled)
        if usual_support > alternative_support:
            note = f"The reported sensitivity or specificity confirms reading {reading}."
            self.sheet.source.reading_notes.append(note)
            return

        if alternative_support > usual_support:
            evidence = "The reported values fit only this reading, which is not the usual one"
        else:
            evidence = "Nothing in the file confirms it"
        flags = [f"--column {role}={quoted(layout.names[column])}" for role, column in settled]
        message = (
            f"read {reading}, but such headers can mean the reverse. {evidence}. "
            f"If it is right, pass {' '.join(flags)}"
        )
        place = self.sheet.place(self.sheet.header.line)
        self.log.warn(WarningCode.AMBIGUOUS_HEADER, place, message)

    def _ambiguous_columns(self, column_set: ColumnSet) -> dict[str, int]:
        """Return the columns of a set whose headers can be read two ways, by their role in it."""
        ambiguous = self.layout.ambiguous_columns
        return {role: column for role, column in column_set.columns.items() if column in ambiguous}

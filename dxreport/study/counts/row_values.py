"""Reads the numbers in one row of a table of counts or rates."""

from collections.abc import Sequence
from typing import Any, get_args

from dxreport.study import values
from dxreport.study.counts import headers
from dxreport.study.counts.headers import CELLS
from dxreport.study.counts.layout import SUMS, ColumnSet, Layout
from dxreport.study.counts.tables import RATES
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, WarningCode, quoted
from dxreport.study.spec.kinds import Sampling, spelling
from dxreport.study.values import BROKEN_CELLS, UNCALCULATED, is_number

EXTRA_COUNTS = (
    "indeterminate_cases",
    "indeterminate_noncases",
    "screened_positive",
    "screened_negative",
)
OTHER_READING = {"fp": "fn", "fn": "fp", "cases": "positives", "noncases": "negatives"}
DESIGN_SYNONYMS = {
    "cross-sectional": "cohort",
    "casecontrol": "case-control",
    "two-phase": "two-stage",
}


class Incomplete(ValueError):
    pass


class Uncalculated(Incomplete):
    pass


class FieldReader:
    def __init__(self, sheet: Sheet, layout: Layout, rows: list[Row], log: Log) -> None:
        self.sheet, self.layout, self.rows, self.log = sheet, layout, rows, log
        numeric = layout.numeric
        self.mark = sheet.mark or values.mark_shown(
            row.cell(index) for row in rows for index in numeric
        )
        kinds = [headers.label_kind(name) for name in layout.names]
        for index in layout.chosen.get("ignore", []):
            kinds[index] = None
        designs = sorted(
            (kind[1], index) for index, kind in enumerate(kinds) if kind and kind[0] == "design"
        )
        self.design_columns = layout.chosen.get("design", [index for _, index in designs[:1]])
        # A review's "study design" often says only "prospective", which is no fault.
        self.design_expected = "design" in layout.chosen or ("design", 0) in kinds
        # A spreadsheet stores a cell that shows 95% as 0.95, so "(%)" in a header is believed only beside a
        # larger value.
        in_percent = [index for index in numeric if headers.in_percent(layout.names[index])]
        shown = [
            values.without_interval(sheet.shown(row, index)) for row in rows for index in in_percent
        ]
        bare = [cell for cell in shown if is_number(cell) and "%" not in cell]
        self.percent_headers_hold = any(values.number(cell, self.mark) > 1 for cell in bare)

    def count(self, row: Row, role: str, index: int) -> int:
        try:
            return values.count(row.cell(index), self.mark, self.sheet.doubtful_separators)
        except ValueError as error:
            raise ValueError(f"{role}: {error}") from error

    def rate(self, row: Row, role: str, index: int) -> values.Written:
        """A header in percent gives the unit of a bare number, unless the cells leave that in doubt."""
        text = values.without_interval(self.sheet.shown(row, index))
        try:
            if headers.in_percent(self.layout.names[index]) and is_number(text) and "%" not in text:
                if not self.percent_headers_hold:
                    raise ValueError(
                        f"{quoted(text)} may be a fraction or, as its header says, a percentage. Put a % "
                        f"sign in the cell"
                    )
                text += "%"
            return values.probability(text, self.mark)
        except ValueError as error:
            raise ValueError(f"{role}: {error}") from error

    def require_calculated(self, row: Row, columns: list[int]) -> None:
        if pending := [
            self.layout.describe(index) for index in columns if row.cell(index) == UNCALCULATED
        ]:
            raise Uncalculated(
                f"the formula under {', '.join(pending)} was never calculated. {values.RECALCULATE}"
            )

    def check_optional(self, row: Row, column_set: ColumnSet, roles: Sequence[str]) -> None:
        """A broken cell would pass for one that was left blank."""
        columns = [column_set.columns[role] for role in roles if role in column_set.columns]
        self.require_calculated(row, columns)
        for index in columns:
            if row.cell(index) in BROKEN_CELLS:
                message = f"{self.layout.describe(index)} holds {row.cell(index)}, read as a blank. Mend it or clear it"
                self.log.warn(WarningCode.ERROR_CELL, self.sheet.place(row.line), message)

    def cells(self, row: Row, column_set: ColumnSet) -> tuple[dict[str, int], set[str]]:
        """The four counts, and the roles that were read to get them."""
        steps, columns = column_set.derivations() or [], column_set.columns
        needed = [role for role in columns if role in CELLS] + [total for _, total in steps]
        self.require_calculated(row, [columns[role] for role in needed])
        counts, blank, faults = {}, [], []
        for role in needed:
            if values.is_missing(row.cell(columns[role])):
                cell = row.cell(columns[role])
                blank.append(f"{role} is {cell}" if cell in BROKEN_CELLS else role)
                continue
            try:
                counts[role] = self.count(row, role, columns[role])
            except ValueError as error:
                faults.append(str(error))
        if faults:
            raise ValueError(*faults)
        if blank:
            raise Incomplete(f"counts are missing from this row ({', '.join(blank)})")
        for cell, total in steps:
            others = {other: counts[other] for other in SUMS[total] if other != cell}
            counts[cell] = counts[total] - sum(others.values())
            if counts[cell] < 0:
                parts = " + ".join(f"{name} {value:,}" for name, value in others.items())
                raise ValueError(
                    f"the total is too small: {total} is {counts[total]:,}, less than {parts}. Check both columns"
                )
        return {cell: counts[cell] for cell in CELLS}, set(needed)

    def design(self, row: Row) -> Sampling | None:
        text = next((row.cell(index) for index in self.design_columns), "")
        word = DESIGN_SYNONYMS.get(str(spelling(text)), str(spelling(text)))
        found: list[Sampling] = [design for design in get_args(Sampling) if design in word]
        if len(found) == 1:
            return found[0]
        if self.design_expected and not values.is_missing(text):
            message = (
                f"design: {quoted(text)} is not cohort, case-control or two-stage, so a cohort is assumed. "
                f"Write one of the three"
            )
            self.log.warn(WarningCode.UNREADABLE_VALUE, self.sheet.place(row.line), message)
        return None

    def fields(self, row: Row, column_set: ColumnSet) -> dict[str, Any]:
        """The row's values under the keys of a row in a study file."""
        given = {
            role: index
            for role, index in column_set.columns.items()
            if not values.is_missing(row.cell(index))
        }
        # Beside count columns, Se and Sp alone are a half-filled row; with a prevalence they are a table of rates.
        stands_alone = ColumnSet(given).has_rates and {"prevalence", "positivity"} & set(given)
        fields: dict[str, Any]
        if column_set.derivations() is None or (stands_alone and not set(CELLS) & set(given)):
            self.check_optional(row, column_set, (*RATES, "n", *headers.GROUPS))
            if not ColumnSet(given).has_rates:
                raise Incomplete("rates are missing from this row")
            fields = {
                role: self.rate(row, role, index) for role, index in given.items() if role in RATES
            }
            sizes = {
                role: self.count(row, role, given[role])
                for role in ("n", *headers.GROUPS)
                if role in given
            }
            used, fields = {*fields, *sizes}, fields | sizes
        else:
            counts, used = self.cells(row, column_set)
            fields = {**counts}
            fields |= {
                role: self.count(row, role, given[role]) for role in EXTRA_COUNTS if role in given
            }
            self.check_optional(row, column_set, EXTRA_COUNTS)
        unused = {
            role: index
            for role, index in given.items()
            if role not in {*used, *fields, *EXTRA_COUNTS}
        }
        return fields | {"reported": self.reported(row, unused)}

    def use_prevalence(self, row: Row, column_set: ColumnSet, fields: dict[str, Any]) -> None:
        """Beside case-control counts, a prevalence is that of the population of use, and not one to check."""
        if fields["reported"].pop("prevalence", None):
            fields["prevalence"] = self.rate(row, "prevalence", column_set.columns["prevalence"])

    def reported(self, row: Row, columns: dict[str, int]) -> dict[str, values.Written]:
        """Values that are only checked against the counts, so an unreadable one is a warning."""
        found = {}
        for role, index in columns.items():
            try:
                found[role] = values.reported(self.sheet.shown(row, index), self.mark)
            except ValueError:
                message = (
                    f"{self.layout.describe(index)} holds {quoted(row.cell(index))}, which was not checked. "
                    f"Give one number"
                )
                self.log.warn(WarningCode.UNREADABLE_VALUE, self.sheet.place(row.line), message)
        return found

    def support(self, column_set: ColumnSet) -> int:
        """How many reported sensitivities and specificities this reading of the columns reproduces."""
        agreeing = 0
        for row in self.rows:
            for role, cell, total in (
                ("sensitivity", "tp", "cases"),
                ("specificity", "tn", "noncases"),
            ):
                try:
                    counts, _ = self.cells(row, column_set)
                    claim = values.reported(
                        self.sheet.shown(row, column_set.columns[role]), self.mark
                    )
                    actual = counts[cell] / sum(counts[part] for part in SUMS[total])
                except (ValueError, KeyError, ZeroDivisionError):
                    continue
                agreeing += values.matches(claim, actual, actual, proportion=True)
        return agreeing

    def settle_doubtful_headers(self) -> None:
        """`+-` and `Total Positive` can be read two ways: reported values decide, or else the user is told."""
        layout, usual = self.layout, self.layout.sets[0]
        needed = {*CELLS, *(total for _, total in usual.derivations() or [])}
        doubtful = {
            role: index for role, index in usual.columns.items() if index in layout.doubtful
        }
        if not needed & set(doubtful):
            return
        other = ColumnSet(
            {
                OTHER_READING[role] if role in doubtful else role: i
                for role, i in usual.columns.items()
            }
        )
        for_usual, for_other = (
            self.support(usual),
            self.support(other) if other.derivations() is not None else 0,
        )
        if for_other > for_usual:
            layout.sets[0] = other
        reading = " and ".join(
            f"{layout.describe(i)} as {role}"
            for role, i in layout.sets[0].columns.items()
            if i in layout.doubtful
        )
        settle = " ".join(
            f"--column {role}={quoted(layout.names[i])}"
            for role, i in layout.sets[0].columns.items()
            if i in layout.doubtful
        )
        if for_usual > for_other:
            self.sheet.source.reading.append(
                f"The reported sensitivity or specificity confirms reading {reading}."
            )
            return
        basis = (
            "The reported values fit only this reading, which is not the usual one"
            if for_other > for_usual
            else "Nothing in the file confirms it"
        )
        message = f"read {reading}, but such headers can mean the reverse. {basis}. If it is right, pass {settle}"
        self.log.warn(
            WarningCode.AMBIGUOUS_HEADER, self.sheet.place(self.sheet.header.line), message
        )

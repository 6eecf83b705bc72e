"""This module adds up the tables of a whole's parts, and checks that they fit in the whole.

`wholes.py` explains the terms. Where a division has `among`, only the cases or only the
non-cases are divided, and each part takes the other side from its whole.
"""

from collections import defaultdict
from dataclasses import replace

from dxreport.study.design.wholes import (
    CELLS_BY_SIDE,
    OVERLAP_REMEDY,
    Division,
    PopulationsById,
    find_divisions,
    nesting_depth,
)
from dxreport.study.model import Counts, InputTable
from dxreport.study.problems import Log, WarningCode, quoted, quoted_list
from dxreport.study.spec.schema import Category, Description


def _counts_by_key(table: InputTable) -> dict[str, int]:
    """Return every count of a table, by the key that a study file gives it."""
    counts = table.counts._asdict() if table.counts else {}
    counts["indeterminate_cases"], counts["indeterminate_noncases"] = table.indeterminate or (0, 0)
    counts["screened_positive"], counts["screened_negative"] = table.screened or (0, 0)
    return counts


def _sizes_by_key(table: InputTable) -> dict[str, int]:
    """Return whichever a table has of its counts and its totals `cases`, `noncases` and `n`.

    A table of rates has no counts, but may have the totals.
    """
    sizes = {}
    group_sizes = table.group_sizes
    if table.counts:
        sizes = _counts_by_key(table)
        tp, fp, fn, tn = table.counts
        group_sizes = (tp + fn, fp + tn)

    total = table.n
    if group_sizes:
        sizes["cases"], sizes["noncases"] = group_sizes
        total = sum(group_sizes)
    if total:
        sizes["n"] = total
    return sizes


def _category_names(table: InputTable) -> tuple[str, ...]:
    """Return the names of a graded table's categories in order, or none if it is not graded."""
    return tuple(category.name for category in table.categories)


def _sum_categories(parts: list[InputTable]) -> tuple[Category, ...]:
    """Add up graded tables by category. Return none if they differ in grades or in cut-off."""
    gradings = {(part.positive_from, _category_names(part)) for part in parts}
    if len(gradings) > 1:
        return ()
    categories_by_part = [part.categories for part in parts]
    summed = []
    for same_grade in zip(*categories_by_part, strict=True):
        cases = sum(category.cases for category in same_grade)
        noncases = sum(category.noncases for category in same_grade)
        summed.append(same_grade[0].model_copy(update={"cases": cases, "noncases": noncases}))
    return tuple(summed)


def _sum_tables(parts: list[InputTable], whole: str, prevalence: float | None) -> InputTable:
    """Return the table of a whole as the sum of its parts, all of which must have counts."""
    totals: dict[str, int] = defaultdict(int)
    for part in parts:
        for key, count in _counts_by_key(part).items():
            totals[key] += count

    first = parts[0]
    indeterminate = None
    if any(part.indeterminate for part in parts):
        indeterminate = (totals["indeterminate_cases"], totals["indeterminate_noncases"])
    screened = None
    if first.screened:
        screened = (totals["screened_positive"], totals["screened_negative"])
    categories = _sum_categories(parts)
    return InputTable(
        test=first.test,
        population=whole,
        place=first.place,
        counts=Counts(totals["tp"], totals["fp"], totals["fn"], totals["tn"]),
        prevalence=prevalence,
        indeterminate=indeterminate,
        screened=screened,
        categories=categories,
        positive_from=first.positive_from if categories else None,
    )


def _check_parts_fit(
    whole: InputTable, parts: list[InputTable], variable: str, among: str | None, log: Log
) -> None:
    """Log an error for the first count in which the parts together exceed their whole.

    With `among`, only the counts on the side that is divided are compared.
    """
    for key, count in _sizes_by_key(whole).items():
        if among and key not in (*CELLS_BY_SIDE[among], among, f"indeterminate_{among}"):
            continue
        total = sum(_sizes_by_key(part).get(key, 0) for part in parts)
        if total > count:
            part_names = quoted_list(part.population for part in parts)
            message = (
                f"the parts by {quoted(variable)} exceed their whole: for {quoted(whole.test)}, "
                f"{key} is {total:,} in {part_names} together, but {count:,} in "
                f"{quoted(whole.population)}. {OVERLAP_REMEDY}"
            )
            log.error(parts[-1].place, message)
            return


def _warn_of_mixed_cutoffs(whole: str, parts: list[InputTable], log: Log) -> None:
    """Warn if a whole was summed from parts that have different cut-offs."""
    cutoffs = [part.cutoff or part.positive_from for part in parts]
    distinct = [cutoff for cutoff in dict.fromkeys(cutoffs) if cutoff]
    if len(distinct) > 1:
        message = (
            f"{quoted(whole)} is the sum of parts that count {quoted(parts[0].test)} as positive "
            f"from different points ({quoted_list(distinct)}). "
            "If that is not how the test is used, give the whole its own table"
        )
        log.warn(WarningCode.MIXED_CUTOFFS, parts[-1].place, message)


def _fill_categories(
    whole: InputTable, part: InputTable, side: str, log: Log
) -> tuple[Category, ...]:
    """Return a graded part's categories, each with the whole's count on the undivided `side`.

    If the whole has other categories, the part keeps its own provided that they count someone on
    that side, and otherwise has none.
    """
    part_counts = [getattr(category, side) for category in part.categories]
    if _category_names(part) != _category_names(whole):
        return part.categories if any(part_counts) else ()

    whole_counts = [getattr(category, side) for category in whole.categories]
    if any(part_counts) and part_counts != whole_counts:
        message = (
            f"the {side} are not divided, so in each category they must be 0 or those of the "
            "whole. Correct them, or remove `among`"
        )
        log.error(part.place, message)
    return tuple(
        category.model_copy(update={side: count})
        for category, count in zip(part.categories, whole_counts, strict=True)
    )


def _fill_undivided_side(whole: InputTable, part: InputTable, among: str, log: Log) -> InputTable:
    """Return a part of the cases with all the whole's non-cases, or the other way round.

    Log an error if the part gives counts on that side which are neither 0 nor the whole's.
    """
    if not (whole.counts and part.counts):
        message = "`among` needs counts, in the part and in its whole. Give tp, fp, fn and tn"
        log.error(part.place, message)
        return part

    undivided_side = "noncases" if among == "cases" else "cases"
    cells = CELLS_BY_SIDE[undivided_side]
    whole_cells = {cell: getattr(whole.counts, cell) for cell in cells}
    part_cells = {cell: getattr(part.counts, cell) for cell in cells}
    if any(part_cells.values()) and part_cells != whole_cells:
        message = (
            f"only the {among} are divided, so {' and '.join(cells)} must be 0 or those of the "
            "whole. Correct them, or remove `among`"
        )
        log.error(part.place, message)

    in_part = part.indeterminate or (0, 0)  # among the cases, and among the non-cases
    in_whole = whole.indeterminate or (0, 0)
    if among == "cases":
        indeterminate = (in_part[0], in_whole[1])
    else:
        indeterminate = (in_whole[0], in_part[1])

    return replace(
        part,
        counts=part.counts._replace(**whole_cells),
        indeterminate=indeterminate if any(indeterminate) else None,
        categories=_fill_categories(whole, part, undivided_side, log),
        prevalence=None,
    )


class TableCompleter:
    """A `TableCompleter` fills in what the tables of a study's wholes and parts leave out.

    A whole with no table is given the sum of its parts, and a part of one side is given the
    other side from its whole.
    """

    def __init__(
        self, study: Description, populations: PopulationsById, tables: list[InputTable], log: Log
    ) -> None:
        self.study = study
        self.populations = populations
        self.log = log
        self.tables = {(table.test, table.population): table for table in tables}
        self.divisions = find_divisions(populations)
        self.tests = list(dict.fromkeys(table.test for table in tables))

    def complete(self) -> list[InputTable]:
        """Return all the tables, completed and in order of test. Log whatever does not fit."""
        self._check_among_agrees()
        wholes = list(dict.fromkeys(whole for whole, _ in self.divisions))
        # The innermost wholes are summed first, since they are parts of others.
        wholes.sort(key=lambda whole: -nesting_depth(whole, self.populations))
        for whole in wholes:
            for test in self.tests:
                self._complete_whole(test, whole)
        return sorted(self.tables.values(), key=lambda table: self.tests.index(table.test))

    def _check_among_agrees(self) -> None:
        """Log an error for each division whose parts do not all have the same `among`."""
        for (_, variable), names in self.divisions.items():
            sides = {self.populations[name].among for name in names}
            if len(sides) > 1:
                message = (
                    f"only some of the parts by {quoted(variable)} have this `among`. "
                    "Give it to all, or none"
                )
                self.log.error(self.study.place_of("populations", names[-1]), message)

    def _part_tables(self, test: str, whole: str, variable: str) -> list[InputTable]:
        """Return this test's table in each part of a division, for the parts that have one."""
        names = self.divisions[whole, variable]
        return [self.tables[test, name] for name in names if (test, name) in self.tables]

    def _divided_side(self, division: Division) -> str | None:
        """Return "cases" or "noncases" if only they are divided, and None if everyone is."""
        first_part = self.divisions[division][0]
        return self.populations[first_part].among

    def _complete_whole(self, test: str, whole: str) -> None:
        """Give a whole its table for one test if it lacks one, and check and fill its parts."""
        variables = [
            variable
            for divided, variable in self.divisions
            if divided == whole and self._part_tables(test, whole, variable)
        ]
        if variables and (test, whole) not in self.tables:
            self._add_summed_table(test, whole, variables)
        whole_table = self.tables.get((test, whole))
        if whole_table is None:
            return

        for variable in variables:
            parts = self._part_tables(test, whole, variable)
            among = self._divided_side((whole, variable))
            _check_parts_fit(whole_table, parts, variable, among, self.log)
            if among:
                for part in parts:
                    filled = _fill_undivided_side(whole_table, part, among, self.log)
                    self.tables[test, part.population] = filled

    def _sum_by_variable(
        self, test: str, whole: str, variables: list[str]
    ) -> dict[str, InputTable]:
        """Return the sum of the parts for each variable that can give the whole's table.

        Such a variable divides everyone into two or more parts, all of which have counts.
        """
        sums = {}
        for variable in variables:
            parts = self._part_tables(test, whole, variable)
            has_every_part = len(parts) == len(self.divisions[whole, variable])
            can_be_summed = len(parts) > 1 and all(part.counts for part in parts)
            if has_every_part and can_be_summed and not self._divided_side((whole, variable)):
                sums[variable] = _sum_tables(parts, whole, self.populations[whole].prevalence)
        return sums

    def _add_summed_table(self, test: str, whole: str, variables: list[str]) -> None:
        """Give a whole the sum of its parts, or log an error if there is no sum or several."""
        sums = self._sum_by_variable(test, whole, variables)
        place = self.study.place_of("populations", whole)
        subject = f"{quoted(whole)} has no table for {quoted(test)}"
        if not sums:
            message = (
                f"{subject}, and no variable has the counts of all its parts to add up. "
                "Add its table"
            )
            self.log.error(place, message)
            return

        distinct_sums = {tuple(_counts_by_key(table).values()) for table in sums.values()}
        if len(distinct_sums) > 1:
            descriptions = []
            for variable, table in sums.items():
                cells = "/".join(map(str, table.counts or ()))
                descriptions.append(f"{variable} {cells}")
            message = (
                f"{subject}, and its parts give different sums ({'; '.join(descriptions)}). "
                "Check them, or add its table"
            )
            self.log.error(place, message)
            return

        first_variable = next(iter(sums))
        self.tables[test, whole] = sums[first_variable]
        _warn_of_mixed_cutoffs(whole, self._part_tables(test, whole, first_variable), self.log)

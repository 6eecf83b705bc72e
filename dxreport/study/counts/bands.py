"""This module reads a graded result, in which each row is a category with its cases and non-cases.

Such a category is also called a band. The rows of one test in one population make one table.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from dxreport.study import limits, values
from dxreport.study.counts import headers
from dxreport.study.counts.band_order import check_consistent_order, check_grades
from dxreport.study.counts.extra_rows import NOTE_START, TOTAL_LABELS
from dxreport.study.counts.layout import Layout
from dxreport.study.counts.tables import CELLS, RawTable
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import (
    Log,
    StudyError,
    WarningCode,
    count_with_noun,
    format_line_numbers,
    quoted_list,
    single_error,
)
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST, Category


@dataclass
class BandColumns:
    """A `BandColumns` record holds the indices of the columns that give a graded result."""

    layout: Layout
    category: int
    counts: dict[str, int]  # by role: two of "cases", "noncases" and their total, "n"
    names: dict[str, int]  # by role: "test" and "population", where the file has such a column


def find_bands(layout: Layout) -> BandColumns | None:
    """Return the columns of a graded result, or None if the file does not have that shape.

    Unless the user named it, the category is the first column that holds no known number or label,
    such as a study, a test or a year. A column with a header is preferred.
    """
    numeric = layout.unsuffixed.columns
    count_roles = [role for role in (*headers.GROUPS, "n") if role in numeric][:2]
    if len(count_roles) < 2 or any(cell in numeric for cell in CELLS):
        return None

    taken = layout.chosen_columns | set(numeric.values())
    free = [index for index in range(len(layout.names)) if index not in taken]
    unrecognised = [index for index in free if not headers.match_label(layout.names[index])]
    with_header = [index for index in unrecognised if layout.names[index]]
    category_columns = layout.chosen.get("category") or with_header or unrecognised
    if not category_columns:
        return None

    counts = {role: numeric[role] for role in count_roles}
    return BandColumns(layout, category_columns[0], counts, _find_name_columns(layout, free))


def _find_name_columns(layout: Layout, free_columns: list[int]) -> dict[str, int]:
    """Return the columns that name the test and the population: the user's, or else the first."""
    columns = {role: layout.chosen[role][0] for role in headers.NAME_KINDS if role in layout.chosen}
    for role, kinds in headers.NAME_KINDS.items():
        for index in free_columns:
            match = headers.match_label(layout.names[index])
            if match and match.kind in kinds:
                columns.setdefault(role, index)
    return columns


def _read_category(sheet: Sheet, columns: BandColumns, row: DataRow) -> Category:
    """Return the category in one row, with a group that is not given worked out from the total."""
    try:
        counts = {
            role: values.parse_count(row.cell(index), sheet.decimal_mark, sheet.doubtful_separators)
            for role, index in columns.counts.items()
        }
    except ValueError as error:
        raise single_error(sheet.place(row.line), f"{error}, with 0 for nobody") from error
    cases = counts["cases"] if "cases" in counts else counts["n"] - counts["noncases"]
    noncases = counts["noncases"] if "noncases" in counts else counts["n"] - cases
    if min(cases, noncases) < 0:
        message = (
            f"the total is too small: n is {counts['n']:,}, less than its part, "
            f"{max(counts.values()):,}. Check both columns"
        )
        raise single_error(sheet.place(row.line), message)
    name = values.clean_label(row.cell(columns.category))
    return Category.model_construct(name=name, cases=cases, noncases=noncases)


def _without_total(
    sheet: Sheet, columns: BandColumns, rows: list[DataRow], log: Log
) -> list[DataRow]:
    """Return one table's rows without the last, if that is a total.

    It is one if its name says so, or if it is the sum of several rows. Warn if only one of those
    two things is true of it.
    """
    *earlier_rows, last_row = rows
    is_named_total = values.clean_label(last_row.cell(columns.category)).casefold() in TOTAL_LABELS
    try:
        *categories, total = [_read_category(sheet, columns, row) for row in rows]
    except StudyError:
        # The error is raised again later, unless its row is excluded.
        return earlier_rows if is_named_total else rows

    cases = sum(category.cases for category in categories)
    noncases = sum(category.noncases for category in categories)
    adds_up = total.cases == cases and total.noncases == noncases
    is_total = is_named_total or (adds_up and len(earlier_rows) > 1)
    if not is_total:
        return rows

    sheet.source.reading_notes.append(
        f"Left out as a total: {format_line_numbers([last_row.line])}."
    )
    place = sheet.place(last_row.line)
    if not adds_up:
        log.warn(WarningCode.TOTAL_ROW, place, "this total is not the sum of its rows. Check them")
    elif not is_named_total:
        message = (
            "this row is the sum of those above, and was taken as a total. "
            "If it is one, name it Total"
        )
        log.warn(WarningCode.TOTAL_ROW, place, message)
    return earlier_rows


def _read_fields(
    sheet: Sheet, columns: BandColumns, rows: list[DataRow], positive_from: str | None, log: Log
) -> dict[str, Any]:
    """Check one table's rows, and return its `categories` and `positive_from` as fields."""
    categories = [_read_category(sheet, columns, row) for row in rows]
    places = [sheet.place(row.line) for row in rows]
    check_grades(categories, places, log)
    names = [category.name for category in categories]
    if positive_from is None:
        message = (
            f"these rows look like a graded result: {quoted_list(names)}. List the least "
            "suspicious first, and name the first that counts as positive with --positive-from, "
            "or `positive_from:`"
        )
        raise single_error(places[0], message)
    # The file may write that category in another case, or with other spacing.
    matches = [
        name for name in names if values.spelling_key(name) == values.spelling_key(positive_from)
    ]
    first_positive = matches[0] if matches else positive_from
    return {"categories": categories, "positive_from": first_positive}


def _is_note(row: DataRow, columns: BandColumns) -> bool:
    """Tell whether a row starts like a footnote and has no counts."""
    has_counts = any(row.cell(index) for index in columns.counts.values())
    return bool(NOTE_START.match(row.cells[0])) and not has_counts


def _read_name(row: DataRow, columns: BandColumns, role: str) -> str:
    """Return a row's "test" or "population", or "" if the file has no column for that role."""
    if role not in columns.names:
        return ""
    return values.clean_label(row.cell(columns.names[role]))


def _describe_columns(columns: BandColumns) -> str:
    """Return a sentence that says which column was read as what."""
    by_role = {"the category": columns.category} | columns.counts | columns.names
    phrases = [f"{columns.layout.describe(index)} as {role}" for role, index in by_role.items()]
    return f"Read {', '.join(phrases)}."


def _describe_orders(tables: list[RawTable]) -> list[str]:
    """Return a sentence for each different list of categories among the tables."""
    orders = []
    for table in tables:
        orders.append(tuple(category.name for category in table.fields["categories"]))
    return [
        f"Categories, the least suspicious first: {quoted_list(order, limits.GRADES)}."
        for order in dict.fromkeys(orders)
    ]


def read_bands(
    sheet: Sheet,
    columns: BandColumns,
    rows: list[DataRow],
    excluded_lines: set[int],
    positive_from: str | None,
    log: Log,
) -> list[RawTable]:
    """Return one graded table for each test and population in the rows.

    The file's order is taken as the order of suspicion, the least first. `positive_from` names the
    first category that counts as positive.
    """
    rows_by_table: dict[tuple[str, str], list[DataRow]] = defaultdict(list)
    note_lines = []
    for row in rows:
        if _is_note(row, columns):
            note_lines.append(row.line)
            continue
        test = _read_name(row, columns, "test") or DEFAULT_TEST
        population = _read_name(row, columns, "population") or DEFAULT_POPULATION
        rows_by_table[test, population].append(row)

    notes = sheet.source.reading_notes
    notes.append(_describe_columns(columns))
    if note_lines:
        notes.append(f"Left out as notes: {format_line_numbers(note_lines)}.")

    tables = []
    for (test, population), table_rows in rows_by_table.items():
        # A total includes the excluded rows, so it is looked for before they go.
        band_rows = _without_total(sheet, columns, table_rows, log)
        kept_rows = [row for row in band_rows if row.line not in excluded_lines]
        if kept_rows:
            fields = _read_fields(sheet, columns, kept_rows, positive_from, log)
            tables.append(RawTable(test, population, sheet.place(kept_rows[0].line), fields))
    check_consistent_order(tables)

    notes.extend(_describe_orders(tables))
    notes.append(
        f"{count_with_noun(len(rows), 'row')} gave {count_with_noun(len(tables), 'graded table')}."
    )
    return tables

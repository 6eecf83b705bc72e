"""Rows of a category, its cases and its non-cases: a graded result."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from dxreport.study import limits, values
from dxreport.study.counts import headers
from dxreport.study.counts.band_order import check_grades, check_one_order
from dxreport.study.counts.extra_rows import NOTE, TOTAL_LABELS
from dxreport.study.counts.layout import Layout
from dxreport.study.counts.tables import RawTable
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import (
    Log,
    StudyError,
    WarningCode,
    counted,
    line_list,
    quoted_list,
    refusal,
)
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST, Category

KINDS = {"test": ("test",), "population": ("population", "study", "subgroup")}


@dataclass
class Bands:
    layout: Layout
    category: int
    counts: dict[str, int]  # the columns of two of the cases, the non-cases and their total, n
    names: dict[str, int]  # the columns that name the test and the population, where there are any


def find_bands(layout: Layout) -> Bands | None:
    """The category is the first column that is no count and names no study, test or year."""
    columns = layout.plain.columns
    roles = [role for role in (*headers.GROUPS, "n") if role in columns][:2]
    if len(roles) < 2 or set(headers.CELLS) & set(columns):
        return None
    taken = {*columns.values(), *(index for found in layout.chosen.values() for index in found)}
    kinds = {
        at: headers.label_kind(name) for at, name in enumerate(layout.names) if at not in taken
    }
    names = {role: layout.chosen[role][0] for role in KINDS if role in layout.chosen}
    for role, wanted in KINDS.items():
        for at in (at for at, kind in kinds.items() if kind and kind[0] in wanted):
            names.setdefault(role, at)
    others = [at for at, kind in kinds.items() if kind is None]
    category = next(
        iter(layout.chosen.get("category") or sorted(others, key=lambda at: not layout.names[at])),
        None,
    )
    return (
        None
        if category is None
        else Bands(layout, category, {role: columns[role] for role in roles}, names)
    )


def _category(sheet: Sheet, bands: Bands, row: Row) -> Category:
    try:
        given = {
            role: values.count(row.cell(at), sheet.mark, sheet.doubtful_separators)
            for role, at in bands.counts.items()
        }
    except ValueError as error:
        raise refusal(sheet.place(row.line), f"{error}, with 0 for nobody") from error
    cases = given["cases"] if "cases" in given else given["n"] - given["noncases"]
    noncases = given["noncases"] if "noncases" in given else given["n"] - cases
    if min(cases, noncases) < 0:
        message = f"the total is too small: n is {given['n']:,}, less than its part, {max(given.values()):,}"
        raise refusal(sheet.place(row.line), f"{message}. Check both columns")
    return Category.model_construct(
        name=values.label(row.cell(bands.category)), cases=cases, noncases=noncases
    )


def _without_total(sheet: Sheet, bands: Bands, rows: list[Row], log: Log) -> list[Row]:
    """A last row is a total if it says so, or if it is the sum of several."""
    *parts, last = rows
    is_named = values.label(last.cell(bands.category)).casefold() in TOTAL_LABELS
    try:
        *found, total = (_category(sheet, bands, row) for row in rows)
    except StudyError:  # which is raised again if its row is not excluded
        return parts if is_named else rows
    adds_up = (total.cases, total.noncases) == (
        sum(each.cases for each in found),
        sum(each.noncases for each in found),
    )
    if not is_named and not (adds_up and len(parts) > 1):
        return rows
    sheet.source.reading.append(f"Left out as a total: {line_list([last.line])}.")
    place = sheet.place(last.line)
    if not adds_up:
        log.warn(WarningCode.TOTAL_ROW, place, "this total is not the sum of its rows. Check them")
    elif not is_named:
        message = "this row is the sum of those above, and was taken as a total. If it is one, name it Total"
        log.warn(WarningCode.TOTAL_ROW, place, message)
    return parts


def _table(
    sheet: Sheet, bands: Bands, rows: list[Row], positive_from: str | None, log: Log
) -> dict[str, Any]:
    """The keys that the same table would have in a study file."""
    categories, places = (
        [_category(sheet, bands, row) for row in rows],
        [sheet.place(row.line) for row in rows],
    )
    names = [category.name for category in categories]
    check_grades(categories, places, log)
    if positive_from is None:
        message = (
            f"these rows look like a graded result: {quoted_list(names)}. List the least suspicious first, and name "
            "the first that counts as positive with --positive-from, or `positive_from:`"
        )
        raise refusal(places[0], message)
    cut = next(
        (name for name in names if values.spelling(name) == values.spelling(positive_from)),
        positive_from,
    )
    return {"categories": categories, "positive_from": cut}


def read_bands(
    sheet: Sheet,
    bands: Bands,
    rows: list[Row],
    excluded: set[int],
    positive_from: str | None,
    log: Log,
) -> list[RawTable]:
    """The file's order is the order of suspicion, the least first."""
    tables: dict[tuple[str, str], list[Row]] = defaultdict(list)
    notes = [
        row.line
        for row in rows
        if NOTE.match(row.cells[0]) and not any(map(row.cell, bands.counts.values()))
    ]
    for row in (row for row in rows if row.line not in notes):
        test, population = (
            values.label(row.cell(bands.names[role])) if role in bands.names else ""
            for role in KINDS
        )
        tables[test or DEFAULT_TEST, population or DEFAULT_POPULATION].append(row)
    read = {"the category": bands.category} | bands.counts | bands.names
    reading, found = sheet.source.reading, []
    reading.append(
        f"Read {', '.join(f'{bands.layout.describe(at)} as {role}' for role, at in read.items())}."
    )
    if notes:
        reading.append(f"Left out as notes: {line_list(notes)}.")
    for (test, population), own in tables.items():
        if kept := [
            row for row in _without_total(sheet, bands, own, log) if row.line not in excluded
        ]:
            found.append(
                RawTable(
                    test,
                    population,
                    sheet.place(kept[0].line),
                    _table(sheet, bands, kept, positive_from, log),
                )
            )
    check_one_order(found)
    for order in dict.fromkeys(
        tuple(each.name for each in table.fields["categories"]) for table in found
    ):
        reading.append(
            f"Categories, the least suspicious first: {quoted_list(order, limits.GRADES)}."
        )
    reading.append(f"{counted(len(rows), 'row')} gave {counted(len(found), 'graded table')}.")
    return found

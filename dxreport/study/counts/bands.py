"""Rows of a category, its cases and its non-cases: a graded result."""

from collections import defaultdict
from dataclasses import dataclass

from dxreport.study import values
from dxreport.study.counts import headers
from dxreport.study.counts.extra_rows import NOTE, TOTAL_LABELS
from dxreport.study.counts.layout import Layout
from dxreport.study.counts.tables import RawTable
from dxreport.study.counts.unread import UNCLEAR_RESULTS
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, WarningCode, counted, line_list, quoted, quoted_list, refusal
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST, Category

KINDS = {"test": ("test",), "population": ("population", "study", "subgroup")}


@dataclass
class Bands:
    layout: Layout
    category: int
    groups: tuple[int, int]  # the columns of the cases and the non-cases
    names: dict[str, int]  # the columns that name the test and the population, where there are any


def find_bands(layout: Layout, columns: dict[str, int]) -> Bands | None:
    """The category is the first column that is no count and names no study, test or year."""
    if not set(headers.GROUPS) <= set(columns) or set(headers.CELLS) & set(columns):
        return None
    taken = {*columns.values(), *(index for found in layout.chosen.values() for index in found)}
    kinds = {at: headers.label_kind(name) for at, name in enumerate(layout.names) if at not in taken}
    names = {role: layout.chosen[role][0] for role in KINDS if role in layout.chosen}
    for role, wanted in KINDS.items():
        for at in (at for at, kind in kinds.items() if kind and kind[0] in wanted):
            names.setdefault(role, at)
    others = [at for at, kind in kinds.items() if kind is None]
    category = next(iter(layout.chosen.get("category") or sorted(others, key=lambda at: not layout.names[at])), None)
    return None if category is None else Bands(layout, category, (columns["cases"], columns["noncases"]), names)


def _category(sheet: Sheet, bands: Bands, row: Row) -> Category:
    try:
        cases, noncases = (values.count(row.cell(at), sheet.mark, sheet.doubtful_separators) for at in bands.groups)
    except ValueError as error:
        raise refusal(sheet.place(row.line), f"{error}, with 0 for nobody") from error
    return Category.model_construct(name=values.label(row.cell(bands.category)), cases=cases, noncases=noncases)


def _categories(sheet: Sheet, bands: Bands, rows: list[Row], log: Log) -> list[Category]:
    """A last row that is a total is checked, and left out."""
    found = [_category(sheet, bands, row) for row in rows]
    *parts, last = found
    adds_up = (last.cases, last.noncases) == (sum(each.cases for each in parts), sum(each.noncases for each in parts))
    if last.name.casefold() in TOTAL_LABELS or (adds_up and len(parts) > 1 and last.name.casefold() in ("", "all")):
        found = parts
        sheet.source.reading.append(f"Left out as a total: {line_list([rows[-1].line])}.")
        if not adds_up:
            log.warn(
                WarningCode.TOTAL_ROW, sheet.place(rows[-1].line), "this total is not the sum of its rows. Check them"
            )
    for row, category in zip(rows, found, strict=False):
        if values.spelling(category.name) in values.MISSING_LABELS | TOTAL_LABELS | set(UNCLEAR_RESULTS):
            message = (
                f"{quoted(category.name)} is no grade, and cannot be ranked. Name it, or leave it out with `exclude`"
            )
            raise refusal(sheet.place(row.line), message)
    return found


def read_bands(sheet: Sheet, bands: Bands, rows: list[Row], positive_from: str | None, log: Log) -> list[RawTable]:
    """The file's order is the order of suspicion, the least first."""
    tables: dict[tuple[str, str], list[Row]] = defaultdict(list)
    notes = [row.line for row in rows if NOTE.match(row.cells[0]) and not any(map(row.cell, bands.groups))]
    for row in (row for row in rows if row.line not in notes):
        test, population = (values.label(row.cell(bands.names[role])) if role in bands.names else "" for role in KINDS)
        tables[test or DEFAULT_TEST, population or DEFAULT_POPULATION].append(row)
    describe, found = bands.layout.describe, []
    read = {"the category": bands.category, "cases": bands.groups[0], "noncases": bands.groups[1]} | bands.names
    said = ", ".join(f"{describe(at)} as {role}" for role, at in read.items())
    sheet.source.reading.append(
        f"Read {said}. {counted(len(rows), 'row')} gave {counted(len(tables), 'graded table')}."
    )
    if notes:
        sheet.source.reading.append(f"Left out as notes: {line_list(notes)}.")
    for (test, population), own in tables.items():
        categories, place = _categories(sheet, bands, own, log), sheet.place(own[0].line)
        names = [category.name for category in categories]
        if positive_from is None:
            message = (
                f"these rows look like a graded result: {quoted_list(names)}. List the least suspicious first, and "
                "name the first that counts as positive with --positive-from, or `positive_from:`"
            )
            raise refusal(place, message)
        cut = next((name for name in names if values.spelling(name) == values.spelling(positive_from)), positive_from)
        found.append(RawTable(test, population, place, {"categories": categories, "positive_from": cut}))
    return found

"""What a study changes in a table of counts before it is read: labels that it renames and rows that it excludes."""

from dxreport.study import values
from dxreport.study.counts.headers import labels
from dxreport.study.counts.layout import Layout
from dxreport.study.exclusions import labels_excluded
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.notation import split_form
from dxreport.study.problems import (
    Log,
    WarningCode,
    counted,
    line_list,
    quoted,
    quoted_list,
    refusal,
    suggestion,
)
from dxreport.study.spec.data_files import Exclusion, TablesFile
from dxreport.study.spec.kinds import Cutoff


def _renamed(
    sheet: Sheet, rows: list[Row], counts: set[int], options: TablesFile, log: Log
) -> list[Row]:
    """Only a whole cell is renamed, exactly as it is typed, and never one in a column of numbers."""
    if not options.rename:
        return rows
    texts = [
        [None if at in counts else values.label(cell) for at, cell in enumerate(row.cells)]
        for row in rows
    ]
    for old, new in options.rename.items():
        if times := sum(own.count(old) for own in texts):
            sheet.source.reading.append(
                f"Renamed {quoted(old)} as {quoted(new)} in {counted(times, 'cell')}."
            )
        else:
            labels = {
                text: None for own in texts for text in own if text and not values.is_number(text)
            }
            message = (
                f"no label is {quoted(old)}, so nothing was renamed. {suggestion(old, labels)}"
            )
            log.warn(WarningCode.LABEL_NOT_FOUND, options.at("rename", old), message)
    return [
        row._replace(
            cells=[
                options.rename.get(text or "", cell)
                for text, cell in zip(own, row.cells, strict=True)
            ]
        )
        for row, own in zip(rows, texts, strict=True)
    ]


def _meets(sheet: Sheet, row: Row, column: int, cutoff: Cutoff) -> bool:
    if values.is_missing(cell := sheet.shown(row, column)):
        return False
    try:
        form, number = split_form(cell)
        if form != cutoff.form:
            raise ValueError(
                f"{quoted(cell)} and the rule {quoted(cutoff)} are in different forms. Write them alike"
            )
        return bool(
            cutoff.holds(float(values.number(number, sheet.mark, sheet.doubtful_separators)))
        )
    except ValueError as error:
        raise refusal(sheet.place(row.line), f"for `exclude`, {error}") from error


def _reached(
    sheet: Sheet, rule: Exclusion, column: int, rows: list[Row], remaining: list[Row], log: Log
) -> set[int]:
    """The lines that go. A label is looked for in all the rows, since an earlier rule may have taken it."""
    if rule.rule:
        return {row.line for row in remaining if _meets(sheet, row, column, rule.rule)}
    held = list(dict.fromkeys(row.cell(column) for row in rows))
    going = set(labels_excluded(rule, rule.among or rule.is_not, held, log, quoted_list))
    return {row.line for row in remaining if row.cell(column) in going}


def _name_of(layout: Layout, row: Row) -> str:
    """Name a row by the first column that names studies or else populations, with any year. It may have no name."""
    name = ""
    for kind in ("study", "population", "year"):
        cell = next(
            (
                values.label(row.cell(at))
                for at, title in enumerate(layout.names)
                if labels(title, kind)
            ),
            "",
        )
        if not name or (kind == "year" and cell not in name):
            name = f"{name} {cell}".strip()
    return name


def edited(
    sheet: Sheet, layout: Layout, rows: list[Row], counts: set[int], options: TablesFile, log: Log
) -> tuple[list[Row], set[int]]:
    """Every row as renamed, and the lines that are then excluded, which a total still takes in.

    `counts` are the columns of numbers.
    """
    remaining = rows = _renamed(sheet, rows, counts, options, log)
    for rule in options.exclude:
        try:
            column = layout.header.column(rule.column)
        except ValueError as error:
            raise refusal(rule.at("column"), str(error)) from error
        lines = _reached(sheet, rule, column, rows, remaining, log)
        if names := [_name_of(layout, row) for row in remaining if row.line in lines]:
            sheet.source.excluded.setdefault(rule.reason, []).extend(names)
        remaining = [row for row in remaining if row.line not in lines]
        if not remaining:
            raise refusal(
                rule.at(),
                "this exclusion leaves no row. Check its column, and whether `is` or `is_not` is meant",
            )
        where = f" ({line_list(sorted(lines), None)})" if lines else ""
        said = f"Excluded as {quoted(rule.reason)}: {counted(len(lines), 'row')}, by {layout.describe(column)}{where}."
        sheet.source.reading.append(said)
    return rows, {row.line for row in rows} - {row.line for row in remaining}

"""This module applies a study's `rename` and `exclude` to a file's rows before they are read."""

from dxreport.study import values
from dxreport.study.counts import headers
from dxreport.study.counts.layout import Layout
from dxreport.study.exclusions import find_excluded_labels
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.notation import split_form
from dxreport.study.problems import (
    Log,
    WarningCode,
    count_with_noun,
    format_line_numbers,
    quoted,
    quoted_list,
    single_error,
    suggest_name,
)
from dxreport.study.spec.data_files import TablesFile
from dxreport.study.spec.file_options import Exclusion
from dxreport.study.spec.kinds import Cutoff


def _labels_in(row: DataRow, numeric_columns: set[int]) -> dict[int, str]:
    """Return a row's cells outside the columns of numbers, as labels by column index."""
    return {
        column: values.clean_label(cell)
        for column, cell in enumerate(row.cells)
        if column not in numeric_columns
    }


def _report_renames(sheet: Sheet, labels: list[str], options: TablesFile, log: Log) -> None:
    """Note how many of the labels each rule of `rename` matches, and warn if one matches none."""
    for old, new in options.rename.items():
        matches = labels.count(old)
        if matches:
            note = f"Renamed {quoted(old)} as {quoted(new)} in {count_with_noun(matches, 'cell')}."
            sheet.source.reading_notes.append(note)
        else:
            words = [label for label in labels if label and not values.is_number(label)]
            hint = suggest_name(old, dict.fromkeys(words))
            message = f"no label is {quoted(old)}, so nothing was renamed. {hint}"
            log.warn(WarningCode.LABEL_NOT_FOUND, options.place_of("rename", old), message)


def _rename_labels(
    sheet: Sheet, rows: list[DataRow], numeric_columns: set[int], options: TablesFile, log: Log
) -> list[DataRow]:
    """Return the rows with the study's `rename` applied.

    Only a whole cell is renamed, exactly as it is typed, and never one in a column of numbers.
    """
    if not options.rename:
        return rows
    renamed_rows = []
    original_labels = []
    for row in rows:
        cells = list(row.cells)
        for column, label in _labels_in(row, numeric_columns).items():
            original_labels.append(label)
            if label in options.rename:
                cells[column] = options.rename[label]
        renamed_rows.append(row._replace(cells=cells))
    _report_renames(sheet, original_labels, options, log)
    return renamed_rows


def _meets_cutoff(sheet: Sheet, row: DataRow, column: int, cutoff: Cutoff) -> bool:
    """Tell whether a cell meets a rule such as "< 2010". A missing value does not.

    Refuse a cell that is no number, or is not written in the rule's form, such as a percentage.
    """
    cell = sheet.displayed_cell(row, column)
    if values.is_missing(cell):
        return False
    try:
        form, digits = split_form(cell)
        if form != cutoff.form:
            raise ValueError(
                f"{quoted(cell)} and the rule {quoted(cutoff)} are in different forms. "
                "Write them alike"
            )
        number = values.parse_number(digits, sheet.decimal_mark, sheet.doubtful_separators)
        return bool(cutoff.is_met_by(float(number)))
    except ValueError as error:
        raise single_error(sheet.place(row.line), f"for `exclude`, {error}") from error


def _lines_to_exclude(
    sheet: Sheet,
    exclusion: Exclusion,
    column: int,
    all_rows: list[DataRow],
    remaining_rows: list[DataRow],
    log: Log,
) -> set[int]:
    """Return the lines of the remaining rows that one exclusion removes."""
    if exclusion.missing is not None:
        return {
            row.line
            for row in remaining_rows
            if values.is_missing(row.cell(column)) == exclusion.missing
        }
    if exclusion.rule:
        cutoff = exclusion.rule
        return {row.line for row in remaining_rows if _meets_cutoff(sheet, row, column, cutoff)}
    # An earlier exclusion may have taken a label's rows. That is no reason to warn that the column
    # never holds it, so the labels come from all the rows.
    present = list(dict.fromkeys(row.cell(column) for row in all_rows))
    listed = exclusion.among or exclusion.is_not
    excluded_labels = set(find_excluded_labels(exclusion, listed, present, log, quoted_list))
    return {row.line for row in remaining_rows if row.cell(column) in excluded_labels}


def _first_label_of_kind(layout: Layout, row: DataRow, kind: str) -> str:
    """Return a row's label in the first column of a kind, such as "year", or "" if it has none."""
    for column, header in enumerate(layout.names):
        if headers.is_label_header(header, kind):
            return values.clean_label(row.cell(column))
    return ""


def _name_excluded_row(layout: Layout, row: DataRow) -> str:
    """Return a row's study, or else its population, with any year. The result may be empty."""
    study = _first_label_of_kind(layout, row, "study")
    name = study or _first_label_of_kind(layout, row, "population")
    year = _first_label_of_kind(layout, row, "year")
    if year in name:
        return name
    return f"{name} {year}".strip()


def rename_and_exclude(
    sheet: Sheet,
    layout: Layout,
    rows: list[DataRow],
    numeric_columns: set[int],
    options: TablesFile,
    log: Log,
) -> tuple[list[DataRow], set[int]]:
    """Return every row with its labels renamed, and the lines that the study then excludes.

    The excluded rows are still among those returned, because a row of totals includes them.
    """
    rows = _rename_labels(sheet, rows, numeric_columns, options, log)
    remaining_rows = rows
    excluded_lines: set[int] = set()
    for exclusion in options.exclude:
        try:
            column = layout.header.column(exclusion.column)
        except ValueError as error:
            raise single_error(exclusion.place_of("column"), str(error)) from error
        lines = _lines_to_exclude(sheet, exclusion, column, rows, remaining_rows, log)
        excluded_lines |= lines
        names = [_name_excluded_row(layout, row) for row in remaining_rows if row.line in lines]
        if names:
            sheet.source.excluded.setdefault(exclusion.reason, []).extend(names)

        remaining_rows = [row for row in remaining_rows if row.line not in lines]
        if not remaining_rows:
            message = (
                "this exclusion leaves no row. "
                "Check its column, and whether `is` or `is_not` is meant"
            )
            raise single_error(exclusion.place_of(), message)
        listed_lines = f" ({format_line_numbers(sorted(lines), None)})" if lines else ""
        sheet.source.reading_notes.append(
            f"Excluded as {quoted(exclusion.reason)}: {count_with_noun(len(lines), 'row')}, "
            f"by {layout.describe(column)}{listed_lines}."
        )
    return rows, excluded_lines

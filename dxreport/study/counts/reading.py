"""This module reads a data file of counts or rates into one table for each test and population.

Usually each row is a table, or several in a wide file. The other two shapes are a 2×2 table typed
as it is printed, and the rows of a graded result. `read_tables` calls each step in turn.
"""

from functools import partial
from itertools import islice

from dxreport.study import limits, values
from dxreport.study.counts.bands import find_bands, read_bands
from dxreport.study.counts.entries import CountsEntry, CountsFile
from dxreport.study.counts.extra_rows import TOTAL_LABELS, data_rows, text_cells, without_totals
from dxreport.study.counts.layout import (
    ColumnSet,
    Layout,
    find_layout,
    no_table_error,
    score_header,
)
from dxreport.study.counts.pool_labels import read_covariates
from dxreport.study.counts.quality import read_quality, share_quality_within_studies
from dxreport.study.counts.row_edits import rename_and_exclude
from dxreport.study.counts.row_names import EntryNamer
from dxreport.study.counts.row_values import (
    OPTIONAL_COUNTS,
    IncompleteRow,
    RowValueReader,
    UncalculatedFormula,
)
from dxreport.study.counts.tables import CELLS, RATES, SAMPLE_SIZES, RawTable
from dxreport.study.counts.two_by_two import read_two_by_two
from dxreport.study.counts.unread import warn_of_unread_columns
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet, WantedTable
from dxreport.study.problems import Log, StudyError, count_with_noun, single_error
from dxreport.study.spec.data_files import TablesFile
from dxreport.study.spec.schema import Description

# A file is refused at so many rows past the limit on tables, since some may be notes or totals.
SPARE_ROWS = 100
# A wide file may have room for so many times the limit, since a study seldom uses every test.
WIDE_FILE_ALLOWANCE = 10


def tables_wanted(options: TablesFile) -> WantedTable:
    """Return what `open_sheet` should look for in a file of counts."""
    remedy = (
        "Split the study or, if it has a row for each person, start one with `dxreport init --from`"
    )
    return WantedTable(
        score_header=partial(score_header, chosen_names=options.columns),
        enough_score=len(CELLS),
        max_rows=limits.TABLES,
        noun="tables",
        needs_formats=True,
        remedy=remedy,
    )


def _too_many_tables_error(sheet: Sheet, line: int) -> StudyError:
    """Return the error for a file that is over the limit on tables."""
    message = f"the file is over the limit of {limits.TABLES:,} tables. Split the study"
    return single_error(sheet.place(line), message)


def _rows_within_limit(sheet: Sheet) -> list[DataRow]:
    """Return all the rows under the header, or refuse the file if it has too many."""
    too_many = limits.TABLES + SPARE_ROWS
    rows = list(islice(sheet.rows(), too_many))
    if len(rows) == too_many:
        raise _too_many_tables_error(sheet, rows[-1].line)
    return rows


def _describe_column_set(layout: Layout, column_set: ColumnSet) -> list[str]:
    """Return sentences on which columns give a table, and which are only checked against it."""
    derivations = column_set.derivations()
    if derivations is None:
        roles_read = {*RATES, *SAMPLE_SIZES}
        derivations = []
    else:
        totals = [total for _, total in derivations]
        roles_read = {*CELLS, *OPTIONAL_COUNTS, *totals}

    phrases = []
    checked_columns = []
    for role, column in column_set.columns.items():
        if role in roles_read:
            phrases.append(f"{layout.describe(column)} as {role}")
        else:
            checked_columns.append(column)
    derived = "".join(f"; {cell} follows from {total}" for cell, total in derivations)
    sentences = [f"Read {', '.join(phrases)}{derived}."]
    if checked_columns:
        sentences.append(f"Reported values in {layout.describe_all(checked_columns)}.")
    return sentences


def _sets_used_by(row: DataRow, layout: Layout) -> list[ColumnSet]:
    """Return the column sets in which a row has any count, or else just the first set.

    In a wide file, a test that a study did not use has no cells at all.
    """
    used_sets = []
    for column_set in layout.column_sets:
        cells = column_set.count_cells(row)
        if any(cell in values.BROKEN_CELLS or not values.is_missing(cell) for cell in cells):
            used_sets.append(column_set)
    return used_sets or layout.column_sets[:1]


def _is_labelled_total(row: DataRow) -> bool:
    """Tell whether the first label in a row is "Total" or the like."""
    labels = text_cells(row)
    return bool(labels) and labels[0].casefold() in TOTAL_LABELS


def _read_row(
    reader: RowValueReader, row: DataRow, row_number: int, skip_incomplete: bool
) -> list[CountsEntry]:
    """Return an entry for each table that can be read from a row, and log the faults of the rest.

    With `skip_incomplete`, a table with missing values is recorded as left out, and is no error.
    """
    design = reader.read_design(row)
    place = reader.sheet.place(row.line)
    entries = []
    for column_set in _sets_used_by(row, reader.layout):
        try:
            fields = reader.read_fields(row, column_set)
        except IncompleteRow as error:
            if _is_labelled_total(row):
                # A total need not be complete. It stays for now, so as to be listed as a total.
                entries.append(CountsEntry(row, row_number, column_set))
            elif isinstance(error, UncalculatedFormula):
                reader.log.error(place, str(error))
            elif skip_incomplete:
                reader.sheet.source.incomplete_lines.append(row.line)
            else:
                message = (
                    f"{error}. Fill them in, with 0 for nobody, "
                    "or leave such rows out with --skip-incomplete (`skip_incomplete: true`)"
                )
                reader.log.error(place, message)
        except ValueError as error:
            for message in error.args:
                reader.log.error(place, message)
        else:
            fields["design"] = design
            entries.append(CountsEntry(row, row_number, column_set, fields))
    return entries


def _read_entries(
    reader: RowValueReader, rows: list[DataRow], excluded_lines: set[int], skip_incomplete: bool
) -> list[CountsEntry]:
    """Return the entries of all the rows, apart from totals and excluded rows.

    An excluded row is read only so that a total can be recognised, and no fault in it counts.
    """
    excluded_row_reader = reader
    if excluded_lines:
        discarded_log = Log()
        excluded_row_reader = RowValueReader(reader.sheet, reader.layout, rows, discarded_log)
    entries = []
    for row_number, row in enumerate(rows, 1):
        if row.line in excluded_lines:
            entries += _read_row(excluded_row_reader, row, row_number, skip_incomplete=False)
        else:
            entries += _read_row(reader, row, row_number, skip_incomplete)
    entries = without_totals(reader.sheet, entries, reader.log)
    return [entry for entry in entries if entry.fields and entry.row.line not in excluded_lines]


def _adopt_case_control_prevalences(
    reader: RowValueReader, entries: list[CountsEntry], study: Description
) -> None:
    """Take a prevalence beside case-control counts as that of the population of use.

    Beside other counts it is only checked. The design may come from the row or from the study file.
    """
    for entry in entries:
        population = study.populations.get(entry.population)
        declared_design = population.design if population else None
        if "case-control" not in (entry.fields["design"], declared_design):
            continue
        if not entry.fields["reported"].pop("prevalence", None):
            continue
        column = entry.column_set.columns["prevalence"]
        try:
            entry.fields["prevalence"] = reader.read_rate(entry.row, "prevalence", column)
        except ValueError as error:
            reader.log.error(reader.sheet.place(entry.row.line), str(error))


def _label_entries(reader: RowValueReader, entries: list[CountsEntry], study: Description) -> None:
    """Fill in the entries' names, covariates, quality and prevalence, and warn of what is left."""
    file = CountsFile(reader.sheet, reader.layout, entries, reader.log)
    namer = EntryNamer(file)
    file.used_columns.update(reader.design_columns)
    read_quality(file, study)
    covariate_columns = read_covariates(file, study)
    namer.assign_names(covariate_columns, study.independent)

    # These two steps need the names.
    share_quality_within_studies(file)
    _adopt_case_control_prevalences(reader, entries, study)

    file.sheet.warn_of_guessed_text(file.used_columns, file.log)
    warn_of_unread_columns(file, bool(namer.test_columns), study.analysis.pool)
    for column in reader.design_columns:
        file.add_note(f"The design is given by {file.layout.describe(column)}.")


def _advise_of_unused_options(options: TablesFile, keys: list[str], shape: str, log: Log) -> None:
    """Tell the user of any of these options that is set, since it does nothing for this shape."""
    for key in keys:
        if getattr(options, key):
            log.advise(options.place_of(key), f"`{key}` has no effect on {shape}")


def _read_other_shapes(
    sheet: Sheet, layout: Layout, options: TablesFile, log: Log
) -> list[RawTable]:
    """Read a typed 2×2 table or the rows of a graded result, or refuse a file that is neither."""
    may_be_two_by_two = not (options.positive_from or options.columns or options.exclude)
    if may_be_two_by_two:
        tables = read_two_by_two(sheet)
        if tables:
            unused_keys = ["rename", "skip_incomplete"]
            _advise_of_unused_options(options, unused_keys, "a typed 2×2 table", log)
            return tables

    band_columns = find_bands(layout)
    if band_columns is None:
        raise no_table_error(sheet, layout, sheet.first_rows)
    if not sheet.first_rows:
        message = "there is no row under the header. Add one for each category"
        raise single_error(sheet.place(sheet.header.line), message)
    _advise_of_unused_options(options, ["skip_incomplete"], "the rows of a graded result", log)
    rows = _rows_within_limit(sheet)
    numeric_columns = set(band_columns.counts.values())
    rows, excluded_lines = rename_and_exclude(sheet, layout, rows, numeric_columns, options, log)
    return read_bands(sheet, band_columns, rows, excluded_lines, options.positive_from, log)


def _report_options_for_grades(options: TablesFile, log: Log) -> None:
    """Log an error or a note for each option that applies only to the rows of a graded result."""
    if options.positive_from:
        message = (
            "positive_from is for rows of a category, its cases and its non-cases, "
            "and these are tables. Remove it"
        )
        log.error(options.place_of("positive_from"), message)
    if "category" in options.columns:
        message = "`category` has no effect, as each row is a table of its own"
        log.advise(options.place_of("columns", "category"), message)


def read_tables(sheet: Sheet, options: TablesFile, study: Description, log: Log) -> list[RawTable]:
    """Return the tables in a data file, which are named but not yet checked as tables.

    A fault in one row is logged, and that row is left out. A fault in the whole file is raised.
    """
    layout = find_layout(sheet, options)
    if not layout.column_sets:
        return _read_other_shapes(sheet, layout, options, log)
    _report_options_for_grades(options, log)

    all_rows = _rows_within_limit(sheet)
    if len(all_rows) * len(layout.column_sets) > WIDE_FILE_ALLOWANCE * limits.TABLES:
        raise _too_many_tables_error(sheet, line=0)
    if layout.is_headerless:
        all_rows.insert(0, sheet.header)

    errors_before = len(log.errors)
    rows = data_rows(sheet, all_rows, layout, log)
    numeric_columns = layout.numeric_columns
    rows, excluded_lines = rename_and_exclude(sheet, layout, rows, numeric_columns, options, log)
    included_rows = [row for row in rows if row.line not in excluded_lines]

    reader = RowValueReader(sheet, layout, included_rows, log)
    reader.settle_ambiguous_headers()
    notes = sheet.source.reading_notes
    for column_set in layout.column_sets:
        notes.extend(_describe_column_set(layout, column_set))
    entries = _read_entries(reader, rows, excluded_lines, options.skip_incomplete)
    if not entries and len(log.errors) == errors_before:
        message = "there is no complete row under the header. Add a row for each table"
        raise single_error(sheet.place(sheet.header.line), message)

    _label_entries(reader, entries, study)
    notes.append(
        f"{count_with_noun(len(all_rows), 'row')} gave {count_with_noun(len(entries), 'table')}."
    )
    return [
        RawTable(
            test=entry.test,
            population=entry.population,
            place=sheet.place(entry.row.line),
            fields=entry.fields,
            repeat_group=entry.repeat_group,
            is_named_after_study=entry.is_named_after_study,
        )
        for entry in entries
    ]

"""Reads a table of counts or rates into a row for each test and population."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

from dxreport.study import limits, values
from dxreport.study.counts import headers
from dxreport.study.counts.bands import find_bands, read_bands
from dxreport.study.counts.covariates import read_covariates, read_quality, share_quality
from dxreport.study.counts.edits import edited
from dxreport.study.counts.extra_rows import TOTAL_LABELS, data_rows, texts_in, without_totals
from dxreport.study.counts.headers import CELLS
from dxreport.study.counts.layout import ColumnSet, Layout, find_layout, no_table, recognise
from dxreport.study.counts.row_names import Entry, Labeller
from dxreport.study.counts.row_values import EXTRA_COUNTS, FieldReader, Incomplete, Uncalculated
from dxreport.study.counts.tables import RATES, RawTable
from dxreport.study.counts.two_by_two import read_two_by_two
from dxreport.study.counts.unread import warn_of_unread_columns
from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet, Wanted
from dxreport.study.problems import Log, counted, refusal
from dxreport.study.spec.data_files import TablesFile
from dxreport.study.spec.schema import Description


def _describe_columns(layout: Layout) -> list[str]:
    sentences = []
    for column_set in layout.sets:
        steps = column_set.derivations()
        read = (
            {*CELLS, *EXTRA_COUNTS, *(total for _, total in steps)}
            if steps is not None
            else {*RATES, "n", *headers.GROUPS}
        )
        parts = [
            f"{layout.describe(index)} as {role}"
            for role, index in column_set.columns.items()
            if role in read
        ]
        derived = [f"; {cell} follows from {total}" for cell, total in steps or []]
        sentences.append(f"Read {', '.join(parts)}{''.join(derived)}.")
        if checked := [
            layout.describe(index) for role, index in column_set.columns.items() if role not in read
        ]:
            sentences.append(f"Reported values in {', '.join(checked)}.")
    return sentences


def _rows_within_limit(sheet: Sheet) -> list[Row]:
    rows = list(islice(sheet.rows(), limits.TABLES + 100))
    if len(rows) == limits.TABLES + 100:
        message = f"the file is over the limit of {limits.TABLES:,} tables. Split the study"
        raise refusal(sheet.place(rows[-1].line), message)
    return rows


def _sets_in(row: Row, layout: Layout) -> list[ColumnSet]:
    """In a wide file, a test that a study did not use has no cells at all."""

    def is_used(column_set: ColumnSet) -> bool:
        cells = [row.cell(column_set.columns[cell]) for cell in CELLS if cell in column_set.columns]
        return any(cell in values.BROKEN_CELLS or not values.is_missing(cell) for cell in cells)

    return list(filter(is_used, layout.sets)) or layout.sets[:1]


def _entries(reader: FieldReader, row: Row, ordinal: int, skip_incomplete: bool) -> Iterator[Entry]:
    design, place = reader.design(row), reader.sheet.place(row.line)
    for column_set in _sets_in(row, reader.layout):
        try:
            yield Entry(
                row, ordinal, column_set, reader.fields(row, column_set) | {"design": design}
            )
        except Incomplete as error:
            if TOTAL_LABELS & {text.casefold() for text in texts_in(row)[:1]}:
                yield Entry(row, ordinal, column_set)
            elif isinstance(error, Uncalculated):
                reader.log.error(place, str(error))
            elif skip_incomplete:
                reader.sheet.source.left_out.append(row.line)
            else:
                remedy = (
                    "Fill them in, with 0 for nobody, or leave such rows out with --skip-incomplete"
                )
                reader.log.error(place, f"{error}. {remedy} (`skip_incomplete: true`)")
        except ValueError as error:
            for message in error.args:
                reader.log.error(place, message)


def _kept_entries(
    reader: FieldReader, rows: list[Row], excluded: set[int], skip_incomplete: bool
) -> list[Entry]:
    """An excluded row is read only so that a total can be told, and no fault in it counts."""
    entries: list[Entry] = []
    unheard = FieldReader(reader.sheet, reader.layout, rows, Log()) if excluded else reader
    for ordinal, row in enumerate(rows, 1):
        if row.line in excluded:
            entries += _entries(unheard, row, ordinal, skip_incomplete=False)
        else:
            entries += _entries(reader, row, ordinal, skip_incomplete)
    found = without_totals(reader.sheet, entries, reader.log)
    return [entry for entry in found if entry.fields and entry.row.line not in excluded]


def _use_stated_prevalences(reader: FieldReader, entries: list[Entry], study: Description) -> None:
    for entry in entries:
        declared = study.populations.get(entry.population)
        if "case-control" in (entry.fields["design"], declared and declared.design):
            try:
                reader.use_prevalence(entry.row, entry.column_set, entry.fields)
            except ValueError as error:
                reader.log.error(reader.sheet.place(entry.row.line), str(error))


def _advise_of_unused(options: TablesFile, keys: list[str], shape: str, log: Log) -> None:
    for key in keys:
        if getattr(options, key):
            log.advise(options.at(key), f"`{key}` has no effect on {shape}")


def _in_another_shape(
    sheet: Sheet, layout: Layout, options: TablesFile, log: Log
) -> list[RawTable]:
    """Where a row is not a table: a typed 2×2, or the bands of a graded result."""
    if not (options.positive_from or options.columns or options.exclude) and (
        typed := read_two_by_two(sheet)
    ):
        _advise_of_unused(options, ["rename", "skip_incomplete"], "a typed 2×2 table", log)
        return typed
    bands = find_bands(layout)
    if bands is None:
        raise no_table(sheet, layout, sheet.head)
    if not sheet.head:
        raise refusal(
            sheet.place(sheet.header.line),
            "there is no row under the header. Add one for each category",
        )
    _advise_of_unused(options, ["skip_incomplete"], "the rows of a graded result", log)
    rows, excluded = edited(
        sheet, layout, _rows_within_limit(sheet), set(bands.counts.values()), options, log
    )
    return read_bands(sheet, bands, rows, excluded, options.positive_from, log)


def read_tables(sheet: Sheet, options: TablesFile, study: Description, log: Log) -> list[RawTable]:
    """The tables that a grid's rows give, named but not yet checked as tables."""
    layout = find_layout(sheet, options)
    if not layout.sets:
        return _in_another_shape(sheet, layout, options, log)
    if options.positive_from:
        message = "positive_from is for rows of a category, its cases and its non-cases, and these are tables. Remove it"
        log.error(options.at("positive_from"), message)
    if "category" in options.columns:
        log.advise(
            options.at("columns", "category"),
            "`category` has no effect, as each row is a table of its own",
        )
    rows = _rows_within_limit(sheet)
    if len(rows) * len(layout.sets) > 10 * limits.TABLES:
        raise refusal(
            sheet.place(0),
            f"the file is over the limit of {limits.TABLES:,} tables. Split the study",
        )
    if layout.headerless:
        rows.insert(0, sheet.header)
    errors_before, reading = len(log.errors), sheet.source.reading
    tables, excluded = edited(
        sheet, layout, data_rows(sheet, rows, layout, log), layout.numeric, options, log
    )
    reader = FieldReader(sheet, layout, [row for row in tables if row.line not in excluded], log)
    reader.settle_doubtful_headers()
    reading += _describe_columns(layout)
    entries = _kept_entries(reader, tables, excluded, options.skip_incomplete)
    if not entries and len(log.errors) == errors_before:
        message = "there is no complete row under the header. Add a row for each table"
        raise refusal(sheet.place(sheet.header.line), message)
    labeller = Labeller(sheet, layout, entries, log)
    labeller.used.update(reader.design_columns)
    read_quality(labeller, study)
    labeller.assign(study.independent, read_covariates(labeller, study))
    share_quality(labeller)
    _use_stated_prevalences(reader, entries, study)
    sheet.warn_of_guessed_text(labeller.used, log)
    warn_of_unread_columns(labeller, study.analysis.pool)
    reading += [
        f"The design is given by {layout.describe(index)}." for index in reader.design_columns
    ]
    reading.append(f"{counted(len(rows), 'row')} gave {counted(len(entries), 'table')}.")
    return [
        RawTable(
            entry.test,
            entry.population,
            sheet.place(entry.row.line),
            entry.fields,
            entry.repeats,
            entry.of_a_study,
        )
        for entry in entries
    ]


def tables_wanted(options: TablesFile) -> Wanted:
    remedy = (
        "Split the study or, if it has a row for each person, start one with `dxreport init --from`"
    )
    return Wanted(
        partial(recognise, named=options.columns), len(CELLS), limits.TABLES, "tables", True, remedy
    )

"""Reads a table of counts or rates into a row for each test and population."""

from itertools import islice

from dxreport.study import limits, values
from dxreport.study.counts import headers
from dxreport.study.counts.extra_rows import TOTAL_LABELS, data_rows, texts_in, without_totals
from dxreport.study.counts.headers import CELLS
from dxreport.study.counts.layout import Layout, find_layout
from dxreport.study.counts.row_names import Entry, Labeller
from dxreport.study.counts.row_values import EXTRA_COUNTS, FieldReader, Incomplete
from dxreport.study.counts.tables import RATES, RawTable
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, WarningCode, refusal
from dxreport.study.spec.schema import TablesFile

UNCLEAR_RESULTS = ("indeterminate", "inconclusive", "equivocal", "invalid")


def _describe_columns(layout: Layout) -> list[str]:
    sentences = []
    for column_set in layout.sets:
        steps = column_set.derivations()
        read = (
            {*CELLS, *EXTRA_COUNTS, *(total for _, total in steps)}
            if steps is not None
            else {*RATES, "n", *headers.GROUPS}
        )
        parts = [f"{layout.describe(index)} as {role}" for role, index in column_set.columns.items() if role in read]
        derived = [f"; {cell} follows from {total}" for cell, total in steps or []]
        sentences.append(f"Read {', '.join(parts)}{''.join(derived)}.")
        if checked := [layout.describe(index) for role, index in column_set.columns.items() if role not in read]:
            sentences.append(f"Reported values in {', '.join(checked)}.")
    return sentences


def _warn_of_unplaced_results(sheet: Sheet, layout: Layout, log: Log) -> None:
    for index, name in enumerate(layout.names):
        if headers.header_key(name) in UNCLEAR_RESULTS:
            message = (
                f"{layout.describe(index)} was not read, since it does not say who had the condition. Split it into "
                "indeterminate_cases and indeterminate_noncases, or remove it"
            )
            log.warn(WarningCode.AMBIGUOUS_HEADER, sheet.place(sheet.header.line), message)


def read_tables(sheet: Sheet, options: TablesFile, all_case_control: bool, log: Log) -> list[RawTable]:
    rows = list(islice(sheet.rows(), limits.TABLES + 100))
    if len(rows) == limits.TABLES + 100:
        raise refusal(
            sheet.place(rows[-1].line), f"the file is over the limit of {limits.TABLES:,} tables. Split the study"
        )
    layout = find_layout(sheet, options.columns, rows[0] if rows else sheet.header)
    if len(rows) * len(layout.sets) > 10 * limits.TABLES:
        raise refusal(sheet.place(0), f"the file is over the limit of {limits.TABLES:,} tables. Split the study")
    errors_before = len(log.errors)
    rows = data_rows(sheet, [sheet.header] * layout.headerless + rows, layout, log)
    reader = FieldReader(sheet, layout, rows, log)
    reader.settle_doubtful_headers()
    sheet.source.reading += _describe_columns(layout)
    entries = []
    for ordinal, row in enumerate(rows, 1):
        design = reader.design(row)
        # In a wide file, a test that a study did not use has no cells at all.
        present = [
            each
            for each in layout.sets
            if any(not values.is_missing(row.cell(each.columns[c])) for c in CELLS if c in each.columns)
        ]
        for column_set in present or layout.sets[:1]:
            try:
                fields = reader.fields(row, column_set, design == "case-control" or (not design and all_case_control))
                entries.append(Entry(row, ordinal, column_set, fields | {"design": design}))
            except Incomplete as error:
                if TOTAL_LABELS & {text.casefold() for text in texts_in(row)[:1]}:
                    entries.append(Entry(row, ordinal, column_set))
                elif options.skip_incomplete:
                    sheet.source.left_out.append(row.line)
                else:
                    remedy = "Fill them in, or leave such rows out with --skip-incomplete (`skip_incomplete: true`)"
                    log.error(sheet.place(row.line), f"{error}. {remedy}")
            except ValueError as error:
                for message in error.args:
                    log.error(sheet.place(row.line), message)
    entries = [entry for entry in without_totals(sheet, entries, log) if entry.fields]
    if not entries and len(log.errors) == errors_before:
        raise refusal(
            sheet.place(sheet.header.line), "there is no complete row under the header. Add a row for each table"
        )
    Labeller(sheet, layout, entries, log).assign()
    sheet.source.reading += [f"The design is given by {layout.describe(index)}." for index in reader.design_columns]
    _warn_of_unplaced_results(sheet, layout, log)
    return [
        RawTable(entry.test, entry.population, sheet.place(entry.row.line), entry.fields, entry.repeats)
        for entry in entries
    ]

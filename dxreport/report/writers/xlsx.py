"""This module writes results.xlsx.

Its sheets are a summary to read, every result as a real number, the findings, the checklist and the
provenance.
"""

import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import xlsxwriter

from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.analysis.rows import COLUMNS
from dxreport.report import naming
from dxreport.report.errors import BuildError
from dxreport.report.numbers import write_sentence
from dxreport.report.writers.csv import format_number
from dxreport.study.model import Study
from dxreport.version import VERSION

# A workbook must have a date, and the clock's would change its bytes.
CREATION_DATE = datetime(2000, 1, 1)
MOST_ROWS = 1_048_575  # Excel's limit, less the header
LINE_HEIGHT = 15  # in points
# These widths are in characters.
FILTER_BUTTON_WIDTH = 3
NUMBER_WIDTH = 14
NARROWEST_WRAPPED = 30

# The columns of the summary. All but the counts are followed by their limits.
COUNTS = ("tp", "fp", "fn", "tn")
SUMMARY_MEASURES = (
    "sensitivity",
    "specificity",
    "ppa",
    "npa",
    "opa",
    "prevalence",
    "ppv",
    "npv",
    "lr_positive",
    "lr_negative",
    "auc",
    "roc_auc",
    "mrs",
    "nntest",
)
# Excel's number formats, by the kind of measure.
NUMBER_FORMATS = {"percent": "0.0#%", "risk": "0.00#%", "count": "#,##0", "people": "#,##0.0"}
OTHER_NUMBER_FORMAT = "0.00#"
GENERAL_FORMAT = "General"


class WorksheetColumn(NamedTuple):
    """A `WorksheetColumn` says how one column of a sheet is headed and formatted."""

    heading: str
    width: int  # in characters
    number_format: str = GENERAL_FORMAT


def _plain_columns(**widths: int) -> list[WorksheetColumn]:
    """Return columns with no special number format, from the width for each heading."""
    return [WorksheetColumn(heading, width) for heading, width in widths.items()]


def _write_header(book: Any, sheet: Any, columns: Sequence[WorksheetColumn]) -> None:
    """Write the headings in a sheet's first row, and set the width and format of each column."""
    line_counts = [
        math.ceil(len(column.heading) / (column.width - FILTER_BUTTON_WIDTH)) for column in columns
    ]
    sheet.set_row(0, LINE_HEIGHT * max(line_counts))
    for index, (heading, width, number_format) in enumerate(columns):
        is_wrapped = width >= NARROWEST_WRAPPED
        body_style = {"valign": "top", "num_format": number_format, "text_wrap": is_wrapped}
        sheet.set_column(index, index, width, book.add_format(body_style))
        side = "left" if number_format == GENERAL_FORMAT else "center"
        head_style = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top", "align": side}
        sheet.write_string(0, index, heading, book.add_format(head_style))


def _add_sheet(
    book: Any,
    name: str,
    columns: Sequence[WorksheetColumn],
    rows: Iterable[Sequence[Any]],
    frozen_columns: int = 0,
) -> None:
    """Add a sheet of these rows to the workbook, under a header that stays in view and filters."""
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    _write_header(book, sheet, columns)
    row_index = 0
    for row_index, row in enumerate(rows, 1):
        for column_index, value in enumerate(row):
            if value is None or value == "":
                continue
            # Each write names its type, so that text is never taken for a formula or a link.
            if isinstance(value, str):
                sheet.write_string(row_index, column_index, value)
            elif math.isfinite(value):
                sheet.write_number(row_index, column_index, float(format_number(value)))
            else:
                sheet.write_string(row_index, column_index, format_number(value))
    sheet.freeze_panes(1, frozen_columns)
    sheet.autofilter(0, 0, row_index, len(columns) - 1)


def _summary_headings(results: Results, measure: str) -> dict[str, str]:
    """Return the headings of a measure's columns, by the field of an estimate that each holds."""
    name = naming.measure_heading(results, measure)
    headings = {"value": name}
    if measure not in COUNTS:
        for side in ("lower", "upper"):
            headings[side] = f"{name}, {side} {naming.confidence_label(results)} limit"
    return headings


def _add_summary(book: Any, results: Results) -> None:
    """Add a sheet with the counts and main measures of each 2×2 table, if the study has any."""
    tables = [*results.tables, *results.summaries]
    if not tables:
        return
    # Where a table has two sets of limits, those that the report shows are taken.
    values_by_row = [results.values(table) | table.as_shown.values for table in tables]
    columns = _plain_columns(Test=30, Population=30)
    rows: list[list[Any]] = [[table.names.test, table.names.population] for table in tables]
    for measure in (*COUNTS, *SUMMARY_MEASURES):
        estimates = [estimate_in(values, measure) for values in values_by_row]
        if not any(estimates):
            continue
        number_format = NUMBER_FORMATS.get(MEASURES[measure].kind, OTHER_NUMBER_FORMAT)
        for field, heading in _summary_headings(results, measure).items():
            columns.append(WorksheetColumn(heading, NUMBER_WIDTH, number_format))
            for row, estimate in zip(rows, estimates, strict=True):
                row.append(getattr(estimate, field, None))
    _add_sheet(book, "Summary", columns, rows, frozen_columns=2)


def _add_findings(book: Any, results: Results) -> None:
    """Add a sheet of the findings and then the cautions."""
    rows = [("Finding", finding.code, write_sentence(finding)) for finding in results.findings]
    rows += [("Caution", caution.code, write_sentence(caution)) for caution in results.cautions]
    _add_sheet(book, "Findings", _plain_columns(Kind=10, Code=26, Text=110), rows)


def _add_checklist(book: Any, results: Results) -> None:
    """Add a sheet of the STARD checklist."""
    columns = _plain_columns(Item=8, Section=22, Topic=60, Status=15, Answer=60, Location=30)
    rows = [
        (item.number, item.section, item.wording, item.status, item.text, item.location)
        for item in results.stard
    ]
    _add_sheet(book, "STARD", columns, rows)


def _add_provenance(book: Any, study: Study) -> None:
    """Add a sheet with the tool's version, the digests of the inputs, and the settings."""
    rows = [("dxreport version", VERSION)]
    for source in study.sources:
        rows.append((f"SHA-256 of {source.name}", source.sha256))
    for name, value in study.analysis:
        if value is not None:
            rows.append((f"analysis.{name}", str(value)))
    _add_sheet(book, "Provenance", _plain_columns(Item=40, Value=70), rows)


def render(results: Results) -> bytes:
    """Return the content of results.xlsx, or raise BuildError if Excel cannot hold the rows."""
    rows = results.rows()
    if len(rows) > MOST_ROWS:
        raise BuildError(
            f"{len(rows):,} results are over Excel's limit of {MOST_ROWS:,} rows. Use --format csv"
        )
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    book.set_properties({"title": results.study.title or "", "created": CREATION_DATE})
    _add_summary(book, results)
    widths = dict.fromkeys(COLUMNS, 18) | {"measure": 26, "method": 50, "note": 60}
    _add_sheet(book, "Results", _plain_columns(**widths), rows, frozen_columns=2)
    _add_findings(book, results)
    _add_checklist(book, results)
    _add_provenance(book, results.study)
    book.close()
    return file.getvalue()

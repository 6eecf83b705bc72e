"""results.xlsx: a summary to read, every result as a real number, the findings and the checklist."""

import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.analysis.rows import COLUMNS
from dxreport.report import naming
from dxreport.report.errors import BuildError
from dxreport.report.numbers import sentence
from dxreport.report.writers.csv import digits
from dxreport.stats.estimate import Estimate
from dxreport.version import VERSION

CREATED = datetime(
    2000, 1, 1
)  # a workbook must have a date, and the clock's would change its bytes
MOST_ROWS = 1_048_575  # Excel's limit, less the header
COUNTS = ("tp", "fp", "fn", "tn")
SUMMARY = (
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
NUMBER_FORMATS = {"percent": "0.0#%", "risk": "0.00#%", "count": "#,##0", "people": "#,##0.0"}

Column = tuple[str, int, str]  # heading, width, number format


def _add_sheet(
    book: Any, name: str, columns: Sequence[Column], rows: Iterable[Sequence[Any]], frozen: int = 0
) -> None:
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.set_row(
        0, 15 * max(math.ceil(len(heading) / (width - 3)) for heading, width, _ in columns)
    )
    for x, (heading, width, number_format) in enumerate(columns):
        style = {"valign": "top", "num_format": number_format, "text_wrap": width >= 30}
        sheet.set_column(x, x, width, book.add_format(style))
        side = "left" if number_format == "General" else "center"
        bold = book.add_format(
            {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top", "align": side}
        )
        sheet.write_string(0, x, heading, bold)
    y = 0
    for y, row in enumerate(rows, 1):
        for x, value in enumerate(row):
            if value is None or value == "":
                continue
            # Typed writes, so that text is never taken for a formula or a link.
            if isinstance(value, str):
                sheet.write_string(y, x, value)
            elif math.isfinite(value):
                sheet.write_number(y, x, float(digits(value)))
            else:
                sheet.write_string(y, x, digits(value))
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, y, len(columns) - 1)


def _text(**widths: int) -> list[Column]:
    return [(heading, width, "General") for heading, width in widths.items()]


def _add_summary(book: Any, results: Results) -> None:
    tables = [*results.tables, *results.summaries]
    found = [
        results.values(table) | table.as_shown.values for table in tables
    ]  # with the report's limits
    columns = _text(Test=30, Population=30)
    rows: list[list[Any]] = [[table.names.test, table.names.population] for table in tables]
    for name in (*COUNTS, *SUMMARY):
        estimates = [
            value if isinstance(value := values.get(name), Estimate) else None for values in found
        ]
        if not any(estimates):
            continue
        measure, short = MEASURES[name], naming.short(results, name)
        parts = {"value": short}
        if name not in COUNTS:
            level = f"{naming.level(results)} limit"
            parts |= {side: f"{short}, {side} {level}" for side in ("lower", "upper")}
        for part, heading in parts.items():
            columns.append((heading, 14, NUMBER_FORMATS.get(measure.kind, "0.00#")))
            for row, estimate in zip(rows, estimates, strict=True):
                row.append(getattr(estimate, part, None))
    if tables:
        _add_sheet(book, "Summary", columns, rows, frozen=2)


def render(results: Results) -> bytes:
    rows = results.rows()
    if len(rows) > MOST_ROWS:
        raise BuildError(
            f"{len(rows):,} results are over Excel's limit of {MOST_ROWS:,} rows. Use --format csv"
        )
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    book.set_properties({"title": results.study.title or "", "created": CREATED})
    _add_summary(book, results)
    widths = dict.fromkeys(COLUMNS, 18) | {"measure": 26, "method": 50, "note": 60}
    _add_sheet(book, "Results", _text(**widths), rows, frozen=2)
    said = [("Finding", one) for one in results.findings] + [
        ("Caution", one) for one in results.cautions
    ]
    _add_sheet(
        book,
        "Findings",
        _text(Kind=10, Code=26, Text=110),
        [(kind, s.code, sentence(s)) for kind, s in said],
    )
    _add_sheet(
        book,
        "STARD",
        _text(Item=8, Section=22, Topic=60, Status=15, Answer=60, Location=30),
        [
            (item.number, item.section, item.wording, item.status, item.text, item.location)
            for item in results.stard
        ],
    )
    provenance = [("dxreport version", VERSION)]
    provenance += [(f"SHA-256 of {source.name}", source.sha256) for source in results.study.sources]
    provenance += [
        (f"analysis.{name}", str(value))
        for name, value in results.study.analysis
        if value is not None
    ]
    _add_sheet(book, "Provenance", _text(Item=40, Value=70), provenance)
    book.close()
    return content.getvalue()

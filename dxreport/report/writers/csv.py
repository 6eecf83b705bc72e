"""results.csv: one tidy row for each result."""

import codecs
import csv
import math
from typing import IO

from dxreport.analysis.results import Results
from dxreport.analysis.rows import COLUMNS

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def digits(x: float) -> str:
    """Twelve significant digits, but a count in full."""
    return str(int(x)) if math.isfinite(x) and x == int(x) and abs(x) < 1e15 else f"{x:.12g}"


def _field(value: str | float | None) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return "" if value is None else digits(value)


def write(results: Results, file: IO[bytes]) -> None:
    writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows(map(_field, row) for row in results.each_row())

"""This module writes results.csv, which has one tidy row for each result."""

import codecs
import csv
import math
from typing import IO

from dxreport.analysis.results import Results
from dxreport.analysis.rows import COLUMNS

# A spreadsheet takes a text that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
LARGEST_COUNT = 1e15  # Below this a float holds every whole number exactly.


def format_number(x: float) -> str:
    """Write a number for a data file: a count in full, and any other to 12 significant digits."""
    if math.isfinite(x) and x == int(x) and abs(x) < LARGEST_COUNT:
        return str(int(x))
    return f"{x:.12g}"


def _format_field(value: str | float | None) -> str:
    """Write one field, with an apostrophe before a text that could be taken for a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return "" if value is None else format_number(value)


def write(results: Results, file: IO[bytes]) -> None:
    """Write the header and every row of results.csv to an open file, in UTF-8."""
    text_file = codecs.getwriter("utf-8")(file)
    writer = csv.writer(text_file, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows(map(_format_field, row) for row in results.each_row())

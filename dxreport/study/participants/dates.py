"""This module reads a column of dates as numbers of days, without ever guessing a date's order.

No message here quotes a date, since that can identify a person.
"""

import re
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dxreport.study import values
from dxreport.study.participants.columns import LabelColumn
from dxreport.study.participants.context import FileContext

DateOrder: TypeAlias = Literal["day-first", "month-first"]

# Days are counted by the calendar, so any time of day that follows is passed over.
TIME = r"(?:[ T,]+\d{1,2}:\d\d.*)?"
YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){TIME}")
YEAR_LAST = re.compile(rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<year>\d{{4}}|\d\d){TIME}")
WITH_MONTH_NAME = (
    re.compile(rf"(?P<day>\d\d?)[- ]?(?P<month>[a-z]{{3,9}})\.?[- ]?(?P<year>\d{{4}}){TIME}", re.I),
    re.compile(rf"(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?),? (?P<year>\d{{4}}){TIME}", re.I),
)
MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip

NOT_A_DATE = (
    "is not a date. Write it as 2021-03-25, or format the cell as a date; if it stands for no "
    "value, list it under `missing`"
)
ORDER_UNKNOWN = (
    "has the day and the month as numbers, which can be read either way. Add `dates: day-first` or "
    "`dates: month-first` under `participants`"
)
# A database may write 9999-12-31 or 0001-01-01 where it has no date.
PLAUSIBLE_YEARS = range(1850, 2200)
IMPLAUSIBLE_YEAR = (
    "has a year that no study can have. Correct it or, if it stands for no value, list it under "
    "`missing`"
)
CENTURY_UNKNOWN = "has a year of two digits, which could be in either century. Write all four"


class ReadDates(NamedTuple):
    """`ReadDates` holds each row's day, and what is wrong with any text that gives none."""

    days: np.ndarray  # counted from a fixed day; NaN where there is no date
    labels_by_fault: dict[str, list[str]]


def _split_date(text: str, order: DateOrder | None) -> tuple[int, int, int]:
    """Return the year, the month and the day of a text, or raise ValueError with its fault."""
    if match := YEAR_FIRST.fullmatch(text):
        return int(match["year"]), int(match["month"]), int(match["day"])

    if match := YEAR_LAST.fullmatch(text):
        if len(match["year"]) < 4:
            raise ValueError(CENTURY_UNKNOWN)
        if order is None:
            raise ValueError(ORDER_UNKNOWN)
        day = int(match["first"])
        month = int(match["second"])
        if order == "month-first":
            day, month = month, day
        return int(match["year"]), month, day

    for pattern in WITH_MONTH_NAME:
        if match := pattern.fullmatch(text):
            for month, name in enumerate(MONTHS, start=1):
                if name.startswith(match["month"].lower()):
                    return int(match["year"]), month, int(match["day"])
    raise ValueError(NOT_A_DATE)


def _day_number(text: str, order: DateOrder | None) -> int:
    """Return the number of a text's day in the calendar, or raise ValueError with its fault."""
    year, month, day = _split_date(text, order)
    if year not in PLAUSIBLE_YEARS:
        raise ValueError(IMPLAUSIBLE_YEAR)
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        remedy = f"Correct it, or check `dates: {order}`" if order else "Correct it"
        raise ValueError(f"is no day of the calendar. {remedy}") from None


def read_dates(context: FileContext, labels: LabelColumn, order: DateOrder | None) -> ReadDates:
    """Read each different text of a column as a date. One that means missing is no fault."""
    day_of_code = np.full(len(labels.names), np.nan)
    labels_by_fault: dict[str, list[str]] = {}
    for code, label in enumerate(labels.names):
        if context.is_missing(label) or values.is_missing(label):
            continue
        try:
            day_of_code[code] = _day_number(values.clean_label(label), order)
        except ValueError as error:
            labels_by_fault.setdefault(str(error), []).append(label)
    return ReadDates(day_of_code[labels.codes], labels_by_fault)

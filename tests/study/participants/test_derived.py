"""These tests cover derived columns and dates. All the data are made up."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from helpers import cells, report_text

import dxreport


def load(rule, first, second, **keys):
    """Load people with these two columns, of whom every other is ill, and a test derived so."""
    ill = ["y", "n"] * len(first)
    frame = pd.DataFrame({"ill": ill[: len(first)], "a": first, "b": second})
    participants = {
        "derive": {"x": {rule: ["a", "b"]}},
        "reference": {"column": "ill", "positive": "y"},
        "tests": {"x": {"direction": "higher"}},
    }
    return dxreport.load(frame, participants=participants | keys)


def derived(*arguments, **keys):
    """Return each person's derived value, or None where there is none."""
    values = load(*arguments, **keys).people.tests["x"].values
    return [None if np.isnan(value) else value for value in values]


@pytest.mark.parametrize(
    ("rule", "first", "second", "as_typed"),
    [
        ("sum", "0.1", "0.2", 0.3),
        ("mean", "0.1", "0.2", 0.15),
        ("difference", "1000.3", "1000.2", 0.1),
        ("ratio", "0.3", "0.1", 3),
        ("ratio", "0.0000033", "0.000011", 0.3),
    ],
)
def test_a_derived_decimal_is_the_one_that_would_be_typed(rule, first, second, as_typed):
    assert derived(rule, [first, "1"], [second, "1"])[0] == as_typed


def test_a_code_for_missing_is_never_added_up_and_a_total_is_never_taken_for_one():
    assert derived("sum", ["99", "50", "NA"], ["1", "49", "1"], missing=[99]) == [None, 99, None]


def test_a_total_that_equals_a_code_for_missing_is_not_excluded_as_missing():
    exclusion = {"column": "x", "missing": True, "reason": "No score"}
    assert derived("sum", [99, 50, 1], [1, 49, 1], missing=[99], exclude=[exclusion]) == [99, 2]


def test_a_total_that_equals_a_code_for_missing_is_a_label_like_any_other():
    first = [4, 4, 4, 1, 1, 1, 9]
    study = load("sum", first, [5] * 7, missing=[9], subgroups=["x"])
    assert study.people.groupings[0].labels == ["6", "9"]


def test_a_division_by_zero_is_missing_and_counted():
    study = load("ratio", [1, 0, 4], [0, 0, 2])
    assert "2 of those would be a division by zero" in " ".join(study.sources[0].reading_notes)
    assert derived("ratio", [1, 0, 4], [0, 0, 2]) == [None, None, 2]


@pytest.mark.parametrize("cell", ["<5", "haemolysed"])
def test_a_cell_that_is_no_number_is_an_error_only_for_someone_who_stays(cell):
    parts = (["1", cell, "2"], ["1", "7", "1"])
    with pytest.raises(dxreport.StudyError, match="DataFrame:3: "):
        load("sum", *parts)
    with pytest.raises(dxreport.StudyError, match="DataFrame:3: "):
        load("sum", *parts, exclude=[{"column": "x", "missing": True, "reason": "No score"}])
    assert derived("sum", *parts, exclude=[{"column": "b", "if": "> 5", "reason": "High"}]) == [
        2,
        3,
    ]


@pytest.mark.parametrize(
    ("start", "end", "order", "days"),
    [
        ("2024-02-28", "2024-03-01", None, 2),
        ("2024-02-28 23:59", "2024-02-29T00:01:00", None, 1),
        (datetime(2023, 12, 31, 18), datetime(2024, 1, 1, 6), None, 1),
        ("28 Feb 2023", "March 1, 2023", None, 1),
        ("03/04/2021", "04/04/2021", "day-first", 1),
        ("03/04/2021", "04/04/2021", "month-first", 31),
    ],
)
def test_days_are_counted_by_the_calendar(start, end, order, days):
    assert derived("days", [start, end], [end, start], dates=order) == [days, -days]


@pytest.mark.parametrize(
    ("cell", "order", "words"),
    [
        ("13/04/1931", None, "`dates: day-first`"),
        ("13/04/1931", "month-first", "no day of the calendar"),
        ("13/04/31", "day-first", "two digits"),
        ("9999-12-31", None, "no study can have"),
        ("19310", None, "is not a date"),
    ],
)
def test_a_doubtful_date_is_refused_at_its_line_and_never_quoted(cell, order, words):
    with pytest.raises(dxreport.StudyError, match=f"DataFrame:3: .*{words}") as raised:
        load("days", ["2021-01-01", cell], ["2021-01-02"] * 2, dates=order)
    assert "31" not in str(raised.value)


@pytest.mark.parametrize(
    ("derive", "words"),
    [
        ({"x": {"sum": ["a", "y"]}, "y": {"sum": ["x", "b"]}}, "derived from itself"),
        ({"x": {"sum": ["a"], "mean": ["b"]}}, "needs one of"),
        ({"x": {"ratio": ["a", "b", "a"]}}, "takes two columns"),
        ({"x": {"sum": ["a", "bb"]}}, 'there is no column "bb"'),
        ({"x": {"sum": ["a", "b"]}, "A": {"sum": ["b"]}}, "already a column"),
        ({"x": {"days": ["a", "y"]}, "y": {"sum": ["b"]}}, "takes two dates"),
    ],
)
def test_a_rule_that_cannot_be_followed_is_refused(derive, words):
    with pytest.raises(dxreport.StudyError, match=words):
        load("sum", [1, 2], [3, 4], derive=derive)


def test_the_methods_give_the_rule_under_the_name_that_the_report_uses():
    study = load("sum", [3, 0, 2, 1], [1, 1, 1, 0], tests={"x": {"positive_if": ">= 3"}})
    results = dxreport.analyse(study)
    assert cells(results, "x") == (2, 0, 0, 2)
    assert "“x” was the sum of “a” and “b”, and was missing if" in report_text(results)

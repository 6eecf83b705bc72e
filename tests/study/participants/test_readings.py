"""These tests cover two columns that are compared with each other, without a reference standard."""

import pytest
from helpers import warnings

import dxreport

WORDS = "a,b\nlow,low\nlow,mid\nmid,mid\nhigh,mid\nhigh,high\n" + "low,low\nhigh,high\n" * 10


def study(entry):
    """Return a study file that compares the columns a and b, with these further keys."""
    return f"participants: {{file: people.csv, agreement: [{{columns: [a, b], {entry}}}]}}"


@pytest.mark.parametrize(
    ("entry", "data", "words"),
    [
        ("scale: binary", WORDS, "too many for the scale binary"),
        ("scale: ordinal", WORDS, "is never guessed"),
        ("scale: ordinal, order: [low, high]", WORDS, 'order leaves out "mid"'),
        ("scale: binary, positive: raised", WORDS.replace("mid", "low"), 'never hold "raised"'),
        ("scale: continuous", "a,b\n1.5,1.7\n2.5,<2\n3.1,3.3\n", "is not a measurement"),
    ],
)
def test_readings_that_do_not_fit_their_scale_are_refused(analysed_yaml, entry, data, words):
    with pytest.raises(dxreport.StudyError, match=words):
        analysed_yaml(study(entry), people_csv=data)


def test_numbered_grades_with_a_gap_are_a_warning(analysed_yaml):
    data = WORDS.replace("low", "1").replace("mid", "2").replace("high", "5")
    results = analysed_yaml(study("scale: ordinal"), people_csv=data)
    assert "evenly spaced" in warnings(results)["grade-gaps"]


def test_readers_may_be_headed_by_numbers_which_are_then_no_positions(analysed_yaml):
    text = "participants: {file: people.csv, agreement: [{columns: [1, 2], scale: continuous}]}"
    results = analysed_yaml(text, people_csv="3,2,1\n9,5,6\n9,7,8\n9,4,4\n")
    (readings,) = results.study.people.readings
    assert readings.first.tolist() == [6, 8, 4]
    assert readings.second.tolist() == [5, 7, 4]

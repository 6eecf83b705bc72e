"""These tests correct accuracy for a reference standard that errs, by `reference_accuracy`.

The data are made up. Values from outside are in the cases and in of_samples.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import cautions, report_text, rows

import dxreport
from dxreport import StudyError

STUDY = (
    "tables: [{test: T, tp: 107, fp: 104, fn: 43, tn: 346}]\n"
    "reference_accuracy: {sensitivity: 85%, specificity: 90%}\n"
)
LEVEL = "reference-corrected"


def made_up(n):
    """Return an id and the results of two tests for n people. Each is right 85% of the time."""
    random = np.random.default_rng(1)
    is_ill = random.random(n) < 0.4
    results = {test: (random.random(n) < 0.85) == is_ill for test in "ab"}
    return pd.DataFrame(results).astype(int).assign(id=range(n))


def width_of_corrected_sensitivity(frame, **participant_keys):
    """Return the width of the interval of b's sensitivity, corrected for the errors of a."""
    participants = {"reference": {"column": "a", "positive": 1}, "tests": {"b": {"positive": 1}}}
    study = dxreport.load(
        frame,
        participants=participants | participant_keys,
        reference_accuracy={"sensitivity": 0.9, "specificity": 0.9},
    )
    row = rows(dxreport.analyse(study), "b", level=LEVEL)["sensitivity"]
    return row.upper - row.lower


def test_a_perfect_reference_changes_no_estimate(analysed_yaml):
    results = analysed_yaml(STUDY.replace("85%", "100%").replace("90%", "100%"))
    apparent = rows(results, "T")
    for measure, row in rows(results, "T", level=LEVEL).items():
        assert row.estimate == pytest.approx(apparent[measure].estimate)


def test_a_correction_out_of_range_is_clipped_and_cautioned(analysed_yaml):
    results = analysed_yaml(STUDY.replace("fn: 43", "fn: 25"))
    assert rows(results, "T", level=LEVEL)["sensitivity"].estimate == 1
    assert "correction-out-of-range" in cautions(results)


def test_a_correction_that_leaves_no_cases_gives_no_sensitivity(analysed_yaml):
    results = analysed_yaml(STUDY.replace("tn: 346", "tn: 3460"))
    assert "alone explain" in rows(results, "T", level=LEVEL)["sensitivity"].note
    assert "errors alone explain all its positive results" in report_text(results)


def test_a_case_control_sample_is_not_corrected(analysed_yaml):
    results = analysed_yaml(STUDY + "populations: {All: {design: case-control, prevalence: 10%}}")
    assert "share of the population" in rows(results, "T", level=LEVEL)["sensitivity"].note


def test_the_correction_follows_a_two_stage_design(analysed_yaml):
    two_stage = STUDY.replace("346", "346, screened_positive: 422, screened_negative: 778")
    results = analysed_yaml(two_stage)
    assert rows(results, "T", level=LEVEL)["prevalence"].estimate == pytest.approx(0.2)


def test_copies_of_each_unit_do_not_narrow_the_correction():
    frame = made_up(300)
    once = width_of_corrected_sensitivity(frame)
    copied = width_of_corrected_sensitivity(pd.concat([frame] * 9), id="id", repeats="cluster")
    assert copied > 0.9 * once


def test_a_reference_no_better_than_chance_is_an_error_with_its_line(analysed_yaml):
    with pytest.raises(StudyError) as error:
        analysed_yaml(STUDY.replace("85%", "10%"))
    messages = [problem.message for problem in error.value.problems if problem.place.line == 2]
    assert any("no better than chance" in message for message in messages), error.value

"""A table given as published rates yields what those rates allow, and says what they do not."""

import pytest
from helpers import cautions, report_text, rows, warnings

import dxreport

RATES = "tables: [{test: T, sensitivity: 90%%, specificity: 80%%, %s}]\n"
COUNTS = "tables: [{test: T, tp: 45, fp: 30, fn: 5, tn: 120}]\n"


def test_few_cases_are_cautioned_through_n(analysed_yaml):
    with_few_cases = cautions(analysed_yaml(RATES % "prevalence: 4%, n: 100"))
    assert {"few-cases", "interval-shortfall"} <= set(with_few_cases)
    assert "few-cases" not in cautions(analysed_yaml(RATES % "prevalence: 30%, n: 100"))


@pytest.mark.parametrize("design", ["cohort", "case-control", "case-control, prevalence: 2%"])
@pytest.mark.parametrize(
    "sizes", ["cases: 50, noncases: 150", "cases: 50, n: 200", "noncases: 150, n: 200"]
)
def test_numbers_of_cases_and_noncases_give_the_intervals_of_the_counts(
    analysed_yaml, design, sizes
):
    population = f"populations: {{All: {{design: {design}}}}}"
    from_rates = rows(analysed_yaml(RATES % sizes + population), "T")
    from_counts = rows(analysed_yaml(COUNTS + population), "T")
    for measure in ("sensitivity", "specificity", "lr_positive", "ppv"):
        assert from_rates[measure][:3] == pytest.approx(from_counts[measure][:3])
    assert from_rates["sensitivity"].method.endswith("approximate")
    assert from_rates["tp"].estimate is None


@pytest.mark.parametrize(
    ("more", "words"), [("prevalence: 2%", "prevalence of"), ("n: 230", "add up to 200")]
)
def test_a_value_that_the_numbers_of_people_contradict_is_a_warning(analysed_yaml, more, words):
    results = analysed_yaml(RATES % f"cases: 50, noncases: 150, {more}")
    assert rows(results, "T")["prevalence"].estimate == pytest.approx(0.25)
    assert words in warnings(results)["reported-mismatch"]


def test_more_cases_than_people_is_an_error(analysed_yaml):
    with pytest.raises(dxreport.StudyError, match="has 50 and -10"):
        analysed_yaml(RATES % "cases: 50, n: 40")


def test_rates_under_two_stage_sampling_say_that_nothing_was_corrected(analysed_yaml):
    results = analysed_yaml(RATES % "prevalence: 10%, n: 500, design: two-stage")
    assert "nothing was corrected" in cautions(results)["two-stage-rates"]
    assert "Begg" not in report_text(results)


@pytest.mark.parametrize("design", ["case-control", "two-stage", "cohort"])
def test_no_note_blames_a_total_that_was_given(analysed_yaml, design):
    survey = "surveys: [{name: town, test: T, positive: 300, tested: 1000}]"
    results = analysed_yaml(RATES % f"n: 500, design: {design}" + survey)
    assert rows(results, "T")["sensitivity"].lower is None
    for *_, note in results.rows():
        assert "without the number" not in note
        assert "without counts" not in note

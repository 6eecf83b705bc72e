"""Parts of a study that disagree are refused at their line, with a remedy."""

import re

import pytest
from helpers import warnings

import dxreport

TABLE = "tables: [{test: a, tp: 45, fp: 8, fn: 5, tn: 142}]\n"
TWO = """tables:
- {test: a, population: North, tp: 45, fp: 8, fn: 5, tn: 142}
- {test: a, population: South, tp: 30, fp: 9, fn: 7, tn: 100}
- {test: b, population: East, tp: 20, fp: 4, fn: 6, tn: 90}
"""
SURVEY = "{name: s, test: a, positive: 5, tested: 50}"
PAIRED = """paired:
- tests: [a, b]
  cases: {both: 8, first_only: 2, second_only: 1, neither: 1}
  noncases: {both: 3, first_only: 4, second_only: 5, neither: 90}
"""
SCORE = (
    "participants: {file: people.csv, reference: {column: ill, positive: y}, "
    "tests: {x: {direction: higher}}}\n"
)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (
            TABLE + "comparator: PCR\nreference_standard: Culture",
            "Keep the one that the tests were judged by",
        ),
        (TABLE + "criteria: {rule_in: {test: a}}", "sets no target"),
        (TABLE + "criteria: {rule_in: {test: b, ppv: 0.5}}", 'no test "b"'),
        (
            TABLE + "stard: {5: {text: Prospective., not_applicable: true}}",
            "both answered and not applicable",
        ),
        (TABLE + f"surveys: [{SURVEY}, {SURVEY}]", "two surveys are named"),
        (TABLE + "surveys: [{name: s, test: a, positive: 5}]", "`positive` with `tested`"),
        (
            TABLE + "surveys: [{name: s, test: a, positive: 51, tested: 50}]",
            "51 positive of 50 tested",
        ),
        (TABLE + "surveys: [{name: s, test: c, positive: 5, tested: 50}]", 'no test "c"'),
        (TWO + f"surveys: [{SURVEY}]", "say whose sensitivity and specificity apply"),
        (TABLE + "populations: {All: {prevalence: 0.1}}", "has a prevalence but no design"),
        (SCORE + "populations: {All: {design: two-stage}}", "needs `positive_if`"),
        (PAIRED + "populations: {All: {design: two-stage}}", "no first-stage totals"),
        (TWO + "combinations: [{name: a, tests: [a, b], rule: series}]", 'already a test "a"'),
        (TWO + "combinations: [{name: c, tests: [a, a], rule: series}]", "combined with itself"),
        (
            TWO + "combinations: [{name: c, tests: [a, b], rule: series}]",
            "no population has all of",
        ),
        (TWO + "analysis: {baseline: Norht}", '"North"'),
        (TWO.replace("East", "(pooled)") + "analysis: {pool: true}", "reserved for pooled results"),
        (
            TABLE
            + "flow: {All: {potentially_eligible: 230, excluded: {Declined: 20}, eligible: 200}}",
            "= 210",
        ),
        (TABLE + "flow: {All: {eligible: 210}}", "Give the rest under `not_tested`"),
        (TABLE + "flow: {All: {eligible: 200, tests: {b: {not_tested: 1}}}}", 'no test "b"'),
        (SCORE + "flow: {All: {eligible: 5, not_tested: 0}}", "the data show 1"),
    ],
)
def test_an_error_names_its_line(analysed_yaml, study, words):
    with pytest.raises(dxreport.StudyError, match=rf"study\.yaml:\d: .*{re.escape(words)}"):
        analysed_yaml(study, people_csv="ill,x\ny,5.5\nn,1.5\ny,4.5\nn,2.5\nn,\n")


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (
            TABLE + "populations: {All: {design: cohort, prevalence: 0.1}}",
            "a cohort study estimates its own",
        ),
        (TABLE + "tests: {a: First, b: Second}", '"b" has no data'),
    ],
)
def test_a_setting_that_has_no_effect_is_a_warning(analysed_yaml, study, words):
    assert words in warnings(analysed_yaml(study))["unused-setting"]

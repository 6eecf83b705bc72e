"""These tests are of diagnostic tests that are combined in series or in parallel."""

import itertools
import math
import random

import pytest
from helpers import cautions, cells, findings, people, report_text, rows

from dxreport.stats.rules import Rule, chance_positive

PEOPLE = """
participants:
  file: people.csv
  reference: {column: ref, positive: pos}
  tests: {A: {positive: pos, indeterminate: invalid}, B: {positive: pos, indeterminate: invalid}}
combinations: [{name: both, tests: [A, B], rule: series}, \
{name: either, tests: [A, B], rule: parallel}]
"""
# B was run only on those who were positive on A.
REFLEX = {
    "pos,pos,pos": 138,
    "pos,pos,neg": 2,
    "pos,neg,": 60,
    "neg,pos,pos": 20,
    "neg,pos,neg": 60,
    "neg,neg,": 720,
}
THREE = "tables:\n" + "".join(
    f"- {{test: {test}, tp: 700, fp: 200, fn: 300, tn: 800}}\n" for test in "ABC"
)


def test_a_negative_screen_settles_a_series_whose_second_test_was_not_run(analysed_yaml):
    criteria = "criteria: {rule_out: {sensitivity: 90%, test: both}}"
    results = analysed_yaml(PEOPLE + criteria, people_csv=people("ref,A,B", REFLEX))
    assert cells(results, "both") == (138, 20, 62, 780)
    assert rows(results, "both")["rule_out"][:3] == (0, 0, 0)


def test_a_test_run_only_after_a_positive_screen_is_cautioned_and_does_not_lead(analysed_yaml):
    results = analysed_yaml(PEOPLE, people_csv=people("ref,A,B", REFLEX))
    caution = cautions(results)["selective-testing"]
    assert "positive on A, 100% had a result of B, against 0% of" in caution
    assert " B" not in findings(results)
    difference = rows(results, "A", versus=("B", "All"))["specificity_difference"]
    assert "only for those who had both" in difference.note


def test_the_unsettled_are_indeterminate_or_missing_and_are_counted(analysed_yaml):
    counts = {
        "pos,pos,pos": 9,
        "neg,neg,neg": 8,
        "pos,pos,invalid": 3,
        "pos,pos,": 2,
        "neg,invalid,neg": 4,
    }
    results = analysed_yaml(PEOPLE, people_csv=people("ref,A,B", counts))
    assert cells(results, "both") == (9, 0, 0, 12)
    assert cells(results, "either") == (14, 0, 0, 8)
    assert rows(results, "both", level="worst-case")["sensitivity"].estimate == 9 / 12
    note = "unsettled in 3 people by an indeterminate result and 2 people by a missing result"
    assert note in report_text(results)
    assert "“both”" in cautions(results)["missing-values"]


def test_tests_never_run_together_are_not_counted_as_a_series_of_negatives(analysed_yaml):
    counts = {
        "pos,pos,": 8,
        "pos,neg,": 2,
        "neg,neg,": 10,
        "pos,,pos": 5,
        "pos,,neg": 5,
        "neg,,neg": 10,
    }
    results = analysed_yaml(PEOPLE, people_csv=people("ref,A,B", counts))
    assert rows(results, "both")["sensitivity"].estimate == pytest.approx(0.8 * 0.5)
    assert "independence-assumed" in cautions(results)


def test_rules_that_share_tests_are_evaluated_over_those_tests(analysed_yaml):
    study = THREE + "combinations:\n"
    for first, second in ("AB", "AC", "BC"):
        study += f"- {{name: {first}{second}, tests: [{first}, {second}], rule: series}}\n"
    study += "- {name: two, tests: [AB, AC, BC], rule: parallel}"
    results = analysed_yaml(study)
    assert rows(results, "two")["sensitivity"].estimate == pytest.approx(3 * 0.7**2 * 0.3 + 0.7**3)
    assert rows(results, "two")["specificity"].estimate == pytest.approx(3 * 0.8**2 * 0.2 + 0.8**3)


def test_a_nested_rule_uses_what_joint_counts_there_are(analysed_yaml):
    results = analysed_yaml("""
    tables: [{test: C, tp: 50, fp: 20, fn: 50, tn: 180}]
    paired:
      - tests: [A, B]
        cases: {both: 70, first_only: 12, second_only: 6, neither: 12}
        noncases: {both: 8, first_only: 14, second_only: 10, neither: 168}
    combinations:
      - {name: AB, tests: [A, B], rule: series}
      - {name: same as B, tests: [AB, B], rule: parallel}
      - {name: AB or C, tests: [AB, C], rule: parallel}""")
    assert cells(results, "same as B") == cells(results, "B")
    assert rows(results, "AB or C")["sensitivity"].estimate == pytest.approx(1 - 0.3 * 0.5)


def test_a_rule_that_doubles_without_end_is_declined(analysed_yaml):
    rules = [
        "- {name: a0, tests: [A, B], rule: series}",
        "- {name: b0, tests: [A, C], rule: series}",
    ]
    for depth in range(9):
        for name, rule in (("a", "series"), ("b", "parallel")):
            tests = f"[a{depth}, b{depth}]"
            rules.append(f"- {{name: {name}{depth + 1}, tests: {tests}, rule: {rule}}}")
    results = analysed_yaml(THREE + "combinations:\n" + "\n".join(rules))
    assert "over 200 parts" in rows(results, "a9")["sensitivity"].note


def random_rule(draws, depth):
    """Return a rule of three parts, each one of four tests or, to this depth, another rule."""
    parts = []
    for _ in range(3):
        if depth and draws.random() < 0.6:
            parts.append(random_rule(draws, depth - 1))
        else:
            parts.append(draws.randrange(4))
    return Rule(draws.random() < 0.5, tuple(parts))


def is_positive(part, results):
    """Tell whether a rule, or the test with this index, is positive given the tests' results."""
    if not isinstance(part, Rule):
        return results[part]
    verdicts = [is_positive(inner, results) for inner in part.parts]
    return all(verdicts) if part.series else any(verdicts)


def chance_of_pattern(chances, results):
    """Return the chance that independent tests give just these results."""
    factors = []
    for chance, result in zip(chances, results, strict=True):
        factors.append(chance if result else 1 - chance)
    return math.prod(factors)


@pytest.mark.parametrize("seed", range(20))
def test_the_chance_of_any_rule_is_the_sum_over_all_patterns_of_results(seed):
    draws = random.Random(seed)
    chances = [draws.random() for _ in range(4)]
    rule = random_rule(draws, depth=2)
    expected = 0
    for results in itertools.product((True, False), repeat=4):
        if is_positive(rule, results):
            expected += chance_of_pattern(chances, results)
    assert chance_positive(rule, chances) == pytest.approx(expected)


def test_a_cut_off_from_the_data_is_cautioned_in_its_comparisons_and_combinations(analysed_yaml):
    study = PEOPLE.replace("B: {positive: pos, indeterminate: invalid}", "B: {direction: higher}")
    counts = {
        "pos,pos,9": 20,
        "pos,neg,7": 9,
        "pos,pos,2": 4,
        "neg,neg,1": 30,
        "neg,pos,3": 6,
        "neg,neg,8": 3,
    }
    results = analysed_yaml(study, people_csv=people("ref,A,B", counts))
    caution = cautions(results)["cutoff-from-data"]
    assert "comparisons with other tests, the combination “both”" in caution
    difference = rows(results, "A", versus=("B", "All"))["sensitivity_difference"]
    assert "chosen from these data" in difference.note
    assert "This rests on a cut-off chosen from these data" in findings(results)


def test_a_rule_that_the_missing_results_leave_one_sided_is_declined(analysed_yaml):
    criteria = "criteria: {rule_out: {sensitivity: 90%}}"
    results = analysed_yaml(PEOPLE + criteria, people_csv=people("ref,A,B", REFLEX))
    either = rows(results, "either")
    assert either["rule_out"].estimate is None
    assert "all who could be negative" in either["sensitivity"].note


def test_many_unsettled_people_are_cautioned_as_a_bias(analysed_yaml):
    counts = {
        "pos,pos,pos": 45,
        "pos,pos,": 45,
        "pos,neg,neg": 5,
        "pos,neg,": 5,
        "neg,neg,neg": 90,
        "neg,neg,": 90,
    }
    results = analysed_yaml(PEOPLE, people_csv=people("ref,A,B", counts))
    assert "biases a series" in cautions(results)["unsettled"]


def test_whose_prevalence_a_combination_takes_is_said_where_they_differ(analysed_yaml):
    rule = "combinations: [{name: both, tests: [A, B], rule: series}]"
    alike = analysed_yaml(THREE + rule)
    unlike = analysed_yaml(THREE.replace("tn: 800", "tn: 8000", 1) + rule)
    assert "first test named" not in cautions(alike)["independence-assumed"]
    assert "first test named" in cautions(unlike)["independence-assumed"]

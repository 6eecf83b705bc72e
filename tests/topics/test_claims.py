"""Findings, cautions and methods say only what the analysis supports."""

import re

import pandas as pd
import pytest
from helpers import cautions, findings, people, report_text, rows, warnings

import dxreport

PAIR = """
participants:
  file: people.csv
  reference: {column: ref, positive: pos}
  tests: {A: {positive: pos}, B: {positive: pos}}
"""
PAIRED = people(
    "ref,A,B",
    {
        "pos,pos,pos": 160,
        "pos,pos,neg": 15,
        "pos,neg,neg": 25,
        "neg,neg,pos": 20,
        "neg,neg,neg": 180,
    },
)
# Each of these ten studies has 100 cases and 200 non-cases.
REVIEW = pd.DataFrame(
    [(95, 4), (70, 2), (98, 30), (80, 10), (90, 3), (60, 12), (97, 6), (88, 25), (93, 1), (85, 8)],
    columns=["tp", "fp"],
)
REVIEW = REVIEW.assign(study=list("ABCDEFGHIJ"), fn=100 - REVIEW.tp, tn=200 - REVIEW.fp)


def test_a_ratio_with_no_interval_is_not_worded_as_no_difference(analysed_yaml):
    results = analysed_yaml("""tables:
      - {population: town, tp: 55, fp: 45, fn: 145, tn: 155}
      - {population: hospital, tp: 180, fp: 20, fn: 20, tn: 180}""")
    comparison = "was 2.50% (−1.74 to 6.74) in the “town” group and 40.0% (37.1 to 42.9) in"
    assert comparison in findings(results)
    text = report_text(results)
    assert "32.3" in text
    assert "establish" not in text


def test_tables_that_share_people_are_not_said_to_show_no_difference(analysed_yaml):
    results = analysed_yaml("""tables:
      - {population: Overall, tp: 170, fp: 40, fn: 30, tn: 360}
      - {population: Men, tp: 95, fp: 10, fn: 5, tn: 190}""")
    ratio_without_interval = r"The ratio of the first MRS to the second was [\d.]+: "
    assert re.search(ratio_without_interval, findings(results))
    assert "compared as independent" not in report_text(results)


def test_a_verdict_on_the_pooled_mean_is_told_from_one_for_a_new_setting():
    study = dxreport.load(REVIEW, pool=True, prevalences=0.1, criteria={"rule_out": {"npv": 0.97}})
    results = dxreport.analyse(study)
    assert "is met by the pooled mean; for a new setting it is inconclusive." in findings(results)


@pytest.mark.parametrize("tests", [2, 4, 7, 14])
def test_no_median_mixes_tests(tests):
    """Each test has a sensitivity of 90% everywhere or 10% everywhere, so no median is between."""
    frame = pd.DataFrame(
        {"test": f"T{n % tests}", "population": f"P{n // tests}", "fp": 9, "tn": 90}
        for n in range(56)
    )
    frame["tp"] = [90 if n % tests < tests / 2 else 10 for n in range(56)]
    study = dxreport.load(frame.assign(fn=100 - frame.tp), report={"sections": ["summary"]})
    results = dxreport.analyse(study)
    assert "For T0 in" in findings(results)
    assert "tables, the median" not in findings(results)
    text = report_text(results)
    assert "50.0%10.0 to 90.0" not in text
    assert "90.0%10.0 to 90.0" not in text


def test_a_verdict_is_also_given_with_indeterminate_results_as_errors(analysed_yaml):
    results = analysed_yaml("""
    tables: [{test: T, tp: 198, fp: 30, fn: 2, tn: 570, \
indeterminate_cases: 100, indeterminate_noncases: 100}]
    criteria: {rule_out: {sensitivity: 95%}, rule_in: {ppv: 50%}}
    analysis: {prevalences: 10%}""")
    worst = rows(results, "T", level="worst-case")
    assert rows(results, "T")["rule_out"].estimate == 1
    assert worst["rule_out"].estimate == 0
    assert worst["ppv"].estimate == pytest.approx(198 / 328)
    assert worst["rule_in"].estimate == 1
    assert rows(results, "T", at=0.1, level="worst-case")["rule_in"].estimate == 0
    verdict = "With indeterminate results counted as errors, it was not met by T."
    assert findings(results).count(verdict) == 1


def test_homogeneity_counts_every_table_with_an_interval_and_names_the_rest(analysed_yaml):
    alike = "".join(
        f"- {{test: T, population: p{n}, tp: {89 + n}, fp: 20, fn: {11 - n}, tn: 180}}\n"
        for n in range(4)
    )
    results = analysed_yaml(f"""tables:\n{alike}\
- {{test: T, population: staged, tp: 100, fp: 100, fn: 50, tn: 150, \
screened_positive: 200, screened_negative: 800}}
- {{test: T, population: perfect, tp: 40, fp: 9, fn: 0, tn: 50, \
screened_positive: 49, screened_negative: 400}}
- {{test: T, population: rates, sensitivity: 40%, specificity: 60%, prevalence: 30%, n: 1000}}
- {{test: T, population: bare, sensitivity: 40%, specificity: 60%}}
analysis: {{pool: true}}""")
    test = rows(results, "T", "")["sensitivity_homogeneity"]
    assert test.p_value < 1e-20
    assert test.method == "Wald test on the logits"
    assert test.note == "6 degrees of freedom; left out, having no interval for sensitivity: bare"
    note = "Left out, with partial verification: staged; perfect. Left out, given as rates"
    assert note in report_text(results)


@pytest.mark.parametrize(
    ("column", "labels", "aspect"),
    [("cutoff", ["5", "10"], "cut-off"), ("design", ["cohort", "case-control"], "design")],
)
def test_pooling_over_different_cut_offs_or_designs_is_cautioned(column, labels, aspect):
    unlike = dxreport.load(REVIEW.assign(**{column: labels * 5}), pool=True)
    alike = dxreport.load(REVIEW.assign(**{column: labels[0]}), pool=True)
    assert f"differ in {aspect} for" in cautions(dxreport.analyse(unlike))["pooled-unlike"]
    assert "pooled-unlike" not in cautions(dxreport.analyse(alike))


@pytest.mark.parametrize(("positive", "estimate"), [(30, 0), (1990, 1)])
def test_a_corrected_prevalence_with_both_limits_out_of_range_has_no_interval(
    analysed_yaml, positive, estimate
):
    results = analysed_yaml(f"""
    tables: [{{test: T, tp: 180, fp: 20, fn: 20, tn: 380}}]
    surveys: [{{name: town, test: T, positive: {positive}, tested: 2000}}]""")
    prevalence = rows(results, "T", level="town")["true_prevalence"]
    assert prevalence.estimate == estimate
    assert prevalence.lower is None
    assert prevalence.upper is None
    assert "both limits are out of range" in prevalence.note


def test_a_survey_is_not_told_that_two_stage_counts_are_rates(analysed_yaml):
    results = analysed_yaml("""
    tables: [{test: T, tp: 80, fp: 20, fn: 6, tn: 94, \
screened_positive: 110, screened_negative: 890}]
    surveys: [{name: town, test: T, positive: 300, tested: 2000}]""")
    assert "plain proportions" in rows(results, "T", level="town")["true_prevalence"].note


@pytest.mark.parametrize(
    ("design", "differ"), [("case-control, prevalence: 1%", True), ("cohort", False)]
)
def test_where_two_kappas_differ_each_has_its_row(analysed_yaml, design, differ):
    more = (
        "  agreement: [{columns: [A, B], scale: binary}]\n"
        f"populations: {{All: {{design: {design}}}}}"
    )
    results = analysed_yaml(PAIR + more, people_csv=PAIRED)
    paired = rows(results, "A", versus=("B", "All"))
    observed = rows(results, "A", versus=("B", "All"), level="observed")
    chance = (175 * 180 + 225 * 220) / 400**2
    expected = (365 / 400 - chance) / (1 - chance)
    kappa_rows = observed if differ else paired
    assert bool(observed) == differ
    assert kappa_rows["agreement_kappa"].estimate == pytest.approx(expected)


def test_a_comparator_study_claims_nothing_that_it_declined(analysed_yaml):
    more = (
        "comparator: an assay\n"
        "criteria: {rule_out: {sensitivity: 95%}}\n"
        "surveys: [{name: s, test: A, positivity: 9%}]"
    )
    results = analysed_yaml(PAIR + more, people_csv=PAIRED)
    assert "criteria are not applied" in warnings(results)["unused-setting"]
    text = report_text(results)
    assert "complete pairs." not in text
    assert "Rogan" not in text
    assert "Thomas" not in text


@pytest.mark.parametrize("prevalence", ["", ", prevalence: 2%"])
def test_case_control_samples_are_said_to_flatter_and_their_denominators_are_compared(
    analysed_yaml, prevalence
):
    results = analysed_yaml(f"""
    populations: {{All: {{design: case-control{prevalence}}}}}
    tables: [{{test: A, tp: 90, fp: 12, fn: 10, tn: 188}}, \
{{test: B, tp: 40, fp: 12, fn: 10, tn: 188}}]""")
    caution = cautions(results)["case-control"]
    assert "flatter sensitivity and specificity (Kraemer and Gibbons 2009)" in caution
    assert ("taken as exact" in caution) == bool(prevalence)
    assert "different-totals" in cautions(results)
    assert "Kraemer HC, Gibbons RD" in report_text(results)

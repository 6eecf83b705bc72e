"""These tests are of studies in which not everyone had the reference standard.

The expected values are weighted counts.
"""

import pytest
from helpers import cautions, checklist, people, report_text, rows

import dxreport
from dxreport.report.numbers import write_sentence

TESTS = """
participants:
  file: people.csv
  reference: {column: ref, positive: pos}
  tests: {A: {positive: pos}, B: {positive: pos}}
"""
TWO_STAGE = TESTS + "populations: {All: {design: two-stage}}"
ON_A = TESTS + "populations: {All: {design: two-stage, verified_on: A}}"
# Everyone positive on A was verified, and a tenth of the rest.
A_POSITIVE = {"pos,pos,pos": 180, "pos,pos,neg": 20, "neg,pos,pos": 60, "neg,pos,neg": 140}
A_NEGATIVE = {
    "pos,neg,pos": 4,
    "neg,neg,pos": 34,
    ",neg,pos": 342,
    "pos,neg,neg": 16,
    "neg,neg,neg": 306,
}
SCREENED = A_POSITIVE | A_NEGATIVE | {",neg,neg": 2898}
TABLE = "{test: %s, tp: 80, fp: 20, fn: 6, tn: 94, screened_positive: 110, screened_negative: 890}"


def estimates(rows_by_measure, *measures):
    """Return the estimates of these measures, in the order given."""
    return [rows_by_measure[measure].estimate for measure in measures]


@pytest.mark.parametrize("study", [TWO_STAGE, ON_A])
def test_the_verified_stand_for_their_stratum_so_all_tests_share_one_prevalence(
    analysed_yaml, study
):
    results = analysed_yaml(study, people_csv=people("ref,A,B", SCREENED))
    measures = "sensitivity", "specificity", "ppv", "prevalence"
    assert estimates(rows(results, "A"), *measures) == pytest.approx([0.5, 3400 / 3600, 0.5, 0.1])
    expected_of_b = [0.55, 3200 / 3600, 220 / 620, 0.1]
    assert estimates(rows(results, "B"), *measures) == pytest.approx(expected_of_b)

    pair = rows(results, "A", versus=("B", "All"))
    assert pair["sensitivity_difference"].estimate == pytest.approx(-0.05)
    assert pair["ppv_ratio"].estimate == pytest.approx(0.5 / (220 / 620))
    difference = pair["specificity_difference"]
    assert difference.lower < 200 / 3600 < difference.upper < 0.1
    assert "The verified were weighted up" in report_text(results)


def test_a_stratum_with_nobody_verified_is_declined_with_the_remedy(analysed_yaml):
    data = people("ref,A,B", SCREENED | {"pos,neg,pos": 0, "neg,neg,pos": 0})
    results = analysed_yaml(TWO_STAGE, people_csv=data)
    sensitivity = rows(results, "B")["sensitivity"]
    idi = rows(results, "A", versus=("B", "All"))["idi"]
    for row in (sensitivity, idi):
        assert row.estimate is None
        assert "A negative and B positive was verified (0 of 342)" in row.note
        assert "`verified_on`" in row.note
    assert rows(results, "A")["ppv"].estimate == 0.5
    assert "not-correctable" in cautions(results)
    assert "two-stage" not in cautions(results)
    assert "Begg" not in report_text(results)
    assert checklist(results)["24"].status == "missing"
    assert rows(analysed_yaml(ON_A, people_csv=data), "B")["sensitivity"].estimate is not None


def test_the_unverified_of_a_two_stage_design_are_not_said_to_be_left_out(analysed_yaml):
    results = analysed_yaml(TWO_STAGE, people_csv=people("ref,A,B", SCREENED))
    assert checklist(results)["16"].text == "The verified stand for those with no reference result."
    assert "missing value were left out" not in report_text(results)


def test_counts_cannot_be_corrected_for_verification_on_another_test(analysed_yaml):
    study = (
        f"tables: [{TABLE % 'A'}, {TABLE % 'B'}]\n"
        "populations: {All: {design: two-stage, verified_on: A}}"
    )
    results = analysed_yaml(study)
    assert rows(results, "A")["sensitivity"].estimate == pytest.approx(88 / (88 + 53.4))
    assert "needs a row for each individual" in rows(results, "B")["sensitivity"].note


@pytest.mark.parametrize(
    ("population", "remedy"),
    [
        ("{design: cohort, verified_on: A}", "design: two-stage"),
        ("{design: two-stage, verified_on: C}", '"C"'),
    ],
)
def test_verified_on_names_tests_of_a_two_stage_design(analysed_yaml, population, remedy):
    study = TESTS + f"populations: {{All: {population}}}"
    with pytest.raises(dxreport.StudyError, match=rf"study.yaml:6: .*{remedy}"):
        analysed_yaml(study, people_csv=people("ref,A,B", A_POSITIVE))


def test_a_cohort_verified_unequally_is_cautioned_first_with_the_corrected_values(analysed_yaml):
    results = analysed_yaml(TESTS, people_csv=people("ref,A,B", SCREENED))
    assert rows(results, "A")["sensitivity"].estimate == pytest.approx(200 / 220)
    corrected = rows(results, "B", level="verification-corrected")
    assert corrected["sensitivity"].estimate == pytest.approx(0.55)
    code, text = next(iter(cautions(results).items()))
    assert code == "unequal-verification"
    expected = (
        "100% of positives and 10.0% of negatives were verified; corrected for that, sensitivity "
        "would be 50.0%"
    )
    assert expected in text


def test_with_no_negative_verified_there_is_no_correction_to_quote(analysed_yaml):
    results = analysed_yaml(TESTS, people_csv=people("ref,A,B", A_POSITIVE | {",neg,neg": 500}))
    caution = cautions(results)["unequal-verification"]
    assert "0% of negatives were verified, which allows no correction" in caution


def test_reference_results_missing_at_random_are_no_unequal_verification(analysed_yaml):
    counts = {"pos,pos,pos": 90, "neg,neg,neg": 450, ",pos,pos": 12, ",neg,neg": 45}
    results = analysed_yaml(TESTS, people_csv=people("ref,A,B", counts))
    assert "unequal-verification" not in cautions(results)


def test_a_test_run_only_on_the_verified_needs_verified_on(analysed_yaml):
    data = people("ref,A,B", A_POSITIVE | A_NEGATIVE | {",neg,pos": 0, ",neg,": 3240})
    declined = analysed_yaml(TWO_STAGE, people_csv=data)
    ppv = rows(declined, "B")["ppv"]
    difference = rows(declined, "A", versus=("B", "All"))["sensitivity_difference"]
    for row in (ppv, difference):
        assert row.estimate is None
        assert "`verified_on`" in row.note

    weighted = analysed_yaml(ON_A, people_csv=data)
    assert rows(weighted, "B")["sensitivity"].estimate == pytest.approx(0.55)
    assert "selective-testing" not in cautions(weighted)


def test_a_pooled_result_says_that_its_tables_were_verified_unequally(analysed_yaml):
    lines = {}
    for site in "WXYZ":
        lines |= {f"{line},{site}": times for line, times in SCREENED.items()}
    study = TESTS + "  population: site\nanalysis: {pool: true}"
    results = analysed_yaml(study, people_csv=people("ref,A,B,site", lines))
    pooled = [finding for finding in results.findings if finding.code in ("pooled", "pooled-mrs")]
    assert len(pooled) == 2  # the accuracy and the MRS of the primary test
    for finding in pooled:
        assert write_sentence(finding).endswith(
            "This takes no account of the unequal verification."
        )


@pytest.mark.parametrize("study", [TWO_STAGE, ON_A])
def test_tests_that_agree_in_a_few_people_are_not_shown_to_be_equal(analysed_yaml, study):
    data = people("ref,A,B", {"pos,pos,pos": 6, "neg,neg,neg": 8, ",neg,neg": 16})
    results = analysed_yaml(study, people_csv=data)
    difference = rows(results, "A", versus=("B", "All"))["sensitivity_difference"]
    assert difference.estimate == 0
    assert difference.lower < -0.1
    assert difference.upper > 0.1

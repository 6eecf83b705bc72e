"""A review is pooled, compared and checked, and its report says how.

The counts are made up. Values from other software are in the case pooled-by-covariate.
"""

import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import cautions, findings, report_text, rows

import dxreport
from dxreport import StudyError
from dxreport.commands import diff
from dxreport.report.writers import xlsx
from dxreport.stats import mixed
from dxreport.stats.bivariate import NoConvergence

POOLED = "(pooled)"
STUDY = "tables: t.csv\nanalysis: {pool: true}\n"
BY_SETTING = STUDY.replace("true", "true, pool_by: [setting]")
NONE_SETTING = f"{POOLED} setting: none"
ORAL_SETTING = f"{POOLED} setting: oral"


def made_up(study_count=8, tests="A"):
    """Return random counts, with a row for each study and test. Test B is the more accurate."""
    random = np.random.default_rng(study_count)
    table = []
    for study, logits in enumerate(random.normal([1.5, 2], 0.7, (study_count, 2))):
        cases = 60
        noncases = 150 + 20 * study
        for test in tests:
            advantage = test == "B"
            noise = random.normal(0, 0.3, 2)
            accuracy = 1 / (1 + np.exp(-logits - advantage - noise))
            tp, tn = random.binomial([cases, noncases], accuracy)
            table.append((f"S{study}", test, tp, noncases - tn, cases - tp, tn))
    return pd.DataFrame(table, columns=["study", "test", "tp", "fp", "fn", "tn"])


@pytest.fixture
def review(analysed_yaml):
    """Return a function that analyses a frame of counts, by default with pooling alone."""

    def analyse(frame, study_file=STUDY):
        return analysed_yaml(study_file, t_csv=frame.to_csv(index=False))

    return analyse


def pooled_sensitivity(results, level=""):
    """Return the row of test A's pooled sensitivity at this level."""
    return rows(results, "A", POOLED, level=level)["sensitivity"]


def between_tests(results):
    """Return the rows that compare pooled test A with pooled test B."""
    return rows(results, "A", POOLED, ("B", POOLED))


def between_settings(results, level=""):
    """Return the rows that compare test A's subgroups "none" and "oral"."""
    return rows(results, "A", NONE_SETTING, ("A", ORAL_SETTING), level=level)


def logit_margin(row):
    """Return the distance from an estimate to its upper limit, on the scale of logits."""
    return np.log(row.upper / (1 - row.upper) * (1 - row.estimate) / row.estimate)


def test_with_few_studies_the_rows_keep_walds_limits_and_the_report_uses_wider_ones(review):
    results = review(made_up())
    wald = pooled_sensitivity(results)
    with_t = pooled_sensitivity(results, "few-studies")
    widening = logit_margin(with_t) / logit_margin(wald)
    assert widening == pytest.approx(2.446912 / 1.959964)  # qt(0.975, 6)
    assert f"({100 * with_t.lower:.1f} to {100 * with_t.upper:.1f})" in findings(results)
    assert not rows(review(made_up(30)), "A", POOLED, level="few-studies")


def test_the_workbook_sums_up_with_the_limits_that_the_report_shows(review):
    results = review(made_up())
    sheet = pd.read_excel(io.BytesIO(xlsx.render(results)), engine="calamine")
    lower_limits = sheet.set_index(["Test", "Population"])["Sensitivity, lower 95% limit"]
    shown = pooled_sensitivity(results, "few-studies")
    assert lower_limits["A", "Pooled"] == pytest.approx(shown.lower)


def test_a_verdict_uses_the_limits_for_few_studies(review):
    without_criteria = review(made_up())
    wald_lower = pooled_sensitivity(without_criteria).lower
    t_lower = pooled_sensitivity(without_criteria, "few-studies").lower
    midway = (wald_lower + t_lower) / 2
    results = review(made_up(), STUDY + f"criteria: {{rule_out: {{sensitivity: {midway}}}}}")
    assert rows(results, "A", POOLED)["rule_out"][:3] == (1, 0, 1)


def test_leaving_a_study_out_or_those_at_high_risk_is_pooling_the_rest(review):
    frame = made_up(9)
    judgements = {"Index test": ["High risk", *["low"] * 8], "ac_PS": [1, 2, 3] * 3}
    results = review(frame.assign(**judgements))
    rest = rows(review(frame[1:]), "A", POOLED, level="few-studies")
    for level in ("without: S0", "without-high-risk"):
        for measure, row in rows(results, "A", POOLED, level=level).items():
            assert row[:3] == pytest.approx(rest[measure][:3], abs=2e-3)
    assert "Of the 9 studies judged, 1 was at high risk" in cautions(results)["high-risk-of-bias"]
    assert "QUADAS-2" in report_text(results)


def test_other_domains_are_named_and_a_cell_that_is_no_judgement_is_an_error(review):
    frame = made_up(4).assign(Analysis=["low", "high", "", "unclear"])
    results = review(frame, STUDY + "quality: [Analysis]")
    assert "3 would be left" in pooled_sensitivity(results, "without-high-risk").note
    report = report_text(results)
    assert "Analysis" in report
    assert "QUADAS" not in report
    with pytest.raises(StudyError, match=r't.csv:3: .*"4", which is no judgement'):
        review(made_up(4).assign(rob_PS=[1, 4, 2, 3]))


def test_two_tests_are_compared_in_one_model_which_says_how_many_studies_had_both(review):
    results = review(made_up(10, "AB").drop(index=[2, 5]))
    comparison = between_tests(results)
    assert comparison["studies_with_both"].estimate == 8
    assert comparison["sensitivity_difference"].p_value < 0.05
    assert "both in 8 of 10 studies" in report_text(results)
    assert "indirect-comparison" not in cautions(results)

    in_different_studies = review(made_up(10, "AB").iloc[[0, 2, 4, 6, 8, 11, 13, 15, 17, 19]])
    assert "indirect-comparison" in cautions(in_different_studies)
    assert "both in 0 of 10 studies" in report_text(in_different_studies)


def test_a_side_with_no_errors_or_a_fit_that_fails_is_a_stated_refusal(review, monkeypatch):
    frame = made_up(6, "AB")
    results = review(frame.assign(fp=frame.fp.where(frame.test == "A", 0)))
    comparison = between_tests(results)
    assert "100% in every study" in comparison["specificity_difference"].note
    assert comparison["sensitivity_difference"].lower
    assert "specificity is 100% in every study" in report_text(results)

    def fail(*_, **__):
        raise NoConvergence

    monkeypatch.setattr(mixed.MixedModel, "fit", fail)
    results = review(frame)
    assert "did not converge" in between_tests(results)["sensitivity_difference"].note
    assert pooled_sensitivity(results, "without: S0").lower
    assert "the joint model did not converge" in report_text(results)


def test_a_study_with_several_labels_is_one_study(review):
    by_test = made_up(8, "AB")
    by_label = by_test.rename(columns={"test": "swab"})
    results = review(by_label, STUDY.replace("true", "true, pool_by: swab"))
    labels = rows(results, "Index test", f"{POOLED} swab: A", ("Index test", f"{POOLED} swab: B"))
    expected = between_tests(review(by_test))["sensitivity_difference"]
    assert labels["sensitivity_difference"][:4] == pytest.approx(expected[:4], rel=1e-4)
    assert "not-pooled" in cautions(results)
    assert not results.warnings
    assert "A minus B" in report_text(results)


def test_a_column_that_cannot_be_pooled_by_says_why(review):
    by_dose = STUDY.replace("true", "true, pool_by: dose")
    results = review(made_up(10).assign(dose=range(10)), by_dose)
    homogeneity = rows(results, "A", POOLED, level="by dose")["sensitivity_homogeneity"]
    assert "2 to 8 labels" in homogeneity.note
    assert "2 to 8 labels" in report_text(results)
    with pytest.raises(StudyError, match=r'study.yaml:2: .*"dose"'):
        review(made_up().assign(doze=1), by_dose)
    with pytest.raises(StudyError, match="Add `pool: true`"):
        review(made_up().assign(dose=1), by_dose.replace("pool: true, ", ""))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"study": ["S0", "S1", "S1", "S3", "S4"]}, ("t.csv:4", "independent: true")),
        ({"test": [*"AAABB"]}, ("t.csv:2", "rename")),
    ],
)
def test_when_nothing_is_pooled_the_advice_names_the_rows_and_the_key(review, change, words):
    results = review(made_up(5).assign(**change))
    (refusal,) = [caution for caution in results.cautions if caution.code == "not-pooled"]
    for word in words:
        assert word in refusal.values["advice"]


def test_the_summary_of_findings_is_at_the_quartile_prevalences(review):
    results = review(made_up(5))
    median = 60 / (60 + 190)
    pooled = rows(results, "A", POOLED)
    mrs_row = next(row for row in results.rows() if row[5:7] == ("median-prevalence", "mrs"))
    prevalence = mrs_row[4]
    mrs = mrs_row[7]
    assert prevalence == pytest.approx(median)
    assert mrs == pytest.approx(2 * pooled["youden"].estimate * median * (1 - median))
    cases_found = round(240 * pooled["sensitivity"].estimate)  # among 1,000 people
    assert f" {cases_found}" in report_text(results)


def is_in_older_builds(row):
    """Tell whether version 1.1.0 would have written this row of results.json."""
    if row["level"] not in ("", "prediction") or row["versus_population"] == POOLED:
        return False
    return not row["measure"].startswith(("hsroc", "funnel", "f1"))


def test_the_rows_that_reviews_gained_are_no_change_from_an_older_build(tmp_path):
    frame = made_up(10, "AB").assign(rob_PS=[2, 2] + [1] * 18)
    dxreport.build(dxreport.load(frame, pool=True), tmp_path, formats="json")
    content = json.loads((tmp_path / "results.json").read_text())
    content["rows"] = [row for row in content["rows"] if is_in_older_builds(row)]
    content["provenance"]["version"] = "1.1.0"
    (tmp_path / "old.json").write_text(json.dumps(content))
    changes = diff.find_changes(
        diff.read_build(tmp_path / "old.json"), diff.read_build(tmp_path), 1e-6
    )
    assert {change.kind for change in changes} == {diff.NEW_KINDS}


def test_one_columns_result_does_not_depend_on_the_others_listed_and_none_is_a_label(review):
    frame = made_up().rename(columns={"study": "author"})
    frame = frame.assign(
        author=[*"AABBCCDE"], year=[2019, 2020] * 4, setting=["none"] * 3 + ["oral"] * 5
    )
    alone = review(frame, BY_SETTING)
    with_year = review(frame, BY_SETTING.replace("setting", "setting, year"))
    assert between_settings(alone)["sensitivity_difference"].lower
    assert between_settings(alone) == between_settings(with_year)


def test_a_study_that_divides_one_tests_rows_still_has_both_tests(review):
    frame = made_up(6, "AB")
    both_tests = frame.assign(setting=["none", ""] * 6)
    test_a_again = frame[frame.test == "A"].assign(setting="oral", fn=3)
    results = review(pd.concat([both_tests, test_a_again]), BY_SETTING + "independent: true")
    assert "both in 6 of 6 studies" in report_text(results)
    assert "indirect-comparison" not in cautions(results)


def test_a_difference_of_two_vague_proportions_near_100_percent_is_vague(review):
    frame = made_up().assign(fn=[0, 0, 0, 0, 16, 0, 0, 12], setting=["none", "oral"] * 4)
    results = review(frame, BY_SETTING)
    for level in ("", "few-studies"):
        difference = between_settings(results, level)["sensitivity_difference"]
        first = rows(results, "A", NONE_SETTING, level=level)["sensitivity"]
        most_of_first_margin = 0.9 * (first.lower - first.estimate)
        assert difference.lower < most_of_first_margin
        assert most_of_first_margin < -0.05
    assert "pooled-spread" in cautions(results)
    assert "recovered from the two" in report_text(results)


@pytest.mark.parametrize(
    ("headers", "is_bias"),
    [
        (("Index test (reader 1)", "Index test (reader 2)"), True),
        (("Bias: index test", "Bias: index test.1"), True),
        (("Index test", "Index test.1"), False),
    ],
)
def test_a_second_column_of_a_domain_is_of_applicability_only_if_its_header_repeats(
    review, headers, is_bias
):
    judgements = {headers[0]: "low", headers[1]: ["high", *["low"] * 4]}
    results = review(made_up(5).assign(**judgements))
    assert ("high-risk-of-bias" in cautions(results)) == is_bias
    low_risk_count = 4 if is_bias else 5
    assert f"for {low_risk_count} of 5 studies judged" in report_text(results)


def test_a_judgement_typed_once_holds_for_the_study_and_those_not_judged_are_counted(review):
    results = review(made_up(6, "AB").assign(rob_PS=["high", "", *["low", ""] * 4, "", ""]))
    assert rows(results, "B", POOLED, level="without-high-risk")["sensitivity"].lower
    assert "this includes 1 study not judged" in findings(results)

"""A review's analyses. The counts are made up; outside values are in the case pooled-by-covariate."""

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


def made_up(k=8, tests="A"):
    random, found = np.random.default_rng(k), []
    for study, logits in enumerate(random.normal([1.5, 2], 0.7, (k, 2))):
        for test in tests:
            tp, tn = random.binomial(
                [60, 150 + 20 * study],
                1 / (1 + np.exp(-logits - (test == "B") - random.normal(0, 0.3, 2))),
            )
            found.append((f"S{study}", test, tp, 150 + 20 * study - tn, 60 - tp, tn))
    return pd.DataFrame(found, columns=["study", "test", "tp", "fp", "fn", "tn"])


@pytest.fixture
def review(analysed_yaml):
    return lambda frame, text=STUDY: analysed_yaml(text, t_csv=frame.to_csv(index=False))


def test_with_few_studies_the_rows_keep_walds_limits_and_the_report_uses_wider_ones(review):
    results = review(made_up())
    wald, few = (
        rows(results, "A", POOLED, level=level)["sensitivity"] for level in ("", "few-studies")
    )
    reach = [
        np.log(each.upper / (1 - each.upper) * (1 - each.estimate) / each.estimate)
        for each in (wald, few)
    ]
    assert reach[1] / reach[0] == pytest.approx(2.446912 / 1.959964)  # qt(0.975, 6)
    assert f"({100 * few.lower:.1f} to {100 * few.upper:.1f})" in findings(results)
    assert not rows(review(made_up(30)), "A", POOLED, level="few-studies")


def test_the_workbook_sums_up_with_the_limits_that_the_report_shows(review):
    results = review(made_up())
    pooled = pd.read_excel(io.BytesIO(xlsx.render(results)), engine="calamine").set_index(
        ["Test", "Population"]
    )
    shown = rows(results, "A", POOLED, level="few-studies")["sensitivity"]
    assert pooled["Sensitivity, lower 95% limit"]["A", "Pooled"] == pytest.approx(shown.lower)


def test_a_verdict_uses_the_limits_for_few_studies(review):
    lower = [
        rows(review(made_up()), "A", POOLED, level=level)["sensitivity"].lower
        for level in ("", "few-studies")
    ]
    results = review(
        made_up(), STUDY + f"criteria: {{rule_out: {{sensitivity: {sum(lower) / 2}}}}}"
    )
    assert rows(results, "A", POOLED)["rule_out"][:3] == (1, 0, 1)


def test_leaving_a_study_out_or_those_at_high_risk_is_pooling_the_rest(review):
    frame = made_up(9)
    results = review(
        frame.assign(**{"Index test": ["High risk", *["low"] * 8], "ac_PS": [1, 2, 3] * 3})
    )
    rest = rows(review(frame[1:]), "A", POOLED, level="few-studies")
    for level in ("without: S0", "without-high-risk"):
        for name, row in rows(results, "A", POOLED, level=level).items():
            assert row[:3] == pytest.approx(rest[name][:3], abs=2e-3)
    assert "Of the 9 studies judged, 1 was at high risk" in cautions(results)["high-risk-of-bias"]
    assert "QUADAS-2" in report_text(results)


def test_other_domains_are_named_and_a_cell_that_is_no_judgement_is_an_error(review):
    frame = made_up(4).assign(Analysis=["low", "high", "", "unclear"])
    results = review(frame, STUDY + "quality: [Analysis]")
    assert (
        "3 would be left"
        in rows(results, "A", POOLED, level="without-high-risk")["sensitivity"].note
    )
    assert "Analysis" in report_text(results) and "QUADAS" not in report_text(results)
    with pytest.raises(StudyError, match=r't.csv:3: .*"4", which is no judgement'):
        review(made_up(4).assign(rob_PS=[1, 4, 2, 3]))


def test_two_tests_are_compared_in_one_model_which_says_how_many_studies_had_both(review):
    results = review(made_up(10, "AB").drop(index=[2, 5]))
    found = rows(results, "A", POOLED, ("B", POOLED))
    assert (
        found["studies_with_both"].estimate == 8 and found["sensitivity_difference"].p_value < 0.05
    )
    assert "both in 8 of 10 studies" in report_text(
        results
    ) and "indirect-comparison" not in cautions(results)
    apart = made_up(10, "AB").iloc[[0, 2, 4, 6, 8, 11, 13, 15, 17, 19]]
    assert "indirect-comparison" in cautions(review(apart)) and report_text(review(apart))


def test_a_side_with_no_errors_or_a_fit_that_fails_is_a_stated_refusal(review, monkeypatch):
    frame = made_up(6, "AB")
    results = review(frame.assign(fp=frame.fp.where(frame.test == "A", 0)))
    found = rows(results, "A", POOLED, ("B", POOLED))
    assert (
        "100% in every study" in found["specificity_difference"].note
        and found["sensitivity_difference"].lower
    )
    assert report_text(results)

    def fail(*_, **__):
        raise NoConvergence

    monkeypatch.setattr(mixed.MixedModel, "fit", fail)
    results = review(frame)
    assert (
        "did not converge"
        in rows(results, "A", POOLED, ("B", POOLED))["sensitivity_difference"].note
    )
    assert rows(results, "A", POOLED, level="without: S0")["sensitivity"].lower and report_text(
        results
    )


def test_a_study_with_several_labels_is_one_study(review):
    by_test, by_label = made_up(8, "AB"), made_up(8, "AB").rename(columns={"test": "swab"})
    results = review(by_label, STUDY.replace("true", "true, pool_by: swab"))
    found = rows(results, "Index test", f"{POOLED} swab: A", ("Index test", f"{POOLED} swab: B"))
    wanted = rows(review(by_test), "A", POOLED, ("B", POOLED))
    assert found["sensitivity_difference"][:4] == pytest.approx(
        wanted["sensitivity_difference"][:4], rel=1e-4
    )
    assert (
        "not-pooled" in cautions(results)
        and not results.warnings
        and "A minus B" in report_text(results)
    )


def test_a_column_that_cannot_be_pooled_by_says_why(review):
    text = STUDY.replace("true", "true, pool_by: dose")
    results = review(made_up(10).assign(dose=range(10)), text)
    assert (
        "2 to 8 labels"
        in rows(results, "A", POOLED, level="by dose")["sensitivity_homogeneity"].note
    )
    assert "2 to 8 labels" in report_text(results)
    with pytest.raises(StudyError, match=r'study.yaml:2: .*"dose"'):
        review(made_up().assign(doze=1), text)
    with pytest.raises(StudyError, match="Add `pool: true`"):
        review(made_up().assign(dose=1), text.replace("pool: true, ", ""))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"study": ["S0", "S1", "S1", "S3", "S4"]}, ("t.csv:4", "independent: true")),
        ({"test": [*"AAABB"]}, ("t.csv:2", "rename")),
    ],
)
def test_when_nothing_is_pooled_the_advice_names_the_rows_and_the_key(review, change, words):
    (refusal,) = (
        each for each in review(made_up(5).assign(**change)).cautions if each.code == "not-pooled"
    )
    assert all(word in refusal.values["advice"] for word in words)


def test_the_summary_of_findings_is_at_the_quartile_prevalences(review):
    frame = made_up(5)
    results, median = review(frame), 60 / (60 + 190)
    pooled = rows(results, "A", POOLED)
    found = next(row for row in results.rows() if row[5:7] == ("median-prevalence", "mrs"))
    assert (found[4], found[7]) == pytest.approx(
        (median, 2 * pooled["youden"].estimate * median * (1 - median))
    )
    assert f" {round(240 * pooled['sensitivity'].estimate)}" in report_text(results)


def test_the_rows_that_reviews_gained_are_no_change_from_an_older_build(tmp_path):
    dxreport.build(
        dxreport.load(made_up(10, "AB").assign(rob_PS=[2, 2] + [1] * 18), pool=True),
        tmp_path,
        formats="json",
    )
    content = json.loads((tmp_path / "results.json").read_text())
    older = [
        row
        for row in content["rows"]
        if row["level"] in ("", "prediction") and row["versus_population"] != POOLED
    ]
    content["rows"] = [
        row for row in older if not row["measure"].startswith(("hsroc", "funnel", "f1"))
    ]
    content["provenance"]["version"] = "1.1.0"
    (tmp_path / "old.json").write_text(json.dumps(content))
    changes = diff.find_changes(
        diff.read_build(tmp_path / "old.json"), diff.read_build(tmp_path), 1e-6
    )
    assert {change.kind for change in changes} == {diff.NEW_KINDS}


BY_SETTING = STUDY.replace("true", "true, pool_by: [setting]")
SETTINGS = (f"{POOLED} setting: none", ("A", f"{POOLED} setting: oral"))


def test_one_columns_result_does_not_depend_on_the_others_listed_and_none_is_a_label(review):
    frame = made_up().rename(columns={"study": "author"})
    frame = frame.assign(
        author=[*"AABBCCDE"], year=[2019, 2020] * 4, setting=["none"] * 3 + ["oral"] * 5
    )
    alone, with_year = (
        review(frame, BY_SETTING.replace("setting", each)) for each in ("setting", "setting, year")
    )
    assert rows(alone, "A", *SETTINGS)["sensitivity_difference"].lower
    assert rows(alone, "A", *SETTINGS) == rows(with_year, "A", *SETTINGS)


def test_a_study_that_divides_one_tests_rows_still_has_both_tests(review):
    frame = made_up(6, "AB")
    frame = pd.concat(
        [
            frame.assign(setting=["none", ""] * 6),
            frame[frame.test == "A"].assign(setting="oral", fn=3),
        ]
    )
    results = review(frame, BY_SETTING + "independent: true")
    assert "both in 6 of 6 studies" in report_text(
        results
    ) and "indirect-comparison" not in cautions(results)


def test_a_difference_of_two_vague_proportions_near_100_percent_is_vague(review):
    results = review(
        made_up().assign(fn=[0, 0, 0, 0, 16, 0, 0, 12], setting=["none", "oral"] * 4), BY_SETTING
    )
    for level in ("", "few-studies"):
        difference = rows(results, "A", *SETTINGS, level=level)["sensitivity_difference"]
        first = rows(results, "A", SETTINGS[0], level=level)["sensitivity"]
        assert difference.lower < 0.9 * (first.lower - first.estimate) < -0.05
    assert "pooled-spread" in cautions(results) and "recovered from the two" in report_text(results)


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
    results = review(made_up(5).assign(**{headers[0]: "low", headers[1]: ["high", *["low"] * 4]}))
    assert ("high-risk-of-bias" in cautions(results)) == is_bias and report_text(results)


def test_a_judgement_typed_once_holds_for_the_study_and_those_not_judged_are_counted(review):
    results = review(made_up(6, "AB").assign(rob_PS=["high", "", *["low", ""] * 4, "", ""]))
    assert rows(results, "B", POOLED, level="without-high-risk")["sensitivity"].lower
    assert "this includes 1 study not judged" in findings(results)

"""These tests cover net benefit, a curve read at a fixed level, and Fleiss' kappa.

The data are made up, unless a test names its source. Net benefit is checked against outside values
in the reference case net-benefit.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import cautions, findings, report_text, rows, warnings

import dxreport
from dxreport import StudyError
from dxreport.stats import roc
from dxreport.stats.roc_parts import CurveBootstrap, CurveRates, mirrored

TABLE = "tables: [{test: T, tp: 65, fp: 225, fn: 22, tn: 590}]\nanalysis: {thresholds: [10%]}\n"
RISK = {
    "risk": True,
    "positive_if": ">= 0.3",
    "at_specificity": 0.9,
    "at_sensitivity": 0.8,
    "cutoffs": [0.5, 0.2],
}


def made_up(n=200):
    """Return people with a well-calibrated predicted risk, and a binary test that follows it."""
    random = np.random.default_rng(n)
    risk = random.beta(1, 2, n).round(2)
    columns = {
        "id": range(n),
        "risk": risk,
        "ill": (random.random(n) < risk).astype(int),
        "sex": ["F", "M"] * (n // 2),
        "strip": (risk + random.normal(0, 0.2, n) > 0.4).astype(int),
    }
    return pd.DataFrame(columns)


def analysed(frame, risk=RISK, people=(), **keys):
    """Analyse both tests at thresholds of 7% and 30%. `people` adds keys to `participants`."""
    participants = {
        "reference": {"column": "ill", "positive": 1},
        "tests": {"risk": risk, "strip": {"positive": 1}},
    }
    study = dxreport.load(
        frame,
        participants=participants | dict(people),
        analysis={"thresholds": [0.07, 0.3]},
        **keys,
    )
    return dxreport.analyse(study)


@pytest.mark.parametrize("seed", range(5))
def test_net_benefit_is_that_of_choosing_at_random_plus_a_multiple_of_mrs(analysed_yaml, seed):
    tp, fp, fn, tn = np.random.default_rng(seed).integers(1, 300, 4)
    table = f"tables: [{{tp: {tp}, fp: {fp}, fn: {fn}, tn: {tn}}}]\n"
    results = analysed_yaml(table + "analysis: {thresholds: 20%}")
    accuracy = rows(results, "Index test")
    at_threshold = rows(results, "Index test", level="threshold 0.2")
    net_benefit = at_threshold["net_benefit"].estimate
    at_random = accuracy["positivity"].estimate * at_threshold["net_benefit_all"].estimate
    assert net_benefit == pytest.approx(at_random + accuracy["mrs"].estimate / 1.6)
    assert at_threshold["net_benefit_gain"].estimate == pytest.approx(net_benefit - at_random)


def test_the_best_choice_changes_at_the_risks_after_each_result(analysed_yaml):
    """Those risks are 22/612 = 3.6% and 65/290 = 22.4%."""
    results = analysed_yaml(TABLE.replace("10%", "30%"))
    expected = (
        "for treating all from 1% to 3%, for T from 4% to 22% and for treating none from 23% to 40%"
    )
    assert expected in findings(results)


def test_a_risk_is_positive_from_each_threshold_whether_typed_as_a_share_or_a_percentage():
    frame = made_up()
    treated = frame[frame.risk >= 0.07]
    expected = (treated.ill.sum() - (1 - treated.ill).sum() * 0.07 / 0.93) / len(frame)
    in_percent = frame.assign(risk=[f"{100 * risk:.0f}%" for risk in frame.risk])
    for results in (analysed(frame), analysed(in_percent, {"risk": True})):
        net_benefit = rows(results, "risk", level="threshold 0.07")["net_benefit"]
        assert net_benefit.estimate == pytest.approx(expected)


def test_a_risk_outside_0_to_1_is_an_error_with_its_row(analysed_yaml):
    study = (
        "participants: {file: p.csv, reference: {column: ill, positive: y}, "
        "tests: {r: {risk: true}}}"
    )
    with pytest.raises(StudyError, match=r"p.csv:3: r: a risk must be from 0 to 1, .* such as 35"):
        analysed_yaml(study, p_csv="ill,r\ny,0.9\nn,35\n")
    results = analysed_yaml(study, p_csv="ill,r\ny,0.9\nn,0.3\n")
    assert "thresholds" in warnings(results)["unused-setting"]


@pytest.mark.parametrize(
    ("more", "in_note", "in_report"),
    [
        (
            "populations: {All: {design: case-control}}",
            "prevalence",
            "Net benefit is not estimable",
        ),
        ("comparator: another test", "comparator", "another test"),
    ],
)
def test_net_benefit_is_declined_without_a_prevalence_or_a_reference(
    analysed_yaml, more, in_note, in_report
):
    results = analysed_yaml(TABLE + more)
    assert in_note in rows(results, "T", level="threshold 0.1")["net_benefit"].note
    text = report_text(results)
    assert in_report in text
    assert "Net benefit per 100" not in text


def test_a_stated_prevalence_and_a_first_stage_reach_the_net_benefit(analysed_yaml):
    assumed = analysed_yaml(TABLE + "populations: {All: {design: case-control, prevalence: 50%}}")
    at_threshold = rows(assumed, "T", level="threshold 0.1")
    assert at_threshold["net_benefit"].estimate == pytest.approx((65 / 87 - 225 / 815 / 9) / 2)
    assert at_threshold["net_benefit"].lower
    assert at_threshold["net_benefit_all"].lower is None

    two_stage = TABLE.replace("590", "590, screened_positive: 290, screened_negative: 1224")
    at_threshold = rows(analysed_yaml(two_stage), "T", level="threshold 0.1")
    assert at_threshold["net_benefit"].estimate == pytest.approx((65 - 25) / 1514)


def test_in_two_stages_a_risk_and_a_fixed_level_are_declined_and_a_binary_test_is_not():
    results = analysed(made_up(), populations={"All": {"design": "two-stage"}})
    net_benefit = rows(results, "risk", level="threshold 0.3")["net_benefit"]
    sensitivity = rows(results, "risk", level="specificity 0.9")["sensitivity"]
    assert "partial verification" in net_benefit.note
    assert "partial verification" in sensitivity.note
    assert rows(results, "strip", level="threshold 0.3")["net_benefit"].lower
    text = report_text(results)
    assert "Net benefit per 100" in text
    assert "partial verification" in text


def test_copies_of_each_unit_narrow_no_interval_and_subgroups_have_their_own():
    frame = made_up()
    clustered = {"id": "id", "repeats": "cluster", "subgroups": ["sex"]}
    plain = analysed(frame)
    copied = analysed(pd.concat([frame] * 9), people=clustered)
    for level, measure in (
        ("threshold 0.3", "net_benefit"),
        ("specificity 0.9", "partial_auc"),
        ("sensitivity 0.8", "specificity"),
    ):
        of_plain = rows(plain, "risk", level=level)[measure]
        of_copied = rows(copied, "risk", level=level)[measure]
        assert of_copied.estimate == pytest.approx(of_plain.estimate)
        assert of_copied.upper - of_copied.lower > 0.85 * (of_plain.upper - of_plain.lower)
        assert rows(copied, "risk", "sex: F", level=level)[measure].lower is not None
    text = report_text(copied)
    assert "Net benefit per 100" in text
    assert "Accuracy at a fixed level." in text
    assert "by subgroup" in text


def test_the_rule_at_a_fixed_level_gives_that_result_and_listed_cut_offs_have_rows():
    frame = made_up()
    results = analysed(made_up())
    best = rows(results, "risk", level="specificity 0.9")["sensitivity"]
    is_positive = frame.risk >= float(best.note.removeprefix(">= "))
    assert is_positive[frame.ill == 1].mean() == pytest.approx(best.estimate)
    assert is_positive[frame.ill == 0].mean() <= 0.1
    at_half = rows(results, "risk", level="cutoff >= 0.5")["sensitivity"].estimate
    assert at_half == pytest.approx((frame.risk[frame.ill == 1] >= 0.5).mean())


def test_tied_grades_agree_with_proc():
    """The expected values are those of pROC 1.18.0 on WFNS grades (Turck et al. 2010).

    They come from coords, and from auc with partial.auc = c(1, 0.9) on each axis.
    """
    data = roc.Distribution(np.arange(5), np.array([2, 12, 1, 8, 18]), np.array([37, 20, 3, 8, 4]))
    bootstrap = CurveBootstrap.of(data, 1)
    sensitivity = bootstrap.estimate(CurveRates.attainable_sensitivity, 0.1, 0.95)
    area = bootstrap.estimate(CurveRates.partial_area, 0.1, 0.95)
    mirrored_bootstrap = CurveBootstrap.of(mirrored(data), 1)
    mirrored_area = mirrored_bootstrap.estimate(CurveRates.partial_area, 0.1, 0.95)
    assert sensitivity.value == pytest.approx(0.439024390244)
    assert area.value == pytest.approx(0.0334417344173)
    assert mirrored_area.value == pytest.approx(0.0400999322493)


def test_fleiss_kappa_agrees_with_a_published_example():
    """The data are the 10 subjects and 14 raters of Wikipedia's example, which gives 0.210."""
    # Each string says how many raters put one subject in each of the five categories.
    subjects = ["0 0 0 0 14", "0 2 6 4 2", "0 0 3 5 6", "0 3 9 2 0", "2 2 8 1 1"]
    subjects += ["7 7 0 0 0", "3 2 6 3 0", "2 5 3 2 2", "6 5 2 1 0", "0 2 2 3 7"]
    ratings = []
    for subject in subjects:
        counts = [int(count) for count in subject.split()]
        ratings.append(np.repeat(range(5), counts))
    frame = pd.DataFrame(ratings).add_prefix("r")
    entry = {"columns": list(frame), "scale": "ordinal"}
    results = dxreport.analyse(dxreport.load(frame, participants={"agreement": [entry]}))
    kappa = rows(results, "r0")["fleiss_kappa"]
    assert kappa.estimate == pytest.approx(0.210, abs=5e-4)
    assert kappa.lower < 0.21 < kappa.upper
    assert "Fleiss (1971)" in report_text(results)


@pytest.mark.parametrize(("disagreeing", "is_cautioned"), [(0, False), (9, True), (10, False)])
def test_fleiss_kappa_is_cautioned_where_its_interval_rests_on_few_disagreements(
    disagreeing, is_cautioned
):
    ratings = [(0, 0, 0)] * 50 + [(1, 1, 1)] * 40 + [(0, 1, 1)] * disagreeing
    frame = pd.DataFrame(ratings, columns=list("abc"))
    entry = {"columns": list("abc"), "scale": "binary"}
    results = dxreport.analyse(dxreport.load(frame, participants={"agreement": [entry]}))
    assert ("few-disagreements" in cautions(results)) == is_cautioned


@pytest.mark.parametrize(
    ("second", "is_stated"),
    [("tp: 16, fp: 8, fn: 4, tn: 72", True), ("tp: 40, fp: 8, fn: 10, tn: 42", False)],
)
def test_tests_of_unlike_people_are_said_to_be_ranked_by_their_gains(
    analysed_yaml, second, is_stated
):
    tables = f"tables: [{{test: A, tp: 45, fp: 30, fn: 5, tn: 20}}, {{test: B, {second}}}]"
    results = analysed_yaml(tables + "\nanalysis: {thresholds: 20%}")
    assert ("ranked by their gain" in findings(results)) == is_stated

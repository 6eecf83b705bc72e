"""These tests cover net benefit among everyone tested, and cut-offs that the data cannot place.

The data are made up.
"""

import numpy as np
import pandas as pd
import pytest
from helpers import cautions, findings, report_text, rows, warnings

import dxreport
from dxreport.stats.roc_parts import CurveBootstrap
from dxreport.topics.decisions.analysis.net_benefit import Decisions
from dxreport.topics.scores.analysis.plot_data import MOST_DOTS
from dxreport.topics.scores.analysis.scores import Scores

LEVEL = "threshold 0.2"
LABELS = {"positive": "pos", "negative": "neg", "indeterminate": "failed"}
RISK = {"risk": True, "positive_if": ">= 0.2", "indeterminate": "failed"}


def made_up(n=600):
    """Return rows, two to an id, with a predicted risk and a strip that is positive from 0.2."""
    random = np.random.default_rng(n)
    risk = random.beta(1, 3, n).round(3)
    ill = np.where(random.random(n) < risk, "yes", "no")
    strip = np.where(risk >= 0.2, "pos", "neg")
    return pd.DataFrame({"id": np.arange(n) // 2, "ill": ill, "risk": risk, "strip": strip})


def analysed(frame, tests, participants=(), thresholds=(0.2,), **keys):
    """Analyse these tests against the column `ill`, with any further keys of the study file."""
    people = {
        "reference": {"column": "ill", "positive": "yes", "negative": "no"},
        "tests": tests,
        **dict(participants),
    }
    study = dxreport.load(frame, participants=people, analysis={"thresholds": thresholds}, **keys)
    return dxreport.analyse(study)


def net_benefit_by_hand(frame, is_treated):
    """Return the net benefit of treating these rows at a threshold of 0.2, whose odds are 1/4."""
    true_positives = (is_treated & (frame.ill == "yes")).sum()
    false_positives = (is_treated & (frame.ill == "no")).sum()
    return (true_positives - false_positives / 4) / len(frame)


@pytest.mark.parametrize("participants", [{}, {"id": "id", "repeats": "cluster"}])
@pytest.mark.parametrize(("test", "spec"), [("strip", LABELS), ("risk", RISK)])
def test_an_indeterminate_result_is_tested_and_not_treated(test, spec, participants):
    frame = made_up().astype({"risk": object})
    failed = frame.index % 3 == 0
    positive = (frame.strip == "pos") & ~failed
    frame.loc[failed, test] = "failed"
    results = analysed(frame, {test: spec}, participants)

    benefit = rows(results, test, level=LEVEL)["net_benefit"]
    assert benefit.estimate == pytest.approx(net_benefit_by_hand(frame, positive))
    assert benefit.lower < benefit.estimate < benefit.upper

    expected_if_treated = net_benefit_by_hand(frame, positive | failed)
    if_treated = rows(results, test, level=f"{LEVEL}, as-positive")["net_benefit"]
    assert f"{expected_if_treated:.4g}" in benefit.note
    assert if_treated.estimate == pytest.approx(expected_if_treated)

    topic = results.of(Decisions)
    assert topic.curves[test, "All"].of_test[topic.grid == 0.2] == pytest.approx(benefit.estimate)
    assert "indeterminate result as not treated" in findings(results)


def test_a_two_stage_design_weights_the_indeterminate_too():
    frame = made_up()
    frame.loc[::3, "strip"] = "failed"
    unverified = frame[frame.strip != "pos"]
    everyone = pd.concat([frame, unverified.assign(ill="")])
    results = analysed(everyone, {"strip": LABELS}, populations={"All": {"design": "two-stage"}})
    truth = pd.concat([frame, unverified])
    expected = net_benefit_by_hand(truth, truth.strip == "pos")
    assert rows(results, "strip", level=LEVEL)["net_benefit"].estimate == pytest.approx(expected)


def test_a_combination_of_separate_tables_cannot_place_them(analysed_yaml):
    results = analysed_yaml(
        "tables: [{test: A, tp: 8, fp: 1, fn: 2, tn: 40, indeterminate_cases: 5},\n"
        "  {test: B, tp: 13, fp: 6, fn: 2, tn: 35}]\n"
        "combinations: [{name: C, tests: [A, B], rule: series}]\nanalysis: {thresholds: [20%]}"
    )
    assert "who had the indeterminate" in rows(results, "C", level=LEVEL)["net_benefit"].note


def test_a_test_of_the_screen_positives_has_no_net_benefit_and_no_verdict_on_page_one():
    frame = made_up()
    second_result = np.where(frame.risk > 0.4, "pos", "neg")
    frame["second"] = np.where(frame.strip == "neg", "", second_result)
    tests = {"strip": LABELS, "second": LABELS}
    results = analysed(frame, tests, criteria={"rule_in": {"ppv": 0.3}})
    prevalence = (frame.ill == "yes").mean()
    assert "selected group" in rows(results, "second", level=LEVEL)["net_benefit"].note
    assert rows(results, "strip", level=LEVEL)["net_benefit"].estimate
    assert f"At a prevalence of {100 * prevalence:.1f}%, the rule-in" in findings(results)
    assert "second" not in findings(results)


@pytest.mark.parametrize("cleared", [50, 46])
def test_counts_show_such_a_test_by_their_margins(analysed_yaml, cleared):
    results = analysed_yaml(
        "tables: [{test: A, tp: 90, fp: 60, fn: 10, tn: 840}, "
        f"{{test: B, tp: 80, fp: 10, fn: 10, tn: {cleared}}}]\n"
        "analysis: {thresholds: [20%]}"
    )
    assert "selected group" in rows(results, "B", level=LEVEL)["net_benefit"].note


def test_a_threshold_beyond_a_limit_is_not_estimable_and_its_curve_stops():
    frame = made_up()
    frame["risk"] = frame.risk.astype(object).where(frame.risk <= 0.5, ">0.5")
    results = analysed(frame, {"risk": RISK}, thresholds=[0.2, 0.7])
    topic = results.of(Decisions)
    assert rows(results, "risk", level=LEVEL)["net_benefit"].estimate
    assert "either side" in rows(results, "risk", level="threshold 0.7")["net_benefit"].note
    assert (np.isnan(topic.curves["risk", "All"].of_test) == (topic.grid > 0.5)).all()
    assert "to 50%" in report_text(results)


@pytest.mark.parametrize(
    ("cell", "rule", "is_known"),
    [
        (">5", ">= 5", True),
        (">5", "> 5", True),
        ("≥5", "> 5", False),
        (">5", ">= 6", False),
        (">5", "< 6", False),
        (">5", "<= 5", True),
        ("<5", ">= 5", True),
        ("≤5", ">= 5", False),
        ("<5", "< 4", False),
        ("<5", "<= 6", True),
    ],
)
def test_a_result_beyond_a_limit_is_placed_only_where_it_can_be(cell, rule, is_known):
    operator, value = rule.split()
    frame = pd.DataFrame({"ill": ["yes", "yes", "no", "no"], "x": [cell, 7, 1, 8]})
    own_cutoff = 2 if cell[0] in ">≥" else 7  # one at which the cell can always be placed
    spec = {"positive_if": f"{operator} {own_cutoff}", "cutoffs": [value]}
    results = analysed(frame, {"x": spec}, thresholds=[])
    at_cutoff = rows(results, "x", level=f"cutoff {rule}")
    assert (at_cutoff["sensitivity"].estimate is not None) == is_known
    assert at_cutoff["specificity"].estimate is not None


def test_a_percentage_is_a_fraction_in_a_column_of_fractions():
    frame = made_up()
    subgroups = {"subgroups": {"risk": {"breaks": ["30%"]}}}
    results = analysed(frame, {"risk": RISK | {"cutoffs": ["7%"]}}, subgroups)
    sensitivity = rows(results, "risk", level="cutoff >= 0.07")["sensitivity"]
    assert sensitivity.estimate == pytest.approx((frame.risk[frame.ill == "yes"] >= 0.07).mean())
    assert rows(results, "risk", "risk: <0.3")["n"].estimate == (frame.risk < 0.3).sum()

    without_percent_sign = analysed(frame, {"risk": RISK | {"cutoffs": [10]}})
    assert "divides nobody" in warnings(without_percent_sign)["cutoff-outside"]


def test_a_percentage_stays_whole_in_a_column_of_percentages():
    frame = made_up()
    frame["risk"] = 100 * frame.risk
    results = analysed(frame, {"risk": {"direction": "higher", "cutoffs": ["7%"]}})
    assert rows(results, "risk", level="cutoff >= 7")


def test_thinned_dots_keep_the_few_errors_and_the_extremes():
    scores = [*np.linspace(0, 1, 5000), 7, 8, *np.linspace(5, 9, 20)]
    frame = pd.DataFrame({"ill": ["no"] * 5002 + ["yes"] * 20, "x": scores})
    results = analysed(frame, {"x": {"positive_if": "> 4"}})
    _, of_noncases = results.of(Scores).tables["x", "All"].spreads
    assert len(of_noncases.dots) == MOST_DOTS
    assert of_noncases.dots[0] == 0
    assert of_noncases.dots[-2:] == [7, 8]


def test_a_unit_keeps_its_semicolon():
    results = analysed(made_up(), {"risk": {"positive_if": "> 0.2", "unit": "mg/L; serum"}})
    text = report_text(results)
    assert text.count("mg/L") == text.count("mg/L; serum")
    assert text.count("mg/L; serum") > 3


def test_the_levels_of_one_side_share_their_draws(monkeypatch):
    draw = CurveBootstrap.of
    calls = []

    def record_and_draw(*arguments):
        calls.append(arguments)
        return draw(*arguments)

    monkeypatch.setattr(CurveBootstrap, "of", record_and_draw)
    spec = {"direction": "higher", "at_specificity": [0.7, 0.8, 0.9], "at_sensitivity": [0.8, 0.9]}
    analysed(made_up(), {"risk": spec})
    assert len(calls) == 2


@pytest.mark.parametrize(
    ("participants", "method"), [({}, "DeLong"), ({"id": "id", "repeats": "cluster"}, "Obuchowski")]
)
def test_two_good_areas_have_a_p_value_and_few_cases_a_caution(participants, method):
    random = np.random.default_rng(3)
    ill = np.arange(120) < 24
    frame = pd.DataFrame({"id": np.arange(120) // 2, "ill": np.where(ill, "yes", "no")})
    frame = frame.assign(a=random.normal(3 * ill), b=random.normal(2 * ill))
    results = analysed(frame, {test: {"positive_if": "> 1"} for test in "ab"}, participants)
    difference = rows(results, "a", versus=("b", "All"))["auc_difference"]
    assert difference.method == method
    assert (difference.p_value < 0.05) == (difference.lower > 0)
    assert "difference in AUC may be too narrow" in cautions(results)["few-cases"]

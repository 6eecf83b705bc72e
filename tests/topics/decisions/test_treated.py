"""Net benefit among everyone tested, and cut-offs that the data cannot place. The data are made up."""

import numpy as np
import pandas as pd
import pytest
from helpers import cautions, findings, report_text, rows, warnings

import dxreport
from dxreport.stats.roc_parts import CurveBootstrap
from dxreport.topics.decisions.analysis.net_benefit import Decisions
from dxreport.topics.scores.analysis.scores import MOST_DOTS, Scores

AT = "threshold 0.2"
LABELS = {"positive": "pos", "negative": "neg", "indeterminate": "failed"}
RISK = {"risk": True, "positive_if": ">= 0.2", "indeterminate": "failed"}


def made_up(n=600):
    random = np.random.default_rng(n)
    risk = random.beta(1, 3, n).round(3)
    ill = np.where(random.random(n) < risk, "yes", "no")
    results = np.where(risk >= 0.2, "pos", "neg")
    return pd.DataFrame({"id": np.arange(n) // 2, "ill": ill, "risk": risk, "strip": results})


def analysed(frame, tests, participants=(), thresholds=(0.2,), **keys):
    people = {
        "reference": {"column": "ill", "positive": "yes", "negative": "no"},
        "tests": tests,
        **dict(participants),
    }
    return dxreport.analyse(
        dxreport.load(frame, participants=people, analysis={"thresholds": thresholds}, **keys)
    )


def by_hand(frame, is_treated):
    return (
        (is_treated & (frame.ill == "yes")).sum() - (is_treated & (frame.ill == "no")).sum() / 4
    ) / len(frame)


@pytest.mark.parametrize("participants", [{}, {"id": "id", "repeats": "cluster"}])
@pytest.mark.parametrize(("test", "spec"), [("strip", LABELS), ("risk", RISK)])
def test_an_indeterminate_result_is_tested_and_not_treated(test, spec, participants):
    frame = made_up().astype({"risk": object})
    failed = frame.index % 3 == 0
    positive = (frame.strip == "pos") & ~failed
    frame.loc[failed, test] = "failed"
    results = analysed(frame, {test: spec}, participants)
    benefit, topic = rows(results, test, level=AT)["net_benefit"], results.of(Decisions)
    assert benefit.estimate == pytest.approx(by_hand(frame, positive))
    assert benefit.lower < benefit.estimate < benefit.upper
    assert f"{by_hand(frame, positive | failed):.4g}" in benefit.note
    assert rows(results, test, level=f"{AT}, as-positive")["net_benefit"].estimate == pytest.approx(
        by_hand(frame, positive | failed)
    )
    assert topic.curves[test, "All"].own[topic.grid == 0.2] == pytest.approx(benefit.estimate)
    assert "indeterminate result as not treated" in findings(results)


def test_a_two_stage_design_weights_the_indeterminate_too():
    frame = made_up()
    frame.loc[::3, "strip"] = "failed"
    unverified = frame[frame.strip != "pos"]
    everyone = pd.concat([frame, unverified.assign(ill="")])
    results = analysed(everyone, {"strip": LABELS}, populations={"All": {"design": "two-stage"}})
    truth = pd.concat([frame, unverified])
    assert rows(results, "strip", level=AT)["net_benefit"].estimate == pytest.approx(
        by_hand(truth, truth.strip == "pos")
    )


def test_a_combination_of_separate_tables_cannot_place_them(analysed_yaml):
    results = analysed_yaml(
        "tables: [{test: A, tp: 8, fp: 1, fn: 2, tn: 40, indeterminate_cases: 5},\n"
        "  {test: B, tp: 13, fp: 6, fn: 2, tn: 35}]\n"
        "combinations: [{name: C, tests: [A, B], rule: series}]\nanalysis: {thresholds: [20%]}"
    )
    assert "who had the indeterminate" in rows(results, "C", level=AT)["net_benefit"].note


def test_a_test_of_the_screen_positives_has_no_net_benefit_and_no_verdict_on_page_one():
    frame = made_up().assign(
        second=lambda f: np.where(f.strip == "neg", "", np.where(f.risk > 0.4, "pos", "neg"))
    )
    results = analysed(
        frame, {"strip": LABELS, "second": LABELS}, criteria={"rule_in": {"ppv": 0.3}}
    )
    prevalence = (frame.ill == "yes").mean()
    assert "selected group" in rows(results, "second", level=AT)["net_benefit"].note
    assert rows(results, "strip", level=AT)["net_benefit"].estimate
    assert f"At a prevalence of {100 * prevalence:.1f}%, the rule-in" in findings(results)
    assert "second" not in findings(results)


@pytest.mark.parametrize("cleared", [50, 46])
def test_counts_show_such_a_test_by_their_margins(analysed_yaml, cleared):
    results = analysed_yaml(
        f"tables: [{{test: A, tp: 90, fp: 60, fn: 10, tn: 840}}, {{test: B, tp: 80, fp: 10, fn: 10, tn: {cleared}}}]\n"
        "analysis: {thresholds: [20%]}"
    )
    assert "selected group" in rows(results, "B", level=AT)["net_benefit"].note


def test_a_threshold_beyond_a_limit_is_not_estimable_and_its_curve_stops():
    frame = made_up().assign(risk=lambda f: f.risk.astype(object).where(f.risk <= 0.5, ">0.5"))
    results = analysed(frame, {"risk": RISK}, thresholds=[0.2, 0.7])
    topic = results.of(Decisions)
    assert rows(results, "risk", level=AT)["net_benefit"].estimate
    assert "either side" in rows(results, "risk", level="threshold 0.7")["net_benefit"].note
    assert (np.isnan(topic.curves["risk", "All"].own) == (topic.grid > 0.5)).all()
    assert "to 50%" in report_text(results)


@pytest.mark.parametrize(
    ("cell", "rule", "is_known"),
    [(">5", ">= 5", True), (">5", "> 5", True), ("≥5", "> 5", False), (">5", ">= 6", False), (">5", "< 6", False),
     (">5", "<= 5", True), ("<5", ">= 5", True), ("≤5", ">= 5", False), ("<5", "< 4", False), ("<5", "<= 6", True)],
)  # fmt: skip
def test_a_result_beyond_a_limit_is_placed_only_where_it_can_be(cell, rule, is_known):
    operator, value = rule.split()
    frame = pd.DataFrame({"ill": ["yes", "yes", "no", "no"], "x": [cell, 7, 1, 8]})
    spec = {"positive_if": f"{operator} {2 if cell[0] in '>≥' else 7}", "cutoffs": [value]}
    found = rows(analysed(frame, {"x": spec}, thresholds=[]), "x", level=f"cutoff {rule}")
    assert (found["sensitivity"].estimate is not None) == is_known
    assert found["specificity"].estimate is not None


def test_a_percentage_is_a_fraction_in_a_column_of_fractions():
    frame = made_up()
    results = analysed(
        frame, {"risk": RISK | {"cutoffs": ["7%"]}}, {"subgroups": {"risk": {"breaks": ["30%"]}}}
    )
    expected = (frame.risk[frame.ill == "yes"] >= 0.07).mean()
    assert rows(results, "risk", level="cutoff >= 0.07")["sensitivity"].estimate == pytest.approx(
        expected
    )
    assert rows(results, "risk", "risk: <0.3")["n"].estimate == (frame.risk < 0.3).sum()
    assert (
        "divides nobody"
        in warnings(analysed(frame, {"risk": RISK | {"cutoffs": [10]}}))["cutoff-outside"]
    )


def test_a_percentage_stays_whole_in_a_column_of_percentages():
    results = analysed(
        made_up().assign(risk=lambda f: 100 * f.risk),
        {"risk": {"direction": "higher", "cutoffs": ["7%"]}},
    )
    assert rows(results, "risk", level="cutoff >= 7")


def test_thinned_dots_keep_the_few_errors_and_the_extremes():
    scores = [*np.linspace(0, 1, 5000), 7, 8, *np.linspace(5, 9, 20)]
    results = analysed(
        pd.DataFrame({"ill": ["no"] * 5002 + ["yes"] * 20, "x": scores}),
        {"x": {"positive_if": "> 4"}},
    )
    dots = results.of(Scores).tables["x", "All"].spreads[1].dots
    assert (len(dots), dots[0], dots[-2:]) == (MOST_DOTS, 0, [7, 8])


def test_a_unit_keeps_its_semicolon():
    text = report_text(
        analysed(made_up(), {"risk": {"positive_if": "> 0.2", "unit": "mg/L; serum"}})
    )
    assert text.count("mg/L") == text.count("mg/L; serum") > 3


def test_the_levels_of_one_side_share_their_draws(monkeypatch):
    draw, calls = CurveBootstrap.of, []
    monkeypatch.setattr(
        CurveBootstrap, "of", lambda *arguments: calls.append(1) or draw(*arguments)
    )
    analysed(
        made_up(),
        {
            "risk": {
                "direction": "higher",
                "at_specificity": [0.7, 0.8, 0.9],
                "at_sensitivity": [0.8, 0.9],
            }
        },
    )
    assert len(calls) == 2


@pytest.mark.parametrize("participants", [{}, {"id": "id", "repeats": "cluster"}])
def test_two_good_areas_have_a_p_value_and_few_cases_a_caution(participants):
    random, ill = np.random.default_rng(3), np.arange(120) < 24
    frame = pd.DataFrame({"id": np.arange(120) // 2, "ill": np.where(ill, "yes", "no")})
    frame = frame.assign(a=random.normal(3 * ill), b=random.normal(2 * ill))
    results = analysed(frame, {test: {"positive_if": "> 1"} for test in "ab"}, participants)
    difference = rows(results, "a", versus=("b", "All"))["auc_difference"]
    assert difference.method == ("Obuchowski" if participants else "DeLong")
    assert (difference.p_value < 0.05) == (difference.lower > 0)
    assert "difference in AUC may be too narrow" in cautions(results)["few-cases"]

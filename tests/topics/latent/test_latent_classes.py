"""A reference that errs, and none at all. The data are made up; outside values are in the cases and of_samples."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy
from helpers import cautions, report_text, rows

import dxreport
from dxreport import StudyError
from dxreport.stats.latent import sampler
from dxreport.stats.latent.fit import PredictiveChecker
from dxreport.stats.latent.model import UNKNOWN, LatentClassModel, LatentParameters, beta_between

TABLE = "tables: [{test: T, tp: 107, fp: 104, fn: 43, tn: 346}]\nreference_accuracy: {sensitivity: 85%, specificity: 90%}\n"
TWO = "participants:\n  file: p.csv\n  count: n\n  tests: {a: {positive: 1}, b: {positive: 1}}\n"
TWO += "latent:\n  tests: [a, b]\n"
PATTERNS = "a,b,n\n1,1,38\n1,0,2\n0,1,87\n0,0,35\n"
LEVEL = "reference-corrected"


def made_up(n=1500, together=0.0):
    """Each test is right 85% of the time. With the chance `together`, b copies a."""
    random = np.random.default_rng(1)
    ill = random.random(n) < 0.4
    frame = pd.DataFrame({test: (random.random(n) < 0.85) == ill for test in "abcd"}).astype(int)
    return frame.assign(b=frame.b.where(random.random(n) >= together, frame.a))


def modelled(frame, latent=(), **keys):
    participants = {"tests": {test: {"positive": 1, "indeterminate": "?"} for test in frame}}
    return dxreport.analyse(
        dxreport.load(
            frame, participants=participants, latent={"tests": [], **dict(latent)}, **keys
        )
    )


def test_a_perfect_reference_changes_no_estimate(analysed_yaml):
    results = analysed_yaml(TABLE.replace("85%", "100%").replace("90%", "100%"))
    for name, row in rows(results, "T", level=LEVEL).items():
        assert row.estimate == pytest.approx(rows(results, "T")[name].estimate)


def test_a_correction_out_of_range_is_clipped_and_cautioned(analysed_yaml):
    results = analysed_yaml(TABLE.replace("fn: 43", "fn: 25"))
    assert rows(results, "T", level=LEVEL)[
        "sensitivity"
    ].estimate == 1 and "correction-out-of-range" in cautions(results)
    no_cases = analysed_yaml(TABLE.replace("tn: 346", "tn: 3460"))
    assert "alone explain" in rows(no_cases, "T", level=LEVEL)["sensitivity"].note and report_text(
        no_cases
    )


def test_the_correction_follows_the_design(analysed_yaml):
    apart = analysed_yaml(TABLE + "populations: {All: {design: case-control, prevalence: 10%}}")
    assert "share of the population" in rows(apart, "T", level=LEVEL)["sensitivity"].note
    staged = analysed_yaml(
        TABLE.replace("346", "346, screened_positive: 422, screened_negative: 778")
    )
    assert rows(staged, "T", level=LEVEL)["prevalence"].estimate == pytest.approx(0.2)


def test_copies_of_each_unit_do_not_narrow_the_correction():
    frame, widths = made_up(300).assign(id=range(300)), []
    people = {"reference": {"column": "a", "positive": 1}, "tests": {"b": {"positive": 1}}}
    for data, more in ((frame, {}), (pd.concat([frame] * 9), {"id": "id", "repeats": "cluster"})):
        stated = {"sensitivity": 0.9, "specificity": 0.9}
        results = dxreport.analyse(
            dxreport.load(data, participants=people | more, reference_accuracy=stated)
        )
        row = rows(results, "b", level=LEVEL)["sensitivity"]
        widths.append(row.upper - row.lower)
    assert widths[1] > 0.9 * widths[0]


def test_missing_results_leave_the_likelihood_and_the_model_serves_other_topics():
    frame = made_up(8000).astype(str)
    frame.loc[:400, "a"], frame.loc[300:600, "c"] = "", "?"
    both = [{"name": "both", "tests": ["a", "c"], "rule": "series"}]
    results = modelled(
        frame, combinations=both, analysis={"thresholds": [0.2]}, criteria={"rule_in": {"ppv": 0.6}}
    )
    assert all(
        rows(results, test)["sensitivity"].estimate == pytest.approx(0.85, abs=0.04)
        for test in "abcd"
    )
    assert rows(results, "both")["sensitivity"].estimate == pytest.approx(0.85**2, abs=0.05)
    assert "posterior" in rows(results, "a", level="threshold 0.2")["net_benefit"].method
    assert (
        "leaves out indeterminate"
        in rows(results, "both", level="threshold 0.2")["net_benefit"].note
    )
    assert rows(results, "a")["rule_in"].lower == 1 and "latent-fit" not in cautions(results)
    assert "For 601 people, the likelihood held only" in report_text(
        results
    ) and "confidence interval" not in report_text(results)


def test_a_pair_that_errs_together_is_named_and_then_allowed_for():
    frame, both = (
        made_up(3000, together=0.6),
        [{"name": "both", "tests": ["a", "b"], "rule": "series"}],
    )
    assert "at fault was “a” and “b”" in cautions(modelled(frame))["latent-fit"]
    results = modelled(frame, {"dependent": [["a", "b"]]}, combinations=both)
    assert (
        "latent-fit" not in cautions(results)
        and "err together" in rows(results, "both")["sensitivity"].note
    )
    assert rows(results, "a")["sensitivity"].estimate == pytest.approx(0.85, abs=0.03)


def test_the_sampler_agrees_with_importance_sampling_for_a_pair_with_priors_and_gaps():
    patterns = np.array([*itertools.product((1, 0), repeat=3), (1, UNKNOWN, 1), (UNKNOWN, 0, 0)])
    priors = np.ones((2, 3, 2))
    priors[0, 0], priors[1, 1], priors[1, 2] = (3.5, 1.4), (2.6, 0.9), (4, 1.5)
    counts = np.array([2, 0, 1, 0, 0, 0, 1, 2, 2, 1])
    model = LatentClassModel(
        [(0, 1), (2,)], patterns, np.zeros(10, int), counts, priors, np.ones((1, 2))
    )
    random, size = np.random.default_rng(1), 500_000
    state = LatentParameters(
        random.random((size, 1)),
        model.normalised(random.gamma([0.5] * 4 + [1] * 2, size=(size, 2, 6))),
    )
    accuracy = model.accuracy(state.chances).clip(1e-12, 1 - 1e-12)
    weights = np.prod(
        model.joint_chances(state, model.lookup(patterns), model.population).sum(axis=1) ** counts,
        axis=1,
    )
    weights *= scipy.stats.beta.pdf(accuracy, priors[..., 0], priors[..., 1]).prod(axis=(1, 2))
    weights *= (accuracy.sum(axis=1) - 1).sum(axis=1) > 0
    found = model.accuracy(sampler.sample_posterior(model, 1).draws.chances).mean(axis=0)
    assert found == pytest.approx(np.average(accuracy, axis=0, weights=weights), abs=0.015)


def test_the_same_study_gives_the_same_rows_and_chains_that_disagree_give_none(monkeypatch):
    frame = made_up(600)[["a", "b", "c"]]
    assert modelled(frame).rows() == modelled(frame.iloc[::-1]).rows()
    monkeypatch.setattr(sampler, "MAX_R_HAT", 0.5)
    monkeypatch.setattr(sampler, "ROUNDS", (1,))
    results = modelled(frame)
    assert "did not agree" in rows(results, "a")[
        "sensitivity"
    ].note and "latent-not-converged" in cautions(results)
    assert "did not agree" in report_text(results)


@pytest.mark.parametrize("ends", [(0.9, 0.99), (0.0001, 0.9999), (0.5, 0.5001), (0.9998, 0.9999)])
def test_a_range_becomes_the_beta_distribution_that_has_it(ends):
    assert scipy.stats.beta.interval(0.95, *beta_between(*ends)) == pytest.approx(ends, abs=1e-7)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (TABLE.replace("85%", "10%"), 2, "no better than chance"),
        (TWO, 5, "at least 2 more informative priors"),
        (
            TWO
            + "  priors: {a: {sensitivity: {between: [80%, 90%]}, specificity: {beta: [1, 1]}}}",
            5,
            "at least 1 more",
        ),
        (TWO + "  priors: {a: {sensitivity: {between: [90%, 80%]}}}", 7, "lower end first"),
        (TWO + "  priors: {a: {sensitivity: {beta: [0, 3]}}}", 7, "must be from"),
        (
            TWO + "  priors: {a: {sensitivity: {beta: [2, 30]}, specificity: {beta: [3, 30]}}}",
            7,
            "below chance",
        ),
        (TWO + "  priors: {c: {sensitivity: {beta: [9, 3]}}}", 7, 'no test "c"'),
        (TWO + "  dependent: [[a, a]]", 7, "only one dependent pair"),
        (TWO + "populations: {All: {design: case-control}}", 7, "needs cohorts"),
        (TWO + "comparator: x", 7, "does not apply"),
        (TWO.replace("count: n", "subgroups: [n]"), 3, "use `population`"),
        (TWO.replace("count: n", "id: n\n  repeats: cluster"), 4, "every row as independent"),
        (TWO.replace("b: {positive: 1}", "b: {direction: higher}"), 4, "a `positive_if`"),
        ("latent: {tests: [a, b]}\n" + TABLE, 1, "needs joint results"),
    ],
)
def test_what_cannot_be_modelled_is_an_error_with_its_line(analysed_yaml, text, line, words):
    with pytest.raises(StudyError) as error:
        analysed_yaml(text, p_csv=PATTERNS)
    assert [
        each for each in error.value.problems if each.place.line == line and words in each.message
    ], error.value


def of_two_sites(prevalences, accuracies=(0.85, 0.9)):
    random = np.random.default_rng(2)
    ill = random.random(800 * len(prevalences)) < np.repeat(prevalences, 800)
    frame = pd.DataFrame(
        {
            f"t{n}": ((random.random(len(ill)) < each) == ill).astype(int)
            for n, each in enumerate(accuracies)
        }
    )
    participants = {"tests": {test: {"positive": 1} for test in frame}, "population": "site"}
    frame["site"] = np.repeat(range(len(prevalences)), 800)
    return dxreport.analyse(dxreport.load(frame, participants=participants, latent={"tests": []}))


def test_equal_prevalences_do_not_identify_two_tests():
    assert "prevalence could be the same" in cautions(of_two_sites([0.3, 0.3]))["latent-priors"]
    assert "latent-priors" not in cautions(of_two_sites([0.1, 0.6]))


def test_three_tests_need_no_difference_in_prevalence_unless_one_is_useless():
    assert "latent-priors" not in cautions(of_two_sites([0.3, 0.3], (0.85, 0.9, 0.8)))
    assert (
        "“t2” could be no better than chance"
        in cautions(of_two_sites([0.3], (0.85, 0.9, 0.5)))["latent-priors"]
    )


def twelve_tests(n, missing):
    random = np.random.default_rng(n)
    results = (random.random((n, 12)) < 0.85) == (random.random((n, 1)) < 0.4)
    return pd.DataFrame(results.astype(int), columns=list("abcdefghijkl")).mask(
        random.random((n, 12)) < missing
    )


def test_twelve_tests_with_a_few_results_missing_are_fitted():
    results = modelled(twelve_tests(300, 0.02))
    counts = [row[7] for row in results.rows() if row[6] == "count"]
    assert rows(results, "a")["sensitivity"].estimate == pytest.approx(0.85, abs=0.08)
    assert "latent-fit" not in cautions(results)
    assert sum(counts) == 300 and min(counts) > 0


def test_the_limit_on_patterns_is_applied_as_the_study_is_read():
    frame = twelve_tests(30_000, 0.4)
    with pytest.raises(StudyError, match="20,000 different patterns"):
        dxreport.load(
            frame,
            participants={"tests": {test: {"positive": 1} for test in frame}},
            latent={"tests": []},
        )


def test_drawing_each_person_checks_the_fit_as_drawing_each_pattern_does():
    frame = made_up(400, together=0.3).assign(
        e=lambda each: each.c ^ (each.index % 5 == 0).astype(int)
    )
    frame.loc[::4, "a"] = None
    fitted = modelled(frame, {"dependent": [["a", "b"]]}).latent
    listed, drawn = (PredictiveChecker(fitted.model, fitted.posterior.draws, 1) for _ in range(2))
    for test_set in fitted.model.test_sets():
        listed.add_every_pattern(*test_set)
        drawn.add_person_by_person(*test_set)
    assert drawn.g_squared[0] == pytest.approx(listed.g_squared[0])
    assert drawn.agreement[0] == pytest.approx(listed.agreement[0], abs=1e-6)
    assert drawn.g_squared[1].mean() == pytest.approx(listed.g_squared[1].mean(), rel=0.04)
    assert drawn.agreement[1].std(axis=0) == pytest.approx(
        listed.agreement[1].std(axis=0), rel=0.12
    )

"""These tests fit latent-class models, for studies with no reference standard.

The data are made up. Values from outside are in the cases and in of_samples.
"""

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

STUDY_OF_COUNTS = (
    "tables: [{test: T, tp: 107, fp: 104, fn: 43, tn: 346}]\n"
    "reference_accuracy: {sensitivity: 85%, specificity: 90%}\n"
)
TWO_TESTS = (
    "participants:\n"
    "  file: p.csv\n"
    "  count: n\n"
    "  tests: {a: {positive: 1}, b: {positive: 1}}\n"
    "latent:\n"
    "  tests: [a, b]\n"
)
PATTERNS_CSV = "a,b,n\n1,1,38\n1,0,2\n0,1,87\n0,0,35\n"


def made_up(n=1500, together=0.0):
    """Return the results of tests a to d for n people. Each test is right 85% of the time.

    With the chance `together`, b copies a.
    """
    random = np.random.default_rng(1)
    is_ill = random.random(n) < 0.4
    results = {test: (random.random(n) < 0.85) == is_ill for test in "abcd"}
    frame = pd.DataFrame(results).astype(int)
    is_independent = random.random(n) >= together
    return frame.assign(b=frame.b.where(is_independent, frame.a))


def twelve_tests(n, missing):
    """Return the results of twelve tests for n people, of which the share `missing` is missing."""
    random = np.random.default_rng(n)
    is_right = random.random((n, 12)) < 0.85
    is_ill = random.random((n, 1)) < 0.4
    is_missing = random.random((n, 12)) < missing
    frame = pd.DataFrame((is_right == is_ill).astype(int), columns=list("abcdefghijkl"))
    return frame.mask(is_missing)


def modelled(frame, latent=(), **keys):
    """Analyse every column as a test in a latent-class model, with any further keys of `latent`."""
    participants = {"tests": {test: {"positive": 1, "indeterminate": "?"} for test in frame}}
    latent_keys = {"tests": [], **dict(latent)}
    study = dxreport.load(frame, participants=participants, latent=latent_keys, **keys)
    return dxreport.analyse(study)


def modelled_by_site(prevalences, accuracies=(0.85, 0.9)):
    """Analyse a site of 800 people for each prevalence, with a test for each accuracy."""
    random = np.random.default_rng(2)
    is_ill = random.random(800 * len(prevalences)) < np.repeat(prevalences, 800)
    frame = pd.DataFrame()
    for index, accuracy in enumerate(accuracies):
        is_right = random.random(len(is_ill)) < accuracy
        frame[f"t{index}"] = (is_right == is_ill).astype(int)
    participants = {"tests": {test: {"positive": 1} for test in frame}, "population": "site"}
    frame["site"] = np.repeat(range(len(prevalences)), 800)
    return dxreport.analyse(dxreport.load(frame, participants=participants, latent={"tests": []}))


def test_missing_results_leave_the_likelihood_and_the_model_serves_other_topics():
    frame = made_up(8000).astype(str)
    frame.loc[:400, "a"] = ""
    frame.loc[300:600, "c"] = "?"
    results = modelled(
        frame,
        combinations=[{"name": "both", "tests": ["a", "c"], "rule": "series"}],
        analysis={"thresholds": [0.2]},
        criteria={"rule_in": {"ppv": 0.6}},
    )
    for test in "abcd":
        assert rows(results, test)["sensitivity"].estimate == pytest.approx(0.85, abs=0.04)
    assert rows(results, "both")["sensitivity"].estimate == pytest.approx(0.85**2, abs=0.05)

    benefit_of_one = rows(results, "a", level="threshold 0.2")["net_benefit"]
    benefit_of_both = rows(results, "both", level="threshold 0.2")["net_benefit"]
    assert "posterior" in benefit_of_one.method
    assert "leaves out indeterminate" in benefit_of_both.note
    assert rows(results, "a")["rule_in"].lower == 1
    assert "latent-fit" not in cautions(results)

    text = report_text(results)
    assert "For 601 people, the likelihood held only" in text
    assert "confidence interval" not in text


def test_a_pair_that_errs_together_is_named_and_then_allowed_for():
    frame = made_up(3000, together=0.6)
    assert "at fault was “a” and “b”" in cautions(modelled(frame))["latent-fit"]

    both = [{"name": "both", "tests": ["a", "b"], "rule": "series"}]
    results = modelled(frame, {"dependent": [["a", "b"]]}, combinations=both)
    assert "latent-fit" not in cautions(results)
    assert "err together" in rows(results, "both")["sensitivity"].note
    assert rows(results, "a")["sensitivity"].estimate == pytest.approx(0.85, abs=0.03)


def test_the_sampler_agrees_with_importance_sampling_for_a_pair_with_priors_and_gaps():
    patterns = np.array([*itertools.product((1, 0), repeat=3), (1, UNKNOWN, 1), (UNKNOWN, 0, 0)])
    counts = np.array([2, 0, 1, 0, 0, 0, 1, 2, 2, 1])
    priors = np.ones((2, 3, 2))
    priors[0, 0] = (3.5, 1.4)
    priors[1, 1] = (2.6, 0.9)
    priors[1, 2] = (4, 1.5)
    model = LatentClassModel(
        items=[(0, 1), (2,)],
        patterns=patterns,
        population=np.zeros(10, int),
        counts=counts,
        priors=priors,
        prevalence_priors=np.ones((1, 2)),
    )

    # Draw parameters under which each accuracy is uniform.
    random = np.random.default_rng(1)
    size = 500_000
    prevalences = random.random((size, 1))
    chances = model.normalised(random.gamma([0.5] * 4 + [1] * 2, size=(size, 2, 6)))
    state = LatentParameters(prevalences, chances)
    accuracy = model.accuracy(state.chances).clip(1e-12, 1 - 1e-12)

    # Weight them by the likelihood and the priors, where the Youden indices have a positive sum.
    joint_chances = model.joint_chances(state, model.lookup(patterns), model.population)
    weights = np.prod(joint_chances.sum(axis=1) ** counts, axis=1)
    weights *= scipy.stats.beta.pdf(accuracy, priors[..., 0], priors[..., 1]).prod(axis=(1, 2))
    weights *= (accuracy.sum(axis=1) - 1).sum(axis=1) > 0
    expected = np.average(accuracy, axis=0, weights=weights)

    draws = sampler.sample_posterior(model, 1).draws
    assert model.accuracy(draws.chances).mean(axis=0) == pytest.approx(expected, abs=0.015)


def test_the_order_of_the_people_changes_no_row():
    frame = made_up(600)[["a", "b", "c"]]
    assert modelled(frame).rows() == modelled(frame.iloc[::-1]).rows()


def test_chains_that_disagree_give_no_estimates(monkeypatch):
    monkeypatch.setattr(sampler, "MAX_R_HAT", 0.5)
    monkeypatch.setattr(sampler, "ROUNDS", (1,))
    results = modelled(made_up(600)[["a", "b", "c"]])
    assert "did not agree" in rows(results, "a")["sensitivity"].note
    assert "latent-not-converged" in cautions(results)
    assert "did not agree" in report_text(results)


@pytest.mark.parametrize("ends", [(0.9, 0.99), (0.0001, 0.9999), (0.5, 0.5001), (0.9998, 0.9999)])
def test_a_range_becomes_the_beta_distribution_that_has_it(ends):
    assert scipy.stats.beta.interval(0.95, *beta_between(*ends)) == pytest.approx(ends, abs=1e-7)


def with_priors(priors):
    """Return the study of two tests, with these priors on its seventh line."""
    return f"{TWO_TESTS}  priors: {priors}"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (TWO_TESTS, 5, "at least 2 more informative priors"),
        (
            with_priors("{a: {sensitivity: {between: [80%, 90%]}, specificity: {beta: [1, 1]}}}"),
            5,
            "at least 1 more",
        ),
        (with_priors("{a: {sensitivity: {between: [90%, 80%]}}}"), 7, "lower end first"),
        (with_priors("{a: {sensitivity: {beta: [0, 3]}}}"), 7, "must be from"),
        (
            with_priors("{a: {sensitivity: {beta: [2, 30]}, specificity: {beta: [3, 30]}}}"),
            7,
            "below chance",
        ),
        (with_priors("{c: {sensitivity: {beta: [9, 3]}}}"), 7, 'no test "c"'),
        (TWO_TESTS + "  dependent: [[a, a]]", 7, "only one dependent pair"),
        (TWO_TESTS + "populations: {All: {design: case-control}}", 7, "needs cohorts"),
        (TWO_TESTS + "comparator: x", 7, "does not apply"),
        (TWO_TESTS.replace("count: n", "subgroups: [n]"), 3, "use `population`"),
        (TWO_TESTS.replace("count: n", "id: n\n  repeats: cluster"), 4, "every row as independent"),
        (TWO_TESTS.replace("b: {positive: 1}", "b: {direction: higher}"), 4, "a `positive_if`"),
        ("latent: {tests: [a, b]}\n" + STUDY_OF_COUNTS, 1, "needs joint results"),
    ],
)
def test_what_cannot_be_modelled_is_an_error_with_its_line(analysed_yaml, text, line, words):
    with pytest.raises(StudyError) as error:
        analysed_yaml(text, p_csv=PATTERNS_CSV)
    messages = [problem.message for problem in error.value.problems if problem.place.line == line]
    assert any(words in message for message in messages), error.value


def test_equal_prevalences_do_not_identify_two_tests():
    equal = cautions(modelled_by_site([0.3, 0.3]))
    unequal = cautions(modelled_by_site([0.1, 0.6]))
    assert "prevalence could be the same" in equal["latent-priors"]
    assert "latent-priors" not in unequal


def test_three_tests_need_no_difference_in_prevalence_unless_one_is_useless():
    all_useful = cautions(modelled_by_site([0.3, 0.3], (0.85, 0.9, 0.8)))
    one_useless = cautions(modelled_by_site([0.3], (0.85, 0.9, 0.5)))
    assert "latent-priors" not in all_useful
    assert "“t2” could be no better than chance" in one_useless["latent-priors"]


def test_twelve_tests_with_a_few_results_missing_are_fitted():
    results = modelled(twelve_tests(300, 0.02))
    assert rows(results, "a")["sensitivity"].estimate == pytest.approx(0.85, abs=0.08)
    assert "latent-fit" not in cautions(results)

    frame = results.to_frame()
    pattern_counts = frame.loc[frame.measure == "count", "estimate"]
    assert pattern_counts.sum() == 300
    assert (pattern_counts > 0).all()


def test_the_limit_on_patterns_is_applied_as_the_study_is_read():
    frame = twelve_tests(30_000, 0.4)
    participants = {"tests": {test: {"positive": 1} for test in frame}}
    with pytest.raises(StudyError, match="20,000 different patterns"):
        dxreport.load(frame, participants=participants, latent={"tests": []})


def test_drawing_each_person_checks_the_fit_as_drawing_each_pattern_does():
    frame = made_up(400, together=0.3)
    is_every_fifth = (frame.index % 5 == 0).astype(int)
    frame["e"] = frame.c ^ is_every_fifth  # e copies c, but for every fifth person
    frame.loc[::4, "a"] = None
    fitted = modelled(frame, {"dependent": [["a", "b"]]}).latent

    by_pattern = PredictiveChecker(fitted.model, fitted.posterior.draws, 1)
    by_person = PredictiveChecker(fitted.model, fitted.posterior.draws, 1)
    for test_set in fitted.model.test_sets():
        by_pattern.add_every_pattern(*test_set)
        by_person.add_person_by_person(*test_set)

    # Index 0 is of the observed data, and index 1 of the replicates, which are drawn differently.
    assert by_person.g_squared[0] == pytest.approx(by_pattern.g_squared[0])
    assert by_person.agreement[0] == pytest.approx(by_pattern.agreement[0], abs=1e-6)
    assert by_person.g_squared[1].mean() == pytest.approx(by_pattern.g_squared[1].mean(), rel=0.04)
    spread_by_pattern = by_pattern.agreement[1].std(axis=0)
    assert by_person.agreement[1].std(axis=0) == pytest.approx(spread_by_pattern, rel=0.12)

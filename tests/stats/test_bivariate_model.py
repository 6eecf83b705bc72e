"""These tests compare the bivariate model with lme4, and with cases whose answer is known."""

import numpy as np
import pytest

from dxreport.stats import bivariate


def fit_review(review):
    """Fit the bivariate model to the counts of a review that R simulated."""
    return bivariate.fit(np.array(review["correct"], float), np.array(review["totals"], float))


@pytest.mark.parametrize("index", range(10))
def test_fit_agrees_with_glmer(from_r, index):
    """Where glmer's full fit is singular and not clearly better, its uncorrelated fit is used."""
    review = from_r["reviews"][index]
    model = fit_review(review)
    assert model.correlated == review["correlated"]
    assert model.mean == pytest.approx(review["mean"], abs=1e-3)
    assert np.sqrt(np.diag(model.mean_covariance)) == pytest.approx(review["error"], abs=1e-3)
    assert model.tau == pytest.approx(review["tau"], abs=1e-3)
    if model.correlated:
        assert model.correlation == pytest.approx(review["correlation"], abs=1e-3)


def test_with_vast_counts_the_fit_is_that_of_the_observed_logits():
    """Sampling error vanishes, which leaves the normal model's estimates: the mean and the SD."""
    logits = np.random.default_rng(1).multivariate_normal([1.5, 2], [[0.5, -0.2], [-0.2, 0.6]], 8)
    correct = np.round(1e12 / (1 + np.exp(-logits)))
    model = bivariate.fit(correct, np.full((8, 2), 1e12))
    assert model.correlated
    assert model.mean == pytest.approx(logits.mean(axis=0), abs=1e-4)
    assert model.tau == pytest.approx(logits.std(axis=0), abs=1e-4)


def test_a_correlation_of_minus_one_leaves_no_variance_of_accuracy():
    logits = np.linspace(-1, 1, 9)[:, None] * [1, -0.7] + [1.5, 2]
    correct = np.round(500 / (1 + np.exp(-logits)))
    model = bivariate.fit(correct, np.full((9, 2), 500.0))
    assert model.is_on_boundary
    assert bivariate.hsroc(model)["hsroc_variance_accuracy"] == 0


def test_no_false_positive_anywhere_leaves_sensitivity_estimable():
    totals = np.full((4, 2), 50.0)
    model = bivariate.fit(np.array([[40.0, 50], [41, 50], [39, 50], [40, 50]]), totals)
    assert model.mean == pytest.approx([np.log(4), np.inf])
    assert not model.has_finite_means
    assert not model.correlated


def test_the_prediction_region_surrounds_the_confidence_region(from_r):
    review = from_r["reviews"][0]
    model = fit_review(review)
    confidence_region = bivariate.region(model, 0.95, prediction=False)
    prediction_region = bivariate.region(model, 0.95, prediction=True)
    for inner, outer in zip(confidence_region, prediction_region, strict=True):
        assert 0 < outer.min() < inner.min() < inner.max() < outer.max() < 1

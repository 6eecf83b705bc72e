"""The model of several groups, against lme4 1.1-31 (joint_reviews.R)."""

import json
from pathlib import Path

import numpy as np
import pytest

from dxreport.stats import bivariate, mixed

REVIEWS = json.loads((Path(__file__).parent / "joint_reviews.json").read_text())


def model_of(review):
    return mixed.Model.of(
        *(np.array(review[name]) for name in ("correct", "totals", "study", "group"))
    )


@pytest.mark.parametrize("review", REVIEWS)
def test_means_errors_and_likelihood_ratios_agree_with_glmer(review):
    model = model_of(review)
    fitted = mixed.best_fit(model)
    assert fitted.parameters[: model.size] == pytest.approx(review["means"], abs=1e-3)
    assert np.linalg.norm(model.root_of_covariance(fitted), axis=1)[: model.size] == pytest.approx(
        review["errors"], abs=1e-3
    )
    statistics = [
        mixed.equality(model, fitted, list(range(side, model.size, 2)))[0] for side in (0, 1)
    ]
    assert statistics == pytest.approx(review["statistics"], abs=1e-3)


def test_the_gradient_is_that_of_the_objective():
    model = model_of(REVIEWS[3])
    at = model.start(0.5) + np.random.default_rng(1).normal(0, 0.2, 9)
    numeric = [
        (model.objective(at + step)[0] - model.objective(at - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(9)
    ]
    assert model.objective(at)[1] == pytest.approx(numeric, abs=1e-4)


def test_the_hsroc_parameters_give_the_summary_curve_and_the_covariance(from_r):
    """By the definitions of Rutter and Gatsonis (2001), as Harbord et al. (2007) relate them."""
    review = from_r["reviews"][0]
    fit = bivariate.fit(np.array(review["correct"], float), np.array(review["totals"], float))
    accuracy, threshold, shape, of_accuracy, of_threshold = bivariate.hsroc(fit).values()
    means = (
        (threshold + accuracy / 2) * np.exp(-shape / 2),
        -(threshold - accuracy / 2) * np.exp(shape / 2),
    )
    assert means == pytest.approx(fit.mean)
    assert (of_threshold + of_accuracy / 4) * np.exp(-shape) == pytest.approx(fit.between[0, 0])
    assert of_accuracy / 4 - of_threshold == pytest.approx(fit.between[0, 1])

"""These tests compare the model of several groups with lme4 1.1-31 (joint_reviews.R)."""

import json
from pathlib import Path

import numpy as np
import pytest

from dxreport.stats import bivariate, mixed

REVIEWS = json.loads((Path(__file__).parent / "joint_reviews.json").read_text())


def model_of(review):
    """Make the mixed model of a review that R simulated."""
    return mixed.MixedModel.of(
        correct=np.array(review["correct"]),
        totals=np.array(review["totals"]),
        study=np.array(review["study"]),
        group=np.array(review["group"]),
    )


@pytest.mark.parametrize("review", REVIEWS)
def test_means_errors_and_likelihood_ratios_agree_with_glmer(review):
    model = model_of(review)
    fitted = mixed.best_fit(model)
    assert fitted.parameters[: model.mean_count] == pytest.approx(review["means"], abs=1e-3)

    errors = np.linalg.norm(model.root_of_covariance(fitted), axis=1)
    assert errors[: model.mean_count] == pytest.approx(review["errors"], abs=1e-3)

    statistics = []
    for side in (0, 1):
        means_of_side = list(range(side, model.mean_count, 2))
        statistic, _ = mixed.likelihood_ratio_test(model, fitted, means_of_side)
        statistics.append(statistic)
    assert statistics == pytest.approx(review["statistics"], abs=1e-3)


def test_the_gradient_is_that_of_the_objective():
    model = model_of(REVIEWS[3])
    point = model.starting_parameters(0.5) + np.random.default_rng(1).normal(0, 0.2, 9)
    numeric = [
        (model.objective(point + step)[0] - model.objective(point - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(9)
    ]
    _, gradient = model.objective(point)
    assert gradient == pytest.approx(numeric, abs=1e-4)


def test_the_hsroc_parameters_give_the_summary_curve_and_the_covariance(from_r):
    """The definitions are Rutter and Gatsonis's (2001), as Harbord et al. (2007) relate them."""
    review = from_r["reviews"][0]
    fit = bivariate.fit(np.array(review["correct"], float), np.array(review["totals"], float))
    accuracy, threshold, shape, accuracy_variance, threshold_variance = bivariate.hsroc(
        fit
    ).values()
    means = (
        (threshold + accuracy / 2) * np.exp(-shape / 2),
        -(threshold - accuracy / 2) * np.exp(shape / 2),
    )
    assert means == pytest.approx(fit.mean)
    logit_se_variance = (threshold_variance + accuracy_variance / 4) * np.exp(-shape)
    assert logit_se_variance == pytest.approx(fit.between_covariance[0, 0])
    covariance = accuracy_variance / 4 - threshold_variance
    assert covariance == pytest.approx(fit.between_covariance[0, 1])

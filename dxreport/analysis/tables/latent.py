"""This module fits a latent-class model where there is no reference standard.

The model's posterior draws then give a table for each test in each population.
"""

from typing import NamedTuple

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.tables.counts import estimate_sample
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.latent.model import UNKNOWN, LatentClassModel, beta_between
from dxreport.stats.latent.sampler import Posterior, sample_posterior
from dxreport.study.model import People, Study
from dxreport.study.problems import count_with_noun, quoted, single_error
from dxreport.study.spec.imperfect import Latent, Prior, Priors

NOT_CONVERGED = "the chains of the latent-class model did not agree"
FLAT_PRIOR = (1, 1)


class LatentFit(NamedTuple):
    """A `LatentFit` holds a study's latent-class model and the draws from its posterior."""

    tests: list[str]
    populations: list[str]  # those in which anyone has a result
    model: LatentClassModel
    posterior: Posterior
    incomplete: int  # the number of people who lack a positive or negative result on some test


def _beta_parameters(prior: Prior | None) -> tuple[float, float]:
    """Return the two parameters of a prior's beta distribution, which is flat if none is given."""
    if prior is None:
        return FLAT_PRIOR
    if prior.between:
        return beta_between(*prior.between)
    return prior.beta[0], prior.beta[1]


def _set_up_model(latent: Latent, people: People) -> tuple[LatentClassModel, list[str]]:
    """Return the model of these people's results, and the ids of the populations that are in it."""
    tests = list(people.tests_without_reference)
    # Each row of `patterns` holds a population's index and then a result of each test.
    patterns, counts = people.patterns()
    present, population_of_pattern = np.unique(patterns[:, 0], return_inverse=True)
    populations = [people.populations[position] for position in present]

    # The model takes its items to err independently. An item is one test, or a dependent pair.
    items = [tuple(map(tests.index, pair)) for pair in latent.dependent]
    in_a_pair = {position for pair in items for position in pair}
    items += [(position,) for position in range(len(tests)) if position not in in_a_pair]

    stated = [latent.priors.get(test) or Priors() for test in tests]
    sensitivity_priors = [_beta_parameters(priors.sensitivity) for priors in stated]
    specificity_priors = [_beta_parameters(priors.specificity) for priors in stated]
    prevalence_priors = [_beta_parameters(latent.prevalences.get(name)) for name in populations]
    model = LatentClassModel(
        items,
        patterns[:, 1:],
        population_of_pattern,
        counts,
        np.array([sensitivity_priors, specificity_priors], float),
        np.array(prevalence_priors, float),
    )
    return model, populations


def _refuse_if_it_cannot_be_fitted(study: Study, model: LatentClassModel, tests: list[str]) -> None:
    """Raise `StudyError` if the model cannot be fitted to these data with these priors.

    That is so if a test has no positive or negative result, if the tests' Youden indices at their
    prior means add up to less than zero, or if the model is not identified.
    """
    for position, test in enumerate(tests):
        if (model.patterns[:, position] == UNKNOWN).all():
            message = (
                f"{quoted(test)} has no positive or negative result. Check its `column`, or "
                "remove it"
            )
            raise single_error(study.place_of("participants", "tests", test), message)

    prior_means = model.priors[..., 0] / model.priors.sum(axis=-1)
    prior_youden_indices = prior_means.sum(axis=0) - 1
    if prior_youden_indices.sum() < -1e-9:  # Flat priors give 0, but for rounding error.
        message = (
            "these priors put the tests below chance on the whole, and the model takes the cases "
            "to be the class that tests positive. Check that each `beta` gives the count of right "
            "results first"
        )
        raise single_error(study.place_of("latent", "priors"), message)

    _, unidentified = model.unidentified_counts
    if unidentified:
        message = (
            f"the latent-class model is not identified: it has {model.parameter_count} parameters, "
            f"and the data and priors fix {model.parameter_count - unidentified}. Give at least "
            f"{count_with_noun(unidentified, 'more informative prior')} under `priors`, add "
            "another test or a population with another prevalence, or drop a `dependent` pair"
        )
        raise single_error(study.place_of("latent"), message)


def fit_latent(study: Study) -> LatentFit | None:
    """Fit the study's latent-class model, or return None if it asks for none."""
    if not (study.latent and study.people):
        return None
    tests = list(study.people.tests_without_reference)
    model, populations = _set_up_model(study.latent, study.people)
    _refuse_if_it_cannot_be_fitted(study, model, tests)

    lacks_a_result = (model.patterns == UNKNOWN).any(axis=1)
    incomplete = int(model.counts[lacks_a_result].sum())
    posterior = sample_posterior(model, study.analysis.seed)
    return LatentFit(tests, populations, model, posterior, incomplete)


def latent_tables(study: Study, fitted: LatentFit) -> list[TableResult]:
    """Return a table for each test in each population, estimated from the model's draws.

    If the chains did not converge, the tables are still returned, but nothing in them is estimable.
    """
    draws = fitted.posterior.draws
    accuracy = fitted.model.accuracy(draws.chances)  # by draw, then by side, then by test
    tables = []
    for position, test in enumerate(fitted.tests):
        sensitivity = accuracy[:, 0, position]
        specificity = accuracy[:, 1, position]
        for prevalence, population in zip(draws.prevalences.T, fitted.populations, strict=True):
            if fitted.posterior.has_converged:
                cells = Cells.from_accuracy(sensitivity, specificity, prevalence)
                drawn = sampling.from_posterior(cells)
            else:
                drawn = sampling.not_estimable(NOT_CONVERGED)
            tables.append(estimate_sample(study, (test, population), drawn, "latent"))
    return tables

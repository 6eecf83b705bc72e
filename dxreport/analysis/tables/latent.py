"""Participants with no reference standard: a latent-class model, and from it a table for each test and population."""

from typing import NamedTuple

import numpy as np

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.tables.counts import estimate_sample
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.latent.model import UNKNOWN, Model, beta_between
from dxreport.stats.latent.sampler import Posterior, sample
from dxreport.study.model import People, Study
from dxreport.study.problems import counted, quoted, refusal
from dxreport.study.spec.imperfect import Latent, Prior, Priors

NOT_CONVERGED = "the chains of the latent-class model did not agree"


class Fitted(NamedTuple):
    tests: list[str]
    populations: list[str]  # those in which anyone has a result
    model: Model
    posterior: Posterior
    incomplete: int  # the people in it who lack a positive or negative result on some test


def _beta(prior: Prior | None) -> tuple[float, float]:
    if prior is None:
        return 1, 1
    return beta_between(*prior.between) if prior.between else (prior.beta[0], prior.beta[1])


def _model(latent: Latent, people: People) -> tuple[Model, list[str]]:
    tests, (rows, counts) = list(people.unjudged), people.patterns()
    held, population = np.unique(rows[:, 0], return_inverse=True)
    populations = [people.populations[position] for position in held]
    pairs = [tuple(map(tests.index, pair)) for pair in latent.dependent]
    items = pairs + [
        (test,) for test in range(len(tests)) if not any(test in pair for pair in pairs)
    ]
    stated = [latent.priors.get(test) or Priors() for test in tests]
    priors = np.array(
        [[_beta(getattr(each, side)) for each in stated] for side in ("sensitivity", "specificity")]
    )
    of_prevalence = np.array([_beta(latent.prevalences.get(name)) for name in populations], float)
    return Model(
        items, rows[:, 1:], population, counts, priors.astype(float), of_prevalence
    ), populations


def _refuse_if_unfit(study: Study, model: Model, tests: list[str]) -> None:
    place = study.at("latent")
    for test in (
        test
        for position, test in enumerate(tests)
        if (model.patterns[:, position] == UNKNOWN).all()
    ):
        message = (
            f"{quoted(test)} has no positive or negative result. Check its `column`, or remove it"
        )
        raise refusal(study.at("participants", "tests", test), message)
    means = model.priors[..., 0] / model.priors.sum(axis=-1)
    if (means.sum(axis=0) - 1).sum() < -1e-9:
        message = (
            "these priors put the tests below chance on the whole, and the model takes the cases to be the class that "
            "tests positive. Check that each `beta` gives the count of right results first"
        )
        raise refusal(study.at("latent", "priors"), message)
    if free := model.unfixed[1]:
        message = (
            f"the latent-class model is not identified: it has {model.parameters} parameters, and the data and priors "
            f"fix {model.parameters - free}. Give at least {counted(free, 'more informative prior')} under `priors`, "
            "add another test or a population with another prevalence, or drop a `dependent` pair"
        )
        raise refusal(place, message)


def fit_latent(study: Study) -> Fitted | None:
    if not (study.latent and study.people):
        return None
    (model, populations), tests = _model(study.latent, study.people), list(study.people.unjudged)
    _refuse_if_unfit(study, model, tests)
    incomplete = int(model.counts[(model.patterns == UNKNOWN).any(axis=1)].sum())
    return Fitted(tests, populations, model, sample(model, study.analysis.seed), incomplete)


def latent_tables(study: Study, fitted: Fitted) -> list[TableResult]:
    draws, found = fitted.posterior.draws, []
    accuracy = fitted.model.accuracy(draws.chances)
    for position, test in enumerate(fitted.tests):
        for prevalence, population in zip(draws.prevalences.T, fitted.populations, strict=True):
            cells = Cells.from_accuracy(
                accuracy[:, 0, position], accuracy[:, 1, position], prevalence
            )
            drawn = (
                sampling.of_posterior(cells)
                if fitted.posterior.has_converged
                else sampling.declined(NOT_CONVERGED)
            )
            found.append(estimate_sample(study, (test, population), drawn, "latent"))
    return found

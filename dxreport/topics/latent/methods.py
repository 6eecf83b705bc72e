"""This module gives the methods and the citations for a latent-class model."""

from collections.abc import Iterator

import numpy as np

from dxreport.analysis.core.names import population_name, test_phrase
from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import LatentFit
from dxreport.report import numbers
from dxreport.report.section import TWO_BY_TWO_MEASURES, IntervalMethod, Statement, verbatim
from dxreport.stats.estimate import Method
from dxreport.stats.latent.fit import REPLICATES

HUI = Citation(
    "Hui and Walter",
    1980,
    "Hui SL, Walter SD. Estimating the error rates of diagnostic tests. "
    "Biometrics 1980;36:167–171.",
)
JOSEPH = Citation(
    "Joseph et al.",
    1995,
    "Joseph L, Gyorkos TW, Coupal L. Bayesian estimation of disease prevalence and the parameters "
    "of diagnostic tests in the absence of a gold standard. Am J Epidemiol 1995;141:263–272.",
)

INTERVALS = {
    Method.POSTERIOR: IntervalMethod(
        "Equal-tailed credible interval, from the posterior draws", is_random=True
    )
}

# Every measure of a table comes from the model, so most of these are printed if any is shown.
MODEL = Statement(
    "latent-model",
    "With no reference standard, we fitted a two-class latent model with one sensitivity and "
    "specificity for each test and one prevalence for each {population} ({}), in Bayesian form "
    "({}).",
    cites=(HUI, JOSEPH),
    also_for=TWO_BY_TWO_MEASURES,
)
DEPENDENT_PAIRS = Statement(
    "latent-dependence",
    "A pair that errs together was one item with four results.",
    also_for=TWO_BY_TWO_MEASURES,
)
POSTERIOR_MEDIANS = Statement(
    "latent-medians",
    "Estimates are posterior medians, and each derived measure has its own.",
    also_for=TWO_BY_TWO_MEASURES,
)
CHECK_OF_FIT = Statement(
    "latent-fit",
    f"Fit was checked against {REPLICATES:,} posterior predictive samples, by G² and by each "
    "pair's agreement.",
    also_for=("latent-fit",),
)


def _named_priors(results: Results, fitted: LatentFit) -> list[tuple[str, np.ndarray]]:
    """Return each parameter of the model in words, with the a and b of its beta prior."""
    study = results.study
    priors = []
    for measure, prior_by_test in zip(results.plan.words.sides, fitted.model.priors, strict=True):
        for test, prior in zip(fitted.tests, prior_by_test, strict=True):
            priors.append((f"{measure} of {test_phrase(study, test)}", prior))
    for population, prior in zip(fitted.populations, fitted.model.prevalence_priors, strict=True):
        priors.append((f"prevalence in {population_name(study, population)}", prior))
    return priors


def _describe_priors(results: Results, fitted: LatentFit) -> str:
    """Return a sentence that gives each prior which is not flat, to four significant digits."""
    priors = _named_priors(results, fitted)
    phrases = []
    for parameter, prior in priors:
        is_flat = (prior == 1).all()
        if not is_flat:
            shapes = ", ".join(numbers.write_unrounded(float(f"{shape:.4g}")) for shape in prior)
            phrases.append(f"Beta({shapes}) for the {parameter}")
    if not phrases:
        return "All priors were flat."
    ending = "; the rest were flat." if len(phrases) < len(priors) else "."
    return f"Priors were {numbers.join(phrases)}" + ending


def _describe_sampler(fitted: LatentFit) -> str:
    """Return a sentence on how the posterior was sampled, and how well the chains agreed."""
    posterior = fitted.posterior
    r_hat = numbers.write_fixed(posterior.r_hat, 2)
    return (
        f"A Gibbs sampler with differential-evolution steps ran {posterior.chains} chains of "
        f"{posterior.iterations:,} iterations after warm-up (greatest R-hat {r_hat}), with the "
        "Youden indices held to a positive sum."
    )


def statements(results: Results) -> Iterator[Statement]:
    """Yield the sentences on the model, its priors, its sampler and its fit, if there is one."""
    fitted = results.latent
    if fitted is None:
        return
    yield MODEL
    # An item of the model is one test, or two that err together.
    if any(len(item) > 1 for item in fitted.model.items):
        yield DEPENDENT_PAIRS
    priors = _describe_priors(results, fitted)
    yield Statement("latent-priors", verbatim(priors), also_for=TWO_BY_TWO_MEASURES)
    sampler = _describe_sampler(fitted)
    yield Statement("latent-sampler", sampler, also_for=TWO_BY_TWO_MEASURES, is_random=True)
    yield POSTERIOR_MEDIANS
    if fitted.incomplete:
        people = numbers.write_count(fitted.incomplete, "person")
        text = f"For {people}, the likelihood held only the results that were positive or negative."
        yield Statement("latent-incomplete-results", verbatim(text), also_for=TWO_BY_TWO_MEASURES)
    if fitted.posterior.has_converged:
        yield CHECK_OF_FIT

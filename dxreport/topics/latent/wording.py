"""This module words the findings and the cautions of a latent-class model."""

from collections.abc import Iterator

from dxreport.analysis.core import differences
from dxreport.analysis.core.names import population_phrase, test_phrase
from dxreport.analysis.core.sentences import (
    MOST_NAMED,
    Caution,
    Placed,
    Quote,
    Sentence,
    as_findings,
    compose,
    named_or_counted,
)
from dxreport.analysis.results import Results, Wording
from dxreport.analysis.tables.latent import LatentFit
from dxreport.stats.latent.identification import find_weak_identification
from dxreport.topics.latent.analysis import LatentClasses

# This follows the differences between tests, on page one and beneath their table.
NOTE_ON_POSTERIOR_MEDIANS = (
    "Each is a posterior median, and need not equal the difference between the two estimates."
)

NOT_CONVERGED = Caution(
    "latent-not-converged",
    "The chains of the latent-class model did not agree, so {where} has no estimates.",
    advice="The data barely identify the model. Add informative `priors`, a test or a population, "
    "or drop a `dependent` pair.",
)
POOR_FIT = Caution(
    "latent-fit",
    "The latent-class model did not fit the data, so its estimates may be biased. The pair most at "
    "fault was {where}.",
    advice="If they can err together, list the pair under `dependent`.",
)
NOT_IDENTIFIED = Caution(
    "latent-priors",
    "The data alone do not identify {where}, so its estimates rest on the priors however large the "
    "sample.",
)
WEAKLY_IDENTIFIED = NOT_IDENTIFIED._replace(
    template="The data may not identify the latent-class model, because {where}, so its estimates "
    "may rest largely on the priors.",
    advice="Add a test, a population with another prevalence, or informative `priors`.",
)
MODEL_ASSUMPTIONS = Caution(
    "latent-assumptions",
    "There was no reference standard, so the condition is whatever the tests detect in common. The "
    "model takes {where}.",
)


def _describe_prevalences(results: Results) -> list[Sentence]:
    """State each population's prevalence, unless they are many or there is no converged model."""
    population_count = len(results.by_population)
    if not results.of(LatentClasses).goodness_of_fit or population_count > MOST_NAMED:
        return []
    template = "{share} in {where}" if population_count > 1 else "{share}"
    prevalences = []
    for population, tables in results.by_population.items():
        # The model gives all the tables of a population the same prevalence.
        share = Quote("prevalence", tables[0].values["prevalence"], interval=True)
        where = population_phrase(results.study, population)
        prevalences += compose(template, share=share, where=where)
    return compose("The model put the prevalence at {each}.", each=prevalences)


def _describe_differences(results: Results) -> list[Sentence]:
    """State how the lead table's test differs from the first few others, by the model."""
    lead = results.lead_table
    if lead is None:
        return []
    all_pairs = results.of(LatentClasses).pairs
    pairs = [pair for pair in all_pairs if lead.test in (pair.first.test, pair.second.test)]
    if not pairs:
        return []
    sentences: list[Sentence] = []
    for pair in pairs[: differences.MOST_OTHER_TESTS]:
        first = test_phrase(results.study, pair.first.test)
        second = test_phrase(results.study, pair.second.test)
        sentences += differences.describe_test_differences(
            pair.values, first, second, "by the model"
        )
    return sentences + compose(NOTE_ON_POSTERIOR_MEDIANS)


def findings(results: Results) -> Iterator[Placed]:
    """State the prevalences that the model found, and the differences between its tests."""
    yield from as_findings("latent-prevalence", _describe_prevalences(results))
    if not results.study.comparisons:
        yield from as_findings("latent-tests", _describe_differences(results))


def _caution_on_identification(fitted: LatentFit, test_names: list[str]) -> list[Placed]:
    """Caution if the data do not identify the model, or may not, so that it rests on its priors."""
    unidentified_by_data, _ = fitted.model.unidentified_counts
    if unidentified_by_data:
        return NOT_IDENTIFIED.about("the latent-class model")

    weakness = find_weak_identification(fitted.model, fitted.posterior.draws)
    if not weakness:
        return []
    reasons = []
    if weakness.prevalences_are_alike:
        reasons += compose("the prevalence could be the same in every {population}")
    if weakness.tests_near_chance:
        names = [test_names[test] for test in weakness.tests_near_chance]
        tests = named_or_counted(names, "tests")
        reasons += compose("{tests} could be no better than chance", tests=tests)
    return WEAKLY_IDENTIFIED.about(Sentence("", "{reasons}", {"reasons": reasons}))


def _list_assumptions(fitted: LatentFit, test_names: list[str]) -> list[str]:
    """Return what the model assumes of the tests, in phrases that follow "The model takes"."""
    dependent_pairs = []
    for item in fitted.model.items:  # An item is one test, or two that err together.
        if len(item) > 1:
            dependent_pairs.append(" with ".join(test_names[test] for test in item))
    independence = "them to err independently"
    if dependent_pairs:
        independence += f", but for {' and '.join(dependent_pairs)}"

    assumptions = [independence]
    if len(fitted.populations) > 1:
        assumptions.append("each to be as accurate in every population")
    return assumptions


def cautions(results: Results) -> Iterator[Placed]:
    """Caution about a model's fit, its reliance on priors and its assumptions.

    A model whose chains did not converge has no estimates, and that is its only caution.
    """
    analysis = results.of(LatentClasses)
    fitted = analysis.fitted
    if fitted is None:
        return
    goodness = analysis.goodness_of_fit
    if goodness is None:
        yield from NOT_CONVERGED.about("this study")
        return

    test_names = [test_phrase(results.study, test) for test in fitted.tests]
    if goodness.fails:
        yield from POOR_FIT.about([test_names[test] for test in goodness.worst_pair])
    yield from _caution_on_identification(fitted, test_names)
    yield from MODEL_ASSUMPTIONS.about(_list_assumptions(fitted, test_names))


WORDING = Wording(findings=findings, cautions=cautions)

"""TODO"""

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
from dxreport.stats.latent.identification import find_weak_identification
from dxreport.topics.latent.analysis import LatentClasses

OWN_MEDIANS = "Each is a posterior median, and need not equal the difference between the two tests' estimates."


NOT_CONVERGED = Caution(
    "latent-not-converged",
    "The chains of the latent-class model did not agree, so {where} has no estimates.",
    "The data barely identify the model. Add informative `priors`, a test or a population, or drop a `dependent` pair.",
)


POOR_FIT = Caution(
    "latent-fit",
    "The latent-class model did not fit the data, so its estimates may be biased. The pair most at fault was {where}.",
    "If they can err together, list the pair under `dependent`.",
)


FROM_PRIORS = Caution(
    "latent-priors",
    "The data alone do not identify {where}, so its estimates rest on the priors however large the sample.",
)


MAY_BE_FROM_PRIORS = FROM_PRIORS._replace(
    template="The data may not identify the latent-class model, because {where}, so its estimates may rest largely on "
    "the priors.",
    advice="Add a test, a population with another prevalence, or informative `priors`.",
)


ASSUMED = Caution(
    "latent-assumptions",
    (
        "There was no reference standard, so the condition is whatever the tests detect in common. The model "
        "takes {where}."
    ),
)


def cautions(results: Results) -> Iterator[Placed]:
    model = results.of(LatentClasses)
    if not (fitted := model.fitted):
        return
    if model.fit is None:
        yield from NOT_CONVERGED.about("this study")
        return
    names = [test_phrase(results.study, test) for test in fitted.tests]
    if model.fit.fails:
        pair = [names[test] for test in model.fit.worst_pair]
        yield from POOR_FIT.about(pair)
    if fitted.model.unidentified_counts[0]:
        yield from FROM_PRIORS.about("the latent-class model")
    elif weak := find_weak_identification(fitted.model, fitted.posterior.draws):
        reasons = (
            compose("the prevalence could be the same in every {population}")
            if weak.prevalences_are_alike
            else []
        )
        if weak.tests_near_chance:
            tests = named_or_counted([names[test] for test in weak.tests_near_chance], "tests")
            reasons += compose("{tests} could be no better than chance", tests=tests)
        yield from MAY_BE_FROM_PRIORS.about(Sentence("", "{reasons}", {"reasons": reasons}))
    exceptions = [
        " with ".join(names[test] for test in item) for item in fitted.model.items if item[1:]
    ]
    taken = [
        "them to err independently"
        + (f", but for {' and '.join(exceptions)}" if exceptions else "")
    ]
    if len(fitted.populations) > 1:
        taken.append("each to be as accurate in every population")
    yield from ASSUMED.about(taken)


def _prevalences(model: LatentClasses, results: Results) -> list[Sentence]:
    if not model.fit or len(results.by_population) > MOST_NAMED:
        return []
    each, text = [], "{share} in {where}" if len(results.by_population) > 1 else "{share}"
    for population, (table, *_) in results.by_population.items():
        share = Quote("prevalence", table.values["prevalence"], interval=True)
        each += compose(text, share=share, where=population_phrase(results.study, population))
    return compose("The model put the prevalence at {each}.", each=each)


def findings(results: Results) -> Iterator[Placed]:
    model = results.of(LatentClasses)
    yield from as_findings("latent-prevalence", _prevalences(model, results))
    lead = results.lead_table
    own = [
        pair for pair in model.pairs if lead and lead.test in (pair.first.test, pair.second.test)
    ]
    for pair in own[: differences.MOST_OTHER_TESTS]:
        first, second = (
            test_phrase(results.study, table.test) for table in (pair.first, pair.second)
        )
        stated = differences.describe_test_differences(pair.values, first, second, "by the model")
        yield from as_findings("latent-tests", stated)
    if own:
        yield from as_findings("latent-tests", compose(OWN_MEDIANS))


WORDING = Wording(findings=findings, cautions=cautions)

"""A latent-class model: how it fits, and what its priors did."""

from collections.abc import Iterator
from typing import NamedTuple

from dxreport.analysis.core.names import population_name, test_name, test_phrase
from dxreport.analysis.core.sentences import Citation, PValue, Quote, Sentence, said
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import Fitted
from dxreport.analysis.topics.latent import LatentClasses
from dxreport.report import numbers, tables
from dxreport.report.document import Cell, Table
from dxreport.report.figures import priors
from dxreport.report.prose import Piece, aside, introduce, state
from dxreport.report.section import IntervalMethod, SectionKind, Statement, verbatim
from dxreport.report.sections.accuracy import OF_A_TABLE
from dxreport.report.style import worded
from dxreport.stats.estimate import Method
from dxreport.stats.latent.fit import REPLICATES, Fit
from dxreport.stats.latent.model import UNKNOWN

SIGNS = {1: "+", 0: "−", UNKNOWN: "?"}
MOST_PATTERNS = 40
PATTERNS = "Numbers of {people} with each pattern of results, observed and expected by the model"
TOGETHER = ", in all {populations} together."

HUI = Citation(
    "Hui and Walter",
    1980,
    "Hui SL, Walter SD. Estimating the error rates of diagnostic tests. Biometrics 1980;36:167–171.",
)
JOSEPH = Citation(
    "Joseph et al.",
    1995,
    "Joseph L, Gyorkos TW, Coupal L. Bayesian estimation of disease prevalence and the parameters of diagnostic tests "
    "in the absence of a gold standard. Am J Epidemiol 1995;141:263–272.",
)
INTERVALS = {
    Method.POSTERIOR: IntervalMethod(
        "Equal-tailed credible interval, from the posterior draws", random=True
    )
}


class Counted(NamedTuple):
    group: str  # the population's name, where there are several
    pattern: tuple[int, ...]
    observed: float
    expected: float


def _table(results: Results, fitted: Fitted, counts: list[Counted], caption: str) -> Table:
    kept, rows = _worth_a_row(counts), []
    for group, pattern, observed, expected in kept:
        signs = [Cell(SIGNS[result]) for result in pattern]
        rows.append((group, [*signs, *tables.counts(observed), Cell(numbers.fixed(expected, 1))]))
    heads = tables.header(
        *(test_name(results.study, test) for test in fitted.tests), "Observed", "Expected"
    )
    notes = [
        "+, positive; −, negative"
        + ("; ?, missing or indeterminate." if fitted.incomplete else ".")
    ]
    if len(kept) < len(counts):
        notes.append("A pattern is left out if it was not seen and was expected less than once.")
    return Table(
        worded(caption), heads, tables.grouped_rows(rows), notes, text_columns=len(fitted.tests)
    )


def _counted(results: Results, fitted: Fitted, fit: Fit) -> list[Counted]:
    """List each population's patterns, the complete ones first."""
    found, places = [], [results.populations[name] for name in fitted.populations]
    for stratum in sorted(
        fit.strata, key=lambda each: (places[each.population], (each.patterns[0] == UNKNOWN).sum())
    ):
        group = (
            population_name(results.study, fitted.populations[stratum.population])
            if fitted.populations[1:]
            else ""
        )
        for pattern, observed, expected in zip(*stratum[1:], strict=True):
            found.append(Counted(group, tuple(pattern), observed, expected))
    return found


def _added_up(counts: list[Counted]) -> list[Counted]:
    totals: dict[tuple[int, ...], Counted] = {}
    for _, pattern, observed, expected in counts:
        earlier = totals.get(pattern, Counted("", pattern, 0, 0))
        totals[pattern] = Counted(
            "", pattern, earlier.observed + observed, earlier.expected + expected
        )
    return list(totals.values())


def _worth_a_row(counts: list[Counted]) -> list[Counted]:
    """Keep every pattern that was seen. A long table drops those that were neither seen nor expected."""
    if len(counts) <= MOST_PATTERNS:
        return counts
    return [each for each in counts if each.observed or each.expected >= 1]


def _of_the_fit(topic: LatentClasses, fitted: Fitted, fit: Fit) -> list[Sentence]:
    assert topic.test_of_fit is not None
    text = "The check of the model's fit gave G² = {size}, with a posterior predictive {p}."
    if not (fitted.model.has_spare_degrees or fit.fails):
        text = "The model has as many parameters as the data can fix, so its fit says little of its assumptions."
    return said(
        text, size=Quote("latent_fit", topic.test_of_fit), p=PValue("latent_fit", topic.test_of_fit)
    )


def _pieces(results: Results) -> list[Piece]:
    topic = results.topic(LatentClasses)
    if not (topic.fitted and topic.fit):
        return []
    counts = _counted(results, topic.fitted, topic.fit)
    patterns, by_population = [_table(results, topic.fitted, counts, f"{PATTERNS}.")], []
    if len(counts) > MOST_PATTERNS and len(topic.fitted.populations) > 1:
        together = _added_up(counts)
        patterns, by_population = (
            [_table(results, topic.fitted, together, PATTERNS + TOGETHER)],
            patterns,
        )
    plots = {"priors": priors.figures(results, topic.fitted)}
    return [
        *state(_of_the_fit(topic, topic.fitted, topic.fit), {"patterns": patterns}),
        *introduce("The priors are set beside the posterior distributions", plots),
        *aside(
            introduce("The patterns are given for each {population}", {"patterns": by_population})
        ),
    ]


def _priors(results: Results, fitted: Fitted) -> str:
    study, model, stated = results.study, fitted.model, []
    subjects = [
        f"{side} of {test_phrase(study, test)}"
        for side in results.plan.words.sides
        for test in fitted.tests
    ]
    subjects += [f"prevalence in {population_name(study, name)}" for name in fitted.populations]
    for subject, beta in zip(
        subjects, [*model.priors.reshape(-1, 2), *model.prevalence_priors], strict=True
    ):
        if (beta != 1).any():
            stated.append(
                f"Beta({', '.join(numbers.plain(float(f'{each:.4g}')) for each in beta)}) for the {subject}"
            )
    if not stated:
        return "All priors were flat."
    return f"Priors were {numbers.join(stated)}" + (
        "; the rest were flat." if len(stated) < len(subjects) else "."
    )


def _methods(results: Results) -> Iterator[Statement]:
    if not (fitted := results.latent):
        return
    text = (
        "With no reference standard, we fitted a two-class latent model with one sensitivity and specificity for each "
        "test and one prevalence for each {population} ({}), in Bayesian form ({})."
    )
    yield Statement(160, text, (HUI, JOSEPH), OF_A_TABLE)
    if any(item[1:] for item in fitted.model.items):
        yield Statement(
            161, "A pair that errs together was one item with four results.", also_for=OF_A_TABLE
        )
    yield Statement(162, verbatim(_priors(results, fitted)), also_for=OF_A_TABLE)
    posterior = fitted.posterior
    text = (
        f"A Gibbs sampler with differential-evolution steps ran {posterior.chains} chains of {posterior.iterations:,} "
        f"iterations after warm-up (greatest R-hat {numbers.fixed(posterior.r_hat, 2)}), with the Youden indices held "
        "to a positive sum."
    )
    yield Statement(163, text, also_for=OF_A_TABLE, random=True)
    yield Statement(
        166,
        "Estimates are posterior medians, and each derived measure has its own.",
        also_for=OF_A_TABLE,
    )
    if fitted.incomplete:
        text = f"For {numbers.plural(fitted.incomplete, 'person')}, the likelihood held only the results that were"
        yield Statement(164, verbatim(f"{text} positive or negative."), also_for=OF_A_TABLE)
    if posterior.has_converged:
        text = f"Fit was checked against {REPLICATES:,} posterior predictive samples, by G² and by each pair's agreement."
        yield Statement(165, text, also_for=("latent-fit",))


SECTION = SectionKind("latent", "The latent-class model", _pieces, _methods, INTERVALS)

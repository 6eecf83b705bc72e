"""A latent-class model: how it fits, and what its priors did."""

from collections.abc import Iterator

from dxreport.analysis.core.names import population_name, test_name, test_phrase
from dxreport.analysis.core.sentences import Citation, PValue, Quote, Sentence, said
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import Fitted
from dxreport.analysis.topics.latent import LatentClasses
from dxreport.report import numbers, tables
from dxreport.report.document import Cell, Table
from dxreport.report.figures import priors
from dxreport.report.prose import Piece, present
from dxreport.report.section import SectionKind, Statement, verbatim
from dxreport.report.sections.accuracy import OF_A_TABLE
from dxreport.report.style import worded
from dxreport.stats.estimate import Method
from dxreport.stats.latent.fit import REPLICATES, Fit
from dxreport.stats.latent.model import UNKNOWN

SIGNS = {1: "+", 0: "−", UNKNOWN: "?"}
MOST_PATTERNS = 40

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
    Method.POSTERIOR: Statement(
        347,
        "The model's estimates are posterior medians, with equal-tailed credible intervals. A difference, ratio or "
        "other derived measure has its own median, which need not follow exactly from those of its parts.",
    )
}


def _patterns(results: Results, fitted: Fitted, fit: Fit) -> Table:
    """Of many, the commonest."""
    complete_first = sorted(fit.strata, key=lambda each: (each.population, (each.patterns[0] == UNKNOWN).sum()))
    found = [(each.population, *row) for each in complete_first for row in zip(*each[1:], strict=True)]
    kept = sorted(sorted(range(len(found)), key=lambda at: -max(found[at][2:]))[:MOST_PATTERNS])
    rows = []
    for population, pattern, observed, expected in (found[at] for at in kept):
        group = population_name(results.study, fitted.populations[population]) if fitted.populations[1:] else ""
        cells = [
            *(Cell(SIGNS[result]) for result in pattern),
            *tables.counts(observed),
            Cell(numbers.fixed(expected, 1)),
        ]
        rows.append((group, cells))
    heads = tables.header(*(test_name(results.study, test) for test in fitted.tests), "Observed", "Expected")
    notes = ["+, positive; −, negative" + ("; ?, missing or indeterminate." if fitted.incomplete else ".")]
    if len(kept) < len(found):
        notes.append(f"These are the {len(kept)} commonest of {len(found):,} patterns; results.csv holds them all.")
    caption = worded("Numbers of {people} with each pattern of results, observed and expected by the model.")
    return Table(caption, heads, tables.grouped_rows(rows), notes, text_columns=len(fitted.tests))


def _of_the_fit(topic: LatentClasses, fitted: Fitted, fit: Fit) -> list[Sentence]:
    assert topic.test_of_fit is not None
    outcome = "did not fit the data" if fit.fails else "showed no clear lack of fit"
    text = f"It {outcome} (G² = {{size}}; posterior predictive {{p}})."
    if not (fitted.model.has_spare_degrees or fit.fails):
        text = "It has as many parameters as the data can fix, so its fit says little of its assumptions."
    return said(text, size=Quote("latent_fit", topic.test_of_fit), p=PValue("latent_fit", topic.test_of_fit))


def _pieces(results: Results) -> list[Piece]:
    topic = results.topic(LatentClasses)
    if not (topic.fitted and topic.fit):
        return []
    opening = topic.prevalences(results) or said("The model had a prevalence for each {population}.")
    result = opening + _of_the_fit(topic, topic.fitted, topic.fit)
    patterns = [_patterns(results, topic.fitted, topic.fit)]
    return present(result, {"patterns": patterns, "priors": priors.figures(results, topic.fitted)})


def _priors(results: Results, fitted: Fitted) -> str:
    study, model, stated = results.study, fitted.model, []
    subjects = [f"{side} of {test_phrase(study, test)}" for side in results.plan.words.sides for test in fitted.tests]
    subjects += [f"prevalence in {population_name(study, name)}" for name in fitted.populations]
    for subject, beta in zip(subjects, [*model.priors.reshape(-1, 2), *model.prevalence_priors], strict=True):
        if (beta != 1).any():
            stated.append(f"Beta({', '.join(numbers.plain(float(f'{each:.4g}')) for each in beta)}) for the {subject}")
    if not stated:
        return "All priors were flat."
    return f"Priors were {numbers.join(stated)}" + ("; the rest were flat." if len(stated) < len(subjects) else ".")


def _methods(results: Results) -> Iterator[Statement]:
    if not (fitted := results.latent):
        return
    text = (
        "With no reference standard, we fitted a two-class latent model with one sensitivity and specificity for each "
        "test and one prevalence for each {population} ({}), in Bayesian form ({})."
    )
    yield Statement(105, text, (HUI, JOSEPH), OF_A_TABLE)
    if any(item[1:] for item in fitted.model.items):
        yield Statement(106, "A pair that errs together was one item with four results.", also_for=OF_A_TABLE)
    yield Statement(107, verbatim(_priors(results, fitted)), also_for=OF_A_TABLE)
    posterior = fitted.posterior
    text = (
        f"A Gibbs sampler with differential-evolution steps ran {posterior.chains} chains of {posterior.iterations:,} "
        f"iterations after warm-up (greatest R-hat {numbers.fixed(posterior.r_hat, 2)}), with the Youden indices held "
        "to a positive sum."
    )
    yield Statement(108, text, also_for=OF_A_TABLE, random=True)
    if fitted.incomplete:
        text = f"For {numbers.plural(fitted.incomplete, 'person')}, the likelihood held only the results that were"
        yield Statement(109, verbatim(f"{text} positive or negative."), also_for=OF_A_TABLE)
    if posterior.has_converged:
        text = (
            f"Fit was checked against {REPLICATES:,} posterior predictive samples, by G² and by each pair's agreement."
        )
        yield Statement(215, text, also_for=("latent-fit",))


SECTION = SectionKind("latent", "The latent-class model", _pieces, _methods, INTERVALS)

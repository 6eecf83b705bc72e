"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.names import population_name, test_phrase
from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import LatentFit
from dxreport.report import numbers
from dxreport.report.section import OF_A_TABLE, IntervalMethod, Statement, verbatim
from dxreport.stats.estimate import Method
from dxreport.stats.latent.fit import REPLICATES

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
        "Equal-tailed credible interval, from the posterior draws", is_random=True
    )
}


def _priors(results: Results, fitted: LatentFit) -> str:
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


def statements(results: Results) -> Iterator[Statement]:
    if not (fitted := results.latent):
        return
    text = (
        "With no reference standard, we fitted a two-class latent model with one sensitivity and specificity for each "
        "test and one prevalence for each {population} ({}), in Bayesian form ({})."
    )
    yield Statement("latent-model", text, (HUI, JOSEPH), OF_A_TABLE)
    if any(item[1:] for item in fitted.model.items):
        yield Statement(
            "latent-dependence",
            "A pair that errs together was one item with four results.",
            also_for=OF_A_TABLE,
        )
    yield Statement("latent-priors", verbatim(_priors(results, fitted)), also_for=OF_A_TABLE)
    posterior = fitted.posterior
    text = (
        f"A Gibbs sampler with differential-evolution steps ran {posterior.chains} chains of {posterior.iterations:,} "
        f"iterations after warm-up (greatest R-hat {numbers.fixed(posterior.r_hat, 2)}), with the Youden indices held "
        "to a positive sum."
    )
    yield Statement("latent-sampler", text, also_for=OF_A_TABLE, is_random=True)
    yield Statement(
        "latent-medians",
        "Estimates are posterior medians, and each derived measure has its own.",
        also_for=OF_A_TABLE,
    )
    if fitted.incomplete:
        text = f"For {numbers.plural(fitted.incomplete, 'person')}, the likelihood held only the results that were"
        yield Statement(
            "latent-incomplete-results",
            verbatim(f"{text} positive or negative."),
            also_for=OF_A_TABLE,
        )
    if posterior.has_converged:
        text = f"Fit was checked against {REPLICATES:,} posterior predictive samples, by G² and by each pair's agreement."
        yield Statement("latent-fit", text, also_for=("latent-fit",))

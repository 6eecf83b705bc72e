"""This module gives the sentences of the methods, and the rows on intervals, for pooling."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.intervals import ZOU
from dxreport.report.numbers import write_count
from dxreport.report.section import IntervalMethod, Statement, verbatim
from dxreport.stats.estimate import Method
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts
from dxreport.topics.pooling.analysis.estimates import FEWEST_FOR_WALD
from dxreport.topics.pooling.analysis.joint_fit import LARGEST_ERROR_FOR_DELTA
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.pooling.analysis.pools import Pool
from dxreport.topics.pooling.analysis.robustness import Robustness
from dxreport.topics.prevalences.methods import projection_methods

MOST_TESTS_NAMED = 4  # before one description of a model; any more are only counted
# These words still hold where a test has no overall result but its subgroups were pooled.
REFUSAL_OPENING = "There is no overall pooled result"
METHODS_FOR_FEW_STUDIES = {Method.FEW_STUDIES, Method.FEW_STUDIES_MOVER, Method.WALD_F}

CHU = Citation(
    "Chu and Cole",
    2006,
    "Chu H, Cole SR. Bivariate meta-analysis of sensitivity and specificity with sparse data: "
    "a generalized linear mixed model approach. J Clin Epidemiol 2006;59:1331–1332.",
)
DEEKS = Citation(
    "Deeks et al.",
    2005,
    "Deeks JJ, Macaskill P, Irwig L. The performance of tests of publication bias and other "
    "sample size effects in systematic reviews of diagnostic test accuracy was assessed. "
    "J Clin Epidemiol 2005;58:882–893.",
)
HARBORD = Citation(
    "Harbord et al.",
    2007,
    "Harbord RM, Deeks JJ, Egger M, Whiting P, Sterne JAC. A unification of models for "
    "meta-analysis of diagnostic accuracy studies. Biostatistics 2007;8:239–251.",
)
RUTTER = Citation(
    "Rutter and Gatsonis",
    2001,
    "Rutter CM, Gatsonis CA. A hierarchical regression approach to meta-analysis of diagnostic "
    "test accuracy evaluations. Stat Med 2001;20:2865–2884.",
)

WALD_INTERVAL = IntervalMethod(
    "Pooled: Wald, on the logit scale for proportions and the log scale for ratios"
)
HOW_WIDENED = (
    f"widened where a logit's standard error passed {LARGEST_ERROR_FOR_DELTA}, "
    "to take in limits recovered from the two proportions' own"
)
INTERVALS = {
    Method.PREDICTION: IntervalMethod(
        "Prediction for a new setting: Student's t, on k − 2 degrees of freedom for k samples",
        is_random=True,
    ),
    Method.BIVARIATE: WALD_INTERVAL,
    Method.SEPARATE: WALD_INTERVAL,
    Method.JOINT: IntervalMethod("Pooled: delta method"),
    Method.FEW_STUDIES: IntervalMethod(
        f"Pooled: Student's t where there were fewer than {FEWEST_FOR_WALD} samples, "
        "on k − 2 degrees of freedom for k samples"
    ),
    Method.JOINT_MOVER: IntervalMethod(f"Pooled: delta method, {HOW_WIDENED}", (ZOU,)),
    Method.FEW_STUDIES_MOVER: IntervalMethod(
        f"Pooled: delta method with Student's t, {HOW_WIDENED}", (ZOU,)
    ),
    Method.DEEKS: IntervalMethod("Student's t"),
    Method.OUTER_CORNERS: IntervalMethod(
        "Pooled: from the outer limits of sensitivity and specificity, "
        "where one of them is 0 or 100%"
    ),
}


def pools_in_order(results: Results) -> list[Pool]:
    """Return every test's pool, refused or not, in the order in which the report lists tests."""
    pools = results.of(Pooling).pools.values()
    return sorted(pools, key=lambda pool: results.tests[pool.test])


def describe_models(results: Results) -> str:
    """Say which model was fitted to each test, or why none was.

    Tests with the same description share it. The text is empty if pooling was not asked for.
    """
    pools = pools_in_order(results)
    if len(pools) == 1:
        return pools[0].describe(REFUSAL_OPENING)

    names_by_description: dict[str, list[str]] = {}
    for pool in pools:
        names_by_description.setdefault(pool.describe(REFUSAL_OPENING), []).append(pool.test_name)
    sentences = []
    for description, names in names_by_description.items():
        if len(names) <= MOST_TESTS_NAMED:
            subject = "; ".join(names)
        else:
            subject = write_count(len(names), "test")
        sentences.append(f"{subject}: {description[0].lower()}{description[1:]}")
    return " ".join(sentences)


def _describe_p_values(contrasts: PooledContrasts) -> str:
    """Return a template that names the tests behind the p-values of the pooled comparisons."""
    shown = [pair.differences.shown for pair in contrasts.test_pairs]
    shown += [subgroups.equality_tests.shown for subgroups in contrasts.subgroups]
    methods_used: set[Method] = set()
    for values in shown:
        methods_used.update(estimate.method for estimate in estimates_in(values))

    template = "Their differences have delta-method standard errors."
    if methods_used & METHODS_FOR_FEW_STUDIES:
        template += (
            f" With fewer than {FEWEST_FOR_WALD} {{populations}}, p-values are from Wald tests "
            "with the standard errors and degrees of freedom of their intervals, by t for two "
            "groups and by F for more."
        )
    if methods_used - METHODS_FOR_FEW_STUDIES:
        template += (
            f" With {FEWEST_FOR_WALD} {{populations}} or more, "
            "p-values are from likelihood-ratio tests."
        )
    return template


def _statements_on_contrasts(contrasts: PooledContrasts) -> Iterator[Statement]:
    """Say how pooled tests, and subgroups of studies, were compared."""
    has_subgroups = any(subgroups.means for subgroups in contrasts.subgroups)
    if contrasts.test_pairs:
        yield Statement(
            "pooled-tests",
            "Two tests were compared in one model, with a mean for each, a bivariate effect for "
            "each {population} and, where any had both, independent effects for each test within "
            "it, so that the difference could vary.",
            also_for=("pooled-tests",),
        )
    if has_subgroups:
        yield Statement(
            "pooled-subgroups",
            "Subgroups were pooled in one bivariate binomial-normal model ({}), with their own "
            "means, shared variances and one effect for all the rows of a {population}; where t is "
            "used, each subgroup after the first cost one degree of freedom.",
            cites=(CHU,),
            also_for=("pooled-subgroups",),
        )
    if contrasts.test_pairs or has_subgroups:
        yield Statement(
            "pooled-p-values",
            _describe_p_values(contrasts),
            also_for=("pooled-tests", "pooled-subgroups"),
        )


def _statements_on_robustness(robustness: Robustness) -> Iterator[Statement]:
    """Say how the pooled results were checked for funnel asymmetry and for risk of bias."""
    all_checks = robustness.by_test.values()
    if any(checks.funnel for checks in all_checks):
        yield Statement(
            "funnel-asymmetry",
            "Asymmetry of the funnel plot was tested at the 10% level ({}), with half added to "
            "each cell of any table that had a zero.",
            cites=(DEEKS,),
        )
    if any(estimates_in(checks.without_high_risk) for checks in all_checks):
        yield Statement(
            "without-high-risk",
            "The model was fitted again without those at high risk of bias in any domain.",
            also_for=("without-high-risk",),
        )


def _statements_on_model(fitted_pools: list[Pool]) -> Iterator[Statement]:
    """Describe the bivariate model, and the curves and regions that were drawn from it."""
    yield Statement(
        "bivariate-model",
        "Sensitivity and specificity were pooled with the bivariate binomial-normal model ({}), "
        "fitted by maximum likelihood with Laplace's approximation.",
        cites=(CHU,),
        also_for=("pooled",),
    )
    if any(pool.model and pool.model.is_on_boundary for pool in fitted_pools):
        yield Statement(
            "correlation-on-boundary",
            "A correlation of ±1 was kept where its likelihood-ratio statistic against none "
            "exceeded 3.84.",
            also_for=("pooled",),
        )
    if any(pool.summary_curve for pool in fitted_pools):
        yield Statement(
            "summary-roc-curve", "The summary ROC curve is that of {:narrative}.", cites=(RUTTER,)
        )
    if any(pool.prediction for pool in fitted_pools):
        yield Statement(
            "pooled-regions",
            "Confidence and prediction regions follow {:narrative}.",
            cites=(HARBORD,),
        )


def statements(results: Results) -> Iterator[Statement]:
    """Say how the tests were pooled, compared and checked, or why they were not pooled."""
    yield from _statements_on_contrasts(results.of(PooledContrasts))
    yield from _statements_on_robustness(results.of(Robustness))
    if description := describe_models(results):
        yield Statement(
            "models-fitted",
            verbatim(description),
            also_for=("pooled", "pooled-subgroups", "not-pooled"),
        )
    fitted_pools = results.of(Pooling).fitted_pools
    if fitted_pools:
        yield from projection_methods(results)
        yield from _statements_on_model(fitted_pools)

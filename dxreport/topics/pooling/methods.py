"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.intervals import ZOU
from dxreport.report.numbers import plural
from dxreport.report.section import IntervalMethod, Statement, verbatim
from dxreport.stats.estimate import Method
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts
from dxreport.topics.pooling.analysis.estimates import ENOUGH
from dxreport.topics.pooling.analysis.joint_fit import LINEAR_BELOW
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.pooling.analysis.pools import Pool
from dxreport.topics.pooling.analysis.robustness import Robustness
from dxreport.topics.prevalences.methods import if_projected

WITH_FEW = {Method.FEW_STUDIES, Method.FEW_STUDIES_MOVER, Method.WALD_F}


CHU = Citation(
    "Chu and Cole",
    2006,
    "Chu H, Cole SR. Bivariate meta-analysis of sensitivity and specificity with sparse data: a generalized linear "
    "mixed model approach. J Clin Epidemiol 2006;59:1331–1332.",
)


DEEKS = Citation(
    "Deeks et al.",
    2005,
    "Deeks JJ, Macaskill P, Irwig L. The performance of tests of publication bias and other sample size effects in "
    "systematic reviews of diagnostic test accuracy was assessed. J Clin Epidemiol 2005;58:882–893.",
)


def _how_tested(contrasts: PooledContrasts) -> str:
    """Name the tests behind the p-values that the report shows."""
    compared = [pair.differences for pair in contrasts.tests] + [
        split.tests for split in contrasts.subgroups
    ]
    methods = {estimate.method for each in compared for estimate in estimates_in(each.shown)}
    text = "Their differences have delta-method standard errors."
    if methods & WITH_FEW:
        text += (
            f" With fewer than {ENOUGH} {{populations}}, p-values are from Wald tests with the standard errors and "
            "degrees of freedom of their intervals, by t for two groups and by F for more."
        )
    if methods - WITH_FEW:
        text += f" With {ENOUGH} {{populations}} or more, p-values are from likelihood-ratio tests."
    return text


def _comparisons_and_checks(results: Results) -> Iterator[Statement]:
    contrasts, checked = results.of(PooledContrasts), results.of(Robustness).tests.values()
    if contrasts.tests:
        text = (
            "Two tests were compared in one model, with a mean for each, a bivariate effect for each {population} and, "
            "where any had both, independent effects for each test within it, so that the difference could vary."
        )
        yield Statement("pooled-tests", text, also_for=("pooled-tests",))
    if any(split.means for split in contrasts.subgroups):
        text = (
            "Subgroups were pooled in one bivariate binomial-normal model ({}), with their own means, shared variances "
            "and one effect for all the rows of a {population}; where t is used, each subgroup after the first cost "
            "one degree of freedom."
        )
        yield Statement("pooled-subgroups", text, (CHU,), also_for=("pooled-subgroups",))
    if contrasts.tests or any(split.means for split in contrasts.subgroups):
        yield Statement(
            "pooled-p-values", _how_tested(contrasts), also_for=("pooled-tests", "pooled-subgroups")
        )
    if any(each.funnel for each in checked):
        text = (
            "Asymmetry of the funnel plot was tested at the 10% level ({}), with half added to each cell of any table "
            "that had a zero."
        )
        yield Statement("funnel-asymmetry", text, (DEEKS,))
    if any(estimates_in(each.without_those) for each in checked):
        text = "The model was fitted again without those at high risk of bias in any domain."
        yield Statement("without-high-risk", text, also_for=("without-high-risk",))


MOST_NAMED = 4


HARBORD = Citation(
    "Harbord et al.",
    2007,
    "Harbord RM, Deeks JJ, Egger M, Whiting P, Sterne JAC. A unification of models for meta-analysis of diagnostic "
    "accuracy studies. Biostatistics 2007;8:239–251.",
)


RUTTER = Citation(
    "Rutter and Gatsonis",
    2001,
    "Rutter CM, Gatsonis CA. A hierarchical regression approach to meta-analysis of diagnostic test accuracy "
    "evaluations. Stat Med 2001;20:2865–2884.",
)
WALD = IntervalMethod(
    "Pooled: Wald, on the logit scale for proportions and the log scale for ratios"
)
WITH_T = f"Student's t where there were fewer than {ENOUGH} samples, on k − 2 degrees of freedom for k samples"


NEAR_THE_EDGE = (
    f"widened where a logit's standard error passed {LINEAR_BELOW}, to take in limits recovered from the two "
    "proportions' own"
)


INTERVALS = {
    Method.PREDICTION: IntervalMethod(
        "Prediction for a new setting: Student's t, on k − 2 degrees of freedom for k samples",
        is_random=True,
    ),
    Method.BIVARIATE: WALD,
    Method.SEPARATE: WALD,
    Method.JOINT: IntervalMethod("Pooled: delta method"),
    Method.FEW_STUDIES: IntervalMethod(f"Pooled: {WITH_T}"),
    Method.JOINT_MOVER: IntervalMethod(f"Pooled: delta method, {NEAR_THE_EDGE}", (ZOU,)),
    Method.FEW_STUDIES_MOVER: IntervalMethod(
        f"Pooled: delta method with Student's t, {NEAR_THE_EDGE}", (ZOU,)
    ),
    Method.DEEKS: IntervalMethod("Student's t"),
    Method.OUTER_CORNERS: IntervalMethod(
        "Pooled: from the outer limits of sensitivity and specificity, where one of them is 0 or 100%"
    ),
}


def _account(pool: Pool) -> str:
    """Word a refusal so that it still holds where the subgroups were pooled."""
    return pool.account.replace("Not pooled:", "There is no overall pooled result:", 1)


def models_fitted(results: Results) -> str:
    """Say which model was fitted to what, or why none was. Tests with the same account share it."""
    pools = sorted(results.of(Pooling).pools.values(), key=lambda pool: results.tests[pool.test])
    if len(pools) == 1:
        return _account(pools[0])
    alike: dict[str, list[str]] = {}
    for pool in pools:
        alike.setdefault(_account(pool), []).append(pool.test_name)
    sentences = []
    for account, names in alike.items():
        subject = "; ".join(names) if len(names) <= MOST_NAMED else plural(len(names), "test")
        sentences.append(f"{subject}: {account[0].lower()}{account[1:]}")
    return " ".join(sentences)


def statements(results: Results) -> Iterator[Statement]:
    pools = [pool for pool in results.of(Pooling).pools.values() if pool.summary]
    yield from _comparisons_and_checks(results)
    if account := models_fitted(results):
        yield Statement(
            "models-fitted",
            verbatim(account),
            also_for=("pooled", "pooled-subgroups", "not-pooled"),
        )
    if not pools:
        return
    yield from if_projected(results)
    text = (
        "Sensitivity and specificity were pooled with the bivariate binomial-normal model ({}), fitted by maximum "
        "likelihood with Laplace's approximation."
    )
    yield Statement("bivariate-model", text, (CHU,), ("pooled",))
    if any(pool.model and pool.model.is_on_boundary for pool in pools):
        text = "A correlation of ±1 was kept where its likelihood-ratio statistic against none exceeded 3.84."
        yield Statement("correlation-on-boundary", text, also_for=("pooled",))
    if any(pool.curve for pool in pools):
        yield Statement(
            "summary-roc-curve", "The summary ROC curve is that of {:narrative}.", (RUTTER,)
        )
    if any(pool.prediction for pool in pools):
        yield Statement(
            "pooled-regions", "Confidence and prediction regions follow {:narrative}.", (HARBORD,)
        )

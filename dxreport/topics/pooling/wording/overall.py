"""This module words each test's overall pooled result, and the cautions that go with it."""

from collections.abc import Iterator, Sequence

from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Caution,
    Placed,
    Quote,
    QuotedLimits,
    Sentence,
    StatedNumber,
    as_findings,
    compose,
    named_or_counted,
)
from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.core.verdicts import verdict_in_words
from dxreport.analysis.results import Results
from dxreport.stats.estimate import Estimate
from dxreport.topics.pooling.analysis.estimates import SIDES
from dxreport.topics.pooling.analysis.overall import MEDIAN_PREVALENCE, PREDICTION, Pooling
from dxreport.topics.pooling.analysis.pools import Pool
from dxreport.topics.verification.analysis import NOTE_ON_UNEQUAL_VERIFICATION

# Laplace's approximation fails as the standard deviation of the logits between populations grows.
WIDEST_SD = 3
NEARLY_PERFECT = 0.95  # above this sensitivity or specificity, a pooled interval may be too narrow
MOST_REFUSALS_ADVISED = 3

# Where the pooled findings stand when the authors lead with one of the pooled populations.
PLACE_AFTER_ONE_POPULATION = {
    "pooled": "pooled-after-one-population",
    "pooled-mrs": "pooled-mrs-after-one-population",
}

NOT_POOLED = Caution("not-pooled", "No overall pooled result could be given for {where}.")
MODEL_SIMPLIFIED = Caution(
    "pooling-simplified", "A simpler model than the bivariate one was fitted for {where}."
)
POPULATIONS_UNLIKE = Caution(
    "pooled-unlike",
    "The pooled {populations} differ in {aspects} for {where}, so the pooled values are an "
    "average that may hold for none of them.",
)
ACCURACY_WIDELY_SPREAD = Caution(
    "pooled-spread",
    "For {where}, accuracy varied so widely between {populations} that the model's approximation "
    "is poor, and the pooled values say little of any one.",
)
INTERVALS_TOO_NARROW = Caution(
    "pooled-interval",
    "For {where}, predictions for a new setting{also} may be too narrow, as the variation between "
    "{populations} is itself uncertain.",
)


# Findings


def _note_on_verification(summary: TableResult) -> str:
    """Return words to add to a finding if any pooled table has verification bias, or else ""."""
    has_verification_bias = any(table.verified_unequally for table in summary.parts)
    return NOTE_ON_UNEQUAL_VERIFICATION if has_verification_bias else ""


def _describe_accuracy(results: Results, pool: Pool, summary: TableResult) -> list[Sentence]:
    """State a test's pooled sensitivity and specificity, and what to expect in a new setting."""
    template = (
        "Pooled over {sources}, {test} had "
        "a sensitivity of {sensitivity_ci} and a specificity of {specificity_ci}."
    )
    prediction_limits = {}
    for measure in SIDES:
        if measure in pool.prediction:
            prediction_limits[f"new_{measure}"] = QuotedLimits(measure, pool.prediction[measure])
    if len(prediction_limits) == len(SIDES):
        template += (
            " In a new setting, the prediction interval is {new_sensitivity} for sensitivity"
            " and {new_specificity} for specificity."
        )
    template += _note_on_verification(summary)
    return compose(
        template,
        summary.as_shown.values,
        sources=results.census.in_words(pool.members),
        test=summary.phrase,
        **prediction_limits,
    )


def _describe_verdicts(criterion: str, pooled: Values, predicted: Values) -> str:
    """Say whether the pooled mean meets a criterion, or return "" if it has no verdict.

    A verdict on the mean says nothing of a new setting, so the two are stated apart.
    """
    pooled_verdict = estimate_in(pooled, criterion)
    if pooled_verdict is None:
        return ""
    outcome, preposition = verdict_in_words(pooled_verdict)
    name = criterion.replace("_", "-")
    text = f" At that prevalence the {name} criterion is {outcome} {preposition} the pooled mean"

    predicted_verdict = estimate_in(predicted, criterion)
    if predicted_verdict is None:
        return text + ", which is no verdict on any one setting."
    predicted_outcome, _ = verdict_in_words(predicted_verdict)
    return text + f"; for a new setting it is {predicted_outcome}."


def _describe_at_stated_prevalence(results: Results, summary: TableResult) -> list[Sentence]:
    """State the pooled MRS and the verdicts at the first stated prevalence, if there is one.

    Under `mrs: false` the positive predictive value takes the place of MRS.
    """
    if not summary.projections:
        return []
    prevalence = next(iter(summary.projections))
    pooled = results.values(summary, at=prevalence) | summary.as_shown.projections[prevalence]
    predicted = results.values(summary, PREDICTION, prevalence)

    measure = "mrs"
    name = "mean risk stratification (MRS)"
    if not results.study.report.mrs:
        measure = "ppv"
        name = "positive predictive value"
    template = f"At a prevalence of {{at}}, the pooled {name} of {{test}} would be {{{measure}_ci}}"
    prediction_limits = {}
    if predicted:
        template += "; in a new setting, {new}."
        prediction_limits["new"] = QuotedLimits(measure, predicted[measure])
    else:
        template += "."
    for criterion in results.study.criteria.given:
        template += _describe_verdicts(criterion, pooled, predicted)
    template += _note_on_verification(summary)
    stated = StatedNumber("prevalence", prevalence)
    return compose(template, pooled, at=stated, test=summary.phrase, **prediction_limits)


def _describe_at_median_prevalence(
    results: Results, pool: Pool, summary: TableResult
) -> list[Sentence]:
    """State the pooled PPV and MRS at the cohorts' median prevalence, if that was found."""
    median = pool.quartile_prevalences.get(MEDIAN_PREVALENCE)
    if not median:
        return []
    template = (
        "At {at}, the median prevalence of the pooled cohorts, {test} would have a positive "
        "predictive value of {ppv_ci}"
    )
    if results.study.report.mrs:
        template += " and change risk by {mrs_ci} on average (mean risk stratification, MRS)"
    template += "."
    template += _note_on_verification(summary)
    projected = project(summary.as_shown.values, median)
    quoted_median = Quote("prevalence", Estimate(median))
    return compose(template, projected, at=quoted_median, test=summary.phrase)


def findings(results: Results) -> list[Placed]:
    """State the primary test's pooled accuracy, and what it means at one prevalence.

    These findings stand later on page one if the authors lead with one of the pooled populations.
    """
    primary = results.pooled_primary or results.lead_table
    if primary is None:
        return []
    pool = results.of(Pooling).pools.get(primary.test)
    if pool is None or pool.summary is None:
        return []

    pooled_findings = [
        *as_findings("pooled", _describe_accuracy(results, pool, pool.summary)),
        *as_findings("pooled-mrs", _describe_at_stated_prevalence(results, pool.summary)),
        *as_findings("pooled-mrs", _describe_at_median_prevalence(results, pool, pool.summary)),
    ]
    if results.pooled_primary:
        return pooled_findings
    return [
        finding._replace(place=PLACE_AFTER_ONE_POPULATION[finding.place])
        for finding in pooled_findings
    ]


# Cautions


def _name_tests(results: Results, pools: Sequence[Pool]) -> list[str] | str:
    """Return the names of these pools' tests if they are few, or else their number."""
    names = [test_phrase(results.study, pool.test) for pool in pools]
    return named_or_counted(names, "tests")


def _warn_of_refusals(results: Results, pools: Sequence[Pool]) -> list[Placed]:
    """Warn of the tests that were not pooled, with advice on the few that have the most tables."""
    refused = [pool for pool in pools if not pool.summary]
    refused.sort(key=lambda pool: -len(results.by_test[pool.test]))
    advised = refused[:MOST_REFUSALS_ADVISED]
    distinct_advice = dict.fromkeys(pool.advice for pool in advised if pool.advice)
    return NOT_POOLED.about(_name_tests(results, refused), advice=" ".join(distinct_advice))


def _warn_of_unlike_populations(results: Results, pools: Sequence[Pool]) -> list[Placed]:
    """Warn of the tests whose pooled tables differ in their cut-offs or their designs."""
    unlike = [pool for pool in pools if pool.differing_aspects]
    aspects: set[str] = set()
    for pool in unlike:
        aspects |= pool.differing_aspects
    return POPULATIONS_UNLIKE.about(
        _name_tests(results, unlike),
        aspects=sorted(aspects),
        populations=results.plan.words.populations,
    )


def _is_nearly_perfect(summary: TableResult) -> bool:
    """Tell whether the pooled sensitivity or specificity is near 100%."""
    return max(summary.point(measure) for measure in SIDES) > NEARLY_PERFECT


def _warn_of_narrow_intervals(summaries: Sequence[TableResult]) -> list[Placed]:
    """Warn that intervals may be too narrow where the studies are few or accuracy is near 100%."""
    doubtful = [
        summary for summary in summaries if summary.with_t_limits or _is_nearly_perfect(summary)
    ]
    also = ""
    if any(_is_nearly_perfect(summary) for summary in doubtful):
        also = ", and pooled intervals near 100%,"
    tests = named_or_counted([summary.phrase for summary in doubtful], "tests")
    return INTERVALS_TOO_NARROW.about(tests, also=also)


def cautions(results: Results) -> Iterator[Placed]:
    """Warn of tests that were not pooled, and of pooled results that need care in reading."""
    pooling = results.of(Pooling)
    pools = list(pooling.pools.values())
    simplified = [pool for pool in pools if pool.is_simplified]
    widely_spread = [pool for pool in pools if pool.model and pool.model.tau.max() > WIDEST_SD]

    yield from _warn_of_refusals(results, pools)
    yield from MODEL_SIMPLIFIED.about(_name_tests(results, simplified))
    yield from _warn_of_unlike_populations(results, pools)
    yield from ACCURACY_WIDELY_SPREAD.about(_name_tests(results, widely_spread))
    yield from _warn_of_narrow_intervals(pooling.summaries())

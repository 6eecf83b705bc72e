"""TODO"""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from dxreport.analysis.core import differences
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
    run_together,
)
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.core.verdicts import verdict_in_words
from dxreport.analysis.results import Results, Wording
from dxreport.stats.estimate import Estimate
from dxreport.study.problems import Advice, count_with_noun, quoted
from dxreport.topics.pooling.analysis.contrasts import (
    PooledContrasts,
    PooledSubgroups,
    leading_subgroups,
)
from dxreport.topics.pooling.analysis.estimates import SIDES
from dxreport.topics.pooling.analysis.overall import PREDICTION, QUARTILES, Pooling
from dxreport.topics.pooling.analysis.pools import Pool
from dxreport.topics.pooling.analysis.robustness import Robustness, is_high_risk
from dxreport.topics.verification.analysis import UNCORRECTED

WIDEST_SD = 3  # of logits between populations; Laplace's approximation fails as it grows


# Where the pooled findings stand when the authors lead with one of the pooled populations.
AFTER_ONE_POPULATION = {
    "pooled": "pooled-after-one-population",
    "pooled-mrs": "pooled-mrs-after-one-population",
}
NOT_POOLED = Caution("not-pooled", "No overall pooled result could be given for {where}.")
SIMPLIFIED = Caution(
    "pooling-simplified", "A simpler model than the bivariate one was fitted for {where}."
)


UNLIKE = Caution(
    "pooled-unlike",
    (
        "The pooled {populations} differ in {aspects} for {where}, so the pooled values are an average that may hold for "
        "none of them."
    ),
)


WIDELY_SPREAD = Caution(
    "pooled-spread",
    (
        "For {where}, accuracy varied so widely between {populations} that the model's approximation is poor, and the "
        "pooled values say little of any one."
    ),
)


POOLED_INTERVAL = Caution(
    "pooled-interval",
    (
        "For {where}, predictions for a new setting{also} may be too narrow, as the variation between {populations} is "
        "itself uncertain."
    ),
)


def _verdicts(name: str, mean: Values, new: Values) -> str:
    """The verdict on the mean says nothing of a new setting, so the two are told apart."""
    of_mean, of_new = mean.get(name), new.get(name)
    if not isinstance(of_mean, Estimate):
        return ""
    outcome, link = verdict_in_words(of_mean)
    text = f" At that prevalence the {name.replace('_', '-')} criterion is {outcome} {link} the pooled mean"
    if not isinstance(of_new, Estimate):
        return text + ", which is no verdict on any one setting."
    return text + f"; for a new setting it is {verdict_in_words(of_new)[0]}."


def _describe_pool(results: Results, pool: Pool, summary: TableResult) -> Iterator[Placed]:
    biased, shown = (
        UNCORRECTED if any(table.verified_unequally for table in pool.members) else "",
        summary.as_shown,
    )
    text = "Pooled over {sources}, {test} had "
    text += "a sensitivity of {sensitivity_ci} and a specificity of {specificity_ci}."
    ranges = {
        f"new_{name}": QuotedLimits(name, pool.prediction[name])
        for name in SIDES
        if name in pool.prediction
    }
    if len(ranges) == len(SIDES):
        text += " In a new setting, the prediction interval is {new_sensitivity} for sensitivity"
        text += " and {new_specificity} for specificity."
    yield from as_findings(
        "pooled",
        compose(
            text + biased,
            shown.values,
            sources=results.census.in_words(pool.members),
            test=summary.phrase,
            **ranges,
        ),
    )
    for at in list(summary.projections)[:1]:
        mean, new = (
            results.values(summary, at=at) | shown.projections[at],
            results.values(summary, PREDICTION, at),
        )
        text = "At a prevalence of {at}, the pooled mean risk stratification (MRS) of {test} would be {mrs_ci}"
        ranges = {"new": QuotedLimits("mrs", new["mrs"])} if new else {}
        text += "; in a new setting, {new}." if new else "."
        text += "".join(_verdicts(name, mean, new) for name in results.study.criteria.given)
        stated = StatedNumber("prevalence", at)
        yield from as_findings(
            "pooled-mrs", compose(text + biased, mean, at=stated, test=summary.phrase, **ranges)
        )
    if typical := pool.typical.get(QUARTILES[1]):
        text = (
            "At {at}, the median prevalence of the pooled cohorts, {test} would have a positive predictive value of "
            "{ppv_ci} and change risk by {mrs_ci} on average (mean risk stratification, MRS)."
        )
        median = Quote("prevalence", Estimate(typical))
        yield from as_findings(
            "pooled-mrs",
            compose(text + biased, project(shown.values, typical), at=median, test=summary.phrase),
        )


def _cautions_on_overall(results: Results) -> Iterator[Placed]:
    pooling = results.of(Pooling)
    pools = pooling.pools.values()
    refused = sorted(
        (pool for pool in pools if not pool.summary),
        key=lambda pool: -len(results.by_test[pool.test]),
    )
    advice = " ".join(dict.fromkeys(pool.advice for pool in refused[:3] if pool.advice))
    names = [test_phrase(results.study, pool.test) for pool in refused]
    yield from NOT_POOLED.about(named_or_counted(names, "tests"), advice=advice)
    yield from SIMPLIFIED.about(
        named_or_counted(
            [test_phrase(results.study, pool.test) for pool in pools if pool.simplified],
            "tests",
        )
    )
    yield from UNLIKE.about(
        named_or_counted(
            [test_phrase(results.study, pool.test) for pool in pools if pool.unlike], "tests"
        ),
        aspects=sorted({aspect for pool in pools for aspect in pool.unlike}),
        populations=results.plan.words.populations,
    )
    spread = [pool.test for pool in pools if pool.model and pool.model.tau.max() > WIDEST_SD]
    yield from WIDELY_SPREAD.about(
        named_or_counted([test_phrase(results.study, test) for test in spread], "tests")
    )
    shaky = [
        each
        for each in pooling.summaries()
        if each.with_t_limits or max(map(each.point, SIDES)) > 0.95
    ]
    yield from POOLED_INTERVAL.about(
        named_or_counted([summary.phrase for summary in shaky], "tests"),
        also=", and pooled intervals near 100%,"
        if any(max(map(s.point, SIDES)) > 0.95 for s in shaky)
        else "",
    )


def _findings_on_overall(results: Results) -> Iterator[Placed]:
    """State the primary test's pooled result. It comes later if the authors lead with one of its populations."""
    pooling = results.of(Pooling)
    primary = results.pooled_primary or results.lead_table
    pool = pooling.pools.get(primary.test) if primary else None
    if pool and pool.summary:
        for finding in _describe_pool(results, pool, pool.summary):
            if results.pooled_primary:
                yield finding
            else:
                yield finding._replace(place=AFTER_ONE_POPULATION[finding.place])


TO_POOL_BY = (
    "Name a column in which one test's studies have a few labels; put a number into bands first. Different tests are "
    "compared without it"
)
JOINTLY = (
    "A difference from such a model need not equal the difference between the two pooled estimates."
)


INDIRECT = Caution(
    "indirect-comparison",
    (
        "Fewer than half the {populations} of {where} had both tests, so the comparison may reflect how the "
        "{populations} differ."
    ),
)


OBSERVATIONAL = Caution(
    "pooled-subgroups",
    "The subgroups by {where} do not all hold the same {populations}, which may differ in other ways too.",
)


def _has_whole_studies(results: Results, split: PooledSubgroups) -> bool:
    """Tell whether some study lacks one of the labels, so that they are compared at least in part between studies."""
    studies = [results.census.sources(tables) for tables in split.members.values()]
    return any(each != studies[0] for each in studies)


def _in_words(results: Results, split: PooledSubgroups) -> list[Sentence]:
    column = results.study.column(split.column)
    parts = {
        column.value_phrase(label, column.phrase): split.means[label].shown
        for label in split.labels
    }
    sides = {side: f"pooled {side}" for side in SIDES}
    return differences.describe_subgroups(
        test_phrase(results.study, split.test), column.phrase, parts, split.tests.shown, sides
    )


def _cautions_on_contrasts(results: Results) -> Iterator[Placed]:
    contrasts = results.of(PooledContrasts)
    indirect = [
        f"{p.first.phrase} against {p.second.phrase}"
        for p in contrasts.tests
        if 2 * p.with_both < p.studies
    ]
    yield from INDIRECT.about(named_or_counted(indirect, "comparisons"))
    between = [
        split.column
        for split in contrasts.subgroups
        if split.means and _has_whole_studies(results, split)
    ]
    yield from OBSERVATIONAL.about(
        [results.study.column(column).phrase for column in dict.fromkeys(between)]
    )


def _advice_on_contrasts(results: Results) -> Iterator[Advice]:
    contrasts = results.of(PooledContrasts)
    analysis = results.study.analysis
    for column, splits in groupby(
        sorted(contrasts.subgroups, key=attrgetter("column")), attrgetter("column")
    ):
        own = list(splits)
        if not any(split.means for split in own):
            message = (
                f"`pool_by` {quoted(column)} gives no subgroups: {own[0].obstacle}. {TO_POOL_BY}"
            )
            yield Advice(analysis.place_of("pool_by"), message)


def _findings_on_contrasts(results: Results) -> Iterator[Placed]:
    """Set the primary test against the first few others, and state it by the first column of `pool_by`."""
    contrasts = results.of(PooledContrasts)
    primary = results.pooled_primary or results.plan.primary
    if primary is None:
        return
    own = [pair for pair in contrasts.tests if primary.test in (pair.first.test, pair.second.test)]
    stated = []
    for first, second, _, _, found in own[: differences.MOST_OTHER_TESTS]:
        stated += differences.describe_test_differences(
            found.shown, first.phrase, second.phrase, "in one model of both"
        )
    if stated:
        yield from as_findings("pooled-tests", [*stated, *compose(JOINTLY)])
    split = next((split for split in contrasts.subgroups if split.test == primary.test), None)
    if split and split.means:
        yield from as_findings(
            "pooled-subgroups",
            _in_words(results, split),
            place="pooled-subgroups-as-main-result"
            if leading_subgroups(results)
            else "pooled-subgroups",
        )


SMALL_STUDIES = Caution("funnel-asymmetry", "{where}")


# Small studies with poor results are those that go unpublished, so only one direction fits publication bias.
SMALL_WERE_BETTER = (
    "For {tests}, smaller {populations} reported higher accuracy, as publication bias could cause."
)
SMALL_WERE_WORSE = "For {tests}, smaller {populations} reported lower accuracy."


def _cautions_on_robustness(results: Results) -> Iterator[Placed]:
    robustness = results.of(Robustness)
    asymmetric, directions = [each for each in robustness.tests.values() if each.is_asymmetric], []
    for favours_small, text in ((True, SMALL_WERE_BETTER), (False, SMALL_WERE_WORSE)):
        if tests := [
            each.summary.phrase
            for each in asymmetric
            if each.favours_small_studies == favours_small
        ]:
            directions += compose(text, tests=named_or_counted(tests, "tests"))
    if directions:
        yield from SMALL_STUDIES.about(run_together(directions))


def _findings_on_robustness(results: Results) -> list[Placed]:
    robustness = results.of(Robustness)
    if (primary := results.pooled_primary) is None:
        return []
    checked = robustness.tests[primary.test]
    dropped = [table for table in primary.parts if is_high_risk(table)]
    kept = [table for table in primary.parts if not is_high_risk(table)]
    high_risk = results.census.in_words(dropped)
    if results.census.sources(dropped) & results.census.sources(
        kept
    ):  # a study lost only some of its rows
        high_risk = count_with_noun(len(dropped), "table")
    text = "Without the {high_risk} at high risk of bias, {test} had a sensitivity of {sensitivity_ci} and a "
    text += "specificity of {specificity_ci}"
    unjudged = [
        table for table in primary.parts if not (table.input_table and table.input_table.quality)
    ]
    text += "; this includes {unjudged} not judged." if unjudged else "."
    values = {
        "high_risk": high_risk,
        "unjudged": results.census.in_words(unjudged),
        "test": primary.phrase,
    }
    return as_findings("without-high-risk", compose(text, checked.without_those, **values))


def findings(results: Results) -> Iterator[Placed]:
    yield from _findings_on_overall(results)
    yield from _findings_on_contrasts(results)
    yield from _findings_on_robustness(results)


def cautions(results: Results) -> Iterator[Placed]:
    yield from _cautions_on_overall(results)
    yield from _cautions_on_contrasts(results)
    yield from _cautions_on_robustness(results)


def advice(results: Results) -> Iterator[Advice]:
    yield from _advice_on_contrasts(results)


WORDING = Wording(findings=findings, cautions=cautions, advice=advice, is_about_whole_study=True)

"""Pooled accuracy across populations, and what it predicts for a new one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import Self

import numpy as np

from dxreport.analysis.core.estimator import project
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Caution,
    Quote,
    Ranked,
    Span,
    Stated,
    finding,
    named_or_counted,
)
from dxreport.analysis.core.table import TableResult, Values, group_by
from dxreport.analysis.core.verdicts import verdict_in_words
from dxreport.analysis.results import Key, Results, Rows, Topic, key_of
from dxreport.analysis.topics.pooled_estimates import (
    FEW_STUDIES,
    RATIOS,
    SIDES,
    has_both_sides,
)
from dxreport.analysis.topics.pools import HSROC, Pool, pool_of
from dxreport.analysis.topics.verification import UNCORRECTED
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.study.model import Study
from dxreport.study.spec.schema import POOLED

WIDEST_SD = 3  # of logits between populations; Laplace's approximation fails as it grows
PREDICTION = "prediction"
QUARTILES = ("lower-quartile", "median-prevalence", "upper-quartile")

NOT_POOLED = Caution(250, "not-pooled", "No overall pooled result could be given for {where}.")
SIMPLIFIED = Caution(
    260, "pooling-simplified", "A simpler model than the bivariate one was fitted for {where}."
)
UNLIKE = Caution(
    270,
    "pooled-unlike",
    "The pooled {populations} differ in {aspects} for {where}, so the pooled values are an average that may hold for "
    "none of them.",
)
WIDELY_SPREAD = Caution(
    268,
    "pooled-spread",
    "For {where}, accuracy varied so widely between {populations} that the model's approximation is poor, and the "
    "pooled values say little of any one.",
)
POOLED_INTERVAL = Caution(
    340,
    "pooled-interval",
    "For {where}, predictions for a new setting{also} may be too narrow, as the variation between {populations} is "
    "itself uncertain.",
)


def _typical(study: Study, pools: Iterable[Pool]) -> dict[str, float]:
    """Where no prevalence is stated: the quartiles of the cohorts that were pooled, each once, for all tests alike."""
    cohorts = (
        table
        for pool in pools
        for table in pool.members
        if table.design == "cohort" and has_both_sides(table)
    )
    by_population = group_by(cohorts, lambda table: table.population).values()
    shown = [fmean(table.point("prevalence") for table in tables) for tables in by_population]
    if study.analysis.prevalences or not shown:
        return {}
    return dict(zip(QUARTILES, np.quantile(shown, (0.25, 0.5, 0.75)).tolist(), strict=True))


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


def _describe_pool(results: Results, pool: Pool, summary: TableResult) -> Iterator[Ranked]:
    biased, shown = (
        UNCORRECTED if any(table.verified_unequally for table in pool.members) else "",
        summary.as_shown,
    )
    text = "Pooled over {sources}, {test} had "
    text += "a sensitivity of {sensitivity_ci} and a specificity of {specificity_ci}."
    ranges = {
        f"new_{name}": Span(name, pool.prediction[name])
        for name in SIDES
        if name in pool.prediction
    }
    if len(ranges) == len(SIDES):
        text += " In a new setting, the prediction interval is {new_sensitivity} for sensitivity"
        text += " and {new_specificity} for specificity."
    yield from finding(
        100,
        "pooled",
        text + biased,
        shown.values,
        sources=results.census.in_words(pool.members),
        test=summary.phrase,
        **ranges,
    )
    for at in list(summary.projections)[:1]:
        mean, new = (
            results.values(summary, at=at) | shown.projections[at],
            results.values(summary, PREDICTION, at),
        )
        text = "At a prevalence of {at}, the pooled mean risk stratification (MRS) of {test} would be {mrs_ci}"
        ranges = {"new": Span("mrs", new["mrs"])} if new else {}
        text += "; in a new setting, {new}." if new else "."
        text += "".join(_verdicts(name, mean, new) for name in results.study.criteria.given)
        stated = Stated("prevalence", at)
        yield from finding(
            300, "pooled-mrs", text + biased, mean, at=stated, test=summary.phrase, **ranges
        )
    if typical := pool.typical.get(QUARTILES[1]):
        text = (
            "At {at}, the median prevalence of the pooled cohorts, {test} would have a positive predictive value of "
            "{ppv_ci} and change risk by {mrs_ci} on average (mean risk stratification, MRS)."
        )
        median = Quote("prevalence", Estimate(typical))
        yield from finding(
            300,
            "pooled-mrs",
            text + biased,
            project(shown.values, typical),
            at=median,
            test=summary.phrase,
        )


@dataclass
class Pooling(Topic):
    speaks_of_the_whole = True
    measures = (
        Measure(
            "tau_sensitivity",
            "SD of logit sensitivity",
            "τ, sensitivity",
            "ratio",
            "between populations",
        ),
        Measure(
            "tau_specificity",
            "SD of logit specificity",
            "τ, specificity",
            "ratio",
            "between populations",
        ),
        Measure(
            "correlation",
            "Correlation of the logits",
            "Correlation",
            "index",
            "of logit Se with logit Sp",
        ),
        *(
            Measure(name, f"HSROC {what}", sign, "number", "from the bivariate fit")
            for name, (sign, what) in HSROC.items()
        ),
    )

    pools: dict[str, Pool] = field(default_factory=dict)  # by test

    @classmethod
    def analyse(cls, results: Results) -> Self:
        if not results.study.analysis.pool:
            return cls()
        study, noun = results.study, results.plan.words.populations
        pools = {test: pool_of(study, tables, noun) for test, tables in results.by_test.items()}
        for pool in pools.values():
            alike = (
                other
                for other in pools.values()
                if study.design.standard(other.test) == study.design.standard(pool.test)
            )
            pool.typical = _typical(study, alike) if pool.summary else {}
        return cls(pools)

    def summaries(self) -> list[TableResult]:
        return [pool.summary for pool in self.pools.values() if pool.summary]

    def about(self, table: TableResult) -> Iterator[Rows]:
        if table.origin == "pooled":
            yield key_of(table, PREDICTION), self.pools[table.test].prediction
            for level, at in self.pools[table.test].typical.items():
                yield key_of(table, level, at), project(table.as_shown.values, at)
        if few := table.for_few:
            yield (
                key_of(table, FEW_STUDIES),
                {name: few.values[name] for name in (*SIDES, *RATIOS, "youden")},
            )
            yield from (
                (key_of(table, FEW_STUDIES, at), values) for at, values in few.projections.items()
            )

    def rows(self) -> Iterator[Rows]:
        for test, pool in self.pools.items():
            if pool.summary is None:
                yield Key(test, POOLED), dict.fromkeys(SIDES, NotEstimable(pool.account))
            for at, values in pool.predictions.items():
                yield Key(test, POOLED, at_prevalence=at, level=PREDICTION), values

    def cautions(self, results: Results) -> Iterator[Ranked]:
        pools = self.pools.values()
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
            each for each in self.summaries() if each.for_few or max(map(each.point, SIDES)) > 0.95
        ]
        yield from POOLED_INTERVAL.about(
            named_or_counted([summary.phrase for summary in shaky], "tests"),
            also=", and pooled intervals near 100%,"
            if any(max(map(s.point, SIDES)) > 0.95 for s in shaky)
            else "",
        )

    def findings(self, results: Results) -> Iterator[Ranked]:
        """State the primary test's pooled result. It comes later if the authors lead with one of its populations."""
        primary = results.pooled_primary or results.lead
        pool = self.pools.get(primary.test) if primary else None
        if pool and pool.summary:
            later = 0 if results.pooled_primary else 40
            for rank, sentence in _describe_pool(results, pool, pool.summary):
                yield Ranked(rank + later, sentence)

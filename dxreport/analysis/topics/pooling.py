"""Pooled accuracy across populations, and what it predicts for a new one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import Self

import numpy as np

from dxreport.analysis.core.estimator import NO_REFERENCE, project
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Caution, Quote, Ranked, Span, Stated, finding, named_or_counted
from dxreport.analysis.core.table import Curve, Names, TableResult, Values, group_by
from dxreport.analysis.core.verdicts import verdict_in_words
from dxreport.analysis.results import Key, Results, Rows, Topic, key_of
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.analysis.topics.pooled_estimates import (
    ENOUGH,
    FEW_STUDIES,
    RATIOS,
    SIDES,
    Level,
    counts_of,
    level_for,
    of_a_new_setting,
    of_the_mean,
)
from dxreport.analysis.topics.verification import UNCORRECTED
from dxreport.stats import bivariate, sampling
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.study.model import Study
from dxreport.study.spec.schema import POOLED

MOST_NAMED = 8
PREDICTION = "prediction"
QUARTILES = ("lower-quartile", "median-prevalence", "upper-quartile")
HSROC = {
    "hsroc_lambda": ("Λ", "accuracy"),
    "hsroc_theta": ("Θ", "threshold"),
    "hsroc_beta": ("β", "shape"),
    "hsroc_variance_accuracy": ("σ²α", "variance of accuracy"),
    "hsroc_variance_threshold": ("σ²θ", "variance of threshold"),
}

NOT_POOLED = Caution(250, "not-pooled", "No pooled result could be given for {where}.")
SIMPLIFIED = Caution(260, "pooling-simplified", "A simpler model than the bivariate one was fitted for {where}.")
UNLIKE = Caution(
    270,
    "pooled-unlike",
    "The pooled {populations} differ in {aspects} for {where}, so the pooled values are an average that may hold for "
    "none of them.",
)
POOLED_INTERVAL = Caution(
    340,
    "pooled-interval",
    "For {where}, predictions for a new setting{also} may be too narrow, as the variation between {populations} is "
    "itself uncertain.",
)


@dataclass
class Pool:
    """One test over its populations. `summary` is None when pooling was refused."""

    test: str
    test_name: str
    account: str  # which model was fitted, or why none was
    summary: TableResult | None = None
    model: bivariate.Fit | None = None
    prediction: Values = field(default_factory=dict)  # for a new setting
    predictions: dict[float, Values] = field(default_factory=dict)  # the same, by prevalence
    confidence_region: Curve | None = None
    prediction_region: Curve | None = None
    curve: Curve | None = None
    typical: dict[str, float] = field(default_factory=dict)  # the studies' quartile prevalences, by level
    advice: str = ""  # for the terminal, where pooling was refused

    @property
    def members(self) -> tuple[TableResult, ...]:
        return self.summary.parts if self.summary else ()

    @property
    def simplified(self) -> bool:
        """Whether sensitivity and specificity were pooled apart."""
        return self.model is not None and not self.model.correlated

    @property
    def unlike(self) -> set[str]:
        """What the pooled populations differ in."""
        cutoffs = {table.given.cutoff for table in self.members if table.given and table.given.cutoff}
        designs = {table.design for table in self.members}
        return {aspect for aspect, kinds in (("cut-off", len(cutoffs)), ("design", len(designs))) if kinds > 1}


def why_unusable(table: TableResult) -> str:
    """The model is binomial, so it takes only plain counts of both groups."""
    if table.screened:
        return "with partial verification"
    if table.units:
        return "with several units from one individual"
    if table.counts is None:
        return "given as rates" if table.origin == "rates" else "combined without joint counts"
    return "" if table.fewest("cases", "noncases") else "with no cases or no non-cases"


def _left_out(tables: list[TableResult]) -> str:
    causes: dict[str, list[str]] = {}
    for table in tables:
        if cause := why_unusable(table):
            causes.setdefault(cause, []).append(table.names.population)
    sentences = []
    for cause, names in causes.items():
        more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
        sentences.append(f" Left out, {cause}: {'; '.join(names[:MOST_NAMED])}{more}.")
    return "".join(sentences)


def _account(model: bivariate.Fit, noun: str) -> str:
    text = f"The bivariate model was fitted to {model.populations:,} {noun}."
    if model.on_boundary:
        text += (
            " The correlation lies at the end of its range, and was kept because the data clearly prefer it to none."
        )
    if not model.correlated:
        text = (
            f"The bivariate model lay on the boundary in these {model.populations:,} {noun}, "
            "so sensitivity and specificity were pooled separately."
        )
    for side, name in enumerate(SIDES):
        if not np.isfinite(model.mean[side]):
            text += f" The {name} was the same extreme in all of them: it has an exact interval from the summed counts."
        elif model.tau[side] == 0:
            text += f" The {name} varied no more than by chance, so one common value was fitted."
    return text


def _obstacle(study: Study, tables: list[TableResult], usable: int, noun: str) -> str:
    if not study.design.has_reference:
        return NO_REFERENCE.reason
    if study.design.overlapping(table.key for table in tables):
        return (
            "some rows may hold the same individuals, such as a whole and its parts, or several cut-offs of one study"
        )
    if usable < FEWEST_POOLED:
        return f"it takes {FEWEST_POOLED} {noun} that the binomial model can use, and this test has {usable}"
    return ""


def _advice(study: Study, tables: list[TableResult]) -> str:
    """Which rows stood in the way, and the key that settles it."""

    def named(rows: list[TableResult]) -> str:
        places = [f"“{row.population}”" + (f" ({row.given.place})" if row.given else "") for row in rows[:MOST_NAMED]]
        return ", ".join(places) + (f" and {len(rows) - MOST_NAMED:,} more" if rows[MOST_NAMED:] else "")

    test, shared = f"“{tables[0].test}”", study.design.overlapping(table.key for table in tables)
    if not study.design.has_reference:
        return "If the comparator is a reference standard, write `reference_standard` in its place."
    if shared:
        return (
            f"For {test}, these rows may share people: {named([table for table in tables if table.key in shared])}. If "
            "they do not, write `independent: true`; otherwise keep one row of each with `exclude`, under `tables`."
        )
    if unusable := [table for table in tables if why_unusable(table)]:
        return (
            f"For {test}, these rows cannot be used: {named(unusable)}. Give `tp`, `fp`, `fn` and `tn` for both groups."
        )
    return (
        f"{test} is only in {named(tables)}. If other rows spell it differently, join them with `rename`, under "
        "`tables`; if the wrong column names the tests, choose another with `columns: {test: HEADER}`."
    )


def _hsroc(model: bivariate.Fit) -> Values:
    if model.finite and model.tau.all():
        return {name: Estimate(value) for name, value in bivariate.hsroc(model).items()}
    return dict.fromkeys(HSROC, NotEstimable("it needs both sensitivity and specificity to vary between studies"))


def _typical(study: Study, pools: Iterable[Pool]) -> dict[str, float]:
    """Where no prevalence is stated: the quartiles of the cohorts that were pooled, each once, for all tests alike."""
    cohorts = (table for pool in pools for table in pool.members if table.design == "cohort")
    by_population = group_by(cohorts, lambda table: table.population).values()
    shown = [fmean(table.point("prevalence") for table in tables) for tables in by_population]
    if study.analysis.prevalences or not shown:
        return {}
    return dict(zip(QUARTILES, np.quantile(shown, (0.25, 0.5, 0.75)).tolist(), strict=True))


def _summary(study: Study, members: list[TableResult], values: Values) -> TableResult:
    test = members[0].test
    se, sp = (getattr(values[side], "value", np.nan) for side in SIDES)
    return TableResult(
        test=test,
        population=POOLED,
        names=Names(members[0].names.test, "Pooled", test_phrase(study, test)),
        design="cohort",
        origin="pooled",
        sample=sampling.from_accuracy(se, sp, None),
        values=values,
        projections={at: project(values, at) for at in study.analysis.prevalences},
        parts=tuple(members),
    )


def _curve(x: np.ndarray, y: np.ndarray) -> Curve:
    return x.tolist(), y.tolist()


def _pool(study: Study, tables: list[TableResult], noun: str) -> Pool:
    test, name, settings = tables[0].test, tables[0].names.test, study.analysis
    members = [table for table in tables if not why_unusable(table)]
    if obstacle := _obstacle(study, tables, len(members), noun):
        return Pool(test, name, f"Not pooled: {obstacle}.{_left_out(tables)}", advice=_advice(study, tables))
    correct, totals = counts_of(members)
    try:
        model = bivariate.fit(correct, totals)
    except bivariate.NoConvergence:
        return Pool(test, name, "Not pooled: neither the model nor a simpler one converged.")
    mean = of_the_mean(model, correct, totals, Level(settings.confidence))
    summary = _summary(study, members, mean)
    if (level := level_for(len(members), settings.confidence)).degrees:
        summary.for_few = _summary(study, members, of_the_mean(model, correct, totals, level))
    summary.values = mean | _hsroc(model)
    pool = Pool(test, name, _account(model, noun) + _left_out(tables), summary, model)
    if model.finite:
        pool.prediction = of_a_new_setting(model, mean, settings)
        pool.predictions = {at: project(pool.prediction, at) for at in settings.prevalences}
        pool.confidence_region = _curve(*bivariate.region(model, settings.confidence, prediction=False))
        pool.prediction_region = _curve(*bivariate.region(model, settings.confidence, prediction=True))
    if model.correlated:
        rates = 1 - correct[:, 1] / totals[:, 1]
        span = np.linspace(rates.min(), rates.max(), 100).clip(1e-6, 1 - 1e-6)
        pool.curve = _curve(span, bivariate.summary_curve(model, span))
    return pool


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


def told(results: Results, pool: Pool, summary: TableResult) -> Iterator[Ranked]:
    biased, shown = UNCORRECTED if any(table.verified_unequally for table in pool.members) else "", summary.as_shown
    text = f"Pooled over {{count}} {results.plan.words.populations}, {{test}} had "
    text += "a sensitivity of {sensitivity_ci} and a specificity of {specificity_ci}."
    ranges = {f"new_{name}": Span(name, pool.prediction[name]) for name in SIDES if name in pool.prediction}
    if len(ranges) == len(SIDES):
        text += " In a new setting, the prediction interval is {new_sensitivity} for sensitivity"
        text += " and {new_specificity} for specificity."
    yield from finding(
        100, "pooled", text + biased, shown.values, count=len(pool.members), test=summary.phrase, **ranges
    )
    for at in list(summary.projections)[:1]:
        mean, new = results.values(summary, at=at) | shown.projections[at], results.values(summary, PREDICTION, at)
        text = "At a prevalence of {at}, the pooled mean risk stratification (MRS) of {test} would be {mrs_ci}"
        ranges = {"new": Span("mrs", new["mrs"])} if new else {}
        text += "; in a new setting, {new}." if new else "."
        text += "".join(_verdicts(name, mean, new) for name in results.study.criteria.given)
        stated = Stated("prevalence", at)
        yield from finding(300, "pooled-mrs", text + biased, mean, at=stated, test=summary.phrase, **ranges)
    if typical := pool.typical.get(QUARTILES[1]):
        text = (
            "At the median prevalence of {at}, {test} would have a positive predictive value of {ppv_ci} and change "
            "risk by {mrs_ci} on average (mean risk stratification, MRS)."
        )
        median = Quote("prevalence", Estimate(typical))
        yield from finding(
            300, "pooled-mrs", text + biased, project(shown.values, typical), at=median, test=summary.phrase
        )


@dataclass
class Pooling(Topic):
    measures = (
        Measure("tau_sensitivity", "SD of logit sensitivity", "τ, sensitivity", "ratio", "between populations"),
        Measure("tau_specificity", "SD of logit specificity", "τ, specificity", "ratio", "between populations"),
        Measure("correlation", "Correlation of the logits", "Correlation", "index", "of logit Se with logit Sp"),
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
        pools = {test: _pool(study, tables, noun) for test, tables in results.by_test.items()}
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
            yield key_of(table, FEW_STUDIES), {name: few.values[name] for name in (*SIDES, *RATIOS, "youden")}
            yield from ((key_of(table, FEW_STUDIES, at), values) for at, values in few.projections.items())

    def rows(self) -> Iterator[Rows]:
        for test, pool in self.pools.items():
            if pool.summary is None:
                yield Key(test, POOLED), dict.fromkeys(SIDES, NotEstimable(pool.account))
            for at, values in pool.predictions.items():
                yield Key(test, POOLED, at_prevalence=at, level=PREDICTION), values

    def cautions(self, results: Results) -> Iterator[Ranked]:
        pools = self.pools.values()
        refused = sorted(
            (pool for pool in pools if not pool.summary), key=lambda pool: -len(results.by_test[pool.test])
        )
        advice = " ".join(dict.fromkeys(pool.advice for pool in refused[:3] if pool.advice))
        names = [test_phrase(results.study, pool.test) for pool in refused]
        yield from NOT_POOLED.about(named_or_counted(names, "tests"), advice=advice)
        yield from SIMPLIFIED.about(
            named_or_counted([test_phrase(results.study, pool.test) for pool in pools if pool.simplified], "tests")
        )
        yield from UNLIKE.about(
            named_or_counted([test_phrase(results.study, pool.test) for pool in pools if pool.unlike], "tests"),
            aspects=sorted({aspect for pool in pools for aspect in pool.unlike}),
            populations=results.plan.words.populations,
        )
        shaky = [each for each in self.summaries() if len(each.parts) < ENOUGH or max(map(each.point, SIDES)) > 0.95]
        yield from POOLED_INTERVAL.about(
            named_or_counted([summary.phrase for summary in shaky], "tests"),
            also=", and pooled intervals near 100%," if any(max(map(s.point, SIDES)) > 0.95 for s in shaky) else "",
        )

    def findings(self, results: Results) -> Iterator[Ranked]:
        """Of the primary test, and the other with the most populations."""
        first = results.pooled_primary
        for summary in sorted(self.summaries(), key=lambda summary: (summary is not first, -len(summary.parts)))[:2]:
            later = 0 if first else 40  # where the authors lead with something else
            yield from (Ranked(rank + later, said) for rank, said in told(results, self.pools[summary.test], summary))

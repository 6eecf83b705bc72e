"""One test pooled over its populations: the model that is fitted, or why none is."""

from dataclasses import dataclass, field

import numpy as np

from dxreport.analysis.census import Census
from dxreport.analysis.core.estimator import NO_REFERENCE, project
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.table import Curve, Names, TableResult, Values
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.stats import bivariate, sampling
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.study.model import Study
from dxreport.study.spec.schema import POOLED
from dxreport.topics.pooling.analysis.estimates import (
    ENOUGH,
    SIDES,
    counts_of,
    fewest_informing,
    has_both_sides,
    of_a_new_setting,
    of_the_mean,
)

MOST_NAMED = 8
HSROC = {
    "hsroc_lambda": ("Λ", "accuracy"),
    "hsroc_theta": ("Θ", "threshold"),
    "hsroc_beta": ("β", "shape"),
    "hsroc_variance_accuracy": ("σ²α", "variance of accuracy"),
    "hsroc_variance_threshold": ("σ²θ", "variance of threshold"),
}


@dataclass
class Pool:
    """One test over its populations. `summary` is None when pooling was refused."""

    test: str
    test_name: str
    account: str  # which model was fitted, or why none was
    summary: TableResult | None = None
    model: bivariate.BivariateFit | None = None
    prediction: Values = field(default_factory=dict)  # for a new setting
    predictions: dict[float, Values] = field(default_factory=dict)  # the same, by prevalence
    confidence_region: Curve | None = None
    prediction_region: Curve | None = None
    curve: Curve | None = None
    typical: dict[str, float] = field(
        default_factory=dict
    )  # the studies' quartile prevalences, by level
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
        cutoffs = {
            table.input_table.cutoff
            for table in self.members
            if table.input_table and table.input_table.cutoff
        }
        designs = {table.design for table in self.members}
        return {
            aspect
            for aspect, kinds in (("cut-off", len(cutoffs)), ("design", len(designs)))
            if kinds > 1
        }


def why_unusable(table: TableResult) -> str:
    """The model is binomial, so it takes only plain counts."""
    if table.screened:
        return "with partial verification"
    if table.units:
        return "with several units from one individual"
    if table.counts is None:
        return "given as rates" if table.origin == "rates" else "combined without joint counts"
    return ""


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


def _one_sided(members: list[TableResult]) -> str:
    """Say how many of the pooled tables lack one of the two groups."""
    text = ""
    for lacking, held, measure in (
        ("noncases", "cases", "sensitivity"),
        ("cases", "non-cases", "specificity"),
    ):
        if count := sum(table.smallest_count(lacking) == 0 for table in members):
            text += (
                f" There were only {held} in {count:,} of the tables, which gave a {measure} alone."
            )
    return text


def _account(model: bivariate.BivariateFit, members: list[TableResult], sources: str) -> str:
    text = f"The bivariate model was fitted to {sources}."
    if model.is_on_boundary:
        text += " The correlation lies at the end of its range."
    if not model.correlated:
        text = (
            f"The bivariate model lay on the boundary in these {sources}, "
            "so sensitivity and specificity were pooled separately."
        )
    for side, name in enumerate(SIDES):
        if not np.isfinite(model.mean[side]):
            text += f" The {name} was the same extreme in all of them: it has an exact interval from the summed counts."
        elif model.tau[side] == 0:
            text += f" The {name} varied no more than by chance, so one common value was fitted."
    return text + _one_sided(members)


def _obstacle(
    study: Study, tables: list[TableResult], members: list[TableResult], noun: str
) -> str:
    if not study.design.has_reference:
        return NO_REFERENCE.reason
    if study.design.overlapping(table.key for table in tables):
        return "some rows may hold the same individuals, such as a whole and its parts, or several cut-offs of one study"
    if len(members) < FEWEST_POOLED:
        usable = Census(study).count(members)
        return f"it takes {FEWEST_POOLED} {noun} that the binomial model can use, and this test has {usable}"
    if fewest_informing(members) < FEWEST_POOLED:
        return f"it takes {FEWEST_POOLED} {noun} with cases and {FEWEST_POOLED} with non-cases"
    return ""


def _advice(study: Study, tables: list[TableResult]) -> str:
    """Which rows stood in the way, and the key that settles it."""

    def named(rows: list[TableResult]) -> str:
        places = [
            f"“{row.population}”" + (f" ({row.input_table.place})" if row.input_table else "")
            for row in rows[:MOST_NAMED]
        ]
        return ", ".join(places) + (
            f" and {len(rows) - MOST_NAMED:,} more" if rows[MOST_NAMED:] else ""
        )

    test, shared = f"“{tables[0].test}”", study.design.overlapping(table.key for table in tables)
    if not study.design.has_reference:
        return "If the comparator is a reference standard, write `reference_standard` in its place."
    if shared:
        return (
            f"For {test}, these rows may share people: {named([table for table in tables if table.key in shared])}. If "
            "they do not, write `independent: true`; otherwise keep one row of each with `exclude`, under `tables`."
        )
    if unusable := [table for table in tables if why_unusable(table)]:
        return f"For {test}, these rows cannot be used: {named(unusable)}. Give `tp`, `fp`, `fn` and `tn` for both groups."
    if one_sided := [table for table in tables if not has_both_sides(table)]:
        return f"For {test}, these rows have only cases, or only non-cases: {named(one_sided)}."
    return (
        f"{test} is only in {named(tables)}. If other rows spell it differently, join them with `rename`, under "
        "`tables`; if the wrong column names the tests, choose another with `columns: {test: HEADER}`."
    )


def _hsroc(model: bivariate.BivariateFit) -> Values:
    if model.has_finite_means and model.tau.all():
        return {name: Estimate(value) for name, value in bivariate.hsroc(model).items()}
    return dict.fromkeys(
        HSROC, NotEstimable("it needs both sensitivity and specificity to vary between studies")
    )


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


def pool_of(study: Study, tables: list[TableResult], noun: str) -> Pool:
    test, name, settings = tables[0].test, tables[0].names.test, study.analysis
    members = [table for table in tables if not why_unusable(table)]
    if obstacle := _obstacle(study, tables, members, noun):
        return Pool(
            test, name, f"Not pooled: {obstacle}.{_left_out(tables)}", advice=_advice(study, tables)
        )
    correct, totals = counts_of(members)
    try:
        model = bivariate.fit(correct, totals)
    except bivariate.NoConvergence:
        return Pool(test, name, "Not pooled: neither the model nor a simpler one converged.")
    mean = of_the_mean(model, correct, totals, settings.confidence, allow_for_few=False)
    summary = _summary(study, members, mean)
    if model.populations < ENOUGH:
        for_few = of_the_mean(model, correct, totals, settings.confidence, allow_for_few=True)
        summary.with_t_limits = _summary(study, members, for_few)
    summary.values = mean | _hsroc(model)
    sources = Census(study).in_words(members)
    pool = Pool(test, name, _account(model, members, sources) + _left_out(tables), summary, model)
    if model.has_finite_means:
        pool.prediction = of_a_new_setting(model, mean, settings)
        pool.predictions = {at: project(pool.prediction, at) for at in settings.prevalences}
        pool.confidence_region = _curve(
            *bivariate.region(model, settings.confidence, prediction=False)
        )
        pool.prediction_region = _curve(
            *bivariate.region(model, settings.confidence, prediction=True)
        )
    if model.correlated:
        has_noncases = totals[:, 1] > 0
        rates = 1 - correct[has_noncases, 1] / totals[has_noncases, 1]
        span = np.linspace(rates.min(), rates.max(), 100).clip(1e-6, 1 - 1e-6)
        pool.curve = _curve(span, bivariate.summary_curve(model, span))
    return pool

"""Pooled accuracy across populations, and what it predicts for a new one."""

import math

import numpy as np
import scipy

from dxreport.analysis.estimator import project
from dxreport.analysis.results import Curve, Pooled, TableResult, Values
from dxreport.analysis.tables import NO_REFERENCE, test_phrase
from dxreport.stats import bivariate, sampling
from dxreport.stats.cells import Cells, Real, ratio
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, wald
from dxreport.stats.proportions import mover_difference, proportion
from dxreport.study.checks.references import POOLED
from dxreport.study.model import Study

FEWEST = 4
PREDICTION_DRAWS = 40_000
SIDES = ("sensitivity", "specificity")
MOST_NAMED = 8


def _derived(se: Real, sp: Real) -> dict[str, Real]:
    return {
        "youden": se + sp - 1,
        "lr_positive": ratio(se, 1 - sp),
        "lr_negative": ratio(1 - se, sp),
        "odds_ratio": ratio(se * sp, (1 - se) * (1 - sp)),
    }


def _summary(model: bivariate.Fit, correct: np.ndarray, totals: np.ndarray, confidence: float) -> Values:
    method = Method.BIVARIATE if model.correlated else Method.SEPARATE

    def delta(value: float, slopes: tuple[float, float]) -> Estimate:
        error = math.sqrt(np.array(slopes) @ np.nan_to_num(model.mean_covariance) @ slopes)
        return Estimate.of(value, wald(value, error, confidence, method))

    se, sp = (
        delta(model.mean[side], (1 - side, side)).through(scipy.special.expit)
        if np.isfinite(model.mean[side])
        else proportion((float(correct[:, side].sum()), float(totals[:, side].sum())), confidence)
        for side in (0, 1)
    )
    values: Values = {"sensitivity": se, "specificity": sp}
    points = _derived(se.value, sp.value)
    if model.finite:
        slopes = {
            "lr_positive": (1 - se.value, sp.value),
            "lr_negative": (-se.value, sp.value - 1),
            "odds_ratio": (1, 1),
        }
        values |= {name: delta(math.log(points[name]), slope).through(math.exp) for name, slope in slopes.items()}
    else:
        worst, best = _derived(se.lower, sp.lower), _derived(se.upper, sp.upper)
        for name in ("lr_positive", "lr_negative", "odds_ratio"):
            ends = sorted((worst[name], best[name]))
            undefined = np.isnan([points[name], *ends]).any()
            limits = Limits(ends[0], ends[1], Method.OUTER_CORNERS)
            values[name] = NotEstimable("it is 0/0 in these data") if undefined else Estimate.of(points[name], limits)
    if model.correlated:
        youden = delta(points["youden"], (se.value * (1 - se.value), sp.value * (1 - sp.value)))
        values["youden"] = Estimate.of(youden.value, Limits(youden.lower or 0, youden.upper or 0, method), (-1, 1))
    else:
        values["youden"] = mover_difference(se, sp.through(lambda x: 1 - x))
    for side, name in enumerate(SIDES):
        unbounded = NotEstimable(f"the {name} is 100% in every population, or 0% in every one")
        values[f"tau_{name}"] = Estimate(float(model.tau[side])) if np.isfinite(model.mean[side]) else unbounded
    fixed = NotEstimable("the full model lay on the boundary, so the correlation was fixed at zero")
    return values | {"correlation": Estimate(model.correlation) if model.correlated else fixed}


def _prediction(model: bivariate.Fit, summary: Values, study: Study) -> Values:
    se, sp = bivariate.new_settings(
        model, sampling.generator(study.analysis.seed, [model.populations]), PREDICTION_DRAWS
    )
    values: Values = {}
    for name, draws in ({"sensitivity": se, "specificity": sp} | _derived(se, sp)).items():
        mean, limits = summary[name], sampling.percentiles(draws, study.analysis.confidence)
        if isinstance(mean, Estimate) and limits:
            values[name] = Estimate.of(mean.value, Limits(*limits, Method.PREDICTION))
    return values


def _curve(x: np.ndarray, y: np.ndarray) -> Curve:
    return x.tolist(), y.tolist()


def _left_out(tables: list[TableResult]) -> str:
    """Names the tables that the binomial model cannot take, by cause."""
    causes: dict[str, list[str]] = {}
    for table in tables:
        if table.screened:
            cause = "with partial verification"
        elif table.counts:
            cause = "with no cases or no non-cases"
        else:
            cause = "given as rates" if table.origin == "rates" else "combined without joint counts"
        causes.setdefault(cause, []).append(table.population_name)
    sentences = []
    for cause, names in causes.items():
        more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
        sentences.append(f" Left out, {cause}: {'; '.join(names[:MOST_NAMED])}{more}.")
    return "".join(sentences)


def _account(model: bivariate.Fit) -> str:
    text = f"The bivariate model was fitted to {model.populations:,} populations."
    if model.on_boundary:
        text += (
            " The correlation lies at the end of its range, and was kept because the data clearly prefer it to none."
        )
    if not model.correlated:
        text = (
            f"The bivariate model lay on the boundary in these {model.populations:,} populations, "
            "so sensitivity and specificity were pooled separately."
        )
    for side, name in enumerate(SIDES):
        if not np.isfinite(model.mean[side]):
            text += f" The {name} was the same extreme in all of them: it has an exact interval from the summed counts."
        elif model.tau[side] == 0:
            text += f" The {name} varied no more than by chance, so one common value was fitted."
    return text


def _obstacle(study: Study, tables: list[TableResult], usable: int) -> str:
    if study.comparator:
        return NO_REFERENCE.reason
    if any(table.key in study.sharing for table in tables):
        return "some rows may hold the same people, such as a whole and its parts, or several cut-offs of one study"
    if usable < FEWEST:
        return f"it takes {FEWEST} populations that the binomial model can use, and this test has {usable}"
    return ""


def pool(study: Study, tables: list[TableResult]) -> Pooled:
    counted = [t for t in tables if t.counts and not t.screened and t.counts.cases and t.counts.noncases]
    counts: list[Cells] = [table.counts for table in counted if table.counts]
    first, confidence = tables[0], study.analysis.confidence
    used = {table.population for table in counted}
    left_out = _left_out([table for table in tables if table.population not in used])
    if obstacle := _obstacle(study, tables, len(counted)):
        return Pooled(first.test, first.test_name, tables, f"Not pooled: {obstacle}.{left_out}")
    correct, totals = np.array([(c.tp, c.tn) for c in counts]), np.array([(c.cases, c.noncases) for c in counts])
    try:
        model = bivariate.fit(correct, totals)
    except bivariate.NoConvergence:
        return Pooled(first.test, first.test_name, tables, "Not pooled: neither the model nor a simpler one converged.")
    values = _summary(model, correct, totals, confidence)
    summary = TableResult(
        first.test, POOLED, first.test_name, "Pooled", test_phrase(study, first.test), "cohort", "pooled", values
    )
    summary.projections = {at: project(values, at) for at in study.analysis.prevalences}
    pooled = Pooled(first.test, first.test_name, counted, _account(model) + left_out, summary)
    pooled.simplified, pooled.on_boundary = not model.correlated, model.on_boundary
    if any(table.worst_case for table in counted):
        summary.worst_case = NotEstimable("indeterminate results were left out of the pooling")
    if model.finite:
        summary.levels["prediction"] = predicted = _prediction(model, values, study)
        pooled.predictions = {at: project(predicted, at) for at in study.analysis.prevalences}
        pooled.confidence_region = _curve(*bivariate.region(model, confidence, prediction=False))
        pooled.prediction_region = _curve(*bivariate.region(model, confidence, prediction=True))
    if model.correlated:
        rates = 1 - correct[:, 1] / totals[:, 1]
        span = np.linspace(rates.min(), rates.max(), 100).clip(1e-6, 1 - 1e-6)
        pooled.curve = _curve(span, bivariate.summary_curve(model, span))
    return pooled

"""Scores: the cut-off, the ROC curve and what goes with them."""

import math
from dataclasses import dataclass

import numpy as np

from dxreport.analysis.criteria import demand
from dxreport.analysis.estimator import Estimator
from dxreport.analysis.grades import declined
from dxreport.analysis.results import Curve, ScoreResult, TableResult, Values
from dxreport.analysis.tables import sides
from dxreport.stats import roc, sampling
from dxreport.stats.cells import Cells, greatest_mrs
from dxreport.stats.estimate import Estimate, Method, NotEstimable
from dxreport.study.model import Score, Study

CURVE_POINTS = 300
TIES_NAMED = 20
AT_EACH_CUTOFF = ("sensitivity", "specificity", "ppv", "npv", "youden", "mrs")


@dataclass
class Scale:
    """Turns values on which higher is more suspicious back into the user's own."""

    score: Score

    def own(self, value: float) -> float:
        return 0.0 - float(value) if self.score.lower_is_positive else float(value)

    def rule(self, value: float) -> str:
        own, sign = self.own(value), "<" if self.score.lower_is_positive else ">"
        measured = self.score.values[np.isfinite(self.score.values)] if value == math.inf else ()
        if len(measured):
            return f"{sign} {self.own(np.max(measured)):.15g}"
        limit = self.score.censored.get(own)
        if limit is None:
            return f"{sign}= {own:.15g}"
        return (
            f"{sign} {limit:.15g}"
            if value > self.own(limit)
            else f"{sign}= ({'<' if own < limit else '>'}{limit:.15g})"
        )

    def curve(self, values: np.ndarray, heights: np.ndarray) -> Curve:
        finite = np.isfinite(values)
        return [self.own(value) for value in values[finite]], heights[finite].tolist()


def found_cutoffs(scale: Scale, distribution: roc.Distribution, shared: bool) -> tuple[float, Values]:
    """The threshold with the greatest J (of ties, the most sensitive), and the rows that name both criteria's."""
    if min(distribution.sizes) == 0:
        reason = NotEstimable("choosing a cut-off needs both cases and non-cases")
        return math.nan, dict.fromkeys(("best_cutoff", "corner_cutoff"), reason)
    # A result that is listed as negative never counts as positive, so it is no cut-off.
    start = int(distribution.values[0] == -math.inf and len(distribution.values) > 1)
    best = roc.best_by_youden(distribution, start)
    values: Values = {}
    for name, tied, method in (
        ("best_cutoff", best, Method.YOUDEN_CUTOFF),
        ("corner_cutoff", roc.nearest_corner(distribution, start), Method.CORNER_CUTOFF),
    ):
        first, *others = (scale.rule(value) for value in distribution.values[tied[:TIES_NAMED]])
        note = first + (f"; tied with {', '.join(others)}" if others else "") + " and others" * (len(tied) > TIES_NAMED)
        own = scale.own(distribution.values[tied[0]])
        note += "; found in all populations together" * shared
        values[name] = Estimate(scale.score.censored.get(own, own), method=method, note=note)
    return float(distribution.values[best[0]]), values


def _cutoff_table(
    study: Study, result: TableResult, scale: Scale, data: roc.Distribution, used: float, best: float
) -> list[tuple[str, Values]]:
    quartiles = [roc.quantile_positions(counts, (0.25, 0.5, 0.75)) for counts in (data.cases, data.noncases)]
    positions = range(1, len(data.values)) if len(data.values) <= 8 else np.concatenate(quartiles)
    chosen = {*map(int, positions), *map(int, np.searchsorted(data.values, [used, best]))} - {0, len(data.values)}
    prevalence = float(result.cells.prevalence) if result.cells else None
    rows = []
    for position in sorted(chosen):
        tp, fp = float(data.cases[position:].sum()), float(data.noncases[position:].sum())
        counts = Cells(tp=tp, fp=fp, fn=data.sizes[0] - tp, tn=data.sizes[1] - fp)
        sample = sampling.cohort(counts) if result.design == "cohort" else sampling.case_control(counts, prevalence)
        estimator = Estimator(sample, study.analysis)
        rows.append((scale.rule(data.values[position]), {name: estimator.value(name) for name in AT_EACH_CUTOFF}))
    return rows


def _meeting(study: Study, result: TableResult, scale: Scale, data: roc.Distribution) -> dict[str, str]:
    found = {}
    for name, criterion in study.criteria.given.items():
        needed = demand(criterion, float(result.cells.prevalence) if result.cells else None)
        if needed is None or criterion.test not in (None, result.test):
            continue
        se, fpr = data.rates()
        meets = (se >= (needed.sensitivity or 0) - 1e-12) & (1 - fpr >= (needed.specificity or 0) - 1e-12)
        if needed.lr_positive is not None:
            meets &= se >= needed.lr_positive * fpr - 1e-12
        if needed.lr_negative is not None:
            meets &= (1 - se <= needed.lr_negative * (1 - fpr) + 1e-12) & (se + fpr < 2)
        positions = np.flatnonzero(meets)
        ends = [scale.rule(data.values[position]) for position in positions[:1].tolist() + positions[1:][-1:].tolist()]
        gaps = len(positions) > 1 and positions[-1] - positions[0] >= len(positions)
        found[name] = " to ".join(ends) + ", with gaps" * bool(gaps) if ends else "none"
    return found


def add_score(
    study: Study, result: TableResult, scale: Scale, data: roc.Distribution, used: float, best: float, cutoffs: Values
) -> None:
    score = scale.score
    area = result.values["roc_auc"] = declined(study, result) or roc.area(data, study.analysis.confidence)
    rule = str(score.cutoff) if score.cutoff else scale.rule(used)
    result.score = ScoreResult(
        rule, scale.own(next(iter(data.values[np.searchsorted(data.values, used) :]), used)), from_data=not score.cutoff
    )
    result.cutoff_from_data = not score.cutoff
    if isinstance(area, NotEstimable):
        result.values |= dict.fromkeys(cutoffs, area) if score.cutoff else cutoffs
        return
    result.values |= cutoffs
    se, fpr = data.rates()
    # Spaced along the curve, so that a rare condition keeps its steep start.
    kept = np.unique(np.searchsorted(-(se + fpr), np.linspace(-2, 0, CURVE_POINTS)).clip(max=len(se) - 1))
    kept = np.arange(len(se)) if len(se) <= CURVE_POINTS else kept
    values = data.values[kept]
    result.roc = [0.0, *fpr[kept][::-1].tolist()], [0.0, *se[kept][::-1].tolist()]
    order = slice(None, None, -1 if score.lower_is_positive else 1)
    cases, noncases = (
        scale.curve(values[order], (rate if score.lower_is_positive else np.cumsum(counts) / counts.sum())[kept][order])
        for rate, counts in ((se, data.cases), (fpr, data.noncases))
    )
    result.score.cumulative = cases, noncases
    if result.cells:
        result.score.mrs_by_cutoff = scale.curve(
            values[order], (greatest_mrs(result.cells.prevalence) * (se - fpr)[kept])[order]
        )
    result.score.cutoffs = _cutoff_table(study, result, scale, data, used, best)
    result.score.meeting = _meeting(study, result, scale, data)
    if score.smooth:
        fitted = roc.binormal(data)
        result.values["binormal_auc"] = NotEstimable("the curve has too few inner points to fit")
        if fitted:
            x, y = roc.binormal_curve(*fitted)
            result.score.binormal = x.tolist(), y.tolist()
            result.values["binormal_auc"] = Estimate(roc.binormal_area(*fitted), method=Method.BINORMAL)


def correct_for_optimism(study: Study, results: list[TableResult], groups: list[roc.Distribution]) -> None:
    if not results:
        return
    for result, excesses in zip(results, roc.optimism(groups, study.analysis.seed), strict=True):
        result.levels["optimism-corrected"] = {
            name: Estimate(min(max(naive.value - excess, 0), 1), method=Method.OPTIMISM)
            if (naive := result.estimate(name))
            else result.values[name]
            for name, excess in zip(sides(study), excesses, strict=True)
        }

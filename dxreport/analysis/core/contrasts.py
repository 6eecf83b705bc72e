"""Two tables set against each other as if they were independent, and what must be said where they are not."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, Values, estimate_in
from dxreport.stats.cells import Cells, Real, greatest_mrs, ratio
from dxreport.stats.draws import of_posterior
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, wald_test
from dxreport.stats.person_sums import Redrawn
from dxreport.stats.proportions import mover_difference, mover_ratio, newcombe
from dxreport.study.spec.schema import Analysis

CONTRASTS = (
    Measure(
        "sensitivity_difference",
        "Difference in sensitivity",
        "Δ sensitivity",
        "points",
        "first minus second",
    ),
    Measure(
        "specificity_difference",
        "Difference in specificity",
        "Δ specificity",
        "points",
        "first minus second",
    ),
    Measure("mrs_difference", "Difference in MRS", "Δ MRS", "points", "first minus second"),
    Measure("mrs_ratio", "Ratio of MRS", "MRS ratio", "ratio", "prevalence factor × Youden factor"),
    Measure(
        "prevalence_factor",
        "Prevalence factor",
        "Prevalence factor",
        "ratio",
        "the ratio of P(1−P)",
    ),
    Measure("youden_factor", "Youden factor", "Youden factor", "ratio", "the ratio of J"),
)
FORMULAS: dict[str, Callable[[Cells, Cells], Real]] = {
    "sensitivity_difference": lambda one, other: one.sensitivity - other.sensitivity,
    "specificity_difference": lambda one, other: one.specificity - other.specificity,
    "mrs_difference": lambda one, other: one.mrs - other.mrs,
    "mrs_ratio": lambda one, other: ratio(one.mrs, other.mrs),
    "prevalence_factor": lambda one, other: ratio(
        greatest_mrs(one.prevalence), greatest_mrs(other.prevalence)
    ),
    "youden_factor": lambda one, other: ratio(one.youden, other.youden),
    "idi": lambda one, other: one.youden - other.youden,
    "ppv_ratio": lambda one, other: ratio(
        ratio(one.tp, one.positives), ratio(other.tp, other.positives)
    ),
    "npv_ratio": lambda one, other: ratio(
        ratio(one.tn, one.negatives), ratio(other.tn, other.negatives)
    ),
}
SELECTED = "the share who had one test differed by another's result, so this holds only for those who had both"
SAME_IN_ALL = NotEstimable("the model gives each test the same accuracy everywhere")
FLATTERED = "a cut-off was chosen from these data, which flatters that test in this comparison"


def _both(
    first: TableResult, second: TableResult, name: str, then: Callable[[Estimate, Estimate], Value]
) -> Value:
    one, other = first.values[name], second.values[name]
    if isinstance(one, NotEstimable):
        return one
    if isinstance(other, NotEstimable):
        return other
    contrast = then(one, other)
    if isinstance(contrast, Estimate) and not (one.interval and other.interval):
        return Estimate(contrast.value, note=_why_no_interval(second if one.interval else first))
    return contrast


def _why_no_interval(table: TableResult) -> str:
    youden = table.estimate("youden")
    return (
        youden.note
        if youden and not youden.interval
        else "no interval: the prevalence was given, not estimated"
    )


def _ratio(one: Estimate, other: Estimate) -> Value:
    if min(one.value, other.value) <= 0:
        return NotEstimable("a ratio needs both results to be better than chance")
    ratio = mover_ratio(one, other)
    return replace(
        ratio,
        note="" if ratio.interval else "no interval: that of one part of the ratio reaches zero",
    )


def _widened(delta: Estimate, recovered: Estimate) -> Estimate:
    """Beside a small cell the delta method understates the variance, down to nothing for an empty row or column."""
    ends = [*(delta.interval or ()), *(recovered.interval or ())]
    outer = Estimate.of(
        delta.value, Limits(min(ends), max(ends), Method.DELTA_MOVER, is_fragile=True), (-1, 1)
    )
    if delta.excludes(0) and not outer.excludes(0):
        return replace(outer, note="no p-value is given where a small cell makes it unreliable")
    return replace(outer, p_value=delta.p_value, approximate=recovered.approximate)


def by_drawing_people(values: Values, drawn: Redrawn) -> Values:
    """Those of the contrasts that have an interval, with one from these draws of both tables."""

    def redone(name: str) -> Value:
        return drawn.estimate(lambda tables: FORMULAS[name](*tables))

    bounded = [
        name for name in FORMULAS if (estimate := estimate_in(values, name)) and estimate.interval
    ]
    return {name: redone(name) for name in bounded}


def of_one_model(
    first: TableResult, second: TableResult, names: Sequence[str], confidence: float
) -> Values:
    """From the same posterior draws of both. One test has one accuracy in every population."""
    one, other = first.sample.modelled, second.sample.modelled
    if not (one and other):
        return dict.fromkeys(names, NotEstimable(first.sample.undefined or second.sample.undefined))
    values: Values = {name: of_posterior(FORMULAS[name](one, other), confidence) for name in names}
    if first.test == second.test:
        values |= dict.fromkeys(
            ("sensitivity_difference", "specificity_difference", "youden_factor"), SAME_IN_ALL
        )
    elif "mrs_ratio" in values and not all(
        (j := t.estimate("youden")) and (j.lower or 0) > 0 for t in (first, second)
    ):
        values["mrs_ratio"] = NotEstimable("one of the tests may be no better than chance")
    return values


def between(first: TableResult, second: TableResult, settings: Analysis) -> Values:
    """Each of CONTRASTS. Where both tables are of clustered units, a person who is in both is drawn for both."""
    if first.sample.modelled:
        return of_one_model(
            first, second, [measure.name for measure in CONTRASTS], settings.confidence
        )
    values = _of_independent_tables(first, second, settings)
    one, other = first.sample.clustered, second.sample.clustered
    if not (one and other):
        return values
    split = len(one.sums.imagined)

    def both(totals: Real) -> tuple[Cells, Cells]:
        return one.cells(totals[:split]), other.cells(totals[split:])

    return values | by_drawing_people(
        values,
        Redrawn(
            one.sums.beside(other.sums), settings.confidence, settings.seed, settings.widen, both
        ),
    )


def _of_independent_tables(first: TableResult, second: TableResult, settings: Analysis) -> Values:
    """By Newcombe (1998) for counts, and otherwise from the limits (Zou and Donner 2008)."""
    confidence = settings.confidence
    values: Values = {}
    for name in ("sensitivity", "specificity"):
        difference = _both(first, second, name, mover_difference)
        if (
            isinstance(difference, Estimate)
            and name in first.binomials
            and name in second.binomials
        ):
            difference = newcombe(first.binomials[name], second.binomials[name], confidence)
        values[f"{name}_difference"] = difference
    errors = [error.value for table in (first, second) if (error := table.estimate("mrs_se"))]

    def mrs_difference(one: Estimate, other: Estimate) -> Value:
        if len(errors) < 2:
            return Estimate(one.value - other.value)
        delta = wald_test(
            one.value - other.value, math.hypot(*errors), confidence, Method.DELTA, (-1, 1)
        )
        if not any(mrs.is_fragile or mrs.method == Method.PEOPLE for mrs in (one, other)):
            return delta
        return (
            _widened(delta, mover_difference(one, other))
            if settings.widen
            else replace(delta, is_fragile=True)
        )

    return values | {
        "mrs_difference": _both(first, second, "mrs", mrs_difference),
        "mrs_ratio": _both(first, second, "mrs", _ratio),
        "prevalence_factor": _both(first, second, "max_mrs", _ratio),
        "youden_factor": _both(first, second, "youden", _ratio),
    }


def without_intervals(values: Values, note: str) -> Values:
    """For where the estimates hold but the sampling behind their limits does not."""
    return {
        name: Estimate(v.value, note=note) if isinstance(v, Estimate) else v
        for name, v in values.items()
    }


def note_unfairness(pair: Comparison) -> None:
    """Says in each row what favours one of two tests. The ROC area takes no cut-off, and neither does prevalence."""
    if pair.first.test == pair.second.test:
        return
    for name, value in pair.values.items():
        notes = [SELECTED] if pair.selected else []
        if pair.cutoff_from_data and name not in ("auc_difference", "prevalence_factor"):
            notes.append(FLATTERED)
        if notes and isinstance(value, Estimate):
            pair.values[name] = replace(value, note="; ".join(filter(None, [value.note, *notes])))

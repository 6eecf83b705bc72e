"""Comparisons of independent tables: between populations, and rank reversals."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from dxreport.analysis.results import Comparison, Results, TableResult, Values, group_by
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, wald_test
from dxreport.stats.proportions import (
    homogeneity,
    homogeneity_of_logits,
    logit_of_estimate,
    logit_of_share,
    mover_difference,
    mover_ratio,
    newcombe,
)
from dxreport.study.design.sharing import encloses
from dxreport.study.model import Study

ALL_PAIRS_POPULATIONS = 4
ALL_PAIRS_TESTS = 8
REVERSALS_CITED = 6
WIDENED = {Method.DELTA_JEFFREYS, Method.BOOTSTRAP_JEFFREYS}
SELECTED = "who had one test depended on another's result, so this holds only for the people selected"
FLATTERED = "a cut-off was chosen from these data, which flatters that test in this comparison"
UNPAIRED = "no interval: separate tables of one population do not show how the tests overlap in the same people"
SHARED = "no interval: the two tables may hold the same people"


def _both(first: TableResult, second: TableResult, name: str, then: Callable[[Estimate, Estimate], Value]) -> Value:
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
    return youden.note if youden and not youden.interval else "no interval: the prevalence was given, not estimated"


def _ratio(one: Estimate, other: Estimate) -> Value:
    if min(one.value, other.value) <= 0:
        return NotEstimable("a ratio needs both tests to do better than chance")
    ratio = mover_ratio(one, other)
    return replace(ratio, note="" if ratio.interval else "no interval: that of one part of the ratio reaches zero")


def _widened(delta: Estimate, recovered: Estimate) -> Estimate:
    """Beside a small cell the delta method understates the variance, down to nothing for an empty row or column."""
    ends = [*(delta.interval or ()), *(recovered.interval or ())]
    outer = Estimate.of(delta.value, Limits(min(ends), max(ends), Method.DELTA_MOVER), (-1, 1))
    if delta.excludes(0) and not outer.excludes(0):
        return replace(outer, note="no p-value is given where a small cell makes it unreliable")
    return replace(outer, p_value=delta.p_value, approximate=recovered.approximate)


def _between(first: TableResult, second: TableResult, confidence: float) -> Values:
    values: Values = {}
    for name in ("sensitivity", "specificity"):
        difference = _both(first, second, name, mover_difference)
        if isinstance(difference, Estimate) and name in first.fractions and name in second.fractions:
            difference = newcombe(first.fractions[name], second.fractions[name], confidence)
        values[f"{name}_difference"] = difference
    errors = [error.value for table in (first, second) if (error := table.estimate("mrs_se"))]

    def mrs_difference(one: Estimate, other: Estimate) -> Value:
        if len(errors) < 2:
            return Estimate(one.value - other.value)
        delta = wald_test(one.value - other.value, math.hypot(*errors), confidence, Method.DELTA, (-1, 1))
        return _widened(delta, mover_difference(one, other)) if {one.method, other.method} & WIDENED else delta

    return values | {
        "mrs_difference": _both(first, second, "mrs", mrs_difference),
        "mrs_ratio": _both(first, second, "mrs", _ratio),
        "prevalence_factor": _both(first, second, "max_mrs", _ratio),
        "youden_factor": _both(first, second, "youden", _ratio),
    }


def without_intervals(values: Values, note: str) -> Values:
    return {name: Estimate(v.value, note=note) if isinstance(v, Estimate) else v for name, v in values.items()}


def _independent(study: Study, first: TableResult, second: TableResult) -> Values:
    values = _between(first, second, study.analysis.confidence)
    shared = study.may_share_people(first.key, second.key)
    if first.test != second.test and not study.independent and "participants" not in (first.origin, second.origin):
        shared = (
            shared or encloses(first.population, second.population) or encloses(second.population, first.population)
        )
    return without_intervals(values, SHARED) if shared else values


def compare_populations(results: Results) -> None:
    settings = results.study.analysis
    for test, tables in group_by(results.tables, lambda table: table.test).items():
        pairs = list(combinations(tables, 2)) if len(tables) <= ALL_PAIRS_POPULATIONS else []
        if len(tables) > ALL_PAIRS_POPULATIONS:
            for at in [index for index, table in enumerate(tables) if table.population == settings.baseline]:
                pairs = [(tables[min(i, at)], tables[max(i, at)]) for i in range(len(tables)) if i != at]
            results.homogeneity[test] = {
                f"{name}_homogeneity": _homogeneity(results.study, tables, name)
                for name in ("sensitivity", "specificity")
            }
        results.comparisons += [Comparison("populations", *pair, _independent(results.study, *pair)) for pair in pairs]


def _logit(table: TableResult, name: str, confidence: float) -> tuple[float, float] | None:
    if name in table.fractions:
        return logit_of_share(table.fractions[name])
    if table.implied:
        cells = table.implied
        share = (cells.tp, cells.cases) if name == "sensitivity" else (cells.tn, cells.noncases)
        return logit_of_share(share) if share[1] else None
    estimate = table.estimate(name)
    return logit_of_estimate(estimate, confidence) if estimate else None


def _homogeneity(study: Study, tables: list[TableResult], name: str) -> Value:
    """Of every table with an interval: by chi-square if all are plain counts, and otherwise on the logits."""
    if any(table.key in study.sharing for table in tables):
        return NotEstimable("some tables may hold the same people, so they are not independent")
    logits = {table.population: _logit(table, name, study.analysis.confidence) for table in tables}
    tested = [table for table in tables if logits[table.population]]
    if len(tested) < 2:
        return NotEstimable(f"fewer than two populations have a {name} with an interval")
    if all(name in table.fractions for table in tested):
        test = homogeneity([table.fractions[name] for table in tested])
    else:
        test = homogeneity_of_logits(list(filter(None, logits.values())))
    left_out = [table.population_name for table in tables if not logits[table.population]]
    if left_out and isinstance(test, Estimate):
        return replace(test, note=f"{test.note}; left out, having no interval for {name}: {'; '.join(left_out)}")
    return test


def compare_separate_tables(results: Results, confidence: float) -> None:
    done = {(pair.first.population, frozenset((pair.first.test, pair.second.test))) for pair in results.comparisons}
    single = [table for table in results.tables if table.origin != "combination"]
    for population, tables in group_by(single, lambda table: table.population).items():
        for first, second in combinations(tables, 2) if len(tables) <= ALL_PAIRS_TESTS else ():
            if (population, frozenset((first.test, second.test))) not in done:
                values = _between(first, second, confidence)
                kept = {name: value for name, value in values.items() if name.endswith("_difference")}
                results.comparisons.append(Comparison("separate", first, second, without_intervals(kept, UNPAIRED)))


def find_reversals(results: Results) -> None:
    """Counts them all, and cites those with the widest gap in AUC."""
    tables = [table for table in results.tables if table.point("mrs") > 0]
    auc, mrs_of = (np.array([table.point(name) for table in tables if table.estimate(name)]) for name in ("auc", "mrs"))
    population = np.array([results.populations[table.population] for table in tables])
    found = []
    for low in range(len(tables)):
        above = (auc > auc[low] + 1e-12) & (mrs_of < mrs_of[low] * (1 - 1e-12)) & (population != population[low])
        others = np.flatnonzero(above)
        results.reversals += len(others)
        widest = others[np.argsort(-auc[others], kind="stable")[: 1 if results.large else REVERSALS_CITED]]
        found += [(auc[low] - auc[high], *sorted((low, int(high)))) for high in widest]
    known = {(id(pair.first), id(pair.second)): pair for pair in results.comparisons}
    for _, i, j in sorted(found)[:REVERSALS_CITED]:
        pair = known.get((id(tables[i]), id(tables[j])))
        if pair is None:
            values = _independent(results.study, tables[i], tables[j])
            results.comparisons.append(pair := Comparison("reversal", tables[i], tables[j], values))
        pair.reversal = True


def note_unfair_comparisons(results: Results) -> None:
    """The ROC area takes no cut-off, and one test in two populations has the same cut-off in both."""
    for pair in results.comparisons:
        if pair.first.test == pair.second.test:
            continue
        from_data = pair.first.cutoff_from_data or pair.second.cutoff_from_data
        for name, value in pair.values.items():
            notes = [SELECTED] if pair.selected else []
            if from_data and name not in ("auc_difference", "prevalence_factor"):
                notes.append(FLATTERED)
            if notes and isinstance(value, Estimate):
                pair.values[name] = replace(value, note="; ".join(filter(None, [value.note, *notes])))

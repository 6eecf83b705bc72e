"""This module finds the net benefit of acting on each test, and its decision curve.

A threshold t is the risk at which the authors would treat. With P for the prevalence, the net
benefit is Se·P − (1 − Sp)(1 − P)·t/(1 − t) (Vickers and Elkin 2006).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import (
    TableResult,
    Values,
    estimate_in,
    group_by_reference,
    with_note,
)
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.cutoffs import TabulatedScore
from dxreport.stats import decisions
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.stats.roc import at_or_above
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.topics.decisions.analysis import treated
from dxreport.topics.scores.analysis.cutoffs import undecided_sides

MEASURES_AT_EACH_THRESHOLD = (
    "net_benefit",
    "net_benefit_all",
    "interventions_avoided",
    "net_benefit_gain",
)
# A curve runs to at least this multiple of the authors' highest threshold, but stops short of 1.
CURVE_REACH = 1.2

NOT_TREATED_NOTE = "those with an indeterminate result count as tested, and as not treated"


class DecisionCurve(NamedTuple):
    """A `DecisionCurve` holds one table's net benefits at each threshold of `Decisions.grid`."""

    of_test: np.ndarray  # NaN where a result beyond a limit of measurement leaves it unknown
    of_treating_all: np.ndarray


def level_of(threshold: float) -> str:
    """Return the level under which results.csv gives a threshold's rows, as "threshold 0.2"."""
    return f"threshold {threshold:.10g}"


# Estimates at the authors' thresholds


def _estimate_from_sample(study: Study, sample: Sample, threshold: float) -> Values:
    """Estimate net benefit and its related measures, if the sample's positives are treated."""
    estimator = Estimator(sample, study.analysis)
    prevalence = estimator.value("prevalence")
    mrs = estimator.value("mrs")
    net_benefit = estimator.value_of_formula(partial(decisions.net_benefit, threshold=threshold))
    avoided = estimator.value_of_formula(
        partial(decisions.interventions_avoided, threshold=threshold)
    )

    # Each of the other two is a function of one measure. It takes its limits from that measure or,
    # if that is not estimable, its reason.
    of_treating_all = prevalence
    if isinstance(prevalence, Estimate):
        of_treating_all = prevalence.transformed(
            lambda share: decisions.net_benefit_of_all(share, threshold), "prevalence"
        )
    gain_over_chance = mrs
    if isinstance(mrs, Estimate):
        gain_over_chance = mrs.transformed(lambda value: value / (2 * (1 - threshold)), "mrs")

    return {
        "net_benefit": net_benefit,
        "net_benefit_all": of_treating_all,
        "interventions_avoided": avoided,
        "net_benefit_gain": gain_over_chance,
    }


def _estimate_at_thresholds(
    results: Results, table: TableResult, thresholds: list[float], treat_indeterminate: bool
) -> dict[float, Values]:
    """Return a table's net benefit and its related measures, by threshold.

    A predicted risk is positive from each threshold up. Any other test keeps its one cut-off.
    """
    risk = treated.risk_score(results, table)
    by_threshold: dict[float, Values] = {}
    for threshold in thresholds:
        if risk:
            sample = treated.sample_at_risk_threshold(table, risk, threshold, treat_indeterminate)
        else:
            sample = treated.sample_at_own_cutoff(results, table, treat_indeterminate)
        if isinstance(sample, NotEstimable):
            by_threshold[threshold] = dict.fromkeys(MEASURES_AT_EACH_THRESHOLD, sample)
        else:
            by_threshold[threshold] = _estimate_from_sample(results.study, sample, threshold)
    return by_threshold


def _with_note_on_indeterminate(values: Values, values_if_treated: Values) -> Values:
    """Return the values, with a note on what treating indeterminate results would give instead.

    The note goes on the net benefit, and only if that is estimable both ways.
    """
    net_benefit = estimate_in(values, "net_benefit")
    if_treated = estimate_in(values_if_treated, "net_benefit")
    if not (net_benefit and if_treated):
        return values
    note = f"{NOT_TREATED_NOTE}; if they were treated, it would be {if_treated.value:.4g}"
    return values | {"net_benefit": with_note(net_benefit, note)}


# Curves


def _threshold_grid(highest: float) -> np.ndarray:
    """Return round, evenly spaced thresholds, up to a round one a little beyond `highest`.

    For example, 0.3 gives 0.01, 0.02, … 0.4. All are above 0 and below 1.
    """
    reach = CURVE_REACH * highest
    unit = 10 ** math.floor(math.log10(min(reach, 0.99)))  # a power of ten, at most 0.1
    # The 1e-9 stops an error of rounding from adding a whole unit.
    unit_count = min(math.ceil(reach / unit - 1e-9), round(1 / unit))
    steps_per_unit = 10 if unit_count > 2 else 20
    steps = np.arange(1, unit_count * steps_per_unit + 1)
    grid = (steps * unit / steps_per_unit).round(14)
    return np.asarray(grid[grid < 1])


def _shares_treated(
    table: TableResult, risk: TabulatedScore, least_treated: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares of the cases, and of the non-cases, whose risk reaches each of these.

    The shares are of everyone tested, and those with an indeterminate result are not treated.
    """
    distribution = risk.by_population[table.population]
    positions = np.searchsorted(distribution.values, least_treated)
    cases_tested, noncases_tested = np.add(distribution.sizes, table.indeterminate or (0, 0))
    # The appended zero is for a threshold above everyone's risk.
    cases_treated = np.append(at_or_above(distribution.cases), 0)[positions]
    noncases_treated = np.append(at_or_above(distribution.noncases), 0)[positions]
    return cases_treated / cases_tested, noncases_treated / noncases_tested


def _decision_curve(results: Results, table: TableResult, grid: np.ndarray) -> DecisionCurve:
    """Return the net benefit of the table's test, and of treating all, at each threshold."""
    cells = treated.sample_at_own_cutoff(results, table, treat_indeterminate=False).cells
    is_unknown = np.zeros(len(grid), bool)

    risk = treated.risk_score(results, table)
    if risk and min(risk.by_population[table.population].sizes) > 0:
        # A predicted risk has a different table at each threshold, so the cells become arrays.
        least_treated = treated.in_score_units(risk, grid)
        sensitivity, false_positive_rate = _shares_treated(table, risk, least_treated)
        cells = Cells.from_accuracy(sensitivity, 1 - false_positive_rate, cells.prevalence)
        is_unknown = np.array([any(undecided_sides(table, risk, least)) for least in least_treated])

    of_test = np.where(is_unknown, np.nan, decisions.net_benefit(cells, grid))
    return DecisionCurve(of_test, decisions.net_benefit_of_all(cells.prevalence, grid))


@dataclass
class Decisions(TopicAnalysis):
    """`Decisions` holds each table's net benefit at the authors' thresholds, and its curve."""

    measures = (
        Measure(
            "net_benefit",
            "Net benefit",
            "Net benefit",
            "points",
            "Se·P − (1−Sp)(1−P)·t/(1−t) at threshold t",
        ),
        Measure(
            "net_benefit_all",
            "Net benefit of treating all",
            "Treating all",
            "points",
            "P − (1−P)·t/(1−t)",
        ),
        Measure(
            "interventions_avoided",
            "Interventions avoided",
            "Avoided",
            "points",
            "their difference over t/(1−t)",
        ),
        Measure(
            "net_benefit_gain",
            "Net benefit over chance",
            "Gain over chance",
            "points",
            "MRS/[2(1−t)]",
        ),
    )

    # Each table's results by threshold, if those with an indeterminate result are not treated.
    tables: dict[TableKey, dict[float, Values]] = field(default_factory=dict)
    # Its results if they are treated, for each table that has such people.
    if_indeterminate_treated: dict[TableKey, dict[float, Values]] = field(default_factory=dict)
    # The thresholds at which the curves are found.
    grid: np.ndarray = field(default_factory=lambda: np.zeros(0))
    # The curve of each table that has a net benefit at any of the authors' thresholds.
    curves: dict[TableKey, DecisionCurve] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Find each table's net benefits and its curve, if the study file gives any threshold."""
        thresholds = sorted(set(results.study.analysis.thresholds))
        if not thresholds:
            return cls()
        topic = cls(grid=_threshold_grid(thresholds[-1]))
        for table in results.tables:
            if refusal := treated.why_no_net_benefit(results, table):
                topic.tables[table.key] = {
                    threshold: dict.fromkeys(MEASURES_AT_EACH_THRESHOLD, refusal)
                    for threshold in thresholds
                }
                continue

            by_threshold = _estimate_at_thresholds(
                results, table, thresholds, treat_indeterminate=False
            )
            topic.tables[table.key] = by_threshold
            if treated.has_indeterminate(table):
                topic.if_indeterminate_treated[table.key] = _estimate_at_thresholds(
                    results, table, thresholds, treat_indeterminate=True
                )
            net_benefits = [estimate_in(values, "net_benefit") for values in by_threshold.values()]
            if table.cells and any(net_benefits):
                topic.curves[table.key] = _decision_curve(results, table, topic.grid)
        return topic

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield a table's results at each threshold, and then with the indeterminate treated."""
        if_treated = self.if_indeterminate_treated.get(table.key, {})
        for threshold, values in self.tables.get(table.key, {}).items():
            with_its_note = _with_note_on_indeterminate(values, if_treated.get(threshold, {}))
            yield key_of(table, level_of(threshold)), with_its_note
        for threshold, values in if_treated.items():
            yield key_of(table, f"{level_of(threshold)}, as-positive"), values

    def comparable_groups(self, results: Results) -> list[list[TableResult]]:
        """Return the tables that have a curve, in groups of one population and one reference.

        The tests of a group are those between which one could choose.
        """
        groups = []
        for tables in results.by_population.values():
            with_curves = [table for table in tables if table.key in self.curves]
            groups += group_by_reference(results.study, with_curves)
        return groups

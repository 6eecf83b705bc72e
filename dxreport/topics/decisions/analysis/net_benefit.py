"""Decision curves: the net benefit of acting on each test, at the risks at which the authors would act."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values, estimate_in, group_by_reference
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.stats import decisions
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.roc import at_or_above
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.topics.decisions.analysis import treated
from dxreport.topics.scores.analysis.scores import undecided_sides

NAMES = ("net_benefit", "net_benefit_all", "interventions_avoided", "net_benefit_gain")
NOT_TREATED = "those with an indeterminate result count as tested, and as not treated"


class Curve(NamedTuple):
    """Net benefit at each threshold of the grid."""

    own: np.ndarray
    of_all: np.ndarray


def level_of(threshold: float) -> str:
    return f"threshold {threshold:.10g}"


def _values(study: Study, sample: Sample, threshold: float) -> Values:
    estimator = Estimator(sample, study.analysis)
    prevalence, mrs = estimator.value("prevalence"), estimator.value("mrs")
    values: list[Value] = [
        estimator.value_of_formula(partial(decisions.net_benefit, threshold=threshold)),
        prevalence,
    ]
    values += [
        estimator.value_of_formula(partial(decisions.interventions_avoided, threshold=threshold)),
        mrs,
    ]
    if isinstance(prevalence, Estimate):
        values[1] = prevalence.transformed(
            lambda share: decisions.net_benefit_of_all(share, threshold), "prevalence"
        )
    if isinstance(mrs, Estimate):
        values[3] = mrs.transformed(lambda each: each / (2 * (1 - threshold)), "mrs")
    return dict(zip(NAMES, values, strict=True))


def _at(
    results: Results, table: TableResult, threshold: float, treat_indeterminate: bool
) -> Values:
    """A predicted risk is positive from the threshold up. Any other test keeps its table."""
    if cut := treated.risk_score(results, table):
        sample = treated.of_a_risk(table, cut, threshold, treat_indeterminate)
    else:
        sample = treated.of_its_table(results, table, treat_indeterminate)
    if isinstance(sample, NotEstimable):
        return dict.fromkeys(NAMES, sample)
    return _values(results.study, sample, threshold)


def _with_note(values: Values, if_treated: Values) -> Values:
    """Say in the row of net benefit how indeterminate results were counted, and what the other way would give."""
    own, other = estimate_in(values, "net_benefit"), estimate_in(if_treated, "net_benefit")
    if not (own and other):
        return values
    note = f"{NOT_TREATED}; if they were treated, it would be {other.value:.4g}"
    return values | {"net_benefit": replace(own, note="; ".join(filter(None, [own.note, note])))}


def _grid(highest: float) -> np.ndarray:
    """Round thresholds, to a round one a little beyond the authors' highest."""
    unit = 10 ** math.floor(math.log10(min(1.2 * highest, 0.99)))
    units = min(math.ceil(1.2 * highest / unit - 1e-9), round(1 / unit))
    steps = 10 if units > 2 else 20
    grid = (np.arange(1, units * steps + 1) * unit / steps).round(14)
    return np.asarray(grid[grid < 1])


def _curve(results: Results, table: TableResult, grid: np.ndarray) -> Curve:
    """Give the net benefit along the grid. It is NaN where a result beyond a limit leaves it unknown."""
    cells = treated.of_its_table(results, table, treat_indeterminate=False).cells
    unknown = np.zeros(len(grid), bool)
    if (cut := treated.risk_score(results, table)) and min(
        (data := cut.by_population[table.population]).sizes
    ):
        least = treated.least_positive(cut, grid)
        positions = np.searchsorted(data.values, least)
        tested = np.add(data.sizes, table.indeterminate or (0, 0))
        sensitivity, false_positive_rate = (
            np.append(at_or_above(counts), 0)[positions] / size
            for counts, size in zip((data.cases, data.noncases), tested, strict=True)
        )
        cells = Cells.from_accuracy(sensitivity, 1 - false_positive_rate, cells.prevalence)
        unknown = np.array([any(undecided_sides(table, cut, each)) for each in least])
    own = np.where(unknown, np.nan, decisions.net_benefit(cells, grid))
    return Curve(own, decisions.net_benefit_of_all(cells.prevalence, grid))


@dataclass
class Decisions(TopicAnalysis):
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

    tables: dict[TableKey, dict[float, Values]] = field(default_factory=dict)  # by threshold
    if_treated: dict[TableKey, dict[float, Values]] = field(
        default_factory=dict
    )  # with indeterminate results treated
    grid: np.ndarray = field(default_factory=lambda: np.zeros(0))
    curves: dict[TableKey, Curve] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        if not (thresholds := sorted(set(results.study.analysis.thresholds))):
            return cls()
        found = cls(grid=_grid(thresholds[-1]))
        for table in results.tables:
            if refusal := treated.obstacle(results, table):
                found.tables[table.key] = {at: dict.fromkeys(NAMES, refusal) for at in thresholds}
                continue
            own = found.tables[table.key] = {
                at: _at(results, table, at, False) for at in thresholds
            }
            if treated.has_indeterminate(table):
                found.if_treated[table.key] = {
                    at: _at(results, table, at, True) for at in thresholds
                }
            if table.cells and any(estimate_in(values, "net_benefit") for values in own.values()):
                found.curves[table.key] = _curve(results, table, found.grid)
        return found

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if_treated = self.if_treated.get(table.key, {})
        for at, values in self.tables.get(table.key, {}).items():
            yield key_of(table, level_of(at)), _with_note(values, if_treated.get(at, {}))
        for at, values in if_treated.items():
            yield key_of(table, f"{level_of(at)}, as-positive"), values

    def choices(self, results: Results) -> list[list[TableResult]]:
        """The tables with a curve, in the groups between which one could choose."""
        drawn = (
            [table for table in tables if table.key in self.curves]
            for tables in results.by_population.values()
        )
        return [alike for tables in drawn for alike in group_by_reference(results.study, tables)]

"""Graded results: a likelihood ratio and a risk for each category."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.areas import estimate_roc_area
from dxreport.analysis.core.estimator import NO_PREVALENCE, Estimator, project
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Curve, TableResult, Units, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.counts import sample_with_other_counts, why_limited_to_table
from dxreport.stats import roc
from dxreport.stats.cells import Cells, greatest_mrs
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.roc import Distribution
from dxreport.study.design.facts import TableKey
from dxreport.study.model import InputTable, Study
from dxreport.study.spec.schema import Category


class Grade(NamedTuple):
    category: Category
    positive: bool  # whether it counts as positive in the 2×2 table
    values: Values  # lr and risk
    risks: dict[float, Value]  # at other prevalences

    @property
    def lowers_risk(self) -> bool:
        ratio = self.values["lr"]
        return self.positive and isinstance(ratio, Estimate) and ratio.value < 1


class GradedResult(NamedTuple):
    grades: list[Grade]  # the least suspicious first
    values: Values  # roc_auc and total_gain
    roc: Curve | None = None
    distribution: Distribution | None = None


def _total_gain(table: TableResult, distribution: roc.Distribution) -> Value:
    """Σ share·|risk − P| (Katki and Schiffman 2016, supplement)."""
    if table.cells is None:
        return NO_PREVALENCE
    cases, noncases = distribution.sizes
    gaps = distribution.cases / cases - distribution.noncases / noncases
    return Estimate(float(greatest_mrs(table.cells.prevalence) / 2 * np.abs(gaps).sum()))


def _first_positive(given: InputTable) -> int:
    return [category.name for category in given.categories].index(given.positive_from or "")


def _grade(
    study: Study, table: TableResult, given: InputTable, position: int, sizes: tuple[int, int]
) -> Grade:
    """Being in a category is itself a binary test, whose LR+ and PPV are what is wanted."""
    category = given.categories[position]
    cases, noncases = float(category.cases), float(category.noncases)
    counts = Cells(tp=cases, fp=noncases, fn=sizes[0] - cases, tn=sizes[1] - noncases)

    def in_category(units: Units) -> Units:
        return units.determinate.counting_as_positive(units.determinate.rank == position)

    estimator = Estimator(sample_with_other_counts(table, counts, in_category), study.analysis)
    values = {
        measure: estimator.value(measure)
        for measure in ("lr_positive", "lr_negative", "youden", "ppv")
    }
    if not counts.positives:
        values = dict.fromkeys(values, NotEstimable("this category is empty"))
    risks = {at: project(values, at)["ppv"] for at in study.analysis.prevalences}
    return Grade(
        category,
        position >= _first_positive(given),
        {"lr": values["lr_positive"], "risk": values["ppv"]},
        risks,
    )


def _graded(study: Study, table: TableResult, given: InputTable) -> GradedResult:
    categories, cut = given.categories, _first_positive(given)
    if refusal := why_limited_to_table(study, table):
        grades = [
            Grade(each, n >= cut, {"lr": refusal, "risk": refusal}, {})
            for n, each in enumerate(categories)
        ]
        return GradedResult(grades, {"roc_auc": refusal, "total_gain": refusal})
    cases, noncases = np.array(
        [(category.cases, category.noncases) for category in categories], float
    ).T
    distribution = roc.Distribution(np.arange(len(categories)), cases, noncases)
    grades = [
        _grade(study, table, given, position, distribution.sizes)
        for position in range(len(categories))
    ]
    area = estimate_roc_area(table, distribution, study.analysis)
    if isinstance(area, NotEstimable):
        return GradedResult(grades, {"roc_auc": area, "total_gain": area})
    values = {"roc_auc": area, "total_gain": _total_gain(table, distribution)}
    return GradedResult(grades, values, roc.curve_points(*distribution.rates()), distribution)


@dataclass
class Grades(TopicAnalysis):
    measures = (
        Measure(
            "lr",
            "Likelihood ratio of a category",
            "LR",
            "ratio",
            "its share of cases over its share of non-cases",
        ),
        Measure("risk", "Risk in a category", "Risk", "percent", "the post-test probability"),
        Measure("total_gain", "Total gain", "Total gain", "risk", "Σ share·|risk − P|"),
    )

    tables: dict[TableKey, GradedResult] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls()
        for table in results.tables:
            if table.input_table and table.input_table.categories:
                found.tables[table.key] = _graded(results.study, table, table.input_table)
        return found

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if graded := self.tables.get(table.key):
            yield key_of(table), graded.values
            yield from (
                (key_of(table, grade.category.name), grade.values) for grade in graded.grades
            )
            for at in graded.grades[0].risks:
                yield from (
                    (key_of(table, grade.category.name, at), {"risk": grade.risks[at]})
                    for grade in graded.grades
                )


ANALYSES = (Grades,)

"""This module finds a likelihood ratio and a risk for each category of a graded result."""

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
    """A `Grade` holds the results of one category of a graded test."""

    category: Category
    is_positive: bool  # whether it counts as positive in the 2×2 table
    values: Values  # lr and risk
    projected_risks: dict[float, Value]  # by each prevalence that the authors state

    @property
    def is_positive_but_lowers_risk(self) -> bool:
        """Tell whether the category counts as positive although its likelihood ratio is below 1."""
        ratio = self.values["lr"]
        return self.is_positive and isinstance(ratio, Estimate) and ratio.value < 1


class GradedResult(NamedTuple):
    """A `GradedResult` holds what was found about one graded test in one population."""

    grades: list[Grade]  # the least suspicious first
    values: Values  # roc_auc and total_gain
    # These two are None if the area under the ROC curve is not estimable.
    roc: Curve | None = None
    distribution: Distribution | None = None


def _total_gain(table: TableResult, distribution: Distribution) -> Value:
    """Return the mean distance between a person's risk, given their category, and the prevalence.

    It is Σ share·|risk − P| over the categories, where P is the prevalence (Katki and Schiffman
    2016, supplement). By Bayes' theorem that equals P(1 − P)·Σ|a − b|, where a and b are a
    category's shares of the cases and of the non-cases.
    """
    if table.cells is None:
        return NO_PREVALENCE
    cases, noncases = distribution.sizes
    differences = distribution.cases / cases - distribution.noncases / noncases
    prevalence_factor = greatest_mrs(table.cells.prevalence) / 2  # P(1 − P)
    return Estimate(float(prevalence_factor * np.abs(differences).sum()))


def _first_positive_position(input_table: InputTable) -> int:
    """Return the position of the least suspicious category that counts as positive."""
    names = [category.name for category in input_table.categories]
    return names.index(input_table.positive_from or "")


def _analyse_category(
    study: Study, table: TableResult, input_table: InputTable, position: int, sizes: tuple[int, int]
) -> Grade:
    """Estimate the likelihood ratio and the risk of the category at this position.

    Being in the category is itself a binary test, and these are its LR+ and its PPV. `sizes` holds
    the numbers of cases and of non-cases in all the categories together.
    """
    category = input_table.categories[position]
    all_cases, all_noncases = sizes
    cases = float(category.cases)
    noncases = float(category.noncases)
    counts = Cells(tp=cases, fp=noncases, fn=all_cases - cases, tn=all_noncases - noncases)

    def positive_if_in_category(units: Units) -> Units:
        return units.determinate.counting_as_positive(units.determinate.rank == position)

    sample = sample_with_other_counts(table, counts, positive_if_in_category)
    estimator = Estimator(sample, study.analysis)
    # The projection to other prevalences needs LR− and J too.
    measures = ("lr_positive", "lr_negative", "youden", "ppv")
    values = {measure: estimator.value(measure) for measure in measures}
    if not counts.positives:
        values = dict.fromkeys(measures, NotEstimable("this category is empty"))

    projected_risks = {
        prevalence: project(values, prevalence)["ppv"] for prevalence in study.analysis.prevalences
    }
    return Grade(
        category,
        is_positive=position >= _first_positive_position(input_table),
        values={"lr": values["lr_positive"], "risk": values["ppv"]},
        projected_risks=projected_risks,
    )


def _not_estimable(input_table: InputTable, refusal: NotEstimable) -> GradedResult:
    """Return a graded result that has its categories, with this refusal for every estimate."""
    first_positive = _first_positive_position(input_table)
    grades = [
        Grade(category, position >= first_positive, {"lr": refusal, "risk": refusal}, {})
        for position, category in enumerate(input_table.categories)
    ]
    return GradedResult(grades, {"roc_auc": refusal, "total_gain": refusal})


def _analyse_graded_table(
    study: Study, table: TableResult, input_table: InputTable
) -> GradedResult:
    """Return the results of each of a table's categories, with its ROC curve and total gain."""
    if refusal := why_limited_to_table(study, table):
        return _not_estimable(input_table, refusal)

    categories = input_table.categories
    counts = np.array([(category.cases, category.noncases) for category in categories], float)
    cases, noncases = counts.T
    distribution = Distribution(np.arange(len(categories)), cases, noncases)
    grades = [
        _analyse_category(study, table, input_table, position, distribution.sizes)
        for position in range(len(categories))
    ]

    area = estimate_roc_area(table, distribution, study.analysis)
    if isinstance(area, NotEstimable):
        return GradedResult(grades, {"roc_auc": area, "total_gain": area})
    values = {"roc_auc": area, "total_gain": _total_gain(table, distribution)}
    return GradedResult(grades, values, roc.curve_points(*distribution.rates()), distribution)


@dataclass
class Grades(TopicAnalysis):
    """`Grades` holds the results of every table whose test gives ordered categories."""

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
        """Analyse each table that has categories, both by category and as a whole."""
        by_table = {}
        for table in results.tables:
            if table.input_table and table.input_table.categories:
                by_table[table.key] = _analyse_graded_table(results.study, table, table.input_table)
        return cls(by_table)

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield a graded table's overall results, its categories', and their projected risks."""
        graded = self.tables.get(table.key)
        if graded is None:
            return
        yield key_of(table), graded.values
        for grade in graded.grades:
            yield key_of(table, grade.category.name), grade.values
        for prevalence in graded.grades[0].projected_risks:
            for grade in graded.grades:
                risk = grade.projected_risks[prevalence]
                yield key_of(table, grade.category.name, prevalence), {"risk": risk}


ANALYSES = (Grades,)

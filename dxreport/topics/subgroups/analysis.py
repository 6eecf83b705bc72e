"""This module sets the subgroups of a population against each other, one variable at a time.

Each subgroup has already been analysed alone, and its results are in `Results.parts`. A variable
may divide only the cases, or only the non-cases. Each of its subgroups then has all of the other
side, and so has no prevalence.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Self

from dxreport.analysis.core.areas import area_of_units
from dxreport.analysis.core.contrasts import contrast_tables
from dxreport.analysis.core.estimator import NO_PREVALENCE
from dxreport.analysis.core.groups import equality_test, pairs_to_compare
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of, rows_of
from dxreport.stats import clustered_roc, homogeneity, roc
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.study.model import SubgroupVariable
from dxreport.study.spec.kinds import Side
from dxreport.topics.scores.analysis.curves import RocCurve, RocCurves

SIDE_NOUNS: dict[Side, str] = {"cases": "cases", "noncases": "non-cases"}
OTHER_SIDE: dict[Side, Side] = {"cases": "noncases", "noncases": "cases"}

NO_PREVALENCE_IN_CASE_CONTROL = NotEstimable(
    "a case-control sample does not show a subgroup's prevalence"
)


class SubgroupResults(NamedTuple):
    """`SubgroupResults` holds one test's results in the subgroups of one variable."""

    variable: SubgroupVariable
    whole: TableResult  # the table that is divided
    parts: dict[str, TableResult]  # the table of each subgroup, by its label
    # Whether the subgroups are equal, by each measure of accuracy that can differ between them.
    equality_tests: Values
    pairs: list[Comparison]


def curve_of_subgroup(results: Results, table: TableResult) -> RocCurve | None:
    """Return the ROC curve of a subgroup's table, or None if it has none."""
    return results.parts[table.population].of(RocCurves).tables.get(table.key)


def _measures_that_can_differ(results: Results, variable: SubgroupVariable) -> list[str]:
    """Return the measures of accuracy, such as sensitivity, of the sides that are divided."""
    of_cases, of_noncases = results.plan.words.sides
    if variable.among == "cases":
        return [of_cases]
    if variable.among == "noncases":
        return [of_noncases]
    return [of_cases, of_noncases]


def _why_no_prevalence(variable: SubgroupVariable) -> NotEstimable:
    """Return the reason to give where a subgroup of this variable has no prevalence."""
    if variable.among:
        return NotEstimable(f"a stratum of {SIDE_NOUNS[variable.among]} has no prevalence")
    return NO_PREVALENCE_IN_CASE_CONTROL


def _with_subgroup_reasons(values: Values, variable: SubgroupVariable) -> Values:
    """Return the values, with the general reason for having no prevalence made a subgroup's."""
    reworded = dict(values)
    for measure, value in values.items():
        if value is NO_PREVALENCE:
            reworded[measure] = _why_no_prevalence(variable)
    return reworded


def _area_difference(
    results: Results, variable: SubgroupVariable, first: TableResult, second: TableResult
) -> Value | None:
    """Return the first subgroup's ROC area minus the second's, or None unless both have a curve."""
    first_curve = curve_of_subgroup(results, first)
    second_curve = curve_of_subgroup(results, second)
    if not (first_curve and second_curve):
        return None
    confidence = results.study.analysis.confidence
    if first.units and second.units:
        first_area = area_of_units(first.units)
        second_area = area_of_units(second.units)
        return clustered_roc.area_difference(first_area, second_area, confidence)
    shared_side = OTHER_SIDE[variable.among] if variable.among else None
    return roc.subgroup_area_difference(
        first_curve.distribution, second_curve.distribution, shared_side, confidence
    )


def compare_two_subgroups(
    results: Results, variable: SubgroupVariable, first: TableResult, second: TableResult
) -> Comparison:
    """Return the differences and ratios between two subgroups of a variable."""
    values = contrast_tables(first, second, results.study.analysis)
    if variable.among:  # The other side is the same people in both, so it is not compared.
        kept = "sensitivity_difference" if variable.among == "cases" else "specificity_difference"
        values = {kept: values[kept]}
    if difference := _area_difference(results, variable, first, second):
        values["auc_difference"] = difference
    return Comparison(first, second, _with_subgroup_reasons(values, variable))


def _compare_subgroups(
    results: Results, variable: SubgroupVariable, whole: TableResult
) -> SubgroupResults:
    """Test whether a table's subgroups by this variable are equal, and compare them in pairs."""
    settings = results.study.analysis
    parts = {}
    for part in variable.parts:
        for table in results.parts[part.id].by_test.get(whole.test, []):
            parts[part.label] = table
    tables = list(parts.values())

    test_of_counts = partial(homogeneity.pearson_exact_if_sparse, seed=settings.seed)
    equality_tests = {
        measure: equality_test(tables, measure, settings.confidence, test_of_counts)
        for measure in _measures_that_can_differ(results, variable)
    }

    populations = [table.population for table in tables]
    baseline = settings.baseline
    if baseline not in populations:
        baseline = populations[0] if populations else None
    pairs = [
        compare_two_subgroups(results, variable, first, second)
        for first, second in pairs_to_compare(tables, baseline)
    ]
    return SubgroupResults(variable, whole, parts, equality_tests, pairs)


@dataclass
class Subgroups(TopicAnalysis):
    """`Subgroups` holds the results of every subgroup, and the comparisons between them."""

    measures = (
        Measure(
            "ppa_homogeneity",
            "Homogeneity of positive agreement",
            "χ², PPA",
            "ratio",
            "across subgroups",
        ),
        Measure(
            "npa_homogeneity",
            "Homogeneity of negative agreement",
            "χ², NPA",
            "ratio",
            "across subgroups",
        ),
    )

    # There is one division for each variable and each table that it divides.
    divisions: list[SubgroupResults] = field(default_factory=list)
    # These are the rows of results.csv that each subgroup has when it is analysed alone.
    subgroup_rows: list[Rows] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Compare the subgroups of each variable, and gather the rows of each subgroup."""
        # A subgroup can itself be divided by another variable.
        all_tables = list(results.tables)
        for part_results in results.parts.values():
            all_tables += part_results.tables

        topic = cls()
        for variable in results.study.variables:
            wholes = [table for table in all_tables if table.population == variable.whole]
            for whole in wholes:
                division = _compare_subgroups(results, variable, whole)
                if division.parts:
                    topic.divisions.append(division)
            for part in variable.parts:
                for key, values in results.parts[part.id].rows_in(part.id):
                    topic.subgroup_rows.append((key, _with_subgroup_reasons(values, variable)))
        return topic

    def other_rows(self) -> Iterator[Rows]:
        """Yield each subgroup's own rows, and then each variable's tests and comparisons."""
        yield from self.subgroup_rows
        for division in self.divisions:
            tests = {
                f"{measure}_homogeneity": test for measure, test in division.equality_tests.items()
            }
            yield key_of(division.whole, division.variable.id), tests
            for pair in division.pairs:
                yield rows_of(pair)


ANALYSES = (Subgroups,)

"""This module sets the two sides of a stated comparison against each other.

It uses the methods of the topics that make the default comparisons, and chooses among them by how
the people of the two sides are related.
"""

from enum import Enum, auto
from typing import NamedTuple

from dxreport.analysis.core.areas import area_of_units
from dxreport.analysis.core.contrasts import (
    contrast_tables,
    contrasts_from_latent_model,
    without_intervals,
)
from dxreport.analysis.core.table import Comparison, TableResult
from dxreport.analysis.results import Results
from dxreport.stats import clustered_roc, roc
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.stats.proportions import mover_difference
from dxreport.study.design.facts import Relation
from dxreport.study.model import SubgroupVariable
from dxreport.topics.comparisons.analysis.sides import results_holding
from dxreport.topics.latent.analysis import CONTRASTS as LATENT_CONTRASTS
from dxreport.topics.paired.analysis.joint_counts import FURTHER_DIFFERENCES, PairedComparison
from dxreport.topics.paired.analysis.pairs import OVERLAP_UNKNOWN, compare_two_tests
from dxreport.topics.populations.analysis import MAY_SHARE_PEOPLE
from dxreport.topics.scores.analysis.curves import RocCurves
from dxreport.topics.subgroups.analysis import compare_two_subgroups

# Each measure that can be compared, with the name in results.csv of its difference or its ratio.
CONTRAST_OF = {
    "sensitivity": "sensitivity_difference",
    "specificity": "specificity_difference",
    "accuracy": "accuracy_difference",
    "ppv": "ppv_ratio",
    "npv": "npv_ratio",
    "roc_auc": "auc_difference",
    "mrs": "mrs_difference",
}
NO_CURVE = NotEstimable("both sides need an ROC curve, which takes a score or a graded result")


class Basis(Enum):
    """A `Basis` says what a comparison rests on."""

    PAIRED = auto()  # the people who have a result on both tests
    SEPARATE = auto()  # two tables of one population, whose joint results are not known
    APART = auto()  # two groups that have nobody in common
    CLUSTERED = auto()  # two groups of units, with intervals that draw their owners
    OVERLAPPING = auto()  # two groups that may have people in common
    LATENT = auto()  # one latent-class model
    POOLED = auto()  # one model of two pooled results


class Lineage(NamedTuple):
    """A `Lineage` says how a population or a subgroup was reached by dividing the study."""

    outermost: str  # the population of the study that it is, or is a part of
    steps: list[tuple[SubgroupVariable, str]]  # each variable with the id of the part taken


def _lineage(results: Results, population: str) -> Lineage:
    """Return the population that this one is a part of, and the divisions that lead to it."""
    for variable in results.study.variables:
        if any(part.id == population for part in variable.parts):
            outermost, steps = _lineage(results, variable.whole)
            return Lineage(outermost, [*steps, (variable, population)])
    return Lineage(population, [])


def _dividing_variable(first: Lineage, second: Lineage) -> SubgroupVariable | None:
    """Return the variable that first puts two subgroups of one population in different parts.

    The result is None if one holds the other, or if they were divided by different variables.
    """
    for (first_variable, first_part), (second_variable, second_part) in zip(
        first.steps, second.steps, strict=False
    ):
        if first_variable is not second_variable:
            return None
        if first_part != second_part:
            return first_variable
    return None


def _are_apart(results: Results, first: TableResult, second: TableResult) -> bool:
    """Tell whether two tables of different populations are known to have nobody in common."""
    first_lineage = _lineage(results, first.population)
    second_lineage = _lineage(results, second.population)
    if first_lineage.outermost != second_lineage.outermost:
        first_key = first.test, first_lineage.outermost
        second_key = second.test, second_lineage.outermost
        return results.study.design.relation(first_key, second_key) is Relation.APART
    variable = _dividing_variable(first_lineage, second_lineage)
    # The subgroups of the cases alone all have the same non-cases, and the other way about.
    return variable is not None and not variable.among


def _area_difference(results: Results, first: TableResult, second: TableResult) -> Value:
    """Return the difference in ROC area between two tables, taken as of different people."""
    first_curve = results_holding(results, first).of(RocCurves).tables.get(first.key)
    second_curve = results_holding(results, second).of(RocCurves).tables.get(second.key)
    if not (first_curve and second_curve):
        return NO_CURVE
    confidence = results.study.analysis.confidence
    if first.units and second.units:
        areas = area_of_units(first.units), area_of_units(second.units)
        return clustered_roc.area_difference(*areas, confidence)
    if first.units or second.units:  # Only its own limits allow for one side's clusters.
        return mover_difference(first_curve.area, second_curve.area)
    return roc.subgroup_area_difference(
        first_curve.distribution, second_curve.distribution, None, confidence
    )


def _compare_tests(
    results: Results, first: TableResult, second: TableResult
) -> tuple[Comparison, Basis]:
    """Compare two tests in one population or subgroup."""
    if first.sample.model_draws:
        names = [*LATENT_CONTRASTS, *FURTHER_DIFFERENCES, "ppv_ratio", "npv_ratio"]
        confidence = results.study.analysis.confidence
        values = contrasts_from_latent_model(first, second, names, confidence)
        return Comparison(first, second, values), Basis.LATENT

    pair = compare_two_tests(results_holding(results, first), first, second)
    if isinstance(pair, PairedComparison):
        return pair, Basis.PAIRED
    areas = {"auc_difference": _area_difference(results, first, second)}
    pair.values |= without_intervals(areas, OVERLAP_UNKNOWN)
    return pair, Basis.SEPARATE


def _one_sided_variable(
    results: Results, first: TableResult, second: TableResult
) -> SubgroupVariable | None:
    """Return any variable among the cases, or the non-cases, of which both tables are subgroups."""
    for variable in results.study.variables:
        part_ids = {part.id for part in variable.parts}
        if variable.among and {first.population, second.population} <= part_ids:
            return variable
    return None


def _compare_populations(
    results: Results, first: TableResult, second: TableResult
) -> tuple[Comparison, Basis]:
    """Compare two tables of different populations or subgroups, of one test or of two."""
    if first.sample.model_draws:
        values = contrast_tables(first, second, results.study.analysis, with_accuracy=True)
        return Comparison(first, second, values), Basis.LATENT

    basis_if_apart = Basis.CLUSTERED if first.units and second.units else Basis.APART
    variable = _one_sided_variable(results, first, second)
    if variable and first.test == second.test:
        return compare_two_subgroups(results, variable, first, second), basis_if_apart

    values = contrast_tables(first, second, results.study.analysis, with_accuracy=True)
    values["auc_difference"] = _area_difference(results, first, second)
    if _are_apart(results, first, second):
        return Comparison(first, second, values), basis_if_apart
    values = without_intervals(values, MAY_SHARE_PEOPLE)
    return Comparison(first, second, values), Basis.OVERLAPPING


def compare(results: Results, first: TableResult, second: TableResult) -> tuple[Comparison, Basis]:
    """Return every contrast that two tables allow, and what those rest on. Neither is pooled."""
    if first.population == second.population:
        return _compare_tests(results, first, second)
    return _compare_populations(results, first, second)

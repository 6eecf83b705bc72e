"""This module compares one test between populations, and finds the reversals of AUC and MRS.

A reversal is a pair of tables, from different populations, in which the one with the higher AUC
has the lower mean risk stratification (MRS).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self, TypeAlias

import numpy as np

from dxreport.analysis.core.contrasts import (
    SAME_IN_ALL,
    contrast_tables,
    note_unfairness,
    without_intervals,
)
from dxreport.analysis.core.groups import equality_test, pairs_to_compare
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, rows_of
from dxreport.stats import homogeneity
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.study.design.facts import Relation
from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.model import Study

TablePair: TypeAlias = tuple[TableResult, TableResult]

MOST_REVERSALS_SHOWN = 6
ROUNDING_ERROR = 1e-12  # a gap in AUC, or a relative gap in MRS, that is no larger is a tie
MAY_SHARE_PEOPLE = "no interval: the two tables may hold the same individuals"


def _compare_tables(study: Study, first: TableResult, second: TableResult) -> Comparison:
    """Compare two tables, with intervals only if they are known to hold different people."""
    values = contrast_tables(first, second, study.analysis)
    if study.design.relation(first.key, second.key) is not Relation.APART:
        values = without_intervals(values, MAY_SHARE_PEOPLE)
    comparison = Comparison(first, second, values)
    note_unfairness(comparison)
    return comparison


def _test_homogeneity(study: Study, tables: list[TableResult], measure: str) -> Value:
    """Test whether a measure is the same in all of one test's tables, or say why that cannot be."""
    if study.latent:
        return SAME_IN_ALL
    if study.design.overlapping(table.key for table in tables):
        return NotEstimable(
            "some tables may hold the same individuals, so they are not independent"
        )
    return equality_test(tables, measure, study.analysis.confidence, homogeneity.pearson)


def _find_reversals(results: Results) -> tuple[int, list[TablePair]]:
    """Return the number of reversals, and the few that have the widest gaps in AUC.

    Only tables with a positive MRS and the same reference standard are paired. In a summarised
    report, a table is the one with the lower AUC in only one of the pairs returned.
    """
    tables = [table for table in results.tables if table.point("mrs") > 0]
    auc = np.array([table.point("auc") for table in tables])
    mrs = np.array([table.point("mrs") for table in tables])
    population = np.array([results.populations[table.population] for table in tables])
    reference = np.array([results.study.design.reference_number(table.test) for table in tables])
    most_per_table = 1 if results.plan.is_summarised else MOST_REVERSALS_SHOWN

    count = 0
    # Each holds the negated gap in AUC, so that the widest sort first, and then two positions.
    candidates = []
    for lower in range(len(tables)):
        has_higher_auc = auc > auc[lower] + ROUNDING_ERROR
        has_lower_mrs = mrs < mrs[lower] * (1 - ROUNDING_ERROR)
        is_comparable = (population != population[lower]) & (reference == reference[lower])
        partners = np.flatnonzero(has_higher_auc & has_lower_mrs & is_comparable)
        count += len(partners)
        highest_first = np.argsort(-auc[partners], kind="stable")
        for higher in partners[highest_first[:most_per_table]]:
            candidates.append((auc[lower] - auc[higher], min(lower, higher), max(lower, higher)))

    widest = sorted(candidates)[:MOST_REVERSALS_SHOWN]
    return count, [(tables[first], tables[second]) for _, first, second in widest]


def _compare_reversals(
    study: Study, reversals: list[TablePair], existing: list[Comparison]
) -> list[Comparison]:
    """Return a comparison for each reversal: first any that exist already, and then new ones."""
    reversal_keys = [(first.key, second.key) for first, second in reversals]
    comparisons = [pair for pair in existing if (pair.first.key, pair.second.key) in reversal_keys]
    reused_keys = {(pair.first.key, pair.second.key) for pair in comparisons}
    for first, second in reversals:
        if (first.key, second.key) not in reused_keys:
            comparisons.append(_compare_tables(study, first, second))
    return comparisons


@dataclass
class Populations(TopicAnalysis):
    """`Populations` holds the comparisons of each test between populations, and the reversals."""

    measures = (
        Measure(
            "sensitivity_homogeneity",
            "Homogeneity of sensitivity",
            "χ², sensitivity",
            "ratio",
            "across populations",
        ),
        Measure(
            "specificity_homogeneity",
            "Homogeneity of specificity",
            "χ², specificity",
            "ratio",
            "across populations",
        ),
    )

    pairs: list[Comparison] = field(default_factory=list)  # each of one test in two populations
    # The tests of equal accuracy in all populations, for each test that is in many.
    homogeneity: dict[str, Values] = field(default_factory=dict)
    reversal_count: int = 0  # how many there are in all
    widest_reversals: list[Comparison] = field(default_factory=list)  # some may be among `pairs`

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Compare each test's populations and find the reversals, given a reference standard."""
        study = results.study
        if not study.design.has_reference:
            return cls()

        pairs = []
        homogeneity_by_test: dict[str, Values] = {}
        for test, tables in results.by_test.items():
            for first, second in pairs_to_compare(tables, study.analysis.baseline):
                pairs.append(_compare_tables(study, first, second))
            if len(tables) > ALL_PAIRS_POPULATIONS:
                homogeneity_by_test[test] = {
                    "sensitivity_homogeneity": _test_homogeneity(study, tables, "sensitivity"),
                    "specificity_homogeneity": _test_homogeneity(study, tables, "specificity"),
                }
        reversal_count, widest = _find_reversals(results)
        widest_reversals = _compare_reversals(study, widest, pairs)
        return cls(pairs, homogeneity_by_test, reversal_count, widest_reversals)

    def comparisons(self) -> list[Comparison]:
        """Return the pairs of populations and then the widest reversals, each pair only once."""
        all_pairs = [*self.pairs, *self.widest_reversals]
        by_keys = {(pair.first.key, pair.second.key): pair for pair in all_pairs}
        return list(by_keys.values())

    def other_rows(self) -> Iterator[Rows]:
        """Yield the rows of each comparison, and then those of the tests of equal accuracy."""
        for pair in self.comparisons():
            yield rows_of(pair)
        for test, values in self.homogeneity.items():
            yield Key(test), values


ANALYSES = (Populations,)

"""This module deals with one test in several groups of people, which are populations or subgroups.

It chooses the pairs to compare, and tests whether the test is equally accurate in all the groups.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from statistics import median
from typing import TypeAlias

import numpy as np

from dxreport.analysis.core.estimator import shares_by_person
from dxreport.analysis.core.table import TableResult
from dxreport.stats import homogeneity
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.proportions import Share
from dxreport.study.limits import ALL_PAIRS_POPULATIONS

# A test of whether several independent binomial proportions are equal.
TestOfCounts: TypeAlias = Callable[[Sequence[Share]], Value]


def pairs_to_compare(
    tables: list[TableResult], baseline: str | None
) -> list[tuple[TableResult, TableResult]]:
    """Return every pair of a few tables or, of many, each with that of the baseline population.

    Each pair is in the order of `tables`. Many tables with no baseline among them give no pairs.
    """
    if len(tables) <= ALL_PAIRS_POPULATIONS:
        return list(combinations(tables, 2))
    populations = [table.population for table in tables]
    if baseline is None or baseline not in populations:
        return []
    position = populations.index(baseline)
    before = [(table, tables[position]) for table in tables[:position]]
    after = [(tables[position], table) for table in tables[position + 1 :]]
    return before + after


def _logit_and_variance(
    table: TableResult, measure: str, confidence: float
) -> tuple[float, float] | None:
    """Return the logit of a proportion and its variance, or None if it has no interval."""
    if measure in table.binomials:
        return homogeneity.logit_of_share(table.binomials[measure])
    if cells := table.implied_counts:
        if measure in ("sensitivity", "ppa"):
            share = cells.tp, cells.cases
        else:
            share = cells.tn, cells.noncases
        return homogeneity.logit_of_share(share) if share[1] else None
    estimate = table.estimate(measure)
    return homogeneity.logit_of_estimate(estimate, confidence) if estimate else None


def _test_allowing_for_clusters(
    tables: list[TableResult], measure: str, test_of_counts: TestOfCounts
) -> Value | None:
    """Test equality where one person can have several units, perhaps in several of the groups.

    The result is None where a Wald test on the tables' own intervals will do.
    """
    people_by_table = [t.sample.clustered.sums.people for t in tables if t.sample.clustered]
    if not people_by_table:
        return None
    everyone = np.unique(np.concatenate(people_by_table))
    shares = [shares_by_person(table.sample, measure) for table in tables]
    if not all(shares):
        anyone_is_in_two = len(everyone) < sum(map(len, people_by_table))
        if not anyone_is_in_two:
            return None
        return NotEstimable(
            "these estimates are not plain counts, and some individuals are in several"
        )

    # The numerators and then the denominators, with a row for each person and a column for each
    # table.
    counts = np.zeros((2, len(everyone), len(tables)))
    for column, (people, share) in enumerate(zip(people_by_table, shares, strict=True)):
        counts[:, np.searchsorted(everyone, people), column] = share
    events, sizes = counts
    if sizes.sum(axis=1).max() <= 1:  # Nobody has two units in this measure's denominator.
        return test_of_counts(list(zip(events.sum(axis=0), sizes.sum(axis=0), strict=True)))
    return homogeneity.rao_scott(events, sizes)


def equality_test(
    tables: list[TableResult], measure: str, confidence: float, test_of_counts: TestOfCounts
) -> Value:
    """Test whether a proportion, such as sensitivity, is the same in all these tables.

    Plain counts take `test_of_counts`, clustered units the test of Rao and Scott, and anything else
    a Wald test on the logits. A table with no interval is left out, and the note then says so.
    """
    tested = []
    logits = []
    left_out = []
    for table in tables:
        if logit := _logit_and_variance(table, measure, confidence):
            tested.append(table)
            logits.append(logit)
        else:
            left_out.append(table.names.population)
    if len(tested) < 2:
        return NotEstimable(f"fewer than two populations have a {measure} with an interval")

    if all(measure in table.binomials for table in tested):
        test = test_of_counts([table.binomials[measure] for table in tested])
    else:
        for_clusters = _test_allowing_for_clusters(tested, measure, test_of_counts)
        test = for_clusters or homogeneity.wald_on_logits(logits)

    if left_out and isinstance(test, Estimate):
        note = f"{test.note}; left out, having no interval for {measure}: {'; '.join(left_out)}"
        return replace(test, note=note)
    return test


def median_and_range(points: Sequence[float]) -> Estimate:
    """Return the median of the points as an estimate, with their range in place of its limits."""
    return Estimate(median(points), min(points), max(points))

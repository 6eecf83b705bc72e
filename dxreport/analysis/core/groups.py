"""One test in several groups of people: which are compared, and whether its accuracy is the same in all."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from dxreport.analysis.core.estimator import shares_by_person
from dxreport.analysis.core.table import TableResult
from dxreport.stats import homogeneity
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.proportions import Share
from dxreport.study.limits import ALL_PAIRS_POPULATIONS

OfCounts = Callable[[Sequence[Share]], Value]  # a test of equality for plain counts


def pairs_of(
    tables: list[TableResult], baseline: str | None
) -> list[tuple[TableResult, TableResult]]:
    if len(tables) <= ALL_PAIRS_POPULATIONS:
        return list(combinations(tables, 2))
    populations = [table.population for table in tables]
    if baseline not in populations:
        return []
    at = populations.index(baseline or "")
    return [(table, tables[at]) for table in tables[:at]] + [
        (tables[at], table) for table in tables[at + 1 :]
    ]


def _logit(table: TableResult, name: str, confidence: float) -> tuple[float, float] | None:
    if name in table.binomials:
        return homogeneity.logit_of_share(table.binomials[name])
    if table.implied:
        cells = table.implied
        share = (
            (cells.tp, cells.cases)
            if name in ("sensitivity", "ppa")
            else (cells.tn, cells.noncases)
        )
        return homogeneity.logit_of_share(share) if share[1] else None
    estimate = table.estimate(name)
    return homogeneity.logit_of_estimate(estimate, confidence) if estimate else None


def _of_clustered(tables: list[TableResult], name: str, of_counts: OfCounts) -> Value | None:
    """None where a Wald test on the tables' own intervals will do."""
    people = [table.sample.clustered.sums.people for table in tables if table.sample.clustered]
    if not people:
        return None
    everyone, shares = (
        np.unique(np.concatenate(people)),
        [shares_by_person(table.sample, name) for table in tables],
    )
    if not all(shares):
        shared = len(everyone) < sum(map(len, people))
        return (
            NotEstimable(
                "these estimates are not plain counts, and some individuals are in several"
            )
            if shared
            else None
        )
    counts = np.zeros((2, len(everyone), len(tables)))
    for column, (own, share) in enumerate(zip(people, shares, strict=True)):
        counts[:, np.searchsorted(everyone, own), column] = share
    events, sizes = counts
    if sizes.sum(axis=1).max() <= 1:  # nobody has two units on this side, so they are independent
        return of_counts(list(zip(events.sum(axis=0), sizes.sum(axis=0), strict=True)))
    return homogeneity.rao_scott(events, sizes)


def equality(tables: list[TableResult], name: str, confidence: float, of_counts: OfCounts) -> Value:
    """Of every table with an interval: by `of_counts` if all are plain counts, and otherwise on the logits."""
    logits = {table.population: _logit(table, name, confidence) for table in tables}
    tested = [table for table in tables if logits[table.population]]
    if len(tested) < 2:
        return NotEstimable(f"fewer than two populations have a {name} with an interval")
    if all(name in table.binomials for table in tested):
        test = of_counts([table.binomials[name] for table in tested])
    else:
        test = _of_clustered(tested, name, of_counts) or homogeneity.wald_on_logits(
            list(filter(None, logits.values()))
        )
    left_out = [table.names.population for table in tables if not logits[table.population]]
    if left_out and isinstance(test, Estimate):
        return replace(
            test,
            note=f"{test.note}; left out, having no interval for {name}: {'; '.join(left_out)}",
        )
    return test

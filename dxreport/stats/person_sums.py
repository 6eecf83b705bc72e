"""The bootstrap of people, for any statistic that follows from totals over their units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from dxreport.stats.cells import Real
from dxreport.stats.draws import DRAWS, SPARSE_BELOW, generator, percentiles
from dxreport.stats.estimate import Estimate, Limits, Method, Value, student_quantile, widened

MOST_KINDS = 1000  # with more different people than this, random groups of them are resampled, to bound the time
TOO_FEW_PEOPLE = "the units of one group are all from one individual"


@dataclass(frozen=True)
class PersonSums:
    """What each person adds to each of some totals."""

    people: np.ndarray  # their numbers, ascending
    rows: np.ndarray  # one for each person, with a column for each total
    fewest: int  # the people in the smallest group that a statistic rests on, such as the cases
    imagined: (
        np.ndarray
    )  # for each total that counts units, how many an unseen person might add to it; or else 0

    @classmethod
    def counting(cls, person: np.ndarray, classes: np.ndarray, groups: list[int]) -> "PersonSums":
        """From each unit's person and class. `groups` has each class's group, such as the cases, or -1 for none."""
        people, index = np.unique(person, return_inverse=True)
        cells = np.bincount(index * len(groups) + classes, minlength=len(people) * len(groups))
        rows, group = cells.reshape(-1, len(groups)).astype(float), np.array(groups)
        in_group = [rows[:, group == each].sum(axis=1) for each in range(max(groups) + 1)]
        sizes = [int(np.count_nonzero(units)) for units in in_group]
        typical = [
            units.sum() / size if size else 1 for units, size in zip(in_group, sizes, strict=True)
        ]
        return cls(people, rows, min(filter(None, sizes), default=0), np.append(typical, 0)[group])

    @classmethod
    def adding(cls, person: np.ndarray, amounts: list[np.ndarray]) -> "PersonSums":
        """From each unit's person, and its amount for each total."""
        people, index = np.unique(person, return_inverse=True)
        rows = np.column_stack([np.bincount(index, amount) for amount in amounts])
        return cls(people, rows, len(people), np.zeros(len(amounts)))

    def rows_of(self, people: np.ndarray) -> np.ndarray:
        """For a wider set of people, of whom the others add nothing."""
        rows = np.zeros((len(people), self.rows.shape[1]))
        rows[np.searchsorted(people, self.people)] = self.rows
        return rows

    def beside(self, other: "PersonSums") -> "PersonSums":
        """The totals of both, so that a person who is in both is drawn for both."""
        people = np.union1d(self.people, other.people)
        rows = np.hstack([self.rows_of(people), other.rows_of(people)])
        return PersonSums(
            people, rows, min(self.fewest, other.fewest), np.append(self.imagined, other.imagined)
        )

    @property
    def totals(self) -> np.ndarray:
        return np.asarray(self.rows.sum(axis=0))

    @property
    def sparse(self) -> bool:
        return bool((np.count_nonzero(self.rows, axis=0)[self.imagined > 0] < SPARSE_BELOW).any())

    @cached_property
    def _kinds(self) -> tuple[np.ndarray, np.ndarray]:
        """The different rows and how many people have each, in an order that the file's does not change."""
        ordered = self.rows[np.lexsort(self.rows.T)]
        starts = np.flatnonzero(np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1)))
        if len(starts) <= MOST_KINDS:
            return ordered[starts], np.diff(starts, append=len(ordered))
        group = generator(0, [len(ordered)]).permutation(len(ordered)) % MOST_KINDS
        return np.column_stack([np.bincount(group, column) for column in ordered.T]), np.ones(
            MOST_KINDS, int
        )

    def bootstrap(self, seed: int) -> np.ndarray:
        """The totals, with a column for each draw of as many people."""
        rows, times = self._kinds
        weights = generator(seed, times.tolist()).multinomial(
            times.sum(), times / times.sum(), DRAWS
        )
        return np.asarray((weights @ rows).T)

    def posterior(self, seed: int) -> np.ndarray:
        """The Bayesian bootstrap, with half a person in each class. For one unit each, it is Jeffreys' Dirichlet."""
        rows, times = self._kinds
        random = generator(seed, times.tolist())
        seen, unseen = (
            random.gamma(times, size=(DRAWS, len(times))),
            random.gamma(0.5, size=(DRAWS, rows.shape[1])),
        )
        return np.asarray((seen @ rows + unseen * self.imagined).T)

    def expanded(self, confidence: float) -> float:
        """For percentiles that are as much further out as t is than z (Hesterberg 2015), since people may be few."""
        reach = student_quantile(confidence, self.fewest - 1) * math.sqrt(
            self.fewest / (self.fewest - 1)
        )
        return float(2 * scipy.special.ndtr(reach) - 1)

    def limits(
        self, bootstrap: Real, posterior: Real | None, confidence: float, widen: bool
    ) -> Limits | None:
        """Give the expanded percentile interval. Posterior draws are passed only beside a small cell, and widen it."""
        ends = percentiles(bootstrap, self.expanded(confidence))
        second = None if posterior is None else percentiles(posterior, confidence)
        if ends is None:  # the statistic is undefined in every bootstrap sample
            return (
                Limits(*second, Method.PEOPLE_JEFFREYS, is_fragile=True)
                if second and widen
                else None
            )
        published = Limits(*ends, Method.PEOPLE)
        return widened(published, second, Method.PEOPLE_JEFFREYS, widen) if second else published


class Redrawn:
    """One set of draws, for the several statistics that share it."""

    def __init__(
        self,
        sums: PersonSums,
        confidence: float,
        seed: int,
        widen: bool,
        derive: Callable[[Real], Any] = np.asarray,
    ) -> None:
        """`derive` turns the totals, with or without a column for each draw, into what the statistics take."""
        self.sums, self.confidence, self.observed = sums, confidence, derive(sums.totals)
        self.widen = widen
        self.bootstrap = derive(sums.bootstrap(seed)) if sums.fewest > 1 else None
        self.posterior = derive(sums.posterior(seed)) if sums.fewest > 1 and sums.sparse else None

    def estimate(self, statistic: Callable[[Any], Real]) -> Estimate:
        value = float(statistic(self.observed))
        if self.bootstrap is None:
            return Estimate(value, note=f"no interval: {TOO_FEW_PEOPLE}")
        widening = None if self.posterior is None else statistic(self.posterior)
        limits = self.sums.limits(statistic(self.bootstrap), widening, self.confidence, self.widen)
        return Estimate.of(value, limits) if limits and math.isfinite(value) else Estimate(value)

    def around(self, estimate: Value, statistic: Callable[[Any], Real]) -> Value:
        """An estimate that took its units as independent, with limits that do not."""
        return self.estimate(statistic) if isinstance(estimate, Estimate) else estimate

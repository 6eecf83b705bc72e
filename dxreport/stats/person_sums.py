"""This module bootstraps people, for any statistic that follows from totals over their units.

A unit is something such as a lesion or an eye, of which one person may have several.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from dxreport.stats.cells import Real
from dxreport.stats.draws import (
    DRAWS,
    SPARSE_BELOW,
    percentiles,
    seeded_generator,
    widen_by_posterior,
)
from dxreport.stats.estimate import Estimate, Limits, Method, Value, student_quantile

# With more different people than this, random groups of them are resampled, to bound the time.
MAX_DISTINCT_PEOPLE = 1000
TOO_FEW_PEOPLE = "the units of one group are all from one individual"


@dataclass(frozen=True)
class PersonSums:
    """A `PersonSums` holds what each person adds to each of several totals, such as four cells."""

    people: np.ndarray  # (people,): the number that identifies each, ascending
    rows: np.ndarray  # (people, totals)
    smallest_group_size: (
        int  # the people in the smallest group that a statistic rests on, such as the cases
    )
    # (totals,): how many units one person of the prior adds to each total in the Bayesian
    # bootstrap. It is 0 for a total that has no prior, such as a sum of measurements.
    prior_units: np.ndarray

    @classmethod
    def from_classes(cls, person: np.ndarray, classes: np.ndarray, groups: list[int]) -> Self:
        """Count each person's units in each class, from each unit's person and class.

        `groups` gives each class's group, such as 0 for the cases and 1 for the non-cases, or −1
        for none. A person of the prior has as many units as the average person in that group.
        """
        class_count = len(groups)
        people, person_index = np.unique(person, return_inverse=True)
        cell = person_index * class_count + classes
        counts = np.bincount(cell, minlength=len(people) * class_count)
        rows = counts.reshape(-1, class_count).astype(float)

        group_of_class = np.array(groups)
        group_sizes = []
        mean_units = []
        for group in range(max(groups) + 1):
            units_by_person = rows[:, group_of_class == group].sum(axis=1)
            people_in_group = int(np.count_nonzero(units_by_person))
            if people_in_group:
                group_sizes.append(people_in_group)
                mean_units.append(units_by_person.sum() / people_in_group)
            else:
                mean_units.append(1)
        prior_units = np.append(mean_units, 0)[group_of_class]  # group −1 takes the appended 0
        return cls(people, rows, min(group_sizes, default=0), prior_units)

    @classmethod
    def from_amounts(cls, person: np.ndarray, amounts: list[np.ndarray]) -> Self:
        """Sum each of several amounts by person. Every array has an entry for each unit."""
        people, person_index = np.unique(person, return_inverse=True)
        rows = np.column_stack([np.bincount(person_index, amount) for amount in amounts])
        return cls(people, rows, len(people), np.zeros(len(amounts)))

    def _padded_rows(self, people: np.ndarray) -> np.ndarray:
        """Return a row for each of a wider set of people, with zeros for those who are not here."""
        rows = np.zeros((len(people), self.rows.shape[1]))
        rows[np.searchsorted(people, self.people)] = self.rows
        return rows

    def joined_with(self, other: "PersonSums") -> "PersonSums":
        """Return these totals followed by the other's, so that one draw of a person serves both."""
        people = np.union1d(self.people, other.people)
        return PersonSums(
            people=people,
            rows=np.hstack([self._padded_rows(people), other._padded_rows(people)]),
            smallest_group_size=min(self.smallest_group_size, other.smallest_group_size),
            prior_units=np.append(self.prior_units, other.prior_units),
        )

    @property
    def totals(self) -> np.ndarray:
        """Return each total, summed over everyone."""
        return np.asarray(self.rows.sum(axis=0))

    @property
    def is_sparse(self) -> bool:
        """Tell whether fewer than 10 people add to any of the totals that have a prior."""
        people_by_total = np.count_nonzero(self.rows, axis=0)
        has_prior = self.prior_units > 0
        return bool((people_by_total[has_prior] < SPARSE_BELOW).any())

    @cached_property
    def _rows_to_draw(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the distinct rows, and the number of people who have each.

        They are sorted, so that the order of the file does not change the draws. If there are too
        many, people are dealt into random groups, and each group's sum counts as one person.
        """
        ordered = self.rows[np.lexsort(self.rows.T)]
        differs_from_previous = (ordered[1:] != ordered[:-1]).any(axis=1)
        run_starts = np.flatnonzero(np.append(True, differs_from_previous))
        if len(run_starts) <= MAX_DISTINCT_PEOPLE:
            return ordered[run_starts], np.diff(run_starts, append=len(ordered))
        group = seeded_generator(0, [len(ordered)]).permutation(len(ordered)) % MAX_DISTINCT_PEOPLE
        group_sums = np.column_stack([np.bincount(group, column) for column in ordered.T])
        return group_sums, np.ones(MAX_DISTINCT_PEOPLE, int)

    def bootstrap(self, seed: int) -> np.ndarray:
        """Draw as many people with replacement, and return totals of shape (totals, draws)."""
        rows, frequencies = self._rows_to_draw
        random = seeded_generator(seed, frequencies.tolist())
        size = frequencies.sum()
        times_drawn = random.multinomial(size, frequencies / size, DRAWS)
        return np.asarray((times_drawn @ rows).T)

    def posterior(self, seed: int) -> np.ndarray:
        """Draw totals of shape (totals, draws) by the Bayesian bootstrap, with a prior.

        Each person gets a Gamma(1) weight, and each class half a person of the prior, with a
        Gamma(½) weight. The weights are not normalised, so only ratios of the totals have meaning.
        If everyone has one unit, this is Jeffreys' Dirichlet posterior.
        """
        rows, frequencies = self._rows_to_draw
        random = seeded_generator(seed, frequencies.tolist())
        data_weights = random.gamma(frequencies, size=(DRAWS, len(frequencies)))
        prior_weights = random.gamma(0.5, size=(DRAWS, rows.shape[1]))
        return np.asarray((data_weights @ rows + prior_weights * self.prior_units).T)

    def expanded_confidence(self, confidence: float) -> float:
        """Return the higher level at which to take percentiles, since people may be few.

        For K people in the smallest group, it is the level whose z equals t·√(K/(K − 1)), where t
        is Student's quantile on K − 1 degrees of freedom (Hesterberg 2015).
        """
        k = self.smallest_group_size
        z = student_quantile(confidence, k - 1) * math.sqrt(k / (k - 1))
        return float(2 * scipy.special.ndtr(z) - 1)

    def limits(
        self, bootstrap: Real, posterior: Real | None, confidence: float, widen: bool
    ) -> Limits | None:
        """Return the expanded percentile interval of a statistic's draws, or None if there is none.

        Posterior draws are passed only beside a small cell, and widen the interval. If the
        statistic is undefined in every bootstrap sample, they alone give it.
        """
        ends = percentiles(bootstrap, self.expanded_confidence(confidence))
        if ends is not None:
            published = Limits(*ends, Method.PEOPLE)
            return widen_by_posterior(
                published, posterior, confidence, Method.PEOPLE_JEFFREYS, widen
            )
        if posterior is None or not widen:
            return None
        posterior_ends = percentiles(posterior, confidence)
        if posterior_ends is None:
            return None
        return Limits(*posterior_ends, Method.PEOPLE_JEFFREYS, is_fragile=True)


class PersonBootstrap:
    """This class draws people once, and gives an interval to each statistic that is asked for."""

    def __init__(
        self,
        sums: PersonSums,
        confidence: float,
        seed: int,
        widen: bool,
        derive: Callable[[Real], Any] = np.asarray,
    ) -> None:
        """Make the draws, unless a group has fewer than two people.

        `derive` turns totals, of shape (totals,) or (totals, draws), into what the statistics take.
        """
        self.sums = sums
        self.confidence = confidence
        self.widen = widen
        self.observed = derive(sums.totals)
        self.bootstrap = None
        self.posterior = None
        if sums.smallest_group_size > 1:
            self.bootstrap = derive(sums.bootstrap(seed))
            if sums.is_sparse:
                self.posterior = derive(sums.posterior(seed))

    def estimate(self, statistic: Callable[[Any], Real]) -> Estimate:
        """Return a statistic of the observed data, with any interval that the draws give it."""
        value = float(statistic(self.observed))
        if self.bootstrap is None:
            return Estimate(value, note=f"no interval: {TOO_FEW_PEOPLE}")
        posterior = None if self.posterior is None else statistic(self.posterior)
        limits = self.sums.limits(statistic(self.bootstrap), posterior, self.confidence, self.widen)
        if limits is None or not math.isfinite(value):
            return Estimate(value)
        return Estimate.of(value, limits)

    def reestimate(self, estimate: Value, statistic: Callable[[Any], Real]) -> Value:
        """Replace an estimate that took units as independent by one with limits from the draws.

        What was not estimable is returned as it is, with its reason.
        """
        if not isinstance(estimate, Estimate):
            return estimate
        return self.estimate(statistic)

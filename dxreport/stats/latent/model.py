"""The model: one prevalence for each population, and for each item the chance of each result in each class.

An item is a test, or a pair that errs together. Its results are its columns of `chances`, whose last two axes are
the class, cases first, and the column. Axes before those are chains or draws.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.roots import root

UNKNOWN = -1  # a result that is not there, beside 0 and 1
LEAST_INFORMATIVE = 4  # the sum of a beta prior's two numbers; a flat one has 2


class State(NamedTuple):
    prevalences: np.ndarray
    chances: np.ndarray


class Lookup(NamedTuple):
    """How the chance of each of some patterns follows from the columns."""

    sums: np.ndarray  # the columns, down, that add up to each result of an item that occurs
    factors: np.ndarray  # which of those, down, each pattern has


def times(stacked: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """`stacked @ matrix` as one product, which is several times faster than one for each chain."""
    return np.asarray(stacked.reshape(-1, len(matrix)) @ matrix).reshape(*stacked.shape[:-1], -1)


def beta_between(lower: float, upper: float) -> tuple[float, float]:
    """The beta distribution that has these as its 2.5% and 97.5% points."""

    def second(first: float) -> float:
        def excess(log_second: float) -> float:
            return float(scipy.special.betainc(first, np.exp(log_second), lower)) - 0.025

        return float(np.exp(root(excess, -25, 35)))

    def excess_above(log_first: float) -> float:
        return float(scipy.special.betainc(np.exp(log_first), second(np.exp(log_first)), upper)) - 0.975

    first = float(np.exp(root(excess_above, -6, 20)))
    return first, second(first)


@dataclass(frozen=True)
class Model:
    items: list[tuple[int, ...]]  # the positions of their tests
    patterns: np.ndarray  # a row of results for each that was seen in a population
    population: np.ndarray  # of each pattern
    counts: np.ndarray
    priors: np.ndarray  # beta priors of being right: by class, test, and then (a, b)
    prevalence_priors: np.ndarray  # by population, and then (a, b)

    @cached_property
    def columns(self) -> list[tuple[int, dict[int, int]]]:
        """Each one's item, and the results that it stands for, by test."""
        return [
            (number, dict(zip(item, results, strict=True)))
            for number, item in enumerate(self.items)
            for results in itertools.product((1, 0), repeat=len(item))
        ]

    @cached_property
    def of_item(self) -> np.ndarray:
        """Whether each column, down, belongs to each item."""
        return np.eye(len(self.items))[[item for item, _ in self.columns]]

    @cached_property
    def positive(self) -> np.ndarray:
        """Whether each column, down, is a positive result of each test."""
        tests = range(self.patterns.shape[1])
        return np.array([[results.get(test) == 1 for test in tests] for _, results in self.columns], float)

    def fitting(self, patterns: np.ndarray) -> np.ndarray:
        """Whether each column, down, agrees with what is known in each pattern."""
        return np.array(
            [
                np.all([np.isin(patterns[:, test], (result, UNKNOWN)) for test, result in results.items()], axis=0)
                for _, results in self.columns
            ],
            float,
        )

    def accuracy(self, chances: np.ndarray) -> np.ndarray:
        """Sensitivities, then specificities."""
        positive = times(chances, self.positive)
        return np.stack([positive[..., 0, :], 1 - positive[..., 1, :]], axis=-2)

    def lookup(self, patterns: np.ndarray) -> Lookup:
        """A missing result drops out, as its item's columns add up to 1."""
        by_item = np.hstack([self.fitting(patterns) * own[:, None] for own in self.of_item.T])
        sums, which = np.unique(by_item, axis=1, return_inverse=True)
        return Lookup(sums, np.eye(sums.shape[1])[which.reshape(len(self.items), -1)].sum(axis=0).T)

    def joint(self, state: State, lookup: Lookup, population: np.ndarray) -> np.ndarray:
        """The chance of each class with each pattern."""
        found, prevalence = np.exp(times(np.log(times(state.chances, lookup.sums)), lookup.factors)), state.prevalences
        found[..., 0, :] *= prevalence[..., population]
        found[..., 1, :] *= 1 - prevalence[..., population]
        return np.asarray(found)

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        return np.asarray(weights / times(weights, self.of_item @ self.of_item.T))

    def strata(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """For each population and each set of tests that was run: every pattern that it could show, with its count."""
        found = []
        kinds = np.column_stack([self.population, self.patterns != UNKNOWN])
        for kind in np.unique(kinds, axis=0):
            possible = np.array(list(itertools.product(*((1, 0) if known else (UNKNOWN,) for known in kind[1:]))))
            own = np.flatnonzero((kinds == kind).all(axis=1))
            seen = {tuple(self.patterns[row]): self.counts[row] for row in own}
            found.append((int(kind[0]), possible, np.array([seen.get(tuple(row), 0) for row in possible])))
        return found

    @property
    def spare_degrees(self) -> int:
        """Of freedom, left to test the fit. Those who lack a test add none where others of their population have it."""
        margins = set()
        for population, possible, _ in self.strata():
            run = np.flatnonzero(possible[0] != UNKNOWN).tolist()
            margins |= {
                (population, tests) for size in range(len(run)) for tests in itertools.combinations(run, size + 1)
            }
        return len(margins) - (self.parameters - self.unfixed[0])

    def _slopes(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the patterns' chances, and of whatever may have a prior, in each direction from an arbitrary point."""
        random, populations = np.random.default_rng(0), len(self.prevalence_priors)
        start = np.concatenate([random.uniform(-1, 1, populations), random.uniform(-1.5, 1.5, 2 * len(self.columns))])
        moved = start + 1e-20j * np.eye(len(start))  # a complex step gives a derivative with no rounding error
        weights = np.exp(moved[:, populations:]).reshape(len(start), 2, -1)
        state = State(1 / (1 + np.exp(-moved[:, :populations])), self.normalised(weights))
        chances = [
            self.joint(state, self.lookup(possible), np.full(len(possible), population)).sum(axis=1)
            for population, possible, _ in self.strata()
        ]
        named = np.hstack([state.prevalences, self.accuracy(state.chances).reshape(len(start), -1)])
        return np.hstack(chances).imag * 1e20, named.imag * 1e20

    @property
    def parameters(self) -> int:
        return len(self.prevalence_priors) + 2 * (len(self.columns) - len(self.items))

    @cached_property
    def unfixed(self) -> tuple[int, int]:
        """How many parameters the data leave free, and how many the informative priors then leave."""
        of_data, named = self._slopes()
        informative = np.append(self.prevalence_priors.sum(axis=-1), self.priors.sum(axis=-1)) >= LEAST_INFORMATIVE
        ranks = (np.linalg.matrix_rank(each, 1e-11) for each in (of_data, np.hstack([of_data, named[:, informative]])))
        without, with_priors = (self.parameters - int(rank) for rank in ranks)
        return without, with_priors

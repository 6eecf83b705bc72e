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
MOST_TOGETHER = (
    4  # tests, whose joint results are enough to judge identification: two dependent pairs
)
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
        return (
            float(scipy.special.betainc(np.exp(log_first), second(np.exp(log_first)), upper))
            - 0.975
        )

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
        return np.array(
            [[results.get(test) == 1 for test in tests] for _, results in self.columns], float
        )

    def fitting(self, patterns: np.ndarray) -> np.ndarray:
        """Whether each column, down, agrees with what is known in each pattern."""
        return np.array(
            [
                np.all(
                    [
                        np.isin(patterns[:, test], (result, UNKNOWN))
                        for test, result in results.items()
                    ],
                    axis=0,
                )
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
        found, prevalence = (
            np.exp(times(np.log(times(state.chances, lookup.sums)), lookup.factors)),
            state.prevalences,
        )
        found[..., 0, :] *= prevalence[..., population]
        found[..., 1, :] *= 1 - prevalence[..., population]
        return np.asarray(found)

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        return np.asarray(weights / times(weights, self.of_item @ self.of_item.T))

    def test_sets(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """List each population with each set of tests that was run there, and the rows of `patterns` that had it."""
        kinds = np.column_stack([self.population, self.patterns != UNKNOWN])
        distinct, which = np.unique(kinds, axis=0, return_inverse=True)
        return [
            (int(kind[0]), kind[1:] > 0, np.flatnonzero(which == at))
            for at, kind in enumerate(distinct)
        ]

    @cached_property
    def _margins(self) -> list[np.ndarray]:
        """For each population, a pattern for each few tests that were run together: positive on all, and else unknown.

        The chances of these fix those of all the patterns of as many tests, and are far fewer than those of twelve.
        """
        subsets: list[set[tuple[int, ...]]] = [set() for _ in self.prevalence_priors]
        for population, was_run, _ in self.test_sets():
            for size in range(1, MOST_TOGETHER + 1):
                subsets[population].update(
                    itertools.combinations(np.flatnonzero(was_run).tolist(), size)
                )
        tests = range(self.patterns.shape[1])
        return [
            np.array([[1 if test in own else UNKNOWN for test in tests] for own in sorted(each)])
            for each in subsets
        ]

    @property
    def has_spare_degrees(self) -> bool:
        """Whether the data hold more than the parameters take up, so that the fit can be tested."""
        return sum(map(len, self._margins)) > self.parameters - self.unfixed[0]

    def _arbitrary_point(self) -> tuple[np.ndarray, np.ndarray]:
        """Give prevalences, and log weights of the columns, at which nothing is equal by accident."""
        random = np.random.default_rng(0)
        prevalences = random.uniform(0.25, 0.75, len(self.prevalence_priors))
        return prevalences, random.uniform(-1.5, 1.5, (2, len(self.columns)))

    def _slopes(
        self, prevalences: np.ndarray, log_weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Differentiate what the data show, and whatever may have a prior. There is a row for each direction."""
        populations, directions = len(prevalences), 1 + log_weights.size
        steps = 1e-20j * np.eye(
            directions
        )  # a complex step gives a derivative with no rounding error
        chances = self.normalised(np.exp(log_weights + steps[:, 1:].reshape(directions, 2, -1)))
        of_data = []
        for population, margins in enumerate(self._margins):
            # Only its own prevalence moves a population's margins, so that is the first direction for each in turn.
            state = State(prevalences[population] + steps[:, :1], chances)
            own = (
                self.joint(state, self.lookup(margins), np.zeros(len(margins), int))
                .sum(axis=1)
                .imag
                * 1e20
            )
            own = np.asarray(
                np.linalg.qr(own.T, mode="r")
            ).T  # which keeps the rank, in few columns
            of_data.append(
                np.vstack([np.outer(np.arange(populations) == population, own[0]), own[1:]])
            )
        of_accuracy = self.accuracy(chances[1:]).reshape(directions - 1, -1).imag * 1e20
        return np.hstack(of_data), scipy.linalg.block_diag(np.eye(populations), of_accuracy)

    @property
    def parameters(self) -> int:
        return len(self.prevalence_priors) + 2 * (len(self.columns) - len(self.items))

    @cached_property
    def unfixed(self) -> tuple[int, int]:
        """How many parameters the data leave free, and how many the informative priors then leave."""
        of_data, named = self._slopes(*self._arbitrary_point())
        informative = (
            np.append(self.prevalence_priors.sum(axis=-1), self.priors.sum(axis=-1))
            >= LEAST_INFORMATIVE
        )
        ranks = (
            np.linalg.matrix_rank(each, 1e-11)
            for each in (of_data, np.hstack([of_data, named[:, informative]]))
        )
        without, with_priors = (self.parameters - int(rank) for rank in ranks)
        return without, with_priors

    def is_identified_if(self, prevalences_are_equal: bool, useless_items: list[int]) -> bool:
        """Tell whether the data would still fix every parameter. A useless item is alike in cases and non-cases."""
        prevalences, log_weights = self._arbitrary_point()
        if prevalences_are_equal:
            prevalences[:] = prevalences[0]
        is_useless = self.of_item[:, useless_items].any(axis=1)
        log_weights[1, is_useless] = log_weights[0, is_useless]
        return bool(
            np.linalg.matrix_rank(self._slopes(prevalences, log_weights)[0], 1e-11)
            == self.parameters
        )

"""How well a latent-class model fits: the data beside those that the posterior would give (Gelman et al. 1996)."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.draws import generator
from dxreport.stats.latent.model import UNKNOWN, Model, State

REPLICATES = 1000
LEVEL = 0.05
MOST_LISTED = 20_000  # possible patterns; with more, a set of tests that few people had lists only those that occur
Pairs = list[tuple[int, int]]


class Stratum(NamedTuple):
    population: int
    patterns: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


class Fit(NamedTuple):
    g_squared: float
    p_value: float
    worst_pair: tuple[int, ...]  # whose dependence would mend the fit most, if it fails
    fails: bool
    strata: list[Stratum]


def _g_squared(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.asarray(2 * scipy.special.rel_entr(counts, expected).sum(axis=-1))


def _worst_pair(model: Model, state: State, pairs: Pairs) -> tuple[int, int]:
    """By a score test. The largest residual can lie in another pair, since the classes bend to the dependent one."""
    listed = [
        (population, *_enumerated(model, was_run, rows))
        for population, was_run, rows in _commonest_sets(model)
    ]
    patterns = np.vstack([possible for _, possible, _ in listed])
    population = np.concatenate([np.full(len(counts), own) for own, _, counts in listed])
    sizes = np.concatenate([np.full(len(counts), counts.sum()) for _, _, counts in listed])
    by_class = sizes * model.joint(state, model.lookup(patterns), population)
    expected = by_class.sum(axis=0)
    residuals = (np.concatenate([counts for _, _, counts in listed]) - expected) / np.sqrt(expected)
    centred = np.where(
        patterns == UNKNOWN, 0, patterns - (state.chances @ model.positive)[:, None, :]
    )

    def slopes(tests: tuple[int, ...]) -> list[np.ndarray]:
        return list(by_class * centred[..., list(tests)].prod(axis=-1))

    prevalence = state.prevalences[population]
    free = [
        (population == each) * (by_class[0] - prevalence * expected)
        for each in range(len(state.prevalences))
    ]
    for tests in {*model.items, *((test,) for test in range(patterns.shape[1]))}:
        free += slopes(tests)

    def left_over(pair: tuple[int, int]) -> float:
        design = np.column_stack(free + slopes(pair)) / np.sqrt(expected)[:, None]
        return round(
            float(
                np.sum(
                    (residuals - design @ np.linalg.lstsq(design, residuals, rcond=None)[0]) ** 2
                )
            ),
            6,
        )

    return min(pairs, key=left_over)


def _enumerated(
    model: Model, was_run: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """List every pattern that these tests could show, with the number of people who did."""
    possible = np.array(list(product(*((1, 0) if run else (UNKNOWN,) for run in was_run))))
    seen = {tuple(model.patterns[row]): model.counts[row] for row in rows}
    return possible, np.array([seen.get(tuple(pattern), 0) for pattern in possible])


def _chances(model: Model, states: State, population: int, patterns: np.ndarray) -> np.ndarray:
    return np.asarray(
        model.joint(states, model.lookup(patterns), np.full(len(patterns), population)).sum(axis=1)
    )


def _agreeing(patterns: np.ndarray, pairs: Pairs) -> np.ndarray:
    """Tell whether each pair of tests was run and agrees, along a new last axis."""
    return np.stack(
        [(patterns[..., a] == patterns[..., b]) & (patterns[..., a] != UNKNOWN) for a, b in pairs],
        axis=-1,
    )


class Checker:
    """Sets the data beside samples from the posterior, for one set of tests in one population at a time."""

    def __init__(self, model: Model, draws: State, seed: int) -> None:
        self.model, self.random = model, generator(seed, [REPLICATES, *model.counts.tolist()])
        self.states = State(
            *(each[np.linspace(0, len(each) - 1, REPLICATES).astype(int)] for each in draws)
        )
        self.pairs = list(combinations(range(model.patterns.shape[1]), 2))
        # Each has a row for the data and one for the samples.
        self.g_squared = np.zeros((2, REPLICATES))
        self.agreement = np.zeros(
            (2, REPLICATES, len(self.pairs))
        )  # the numbers who agree, less those expected

    def add_every_pattern(self, population: int, was_run: np.ndarray, rows: np.ndarray) -> Stratum:
        """Draw the number of people with each possible pattern."""
        patterns, observed = _enumerated(self.model, was_run, rows)
        chances = _chances(self.model, self.states, population, patterns)
        chances /= chances.sum(axis=1, keepdims=True)
        expected = observed.sum() * chances
        for which, counts in enumerate(
            (observed, self.random.multinomial(observed.sum(), chances))
        ):
            self.g_squared[which] += _g_squared(counts, expected)
            self.agreement[which] += (counts - expected) @ _agreeing(patterns, self.pairs)
        return Stratum(population, patterns, observed, expected.mean(axis=0))

    def add_person_by_person(
        self, population: int, was_run: np.ndarray, rows: np.ndarray
    ) -> Stratum:
        """Draw each person's results. A pattern that nobody has adds nothing to G², so none need be listed."""
        patterns, observed = self.model.patterns[rows], self.model.counts[rows]
        size = int(observed.sum())
        expected = size * _chances(self.model, self.states, population, patterns)
        due_to_agree = (
            size
            * self._chance_of_agreeing(population)
            * _agreeing(np.where(was_run, 1, UNKNOWN), self.pairs)
        )
        self.g_squared[0] += _g_squared(observed, expected)
        self.agreement[0] += observed @ _agreeing(patterns, self.pairs) - due_to_agree
        results, chances = self._people(population, was_run, size)
        self.agreement[1] += _agreeing(results, self.pairs).sum(axis=1) - due_to_agree
        codes = (results == 1) @ 2 ** np.arange(len(was_run)) + np.arange(REPLICATES)[
            :, None
        ] * 2 ** len(was_run)
        _, which, counts = np.unique(codes, return_inverse=True, return_counts=True)
        self.g_squared[1] += 2 * np.log(counts[which].reshape(codes.shape) / (size * chances)).sum(
            axis=1
        )
        return Stratum(population, patterns, observed, expected.mean(axis=0))

    def _chance_of_agreeing(self, population: int) -> np.ndarray:
        both = np.full((2, len(self.pairs), self.model.patterns.shape[1]), UNKNOWN)
        for at, pair in enumerate(self.pairs):
            both[:, at, pair] = [[0], [1]]
        return np.asarray(
            sum(_chances(self.model, self.states, population, patterns) for patterns in both)
        )

    def _people(
        self, population: int, was_run: np.ndarray, size: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw this many people in each replicate. It gives their results, and the chance of each one's pattern."""
        prevalence = self.states.prevalences[:, population, None]
        is_case = self.random.random((REPLICATES, size)) < prevalence
        results = np.full((REPLICATES, size, len(was_run)), UNKNOWN, np.int8)
        by_class = np.stack([prevalence, 1 - prevalence], axis=1)
        for item in self.model.items:
            if not (tests := [test for test in item if was_run[test]]):
                continue
            options = np.full((2 ** len(tests), len(was_run)), UNKNOWN)
            options[:, tests] = list(product((1, 0), repeat=len(tests)))
            columns = self.model.of_item[:, self.model.items.index(item), None]
            chances = self.states.chances @ (
                self.model.fitting(options) * columns
            )  # by replicate, class and option
            own = np.where(is_case[..., None], chances[:, None, 0], chances[:, None, 1])
            drawn = (self.random.random((REPLICATES, size, 1)) > own.cumsum(axis=2)[..., :-1]).sum(
                axis=2
            )
            results[..., tests] = options[:, tests][drawn]
            by_class = by_class * np.take_along_axis(chances, drawn[:, None, :], axis=2)
        return results, by_class.sum(axis=1)


def _commonest_sets(model: Model) -> list[tuple[int, np.ndarray, np.ndarray]]:
    """Choose the sets of tests with the most people, for as long as their possible patterns can be listed."""
    chosen, listed = [], 0
    for own in sorted(model.test_sets(), key=lambda own: -model.counts[own[2]].sum()):
        listed += 2 ** own[1].sum()
        if listed > MOST_LISTED:
            break
        chosen.append(own)
    return chosen


def check(model: Model, draws: State, seed: int) -> Fit:
    """Check the fit. It fails by G² over the patterns, or by one pair's agreement with Bonferroni's adjustment."""
    checker, test_sets, strata = Checker(model, draws, seed), model.test_sets(), []
    are_few = sum(2 ** was_run.sum() for _, was_run, _ in test_sets) <= MOST_LISTED
    for population, was_run, rows in test_sets:
        if are_few or 2 ** was_run.sum() <= model.counts[rows].sum():
            strata.append(checker.add_every_pattern(population, was_run, rows))
        else:
            strata.append(checker.add_person_by_person(population, was_run, rows))
    of_data, of_samples = checker.agreement
    excesses = of_data.mean(axis=0) / np.maximum(of_samples.std(axis=0), 1e-9)
    p_value = float((np.sum(checker.g_squared[1] >= checker.g_squared[0]) + 1) / (REPLICATES + 1))
    fails = p_value < LEVEL or 2 * scipy.special.ndtr(-np.abs(excesses).max()) < LEVEL / len(
        checker.pairs
    )
    worst = (
        _worst_pair(model, State(*(each.mean(axis=0) for each in draws)), checker.pairs)
        if fails
        else ()
    )
    g_squared = float(sum(_g_squared(each.observed, each.expected) for each in strata))
    return Fit(g_squared, p_value, worst, bool(fails), strata)

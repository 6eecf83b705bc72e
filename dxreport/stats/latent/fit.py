"""This module checks how well a latent-class model fits, by posterior predictive checks.

A replicate is a data set simulated from one draw of the posterior. The data and the replicate are
each compared with what that draw expects (Gelman et al. 1996), in two ways: by G² over the patterns
of results, and by how often each pair of tests agrees. `model.py` defines the terms.
"""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.draws import seeded_generator
from dxreport.stats.latent.model import UNKNOWN, LatentClassModel, LatentParameters, SetOfTests

REPLICATES = 1000
SIGNIFICANCE_LEVEL = 0.05
# With more possible patterns than this, a set of tests that few people had lists only those seen.
MAX_LISTED_PATTERNS = 20_000
# These index the first axis of the discrepancies that are gathered.
OBSERVED = 0
REPLICATED = 1

Pairs = list[tuple[int, int]]  # the indices of two tests in each


class PatternCounts(NamedTuple):
    """A `PatternCounts` compares observed and expected counts, for one population and test set."""

    population: int
    patterns: np.ndarray  # (patterns, tests)
    observed: np.ndarray  # (patterns,)
    expected: np.ndarray  # (patterns,): the posterior mean


class GoodnessOfFit(NamedTuple):
    """This record holds the result of checking a latent-class model against its data."""

    g_squared: float  # of the observed counts, against the posterior means of those expected
    p_value: float  # the posterior predictive p-value of G²
    # The two tests whose dependence would mend the fit most. It is empty unless the fit fails.
    worst_pair: tuple[int, ...]
    fails: bool
    pattern_counts: list[PatternCounts]


def _g_squared(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return G² = 2·Σ count·log(count/expected), summed over the last axis."""
    return np.asarray(2 * scipy.special.rel_entr(counts, expected).sum(axis=-1))


def _count_possible_patterns(test_set: SetOfTests) -> int:
    """Count the patterns of results that a set of tests could show."""
    return int(2 ** test_set.was_run.sum())


def _count_people(model: LatentClassModel, test_set: SetOfTests) -> int:
    """Count the people who had this set of tests in its population."""
    return int(model.counts[test_set.rows].sum())


def _list_every_pattern(
    model: LatentClassModel, was_run: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """List every pattern that a set of tests could show, and the number of people who had each."""
    results_by_test = [(1, 0) if has_result else (UNKNOWN,) for has_result in was_run]
    patterns = np.array(list(product(*results_by_test)))
    observed = {tuple(model.patterns[row]): model.counts[row] for row in rows}
    counts = np.array([observed.get(tuple(pattern), 0) for pattern in patterns])
    return patterns, counts


def _pairs_agree(patterns: np.ndarray, pairs: Pairs) -> np.ndarray:
    """Tell whether each pair of tests was run and agrees, turning (..., tests) to (..., pairs)."""
    agreements = []
    for first, second in pairs:
        are_equal = patterns[..., first] == patterns[..., second]
        agreements.append(are_equal & (patterns[..., first] != UNKNOWN))
    return np.stack(agreements, axis=-1)


class PredictiveChecker:
    """This class adds up how far the data, and the replicates, lie from what the model expects.

    Each set of tests in each population is added in turn, by either of two methods that simulate
    the same distribution. The work of one grows with the possible patterns, and of the other with
    the people.
    """

    def __init__(self, model: LatentClassModel, draws: LatentParameters, seed: int) -> None:
        self.model = model
        self.random = seeded_generator(seed, [REPLICATES, *model.counts.tolist()])
        evenly_spaced = np.linspace(0, len(draws.prevalences) - 1, REPLICATES).astype(int)
        self.states = LatentParameters(
            draws.prevalences[evenly_spaced], draws.chances[evenly_spaced]
        )
        self.pairs = list(combinations(range(model.test_count), 2))
        # The first axis of each of these is OBSERVED or REPLICATED.
        self.g_squared = np.zeros((2, REPLICATES))
        # This is the number of people on whom each pair agrees, less the number expected.
        self.agreement = np.zeros((2, REPLICATES, len(self.pairs)))

    def add_every_pattern(
        self, population: int, was_run: np.ndarray, rows: np.ndarray
    ) -> PatternCounts:
        """Add one set of tests, by drawing the number of people with each possible pattern."""
        patterns, observed = _list_every_pattern(self.model, was_run, rows)
        chances = self._pattern_chances(population, patterns)
        chances /= chances.sum(axis=1, keepdims=True)  # which clears rounding error
        expected = observed.sum() * chances
        replicated = self.random.multinomial(observed.sum(), chances)
        agrees = _pairs_agree(patterns, self.pairs)
        for source, counts in ((OBSERVED, observed), (REPLICATED, replicated)):
            self.g_squared[source] += _g_squared(counts, expected)
            self.agreement[source] += (counts - expected) @ agrees
        return PatternCounts(population, patterns, observed, expected.mean(axis=0))

    def add_person_by_person(
        self, population: int, was_run: np.ndarray, rows: np.ndarray
    ) -> PatternCounts:
        """Add one set of tests, by drawing each person's results.

        A pattern that nobody has adds nothing to G², so only those that occur need be listed.
        """
        patterns = self.model.patterns[rows]
        observed = self.model.counts[rows]
        size = int(observed.sum())
        expected = size * self._pattern_chances(population, patterns)
        pair_was_run = _pairs_agree(np.where(was_run, 1, UNKNOWN), self.pairs)
        expected_to_agree = size * self._chance_of_agreeing(population) * pair_was_run

        self.g_squared[OBSERVED] += _g_squared(observed, expected)
        observed_to_agree = observed @ _pairs_agree(patterns, self.pairs)
        self.agreement[OBSERVED] += observed_to_agree - expected_to_agree

        results, chances = self._draw_people(population, was_run, size)
        replicated_to_agree = _pairs_agree(results, self.pairs).sum(axis=1)
        self.agreement[REPLICATED] += replicated_to_agree - expected_to_agree
        # A sum over patterns of count·log(count/expected) is a sum over people of the logarithm.
        counts = _count_people_with_same_pattern(results)
        self.g_squared[REPLICATED] += 2 * np.log(counts / (size * chances)).sum(axis=1)
        return PatternCounts(population, patterns, observed, expected.mean(axis=0))

    def _pattern_chances(self, population: int, patterns: np.ndarray) -> np.ndarray:
        """Return the chance of each pattern in a population, with shape (replicates, patterns)."""
        lookup = self.model.lookup(patterns)
        by_class = self.model.joint_chances(self.states, lookup, np.full(len(patterns), population))
        return np.asarray(by_class.sum(axis=1))

    def _chance_of_agreeing(self, population: int) -> np.ndarray:
        """Return the chance that each pair of tests agrees, with shape (replicates, pairs)."""
        both_negative = np.full((len(self.pairs), self.model.test_count), UNKNOWN)
        both_positive = both_negative.copy()
        for row, pair in enumerate(self.pairs):
            both_negative[row, pair] = 0
            both_positive[row, pair] = 1
        chance_negative = self._pattern_chances(population, both_negative)
        chance_positive = self._pattern_chances(population, both_positive)
        return np.asarray(chance_negative + chance_positive)

    def _draw_people(
        self, population: int, was_run: np.ndarray, size: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Simulate `size` people in each replicate. Return their patterns, and the chance of each.

        The two shapes are (replicates, people, tests) and (replicates, people).
        """
        prevalence = self.states.prevalences[:, population, None]
        is_case = self.random.random((REPLICATES, size)) < prevalence
        results = np.full((REPLICATES, size, len(was_run)), UNKNOWN, np.int8)
        # This is the chance of each class together with the results drawn so far. It comes to have
        # shape (replicates, classes, people).
        joint = np.stack([prevalence, 1 - prevalence], axis=1)

        for item_index, item in enumerate(self.model.items):
            tests = [test for test in item if was_run[test]]
            if not tests:
                continue
            # The options are the results that this item can show, as patterns.
            options = np.full((2 ** len(tests), len(was_run)), UNKNOWN)
            options[:, tests] = list(product((1, 0), repeat=len(tests)))
            in_item = self.model.outcome_in_item[:, item_index, None]
            outcomes_in_option = self.model.compatible_outcomes(options) * in_item
            chances = self.states.chances @ outcomes_in_option  # (replicates, classes, options)

            # Each person's option is drawn from their own class's cumulative chances.
            person_chances = np.where(is_case[..., None], chances[:, None, 0], chances[:, None, 1])
            thresholds = person_chances.cumsum(axis=2)[..., :-1]
            uniform = self.random.random((REPLICATES, size, 1))
            drawn = (uniform > thresholds).sum(axis=2)  # (replicates, people)

            results[..., tests] = options[:, tests][drawn]
            joint = joint * np.take_along_axis(chances, drawn[:, None, :], axis=2)
        return results, joint.sum(axis=1)


def _count_people_with_same_pattern(results: np.ndarray) -> np.ndarray:
    """Count, for each simulated person, everyone in their replicate who has their pattern.

    `results` has shape (replicates, people, tests), and the counts (replicates, people).
    """
    test_count = results.shape[-1]
    # A code has a bit for each positive test, and the number of the replicate above those bits.
    pattern_codes = (results == 1) @ 2 ** np.arange(test_count)
    codes = pattern_codes + np.arange(REPLICATES)[:, None] * 2**test_count
    _, code_index, counts = np.unique(codes, return_inverse=True, return_counts=True)
    return np.asarray(counts[code_index].reshape(codes.shape))


def _commonest_test_sets(model: LatentClassModel) -> list[SetOfTests]:
    """Return the sets of tests with the most people, until their patterns are too many to list."""
    commonest = []
    pattern_count = 0
    for test_set in sorted(model.test_sets(), key=lambda test_set: -_count_people(model, test_set)):
        pattern_count += _count_possible_patterns(test_set)
        if pattern_count > MAX_LISTED_PATTERNS:
            break
        commonest.append(test_set)
    return commonest


def _stack_commonest_patterns(
    model: LatentClassModel,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """List every possible pattern of the commonest sets of tests, in one table.

    Return the patterns and, for each, its population, the number of people who had it, and the
    number who had its set of tests.
    """
    patterns = []
    populations = []
    observed = []
    sizes = []
    for population, was_run, rows in _commonest_test_sets(model):
        possible, counts = _list_every_pattern(model, was_run, rows)
        patterns.append(possible)
        populations.append(np.full(len(counts), population))
        observed.append(counts)
        sizes.append(np.full(len(counts), counts.sum()))
    return (
        np.vstack(patterns),
        np.concatenate(populations),
        np.concatenate(observed),
        np.concatenate(sizes),
    )


def _find_worst_pair(
    model: LatentClassModel, state: LatentParameters, pairs: Pairs
) -> tuple[int, int]:
    """Return the pair of tests whose dependence would mend the fit most, by a score test.

    The largest residual can lie in another pair, since the classes bend to the dependent one. So
    the Pearson residuals at `state` are regressed on the directions in which the model's parameters
    can move the expected counts, together with those that one pair's dependence would add. The pair
    that leaves the least sum of squares is the worst.
    """
    patterns, population, observed, sizes = _stack_commonest_patterns(model)
    expected_by_class = sizes * model.joint_chances(state, model.lookup(patterns), population)
    expected = expected_by_class.sum(axis=0)
    residuals = (observed - expected) / np.sqrt(expected)

    chance_positive = state.chances @ model.outcome_is_positive  # (classes, tests)
    # This is each result less its mean in the class, with shape (classes, patterns, tests).
    centred = np.where(patterns == UNKNOWN, 0, patterns - chance_positive[:, None, :])

    def directions_for(tests: tuple[int, ...]) -> list[np.ndarray]:
        """Return, for each class, how a test's accuracy or a pair's covariance moves the counts."""
        return list(expected_by_class * centred[..., list(tests)].prod(axis=-1))

    # The scale of a direction does not matter to the regression, so constant factors are left out.
    prevalence_direction = expected_by_class[0] - state.prevalences[population] * expected
    model_directions = [
        (population == index) * prevalence_direction for index in range(len(state.prevalences))
    ]
    single_tests = [(test,) for test in range(model.test_count)]
    for tests in {*model.items, *single_tests}:
        model_directions += directions_for(tests)

    def residual_sum_of_squares(pair: tuple[int, int]) -> float:
        """Return the misfit that would be left if this pair were dependent too."""
        directions = np.column_stack(model_directions + directions_for(pair))
        design = directions / np.sqrt(expected)[:, None]
        coefficients = np.linalg.lstsq(design, residuals, rcond=None)[0]
        sum_of_squares = float(np.sum((residuals - design @ coefficients) ** 2))
        return round(sum_of_squares, 6)  # so that rounding error does not settle a tie

    return min(pairs, key=residual_sum_of_squares)


def check_fit(model: LatentClassModel, draws: LatentParameters, seed: int) -> GoodnessOfFit:
    """Check a model's fit to its data, given draws from its posterior.

    The fit fails if the posterior predictive p-value of G² is below 0.05. It also fails if one pair
    of tests agrees too often or too seldom, by a normal test with Bonferroni's adjustment.
    """
    checker = PredictiveChecker(model, draws, seed)
    test_sets = model.test_sets()
    can_list_all = sum(map(_count_possible_patterns, test_sets)) <= MAX_LISTED_PATTERNS
    tables = []
    for test_set in test_sets:
        if can_list_all or _count_possible_patterns(test_set) <= _count_people(model, test_set):
            tables.append(checker.add_every_pattern(*test_set))
        else:
            tables.append(checker.add_person_by_person(*test_set))

    # The data count as one more replicate, so that p is never 0.
    as_extreme = np.sum(checker.g_squared[REPLICATED] >= checker.g_squared[OBSERVED])
    p_value = float((as_extreme + 1) / (REPLICATES + 1))

    # The floor serves a pair that was never run together, whose agreement does not vary.
    agreement_sd = np.maximum(checker.agreement[REPLICATED].std(axis=0), 1e-9)
    z_by_pair = checker.agreement[OBSERVED].mean(axis=0) / agreement_sd
    least_pair_p_value = 2 * scipy.special.ndtr(-np.abs(z_by_pair).max())
    pair_fails = least_pair_p_value < SIGNIFICANCE_LEVEL / len(checker.pairs)
    fails = bool(p_value < SIGNIFICANCE_LEVEL or pair_fails)

    worst_pair: tuple[int, ...] = ()
    if fails:
        posterior_mean = LatentParameters(
            draws.prevalences.mean(axis=0), draws.chances.mean(axis=0)
        )
        worst_pair = _find_worst_pair(model, posterior_mean, checker.pairs)
    g_squared = float(sum(_g_squared(table.observed, table.expected) for table in tables))
    return GoodnessOfFit(g_squared, p_value, worst_pair, fails, tables)

"""This module defines the latent-class model, and finds whether the data can identify it.

Everyone belongs to one of two unseen classes: the cases (index 0) or the non-cases (index 1). Each
population has its own prevalence, and the tests behave alike in all of them. These are the terms:

    item      A test, or a pair of tests that err together. Items are independent within a class.
    outcome   A possible result of an item. A test has two (+, −) and a pair four (++, +−, −+, −−).
              The outcomes of all the items are laid end to end along one axis.
    pattern   A person's results on all the tests, each 1, 0 or UNKNOWN.

In a population with prevalence P, the chance of a pattern is

    P·Π(the chance of each item's result in a case) + (1 − P)·Π(its chance in a non-case)

In the shape of an array, "..." stands for any leading axes, which are chains or draws.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.roots import find_root

UNKNOWN = -1  # a missing result, beside 0 (negative) and 1 (positive)
# The joint results of this many tests, two dependent pairs, are enough to judge identification.
MAX_TESTS_IN_MARGIN = 4
# A beta prior is informative if its two numbers add up to at least this. A flat one has 2.
MIN_INFORMATIVE_PRIOR = 4
RANK_TOLERANCE = 1e-11  # a singular value below this counts as zero


class LatentParameters(NamedTuple):
    """This record holds values of the model's parameters: one set, or one for each draw."""

    prevalences: np.ndarray  # (..., populations)
    chances: np.ndarray  # (..., classes, outcomes); those of one item add up to 1 in each class


class PatternLookup(NamedTuple):
    """A `PatternLookup` holds two matrices that give the chances of patterns from the outcomes'.

    A pattern's chance in a class is a product with a factor for each item. That factor is the sum
    of the chances of those outcomes of the item that agree with the pattern.
    """

    outcomes_in_factor: np.ndarray  # (outcomes, distinct factors): 1 for each term of the sum
    factors_in_pattern: np.ndarray  # (distinct factors, patterns): 1 for each factor of the product


class SetOfTests(NamedTuple):
    """A `SetOfTests` stands for the people of one population who have results on the same tests."""

    population: int
    was_run: np.ndarray  # (tests,): whether these people have a result on each test
    rows: np.ndarray  # the indices of their patterns among the model's


def stacked_matmul(stacked: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return `stacked @ matrix` by one product, several times faster than one for each chain."""
    product = stacked.reshape(-1, len(matrix)) @ matrix
    return np.asarray(product).reshape(*stacked.shape[:-1], -1)


def beta_between(lower: float, upper: float) -> tuple[float, float]:
    """Return a and b of the beta distribution that has these as its 2.5% and 97.5% points.

    For any a, one b puts 2.5% below `lower`. The search is for the a at which that b also puts
    97.5% below `upper`. Both are searched for on the log scale.
    """

    def b_for_lower_point(a: float) -> float:
        """Return the b at which Beta(a, b) has 2.5% below `lower`."""

        def excess_below_lower(log_b: float) -> float:
            return float(scipy.special.betainc(a, np.exp(log_b), lower)) - 0.025

        return float(np.exp(find_root(excess_below_lower, -25, 35)))

    def excess_below_upper(log_a: float) -> float:
        """Return the share below `upper`, less 97.5%, once b is chosen to suit `lower`."""
        a = np.exp(log_a)
        return float(scipy.special.betainc(a, b_for_lower_point(a), upper)) - 0.975

    a = float(np.exp(find_root(excess_below_upper, -6, 20)))
    return a, b_for_lower_point(a)


@dataclass(frozen=True)
class LatentClassModel:
    """This class holds the data and priors of a latent-class model, and gives its probabilities."""

    items: list[tuple[int, ...]]  # the indices of the one or two tests in each item
    patterns: np.ndarray  # (patterns, tests): a row for each pattern seen in each population
    population: np.ndarray  # (patterns,): the index of each row's population
    counts: np.ndarray  # (patterns,): the number of people in each row
    priors: np.ndarray  # (classes, tests, 2): a and b of the beta prior of a correct result
    prevalence_priors: np.ndarray  # (populations, 2): a and b of each beta prior

    @property
    def test_count(self) -> int:
        """Return the number of tests."""
        return int(self.patterns.shape[1])

    @property
    def population_count(self) -> int:
        """Return the number of populations."""
        return len(self.prevalence_priors)

    @cached_property
    def outcomes(self) -> list[tuple[int, dict[int, int]]]:
        """List each outcome as the index of its item, and the result of each test in that item."""
        outcomes = []
        for item_index, tests in enumerate(self.items):
            for results in itertools.product((1, 0), repeat=len(tests)):
                outcomes.append((item_index, dict(zip(tests, results, strict=True))))
        return outcomes

    @cached_property
    def outcome_in_item(self) -> np.ndarray:
        """Return a matrix of shape (outcomes, items), with 1 where the outcome is of the item."""
        item_indices = [item_index for item_index, _ in self.outcomes]
        return np.eye(len(self.items))[item_indices]

    @cached_property
    def outcome_is_positive(self) -> np.ndarray:
        """Return a matrix of shape (outcomes, tests), with 1 where the test is positive in it."""
        is_positive = np.zeros((len(self.outcomes), self.test_count))
        for outcome, (_, results) in enumerate(self.outcomes):
            for test, result in results.items():
                is_positive[outcome, test] = result
        return is_positive

    def compatible_outcomes(self, patterns: np.ndarray) -> np.ndarray:
        """Return a matrix of shape (outcomes, patterns), with 1 where no known result conflicts."""
        rows = []
        for _, results in self.outcomes:
            agrees_by_test = [
                np.isin(patterns[:, test], (result, UNKNOWN)) for test, result in results.items()
            ]
            rows.append(np.all(agrees_by_test, axis=0))
        return np.array(rows, float)

    def accuracy(self, chances: np.ndarray) -> np.ndarray:
        """Return each test's Se and Sp, with shape (..., 2, tests), from the outcomes' chances."""
        chance_positive = stacked_matmul(chances, self.outcome_is_positive)
        sensitivity = chance_positive[..., 0, :]
        specificity = 1 - chance_positive[..., 1, :]
        return np.stack([sensitivity, specificity], axis=-2)

    def lookup(self, patterns: np.ndarray) -> PatternLookup:
        """Prepare the matrices with which the chances of these patterns are found.

        A missing item agrees with all its outcomes, whose chances add up to 1, and so drops out.
        """
        compatible = self.compatible_outcomes(patterns)
        # There is a column for each item of each pattern, and many of them are the same.
        factors = np.hstack([compatible * in_item[:, None] for in_item in self.outcome_in_item.T])
        distinct_factors, factor_index = np.unique(factors, axis=1, return_inverse=True)
        factor_index = factor_index.reshape(len(self.items), -1)  # (items, patterns)
        indicators = np.eye(distinct_factors.shape[1])[factor_index]
        return PatternLookup(distinct_factors, indicators.sum(axis=0).T)

    def joint_chances(
        self, state: LatentParameters, lookup: PatternLookup, population: np.ndarray
    ) -> np.ndarray:
        """Return the chance of being in each class and having each pattern of the lookup.

        `population` gives the population of each pattern. The shape is (..., classes, patterns).
        """
        factors = stacked_matmul(state.chances, lookup.outcomes_in_factor)
        # On the log scale, the product of a pattern's factors is a product of matrices too.
        chances = np.exp(stacked_matmul(np.log(factors), lookup.factors_in_pattern))
        prevalence = state.prevalences[..., population]
        chances[..., 0, :] *= prevalence
        chances[..., 1, :] *= 1 - prevalence
        return np.asarray(chances)

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        """Scale weights of shape (..., outcomes) so that those of each item add up to 1."""
        in_same_item = self.outcome_in_item @ self.outcome_in_item.T
        return np.asarray(weights / stacked_matmul(weights, in_same_item))

    def test_sets(self) -> list[SetOfTests]:
        """Group the observed patterns by their population and by which tests have a result."""
        keys = np.column_stack([self.population, self.patterns != UNKNOWN])
        distinct_keys, key_index = np.unique(keys, axis=0, return_inverse=True)
        test_sets = []
        for index, key in enumerate(distinct_keys):
            rows = np.flatnonzero(key_index == index)
            test_sets.append(SetOfTests(population=int(key[0]), was_run=key[1:] > 0, rows=rows))
        return test_sets

    @cached_property
    def _margins(self) -> list[np.ndarray]:
        """Return, for each population, patterns whose chances sum up what its data can show.

        There is one for each set of up to four tests that were run together: positive on those,
        and unknown on the rest. The chances of these fix those of all the patterns of as many
        tests, and they are far fewer than the patterns of twelve tests.
        """
        subsets: list[set[tuple[int, ...]]] = [set() for _ in self.prevalence_priors]
        for population, was_run, _ in self.test_sets():
            tests_run = np.flatnonzero(was_run).tolist()
            for size in range(1, MAX_TESTS_IN_MARGIN + 1):
                subsets[population].update(itertools.combinations(tests_run, size))

        margins = []
        for population_subsets in subsets:
            patterns = np.full((len(population_subsets), self.test_count), UNKNOWN)
            for row, tests in enumerate(sorted(population_subsets)):
                patterns[row, list(tests)] = 1
            margins.append(patterns)
        return margins

    @property
    def has_spare_degrees(self) -> bool:
        """Tell whether degrees of freedom are left after fitting, so that the fit can be tested."""
        degrees_in_data = sum(len(patterns) for patterns in self._margins)
        unidentified_by_data, _ = self.unidentified_counts
        return degrees_in_data > self.parameter_count - unidentified_by_data

    def _arbitrary_point(self) -> tuple[np.ndarray, np.ndarray]:
        """Return prevalences, and log weights of the outcomes, of which none are equal by accident.

        The log weights have shape (classes, outcomes). The point is the same at every call.
        """
        random = np.random.default_rng(0)
        prevalences = random.uniform(0.25, 0.75, self.population_count)
        log_weights = random.uniform(-1.5, 1.5, (2, len(self.outcomes)))
        return prevalences, log_weights

    def _jacobians(
        self, prevalences: np.ndarray, log_weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the derivatives of what the data show, and of all that may have a prior.

        Both matrices have a row for each prevalence and then for each log weight. The rank of the
        first is the number of parameters that the data identify at this point. The columns of the
        second are the prevalences, the sensitivities and the specificities.
        """
        # For a tiny h, Im f(x + ih)/h is the derivative, with none of the rounding error of a
        # difference. Direction 0 moves a prevalence, and each of the others one log weight.
        direction_count = 1 + log_weights.size
        steps = 1e-20j * np.eye(direction_count)
        prevalence_steps = steps[:, :1]
        weight_steps = steps[:, 1:].reshape(direction_count, 2, -1)
        chances = self.normalised(np.exp(log_weights + weight_steps))

        blocks = []
        for population, margins in enumerate(self._margins):
            # Only its own prevalence moves a population's margins, so it is taken alone.
            state = LatentParameters(prevalences[population] + prevalence_steps, chances)
            by_class = self.joint_chances(state, self.lookup(margins), np.zeros(len(margins), int))
            derivatives = by_class.sum(axis=1).imag * 1e20  # (directions, margins)
            # The R of a QR decomposition has the same rank, in few columns.
            derivatives = np.asarray(np.linalg.qr(derivatives.T, mode="r")).T
            is_this_population = np.arange(len(prevalences)) == population
            by_prevalence = np.outer(is_this_population, derivatives[0])
            blocks.append(np.vstack([by_prevalence, derivatives[1:]]))
        data_jacobian = np.hstack(blocks)

        accuracy_jacobian = self.accuracy(chances[1:]).reshape(direction_count - 1, -1).imag * 1e20
        prior_jacobian = scipy.linalg.block_diag(np.eye(len(prevalences)), accuracy_jacobian)
        return data_jacobian, prior_jacobian

    @property
    def parameter_count(self) -> int:
        """Count the free parameters: the prevalences, and all but one chance per item and class."""
        return self.population_count + 2 * (len(self.outcomes) - len(self.items))

    @cached_property
    def unidentified_counts(self) -> tuple[int, int]:
        """Count the parameters left unidentified by the data, and by the data and priors together.

        Each count is the number of parameters less the rank of a matrix of derivatives, at an
        arbitrary point. An informative prior is taken to fix the quantity that it is about.
        """
        data_jacobian, prior_jacobian = self._jacobians(*self._arbitrary_point())
        prior_strengths = np.append(self.prevalence_priors.sum(axis=-1), self.priors.sum(axis=-1))
        is_informative = prior_strengths >= MIN_INFORMATIVE_PRIOR
        with_priors = np.hstack([data_jacobian, prior_jacobian[:, is_informative]])
        return self._count_unidentified(data_jacobian), self._count_unidentified(with_priors)

    def _count_unidentified(self, jacobian: np.ndarray) -> int:
        """Return the number of parameters less the rank of this matrix of derivatives."""
        return self.parameter_count - int(np.linalg.matrix_rank(jacobian, RANK_TOLERANCE))

    def is_identified_if(self, prevalences_are_equal: bool, useless_items: list[int]) -> bool:
        """Tell whether the data alone would fix every parameter in a special case.

        The case may have equal prevalences, and items that behave alike in cases and non-cases.
        """
        prevalences, log_weights = self._arbitrary_point()
        if prevalences_are_equal:
            prevalences[:] = prevalences[0]
        is_useless = self.outcome_in_item[:, useless_items].any(axis=1)
        log_weights[1, is_useless] = log_weights[0, is_useless]
        data_jacobian, _ = self._jacobians(prevalences, log_weights)
        return self._count_unidentified(data_jacobian) == 0

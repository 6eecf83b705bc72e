"""This module draws from the posterior of a latent-class model, by a seeded Gibbs sampler.

Many chains run at once, along the first axis of each array. Gibbs steps alternate with
differential-evolution steps, which move along the ridges of a weakly identified model, where Gibbs
steps crawl. `model.py` defines the terms item, outcome and pattern.
"""

import math
from typing import NamedTuple

import numpy as np

from dxreport.stats.draws import seeded_generator
from dxreport.stats.latent.model import UNKNOWN, LatentClassModel, LatentParameters, stacked_matmul
from dxreport.stats.reuse import reusable

# The number of chains makes chains × patterns about TARGET_ARRAY_SIZE, within these bounds.
MIN_CHAINS = 16
MAX_CHAINS = 256
TARGET_ARRAY_SIZE = 4096
CHAIN_GROUPS = 8  # the spread between this many groups of chains measures the error of the limits

ITERATIONS_PER_ROUND = 200
THINNING = 2  # one state is kept for this many Gibbs steps
ROUNDS = (1, 1, 2, 2, 4, 6, 8)  # how many rounds are run before each check of convergence
MAX_LIMIT_ERROR = 0.0025  # the Monte Carlo standard error that is wanted of a 95% limit
MAX_R_HAT = 1.05
MAX_KEPT_DRAWS = 40_000

# In the warm-up, a chain is stranded if its mean log density over its last few states is this far
# below that of the median chain.
STRANDED_LOG_DENSITY = 15
STRANDED_STATES = 20
JUMP_SCALES = (0.05, 0.2, 0.6)  # a differential-evolution step picks one of these at random
TINY = 1e-300  # a floor that keeps logarithms and ratios finite


class Posterior(NamedTuple):
    """A `Posterior` holds the draws of all the chains together, and how they were obtained."""

    draws: LatentParameters
    r_hat: float  # the greatest of any parameter, over split chains (Gelman and Rubin 1992)
    chains: int
    iterations: int  # of each chain, after the warm-up

    @property
    def has_converged(self) -> bool:
        """Tell whether the chains agree well enough for their draws to be used."""
        return self.r_hat < MAX_R_HAT


class PairMargin(NamedTuple):
    """A `PairMargin` holds what is known about one result of one test of a dependent pair.

    The chance of that result is the sum of two outcomes' chances, one for each result of the other
    test. The test's prior, and the people who lack the other test, bear only on that sum.
    """

    outcomes: np.ndarray  # (2,): the indices of the two outcomes
    prior_exponent: np.ndarray  # (classes,): the power of the sum in the test's beta prior
    lacks_partner: np.ndarray  # (patterns,): 1 for a pattern with this result and not the other's


def _safe_log(x: np.ndarray) -> np.ndarray:
    """Return the logarithm, with a floor that keeps it finite at zero and below."""
    return np.asarray(np.log(np.maximum(x, TINY)))


class Chains:
    """A `Chains` holds the current state of every chain, and moves them all at once.

    The likelihood is the same if the two classes change places. So the chains stay where the tests'
    Youden indices add up to more than 0, which says which class has the condition.
    """

    def __init__(self, model: LatentClassModel, seed: int) -> None:
        self.model = model
        self.random = seeded_generator(seed, model.counts.tolist())
        chains_per_group = TARGET_ARRAY_SIZE // len(model.counts) // CHAIN_GROUPS
        self.count = int(np.clip(chains_per_group * CHAIN_GROUPS, MIN_CHAINS, MAX_CHAINS))
        self.lookup = model.lookup(model.patterns)
        # (patterns, populations): 1 where the pattern is of the population.
        self.in_population = np.eye(model.population_count)[model.population]
        self.shows_outcome = self._find_shown_outcomes()
        self.dirichlet_prior = self._make_dirichlet_prior()
        self.pair_margins = self._find_pair_margins()
        self.state = self._draw_starting_state()

    def _find_shown_outcomes(self) -> np.ndarray:
        """Return a matrix of shape (patterns, outcomes), with 1 where the outcome is certain.

        That is where it is the only outcome of its item that agrees with the pattern. A pattern
        with half of a pair shows none, and counts in a `PairMargin` instead.
        """
        in_item = self.model.outcome_in_item
        compatible = self.model.compatible_outcomes(self.model.patterns)
        compatible_in_same_item = in_item @ (in_item.T @ compatible)
        return np.asarray(compatible * (compatible_in_same_item == 1)).T

    def _prior_counts(self, test: int, result: int) -> np.ndarray:
        """Return the number in a test's beta prior that goes with this result, for each class."""
        # A prior is (correct, wrong). Cases are correct when positive, and non-cases when negative.
        in_cases = self.model.priors[0, test, 1 - result]
        in_noncases = self.model.priors[1, test, result]
        return np.array([in_cases, in_noncases])

    def _make_dirichlet_prior(self) -> np.ndarray:
        """Return the parameters of each item's Dirichlet prior, with shape (classes, outcomes).

        A single test has its own beta prior. A pair has ½ for each outcome, which makes the prior
        of each of its tests flat. Their own priors are then brought in by the pair's margins.
        """
        prior = np.full((2, len(self.model.outcomes)), 0.5)
        for outcome, (_, results) in enumerate(self.model.outcomes):
            if len(results) == 1:
                [(test, result)] = results.items()
                prior[:, outcome] = self._prior_counts(test, result)
        return prior

    def _find_pair_margins(self) -> list[PairMargin]:
        """List each result of a paired test that has a prior, or is seen without its partner's."""
        patterns = self.model.patterns
        partners = {}
        for item in self.model.items:
            if len(item) > 1:
                first, second = item
                partners[first] = second
                partners[second] = first

        margins = []
        for test, partner in partners.items():
            for result in (0, 1):
                has_result = [results.get(test) == result for _, results in self.model.outcomes]
                lacks_partner = (patterns[:, test] == result) & (patterns[:, partner] == UNKNOWN)
                margin = PairMargin(
                    outcomes=np.flatnonzero(has_result),
                    prior_exponent=self._prior_counts(test, result) - 1,
                    lacks_partner=lacks_partner.astype(float),
                )
                if margin.prior_exponent.any() or margin.lacks_partner.any():
                    margins.append(margin)
        return margins

    def _draw_starting_state(self) -> LatentParameters:
        """Draw a start for each chain, with independent tests that are all better than chance."""
        # Draw Se and Sp, and turn them into the chance of a positive result in each class.
        chance_positive = self.random.uniform(0.6, 0.95, (self.count, 2, self.model.test_count))
        chance_positive[:, 1] = 1 - chance_positive[:, 1]
        chance_of_result = {1: chance_positive, 0: 1 - chance_positive}

        outcome_chances = []
        for _, results in self.model.outcomes:
            by_test = [chance_of_result[result][..., test] for test, result in results.items()]
            outcome_chances.append(np.prod(by_test, axis=0))
        prevalences = self.random.uniform(0.1, 0.9, (self.count, self.model.population_count))
        return LatentParameters(prevalences, np.stack(outcome_chances, axis=-1))

    def _has_positive_youden_sum(self, chances: np.ndarray) -> np.ndarray:
        """Tell, for each chain, whether the Youden indices of the tests add up to more than 0."""
        positive_tests_in_outcome = self.model.outcome_is_positive.sum(axis=1)
        youden_sum = (chances[:, 0] - chances[:, 1]) @ positive_tests_in_outcome
        return np.asarray(youden_sum > 0)

    def log_density(self, state: LatentParameters) -> np.ndarray:
        """Return each chain's log posterior density, up to a constant, or −∞ out of bounds."""
        model = self.model
        has_valid_chances = (state.chances > 0).all(axis=(1, 2))
        has_valid_prevalences = (np.abs(state.prevalences - 0.5) < 0.5).all(axis=1)

        # Start with the likelihood.
        floored = LatentParameters(state.prevalences, np.maximum(state.chances, TINY))
        pattern_chances = model.joint_chances(floored, self.lookup, model.population).sum(axis=1)
        total = _safe_log(pattern_chances) @ model.counts

        # Add the priors of the items, of the prevalences, and of the tests within pairs.
        total += (_safe_log(state.chances) * (self.dirichlet_prior - 1)).sum(axis=(1, 2))
        a, b = model.prevalence_priors.T
        total += _safe_log(state.prevalences) @ (a - 1)
        total += _safe_log(1 - state.prevalences) @ (b - 1)
        for margin in self.pair_margins:
            margin_chance = state.chances[..., margin.outcomes].sum(axis=-1)
            total += _safe_log(margin_chance) @ margin.prior_exponent

        is_oriented = self._has_positive_youden_sum(state.chances)
        return np.where(has_valid_chances & has_valid_prevalences & is_oriented, total, -np.inf)

    def _accept_or_reject(self, proposed: LatentParameters, log_ratio: np.ndarray) -> None:
        """Move each chain to its proposed state with the chance min(1, exp(log_ratio))."""
        is_accepted = np.log(self.random.random(self.count)) < log_ratio
        for current, new in zip(self.state, proposed, strict=True):
            # Transposing puts the chains on the last axis, along which the mask is broadcast.
            np.copyto(current.T, new.T, where=is_accepted)

    def gibbs_step(self) -> None:
        """Draw how many people with each pattern are cases, and then the parameters given that.

        Given the classes, each prevalence is beta and each item's chances are Dirichlet, apart from
        two things that a Metropolis–Hastings step then allows for: the bound on the Youden indices,
        and whatever is not a whole count in the prior of a test within a pair.
        """
        model = self.model
        random = self.random
        old_chances = self.state.chances

        # 1. Split the people with each pattern between the classes.
        joint = model.joint_chances(self.state, self.lookup, model.population)
        chance_of_case = joint[:, 0] / np.maximum(joint[:, 0] + joint[:, 1], TINY)
        cases = random.binomial(model.counts, chance_of_case)
        # The shape is (chains, classes, patterns).
        by_class = np.stack([cases, model.counts - cases], axis=1).astype(float)
        population_counts = stacked_matmul(by_class, self.in_population)
        outcome_counts = stacked_matmul(by_class, self.shows_outcome)

        # 2. For people who have one test of a pair, draw the result of the other. The whole part of
        #    a prior's exponent acts like so many more such people. The rest is left for step 4.
        leftover_exponents = []
        for outcomes, prior_exponent, lacks_partner in self.pair_margins:
            whole_exponent = np.floor(np.maximum(prior_exponent, 0))
            people = whole_exponent + by_class @ lacks_partner
            margin_chance = old_chances[..., outcomes].sum(axis=-1)
            chance_of_first = old_chances[..., outcomes[0]] / margin_chance
            in_first = random.binomial(people.astype(np.int64), chance_of_first)
            outcome_counts[..., outcomes] += np.stack([in_first, people - in_first], axis=-1)
            leftover_exponents.append((outcomes, prior_exponent - whole_exponent))

        # 3. Propose the parameters. Gamma draws, once normalised, are Dirichlet.
        weights = random.standard_gamma(outcome_counts + self.dirichlet_prior)
        new_chances = model.normalised(np.maximum(weights, TINY))
        a, b = (population_counts + model.prevalence_priors.T).swapaxes(0, 1)
        new_prevalences = random.beta(a, b).clip(1e-15, 1 - 1e-15)

        # 4. Accept them by the ratio of the factors of the posterior that the proposal left out.
        log_ratio = np.where(self._has_positive_youden_sum(new_chances), 0.0, -np.inf)
        for outcomes, exponent in leftover_exponents:
            new_margin = new_chances[..., outcomes].sum(axis=-1)
            old_margin = old_chances[..., outcomes].sum(axis=-1)
            log_ratio += np.log(new_margin / old_margin) @ exponent
        self._accept_or_reject(LatentParameters(new_prevalences, new_chances), log_ratio)

    def differential_evolution_step(self, parity: int) -> None:
        """Offer the even (0) or the odd (1) chains a jump along the gap between two of the others.

        Such gaps tend to lie along the ridges of the posterior (ter Braak 2006). The other half of
        the chains stays still, so the proposal is symmetric and Metropolis's ratio applies.
        """
        # For each chain, pick two of the opposite parity to those that move.
        first, second = self.random.integers(self.count // 2, size=(2, self.count)) * 2 + 1 - parity
        scale = self.random.choice(JUMP_SCALES, self.count)

        def jump(values: np.ndarray) -> np.ndarray:
            """Add to each chain's values its scale times the gap between its two other chains."""
            gap = values[first] - values[second]
            return np.asarray(values + (scale * gap.T).T)

        proposed = LatentParameters(jump(self.state.prevalences), jump(self.state.chances))
        log_ratio = self.log_density(proposed) - self.log_density(self.state)
        may_move = np.arange(self.count) % 2 == parity
        self._accept_or_reject(proposed, np.where(may_move, log_ratio, -np.inf))

    def run_round(self) -> list[LatentParameters]:
        """Advance the chains by one round, and return the states that are kept after thinning."""
        states = []
        for step in range(ITERATIONS_PER_ROUND // THINNING):
            for _ in range(THINNING):
                self.gibbs_step()
            self.differential_evolution_step(parity=step % 2)
            states.append(
                LatentParameters(self.state.prevalences.copy(), self.state.chances.copy())
            )
        return states

    def warm_up(self) -> None:
        """Run and discard two rounds. Between them, a stranded chain starts again from another."""
        last_states = self.run_round()[-STRANDED_STATES:]
        density = np.mean([self.log_density(state) for state in last_states], axis=0)
        is_stranded = density < np.median(density) - STRANDED_LOG_DENSITY
        donors = self.random.choice(np.flatnonzero(~is_stranded), int(is_stranded.sum()))
        for values in self.state:
            values[is_stranded] = values[donors]
        self.run_round()


def _greatest_r_hat(values: np.ndarray) -> float:
    """Return the greatest split R-hat, from draws of shape (iterations, chains, parameters).

    Each chain is cut into two halves of n draws. With W the mean variance within a half, and V the
    variance of the halves' means, R-hat is √(1 − 1/n + V/W) (Gelman and Rubin 1992).
    """
    halves = np.concatenate(np.split(values, 2), axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    between = halves.mean(axis=0).var(axis=0, ddof=1)
    return float(np.sqrt(1 - 1 / len(halves) + between / within).max())


def _greatest_limit_error(values: np.ndarray) -> float:
    """Return the greatest Monte Carlo standard error of any parameter's 95% limits.

    The draws have shape (iterations, chains, parameters). The limits are found in each of several
    groups of chains, and the error is that of their mean.
    """
    limits_by_group = []
    for group in np.split(values, CHAIN_GROUPS, axis=1):
        draws = group.reshape(-1, values.shape[-1])
        limits_by_group.append(np.quantile(draws, (0.025, 0.975), axis=0))
    sd_between_groups = np.array(limits_by_group).std(axis=0, ddof=1)
    return float(sd_between_groups.max() / np.sqrt(CHAIN_GROUPS))


@reusable
def sample_posterior(model: LatentClassModel, seed: int) -> Posterior:
    """Draw from the posterior until the chains agree and the limits are precise, or rounds run out.

    Both are judged on every prevalence, sensitivity and specificity. The caller must check that
    the result has converged.
    """
    chains = Chains(model, seed)
    chains.warm_up()
    states: list[LatentParameters] = []
    for round_count in ROUNDS:
        for _ in range(round_count):
            states += chains.run_round()
        # The first two axes of these arrays are the iterations and the chains.
        prevalences = np.array([state.prevalences for state in states])
        chances = np.array([state.chances for state in states])
        accuracy = model.accuracy(chances).reshape(len(states), chains.count, -1)
        monitored = np.concatenate([prevalences, accuracy], axis=-1)
        r_hat = _greatest_r_hat(monitored)
        if r_hat < MAX_R_HAT and _greatest_limit_error(monitored) < MAX_LIMIT_ERROR:
            break
    stride = math.ceil(len(states) * chains.count / MAX_KEPT_DRAWS)
    draws = LatentParameters(
        np.concatenate(prevalences[::stride]), np.concatenate(chances[::stride])
    )
    return Posterior(draws, r_hat, chains=chains.count, iterations=len(states) * THINNING)

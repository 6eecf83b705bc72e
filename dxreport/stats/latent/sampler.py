"""A seeded Gibbs sampler that runs many chains as one array."""

import math
from typing import NamedTuple

import numpy as np

from dxreport.stats.draws import generator
from dxreport.stats.latent.model import UNKNOWN, Model, State, times
from dxreport.stats.reuse import reusable

GROUPS = 8  # of chains, whose spread measures the error of the limits
MOST_CHAINS, FEWEST_CHAINS, CELLS_AT_ONCE = 256, 16, 4096  # the last is of chains times patterns
ROUND, THINNING = 200, 2
ROUNDS = (1, 1, 2, 2, 4, 6, 8)  # between one look at the chains and the next
WANTED_ERROR = 0.0025  # the standard error of a 95% limit
MOST_R_HAT = 1.05
MOST_KEPT = 40_000
STRANDED = 15  # in log density below the median chain
TINY = 1e-300


class Posterior(NamedTuple):
    draws: State
    r_hat: float  # the greatest, over split chains (Gelman and Rubin 1992)
    chains: int
    iterations: int  # of each, after the warm-up

    @property
    def has_converged(self) -> bool:
        return self.r_hat < MOST_R_HAT


class Chains:
    """They stay where the Youden indices add up to more than 0, which says which class has the condition."""

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.random = model, generator(seed, model.counts.tolist())
        self.size = int(
            np.clip(
                CELLS_AT_ONCE // len(model.counts) // GROUPS * GROUPS, FEWEST_CHAINS, MOST_CHAINS
            )
        )
        self.lookup, fitting = model.lookup(model.patterns), model.fitting(model.patterns)
        self.in_population = np.eye(len(model.prevalence_priors))[model.population]
        # A pattern that fits one column of an item counts in it. Half of a pair counts as a prior on one test does.
        self.exactly = (fitting * (model.of_item @ (model.of_item.T @ fitting) == 1)).T
        self.partners = {
            one: other for item in model.items if item[1:] for one, other in (item, item[::-1])
        }
        self.base, self.margins = self._base(), self._margins()
        start = self.random.uniform(0.6, 0.95, (self.size, 2, model.patterns.shape[1]))
        start[:, 1] = 1 - start[:, 1]
        results = [
            [start[..., t] if r else 1 - start[..., t] for t, r in own.items()]
            for _, own in model.columns
        ]
        chances = np.stack([np.prod(each, axis=0) for each in results], axis=-1)
        self.state = State(
            self.random.uniform(0.1, 0.9, (self.size, len(model.prevalence_priors))), chances
        )

    def _prior_counts(self, test: int, result: int) -> np.ndarray:
        """By class. Cases are right when positive, and non-cases when negative."""
        return np.array(
            [self.model.priors[0, test, 1 - result], self.model.priors[1, test, result]]
        )

    def _base(self) -> np.ndarray:
        """The Dirichlet prior of each column. That of a pair makes each of its tests flat."""
        single = (
            next(iter(results.items())) if len(results) == 1 else None
            for _, results in self.model.columns
        )
        return np.column_stack(
            [self._prior_counts(*each) if each else (0.5, 0.5) for each in single]
        )

    def _margins(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each result of each test in a pair: its two columns, its prior's count, and the patterns with only it."""
        model, found = self.model, []
        for test, partner in self.partners.items():
            for result in (0, 1):
                columns = np.flatnonzero(
                    [results.get(test) == result for _, results in model.columns]
                )
                alone = (model.patterns[:, test] == result) & (
                    model.patterns[:, partner] == UNKNOWN
                )
                found.append((columns, self._prior_counts(test, result) - 1, alone.astype(float)))
        return [each for each in found if each[1].any() or each[2].any()]

    def _is_oriented(self, chances: np.ndarray) -> np.ndarray:
        return np.asarray((chances[:, 0] - chances[:, 1]) @ self.model.positive.sum(axis=1) > 0)

    def log_density(self, state: State) -> np.ndarray:
        model = self.model
        inside = (state.chances > 0).all(axis=(1, 2)) & (np.abs(state.prevalences - 0.5) < 0.5).all(
            axis=1
        )

        def log(x: np.ndarray) -> np.ndarray:
            return np.asarray(np.log(np.maximum(x, TINY)))

        bounded = state._replace(chances=np.maximum(state.chances, TINY))
        total = log(model.joint(bounded, self.lookup, model.population).sum(axis=1)) @ model.counts
        total += (log(state.chances) * (self.base - 1)).sum(axis=(1, 2))
        for share, power in zip(
            (state.prevalences, 1 - state.prevalences), model.prevalence_priors.T, strict=True
        ):
            total += log(share) @ (power - 1)
        for columns, prior, _ in self.margins:
            total += log(state.chances[..., columns].sum(axis=-1)) @ prior
        return np.where(inside & self._is_oriented(state.chances), total, -np.inf)

    def _accept(self, proposed: State, log_ratio: np.ndarray) -> None:
        taken = np.log(self.random.random(self.size)) < log_ratio
        for old, new in zip(self.state, proposed, strict=True):
            np.copyto(old.T, new.T, where=taken)

    def gibbs(self) -> None:
        """Draws how many with each pattern are cases, and then the parameters."""
        model, random, old = self.model, self.random, self.state.chances
        joint = model.joint(self.state, self.lookup, model.population)
        cases = random.binomial(
            model.counts, joint[:, 0] / np.maximum(joint[:, 0] + joint[:, 1], TINY)
        )
        classes = np.stack([cases, model.counts - cases], axis=1).astype(float)
        totals, counts, remainders = (
            times(classes, self.in_population),
            times(classes, self.exactly),
            [],
        )
        for columns, prior, alone in self.margins:
            # Whole counts of one test are shared out over its partner's results. What is left is accepted or not.
            whole = np.floor(np.maximum(prior, 0)) + classes @ alone
            first = random.binomial(
                whole.astype(np.int64), old[..., columns[0]] / old[..., columns].sum(axis=-1)
            )
            counts[..., columns] += np.stack([first, whole - first], axis=-1)
            remainders.append((columns, prior - np.floor(np.maximum(prior, 0))))
        new = model.normalised(np.maximum(random.standard_gamma(counts + self.base), TINY))
        prevalences = random.beta(*(totals + model.prevalence_priors.T).swapaxes(0, 1)).clip(
            1e-15, 1 - 1e-15
        )
        log_ratio = np.where(self._is_oriented(new), 0.0, -np.inf)
        for columns, power in remainders:
            log_ratio += (
                np.log(new[..., columns].sum(axis=-1) / old[..., columns].sum(axis=-1)) @ power
            )
        self._accept(State(prevalences, new), log_ratio)

    def leap(self, half: int) -> None:
        """Half the chains step by the gap between two of the rest (ter Braak 2006), along ridges where Gibbs crawls."""
        others = self.random.integers(self.size // 2, size=(2, self.size)) * 2 + 1 - half
        scale = self.random.choice([0.05, 0.2, 0.6], self.size)
        proposed = State(
            *(each + (scale * (each[others[0]] - each[others[1]]).T).T for each in self.state)
        )
        log_ratio = self.log_density(proposed) - self.log_density(self.state)
        self._accept(proposed, np.where(np.arange(self.size) % 2 == half, log_ratio, -np.inf))

    def run(self) -> list[State]:
        kept = []
        for step in range(ROUND // THINNING):
            for _ in range(THINNING):
                self.gibbs()
            self.leap(step % 2)
            kept.append(State(*(each.copy() for each in self.state)))
        return kept

    def warm_up(self) -> None:
        """A chain that is stranded far below the rest starts again from one of them."""
        density = np.mean([self.log_density(state) for state in self.run()[-20:]], axis=0)
        stranded = density < np.median(density) - STRANDED
        donors = self.random.choice(np.flatnonzero(~stranded), int(stranded.sum()))
        for each in self.state:
            each[stranded] = each[donors]
        self.run()


def _r_hat(values: np.ndarray) -> float:
    """`values` are by iteration, chain and parameter."""
    halves = np.concatenate(np.split(values, 2), axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    return float(
        np.sqrt(1 - 1 / len(halves) + halves.mean(axis=0).var(axis=0, ddof=1) / within).max()
    )


def _error_of_limits(values: np.ndarray) -> float:
    groups = (group.reshape(-1, values.shape[-1]) for group in np.split(values, GROUPS, axis=1))
    limits = np.array([np.quantile(group, (0.025, 0.975), axis=0) for group in groups])
    return float(limits.std(axis=0, ddof=1).max() / np.sqrt(GROUPS))


@reusable
def sample(model: Model, seed: int) -> Posterior:
    """Runs until the chains agree and the limits are precise, or for as long as is allowed."""
    chains, kept = Chains(model, seed), []
    chains.warm_up()
    for rounds in ROUNDS:
        kept += [state for _ in range(rounds) for state in chains.run()]
        prevalences, chances = (np.array(each) for each in zip(*kept, strict=True))
        values = np.concatenate(
            [prevalences, model.accuracy(chances).reshape(len(kept), chains.size, -1)], axis=-1
        )
        if (r_hat := _r_hat(values)) < MOST_R_HAT and _error_of_limits(values) < WANTED_ERROR:
            break
    every = math.ceil(len(kept) * chains.size / MOST_KEPT)
    draws = State(*(np.concatenate(each[::every]) for each in (prevalences, chances)))
    return Posterior(draws, r_hat, chains.size, len(kept) * THINNING)

"""How well a latent-class model fits: the data beside those that the posterior would give (Gelman et al. 1996)."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from dxreport.stats.draws import generator
from dxreport.stats.latent.model import UNKNOWN, Model, State

REPLICATES = 1000
LEVEL = 0.05


class Stratum(NamedTuple):
    population: int
    patterns: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


class Fit(NamedTuple):
    g_squared: float
    p_value: float
    worst_pair: tuple[int, int]  # whose dependence would mend the fit most
    fails: bool
    strata: list[Stratum]


def _g_squared(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.asarray(2 * scipy.special.rel_entr(counts, expected).sum(axis=-1))


def _worst_pair(model: Model, state: State, strata: list[Stratum], pairs: list[tuple[int, int]]) -> tuple[int, int]:
    """By a score test. The largest residual can lie in another pair, since the classes bend to the dependent one."""
    patterns = np.vstack([each.patterns for each in strata])
    population = np.concatenate([np.full(len(each.patterns), each.population) for each in strata])
    sizes = np.concatenate([np.full(len(each.patterns), each.observed.sum()) for each in strata])
    by_class = sizes * model.joint(state, model.lookup(patterns), population)
    expected = by_class.sum(axis=0)
    residuals = (np.concatenate([each.observed for each in strata]) - expected) / np.sqrt(expected)
    centred = np.where(patterns == UNKNOWN, 0, patterns - (state.chances @ model.positive)[:, None, :])

    def slopes(tests: tuple[int, ...]) -> list[np.ndarray]:
        return list(by_class * centred[..., list(tests)].prod(axis=-1))

    prevalence = state.prevalences[population]
    free = [(population == each) * (by_class[0] - prevalence * expected) for each in range(len(state.prevalences))]
    for tests in {*model.items, *((test,) for test in range(patterns.shape[1]))}:
        free += slopes(tests)

    def left_over(pair: tuple[int, int]) -> float:
        design = np.column_stack(free + slopes(pair)) / np.sqrt(expected)[:, None]
        return round(float(np.sum((residuals - design @ np.linalg.lstsq(design, residuals, rcond=None)[0]) ** 2)), 6)

    return min(pairs, key=left_over)


def check(model: Model, draws: State, seed: int) -> Fit:
    """It fails by G² over the patterns, or by the agreement of one pair with Bonferroni's adjustment."""
    random = generator(seed, [REPLICATES, *model.counts.tolist()])
    chosen = State(*(each[np.linspace(0, len(each) - 1, REPLICATES).astype(int)] for each in draws))
    pairs = list(combinations(range(model.patterns.shape[1]), 2))
    discrepancies, residuals, strata = np.zeros((2, REPLICATES)), np.zeros((2, REPLICATES, len(pairs))), []
    for population, patterns, observed in model.strata():
        chances = model.joint(chosen, model.lookup(patterns), np.full(len(patterns), population)).sum(axis=1)
        chances /= chances.sum(axis=1, keepdims=True)
        expected = observed.sum() * chances
        agree = np.column_stack([(patterns[:, a] == patterns[:, b]) & (patterns[:, a] != UNKNOWN) for a, b in pairs])
        for which, counts in enumerate((observed, random.multinomial(observed.sum(), chances))):
            discrepancies[which] += _g_squared(counts, expected)
            residuals[which] += (counts - expected) @ agree
        strata.append(Stratum(population, patterns, observed, expected.mean(axis=0)))
    excesses = residuals[0].mean(axis=0) / np.maximum(residuals[1].std(axis=0), 1e-9)
    worst = _worst_pair(model, State(*(each.mean(axis=0) for each in draws)), strata, pairs)
    p_value = float((np.sum(discrepancies[1] >= discrepancies[0]) + 1) / (REPLICATES + 1))
    fails = p_value < LEVEL or 2 * scipy.special.ndtr(-np.abs(excesses).max()) < LEVEL / len(pairs)
    g_squared = float(sum(_g_squared(each.observed, each.expected) for each in strata))
    return Fit(g_squared, p_value, worst, bool(fails), strata)

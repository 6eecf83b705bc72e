"""This module tests whether several proportions are equal.

Each test returns an estimate whose value is the test statistic, with its p-value.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np
import scipy

from dxreport.stats.draws import seeded_generator
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value, normal_quantile
from dxreport.stats.proportions import Share

MIN_EXPECTED_COUNT = 5  # where a cell expects fewer, the χ² distribution is only approximate
MAX_ENUMERATED_TABLES = 200_000  # for an exact p-value
PERMUTATIONS = 50_000
MAX_PERMUTED_PEOPLE = 10**9  # NumPy's hypergeometric sampler needs fewer than this


def pearson(shares: Sequence[Share]) -> Value:
    """Test that several independent proportions are equal, by Pearson's chi-square.

    For k groups, each with x successes in n trials, and p the proportion in them all together,
    Σ(x − np)²/(np(1 − p)) is referred to χ² on k − 1 degrees of freedom. The result is marked as
    approximate if a cell expects fewer than 5.
    """
    p = sum(x for x, _ in shares) / sum(n for _, n in shares)
    if p in (0, 1):
        return NotEstimable("the proportion is 0 in every group, or 1 in every group")
    statistic = sum((x - n * p) ** 2 / (n * p * (1 - p)) for x, n in shares)
    is_sparse = any(n * min(p, 1 - p) < MIN_EXPECTED_COUNT for _, n in shares)
    degrees = len(shares) - 1
    return Estimate(
        statistic,
        method=Method.CHI_SQUARE,
        p_value=float(scipy.special.chdtrc(degrees, statistic)),
        note=f"{degrees} degrees of freedom",
        approximate=is_sparse,
    )


def _enumerate_tables(sizes: np.ndarray, total_events: int) -> np.ndarray | None:
    """List every way to share the events among groups of these sizes, or None if too many.

    The result has shape (tables, groups), and holds the number of events in each group.
    """
    # Every group but the last takes each count that it can. The last takes what is left.
    choices = [min(int(size), total_events) + 1 for size in sizes[:-1]]
    if math.prod(choices) > MAX_ENUMERATED_TABLES:
        return None
    other_groups = np.indices(choices).reshape(len(choices), -1).T
    last_group = total_events - other_groups.sum(axis=1)
    is_possible = (last_group >= 0) & (last_group <= sizes[-1])
    return np.asarray(np.column_stack([other_groups, last_group])[is_possible])


def pearson_exact_if_sparse(shares: Sequence[Share], seed: int) -> Value:
    """Test that proportions are equal by Pearson's chi-square, with an exact p if data are sparse.

    Where a cell expects fewer than 5, the p-value is the chance of a statistic at least as large
    among the tables with the same margins. Those are enumerated or, if too many, sampled.
    """
    test = pearson(shares)
    if not isinstance(test, Estimate) or not test.approximate:
        return test
    if sum(trials for _, trials in shares) >= MAX_PERMUTED_PEOPLE:
        return test

    # With the largest group last, there are fewest tables to list.
    by_size = sorted(shares, key=lambda share: (share[1], share[0]))
    events, sizes = np.array(by_size, np.int64).T
    if 2 * events.sum() > sizes.sum():
        events = sizes - events  # the rarer outcome has fewer tables
    total_events = int(events.sum())

    def is_as_extreme(tables: np.ndarray) -> np.ndarray:
        """Tell which tables have a statistic at least as large as the observed, up to rounding."""
        # With fixed margins, Pearson's statistic rises with Σx²/n.
        observed = (events**2 / sizes).sum()
        return np.asarray((tables**2 / sizes).sum(axis=1) >= observed * (1 - 1e-12))

    tables = _enumerate_tables(sizes, total_events)
    if tables is not None:
        # A table's hypergeometric chance is proportional to 1/Π(x!·(n − x)!).
        log_gamma = scipy.special.gammaln
        log_factorials = log_gamma(tables + 1) + log_gamma(sizes - tables + 1)
        chances = scipy.special.softmax(-log_factorials.sum(axis=1))
        p_value = chances[is_as_extreme(tables)].sum()
        method = Method.EXACT_CHI_SQUARE
    else:
        random = seeded_generator(seed, [*events, *sizes])
        tables = random.multivariate_hypergeometric(sizes, total_events, PERMUTATIONS)
        # The observed table counts as one more permutation, so that p is never 0.
        p_value = (is_as_extreme(tables).sum() + 1) / (PERMUTATIONS + 1)
        method = Method.PERMUTED_CHI_SQUARE
    return replace(test, method=method, p_value=min(float(p_value), 1.0), approximate=False)


def _design_effect_matrix(events: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the covariance of the contrasts between groups, over that for independent units.

    The arguments have shape (people, groups), and the result (groups − 1, groups − 1). Its
    eigenvalues are Rao and Scott's generalised design effects.
    """
    people, groups = sizes.shape
    units = sizes.sum()

    # The cells of the table are each group's events, and then each group's other units.
    counts = np.hstack([events, sizes - events])  # (people, cells)
    shares = counts.sum(axis=0) / units
    residuals = (counts - np.outer(sizes.sum(axis=1), shares)) / units
    share_covariance = people / (people - 1) * residuals.T @ residuals

    # Each column of `contrasts`, applied to the logs of the shares, is the log odds ratio of one
    # group against the last. `gradients` holds its derivatives with respect to the shares.
    against_last = np.vstack([np.eye(groups - 1), -np.ones(groups - 1)])
    contrasts = np.vstack([against_last, -against_last])  # (cells, groups − 1)
    inverse_shares = np.divide(1, shares, out=np.zeros_like(shares), where=shares > 0)
    gradients = contrasts * inverse_shares[:, None]

    covariance_if_independent = contrasts.T @ gradients / units
    covariance = gradients.T @ share_covariance @ gradients
    return np.linalg.solve(covariance_if_independent, covariance)


def rao_scott(events: np.ndarray, sizes: np.ndarray) -> Value:
    """Test that several proportions of clustered units are equal (Rao and Scott 1984).

    The arguments have shape (people, groups), and one person may have units in several groups.
    With X² Pearson's statistic and Δ the matrix of design effects of the contrasts between groups,
    X²/tr(Δ) is referred to F on d and d·(people − 1) degrees of freedom. Here d = tr(Δ)²/tr(Δ²),
    which allows for how those effects differ. This is the default of `svychisq` in R's survey
    package. The value returned is X² divided by the mean design effect.
    """
    has_units = sizes.any(axis=1)
    events = events[has_units]
    sizes = sizes[has_units]
    uncorrected = pearson(list(zip(events.sum(axis=0), sizes.sum(axis=0), strict=True)))
    if not isinstance(uncorrected, Estimate):
        return uncorrected
    people, groups = sizes.shape
    if people < 2:
        return NotEstimable("all these units are from one individual")

    effects = _design_effect_matrix(events, sizes)
    total_effect = float(np.trace(effects))
    if total_effect < 1e-12:
        if uncorrected.value < 1e-12:  # every individual is the same in each group
            return Estimate(0.0, method=Method.RAO_SCOTT, p_value=1.0)
        return NotEstimable(
            "the individuals do not vary, so the data do not show how alike their units are"
        )
    degrees = total_effect**2 / float(np.trace(effects @ effects))
    residual_degrees = degrees * (people - 1)
    f_statistic = uncorrected.value / total_effect
    return Estimate(
        uncorrected.value * (groups - 1) / total_effect,
        method=Method.RAO_SCOTT,
        p_value=float(scipy.special.fdtrc(degrees, residual_degrees, f_statistic)),
        note=f"referred to F on {degrees:.3g} and {residual_degrees:,.0f} degrees of freedom",
        approximate=uncorrected.approximate,
    )


def logit_of_share(share: Share) -> tuple[float, float]:
    """Return the logit of a proportion, and its variance, 1/successes + 1/failures.

    Half a person is added to both the successes and the failures if either is zero.
    """
    successes, trials = share
    failures = trials - successes
    if min(successes, failures) < 1e-9:
        successes = successes + 0.5
        failures = failures + 0.5
    return math.log(successes / failures), 1 / successes + 1 / failures


def logit_of_estimate(estimate: Estimate, confidence: float) -> tuple[float, float] | None:
    """Return the logit of an estimated proportion, with the variance that its interval implies.

    This serves a proportion that is not a plain count. The standard error is the mean distance of
    the limits from the estimate, in logits, over z. A limit at 0, at 1 or at the estimate says
    nothing of it, and the result is None if there is no other.
    """
    if estimate.interval is None:
        return None
    limits = [limit for limit in estimate.interval if 0 < limit < 1 and limit != estimate.value]
    if not limits:
        return None
    if estimate.value in (0, 1):
        # Find the number of trials n whose exact interval would be as wide, from
        # (1 − width)^n = (1 − confidence)/2.
        width = abs(estimate.value - limits[0])
        trials = math.log((1 - confidence) / 2) / math.log(1 - width)
        return logit_of_share((estimate.value * trials, trials))
    logit = float(scipy.special.logit(estimate.value))
    margin = fmean(abs(scipy.special.logit(limit) - logit) for limit in limits)
    return logit, (margin / normal_quantile(confidence)) ** 2


def wald_on_logits(logits: Sequence[tuple[float, float]]) -> Estimate:
    """Test that independent logits, each given with its variance, are equal (Cochran's Q).

    With m the mean of the k logits weighted by 1/variance, Σ(logit − m)²/variance is referred to
    χ² on k − 1 degrees of freedom.
    """
    weights = [1 / variance for _, variance in logits]
    weighted_mean = fmean([logit for logit, _ in logits], weights)
    statistic = sum((logit - weighted_mean) ** 2 / variance for logit, variance in logits)
    degrees = len(logits) - 1
    p_value = float(scipy.special.chdtrc(degrees, statistic))
    return Estimate(
        statistic, method=Method.WALD_LOGITS, p_value=p_value, note=f"{degrees} degrees of freedom"
    )

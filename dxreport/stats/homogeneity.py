"""Tests that several proportions are equal."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np
import scipy

from dxreport.stats.draws import generator
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value, normal_quantile
from dxreport.stats.proportions import Share

FEWEST_EXPECTED = 5
MOST_TABLES = 200_000  # that are enumerated for an exact p-value
PERMUTATIONS = 50_000
MOST_PERMUTED = 10**9  # people; NumPy draws from no larger urn


def pearson(shares: Sequence[Share]) -> Value:
    """Pearson's chi-square test that several independent proportions are equal."""
    common = sum(successes for successes, _ in shares) / sum(trials for _, trials in shares)
    if common in (0, 1):
        return NotEstimable("the proportion is 0 in every group, or 1 in every group")
    statistic = sum((x - n * common) ** 2 / (n * common * (1 - common)) for x, n in shares)
    sparse = any(n * min(common, 1 - common) < FEWEST_EXPECTED for _, n in shares)
    degrees = len(shares) - 1
    return Estimate(
        statistic,
        method=Method.CHI_SQUARE,
        p_value=float(scipy.special.chdtrc(degrees, statistic)),
        note=f"{degrees} degrees of freedom",
        approximate=sparse,
    )


def _every_table(sizes: np.ndarray, total: int) -> np.ndarray | None:
    """Each way of sharing `total` among groups of these sizes, unless there are too many."""
    ranges = [min(int(size), total) + 1 for size in sizes[:-1]]
    if math.prod(ranges) > MOST_TABLES:
        return None
    firsts = np.indices(ranges).reshape(len(ranges), -1).T
    last = total - firsts.sum(axis=1)
    return np.asarray(np.column_stack([firsts, last])[(last >= 0) & (last <= sizes[-1])])


def pearson_exact_if_sparse(shares: Sequence[Share], seed: int) -> Value:
    """Where a cell expects few people, the p-value is from the tables with the same margins: all, or a sample."""
    test = pearson(shares)
    if (
        not isinstance(test, Estimate)
        or not test.approximate
        or sum(size for _, size in shares) >= MOST_PERMUTED
    ):
        return test
    seen, sizes = np.array(sorted(shares, key=lambda share: share[::-1]), np.int64).T
    if 2 * seen.sum() > sizes.sum():
        seen = sizes - seen  # the rarer outcome has fewer tables
    total = int(seen.sum())

    def as_extreme(tables: np.ndarray) -> np.ndarray:
        """With fixed margins, Pearson's statistic rises with Σx²/n."""
        return np.asarray((tables**2 / sizes).sum(axis=1) >= (seen**2 / sizes).sum() * (1 - 1e-12))

    if (tables := _every_table(sizes, total)) is not None:
        log_ways = -(
            scipy.special.gammaln(tables + 1) + scipy.special.gammaln(sizes - tables + 1)
        ).sum(axis=1)
        p_value, method = (
            scipy.special.softmax(log_ways)[as_extreme(tables)].sum(),
            Method.EXACT_CHI_SQUARE,
        )
    else:
        tables = generator(seed, [*seen, *sizes]).multivariate_hypergeometric(
            sizes, total, PERMUTATIONS
        )
        p_value, method = (
            (as_extreme(tables).sum() + 1) / (PERMUTATIONS + 1),
            Method.PERMUTED_CHI_SQUARE,
        )
    return replace(test, method=method, p_value=min(float(p_value), 1.0), approximate=False)


def rao_scott(events: np.ndarray, sizes: np.ndarray) -> Value:
    """Test that several proportions of clustered units are equal (Rao and Scott 1984).

    Each row is a person and each column a group, and one person may have units in several groups. Pearson's statistic
    is divided by the mean design effect of the contrasts between groups, and referred to an F distribution whose
    degrees of freedom allow for how those effects differ. This is the default of `svychisq` in R's survey package.
    """
    has_units = sizes.any(axis=1)
    events, sizes = events[has_units], sizes[has_units]
    plain = pearson(list(zip(events.sum(axis=0), sizes.sum(axis=0), strict=True)))
    if not isinstance(plain, Estimate):
        return plain
    people, groups = sizes.shape
    if people < 2:
        return NotEstimable("all these units are from one individual")

    # The cells of the table are each group's events, and then each group's other units.
    counts, units = np.hstack([events, sizes - events]), sizes.sum()
    shares = counts.sum(axis=0) / units
    residuals = (counts - np.outer(sizes.sum(axis=1), shares)) / units
    covariance = people / (people - 1) * residuals.T @ residuals

    # Each column of `contrasts` is the log odds ratio of one group against the last, and `slopes` is its gradient.
    against_last = np.vstack([np.eye(groups - 1), -np.ones(groups - 1)])
    contrasts = np.vstack([against_last, -against_last])
    slopes = contrasts * np.divide(1, shares, out=np.zeros_like(shares), where=shares > 0)[:, None]
    effects = np.linalg.solve(contrasts.T @ slopes / units, slopes.T @ covariance @ slopes)

    total_effect = float(np.trace(effects))
    if total_effect < 1e-12 and plain.value < 1e-12:  # every individual is the same in each group
        return Estimate(0.0, method=Method.RAO_SCOTT, p_value=1.0)
    if total_effect < 1e-12:
        return NotEstimable(
            "the individuals do not vary, so the data do not show how alike their units are"
        )
    degrees = total_effect**2 / float(np.trace(effects @ effects))
    residual_degrees = degrees * (people - 1)
    return Estimate(
        plain.value * (groups - 1) / total_effect,
        method=Method.RAO_SCOTT,
        p_value=float(scipy.special.fdtrc(degrees, residual_degrees, plain.value / total_effect)),
        note=f"referred to F on {degrees:.3g} and {residual_degrees:,.0f} degrees of freedom",
        approximate=plain.approximate,
    )


def logit_of_share(share: Share) -> tuple[float, float]:
    """The logit and its variance. Half a person is added to each side if one is empty."""
    successes, failures = share[0], share[1] - share[0]
    if min(successes, failures) < 1e-9:
        successes, failures = successes + 0.5, failures + 0.5
    return math.log(successes / failures), 1 / successes + 1 / failures


def logit_of_estimate(estimate: Estimate, confidence: float) -> tuple[float, float] | None:
    """The same for a proportion that is no plain count, with the variance that its interval implies."""
    inner = [
        limit for limit in estimate.interval or () if 0 < limit < 1 and limit != estimate.value
    ]
    if not inner:
        return None
    if estimate.value in (0, 1):
        # The number of trials whose exact interval would reach as far.
        trials = math.log((1 - confidence) / 2) / math.log(1 - abs(estimate.value - inner[0]))
        return logit_of_share((estimate.value * trials, trials))
    centre = float(scipy.special.logit(estimate.value))
    reach = fmean(abs(scipy.special.logit(limit) - centre) for limit in inner)
    return centre, (reach / normal_quantile(confidence)) ** 2


def wald_on_logits(logits: Sequence[tuple[float, float]]) -> Estimate:
    """The Wald test that independent logits, each with its variance, are equal (Cochran's Q)."""
    common = fmean([logit for logit, _ in logits], [1 / variance for _, variance in logits])
    statistic = sum((logit - common) ** 2 / variance for logit, variance in logits)
    degrees = len(logits) - 1
    p_value = float(scipy.special.chdtrc(degrees, statistic))
    return Estimate(
        statistic, method=Method.WALD_LOGITS, p_value=p_value, note=f"{degrees} degrees of freedom"
    )

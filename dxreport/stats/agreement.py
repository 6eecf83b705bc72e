"""This module measures the agreement between readings of the same people."""

import math

import numpy as np

from dxreport.stats.cells import Real, ratio
from dxreport.stats.estimate import (
    Estimate,
    Limits,
    Method,
    NotEstimable,
    Value,
    student_quantile,
    wald_limits,
)

# The limits of agreement lie this many standard deviations from the mean difference, whatever the
# confidence level.
LIMIT_SDS = 1.96


def bland_altman(
    first: np.ndarray, second: np.ndarray, confidence: float
) -> tuple[Estimate, Estimate, Estimate]:
    """Return the mean of first − second, and the lower and upper limits of agreement.

    For n differences with mean d and standard deviation s (Bland and Altman 1999):

        mean difference      d             standard error  s/√n
        limits of agreement  d ± 1.96·s    standard error  s·√(1/n + 1.96²/(2(n − 1)))

    Each has a t interval on n − 1 degrees of freedom. There must be at least two pairs.
    """
    differences = first - second
    n = len(differences)
    mean = float(differences.mean())
    sd = float(differences.std(ddof=1))
    t = student_quantile(confidence, n - 1)

    def with_interval(value: float, error: float, method: Method) -> Estimate:
        """Give a value the t interval of this standard error, unless no difference varies."""
        if sd == 0:
            return Estimate(value, note="no interval: every pair differs by the same amount")
        return Estimate.of(value, Limits(value - t * error, value + t * error, method))

    limit_error = sd * math.sqrt(1 / n + LIMIT_SDS**2 / (2 * (n - 1)))
    return (
        with_interval(mean, sd / math.sqrt(n), Method.STUDENT),
        with_interval(mean - LIMIT_SDS * sd, limit_error, Method.BLAND_ALTMAN),
        with_interval(mean + LIMIT_SDS * sd, limit_error, Method.BLAND_ALTMAN),
    )


def concordance(first: np.ndarray, second: np.ndarray, confidence: float) -> Value:
    """Return Lin's concordance correlation coefficient of two readings, with its interval.

    With means m1 and m2, standard deviations s1 and s2, and covariance s12, all with divisor n:

        ρ = 2·s12 / (s1² + s2² + (m1 − m2)²)

    The interval is normal on Fisher's scale, atanh ρ, with Lin's corrected (2000) variance

        [(1 − r²)·C²/(1 − ρ²) + 2ρ²·C·(1 − ρ)·u²/(1 − ρ²)² − ρ²·C²·u⁴/(2(1 − ρ²)²)] / (n − 2)

    where r is Pearson's correlation, C = ρ/r is the accuracy, and u² = (m1 − m2)²/(s1·s2).
    """
    mean_difference = float(first.mean() - second.mean())
    sd_product = float(first.std() * second.std())
    denominator = float(first.var() + second.var()) + mean_difference**2
    if denominator == 0:
        return NotEstimable("every reading is the same")
    covariance = float(np.mean((first - first.mean()) * (second - second.mean())))
    rho = max(-1.0, min(1.0, 2 * covariance / denominator))
    if len(first) < 3 or sd_product == 0 or abs(rho) > 1 - 1e-12:
        note = "no interval: it needs three pairs, variation in both readings and some disagreement"
        return Estimate(rho, note=note)

    r = covariance / sd_product
    accuracy = 2 * sd_product / denominator
    u_squared = mean_difference**2 / sd_product
    one_minus_rho_squared = 1 - rho**2
    variance = (
        (1 - r**2) * accuracy**2 / one_minus_rho_squared
        + 2 * rho**2 * accuracy * (1 - rho) * u_squared / one_minus_rho_squared**2
        - (rho * accuracy * u_squared / one_minus_rho_squared) ** 2 / 2
    ) / (len(first) - 2)
    fisher_z = math.atanh(rho)
    limits = wald_limits(fisher_z, math.sqrt(max(variance, 0)), confidence, Method.LIN)
    return Estimate.of(fisher_z, limits).transformed(math.tanh)


def within_person_cv(first: np.ndarray, second: np.ndarray) -> Value:
    """Return the within-person coefficient of variation of two readings, with no interval.

    For n differences d, it is √(Σd²/2n) over the mean of all the readings.
    """
    mean = float(first.mean() + second.mean()) / 2
    if min(first.min(), second.min()) < 0 or mean == 0:
        return NotEstimable("it has a meaning only for readings that are never negative")
    within_person_sd = math.sqrt(np.mean((first - second) ** 2) / 2)
    return Estimate(within_person_sd / mean)


def _agreement_weights(grade_count: int, power: int) -> np.ndarray:
    """Return the credit that kappa gives to each pair of grades i and j, as a square matrix.

    For k grades it is 1 − (|i − j|/(k − 1))^power. Power 0 gives credit only where i = j.
    """
    if not power:
        return np.eye(grade_count)
    grades = np.arange(grade_count)
    distances = np.abs(grades[:, None] - grades) / max(grade_count - 1, 1)
    return np.asarray(1 - distances**power)


def kappa_of_totals(totals: np.ndarray, size: int, power: int) -> Real:
    """Return Cohen's kappa, as `weighted_kappa` defines it, with no interval.

    `totals` holds the cells of a `size` × `size` table, row after row. Its shape is (cells,) for
    one table, or (cells, draws) to give a kappa for each draw.
    """
    shares = (totals / totals.sum(axis=0)).reshape(size, size, -1)
    weights = _agreement_weights(size, power)
    # The subscripts i and j are the grades of the two readings, and d is the draw.
    observed = np.einsum("ij,ijd->d", weights, shares)
    chance = np.einsum("id,ij,jd->d", shares.sum(axis=1), weights, shares.sum(axis=0))
    return ratio(observed - chance, 1 - chance).reshape(totals.shape[1:])


def weighted_kappa(table: np.ndarray, power: int, confidence: float) -> Value:
    """Return Cohen's kappa of a square table of counts, with a normal interval.

    The weights w are none for power 0, linear for 1 and quadratic for 2. With p_ij the share of
    the n people in a cell, and r and c the shares in the rows and columns:

        κ = (po − pe)/(1 − pe),   where po = Σ w_ij·p_ij and pe = Σ w_ij·r_i·c_j

    The variance is that of Fleiss, Cohen and Everitt (1969):

        [Σ p_ij·(w_ij − (a_i + b_j)(1 − κ))² − (κ − pe(1 − κ))²] / (n(1 − pe)²)

    where a_i = Σ_j w_ij·c_j and b_j = Σ_i w_ij·r_i.
    """
    n = table.sum()
    weights = _agreement_weights(len(table), power)
    shares = table / n
    row_shares = shares.sum(axis=1)
    column_shares = shares.sum(axis=0)
    observed = float(np.sum(weights * shares))
    chance = float(row_shares @ weights @ column_shares)
    if chance > 1 - 1e-14:
        return NotEstimable("all have the same grade on both readings")
    kappa = (observed - chance) / (1 - chance)

    marginal_weights = np.add.outer(weights @ column_shares, row_shares @ weights)  # a_i + b_j
    influence = weights - marginal_weights * (1 - kappa)
    influence_variance = np.sum(shares * influence**2) - (kappa - chance * (1 - kappa)) ** 2
    variance_per_person = influence_variance / (1 - chance) ** 2
    if variance_per_person < 1e-12:
        note = "no interval: its variance is zero here although the value is uncertain"
        return Estimate(kappa, note=note)
    limits = wald_limits(kappa, math.sqrt(variance_per_person / n), confidence, Method.FLEISS)
    return Estimate.of(kappa, limits, bounds=(-1, 1))


def fleiss_amounts(grades: np.ndarray, grade_count: int) -> list[np.ndarray]:
    """Return what each subject adds to the totals from which Fleiss' kappa is found.

    `grades` has shape (readers, subjects). Each array returned has an entry for each subject. The
    first is all ones, to count the subjects. The second is the share of pairs of readers who
    agree. The rest are the shares of readers who gave each grade.
    """
    readers = len(grades)
    counts = [(grades == grade).sum(axis=0) for grade in range(grade_count)]
    agreeing_share = sum(count * (count - 1) for count in counts) / (readers * (readers - 1))
    grade_shares = [count / readers for count in counts]
    return [np.ones(grades.shape[1]), np.asarray(agreeing_share), *grade_shares]


def fleiss_kappa(totals: np.ndarray) -> Real:
    """Return Fleiss' (1971) kappa, from the sums over subjects of `fleiss_amounts`.

    It is (po − pe)/(1 − pe), where po is the mean share of pairs of readers who agree, and pe is
    the sum of the squared shares of the grades. `totals` may have a column for each draw.
    """
    subjects = totals[0]
    chance = np.sum((totals[2:] / subjects) ** 2, axis=0)
    observed = totals[1] / subjects
    return ratio(observed - chance, 1 - chance)

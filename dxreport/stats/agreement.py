"""Agreement between two readings of the same people."""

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
    wald,
)

LIMIT_SDS = 1.96


def bland_altman(
    first: np.ndarray, second: np.ndarray, confidence: float
) -> tuple[Estimate, Estimate, Estimate]:
    """The mean difference and the two limits of agreement (Bland and Altman 1999). Needs two pairs."""
    differences = first - second
    n, mean, spread = len(differences), float(differences.mean()), float(differences.std(ddof=1))
    t = student_quantile(confidence, n - 1)

    def around(value: float, error: float, method: Method) -> Estimate:
        if spread == 0:
            return Estimate(value, note="no interval: every pair differs by the same amount")
        return Estimate.of(value, Limits(value - t * error, value + t * error, method))

    limit_error = spread * math.sqrt(1 / n + LIMIT_SDS**2 / (2 * (n - 1)))
    return (
        around(mean, spread / math.sqrt(n), Method.STUDENT),
        around(mean - LIMIT_SDS * spread, limit_error, Method.BLAND_ALTMAN),
        around(mean + LIMIT_SDS * spread, limit_error, Method.BLAND_ALTMAN),
    )


def concordance(first: np.ndarray, second: np.ndarray, confidence: float) -> Value:
    """Lin's coefficient, with his corrected (2000) variance on Fisher's z scale."""
    shift = float(first.mean() - second.mean())
    scale = float(first.std() * second.std())
    total = float(first.var() + second.var()) + shift**2
    if total == 0:
        return NotEstimable("every reading is the same")
    covariance = float(np.mean((first - first.mean()) * (second - second.mean())))
    value = max(-1.0, min(1.0, 2 * covariance / total))
    if len(first) < 3 or scale == 0 or abs(value) > 1 - 1e-12:
        return Estimate(
            value,
            note="no interval: it needs three pairs, variation in both readings and some disagreement",
        )
    correlation, accuracy, bias, rest = (
        covariance / scale,
        2 * scale / total,
        shift**2 / scale,
        1 - value**2,
    )
    variance = (
        (1 - correlation**2) * accuracy**2 / rest
        + 2 * value**2 * accuracy * (1 - value) * bias / rest**2
        - (value * accuracy * bias / rest) ** 2 / 2
    ) / (len(first) - 2)
    z = math.atanh(value)
    return Estimate.of(z, wald(z, math.sqrt(max(variance, 0)), confidence, Method.LIN)).through(
        math.tanh
    )


def variation(first: np.ndarray, second: np.ndarray) -> Value:
    """The within-person coefficient of variation."""
    mean = float(first.mean() + second.mean()) / 2
    if min(first.min(), second.min()) < 0 or mean == 0:
        return NotEstimable("it has a meaning only for readings that are never negative")
    return Estimate(math.sqrt(np.mean((first - second) ** 2) / 2) / mean)


def _weights(size: int, power: int) -> np.ndarray:
    grades = np.arange(size)
    return (
        1 - (np.abs(grades[:, None] - grades) / max(size - 1, 1)) ** power
        if power
        else np.eye(size)
    )


def kappa_of_totals(totals: np.ndarray, size: int, power: int) -> Real:
    """The estimate alone, from the cells row by row, with or without a column for each draw."""
    shares, weights = (totals / totals.sum(axis=0)).reshape(size, size, -1), _weights(size, power)
    observed = np.einsum("ij,ijd->d", weights, shares)
    chance = np.einsum("id,ij,jd->d", shares.sum(axis=1), weights, shares.sum(axis=0))
    return ratio(observed - chance, 1 - chance).reshape(totals.shape[1:])


def weighted_kappa(table: np.ndarray, power: int, confidence: float) -> Value:
    """Cohen's kappa: unweighted for power 0, linear for 1, quadratic for 2 (Fleiss, Cohen and Everitt 1969)."""
    n, weights = table.sum(), _weights(len(table), power)
    shares = table / n
    rows, columns = shares.sum(axis=1), shares.sum(axis=0)
    observed, chance = float(np.sum(weights * shares)), float(rows @ weights @ columns)
    if chance > 1 - 1e-14:
        return NotEstimable("all have the same grade on both readings")
    value = (observed - chance) / (1 - chance)
    influence = weights - np.add.outer(weights @ columns, rows @ weights) * (1 - value)
    variance = (np.sum(shares * influence**2) - (value - chance * (1 - value)) ** 2) / (
        1 - chance
    ) ** 2
    if variance < 1e-12:
        return Estimate(
            value, note="no interval: its variance is zero here although the value is uncertain"
        )
    return Estimate.of(
        value, wald(value, math.sqrt(variance / n), confidence, Method.FLEISS), (-1, 1)
    )


def fleiss_amounts(grades: np.ndarray, size: int) -> list[np.ndarray]:
    """From a row of grades for each reader: each subject's 1, share of agreeing pairs, and share in each grade."""
    readers, counts = len(grades), [(grades == grade).sum(axis=0) for grade in range(size)]
    agreeing = sum(count * (count - 1) for count in counts) / (readers * (readers - 1))
    return [np.ones(grades.shape[1]), np.asarray(agreeing), *(count / readers for count in counts)]


def fleiss_kappa(totals: np.ndarray) -> Real:
    """From the totals of those amounts (Fleiss 1971), with or without a column for each draw."""
    chance = np.sum((totals[2:] / totals[0]) ** 2, axis=0)
    return ratio(totals[1] / totals[0] - chance, 1 - chance)

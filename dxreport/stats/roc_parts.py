"""Parts of an ROC curve: the best sensitivity at a specificity, and the area up to it, with limits from draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dxreport.stats import roc
from dxreport.stats.draws import DRAWS, SPARSE_BELOW, drawn_limits, generator
from dxreport.stats.estimate import Estimate, Method
from dxreport.stats.person_sums import TOO_FEW_PEOPLE, PersonSums
from dxreport.stats.reuse import reusable

BAND_AT = [(step / 24) ** 2 for step in range(1, 24)]  # closer where a curve is steep
MOST_VALUES = 300  # more are grouped for the draws, to bound the time


class Rates(NamedTuple):
    """Of ROC curves from (0, 0) to (1, 1), with a row for each draw."""

    sensitivity: np.ndarray
    false_positive_rate: np.ndarray

    @classmethod
    def of(cls, cases: np.ndarray, noncases: np.ndarray) -> "Rates":
        """From the weights at each value, the least suspicious first. A draw with an empty side gives NaN."""
        sums = [
            np.cumsum(np.insert(np.atleast_2d(side)[:, ::-1], 0, 0, axis=1), axis=1)
            for side in (cases, noncases)
        ]
        with np.errstate(invalid="ignore"):
            return cls(*(each / each[:, -1:] for each in sums))

    def last_within(self, most: float) -> np.ndarray:
        """The position of the last point whose false-positive rate is at most this."""
        return np.asarray((self.false_positive_rate <= most + 1e-12).sum(axis=1) - 1)

    def attainable(self, most: float) -> np.ndarray:
        """The greatest sensitivity that a cut-off gives, with no interpolation."""
        last = self.last_within(most)
        return np.where(last < 0, np.nan, self.sensitivity[np.arange(len(last)), last])

    def interpolated(self, most: float) -> np.ndarray:
        """The sensitivity on the curve as it is drawn."""
        last = self.last_within(most).clip(0, self.sensitivity.shape[1] - 2)
        y, x = ([each[np.arange(len(last)), last + step] for step in (0, 1)] for each in self)
        return np.asarray(y[0] + (y[1] - y[0]) * (most - x[0]) / np.maximum(x[1] - x[0], 1e-300))

    def area(self, most: float) -> np.ndarray:
        """Under the interpolated curve, up to this false-positive rate."""
        x, y = self.false_positive_rate, self.sensitivity
        whole, kept = np.diff(x), np.diff(np.minimum(x, most))
        share = np.divide(kept, whole, out=np.zeros_like(kept), where=whole > 0)
        return np.asarray(np.sum(kept * (y[:, :-1] + np.diff(y) * share / 2), axis=1))


def mirrored(distribution: roc.Distribution) -> roc.Distribution:
    """With the sides exchanged, so that its sensitivity is the specificity."""
    return roc.Distribution(
        -distribution.values[::-1], distribution.noncases[::-1], distribution.cases[::-1]
    )


@dataclass(frozen=True)
class Redrawn:
    """A curve with its bootstrap, and with Bayesian draws that add half a person at each end of each side."""

    exact: Rates
    grouped: Rates
    bootstrap: Rates | None
    posterior: Rates
    sizes: tuple[int, int]  # the people on each side
    sums: PersonSums | None = None  # where one person may have several units

    @classmethod
    def of(
        cls, data: roc.Distribution, seed: int, units: tuple[np.ndarray, ...] | None = None
    ) -> "Redrawn":
        """`units` are the rank, the status and the person of each, where people have several."""
        starts = _group_starts(data)
        sides = [
            np.add.reduceat(side.astype(float), starts) for side in (data.cases, data.noncases)
        ]
        random, sums, sizes = generator(seed, np.concatenate(sides).tolist()), None, data.sizes
        if units is None:
            drawn = [
                random.multinomial(int(side.sum()), side / side.sum(), DRAWS) for side in sides
            ]
            weighted, unseen = (
                [random.gamma(side, size=(DRAWS, len(side))) for side in sides],
                [1.0, 1.0],
            )
        else:
            ranks, is_case, person = units
            group = np.searchsorted(data.values[starts], ranks, "right") - 1
            sums = PersonSums.counting(
                person, group + len(starts) * ~is_case, [0] * len(starts) + [1] * len(starts)
            )
            sizes = len(np.unique(person[is_case])), len(np.unique(person[~is_case]))
            unseen = [float(sums.imagined[0]), float(sums.imagined[-1])]
            drawn = np.split(sums.bootstrap(seed).T, 2, axis=1)
            weighted = np.split(
                replace(sums, imagined=0 * sums.imagined).posterior(seed).T, 2, axis=1
            )
        for side, units_each in enumerate(unseen):
            ends = random.gamma(0.5, size=(2, len(weighted[side]), 1)) * units_each
            weighted[side] = np.hstack([ends[0], weighted[side], ends[1]])
        bootstrap = Rates.of(*drawn) if sums is None or sums.fewest > 1 else None
        return cls(
            Rates.of(data.cases, data.noncases),
            Rates.of(*sides),
            bootstrap,
            Rates.of(*weighted),
            sizes,
            sums,
        )

    def estimate(
        self,
        statistic: Callable[[Rates, float], np.ndarray],
        most: float,
        confidence: float,
        widen: bool = True,
    ) -> Estimate:
        """The Bayesian draws count where few people are on one side of the cut-off."""
        value, sensitivity = (
            float(statistic(self.exact, most)[0]),
            float(self.exact.attainable(most)[0]),
        )
        if self.bootstrap is None:
            return Estimate(value, note=f"no interval: {TOO_FEW_PEOPLE}")
        shift = value - float(statistic(self.grouped, most)[0])
        cells = (
            min(share, 1 - share) * size
            for share, size in zip((sensitivity, most), self.sizes, strict=True)
        )
        wider = statistic(self.posterior, most) + shift if min(cells) < SPARSE_BELOW else None
        drawn = statistic(self.bootstrap, most) + shift
        if self.sums:
            limits = self.sums.limits(drawn, wider, confidence, widen)
        else:
            limits = drawn_limits(drawn, wider, confidence, widen, Method.BOOTSTRAP_BAYESIAN)
        return (
            Estimate.of(value, limits, (0, most if statistic is Rates.area else 1))
            if limits
            else Estimate(value)
        )


def _group_starts(data: roc.Distribution) -> np.ndarray:
    """Spaced along the curve, so that each group is a short stretch of it."""
    if len(data.values) <= MOST_VALUES:
        return np.arange(len(data.values))
    along = np.cumsum(data.cases / data.sizes[0] + data.noncases / data.sizes[1])
    reached = np.searchsorted(along, np.linspace(0, 2, MOST_VALUES // 2, endpoint=False))
    return np.unique(np.concatenate([reached, reached + 1]).clip(max=len(along) - 1))


@reusable
def band(
    data: roc.Distribution,
    seed: int,
    units: tuple[np.ndarray, ...] | None,
    confidence: float,
    widen: bool,
) -> tuple[list[float], list[float], list[float]] | None:
    """False-positive rates from 0 to 1, and the lower and upper limits of the sensitivity at each."""
    drawn = Redrawn.of(data, seed, units)
    points = [drawn.estimate(Rates.interpolated, rate, confidence, widen) for rate in BAND_AT]
    if not all(each.interval for each in points):
        return None
    lower, upper = ([getattr(each, end) for each in points] for end in ("lower", "upper"))
    lower, upper = (
        list(accumulate(lower[::-1], min))[::-1],
        list(accumulate(upper, max)),
    )  # a curve never falls
    return [0, *BAND_AT, 1], [0, *lower, 1], [upper[0], *upper, 1]

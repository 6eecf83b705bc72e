"""Two-stage sampling in which the chance of verification depends on a stratum (Begg and Greenes 1983).

The verified of each stratum are weighted up to its size. People fall into classes, such as the cells of a 2×2 table.

A composite reference can add a stage. Someone who had only its first parts, and no verdict from them, is like the
others whom those parts left unsettled, and not like the verified as a whole. So those others are weighted up first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dxreport.stats.cells import Cells, Real
from dxreport.stats.draws import DRAWS, Resampler
from dxreport.stats.sampling import Sample


@dataclass(frozen=True)
class Stratum:
    size: float  # everyone in it
    classes: tuple[int, ...]  # those that its people could be in
    verified: tuple[float, ...]  # how many of the verified are in each of those
    stopped: float = (
        0  # those who had only the first parts of a composite reference, and have no verdict
    )
    went_on: tuple[
        float, ...
    ] = ()  # how many in each class of the verified needed its further parts

    def with_the_stopped(self) -> np.ndarray:
        """Return the numbers in each class once those who stopped are shared out like those who went on."""
        counts = np.array(self.verified)
        if not self.stopped:
            return counts
        each_stands_for = self.stopped / sum(self.went_on) if any(self.went_on) else np.nan
        return np.asarray(counts + each_stands_for * np.array(self.went_on))

    def redrawn(self, shares: Resampler) -> Real:
        """Draw the share of the stratum in each class."""
        if not self.stopped:
            return shares(self.verified)
        settled = np.subtract(self.verified, self.went_on).tolist()
        if not any(settled):
            return shares(self.went_on)
        of_settled, of_unsettled = shares((sum(settled), sum(self.went_on) + self.stopped))
        return of_settled * shares(settled) + of_unsettled * shares(self.went_on)


def weighted(strata: Sequence[Stratum], classes: int) -> np.ndarray:
    """The estimated number in each class. It is NaN where that rests on a stratum in which nobody was verified."""
    totals = np.zeros(classes)
    for stratum in strata:
        counts = stratum.with_the_stopped()
        weight = stratum.size / counts.sum() if counts.any() else np.nan
        totals[list(stratum.classes)] += weight * counts
    return totals


def redrawn(strata: Sequence[Stratum], classes: int, shares: Resampler) -> Real:
    """Draws of the share in each class, one row for each, that repeat both stages."""
    totals = np.zeros((classes, DRAWS))
    for stratum, share in zip(strata, shares([stratum.size for stratum in strata]), strict=True):
        totals[list(stratum.classes)] += share * stratum.redrawn(shares)
    return totals


def sizes(strata: Sequence[Stratum]) -> tuple[float, ...]:
    """Return the counts that the draws rest on, which seed them and tell whether the data are sparse."""
    return tuple(
        count
        for stratum in strata
        for count in (stratum.went_on if stratum.stopped else stratum.verified)
    )


def sample(strata: Sequence[Stratum]) -> Sample:
    """For one test. The classes are tp, fp, fn and tn, then cases and non-cases with no determinate result."""

    def cells(totals: Real) -> Cells:
        return Cells(tp=totals[0], fp=totals[1], fn=totals[2], tn=totals[3])

    return Sample(
        cells=cells(weighted(strata, 6)),
        redraw=lambda shares: cells(redrawn(strata, 6, shares)),
        sizes=sizes(strata),
    )

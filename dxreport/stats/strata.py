"""Two-stage sampling in which the chance of verification depends on a stratum (Begg and Greenes 1983).

The verified of each stratum are weighted up to its size. People fall into classes, such as the cells of a 2×2 table.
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


def weighted(strata: Sequence[Stratum], classes: int) -> np.ndarray:
    """The estimated number in each class. It is NaN where that rests on a stratum in which nobody was verified."""
    totals = np.zeros(classes)
    for stratum in strata:
        weight = stratum.size / sum(stratum.verified) if any(stratum.verified) else np.nan
        totals[list(stratum.classes)] += weight * np.array(stratum.verified)
    return totals


def redrawn(strata: Sequence[Stratum], classes: int, shares: Resampler) -> Real:
    """Draws of the share in each class, one row for each, that repeat both stages."""
    totals = np.zeros((classes, DRAWS))
    for stratum, share in zip(strata, shares([stratum.size for stratum in strata]), strict=True):
        totals[list(stratum.classes)] += share * shares(stratum.verified)
    return totals


def sizes(strata: Sequence[Stratum]) -> tuple[float, ...]:
    return tuple(count for stratum in strata for count in stratum.verified)


def sample(strata: Sequence[Stratum]) -> Sample:
    """For one test. The classes are tp, fp, fn and tn, then cases and non-cases with no determinate result."""

    def cells(totals: Real) -> Cells:
        return Cells(tp=totals[0], fp=totals[1], fn=totals[2], tn=totals[3])

    return Sample(
        cells=cells(weighted(strata, 6)), redraw=lambda shares: cells(redrawn(strata, 6, shares)), sizes=sizes(strata)
    )

"""This module corrects two-stage samples, in which the chance of verification depends on a stratum.

People fall into classes, such as the cells of a 2×2 table, but only the classes of the verified are
known. The verified of each stratum are weighted up to its size (Begg and Greenes 1983).

A composite reference standard can add a stage. Someone who had only its first parts, and no verdict
from them, is like the others whom those parts left unsettled, and not like the verified as a whole.
So those others are weighted up first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dxreport.stats.cells import Cells, Real
from dxreport.stats.draws import DRAWS, Resampler
from dxreport.stats.sampling import Sample, cells_from_totals

# The classes of one test are tp, fp, fn and tn, then the cases and the non-cases who have no
# determinate result.
ONE_TEST_CLASS_COUNT = 6


@dataclass(frozen=True)
class VerificationStratum:
    """This record counts a group of people who all had the same chance of being verified."""

    size: float  # everyone in it, verified or not
    classes: tuple[int, ...]  # the index of each class that its people could be in
    verified: tuple[float, ...]  # how many of the verified are in each of those classes
    # How many had only the first parts of a composite reference standard, and have no verdict.
    partly_verified: float = 0
    # How many of the verified in each class needed the further parts of that standard.
    needed_further_parts: tuple[float, ...] = ()

    def completed_counts(self) -> np.ndarray:
        """Return the number in each class, of the verified and the partly verified together.

        The partly verified are shared out like those who went on to the further parts of the
        reference standard. The numbers are NaN if nobody did.
        """
        counts = np.array(self.verified)
        if not self.partly_verified:
            return counts
        extra_weight = (
            self.partly_verified / sum(self.needed_further_parts)
            if any(self.needed_further_parts)
            else np.nan
        )
        return np.asarray(counts + extra_weight * np.array(self.needed_further_parts))

    def draw_shares(self, resampler: Resampler) -> Real:
        """Draw the share of the stratum in each of its classes, with shape (classes, draws)."""
        if not self.partly_verified:
            return resampler(self.verified)
        # These people got their verdict from the first parts of the reference standard.
        settled = np.subtract(self.verified, self.needed_further_parts).tolist()
        if not any(settled):
            return resampler(self.needed_further_parts)
        unsettled_count = sum(self.needed_further_parts) + self.partly_verified
        settled_share, unsettled_share = resampler((sum(settled), unsettled_count))
        return settled_share * resampler(settled) + unsettled_share * resampler(
            self.needed_further_parts
        )


def weighted_counts(strata: Sequence[VerificationStratum], class_count: int) -> np.ndarray:
    """Estimate the number of people in each class, by weighting the verified up to their strata.

    A number is NaN where it rests on a stratum in which nobody was verified.
    """
    totals = np.zeros(class_count)
    for stratum in strata:
        counts = stratum.completed_counts()
        weight = stratum.size / counts.sum() if counts.any() else np.nan
        totals[list(stratum.classes)] += weight * counts
    return totals


def draw_class_shares(
    strata: Sequence[VerificationStratum], class_count: int, resampler: Resampler
) -> Real:
    """Draw the share of everyone in each class, with shape (classes, draws).

    Both stages are repeated: the sizes of the strata are drawn, and then the classes within each.
    """
    shares = np.zeros((class_count, DRAWS))
    stratum_shares = resampler([stratum.size for stratum in strata])
    for stratum, stratum_share in zip(strata, stratum_shares, strict=True):
        shares[list(stratum.classes)] += stratum_share * stratum.draw_shares(resampler)
    return shares


def observed_counts(strata: Sequence[VerificationStratum]) -> tuple[float, ...]:
    """Return the counts that the draws rest on, which seed them and show if the data are sparse."""
    counts: list[float] = []
    for stratum in strata:
        if stratum.partly_verified:
            counts.extend(stratum.needed_further_parts)
        else:
            counts.extend(stratum.verified)
    return tuple(counts)


def sample(strata: Sequence[VerificationStratum]) -> Sample:
    """Return the weighted 2×2 table of one test, with draws that repeat both stages."""

    def redraw(resampler: Resampler) -> Cells:
        """Draw every class, and keep the four cells of the table."""
        return cells_from_totals(draw_class_shares(strata, ONE_TEST_CLASS_COUNT, resampler))

    cells = cells_from_totals(weighted_counts(strata, ONE_TEST_CLASS_COUNT))
    return Sample(cells=cells, redraw=redraw, sizes=observed_counts(strata))

"""This module reduces a score's distribution to the few hundred points that its figures draw."""

from typing import NamedTuple

import numpy as np

from dxreport.analysis.core.scale import Scale
from dxreport.analysis.core.table import Curve
from dxreport.stats import roc
from dxreport.stats.cells import Cells, greatest_mrs

# A curve is drawn through at most this many cut-offs.
MOST_CURVE_POINTS = 300
# The cases have at most this many dots, and so have the non-cases.
MOST_DOTS = 400
# If a group has at most this many results on the wrong side of the cut-off, each of them has a dot.
MOST_ERRORS_ALL_DRAWN = 100


class ScoreSpread(NamedTuple):
    """A `ScoreSpread` holds the dots and the box that show the scores of cases or of non-cases."""

    # The scores to draw, in the user's units. In a large group they are those of the few on the
    # wrong side of the cut-off, and an even spread of the rest.
    dots: list[float]
    quartiles: list[float]
    measured: int  # the number of people whose result is a finite number
    unmeasured: int


def _ranks_to_draw(measured: int, misclassified: range) -> np.ndarray:
    """Choose which of a group's people have a dot, and return their ranks, counted from 0.

    `misclassified` holds the ranks on the wrong side of the cut-off, which are at one end.
    """
    if len(misclassified) > MOST_ERRORS_ALL_DRAWN:
        return roc.evenly_spaced_indices(measured, MOST_DOTS)
    if misclassified.start == 0:
        correct = range(misclassified.stop, measured)
    else:
        correct = range(misclassified.start)
    dots_left = MOST_DOTS - len(misclassified)
    some_correct = correct.start + roc.evenly_spaced_indices(len(correct), dots_left)
    return np.union1d(misclassified, some_correct)


def _spread_of_group(
    scale: Scale, values: np.ndarray, counts: np.ndarray, threshold: float, of_cases: bool
) -> ScoreSpread:
    """Return the dots and quartiles of a group, of which `counts` have each of the `values`."""
    is_finite = np.isfinite(values)
    measured = int(counts[is_finite].sum())
    if not measured:
        return ScoreSpread([], [], 0, int(counts.sum()))
    cumulative_counts = np.cumsum(counts[is_finite])

    def values_at(ranks: np.ndarray) -> np.ndarray:
        """Return the scores of the people with these ranks, of whom the lowest has rank 0."""
        return np.asarray(values[is_finite][np.searchsorted(cumulative_counts, ranks, "right")])

    negatives = int(counts[is_finite & (values < threshold)].sum())
    misclassified = range(negatives) if of_cases else range(negatives, measured)
    dots = values_at(_ranks_to_draw(measured, misclassified))

    # A quartile that falls between two people is interpolated linearly between their scores.
    quartile_ranks = np.array([0.25, 0.5, 0.75]) * (measured - 1)
    fraction = quartile_ranks % 1
    below = values_at(np.floor(quartile_ranks))
    above = values_at(np.ceil(quartile_ranks))
    quartiles = below * (1 - fraction) + above * fraction

    return ScoreSpread(
        dots=list(map(scale.in_user_units, dots)),
        quartiles=sorted(map(scale.in_user_units, quartiles)),
        measured=measured,
        unmeasured=int(counts[~is_finite].sum()),
    )


def score_spreads(
    distribution: roc.Distribution, scale: Scale, threshold: float
) -> tuple[ScoreSpread, ScoreSpread]:
    """Return the dots and quartiles of the cases, and then those of the non-cases."""
    values = distribution.values
    return (
        _spread_of_group(scale, values, distribution.cases, threshold, of_cases=True),
        _spread_of_group(scale, values, distribution.noncases, threshold, of_cases=False),
    )


def _positions_to_draw(se: np.ndarray, fpr: np.ndarray) -> np.ndarray:
    """Choose the cut-offs that the curves are drawn through, and return their positions.

    They are spaced along the ROC curve, so that a rare condition keeps its steep start.
    """
    if len(se) <= MOST_CURVE_POINTS:
        return np.arange(len(se))
    # Se + FPR falls from 2 towards 0 along the curve. It is negated, as the search needs it rising.
    progress = -(se + fpr)
    positions = np.searchsorted(progress, np.linspace(-2, 0, MOST_CURVE_POINTS))
    return np.unique(positions.clip(max=len(se) - 1))


class ScoreCurves(NamedTuple):
    """`ScoreCurves` holds the lines that show how a score behaves as its cut-off moves."""

    roc: Curve
    # The share at or below each score, among the cases and then among the non-cases.
    cumulative: tuple[Curve, Curve]
    mrs_by_cutoff: Curve | None  # None if the prevalence is unknown


def score_curves(distribution: roc.Distribution, scale: Scale, cells: Cells | None) -> ScoreCurves:
    """Return a score's curves, thinned for drawing. `cells` gives the prevalence, if known."""
    se, fpr = distribution.rates()
    drawn = _positions_to_draw(se, fpr)
    values = distribution.values[drawn]

    if scale.score.lower_is_positive:  # Those at or below a score are then the positives.
        share_of_cases = se
        share_of_noncases = fpr
    else:
        cases, noncases = distribution.sizes
        share_of_cases = np.cumsum(distribution.cases) / cases
        share_of_noncases = np.cumsum(distribution.noncases) / noncases
    cumulative = (
        scale.curve(values, share_of_cases[drawn]),
        scale.curve(values, share_of_noncases[drawn]),
    )

    mrs_by_cutoff = None
    if cells:
        # MRS = 2P(1 − P)·J, where P is the prevalence and J is Youden's index.
        youden = (se - fpr)[drawn]
        mrs_by_cutoff = scale.curve(values, greatest_mrs(cells.prevalence) * youden)

    return ScoreCurves(roc.curve_points(se[drawn], fpr[drawn]), cumulative, mrs_by_cutoff)

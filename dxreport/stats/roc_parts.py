"""This module estimates parts of an ROC curve, with limits from draws of the whole curve.

The parts are the sensitivity at a fixed specificity, the partial area up to it, and a pointwise
band. `max_fpr` is a false-positive rate, 1 − specificity.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from dxreport.stats import roc
from dxreport.stats.draws import DRAWS, SPARSE_BELOW, percentile_limits, seeded_generator
from dxreport.stats.estimate import Estimate, Method
from dxreport.stats.person_sums import TOO_FEW_PEOPLE, PersonSums
from dxreport.stats.reuse import reusable

# A band has limits at these false-positive rates, which lie closer where a curve is steep.
BAND_RATES = [(step / 24) ** 2 for step in range(1, 24)]
MAX_DRAWN_VALUES = 300  # more distinct values are put into bins for the draws, to bound the time


def _positive_rates(weights: np.ndarray) -> np.ndarray:
    """Return the share positive as the cut-off falls from above the highest value to the lowest.

    Weights of shape (values,) or (draws, values) give rates of shape (draws, values + 1).
    """
    highest_first = np.atleast_2d(weights)[:, ::-1]
    positives = np.cumsum(np.insert(highest_first, 0, 0, axis=1), axis=1)
    with np.errstate(invalid="ignore"):
        return np.asarray(positives / positives[:, -1:])


class CurveRates(NamedTuple):
    """This record holds ROC curves from (0, 0) to (1, 1), in arrays of shape (curves, points).

    There is one curve for the data, or one for each draw. Each method gives a result for each.
    """

    sensitivity: np.ndarray
    false_positive_rate: np.ndarray

    @classmethod
    def from_weights(cls, cases: np.ndarray, noncases: np.ndarray) -> Self:
        """Make curves from the weight of cases and of non-cases at each value, in ascending order.

        A draw with no cases, or no non-cases, has NaN for their rate.
        """
        return cls(_positive_rates(cases), _positive_rates(noncases))

    def _last_point_within(self, max_fpr: float) -> np.ndarray:
        """Return the index of the last point whose false-positive rate is at most this.

        The index is −1 for a curve with no non-cases.
        """
        is_within = self.false_positive_rate <= max_fpr + 1e-12  # allowing for rounding error
        return np.asarray(is_within.sum(axis=1) - 1)

    def attainable_sensitivity(self, max_fpr: float) -> np.ndarray:
        """Return the greatest sensitivity that a cut-off gives within this false-positive rate."""
        last = self._last_point_within(max_fpr)
        curves = np.arange(len(last))
        return np.where(last < 0, np.nan, self.sensitivity[curves, last])

    def interpolated_sensitivity(self, fpr: float) -> np.ndarray:
        """Return the sensitivity at this false-positive rate, on straight lines between points."""
        left = self._last_point_within(fpr).clip(0, self.sensitivity.shape[1] - 2)
        curves = np.arange(len(left))
        x0 = self.false_positive_rate[curves, left]
        x1 = self.false_positive_rate[curves, left + 1]
        y0 = self.sensitivity[curves, left]
        y1 = self.sensitivity[curves, left + 1]
        width = np.maximum(x1 - x0, 1e-300)  # a vertical step has none
        return np.asarray(y0 + (y1 - y0) * (fpr - x0) / width)

    def partial_area(self, max_fpr: float) -> np.ndarray:
        """Return the area under the interpolated curve, from 0 up to this false-positive rate."""
        x = self.false_positive_rate
        y = self.sensitivity
        # Each segment of the curve gives a trapezium, which is cut off at `max_fpr`.
        full_widths = np.diff(x)
        widths = np.diff(np.minimum(x, max_fpr))
        fractions = np.divide(widths, full_widths, out=np.zeros_like(widths), where=full_widths > 0)
        mean_heights = y[:, :-1] + np.diff(y) * fractions / 2
        return np.asarray(np.sum(widths * mean_heights, axis=1))


def mirrored(distribution: roc.Distribution) -> roc.Distribution:
    """Exchange the cases with the non-cases and reverse the score, so that Se and Sp swap."""
    return roc.Distribution(
        values=-distribution.values[::-1],
        cases=distribution.noncases[::-1],
        noncases=distribution.cases[::-1],
    )


def _bin_starts(data: roc.Distribution) -> np.ndarray:
    """Return the index of the first value in each bin, such that a bin is a short stretch of curve.

    Each value has a bin to itself unless there are too many.
    """
    if len(data.values) <= MAX_DRAWN_VALUES:
        return np.arange(len(data.values))
    # The distance along the curve, up plus across, runs from 0 to 2.
    distance = np.cumsum(data.cases / data.sizes[0] + data.noncases / data.sizes[1])
    marks = np.linspace(0, 2, MAX_DRAWN_VALUES // 2, endpoint=False)
    # A value that reaches a mark may be a long step, so it gets a bin to itself.
    at_marks = np.searchsorted(distance, marks)
    starts = np.concatenate([at_marks, at_marks + 1])
    return np.unique(starts.clip(max=len(distance) - 1))


def _add_prior_at_ends(
    weights: np.ndarray, units_per_person: float, random: "np.random.Generator"
) -> np.ndarray:
    """Add a bin at each end of weights of shape (draws, bins), and draw half a person in each."""
    below, above = random.gamma(0.5, size=(2, len(weights), 1)) * units_per_person
    return np.hstack([below, weights, above])


@dataclass(frozen=True)
class CurveBootstrap:
    """This record holds an ROC curve, with its draws by the bootstrap and the Bayesian bootstrap.

    The Bayesian draws add half a case and half a non-case beyond each end of the scores.
    """

    observed: CurveRates
    binned: CurveRates  # the observed curve, with its values in the bins that the draws use
    bootstrap: CurveRates | None  # None if the cases, or the non-cases, are all one person's units
    posterior: CurveRates
    sizes: tuple[int, int]  # the people with a case, and those with a non-case
    sums: PersonSums | None = None  # set only where one person may have several units

    @classmethod
    def of(
        cls, data: roc.Distribution, seed: int, units: tuple[np.ndarray, ...] | None = None
    ) -> Self:
        """Draw the curve of a distribution, resampling its cases and non-cases separately.

        Where people have several units, pass each unit's (rank, is_case, person) as `units`. Whole
        people are then resampled instead.
        """
        starts = _bin_starts(data)
        bin_count = len(starts)
        # Each list of two below has an entry for the cases and then one for the non-cases.
        binned = [
            np.add.reduceat(counts.astype(float), starts) for counts in (data.cases, data.noncases)
        ]
        random = seeded_generator(seed, np.concatenate(binned).tolist())

        if units is None:
            sums = None
            sizes = data.sizes
            units_per_person = [1.0, 1.0]
            resampled = [
                random.multinomial(int(counts.sum()), counts / counts.sum(), DRAWS)
                for counts in binned
            ]
            reweighted = [random.gamma(counts, size=(DRAWS, bin_count)) for counts in binned]
        else:
            ranks, is_case, person = units
            bin_index = np.searchsorted(data.values[starts], ranks, "right") - 1
            # The classes are the bins of the cases, followed by those of the non-cases.
            classes = bin_index + bin_count * ~is_case
            sums = PersonSums.from_classes(
                person, classes, groups=[0] * bin_count + [1] * bin_count
            )
            sizes = (len(np.unique(person[is_case])), len(np.unique(person[~is_case])))
            units_per_person = [float(sums.prior_units[0]), float(sums.prior_units[-1])]
            resampled = np.split(sums.bootstrap(seed).T, 2, axis=1)
            # The prior goes at the ends of the curve, below, and not into every bin.
            without_prior = replace(sums, prior_units=0 * sums.prior_units)
            reweighted = np.split(without_prior.posterior(seed).T, 2, axis=1)

        case_weights = _add_prior_at_ends(reweighted[0], units_per_person[0], random)
        noncase_weights = _add_prior_at_ends(reweighted[1], units_per_person[1], random)
        has_bootstrap = sums is None or sums.smallest_group_size > 1
        bootstrap = CurveRates.from_weights(*resampled) if has_bootstrap else None
        return cls(
            observed=CurveRates.from_weights(data.cases, data.noncases),
            binned=CurveRates.from_weights(*binned),
            bootstrap=bootstrap,
            posterior=CurveRates.from_weights(case_weights, noncase_weights),
            sizes=sizes,
            sums=sums,
        )

    def _is_sparse_at(self, max_fpr: float) -> bool:
        """Tell whether fewer than 10 cases, or non-cases, lie on one side of this cut-off."""
        cases, noncases = self.sizes
        sensitivity = float(self.observed.attainable_sensitivity(max_fpr)[0])
        fewer_cases = min(sensitivity, 1 - sensitivity) * cases
        fewer_noncases = min(max_fpr, 1 - max_fpr) * noncases
        return min(fewer_cases, fewer_noncases) < SPARSE_BELOW

    def estimate(
        self,
        statistic: Callable[[CurveRates, float], np.ndarray],
        max_fpr: float,
        confidence: float,
        widen: bool = True,
    ) -> Estimate:
        """Return a statistic of the curve at a false-positive rate, with a percentile interval.

        `statistic` is a method of the curves, such as their partial area. The Bayesian draws widen
        the interval where few people are on one side of the cut-off.
        """
        value = float(statistic(self.observed, max_fpr)[0])
        if self.bootstrap is None:
            return Estimate(value, note=f"no interval: {TOO_FEW_PEOPLE}")

        # The draws are of the binned curve, so they are moved by what binning did to the estimate.
        shift = value - float(statistic(self.binned, max_fpr)[0])
        posterior = None
        if self._is_sparse_at(max_fpr):
            posterior = statistic(self.posterior, max_fpr) + shift
        bootstrap = statistic(self.bootstrap, max_fpr) + shift

        if self.sums:
            limits = self.sums.limits(bootstrap, posterior, confidence, widen)
        else:
            limits = percentile_limits(
                bootstrap, posterior, confidence, widen, Method.BOOTSTRAP_BAYESIAN
            )
        if limits is None:
            return Estimate(value)
        greatest_possible = max_fpr if statistic is CurveRates.partial_area else 1
        return Estimate.of(value, limits, bounds=(0, greatest_possible))


@reusable
def confidence_band(
    data: roc.Distribution,
    seed: int,
    units: tuple[np.ndarray, ...] | None,
    confidence: float,
    widen: bool,
) -> tuple[list[float], list[float], list[float]] | None:
    """Return a pointwise confidence band for an ROC curve, or None if a point has no interval.

    The three lists are false-positive rates from 0 to 1, and the lower and the upper limit of the
    sensitivity at each. `units` is each unit's (rank, is_case, person), where people have several.
    """
    draws = CurveBootstrap.of(data, seed, units)
    lower = []
    upper = []
    for rate in BAND_RATES:
        interval = draws.estimate(
            CurveRates.interpolated_sensitivity, rate, confidence, widen
        ).interval
        if interval is None:
            return None
        lower.append(interval[0])
        upper.append(interval[1])
    # An ROC curve never falls, so each edge is moved outwards until it does not either.
    lower = list(accumulate(lower[::-1], min))[::-1]
    upper = list(accumulate(upper, max))
    return [0, *BAND_RATES, 1], [0, *lower, 1], [upper[0], *upper, 1]

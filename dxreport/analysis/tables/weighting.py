"""Participant data in which the results decided who was verified: the verified stand for their stratum."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dxreport.analysis.core.contrasts import FORMULAS
from dxreport.analysis.core.table import Values
from dxreport.stats import sampling, strata
from dxreport.stats.cells import Cells, Real
from dxreport.stats.draws import SPARSE_BELOW, bootstrap_resampler, drawn_limits, jeffreys_resampler
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.paired import joint_patterns
from dxreport.stats.sampling import Sample
from dxreport.study.design.verification import Strata
from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, People
from dxreport.study.spec.schema import Analysis

CONTRASTS = {
    name: FORMULAS[name]
    for name in (
        "sensitivity_difference",
        "specificity_difference",
        "mrs_ratio",
        "idi",
        "ppv_ratio",
        "npv_ratio",
    )
}


def _tabulated(
    people: People, design: Strata, pattern: np.ndarray, left_out: int
) -> list[strata.Stratum]:
    """Each pattern of results gives two classes, cases and then non-cases. The last pattern is `left_out`."""
    patterns, count = left_out + 1, len(design.results)
    cell = design.stratum * patterns + pattern
    everyone = np.bincount(cell, minlength=count * patterns).reshape(count, patterns)
    is_noncase = people.reference[design.members] == NEGATIVE

    def by_class(chosen: np.ndarray) -> np.ndarray:
        return np.bincount((cell * 2 + is_noncase)[chosen], minlength=count * patterns * 2).reshape(
            count, -1
        )

    verified = by_class(design.verified)
    went_on, stopped = np.zeros_like(verified), np.zeros(count, int)
    if design.gap:
        went_on = by_class(design.verified & design.gap.unsettled)
        stopped = np.bincount(design.stratum[design.gap.stopped], minlength=count)
    found = []
    for at, seen in enumerate(everyone):
        if seen[:left_out].any():
            classes = np.flatnonzero(np.repeat(seen, 2)).tolist()
            stratum = strata.Stratum(
                size=float(seen.sum()),
                classes=tuple(classes),
                verified=tuple(map(float, verified[at, classes])),
                stopped=float(stopped[at]),
                went_on=tuple(map(float, went_on[at, classes])),
            )
            found.append(stratum)
    return found


def weighted_sample(people: People, design: Strata, test: str, outcome: np.ndarray) -> Sample:
    """One test's table, with the verified weighted up to their stratum (Begg and Greenes 1983)."""
    own = outcome[design.members]
    determinate = own < INDETERMINATE
    if obstacle := design.obstacle_among_untested(own == MISSING):
        return sampling.declined(obstacle)
    tabulated = _tabulated(people, design, np.where(determinate, own == NEGATIVE, 2), left_out=2)
    sample = replace(strata.sample(tabulated), undefined=design.obstacle(determinate))
    if test in design.tests:
        return replace(
            sample, first_stage=(float((own == POSITIVE).sum()), float(determinate.sum()))
        )
    return sample


def pair_patterns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The position of each pair of results in a Joint, or 4 where one is not determinate."""
    return np.where(
        (first < INDETERMINATE) & (second < INDETERMINATE), joint_patterns(first, second), 4
    )


def both_tests(totals: Real) -> tuple[Cells, Cells]:
    """From the cases and then the non-cases of the patterns both, first only, second only and neither."""
    cases, noncases = totals[0:8:2], totals[1:8:2]

    def cells(positive: list[int], negative: list[int]) -> Cells:
        tp, fp, fn, tn = (
            group[patterns].sum(axis=0)
            for patterns in (positive, negative)
            for group in (cases, noncases)
        )
        return Cells(tp=tp, fp=fp, fn=fn, tn=tn)

    return cells([0, 1], [2, 3]), cells([0, 2], [1, 3])


def weighted_contrasts(
    people: People, design: Strata, outcomes: tuple[np.ndarray, np.ndarray], settings: Analysis
) -> Values:
    """Two tests compared in the people with a result on both, with intervals from draws that repeat both stages."""
    first, second = (outcome[design.members] for outcome in outcomes)
    complete = (first < INDETERMINATE) & (second < INDETERMINATE)
    if obstacle := design.obstacle(complete) or design.obstacle_among_untested(
        (first == MISSING) | (second == MISSING)
    ):
        return dict.fromkeys(CONTRASTS, NotEstimable(obstacle))
    pattern = pair_patterns(first, second)
    tabulated = _tabulated(people, design, pattern, left_out=4)
    sizes = strata.sizes(tabulated)
    estimated = both_tests(strata.weighted(tabulated, 10))
    bootstrap = both_tests(strata.redrawn(tabulated, 10, bootstrap_resampler(settings.seed, sizes)))
    # A pattern that nobody showed could still occur, though no bootstrap sample holds it.
    unseen = [
        strata.Stratum(0, (2 * each, 2 * each + 1), (0, 0))
        for each in range(4)
        if not (pattern == each).any()
    ]
    posterior = None
    if unseen or min(sizes) < SPARSE_BELOW:
        resampler = jeffreys_resampler(settings.seed, sizes)
        posterior = both_tests(strata.redrawn([*tabulated, *unseen], 10, resampler))

    def estimate(formula: Callable[[Cells, Cells], Real]) -> Value:
        value = float(formula(*estimated))
        if not math.isfinite(value):
            return NotEstimable("a row or a column of one test's table is empty")
        widening = formula(*posterior) if posterior else None
        limits = drawn_limits(formula(*bootstrap), widening, settings.confidence, settings.widen)
        return Estimate.of(value, limits) if limits else Estimate(value)

    values = {name: estimate(formula) for name, formula in CONTRASTS.items()}
    if isinstance(mrs_ratio := values["mrs_ratio"], Estimate):
        divisor = estimate(lambda _, other: other.youden)
        if min(cells.youden for cells in estimated) <= 0:
            values["mrs_ratio"] = NotEstimable("one of the tests is no better than chance")
        elif not (isinstance(divisor, Estimate) and divisor.excludes(0)):
            values["mrs_ratio"] = Estimate(
                mrs_ratio.value, note="no interval: the second test may be at chance"
            )
    return values

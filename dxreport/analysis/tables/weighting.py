"""This module weights the verified up to everyone, where test results decided who was verified.

People with the same results on those tests are a stratum, and its verified stand for all of it.

Within a stratum, people are counted by their pattern: their result on one test, or their pair of
results on two. Each pattern gives two classes, its cases and then its non-cases. The last pattern
is that of people without a determinate result, who are left out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dxreport.analysis.core.contrasts import FORMULAS
from dxreport.analysis.core.table import Values
from dxreport.stats import sampling, strata
from dxreport.stats.cells import Cells, Real
from dxreport.stats.draws import (
    SPARSE_BELOW,
    bootstrap_resampler,
    jeffreys_resampler,
    percentile_limits,
)
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.paired import joint_patterns
from dxreport.stats.sampling import Sample
from dxreport.study.design.verification import Strata
from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, People
from dxreport.study.spec.schema import Analysis

# One test has the patterns 0 for positive and 1 for negative, and then this one.
NO_RESULT = 2

# Two tests have these patterns.
BOTH, FIRST_ONLY, SECOND_ONLY, NEITHER, INCOMPLETE_PAIR = range(5)
COMPLETE_PAIRS = range(INCOMPLETE_PAIR)
CLASSES_OF_PAIRS = 2 * (INCOMPLETE_PAIR + 1)

PAIRED_CONTRASTS = (
    "sensitivity_difference",
    "specificity_difference",
    "mrs_ratio",
    "idi",
    "ppv_ratio",
    "npv_ratio",
)


def single_patterns(outcome: np.ndarray) -> np.ndarray:
    """Return each person's pattern on one test: 0 if positive, 1 if negative, or `NO_RESULT`."""
    return np.where(outcome < INDETERMINATE, outcome == NEGATIVE, NO_RESULT)


def pair_patterns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return each person's pattern on two tests, from `BOTH` to `INCOMPLETE_PAIR`."""
    is_complete = (first < INDETERMINATE) & (second < INDETERMINATE)
    return np.where(is_complete, joint_patterns(first, second), INCOMPLETE_PAIR)


def _count_strata(
    people: People, design: Strata, pattern: np.ndarray, last_pattern: int
) -> list[strata.VerificationStratum]:
    """Count each stratum's verified by class, skipping strata with nobody but the last pattern."""
    pattern_count = last_pattern + 1
    stratum_count = len(design.results)
    cell = design.stratum * pattern_count + pattern
    everyone = np.bincount(cell, minlength=stratum_count * pattern_count)
    everyone = everyone.reshape(stratum_count, pattern_count)
    is_noncase = people.reference[design.members] == NEGATIVE

    def by_stratum_and_class(is_counted: np.ndarray) -> np.ndarray:
        classes = (cell * 2 + is_noncase)[is_counted]
        counts = np.bincount(classes, minlength=stratum_count * pattern_count * 2)
        return counts.reshape(stratum_count, -1)

    verified = by_stratum_and_class(design.verified)
    # Where the first parts of a composite reference left people unsettled, some had the further
    # parts and some stopped there.
    had_further_parts = np.zeros_like(verified)
    stopped = np.zeros(stratum_count, int)
    if design.partial_reference:
        had_further_parts = by_stratum_and_class(
            design.verified & design.partial_reference.unsettled
        )
        stopped = np.bincount(
            design.stratum[design.partial_reference.stopped], minlength=stratum_count
        )

    counted = []
    for index, by_pattern in enumerate(everyone):
        if not by_pattern[:last_pattern].any():
            continue
        classes = np.flatnonzero(np.repeat(by_pattern, 2)).tolist()  # those that it could hold
        stratum = strata.VerificationStratum(
            size=float(by_pattern.sum()),
            classes=tuple(classes),
            verified=tuple(map(float, verified[index, classes])),
            partly_verified=float(stopped[index]),
            needed_further_parts=tuple(map(float, had_further_parts[index, classes])),
        )
        counted.append(stratum)
    return counted


def weighted_sample(people: People, design: Strata, test: str, outcome: np.ndarray) -> Sample:
    """Return one test's sample, with the verified weighted up (Begg and Greenes 1983)."""
    own_outcome = outcome[design.members]
    if obstacle := design.explain_unweightable_untested(own_outcome == MISSING):
        return sampling.not_estimable(obstacle)
    is_determinate = own_outcome < INDETERMINATE
    counted = _count_strata(people, design, single_patterns(own_outcome), NO_RESULT)
    sample = replace(
        strata.sample(counted), undefined_reason=design.explain_unweightable(is_determinate)
    )
    if test not in design.tests:
        return sample
    # A test that decided verification was given to everyone, so its positivity needs no weights.
    positives = float((own_outcome == POSITIVE).sum())
    return replace(sample, first_stage=(positives, float(is_determinate.sum())))


def tables_of_pair(totals: Real) -> tuple[Cells, Cells]:
    """Return the 2×2 tables of two tests, from the totals in the classes of their pairs."""
    cases = totals[0::2]
    noncases = totals[1::2]

    def table(positive: list[int], negative: list[int]) -> Cells:
        return Cells(
            tp=cases[positive].sum(axis=0),
            fp=noncases[positive].sum(axis=0),
            fn=cases[negative].sum(axis=0),
            tn=noncases[negative].sum(axis=0),
        )

    first = table(positive=[BOTH, FIRST_ONLY], negative=[SECOND_ONLY, NEITHER])
    second = table(positive=[BOTH, SECOND_ONLY], negative=[FIRST_ONLY, NEITHER])
    return first, second


def without_interval_near_chance(mrs_ratio: Estimate, second_youden: Value) -> Estimate:
    """Return a ratio of MRS without its interval, if its denominator could be zero."""
    if isinstance(second_youden, Estimate) and second_youden.excludes(0):
        return mrs_ratio
    return Estimate(mrs_ratio.value, note="no interval: the second test may be at chance")


def weighted_contrasts(
    people: People,
    design: Strata,
    outcomes: tuple[np.ndarray, np.ndarray],
    settings: Analysis,
    further: Sequence[str] = (),
) -> Values:
    """Compare two tests in those with a result on both, where only some people were verified.

    The intervals come from draws that repeat both stages of the design. `further` names any
    contrasts that are wanted beyond `PAIRED_CONTRASTS`.
    """
    names = [*PAIRED_CONTRASTS, *further]
    first, second = (outcome[design.members] for outcome in outcomes)
    is_complete = (first < INDETERMINATE) & (second < INDETERMINATE)
    lacks_a_test = (first == MISSING) | (second == MISSING)
    if obstacle := design.explain_unweightable(is_complete) or design.explain_unweightable_untested(
        lacks_a_test
    ):
        return dict.fromkeys(names, NotEstimable(obstacle))

    pattern = pair_patterns(first, second)
    counted = _count_strata(people, design, pattern, INCOMPLETE_PAIR)
    sizes = strata.observed_counts(counted)
    estimated = tables_of_pair(strata.weighted_counts(counted, CLASSES_OF_PAIRS))
    resampler = bootstrap_resampler(settings.seed, sizes)
    bootstrap = tables_of_pair(strata.draw_class_shares(counted, CLASSES_OF_PAIRS, resampler))

    # A pattern that nobody showed could still occur, though no bootstrap sample holds it. So it is
    # given an empty stratum, which the posterior draws can fill.
    unseen = []
    for possible in COMPLETE_PAIRS:
        if not (pattern == possible).any():
            unseen.append(strata.VerificationStratum(0, (2 * possible, 2 * possible + 1), (0, 0)))
    posterior = None
    if unseen or min(sizes) < SPARSE_BELOW:
        resampler = jeffreys_resampler(settings.seed, sizes)
        posterior = tables_of_pair(
            strata.draw_class_shares([*counted, *unseen], CLASSES_OF_PAIRS, resampler)
        )

    def estimate(formula: Callable[[Cells, Cells], Real]) -> Value:
        value = float(formula(*estimated))
        if not math.isfinite(value):
            return NotEstimable("a row or a column of one test's table is empty")
        widening = formula(*posterior) if posterior else None
        limits = percentile_limits(
            formula(*bootstrap), widening, settings.confidence, settings.widen
        )
        return Estimate.of(value, limits) if limits else Estimate(value)

    values = {name: estimate(FORMULAS[name]) for name in names}
    mrs_ratio = values["mrs_ratio"]
    if isinstance(mrs_ratio, NotEstimable):
        return values
    if min(cells.youden for cells in estimated) <= 0:
        values["mrs_ratio"] = NotEstimable("one of the tests is no better than chance")
    else:
        second_youden = estimate(lambda _, second_cells: second_cells.youden)
        values["mrs_ratio"] = without_interval_near_chance(mrs_ratio, second_youden)
    return values

"""This module makes tables, and pairs of tests, in which one person can have several units.

Each person's units are summed by class, and the intervals come from drawing whole people. The
patterns and the classes are those of `weighting.py`.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dxreport.analysis.core.contrasts import reestimate_contrasts
from dxreport.analysis.core.table import Units, Values, estimate_in
from dxreport.analysis.tables.weighting import (
    COMPLETE_PAIRS,
    INCOMPLETE_PAIR,
    pair_patterns,
    single_patterns,
    tables_of_pair,
    without_interval_near_chance,
)
from dxreport.stats import clusters, paired, sampling
from dxreport.stats.cells import Cells, Real, ratio
from dxreport.stats.estimate import Value
from dxreport.stats.person_sums import PersonBootstrap, PersonSums
from dxreport.stats.sampling import Clustered, Sample
from dxreport.study.design.verification import Strata
from dxreport.study.model import NEGATIVE, POSITIVE, People
from dxreport.study.spec.schema import Analysis

# A function from the totals of a draw of people to the weighted number in each class.
Weighting: TypeAlias = Callable[[Real], Real]

PATTERN_COUNT = INCOMPLETE_PAIR + 1  # One test has fewer, and leaves the rest empty.

# In two stages, a unit's state is 0 for a verified case, 1 for a verified non-case, or this.
UNVERIFIED = 2
# A composite reference that some had only part of adds three more states. They say the same of the
# units that its first parts left unsettled.
UNSETTLED = 3


def clustered_sample(sample: Sample, units: Units) -> Sample:
    """Return a cohort or a case-control sample whose intervals draw the owners of these units."""
    counted = units.determinate
    return sampling.clustered(sample, counted.person, counted.is_case, counted.result == POSITIVE)


def _weighted_up(verified: Real, everyone: Real) -> Real:
    """Scale the verified so that they add up to everyone, or give NaN if nobody was verified."""
    total = verified.sum(axis=(0, 1))
    total = np.where(total > 0, total, np.nan)
    weight = np.where(everyone > 0, ratio(everyone, total), 0)
    return verified * weight


def _sum_two_stages(
    people: People, design: Strata, pattern: np.ndarray, unseen_patterns: list[int]
) -> tuple[PersonSums, Weighting]:
    """Sum each person's units in a two-stage design, and return the sums with their weighting.

    Each draw of people then weights its own verified units up to their strata. Each of the
    `unseen_patterns` gets an empty stratum of its own, which only posterior draws can fill.
    """
    # A cell is a pattern within a stratum. Each person has a sum for each state in each cell.
    cells, cell_of_unit = np.unique(design.stratum * PATTERN_COUNT + pattern, return_inverse=True)
    extra_strata = len(design.results) + np.arange(len(unseen_patterns))
    stratum_of_cell = np.append(cells // PATTERN_COUNT, extra_strata)
    pattern_of_cell = np.append(cells % PATTERN_COUNT, np.array(unseen_patterns, int))
    cell_count = len(pattern_of_cell)

    is_noncase = people.reference[design.members] == NEGATIVE
    state = np.where(design.verified, is_noncase, UNVERIFIED)
    group_of_state = [0, 1, -1]  # the cases, the non-cases, and neither
    if design.partial_reference:
        state += UNSETTLED * (
            design.partial_reference.stopped
            | (design.partial_reference.unsettled & design.verified)
        )
        group_of_state *= 2
    state_count = len(group_of_state)
    owners = people.person_index[design.members]
    columns = state_count * cell_of_unit + state
    sums = PersonSums.from_classes(owners, columns, group_of_state * cell_count)

    def weighting(totals: Real) -> Real:
        draws_shape = totals.shape[1:]
        counts = totals.reshape(cell_count, state_count, *draws_shape)
        weighted = np.zeros((PATTERN_COUNT, 2, *draws_shape))
        for stratum in np.unique(stratum_of_cell):
            in_stratum = stratum_of_cell == stratum
            own = counts[in_stratum]
            verified = own[:, :UNVERIFIED]
            if (
                design.partial_reference
            ):  # Those who had the further parts first stand for all the unsettled.
                unsettled = own[:, UNSETTLED:]
                completed = unsettled[:, :UNVERIFIED]
                verified = verified + _weighted_up(completed, unsettled.sum(axis=(0, 1)))
            weighted[pattern_of_cell[in_stratum]] += _weighted_up(verified, own.sum(axis=(0, 1)))
        return weighted.reshape(2 * PATTERN_COUNT, *draws_shape)

    return sums, weighting


def clustered_two_stage_sample(
    sample: Sample, people: People, design: Strata, outcome: np.ndarray
) -> Sample:
    """Return a two-stage sample whose intervals draw whole people, and weight each draw anew."""
    pattern = single_patterns(outcome[design.members])
    sums, weighting = _sum_two_stages(people, design, pattern, unseen_patterns=[])

    def cells(totals: Real) -> Cells:
        tp, fp, fn, tn = weighting(totals)[:4]
        return Cells(tp=tp, fp=fp, fn=fn, tn=tn)

    return sampling.with_clusters(sample, Clustered(sums, cells))


def joint_by_person(person: np.ndarray, first: np.ndarray, second: np.ndarray) -> PersonSums:
    """Count each person's units positive on both tests, the first, the second and neither."""
    all_in_one_group = [0] * len(COMPLETE_PAIRS)
    return PersonSums.from_classes(person, paired.joint_patterns(first, second), all_in_one_group)


def kappa_between(kappa: Value, joint: PersonSums, settings: Analysis) -> Value:
    """Return Cohen's kappa between two tests again, with an interval from drawing whole people."""
    bootstrap = PersonBootstrap(joint, settings.confidence, settings.seed, settings.widen)
    return bootstrap.reestimate(kappa, lambda totals: paired.agreement_cells(totals).kappa(0.5))


def _contrasts_by_bootstrap(
    values: Values, sums: PersonSums, weighting: Weighting, settings: Analysis
) -> Values:
    """Estimate again, by drawing whole people, the contrasts of two tests that have an interval."""

    def tables(totals: Real) -> tuple[Cells, Cells]:
        return tables_of_pair(weighting(totals))

    bootstrap = PersonBootstrap(sums, settings.confidence, settings.seed, settings.widen, tables)
    contrasts = reestimate_contrasts(values, bootstrap)
    if mrs_ratio := estimate_in(contrasts, "mrs_ratio"):
        second_youden = bootstrap.estimate(lambda both: both[1].youden)
        contrasts["mrs_ratio"] = without_interval_near_chance(mrs_ratio, second_youden)
    return contrasts


def paired_contrasts(
    values: Values,
    people: People,
    members: np.ndarray | Strata,
    outcomes: tuple[np.ndarray, np.ndarray],
    settings: Analysis,
) -> Values:
    """Return the contrasts of two tests again, with intervals that allow for clusters.

    `values` are the contrasts as found for independent units. `members` marks the complete and
    verified pairs or, in a two-stage design, is the population's strata.
    """
    first, second = outcomes
    if isinstance(members, Strata):
        pattern = pair_patterns(first[members.members], second[members.members])
        unseen = [possible for possible in COMPLETE_PAIRS if possible not in pattern]
        sums, weighting = _sum_two_stages(people, members, pattern, unseen)
        return _contrasts_by_bootstrap(values, sums, weighting, settings)

    classes = 2 * pair_patterns(first, second)[members] + (people.reference[members] == NEGATIVE)
    sums = PersonSums.from_classes(
        people.person_index[members], classes, [0, 1] * len(COMPLETE_PAIRS)
    )
    contrasts = _contrasts_by_bootstrap(values, sums, np.asarray, settings)

    # These have a published method for clustered pairs. It wants each person's counts of units
    # that are right on both tests, the first, the second and neither. For the non-cases a negative
    # result is right, so their columns are taken backwards.
    right_in_cases = sums.rows[:, 0::2]
    right_in_noncases = sums.rows[:, ::-2]
    right_results = {
        "sensitivity_difference": right_in_cases,
        "specificity_difference": right_in_noncases,
        "accuracy_difference": right_in_cases + right_in_noncases,
    }
    for name, counts in right_results.items():
        if name in contrasts:
            contrasts[name] = clusters.paired_difference(
                counts, settings.confidence, settings.widen
            )
    return contrasts

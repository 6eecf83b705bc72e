"""Tables and pairs of tests in which one person may have several units."""

from collections.abc import Callable

import numpy as np

from dxreport.analysis.core.contrasts import by_drawing_people
from dxreport.analysis.core.table import Units, Values, estimate_in
from dxreport.analysis.tables.weighting import both_tests, pair_patterns
from dxreport.stats import clusters, paired, sampling
from dxreport.stats.cells import Cells, Real, ratio
from dxreport.stats.estimate import Estimate, Value
from dxreport.stats.person_sums import PersonSums, Redrawn
from dxreport.stats.sampling import Clustered, Sample
from dxreport.study.design.verification import Strata
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE, People
from dxreport.study.spec.schema import Analysis

Weighting = Callable[
    [Real], Real
]  # from the totals, to the cases and then the non-cases of each pattern


def of_units(sample: Sample, units: Units) -> Sample:
    """For a cohort or a case-control sample of those of the units that have a determinate result."""
    counted = units.determinate
    return sampling.clustered(sample, counted.person, counted.is_case, counted.result == POSITIVE)


def _weighted_up(verified: Real, everyone: Real) -> Real:
    """Scale the verified so that they add up to everyone. The result is NaN if there is nobody to scale."""
    total = verified.sum(axis=(0, 1))
    return verified * np.where(everyone > 0, ratio(everyone, np.where(total > 0, total, np.nan)), 0)


def _two_stages(
    people: People, design: Strata, pattern: np.ndarray, unseen: list[int]
) -> tuple[PersonSums, Weighting]:
    """Each draw of people weights its own verified up to their strata. An `unseen` pattern is a stratum by itself."""
    patterns = 5  # of one test or of two, with the undetermined
    seen, index = np.unique(design.stratum * patterns + pattern, return_inverse=True)
    strata = np.append(seen // patterns, len(design.results) + np.arange(len(unseen)))
    kinds = np.append(seen % patterns, np.array(unseen, int))
    # A unit is a verified case, a verified non-case or unverified. With a gap in a composite reference, three more
    # states say the same of the units that its first parts left unsettled.
    state = np.where(design.verified, people.reference[design.members] == NEGATIVE, 2)
    groups = [0, 1, -1]
    if design.gap:
        state += 3 * (design.gap.stopped | (design.gap.unsettled & design.verified))
        groups *= 2
    sums = PersonSums.counting(
        people.person[design.members], len(groups) * index + state, groups * len(kinds)
    )

    def weighted(totals: Real) -> Real:
        counts = totals.reshape(len(kinds), len(groups), *totals.shape[1:])
        found = np.zeros((patterns, 2, *totals.shape[1:]))
        for stratum in np.unique(strata):
            own = counts[strata == stratum]
            verified = own[:, :2]
            if design.gap:
                verified = verified + _weighted_up(own[:, 3:5], own[:, 3:].sum(axis=(0, 1)))
            found[kinds[strata == stratum]] += _weighted_up(verified, own.sum(axis=(0, 1)))
        return found.reshape(2 * patterns, *totals.shape[1:])

    return sums, weighted


def of_two_stages(sample: Sample, people: People, design: Strata, outcome: np.ndarray) -> Sample:
    own = outcome[design.members]
    sums, weighted = _two_stages(
        people, design, np.where(own < INDETERMINATE, own == NEGATIVE, 2), []
    )

    def cells(totals: Real) -> Cells:
        tp, fp, fn, tn = weighted(totals)[:4]
        return Cells(tp=tp, fp=fp, fn=fn, tn=tn)

    return sampling.of_people(sample, Clustered(sums, cells))


def joint_by_person(person: np.ndarray, first: np.ndarray, second: np.ndarray) -> PersonSums:
    """The columns of a Joint, from two determinate results of each unit."""
    return PersonSums.counting(person, paired.joint_patterns(first, second), [0] * 4)


def kappa_between(kappa: Value, joint: PersonSums, settings: Analysis) -> Value:
    drawn = Redrawn(joint, settings.confidence, settings.seed, settings.widen)
    return drawn.around(kappa, lambda totals: paired.agreement_cells(totals).kappa(0.5))


def paired_contrasts(
    values: Values,
    people: People,
    members: np.ndarray | Strata,
    outcomes: tuple[np.ndarray, np.ndarray],
    settings: Analysis,
) -> Values:
    """`values` took the units as independent. These have the same estimates, and intervals over people."""
    if isinstance(members, Strata):
        pattern = pair_patterns(*(outcome[members.members] for outcome in outcomes))
        sums, weighted = _two_stages(
            people, members, pattern, [n for n in range(4) if n not in pattern]
        )
    else:
        classes = 2 * pair_patterns(*outcomes)[members] + (people.reference[members] == NEGATIVE)
        sums, weighted = (
            PersonSums.counting(people.person[members], classes, [0, 1] * 4),
            np.asarray,
        )
    drawn = Redrawn(
        sums,
        settings.confidence,
        settings.seed,
        settings.widen,
        lambda totals: both_tests(weighted(totals)),
    )
    found, divisor = (
        by_drawing_people(values, drawn),
        drawn.estimate(lambda tables: tables[1].youden),
    )
    if (mrs_ratio := estimate_in(found, "mrs_ratio")) and not divisor.excludes(0):
        found["mrs_ratio"] = Estimate(
            mrs_ratio.value, note="no interval: the second test may be at chance"
        )
    if not isinstance(members, Strata):
        joints = {
            "sensitivity_difference": sums.rows[:, 0::2],
            "specificity_difference": sums.rows[:, ::-2],
        }
        found |= {
            name: clusters.paired_difference(joints[name], settings.confidence, settings.widen)
            for name in joints
            if name in found
        }
    return found

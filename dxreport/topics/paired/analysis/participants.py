"""This module compares two tests in a file of participants, allowing for its design."""

import numpy as np

from dxreport.analysis.core.table import TableResult, estimates_in
from dxreport.analysis.tables import clustered
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.analysis.tables.weighting import weighted_contrasts
from dxreport.stats import clustered_roc, roc
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.stats.paired import PairedCounts, joint_counts
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE
from dxreport.topics.paired.analysis.joint_counts import (
    FURTHER_DIFFERENCES,
    PairedComparison,
    agreement_between,
    clustered_agreement,
    contrast_complete_pairs,
    further_differences_in_case_control,
    further_differences_in_cohort,
)


def _area_difference(
    participants: ParticipantResults,
    tables: tuple[TableResult, TableResult],
    is_complete: np.ndarray,
) -> Value:
    """Return the difference between two tests' ROC areas, by DeLong's test or its clustered form.

    `is_complete` marks the people who have both scores or grades, and a reference result.
    """
    confidence = participants.study.analysis.confidence
    reference = participants.with_reference_of(tables[0].test).reference
    is_case = reference[is_complete] == POSITIVE
    if is_case.all() or not is_case.any():
        return NotEstimable("the complete pairs hold no cases, or no non-cases")

    person_index = participants.people.person_index
    if person_index is not None:
        areas = []
        for table in tables:
            ranks = np.asarray(participants.ranks(table.test))[is_complete]
            areas.append(clustered_roc.ClusteredArea.of(ranks, is_case, person_index[is_complete]))
        return clustered_roc.area_difference(areas[0], areas[1], confidence)

    both_placements = []
    for table in tables:
        # A score's placements are known already, and serve if they are of the very same people.
        score = participants.scores.get(table.test)
        placements = score.placements[table.population] if score else []
        is_of_same_people = sum(map(len, placements)) == len(is_case)
        all_ranks = participants.ranks(table.test)
        if all_ranks is not None and not is_of_same_people:
            tabulated = roc.tabulate(all_ranks[is_complete], is_case)
            placements = roc.personal_placements(*tabulated, is_case)
        both_placements.append(placements)
    return roc.area_difference(both_placements[0], both_placements[1], confidence)


def compare_in_participants(
    participants: ParticipantResults, first: TableResult, second: TableResult, further: bool = False
) -> PairedComparison:
    """Compare two tests in the participants of one population who have a result on both.

    `further` adds the differences in overall accuracy and in MRS.
    """
    study = participants.study
    tests = (first.test, second.test)
    people = participants.with_reference_of(first.test)
    strata = participants.strata.get(first.population)  # Only a two-stage design has them.
    first_results = participants.outcomes[first.test]
    second_results = participants.outcomes[second.test]
    both_results = (first_results, second_results)

    def count_jointly(is_chosen: np.ndarray) -> PairedCounts:
        return joint_counts(first_results[is_chosen], second_results[is_chosen])

    # The codes below INDETERMINATE are those of a positive and a negative result.
    has_both = (first_results < INDETERMINATE) & (second_results < INDETERMINATE)
    has_both &= people.members(first.population)
    is_complete = has_both & (people.reference < INDETERMINATE)
    cases = count_jointly(has_both & (people.reference == POSITIVE))
    noncases = count_jointly(has_both & (people.reference == NEGATIVE))

    if strata and cases.n + noncases.n > 0 and study.design.has_reference:
        names = FURTHER_DIFFERENCES if further else ()
        values = weighted_contrasts(people, strata, both_results, study.analysis, names)
        # Agreement needs no reference result, so it takes in the unverified too.
        values |= agreement_between(study, tests, count_jointly(has_both).as_array())
    else:
        values = contrast_complete_pairs(study, first, second, cases, noncases)
        if further and first.design == "cohort":
            values |= further_differences_in_cohort(study, cases, noncases)

    # Where one person can have several units, the intervals are found again to allow for that.
    if people.person_index is not None and estimates_in(values):
        sampled = strata if strata else is_complete
        values |= clustered.paired_contrasts(values, people, sampled, both_results, study.analysis)
        if first.design != "case-control":
            is_counted = has_both if strata else is_complete
            joint = clustered.joint_by_person(
                people.person_index[is_counted],
                first_results[is_counted],
                second_results[is_counted],
            )
            values |= clustered_agreement(study, tests, values["agreement_kappa"], joint)

    if further and first.design == "case-control":
        values |= further_differences_in_case_control(first, values)

    both_have_ranks = all(participants.ranks(test) is not None for test in tests)
    if both_have_ranks:
        if refusal := why_limited_to_table(study, first):
            values["auc_difference"] = refusal
        else:
            values["auc_difference"] = _area_difference(participants, (first, second), is_complete)
    return PairedComparison(first, second, values, cases, noncases)

"""This module compares two tests in one population.

Where their joint results are known, they are compared on the "complete pairs", who are the people
with a result on both. Otherwise they are compared from their separate tables, without intervals.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Self

import numpy as np

from dxreport.analysis.core.contrasts import contrast_tables, note_unfairness, without_intervals
from dxreport.analysis.core.estimator import NO_PREVALENCE, NO_REFERENCE, Estimator
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import (
    Comparison,
    TableResult,
    Values,
    estimates_in,
    group_by_reference,
)
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, rows_of
from dxreport.analysis.tables import clustered
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.analysis.tables.weighting import weighted_contrasts
from dxreport.stats import clustered_roc, clusters, paired, roc, sampling
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.paired import PairedCounts, joint_counts
from dxreport.stats.person_sums import PersonSums
from dxreport.stats.proportions import mover_difference, proportion
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE, Study
from dxreport.study.spec.schema import JointCounts

# With more tests than this, each is compared only with the primary one and, in a file of
# participants, with the first.
ALL_PAIRS_TESTS = 8
# Reweighted pairs are scaled to this total. It is no real sample size, so they get no intervals.
NOMINAL_PAIR_COUNT = 1000
# Joint counts are in the order: both positive, the first only, the second only, neither.
FIRST_ONLY = 1
SECOND_ONLY = 2

ACCURACY_CONTRASTS = ("sensitivity_difference", "specificity_difference", "mrs_ratio", "idi")
PREVALENCE_DEPENDENT = ("ppv_ratio", "npv_ratio", "agreement_kappa")

OVERLAP_UNKNOWN = (
    "no interval: separate tables of one population do not show how the tests overlap in the same "
    "individuals"
)
PAIRS_REWEIGHTED = (
    "no interval: the pairs were reweighted to the prevalence given for this case-control study"
)


@dataclass
class PairedComparison(Comparison):
    """A `PairedComparison` compares two tests in the people who have a result on both."""

    cases: PairedCounts
    noncases: PairedCounts

    @property
    def pair_count(self) -> int:
        """Return the number of complete pairs, cases and non-cases together."""
        return round(self.cases.n + self.noncases.n)


# How far two tests agree, which needs no reference standard


def _unresolved_cells(study: Study, tests: tuple[str, str]) -> dict[str, int]:
    """Return which joint counts hold the people whom two tests leave with no clear answer.

    It is empty unless one of the tests is meant to rule in and the other to rule out. Someone who
    is positive only on the rule-in test is ruled both in and out. Someone who is positive only on
    the rule-out test is ruled neither in nor out.
    """
    rule_in = study.criteria.rule_in
    rule_out = study.criteria.rule_out
    if not (rule_in and rule_out and {rule_in.test, rule_out.test} == set(tests)):
        return {}
    if rule_in.test == tests[0]:
        return {"conflict_fraction": FIRST_ONLY, "unclassified_fraction": SECOND_ONLY}
    return {"conflict_fraction": SECOND_ONLY, "unclassified_fraction": FIRST_ONLY}


def _agreement(study: Study, tests: tuple[str, str], joint: np.ndarray) -> Values:
    """Return kappa between two tests, and any shares left unresolved, from four joint counts."""
    settings = study.analysis
    sample = sampling.cohort(paired.agreement_cells(joint))
    values = {"agreement_kappa": Estimator(sample, settings).value("kappa")}
    for measure, cell in _unresolved_cells(study, tests).items():
        fraction = (float(joint[cell]), float(joint.sum()))
        values[measure] = proportion(fraction, settings.confidence, settings.interval)
    return values


def _clustered_agreement(
    study: Study, tests: tuple[str, str], kappa: Value, joint: PersonSums
) -> Values:
    """Return kappa and any shares left unresolved, with intervals that allow for clustering."""
    values = {"agreement_kappa": clustered.kappa_between(kappa, joint, study.analysis)}
    for measure, cell in _unresolved_cells(study, tests).items():
        values[measure] = clusters.proportion(
            joint.rows[:, cell], joint.rows.sum(axis=1), study.analysis.confidence
        )
    return values


# Two tests, from the joint counts of the cases and of the non-cases


def _contrast_accuracy(study: Study, cases: PairedCounts, noncases: PairedCounts) -> Values:
    """Return the differences in sensitivity, specificity and Youden's index, and the MRS ratio.

    The difference in Youden's index is the integrated discrimination improvement (IDI). The two
    tests share one prevalence, so the ratio of their MRSs is that of their Youden indices.
    """
    confidence = study.analysis.confidence
    sensitivity = paired.paired_difference(cases, confidence)
    specificity = paired.paired_difference(noncases.negated(), confidence)
    mrs_ratio = paired.youden_ratio(cases, noncases, confidence, study.analysis.widen)
    values: Values = {
        "sensitivity_difference": sensitivity,
        "specificity_difference": specificity,
        "mrs_ratio": mrs_ratio,
    }
    if isinstance(sensitivity, Estimate) and isinstance(specificity, Estimate):
        values["idi"] = mover_difference(sensitivity, specificity.transformed(lambda x: -x))
    else:
        values["idi"] = mrs_ratio  # A group is empty, and the ratio holds that as its reason.
    return values


def _contrast_at_own_prevalence(
    study: Study, tests: tuple[str, str], cases: PairedCounts, noncases: PairedCounts
) -> Values:
    """Return the ratios of predictive values and the agreement, at these counts' share of cases."""
    confidence = study.analysis.confidence
    values: Values = {
        "ppv_ratio": paired.predictive_value_ratio(cases, noncases, confidence),
        # The NPV is the PPV of a negative result for being a non-case.
        "npv_ratio": paired.predictive_value_ratio(noncases.negated(), cases.negated(), confidence),
    }
    return values | _agreement(study, tests, cases.as_array() + noncases.as_array())


def _reweighted(joint: PairedCounts, share: float) -> PairedCounts:
    """Scale one group's joint counts so that it makes up this share of a nominal sample."""
    return PairedCounts.of(joint.as_array() * share / joint.n * NOMINAL_PAIR_COUNT)


def _contrast_complete_pairs(
    study: Study,
    first: TableResult,
    second: TableResult,
    cases: PairedCounts,
    noncases: PairedCounts,
) -> Values:
    """Return every contrast of two tests that follows from their joint counts.

    Outside a cohort, those that depend on prevalence need it to be given, and have no intervals.
    """
    all_measures = (*ACCURACY_CONTRASTS, *PREVALENCE_DEPENDENT)
    if not study.design.has_reference:
        return dict.fromkeys(all_measures, NO_REFERENCE)
    if cases.n + noncases.n == 0:
        return dict.fromkeys(all_measures, NotEstimable("there are no complete pairs"))

    tests = (first.test, second.test)
    values = _contrast_accuracy(study, cases, noncases)
    if first.design == "cohort":
        return values | _contrast_at_own_prevalence(study, tests, cases, noncases)
    if not (cases.n and noncases.n):
        # A group is empty, and the ratio holds that as its reason.
        return values | dict.fromkeys(PREVALENCE_DEPENDENT, values["mrs_ratio"])
    if not first.cells:
        return values | dict.fromkeys(PREVALENCE_DEPENDENT, NO_PREVALENCE)

    prevalence = float(first.cells.prevalence)
    weighted_cases = _reweighted(cases, prevalence)
    weighted_noncases = _reweighted(noncases, 1 - prevalence)
    at_prevalence = _contrast_at_own_prevalence(study, tests, weighted_cases, weighted_noncases)
    return values | without_intervals(at_prevalence, PAIRS_REWEIGHTED)


def _as_paired_counts(counts: JointCounts) -> PairedCounts:
    """Convert joint counts from the study file to the record that the statistics take."""
    return PairedCounts(**{cell: float(count) for cell, count in counts})


def _compare_stated_pairs(results: Results) -> Iterator[PairedComparison]:
    """Compare each two tests whose joint counts the study file gives under `paired`."""
    tables_by_key = {table.key: table for table in results.tables}
    for entry in results.study.paired:
        first, second = (tables_by_key[test, entry.population] for test in entry.tests)
        cases = _as_paired_counts(entry.cases)
        noncases = _as_paired_counts(entry.noncases)
        values = _contrast_complete_pairs(results.study, first, second, cases, noncases)
        yield PairedComparison(first, second, values, cases, noncases)


# Two tests, from a file of participants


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


def _compare_in_participants(
    participants: ParticipantResults, first: TableResult, second: TableResult
) -> PairedComparison:
    """Compare two tests in the participants of one population who have a result on both."""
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
        values = weighted_contrasts(people, strata, both_results, study.analysis)
        # Agreement needs no reference result, so it takes in the unverified too.
        values |= _agreement(study, tests, count_jointly(has_both).as_array())
    else:
        values = _contrast_complete_pairs(study, first, second, cases, noncases)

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
            values |= _clustered_agreement(study, tests, values["agreement_kappa"], joint)

    both_have_ranks = all(participants.ranks(test) is not None for test in tests)
    if both_have_ranks:
        if refusal := why_limited_to_table(study, first):
            values["auc_difference"] = refusal
        else:
            values["auc_difference"] = _area_difference(participants, (first, second), is_complete)
    return PairedComparison(first, second, values, cases, noncases)


def _is_pair_wanted(study: Study, first: TableResult, second: TableResult, test_count: int) -> bool:
    """Tell whether the tests are few enough to compare all, or one of these two is primary."""
    return test_count <= ALL_PAIRS_TESTS or study.primary.test in (first.test, second.test)


def _compare_participant_tests(results: Results) -> Iterator[PairedComparison]:
    """Compare the tests of a participant file that share a population and a reference standard."""
    participants = results.participants
    if not participants:
        return
    for population in participants.people.populations:
        tables = results.by_population.get(population, [])
        from_participants = [table for table in tables if table.origin == "participants"]
        for group in group_by_reference(results.study, from_participants):
            for first, second in combinations(group, 2):
                if first is group[0] or _is_pair_wanted(results.study, first, second, len(group)):
                    yield _compare_in_participants(participants, first, second)


# Two tests, from their separate tables


def _compare_separate_tables(study: Study, first: TableResult, second: TableResult) -> Comparison:
    """Return the differences between two tables of one population, without intervals."""
    contrasts = contrast_tables(first, second, study.analysis)
    differences = {
        measure: value for measure, value in contrasts.items() if measure.endswith("_difference")
    }
    return Comparison(first, second, without_intervals(differences, OVERLAP_UNKNOWN))


def _compare_remaining_tests(
    results: Results, already_paired: list[PairedComparison]
) -> Iterator[Comparison]:
    """Compare the tests in each population whose joint results are not known.

    Only tests with the same reference standard are compared, and no combinations of tests.
    """
    study = results.study
    paired_keys = {frozenset((pair.first.key, pair.second.key)) for pair in already_paired}
    for tables in results.by_population.values():
        for group in group_by_reference(study, tables):
            single_tests = [table for table in group if table.origin != "combination"]
            for first, second in combinations(single_tests, 2):
                if not _is_pair_wanted(study, first, second, len(single_tests)):
                    continue
                if frozenset((first.key, second.key)) not in paired_keys:
                    yield _compare_separate_tables(study, first, second)


@dataclass
class PairsOfTests(TopicAnalysis):
    """`PairsOfTests` holds the comparisons between tests within each population."""

    measures = (
        Measure("ppv_ratio", "Ratio of PPVs", "PPV ratio", "ratio", "first over second"),
        Measure("npv_ratio", "Ratio of NPVs", "NPV ratio", "ratio", "first over second"),
        Measure(
            "agreement_kappa",
            "Cohen's kappa between the two",
            "κ",
            "index",
            "agreement beyond chance",
        ),
        Measure("auc_difference", "Difference in ROC area", "Δ AUC", "index", "first minus second"),
        Measure(
            "conflict_fraction",
            "Ruled both in and out",
            "Both in and out",
            "percent",
            "the share of people",
        ),
        Measure(
            "unclassified_fraction",
            "Ruled neither in nor out",
            "Unclassified",
            "percent",
            "the share of people",
        ),
    )

    paired: list[PairedComparison] = field(default_factory=list)  # from joint results
    separate: list[Comparison] = field(default_factory=list)  # from separate tables

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Compare tests by their joint results where known, and otherwise by their own tables."""
        analysis = cls([*_compare_stated_pairs(results), *_compare_participant_tests(results)])
        if results.study.design.has_reference and not results.study.latent:
            analysis.separate = list(_compare_remaining_tests(results, analysis.paired))
        for pair in analysis.comparisons():
            note_unfairness(pair)
        return analysis

    def comparisons(self) -> list[Comparison]:
        """Return the paired comparisons, and then those from separate tables."""
        return [*self.paired, *self.separate]

    def other_rows(self) -> Iterator[Rows]:
        """Return the rows of each comparison of two tests."""
        return map(rows_of, self.comparisons())


ANALYSES = (PairsOfTests,)

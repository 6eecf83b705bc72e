"""This module chooses the pairs of tests to compare, and the way to compare each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Self

import numpy as np

from dxreport.analysis.core.contrasts import contrast_tables, note_unfairness, without_intervals
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, group_by_reference
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, rows_of
from dxreport.stats.paired import PairedCounts
from dxreport.study.model import Study
from dxreport.study.spec.schema import JointCounts, Paired
from dxreport.topics.paired.analysis.joint_counts import (
    PairedComparison,
    contrast_complete_pairs,
    further_differences_in_case_control,
    further_differences_in_cohort,
)
from dxreport.topics.paired.analysis.participants import compare_in_participants

# With more tests than this, each is compared only with the primary one and, in a file of
# participants, with the first.
ALL_PAIRS_TESTS = 8
# Whether each of two tests is positive, in the order of their joint counts.
JOINT_RESULTS = [(True, True), (True, False), (False, True), (False, False)]

OVERLAP_UNKNOWN = (
    "no interval: separate tables of one population do not show how the tests overlap in the same "
    "individuals"
)


def _as_paired_counts(counts: JointCounts) -> PairedCounts:
    """Convert joint counts from the study file to the record that the statistics take."""
    return PairedCounts(**{cell: float(count) for cell, count in counts})


def _compare_joint_counts(results: Results) -> Iterator[PairedComparison]:
    """Compare each two tests whose joint counts the study file gives under `paired`."""
    tables_by_key = {table.key: table for table in results.tables}
    for entry in results.study.paired:
        first, second = (tables_by_key[test, entry.population] for test in entry.tests)
        cases = _as_paired_counts(entry.cases)
        noncases = _as_paired_counts(entry.noncases)
        values = contrast_complete_pairs(results.study, first, second, cases, noncases)
        yield PairedComparison(first, second, values, cases, noncases)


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
                    yield compare_in_participants(participants, first, second)


def _compare_separate_tables(
    study: Study, first: TableResult, second: TableResult, with_accuracy: bool = False
) -> Comparison:
    """Return the differences between two tables of one population, without intervals."""
    contrasts = contrast_tables(first, second, study.analysis, with_accuracy)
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


def _result_on(study: Study, test: str, known: dict[str, bool]) -> bool | None:
    """Tell whether a test is positive given the `known` results, or return None if they cannot say.

    They can say for a test among them, and for a combination that is made only of such tests.
    """
    if test in known:
        return known[test]
    for combination in study.combinations:
        if combination.name == test:
            results = [_result_on(study, part, known) for part in combination.tests]
            if None in results:
                return None
            return all(results) if combination.rule == "series" else any(results)
    return None


def _recount_jointly(
    study: Study, entry: Paired, tests: tuple[str, str]
) -> tuple[PairedCounts, PairedCounts] | None:
    """Return two tests' joint counts of cases and of non-cases, from an entry under `paired`.

    The tests may be the entry's own in either order, or combinations of those. For any others the
    result is None.
    """
    cases = np.zeros(4)
    noncases = np.zeros(4)
    for cell, own_results in zip(JointCounts.model_fields, JOINT_RESULTS, strict=True):
        known = dict(zip(entry.tests, own_results, strict=True))
        results = tuple(_result_on(study, test, known) for test in tests)
        if results not in JOINT_RESULTS:
            return None
        cases[JOINT_RESULTS.index(results)] += getattr(entry.cases, cell)
        noncases[JOINT_RESULTS.index(results)] += getattr(entry.noncases, cell)
    return PairedCounts.of(cases), PairedCounts.of(noncases)


def compare_two_tests(results: Results, first: TableResult, second: TableResult) -> Comparison:
    """Compare any two tests in one population in every measure, by joint results if there are any.

    This serves a comparison that the authors state, which may be of a combination of tests.
    """
    study = results.study
    if first.people and second.people and results.participants:
        return compare_in_participants(results.participants, first, second, further=True)

    for entry in study.paired:
        joint_counts = _recount_jointly(study, entry, (first.test, second.test))
        if entry.population != first.population or joint_counts is None:
            continue
        values = contrast_complete_pairs(study, first, second, *joint_counts)
        if first.design == "cohort":
            values |= further_differences_in_cohort(study, *joint_counts)
        else:
            values |= further_differences_in_case_control(first, values)
        return PairedComparison(first, second, values, *joint_counts)
    return _compare_separate_tables(study, first, second, with_accuracy=True)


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
        analysis = cls([*_compare_joint_counts(results), *_compare_participant_tests(results)])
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

"""This module finds how much it matters that not everyone had the reference standard.

In a two-stage design the main estimates are corrected for who was verified, and this adds the
uncorrected ones. In a cohort the main estimates are as counted, and this adds corrected ones if the
share verified differed by the test's result.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dxreport.analysis.core.table import Selection, TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.clustered import clustered_two_stage_sample
from dxreport.analysis.tables.counts import estimate_both_sides, sample_with_other_counts
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.analysis.tables.weighting import weighted_sample
from dxreport.stats.cells import Cells
from dxreport.study.design.facts import TableKey
from dxreport.study.design.verification import stratify
from dxreport.study.model import Study

# Other topics add this to a finding that rests on a table which was verified unequally.
NOTE_ON_UNEQUAL_VERIFICATION = " This takes no account of the unequal verification."


class TwoStageVerification(NamedTuple):
    """A `TwoStageVerification` holds what is found of one table of a two-stage design."""

    verified_on: tuple[str, ...]  # the tests whose results decided who was verified
    is_corrected: bool  # whether the table's main estimates could be corrected
    uncorrected: Values  # sensitivity and specificity among the verified alone


class UnequalVerification(NamedTuple):
    """An `UnequalVerification` holds the correction of a cohort that was verified unequally."""

    shares: Selection  # of the positives and of the negatives who were verified
    verified_on: tuple[str, ...]  # the tests that the correction takes to have decided it
    corrected: Values  # sensitivity and specificity


def _analyse_two_stage(study: Study, table: TableResult, counts: Cells) -> TwoStageVerification:
    """Estimate a two-stage table's accuracy from the `counts` of the verified, uncorrected."""
    is_correctable = table.key not in study.design.uncorrectable
    verified_only = sample_with_other_counts(table, counts, lambda units: units)
    return TwoStageVerification(
        verified_on=study.design.verified_on[table.key],
        is_corrected=is_correctable and not table.sample.undefined_reason,
        uncorrected=estimate_both_sides(study, verified_only),
    )


def _correct_as_if_two_stage(
    participants: ParticipantResults, table: TableResult, shares: Selection
) -> UnequalVerification:
    """Correct a cohort's table by weighting the verified up to all those with the same results.

    The strata are formed by the results of all the tests, if each stratum then has someone
    verified, and otherwise by the results of this table's test alone.
    """
    people = participants.with_reference_of(table.test)
    own_outcome = participants.outcomes[table.test]
    for tests in (list(people.tests), [table.test]):
        outcomes = {test: participants.outcomes[test] for test in tests}
        strata = stratify(people, table.population, outcomes)
        sample = weighted_sample(people, strata, table.test, own_outcome)
        if not sample.undefined_reason:
            break
    if table.units:
        sample = clustered_two_stage_sample(sample, people, strata, own_outcome)
    corrected = estimate_both_sides(participants.study, sample)
    return UnequalVerification(shares, strata.tests, corrected)


@dataclass
class Verification(TopicAnalysis):
    """`Verification` holds the other estimates of each table in which not everyone was verified."""

    two_stage: dict[TableKey, TwoStageVerification] = field(default_factory=dict)
    unequal: dict[TableKey, UnequalVerification] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Estimate two-stage tables without correction, and unequally verified ones with it."""
        analysis = cls()
        for table in results.tables:
            if table.screened and table.counts:
                analysis.two_stage[table.key] = _analyse_two_stage(
                    results.study, table, table.counts
                )
            elif results.participants and table.verified_unequally:
                analysis.unequal[table.key] = _correct_as_if_two_stage(
                    results.participants, table, table.verified_unequally
                )
        return analysis

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield the table's uncorrected or corrected estimates, whichever are not its main ones."""
        if table.key in self.two_stage:
            yield key_of(table, "uncorrected"), self.two_stage[table.key].uncorrected
        if table.key in self.unequal:
            yield key_of(table, "verification-corrected"), self.unequal[table.key].corrected

    @property
    def is_weighted_on_other_tests(self) -> bool:
        """Tell whether any two-stage correction rests on more than the table's own test."""
        for (test, _), two_stage in self.two_stage.items():
            if two_stage.is_corrected and two_stage.verified_on != (test,):
                return True
        return False


ANALYSES = (Verification,)

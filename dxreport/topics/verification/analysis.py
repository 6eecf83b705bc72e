"""Studies in which not everyone had the reference standard, or a test: what was corrected, and what could not be."""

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
from dxreport.study.design.facts import TableKey
from dxreport.study.design.verification import stratify

UNCORRECTED = " This takes no account of the unequal verification."


class Staged(NamedTuple):
    """A table of a two-stage design."""

    verified_on: tuple[str, ...]
    corrected: bool
    uncorrected: Values  # from the verified alone


class Unequal(NamedTuple):
    """A table of a cohort in which the share verified differed by result."""

    shares: Selection
    verified_on: tuple[str, ...]  # what the correction supposes
    corrected: Values


def _as_if_two_stage(
    participants: ParticipantResults, table: TableResult, shares: Selection
) -> Unequal:
    """On all the results if every stratum has someone verified, or else on the test's own."""
    people, outcomes = participants.with_reference_of(table.test), participants.outcomes
    for tests in (list(people.tests), [table.test]):
        strata = stratify(people, table.population, {test: outcomes[test] for test in tests})
        sample = weighted_sample(people, strata, table.test, outcomes[table.test])
        if not sample.undefined_reason:
            break
    if table.units:
        sample = clustered_two_stage_sample(sample, people, strata, outcomes[table.test])
    return Unequal(shares, strata.tests, estimate_both_sides(participants.study, sample))


@dataclass
class Verification(TopicAnalysis):
    staged: dict[TableKey, Staged] = field(default_factory=dict)
    unequal: dict[TableKey, Unequal] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, found = results.study, cls()
        for table in results.tables:
            if table.screened and table.counts:
                corrected = (
                    table.key not in study.design.uncorrectable
                    and not table.sample.undefined_reason
                )
                naive = estimate_both_sides(
                    study, sample_with_other_counts(table, table.counts, lambda units: units)
                )
                found.staged[table.key] = Staged(
                    study.design.verified_on[table.key], corrected, naive
                )
            elif results.participants and table.verified_unequally:
                found.unequal[table.key] = _as_if_two_stage(
                    results.participants, table, table.verified_unequally
                )
        return found

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        if table.key in self.staged:
            yield key_of(table, "uncorrected"), self.staged[table.key].uncorrected
        if table.key in self.unequal:
            yield key_of(table, "verification-corrected"), self.unequal[table.key].corrected

    @property
    def weighted_on(self) -> set[tuple[str, ...]]:
        """The sets of tests behind each correction that rests on more than the table's own test."""
        return {
            staged.verified_on
            for (test, _), staged in self.staged.items()
            if staged.corrected and staged.verified_on != (test,)
        }


ANALYSES = (Verification,)

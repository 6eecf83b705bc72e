"""This module finds who was verified in a two-stage design, and on which results that depended.

The correction weights the verified in each stratum up to the size of that stratum, so it cannot
be made if a stratum has nobody who was verified.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dxreport.study.model import (
    INDETERMINATE,
    MISSING,
    RESULT_NAMES,
    Array,
    InputTable,
    PartialReference,
    People,
)


@dataclass(frozen=True)
class Strata:
    """A `Strata` groups one population by its results on the tests that decided verification."""

    tests: tuple[str, ...]  # the tests that decided who was verified
    members: Array  # whether each of the study's people is in this population
    stratum: Array  # for each member, the index of their stratum in `results`
    results: list[tuple[int, ...]]  # for each stratum, its result code on each test
    verified: Array  # whether each member has a verdict of the reference standard
    # Set if some members had only the first parts of a composite reference. It covers the members.
    partial_reference: PartialReference | None = None

    def explain_unweightable(self, counted: Array) -> str:
        """Return why the members marked in this mask cannot all be weighted, or "" if they can."""
        import numpy as np

        everyone = np.ones(len(self.stratum), bool)
        reason = self._describe_unverified_stratum(counted, everyone, "")
        if self.partial_reference and not reason:
            parts = " and ".join(self.partial_reference.parts)
            reason = self._describe_unverified_stratum(
                counted & self.partial_reference.stopped,
                self.partial_reference.unsettled,
                f" whom {parts} left unsettled",
            )
        if reason and len(self.tests) > 1:
            return f"{reason}; if fewer tests decided who was, name them under `verified_on`"
        return reason

    def _describe_unverified_stratum(self, needed: Array, group: Array, qualifier: str) -> str:
        """Describe a stratum that holds `needed` members, but nobody verified from `group`.

        Both are masks over the members, and `qualifier` describes the group in words. Of several
        such strata, that with the most needed members is chosen. Return "" if there is none.
        """
        import numpy as np

        sizes = np.bincount(self.stratum[needed], minlength=len(self.results))
        sizes[self.stratum[group & self.verified]] = 0
        if not sizes.any():
            return ""
        largest = int(sizes.argmax())
        results = zip(self.tests, self.results[largest], strict=True)
        description = " and ".join(f"{test} {RESULT_NAMES[result]}" for test, result in results)
        group_size = np.count_nonzero(self.stratum[group] == largest)
        return f"nobody with {description}{qualifier} was verified (0 of {group_size:,})"

    def explain_unweightable_untested(self, untested: Array) -> str:
        """Return why the members who lack a test's result cannot be weighted, or "" if they can.

        A test that was run only on the verified makes a stratum of those without it, and would
        be left uncorrected. This is checked only where several tests decided verification.
        """
        return self.explain_unweightable(untested) if len(self.tests) > 1 else ""


def _find_commonest_partial_reference(people: People, members: Array) -> PartialReference | None:
    """Return the parts of a composite reference at which the most members stopped, or None.

    The arrays of the result cover the members alone.
    """
    if people.standard is None:
        return None
    among_members = [gap.take(members) for gap in people.standard.partial_references]
    occurring = [gap for gap in among_members if gap.stopped.any()]
    return max(occurring, key=lambda gap: gap.stopped.sum(), default=None)


def stratify(people: People, population: str, outcomes: dict[str, Array]) -> Strata:
    """Group a population by its joint results on the tests that decided who was verified.

    `outcomes` holds, for each of those tests, the result code of everyone in the study.
    """
    import numpy as np

    members = people.members(population)
    stratum = np.zeros(np.count_nonzero(members), np.int64)
    first_members = np.zeros(0, np.int64)  # the index of the first member of each stratum
    for outcome in outcomes.values():
        # Split each stratum by this test's result, and then number the strata from 0 again.
        split = stratum * len(RESULT_NAMES) + outcome[members]
        _, first_members, stratum = np.unique(split, return_index=True, return_inverse=True)

    results_by_test = [outcome[members][first_members].tolist() for outcome in outcomes.values()]
    results_by_stratum = list(zip(*results_by_test, strict=True))
    verified = people.reference[members] < INDETERMINATE
    partial = _find_commonest_partial_reference(people, members)
    return Strata(tuple(outcomes), members, stratum, results_by_stratum, verified, partial)


def two_stage_strata(people: People, population: str, deciding: Sequence[str]) -> Strata:
    """Group a two-stage population by its results on the tests named in `deciding`.

    In such a design every score has its cut-off, so the strata are known before any analysis.
    """
    outcomes = {test: people.outcome(test) for test in deciding}
    return stratify(people, population, outcomes)


def explain_uncorrectable_table(table: InputTable, deciding_tests: tuple[str, ...]) -> str:
    """Return why a two-stage table of counts cannot be corrected, or "" if nothing prevents it."""
    if not (table.counts and table.screened):
        return ""
    if deciding_tests != (table.test,):
        return (
            f"verification depended on {' and '.join(deciding_tests)}, "
            "so the correction needs a row for each individual"
        )
    tp, fp, fn, tn = table.counts
    screened_positive, screened_negative = table.screened
    strata = (("positive", screened_positive, tp + fp), ("negative", screened_negative, fn + tn))
    for result, screened, verified in strata:
        if screened and not verified:
            return f"nobody with {table.test} {result} was verified (0 of {screened:,})"
    return ""


def explain_uncorrectable_outcome(strata: Strata, outcome: Array) -> str:
    """Return why a test in two-stage participant data cannot be corrected, or "" if it can.

    `outcome` holds the test's result code for everyone in the study.
    """
    results = outcome[strata.members]
    reason = strata.explain_unweightable_untested(results == MISSING)
    return reason or strata.explain_unweightable(results < INDETERMINATE)

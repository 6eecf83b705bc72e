"""Who was verified in a two-stage design, and on the strength of which results."""

from collections.abc import Sequence
from dataclasses import dataclass

from dxreport.study.model import INDETERMINATE, MISSING, RESULT_NAMES, Array, Gap, People, Table


@dataclass(frozen=True)
class Strata:
    """The people of one population, grouped by their joint results on the tests that decided verification."""

    tests: tuple[str, ...]
    members: Array  # which of the study's people these are
    stratum: Array  # of each member
    results: list[tuple[int, ...]]  # of each stratum, one for each test
    verified: Array  # whether each member has a verdict of the reference standard
    gap: Gap | None = (
        None  # among the members, where some had only the first parts of a composite reference
    )

    def obstacle(self, counted: Array) -> str:
        """Why the members who are `counted` cannot all be given a weight, or nothing if they can."""
        import numpy as np

        reason = self._nobody_verified(counted, np.ones(len(self.stratum), bool), "")
        if self.gap and not reason:
            whom = f" whom {' and '.join(self.gap.parts)} left unsettled"
            reason = self._nobody_verified(counted & self.gap.stopped, self.gap.unsettled, whom)
        if reason and len(self.tests) > 1:
            return f"{reason}; if fewer tests decided who was, name them under `verified_on`"
        return reason

    def _nobody_verified(self, counted: Array, group: Array, whom: str) -> str:
        """Name the largest stratum that holds some of the counted, and nobody of the group who was verified."""
        import numpy as np

        sizes = np.bincount(self.stratum[counted], minlength=len(self.results))
        sizes[self.stratum[group & self.verified]] = 0
        if not sizes.any():
            return ""
        largest = int(sizes.argmax())
        results = zip(self.tests, self.results[largest], strict=True)
        named = " and ".join(f"{test} {RESULT_NAMES[result]}" for test, result in results)
        return f"nobody with {named}{whom} was verified (0 of {np.count_nonzero(self.stratum[group] == largest):,})"

    def obstacle_among_untested(self, untested: Array) -> str:
        """A test run only on the verified makes a stratum of those without it, and would be left uncorrected."""
        return self.obstacle(untested) if len(self.tests) > 1 else ""


def _main_gap(people: People, members: Array) -> Gap | None:
    """Return the set of parts at which the most members' reference stopped, for those members alone."""
    gaps = people.standard.gaps if people.standard else ()
    own = [Gap(gap.parts, gap.unsettled[members], gap.stopped[members]) for gap in gaps]
    return max(
        (gap for gap in own if gap.stopped.any()), key=lambda gap: gap.stopped.sum(), default=None
    )


def stratify(people: People, population: str, outcomes: dict[str, Array]) -> Strata:
    """`outcomes` holds everyone's result on each deciding test."""
    import numpy as np

    members = people.members(population)
    stratum = np.zeros(np.count_nonzero(members), np.int64)
    firsts = stratum[:0]
    for outcome in outcomes.values():
        _, firsts, stratum = np.unique(
            stratum * 4 + outcome[members], return_index=True, return_inverse=True
        )
    results = list(
        zip(*(outcome[members][firsts].tolist() for outcome in outcomes.values()), strict=True)
    )
    verified = people.reference[members] < INDETERMINATE
    return Strata(tuple(outcomes), members, stratum, results, verified, _main_gap(people, members))


def two_stage_strata(people: People, population: str, deciding: Sequence[str]) -> Strata:
    """In such a design every score has its cut-off, so the strata are known before any analysis."""
    return stratify(people, population, {test: people.outcome(test) for test in deciding})


def table_obstacle(table: Table, deciding: tuple[str, ...]) -> str:
    """Why a two-stage table of counts cannot be corrected, or nothing if it can."""
    if not (table.counts and table.screened):
        return ""
    if deciding != (table.test,):
        return f"verification depended on {' and '.join(deciding)}, so the correction needs a row for each individual"
    tp, fp, fn, tn = table.counts
    for result, screened, verified in zip(
        ("positive", "negative"), table.screened, (tp + fp, fn + tn), strict=True
    ):
        if screened and not verified:
            return f"nobody with {table.test} {result} was verified (0 of {screened:,})"
    return ""


def outcome_obstacle(strata: Strata, outcome: Array) -> str:
    """The same for one test of participant data."""
    own = outcome[strata.members]
    return strata.obstacle_among_untested(own == MISSING) or strata.obstacle(own < INDETERMINATE)

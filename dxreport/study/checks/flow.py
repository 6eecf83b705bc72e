"""The flow of participants: what the data show of it, and whether the authors' numbers add up."""

from typing import NamedTuple

from dxreport.study.model import INDETERMINATE, MISSING, Array, People, Study, Table, Tally
from dxreport.study.problems import Log, quoted, suggestion
from dxreport.study.spec.schema import Flow


class Lost(NamedTuple):
    total: int
    reasons: dict[str, int]


def tally_table(table: Table) -> Tally | None:
    if table.counts is None:
        return Tally(table.n) if table.n else None
    verified = sum(table.counts)
    return Tally(verified + sum(table.indeterminate or ()), unverified=sum(table.screened or (verified,)) - verified)


def tally_outcome(people: People, outcome: Array) -> dict[str, Tally]:
    """By population, for one result of each person."""
    import numpy as np

    # 0: no result; 1: a result but no verdict of the reference standard; 2: both.
    stage = (outcome != MISSING) * (np.int8(1) + (people.reference < INDETERMINATE))
    counts = np.bincount((people.population + 1) * 3 + stage, minlength=3 * len(people.populations) + 3)
    rows = zip(people.populations, counts.reshape(-1, 3)[1:].tolist(), strict=True)
    return {population: Tally(analysed, untested, unverified) for population, (untested, unverified, analysed) in rows}


def tally_people(people: People) -> dict[tuple[str, str], Tally]:
    return {
        (test, population): tally
        for test in people.tests
        for population, tally in tally_outcome(people, people.outcome(test)).items()
    }


def losses(flow: Flow | None, test: str, tally: Tally) -> tuple[Lost, Lost]:
    """The untested and the unverified. The authors' numbers include any that the data show."""
    own = flow.tests.get(test) if flow else None

    def lost(key: str, shown: int) -> Lost:
        reasons: dict[str, int] = getattr(own if own and key in own.model_fields_set else flow, key, {})
        return Lost(sum(reasons.values()) if reasons else shown, reasons)

    return lost("not_tested", tally.untested), lost("not_verified", tally.unverified)


def check_flow(study: Study, keys: set[tuple[str, str]], log: Log) -> None:
    for population, flow in study.flow.items():
        tests = sorted(test for test, other in keys if other == population)
        if flow.faulty or not tests:
            continue
        excluded = sum(flow.excluded.values())
        if flow.potentially_eligible is not None and flow.potentially_eligible - excluded != flow.eligible:
            log.error(
                flow.at("eligible"),
                f"the flow does not add up: {flow.potentially_eligible:,} potentially eligible − "
                f"{excluded:,} excluded = "
                f"{flow.potentially_eligible - excluded:,}, but eligible is {flow.eligible:,}. Correct "
                f"one, or add the missing exclusions",
            )
        for test in flow.tests:
            if test not in tests:
                log.error(
                    flow.at("tests", test), f"no test {quoted(test)} in {quoted(population)}. {suggestion(test, tests)}"
                )
        for test in tests:
            if tally := study.tallies.get((test, population)):
                _check_test(flow, test, tally, log)


def _check_test(flow: Flow, test: str, tally: Tally, log: Log) -> None:
    untested, unverified = losses(flow, test, tally)
    for key, lost, shown in (("not_tested", untested, tally.untested), ("not_verified", unverified, tally.unverified)):
        if lost.total < shown:
            log.error(
                flow.at(key),
                f"{key} adds up to {lost.total:,}, but for {quoted(test)} the data show {shown:,}. "
                f"Account for them all",
            )
            return
    left = flow.eligible - untested.total - unverified.total
    if left != tally.analysed:
        remedy = "Raise `eligible`, or lower the losses"
        if left > tally.analysed:
            remedy = "Give the rest under `not_tested` or `not_verified`, within `tests:` if only this test lost them"
        log.error(
            flow.at("eligible"),
            f"the flow does not add up for {quoted(test)}: {flow.eligible:,} eligible − "
            f"{untested.total:,} not tested − "
            f"{unverified.total:,} not verified = {left:,}, but its table has {tally.analysed:,}. {remedy}",
        )

"""This module checks that the authors' flow of participants adds up, and agrees with the data."""

from dxreport.study.design.facts import TableKey
from dxreport.study.design.flow import count_losses
from dxreport.study.model import FlowTally, Study
from dxreport.study.problems import Log, quoted, suggest_name
from dxreport.study.spec.schema import Flow


def check_flow(study: Study, keys: set[TableKey], log: Log) -> None:
    """Log an error wherever a population's flow disagrees with itself or with the data.

    These are errors, and not warnings, so that a diagram that does not add up is never drawn.
    `keys` holds the test and the population of every table.
    """
    for population, flow in study.flow.items():
        tests = sorted(test for test, tested_population in keys if tested_population == population)
        if flow.is_faulty or not tests:
            continue
        if "eligible" not in flow.model_fields_set:
            message = '"eligible" is missing from this block. Add `eligible:` with its value'
            log.error(flow.place_of(), message)
            continue

        _check_exclusions(flow, log)
        for test in flow.tests:
            if test not in tests:
                hint = suggest_name(test, tests)
                message = f"no test {quoted(test)} in {quoted(population)}. {hint}"
                log.error(flow.place_of("tests", test), message)
        for test in tests:
            tally = study.tallies.get((test, population))
            if tally is not None:
                _check_losses(flow, test, tally, log)


def _check_exclusions(flow: Flow, log: Log) -> None:
    """Log an error unless the potentially eligible, less the excluded, are the eligible."""
    if flow.potentially_eligible is None:
        return
    excluded = sum(flow.excluded.values())
    remaining = flow.potentially_eligible - excluded
    if remaining != flow.eligible:
        message = (
            f"the flow does not add up: {flow.potentially_eligible:,} potentially eligible − "
            f"{excluded:,} excluded = {remaining:,}, but eligible is {flow.eligible:,}. "
            "Correct one, or add the missing exclusions"
        )
        log.error(flow.place_of("eligible"), message)


def _check_losses(flow: Flow, test: str, tally: FlowTally, log: Log) -> None:
    """Log an error unless the eligible, less one test's losses, are those analysed for that test.

    It is also an error for the authors to give fewer losses than the data show.
    """
    untested, unverified = count_losses(flow, test, tally)
    stages = (
        ("not_tested", untested.total, tally.untested),
        ("not_verified", unverified.total, tally.unverified),
    )
    for key, count_in_flow, count_in_data in stages:
        if count_in_flow < count_in_data:
            message = (
                f"{key} adds up to {count_in_flow:,}, but for {quoted(test)} the data show "
                f"{count_in_data:,}. Account for them all"
            )
            log.error(flow.place_of(key), message)
            return

    remaining = flow.eligible - untested.total - unverified.total
    if remaining == tally.analysed:
        return
    if remaining > tally.analysed:
        remedy = (
            "Give the rest under `not_tested` or `not_verified`, within `tests:` if only this "
            "test lost them"
        )
    else:
        remedy = "Raise `eligible`, or lower the losses"
    message = (
        f"the flow does not add up for {quoted(test)}: {flow.eligible:,} eligible − "
        f"{untested.total:,} not tested − {unverified.total:,} not verified = {remaining:,}, "
        f"but its table has {tally.analysed:,}. {remedy}"
    )
    log.error(flow.place_of("eligible"), message)

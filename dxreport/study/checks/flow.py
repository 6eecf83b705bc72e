"""Whether the authors' flow of participants adds up, and agrees with the data."""

from dxreport.study.design.flow import losses
from dxreport.study.model import Study, Tally
from dxreport.study.problems import Log, quoted, suggestion
from dxreport.study.spec.schema import Flow


def check_flow(study: Study, keys: set[tuple[str, str]], log: Log) -> None:
    """A diagram that does not add up is never drawn, so each disagreement is an error."""
    for population, flow in study.flow.items():
        tests = sorted(test for test, other in keys if other == population)
        if flow.faulty or not tests:
            continue
        if "eligible" not in flow.model_fields_set:
            log.error(
                flow.at(), '"eligible" is missing from this block. Add `eligible:` with its value'
            )
            continue
        excluded = sum(flow.excluded.values())
        if (
            flow.potentially_eligible is not None
            and flow.potentially_eligible - excluded != flow.eligible
        ):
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
                    flow.at("tests", test),
                    f"no test {quoted(test)} in {quoted(population)}. {suggestion(test, tests)}",
                )
        for test in tests:
            if tally := study.tallies.get((test, population)):
                _check_test(flow, test, tally, log)


def _check_test(flow: Flow, test: str, tally: Tally, log: Log) -> None:
    untested, unverified = losses(flow, test, tally)
    for key, lost, shown in (
        ("not_tested", untested, tally.untested),
        ("not_verified", unverified, tally.unverified),
    ):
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

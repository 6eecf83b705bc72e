"""Joint counts of two tests in the parts of a whole: their sums, and whether they fit."""

from dxreport.study.design.wholes import CELLS_OF, OVERLAPPING, Populations, depth, divisions
from dxreport.study.problems import Log, quoted
from dxreport.study.spec.schema import Description, JointCounts, Paired


def _joint(pair: Paired, side: str, tests: tuple[str, ...]) -> JointCounts:
    """With the tests in this order."""
    joint: JointCounts = getattr(pair, side)
    if tuple(pair.tests) == tests:
        return joint
    return joint.model_copy(
        update={"first_only": joint.second_only, "second_only": joint.first_only}
    )


def _added(parts: list[Paired], side: str, tests: tuple[str, ...]) -> JointCounts:
    joints = [_joint(part, side, tests) for part in parts]
    return joints[0].model_copy(
        update={name: sum(getattr(each, name) for each in joints) for name, _ in joints[0]}
    )


def _excess(whole: Paired, parts: list[Paired], among: str | None) -> str:
    """Words for the first count in which the parts exceed their whole, if there is one."""
    for side in [among] if among else CELLS_OF:
        for name, total in _added(parts, side, tuple(whole.tests)):
            if total > (count := getattr(getattr(whole, side), name)):
                return f"{name} of the {side} is {total:,} in them together, but {count:,} in {quoted(whole.population)}"
    return ""


def with_summed_pairs(study: Description, populations: Populations, log: Log) -> list[Paired]:
    """A whole with no joint counts of its own has the sum of its parts', where each part has them."""
    found = list(study.paired)
    for (whole, by), names in sorted(
        divisions(populations).items(), key=lambda item: -depth(item[0][0], populations)
    ):
        among = populations[names[0]].among
        for tests in dict.fromkeys(frozenset(pair.tests) for pair in study.paired):
            parts = [
                pair for pair in found if set(pair.tests) == tests and pair.population in names
            ]
            own = next(
                (pair for pair in found if set(pair.tests) == tests and pair.population == whole),
                None,
            )
            if own and parts and (excess := _excess(own, parts, among)):
                place = (
                    study.at("paired", study.paired.index(own))
                    if own in study.paired
                    else study.at("paired")
                )
                log.error(
                    place,
                    f"the joint counts by {quoted(by)} exceed their whole: {excess}. {OVERLAPPING}",
                )
            elif not own and len(parts) == len(names) > 1 and not among:
                sums = {side: _added(parts, side, tuple(parts[0].tests)) for side in CELLS_OF}
                found.append(parts[0].model_copy(update={"population": whole} | sums))
    return found

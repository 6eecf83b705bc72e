"""This module adds up two tests' joint counts over a whole's parts, and checks that they fit.

`wholes.py` explains the terms.
"""

from dxreport.study.design.wholes import (
    CELLS_BY_SIDE,
    OVERLAP_REMEDY,
    PopulationsById,
    find_divisions,
    nesting_depth,
)
from dxreport.study.problems import Log, quoted
from dxreport.study.spec.schema import Description, JointCounts, Paired


def _joint_counts_in_order(pair: Paired, side: str, tests: list[str]) -> JointCounts:
    """Return the joint counts of the cases or the non-cases, with the tests in this order."""
    joint: JointCounts = getattr(pair, side)
    if pair.tests == tests:
        return joint
    swapped = {"first_only": joint.second_only, "second_only": joint.first_only}
    return joint.model_copy(update=swapped)


def _sum_joint_counts(parts: list[Paired], side: str, tests: list[str]) -> JointCounts:
    """Add up the parts' joint counts of the cases or non-cases, with the tests in this order."""
    joint_counts = [_joint_counts_in_order(part, side, tests) for part in parts]
    totals = {}
    for cell in JointCounts.model_fields:
        totals[cell] = sum(getattr(joint, cell) for joint in joint_counts)
    return joint_counts[0].model_copy(update=totals)


def _sum_pairs(parts: list[Paired], whole: str) -> Paired:
    """Return a whole's joint counts as the sum of its parts', in the first part's test order."""
    first = parts[0]
    cases = _sum_joint_counts(parts, "cases", first.tests)
    noncases = _sum_joint_counts(parts, "noncases", first.tests)
    return first.model_copy(update={"population": whole, "cases": cases, "noncases": noncases})


def _describe_excess(whole: Paired, parts: list[Paired], among: str | None) -> str:
    """Describe the first count in which the parts exceed their whole, or return "" if none does."""
    sides = [among] if among else list(CELLS_BY_SIDE)
    for side in sides:
        whole_counts = getattr(whole, side)
        for cell, total in _sum_joint_counts(parts, side, whole.tests):
            count = getattr(whole_counts, cell)
            if total > count:
                return (
                    f"{cell} of the {side} is {total:,} in them together, "
                    f"but {count:,} in {quoted(whole.population)}"
                )
    return ""


def _check_parts_fit(
    study: Description,
    whole: Paired,
    parts: list[Paired],
    variable: str,
    among: str | None,
    log: Log,
) -> None:
    """Log an error if the joint counts of the parts together exceed those of their whole."""
    excess = _describe_excess(whole, parts, among)
    if not excess:
        return
    if whole in study.paired:
        place = study.place_of("paired", study.paired.index(whole))
    else:  # it is itself a sum, and so has no line of its own
        place = study.place_of("paired")
    message = (
        f"the joint counts by {quoted(variable)} exceed their whole: {excess}. {OVERLAP_REMEDY}"
    )
    log.error(place, message)


def complete_pairs(study: Description, populations: PopulationsById, log: Log) -> list[Paired]:
    """Return the study's joint counts, and their sums for each whole that has none of its own.

    A whole gets a sum only if each of its parts has joint counts. Log an error if the parts
    exceed a whole that has its own.
    """
    pairs = list(study.paired)
    test_pairs = dict.fromkeys(frozenset(pair.tests) for pair in study.paired)
    divisions = find_divisions(populations)
    # The innermost wholes are summed first, since they are parts of others.
    in_order = sorted(divisions, key=lambda division: -nesting_depth(division[0], populations))

    for whole, variable in in_order:
        part_names = divisions[whole, variable]
        among = populations[part_names[0]].among
        for tests in test_pairs:
            same_tests = [pair for pair in pairs if set(pair.tests) == tests]
            in_parts = [pair for pair in same_tests if pair.population in part_names]
            in_whole = [pair for pair in same_tests if pair.population == whole]
            if in_whole:
                if in_parts:
                    _check_parts_fit(study, in_whole[0], in_parts, variable, among, log)
            elif len(in_parts) == len(part_names) > 1 and not among:
                pairs.append(_sum_pairs(in_parts, whole))
    return pairs

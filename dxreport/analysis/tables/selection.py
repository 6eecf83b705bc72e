"""This module finds where a test's result went with having another test, or with being verified.

Either can bias the estimates as they were counted, so the topics caution on it.
"""

from collections.abc import Mapping

import numpy as np

from dxreport.analysis.core.table import Selection, TableResult
from dxreport.stats.proportions import newcombe
from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, People

# Two shares clearly differ when chance is unlikely, and the gap is wide enough to matter: the
# interval of their difference at this level excludes zero, and their ratio is below this one.
CLEAR_CONFIDENCE = 0.99
CLEAR_RATIO = 0.95
# At most this many other tests are tried as the reason for having a test.
MOST_SCREENS = 8


def _unequal_shares(test: str, outcome: np.ndarray, had_step: np.ndarray) -> Selection | None:
    """Return the shares of positives and of negatives who had a step, if they clearly differ."""
    shares = []
    for result in (POSITIVE, NEGATIVE):
        has_result = outcome == result
        if not has_result.any():
            return None
        shares.append((int(had_step[has_result].sum()), int(has_result.sum())))
    if not newcombe(shares[0], shares[1], CLEAR_CONFIDENCE).excludes(0):
        return None

    positives, negatives = (count / total for count, total in shares)
    if min(positives, negatives) < CLEAR_RATIO * max(positives, negatives):
        return Selection(test, positives, negatives)
    return None


def selective_testing(
    table: TableResult, people: People, outcomes: Mapping[str, np.ndarray]
) -> Selection | None:
    """Return the shares who had this test, if they differ by the result of another test.

    They do for a confirmatory test. `people` must have the reference standard of the table's test.
    """
    if table.origin != "participants":
        return None
    members = people.members(table.population)
    if table.design == "two-stage":
        # The verified stand for the rest, so it matters only whether they were tested.
        members = members & (people.reference < INDETERMINATE)
    was_tested = outcomes[table.test][members] != MISSING

    other_tests = [test for test in outcomes if test != table.test]
    for test in other_tests[:MOST_SCREENS]:
        if shares := _unequal_shares(test, outcomes[test][members], was_tested):
            return shares
    return None


def unequal_verification(
    table: TableResult, people: People, outcome: np.ndarray
) -> Selection | None:
    """Return the shares who had a step of the reference standard, if they differ by test result.

    The share with a verdict would mislead. Under `any_of` one positive part gives a verdict. So
    when another part is skipped at random, more of the test's positives have a verdict, simply
    because more of them are cases.
    """
    if table.design != "cohort":
        return None
    standard = people.standard
    assert standard is not None
    members = people.members(table.population)
    had_any_part = (standard.verdicts < INDETERMINATE) | standard.has_only_partial_reference()
    if shares := _unequal_shares(table.test, outcome[members], had_any_part[members]):
        return shares

    for step in standard.partial_references:
        unsettled = members & step.unsettled
        if shares := _unequal_shares(table.test, outcome[unsettled], ~step.stopped[unsettled]):
            return shares._replace(after=step.parts)
    return None

"""This module handles rules that combine tests in series and in parallel, to any depth."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dxreport.stats.cells import Real


@dataclass(frozen=True)
class Rule:
    """A `Rule` is positive if all its parts are (in series), or if any of them is (in parallel)."""

    series: bool
    parts: tuple["Rule | int", ...]  # each is another rule, or the index of a test

    def tests(self) -> Iterator[int]:
        """Yield the index of each test in the rule, as often as it appears."""
        for part in self.parts:
            if isinstance(part, Rule):
                yield from part.tests()
            else:
                yield part

    @property
    def repeated(self) -> list[int]:
        """Return the index of each test that appears more than once in the rule."""
        return [test for test, count in Counter(self.tests()).items() if count > 1]


def _chance_if_parts_independent(rule: Rule, chances: Sequence[Real]) -> Real:
    """Return the chance that a rule is positive, taking all its parts to be independent."""
    part_chances = []
    for part in rule.parts:
        if isinstance(part, Rule):
            part_chances.append(_chance_if_parts_independent(part, chances))
        else:
            part_chances.append(chances[part])
    if rule.series:
        return math.prod(part_chances)
    return 1 - math.prod(1 - chance for chance in part_chances)


def chance_positive(rule: Rule, chances: Sequence[Real]) -> Real:
    """Return the chance that a rule is positive, from that of each of several independent tests.

    Parts that share a test are not independent, but they are once its result is fixed. So each
    such test is taken as positive and as negative in turn.
    """

    def condition_on(tests: list[int], current_chances: list[Real]) -> Real:
        """Return the rule's chance, averaged over the possible results of these tests."""
        if not tests:
            return _chance_if_parts_independent(rule, current_chances)
        test, *remaining = tests
        before = current_chances[:test]
        after = current_chances[test + 1 :]
        if_positive = condition_on(remaining, [*before, 1.0, *after])
        if_negative = condition_on(remaining, [*before, 0.0, *after])
        return chances[test] * if_positive + (1 - chances[test]) * if_negative

    return condition_on(rule.repeated, list(chances))

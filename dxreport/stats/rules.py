"""Rules that combine tests in series and in parallel, to any depth."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dxreport.stats.cells import Real


@dataclass(frozen=True)
class Rule:
    """Positive if all its parts are (in series) or if any is. A part is a rule, or the position of a test."""

    series: bool
    parts: tuple["Rule | int", ...]

    def tests(self) -> Iterator[int]:
        """Each test, as often as it appears."""
        for part in self.parts:
            yield from part.tests() if isinstance(part, Rule) else [part]

    @property
    def repeated(self) -> list[int]:
        return [test for test, times in Counter(self.tests()).items() if times > 1]


def _if_each_appears_once(rule: Rule, chances: Sequence[Real]) -> Real:
    parts = [
        _if_each_appears_once(part, chances) if isinstance(part, Rule) else chances[part]
        for part in rule.parts
    ]
    return math.prod(parts) if rule.series else 1 - math.prod(1 - part for part in parts)


def chance_positive(rule: Rule, chances: Sequence[Real]) -> Real:
    """The chance that the rule is positive, from that of each of several independent tests.

    Parts that share a test are not independent, but they are once its result is fixed. So each such test is taken as
    positive and as negative in turn.
    """

    def given(known: list[Real], shared: list[int]) -> Real:
        if not shared:
            return _if_each_appears_once(rule, known)
        test, *others = shared
        positive, negative = (
            given([*known[:test], result, *known[test + 1 :]], others) for result in (1.0, 0.0)
        )
        return chances[test] * positive + (1 - chances[test]) * negative

    return given(list(chances), rule.repeated)

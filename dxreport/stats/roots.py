"""Where a function of one number crosses zero."""

from bisect import bisect_left
from collections.abc import Callable

STEPS = 2**60  # finer than a float can tell apart


def root(function: Callable[[float], float], start: float, stop: float) -> float:
    """The function must cross zero once between the two ends.

    It is found by bisection, since loading SciPy's solvers takes longer than most analyses do.
    """
    direction = 1 if function(stop) > function(start) else -1

    def point(step: int) -> float:
        return start + (stop - start) * (step / STEPS)

    return point(
        bisect_left(
            range(STEPS), True, key=lambda step: bool(direction * function(point(step)) >= 0)
        )
    )

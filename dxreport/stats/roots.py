"""This module finds where a function of one number crosses zero.

It stands in for `scipy.optimize.brentq`, to save an import. Loading `scipy.optimize` takes about
0.4 s of CPU time on top of what a small build has loaded, which is a tenth of such a build to HTML
and a fifth of one to CSV. All the bisections of a sample study take under 0.02 s.

Ordinary builds do get here, though not all of them: three of the thirteen samples do. The reasons
include paired tests, a ratio with an empty cell, and an ROC area from few people.
"""

from bisect import bisect_left
from collections.abc import Callable

GRID_STEPS = 2**60  # finer than a float can tell apart


def find_root(function: Callable[[float], float], start: float, stop: float) -> float:
    """Return the point between `start` and `stop` at which a function is zero, by bisection.

    The function must cross zero once between the two ends, which may come in either order. Unlike
    SciPy's brentq, this does not check that it does: with no crossing, it returns one of the ends.
    """
    direction = 1 if function(stop) > function(start) else -1

    def point_at(step: int) -> float:
        return start + (stop - start) * (step / GRID_STEPS)

    def has_crossed_zero(step: int) -> bool:
        return bool(direction * function(point_at(step)) >= 0)

    # A range is never built in memory, so this looks at only about 60 of its steps.
    first_step_across = bisect_left(range(GRID_STEPS), True, key=has_crossed_zero)
    return point_at(first_step_across)

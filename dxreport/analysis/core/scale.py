"""This module puts a score's values, and the rules that cut it, back in the user's own terms."""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from functools import cached_property

import numpy as np

from dxreport.analysis.core.table import Curve
from dxreport.study.model import Score


@dataclass
class Scale:
    """A `Scale` turns a score's stored values into the numbers and the rules that users know.

    On the stored values, higher is always more suspicious. So a score on which lower is positive
    is stored with its sign reversed.
    """

    score: Score

    def in_user_units(self, value: float) -> float:
        """Convert a stored value to the user's scale, reversing its sign if lower is positive."""
        if self.score.lower_is_positive:
            return 0.0 - float(value)  # A plain minus would turn 0 into −0.
        return float(value)

    def as_stored(self, user_value: float) -> float:
        """Convert a number on the user's scale to a stored value."""
        return self.in_user_units(user_value)  # Reversing a sign is its own inverse.

    @cached_property
    def _ascending(self) -> np.ndarray:
        """Return the stored values in order, with the missing ones last."""
        return np.sort(self.score.values)

    def _next_below(self, value: float) -> float:
        """Return the greatest result or limit of detection below this value, or −∞ if none is."""
        position = int(np.searchsorted(self._ascending, value))
        result_below = float(self._ascending[position - 1]) if position else -math.inf
        limits = [self.as_stored(limit) for limit in self.score.censored.values()]
        limits_below = [limit for limit in limits if limit < value]
        return max([result_below, *limits_below])

    def _shortest_equivalent(self, value: float) -> float:
        """Return the stored cut-off with the fewest decimals that classifies everyone alike.

        The value is returned as it is if it is infinite, or if no result lies below it.
        """
        below = self._next_below(value)
        if not math.isfinite(value) or below == -math.inf:
            return value
        exact = Decimal(f"{value:.15g}")
        decimals = -int(exact.as_tuple().exponent)
        for places in range(decimals):
            rounded_down = float(exact.quantize(Decimal(1).scaleb(-places), ROUND_FLOOR))
            if rounded_down > below:
                return rounded_down
        return value

    def rule(self, value: float) -> str:
        """Return the rule that calls this stored value, and all more suspicious ones, positive.

        It is usually such as ">= 0.22" or "<= 30". If the value stands for results beyond a limit
        of measurement, it is such as "> 500" or ">= (<5)".
        """
        sign = "<" if self.score.lower_is_positive else ">"
        show = self.score.notation.show
        if value == math.inf:  # Only what is beyond every measurement is positive.
            measured = self.score.values[np.isfinite(self.score.values)]
            if len(measured):
                return f"{sign} {show(self.in_user_units(np.max(measured)))}"

        own_value = self.in_user_units(value)
        limit = self.score.censored.get(own_value)
        if limit is None:
            return f"{sign}= {show(self.in_user_units(self._shortest_equivalent(value)))}"

        # The value stands for a result such as "<5", which is only known to be beyond a limit.
        if value > self.as_stored(limit):
            return f"{sign} {show(limit)}"
        side_of_limit = "<" if own_value < limit else ">"
        return f"{sign}= ({side_of_limit}{show(limit)})"

    def curve(self, values: np.ndarray, heights: np.ndarray) -> Curve:
        """Return the x and y of a line to draw, with x in the user's units and ascending.

        `values` are ascending stored values, and `heights` holds a y for each. Infinite values,
        which stand for words such as "Undetermined", are dropped.
        """
        step = -1 if self.score.lower_is_positive else 1
        is_measured = np.isfinite(values)
        own_values = [self.in_user_units(value) for value in values[is_measured][::step]]
        return own_values, heights[is_measured][::step].tolist()

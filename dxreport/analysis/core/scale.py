"""A score in the user's own terms: its values, and the rules that cut it."""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from functools import cached_property

import numpy as np

from dxreport.analysis.core.table import Curve
from dxreport.study.model import Score


@dataclass
class Scale:
    """Turns values on which higher is more suspicious back into the user's own."""

    score: Score

    def own(self, value: float) -> float:
        return 0.0 - float(value) if self.score.lower_is_positive else float(value)

    @cached_property
    def _ascending(self) -> np.ndarray:
        return np.sort(self.score.values)

    def _next_below(self, value: float) -> float:
        """The greatest result or limit of detection below this value, or −∞ if there is none."""
        position = int(np.searchsorted(self._ascending, value))
        limits = [
            self.own(limit) for limit in self.score.censored.values() if self.own(limit) < value
        ]
        return max([float(self._ascending[position - 1]) if position else -math.inf, *limits])

    def _shortest(self, value: float) -> float:
        """The number with the fewest decimals that classifies everyone as this one does."""
        below = self._next_below(value)
        if not math.isfinite(value) or below == -math.inf:
            return value
        exact = Decimal(f"{value:.15g}")
        shorter = (
            exact.quantize(Decimal(1).scaleb(-places), ROUND_FLOOR)
            for places in range(-int(exact.as_tuple().exponent))
        )
        return next((float(number) for number in shorter if float(number) > below), value)

    def rule(self, value: float) -> str:
        """The rule by which this is the least suspicious value that counts as positive."""
        own, sign, show = (
            self.own(value),
            "<" if self.score.lower_is_positive else ">",
            self.score.notation.show,
        )
        measured = self.score.values[np.isfinite(self.score.values)] if value == math.inf else ()
        if len(measured):
            return f"{sign} {show(self.own(np.max(measured)))}"
        limit = self.score.censored.get(own)
        if limit is None:
            return f"{sign}= {show(self.own(self._shortest(value)))}"
        if value > self.own(limit):
            return f"{sign} {show(limit)}"
        return f"{sign}= ({'<' if own < limit else '>'}{show(limit)})"

    def curve(self, values: np.ndarray, heights: np.ndarray) -> Curve:
        """In the order of the user's values, without those that are no measurement."""
        order = slice(None, None, -1 if self.score.lower_is_positive else 1)
        finite = np.isfinite(values)
        return [self.own(value) for value in values[finite][order]], heights[finite][order].tolist()

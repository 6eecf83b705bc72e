"""This module decides how many decimal places a number gets, alone or in a column.

The `kind` of a measure, such as "percent" or "ratio", decides how it is rounded. A scaled number is
one in the units in which it is printed, as 86.3 for 0.863. Rounding is half up, and avoids carrying
a number onto a landmark that it does not reach: a bound such as 100%, or a value of no effect such
as a ratio of 1.
"""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from dxreport.analysis.known_measures import MEASURES
from dxreport.report import style
from dxreport.stats.estimate import Estimate

IN_PERCENT = ("percent", "risk", "points")  # the kinds that are multiplied by 100
NO_EFFECT = {"points": 0, "index": 0, "ratio": 1}  # by kind
MOST_PLACES = 10
MOST_ADDED_FOR_A_LIMIT = 1  # decimal places, so that a limit is not rounded to a landmark
MOST_ADDED_TO_A_COLUMN = 3  # decimal places, for the sake of one very small estimate
HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)  # with digits enough for the largest float


# Rounding one number


@lru_cache(maxsize=1024)  # Each number is tried at several places, and against each landmark.
def round_half_up(x: float, places: int) -> Decimal:
    """Return `x` rounded half up to this many decimal places."""
    # Twelve digits are taken first, so that 0.285 held as 0.28499… still rounds up.
    cleaned = Decimal(f"{x:.12g}") if abs(x) < 1e11 else Decimal(x)
    last_place = Decimal(1).scaleb(-places)
    return cleaned.quantize(last_place, context=HALF_UP)


def places_for(x: float, places: int, significant: int = 0, short_of: float | None = None) -> int:
    """Return the decimal places that give `x` at least these places and significant digits.

    If its size is less than `short_of`, more are added until it does not round up to that.
    """
    if x and significant:
        shortened = Context(significant, ROUND_HALF_UP).create_decimal(f"{x:.12g}")
        leading_power_of_ten = shortened.adjusted()
        places = max(places, significant - 1 - leading_power_of_ten)
    if short_of and abs(x) < short_of:
        while abs(round_half_up(x, places)) >= short_of and places < MOST_PLACES:
            places += 1
    return places


def to_printed_scale(kind: str, x: float) -> float:
    """Return a value in the units in which it is printed, cleared of floating-point noise."""
    if kind in ("index", "points") and abs(x) < 1e-14:
        x = 0  # This is what is left of a difference of equal numbers.
    if kind == "index" and abs(abs(x) - 1) < 1e-6:
        x = round(x)  # A fit leaves a correlation this close to its bound.
    return 100 * x if kind in IN_PERCENT else x


def usual_places(kind: str, size: float) -> int:
    """Return the decimal places that suit a number of this kind, whose scaled size is given."""
    if kind in IN_PERCENT:
        authors_choice = style.current().decimals
        if authors_choice is not None:
            return places_for(size, authors_choice, significant=1, short_of=100)
        is_nearly_all = 99.5 <= size < 100
        is_small_risk = kind == "risk" and size < 10
        places = 2 if is_nearly_all or is_small_risk else 1
        return places_for(size, places, significant=2, short_of=100)
    if kind == "index":
        return places_for(size, 2, significant=2, short_of=1)
    if kind == "ratio":
        significant = 3 if size >= 1 else 2
        return places_for(size, 0, significant, short_of=1)
    significant = {"people": 2, "number": 3}.get(kind, 0)
    return places_for(size, 0, significant)


def _landmarks(kind: str) -> tuple[int, ...]:
    """Return the bounds and the value of no effect for this kind of number, once it is scaled."""
    if kind in IN_PERCENT:
        return 0, 100, -100
    if kind == "index":
        return 0, 1, -1
    if kind == "ratio":
        return 0, 1
    return (0,)


def landmark_reached(kind: str, x: float, places: int) -> float | None:
    """Return the landmark that `x` would be rounded to although it is not there, or None."""
    if not math.isfinite(x):
        return None
    for landmark in _landmarks(kind):
        if round_half_up(x, places) == landmark and abs(x - landmark) > 1e-12 * abs(landmark):
            return landmark
    return None


# Choosing one precision for several numbers


def scaled_with_limits(kind: str, estimate: Estimate) -> list[float]:
    """Return an estimate and then its lower and upper limits, if it has any, all scaled."""
    limits = estimate.interval or ()
    return [to_printed_scale(kind, x) for x in (estimate.value, *limits)]


def shared_places(kind: str, numbers: Sequence[float]) -> int:
    """Return the decimal places for an estimate and its limits, given in that order and scaled.

    They are those that the estimate needs, and more if a limit would otherwise mislead.
    """
    estimate, *limits = numbers
    sizes = [abs(x) for x in numbers if math.isfinite(x) and x] or [1]
    if kind in IN_PERCENT and abs(estimate) in (0, 100):
        size = 50.0  # An estimate at a bound is rounded like an ordinary percentage.
    elif kind in ("percent", "ratio", "people"):
        size = sizes[0]
    else:
        size = max(sizes)
    places = usual_places(kind, size)

    if kind == "number" and limits:  # In the user's units, only the interval gives a scale.
        width = limits[-1] - limits[0]
        if 0 < width < math.inf:
            places = min(places_for(width, 0, significant=2), MOST_PLACES)

    # Near 100%, a limit needs no more places, since it is written as ">99.9".
    misleading = (0,) if kind in IN_PERCENT else (0, 1, -1)
    for _ in range(MOST_ADDED_FOR_A_LIMIT):
        if any(landmark_reached(kind, limit, places) in misleading for limit in limits):
            places += 1
    return places


def _fewest_places(kind: str, x: float) -> int:
    """Return the decimal places without which a scaled estimate would lose its meaning.

    So 99.97% needs two, even in a column beside 86.6%.
    """
    size = abs(x)
    # A difference near zero is no less clear for having few digits.
    if kind == "points":
        return places_for(size, 0, short_of=100)
    if kind == "index":
        return places_for(size, 0, short_of=1)
    if kind == "ratio":
        for_two_digits = places_for(size, 0, significant=2, short_of=1)
        for_one_digit = places_for(size, 0, significant=1)
        return max(min(for_two_digits, 2), for_one_digit)
    has_authors_choice = kind in IN_PERCENT and style.current().decimals is not None
    significant = 1 if has_authors_choice else 2
    return places_for(size, 0, significant, short_of=100)


def _suits_any_precision(kind: str, x: float) -> bool:
    """Tell whether a scaled estimate looks right at any precision, as 0, ∞ and 100% do."""
    return not math.isfinite(x) or x == 0 or (kind in IN_PERCENT and x == 100)


def _is_obscured_by_rounding(kind: str, limits: Sequence[float], places: int) -> bool:
    """Tell whether these decimal places would hide something of an interval's scaled limits.

    A limit that rounds to the value of no effect hides on which side of it the interval ends. Two
    limits that round to one number, as those of a high NPV can, hide its width.
    """
    if not limits:
        return False
    if kind in NO_EFFECT:
        landmarks = [landmark_reached(kind, limit, places) for limit in limits]
        if NO_EFFECT[kind] in landmarks:
            return True
    lower, upper = limits
    has_finite_width = lower < upper and math.isfinite(lower + upper)
    return has_finite_width and round_half_up(lower, places) == round_half_up(upper, places)


def column_places(measure: str, estimates: Sequence[Estimate]) -> int | None:
    """Return the one number of decimal places for a column of these estimates and their limits.

    Return None if each is to be written as it would be alone. That is so for counts, cut-offs and
    verdicts, which are not rounded, and if the column has only such values as 100%, with no limits.
    """
    kind = MEASURES[measure].kind
    if kind in ("count", "cutoff", "verdict"):
        return None
    # Each row is an estimate followed by its limits.
    rows = [scaled_with_limits(kind, estimate) for estimate in estimates]
    # A value such as 0 or 100% has a say in the precision only if all are such.
    deciding_rows = [row for row in rows if not _suits_any_precision(kind, row[0])]
    has_limits = any(len(row) > 1 for row in rows)
    if not deciding_rows and not has_limits:
        return None

    places_alone = [shared_places(kind, row) for row in deciding_rows or rows]
    if kind == "number":  # In the user's units, only the intervals give a scale.
        return max(places_alone)

    # Start from the coarsest row, and add what any estimate cannot do without.
    coarsest = min(places_alone)
    needed = 0
    for row, row_places in zip(deciding_rows, places_alone, strict=False):
        needed = max(needed, min(_fewest_places(kind, row[0]), row_places))
    places = max(coarsest, min(needed, coarsest + MOST_ADDED_TO_A_COLUMN))

    is_obscured = any(_is_obscured_by_rounding(kind, row[1:], places) for row in rows)
    if is_obscured and places < max(places_alone):
        return places + 1
    return places

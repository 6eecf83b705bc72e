"""This module writes numbers, estimates and whole sentences as the report prints them.

It is the one place where that is done, and `rounding` tells it how many decimals to give. `places`
always means a number of decimal places.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from dxreport.analysis.core.sentences import (
    LimitNearMargin,
    Multiple,
    PValue,
    Quote,
    QuotedLimits,
    QuotedMedian,
    Sentence,
    StatedNumber,
)
from dxreport.analysis.known_measures import MEASURES
from dxreport.report import style
from dxreport.report.rounding import (
    IN_PERCENT,
    MOST_PLACES,
    landmark_reached,
    places_for,
    round_half_up,
    scaled_with_limits,
    shared_places,
    to_printed_scale,
    usual_places,
)
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, NotEstimable, Value

NOT_ESTIMABLE = "not estimable"
MULTIPLES = {
    2: "twice",
    3: "three times",
    4: "four times",
    5: "five times",
    6: "six times",
    7: "seven times",
    8: "eight times",
    9: "nine times",
    10: "ten times",
}
MULTIPLE_TOLERANCE = 0.025  # A ratio within this share of one of those is put in words.
LEFT_TO_RIGHT_MARK = "\u200e"


# Writing bare numbers


def write_fixed(x: float, places: int, significant: int = 0, short_of: float | None = None) -> str:
    """Write `x` with at least these decimal places and significant digits, as in "−1,234.50".

    If its size is less than `short_of`, it gets more places rather than round up to that.
    """
    places = places_for(x, places, significant, short_of)
    rounded = round_half_up(x + 0.0, places)
    if not rounded:
        rounded = abs(rounded)  # Zero has no sign.
    return f"{rounded:,f}".replace("-", "−")


def _write_scaled(kind: str, x: float, places: int) -> str:
    """Write a scaled number without its unit, as ">99.9" or "<0.1" if it would round to a bound."""
    if math.isinf(x):
        return "∞" if x > 0 else "−∞"
    landmark = landmark_reached(kind, x, places)
    if kind in IN_PERCENT and landmark == 100:
        return ">" + write_fixed(100 - 10.0**-places, places)
    if kind in ("percent", "ratio") and landmark == 0:
        return "<" + write_fixed(10.0**-places, places)
    return write_fixed(x, places)


def _with_unit(kind: str, text: str) -> str:
    """Return a written number with a percent sign after it, if its kind takes one."""
    if kind in ("percent", "risk") and "∞" not in text:
        return f"{text}%"
    return text


def write_number(measure: str, x: float) -> str:
    """Write one value of a measure with its unit, never rounded up to a bound it does not reach."""
    kind = MEASURES[measure].kind
    if kind == "cutoff" and math.isfinite(x):
        return f"{x:.15g}".replace("-", "−")
    x = to_printed_scale(kind, x)
    needs_no_decimals = math.isinf(x) or (kind in IN_PERCENT and abs(x) in (0, 100))
    places = 0 if needs_no_decimals else usual_places(kind, abs(x))
    return _with_unit(kind, _write_scaled(kind, x, places))


def write_unrounded(x: float) -> str:
    """Write a number that needs no rounding, such as a tick or one that the authors gave."""
    # Ten digits leave out floating-point noise, and adding zero takes the sign off −0.
    cleaned = Decimal(f"{x + 0.0:.10g}")
    return f"{cleaned:,f}".replace("-", "−")


def write_percentage(share: float) -> str:
    """Write a share that the authors gave as a percentage.

    It is given in full, unless it is like 1 in 7.5, whose digits never end.
    """
    digits = f"{share:.10g}".lstrip("0.")
    if len(digits) < 9:
        return f"{write_unrounded(100 * share)}%"
    return write_number("prevalence", share)


def write_as_stated(measure: str, x: float) -> str:
    """Write a value that the authors gave for a measure, such as a target, as they gave it."""
    kind = MEASURES[measure].kind
    if kind == "points":
        return with_points(write_percentage(x).removesuffix("%"))
    return write_percentage(x) if kind == "percent" else write_unrounded(x)


def with_points(number: str) -> str:
    """Return a written difference of percentages with its unit, as in "4.3 points"."""
    return f"{number} point" if number.lstrip("−") == "1" else f"{number} points"


def _write_limit_near_margin(part: LimitNearMargin) -> str:
    """Write a limit with the decimals that it takes to keep it on its own side of a bound."""
    kind = MEASURES[part.measure].kind
    limit = to_printed_scale(kind, part.limit)
    bound = round_half_up(to_printed_scale(kind, part.bound), MOST_PLACES)
    side = round_half_up(limit, MOST_PLACES).compare(bound)
    places = usual_places(kind, abs(limit))
    while round_half_up(limit, places).compare(bound) != side and places < MOST_PLACES:
        places += 1
    return write_fixed(limit, places)


def write_distinct_percentages(shares: Sequence[float]) -> list[str]:
    """Write the shares as percentages, with as many digits as it takes for no two to be alike."""
    texts = [write_number("prevalence", share) for share in shares]
    for significant in range(3, 10):
        if len(set(texts)) == len(texts):
            break
        texts = [write_fixed(100 * share, 0, significant, short_of=100) + "%" for share in shares]
    return texts


def write_p_value(p: float) -> str:
    """Write a p-value with its letter, as in "p = 0.032" or "p < 0.001"."""
    if p < 0.001:
        return "p < 0.001"
    if p > 0.99:
        return "p > 0.99"
    places = 3 if p < 0.1 else 2
    return f"p = {write_fixed(p, places)}"


# Writing estimates


def _write_with_limits(measure: str, estimate: Estimate, places: int | None) -> list[str]:
    """Write an estimate and then any limits, all with the same decimal places and with no unit."""
    kind = MEASURES[measure].kind
    numbers = scaled_with_limits(kind, estimate)
    if places is None:
        places = shared_places(kind, numbers)
    return [_write_scaled(kind, x, places) for x in numbers]


def _write_verdict(measure: str, value: Estimate) -> str:
    """Say whether non-inferiority was shown, or whether a criterion was met.

    The limits of a criterion's verdict are the verdicts at the two limits of the estimates.
    """
    if measure == "noninferior":
        return "shown" if value.value else "not shown"
    if value.lower != value.upper:
        return "inconclusive"
    outcome = "met" if value.value else "not met"
    return outcome if value.interval else f"{outcome} (estimates only)"


def write_estimate(measure: str, value: Value, places: int | None = None) -> str:
    """Write an estimate with its unit and without its interval, or say that it is not estimable.

    It gets the `places` of its column or, if those are None, the ones that suit it and its limits.
    """
    kind = MEASURES[measure].kind
    if isinstance(value, NotEstimable):
        return NOT_ESTIMABLE
    if kind == "verdict":
        return _write_verdict(measure, value)
    if value.interval or places is not None:
        estimate, *_ = _write_with_limits(measure, value, places)
        return _with_unit(kind, estimate)
    return write_number(measure, value.value)


def write_interval(measure: str, value: Value, places: int | None = None) -> str:
    """Write an estimate's limits, as in "78.2 to 96.7", or return "" if it has none."""
    if not isinstance(value, Estimate) or value.interval is None:
        return ""
    if MEASURES[measure].kind == "verdict":
        return ""
    _, lower, upper = _write_with_limits(measure, value, places)
    return f"{lower} to {upper}"


def write_range(measure: str, value: Estimate, places: int | None = None) -> str:
    """Write a range that is held as an estimate's limits, or return "" if its ends round alike."""
    _, lowest, highest = _write_with_limits(measure, value, places)
    return "" if lowest == highest else f"{lowest} to {highest}"


def write_fraction(value: Value) -> str:
    """Write the n/N of an observed proportion, or return "" for any other result."""
    if not isinstance(value, Estimate) or value.fraction is None:
        return ""
    part, whole = value.fraction
    slash = " / " if whole >= 10**7 else "/"  # The spaces let a very long one break.
    return f"{part:,}{slash}{whole:,}"


def write_with_interval(measure: str, value: Value, with_fraction: bool = False) -> str:
    """Write an estimate with its interval and, if asked, its n/N: "90.0% (45/50; 78.2 to 96.7)"."""
    details = [write_interval(measure, value)]
    if with_fraction:
        details.insert(0, write_fraction(value))
    in_brackets = "; ".join(detail for detail in details if detail)
    estimate = write_estimate(measure, value)
    return f"{estimate} ({in_brackets})" if in_brackets else estimate


# Writing words and sentences


def join(items: Sequence[str]) -> str:
    """Write the items as a list in words, such as "A, B and C"."""
    if not items:
        return ""
    all_but_last = ", ".join(items[:-1])
    return " and ".join(part for part in (all_but_last, items[-1]) if part)


def write_count(n: int, word: str) -> str:
    """Write a count with its noun, as in "1 study" or "12 studies".

    The words "person" and "population" are replaced by whatever the study calls them.
    """
    nouns = style.current()
    if word == "person":
        noun = nouns.person if n == 1 else nouns.people
    elif word == "population":
        noun = nouns.population if n == 1 else nouns.populations
    elif n == 1:
        noun = word
    else:
        noun = re.sub("y$", "ie", word) + "s"
    return f"{n:,} {noun}"


def write_range_of_people(least: int, most: int) -> str:
    """Write a range of people, as in "220 to 1,000 people", or one number if the ends are equal."""
    upper_end = write_count(most, "person")
    return f"{least:,} to {upper_end}" if least < most else upper_end


def _write_multiple(ratio: float) -> str:
    """Write a ratio as "twice" or "three times" if it is nearly whole, or else as "3.6 times"."""
    whole = round(ratio)
    if whole in MULTIPLES and abs(ratio / whole - 1) < MULTIPLE_TOLERANCE:
        return MULTIPLES[whole]
    significant = 3 if ratio < 1.5 else 2
    return f"{write_fixed(ratio, 0, significant)} times"


def _end_right_to_left(label: str) -> str:
    """Return the label, followed by a left-to-right mark if it has any right-to-left letters.

    Such a name would otherwise draw the numbers after it into its own direction.
    """
    is_right_to_left = any(unicodedata.bidirectional(char) in ("R", "AL") for char in label)
    return label + LEFT_TO_RIGHT_MARK if is_right_to_left else label


def _write_quote(quote: Quote | QuotedLimits | QuotedMedian) -> str:
    """Write as much of a result as a sentence quotes: its estimate, its limits, or both."""
    if isinstance(quote, QuotedLimits):
        kind = MEASURES[quote.measure].kind
        limits = write_interval(quote.measure, quote.value).split(" to ")
        return " to ".join(_with_unit(kind, limit) for limit in limits)
    if isinstance(quote, QuotedMedian):
        ends = write_range(quote.measure, quote.value)
        median = write_estimate(quote.measure, quote.value)
        return f"{median} (range {ends})" if ends else median
    if quote.interval:
        return write_with_interval(quote.measure, quote.value, quote.fraction)
    return write_estimate(quote.measure, quote.value)


def _write_part(part: Any) -> str:
    """Write a sentence, or any of the values that can fill one of its fields."""
    if isinstance(part, Sentence):
        fields = {name: _write_part(value) for name, value in part.values.items()}
        return part.template.format_map(style.nouns() | fields)
    if isinstance(part, Quote | QuotedLimits | QuotedMedian):
        return _write_quote(part)
    if isinstance(part, StatedNumber):
        return write_as_stated(part.measure, part.number)
    if isinstance(part, LimitNearMargin):
        return _write_limit_near_margin(part)
    if isinstance(part, PValue):
        return write_p_value(part.test.p_value or 0)
    if isinstance(part, Multiple):
        return _write_multiple(part.ratio)
    if isinstance(part, list):
        return join([_write_part(item) for item in part])
    if isinstance(part, int):
        return f"{part:,}"
    return _end_right_to_left(format(part))


def write_sentence(source: Sentence) -> str:
    """Write a sentence out, with its numbers rounded and the study's nouns filled in.

    An opening "the" takes a capital. A label never does, since it is shown as it was typed.
    """
    return re.sub(r"^the ", "The ", _write_part(source))


# Natural frequencies


def people_base(prevalence: float) -> int:
    """Return how many people to imagine: 1,000, or the first power of ten that holds ten cases."""
    if prevalence > 0:
        # The small allowance keeps noise from adding a power where there are exactly ten cases.
        power = math.ceil(math.log10(10 / prevalence) - 1e-9)
        return int(10 ** max(3, power))
    return 1000


def write_natural_frequencies(cells: Cells, base: int) -> list[str]:
    """Write how many of `base` people are true positive, false positive, false and true negative.

    The numbers are whole, and add up to the rounded numbers of cases and of non-cases. A cell that
    is not empty but rounds to nobody is written as "<1".
    """
    exact = [float(cell / cells.n * base) for cell in cells.as_tuple()]
    cases = int(round_half_up(float(cells.prevalence * base), 0))
    noncases = base - cases
    tp = int(round_half_up(exact[0], 0))
    fp = min(int(round_half_up(exact[1], 0)), noncases)
    counts = [tp, fp, cases - tp, noncases - fp]

    texts = []
    for exact_count, count in zip(exact, counts, strict=True):
        is_lost_in_rounding = count == 0 and exact_count > 1e-9
        texts.append("<1" if is_lost_in_rounding else f"{count:,}")
    return texts

"""The one place where numbers are rounded and put into words."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from typing import Any

from dxreport.analysis.core.sentences import (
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
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, NotEstimable, Value

NOT_ESTIMABLE = "not estimable"
MULTIPLES = dict(
    enumerate(
        [
            "twice",
            *(
                f"{n} times"
                for n in ("three", "four", "five", "six", "seven", "eight", "nine", "ten")
            ),
        ],
        2,
    )
)
IN_PERCENT = ("percent", "risk", "points")
MOST_PLACES, MOST_ADDED = 10, 1  # decimals in all, and added for the sake of a limit
MOST_ADDED_TO_A_COLUMN = 3  # decimals, for the sake of one very small estimate
HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)


@lru_cache(maxsize=1024)  # each number is tried at several places, and against each bound
def _rounded(x: float, places: int) -> Decimal:
    # Twelve digits first, so that 0.285 held as 0.28499… still rounds up.
    return Decimal(f"{x:.12g}" if abs(x) < 1e11 else x).quantize(
        Decimal(1).scaleb(-places), context=HALF_UP
    )


def _places_for(x: float, places: int, significant: int = 0, short_of: float | None = None) -> int:
    """At least these decimals and significant digits, and more rather than round up to `short_of`."""
    if x and significant:
        places = max(
            places,
            significant
            - 1
            - Context(significant, ROUND_HALF_UP).create_decimal(f"{x:.12g}").adjusted(),
        )
    while (
        short_of
        and abs(x) < short_of
        and abs(_rounded(x, places)) >= short_of
        and places < MOST_PLACES
    ):
        places += 1
    return places


def fixed(x: float, places: int, significant: int = 0, short_of: float | None = None) -> str:
    rounded = _rounded(x + 0.0, _places_for(x, places, significant, short_of))
    return f"{rounded if rounded else abs(rounded):,f}".replace("-", "−")


def _scaled(kind: str, x: float) -> float:
    x = (
        0 if kind in ("index", "points") and abs(x) < 1e-14 else x
    )  # what is left of a difference of equal numbers
    x = (
        round(x) if kind == "index" and abs(abs(x) - 1) < 1e-6 else x
    )  # as a fit leaves a correlation at its bound
    return 100 * x if kind in IN_PERCENT else x


def _places(kind: str, size: float) -> int:
    """The decimals that suit a number of this kind and size."""
    if kind in IN_PERCENT and (chosen := style.current().decimals) is not None:
        return _places_for(size, chosen, 1, short_of=100)
    if kind in IN_PERCENT:
        return _places_for(
            size, 2 if 99.5 <= size < 100 or (kind == "risk" and size < 10) else 1, 2, short_of=100
        )
    if kind == "index":
        return _places_for(size, 2, 2, short_of=1)
    if kind == "ratio":
        return _places_for(size, 0, 3 if size >= 1 else 2, short_of=1)
    return _places_for(size, 0, {"people": 2, "number": 3}.get(kind, 0))


def _landmark_reached(kind: str, x: float, places: int) -> float | None:
    """A bound, or a value of no effect, that this number would be rounded to although it is not there."""
    landmarks = (
        (0, 100, -100)
        if kind in IN_PERCENT
        else {"index": (0, 1, -1), "ratio": (0, 1)}.get(kind, (0,))
    )
    reached = (
        mark
        for mark in landmarks
        if _rounded(x, places) == mark and abs(x - mark) > 1e-12 * abs(mark)
    )
    return next(reached, None) if math.isfinite(x) else None


def _text(kind: str, x: float, places: int) -> str:
    if math.isinf(x):
        return "∞" if x > 0 else "−∞"
    if (mark := _landmark_reached(kind, x, places)) is None:
        return fixed(x, places)
    if kind in IN_PERCENT and mark == 100:
        return ">" + fixed(100 - 10.0**-places, places)
    if kind in ("percent", "ratio") and mark == 0:
        return "<" + fixed(10.0**-places, places)
    return fixed(x, places)


def _shared_places(kind: str, numbers: Sequence[float]) -> int:
    """For an estimate and then its limits: those that the estimate needs, and more if a limit would mislead."""
    sizes = [abs(x) for x in numbers if math.isfinite(x) and x] or [1]
    at_a_bound = kind in IN_PERCENT and abs(numbers[0]) in (0, 100)
    places = _places(
        kind,
        50 if at_a_bound else sizes[0] if kind in ("percent", "ratio", "people") else max(sizes),
    )
    if (
        kind == "number"
        and 0 < (width := numbers[-1] - numbers[min(1, len(numbers) - 1)]) < math.inf
    ):
        places = min(
            _places_for(width, 0, 2), MOST_PLACES
        )  # in the user's units, only the interval gives a scale
    most = places + MOST_ADDED
    misleading = (
        (0,) if kind in IN_PERCENT else (0, 1, -1)
    )  # near 100%, a limit is written as ">99.9"
    while places < most and any(
        _landmark_reached(kind, x, places) in misleading for x in numbers[1:]
    ):
        places += 1
    return places


def _fewest_places(kind: str, x: float) -> int:
    """Give the decimals without which an estimate would lose its meaning, as 99.97% would beside 86.6%."""
    if kind in ("points", "index"):  # a difference near zero is no less clear for having few digits
        return _places_for(abs(x), 0, short_of=100 if kind == "points" else 1)
    if kind == "ratio":
        return max(min(_places_for(abs(x), 0, 2, short_of=1), 2), _places_for(abs(x), 0, 1))
    significant = 1 if kind in IN_PERCENT and style.current().decimals is not None else 2
    return _places_for(abs(x), 0, significant, short_of=100)


def column_places(measure: str, estimates: Sequence[Estimate]) -> int | None:
    """Choose the one precision of a column. There is none for counts, cut-offs and verdicts, which are not rounded."""
    kind = MEASURES[measure].kind
    if kind in ("count", "cutoff", "verdict"):
        return None
    rows = [[_scaled(kind, x) for x in (each.value, *(each.interval or ()))] for each in estimates]
    # A value such as 0 or 100% looks right at any precision, so it has a say only if all are such.
    voters = [
        row
        for row in rows
        if math.isfinite(row[0]) and row[0] and (kind not in IN_PERCENT or row[0] != 100)
    ]
    if not voters and all(len(row) == 1 for row in rows):  # or there are none
        return None
    own = [_shared_places(kind, row) for row in voters or rows]
    if kind == "number":  # in the user's units, only the intervals give a scale
        return max(own)
    needed = max(
        (min(_fewest_places(kind, row[0]), its) for row, its in zip(voters, own, strict=False)),
        default=0,
    )
    places = max(min(own), min(needed, min(own) + MOST_ADDED_TO_A_COLUMN))
    # A limit that rounds to the value of no effect would hide on which side of it the interval ends.
    no_effect = {"points": 0, "index": 0, "ratio": 1}.get(kind)
    reached = {_landmark_reached(kind, limit, places) for row in rows for limit in row[1:]} - {None}
    is_hidden = no_effect in reached
    # So would an interval whose two limits round to one number, as those of a high NPV can.
    bounded = [
        row for row in rows if row[1:] and row[1] < row[2] and math.isfinite(row[1] + row[2])
    ]
    is_hidden |= any(_rounded(row[1], places) == _rounded(row[2], places) for row in bounded)
    return places + 1 if is_hidden and places < max(own) else places


def _unit(kind: str, text: str) -> str:
    return f"{text}%" if kind in ("percent", "risk") and "∞" not in text else text


def number(measure: str, x: float) -> str:
    """Rounded as suits the measure, and never up to a bound that it does not reach."""
    kind = MEASURES[measure].kind
    if kind == "cutoff" and math.isfinite(x):
        return f"{x:.15g}".replace("-", "−")
    x = _scaled(kind, x)
    is_whole = math.isinf(x) or (kind in IN_PERCENT and abs(x) in (0, 100))
    return _unit(kind, _text(kind, x, 0 if is_whole else _places(kind, abs(x))))


def _alike(measure: str, estimate: Estimate, places: int | None) -> list[str]:
    """An estimate and its limits, with the same decimals and no unit."""
    kind = MEASURES[measure].kind
    numbers = [_scaled(kind, x) for x in (estimate.value, *(estimate.interval or ()))]
    places = _shared_places(kind, numbers) if places is None else places
    return [_text(kind, x, places) for x in numbers]


def plain(x: float) -> str:
    """A number that needs no rounding, such as a tick on an axis or one that the authors gave."""
    return f"{Decimal(f'{x + 0.0:.10g}'):,f}".replace("-", "−")


def percent(share: float) -> str:
    """A share that the authors gave, in full unless it never ends, as 1 in 7.5 does."""
    return (
        f"{plain(100 * share)}%"
        if len(f"{share:.10g}".lstrip("0.")) < 9
        else number("prevalence", share)
    )


def stated(measure: str, x: float) -> str:
    """A target that the authors gave, which is never rounded."""
    return percent(x) if MEASURES[measure].kind == "percent" else plain(x)


def told_apart(shares: Sequence[float]) -> list[str]:
    """Percentages with as many digits as it takes for no two to be alike."""
    texts, digits = [number("prevalence", share) for share in shares], 3
    while len(set(texts)) < len(texts) and digits < 10:
        texts, digits = (
            [fixed(100 * share, 0, digits, short_of=100) + "%" for share in shares],
            digits + 1,
        )
    return texts


def verdict(value: Value) -> str:
    if isinstance(value, NotEstimable):
        return NOT_ESTIMABLE
    if value.lower != value.upper:
        return "inconclusive"
    outcome = "met" if value.value else "not met"
    return outcome if value.interval else f"{outcome} (estimates only)"


def point(measure: str, value: Value, places: int | None = None) -> str:
    """Give an estimate with the decimals of its column or, without those, with the ones that suit it."""
    kind = MEASURES[measure].kind
    if isinstance(value, NotEstimable) or kind == "verdict":
        return verdict(value)
    if value.interval or places is not None:
        return _unit(kind, _alike(measure, value, places)[0])
    return number(measure, value.value)


def interval(measure: str, value: Value, places: int | None = None) -> str:
    """Such as "78.2 to 96.7", or nothing where there is none."""
    if (
        not isinstance(value, Estimate)
        or value.interval is None
        or MEASURES[measure].kind == "verdict"
    ):
        return ""
    return " to ".join(_alike(measure, value, places)[1:])


def span(measure: str, value: Estimate, places: int | None = None) -> str:
    """Give a range that is held as limits, or nothing if its ends round to the same number."""
    lowest, highest = _alike(measure, value, places)[1:]
    return "" if lowest == highest else f"{lowest} to {highest}"


def fraction(value: Value) -> str:
    """n/N, or nothing where it is no observed proportion. A very long one may break."""
    if not isinstance(value, Estimate) or value.fraction is None:
        return ""
    part, whole = value.fraction
    return f"{part:,}{' / ' if whole >= 10**7 else '/'}{whole:,}"


def with_interval(measure: str, value: Value, with_fraction: bool = False) -> str:
    inside = "; ".join(
        filter(None, [fraction(value) if with_fraction else "", interval(measure, value)])
    )
    return f"{point(measure, value)} ({inside})" if inside else point(measure, value)


def p_value(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    return "p > 0.99" if p > 0.99 else f"p = {fixed(p, 3 if p < 0.1 else 2)}"


def join(items: Sequence[str]) -> str:
    """Such as "A, B and C"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def plural(n: int, word: str) -> str:
    """A "person" and a "population" are whatever the study calls them."""
    own = style.current()
    renamed = {"person": (own.person, own.people), "population": (own.population, own.populations)}
    one, many = renamed.get(word) or (word, re.sub("y$", "ie", word) + "s")
    return f"{n:,} {one if n == 1 else many}"


def people_between(least: int, most: int) -> str:
    """Such as "220 to 1,000 people"."""
    return f"{least:,} to {plural(most, 'person')}" if least < most else plural(most, "person")


def _multiple(ratio: float) -> str:
    whole = round(ratio)
    if whole in MULTIPLES and abs(ratio / whole - 1) < 0.025:
        return MULTIPLES[whole]
    return f"{fixed(ratio, 0, 3 if ratio < 1.5 else 2)} times"


def _isolated(label: str) -> str:
    """A right-to-left name would otherwise draw the numbers after it into its own direction."""
    right_to_left = any(unicodedata.bidirectional(char) in ("R", "AL") for char in label)
    return f"{label}\u200e" if right_to_left else label


def _words(value: Any) -> str:
    if isinstance(value, Sentence):
        return value.template.format_map(
            style.nouns() | {name: _words(part) for name, part in value.values.items()}
        )
    if isinstance(value, Quote):
        return with_interval(*value[:2], value.fraction) if value.interval else point(*value[:2])
    if isinstance(value, QuotedLimits):
        kind, limits = MEASURES[value.measure].kind, interval(*value).split(" to ")
        return " to ".join(_unit(kind, limit) for limit in limits)
    if isinstance(value, QuotedMedian):
        ends = span(*value)
        return f"{point(*value)} (range {ends})" if ends else point(*value)
    if isinstance(value, StatedNumber):
        return stated(*value)
    if isinstance(value, PValue):
        return p_value(value.test.p_value or 0)
    if isinstance(value, Multiple):
        return _multiple(value.ratio)
    if isinstance(value, list):
        return join([_words(item) for item in value])
    return f"{value:,}" if isinstance(value, int) else _isolated(format(value))


def sentence(said: Sentence) -> str:
    """An opening "the" takes a capital. A label never does, since it is shown as typed."""
    text = _words(said)
    return re.sub(r"^the ", "The ", text)


def people_base(prevalence: float) -> int:
    """1,000 people, or as many more as it takes to hold ten cases."""
    return (
        int(10 ** max(3, math.ceil(math.log10(10 / prevalence) - 1e-9))) if prevalence > 0 else 1000
    )


def per_people(cells: Cells, base: int) -> list[str]:
    """Whole people in each cell, which add up to the rounded numbers of cases and of non-cases."""
    exact = [float(part / cells.n * base) for part in cells.as_tuple()]
    tp, fp, cases = (
        int(_rounded(part, 0)) for part in (*exact[:2], float(cells.prevalence * base))
    )
    fp = min(fp, base - cases)
    whole = [tp, fp, cases - tp, base - cases - fp]
    return [
        "<1" if part > 1e-9 and not count else f"{count:,}"
        for part, count in zip(exact, whole, strict=True)
    ]

"""The one place where numbers are rounded and put into words."""

import math
import unicodedata
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from dxreport.analysis.core.sentences import Multiple, PValue, Quote, Sentence, Span, Stated
from dxreport.analysis.run import MEASURES
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, NotEstimable, Value

NOT_ESTIMABLE = "not estimable"
MULTIPLES = dict(
    enumerate(["twice", *(f"{n} times" for n in ("three", "four", "five", "six", "seven", "eight", "nine", "ten"))], 2)
)
HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)


def _rounded(x: float, places: int) -> Decimal:
    # Twelve digits first, so that 0.285 held as 0.28499… still rounds up.
    return Decimal(f"{x:.12g}" if abs(x) < 1e11 else x).quantize(Decimal(1).scaleb(-places), context=HALF_UP)


def fixed(x: float, places: int, significant: int = 0, short_of: float | None = None) -> str:
    """At least these decimals and significant digits, and more rather than round up to `short_of`."""
    if x and significant:
        places = max(
            places, significant - 1 - Context(significant, ROUND_HALF_UP).create_decimal(f"{x:.12g}").adjusted()
        )
    while short_of and abs(x) < short_of and abs(_rounded(x, places)) >= short_of:
        if places >= 10:
            return ("<−" if x < 0 else ">") + f"{short_of - 1e-10:.10f}"
        places += 1
    return f"{_rounded(x + 0.0, places):,f}".replace("-", "−")


def number(measure: str, x: float) -> str:
    """Rounded as suits the measure, and never up to a bound that it does not reach."""
    kind = MEASURES[measure].kind
    x = 0 if kind in ("index", "points") and abs(x) < 1e-14 else x  # what is left of a difference of equal numbers
    if math.isinf(x):
        return "∞" if x > 0 else "−∞"
    if kind in ("percent", "risk", "points"):
        size = abs(100 * x)
        places = 2 if size >= 99.5 or (kind == "risk" and size < 10) else 1
        text = fixed(100 * x, 0 if size in (0, 100) else places, 2, short_of=100)
        return text if kind == "points" else f"{text}%"
    if kind == "index":
        return fixed(x, 2, 2, short_of=1)
    if kind == "ratio":
        return fixed(x, 0, 3 if abs(x) >= 1 else 2, short_of=1)
    if kind == "people":
        return fixed(x, 0, 2)
    if kind == "cutoff":
        return f"{x:.15g}".replace("-", "−")
    return fixed(x, 0, 3 if kind == "number" else 0)


def plain(x: float) -> str:
    """A number that needs no rounding, such as a tick on an axis or one that the authors gave."""
    return f"{Decimal(f'{x + 0.0:.10g}'):,f}".replace("-", "−")


def percent(share: float) -> str:
    """A share that the authors gave, in full unless it never ends, as 1 in 7.5 does."""
    return f"{plain(100 * share)}%" if len(f"{share:.10g}".lstrip("0.")) < 9 else number("prevalence", share)


def stated(measure: str, x: float) -> str:
    """A target that the authors gave, which is never rounded."""
    return percent(x) if MEASURES[measure].kind == "percent" else plain(x)


def told_apart(shares: Sequence[float]) -> list[str]:
    """Percentages with as many digits as it takes for no two to be alike."""
    texts, digits = [number("prevalence", share) for share in shares], 3
    while len(set(texts)) < len(texts) and digits < 10:
        texts, digits = [fixed(100 * share, 0, digits, short_of=100) + "%" for share in shares], digits + 1
    return texts


def verdict(value: Value) -> str:
    if isinstance(value, NotEstimable):
        return NOT_ESTIMABLE
    if value.lower != value.upper:
        return "inconclusive"
    outcome = "met" if value.value else "not met"
    return outcome if value.interval else f"{outcome} (estimates only)"


def point(measure: str, value: Value) -> str:
    if isinstance(value, NotEstimable) or MEASURES[measure].kind == "verdict":
        return verdict(value)
    return number(measure, value.value)


def interval(measure: str, value: Value) -> str:
    """Such as "78.2 to 96.7", or nothing where there is none."""
    if not isinstance(value, Estimate) or value.interval is None or MEASURES[measure].kind == "verdict":
        return ""
    if MEASURES[measure].kind == "number" and (size := max(map(abs, value.interval))):
        places = max(2 - math.floor(math.log10(size)), 0)  # a limit near zero needs no more decimals than the other
        return " to ".join(fixed(float(_rounded(limit, places)), places) for limit in value.interval)
    if MEASURES[measure].kind == "percent" and value.interval[0] >= 0.9 and 0.995 <= value.interval[1] < 0.99995:
        return " to ".join(fixed(100 * limit, 2) for limit in value.interval)  # both with the decimals that one needs
    return " to ".join(number(measure, limit).removesuffix("%") for limit in value.interval)


def with_interval(measure: str, value: Value) -> str:
    limits = interval(measure, value)
    return f"{point(measure, value)} ({limits})" if limits else point(measure, value)


def p_value(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    return "p > 0.99" if p > 0.99 else f"p = {fixed(p, 3 if p < 0.1 else 2)}"


def join(items: Sequence[str]) -> str:
    """Such as "A, B and C"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def plural(n: int, word: str) -> str:
    many = "people" if word == "person" else word + "s"
    return f"{n:,} {word if n == 1 else many}"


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
        return value.template.format_map({name: _words(part) for name, part in value.values.items()})
    if isinstance(value, Quote):
        return (with_interval if value.interval else point)(value.measure, value.value)
    if isinstance(value, Span) and isinstance(value.value, Estimate):
        return " to ".join(number(value.measure, limit) for limit in value.value.interval or ())
    if isinstance(value, Stated):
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
    return "T" + text[1:] if text.startswith("the ") else text


def people_base(prevalence: float) -> int:
    """1,000 people, or as many more as it takes to hold ten cases."""
    return int(10 ** max(3, math.ceil(math.log10(10 / prevalence) - 1e-9))) if prevalence > 0 else 1000


def per_people(cells: Cells, base: int) -> list[str]:
    """Whole people in each cell. The largest takes up the rounding, so that they add up to the base."""
    exact = [float(part / cells.n * base) for part in cells.as_tuple()]
    whole = [int(_rounded(part, 0)) for part in exact]
    whole[exact.index(max(exact))] += base - sum(whole)
    return ["<1" if part > 1e-9 and not count else f"{count:,}" for part, count in zip(exact, whole, strict=True)]

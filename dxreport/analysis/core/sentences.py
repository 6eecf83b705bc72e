"""Sentences that hold estimates, not text, so that the report alone decides how numbers are rounded."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dxreport.stats.estimate import Estimate, Value

MOST_NAMED = 3  # in a caution or a verdict; more than this are only counted
NOUNS = ("people", "person", "populations", "population")


class Quote(NamedTuple):
    """A number in a sentence. `measure` decides its rounding."""

    measure: str
    value: Value
    interval: bool = False
    fraction: bool = False  # whether n/N stands before the interval


class Span(NamedTuple):
    """The limits of an estimate in a sentence, without the estimate."""

    measure: str
    value: Value


class Spread(NamedTuple):
    """A median with its range, which is held as the limits."""

    measure: str
    value: Estimate


class Stated(NamedTuple):
    """A number that the authors gave, which a sentence repeats in full."""

    measure: str
    number: float


class Multiple(NamedTuple):
    """A ratio said in words: "twice", "three times", "3.6 times"."""

    ratio: float


class PValue(NamedTuple):
    """Such as "p = 0.03"."""

    measure: str
    test: Estimate


class Citation(NamedTuple):
    """A work that is cited. Whatever cites it brings it into the list of references."""

    authors: str
    year: int
    reference: str

    def __format__(self, form: str) -> str:
        """As "Tango 1998", or with {:narrative} as "Tango (1998)"."""
        return (
            f"{self.authors} ({self.year})"
            if form == "narrative"
            else f"{self.authors} {self.year}"
        )


class Sentence(NamedTuple):
    """`values` fill the template's {fields}: text, a count, one of the classes above, a Sentence, or a list.

    Those in NOUNS need no value: the report fills in the study's own words.
    """

    code: str
    template: str
    values: dict[str, Any]

    def parts(self) -> list[Any]:
        """The values that it shows, at any depth."""
        found = []
        for name, value in self.values.items():
            if f"{{{name}}}" in self.template:
                for item in value if isinstance(value, list) else [value]:
                    found += item.parts() if isinstance(item, Sentence) else [item]
        return found


class Ranked(NamedTuple):
    """A caution or a candidate finding. The lower its rank, the earlier it stands."""

    rank: int
    sentence: Sentence


class Caution(NamedTuple):
    """A kind of limitation, as the authors would state it. Its template says {where} it applies.

    Ranks from 100 say that numbers may mislead; from 200, that they rest on an assumption; from 300, that they are
    imprecise; and from 400, details.
    """

    rank: int
    code: str
    template: str
    advice: str = ""  # what its author can do, which only the terminal says

    def about(self, where: "Sequence[str] | Sentence", **details: Any) -> list[Ranked]:
        """The caution, or nothing if it applies nowhere."""
        values = {"where": where, "advice": self.advice} | details
        return [Ranked(self.rank, Sentence(self.code, self.template, values))] if where else []


def said(template: str, source: Mapping[str, Value] | None = None, **values: Any) -> list[Sentence]:
    """{name} quotes a measure in `source`, {name_ci} adds its interval, and {name_full} its n/N too.

    There is no sentence if one of them is not estimable.
    """
    for field in re.findall(r"{(\w+)}", template):
        name = field.removesuffix("_ci").removesuffix("_full")
        if field not in (*values, *NOUNS):
            if not isinstance(value := (source or {}).get(name), Estimate):
                return []
            values[field] = Quote(name, value, field != name, field.endswith("_full"))
    return [Sentence("", template, values)]


def offered(rank: int, code: str, sentences: Sequence[Sentence]) -> list[Ranked]:
    """As candidates for page one."""
    return [Ranked(rank, sentence._replace(code=code)) for sentence in sentences]


def finding(
    rank: int, code: str, template: str, source: Mapping[str, Value] | None = None, **values: Any
) -> list[Ranked]:
    return offered(rank, code, said(template, source, **values))


def in_turn(sentences: Sequence[Sentence], separator: str = " ") -> Sentence:
    """One after another, without the "and" that a list is given."""
    parts = {f"part{position}": sentence for position, sentence in enumerate(sentences)}
    return Sentence("", separator.join(f"{{{name}}}" for name in parts), parts)


def named_or_counted(names: list[str], noun: str) -> list[str] | str:
    """A few names, or else such as "14 tables"."""
    return names if len(names) <= MOST_NAMED else f"{len(names):,} {noun}"

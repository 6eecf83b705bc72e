"""Sentences that hold estimates, not text, so that the report alone decides how numbers are rounded."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dxreport.stats.estimate import Estimate, Value

MOST_NAMED = 3  # in a caution or a verdict; more than this are only counted


class Quote(NamedTuple):
    """A number in a sentence. `measure` decides its rounding."""

    measure: str
    value: Value
    interval: bool = False


class Span(NamedTuple):
    """The limits of an estimate in a sentence, without the estimate."""

    measure: str
    value: Value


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
        return f"{self.authors} ({self.year})" if form == "narrative" else f"{self.authors} {self.year}"


class Sentence(NamedTuple):
    """`values` fill the template's {fields}: text, a count, one of the classes above, a Sentence, or a list."""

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
    """A kind of caution, whose template says {where} it applies.

    Ranks from 100 say that numbers may mislead; from 200, that they rest on an assumption; from 300, that they are
    imprecise; and from 400, details.
    """

    rank: int
    code: str
    template: str

    def about(self, where: Sequence[str], **details: Any) -> list[Ranked]:
        """The caution, or nothing if it applies nowhere."""
        return [Ranked(self.rank, Sentence(self.code, self.template, {"where": where} | details))] if where else []


def finding(rank: int, code: str, template: str, source: dict[str, Value] | None = None, **values: Any) -> list[Ranked]:
    """{name} quotes a measure in `source`, and {name_ci} adds its interval. There is none if one is not estimable."""
    for name, value in (source or {}).items():
        for field, interval in ((name, False), (f"{name}_ci", True)):
            if f"{{{field}}}" in template:
                if not isinstance(value, Estimate):
                    return []
                values[field] = Quote(name, value, interval)
    return [Ranked(rank, Sentence(code, template, values))]


def in_turn(sentences: Sequence[Sentence], separator: str = " ") -> Sentence:
    """One after another, without the "and" that a list is given."""
    parts = {f"part{position}": sentence for position, sentence in enumerate(sentences)}
    return Sentence("", separator.join(f"{{{name}}}" for name in parts), parts)


def named_or_counted(names: list[str], noun: str) -> list[str] | str:
    """A few names, or else such as "14 tables"."""
    return names if len(names) <= MOST_NAMED else f"{len(names):,} {noun}"

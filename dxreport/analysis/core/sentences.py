"""This module defines sentences that hold estimates and not text.

The report alone then decides how numbers are rounded, and can tell which results a sentence shows.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dxreport.stats.estimate import Estimate, Value

# A caution or a verdict names up to this many things, and only counts any more.
MOST_NAMED = 3

# These fields of a template need no value, because the report fills in the study's own words.
NOUNS = ("people", "person", "populations", "population")


class Quote(NamedTuple):
    """A `Quote` is an estimate in a sentence. Its measure decides how it is rounded."""

    measure: str
    value: Value
    interval: bool = False  # whether its limits follow in brackets
    fraction: bool = False  # whether n/N stands before those limits


class QuotedLimits(NamedTuple):
    """`QuotedLimits` puts the limits of an estimate in a sentence, without the estimate."""

    measure: str
    value: Value


class QuotedMedian(NamedTuple):
    """A `QuotedMedian` is a median in a sentence, with its range held as the estimate's limits."""

    measure: str
    value: Estimate


class StatedNumber(NamedTuple):
    """A `StatedNumber` is one that the authors gave, which a sentence repeats without rounding."""

    measure: str
    number: float


class LimitNearMargin(NamedTuple):
    """A `LimitNearMargin` is a limit that gets enough digits to show its side of a bound."""

    measure: str
    limit: float
    bound: float


class Multiple(NamedTuple):
    """A `Multiple` is a ratio that is put in words, as "twice", "three times" or "3.6 times"."""

    ratio: float


class PValue(NamedTuple):
    """A `PValue` puts the p-value of a test in a sentence, as "p = 0.03"."""

    measure: str
    test: Estimate


class Citation(NamedTuple):
    """A `Citation` is a published work. Whatever cites it brings it into the references."""

    authors: str
    year: int
    reference: str

    def __format__(self, form: str) -> str:
        """Write it as "Tango 1998" or, in a field written {:narrative}, as "Tango (1998)"."""
        if form == "narrative":
            return f"{self.authors} ({self.year})"
        return f"{self.authors} {self.year}"


class Sentence(NamedTuple):
    """A `Sentence` is a template with the values for its {fields}.

    A value is text, a count, one of the classes above, another `Sentence`, or a list of those.
    """

    code: str  # what results.json calls it; empty for a part of another sentence
    template: str
    values: dict[str, Any]

    def parts(self) -> list[Any]:
        """Return the values that the sentence shows, with those of any sentences inside it."""
        shown = []
        for name, value in self.values.items():
            if f"{{{name}}}" not in self.template:
                continue
            items = value if isinstance(value, list) else [value]
            for item in items:
                if isinstance(item, Sentence):
                    shown.extend(item.parts())
                else:
                    shown.append(item)
        return shown


class Placed(NamedTuple):
    """A `Placed` sentence is a finding or a caution, with the name of its place in their order."""

    place: str
    sentence: Sentence
    also_for_subgroup: bool = False  # as in `Caution`


class Caution(NamedTuple):
    """A `Caution` is one kind of limitation, worded as the authors would state it."""

    code: str
    template: str  # its field {where} says what it applies to
    advice: str = ""  # what the author can do about it, which only the terminal prints
    place: str = ""  # its place in the order of cautions, if that is not named by its code
    also_for_subgroup: bool = False  # whether it is given if only a primary subgroup earns it

    def about(self, where: "Sequence[str] | Sentence", **details: Any) -> list[Placed]:
        """Return the caution as it applies to `where`, or an empty list if `where` is empty.

        `details` fill the other fields of its template, and may replace its `advice`.
        """
        if not where:
            return []
        values = {"where": where, "advice": self.advice} | details
        sentence = Sentence(self.code, self.template, values)
        return [Placed(self.place or self.code, sentence, self.also_for_subgroup)]


def compose(
    template: str, source: Mapping[str, Value] | None = None, **values: Any
) -> list[Sentence]:
    """Return a list of one sentence, or an empty list if a result that it quotes is not estimable.

    A field that `values` does not fill quotes a measure of `source`: {mrs} gives its estimate,
    {mrs_ci} adds the interval, and {mrs_full} adds n/N as well.
    """
    source = source or {}
    for field in re.findall(r"{(\w+)}", template):
        if field in values or field in NOUNS:
            continue
        measure = field.removesuffix("_ci").removesuffix("_full")
        estimate = source.get(measure)
        if not isinstance(estimate, Estimate):
            return []
        has_suffix = field != measure
        values[field] = Quote(
            measure, estimate, interval=has_suffix, fraction=field.endswith("_full")
        )
    return [Sentence("", template, values)]


def as_findings(code: str, sentences: Sequence[Sentence], place: str = "") -> list[Placed]:
    """Return the sentences as findings for page one, each with this code.

    They stand at the place that the code names in the order of findings, or else at `place`.
    """
    return [Placed(place or code, sentence._replace(code=code)) for sentence in sentences]


def run_together(sentences: Sequence[Sentence], separator: str = " ") -> Sentence:
    """Return one sentence that holds these in turn, without the "and" that ends a list."""
    parts = {f"part{position}": sentence for position, sentence in enumerate(sentences)}
    template = separator.join(f"{{{name}}}" for name in parts)
    return Sentence("", template, parts)


def named_or_counted(names: list[str], noun: str) -> list[str] | str:
    """Return the names if they are few, or else their number with the noun, as "14 tables"."""
    if len(names) <= MOST_NAMED:
        return names
    return f"{len(names):,} {noun}"

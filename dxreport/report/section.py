"""What a section of the report gives: its exhibits, and the methods and citations that they need."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.prose import Piece
from dxreport.report.style import nouns, worded
from dxreport.stats.estimate import Method


class Statement(NamedTuple):
    """A sentence of the methods, in which each {} is one of the works that it cites. It may use the study's nouns.

    Its rank gives its place, and so its subheading. Of several with one rank, the first that is called for is given.
    """

    rank: int
    template: str
    cites: tuple[Citation, ...] = ()
    also_for: tuple[
        str, ...
    ] = ()  # measures and findings that call for it, wherever they are shown
    random: bool = False  # whether it describes random draws, so that the seed must be given
    only_for: tuple[str, ...] = ()  # if any, measures of which one must be shown

    @property
    def text(self) -> str:
        return self.template.format(*self.cites, **nouns())


class IntervalMethod(NamedTuple):
    """A row of the table that says how the intervals were found."""

    description: str  # it may use the study's nouns
    cites: tuple[Citation, ...] = ()
    random: bool = False  # whether it takes random draws, so that the seed must be given
    if_widened: str = ""  # what is then added to the description, for a method that has no widened form of its own


def verbatim(text: str) -> str:
    """As a template, for text that may hold a user's braces."""
    return text.replace("{", "{{").replace("}", "}}")


@dataclass(frozen=True)
class SectionKind:
    name: str  # as in `report.sections`
    title: str | Callable[[Results], str]
    pieces: Callable[[Results], list[Piece]]  # none, where the study has no data for it
    methods: Callable[[Results], Iterable[Statement]] = lambda _: ()
    intervals: Mapping[Method, IntervalMethod] = field(
        default_factory=dict
    )  # for the methods that only its topic uses
    agreement_title: str | None = (
        ""  # against a comparator: another title, or None to leave the section out
    )
    in_full_only: bool = False  # whether a summarised report leaves it to results.csv

    def title_in(self, results: Results) -> str | None:
        """None where the plan has no place for it."""
        if self.in_full_only and results.plan.summarised:
            return None
        if not results.plan.of_accuracy and self.agreement_title != "":
            return self.agreement_title
        return worded(self.title) if isinstance(self.title, str) else self.title(results)

"""What a section of the report gives: its exhibits, and the methods and citations that they need."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.document import Block
from dxreport.stats.estimate import Method


class Statement(NamedTuple):
    """A sentence of the methods, in which each {} is one of the works that it cites.

    The hundreds of its rank give its paragraph: the measures, the analyses, the intervals, and the close. Of several
    with one rank, the first that is called for is given.
    """

    rank: int
    template: str
    cites: tuple[Citation, ...] = ()
    also_for: tuple[str, ...] = ()  # measures and findings that call for it, wherever they are shown
    random: bool = False  # whether it describes random draws, so that the seed must be given


@dataclass(frozen=True)
class SectionKind:
    name: str  # as in `report.sections`
    title: str
    blocks: Callable[[Results], list[Block]]  # none, where the study has no data for it
    methods: Callable[[Results], Iterable[Statement]] = lambda _: ()
    intervals: Mapping[Method, Statement] = field(default_factory=dict)  # for the methods that only its topic uses
    agreement_title: str | None = ""  # against a comparator: another title, or None to leave the section out
    in_full_only: bool = False  # whether a summarised report leaves it to results.csv

    def title_in(self, results: Results) -> str | None:
        """None where the plan has no place for it."""
        if self.in_full_only and results.plan.summarised:
            return None
        return self.title if results.plan.of_accuracy or self.agreement_title == "" else self.agreement_title

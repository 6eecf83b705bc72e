"""This module says what a topic's section gives: its exhibits, and the methods that they need."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.order import Order
from dxreport.analysis.results import Results
from dxreport.report.prose import Piece
from dxreport.report.style import fill_in_nouns, nouns
from dxreport.stats.estimate import Method

# The main measures of a test's accuracy. A statement on how a 2×2 table was obtained gives these as
# its `also_for`, so that it is printed wherever the report shows any of them.
TWO_BY_TWO_MEASURES = (
    "sensitivity",
    "specificity",
    "ppa",
    "npa",
    "ppv",
    "npv",
    "mrs",
    "kappa",
    "youden",
    "roc_auc",
    "lr",
)


@dataclass(frozen=True)
class Statement:
    """A `Statement` is a sentence of the methods.

    It is printed if its section is. `also_for` and `only_for` widen and narrow that rule. They hold
    the names of measures and the codes of findings, and ask whether the report shows any of those.
    """

    # Its place in the order of the methods. Several sections may give the same sentence, which is
    # then printed once, but two different sentences with one name raise an error.
    name: str
    # Each {} stands for one of the works in `cites`. It may use the study's nouns, as {people}.
    template: str
    cites: tuple[Citation, ...] = ()
    also_for: tuple[str, ...] = ()  # If one of these is shown, it is printed without its section.
    only_for: tuple[str, ...] = ()  # If given, its section is not enough unless one is shown.
    is_random: bool = False  # whether it describes random draws, so that the seed must be given
    otherwise: "Statement | None" = None  # a shorter form, for when only that one is called for

    @property
    def text(self) -> str:
        """Return the sentence, with its citations and the study's nouns filled in."""
        return self.template.format(*self.cites, **nouns())


class IntervalMethod(NamedTuple):
    """An `IntervalMethod` is a row of the table that says how the intervals were found."""

    description: str  # It may use the study's nouns.
    cites: tuple[Citation, ...] = ()
    is_random: bool = False  # whether it takes random draws, so that the seed must be given
    if_widened: str = ""  # added to the description, where the widened form has no row of its own


def verbatim(text: str) -> str:
    """Return a template that prints this text as it is, even if a user put braces in it."""
    return text.replace("{", "{{").replace("}", "}}")


def _always(results: Results) -> bool:
    """Return True for every study."""
    return True


def _never(results: Results) -> bool:
    """Return False for every study."""
    return False


def _no_statements(results: Results) -> Iterable[Statement]:
    """Return no sentences, for a section that adds nothing to the methods."""
    return ()


class PageOneFigure(NamedTuple):
    """A `PageOneFigure` says when a section's figure may move to page one, and what cites it."""

    paragraph: str  # the name of the paragraph that refers to it
    is_relevant: Callable[[Results], bool] = _always
    finding: str = ""  # the code of a finding that it shows, without which it does not move


@dataclass(frozen=True)
class SectionKind:
    """A `SectionKind` holds the functions by which one topic makes its section of the report."""

    title: str | Callable[[Results], str]
    # The paragraphs, tables and figures. There are none if the study has no data for the section.
    pieces: Callable[[Results], list[Piece]]
    methods: Callable[[Results], Iterable[Statement]] = _no_statements
    # The rows of the table of intervals, for the methods that only this topic uses.
    intervals: Mapping[Method, IntervalMethod] = field(default_factory=dict)
    # The figures that page one may take, by their ids.
    page_one_figures: Mapping[str, PageOneFigure] = field(default_factory=dict)
    # Whether, in this study, it moves up to stand just after the summary.
    follows_summary: Callable[[Results], bool] = _never
    title_with_comparator: str = ""  # if it differs where there is no reference standard
    needs_reference: bool = False  # whether a study with only a comparator leaves it out
    in_full_only: bool = False  # whether a summarised report leaves it to results.csv

    def title_in(self, results: Results) -> str | None:
        """Return the section's title in this study, or None if the report has no place for it."""
        if self.in_full_only and results.plan.is_summarised:
            return None
        if not results.plan.has_reference:
            if self.needs_reference:
                return None
            if self.title_with_comparator:
                return self.title_with_comparator
        if isinstance(self.title, str):
            return fill_in_nouns(self.title)
        return self.title(results)


class ReportLayout(NamedTuple):
    """A `ReportLayout` is all that the report is told about the topics, since it imports none."""

    sections: Mapping[str, SectionKind]  # by name; the methods are made from these
    section_order: Order
    methods_order: Order  # grouped by subheading
    page_one_figure_order: Order  # the best first

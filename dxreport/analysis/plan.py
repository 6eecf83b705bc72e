"""The one place that decides the report's form, its words and its primary result.

It stands before the topics, since their findings and cautions are worded and chosen by it.
"""

from dataclasses import dataclass

from dxreport.analysis.core.table import TableResult, by_standard
from dxreport.analysis.size import MOST_IN_FULL, MOST_LISTED
from dxreport.study.model import Study


@dataclass(frozen=True)
class Words:
    subject: str
    title: str
    yardstick: str  # what the tests are judged against
    groups: tuple[str, str]  # what it divides people into
    cases: str  # follows "of them"
    sides: dict[str, str]  # the two measures of accuracy, each with its name in a sentence
    both_sides: str


ACCURACY = Words(
    subject="accuracy",
    title="Diagnostic accuracy report",
    yardstick="reference standard",
    groups=("Condition present", "Condition absent"),
    cases="with the condition",
    sides={"sensitivity": "sensitivity", "specificity": "specificity"},
    both_sides="sensitivity and specificity",
)
AGREEMENT = Words(
    subject="agreement",
    title="Agreement report",
    yardstick="comparator",
    groups=("Comparator positive", "Comparator negative"),
    cases="positive on the comparator",
    sides={"ppa": "positive agreement", "npa": "negative agreement"},
    both_sides="positive and negative agreement",
)


@dataclass(frozen=True)
class Plan:
    words: Words
    title: str
    summarised: bool  # whether the tables are too many to show each in full
    listed: bool  # whether each is still named
    primary: TableResult | None  # the table that page one describes
    one_standard: bool  # whether all tests have the same reference, so that they may be ranked

    @property
    def of_accuracy(self) -> bool:
        """As against agreement with a comparator."""
        return self.words is ACCURACY


def make_plan(study: Study, tables: list[TableResult]) -> Plan:
    """The primary table is the one that changes risk most, unless its people were selected by another test."""
    words = ACCURACY if study.design.has_reference else AGREEMENT
    primary = max(
        tables,
        key=lambda table: (not table.tested_selectively, table.merit("mrs"), table.merit("youden")),
        default=None,
    )
    return Plan(
        words=words,
        title=study.title or (words.title if tables else AGREEMENT.title),
        summarised=len(tables) > MOST_IN_FULL,
        listed=len(tables) <= MOST_LISTED,
        primary=primary,
        one_standard=len(by_standard(study, tables)) < 2,
    )

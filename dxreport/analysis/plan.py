"""The one place that decides the report's form, its words and its primary result.

It stands before the topics, since their findings and cautions are worded and chosen by it.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from dxreport.analysis.core.table import TableResult, by_standard
from dxreport.analysis.size import FEWEST_POOLED, MOST_IN_FULL, MOST_LISTED
from dxreport.study.model import Study
from dxreport.study.sections import has_curves
from dxreport.study.values import is_number, natural_order

LONGEST_HEADING = 40  # characters; a longer name of a condition cannot head a column


@dataclass(frozen=True)
class Words:
    subject: str
    title: str
    yardstick: str  # what the tests are judged against
    groups: tuple[str, str]  # what it divides people into
    cases: str  # follows "of them"
    noncases: str
    sides: dict[str, str]  # the two measures of accuracy, each with its name in a sentence
    both_sides: str
    population: str = "population"
    populations: str = "populations"


ACCURACY = Words(
    subject="accuracy",
    title="Diagnostic accuracy report",
    yardstick="reference standard",
    groups=("Condition present", "Condition absent"),
    cases="with the condition",
    noncases="without the condition",
    sides={"sensitivity": "sensitivity", "specificity": "specificity"},
    both_sides="sensitivity and specificity",
)
AGREEMENT = Words(
    subject="agreement",
    title="Agreement report",
    yardstick="comparator",
    groups=("Comparator positive", "Comparator negative"),
    cases="positive on the comparator",
    noncases="negative on the comparator",
    sides={"ppa": "positive agreement", "npa": "negative agreement"},
    both_sides="positive and negative agreement",
)


@dataclass(frozen=True)
class Plan:
    words: Words
    title: str
    summarised: bool  # whether the tables are too many to show each in full
    listed: bool  # whether each is still named
    primary: (
        TableResult | None
    )  # the table that page one describes, unless a pooled result comes before it
    one_standard: bool  # whether all tests have the same reference, so that they may be ranked
    of_accuracy: bool  # as against agreement with a comparator
    is_review: bool
    has_checklist: bool
    binary_auc: str  # the name of (1 + J)/2, which is not AUC where an ROC curve has an area


def in_declared_order(declared: Iterable[str], found: Iterable[str]) -> dict[str, int]:
    """Each id that was found, with its position: those that the study file lists, and then the rest."""
    ids = list(dict.fromkeys(found))
    if all(map(is_number, ids)):
        ids.sort(key=natural_order)
    held = set(ids)
    ordered = dict.fromkeys([*(name for name in declared if name in held), *ids])
    return {name: position for position, name in enumerate(ordered)}


def _primary(
    study: Study, tables: list[TableResult], parts: list[TableResult]
) -> TableResult | None:
    """The authors' choice, or else the first declared. A whole comes before its parts, and a fair table first."""
    chosen = study.primary
    candidates = [table for table in parts if table.population == chosen.population] or tables
    candidates = [table for table in candidates if chosen.test in (None, table.test)] or candidates
    candidates = [
        table for table in candidates if table.population == chosen.population
    ] or candidates
    tests = in_declared_order(study.tests, (table.test for table in candidates))
    populations = in_declared_order(study.populations, (table.population for table in candidates))

    def precedence(table: TableResult) -> tuple[bool, bool, int, bool, int]:
        estimated = any(map(table.estimate, ("youden", "kappa")))
        is_whole = table.population in study.design.named_wholes
        return (
            not estimated,
            bool(table.tested_selectively),
            tests[table.test],
            not is_whole,
            populations[table.population],
        )

    return min(candidates, key=precedence, default=None)


def _groups(condition: str) -> tuple[str, str]:
    """Head the two groups with the condition's own name, as in "Tuberculosis" and "No tuberculosis"."""
    bare = (
        re.sub(r"(?i)^(an?|any|the) (?=\w\w)", "", condition)
        if condition[0].islower()
        else condition
    )
    if len(bare) > LONGEST_HEADING:
        return ACCURACY.groups
    first_word = bare.partition(" ")[0]
    opening = bare[0].upper() + bare[1:] if first_word.islower() else bare  # "mRNA" keeps its case
    return opening, f"No {bare}"


def _words(study: Study) -> Words:
    words = ACCURACY if study.design.has_reference else AGREEMENT
    if (
        study.design.has_reference
        and study.condition
        and not (study.people and study.people.conditions)
    ):
        words = replace(
            words, cases=f"with {study.condition}", noncases=f"without {study.condition}"
        )
        words = replace(words, groups=_groups(study.condition))
    if study.is_review:
        words = replace(
            words,
            population="study",
            populations="studies",
            title=f"Review of diagnostic {words.subject}",
        )
    return words


def make_plan(study: Study, tables: list[TableResult], parts: list[TableResult]) -> Plan:
    """`parts` are the tables of its subgroups."""
    words = _words(study)
    return Plan(
        words=words,
        title=study.title or (words.title if tables else AGREEMENT.title),
        summarised=len(tables) > MOST_IN_FULL
        or (study.analysis.pool and study.is_review and len(tables) >= FEWEST_POOLED),
        listed=len(tables) <= MOST_LISTED,
        primary=_primary(study, tables, parts),
        one_standard=len(by_standard(study, tables)) < 2,
        of_accuracy=study.design.has_reference,
        is_review=study.is_review,
        has_checklist=study.report.names("stard")
        or ("stard" in study.report.sections and not study.is_review),
        binary_auc="balanced accuracy" if has_curves(study) or study.analysis.pool else "AUC",
    )

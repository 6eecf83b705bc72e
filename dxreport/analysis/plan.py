"""This module decides the report's form, its words and its primary result.

That is done before any topic is analysed, since the topics' findings and cautions depend on it.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from dxreport.analysis.core.table import TableResult, group_by_reference
from dxreport.analysis.size import FEWEST_POOLED, MOST_IN_FULL, MOST_LISTED
from dxreport.study.model import Study
from dxreport.study.sections import has_curves
from dxreport.study.values import is_number, natural_sort_key

# A condition whose name has more characters than this cannot head a column.
LONGEST_HEADING = 40


@dataclass(frozen=True)
class Words:
    """`Words` holds the terms that differ between a study of accuracy and one of agreement."""

    subject: str  # what is assessed: "accuracy" or "agreement"
    title: str  # the report's title, if the authors give none
    yardstick: str  # what the tests are judged against
    groups: tuple[str, str]  # the headings for the two groups that it divides people into
    cases: str  # the words for the first group, as in "45 with the condition"
    noncases: str  # and for the second
    sides: dict[str, str]  # the measure for each group, with its name in a sentence
    both_sides: str  # those two measures in one phrase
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
    """A `Plan` holds the decisions about a report that every topic must follow."""

    words: Words
    title: str
    is_summarised: bool  # whether the tables are too many to show each in full
    lists_tables: bool  # whether they are still few enough to name each
    primary: TableResult | None  # what page one describes, unless a pooled result comes first
    has_one_reference: bool  # whether all tests have the same reference, so that they may be ranked
    has_reference: bool  # False if the tests are only judged against a comparator
    is_review: bool
    has_checklist: bool
    binary_auc_name: str  # the name of (1 + J)/2, which is not "AUC" if any ROC curve has an area


def in_declared_order(declared: Iterable[str], present: Iterable[str]) -> dict[str, int]:
    """Return each id that is `present` in the data, with its position in the report.

    Those that the study file declares come first. The rest keep the order of the data, unless all
    the ids are numbers and so can be sorted.
    """
    ids = list(dict.fromkeys(present))
    if all(map(is_number, ids)):
        ids.sort(key=natural_sort_key)
    present_ids = set(ids)
    declared_ids = [name for name in declared if name in present_ids]
    ordered = dict.fromkeys([*declared_ids, *ids])
    return {name: position for position, name in enumerate(ordered)}


def _choose_primary(
    study: Study, tables: list[TableResult], subgroup_tables: list[TableResult]
) -> TableResult | None:
    """Return the table that the authors made primary, or else the first that they declared.

    A table with estimates comes before one without, one of everyone before one of a selected group,
    and a whole before its parts. The result is None if the study has no tables.
    """
    chosen = study.primary
    in_chosen_subgroup = [
        table for table in subgroup_tables if table.population == chosen.population
    ]
    candidates = in_chosen_subgroup or tables
    of_chosen_test = [table for table in candidates if chosen.test in (None, table.test)]
    candidates = of_chosen_test or candidates
    in_chosen_population = [table for table in candidates if table.population == chosen.population]
    candidates = in_chosen_population or candidates

    tests = in_declared_order(study.tests, (table.test for table in candidates))
    populations = in_declared_order(study.populations, (table.population for table in candidates))

    def precedence(table: TableResult) -> tuple[bool, bool, int, bool, int]:
        has_estimates = table.estimate("youden") or table.estimate("kappa")
        is_whole = table.population in study.design.whole_populations
        return (
            not has_estimates,
            bool(table.tested_selectively),
            tests[table.test],
            not is_whole,
            populations[table.population],
        )

    return min(candidates, key=precedence, default=None)


def _group_headings(condition: str) -> tuple[str, str]:
    """Return headings for the cases and the non-cases, as "Tuberculosis" and "No tuberculosis"."""
    name = condition
    if condition[0].islower():  # A capital may start a name, as in "A fib", and not an article.
        name = re.sub(r"(?i)^(an?|any|the) (?=\w\w)", "", condition)
    if len(name) > LONGEST_HEADING:
        return ACCURACY.groups

    first_word = name.partition(" ")[0]
    if not first_word.islower():  # "mRNA" keeps its case.
        return name, f"No {name}"
    return name[0].upper() + name[1:], f"No {name}"


def _choose_words(study: Study) -> Words:
    """Return the terms for this study, with the name of its condition if it has just one."""
    words = ACCURACY if study.design.has_reference else AGREEMENT
    tests_have_own_conditions = study.people and study.people.conditions
    if study.design.has_reference and study.condition and not tests_have_own_conditions:
        words = replace(
            words,
            groups=_group_headings(study.condition),
            cases=f"with {study.condition}",
            noncases=f"without {study.condition}",
        )
    if study.is_review:
        title = f"Review of diagnostic {words.subject}"
        words = replace(words, title=title, population="study", populations="studies")
    return words


def make_plan(study: Study, tables: list[TableResult], subgroup_tables: list[TableResult]) -> Plan:
    """Decide the form, the words and the primary result of a study's report."""
    words = _choose_words(study)
    default_title = words.title if tables else AGREEMENT.title  # With no tables it has readings.
    is_a_pooled_review = study.analysis.pool and study.is_review and len(tables) >= FEWEST_POOLED
    has_checklist_by_default = study.report.shows("stard") and not study.is_review
    has_other_areas = has_curves(study) or study.analysis.pool
    return Plan(
        words=words,
        title=study.title or default_title,
        is_summarised=len(tables) > MOST_IN_FULL or is_a_pooled_review,
        lists_tables=len(tables) <= MOST_LISTED,
        primary=_choose_primary(study, tables, subgroup_tables),
        has_one_reference=len(group_by_reference(study, tables)) < 2,
        has_reference=study.design.has_reference,
        is_review=study.is_review,
        has_checklist=study.report.names("stard") or has_checklist_by_default,
        binary_auc_name="balanced accuracy" if has_other_areas else "AUC",
    )

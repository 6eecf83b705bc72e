"""This module says what can be known of a report's sections without analysing the study.

The topics declare the sections, and this package is only handed their outlines.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from dxreport.study.design.facts import TableKey
from dxreport.study.model import Score, Study
from dxreport.study.spec.report import PAGE_ONE_HEADS, ReportNames


def table_keys(study: Study) -> set[TableKey]:
    """Return the test and the population of every table that the analysis will have."""
    keys = set(study.tallies)
    keys.update((table.test, table.population) for table in study.tables)
    if study.people:
        # A latent-class model makes the tables of the tests that no reference standard judges.
        for test in study.people.tests_without_reference:
            keys.update((test, population) for population in study.people.populations)
    return keys


def has_tables(study: Study) -> bool:
    """Tell whether the study judges any test, and does not only compare readings."""
    return bool(table_keys(study))


def has_grades(study: Study) -> bool:
    """Tell whether any test gives ordered categories."""
    if study.people and study.people.gradings:
        return True
    return any(table.categories for table in study.tables)


def has_curves(study: Study) -> bool:
    """Tell whether any test can have an ROC curve, because it is a score or is graded."""
    if study.people and any(isinstance(test, Score) for test in study.people.tests.values()):
        return True
    return has_grades(study)


class Outline(NamedTuple):
    """An `Outline` is what a study file can say of one section of the report."""

    # The ids of its tables and figures. Study files name them, so a released id must stay here
    # even if its exhibit has gone.
    exhibit_ids: tuple[str, ...]
    has_data: Callable[[Study], bool] = has_tables


# The outline of every section, by its name.
Outlines: TypeAlias = Mapping[str, Outline]


def report_names(outlines: Outlines) -> ReportNames:
    """Return the names of these sections and the ids of their exhibits, for a study file to use."""
    exhibit_ids = [name for outline in outlines.values() for name in outline.exhibit_ids]
    replaceable = [*PAGE_ONE_HEADS, *outlines]
    return ReportNames(sections=list(outlines), exhibits=exhibit_ids, replaceable=replaceable)


def possible_exhibits(study: Study, outlines: Outlines) -> dict[str, tuple[str, ...]]:
    """Return the ids of the tables and figures that this study's report may have, by section.

    Whether each of them is printed also depends on the results.
    """
    possible = {}
    for section, outline in outlines.items():
        if outline.exhibit_ids and study.report.shows(section) and outline.has_data(study):
            possible[section] = outline.exhibit_ids
    return possible

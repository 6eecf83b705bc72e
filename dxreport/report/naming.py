"""This module names and orders a study's 2×2 tables, so that all tables and figures agree.

It also names the measures and the intervals whose names depend on the study.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report.numbers import write_percentage
from dxreport.report.style import fill_in_nouns
from dxreport.study.labels import with_printed_signs
from dxreport.study.spec.schema import DEFAULT_POPULATION

# Where each population has one table, only this many get a heading each. A heading over each single
# row would double the length of a longer list.
MOST_HEADINGS_OVER_SINGLE_ROWS = 4


class ArrangedTable(NamedTuple):
    """An `ArrangedTable` is a 2×2 table with the words that identify its row in a list."""

    group: str  # the heading that it stands under, if any
    label: str
    table: TableResult


def confidence_label(results: Results) -> str:
    """Return the confidence level of the study's intervals, such as "95%"."""
    return write_percentage(results.study.analysis.confidence)


def interval_phrase(results: Results) -> str:
    """Return what the intervals of the tables are called, such as "95% confidence intervals"."""
    kind = "credible" if results.latent else "confidence"
    return f"{confidence_label(results)} {kind} intervals"


def measure_heading(results: Results, measure: str) -> str:
    """Return a measure's short name, for the head of a column."""
    if measure == "auc":
        name = results.plan.binary_auc_name
        return name[0].upper() + name[1:]
    return MEASURES[measure].short


def measure_phrase(results: Results, measure: str) -> str:
    """Return a measure's name as it reads inside a sentence."""
    if measure == "auc":
        return results.plan.binary_auc_name
    return MEASURES[measure].phrase


def featured_table(results: Results, tables: Sequence[TableResult]) -> list[TableResult]:
    """Return a list of the one table that a section's text speaks of, or none if there are none.

    It is the primary table, or else the first with its test, or else the first with its population,
    or else the first of all.
    """
    primary = results.plan.primary
    if primary is None:
        return list(tables[:1])

    def distance_from_primary(table: TableResult) -> tuple[bool, bool]:
        return table.test != primary.test, table.population != primary.population

    return sorted(tables, key=distance_from_primary)[:1]


def population_title(results: Results, table: TableResult) -> str:
    """Return the name of a table's population, or "" if the study has only one population.

    A pooled table always has a name.
    """
    if len(results.populations) == 1 and table.origin != "pooled":
        return ""
    if table.names.population == DEFAULT_POPULATION:
        return fill_in_nouns("All {participants}")
    return table.names.population


def table_title(results: Results, table: TableResult) -> str:
    """Return as much of a table's test and population as tells it from the study's others."""
    population = population_title(results, table)
    if len(results.tests) == 1 and len(results.populations) > 1:
        return population
    return ", ".join(name for name in (table.names.test, population) if name)


def test_heading(results: Results, name: str) -> str:
    """Return a test's name as a heading for its rows, or "" if the study has only one test."""
    return name if len(results.tests) > 1 else ""


def table_heading(results: Results, table: TableResult) -> str:
    """Return a table's title as a heading for its rows, or "" if the study has only one table."""
    return table_title(results, table) if len(results.tables) > 1 else ""


def arrange_tables(
    results: Results, tables: Sequence[TableResult]
) -> tuple[str, list[ArrangedTable]]:
    """Put the tables in order as rows, and return the heading of their first column with the rows.

    Usually the tests are listed under each population. Where the populations are the many, they are
    listed under each test, and where each has a single table there may be no groups at all.
    """

    def test_then_population(table: TableResult) -> tuple[int, int]:
        return results.tests[table.test], results.populations[table.population]

    tables = sorted(tables, key=test_then_population)
    by_test = group_by(tables, lambda table: table.test)
    in_population_order = sorted(tables, key=lambda table: results.populations[table.population])
    by_population = group_by(in_population_order, lambda table: table.population)

    rows = []
    may_group_by_test = (
        len(by_test) == 1 or results.plan.is_summarised or results.study.analysis.pool
    )
    if may_group_by_test and len(by_population) > len(by_test):
        for table in chain.from_iterable(by_test.values()):
            group = test_heading(results, table.names.test)
            rows.append(ArrangedTable(group, population_title(results, table), table))
        return fill_in_nouns("{Population}"), rows

    if len(by_population) == len(tables) and len(tables) > MOST_HEADINGS_OVER_SINGLE_ROWS:
        rows = [ArrangedTable("", table_title(results, table), table) for table in tables]
        return fill_in_nouns("Test and {population}"), rows

    for table in chain.from_iterable(by_population.values()):
        rows.append(ArrangedTable(population_title(results, table), table.names.test, table))
    return "Test", rows


def tables_in_order(results: Results) -> list[TableResult]:
    """Return all the study's tables, in the order in which the report lists them."""
    _, rows = arrange_tables(results, results.tables)
    return [row.table for row in rows]


def typeset_rule(rule: str) -> str:
    """Return a rule such as ">= -2" with the signs of print in place of those of a keyboard."""
    return with_printed_signs(rule).replace(" -", " −")

"""How tables are named and put in order, alike in the report's tables and its figures."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report.numbers import percent
from dxreport.report.style import worded
from dxreport.study.spec.schema import DEFAULT_POPULATION


class ArrangedTable(NamedTuple):
    group: str  # the heading that it stands under
    label: str
    table: TableResult


def level(results: Results) -> str:
    """Of the confidence intervals, such as "95%"."""
    return percent(results.study.analysis.confidence)


def intervals(results: Results) -> str:
    """Those of the tables, such as "95% confidence intervals"."""
    return f"{level(results)} {'credible' if results.latent else 'confidence'} intervals"


def short(results: Results, measure: str) -> str:
    """A measure's name at the head of a column."""
    binary = results.plan.binary_auc_name
    return binary[0].upper() + binary[1:] if measure == "auc" else MEASURES[measure].short


def phrase(results: Results, measure: str) -> str:
    """And in a sentence."""
    return results.plan.binary_auc_name if measure == "auc" else MEASURES[measure].phrase


def featured(results: Results, tables: Sequence[TableResult]) -> list[TableResult]:
    """The one that a section's text speaks of, if there are any: the primary table, or the nearest to it."""
    first = results.plan.primary

    def distance(table: TableResult) -> tuple[bool, bool]:
        return (
            first is None or table.test != first.test,
            first is None or table.population != first.population,
        )

    return sorted(tables, key=distance)[:1]


def place(results: Results, table: TableResult) -> str:
    """The population's name, or nothing where the study has only one."""
    if len(results.populations) == 1 and table.origin != "pooled":
        return ""
    return (
        worded("All {participants}")
        if table.names.population == DEFAULT_POPULATION
        else table.names.population
    )


def title(results: Results, table: TableResult) -> str:
    """As much of the test's and the population's names as tells this table from the others."""
    if len(results.tests) == 1 < len(results.populations):
        return place(results, table)
    return ", ".join(filter(None, [table.names.test, place(results, table)]))


def test_heading(results: Results, name: str) -> str:
    """A test's name, or nothing where the study has only one."""
    return name if len(results.tests) > 1 else ""


def heading(results: Results, table: TableResult) -> str:
    """What stands over a table's rows: its title, or nothing where it is the only one."""
    return title(results, table) if len(results.tables) > 1 else ""


def arranged(results: Results, tables: Sequence[TableResult]) -> tuple[str, list[ArrangedTable]]:
    """The heading of the first column, and each table with its group and its label."""
    tables = sorted(
        tables, key=lambda table: (results.tests[table.test], results.populations[table.population])
    )
    by_test = group_by(tables, lambda table: table.test)
    by_population = group_by(
        sorted(tables, key=lambda table: results.populations[table.population]),
        lambda table: table.population,
    )
    by_population_within_test = (
        len(by_test) == 1 or results.plan.is_summarised or results.study.analysis.pool
    )
    if len(by_population) > len(by_test) and by_population_within_test:
        ordered = chain.from_iterable(by_test.values())
        return worded("{Population}"), [
            ArrangedTable(test_heading(results, each.names.test), place(results, each), each)
            for each in ordered
        ]
    if (
        len(by_population) == len(tables) > 4
    ):  # a heading over each single row would double the length
        return worded("Test and {population}"), [
            ArrangedTable("", title(results, table), table) for table in tables
        ]
    ordered = chain.from_iterable(by_population.values())
    return "Test", [
        ArrangedTable(place(results, table), table.names.test, table) for table in ordered
    ]


def in_order(results: Results) -> list[TableResult]:
    """Every table, as the report lists them."""
    return [entry.table for entry in arranged(results, results.tables)[1]]


def typeset_rule(rule: str) -> str:
    """With the signs of print in place of those of a keyboard."""
    return rule.replace(">=", "≥").replace("<=", "≤").replace(" -", " −")

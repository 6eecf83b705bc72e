"""How tables are named and put in order, alike in the report's tables and its figures."""

from collections.abc import Sequence
from typing import NamedTuple

from dxreport.analysis.results import Results, TableResult, group_by
from dxreport.report.numbers import percent
from dxreport.study.spec.schema import DEFAULT_POPULATION


class Entry(NamedTuple):
    group: str  # the heading that it stands under
    label: str
    table: TableResult


def level(results: Results) -> str:
    return percent(results.study.analysis.confidence)


def sides(results: Results) -> tuple[str, str]:
    return ("ppa", "npa") if results.study.comparator else ("sensitivity", "specificity")


def groups(results: Results) -> tuple[str, str]:
    """What the reference result divides people into."""
    if results.study.comparator:
        return "Comparator positive", "Comparator negative"
    return "Condition present", "Condition absent"


def place(results: Results, table: TableResult) -> str:
    """The population's name, or nothing where the study has only one."""
    if len(results.populations) == 1 and table.origin != "pooled":
        return ""
    return "All participants" if table.population_name == DEFAULT_POPULATION else table.population_name


def title(results: Results, table: TableResult) -> str:
    """As much of the test's and the population's names as tells this table from the others."""
    named = len(results.tests) > 1 or len(results.populations) == 1
    return ", ".join(filter(None, [table.test_name * named, place(results, table)]))


def heading(results: Results, table: TableResult) -> str:
    """What stands over a table's rows: its title, or nothing where it is the only one."""
    return title(results, table) if len(results.tables) > 1 else ""


def arranged(results: Results, tables: Sequence[TableResult]) -> tuple[str, list[Entry]]:
    """The heading of the first column, and each table with its group and its label."""
    by_test = group_by(tables, lambda table: table.test)
    by_population = group_by(tables, lambda table: table.population)
    if len(by_population) > len(by_test) and (len(by_test) == 1 or results.large or results.pooled):
        named = len(results.tests) > 1
        entries = [Entry(t.test_name * named, place(results, t), t) for group in by_test.values() for t in group]
        return "Population", entries
    if len(by_population) == len(tables) > 4:  # a heading over each single row would double the length
        return "Test and population", [Entry("", title(results, table), table) for table in tables]
    return "Test", [Entry(place(results, t), t.test_name, t) for group in by_population.values() for t in group]


def typeset_rule(rule: str) -> str:
    return rule.replace(">=", "≥").replace("<=", "≤").replace(" -", " −")

"""This module finds the two tables that a stated comparison names.

Each is called a side of the comparison. It may be of a population, a subgroup or a pooled result.
"""

from dataclasses import replace

from dxreport.analysis.core.names import population_phrase, test_phrase
from dxreport.analysis.core.table import Names, TableResult
from dxreport.analysis.results import Results
from dxreport.study.design.facts import TableKey
from dxreport.study.problems import Place, quoted, single_error, suggest_name
from dxreport.study.spec.questions import Question
from dxreport.study.spec.schema import POOLED
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts, PooledSubgroups
from dxreport.topics.pooling.analysis.overall import Pooling


def _pooled_subgroup_as_table(
    results: Results, subgroups: PooledSubgroups, label: str
) -> TableResult:
    """Return the pooled accuracy of the studies with one label, in the form of a table."""
    members = subgroups.members[label]
    column = results.study.column(subgroups.column)
    test = test_phrase(results.study, subgroups.test)
    names = Names(
        test=members[0].names.test,
        population=f"{column.name}: {column.label(label)}",
        phrase=f"{test} in the subgroup {column.value_phrase(label, column.phrase)}",
    )
    return replace(
        members[0],
        population=subgroups.population_id(label),
        names=names,
        origin="pooled",
        values=subgroups.means[label].shown,
        input_table=None,
        parts=tuple(members),
    )


def all_sides(results: Results) -> dict[TableKey, TableResult]:
    """Return every table that a comparison may name, by its test and its population."""
    tables = [*results.tables, *results.summaries]
    for subgroup_results in results.parts.values():
        tables += subgroup_results.tables
    for subgroups in results.of(PooledContrasts).subgroups:
        for label in subgroups.means:
            tables.append(_pooled_subgroup_as_table(results, subgroups, label))
    return {table.key: table for table in tables}


def _explain_missing_population(
    results: Results, sides: dict[TableKey, TableResult], key: TableKey
) -> str:
    """Say why a test has no table in a population, and in which populations it has one."""
    test, population = key
    pool = results.of(Pooling).pools.get(test)
    if population == POOLED and pool:
        return f"{quoted(test)} has no pooled result. {pool.describe('Not pooled')}"
    known = [own_population for own_test, own_population in sides if own_test == test]
    hint = suggest_name(population, known)
    return f"{quoted(test)} has no population {quoted(population)}. {hint}"


def _find_side(
    results: Results, sides: dict[TableKey, TableResult], key: TableKey, places: tuple[Place, Place]
) -> TableResult:
    """Return the table with this key, or raise at the place of its test or of its population."""
    test, _ = key
    test_place, population_place = places
    known_tests = dict.fromkeys(own_test for own_test, _ in sides)
    if test not in known_tests:
        raise single_error(test_place, f"no test {quoted(test)}. {suggest_name(test, known_tests)}")
    if key not in sides:
        raise single_error(population_place, _explain_missing_population(results, sides, key))
    return sides[key]


def find_sides(
    results: Results, sides: dict[TableKey, TableResult], question: Question
) -> tuple[TableResult, TableResult]:
    """Return the first and the second side of a comparison, or raise `StudyError`.

    A key that is left out of the first side is the primary one, and one that is left out of the
    second is that of the first.
    """
    primary = results.pooled_primary or results.plan.primary
    if primary is None:
        message = "the study judges no test, so it has none to compare. Remove `comparisons`"
        raise single_error(question.place_of(), message)

    first_key = question.test or primary.test, question.population or primary.population
    first_places = question.place_of("test"), question.place_of("population")
    first = _find_side(results, sides, first_key, first_places)

    second_key = question.versus_test or first.test, question.versus_population or first.population
    second_places = question.place_of("versus_test"), question.place_of("versus_population")
    second = _find_side(results, sides, second_key, second_places)

    if first is second:
        message = (
            f"both sides of this comparison are {quoted(first.test)} in "
            f"{quoted(first.population)}. Name another under `versus_test` or `versus_population`"
        )
        raise single_error(question.place_of(), message)
    return first, second


def results_holding(results: Results, table: TableResult) -> Results:
    """Return the analysis that a table belongs to: its subgroup's, or else the whole study's."""
    return results.parts.get(table.population, results)


def phrase_with_population(results: Results, table: TableResult) -> str:
    """Return such words as "the rapid test in the clinic", even in a study of one population."""
    if table.population == POOLED:
        return f"the pooled result of {test_phrase(results.study, table.test)}"
    if table.origin == "pooled":
        return table.phrase
    study = results_holding(results, table).study
    return f"{test_phrase(study, table.test)} in {population_phrase(study, table.population)}"

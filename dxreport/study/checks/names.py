"""This module checks that tests and populations are declared, given once, and spelt alike."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from dxreport.study.design.facts import TableKey
from dxreport.study.problems import Log, Place, WarningCode, quoted, suggest_name
from dxreport.study.spec.schema import Description

FINAL_STOP = re.compile(r"[.。](?=[ ,]|$)")  # a full stop that ends a word, as in "et al."


class TableLocation(NamedTuple):
    """A `TableLocation` says where the data of one test in one population are given."""

    test: str
    population: str
    place: Place


def _check_unique(tables: list[TableLocation], log: Log) -> None:
    """Log an error for each table that repeats the test and the population of an earlier one."""
    first_places: dict[TableKey, Place] = {}
    for test, population, place in tables:
        key = (test, population)
        if key in first_places:
            message = (
                f"{quoted(test)} in {quoted(population)} is already given at {first_places[key]}. "
                "Remove one, or name its population"
            )
            log.error(place, message)
        else:
            first_places[key] = place


def _check_declared(
    kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log
) -> None:
    """Log an error for each use of an id that is not declared, provided that any id is.

    `kind` is "test" or "population". Once its block is given, every id must be in it.
    """
    for name, place in uses:
        if declared and name not in declared:
            message = (
                f"no {kind} {quoted(name)} is declared under `{kind}s`. "
                f"{suggest_name(name, declared)} "
                f"Or declare it: once `{kind}s` is given, it must list them all."
            )
            log.error(place, message)


def simplify_name(name: str) -> str:
    """Return a name without its case, spaces, character width, or full stops that end a word."""
    normalised = unicodedata.normalize("NFKC", name)
    return FINAL_STOP.sub("", normalised).casefold().replace(" ", "")


def _warn_of_similar(
    kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log
) -> None:
    """Warn if two ids of tests, or of populations, look the same and are not both declared."""
    first_spellings: dict[str, str] = {}
    for name, place in dict(uses).items():
        earlier = first_spellings.setdefault(simplify_name(name), name)
        are_both_declared = name in declared and earlier in declared
        if earlier != name and not are_both_declared:
            message = (
                f"{quoted(name)} and {quoted(earlier)} are taken as two {kind}s. "
                f"If they are one, spell them alike; if not, declare both under `{kind}s`"
            )
            log.warn(WarningCode.SIMILAR_LABELS, place, message)


def check_names(study: Description, tables: list[TableLocation], log: Log) -> None:
    """Report tables that are given twice, and ids that are undeclared or nearly the same.

    A slip in a name would otherwise make another test or population without a word.
    """
    _check_unique(tables, log)

    test_uses = [(table.test, table.place) for table in tables]
    _check_declared("test", study.tests, test_uses, log)
    _warn_of_similar("test", study.tests, test_uses, log)

    population_uses = [(table.population, table.place) for table in tables]
    _check_declared("population", study.populations, population_uses, log)
    _warn_of_similar("population", study.populations, population_uses, log)

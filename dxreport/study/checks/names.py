"""Whether the names of tests and populations are declared, given once, and spelt alike."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from dxreport.study.problems import Log, Place, WarningCode, quoted, suggestion
from dxreport.study.spec.schema import Description

FINAL_STOP = re.compile(r"[.。](?=[ ,]|$)")


class Given(NamedTuple):
    """Where the data of one test in one population stand."""

    test: str
    population: str
    place: Place


def _check_unique(tables: list[Given], log: Log) -> None:
    first: dict[tuple[str, str], Place] = {}
    for test, population, place in tables:
        if (test, population) in first:
            message = f"{quoted(test)} in {quoted(population)} is already given at {first[test, population]}"
            log.error(place, f"{message}. Remove one, or name its population")
        first.setdefault((test, population), place)


def _check_declared(
    kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log
) -> None:
    """Once a `tests` or `populations` block is given, every id must be in it."""
    for name, place in uses:
        if declared and name not in declared:
            remedy = f"{suggestion(name, declared)} Or declare it: once `{kind}s` is given, it must list them all."
            log.error(place, f"no {kind} {quoted(name)} is declared under `{kind}s`. {remedy}")


def _plain(name: str) -> str:
    """Without case, spacing, character width, or a full stop at the end of a word."""
    return FINAL_STOP.sub("", unicodedata.normalize("NFKC", name)).casefold().replace(" ", "")


def _warn_of_similar(
    kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log
) -> None:
    first_spelling: dict[str, str] = {}
    for name, place in dict(uses).items():
        other = first_spelling.setdefault(_plain(name), name)
        if other != name and not (name in declared and other in declared):
            message = (
                f"{quoted(name)} and {quoted(other)} are taken as two {kind}s. If they are one, spell them alike; if "
                f"not, declare both under `{kind}s`"
            )
            log.warn(WarningCode.SIMILAR_LABELS, place, message)


def _check_kind(
    kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log
) -> None:
    _check_declared(kind, declared, uses, log)
    _warn_of_similar(kind, declared, uses, log)


def check_names(study: Description, tables: list[Given], log: Log) -> None:
    """A slip in a name would otherwise make another test or population without a word."""
    _check_unique(tables, log)
    _check_kind("test", study.tests, [(table.test, table.place) for table in tables], log)
    _check_kind(
        "population", study.populations, [(table.population, table.place) for table in tables], log
    )

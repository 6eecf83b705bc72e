"""This module gives each result its key, and gathers the results as the rows of results.csv."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from dxreport.analysis.core.table import Comparison, TableResult, Values
from dxreport.stats.estimate import NotEstimable, Value


class Key(NamedTuple):
    """A `Key` says what a row of results.csv is about, apart from its measure."""

    test: str = ""
    population: str = ""
    versus_test: str = ""
    versus_population: str = ""
    at_prevalence: float | None = None
    level: str = ""


COLUMNS = (*Key._fields, "measure", "estimate", "lower", "upper", "p_value", "method", "note")

# This is the `level` of a result that is pooled from few studies and has the limits of Student's t.
# The report prints it in place of the row with no level.
FEW_STUDIES = "few-studies"

# The results that share one key, by measure. Each becomes a row.
Rows: TypeAlias = tuple[Key, Values]


def key_for_few_studies(key: Key) -> Key:
    """Return the key under which the same result has the limits of Student's t, if it has any."""
    level = f"{key.level}, {FEW_STUDIES}" if key.level else FEW_STUDIES
    return key._replace(level=level)


def key_of(table: TableResult, level: str = "", at: float | None = None) -> Key:
    """Return the key of a table's results at this level and at the prevalence `at`."""
    return Key(table.test, table.population, at_prevalence=at, level=level)


def rows_of(pair: Comparison) -> Rows:
    """Return the results of a comparison under the key that names both its tables."""
    return Key(*pair.first.key, *pair.second.key), pair.values


def numbers_and_notes(value: Value) -> tuple[Any, ...]:
    """Return the columns of a row from `estimate` to `note`. An empty number is None."""
    if isinstance(value, NotEstimable):
        return None, None, None, None, "", value.reason
    method = str(value.method)
    if value.via:
        method = f"from the limits of {value.via} ({method})"
    if value.approximate:
        method += ", approximate"
    return value.value, value.lower, value.upper, value.p_value, method, value.note


class GatheredRows:
    """`GatheredRows` holds every result of an analysis in order, and finds results by their key.

    Two results with one key and one measure raise a RuntimeError. That is a bug, because nobody
    could tell which of them they had read.
    """

    def __init__(self, all_rows: Iterable[Rows] = ()) -> None:
        self._by_key: dict[Key, list[Values]] = {}
        first_positions: dict[Key, int] = {}
        positioned = []
        for position, (key, values) in enumerate(all_rows):
            self._index(key, values)
            # Rows of one key stand together, but each topic's comparisons stay in a block.
            if not key.versus_test:
                position = first_positions.setdefault(key, position)
            positioned.append((position, (key, values)))
        positioned.sort(key=lambda entry: entry[0])
        self._in_order = [rows for _, rows in positioned]

    def __iter__(self) -> Iterator[Rows]:
        return iter(self._in_order)

    def _index(self, key: Key, values: Values) -> None:
        """Record these results under their key, or raise if one of their measures is there."""
        earlier = self._by_key.setdefault(key, [])
        for others in earlier:
            if not others.keys().isdisjoint(values):
                raise RuntimeError(f"two results have the key {key}")
        earlier.append(values)

    def values(self, key: Key) -> Values:
        """Return every result that has this key, by measure, in a new dictionary."""
        merged: Values = {}
        for values in self._by_key.get(key, []):
            merged.update(values)
        return merged

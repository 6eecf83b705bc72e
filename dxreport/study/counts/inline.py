"""This module gives the tables that are written in the study file itself.

They are the rows under `tables`, and the margins of the counts under `paired`.
"""

from dxreport.study.counts.tables import CELLS, RawTable, name_unlabelled_populations
from dxreport.study.problems import Log, WarningCode, quoted
from dxreport.study.spec.schema import DEFAULT_TEST, Paired, TableRow


def inline_tables(rows: list[TableRow]) -> list[RawTable]:
    """Convert the study file's rows to the form that those of a data file take."""
    tables = []
    for row in rows:
        given_keys = row.model_fields_set - {"test", "population"}
        fields = {key: getattr(row, key) for key in given_keys}
        test = row.test or DEFAULT_TEST
        population = row.population or ""
        tables.append(RawTable(test, population, row.place_of(), fields, faulty=row.is_faulty))
    name_unlabelled_populations(tables, row_numbers=range(1, len(tables) + 1))
    return tables


def _marginal_tables(pair: Paired) -> list[RawTable]:
    """Return the 2×2 table of each of two tests, from how many were positive on both, or on one."""
    cases = pair.cases
    noncases = pair.noncases
    first_counts = {
        "tp": cases.both + cases.first_only,
        "fp": noncases.both + noncases.first_only,
        "fn": cases.neither + cases.second_only,
        "tn": noncases.neither + noncases.second_only,
    }
    second_counts = {
        "tp": cases.both + cases.second_only,
        "fp": noncases.both + noncases.second_only,
        "fn": cases.neither + cases.first_only,
        "tn": noncases.neither + noncases.first_only,
    }
    return [
        RawTable(pair.tests[0], pair.population, pair.place_of(), first_counts),
        RawTable(pair.tests[1], pair.population, pair.place_of(), second_counts),
    ]


def _warn_if_counts_differ(margin: RawTable, earlier: RawTable, log: Log) -> None:
    """Warn if a count from paired results differs from one that an earlier table gives."""
    shared_cells = [cell for cell in CELLS if cell in earlier.fields]
    if all(earlier.fields[cell] == margin.fields[cell] for cell in shared_cells):
        return
    counts = "/".join(str(margin.fields[cell]) for cell in CELLS)
    message = (
        f"these pairs give {quoted(margin.test)} the counts {counts}, unlike {earlier.place}. "
        "Its accuracy is taken from there and the comparison from here; "
        "that is right only if some people lack one result"
    )
    log.warn(WarningCode.PAIRED_MARGINS, margin.place, message)


def paired_margins(pairs: list[Paired], tables: list[RawTable], log: Log) -> list[RawTable]:
    """Return the 2×2 table of each paired test that has none yet in its population.

    Where it has one among `tables`, or from an earlier pair, warn if the counts differ.
    """
    table_by_key = {(table.test, table.population): table for table in tables}
    new_tables = []
    pairs_seen = set()
    for pair in pairs:
        tests = frozenset(pair.tests)
        if len(tests) == 1 or (tests, pair.population) in pairs_seen:
            message = "name two different tests, and give each pair once for a population"
            log.error(pair.place_of("tests"), message)
            continue
        pairs_seen.add((tests, pair.population))
        for margin in _marginal_tables(pair):
            key = (margin.test, margin.population)
            if key in table_by_key:
                _warn_if_counts_differ(margin, table_by_key[key], log)
            else:
                table_by_key[key] = margin
                new_tables.append(margin)
    return new_tables

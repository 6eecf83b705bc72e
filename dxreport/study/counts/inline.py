"""Tables that the study file gives itself: rows under `tables`, and the margins of `paired` counts."""

from dxreport.study.counts.headers import CELLS
from dxreport.study.counts.row_names import name_unlabelled
from dxreport.study.counts.tables import RawTable
from dxreport.study.problems import Log, WarningCode, quoted
from dxreport.study.spec.schema import DEFAULT_TEST, Paired, TableRow


def inline_tables(rows: list[TableRow]) -> list[RawTable]:
    """The rows in the form that those of a data file take."""
    raws = []
    for row in rows:
        fields = {
            name: getattr(row, name) for name in row.model_fields_set - {"test", "population"}
        }
        raws.append(
            RawTable(
                row.test or DEFAULT_TEST, row.population or "", row.at(), fields, faulty=row.faulty
            )
        )
    ordinals = {id(raw): number for number, raw in enumerate(raws, 1)}
    name_unlabelled(raws, lambda raw: ordinals[id(raw)])
    return raws


def _margins(pair: Paired) -> list[RawTable]:
    tables = []
    for test, own, other in (
        (pair.tests[0], "first_only", "second_only"),
        (pair.tests[1], "second_only", "first_only"),
    ):
        tp, fp = (group.both + getattr(group, own) for group in (pair.cases, pair.noncases))
        fn, tn = (group.neither + getattr(group, other) for group in (pair.cases, pair.noncases))
        tables.append(
            RawTable(test, pair.population, pair.at(), {"tp": tp, "fp": fp, "fn": fn, "tn": tn})
        )
    return tables


def paired_margins(pairs: list[Paired], raws: list[RawTable], log: Log) -> list[RawTable]:
    """The 2×2 table of each paired test that has none yet."""
    known = {(raw.test, raw.population): raw for raw in raws}
    added, seen = [], set()
    for pair in pairs:
        identity = frozenset(pair.tests), pair.population
        if len(identity[0]) == 1 or identity in seen:
            log.error(
                pair.at("tests"),
                "name two different tests, and give each pair once for a population",
            )
            continue
        seen.add(identity)
        for raw in _margins(pair):
            earlier = known.setdefault((raw.test, raw.population), raw)
            if earlier is raw:
                added.append(raw)
            elif any(
                earlier.fields.get(cell, count) != count for cell, count in raw.fields.items()
            ):
                counts = "/".join(str(raw.fields[cell]) for cell in CELLS)
                message = (
                    f"these pairs give {quoted(raw.test)} the counts {counts}, unlike {earlier.place}. Its accuracy is "
                    "taken from there and the comparison from here; that is right only if some people lack one result"
                )
                log.warn(WarningCode.PAIRED_MARGINS, pair.at(), message)
    return added

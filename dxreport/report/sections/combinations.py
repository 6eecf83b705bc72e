"""Tests combined in series or in parallel."""

from dxreport.analysis.results import Results, TableResult
from dxreport.analysis.tables import test_phrase
from dxreport.report import naming
from dxreport.report.document import Block, Items
from dxreport.report.numbers import join, plural
from dxreport.report.sections.prose import present
from dxreport.report.sections.tables import by_table, estimable

RULES = {"series": "only if every one is", "parallel": "if any one is"}
MOST_COUNTED = 12


def _unsettled(table: TableResult) -> str:
    unclear = sum(table.branches.get("Indeterminate", ()))
    causes = {"an indeterminate result": unclear, "a missing result": table.tally.untested if table.tally else 0}
    parts = [f"{plural(count, 'person')} by {cause}" for cause, count in causes.items() if count]
    return f" For {table.phrase}, the rule is left unsettled in {join(parts)}." if parts else ""


def blocks(results: Results) -> list[Block]:
    study = results.study
    combined = [table for table in results.tables if table.origin == "combination"]
    if not combined:
        return []
    involved = {test for combination in study.combinations for test in (combination.name, *combination.tests)}
    populations = {table.population for table in combined}
    tables = [table for table in results.tables if table.test in involved and table.population in populations]
    rules = [
        f"{combination.name}: {join([test_phrase(study, test) for test in combination.tests])} in {combination.rule}, "
        f"positive {RULES[combination.rule]} positive."
        for combination in study.combinations
    ]
    note = ""
    if assumed := list(dict.fromkeys(table.test_name for table in combined if table.counts is None)):
        note = (
            f"For {join(assumed)} there are no joint counts, so the tests are assumed to err "
            f"independently, both among people "
            "with the condition and among people without it."
        )
    for result in combined[:MOST_COUNTED]:
        note += _unsettled(result)
    measures = [*naming.sides(results), *estimable(("ppv", "npv", "mrs"), tables)]
    table = by_table(results, "Combinations beside the tests that make them up.", measures, note.strip(), tables=tables)
    text = "Testing in series can only remove positive results, and testing in parallel can only add them"
    return [Items(rules), *present(text, table)]

"""Tests combined in series or in parallel."""

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report.numbers import join, plural
from dxreport.report.prose import Piece, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.tables import by_table, estimable
from dxreport.topics.combinations.methods import statements
from dxreport.topics.combinations.wording import is_assumed
from dxreport.topics.summary.main_table import shown_for_every_table

RULES = {"series": "only if every one was", "parallel": "if any one was"}
MOST_COUNTED = 12


def _unsettled(table: TableResult) -> str:
    causes = {
        "an indeterminate result": sum(table.branches.get("Indeterminate", ())),
        "a missing result": table.people.tally.untested if table.people else 0,
    }
    parts = [f"{plural(count, 'person')} by {cause}" for cause, count in causes.items() if count]
    return f"For {table.phrase}, the rule is left unsettled in {join(parts)}." if parts else ""


def _notes(combined: list[TableResult]) -> str:
    notes = [_unsettled(table) for table in combined[:MOST_COUNTED]]
    if assumed := list(dict.fromkeys(table.names.test for table in combined if is_assumed(table))):
        notes.insert(
            0,
            f"For {join(assumed)} there are no joint counts, so the tests are assumed to err independently, both with "
            "the condition and without it.",
        )
    return " ".join(filter(None, notes))


def _pieces(results: Results) -> list[Piece]:
    study = results.study
    combined = [table for table in results.tables if table.origin == "combination"]
    if not combined:
        return []
    involved = {
        test
        for combination in study.combinations
        for test in (combination.name, *combination.tests)
    }
    populations = {table.population for table in combined}
    shown = [
        table
        for table in results.tables
        if table.test in involved and table.population in populations
    ]
    rules = []
    for combination in study.combinations:
        text = f"The combination “{{name}}” used {{tests}} in {combination.rule}, "
        text += f"and was positive {RULES[combination.rule]} positive."
        rules += compose(
            text,
            name=combination.name,
            tests=[test_phrase(study, test) for test in combination.tests],
        )
    measures = [*results.plan.words.sides, *estimable(("ppv", "npv", "mrs"), shown)]
    caption = "Combinations beside the tests that make them up."
    exhibit, notes = [], _notes(combined)
    if notes or not set(measures) <= set(
        shown_for_every_table(results)
    ):  # or it would repeat the main table
        exhibit = by_table(results, caption, measures, notes, tables=shown)
    return state_facts(rules, {"combinations": exhibit})


SECTION = SectionKind(title="Tests in combination", pieces=_pieces, methods=statements)

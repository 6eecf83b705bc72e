"""This module makes the section on tests that are combined in series or in parallel."""

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Sentence, compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report.document import Table
from dxreport.report.numbers import join, write_count
from dxreport.report.prose import Piece, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.tables import estimable_measures, tabulate_by_test_and_population
from dxreport.study.model import Study
from dxreport.topics.combinations.methods import statements
from dxreport.topics.combinations.wording import is_independence_assumed
from dxreport.topics.summary.main_table import shown_for_every_table

WHEN_POSITIVE = {"series": "only if every one was", "parallel": "if any one was"}

# The notes count those left unsettled for only the first so many combined tables.
MOST_NOTES_ON_UNSETTLED = 12


def _state_rules(study: Study) -> list[Sentence]:
    """State which tests each combination used, and when it was positive."""
    sentences = []
    for combination in study.combinations:
        template = (
            f"The combination “{{name}}” used {{tests}} in {combination.rule}, "
            f"and was positive {WHEN_POSITIVE[combination.rule]} positive."
        )
        tests = [test_phrase(study, test) for test in combination.tests]
        sentences += compose(template, name=combination.name, tests=tests)
    return sentences


def _note_on_unsettled(table: TableResult) -> str:
    """Say for how many people a combination gives no result and why, or return "" if for none."""
    causes = []
    indeterminate = sum(table.branches.get("Indeterminate", ()))
    if indeterminate:
        causes.append(f"{write_count(indeterminate, 'person')} by an indeterminate result")
    missing = table.people.tally.untested if table.people else 0
    if missing:
        causes.append(f"{write_count(missing, 'person')} by a missing result")
    if not causes:
        return ""
    return f"For {table.phrase}, the rule is left unsettled in {join(causes)}."


def _notes(combined: list[TableResult]) -> str:
    """Return the notes on assumed independence and on those left unsettled, or "" if none."""
    notes = []
    names = [table.names.test for table in combined if is_independence_assumed(table)]
    if names:
        distinct_names = list(dict.fromkeys(names))
        notes.append(
            f"For {join(distinct_names)} there are no joint counts, so the tests are assumed to "
            "err independently, both with the condition and without it."
        )
    for table in combined[:MOST_NOTES_ON_UNSETTLED]:
        if note := _note_on_unsettled(table):
            notes.append(note)
    return " ".join(notes)


def _table_of_combinations(results: Results, combined: list[TableResult]) -> list[Table]:
    """Return a table of the combinations beside their tests, unless it only repeats page one."""
    tests = set()
    for combination in results.study.combinations:
        tests.add(combination.name)
        tests.update(combination.tests)
    populations = {table.population for table in combined}
    shown = [
        table for table in results.tables if table.test in tests and table.population in populations
    ]

    measures = [*results.plan.words.sides, *estimable_measures(("ppv", "npv", "mrs"), shown)]
    notes = _notes(combined)
    standard_measures = results.study.report.less_any_mrs(measures)
    if not notes and set(standard_measures) <= set(shown_for_every_table(results)):
        return []
    caption = "Combinations beside the tests that make them up."
    return tabulate_by_test_and_population(results, caption, measures, notes, tables=shown)


def _pieces(results: Results) -> list[Piece]:
    """Return the rule of each combination and the table of results, or nothing if there is none."""
    combined = [table for table in results.tables if table.origin == "combination"]
    if not combined:
        return []
    rules = _state_rules(results.study)
    return state_facts(rules, {"combinations": _table_of_combinations(results, combined)})


SECTION = SectionKind(title="Tests in combination", pieces=_pieces, methods=statements)

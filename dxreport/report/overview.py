"""Who and what was studied, in the words of an abstract."""

from collections import defaultdict
from collections.abc import Sequence

from dxreport.analysis.core.names import own_condition, population_phrase, test_phrase
from dxreport.analysis.core.sentences import named_or_counted
from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.analysis.topics.agreement import Agreement
from dxreport.analysis.topics.scores import Scores
from dxreport.report.naming import typeset_rule
from dxreport.report.numbers import join, people_between, plural
from dxreport.report.style import worded
from dxreport.study.model import Score
from dxreport.study.spec.schema import DEFAULT_POPULATION

MOST_NAMED = 4  # tests or populations in the opening sentence
MOST_RULES = 6


def _of_readings(results: Results) -> str:
    compared = results.topic(Agreement).compared
    columns = list(dict.fromkeys(column for pair in compared for column in pair.readings.columns))
    named = (
        join([f"“{name}”" for name in columns]) if len(columns) <= MOST_NAMED else f"{len(columns)} sets of readings"
    )
    return f"We assessed the agreement between {named}."


def _tests_and_conditions(results: Results) -> str:
    """Such as "A and B for tuberculosis, and of C for anaemia"."""
    study, by_condition = results.study, defaultdict(list)
    for test in (test for test in results.tests if results.by_test[test][0].origin != "combination"):
        by_condition[own_condition(study, test) or study.condition].append(test_phrase(study, test))
    against, clauses = f" with {study.comparator}" if study.comparator else "", []
    for condition, tests in by_condition.items():
        clause = (join(tests) if len(tests) <= MOST_NAMED else plural(len(tests), "test")) + against
        clauses.append(f"{clause} for {condition}" if condition else clause)
    return ", and of ".join(clauses)


def _subject(results: Results) -> str:
    study, verb = results.study, "reviewed" if results.plan.is_review else "assessed"
    text = f"We {verb} the {results.plan.words.subject} of {_tests_and_conditions(results)}"
    if len(results.populations) > MOST_NAMED or results.plan.is_review:
        text += f" in {plural(len(results.populations), 'population')}"
    elif len(results.populations) > 1 or results.tables[0].names.population != DEFAULT_POPULATION:
        text += f" in {join([population_phrase(study, population) for population in results.populations])}"
    if (designs := {table.design for table in results.tables}) in ({"case-control"}, {"two-stage"}):
        text += f", with a {designs.pop()} design"
    if results.latent:
        text += ", by a latent-class model with no reference standard"
    if study.reference_standard:
        others = "" if results.plan.one_standard else ", for the tests without their own"
        text += f". Reference standard{others}: {study.reference_standard.removesuffix('.')}"
    return text + "."


def _totals(tables: list[TableResult]) -> tuple[int, int, int]:
    """Those tested, those analysed, and the cases among these."""
    counts = [table.counts for table in tables if table.counts]
    tested = sum(sum(table.screened) if table.screened else table.point("n") for table in tables)
    return round(tested), round(sum(each.n for each in counts)), round(sum(each.cases for each in counts))


def size(results: Results) -> str:
    """How many were analysed, where counts are known. Populations are added up only where nobody can be in two."""
    study = results.study
    if results.latent:
        return f"The analysis included {plural(int(results.latent.model.counts.sum()), 'person')}."
    counted = [table for table in results.tables if table.counts]
    by_test = group_by(counted, lambda table: table.test).values()
    if not counted or any(study.design.overlapping(table.key for table in tables) for tables in by_test):
        return ""
    tested, analysed, cases = zip(*map(_totals, by_test), strict=True)
    text = f"The analysis included {people_between(min(analysed), max(analysed))}"
    if tested != analysed:
        text = f"Of {people_between(min(tested), max(tested))} tested, " + _span(analysed) + " were verified"
    elif len(places := dict.fromkeys(table.population for table in counted)) < len(results.populations):
        named = named_or_counted([population_phrase(study, place) for place in places], worded("{populations}"))
        text += f" in {named if isinstance(named, str) else join(named)}"
    if study.people and study.people.person is not None:
        text += f" from {plural(len(set(study.people.person.tolist())), 'individual')}"
    if len(set(analysed)) > 1:
        return f"{text}, depending on the test."
    some = f"{cases[0]:,}" if cases[0] else "none"
    whose = worded("of the {people}") if study.design.clustered else "of them"
    return f"{text}, {some} {whose} {results.plan.words.cases}." if len(set(cases)) == 1 else f"{text}."


def _span(numbers: Sequence[int]) -> str:
    return " to ".join(f"{end:,}" for end in sorted({min(numbers), max(numbers)}))


def _cutoffs(results: Results) -> str:
    """What counts as positive, for the tests that are not binary by nature."""
    rules = {test: typeset_rule(score.rule) for (test, _), score in results.topic(Scores).tables.items()}
    for test, data in results.study.people.unjudged.items() if results.study.people else ():
        if isinstance(data, Score) and data.cutoff:
            rules[test] = typeset_rule(f"{data.cutoff.operator} {data.notation.show(data.cutoff.value)}")
    given = filter(None, (table.given for table in results.tables))
    graded = {(table.test, table.positive_from) for table in given if table.positive_from}
    if len(graded) == len(dict(graded)):
        rules |= {test: f"from “{grade}” up" for test, grade in sorted(graded)}
    each = [f"{rule} for {test_phrase(results.study, test)}" for test, rule in rules.items()]
    if len(rules) == len(results.tests) == 1:
        each = list(rules.values())
    return f"A result counted as positive if it was {join(each)}." if 0 < len(each) <= MOST_RULES else ""


def of_the_study(results: Results) -> str:
    parts = (_subject, size, _cutoffs) if results.tables else (_of_readings,)
    return " ".join(filter(None, (part(results) for part in parts)))

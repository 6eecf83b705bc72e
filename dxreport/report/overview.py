"""Who and what was studied, in the words of an abstract."""

from collections import defaultdict

from dxreport.analysis.core.names import own_condition, population_phrase, test_phrase
from dxreport.analysis.results import Results
from dxreport.analysis.topics.agreement import Agreement
from dxreport.analysis.topics.scores import Scores
from dxreport.report.naming import typeset_rule
from dxreport.report.numbers import join, people_between, plural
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
    if study.reference_standard:
        others = "" if results.plan.one_standard else ", for the tests without their own"
        text += f". Reference standard{others}: {study.reference_standard.removesuffix('.')}"
    return text + "."


def size(results: Results) -> str:
    """How many were analysed. Populations are added up only where nobody can be in two."""
    counts = [[table.counts for table in group if table.counts] for group in results.by_population.values()]
    if not results.tables or sum(map(len, counts)) < len(results.tables):
        return ""
    if len(counts) > 1 and results.study.design.overlapping(group[0].key for group in results.by_population.values()):
        return ""
    least, most = (int(sum(end(cells.n for cells in group) for group in counts)) for end in (min, max))
    people = people_between(least, most)
    if any(table.screened for table in results.tables):
        people += " who were verified"
    if all(len({(cells.n, cells.cases) for cells in group}) == 1 for group in counts):
        cases = round(sum(group[0].cases for group in counts))
        some = f"{cases:,}" if cases else "none"
        return f"The analysis included {people}, {some} of them {results.plan.words.cases}."
    return f"The analysis included {people}" + (", depending on the test." if least < most else ".")


def _cutoffs(results: Results) -> str:
    """What counts as positive, for the tests that are not binary by nature."""
    rules = {test: typeset_rule(score.rule) for (test, _), score in results.topic(Scores).tables.items()}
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

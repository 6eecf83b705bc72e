"""Who and what was studied, in the words of an abstract."""

from collections import defaultdict

from dxreport.analysis.census import Headcount
from dxreport.analysis.core.names import own_condition, population_phrase, test_phrase
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report.naming import typeset_rule
from dxreport.report.numbers import join, people_between, plural
from dxreport.report.style import worded
from dxreport.study.model import Score
from dxreport.study.spec.schema import DEFAULT_POPULATION
from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement
from dxreport.topics.scores.analysis.scores import Scores

MOST_NAMED = 4  # tests or populations in the opening sentence
MOST_RULES = 6


def _of_readings(results: Results) -> str:
    compared = results.of(PairwiseAgreement).compared
    columns = list(dict.fromkeys(column for pair in compared for column in pair.names))
    named = (
        join([f"“{name}”" for name in columns])
        if len(columns) <= MOST_NAMED
        else f"{len(columns)} sets of readings"
    )
    return f"We assessed the agreement between {named}."


def _tests_and_conditions(results: Results) -> str:
    """Such as "A and B for tuberculosis, and of C for anaemia"."""
    study, by_condition = results.study, defaultdict(list)
    for test in (
        test for test in results.tests if results.by_test[test][0].origin != "combination"
    ):
        by_condition[own_condition(study, test) or study.condition].append(test_phrase(study, test))
    against, clauses = f" with {study.comparator}" if study.comparator else "", []
    for condition, tests in by_condition.items():
        clause = (join(tests) if len(tests) <= MOST_NAMED else plural(len(tests), "test")) + against
        clauses.append(f"{clause} for {condition}" if condition else clause)
    has_a_list = any(len(tests) > 1 for tests in by_condition.values())
    return ", and of ".join(clauses) if has_a_list else join(clauses)


def _subject(results: Results) -> str:
    study, verb = results.study, "reviewed" if results.plan.is_review else "assessed"
    text = f"We {verb} the {results.plan.words.subject} of {_tests_and_conditions(results)}"
    if len(results.populations) > MOST_NAMED or results.plan.is_review:
        text += f" in {results.census.in_words(results.tables)}"
    elif len(results.populations) > 1 or results.tables[0].names.population != DEFAULT_POPULATION:
        text += f" in {join([population_phrase(study, population) for population in results.populations])}"
    if (designs := {table.design for table in results.tables}) in ({"case-control"}, {"two-stage"}):
        text += f", with a {designs.pop()} design"
    if results.latent:
        text += ", by a latent-class model with no reference standard"
    if study.reference_standard:
        others = "" if results.plan.has_one_reference else ", for the tests without their own"
        text += f". Reference standard{others}: {study.reference_standard.removesuffix('.')}"
    return text + "."


def _sizes(results: Results, test: str, headcount: Headcount, which: str) -> str:
    """Say how many were in one analysis. `which` names it, unless it is the only one."""
    others = "without" if results.plan.has_reference else "negative"
    condition = (
        (own_condition(results.study, test) or results.study.condition)
        if results.plan.has_reference
        else ""
    )
    cases = f"with {condition}" if condition else results.plan.words.cases
    split = f"{headcount.cases:,} {cases} and {headcount.noncases:,} {others}"
    owners = f" from {plural(headcount.individuals, 'individual')}" if headcount.individuals else ""
    if headcount.tested > headcount.analysed:
        tested = plural(headcount.tested, "person")
        return f"The analysis{which} included {tested}. Of those, {headcount.analysed:,}{owners} were verified: {split}."
    return f"The analysis{which} included {plural(headcount.analysed, 'person')}{owners}: {split}."


def _size_of_the_study(results: Results) -> str:
    """Give the numbers behind the primary test, which are a total only if its tables are known to be apart."""
    census, primary = results.census, results.pooled_primary or results.plan.primary
    if results.latent:
        return f"The analysis included {plural(int(results.latent.model.counts.sum()), 'person')}."
    if primary is None:
        return ""
    own = results.by_test.get(primary.test, [])
    tables = list(primary.parts) if results.pooled_primary else own
    if tables and (total := census.total_headcount(tables)):
        is_the_same_for_all = all(
            census.total_headcount(each) == total for each in results.by_test.values()
        )
        which = "" if is_the_same_for_all else f" of {test_phrase(results.study, primary.test)}"
        if len(tables) < len(own) or len(tables) < len(results.populations):
            places = results.name_populations([table.population for table in tables])
            which += f" in {places if isinstance(places, str) else join(places)}"
        return _sizes(results, primary.test, total, which)
    return "" if results.lead_table else _size_of_each(results, own)


def _size_of_each(results: Results, tables: list[TableResult]) -> str:
    """Say how large one test's tables are, where they cannot be added up."""
    sizes = [
        headcount.analysed for table in tables if (headcount := results.census.headcount(table))
    ]
    if not sizes or len(sizes) < len(tables):
        return ""
    which = f" of {test_phrase(results.study, tables[0].test)}" if len(results.tests) > 1 else ""
    return f"Each table{which} held {people_between(min(sizes), max(sizes))}."


def _size_of_the_lead(results: Results) -> str:
    lead = results.lead_table
    headcount = results.census.headcount(lead) if lead else None
    return _sizes(results, lead.test, headcount, f" of {lead.phrase}") if lead and headcount else ""


def _of_one_side(results: Results) -> str:
    """Say that a primary subgroup divides only the cases, or only the non-cases, if that is so."""
    for variable in results.study.variables:
        if (
            variable.among
            and results.lead_table
            and any(part.id == results.lead_table.population for part in variable.parts)
        ):
            divided, shared = (
                ("cases", "non-cases") if variable.among == "cases" else ("non-cases", "cases")
            )
            return (
                f"That subgroup divides only the {divided}, and has all the {shared} of the whole."
            )
    return ""


def _size(results: Results) -> str:
    """Give the size of the study, and then that of the leading table if it is only a part of it."""
    sentences = [_size_of_the_study(results)]
    if (
        results.lead_table
        and not results.latent
        and (results.leads_with_a_subgroup or results.by_test[results.lead_table.test][1:])
    ):
        sentences.append(_size_of_the_lead(results))
    if results.leads_with_a_subgroup:
        sentences += [
            _of_one_side(results),
            "The later sections are of the whole study unless they say otherwise.",
        ]
    return " ".join(filter(None, sentences))


def _cutoffs(results: Results) -> str:
    """What counts as positive, for the tests that are not binary by nature."""
    rules = {
        test: typeset_rule(score.rule) for (test, _), score in results.of(Scores).tables.items()
    }
    for test, data in (
        results.study.people.tests_without_reference.items() if results.study.people else ()
    ):
        if isinstance(data, Score) and data.cutoff:
            rules[test] = typeset_rule(
                f"{data.cutoff.operator} {data.notation.show(data.cutoff.value)}"
            )
    given = filter(None, (table.input_table for table in results.tables))
    graded = {(table.test, table.positive_from) for table in given if table.positive_from}
    if len(graded) == len(dict(graded)):
        rules |= {test: f"“{grade}” or above" for test, grade in sorted(graded)}
    each = [f"{rule} for {test_phrase(results.study, test)}" for test, rule in rules.items()]
    if len(rules) == len(results.tests) == 1:
        each = list(rules.values())
    return (
        f"A result counted as positive if it was {join(each)}."
        if 0 < len(each) <= MOST_RULES
        else ""
    )


def _gaps(results: Results) -> str:
    """Qualify the opening sentence, which lists the tests and then the populations."""
    everywhere = results.census.count(results.tables)
    is_everywhere = all(
        results.census.count(tables) == everywhere for tables in results.by_test.values()
    )
    return "" if is_everywhere else worded("Not every test was assessed in every {population}.")


def of_the_study(results: Results) -> str:
    parts = (_subject, _gaps, _size, _cutoffs) if results.tables else (_of_readings,)
    return " ".join(filter(None, (part(results) for part in parts)))

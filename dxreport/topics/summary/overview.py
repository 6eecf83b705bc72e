"""This module writes the opening paragraph of page one, which says who and what was studied."""

from collections import defaultdict

from dxreport.analysis.census import Headcount
from dxreport.analysis.core.names import own_condition, population_phrase, test_phrase
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report.naming import typeset_rule
from dxreport.report.numbers import join, write_count, write_range_of_people
from dxreport.report.style import fill_in_nouns
from dxreport.study.model import Score
from dxreport.study.spec.schema import DEFAULT_POPULATION
from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement
from dxreport.topics.scores.analysis.scores import Scores

# The opening sentence names up to this many tests, populations or readings, and counts any more.
MOST_NAMED_IN_OPENING = 4

# If more tests than this have a cut-off, the paragraph states none of them.
MOST_CUTOFFS_STATED = 6


def _join_sentences(sentences: list[str]) -> str:
    """Return the sentences as one text, without those that are empty."""
    return " ".join(sentence for sentence in sentences if sentence)


# What was studied


def _state_readings_compared(results: Results) -> str:
    """Return the opening sentence of a study that has no tables, and only compares readings."""
    columns: list[str] = []
    for pair in results.of(PairwiseAgreement).compared:
        columns.extend(pair.names)
    columns = list(dict.fromkeys(columns))
    if len(columns) <= MOST_NAMED_IN_OPENING:
        readings = join([f"“{name}”" for name in columns])
    else:
        readings = f"{len(columns)} sets of readings"
    return f"We assessed the agreement between {readings}."


def _name_tests_and_conditions(results: Results) -> str:
    """Return such words as "A and B for tuberculosis, and of C for anaemia"."""
    study = results.study
    tests_by_condition = defaultdict(list)
    for test in results.tests:
        if results.by_test[test][0].origin != "combination":
            condition = own_condition(study, test) or study.condition
            tests_by_condition[condition].append(test_phrase(study, test))

    clauses = []
    for condition, tests in tests_by_condition.items():
        clause = (
            join(tests) if len(tests) <= MOST_NAMED_IN_OPENING else write_count(len(tests), "test")
        )
        if study.comparator:
            clause += f" with {study.comparator}"
        if condition:
            clause += f" for {condition}"
        clauses.append(clause)

    # Where a clause is itself a list, a bare "and" would not show where the next one starts.
    has_inner_list = any(len(tests) > 1 for tests in tests_by_condition.values())
    return ", and of ".join(clauses) if has_inner_list else join(clauses)


def _name_setting(results: Results) -> str:
    """Return such words as " in the clinic" or " in 14 studies", or "" for one unnamed sample."""
    if len(results.populations) > MOST_NAMED_IN_OPENING or results.plan.is_review:
        return f" in {results.census.in_words(results.tables)}"
    if len(results.populations) > 1 or results.tables[0].names.population != DEFAULT_POPULATION:
        names = [population_phrase(results.study, name) for name in results.populations]
        return f" in {join(names)}"
    return ""


def _state_subject(results: Results) -> str:
    """Return the opening, which gives the tests, populations, design and reference standard."""
    verb = "reviewed" if results.plan.is_review else "assessed"
    text = f"We {verb} the {results.plan.words.subject} of {_name_tests_and_conditions(results)}"
    text += _name_setting(results)

    designs = {table.design for table in results.tables}
    if designs in ({"case-control"}, {"two-stage"}):
        text += f", with a {designs.pop()} design"
    if results.latent:
        text += ", by a latent-class model with no reference standard"
    if reference := results.study.reference_standard:
        scope = "" if results.plan.has_one_reference else ", for the tests without their own"
        text += f". Reference standard{scope}: {reference.removesuffix('.')}"
    return text + "."


def _state_gaps(results: Results) -> str:
    """Say that some tests were not assessed in every population, or return "" if all were.

    The opening lists the tests and then the populations, which would otherwise mislead.
    """
    source_count = results.census.count(results.tables)
    if all(results.census.count(tables) == source_count for tables in results.by_test.values()):
        return ""
    return fill_in_nouns("Not every test was assessed in every {population}.")


# How many were studied


def _state_headcount(results: Results, test: str, headcount: Headcount, qualifier: str) -> str:
    """Say how many people were in one analysis, with the condition and without it.

    `qualifier` names the analysis, as " of the rapid test", and is empty if there is no other.
    """
    cases = results.plan.words.cases
    noncases = "negative"
    if results.plan.has_reference:
        noncases = "without"
        condition = own_condition(results.study, test) or results.study.condition
        if condition:
            cases = f"with {condition}"
    split = f"{headcount.cases:,} {cases} and {headcount.noncases:,} {noncases}"

    from_individuals = ""
    if headcount.individuals:
        from_individuals = f" from {write_count(headcount.individuals, 'individual')}"

    opening = f"The analysis{qualifier} included"
    if headcount.tested > headcount.analysed:
        return (
            f"{opening} {write_count(headcount.tested, 'person')}. "
            f"Of those, {headcount.analysed:,}{from_individuals} were verified: {split}."
        )
    return f"{opening} {write_count(headcount.analysed, 'person')}{from_individuals}: {split}."


def _state_range_of_sizes(results: Results, tables: list[TableResult]) -> str:
    """Say how large one test's tables are, or return "" unless the size of every one is known."""
    sizes = []
    for table in tables:
        headcount = results.census.headcount(table)
        if headcount is None:
            return ""
        sizes.append(headcount.analysed)
    if not sizes:
        return ""
    of_test = f" of {test_phrase(results.study, tables[0].test)}" if len(results.tests) > 1 else ""
    return f"Each table{of_test} held {write_range_of_people(min(sizes), max(sizes))}."


def _state_size_of_study(results: Results) -> str:
    """Say how many people are behind the primary test, or return "" if that cannot be said.

    Its tables are added up only if they are known to share nobody. Otherwise the range of their
    sizes is given, unless one of them leads page one.
    """
    if results.latent:
        people = int(results.latent.model.counts.sum())
        return f"The analysis included {write_count(people, 'person')}."
    primary = results.pooled_primary or results.plan.primary
    if primary is None:
        return ""

    census = results.census
    own_tables = results.by_test.get(primary.test, [])
    analysed = list(primary.parts) if results.pooled_primary else own_tables
    total = census.total_headcount(analysed) if analysed else None
    if total is None:
        return "" if results.lead_table else _state_range_of_sizes(results, own_tables)

    qualifier = ""
    if any(census.total_headcount(tables) != total for tables in results.by_test.values()):
        qualifier += f" of {test_phrase(results.study, primary.test)}"
    if len(analysed) < len(own_tables) or len(analysed) < len(results.populations):
        populations = results.name_populations([table.population for table in analysed])
        if not isinstance(populations, str):
            populations = join(populations)
        qualifier += f" in {populations}"
    return _state_headcount(results, primary.test, total, qualifier)


def _state_size_of_lead(results: Results) -> str:
    """Say how many people the lead table has, if it is only a part of the study, or return ""."""
    lead = results.lead_table
    if lead is None or results.latent:
        return ""
    is_only_a_part = results.leads_with_a_subgroup or len(results.by_test[lead.test]) > 1
    if not is_only_a_part:
        return ""
    headcount = results.census.headcount(lead)
    if headcount is None:
        return ""
    return _state_headcount(results, lead.test, headcount, f" of {lead.phrase}")


def _state_one_sided_subgroup(results: Results) -> str:
    """Say that the primary subgroup divides only the cases, or only the non-cases, or return ""."""
    lead = results.lead_table
    if lead is None:
        return ""
    for variable in results.study.variables:
        if variable.among and any(part.id == lead.population for part in variable.parts):
            divided = "cases" if variable.among == "cases" else "non-cases"
            shared = "non-cases" if variable.among == "cases" else "cases"
            return (
                f"That subgroup divides only the {divided}, and has all the {shared} of the whole."
            )
    return ""


def _state_sizes(results: Results) -> str:
    """Give the size of the study, and then that of the lead table if it is only a part of it."""
    sentences = [_state_size_of_study(results), _state_size_of_lead(results)]
    if results.leads_with_a_subgroup:
        sentences.append(_state_one_sided_subgroup(results))
        sentences.append("The later sections are of the whole study unless they say otherwise.")
    return _join_sentences(sentences)


# What counted as positive


def _positivity_rules(results: Results) -> dict[str, str]:
    """Return what counts as positive, such as "≥ 10", for each test that is a score or a grade."""
    rules = {}
    for (test, _), score in results.of(Scores).tables.items():
        rules[test] = typeset_rule(score.rule)

    if people := results.study.people:
        for test, data in people.tests_without_reference.items():
            if isinstance(data, Score) and data.cutoff:
                threshold = data.notation.show(data.cutoff.value)
                rules[test] = typeset_rule(f"{data.cutoff.operator} {threshold}")

    lowest_positive_grades = set()
    for table in results.tables:
        given = table.input_table
        if given and given.positive_from:
            lowest_positive_grades.add((given.test, given.positive_from))
    # No grade is stated if some test is cut at different grades in different populations.
    graded_tests = {test for test, _ in lowest_positive_grades}
    if len(graded_tests) == len(lowest_positive_grades):
        for test, grade in sorted(lowest_positive_grades):
            rules[test] = f"“{grade}” or above"
    return rules


def _state_cutoffs(results: Results) -> str:
    """Say what counted as positive, or return "" if no test has a cut-off or too many have."""
    rules = _positivity_rules(results)
    if not 0 < len(rules) <= MOST_CUTOFFS_STATED:
        return ""
    if len(rules) == len(results.tests) == 1:
        clauses = list(rules.values())
    else:
        clauses = [f"{rule} for {test_phrase(results.study, test)}" for test, rule in rules.items()]
    return f"A result counted as positive if it was {join(clauses)}."


def describe_study(results: Results) -> str:
    """Return the text that says what was assessed, in how many people, and at which cut-offs."""
    if not results.tables:
        return _state_readings_compared(results)
    sentences = [
        _state_subject(results),
        _state_gaps(results),
        _state_sizes(results),
        _state_cutoffs(results),
    ]
    return _join_sentences(sentences)

"""The first page: what was tested, the findings, the headline table and the chief cautions."""

from collections import defaultdict
from statistics import median

from dxreport.analysis.core.names import own_condition, population_phrase, test_phrase
from dxreport.analysis.core.sentences import Quote
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.analysis.run import MEASURES
from dxreport.analysis.topics.agreement import Agreement
from dxreport.analysis.topics.scores import Scores
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Block, Cell, Heading, Paragraph, Table
from dxreport.report.naming import typeset_rule
from dxreport.report.numbers import join, number, plural
from dxreport.report.prose import listed, present
from dxreport.report.section import SectionKind
from dxreport.report.tables import by_table, estimable
from dxreport.stats.estimate import Estimate
from dxreport.study.spec.schema import DEFAULT_POPULATION

CAUTIONS_SHOWN = 5
MOST_NAMED = 4  # tests or populations in the opening sentence
MOST_TESTS = 6  # with rows of their own in a large study's headline table
MEANING = (
    "MRS is the average change in a person's risk that testing reveals. NNTest is how many people must be tested to "
    "find one more case than picking as many positives at random would."
)


def _of_readings(results: Results) -> str:
    compared = results.topic(Agreement).compared
    columns = list(dict.fromkeys(column for pair in compared for column in pair.readings.columns))
    named = join(columns) if len(columns) <= MOST_NAMED else f"{len(columns)} sets of readings"
    return f"This report describes the agreement between {named}."


def _tests_and_conditions(results: Results) -> str:
    """Such as "A and B for tuberculosis, and of C for anaemia"."""
    study, by_condition = results.study, defaultdict(list)
    for test in dict.fromkeys(table.test for table in results.tables if table.origin != "combination"):
        by_condition[own_condition(study, test) or study.condition].append(test_phrase(study, test))
    against, clauses = f" with {study.comparator}" if study.comparator else "", []
    for condition, tests in by_condition.items():
        clause = (join(tests) if len(tests) <= MOST_NAMED else plural(len(tests), "test")) + against
        clauses.append(f"{clause} for {condition}" if condition else clause)
    return ", and of ".join(clauses)


def _subject(results: Results) -> str:
    study = results.study
    text = f"This report describes the {results.plan.words.subject} of {_tests_and_conditions(results)}"
    if len(results.populations) > MOST_NAMED:
        text += f" in {plural(len(results.populations), 'population')}"
    elif len(results.populations) > 1 or results.tables[0].names.population != DEFAULT_POPULATION:
        text += f" in {join([population_phrase(study, population) for population in results.populations])}"
    if study.reference_standard:
        others = "" if results.plan.one_standard else ", for the tests without their own"
        text += f". Reference standard{others}: {study.reference_standard.removesuffix('.')}"
    return text + "."


def _design(results: Results) -> str:
    designs = {table.design for table in results.tables}
    return f"The design is {designs.pop()}." if len(designs) == 1 and designs != {"cohort"} else ""


def _size(results: Results) -> str:
    counts = [table.counts for table in results.tables if table.counts]
    if len(results.populations) > 1 or len(counts) < len(results.tables):
        return ""
    people = numbers.people_between(int(min(cells.n for cells in counts)), int(max(cells.n for cells in counts)))
    if results.tables[0].design == "two-stage":
        people += " who were verified"
    if len({(cells.n, cells.cases) for cells in counts}) == 1:
        return f"The analysis includes {people}, {counts[0].cases:,.0f} of them {results.plan.words.cases}."
    return f"For each test, the analysis includes {people}."


def _cutoffs(results: Results) -> str:
    """What counts as positive, for the tests that are not binary by nature."""
    rules = {test: typeset_rule(score.rule) for (test, _), score in results.topic(Scores).tables.items()}
    given = filter(None, (table.given for table in results.tables))
    graded = {(table.test, table.positive_from) for table in given if table.positive_from}
    if len(graded) == len(dict(graded)):
        rules |= {test: f"from “{grade}” up" for test, grade in sorted(graded)}
    each = [f"{rule} for {test_phrase(results.study, test)}" for test, rule in rules.items()]
    return f"A result counts as positive if it is {join(each)}." if 0 < len(each) <= MOST_TESTS else ""


def _brackets(results: Results) -> str:
    """Says what the findings' brackets hold, if any holds an interval."""
    quotes = [part for finding in results.findings for part in finding.parts() if isinstance(part, Quote)]
    if any(quote.interval and isinstance(quote.value, Estimate) and quote.value.interval for quote in quotes):
        return f"Ranges in brackets are {naming.level(results)} confidence intervals unless stated."
    return ""


def _lead(results: Results) -> str:
    parts = (_subject, _design, _size, _cutoffs, _brackets) if results.tables else (_of_readings, _brackets)
    return " ".join(filter(None, (part(results) for part in parts)))


def _spread(measure: str, group: list[TableResult]) -> Cell:
    """The median and the range for one test. Different tests have no median."""
    found = sorted(estimate.value for table in group if (estimate := table.estimate(measure)))
    if not found:
        return Cell(tables.ABSENT)
    span = " to ".join(number(measure, end).removesuffix("%") for end in (found[0], found[-1]))
    if len({table.test for table in group}) > 1:
        return Cell(span)
    return Cell(number(measure, median(found)), span if len(found) > 1 else "")


def _medians(results: Results, measures: list[str]) -> Table:
    by_test, pooled = results.by_test, {summary.test: summary for summary in results.summaries}
    notes, rows, shown = tables.Notes(results), [], by_test
    remarks = [
        "Medians, with the range beneath, describe the tables in which a measure is estimable; they are not pooled "
        "estimates."
    ]
    if len(by_test) > MOST_TESTS:
        largest = sorted(by_test, key=lambda test: -len(by_test[test]))[: MOST_TESTS // 2]
        shown = {test: by_test[test] for test in largest if len(by_test[test]) > 3}
        everything = Cell(f"All {len(by_test):,} tests", f"range in {plural(len(results.tables), 'table')}, %")
        rows.append(("", [everything, *(_spread(measure, results.tables) for measure in measures)]))
        remarks.append("Different tests have no median. Any tests named are those with the most populations.")
    for test, group in shown.items():
        name, size = group[0].names.test, plural(len(group), "population")
        heading = naming.test_heading(results, name) if pooled else ""
        label = Cell("Median", f"range in {size}") if pooled else Cell(name, size)
        rows.append((heading, [label, *(_spread(measure, group) for measure in measures)]))
        if test in pooled:
            cells = [notes.cell(measure, pooled[test].values.get(measure)) for measure in measures]
            rows.append((heading, [Cell("Pooled", f"{naming.level(results)} confidence interval"), *cells]))
    heads = tables.header("" if pooled else "Test", *(MEASURES[name].short for name in measures))
    caption = f"Main results across {plural(len(results.tables), 'table')}."
    return notes.table(caption, heads, tables.grouped_rows(rows), [*remarks, tables.glossary(measures)])


def _headline(results: Results) -> list[Block]:
    plan = results.plan
    if not plan.of_accuracy:
        measures = [*plan.words.sides, "opa", "kappa"]
    elif plan.summarised:
        measures = [*plan.words.sides, *estimable(("prevalence", "ppv", "npv", "mrs"), results.tables)]
    else:
        measures = [*plan.words.sides, "ppv", "npv", "mrs", "nntest"]
    if plan.summarised:
        return present(
            "The tables are summarised here, and results.csv holds every estimate", [_medians(results, measures)]
        )
    meaning = MEANING if estimable(["mrs"], results.tables) else ""
    return present("The main estimates follow", by_table(results, "Main results.", measures, meaning))


def _cautions(results: Results) -> list[Block]:
    """All of them, if the report has no methods to hold the rest."""
    shown = results.cautions[: CAUTIONS_SHOWN if "methods" in results.study.report.sections else None]
    more = len(results.cautions) - len(shown)
    heading = f"Cautions ({more} more under Methods)" if more else "Cautions"
    return [Heading(heading), listed(shown, "cautions")] if shown else []


def _blocks(results: Results) -> list[Block]:
    findings = [listed(results.findings, "findings")] if results.findings else []
    return [Paragraph([_lead(results)], "lead"), *findings, *_headline(results), *_cautions(results)]


SECTION = SectionKind("summary", "Summary", _blocks)

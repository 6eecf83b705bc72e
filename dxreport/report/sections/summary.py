"""The first page: what was tested, the findings, the headline table and the chief cautions."""

import re
from statistics import median

from dxreport.analysis.measures import MEASURES
from dxreport.analysis.results import Results, TableResult, group_by
from dxreport.analysis.tables import population_phrase, test_phrase
from dxreport.report import naming
from dxreport.report.document import Block, Cell, Heading, Items, Paragraph, Table
from dxreport.report.numbers import join, number, plural, sentence
from dxreport.report.sections import tables
from dxreport.report.sections.prose import present
from dxreport.study.spec.schema import DEFAULT_POPULATION

CAUTIONS_SHOWN = 5
MOST_NAMED = 4  # tests or populations in the opening sentence
MOST_TESTS = 6  # with rows of their own in a large study's headline table
MEANING = (
    "MRS is the average change in a person's risk that testing reveals. NNTest is how many people must be tested to "
    "find one more case than picking as many positives at random would."
)


def _lead(results: Results) -> str:
    study, first = results.study, results.tables[:1]
    if not first:
        columns = list(dict.fromkeys(column for pair in results.agreements for column in pair.columns))
        named = join(columns) if len(columns) <= MOST_NAMED else f"{len(columns)} sets of readings"
        return f"This report describes the agreement between {named}."
    tests = list(dict.fromkeys(table.test for table in results.tables if table.origin != "combination"))
    what = join([test_phrase(study, t) for t in tests]) if len(tests) <= MOST_NAMED else plural(len(tests), "test")
    text = f"This report describes the {'agreement' if study.comparator else 'accuracy'} of {what}"
    text += f" with {study.comparator}" if study.comparator else ""
    text += f" for {study.condition}" if study.condition else ""
    if len(results.populations) > MOST_NAMED:
        text += f" in {plural(len(results.populations), 'population')}"
    elif len(results.populations) > 1 or first[0].population_name != DEFAULT_POPULATION:
        text += f" in {join([population_phrase(study, population) for population in results.populations])}"
    text += "."
    if study.reference_standard:
        text += f" Reference standard: {study.reference_standard.removesuffix('.')}."
    return text + _sampling(results) + _cutoffs(results)


def _sampling(results: Results) -> str:
    designs = {table.design for table in results.tables}
    text = f" The design is {results.tables[0].design}." * (len(designs) == 1 and designs != {"cohort"})
    counts = [table.counts for table in results.tables if table.counts]
    if len(results.populations) > 1 or len(counts) < len(results.tables):
        return text
    verified = " who were verified" * ("two-stage" in designs)
    if len({(cells.n, cells.cases) for cells in counts}) == 1:
        whom = "positive on the comparator" if results.study.comparator else "with the condition"
        return (
            f"{text} The analysis includes {plural(round(counts[0].n), 'person')}{verified}, "
            f"{counts[0].cases:,.0f} of them {whom}."
        )
    least, most = (int(end(cells.n for cells in counts)) for end in (min, max))
    span = f"{least:,} to " * (least < most) + plural(most, "person")
    return f"{text} For each test, the analysis includes {span}{verified}."


def _cutoffs(results: Results) -> str:
    """What counts as positive, for the tests that are not binary by nature."""
    rules = {table.test: naming.typeset_rule(table.score.rule) for table in results.tables if table.score}
    graded = {(table.test, table.positive_from) for table in results.study.tables if table.positive_from}
    if len(graded) == len(dict(graded)):
        rules |= {test: f"from “{grade}” up" for test, grade in sorted(graded)}
    stated = [f"{rule} for {test_phrase(results.study, test)}" for test, rule in rules.items()]
    return f" A result counts as positive if it is {join(stated)}." * (0 < len(stated) <= MOST_TESTS)


def _brackets(results: Results) -> str:
    """Says what the findings' brackets hold, if any holds an interval."""
    bracketed = any(re.search(r"\([−\d.,∞]+ to ", sentence(finding)) for finding in results.findings)
    return f" Ranges in brackets are {naming.level(results)} confidence intervals unless stated." * bracketed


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
    by_test = group_by(results.tables, lambda table: table.test)
    summaries = {pool.test: pool for pool in results.pooled if pool.summary}
    notes, rows, shown = tables.Notes(results), [], by_test
    if len(by_test) > MOST_TESTS:
        largest = sorted(by_test, key=lambda test: -len(by_test[test]))[: MOST_TESTS // 2]
        shown = {test: by_test[test] for test in largest if len(by_test[test]) > 3}
        everything = Cell(f"All {len(by_test):,} tests", f"range in {plural(len(results.tables), 'table')}, %")
        rows.append(("", [everything, *(_spread(measure, results.tables) for measure in measures)]))
    for test, group in shown.items():
        name, size = group[0].test_name, plural(len(group), "population")
        heading = name * (len(by_test) > 1 and bool(summaries))
        label = Cell("Median", f"range in {size}") if summaries else Cell(name, size)
        rows.append((heading, [label, *(_spread(measure, group) for measure in measures)]))
        if (pool := summaries.get(test)) and pool.summary:
            cells = [notes.cell(measure, pool.summary.values.get(measure)) for measure in measures]
            rows.append((heading, [Cell("Pooled", f"{naming.level(results)} confidence interval"), *cells]))
    remarks = [
        "Medians, with the range beneath, describe the tables in which a measure is estimable; they are not pooled "
        "estimates.",
        tables.glossary(measures),
    ]
    if len(shown) < len(by_test):
        remarks.insert(1, "Different tests have no median. Any tests named are those with the most populations.")
    heads = tables.header("" if summaries else "Test", *(MEASURES[name].short for name in measures))
    caption = f"Main results across {plural(len(results.tables), 'table')}."
    return Table(caption, heads, tables.grouped_rows(rows), remarks, footnotes=notes.footnotes)


def _headline(results: Results) -> list[Table]:
    sides = naming.sides(results)
    if results.study.comparator:
        others = ["opa", "kappa"]
    elif results.large:
        others = tables.estimable(("prevalence", "ppv", "npv", "mrs"), results.tables)
    else:
        others = ["ppv", "npv", "mrs", "nntest"]
    if results.large:
        return [_medians(results, [*sides, *others])]
    meaning = MEANING * bool(tables.estimable(["mrs"], results.tables))
    return tables.by_table(results, "Main results.", [*sides, *others], meaning)


def blocks(results: Results) -> list[Block]:
    found: list[Block] = [Paragraph([_lead(results) + _brackets(results)], "lead")]
    if results.findings:
        found.append(Items([sentence(finding) for finding in results.findings], "findings"))
    text = "The tables are summarised here, and results.csv holds every estimate" if results.large else ""
    found += present(text or "The main estimates follow", _headline(results))
    shown = results.cautions[: CAUTIONS_SHOWN if "methods" in results.study.report.sections else None]
    if shown:
        more = f" ({len(results.cautions) - len(shown)} more under Methods)" * (len(shown) < len(results.cautions))
        found += [Heading("Cautions" + more), Items([sentence(caution) for caution in shown], "cautions")]
    return found

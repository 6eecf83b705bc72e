"""This module cautions on how people were sampled, and on the form in which the data came."""

from collections.abc import Callable, Iterator

from dxreport.analysis.core.sentences import (
    Caution,
    Citation,
    Placed,
    Quote,
    Sentence,
    compose,
    named_or_counted,
)
from dxreport.analysis.core.table import TableResult, estimates_in, group_by_reference
from dxreport.analysis.results import Results, Wording
from dxreport.stats.estimate import Estimate
from dxreport.study.spec.schema import DEFAULT_POPULATION

KRAEMER = Citation(
    "Kraemer and Gibbons",
    2009,
    "Kraemer HC, Gibbons RD. Where do we go wrong in assessing risk factors, diagnostic and "
    "prognostic tests? The problems of two-by-two association. Psychiatr Ann 2009;39(7). "
    "doi:10.3928/00485713-20090625-05.",
)

# If missing values leave out more than this share of a table, the caution may go on page one.
LARGE_SHARE_MISSING = 0.1

ONLY_A_COMPARATOR = Caution(
    "comparator",
    "The tests were judged against a comparator, not a reference standard. The results show "
    "agreement, not accuracy: two tests can agree and both be wrong.",
)
NO_PREVALENCE = Caution(
    "no-prevalence",
    "The data do not show the prevalence for {where}, so they give no predictive values{or_mrs} of "
    "their own.",
    "Add the `prevalence` in the population of use, under `populations`, to have them.",
)
ROWS_LEFT_OUT = Caution("rows-left-out", "Rows with missing counts were left out of {where}.")
RATES_WITHOUT_INTERVALS = Caution(
    "rates-only",
    "Only rates were available for {where}, so these results have no intervals and carry the "
    "rounding of the rates.",
    "Give the four counts or, for approximate intervals, `cases` and `noncases`.",
)
RATES_WITH_APPROXIMATE_INTERVALS = Caution(
    "rates-approximate",
    "The intervals for {where} are approximate: they come from rounded rates and totals.",
)
CASE_CONTROL_FLATTERS = Caution(
    "case-control",
    "Cases and non-cases were sampled separately for {where}, which tends to flatter {flattered} "
    "({source}).{prevalence}",
)
SHARED_PEOPLE = Caution(
    "shared-people",
    "Some tables may hold the same {people} ({where}), so they were not treated as independent.",
    "Declare a whole and its parts with `within` or, if no rows share people, write "
    "`independent: true`.",
)
DESIGN_ASSUMED = Caution(
    "design-assumed",
    "Predictive values{and_mrs} assume that {where} reflects the prevalence in practice, as a "
    "cohort does.",
    "State each one's design under `populations`, as in `NAME: {design: cohort}`, or in a column "
    "`design` of a file of counts. The others are case-control and two-stage.",
)
ADVICE_FOR_ONE_SAMPLE = (
    f"State the design, as in `populations: {{{DEFAULT_POPULATION}: {{design: cohort}}}}`. The "
    "others are case-control and two-stage."
)
MISSING_VALUES = Caution(
    "missing-values",
    "Some {people} lacked a value needed {where}, and were left out of the analyses that needed "
    "it.",
)
MANY_MISSING_VALUES = MISSING_VALUES._replace(
    place="many-missing-values",
    template=MISSING_VALUES.template + " The greatest share left out of one analysis was {most}.",
)
DIFFERENT_TOTALS = Caution(
    "different-totals",
    "The tests' tables have different margins in {where}, so they were not all judged on the same "
    "{people}.{prevalences}",
)


# The design


def _name_samples(results: Results, applies: Callable[[TableResult], object]) -> list[str] | str:
    """Name the tables that something applies to, or say "this study" if it is all of one sample.

    A design is a fact of the study or of a population, more than of a test.
    """
    if len(results.populations) == 1 and all(map(applies, results.tables)):
        return "this study"
    return results.name_tables(applies)


def _lacks_prevalence(table: TableResult) -> bool:
    """Tell whether a table has a sensitivity and a specificity, but no known prevalence."""
    return bool(table.estimate("youden")) and not table.cells


def _caution_on_case_control(results: Results) -> list[Placed]:
    """Caution that any case-control sample flatters the test, and on any prevalence assumed."""
    note_on_prevalence = ""
    if any(table.design == "case-control" and table.cells for table in results.tables):
        note_on_prevalence = (
            f" Predictive values{results.and_mrs()} rest on an assumed prevalence, taken as exact."
        )
    flattered = results.plan.words.both_sides if results.plan.has_reference else "agreement"
    where = _name_samples(results, lambda table: table.design == "case-control")
    return CASE_CONTROL_FLATTERS.about(
        where, flattered=flattered, source=KRAEMER, prevalence=note_on_prevalence
    )


def _caution_on_shared_people(results: Results) -> list[Placed]:
    """Caution on the tables that may hold the same people as another table of the same test."""
    overlapping = set()
    for tables in results.by_test.values():
        overlapping |= results.study.design.overlapping(table.key for table in tables)
    return SHARED_PEOPLE.about(results.name_tables(lambda table: table.key in overlapping))


def _caution_on_assumed_design(results: Results) -> list[Placed]:
    """Caution on the populations that were taken to be cohorts, as no design was stated.

    It matters only where something rests on the prevalence.
    """
    assumed = []
    for population, tables in results.by_population.items():
        is_stated = population in results.study.design.stated_sampling
        if not is_stated and any(table.cells for table in tables):
            assumed.append(population)
    if not assumed:
        return []

    where: Sentence | str
    if len(assumed) < len(results.populations):
        where = Sentence("", "the sample of {names}", {"names": results.name_populations(assumed)})
    elif len(assumed) > 1:
        where = f"each {results.plan.words.population}"
    else:
        where = "the sample"
    if list(results.populations) == [DEFAULT_POPULATION]:
        return DESIGN_ASSUMED.about(where, and_mrs=results.and_mrs(), advice=ADVICE_FOR_ONE_SAMPLE)
    return DESIGN_ASSUMED.about(where, and_mrs=results.and_mrs())


# The form of the data


def _caution_on_incomplete_rows(results: Results) -> list[Placed]:
    """Caution on each file from which rows were left out because they lacked some counts."""
    files = []
    for source in results.study.sources:
        if source.incomplete_lines:
            files.append(f"{source.name} ({len(source.incomplete_lines):,} in all)")
    return ROWS_LEFT_OUT.about(files)


def _has_intervals(table: TableResult) -> bool:
    """Tell whether any of a table's estimates has an interval."""
    return any(estimate.interval for estimate in estimates_in(table.values))


def _cautions_on_rates(results: Results) -> list[Placed]:
    """Caution that tables given as rates have no intervals, or have only approximate ones."""
    without_intervals = results.name_tables(
        lambda table: table.origin == "rates" and not _has_intervals(table)
    )
    with_intervals = results.name_tables(
        lambda table: table.origin == "rates" and _has_intervals(table)
    )
    return [
        *RATES_WITHOUT_INTERVALS.about(without_intervals),
        *RATES_WITH_APPROXIMATE_INTERVALS.about(with_intervals),
    ]


def _describe_missing_results(results: Results) -> list[Sentence]:
    """Return such a clause as "to assess A (a result of the test)", if any result is missing."""
    affected = []
    lacks_test = False
    lacks_reference = False
    for table in results.tables:
        if not table.people:
            continue
        tally = table.people.tally
        left_out = results.study.count_left_out(table.key, tally)
        if left_out:
            affected.append(table.phrase)
        if tally.untested:
            lacks_test = True
        if left_out > tally.untested:
            lacks_reference = True
    if not affected:
        return []

    lacking = []
    if lacks_test:
        lacking.append("the test")
    if lacks_reference:
        lacking.append(f"the {results.plan.words.yardstick}")
    named = named_or_counted(affected, "tables")
    is_only_counted = isinstance(named, str)
    template = "for {named}" if is_only_counted else "to assess {named}"
    template += f" (a result of {' or of '.join(lacking)})"
    return compose(template, named=named)


def _greatest_share_left_out(results: Results) -> float:
    """Return the greatest share of any table's people who lack a value, or 0 if none is known."""
    shares = []
    for table in results.tables:
        if table.people:
            tally = table.people.tally
            shares.append(results.study.count_left_out(table.key, tally) / sum(tally))
    return max(shares, default=0)


def _caution_on_missing_values(results: Results) -> list[Placed]:
    """Caution if people were left out for lack of a result or a population.

    Where many were, it gives the greatest share, and is graver.
    """
    purposes = _describe_missing_results(results)
    if people := results.study.people:
        without_population = int((people.population_index < 0).sum())
        if without_population:
            template = "to assign them to a population ({count} in all)"
            purposes += compose(template, count=without_population)
    if not purposes:
        return []

    where = Sentence("", "{each}", {"each": purposes})
    share = _greatest_share_left_out(results)
    if share > LARGE_SHARE_MISSING:
        # The measure only makes the share print as a percentage.
        return MANY_MISSING_VALUES.about(where, most=Quote("positivity", Estimate(share)))
    return MISSING_VALUES.about(where)


def _has_different_totals(tables: list[TableResult]) -> bool:
    """Tell whether these tables' counts differ in their numbers of cases or of non-cases."""
    totals = set()
    for table in tables:
        if table.counts:
            cases = sum(branch.cases for branch in table.branches.values())
            noncases = sum(branch.noncases for branch in table.branches.values())
            totals.add((cases, noncases))
    return len(totals) > 1


def _caution_on_different_totals(results: Results) -> list[Placed]:
    """Caution on populations in which tests with one reference standard have different totals."""
    populations = []
    for population, tables in results.by_population.items():
        if any(map(_has_different_totals, group_by_reference(results.study, tables))):
            populations.append(population)
    if not populations:
        return []

    where = "this study" if len(results.populations) == 1 else results.name_populations(populations)
    counted = [table for table in results.tables if table.counts]
    note_on_prevalence = ""
    if all(table.design == "cohort" and table.cells for table in counted):
        note_on_prevalence = " Each has its own prevalence."
    return DIFFERENT_TOTALS.about(where, prevalences=note_on_prevalence)


def cautions(results: Results) -> Iterator[Placed]:
    """Caution on a comparator, on the design, on published rates and on missing data."""
    if not results.plan.has_reference:
        yield from ONLY_A_COMPARATOR.about("this study")
    without_prevalence = _name_samples(results, _lacks_prevalence)
    yield from NO_PREVALENCE.about(without_prevalence, or_mrs=results.and_mrs("or"))
    yield from _caution_on_incomplete_rows(results)
    yield from _cautions_on_rates(results)
    yield from _caution_on_case_control(results)
    yield from _caution_on_shared_people(results)
    yield from _caution_on_assumed_design(results)
    yield from _caution_on_missing_values(results)
    yield from _caution_on_different_totals(results)


WORDING = Wording(cautions=cautions)

"""The cautions that follow from how the people were sampled, and from the form in which the data came."""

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
    "Kraemer HC, Gibbons RD. Where do we go wrong in assessing risk factors, diagnostic and prognostic tests? The "
    "problems of two-by-two association. Psychiatr Ann 2009;39(7). doi:10.3928/00485713-20090625-05.",
)

MANY_MISSING = 0.1  # the share left out of a table, beyond which page one says so
COMPARATOR = Caution(
    "comparator",
    (
        "The tests were judged against a comparator, not a reference standard. The results show agreement, not accuracy: "
        "two tests can agree and both be wrong."
    ),
)
NO_PREVALENCE = Caution(
    "no-prevalence",
    "The data do not show the prevalence for {where}, so they give no predictive values or MRS of their own.",
    "Add the `prevalence` in the population of use, under `populations`, to have them.",
)
ROWS_LEFT_OUT = Caution("rows-left-out", "Rows with missing counts were left out of {where}.")
RATES_ONLY = Caution(
    "rates-only",
    "Only rates were available for {where}, so these results have no intervals and carry the rounding of the rates.",
    "Give the four counts or, for approximate intervals, `cases` and `noncases`.",
)
RATES_APPROXIMATE = Caution(
    "rates-approximate",
    "The intervals for {where} are approximate: they come from rounded rates and totals.",
)
CASE_CONTROL = Caution(
    "case-control",
    (
        "Cases and non-cases were sampled separately for {where}, which tends to flatter {flattered} ({source})."
        "{prevalence}"
    ),
)
SHARED_PEOPLE = Caution(
    "shared-people",
    "Some tables may hold the same {people} ({where}), so they were not treated as independent.",
    "Declare a whole and its parts with `within` or, if no rows share people, write `independent: true`.",
)
DESIGN_ASSUMED = Caution(
    "design-assumed",
    "Predictive values and MRS assume that {where} reflects the prevalence in practice, as a cohort does.",
    (
        "State each one's design under `populations`, as in `NAME: {design: cohort}`, or in a column `design` of a file of "
        "counts. The others are case-control and two-stage."
    ),
)
ONE_DESIGN = (
    f"State the design, as in `populations: {{{DEFAULT_POPULATION}: {{design: cohort}}}}`. The others are case-control "
    "and two-stage."
)
MISSING_VALUES = Caution(
    "missing-values",
    "Some {people} lacked a value needed {where}, and were left out of the analyses that needed it.",
)
MANY_MISSING_VALUES = MISSING_VALUES._replace(
    place="many-missing-values",
    template=MISSING_VALUES.template + " The greatest share left out of one analysis was {most}.",
)
DIFFERENT_TOTALS = Caution(
    "different-totals",
    (
        "The tests' tables have different margins in {where}, so they were not all judged on the same {people}."
        "{prevalences}"
    ),
)


def _has_intervals(table: TableResult) -> bool:
    return any(estimate.interval for estimate in estimates_in(table.values))


def _where(results: Results, applies: Callable[[TableResult], object]) -> list[str] | str:
    """A design is a fact of the study or of a population, more than of a test."""
    is_one_sample = len(results.populations) == 1 and all(map(applies, results.tables))
    return "this study" if is_one_sample else results.name_tables(applies)


def _case_control(results: Results) -> list[Placed]:
    prevalence = ""
    if any(table.design == "case-control" and table.cells for table in results.tables):
        prevalence = " Predictive values and MRS rest on an assumed prevalence, taken as exact."
    return CASE_CONTROL.about(
        _where(results, lambda table: table.design == "case-control"),
        flattered=results.plan.words.both_sides if results.plan.has_reference else "agreement",
        source=KRAEMER,
        prevalence=prevalence,
    )


def _shared_people(results: Results) -> list[Placed]:
    shared = set()
    for tables in results.by_test.values():
        shared |= results.study.design.overlapping(table.key for table in tables)
    return SHARED_PEOPLE.about(results.name_tables(lambda table: table.key in shared))


def _design_assumed(results: Results) -> list[Placed]:
    """It matters only where something rests on the prevalence."""
    assumed = [
        population
        for population, tables in results.by_population.items()
        if population not in results.study.design.stated_sampling
        and any(table.cells for table in tables)
    ]
    words = results.plan.words
    whole = f"each {words.population}" if len(assumed) > 1 else "the sample"
    some = results.name_populations(assumed)
    everywhere = assumed and len(assumed) == len(results.populations)
    where = (
        whole
        if everywhere
        else Sentence("", "the sample of {names}", {"names": some})
        if assumed
        else ""
    )
    if list(results.populations) == [DEFAULT_POPULATION]:
        return DESIGN_ASSUMED.about(where, advice=ONE_DESIGN)
    return DESIGN_ASSUMED.about(where)


def _missing_values(results: Results) -> list[Placed]:
    study = results.study
    lacking = [
        table.phrase
        for table in results.tables
        if table.people and study.count_left_out(table.key, table.people.tally)
    ]
    named = named_or_counted(lacking, "tables")
    tallies = [(table.key, table.people.tally) for table in results.tables if table.people]
    sources = ["the test"] if any(tally.untested for _, tally in tallies) else []
    if any(study.count_left_out(key, tally) > tally.untested for key, tally in tallies):
        sources.append(f"the {results.plan.words.yardstick}")
    text = "for {named}" if isinstance(named, str) else "to assess {named}"
    text += f" (a result of {' or of '.join(sources)})"
    purposes = compose(text, named=named) if named else []
    if study.people and (unplaced := int((study.people.population_index < 0).sum())):
        purposes += compose("to assign them to a population ({count} in all)", count=unplaced)
    where = Sentence("", "{each}", {"each": purposes}) if purposes else ""
    most = max((study.count_left_out(key, tally) / sum(tally) for key, tally in tallies), default=0)
    if most > MANY_MISSING:
        return MANY_MISSING_VALUES.about(where, most=Quote("positivity", Estimate(most)))
    return MISSING_VALUES.about(where)


def _are_uneven(tables: list[TableResult]) -> bool:
    sides = (
        [sum(branch[side] for branch in table.branches.values()) for side in (0, 1)]
        for table in tables
        if table.counts
    )
    return len(set(map(tuple, sides))) > 1


def _different_totals(results: Results) -> list[Placed]:
    uneven = []
    for population, tables in results.by_population.items():
        if any(map(_are_uneven, group_by_reference(results.study, tables))):
            uneven.append(population)
    where = (
        "this study"
        if uneven and len(results.populations) == 1
        else results.name_populations(uneven)
    )
    own = all(table.design == "cohort" and table.cells for table in results.tables if table.counts)
    prevalences = " Each has its own prevalence." if own else ""
    return DIFFERENT_TOTALS.about(where, prevalences=prevalences)


def cautions(results: Results) -> Iterator[Placed]:
    where, sources = results.name_tables, results.study.sources
    if not results.plan.has_reference:
        yield from COMPARATOR.about("this study")
    yield from NO_PREVALENCE.about(
        _where(results, lambda table: table.estimate("youden") and not table.cells)
    )
    yield from ROWS_LEFT_OUT.about(
        [
            f"{each.name} ({len(each.incomplete_lines):,} in all)"
            for each in sources
            if each.incomplete_lines
        ]
    )
    yield from RATES_ONLY.about(
        where(lambda table: table.origin == "rates" and not _has_intervals(table))
    )
    yield from RATES_APPROXIMATE.about(
        where(lambda table: table.origin == "rates" and _has_intervals(table))
    )
    for caution in (
        _case_control,
        _shared_people,
        _design_assumed,
        _missing_values,
        _different_totals,
    ):
        yield from caution(results)


WORDING = Wording(cautions=cautions)

"""This module holds everything that an analysis finds, unrounded, and says what a topic gives.

The topics find the results and word them. `Results` only gathers what they give and puts it in
order.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

from dxreport.analysis.census import Census
from dxreport.analysis.checklist import StardItem
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import population_phrase
from dxreport.analysis.core.sentences import MOST_NAMED, Placed, Sentence, named_or_counted
from dxreport.analysis.core.table import Comparison, TableResult, Values, group_by
from dxreport.analysis.known_measures import declare
from dxreport.analysis.named_values import NamedValue
from dxreport.analysis.order import Order
from dxreport.analysis.plan import Plan, in_declared_order
from dxreport.analysis.rows import COLUMNS, GatheredRows, Key, Rows, key_of, numbers_and_notes
from dxreport.analysis.size import MOST_WITHOUT_MEDIAN
from dxreport.analysis.tables.latent import LatentFit
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.stats.estimate import Value
from dxreport.study.model import Study
from dxreport.study.problems import Advice, Problem
from dxreport.study.spec.schema import POOLED

if TYPE_CHECKING:
    import pandas as pd


class TopicAnalysis:
    """A `TopicAnalysis` finds the numbers that answer one question, and keeps them.

    A topic's subclass overrides `analyse`, and those of the other methods that it has a use for.
    """

    # The measures that this analysis adds. Defining the subclass makes them known to the report.
    measures: ClassVar[tuple[Measure, ...]] = ()

    def __init_subclass__(cls) -> None:
        declare(cls.measures)

    @classmethod
    def analyse(cls, results: "Results") -> Self:
        """Do the analysis. `results` holds the tables, the plan and the analyses before this."""
        raise NotImplementedError

    def rows_with(self, table: TableResult) -> Iterable[Rows]:
        """Return the results that stand in results.csv with this table's own."""
        return ()

    def other_rows(self) -> Iterable[Rows]:
        """Return the results that stand in results.csv after those of all the tables."""
        return ()

    def summaries(self) -> Iterable[TableResult]:
        """Return the tables that this analysis made from several of the study's, as by pooling."""
        return ()

    def comparisons(self) -> Iterable[Comparison]:
        """Return the pairs of tables that this analysis compared."""
        return ()


SomeAnalysis = TypeVar("SomeAnalysis", bound=TopicAnalysis)


def _nothing(results: "Results") -> Iterable[Any]:
    """Return no sentences, for a topic that has none of some kind."""
    return ()


class Wording(NamedTuple):
    """A `Wording` holds the functions by which one topic puts its results into words."""

    # What the study asked of this topic, stated on page one whatever the result.
    findings: Callable[["Results"], Iterable[Placed]] = _nothing
    # What a reader should know before trusting the numbers.
    cautions: Callable[["Results"], Iterable[Placed]] = _nothing
    # Each key of the study file that this topic could not apply, for the terminal.
    advice: Callable[["Results"], Iterable[Advice]] = _nothing
    # Where a subgroup is primary, page one takes most topics' findings from that subgroup. This
    # makes it take them from the whole study.
    is_about_whole_study: bool = False


class Topics(NamedTuple):
    """`Topics` is all that the analysis is told about the topics, since it imports none."""

    analyses: Sequence[type[TopicAnalysis]]  # in the order in which they are run
    wordings: Mapping[str, Wording]  # by the name of the topic
    finding_order: Order  # grouped by the paragraphs of page one
    caution_order: Order


def _in_order(sentences_by_topic: Mapping[str, Iterable[Placed]], order: Order) -> list[Placed]:
    """Sort the topics' sentences by their places, and raise if two topics use one place.

    Sentences that one topic gives for one place stay in the order in which it gave them.
    """
    owners: dict[str, str] = {}
    gathered = []
    for topic, sentences in sentences_by_topic.items():
        for placed in sentences:
            owner = owners.setdefault(placed.place, topic)
            if owner != topic:
                raise ValueError(
                    f"{owner} and {topic} both give the {order.subject} {placed.place!r}"
                )
            gathered.append(placed)
    return sorted(gathered, key=lambda placed: order.position(placed.place))


@dataclass(repr=False)
class Results:
    """Every result of a study, unrounded, as `dxreport.analyse` returns it.

    Pass it to `dxreport.build` to write the report without analysing the study again. Only the
    attributes below and `to_frame` are stable from one release to the next.

    Attributes
    ----------
    warnings : list
        The warnings about the input. Each has a `place`, a `message` and a `code`.
    stard : list
        The items of the STARD 2015 checklist. Each has a `number` and a `status`, which is
        "generated", "provided", "not applicable" or "missing".

    Examples
    --------
    >>> import dxreport
    >>> import pandas as pd
    >>> counts = pd.DataFrame([{"test": "rapid", "tp": 45, "fp": 8, "fn": 5, "tn": 142}])
    >>> results = dxreport.analyse(counts)
    >>> results.warnings
    []
    """

    study: Study
    tables: list[TableResult]
    plan: Plan
    topics: Topics
    participants: ParticipantResults | None = None
    parts: dict[str, "Results"] = field(default_factory=dict)  # each subgroup, analysed alone
    latent: LatentFit | None = None
    is_part: bool = False  # whether this is the analysis of a subgroup
    analyses: list[TopicAnalysis] = field(default_factory=list)
    stard: list[StardItem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    named_values: dict[str, NamedValue] = field(default_factory=dict)  # by their names in `values`
    _rows: GatheredRows = field(default_factory=GatheredRows, init=False)

    # What the topics found

    def of(self, kind: type[SomeAnalysis]) -> SomeAnalysis:
        """Return what one topic's analysis found, as in `results.of(Pooling)`."""
        return next(analysis for analysis in self.analyses if isinstance(analysis, kind))

    @property
    def summaries(self) -> list[TableResult]:
        """Return the tables made from several others, such as each test's pooled result."""
        return [table for analysis in self.analyses for table in analysis.summaries()]

    @property
    def comparisons(self) -> list[Comparison]:
        """Return every pair of tables that any topic compared."""
        return [pair for analysis in self.analyses for pair in analysis.comparisons()]

    # The tables, and how sentences name them

    @cached_property
    def by_test(self) -> dict[str, list[TableResult]]:
        """Return the tables of each test, by the test's id."""
        return group_by(self.tables, lambda table: table.test)

    @cached_property
    def by_population(self) -> dict[str, list[TableResult]]:
        """Return the tables of each population, by the population's id."""
        return group_by(self.tables, lambda table: table.population)

    @cached_property
    def tests(self) -> dict[str, int]:
        """Return each test's id with its position in the report."""
        return in_declared_order(self.study.tests, self.by_test)

    @cached_property
    def populations(self) -> dict[str, int]:
        """Return each population's id with its position in the report."""
        return in_declared_order(self.study.populations, self.by_population)

    @property
    def census(self) -> Census:
        """Return the one object that counts this study's people, units and studies."""
        return Census(self.study)

    def has_a_median(self, test: str) -> bool:
        """Tell whether a test is in so many populations that a median has to describe it."""
        if self.latent:
            return False
        return self.census.count(self.by_test.get(test, [])) > MOST_WITHOUT_MEDIAN

    def with_own_accuracy(self, tables: Sequence[TableResult]) -> list[TableResult]:
        """Return the tables, less those whose accuracy only repeats that of an earlier one.

        A latent-class model gives a test the same accuracy in every population, so under one only
        the first table of each test is kept.
        """
        if not self.latent:
            return list(tables)
        by_test = group_by(tables, lambda table: table.test)
        return [own_tables[0] for own_tables in by_test.values()]

    def name_populations(self, populations: Collection[str]) -> list[str] | str:
        """Return the names of a few populations for a sentence, or such words as "14 studies"."""
        if len(populations) <= MOST_NAMED:
            return [population_phrase(self.study, name) for name in populations]
        tables = [table for name in populations for table in self.by_population[name]]
        return self.census.in_words(tables)

    def name_tables(self, applies: Callable[[TableResult], object]) -> list[str] | str:
        """Return words for the tables that something applies to, or an empty list if to none.

        Their populations are named in their place where that says the same more shortly.
        """
        tables = [table for table in self.tables if applies(table)]
        by_population = group_by(tables, lambda table: table.population)
        applies_to_all = len(tables) == len(self.tables)
        if self.is_part and applies_to_all:
            return self.name_populations(by_population)

        covers_its_populations = all(
            len(some_tables) == len(self.by_population[population])
            for population, some_tables in by_population.items()
        )
        populations_are_fewer = len(by_population) < min(len(tables), len(self.by_population))
        if covers_its_populations and populations_are_fewer:
            return self.name_populations(by_population)

        has_one_test = len(self.tests) == 1
        if applies_to_all and len(tables) > 1:
            return f"every {self.plan.words.population}" if has_one_test else "every test"
        if has_one_test and len(tables) > MOST_NAMED:
            return self.name_populations(by_population)
        return named_or_counted([table.phrase for table in tables], "tables")

    def and_mrs(self, conjunction: str = "and") -> str:
        """Return such words as " and MRS" to follow "predictive values", unless MRS is left out."""
        return f" {conjunction} MRS" if self.study.report.mrs else ""

    def in_population(self, population: str) -> str:
        """Return such words as " in the clinic", or "" if the study has no other population."""
        in_the_data = self.study.people.populations if self.study.people else ()
        has_others = self.is_part or len(self.by_population) > 1 or len(in_the_data) > 1
        if not has_others:
            return ""
        return f" in {population_phrase(self.study, population)}"

    # What page one leads with

    @property
    def pooled_primary(self) -> TableResult | None:
        """Return the pooled result that page one leads with.

        There is none if nothing was pooled, or if the authors made one population primary.
        """
        primary = self.plan.primary
        chosen = self.study.primary
        if primary is None or chosen.population not in (None, POOLED):
            return None

        def precedence(summary: TableResult) -> tuple[bool, int]:
            return summary.test != primary.test, self.tests[summary.test]

        candidates = [summary for summary in self.summaries if chosen.test in (None, summary.test)]
        return min(candidates, key=precedence, default=None)

    @property
    def primary_results(self) -> "Results":
        """Return the results that hold the primary table: a subgroup's, or else these."""
        primary = self.plan.primary
        if primary is None:
            return self
        return self.parts.get(primary.population, self)

    @property
    def leads_with_a_subgroup(self) -> bool:
        """Tell whether the authors made a subgroup primary, in place of the whole study."""
        return self.primary_results is not self

    @cached_property
    def lead_table(self) -> TableResult | None:
        """Return the single table that page one describes, or None if it describes several.

        One study of a review, or one of many sites, leads only if the authors chose it.
        """
        primary = self.plan.primary
        if primary is None or self.pooled_primary:
            return None
        if (
            self.study.primary.population
            or primary.population in self.study.design.whole_populations
        ):
            return primary
        is_one_of_several_studies = self.plan.is_review and len(self.by_test[primary.test]) > 1
        if is_one_of_several_studies or self.has_a_median(primary.test):
            return None
        return primary

    @property
    def lead_and_other_tests(self) -> list[TableResult]:
        """Return the lead table, and then the tables of the other tests in its population.

        Where a subgroup is primary, ask this of `primary_results`, which holds those tables.
        """
        lead = self.lead_table
        if lead is None:
            return []
        others = [table for table in self.by_population[lead.population] if table is not lead]
        others.sort(key=lambda table: self.tests[table.test])
        return [lead, *others]

    # The topics' sentences

    @cached_property
    def placed_cautions(self) -> list[Placed]:
        """Return every caution with the name of its place, the gravest first."""
        order = self.topics.caution_order
        by_topic = {name: wording.cautions(self) for name, wording in self.topics.wordings.items()}
        cautions = _in_order(by_topic, order)
        if not self.leads_with_a_subgroup:
            return cautions

        # A primary subgroup can be small, or do badly, where the whole study does not.
        codes_given = {caution.sentence.code for caution in cautions}
        for caution in self.primary_results.placed_cautions:
            if caution.also_for_subgroup and caution.sentence.code not in codes_given:
                cautions.append(caution)
        return sorted(cautions, key=lambda caution: order.position(caution.place))

    @property
    def cautions(self) -> list[Sentence]:
        """Return what a reader should know before trusting the numbers, the gravest first."""
        return [caution.sentence for caution in self.placed_cautions]

    @property
    def advice(self) -> list[Advice]:
        """Return a note on each key of the study file that had no effect."""
        notes = list(self.study.advice)
        for wording in self.topics.wordings.values():
            notes.extend(wording.advice(self))
        return notes

    @cached_property
    def abstract(self) -> dict[str, list[Sentence]]:
        """Return the findings of page one, by the name of their paragraph."""
        by_topic = {}
        for name, wording in self.topics.wordings.items():
            subject = self if wording.is_about_whole_study else self.primary_results
            by_topic[name] = wording.findings(subject)

        order = self.topics.finding_order
        paragraphs: dict[str, list[Sentence]] = {}
        for finding in _in_order(by_topic, order):
            paragraphs.setdefault(order.group_of(finding.place), []).append(finding.sentence)
        return paragraphs

    @property
    def findings(self) -> list[Sentence]:
        """Return the findings of page one in one list."""
        return [finding for paragraph in self.abstract.values() for finding in paragraph]

    # The rows of results.csv

    def _rows_with(self, table: TableResult) -> list[Rows]:
        """Return a table's own rows, then its rows at other levels and at other prevalences."""
        table_rows = [(key_of(table), table.values)]
        for prevalence, values in table.projections.items():
            table_rows.append((key_of(table, at=prevalence), values))
        for analysis in self.analyses:
            table_rows.extend(analysis.rows_with(table))

        def precedence(rows: Rows) -> tuple[bool, bool]:
            key, _ = rows
            return key.at_prevalence is not None, bool(key.level)

        return sorted(table_rows, key=precedence)

    def gather_rows(self) -> None:
        """Collect the rows of all the topics, once every topic has been analysed."""
        all_rows = []
        for table in [*self.tables, *self.summaries]:
            all_rows.extend(self._rows_with(table))
        for analysis in self.analyses:
            all_rows.extend(analysis.other_rows())
        self._rows = GatheredRows(all_rows)

    def values(self, table: TableResult, level: str = "", at: float | None = None) -> Values:
        """Return all that the topics found of a table, at this level and the prevalence `at`."""
        return self._rows.values(key_of(table, level, at))

    def rows_in(self, population: str) -> list[Rows]:
        """Return the results whose key has this population."""
        return [(key, values) for key, values in self._rows if key.population == population]

    def each_value(self) -> Iterator[tuple[Key, str, Value]]:
        """Yield every result with its key and its measure, in the order of results.csv."""
        for key, values in self._rows:
            for measure, value in values.items():
                yield key, measure, value

    def each_row(self) -> Iterator[tuple[Any, ...]]:
        """Yield each row of results.csv as a tuple, in which an empty number is None."""
        for key, measure, value in self.each_value():
            yield *key, measure, *numbers_and_notes(value)

    def rows(self) -> list[tuple[Any, ...]]:
        """Return the rows of results.csv as a list of tuples."""
        return list(self.each_row())

    def to_frame(self) -> "pd.DataFrame":
        """Return the rows of results.csv as a DataFrame, unrounded.

        Returns
        -------
        pandas.DataFrame
            One row for each result. The columns `test`, `population`, `versus_test`,
            `versus_population`, `at_prevalence`, `level` and `measure` say what it is, and
            `estimate`, `lower`, `upper`, `p_value`, `method` and `note` give it. A result that is
            not estimable has NaN as its estimate, and the reason in `note`.

        Examples
        --------
        >>> import dxreport
        >>> import pandas as pd
        >>> counts = pd.DataFrame([{"test": "rapid", "tp": 45, "fp": 8, "fn": 5, "tn": 142}])
        >>> frame = dxreport.analyse(counts).to_frame()
        >>> frame.loc[frame.measure == "sensitivity", "estimate"].item()
        0.9
        """
        import pandas as pd

        numeric_columns = ("at_prevalence", "estimate", "lower", "upper", "p_value")
        frame = pd.DataFrame(self.rows(), columns=list(COLUMNS))
        return frame.astype(dict.fromkeys(numeric_columns, float))

"""Everything that the analysis finds, unrounded. The topics find it; this only gathers and ranks."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias, TypeVar

from dxreport.analysis.census import Census
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import population_phrase
from dxreport.analysis.core.sentences import MOST_NAMED, Ranked, Sentence, named_or_counted
from dxreport.analysis.core.table import Comparison, TableResult, Values, group_by
from dxreport.analysis.plan import Plan, in_declared_order
from dxreport.analysis.size import MOST_WITHOUT_MEDIAN
from dxreport.analysis.stard import StardItem
from dxreport.analysis.tables.latent import Fitted
from dxreport.analysis.tables.people import Participants
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.study.model import Study
from dxreport.study.problems import Advice, Problem
from dxreport.study.spec.schema import POOLED

if TYPE_CHECKING:
    import pandas as pd

# The paragraphs of page one, by the hundreds of a finding's rank.
ABSTRACT = {1: "Main result", 2: "Comparisons", 3: "Risk", 4: "Decisions", 5: "Further results"}
OF_A_SUBGROUP = {
    "few-cases",
    "few-clusters",
    "empty-group",
    "worse-than-chance",
    "score-direction",
}  # cautions


class Key(NamedTuple):
    """What a row of results.csv is about, but for its measure."""

    test: str = ""
    population: str = ""
    versus_test: str = ""
    versus_population: str = ""
    at_prevalence: float | None = None
    level: str = ""


COLUMNS = (*Key._fields, "measure", "estimate", "lower", "upper", "p_value", "method", "note")
Rows: TypeAlias = tuple[Key, Values]


def key_of(table: TableResult, level: str = "", at: float | None = None) -> Key:
    return Key(table.test, table.population, at_prevalence=at, level=level)


def rows_of(pair: Comparison) -> Rows:
    return Key(*pair.first.key, *pair.second.key), pair.values


class Topic:
    """The answer to one question. A topic says itself what it did, so that nothing has to guess from the results."""

    measures: ClassVar[tuple[Measure, ...]] = ()  # those that it adds
    # Where a subgroup is primary, page one asks most topics about that subgroup, but these about the whole study.
    speaks_of_the_whole: ClassVar[bool] = False

    @classmethod
    def analyse(cls, results: "Results") -> Self:
        """`results` holds the tables, the plan and the topics that come before this one."""
        return cls()

    def about(self, table: TableResult) -> Iterable[Rows]:
        """Rows that stand with one table's own."""
        return ()

    def rows(self) -> Iterable[Rows]:
        """Any others."""
        return ()

    def summaries(self) -> Iterable[TableResult]:
        """Tables that it makes from several of the study's."""
        return ()

    def comparisons(self) -> Iterable[Comparison]:
        return ()

    def cautions(self, results: "Results") -> Iterable[Ranked]:
        return ()

    def advice(self, results: "Results") -> Iterable[Advice]:
        """Name each key of the study file that this topic could not apply."""
        return ()

    def findings(self, results: "Results") -> Iterable[Ranked]:
        """State on page one what the study asked of this topic, whatever the result. Ranks are as in ABSTRACT."""
        return ()


SomeTopic = TypeVar("SomeTopic", bound=Topic)


def _in_order(candidates: Iterable[Ranked]) -> list[Ranked]:
    return sorted(candidates, key=lambda candidate: candidate.rank)


@dataclass(repr=False)
class Results:
    """The analysis of a study. `to_frame()` gives the rows of results.csv."""

    study: Study
    tables: list[TableResult]
    plan: Plan
    participants: Participants | None = None
    parts: dict[str, "Results"] = field(default_factory=dict)  # each subgroup, analysed alone
    latent: Fitted | None = None
    is_part: bool = False  # whether this is the analysis of a subgroup
    topics: list[Topic] = field(default_factory=list)
    stard: list[StardItem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    _rows: list[Rows] = field(default_factory=list, init=False)
    _by_key: dict[Key, list[Values]] = field(default_factory=dict, init=False)

    def topic(self, kind: type[SomeTopic]) -> SomeTopic:
        return next(topic for topic in self.topics if isinstance(topic, kind))

    @property
    def summaries(self) -> list[TableResult]:
        """Such as the pooled result of each test that has one."""
        return [table for topic in self.topics for table in topic.summaries()]

    @property
    def comparisons(self) -> list[Comparison]:
        return [pair for topic in self.topics for pair in topic.comparisons()]

    @cached_property
    def by_test(self) -> dict[str, list[TableResult]]:
        return group_by(self.tables, lambda table: table.test)

    @cached_property
    def by_population(self) -> dict[str, list[TableResult]]:
        return group_by(self.tables, lambda table: table.population)

    @cached_property
    def tests(self) -> dict[str, int]:
        """Each test's id and its position."""
        return in_declared_order(self.study.tests, self.by_test)

    @cached_property
    def populations(self) -> dict[str, int]:
        """Each population's id and its position."""
        return in_declared_order(self.study.populations, self.by_population)

    @property
    def census(self) -> Census:
        return Census(self.study)

    def has_a_median(self, test: str) -> bool:
        """Tell whether a test is in so many populations that a median and a range have to describe it."""
        return (
            not self.latent and self.census.count(self.by_test.get(test, [])) > MOST_WITHOUT_MEDIAN
        )

    def named(self, populations: Collection[str]) -> list[str] | str:
        """Name a few populations as a sentence does, or else count them."""
        if len(populations) <= MOST_NAMED:
            return [population_phrase(self.study, name) for name in populations]
        return self.census.in_words(
            [table for name in populations for table in self.by_population[name]]
        )

    def where(self, applies: Callable[[TableResult], object]) -> list[str] | str:
        """Names the tables that something applies to, or their populations where that says the same more shortly."""
        tables = [table for table in self.tables if applies(table)]
        touched = group_by(tables, lambda table: table.population)
        if self.is_part and len(tables) == len(self.tables):
            return self.named(touched)
        whole = all(
            len(some) == len(self.by_population[population]) for population, some in touched.items()
        )
        if whole and len(touched) < min(len(tables), len(self.by_population)):
            return self.named(touched)
        if len(tables) == len(self.tables) > 1:
            return f"every {self.plan.words.population if len(self.tests) == 1 else 'test'}"
        if len(tables) > MOST_NAMED and len(self.tests) == 1:
            return self.named(touched)
        return named_or_counted([table.phrase for table in tables], "tables")

    @property
    def pooled_primary(self) -> TableResult | None:
        """The pooled result that comes before its studies, unless the authors chose one of those."""
        primary, chosen = self.plan.primary, self.study.primary
        if primary is None or chosen.population not in (None, POOLED):
            return None
        summaries = sorted(
            self.summaries, key=lambda table: (table.test != primary.test, self.tests[table.test])
        )
        return next((table for table in summaries if chosen.test in (None, table.test)), None)

    @property
    def home(self) -> "Results":
        """The analysis that holds the primary table, which is that of a subgroup if one is primary."""
        primary = self.plan.primary
        return self.parts.get(primary.population, self) if primary else self

    @cached_property
    def lead(self) -> TableResult | None:
        """The table that page one describes. One study of a review, or one of many sites, leads only if chosen."""
        primary = self.plan.primary
        if primary is None or self.pooled_primary:
            return None
        if self.study.primary.population or primary.population in self.study.design.named_wholes:
            return primary
        is_one_of_several_studies = self.plan.is_review and len(self.by_test[primary.test]) > 1
        return None if is_one_of_several_studies or self.has_a_median(primary.test) else primary

    def place_of(self, population: str) -> str:
        """Give such words as " in the clinic", or nothing where the study has no other population."""
        in_the_data = self.study.people.populations if self.study.people else ()
        has_others = self.is_part or len(self.by_population) > 1 or len(in_the_data) > 1
        return f" in {population_phrase(self.study, population)}" if has_others else ""

    @property
    def beside_lead(self) -> list[TableResult]:
        """The leading table, and then those of the other tests in its population. It is asked of `home`."""
        if self.lead is None:
            return []
        others = [
            table for table in self.by_population[self.lead.population] if table is not self.lead
        ]
        return [self.lead, *sorted(others, key=lambda table: self.tests[table.test])]

    @cached_property
    def ranked_cautions(self) -> list[Ranked]:
        found = [caution for topic in self.topics for caution in topic.cautions(self)]
        if (
            self.home is not self
        ):  # a primary subgroup can be small, or do badly, where the whole does not
            codes = {caution.sentence.code for caution in found}
            found += [
                each
                for each in self.home.ranked_cautions
                if each.sentence.code in OF_A_SUBGROUP - codes
            ]
        return _in_order(found)

    @property
    def cautions(self) -> list[Sentence]:
        """What a reader should know before trusting the numbers, the most important first."""
        return [caution.sentence for caution in self.ranked_cautions]

    @property
    def advice(self) -> list[Advice]:
        """The keys of the study file that had no effect."""
        return [
            *self.study.advice,
            *chain.from_iterable(topic.advice(self) for topic in self.topics),
        ]

    @cached_property
    def abstract(self) -> dict[str, list[Sentence]]:
        """The findings of page one, by paragraph."""
        findings: list[Ranked] = []
        for of_the_whole, at_home in zip(self.topics, self.home.topics, strict=True):
            findings += (
                of_the_whole.findings(self)
                if of_the_whole.speaks_of_the_whole
                else at_home.findings(self.home)
            )
        paragraphs: dict[str, list[Sentence]] = {}
        for rank, sentence in _in_order(findings):
            paragraphs.setdefault(ABSTRACT[rank // 100], []).append(sentence)
        return paragraphs

    @property
    def findings(self) -> list[Sentence]:
        return list(chain.from_iterable(self.abstract.values()))

    def _about(self, table: TableResult) -> list[Rows]:
        """The table's own rows first, then its other levels, then those at other prevalences."""
        found = [(key_of(table), table.values)]
        found += [(key_of(table, at=at), values) for at, values in table.projections.items()]
        found += [rows for topic in self.topics for rows in topic.about(table)]
        return sorted(
            found, key=lambda rows: (rows[0].at_prevalence is not None, bool(rows[0].level))
        )

    def gather(self) -> None:
        """Collects the topics' rows. Two results with one key are a bug, as nobody could tell which they had read."""
        about_tables = chain.from_iterable(map(self._about, [*self.tables, *self.summaries]))
        found = list(chain(about_tables, *(topic.rows() for topic in self.topics)))
        first: dict[Key, int] = {}
        places = []
        for position, (key, values) in enumerate(found):
            earlier = self._by_key.setdefault(key, [])
            if any(not others.keys().isdisjoint(values) for others in earlier):
                raise RuntimeError(f"two results have the key {key}")
            earlier.append(values)
            # Rows of one key stand together, but each topic's comparisons stay in a block.
            places.append(position if key.versus_test else first.setdefault(key, position))
        self._rows = [
            found[position] for position in sorted(range(len(found)), key=places.__getitem__)
        ]

    def values(self, table: TableResult, level: str = "", at: float | None = None) -> Values:
        """All that the topics have found of a table."""
        found = self._by_key.get(key_of(table, level, at), [])
        return {measure: value for values in found for measure, value in values.items()}

    def rows_in(self, population: str) -> list[Rows]:
        return [rows for rows in self._rows if rows[0].population == population]

    def each_value(self) -> Iterator[tuple[Key, str, Value]]:
        """Every result with its key and its measure, in the order of results.csv."""
        for key, values in self._rows:
            yield from ((key, measure, value) for measure, value in values.items())

    def each_row(self) -> Iterator[tuple[Any, ...]]:
        """One tuple of COLUMNS for each result. An empty number is None."""
        return ((*key, measure, *_columns(value)) for key, measure, value in self.each_value())

    def rows(self) -> list[tuple[Any, ...]]:
        return list(self.each_row())

    def to_frame(self) -> "pd.DataFrame":
        """The rows of results.csv, unrounded."""
        import pandas as pd

        numeric = ("at_prevalence", "estimate", "lower", "upper", "p_value")
        return pd.DataFrame(self.rows(), columns=list(COLUMNS)).astype(
            dict.fromkeys(numeric, float)
        )


def _columns(value: Value) -> tuple[Any, ...]:
    if isinstance(value, NotEstimable):
        return None, None, None, None, "", value.reason
    method = f"from the limits of {value.via} ({value.method})" if value.via else str(value.method)
    if value.approximate:
        method += ", approximate"
    return value.value, value.lower, value.upper, value.p_value, method, value.note

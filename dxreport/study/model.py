"""A study with its data read and checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic import Field

from dxreport.study.design.facts import Design, TableKey
from dxreport.study.files.source import Source
from dxreport.study.labels import Column
from dxreport.study.notation import Notation
from dxreport.study.problems import Advice, Place, Problem
from dxreport.study.spec.data_files import Characteristic, Subgroup
from dxreport.study.spec.kinds import Cutoff, Side
from dxreport.study.spec.report import Nouns
from dxreport.study.spec.schema import Category, Description, Paired
from dxreport.study.values import Written

Array: TypeAlias = Any  # a NumPy array with one entry for each person
Judgement: TypeAlias = Literal["low", "high", "unclear"]

NEGATIVE, POSITIVE, INDETERMINATE, MISSING = 0, 1, 2, 3
RESULT_NAMES = ("negative", "positive", "indeterminate", "missing")


def combined_outcome(outcomes: Sequence[Array], series: bool) -> Array:
    """One negative settles a series and one positive a parallel, whatever the other results.

    Anyone left unsettled is indeterminate if a result is, and otherwise missing.
    """
    import numpy as np

    settles, otherwise = (NEGATIVE, POSITIVE) if series else (POSITIVE, NEGATIVE)
    combined = np.full(len(outcomes[0]), otherwise, np.int8)
    for result in (MISSING, INDETERMINATE, settles):  # each overrides those before it
        for outcome in outcomes:
            combined[outcome == result] = result
    return combined


class Counts(NamedTuple):
    tp: int
    fp: int
    fn: int
    tn: int


class Domain(NamedTuple):
    """In which a study's quality is judged."""

    name: str
    of_applicability: bool  # as against risk of bias


@dataclass(frozen=True, kw_only=True)
class Table:
    """One test in one population, as counts or as rates."""

    test: str
    population: str
    place: Place
    counts: Counts | None = None
    rates: dict[str, Written] = field(default_factory=dict)
    n: int | None = None  # the number behind the rates
    group_sizes: tuple[int, int] | None = None  # the cases and non-cases behind them
    prevalence: float | None = None  # in the population of use
    indeterminate: tuple[int, int] | None = None  # cases, non-cases
    screened: tuple[int, int] | None = None  # positive, negative
    categories: tuple[Category, ...] = ()
    positive_from: str | None = None
    reported: dict[str, Written] = field(default_factory=dict)
    cutoff: str = ""  # as the source gives it, where a file of counts does
    repeats: str = ""  # a name that it has in common with other rows for the same people
    of_a_study: bool = (
        False  # whether a column of studies or authors names its population, or no column does
    )
    study: str = ""  # the same for the rows of one study that differ in their `labels`
    labels: dict[str, str] = field(default_factory=dict)  # by column, of those that are pooled by
    quality: dict[Domain, Judgement] = field(default_factory=dict)


@dataclass(frozen=True)
class Score:
    """Values are negated where lower is positive, so that higher is always more suspicious.

    A result that is no measurement is infinite on its side, or NaN if it is missing or indeterminate.
    """

    values: Array
    lower_is_positive: bool
    cutoff: Cutoff | None
    smooth: bool
    censored: dict[float, float]  # a stand-in just beyond a detection limit, and that limit
    indeterminate: Array | None = None  # whether each person's result is
    notation: Notation = field(default_factory=Notation)
    certainty: float | None = None  # for a predicted risk, the value that means 100%
    listed_cutoffs: tuple[float, ...] = ()  # the authors' own, in their units
    reach_their_limit: frozenset[float] = (
        frozenset()
    )  # the stand-ins for cells such as "≤ 5", which may be 5 itself

    def undecided_at(self, threshold: float) -> list[float]:
        """List the values that stand for a result beyond a limit, which could lie on either side of this threshold."""
        sign, found = -1 if self.lower_is_positive else 1, []
        for stand_in, limit in self.censored.items():
            nearest = sign * (limit if stand_in in self.reach_their_limit else stand_in)
            is_above_its_limit = sign * stand_in > sign * limit
            # The nearest value that it could have must fall on the same side as all those further out.
            if (nearest >= threshold) != is_above_its_limit:
                found.append(sign * stand_in)
        return found

    @property
    def threshold(self) -> float | None:
        """The least value that the authors' cut-off counts as positive."""
        if self.cutoff is None:
            return None
        value = 0.0 - self.cutoff.value if self.lower_is_positive else self.cutoff.value
        return value if "=" in self.cutoff.operator else math.nextafter(value, math.inf)

    def outcome(self, threshold: float) -> Array:
        """Each person's result, coded like the reference's."""
        import numpy as np

        coded = ((self.values >= threshold) & (self.values > -math.inf)).astype(np.int8)
        coded[np.isnan(self.values)] = MISSING
        if self.indeterminate is not None:
            coded[self.indeterminate] = INDETERMINATE
        return coded


@dataclass(frozen=True)
class Readings:
    """Two columns to compare. Grades are given by their position in `grades`; missing is NaN."""

    columns: tuple[str, str]
    scale: str
    first: Array
    second: Array
    grades: list[str]
    positive_known: bool
    among: tuple[str, ...] = ()  # all the columns that are compared with each other


@dataclass(frozen=True)
class Grading:
    """An ordered result. `positions` holds each person's place in `names`, or NaN."""

    names: list[str]
    positive_from: str
    positions: Array


class Gap(NamedTuple):
    """Some parts of a composite reference, which were all that some people had and gave them no verdict."""

    parts: tuple[str, ...]  # the names of their columns
    unsettled: (
        Array  # whether each person had these parts, and would have no verdict from them alone
    )
    stopped: Array  # whether each person is one of those, and had no other part


@dataclass(frozen=True, eq=False)
class Standard:
    """A reference standard. Tests that have the same one hold the same object."""

    verdicts: Array  # NEGATIVE, POSITIVE, INDETERMINATE or MISSING
    columns: frozenset[int]  # those that it is made from
    rule: str  # when it is positive, in words
    is_derived: bool = (
        False  # from a cut-off or from several columns, as against one column's labels
    )
    gaps: tuple[Gap, ...] = ()
    one_part_proves: Side | None = (
        None  # cases under any_of, non-cases under all_of, and neither if they are mixed
    )

    def had_only_part(self) -> Array:
        """Return whether each person is left with no verdict although they had a part of the reference."""
        import numpy as np

        found = np.zeros(len(self.verdicts), bool)
        for gap in self.gaps:
            found |= gap.stopped
        return found

    def take(self, rows: Array) -> "Standard":
        """Return the same standard for the people in these rows."""
        gaps = tuple(Gap(gap.parts, gap.unsettled[rows], gap.stopped[rows]) for gap in self.gaps)
        return replace(self, verdicts=self.verdicts[rows], gaps=gaps)


@dataclass(frozen=True)
class Grouping:
    """One way of dividing the participants."""

    id: str
    spec: Subgroup
    labels: list[str]
    positions: Array  # each person's place in `labels`, or -1


@dataclass(frozen=True)
class Trait:
    """A baseline characteristic. `values` holds each person's number, or their place in `labels`, or NaN."""

    spec: Characteristic
    name: str
    values: Array
    labels: list[str] | None = None
    measured_within: tuple[float, float] = (
        -math.inf,
        math.inf,
    )  # a value beyond these limits is infinite


class Excluded(NamedTuple):
    """Numbers of people, by reason."""

    overall: dict[str, int]
    by_population: dict[str, dict[str, int]]


@dataclass(frozen=True)
class People:
    """Those who remain after the exclusions."""

    place: Place
    populations: list[str]
    population: Array  # positions in `populations`, or -1
    standard: Standard | None  # that of every test without its own
    tests: dict[str, Any]  # a Score, or an array coded like `reference`
    readings: list[Readings]
    gradings: dict[str, Grading] = field(default_factory=dict)
    own_standards: dict[str, Standard] = field(default_factory=dict)
    conditions: dict[str, str] = field(default_factory=dict)  # of the tests that name their own
    incorporated: frozenset[str] = frozenset()  # the tests whose column is part of their reference
    excluded: Excluded = field(default_factory=lambda: Excluded({}, {}))
    person: Array = None  # where each entry is one of several units, such as a lesion: the number of whose it is
    groupings: list[Grouping] = field(default_factory=list)
    traits: list[Trait] = field(default_factory=list)
    unjudged: dict[str, Any] = field(
        default_factory=dict
    )  # in place of `tests`, where there is no reference
    targets: dict[str, list[tuple[str, float]]] = field(
        default_factory=dict
    )  # by test: ("specificity", 0.9)

    @property
    def reference(self) -> Array:
        """Each person's verdict. Take it from `judging(test)`, since a test may have a standard of its own."""
        return self.standard.verdicts if self.standard else None

    def judging(self, test: str) -> "People":
        """The same people under the reference standard of this test."""
        return (
            replace(self, standard=self.own_standards[test]) if test in self.own_standards else self
        )

    def members(self, population: str) -> Array:
        """Whether each person is in this population."""
        return self.population == self.populations.index(population)

    def outcome(self, test: str) -> Array:
        """Each person's result. Until a cut-off is found for it, every measurement of a score counts as positive."""
        result = self.tests[test] if test in self.tests else self.unjudged[test]
        if not isinstance(result, Score):
            return result
        return result.outcome(-math.inf if result.threshold is None else result.threshold)

    def patterns(self) -> tuple[Array, Array]:
        """List each different row of a population and the `unjudged` results, with how many people have it.

        A result is 1, 0, or −1 if it is neither positive nor negative. Someone with no result at all is left out.
        """
        import numpy as np

        codes = self.population.astype(np.int64)
        for outcome in map(self.outcome, self.unjudged):
            codes = 3 * codes + np.where(outcome < INDETERMINATE, outcome + 1, 0)
        tests = len(self.unjudged)
        codes, counts = np.unique(
            codes[(self.population >= 0) & (codes % 3**tests > 0)], return_counts=True
        )
        results = codes[:, None] // 3 ** np.arange(tests - 1, -1, -1) % 3 - 1
        return np.column_stack([codes // 3**tests, results]), counts


@dataclass(frozen=True)
class Part:
    """A subgroup. One of participants has no tables or pairs of its own."""

    id: str  # as a population, in the results
    label: str  # as a table prints it, under the name of its variable
    phrase: str  # as it reads inside a sentence
    tables: tuple[Table, ...] = ()
    paired: tuple[Paired, ...] = ()


@dataclass(frozen=True)
class Variable:
    """The parts into which one variable divides one population."""

    id: str
    name: str
    phrase: str  # as it reads inside a sentence
    whole: str
    parts: list[Part]
    among: Side | None  # where it divides only that side, and each part has all of the other
    planned: bool
    positions: Array = None  # in participant data, each person's place in `parts`, or -1
    unplaced: int = 0  # those whom it would divide, but who have no value


class Tally(NamedTuple):
    """What the data themselves say of the flow of participants through one test."""

    analysed: int
    untested: int = 0
    unverified: int = 0


class Study(Description):
    """A validated study. Make one with `dxreport.load`."""

    tables: list[Table] = Field([], repr=False)
    people: People | None = Field(None, repr=False)
    variables: list[Variable] = Field([], repr=False)  # their parts are in none of the other fields
    tallies: dict[TableKey, Tally] = Field({}, repr=False)
    population_labels: dict[str, str] = Field(
        {}, repr=False
    )  # the names that `labels` gives, by id
    labels_to_paste: list[str] = Field(
        [], repr=False
    )  # lines of YAML for the ids and codes that have no label
    design: Design = Field(default_factory=Design, repr=False)
    sources: list[Source] = Field([], repr=False)
    warnings: list[Problem] = Field([], repr=False)
    advice: list[Advice] = Field([], repr=False)

    @property
    def has_missing_values(self) -> bool:
        """Whether anyone in the participant data is left out of an analysis for lack of a value."""
        if self.people is None:
            return False
        left_out = (
            self.left_out(key, tally)
            for key, tally in self.tallies.items()
            if key[0] in self.people.tests
        )
        return bool((self.people.population < 0).any()) or any(left_out)

    @property
    def is_review(self) -> bool:
        if self.kind:
            return self.kind == "review"
        return self.analysis.pool and any(table.of_a_study for table in self.tables)

    @property
    def nouns(self) -> Nouns:
        """For those tested."""
        if self.subjects:
            return Nouns(*self.subjects)
        return Nouns("unit", "units") if self.design.clustered else Nouns("person", "people")

    def column(self, header: str, *aliases: str) -> Column:
        """Give a column of the data, with its labels."""
        return Column.of(self.labels, header, *aliases)

    @property
    def has_reported_values(self) -> bool:
        parts = [
            table for variable in self.variables for part in variable.parts for table in part.tables
        ]
        return any(table.reported for table in [*self.tables, *parts])

    def left_out(self, key: TableKey, tally: Tally) -> int:
        """In a two-stage design the unverified are not left out: the verified stand for them."""
        return (
            tally.untested
            if self.design.sampling(key[1]) == "two-stage"
            else tally.untested + tally.unverified
        )

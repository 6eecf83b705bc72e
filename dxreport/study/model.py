"""This module defines `Study` and the records inside it, which hold data that were checked.

A study has its data in either or both of two forms: tables of counts or rates, and participant
data with one entry for each person.

A "case" is someone who has the condition by the reference standard, and a "non-case" is someone
who does not. These are the two "sides" of a table. A "whole" is a population that is divided into
subgroups, and those subgroups are its "parts".
"""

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
from dxreport.study.spec.several_files import Derivation
from dxreport.study.values import WrittenNumber

# A NumPy array with one entry for each person. NumPy is imported only where it is used.
Array: TypeAlias = Any
Judgement: TypeAlias = Literal["low", "high", "unclear"]

# The codes for one person's result on a test or on the reference standard. Their order matters:
# `code < INDETERMINATE` selects the results that are either negative or positive.
NEGATIVE = 0
POSITIVE = 1
INDETERMINATE = 2
MISSING = 3
RESULT_NAMES = ("negative", "positive", "indeterminate", "missing")  # indexed by those codes


def combined_outcome(outcomes: Sequence[Array], series: bool) -> Array:
    """Return each person's result code when several tests are used in series or in parallel.

    One negative decides a series, and one positive decides a parallel combination, whatever the
    other results are. Anyone with no such result is indeterminate if one of their results is, and
    failing that missing if one is missing.
    """
    import numpy as np

    decisive_result = NEGATIVE if series else POSITIVE
    unanimous_result = POSITIVE if series else NEGATIVE
    combined = np.full(len(outcomes[0]), unanimous_result, np.int8)
    for result in (MISSING, INDETERMINATE, decisive_result):  # each overrides those before it
        for outcome in outcomes:
            combined[outcome == result] = result
    return combined


class Counts(NamedTuple):
    """This record holds the true and false positives and negatives of a two-by-two table."""

    tp: int
    fp: int
    fn: int
    tn: int


# The names of the domains of QUADAS-2, by the codes that MetaDTA uses for them.
QUADAS_DOMAINS = {
    "ps": "Patient selection",
    "it": "Index test",
    "rs": "Reference standard",
    "ft": "Flow and timing",
}


class QualityDomain(NamedTuple):
    """This record names one domain in which a review judges its studies, as in QUADAS-2."""

    name: str
    is_applicability: bool  # True for a concern about applicability, False for a risk of bias


@dataclass(frozen=True, kw_only=True)
class InputTable:
    """This record holds the data of one test in one population, as counts or as published rates."""

    test: str
    population: str
    place: Place
    counts: Counts | None = None  # None if only rates were given
    rates: dict[str, WrittenNumber] = field(
        default_factory=dict
    )  # by measure, such as "sensitivity"
    n: int | None = None  # the number of people behind the rates
    group_sizes: tuple[int, int] | None = None  # the cases and the non-cases behind the rates
    prevalence: float | None = None  # in the population where the test would be used
    indeterminate: tuple[int, int] | None = None  # among the cases, and among the non-cases
    # In a two-stage design, all who tested positive and all who tested negative, verified or not.
    screened: tuple[int, int] | None = None
    categories: tuple[Category, ...] = ()  # of a graded result, the least suspicious first
    positive_from: str | None = None  # the first of those categories that counts as positive
    # What a manuscript says, by measure, to be checked against the counts.
    reported: dict[str, WrittenNumber] = field(default_factory=dict)
    cutoff: str = ""  # as the source gives it, if it does
    repeat_group: str = ""  # a name that this row shares with other rows for the same people
    # Whether the population's name comes from a column of studies or authors, or from no column.
    is_named_after_study: bool = False
    # The study that the row is from. Rows that differ only in a `pool_by` column have the same.
    study: str = ""
    # The row's value in each column that `analysis.pool_by` names.
    pool_by_values: dict[str, str] = field(default_factory=dict)
    quality: dict[QualityDomain, Judgement] = field(default_factory=dict)


@dataclass(frozen=True)
class Score:
    """This record holds each person's measurement on a test whose result is a number.

    Where lower measurements are positive, `values` holds them negated, so that a higher value is
    always more suspicious. A "threshold" is on the scale of `values`, and a "cut-off" is on the
    authors' scale.

    A result that is not a measurement is +inf if it is positive, -inf if it is negative, and NaN
    if it is missing or indeterminate. A result beyond a detection limit, such as "<5", is given a
    "stand-in": a value just beyond that limit.
    """

    values: Array
    lower_is_positive: bool
    cutoff: Cutoff | None  # None if the authors give none
    smooth: bool  # whether the authors ask for a fitted ROC curve
    censored: dict[float, float]  # each stand-in, with its detection limit; neither is negated
    indeterminate: Array | None = None  # whether each person's result is indeterminate
    notation: Notation = field(default_factory=Notation)
    # For a predicted risk, the value that means 100%, which is 1 or 100. None for other scores.
    max_risk: float | None = None
    listed_cutoffs: tuple[float, ...] = ()  # those that the authors ask to see, in their units
    # The stand-ins for cells such as "≤ 5", whose true value may be the limit itself.
    inclusive_stand_ins: frozenset[float] = frozenset()

    def ambiguous_stand_ins(self, threshold: float) -> list[float]:
        """List the stand-ins whose true value could lie on either side of this threshold.

        They are returned on the scale of `values`.
        """
        sign = -1 if self.lower_is_positive else 1
        ambiguous = []
        for stand_in, limit in self.censored.items():
            nearest_possible = limit if stand_in in self.inclusive_stand_ins else stand_in
            is_nearest_positive = sign * nearest_possible >= threshold
            # Values far above a limit are positive, and values far below one are negative. The
            # result is certain only if the nearest possible value agrees with them.
            is_above_limit = sign * stand_in > sign * limit
            if is_nearest_positive != is_above_limit:
                ambiguous.append(sign * stand_in)
        return ambiguous

    @property
    def threshold(self) -> float | None:
        """Return the least value that the authors' cut-off counts as positive, or None if none."""
        if self.cutoff is None:
            return None
        value = self.cutoff.value
        if self.lower_is_positive:
            value = 0.0 - value  # unlike `-value`, this never gives -0.0
        if "=" in self.cutoff.operator:
            return value
        return math.nextafter(value, math.inf)

    def outcome(self, threshold: float) -> Array:
        """Return each person's result code when values from this threshold up are positive."""
        import numpy as np

        # A value of -inf stays negative even when the threshold is -inf.
        is_positive = (self.values >= threshold) & (self.values > -math.inf)
        codes = is_positive.astype(np.int8)
        codes[np.isnan(self.values)] = MISSING
        if self.indeterminate is not None:
            codes[self.indeterminate] = INDETERMINATE
        return codes


@dataclass(frozen=True)
class Readings:
    """This record holds two columns of readings of the same thing, to be compared for agreement."""

    columns: tuple[str, str]
    scale: str  # "continuous", "ordinal" or "binary"
    # Each person's measurement, or the index of their grade in `grades`. NaN if it is missing.
    first: Array
    second: Array
    grades: list[str]
    is_positive_known: bool  # whether it is known which grade of a binary scale is the positive one
    all_columns: tuple[str, ...] = ()  # all the columns that are compared with each other


@dataclass(frozen=True)
class Grading:
    """This record holds each person's grade on a test whose result is ordered."""

    names: list[str]  # the grades, the least suspicious first
    positive_from: str  # the first grade that counts as positive
    positions: Array  # the index of each person's grade in `names`, or NaN


class PartialReference(NamedTuple):
    """This record describes people who had only some parts of a composite reference standard.

    Those parts were not enough to give them a verdict.
    """

    parts: tuple[str, ...]  # the names of the columns of those parts
    # Whether each person had these parts, and would have no verdict from them alone.
    unsettled: Array
    stopped: Array  # whether each person is unsettled, and had no other part

    def take(self, rows: Array) -> "PartialReference":
        """Return the same record for the people in these rows only."""
        return PartialReference(self.parts, self.unsettled[rows], self.stopped[rows])


@dataclass(frozen=True, eq=False)
class ReferenceStandard:
    """This record holds a reference standard's verdict on each person, and how it was reached.

    Tests that have the same reference standard hold the same object, so it compares by identity.
    """

    verdicts: Array  # NEGATIVE, POSITIVE, INDETERMINATE or MISSING
    columns: frozenset[int]  # the indices of the columns that it is made from
    rule: str  # when it is positive, in words
    # Whether it comes from a cut-off or from several columns, and not from one column's labels.
    is_derived: bool = False
    partial_references: tuple[PartialReference, ...] = ()
    # The verdict that one part of a composite can give by itself: "cases" under `any_of`, and
    # "noncases" under `all_of`. None if the rule has both, or is not a composite.
    side_proved_by_one_part: Side | None = None

    def has_only_partial_reference(self) -> Array:
        """Return whether each person has no verdict although they had part of the reference."""
        import numpy as np

        has_stopped = np.zeros(len(self.verdicts), bool)
        for gap in self.partial_references:
            has_stopped |= gap.stopped
        return has_stopped

    def take(self, rows: Array) -> "ReferenceStandard":
        """Return the same reference standard for the people in these rows only."""
        gaps = tuple(gap.take(rows) for gap in self.partial_references)
        return replace(self, verdicts=self.verdicts[rows], partial_references=gaps)


@dataclass(frozen=True)
class Grouping:
    """This record holds each person's subgroup for one entry under `participants.subgroups`."""

    id: str  # the entry's key
    spec: Subgroup
    labels: list[str]
    positions: Array  # the index of each person's subgroup in `labels`, or -1
    # If it crosses two variables: those, and the pair of their labels behind each of its own.
    crossed: tuple["Grouping", ...] = ()
    label_pairs: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class BaselineCharacteristic:
    """This record holds each person's value of one baseline characteristic, such as age."""

    spec: Characteristic
    name: str
    values: Array  # each person's number, or the index of their label in `labels`, or NaN
    labels: list[str] | None = None  # None if the characteristic is a number
    # The lower and upper detection limits. A value beyond them is held as infinite.
    measured_within: tuple[float, float] = (-math.inf, math.inf)


class ExclusionCounts(NamedTuple):
    """This record holds the number of people who were excluded for each reason."""

    overall: dict[str, int]
    by_population: dict[str, dict[str, int]]


@dataclass(frozen=True)
class People:
    """This record holds the participant data of those who remain after the exclusions."""

    place: Place
    populations: list[str]
    population_index: Array  # the index of each person's population in `populations`, or -1
    standard: (
        ReferenceStandard | None
    )  # the reference standard of every test that has none of its own
    tests: dict[str, Any]  # for each test, a `Score` or an array of result codes
    readings: list[Readings]
    gradings: dict[str, Grading] = field(default_factory=dict)  # by test
    own_standards: dict[str, ReferenceStandard] = field(default_factory=dict)  # by test
    # The target condition of each test that names its own.
    conditions: dict[str, str] = field(default_factory=dict)
    incorporated: frozenset[str] = frozenset()  # the tests whose column is part of their reference
    excluded: ExclusionCounts = field(default_factory=lambda: ExclusionCounts({}, {}))
    # Where an entry is one of a person's several units, such as a lesion, this numbers the person
    # that each belongs to. It is None where each entry is a person.
    person_index: Array = None
    groupings: list[Grouping] = field(default_factory=list)
    characteristics: list[BaselineCharacteristic] = field(default_factory=list)
    # This takes the place of `tests` where there is no reference standard.
    tests_without_reference: dict[str, Any] = field(default_factory=dict)
    # For each test, the points at which to read its ROC curve, such as ("specificity", 0.9).
    targets: dict[str, list[tuple[str, float]]] = field(default_factory=dict)
    derivations: dict[str, Derivation] = field(default_factory=dict)  # by the new column's name
    # For a study of several files, the sentences on the one table that they make.
    account_of_all_files: list[str] = field(default_factory=list)

    @property
    def reference(self) -> Array:
        """Return each person's verdict by the reference standard, or None if there is none.

        A test may have a reference standard of its own, so switch to that one first.
        """
        return self.standard.verdicts if self.standard else None

    def with_reference_of(self, test: str) -> "People":
        """Return the same people, with this test's reference standard as the main one."""
        if test in self.own_standards:
            return replace(self, standard=self.own_standards[test])
        return self

    def members(self, population: str) -> Array:
        """Return whether each person is in this population."""
        return self.population_index == self.populations.index(population)

    def outcome(self, test: str) -> Array:
        """Return each person's result code on this test.

        Until a cut-off is found for a score, every measurement of it counts as positive.
        """
        result = self.tests[test] if test in self.tests else self.tests_without_reference[test]
        if not isinstance(result, Score):
            return result
        threshold = result.threshold
        if threshold is None:
            threshold = -math.inf
        return result.outcome(threshold)

    def patterns(self) -> tuple[Array, Array]:
        """Return the different patterns of results on the tests that have no reference standard.

        The first array has a row for each pattern in each population: the index of the population,
        and then each test's result. A result is 1 if positive, 0 if negative, and −1 if neither.
        The second array says how many people have each row. Anyone with no population, or with
        no positive or negative result at all, is left out.
        """
        import numpy as np

        # Pack each person into one number. Its last digits in base 3 are the results (0 for
        # neither, 1 for negative, 2 for positive), and what precedes them is the population.
        packed = self.population_index.astype(np.int64)
        for test in self.tests_without_reference:
            outcome = self.outcome(test)
            packed = 3 * packed + np.where(outcome < INDETERMINATE, outcome + 1, 0)

        test_count = len(self.tests_without_reference)
        has_population = self.population_index >= 0
        has_result = packed % 3**test_count > 0
        distinct, counts = np.unique(packed[has_population & has_result], return_counts=True)

        place_values = 3 ** np.arange(test_count - 1, -1, -1)
        digits = distinct[:, None] // place_values % 3  # shape (patterns, tests)
        population_indices = distinct // 3**test_count
        return np.column_stack([population_indices, digits - 1]), counts


@dataclass(frozen=True)
class SubgroupPart:
    """This record holds one subgroup's names and, if it was given as counts, its data.

    A subgroup of participant data has no tables or joint counts of its own.
    """

    id: str  # its id as a population in the results
    label: str  # as a table prints it, under the name of its variable
    phrase: str  # as it reads inside a sentence
    tables: tuple[InputTable, ...] = ()
    paired: tuple[Paired, ...] = ()


@dataclass(frozen=True)
class SubgroupVariable:
    """This record holds the subgroups into which a variable, such as sex, divides a population."""

    id: str
    name: str
    phrase: str  # as it reads inside a sentence
    whole: str  # the population that is divided
    parts: list[SubgroupPart]
    # Set if only the cases, or only the non-cases, are divided. Each part then has all the others.
    among: Side | None
    planned: bool  # whether the analysis was planned in advance
    # In participant data, the index of each person's subgroup in `parts`, or -1. None for counts.
    positions: Array = None
    missing_count: int = 0  # the number whom it would divide, but who have no value of the variable


class FlowTally(NamedTuple):
    """This record holds what the data themselves show of the flow of people through one test."""

    analysed: int  # the number with a test result and a verdict of the reference standard
    untested: int = 0  # the number with no test result
    unverified: int = 0  # the number with a test result but no verdict


class Study(Description):
    """A `Study` holds the settings and the data of a study that has been read and checked.

    Make one with `dxreport.load`, and pass it to `dxreport.analyse` or `dxreport.build`.

    Attributes
    ----------
    tables : list
        The tables of counts or rates, one for each test in each population.
    people : object or None
        The participant data, or None if the study has none.
    variables : list
        The variables that divide a population into subgroups. The subgroups are held here, and
        not in `tables`, `paired` or `tallies`.
    tallies : dict
        The numbers analysed, untested and unverified, by (test, population).
    population_labels : dict of str to str
        The names that the study file's `labels` give to populations, by id.
    labels_to_paste : list of str
        Lines of YAML that would label the ids and codes which have no label yet.
    design : Design
        Who was sampled, who was verified, and which tables share people.
    sources : list of Source
        The files that were read.
    warnings : list of Problem
        Warnings that the input may have been misread. Each has a `place`, a `message` and a
        `code`. The analysis may add more, so `Results.warnings` is the fuller list.
    advice : list of Advice
        Notes on keys that have no effect. Each has a `place` and a `message`.

    Notes
    -----
    Every top-level key of the study file but `participants` is an attribute too, such as `title`
    and `analysis`. The classes inside a `Study` may change from one release to the next.

    Examples
    --------
    >>> import dxreport
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"test": ["Rapid"], "tp": [45], "fp": [8], "fn": [5], "tn": [142]})
    >>> study = dxreport.load(counts, title="A rapid test")
    >>> study.title
    'A rapid test'
    >>> study.tables[0].counts.tp
    45
    >>> results = dxreport.analyse(study)
    """

    tables: list[InputTable] = Field([], repr=False)
    people: People | None = Field(None, repr=False)
    variables: list[SubgroupVariable] = Field([], repr=False)
    tallies: dict[TableKey, FlowTally] = Field({}, repr=False)
    population_labels: dict[str, str] = Field({}, repr=False)
    labels_to_paste: list[str] = Field([], repr=False)
    design: Design = Field(default_factory=Design, repr=False)
    sources: list[Source] = Field([], repr=False)
    warnings: list[Problem] = Field([], repr=False)
    advice: list[Advice] = Field([], repr=False)

    @property
    def has_missing_values(self) -> bool:
        """Return whether any participant is left out of an analysis for lack of a value."""
        if self.people is None:
            return False
        if (self.people.population_index < 0).any():
            return True
        for key, tally in self.tallies.items():
            test, _ = key
            if test in self.people.tests and self.count_left_out(key, tally):
                return True
        return False

    @property
    def is_review(self) -> bool:
        """Return whether this is a review: `kind` says so, or else it pools rows of studies."""
        if self.kind:
            return self.kind == "review"
        return self.analysis.pool and any(table.is_named_after_study for table in self.tables)

    @property
    def nouns(self) -> Nouns:
        """Return the singular and plural words for those tested, such as "person" and "people"."""
        if self.subjects:
            return Nouns(*self.subjects)
        if self.design.clustered:
            return Nouns("unit", "units")
        return Nouns("person", "people")

    def column(self, header: str, *aliases: str) -> Column:
        """Return a data column with the labels that the study gives its header or an alias."""
        return Column.look_up(self.labels, header, *aliases)

    @property
    def has_reported_values(self) -> bool:
        """Return whether any table, a subgroup's included, has a manuscript's values to check."""
        tables = list(self.tables)
        for variable in self.variables:
            for part in variable.parts:
                tables += part.tables
        return any(table.reported for table in tables)

    def count_left_out(self, key: TableKey, tally: FlowTally) -> int:
        """Return how many people are left out of this table for lack of a result or a verdict.

        In a two-stage design the unverified are not left out, since the verified stand for them.
        """
        _, population = key
        if self.design.sampling(population) == "two-stage":
            return tally.untested
        return tally.untested + tally.unverified

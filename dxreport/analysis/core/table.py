"""This module defines the results of one test in one population, and a comparison of two such."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, Method, Value
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import INDETERMINATE, FlowTally, InputTable, Study
from dxreport.study.spec.kinds import Sampling

# Results by the name of their measure.
Values: TypeAlias = dict[str, Value]
# The x and the y of a line, with few enough points to draw.
Curve: TypeAlias = tuple[list[float], list[float]]
# What a table was made from.
Origin: TypeAlias = Literal["counts", "rates", "participants", "combination", "pooled", "latent"]


class Branch(NamedTuple):
    """A `Branch` counts the people with one result of a test, by their reference result."""

    cases: int
    noncases: int
    inconclusive: int = 0
    unverified: int = 0


class Selection(NamedTuple):
    """A `Selection` gives the shares of a test's positives and negatives who had a further step.

    That step is another test, or the reference standard.
    """

    test: str
    positives: float
    negatives: float
    # If there are any, the shares are only of those whom these parts of a composite reference
    # standard left unsettled.
    after: tuple[str, ...] = ()


class Names(NamedTuple):
    """`Names` holds what a table is called in the report."""

    test: str
    population: str
    phrase: str  # inside a sentence, as "the rapid test in the clinic"


class Units(NamedTuple):
    """`Units` holds a table's verified units, such as lesions, where one person can have several.

    Each array has an entry for each unit.
    """

    person: np.ndarray  # the index of the person whom it belongs to
    is_case: np.ndarray
    result: np.ndarray  # NEGATIVE, POSITIVE or INDETERMINATE
    rank: np.ndarray  # its score, the position of its grade, or else its result

    def where(self, is_chosen: np.ndarray) -> "Units":
        """Return the units for which this array is true."""
        return Units(*(array[is_chosen] for array in self))

    @property
    def determinate(self) -> "Units":
        """Return the units whose result is positive or negative."""
        return self.where(self.result != INDETERMINATE)

    def counting_as_positive(self, is_positive: np.ndarray) -> "Units":
        """Return the same units, positive where this array is true and otherwise negative."""
        return self._replace(result=is_positive.astype(np.int8))


class ParticipantDetails(NamedTuple):
    """`ParticipantDetails` holds what only a file of participants shows about a table's people."""

    tally: FlowTally  # how many were analysed, untested and unverified
    branches: dict[str, Branch]  # by the test's result
    cutoff_from_data: bool = False
    tested_selectively: Selection | None = None  # if having this test went with another's result
    verified_unequally: Selection | None = None  # if being verified went with this test's result
    units: Units | None = None
    # The number with a result who had only part of a composite reference, and so no verdict.
    partly_verified: int = 0


@dataclass
class TableResult:
    """A `TableResult` holds the measures that every 2×2 table has, for one test in one population.

    Whatever a topic finds beyond these is kept by that topic.
    """

    test: str
    population: str
    names: Names
    design: Sampling
    origin: Origin
    sample: Sample
    values: Values
    cells: Cells | None = None  # as probabilities, where the prevalence is known
    # The n and the N of each observed proportion, by measure.
    fractions: dict[str, tuple[int, int]] = field(default_factory=dict)
    # The measures that depend on prevalence, at each prevalence that the authors state.
    projections: dict[float, Values] = field(default_factory=dict)
    input_table: InputTable | None = (
        None  # its counts or rates, unless it follows from other tables alone
    )
    people: ParticipantDetails | None = None
    parts: tuple["TableResult", ...] = ()  # the tables that it combines or pools
    # For a result pooled from few studies, the same estimates with the limits of Student's t.
    with_t_limits: "TableResult | None" = None

    @property
    def key(self) -> TableKey:
        """Return the ids of the table's test and its population."""
        return self.test, self.population

    @property
    def as_shown(self) -> "TableResult":
        """Return the table with the limits that findings, figures and verdicts use."""
        return self.with_t_limits or self

    @property
    def phrase(self) -> str:
        """Return the words that name the table inside a sentence."""
        return self.names.phrase

    @property
    def counts(self) -> Cells | None:
        """Return the counts as observed, if any were. In two stages they are of the verified."""
        return observed_cells(self.input_table) if self.input_table else None

    @property
    def implied_counts(self) -> Cells | None:
        """Return the counts that published rates and totals imply, which are never printed."""
        return self.sample.by_condition if self.origin == "rates" else None

    @property
    def screened(self) -> tuple[int, int] | None:
        """Return the numbers positive and negative at the first of two stages, if there are two."""
        return self.input_table.screened if self.input_table else None

    @property
    def indeterminate(self) -> tuple[int, int] | None:
        """Return the numbers of cases and of non-cases with an indeterminate result, if given."""
        return self.input_table.indeterminate if self.input_table else None

    @property
    def branches(self) -> dict[str, Branch]:
        """Return the numbers with each result of the test, or nothing if there are no counts."""
        if self.people:
            return self.people.branches
        if not (self.input_table and self.input_table.counts):
            return {}
        tp, fp, fn, tn = self.input_table.counts
        positives, negatives = self.screened or (tp + fp, fn + tn)
        branches = {
            "Positive": Branch(tp, fp, unverified=positives - tp - fp),
            "Negative": Branch(fn, tn, unverified=negatives - fn - tn),
        }
        if self.indeterminate:
            branches["Indeterminate"] = Branch(*self.indeterminate)
        return branches

    @property
    def cutoff_from_data(self) -> bool:
        """Tell whether its cut-off, or that of a test which it combines, was found in the data."""
        if self.origin == "combination":
            return any(part.cutoff_from_data for part in self.parts)
        return bool(self.people and self.people.cutoff_from_data)

    @property
    def tested_selectively(self) -> Selection | None:
        """Return the shares who had this test, if they clearly differ by another test's result."""
        return self.people.tested_selectively if self.people else None

    @property
    def verified_unequally(self) -> Selection | None:
        """Return the shares who were verified, if they clearly differ by this test's result."""
        return self.people.verified_unequally if self.people else None

    @property
    def units(self) -> Units | None:
        """Return the table's units, or None unless one person can have several."""
        return self.people.units if self.people else None

    @property
    def binomials(self) -> dict[str, tuple[int, int]]:
        """Return the n and the N of each proportion that counts independent people."""
        return {} if self.units else self.fractions

    def estimate(self, measure: str) -> Estimate | None:
        """Return the estimate of a measure, or None if the table has none."""
        return estimate_in(self.values, measure)

    def point(self, measure: str) -> float:
        """Return the estimate of a measure as a bare number, or NaN if the table has none."""
        estimate = self.estimate(measure)
        return estimate.value if estimate else math.nan

    def smallest_count(self, *cells_or_margins: str) -> float:
        """Return the least count of those named, such as "tp" or "cases", or ∞ if it is unknown."""
        counts = self.counts or self.implied_counts
        if counts is None:
            return math.inf
        smallest: float = min(getattr(counts, name) for name in cells_or_margins)
        return round(smallest)


@dataclass
class Comparison:
    """A `Comparison` holds the first table minus the second, and the first over the second."""

    first: TableResult
    second: TableResult
    values: Values

    @property
    def is_of_selected_group(self) -> bool:
        """Tell whether having either test went with a result, so that the pairs are unfair."""
        return bool(self.first.tested_selectively or self.second.tested_selectively)

    @property
    def cutoff_from_data(self) -> bool:
        """Tell whether a cut-off that was found in the data flatters one side of the comparison."""
        if self.first.test == self.second.test:  # Both sides then have the same cut-off.
            return False
        return self.first.cutoff_from_data or self.second.cutoff_from_data


def observed_cells(table: InputTable) -> Cells | None:
    """Return an input table's counts as the statistics take them, or None if it has only rates."""
    if table.counts is None:
        return None
    tp, fp, fn, tn = map(float, table.counts)
    return Cells(tp=tp, fp=fp, fn=fn, tn=tn)


def observed_count(number: float) -> Estimate:
    """Return a count as a result, which has no interval."""
    return Estimate(float(number), method=Method.COUNT)


def estimate_in(values: Mapping[str, Value], measure: str) -> Estimate | None:
    """Return the estimate of a measure, or None if it is absent or is not estimable."""
    value = values.get(measure)
    return value if isinstance(value, Estimate) else None


def estimates_in(values: Values) -> list[Estimate]:
    """Return those of the results that are estimable, which are none if an analysis declined."""
    return [value for value in values.values() if isinstance(value, Estimate)]


def with_note(estimate: Estimate, note: str) -> Estimate:
    """Return the estimate with this note after any that it has."""
    if estimate.note:
        note = f"{estimate.note}; {note}"
    return replace(estimate, note=note)


def group_by(
    tables: Iterable[TableResult], key: Callable[[TableResult], str]
) -> dict[str, list[TableResult]]:
    """Return the tables by their `key`, with the keys in the order of their first appearance."""
    groups: dict[str, list[TableResult]] = defaultdict(list)
    for table in tables:
        groups[key(table)].append(table)
    return dict(groups)


def group_by_reference(study: Study, tables: Iterable[TableResult]) -> list[list[TableResult]]:
    """Group the tables by their reference standard. Only tests in one group may be compared."""
    groups = group_by(tables, lambda table: str(study.design.reference_number(table.test)))
    return list(groups.values())

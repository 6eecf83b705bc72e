"""One test in one population, and two such tables compared."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, Value
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import INDETERMINATE, Study, Table, Tally
from dxreport.study.spec.kinds import Sampling

Values: TypeAlias = dict[str, Value]  # by measure name
Curve: TypeAlias = tuple[list[float], list[float]]  # x and y, thinned for drawing
Origin: TypeAlias = Literal["counts", "rates", "participants", "combination", "pooled", "latent"]


class Branch(NamedTuple):
    """The people with one result of a test, by what the reference standard said of them."""

    cases: int
    noncases: int
    inconclusive: int = 0
    unverified: int = 0


class Selection(NamedTuple):
    """The shares of one test's positives and negatives who went on to another test, or to the reference standard."""

    test: str
    positives: float
    negatives: float
    after: tuple[
        str, ...
    ] = ()  # if the shares are only of those whom some parts of the reference left unsettled


class Names(NamedTuple):
    test: str
    population: str
    phrase: str  # how a sentence names the table


class Units(NamedTuple):
    """The verified units with a result in one table, where one person may have several."""

    person: np.ndarray
    is_case: np.ndarray
    result: np.ndarray  # NEGATIVE, POSITIVE or INDETERMINATE
    rank: np.ndarray  # a score or a grade's position, or else the result

    def where(self, chosen: np.ndarray) -> "Units":
        return Units(*(each[chosen] for each in self))

    @property
    def determinate(self) -> "Units":
        return self.where(self.result != INDETERMINATE)

    def counting_as_positive(self, positive: np.ndarray) -> "Units":
        return self._replace(result=positive.astype(np.int8))


class Followed(NamedTuple):
    """What only participant data show of a table's people."""

    tally: Tally
    branches: dict[str, Branch]  # by result
    cutoff_from_data: bool = False
    tested_selectively: Selection | None = None
    verified_unequally: Selection | None = None
    units: Units | None = None
    partly_verified: int = (
        0  # those with a result who had only part of a composite reference, and so no verdict
    )


@dataclass
class TableResult:
    """What every table has. Whatever a topic finds of it is kept by that topic."""

    test: str
    population: str
    names: Names
    design: Sampling
    origin: Origin
    sample: Sample
    values: Values
    cells: Cells | None = None  # probabilities, where the prevalence is known
    fractions: dict[str, tuple[int, int]] = field(
        default_factory=dict
    )  # n/N of each observed proportion
    projections: dict[float, Values] = field(default_factory=dict)  # by prevalence
    given: Table | None = None  # its counts or rates, unless it was derived from other tables alone
    people: Followed | None = None
    parts: tuple["TableResult", ...] = ()  # the tables that it combines or pools
    for_few: "TableResult | None" = (
        None  # of a pooled result: the same, with limits that hold for few studies
    )

    @property
    def key(self) -> TableKey:
        return self.test, self.population

    @property
    def as_shown(self) -> "TableResult":
        """With the limits that findings, figures and verdicts use."""
        return self.for_few or self

    @property
    def phrase(self) -> str:
        return self.names.phrase

    @property
    def counts(self) -> Cells | None:
        """As observed: in a two-stage design, the verified."""
        return observed(self.given) if self.given else None

    @property
    def implied(self) -> Cells | None:
        """The numbers of people that rates and their totals imply. They are never shown."""
        return self.sample.by_condition if self.origin == "rates" else None

    @property
    def screened(self) -> tuple[int, int] | None:
        """The positives and negatives of a first stage."""
        return self.given.screened if self.given else None

    @property
    def indeterminate(self) -> tuple[int, int] | None:
        """Among cases, and among non-cases."""
        return self.given.indeterminate if self.given else None

    @property
    def branches(self) -> dict[str, Branch]:
        """The people with each result, where there are counts."""
        if self.people:
            return self.people.branches
        if not (self.given and self.given.counts):
            return {}
        tp, fp, fn, tn = self.given.counts
        positives, negatives = self.screened or (tp + fp, fn + tn)
        found = {
            "Positive": Branch(tp, fp, 0, positives - tp - fp),
            "Negative": Branch(fn, tn, 0, negatives - fn - tn),
        }
        if self.indeterminate:
            found["Indeterminate"] = Branch(*self.indeterminate)
        return found

    @property
    def cutoff_from_data(self) -> bool:
        """Its own, or that of a test which it combines."""
        if self.origin == "combination":
            return any(part.cutoff_from_data for part in self.parts)
        return bool(self.people and self.people.cutoff_from_data)

    @property
    def tested_selectively(self) -> Selection | None:
        return self.people.tested_selectively if self.people else None

    @property
    def verified_unequally(self) -> Selection | None:
        return self.people.verified_unequally if self.people else None

    @property
    def units(self) -> Units | None:
        """None unless one person may have several."""
        return self.people.units if self.people else None

    @property
    def binomials(self) -> dict[str, tuple[int, int]]:
        """The fractions that are counts of independent people."""
        return {} if self.units else self.fractions

    def estimate(self, measure: str) -> Estimate | None:
        return estimate_in(self.values, measure)

    def point(self, measure: str) -> float:
        """The estimate alone, or NaN if there is none."""
        estimate = self.estimate(measure)
        return estimate.value if estimate else math.nan

    def merit(self, measure: str) -> float:
        """For ranking: what is not estimable comes last."""
        return self.point(measure) if self.estimate(measure) else -math.inf

    def fewest(self, *parts: str) -> float:
        """The least number of people in these cells or margins, or infinity if that is not known."""
        counts = self.counts or self.implied
        return round(min(getattr(counts, part) for part in parts)) if counts else math.inf


@dataclass
class Comparison:
    """Differences are the first minus the second, and ratios the first over the second."""

    first: TableResult
    second: TableResult
    values: Values

    @property
    def selected(self) -> bool:
        """Whether having one of the tests depended on a result, so that the complete pairs are no fair sample."""
        return bool(self.first.tested_selectively or self.second.tested_selectively)

    @property
    def cutoff_from_data(self) -> bool:
        """Whether one of two tests is flattered. One test in two populations has the same cut-off in both."""
        return self.first.test != self.second.test and (
            self.first.cutoff_from_data or self.second.cutoff_from_data
        )


def observed(table: Table) -> Cells | None:
    """The table's counts as the statistics take them."""
    if table.counts is None:
        return None
    tp, fp, fn, tn = map(float, table.counts)
    return Cells(tp=tp, fp=fp, fn=fn, tn=tn)


def estimate_in(values: Mapping[str, Value], measure: str) -> Estimate | None:
    """None where the measure is absent or not estimable."""
    value = values.get(measure)
    return value if isinstance(value, Estimate) else None


def estimates_in(values: Values) -> list[Estimate]:
    """An analysis that was declined has none."""
    return [value for value in values.values() if isinstance(value, Estimate)]


def group_by(
    tables: Iterable[TableResult], key: Callable[[TableResult], str]
) -> dict[str, list[TableResult]]:
    """In order of first appearance."""
    groups: dict[str, list[TableResult]] = defaultdict(list)
    for table in tables:
        groups[key(table)].append(table)
    return dict(groups)


def by_standard(study: Study, tables: Iterable[TableResult]) -> list[list[TableResult]]:
    """The groups within which tests may be compared: those that have one reference standard."""
    return list(group_by(tables, lambda table: str(study.design.standard(table.test))).values())

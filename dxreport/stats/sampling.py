"""A table's cell probabilities together with the sampling that produced them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from dxreport.stats.cells import Cells, Real, greatest_mrs, ratio
from dxreport.stats.draws import SPARSE_BELOW, Resampler, bootstrap_resampler, jeffreys_resampler
from dxreport.stats.person_sums import TOO_FEW_PEOPLE, PersonSums
from dxreport.stats.proportions import Share
from dxreport.stats.rules import Rule, chance_positive


class Clustered(NamedTuple):
    """A table of units, several of which may be from one person."""

    sums: PersonSums
    cells: Callable[[Real], Cells]  # from the totals
    each_person: Cells | None = None  # their own counts, where the table's are plain sums of those


@dataclass(frozen=True, kw_only=True)
class Sample:
    """Each kind of count is set only where the design lets it be read as binomial or multinomial."""

    cells: Cells
    prevalence: Literal["estimated", "assumed", "unknown"] = "estimated"
    whole: Cells | None = None
    by_condition: Cells | None = None
    by_result: Cells | None = None
    first_stage: Share | None = None
    redraw: Callable[[Resampler], Cells] | None = None
    sizes: tuple[
        float, ...
    ] = ()  # the observed counts, which seed the draws and tell a sparse table
    approximate: bool = False
    no_interval: str = ""  # why there are no draws, where there are none
    undefined: str = ""  # why the cells are NaN, where the design is the cause
    clustered: Clustered | None = (
        None  # then no count is binomial, and people are drawn in place of `redraw`
    )
    modelled: Cells | None = None  # a model's posterior draws, which then give every estimate

    @property
    def has_draws(self) -> bool:
        return self.clustered.sums.fewest > 1 if self.clustered else self.redraw is not None

    @property
    def sparse(self) -> bool:
        if self.clustered:
            return self.clustered.sums.sparse
        return min(self.sizes, default=SPARSE_BELOW) < SPARSE_BELOW

    def by_person(self) -> "Sample | None":
        """The same with an array in place of each count, for clustered units."""
        if not (self.clustered and (each := self.clustered.each_person)):
            return None
        return Sample(
            cells=each,
            whole=each,
            by_condition=each,
            by_result=each,
            first_stage=(each.positives, each.n),
        )

    def bootstrap(self, seed: int) -> Cells:
        """Tables redrawn as the design drew this one."""
        if self.clustered:
            return self.clustered.cells(self.clustered.sums.bootstrap(seed))
        assert self.redraw is not None
        return self.redraw(bootstrap_resampler(seed, self.sizes))

    def posterior(self, seed: int) -> Cells:
        """Draws from the Jeffreys posterior, which unlike the bootstrap can fill an empty cell."""
        if self.clustered:
            return self.clustered.cells(self.clustered.sums.posterior(seed))
        assert self.redraw is not None
        return self.redraw(jeffreys_resampler(seed, self.sizes))


def cohort(counts: Cells) -> Sample:
    """One multinomial sample: both margins are random, so every measure can be estimated."""

    def redraw(shares: Resampler) -> Cells:
        tp, fp, fn, tn = shares(counts.as_tuple())
        return Cells(tp=tp, fp=fp, fn=fn, tn=tn)

    return Sample(
        cells=counts,
        whole=counts,
        by_condition=counts,
        by_result=counts,
        first_stage=(counts.positives, counts.n),
        redraw=redraw,
        sizes=counts.as_tuple(),
    )


def from_accuracy(sensitivity: float, specificity: float, prevalence: float | None) -> Sample:
    """With no prevalence the cells are put at one half, where only measures free of it may read them."""
    cells = Cells.from_accuracy(sensitivity, specificity, prevalence or 0.5)
    return Sample(cells=cells, prevalence="assumed" if prevalence else "unknown")


def case_control(counts: Cells, prevalence: float | None) -> Sample:
    """Two binomial samples of fixed sizes. The prevalence comes from outside, and is taken as known."""

    def redraw(shares: Resampler) -> Cells:
        return Cells.from_accuracy(
            shares((counts.tp, counts.fn))[0], shares((counts.tn, counts.fp))[0], prevalence or 0.5
        )

    sample = from_accuracy(counts.sensitivity, counts.specificity, prevalence)
    return replace(sample, by_condition=counts, redraw=redraw, sizes=counts.as_tuple())


def two_stage(verified: Cells, screened_positive: float, screened_negative: float) -> Sample:
    """Begg and Greenes (1983): positivity from the first stage, predictive values from the verified."""

    def redraw(shares: Resampler) -> Cells:
        return Cells.from_risks(
            shares((screened_positive, screened_negative))[0],
            shares((verified.tp, verified.fp))[0] if screened_positive else 0.5,
            shares((verified.fn, verified.tn))[0] if screened_negative else 0.5,
        )

    per_positive = (
        ratio(screened_positive, verified.positives or np.nan) if screened_positive else 0.0
    )
    per_negative = (
        ratio(screened_negative, verified.negatives or np.nan) if screened_negative else 0.0
    )
    return Sample(
        cells=Cells(
            tp=verified.tp * per_positive,
            fp=verified.fp * per_positive,
            fn=verified.fn * per_negative,
            tn=verified.tn * per_negative,
        ),
        by_result=verified,
        first_stage=(screened_positive, screened_positive + screened_negative),
        redraw=redraw,
        sizes=verified.as_tuple(),
    )


def of_people(sample: Sample, clustered: Clustered) -> Sample:
    """The same estimates, where the units of one person are not independent."""
    reason = (
        TOO_FEW_PEOPLE
        if clustered.sums.fewest < 2
        else "the joint results of each individual's units are not known"
    )
    return replace(sample, clustered=clustered, redraw=None, no_interval=reason)


def clustered(
    sample: Sample, person: np.ndarray, is_case: np.ndarray, is_positive: np.ndarray
) -> Sample:
    """For a cohort or a case-control sample, from the units that it counts."""
    sums = PersonSums.counting(person, 2 * ~is_positive + ~is_case, groups=[0, 1, 0, 1])

    def counts(totals: Real) -> Cells:
        return Cells(tp=totals[0], fp=totals[1], fn=totals[2], tn=totals[3])

    def at_stated_prevalence(totals: Real) -> Cells:
        return Cells.from_accuracy(
            counts(totals).sensitivity, counts(totals).specificity, sample.cells.prevalence
        )

    cells = counts if sample.prevalence == "estimated" else at_stated_prevalence
    return of_people(sample, Clustered(sums, cells, counts(sums.rows.T)))


def of_posterior(draws: Cells) -> Sample:
    middles = (
        float(np.median(each)) for each in (draws.sensitivity, draws.specificity, draws.prevalence)
    )
    return Sample(cells=Cells.from_accuracy(*middles), modelled=draws)


def declined(reason: str) -> Sample:
    """A sample from which nothing can be estimated."""
    return Sample(cells=Cells(tp=math.nan, fp=math.nan, fn=math.nan, tn=math.nan), undefined=reason)


def combined(parts: Sequence[Sample], rule: Rule) -> Sample:
    """A rule over conditionally independent tests, at the prevalence of the first that has one."""
    leader = next((index for index, part in enumerate(parts) if part.prevalence != "unknown"), 0)

    def join(tables: Sequence[Cells]) -> Cells:
        sensitivity = chance_positive(rule, [table.sensitivity for table in tables])
        specificity = 1 - chance_positive(rule, [1 - table.specificity for table in tables])
        return Cells.from_accuracy(sensitivity, specificity, tables[leader].prevalence)

    if all(part.modelled for part in parts):
        return of_posterior(join([part.modelled for part in parts if part.modelled]))
    redraws = [part.redraw for part in parts if part.redraw]
    return Sample(
        cells=join([part.cells for part in parts]),
        prevalence=parts[leader].prevalence,
        redraw=(lambda shares: join([redraw(shares) for redraw in redraws]))
        if len(redraws) == len(parts)
        else None,
        sizes=tuple(size for part in parts for size in part.sizes),
        approximate=any(part.approximate for part in parts),
        no_interval=next((part.no_interval for part in parts if part.no_interval), ""),
        undefined=next((part.undefined for part in parts if part.undefined), ""),
    )


def mrs_error(sample: Sample) -> float | None:
    """The delta-method standard error of MRS, for the designs that have one in closed form."""
    if sample.clustered:
        return None
    if counts := sample.whole:
        tp, fp, fn, tn = counts.scaled(1 / counts.n).as_tuple()
        spread = tp * tn * (tp + tn) + fp * fn * (fp + fn) - counts.mrs**2
        return math.sqrt(4 * max(spread, 0) / counts.n)
    if counts := sample.by_condition:
        variance = ratio(counts.tp * counts.fn, counts.cases**3) + ratio(
            counts.fp * counts.tn, counts.noncases**3
        )
        return float(greatest_mrs(sample.cells.prevalence) * np.sqrt(variance))
    return None

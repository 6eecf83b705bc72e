"""This module pairs a table's cells with the sampling design that produced them.

The design decides which counts may be read as binomial, and how the table is resampled. There is
a function to make a `Sample` for each design.
"""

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

# The cells of a table with no prevalence are put at this one. Only measures that do not depend on
# the prevalence may then read them.
PLACEHOLDER_PREVALENCE = 0.5


class Clustered(NamedTuple):
    """A `Clustered` holds what is needed to resample a table whose units are grouped in people."""

    sums: PersonSums
    cells: Callable[[Real], Cells]  # makes the table from the totals of `sums`, or draws of them
    # Each person's own counts, as arrays, where the table's counts are plain sums of those.
    person_counts: Cells | None = None


@dataclass(frozen=True, kw_only=True)
class Sample:
    """A `Sample` holds a 2×2 table, and what its design allows to be estimated and resampled."""

    cells: Cells  # proportional to the estimated shares of the population
    prevalence: Literal["estimated", "assumed", "unknown"] = "estimated"

    # Each of these four is set only where the design lets its counts be read in that way.
    whole: Cells | None = None  # as one multinomial sample
    by_condition: Cells | None = None  # as binomial among the cases, and among the non-cases
    by_result: Cells | None = None  # as binomial among the positives, and among the negatives
    first_stage: Share | None = None  # the positives as binomial among all who were tested

    redraw: Callable[[Resampler], Cells] | None = None  # draws tables as the design drew this one
    sizes: tuple[float, ...] = ()  # the observed counts, which seed the draws and show sparseness
    approximate: bool = False  # whether the counts were rebuilt from rounded rates
    no_interval_reason: str = ""  # why there are no draws, where there are none
    undefined_reason: str = ""  # why the cells are NaN, where the design is the cause
    # If this is set, no count is binomial, and people are drawn in place of calling `redraw`.
    clustered: Clustered | None = None
    model_draws: Cells | None = None  # a model's posterior draws, which then give every estimate

    @property
    def has_draws(self) -> bool:
        """Tell whether the table can be resampled, by `bootstrap` and `posterior`."""
        if self.clustered:
            return self.clustered.sums.smallest_group_size > 1
        return self.redraw is not None

    @property
    def is_sparse(self) -> bool:
        """Tell whether any count that the draws rest on is of fewer than 10 people."""
        if self.clustered:
            return self.clustered.sums.is_sparse
        return min(self.sizes, default=SPARSE_BELOW) < SPARSE_BELOW

    def by_person(self) -> "Sample | None":
        """Return a sample in which each count is an array, with an entry for each person.

        Return None unless the units are clustered, and the table is a plain sum over people.
        """
        if self.clustered is None or self.clustered.person_counts is None:
            return None
        counts = self.clustered.person_counts
        return Sample(
            cells=counts,
            whole=counts,
            by_condition=counts,
            by_result=counts,
            first_stage=(counts.positives, counts.n),
        )

    def bootstrap(self, seed: int) -> Cells:
        """Draw bootstrap tables in the way that the design drew this one. Each cell is an array."""
        if self.clustered:
            return self.clustered.cells(self.clustered.sums.bootstrap(seed))
        assert self.redraw is not None
        return self.redraw(bootstrap_resampler(seed, self.sizes))

    def posterior(self, seed: int) -> Cells:
        """Draw tables from Jeffreys' posterior, which can fill an empty cell as no resample can."""
        if self.clustered:
            return self.clustered.cells(self.clustered.sums.posterior(seed))
        assert self.redraw is not None
        return self.redraw(jeffreys_resampler(seed, self.sizes))


def cells_from_totals(totals: Real) -> Cells:
    """Read the first four entries, or rows, of an array as tp, fp, fn and tn."""
    return Cells(tp=totals[0], fp=totals[1], fn=totals[2], tn=totals[3])


def cohort(counts: Cells) -> Sample:
    """Return one multinomial sample. Both margins are random, so every measure can be estimated."""

    def redraw(resampler: Resampler) -> Cells:
        """Draw the four cells together."""
        return cells_from_totals(resampler(counts.as_tuple()))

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
    """Return a sample that has rates but no counts, and so no draws.

    With no prevalence, only the measures that do not depend on one may be read from it.
    """
    cells = Cells.from_accuracy(sensitivity, specificity, prevalence or PLACEHOLDER_PREVALENCE)
    if prevalence:
        return Sample(cells=cells, prevalence="assumed")
    return Sample(cells=cells, prevalence="unknown")


def case_control(counts: Cells, prevalence: float | None) -> Sample:
    """Return two binomial samples of fixed sizes, the cases and the non-cases.

    Any prevalence comes from outside the study, and is taken as exact.
    """

    def redraw(resampler: Resampler) -> Cells:
        """Draw the sensitivity and the specificity independently."""
        sensitivity = resampler((counts.tp, counts.fn))[0]
        specificity = resampler((counts.tn, counts.fp))[0]
        return Cells.from_accuracy(sensitivity, specificity, prevalence or PLACEHOLDER_PREVALENCE)

    sample = from_accuracy(counts.sensitivity, counts.specificity, prevalence)
    return replace(sample, by_condition=counts, redraw=redraw, sizes=counts.as_tuple())


def _verification_weight(screened: float, verified: float) -> Real:
    """Return how many screened people each verified one stands for.

    It is 0 if nobody was screened with this result, and NaN if some were but none was verified.
    """
    if not screened:
        return 0.0
    return ratio(screened, verified or np.nan)


def two_stage(verified: Cells, screened_positive: float, screened_negative: float) -> Sample:
    """Return a sample in which everyone was tested, but only some were verified.

    The share positive comes from everyone, and the predictive values from the verified. So each
    verified person is weighted up to all with the same result (Begg and Greenes 1983).
    """

    def redraw(resampler: Resampler) -> Cells:
        """Draw the share positive, and then the risk after each result."""
        positivity = resampler((screened_positive, screened_negative))[0]
        # A result that nobody had has no risk to draw, and one half stands in for it.
        ppv = resampler((verified.tp, verified.fp))[0] if screened_positive else 0.5
        cnpv = resampler((verified.fn, verified.tn))[0] if screened_negative else 0.5
        return Cells.from_risks(positivity, ppv, cnpv)

    positive_weight = _verification_weight(screened_positive, verified.positives)
    negative_weight = _verification_weight(screened_negative, verified.negatives)
    return Sample(
        cells=Cells(
            tp=verified.tp * positive_weight,
            fp=verified.fp * positive_weight,
            fn=verified.fn * negative_weight,
            tn=verified.tn * negative_weight,
        ),
        by_result=verified,
        first_stage=(screened_positive, screened_positive + screened_negative),
        redraw=redraw,
        sizes=verified.as_tuple(),
    )


def with_clusters(sample: Sample, clustered: Clustered) -> Sample:
    """Return a sample with the same estimates, whose draws are of people and not of their units."""
    if clustered.sums.smallest_group_size < 2:
        reason = TOO_FEW_PEOPLE
    else:
        # This table has draws, but a rule that combines it with others as independent has none.
        reason = "the joint results of each individual's units are not known"
    return replace(sample, clustered=clustered, redraw=None, no_interval_reason=reason)


def clustered(
    sample: Sample, person: np.ndarray, is_case: np.ndarray, is_positive: np.ndarray
) -> Sample:
    """Return a cohort or case-control sample with its units grouped in people, for the draws.

    Each array has an entry for each unit that the sample counts.
    """
    cell = 2 * ~is_positive + ~is_case  # 0 is tp, 1 is fp, 2 is fn and 3 is tn
    sums = PersonSums.from_classes(person, cell, groups=[0, 1, 0, 1])  # cases are 0, non-cases 1

    def at_stated_prevalence(totals: Real) -> Cells:
        """Make a table with the accuracy of these totals, and the prevalence of the sample."""
        counts = cells_from_totals(totals)
        return Cells.from_accuracy(counts.sensitivity, counts.specificity, sample.cells.prevalence)

    make_cells = cells_from_totals if sample.prevalence == "estimated" else at_stated_prevalence
    person_counts = cells_from_totals(sums.rows.T)
    return with_clusters(sample, Clustered(sums, make_cells, person_counts))


def from_posterior(draws: Cells) -> Sample:
    """Return a sample of a model's posterior draws, with cells at the median Se, Sp and P."""
    cells = Cells.from_accuracy(
        sensitivity=float(np.median(draws.sensitivity)),
        specificity=float(np.median(draws.specificity)),
        prevalence=float(np.median(draws.prevalence)),
    )
    return Sample(cells=cells, model_draws=draws)


def not_estimable(reason: str) -> Sample:
    """Return a sample from which nothing can be estimated, for this reason."""
    return Sample(
        cells=Cells(tp=math.nan, fp=math.nan, fn=math.nan, tn=math.nan), undefined_reason=reason
    )


def combined(parts: Sequence[Sample], rule: Rule) -> Sample:
    """Return the sample of a rule over tests that are independent given the condition.

    Its prevalence is that of the first test that has one. It has draws only if every test does.
    """
    with_prevalence = [index for index, part in enumerate(parts) if part.prevalence != "unknown"]
    prevalence_index = with_prevalence[0] if with_prevalence else 0

    def apply_rule(tables: Sequence[Cells]) -> Cells:
        """Return the table of the rule, from a table for each test."""
        sensitivity = chance_positive(rule, [table.sensitivity for table in tables])
        specificity = 1 - chance_positive(rule, [1 - table.specificity for table in tables])
        return Cells.from_accuracy(sensitivity, specificity, tables[prevalence_index].prevalence)

    posteriors = [part.model_draws for part in parts if part.model_draws]
    if len(posteriors) == len(parts):
        return from_posterior(apply_rule(posteriors))

    part_redraws = [part.redraw for part in parts if part.redraw]

    def redraw_parts(resampler: Resampler) -> Cells:
        """Draw each test's table independently, and apply the rule."""
        return apply_rule([redraw_part(resampler) for redraw_part in part_redraws])

    redraw = redraw_parts if len(part_redraws) == len(parts) else None
    sizes: list[float] = []
    for part in parts:
        sizes.extend(part.sizes)
    return Sample(
        cells=apply_rule([part.cells for part in parts]),
        prevalence=parts[prevalence_index].prevalence,
        redraw=redraw,
        sizes=tuple(sizes),
        approximate=any(part.approximate for part in parts),
        no_interval_reason=next(
            (part.no_interval_reason for part in parts if part.no_interval_reason), ""
        ),
        undefined_reason=next(
            (part.undefined_reason for part in parts if part.undefined_reason), ""
        ),
    )


def mrs_error(sample: Sample) -> float | None:
    """Return the delta-method standard error of the mean risk stratification (MRS).

    In a cohort of n people, with the cells as shares of n, the variance is

        4·(tp·tn·(tp + tn) + fp·fn·(fp + fn) − MRS²) / n

    In a case-control study the prevalence is fixed, so the error is 2P(1 − P) times that of J.
    Return None for any other design, which has no closed form.
    """
    if sample.clustered:
        return None
    if counts := sample.whole:
        tp, fp, fn, tn = counts.scaled(1 / counts.n).as_tuple()
        bracket = tp * tn * (tp + tn) + fp * fn * (fp + fn) - counts.mrs**2
        return math.sqrt(4 * max(bracket, 0) / counts.n)
    if counts := sample.by_condition:
        se_variance = ratio(counts.tp * counts.fn, counts.cases**3)
        sp_variance = ratio(counts.fp * counts.tn, counts.noncases**3)
        return float(greatest_mrs(sample.cells.prevalence) * np.sqrt(se_variance + sp_variance))
    return None

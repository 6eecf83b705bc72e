"""A table's cell probabilities together with the sampling that produced them."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from dxreport.stats.cells import Cells, Real, greatest_mrs, ratio
from dxreport.stats.estimate import Limits, Method
from dxreport.stats.proportions import Share
from dxreport.stats.rules import Rule, chance_positive

DRAWS = 4000
SPARSE_BELOW = 10

# Draws shares of a multinomial sample with the given counts: one row for each count, one column for each draw.
Resampler: TypeAlias = Callable[[Sequence[float]], Real]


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
    sizes: tuple[float, ...] = ()  # the observed counts, which seed the draws and tell a sparse table
    approximate: bool = False
    no_interval: str = ""  # why there are no draws, where there are none
    undefined: str = ""  # why the cells are NaN, where the design is the cause

    @property
    def sparse(self) -> bool:
        return min(self.sizes, default=SPARSE_BELOW) < SPARSE_BELOW

    def bootstrap(self, seed: int) -> Cells:
        """Tables redrawn as the design drew this one."""
        assert self.redraw is not None
        return self.redraw(bootstrap_resampler(seed, self.sizes))

    def posterior(self, seed: int) -> Cells:
        """Draws from the Jeffreys posterior, which unlike the bootstrap can fill an empty cell."""
        assert self.redraw is not None
        return self.redraw(jeffreys_resampler(seed, self.sizes))


def generator(seed: int, identity: Sequence[float]) -> "np.random.Generator":
    """Seeded by the data themselves, so that adding or renaming a table moves no other."""
    return np.random.default_rng([seed, zlib.crc32(" ".join(f"{x:.12g}" for x in identity).encode())])


def bootstrap_resampler(seed: int, sizes: Sequence[float]) -> Resampler:
    return partial(_bootstrap_shares, generator(seed, sizes))


def jeffreys_resampler(seed: int, sizes: Sequence[float]) -> Resampler:
    return partial(_jeffreys_shares, generator(seed, sizes))


def _bootstrap_shares(random: "np.random.Generator", counts: Sequence[float]) -> Real:
    total = sum(counts)
    if total == 0:
        return np.full((len(counts), DRAWS), np.nan)
    size = max(round(total), 1)
    return random.multinomial(size, np.divide(counts, total), DRAWS).T / size


def _jeffreys_shares(random: "np.random.Generator", counts: Sequence[float]) -> Real:
    return random.dirichlet(np.add(counts, 0.5), DRAWS).T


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

    per_positive = ratio(screened_positive, verified.positives or np.nan) if screened_positive else 0.0
    per_negative = ratio(screened_negative, verified.negatives or np.nan) if screened_negative else 0.0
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

    redraws = [part.redraw for part in parts if part.redraw]
    return Sample(
        cells=join([part.cells for part in parts]),
        prevalence=parts[leader].prevalence,
        redraw=(lambda shares: join([redraw(shares) for redraw in redraws])) if len(redraws) == len(parts) else None,
        sizes=tuple(size for part in parts for size in part.sizes),
        approximate=any(part.approximate for part in parts),
        no_interval=next((part.no_interval for part in parts if part.no_interval), ""),
        undefined=next((part.undefined for part in parts if part.undefined), ""),
    )


def percentiles(draws: Real, confidence: float) -> tuple[float, float] | None:
    """Order statistics, not interpolation, since draws may be infinite. Undefined draws are left out."""
    ordered = np.sort(draws)
    count = int(np.searchsorted(ordered, np.nan))
    if count == 0:
        return None
    outside = max(int((count + 1) * (1 - confidence) / 2 + 1e-9) - 1, 0)
    return float(ordered[outside]), float(ordered[count - 1 - outside])


def drawn_limits(bootstrap: Real, posterior: Real | None, confidence: float) -> Limits | None:
    """The percentile interval, widened to that of the Jeffreys draws if there are any."""
    plain = percentiles(bootstrap, confidence)
    wider = None if posterior is None else percentiles(posterior, confidence)
    if plain and wider:
        return Limits(min(plain[0], wider[0]), max(plain[1], wider[1]), Method.BOOTSTRAP_JEFFREYS)
    return Limits(*plain, Method.BOOTSTRAP) if plain else None


def mrs_error(sample: Sample) -> float | None:
    """The delta-method standard error of MRS, for the designs that have one in closed form."""
    if counts := sample.whole:
        tp, fp, fn, tn = counts.scaled(1 / counts.n).as_tuple()
        spread = tp * tn * (tp + tn) + fp * fn * (fp + fn) - counts.mrs**2
        return math.sqrt(4 * max(spread, 0) / counts.n)
    if counts := sample.by_condition:
        variance = ratio(counts.tp * counts.fn, counts.cases**3) + ratio(counts.fp * counts.tn, counts.noncases**3)
        return float(greatest_mrs(sample.cells.prevalence) * np.sqrt(variance))
    return None

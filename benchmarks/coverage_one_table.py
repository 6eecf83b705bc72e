"""This script simulates how often the 95% intervals of one table include the true value.

It prints the first table in docs/coverage.md. `--below 0.92` also lists each setting that falls
under that figure.
"""

import argparse
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.stats import binom, qmc

from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.known_measures import MEASURES
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, Value
from dxreport.study.spec.schema import Analysis

SEED = 1
DEFAULT_ANALYSIS = Analysis()
COHEN_WEIGHT = 0.5  # the weight with which the weighted kappa is Cohen's

SIZES = (30, 100, 1000, 30_000)
PREVALENCES = (0.005, 0.05, 0.2, 0.5)
ACCURACIES = ((0.7, 0.7), (0.9, 0.9), (0.98, 0.99))  # sensitivity and specificity
FEWEST_CASES = 5  # a setting that expects fewer is skipped
# A case-control study samples as many cases as controls at any prevalence, so one is enough.
CASE_CONTROL_PREVALENCE = 0.05
# A two-stage study verifies these shares of those who test positive and negative.
VERIFIED_POSITIVES = 0.9
VERIFIED_NEGATIVES = 0.3
# A study needs up to this many random numbers: its cases, TP, TN, and the verified in four cells.
DRAWS_PER_STUDY = 7

# Where the published method covers this often, widening it is a cost.
ADEQUATE_COVERAGE = 0.92
# In a cohort, the intervals of these measures are also simulated as published, without widening.
WIDENED = ("mrs", "kappa_0", "kappa", "kappa_1")
RATIOS = ("lr_positive", "lr_negative", "odds_ratio")
MEASURES_BY_DESIGN = {
    "cohort": ("sensitivity", "ppv", *RATIOS, "youden", "risk_difference", *WIDENED, "phi"),
    "case-control": ("ppv", "npv", "mrs", "kappa"),
    "two-stage": ("sensitivity", "specificity", "youden", "mrs", "kappa"),
}


class Setting(NamedTuple):
    """A `Setting` holds the design, the size and the true parameters of the studies to simulate."""

    design: str
    n: int
    prevalence: float
    sensitivity: float
    specificity: float

    def __str__(self) -> str:
        return (
            f"n {self.n:,}, P {self.prevalence * 100:g}%, "
            f"Se {self.sensitivity:.0%}, Sp {self.specificity:.0%}"
        )


class IntervalKind(NamedTuple):
    """An `IntervalKind` names an interval by its measure and by how it is computed."""

    measure: str
    as_published: bool  # whether it is the published method alone, never widened


class Performance(NamedTuple):
    """A `Performance` holds how one kind of interval did over the studies of one setting."""

    coverage: float
    mean_width: float


# For each design and kind of interval, its coverage in each setting.
Coverages = dict[tuple[str, IntervalKind], list[tuple[float, Setting]]]
# For each design and measure, its mean width over the published method's, in each setting.
WidthRatios = dict[tuple[str, str], list[float]]


def all_settings() -> Iterator[Setting]:
    """Yield each combination of design, size, prevalence and accuracy that is worth simulating."""
    grid = itertools.product(MEASURES_BY_DESIGN, SIZES, PREVALENCES, ACCURACIES)
    for design, n, prevalence, accuracy in grid:
        if design == "case-control":
            is_wanted = prevalence == CASE_CONTROL_PREVALENCE
        else:
            is_wanted = n * prevalence >= FEWEST_CASES
        if is_wanted:
            yield Setting(design, n, prevalence, *accuracy)


def draw_samples(setting: Setting, studies: int) -> Iterator[tuple[sampling.Sample, int]]:
    """Draw this many studies, and yield each distinct one with how often it was drawn.

    The draws come from Sobol points, which leave less noise than independent draws.
    """
    design, n, prevalence, sensitivity, specificity = setting
    uniforms = iter(qmc.Sobol(DRAWS_PER_STUDY, seed=SEED).random(studies).T)

    def draw_binomial(trials: np.ndarray | int, chance: float) -> np.ndarray:
        """Draw a count for every study, from the next coordinate of the Sobol points."""
        return np.asarray(binom.ppf(next(uniforms), trials, chance))

    cases = n // 2 if design == "case-control" else draw_binomial(n, prevalence)
    tp = draw_binomial(cases, sensitivity)
    tn = draw_binomial(n - cases, specificity)
    fp = n - cases - tn
    fn = cases - tp
    screened_positive = tp + fp
    if design == "two-stage":
        tp = draw_binomial(tp, VERIFIED_POSITIVES)
        fp = draw_binomial(fp, VERIFIED_POSITIVES)
        fn = draw_binomial(fn, VERIFIED_NEGATIVES)
        tn = draw_binomial(tn, VERIFIED_NEGATIVES)

    rows = np.column_stack([tp, fp, fn, tn, screened_positive]).tolist()
    for row, times in Counter(map(tuple, rows)).items():
        counts = Cells(tp=row[0], fp=row[1], fn=row[2], tn=row[3])
        positives = row[4]
        if design == "cohort":
            yield sampling.cohort(counts), times
        elif design == "case-control":
            yield sampling.case_control(counts, prevalence), times
        else:
            yield sampling.two_stage(counts, positives, n - positives), times


def estimate_intervals(sample: sampling.Sample, design: str) -> dict[IntervalKind, Value]:
    """Estimate a design's measures in one study, and in a cohort the published intervals too."""
    estimator = Estimator(sample, DEFAULT_ANALYSIS)
    values = {}
    for name in MEASURES_BY_DESIGN[design]:
        values[IntervalKind(name, as_published=False)] = estimator.value(name)
    if design != "cohort":
        return values

    if sample.is_sparse:
        # A sample that does not know its sizes is never sparse, so its intervals are not widened.
        estimator = Estimator(replace(sample, sizes=()), DEFAULT_ANALYSIS)
    for name in WIDENED:
        values[IntervalKind(name, as_published=True)] = estimator.value(name)
    return values


def true_values(setting: Setting) -> dict[str, float]:
    """Return the true value of each measure that is simulated in this setting."""
    true_cells = Cells.from_accuracy(setting.sensitivity, setting.specificity, setting.prevalence)
    values = {}
    for name in MEASURES_BY_DESIGN[setting.design]:
        formula = MEASURES[name].formula
        if formula:
            values[name] = formula(true_cells, COHEN_WEIGHT)
    return values


def measure_performance(setting: Setting, studies: int) -> dict[IntervalKind, Performance]:
    """Return the coverage and mean width of each kind of interval, in the studies that give it."""
    truths = true_values(setting)
    times_given: Counter[IntervalKind] = Counter()
    times_covered: Counter[IntervalKind] = Counter()
    total_width: dict[IntervalKind, float] = defaultdict(float)
    for sample, times in draw_samples(setting, studies):
        for kind, value in estimate_intervals(sample, setting.design).items():
            if isinstance(value, Estimate) and value.interval:
                lower, upper = value.interval
                times_given[kind] += times
                total_width[kind] += times * (upper - lower)
                if not value.excludes(truths[kind.measure]):
                    times_covered[kind] += times
    return {
        kind: Performance(times_covered[kind] / given, total_width[kind] / given)
        for kind, given in times_given.items()
    }


def simulate(studies: int) -> tuple[Coverages, WidthRatios]:
    """Return the coverage in every setting, and what widening costs where it was not needed."""
    coverages: Coverages = defaultdict(list)
    width_ratios: WidthRatios = defaultdict(list)
    for setting in all_settings():
        performances = measure_performance(setting, studies)
        for kind, performance in performances.items():
            coverages[setting.design, kind].append((performance.coverage, setting))
            if kind.as_published and performance.coverage >= ADEQUATE_COVERAGE:
                widened = performances[IntervalKind(kind.measure, as_published=False)]
                ratio = widened.mean_width / performance.mean_width
                width_ratios[setting.design, kind.measure].append(ratio)
    return coverages, width_ratios


def print_table(coverages: Coverages, width_ratios: WidthRatios) -> None:
    """Print a Markdown table with a row for each design and measure."""
    print("| Design | Measure | Mean | Lowest | Lowest at | Published alone | Width |")
    print("| --- " * 7 + "|")
    for design, names in MEASURES_BY_DESIGN.items():
        for name in names:
            reported = coverages[design, IntervalKind(name, as_published=False)]
            published = coverages[design, IntervalKind(name, as_published=True)]
            lowest, worst_setting = min(reported)
            mean = fmean(coverage for coverage, _ in reported)
            lowest_published = ""
            widest = ""
            if published:
                lowest_published = f"{min(coverage for coverage, _ in published):.1%}"
                widest = f"{max(width_ratios[design, name]):.2f}"
            print(
                f"| {design} | `{name}` | {mean:.1%} | {lowest:.1%} | {worst_setting} | "
                f"{lowest_published} | {widest} |"
            )


def print_shortfalls(coverages: Coverages, threshold: float) -> None:
    """List each setting in which an interval that a report gives has less coverage than this."""
    for (design, kind), by_setting in coverages.items():
        for coverage, setting in by_setting:
            if coverage < threshold and not kind.as_published:
                print(f"{design}, {kind.measure}, {setting}: {coverage:.1%}")


def main() -> None:
    """Simulate every setting, and print the table and any shortfalls."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--studies", type=int, default=1024, help="studies for each setting, a power of two"
    )
    parser.add_argument(
        "--below", type=float, default=0, help="list the settings with less coverage than this"
    )
    options = parser.parse_args()
    coverages, width_ratios = simulate(options.studies)
    print_table(coverages, width_ratios)
    print_shortfalls(coverages, options.below)


if __name__ == "__main__":
    main()

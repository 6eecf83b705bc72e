"""Simulates how often 95% intervals hold the true value, and prints the table in docs/coverage.md.

`--below 0.92` also lists each setting that falls under that figure.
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
from dxreport.stats.estimate import Estimate
from dxreport.study.spec.schema import Analysis

SEED = 1
SETTINGS = Analysis()
SIZES = (30, 100, 1000, 30_000)
PREVALENCES = (0.005, 0.05, 0.2, 0.5)
ACCURACIES = ((0.7, 0.7), (0.9, 0.9), (0.98, 0.99))
FEWEST_CASES = 5
ENOUGH = 0.92  # where the published method covers this often, widening it is a cost
VERIFIED_POSITIVES, VERIFIED_NEGATIVES = 0.9, 0.3
WIDENED = ("mrs", "kappa_0", "kappa", "kappa_1")
RATIOS = ("lr_positive", "lr_negative", "odds_ratio")
DESIGNS = {
    "cohort": ("sensitivity", "ppv", *RATIOS, "youden", "risk_difference", *WIDENED, "phi"),
    "case-control": ("ppv", "npv", "mrs", "kappa"),
    "two-stage": ("sensitivity", "specificity", "youden", "mrs", "kappa"),
}


class Setting(NamedTuple):
    design: str
    n: int
    prevalence: float
    sensitivity: float
    specificity: float

    def __str__(self) -> str:
        return f"n {self.n:,}, P {self.prevalence * 100:g}%, Se {self.sensitivity:.0%}, Sp {self.specificity:.0%}"


def settings() -> Iterator[Setting]:
    for design, n, prevalence, accuracy in itertools.product(
        DESIGNS, SIZES, PREVALENCES, ACCURACIES
    ):
        # A case-control study samples as many cases as controls, whatever the prevalence.
        if prevalence == 0.05 if design == "case-control" else n * prevalence >= FEWEST_CASES:
            yield Setting(design, n, prevalence, *accuracy)


def samples(setting: Setting, studies: int) -> Iterator[tuple[sampling.Sample, int]]:
    """Each distinct study and how often it was drawn. Sobol points leave less noise than independent draws."""
    design, n, prevalence, sensitivity, specificity = setting
    uniform = iter(qmc.Sobol(7, seed=SEED).random(studies).T)

    def draw(trials: np.ndarray | int, chance: float) -> np.ndarray:
        return np.asarray(binom.ppf(next(uniform), trials, chance))

    cases = n // 2 if design == "case-control" else draw(n, prevalence)
    tp, tn = draw(cases, sensitivity), draw(n - cases, specificity)
    cells = [tp, n - cases - tn, cases - tp, tn]
    positives = cells[0] + cells[1]
    if design == "two-stage":
        chances = (VERIFIED_POSITIVES, VERIFIED_POSITIVES, VERIFIED_NEGATIVES, VERIFIED_NEGATIVES)
        cells = [draw(cell, chance) for cell, chance in zip(cells, chances, strict=True)]
    for row, times in Counter(map(tuple, np.column_stack([*cells, positives]).tolist())).items():
        counts = Cells(tp=row[0], fp=row[1], fn=row[2], tn=row[3])
        if design == "cohort":
            yield sampling.cohort(counts), times
        elif design == "case-control":
            yield sampling.case_control(counts, prevalence), times
        else:
            yield sampling.two_stage(counts, row[4], n - row[4]), times


def coverage(setting: Setting, studies: int) -> dict[tuple[str, bool], tuple[float, float]]:
    """Coverage and mean width, by measure and by whether it is the published method alone.

    Only studies that give an interval count.
    """
    truth = Cells.from_accuracy(setting.sensitivity, setting.specificity, setting.prevalence)
    names = DESIGNS[setting.design]
    true = {name: formula(truth, 0.5) for name in names if (formula := MEASURES[name].formula)}
    held: Counter[tuple[str, bool]] = Counter()
    given: Counter[tuple[str, bool]] = Counter()
    width: dict[tuple[str, bool], float] = defaultdict(float)
    for sample, times in samples(setting, studies):
        estimator = Estimator(sample, SETTINGS)
        values = {(name, False): estimator.value(name) for name in names}
        if setting.design == "cohort":
            # A sample that does not know its sizes is never sparse, so its intervals are not widened.
            published = (
                Estimator(replace(sample, sizes=()), SETTINGS) if sample.is_sparse else estimator
            )
            values |= {(name, True): published.value(name) for name in WIDENED}
        for key, value in values.items():
            if isinstance(value, Estimate) and value.interval:
                given[key] += times
                held[key] += times * (not value.excludes(true[key[0]]))
                width[key] += times * (value.interval[1] - value.interval[0])
    return {key: (held[key] / given[key], width[key] / given[key]) for key in given}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--studies", type=int, default=1024, help="studies for each setting, a power of two"
    )
    parser.add_argument(
        "--below", type=float, default=0, help="list the settings with less coverage than this"
    )
    arguments = parser.parse_args()
    found: dict[tuple[str, str, bool], list[tuple[float, Setting]]] = defaultdict(list)
    widening: dict[tuple[str, str], list[float]] = defaultdict(list)
    for setting in settings():
        measured = coverage(setting, arguments.studies)
        for (name, published), (share, width) in measured.items():
            found[setting.design, name, published].append((share, setting))
            if published and share >= ENOUGH:
                widening[setting.design, name].append(measured[name, False][1] / width)
    print(
        "| Design | Measure | Mean | Lowest | Lowest at | Published alone | Width |\n"
        + "| --- " * 7
        + "|"
    )
    for design, names in DESIGNS.items():
        for name in names:
            shares, alone = found[design, name, False], found[design, name, True]
            lowest, where = min(shares)
            mean, before = (
                fmean(share for share, _ in shares),
                f"{min(alone)[0]:.1%}" if alone else "",
            )
            wider = f"{max(widening[design, name]):.2f}" if alone else ""
            print(
                f"| {design} | `{name}` | {mean:.1%} | {lowest:.1%} | {where} | {before} | {wider} |"
            )
    for (design, name, published), shares in found.items():
        for share, setting in shares:
            if share < arguments.below and not published:
                print(f"{design}, {name}, {setting}: {share:.1%}")


if __name__ == "__main__":
    main()

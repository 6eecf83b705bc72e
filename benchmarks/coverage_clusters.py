"""This script simulates the coverage of the intervals for several units from one person.

It prints the table on clusters in docs/coverage.md. Run `python benchmarks/coverage_clusters.py`.
"""

import argparse
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import dxreport
from dxreport.analysis.core.areas import area_of_units
from dxreport.analysis.core.contrasts import contrast_tables
from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.core.groups import equality_test
from dxreport.analysis.core.measures import OF_ONE_TABLE
from dxreport.analysis.plan import make_plan
from dxreport.analysis.results import Results
from dxreport.analysis.tables.clustered import joint_by_person
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.stats import clustered_agreement, clustered_roc, clusters, homogeneity, sampling
from dxreport.stats.agreement import LIMIT_SDS
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, Value
from dxreport.stats.proportions import proportion
from dxreport.study.design.parts import make_subgroup_study
from dxreport.study.model import Study
from dxreport.study.spec.schema import Analysis
from dxreport.topics import catalogue
from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement
from dxreport.topics.paired.analysis.pairs import PairsOfTests

SEED = 1
CONFIDENCE = 0.95
SECOND_TEST_STRENGTH = 0.8  # test B's gap between cases and non-cases, as a share of test A's
COHEN_WEIGHT = 0.5  # the weight with which the weighted kappa is Cohen's

# The two stages verify these shares of the units that are positive and negative on test A.
VERIFIED_POSITIVES = 0.9
VERIFIED_NEGATIVES = 0.5

# The readings are x and y = 0.8x + 0.6e − 0.1, where x and e are standard normal. So x − y has mean
# 0.1 and variance 0.2² + 0.6² = 0.4, and the concordance is 2·0.8/(1 + 1 + 0.1²).
TRUE_MEAN_DIFFERENCE = 0.1
TRUE_UPPER_LIMIT = TRUE_MEAN_DIFFERENCE + LIMIT_SDS * math.sqrt(0.4)
TRUE_CONCORDANCE = 1.6 / 2.01

MEASURES_OF_ONE_TEST = (
    "sensitivity",
    "specificity",
    "ppv",
    "lr_positive",
    "lr_negative",
    "odds_ratio",
    "youden",
    "mrs",
    "kappa",
)

# For each interval of one simulated study: its name, its estimate and the true value.
Intervals = Iterator[tuple[str, Value, float]]


class Setting(NamedTuple):
    """A `Setting` holds the size and the true parameters of the studies to simulate."""

    people: int
    # The share of the variance of a unit's disease, and of its scores, that is its person's.
    likeness: float
    prevalence: float
    accuracy: float  # test A's sensitivity and specificity

    def __str__(self) -> str:
        return (
            f"{self.people} people, likeness {self.likeness}, "
            f"P {self.prevalence:.0%}, {self.accuracy:.0%}"
        )

    @property
    def half_gaps(self) -> np.ndarray:
        """Return how many SDs each group's mean score is from the cut-off, for tests A and B.

        With a half gap h, sensitivity and specificity are both Φ(h), and the AUC is Φ(h√2).
        """
        return np.asarray(ndtri(self.accuracy) * np.array([1, SECOND_TEST_STRENGTH]))


# These are the settings in which some interval's coverage is lowest. `--closely` runs only these.
WEAKEST_SETTINGS = [
    Setting(20, 0.8, 0.2, 0.7),
    Setting(100, 0.8, 0.2, 0.7),
    Setting(100, 0.2, 0.2, 0.7),
    Setting(100, 0.2, 0.5, 0.7),
]


def draw_units(random: np.random.Generator, setting: Setting) -> pd.DataFrame:
    """Draw one study, with a row for each unit and 1 to 5 units for each person.

    The tests A and B are normal scores with correlation 0.5, whose cut-off of 0 is midway between
    the cases and the non-cases. The columns x and y are two readings of one quantity.
    """
    units_per_person = random.integers(1, 6, setting.people)
    person = np.repeat(np.arange(setting.people), units_per_person)

    def draw_normal() -> np.ndarray:
        """Draw a standard normal value for each unit, correlated within a person."""
        own = random.standard_normal(len(person))
        shared = random.standard_normal(setting.people)[person]
        return math.sqrt(setting.likeness) * shared + math.sqrt(1 - setting.likeness) * own

    ill = draw_normal() < ndtri(setting.prevalence)
    sign = 2 * ill - 1
    common_noise = draw_normal()
    first_gap, second_gap = setting.half_gaps
    first_score = (common_noise + draw_normal()) / math.sqrt(2) + sign * first_gap
    second_score = (common_noise + draw_normal()) / math.sqrt(2) + sign * second_gap

    chance_verified = np.where(first_score > 0, VERIFIED_POSITIVES, VERIFIED_NEGATIVES)
    is_verified = random.random(len(person)) < chance_verified
    status = np.where(ill, "yes", "no")
    first_reading = draw_normal()
    second_reading = 0.8 * first_reading + 0.6 * draw_normal() - TRUE_MEAN_DIFFERENCE
    columns = {
        "person": person,
        "ill": status,
        "verified": np.where(is_verified, status, ""),
        "A": first_score,
        "B": second_score,
        "x": first_reading,
        "y": second_reading,
        "of_person": person % 2,  # subgroups that keep a person's units together
        "of_unit": random.integers(2, size=len(person)),  # subgroups that split them
    }
    return pd.DataFrame(columns)


def tabulate_participants(study: Study) -> ParticipantResults:
    """Return the participants' results, from which a study's tables are made."""
    assert study.people
    return ParticipantResults(study, study.people)


def analyse_tables(units: pd.DataFrame, design: str) -> Results:
    """Analyse the tables and their paired comparison alone, since other topics only cost time."""
    reference_column = "ill" if design == "cohort" else "verified"
    keys = {
        "id": "person",
        "repeats": "cluster",
        "reference": {"column": reference_column, "positive": "yes", "negative": "no"},
        "tests": {"A": {"positive_if": "> 0"}, "B": {"positive_if": "> 0"}},
        "subgroups": ["of_person", "of_unit"],
        "agreement": [{"columns": ["x", "y"], "scale": "continuous"}],
    }
    population = {"design": design}
    if design == "two-stage":
        population["verified_on"] = "A"
    study = dxreport.load(units, participants=keys, populations={"All": population})

    participants = tabulate_participants(study)
    tables = participants.tables()
    plan = make_plan(study, tables, [])
    results = Results(study, tables, plan, catalogue.topics(), participants)
    results.analyses.append(PairsOfTests.analyse(results))
    return results


def subgroup_intervals(study: Study) -> Intervals:
    """Yield test A's differences between subgroups, and its test of their equality.

    No variable matters, so every true difference is 0.
    """
    for variable, kind in zip(study.variables, ("of people", "within people"), strict=True):
        tables = []
        for position in (0, 1):
            subgroup = make_subgroup_study(study, variable, position)
            none_declined = dict.fromkeys(subgroup.populations, "")
            tables += tabulate_participants(subgroup).tabulate("A", "participants", none_declined)

        first, second = tables
        contrasts = contrast_tables(first, second, study.analysis)
        yield f"`sensitivity_difference`, subgroups {kind}", contrasts["sensitivity_difference"], 0
        yield f"`mrs_difference`, subgroups {kind}", contrasts["mrs_difference"], 0

        pearson = partial(homogeneity.pearson_exact_if_sparse, seed=SEED)
        test = equality_test(tables, "sensitivity", CONFIDENCE, pearson)
        if isinstance(test, Estimate):
            # A test covers when it does not reject, which is when 0 to p includes 5%.
            up_to_p = Estimate(0, 0, test.p_value)
            yield f"`sensitivity_homogeneity`, subgroups {kind}", up_to_p, 1 - CONFIDENCE


def all_intervals(units: pd.DataFrame, setting: Setting) -> Intervals:
    """Yield every interval of one study, or none if test A's Youden index is not estimable."""
    results = analyse_tables(units, "cohort")
    table = results.tables[0]
    paired = results.comparisons[0].values
    if not table.estimate("youden"):
        return

    first_rate, second_rate = ndtr(setting.half_gaps)
    first_area, second_area = ndtr(setting.half_gaps * math.sqrt(2))
    true_first = Cells.from_accuracy(first_rate, first_rate, setting.prevalence)
    true_second = Cells.from_accuracy(second_rate, second_rate, setting.prevalence)

    unclustered = proportion(table.fractions["sensitivity"], CONFIDENCE)
    yield "`sensitivity`, ignoring the clusters", unclustered, true_first.sensitivity
    for name in MEASURES_OF_ONE_TEST:
        formula = OF_ONE_TABLE[name].formula
        assert formula
        yield f"`{name}`", table.values[name], formula(true_first, COHEN_WEIGHT)
    assert table.units
    yield "`roc_auc`", area_of_units(table.units).estimate(CONFIDENCE, widen=True), first_area

    yield "`auc_difference`", paired["auc_difference"], first_area - second_area
    # Each test's specificity equals its sensitivity, so the two true differences are the same.
    true_difference = true_first.sensitivity - true_second.sensitivity
    for side in ("sensitivity", "specificity"):
        yield f"`{side}_difference`, paired", paired[f"{side}_difference"], true_difference
    yield "`mrs_ratio`, paired", paired["mrs_ratio"], true_first.mrs / true_second.mrs
    first_ppv = true_first.tp / true_first.positives
    second_ppv = true_second.tp / true_second.positives
    yield "`ppv_ratio`", paired["ppv_ratio"], first_ppv / second_ppv

    yield from subgroup_intervals(results.study)

    readings = PairwiseAgreement.analyse(results).compared[0].values
    yield "`mean_difference`", readings["mean_difference"], TRUE_MEAN_DIFFERENCE
    yield "`loa_upper`", readings["loa_upper"], TRUE_UPPER_LIMIT
    yield "`ccc`", readings["ccc"], TRUE_CONCORDANCE

    two_stage = analyse_tables(units, "two-stage")
    sensitivity = two_stage.tables[0].values["sensitivity"]
    yield "`sensitivity`, two-stage", sensitivity, true_first.sensitivity
    difference = two_stage.comparisons[0].values["sensitivity_difference"]
    yield "`sensitivity_difference`, two-stage", difference, true_difference


def weakest_intervals(units: pd.DataFrame, setting: Setting) -> Intervals:
    """Yield only the intervals of one study whose coverage comes nearest to 92%.

    They come straight from their formulas, so that many more studies can be drawn.
    """
    person = units.person.to_numpy()
    readings = clustered_agreement.measurement_agreement(
        person, units.x.to_numpy(), units.y.to_numpy(), CONFIDENCE
    )
    yield "`mean_difference`", readings["mean_difference"], TRUE_MEAN_DIFFERENCE
    yield "`loa_upper`", readings["loa_upper"], TRUE_UPPER_LIMIT

    ill = (units.ill == "yes").to_numpy()
    if ill.all() or not ill.any():
        return
    first_score = units.A.to_numpy()
    second_score = units.B.to_numpy()

    first_area = clustered_roc.ClusteredArea.of(first_score, ill, person)
    second_area = clustered_roc.ClusteredArea.of(second_score, ill, person)
    area_difference = clustered_roc.area_difference(first_area, second_area, CONFIDENCE)
    true_areas = ndtr(setting.half_gaps * math.sqrt(2))
    yield "`auc_difference`", area_difference, true_areas[0] - true_areas[1]

    joint = joint_by_person(person[ill], first_score[ill] > 0, second_score[ill] > 0).rows
    difference = clusters.paired_difference(joint, CONFIDENCE)
    true_rates = ndtr(setting.half_gaps)
    yield "`sensitivity_difference`, paired", difference, true_rates[0] - true_rates[1]

    cell_index = 2 * (first_score <= 0) + ~ill  # 0 to 3 for TP, FP, FN and TN
    tp, fp, fn, tn = map(float, np.bincount(cell_index, minlength=4))
    cohort = sampling.cohort(Cells(tp=tp, fp=fp, fn=fn, tn=tn))
    estimator = Estimator(sampling.clustered(cohort, person, ill, first_score > 0), Analysis())
    yield "`lr_positive`", estimator.value("lr_positive"), setting.accuracy / (1 - setting.accuracy)


def measure_coverage(setting: Setting, studies: int, weakest_only: bool) -> dict[str, float]:
    """Return the share of studies in which each interval includes the true value.

    Only studies that give the interval count, and it is left out if under a quarter of them do.
    """
    random = np.random.default_rng(SEED)
    intervals_of = weakest_intervals if weakest_only else all_intervals
    covered = defaultdict(list)
    for _ in range(studies):
        units = draw_units(random, setting)
        for name, value, truth in intervals_of(units, setting):
            if isinstance(value, Estimate) and value.interval:
                covered[name].append(not value.excludes(truth))
    return {
        name: fmean(outcomes) for name, outcomes in covered.items() if len(outcomes) >= studies / 4
    }


def print_table(coverages: dict[str, list[tuple[float, Setting]]]) -> None:
    """Print each interval's mean and lowest coverage over the settings, as a Markdown table."""
    print("| Interval | Mean | Lowest | Lowest at |")
    print("| --- " * 4 + "|")
    for name, by_setting in coverages.items():
        mean = fmean(coverage for coverage, _ in by_setting)
        lowest, worst_setting = min(by_setting)
        print(f"| {name} | {mean:.1%} | {lowest:.1%} | {worst_setting} |")


def main() -> None:
    """Simulate the settings in parallel, and print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=400, help="studies for each setting")
    parser.add_argument("--people", type=int, nargs="+", default=[20, 100])
    parser.add_argument("--processes", type=int)
    parser.add_argument(
        "--closely",
        action="store_true",
        help="only the weakest intervals, in their weakest settings",
    )
    options = parser.parse_args()

    if options.closely:
        settings = WEAKEST_SETTINGS
    else:
        likenesses = (0.2, 0.8)
        prevalences = (0.2, 0.5)
        accuracies = (0.7, 0.9)
        grid = itertools.product(options.people, likenesses, prevalences, accuracies)
        settings = [Setting(*parameters) for parameters in grid]

    measure = partial(measure_coverage, studies=options.studies, weakest_only=options.closely)
    coverages = defaultdict(list)
    with ProcessPoolExecutor(options.processes) as pool:
        for setting, by_name in zip(settings, pool.map(measure, settings), strict=True):
            for name, coverage in by_name.items():
                coverages[name].append((coverage, setting))
    print_table(coverages)


if __name__ == "__main__":
    main()

"""Simulates the coverage of the intervals for several units from one person, and prints the table in docs/coverage.md.

Run it as `python benchmarks/coverage_clusters.py`.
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
from dxreport.study.spec.schema import Analysis
from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement
from dxreport.topics.paired.analysis import PairsOfTests

SEED, CONFIDENCE, WEAKER = 1, 0.95, 0.8
OF_ONE_TEST = (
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
Trial = Iterator[tuple[str, Value, float]]  # each interval's name, its estimate and the true value


class Setting(NamedTuple):
    people: int
    likeness: float  # the share of the variance of a unit's disease, and of its scores, that is its person's
    prevalence: float
    accuracy: float  # the first test's sensitivity and specificity

    def __str__(self) -> str:
        return f"{self.people} people, likeness {self.likeness}, P {self.prevalence:.0%}, {self.accuracy:.0%}"


WEAKEST = [
    Setting(20, 0.8, 0.2, 0.7),
    Setting(100, 0.8, 0.2, 0.7),
    Setting(100, 0.2, 0.2, 0.7),
    Setting(100, 0.2, 0.5, 0.7),
]


def units(random: np.random.Generator, setting: Setting) -> pd.DataFrame:
    """Each person has 1 to 5 units. Two normal scores with correlation 0.5 are each cut midway between the groups."""
    person = np.repeat(np.arange(setting.people), random.integers(1, 6, setting.people))

    def normal() -> np.ndarray:
        own, shared = (
            random.standard_normal(len(person)),
            random.standard_normal(setting.people)[person],
        )
        return math.sqrt(setting.likeness) * shared + math.sqrt(1 - setting.likeness) * own

    ill, common, gap = normal() < ndtri(setting.prevalence), normal(), ndtri(setting.accuracy)
    first, second = (
        (common + normal()) / math.sqrt(2) + (2 * ill - 1) * gap * share for share in (1, WEAKER)
    )
    verified = random.random(len(person)) < np.where(first > 0, 0.9, 0.5)
    reading, status = normal(), np.where(ill, "yes", "no")
    columns = {
        "person": person,
        "ill": status,
        "verified": np.where(verified, status, ""),
        "A": first,
        "B": second,
    }
    columns |= {"x": reading, "y": 0.8 * reading + 0.6 * normal() - 0.1}
    return pd.DataFrame(
        columns | {"of_person": person % 2, "of_unit": random.integers(2, size=len(person))}
    )


def tables_of(frame: pd.DataFrame, design: str) -> Results:
    """The tables alone, since the other topics would only cost time."""
    participants = {
        "id": "person",
        "repeats": "cluster",
        "reference": {
            "column": "ill" if design == "cohort" else "verified",
            "positive": "yes",
            "negative": "no",
        },
        "tests": {"A": {"positive_if": "> 0"}, "B": {"positive_if": "> 0"}},
        "subgroups": ["of_person", "of_unit"],
        "agreement": [{"columns": ["x", "y"], "scale": "continuous"}],
    }
    population = {"design": design} | ({"verified_on": "A"} if design == "two-stage" else {})
    study = dxreport.load(frame, participants=participants, populations={"All": population})
    people = ParticipantResults(study, study.people)
    tables = people.tables()
    results = Results(study, tables, make_plan(study, tables, []), people)
    results.topics.append(PairsOfTests.analyse(results))
    return results


def in_subgroups(results: Results) -> Trial:
    """No variable matters, so every difference is 0. A test of equality covers when it does not reject."""
    study = results.study
    for variable, which in zip(study.variables, ("of people", "within people"), strict=True):
        studies = [make_subgroup_study(study, variable, position) for position in (0, 1)]
        parts = [
            table
            for part in studies
            for table in ParticipantResults(part, part.people).tabulate(
                "A", "participants", dict.fromkeys(part.populations, "")
            )
        ]
        values = contrast_tables(*parts, study.analysis)
        yield f"`sensitivity_difference`, subgroups {which}", values["sensitivity_difference"], 0
        yield f"`mrs_difference`, subgroups {which}", values["mrs_difference"], 0
        test = equality_test(
            parts,
            "sensitivity",
            CONFIDENCE,
            partial(homogeneity.pearson_exact_if_sparse, seed=SEED),
        )
        if isinstance(test, Estimate):
            yield (
                f"`sensitivity_homogeneity`, subgroups {which}",
                Estimate(0, 0, test.p_value),
                1 - CONFIDENCE,
            )


def trial(frame: pd.DataFrame, setting: Setting) -> Trial:
    results, gaps = tables_of(frame, "cohort"), ndtri(setting.accuracy) * np.array([1, WEAKER])
    truth, other = (Cells.from_accuracy(rate, rate, setting.prevalence) for rate in ndtr(gaps))
    table, pair, areas = results.tables[0], results.comparisons[0].values, ndtr(gaps * math.sqrt(2))
    if not table.estimate("youden"):
        return
    yield (
        "`sensitivity`, ignoring the clusters",
        proportion(table.fractions["sensitivity"], CONFIDENCE),
        truth.sensitivity,
    )
    for name in OF_ONE_TEST:
        yield f"`{name}`", table.values[name], OF_ONE_TABLE[name].formula(truth, 0.5)
    yield "`roc_auc`", area_of_units(table.units).estimate(CONFIDENCE), areas[0]
    yield "`auc_difference`", pair["auc_difference"], areas[0] - areas[1]
    for side in ("sensitivity", "specificity"):
        yield (
            f"`{side}_difference`, paired",
            pair[f"{side}_difference"],
            truth.sensitivity - other.sensitivity,
        )
    yield "`mrs_ratio`, paired", pair["mrs_ratio"], truth.mrs / other.mrs
    yield (
        "`ppv_ratio`",
        pair["ppv_ratio"],
        truth.tp / truth.positives / (other.tp / other.positives),
    )
    yield from in_subgroups(results)
    readings = PairwiseAgreement.analyse(results).compared[0].values
    yield "`mean_difference`", readings["mean_difference"], 0.1
    yield "`loa_upper`", readings["loa_upper"], 0.1 + LIMIT_SDS * math.sqrt(0.4)
    yield "`ccc`", readings["ccc"], 1.6 / 2.01
    staged = tables_of(frame, "two-stage")
    yield "`sensitivity`, two-stage", staged.tables[0].values["sensitivity"], truth.sensitivity
    difference = staged.comparisons[0].values["sensitivity_difference"]
    yield "`sensitivity_difference`, two-stage", difference, truth.sensitivity - other.sensitivity


def quick_trial(frame: pd.DataFrame, setting: Setting) -> Trial:
    """The intervals that come nearest to 92%, straight from their formulas, so that many more studies can be drawn."""
    ill, person = (frame.ill == "yes").to_numpy(), frame.person.to_numpy()
    first, second, x, y = (frame[name].to_numpy() for name in "ABxy")
    gaps = ndtri(setting.accuracy) * np.array([1, WEAKER])
    readings = clustered_agreement.measurement_agreement(person, x, y, CONFIDENCE)
    yield "`mean_difference`", readings["mean_difference"], 0.1
    yield "`loa_upper`", readings["loa_upper"], 0.1 + LIMIT_SDS * math.sqrt(0.4)
    if ill.all() or not ill.any():
        return
    areas, truths = (
        [clustered_roc.ClusteredArea.of(each, ill, person) for each in (first, second)],
        ndtr(gaps * math.sqrt(2)),
    )
    yield (
        "`auc_difference`",
        clustered_roc.area_difference(*areas, CONFIDENCE),
        truths[0] - truths[1],
    )
    joint = joint_by_person(person[ill], first[ill] > 0, second[ill] > 0).rows
    yield (
        "`sensitivity_difference`, paired",
        clusters.paired_difference(joint, CONFIDENCE),
        -np.diff(ndtr(gaps))[0],
    )
    tp, fp, fn, tn = map(float, np.bincount(2 * (first <= 0) + ~ill, minlength=4))
    counts = Cells(tp=tp, fp=fp, fn=fn, tn=tn)
    estimator = Estimator(
        sampling.clustered(sampling.cohort(counts), person, ill, first > 0), Analysis()
    )
    yield "`lr_positive`", estimator.value("lr_positive"), setting.accuracy / (1 - setting.accuracy)


def coverage(setting: Setting, studies: int, closely: bool) -> dict[str, float]:
    random, held = np.random.default_rng(SEED), defaultdict(list)
    for _ in range(studies):
        for name, value, truth in (quick_trial if closely else trial)(
            units(random, setting), setting
        ):
            if isinstance(value, Estimate) and value.interval:
                held[name].append(not value.excludes(truth))
    return {
        name: fmean(outcomes) for name, outcomes in held.items() if len(outcomes) >= studies / 4
    }


def main() -> None:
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
    settings = [
        Setting(*each)
        for each in itertools.product(options.people, (0.2, 0.8), (0.2, 0.5), (0.7, 0.9))
    ]
    settings = WEAKEST if options.closely else settings
    found = defaultdict(list)
    with ProcessPoolExecutor(options.processes) as pool:
        for setting, shares in zip(
            settings,
            pool.map(partial(coverage, studies=options.studies, closely=options.closely), settings),
            strict=True,
        ):
            for name, share in shares.items():
                found[name].append((share, setting))
    print("| Interval | Mean | Lowest | Lowest at |\n" + "| --- " * 4 + "|")
    for name, shares in found.items():
        lowest, where = min(shares)
        print(f"| {name} | {fmean(share for share, _ in shares):.1%} | {lowest:.1%} | {where} |")


if __name__ == "__main__":
    main()

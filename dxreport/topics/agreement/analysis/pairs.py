"""Agreement between columns of participant data."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import population_name
from dxreport.analysis.core.table import Curve, Values, estimate_in
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, rows_of
from dxreport.stats import agreement, clustered_agreement, clusters, paired, roc, sampling
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.person_sums import PersonBootstrap, PersonSums
from dxreport.study.model import People, Readings, Study
from dxreport.study.spec.schema import Analysis
from dxreport.topics.paired.analysis import PairsOfTests

POINTS_DRAWN = 500
WEIGHTS = {"linear": 1, "quadratic": 2}  # the power of the distance between grades
LIMITS = ("mean_difference", "loa_lower", "loa_upper")


@dataclass
class ComparedReadings:
    """Two columns in one population."""

    readings: Readings
    names: list[str]  # of the two columns, as they are printed
    population: str
    population_name: str  # empty where the study has only one
    pairs: int
    people: int  # in the population, with both readings or not
    values: Values = field(default_factory=dict)
    weighted: Values = field(default_factory=dict)  # the weighted kappa, by its weights
    points: Curve | None = None  # mean and difference, for at most POINTS_DRAWN people
    crosstab: list[list[int]] = field(
        default_factory=list
    )  # the first column's grades down, the second's across

    @property
    def key(self) -> Key:
        first, second = self.readings.columns
        return Key(first, self.population, second, self.population)


def _add_continuous(
    compared: ComparedReadings, first: np.ndarray, second: np.ndarray, confidence: float
) -> None:
    compared.values = dict(
        zip(LIMITS, agreement.bland_altman(first, second, confidence), strict=True)
    )
    compared.values["ccc"] = agreement.concordance(first, second, confidence)
    compared.values["cv"] = agreement.within_person_cv(first, second)
    means, differences = (first + second) / 2, first - second
    drawn = np.lexsort((differences, means))[roc.evenly_spaced_indices(len(means), POINTS_DRAWN)]
    compared.points = means[drawn].tolist(), differences[drawn].tolist()


def _add_binary(compared: ComparedReadings, joint: paired.PairedCounts, settings: Analysis) -> None:
    if isinstance(compared.values["agreement_kappa"], Estimate):
        sample = sampling.cohort(paired.agreement_cells(joint.as_array()))
        compared.values["agreement_kappa"] = Estimator(sample, settings).value("kappa")
    difference = paired.paired_difference(joint, settings.confidence)
    if compared.readings.is_positive_known and isinstance(difference, Estimate):
        difference = replace(
            difference, note=f"in the share with the result {compared.readings.grades[1]}"
        )
    else:
        difference = NotEstimable("it was not stated which label is positive")
    compared.values["positivity_difference"] = difference


def _add_graded(
    compared: ComparedReadings, first: np.ndarray, second: np.ndarray, settings: Analysis
) -> None:
    size = len(compared.readings.grades)
    table = np.bincount((first * size + second).astype(int), minlength=size * size).reshape(
        size, size
    )
    compared.crosstab = table.tolist()
    compared.values["agreement_kappa"] = agreement.weighted_kappa(table, 0, settings.confidence)
    if compared.readings.scale == "ordinal":
        for weights, power in WEIGHTS.items():
            compared.weighted[weights] = agreement.weighted_kappa(table, power, settings.confidence)
    elif size == 2:
        _add_binary(compared, paired.joint_counts(first == 1, second == 1), settings)


def _allow_for_clusters(
    compared: ComparedReadings, units: tuple[np.ndarray, ...], settings: Analysis
) -> None:
    """The same estimates, with intervals over people. `units` are each one's person and its two readings."""
    person, first, second = units
    values, size = compared.values, len(compared.readings.grades)
    if compared.readings.scale == "continuous":
        found = clustered_agreement.measurement_agreement(
            person, first, second, settings.confidence
        )
        values |= {name: found[name] for name in found if estimate_in(values, name)}
        return
    sums = PersonSums.from_classes(person, (first * size + second).astype(int), [0] * size**2)
    drawn = PersonBootstrap(
        clustered_agreement.with_weaker_prior(sums, size),
        settings.confidence,
        settings.seed,
        settings.widen,
    )
    for kappas, name, power in (
        (values, "agreement_kappa", 0),
        *((compared.weighted, weights, WEIGHTS[weights]) for weights in compared.weighted),
    ):
        kappas[name] = drawn.reestimate(
            kappas[name], partial(agreement.kappa_of_totals, size=size, power=power)
        )
    if difference := estimate_in(values, "positivity_difference"):
        redone = clusters.paired_difference(sums.rows[:, ::-1], settings.confidence, settings.widen)
        values["positivity_difference"] = (
            replace(redone, note=difference.note) if isinstance(redone, Estimate) else redone
        )


def _compared(
    study: Study, people: People, readings: Readings, population: str
) -> ComparedReadings:
    members = people.members(population)
    complete = members & ~np.isnan(readings.first) & ~np.isnan(readings.second)
    first, second = readings.first[complete], readings.second[complete]
    name = population_name(study, population) if len(people.populations) > 1 else ""
    columns = [study.column(header).name for header in readings.columns]
    compared = ComparedReadings(readings, columns, population, name, len(first), int(members.sum()))
    if len(first) < 2:
        measures = (
            (*LIMITS, "ccc", "cv") if readings.scale == "continuous" else ("agreement_kappa",)
        )
        compared.values = dict.fromkeys(
            measures, NotEstimable("there are fewer than two pairs of readings")
        )
    elif readings.scale == "continuous":
        _add_continuous(compared, first, second, study.analysis.confidence)
    else:
        _add_graded(compared, first, second, study.analysis)
    if people.person_index is not None and len(first) > 1:
        _allow_for_clusters(
            compared, (people.person_index[complete], first, second), study.analysis
        )
    return compared


def _numbers(value: Value) -> tuple[float | None, ...]:
    return (value.value, value.lower, value.upper) if isinstance(value, Estimate) else ()


@dataclass
class PairwiseAgreement(TopicAnalysis):
    measures = (
        Measure(
            "mean_difference", "Mean difference", "Mean difference", "number", "first minus second"
        ),
        Measure(
            "loa_lower",
            "Lower limit of agreement",
            "Lower limit",
            "number",
            "mean difference − 1.96 SD",
        ),
        Measure(
            "loa_upper",
            "Upper limit of agreement",
            "Upper limit",
            "number",
            "mean difference + 1.96 SD",
        ),
        Measure("ccc", "Concordance correlation", "CCC", "index", "Lin's coefficient"),
        Measure(
            "cv",
            "Within-subject coefficient of variation",
            "CV",
            "percent",
            "√(Σd²/2n) over the mean",
        ),
        Measure(
            "weighted_kappa",
            "Weighted kappa",
            "Weighted κ",
            "index",
            "with linear or quadratic weights",
        ),
        Measure(
            "positivity_difference",
            "Difference in positivity",
            "Δ positivity",
            "points",
            "first minus second",
        ),
    )

    compared: list[ComparedReadings] = field(default_factory=list)
    paired_kappas: dict[Key, Value] = field(
        default_factory=dict
    )  # of columns that are also paired tests

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, people = results.study, results.study.people
        if people is None:
            return cls()
        return cls(
            [
                _compared(study, people, each, population)
                for population in people.populations
                for each in people.readings
            ],
            {
                key: values["agreement_kappa"]
                for key, values in map(rows_of, results.of(PairsOfTests).paired)
            },
        )

    def other_rows(self) -> Iterator[Rows]:
        for compared in self.compared:
            key, values = compared.key, dict(compared.values)
            # The kappa of two paired tests can rest on other people, or on other weights.
            if key in self.paired_kappas and "agreement_kappa" in values:
                kappa = values.pop("agreement_kappa")
                if _numbers(kappa) != _numbers(self.paired_kappas[key]):
                    yield key._replace(level="observed"), {"agreement_kappa": kappa}
            yield key, values
            yield from (
                (key._replace(level=level), {"weighted_kappa": kappa})
                for level, kappa in compared.weighted.items()
            )

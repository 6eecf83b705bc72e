"""This module measures the agreement between two columns of readings of the same people."""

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
from dxreport.topics.paired.analysis.pairs import PairsOfTests

MOST_POINTS_DRAWN = 500  # in one Bland–Altman plot

# Kappa weights a disagreement by the distance between the two grades, raised to one of these
# powers. Unweighted kappa counts every disagreement alike.
UNWEIGHTED = 0
WEIGHT_POWERS = {"linear": 1, "quadratic": 2}

BLAND_ALTMAN_MEASURES = ("mean_difference", "loa_lower", "loa_upper")
CONTINUOUS_MEASURES = (*BLAND_ALTMAN_MEASURES, "ccc", "cv")

TOO_FEW_PAIRS = NotEstimable("there are fewer than two pairs of readings")


@dataclass
class ComparedReadings:
    """A `ComparedReadings` holds the agreement between two columns in one population."""

    readings: Readings
    names: list[str]  # of the two columns, as they are printed
    population: str
    population_name: str  # empty where the study has only one population
    pair_count: int  # the number of people, or of units, with both readings
    population_size: int  # the number in the population, with both readings or not
    values: Values = field(default_factory=dict)
    # For ordinal readings, kappa by the name of its weights.
    weighted_kappas: Values = field(default_factory=dict)
    # For continuous readings, the means and the differences of up to MOST_POINTS_DRAWN pairs.
    points: Curve | None = None
    # For categorical readings, the counts by the first one's grade (down) and the second's.
    crosstab: list[list[int]] = field(default_factory=list)

    @property
    def key(self) -> Key:
        """Return the key of its rows in results.csv, where the columns stand in place of tests."""
        first, second = self.readings.columns
        return Key(first, self.population, second, self.population)


def _add_continuous_agreement(
    compared: ComparedReadings, first: np.ndarray, second: np.ndarray, confidence: float
) -> None:
    """Fill in the measures of agreement between two measurements, and the points to plot."""
    mean_and_limits = agreement.bland_altman(first, second, confidence)
    compared.values = dict(zip(BLAND_ALTMAN_MEASURES, mean_and_limits, strict=True))
    compared.values["ccc"] = agreement.concordance(first, second, confidence)
    compared.values["cv"] = agreement.within_person_cv(first, second)

    means = (first + second) / 2
    differences = first - second
    # Ties in the mean are ordered by the difference, so that the order of the rows has no effect.
    in_order_of_mean = np.lexsort((differences, means))
    drawn = in_order_of_mean[roc.evenly_spaced_indices(len(means), MOST_POINTS_DRAWN)]
    compared.points = (means[drawn].tolist(), differences[drawn].tolist())


def _add_binary_agreement(
    compared: ComparedReadings, joint: paired.PairedCounts, settings: Analysis
) -> None:
    """Give kappa the interval that any 2×2 table has, and add the difference in positivity."""
    if isinstance(compared.values["agreement_kappa"], Estimate):
        sample = sampling.cohort(paired.agreement_cells(joint.as_array()))
        compared.values["agreement_kappa"] = Estimator(sample, settings).value("kappa")

    difference = paired.paired_difference(joint, settings.confidence)
    if compared.readings.is_positive_known and isinstance(difference, Estimate):
        positive_label = compared.readings.grades[1]
        difference = replace(difference, note=f"in the share with the result {positive_label}")
    else:
        difference = NotEstimable("it was not stated which label is positive")
    compared.values["positivity_difference"] = difference


def _cell_indices(first: np.ndarray, second: np.ndarray, grade_count: int) -> np.ndarray:
    """Return the cell of each pair of grades in a square table that is numbered row by row."""
    indices: np.ndarray = (first * grade_count + second).astype(int)
    return indices


def _add_categorical_agreement(
    compared: ComparedReadings, first: np.ndarray, second: np.ndarray, settings: Analysis
) -> None:
    """Fill in the table of counts and kappa, and the further measures that the scale allows.

    `first` and `second` hold the index of each reading's grade.
    """
    grade_count = len(compared.readings.grades)
    counts = np.bincount(_cell_indices(first, second, grade_count), minlength=grade_count**2)
    crosstab = counts.reshape(grade_count, grade_count)
    compared.crosstab = crosstab.tolist()

    confidence = settings.confidence
    compared.values["agreement_kappa"] = agreement.weighted_kappa(crosstab, UNWEIGHTED, confidence)
    if compared.readings.scale == "ordinal":
        for name, power in WEIGHT_POWERS.items():
            compared.weighted_kappas[name] = agreement.weighted_kappa(crosstab, power, confidence)
    elif grade_count == 2:
        _add_binary_agreement(compared, paired.joint_counts(first == 1, second == 1), settings)


def _allow_for_clustered_measurements(
    compared: ComparedReadings,
    person: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    confidence: float,
) -> None:
    """Replace the intervals of continuous readings by ones over people, and not over units.

    The arrays give each unit's person and its two readings. What was not estimable stays so.
    """
    clustered = clustered_agreement.measurement_agreement(person, first, second, confidence)
    for measure, estimate in clustered.items():
        if estimate_in(compared.values, measure):
            compared.values[measure] = estimate


def _allow_for_clustered_grades(
    compared: ComparedReadings,
    person: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    settings: Analysis,
) -> None:
    """Replace the intervals of categorical readings by ones over people, and not over units.

    The arrays give each unit's person and its two readings. What was not estimable stays so.
    """
    grade_count = len(compared.readings.grades)
    group_of_cell = [0] * grade_count**2  # There are no cases and non-cases, so one group has all.
    sums = PersonSums.from_classes(person, _cell_indices(first, second, grade_count), group_of_cell)
    bootstrap = PersonBootstrap(
        clustered_agreement.with_weaker_prior(sums, grade_count),
        settings.confidence,
        settings.seed,
        settings.widen,
    )

    def over_people(kappa: Value, power: int) -> Value:
        """Return a kappa with its limits from the bootstrap of people."""
        statistic = partial(agreement.kappa_of_totals, size=grade_count, power=power)
        return bootstrap.reestimate(kappa, statistic)

    values = compared.values
    values["agreement_kappa"] = over_people(values["agreement_kappa"], UNWEIGHTED)
    for name, kappa in compared.weighted_kappas.items():
        compared.weighted_kappas[name] = over_people(kappa, WEIGHT_POWERS[name])

    if over_units := estimate_in(values, "positivity_difference"):
        # The cells run from both negative to both positive, and are wanted the other way round.
        joint = sums.rows[:, ::-1]
        difference = clusters.paired_difference(joint, settings.confidence, settings.widen)
        if isinstance(difference, Estimate):
            difference = replace(difference, note=over_units.note)
        values["positivity_difference"] = difference


def _compare_readings(
    study: Study, people: People, readings: Readings, population: str
) -> ComparedReadings:
    """Return the agreement between two columns, among those in a population who have both."""
    is_member = people.members(population)
    has_both = is_member & ~np.isnan(readings.first) & ~np.isnan(readings.second)
    first = readings.first[has_both]
    second = readings.second[has_both]
    compared = ComparedReadings(
        readings=readings,
        names=[study.column(header).name for header in readings.columns],
        population=population,
        population_name=population_name(study, population) if len(people.populations) > 1 else "",
        pair_count=len(first),
        population_size=int(is_member.sum()),
    )

    is_continuous = readings.scale == "continuous"
    if compared.pair_count < 2:
        measures = CONTINUOUS_MEASURES if is_continuous else ("agreement_kappa",)
        compared.values = dict.fromkeys(measures, TOO_FEW_PAIRS)
        return compared

    settings = study.analysis
    if is_continuous:
        _add_continuous_agreement(compared, first, second, settings.confidence)
    else:
        _add_categorical_agreement(compared, first, second, settings)

    if people.person_index is not None:
        person = people.person_index[has_both]
        if is_continuous:
            _allow_for_clustered_measurements(compared, person, first, second, settings.confidence)
        else:
            _allow_for_clustered_grades(compared, person, first, second, settings)
    return compared


def _estimate_and_limits(value: Value) -> tuple[float | None, ...]:
    """Return the estimate and its two limits, or an empty tuple if it is not estimable."""
    if not isinstance(value, Estimate):
        return ()
    return value.value, value.lower, value.upper


@dataclass
class PairwiseAgreement(TopicAnalysis):
    """This analysis holds the agreement between each pair of readings in each population."""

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
    # The kappa that the comparison of paired tests gives for each pair, by the key of its row.
    paired_kappas: dict[Key, Value] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Compare each pair of columns that the study file lists, in each population."""
        study = results.study
        people = study.people
        if people is None:
            return cls()

        compared = []
        for population in people.populations:
            for readings in people.readings:
                compared.append(_compare_readings(study, people, readings, population))

        paired_kappas = {}
        for pair_of_tests in results.of(PairsOfTests).paired:
            key, values = rows_of(pair_of_tests)
            paired_kappas[key] = values["agreement_kappa"]
        return cls(compared, paired_kappas)

    def other_rows(self) -> Iterator[Rows]:
        """Yield each pair's measures of agreement, and then its weighted kappas.

        Two columns that are also paired tests already have a kappa under this key. That one can
        rest on other people, or on other weights. So this kappa goes at the level "observed" if it
        differs, and is left out if it does not.
        """
        for compared in self.compared:
            key = compared.key
            values = dict(compared.values)
            if key in self.paired_kappas and "agreement_kappa" in values:
                kappa = values.pop("agreement_kappa")
                if _estimate_and_limits(kappa) != _estimate_and_limits(self.paired_kappas[key]):
                    yield key._replace(level="observed"), {"agreement_kappa": kappa}
            yield key, values
            for weights, kappa in compared.weighted_kappas.items():
                yield key._replace(level=weights), {"weighted_kappa": kappa}

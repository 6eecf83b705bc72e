"""This module corrects accuracy for a reference standard whose own accuracy is known.

The correction is that of Gart and Buck (1966). It can give a proportion outside 0 to 1, by chance
or because its assumptions fail. Such an estimate is clipped, and its table is recorded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dxreport.analysis.core.table import TableResult, Values, estimates_in, with_note
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.stats.cells import Cells, Real, greatest_mrs
from dxreport.stats.corrections import correct_for_reference_errors
from dxreport.stats.draws import percentiles
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.study.spec.imperfect import ReferenceAccuracy
from dxreport.study.spec.schema import Analysis

CORRECTED_LEVEL = "reference-corrected"  # in results.csv

# The measures that are corrected, each with the least and the greatest value that it can have.
BOUNDS = {"sensitivity": (0, 1), "specificity": (0, 1), "prevalence": (0, 1), "mrs": (-0.5, 0.5)}
ROUNDING_ERROR = 1e-12  # A value no further than this beyond a bound is not out of range.

CLIPPED_NOTE = "clipped to the range 0 to 100%"
NO_CASES_OR_NONCASES_LEFT = NotEstimable(
    "the reference's errors alone explain all its positive results, or all its negative ones"
)


def is_part_of_its_reference(study: Study, table: TableResult) -> bool:
    """Tell whether a table's test, or any test that it combines, is in its reference standard."""
    if study.people is None:
        return False
    incorporated = study.people.incorporated
    return any(part.test in incorporated for part in (table, *table.parts))


def _reason_not_to_correct(study: Study, table: TableResult) -> str:
    """Return why the correction does not apply to a table, or "" if it does."""
    has_own_reference = study.design.reference_number(table.test) != 0
    if has_own_reference:
        return "the accuracy stated is not that of this test's own reference"
    if is_part_of_its_reference(study, table):
        return "the test is part of its reference, so the two do not err independently"
    if table.sample.prevalence != "estimated":
        return "the correction needs the share of the population that is positive on the reference"
    if table.cells is None:
        return table.sample.undefined_reason
    return ""


def _corrected_measures(cells: Cells, reference: ReferenceAccuracy) -> dict[str, Real]:
    """Return the corrected measures of one table, or of each of many draws, by name.

    Sensitivity, specificity and prevalence are not clipped. Where the correction leaves no cases,
    or no non-cases, what rests on them is NaN. "mrs" is (Se + Sp − 1)·2P(1 − P) from those three
    after clipping, so that it agrees with them as printed, and "unclipped_mrs" is from before.
    """
    true = correct_for_reference_errors(cells, reference.sensitivity, reference.specificity)
    sensitivity = np.where(true.cases > 0, true.sensitivity, np.nan)
    specificity = np.where(true.noncases > 0, true.specificity, np.nan)
    prevalence = true.prevalence
    clipped_youden = np.clip(sensitivity, 0, 1) + np.clip(specificity, 0, 1) - 1
    return {
        "sensitivity": sensitivity,
        "specificity": specificity,
        "prevalence": prevalence,
        "mrs": clipped_youden * greatest_mrs(np.clip(prevalence, 0, 1)),
        "unclipped_mrs": true.mrs,
    }


def _is_out_of_range(measure: str, value: float) -> bool:
    """Tell whether a value is beyond the bounds of its measure, which NaN is not."""
    least, greatest = BOUNDS[measure]
    return value < least - ROUNDING_ERROR or value > greatest + ROUNDING_ERROR


def _has_estimate_out_of_range(cells: Cells, reference: ReferenceAccuracy) -> bool:
    """Tell whether correcting a table gives any estimate that has to be clipped."""
    points = _corrected_measures(cells, reference)
    return any(_is_out_of_range(measure, float(points[measure])) for measure in BOUNDS)


def _candidate_limits(measure: str, sets_of_draws: list[Real], confidence: float) -> list[float]:
    """Return the percentile limits from each set of draws, after clipping to the measure's bounds.

    A draw in which the measure is undefined could be anything. So each set gives its limits twice:
    with all such draws at the lower bound, and with all of them at the upper.
    """
    least, greatest = BOUNDS[measure]
    limits: list[float] = []
    for draws in sets_of_draws:
        for bound in (least, greatest):
            within_bounds = np.nan_to_num(draws, nan=bound).clip(least, greatest)
            limits.extend(percentiles(within_bounds, confidence) or ())
    return limits


def _estimate_within_bounds(
    measure: str, value: float, sets_of_draws: list[Real], confidence: float
) -> Value:
    """Return a corrected value, clipped, with the outermost limits that any set of draws gives.

    It has no interval if there are no draws, or if all the limits are the same.
    """
    if np.isnan(value):
        return NO_CASES_OR_NONCASES_LEFT
    least, greatest = BOUNDS[measure]
    note = CLIPPED_NOTE if _is_out_of_range(measure, value) else ""
    limits = _candidate_limits(measure, sets_of_draws, confidence)
    if len(set(limits)) > 1:
        outermost = Limits(min(limits), max(limits), Method.CORRECTED_DRAWS)
        return with_note(Estimate.of(value, outermost, (least, greatest)), note)

    estimate = Estimate(min(max(value, least), greatest), note=note)
    if limits:
        return with_note(estimate, "no interval: both limits are out of range")
    return estimate


def correct_accuracy(sample: Sample, reference: ReferenceAccuracy, settings: Analysis) -> Values:
    """Return a test's sensitivity, specificity, prevalence and MRS, corrected for the reference.

    The limits come from correcting each of the sample's Jeffreys draws. For clustered units they
    also take in a bootstrap of people, and the percentiles are expanded since people may be few.
    """
    confidence = settings.confidence
    drawn_tables = []
    if sample.has_draws:
        drawn_tables.append(sample.posterior(settings.seed))
        if sample.clustered:
            drawn_tables.append(sample.bootstrap(settings.seed))
            confidence = sample.clustered.sums.expanded_confidence(settings.confidence)
    corrected_draws = [_corrected_measures(cells, reference) for cells in drawn_tables]
    points = _corrected_measures(sample.cells, reference)

    values = {}
    for measure in BOUNDS:
        sets_of_draws = [draws[measure] for draws in corrected_draws]
        if measure == "mrs":
            # Clipping alone would hold a near-perfect test's upper limit down.
            sets_of_draws += [draws["unclipped_mrs"] for draws in corrected_draws]
        point = float(points[measure])
        values[measure] = _estimate_within_bounds(measure, point, sets_of_draws, confidence)
    return values


@dataclass
class ReferenceErrors(TopicAnalysis):
    """This analysis holds each table's accuracy, corrected for the errors of the reference."""

    tables: dict[TableKey, Values] = field(default_factory=dict)
    # The tables in which a corrected estimate fell beyond its bounds, and was clipped.
    out_of_range: set[TableKey] = field(default_factory=set)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Correct each table or say why not, if the study states its reference's accuracy."""
        study = results.study
        reference = study.reference_accuracy
        analysis = cls()
        if reference is None:
            return analysis
        for table in results.tables:
            if reason := _reason_not_to_correct(study, table):
                analysis.tables[table.key] = dict.fromkeys(BOUNDS, NotEstimable(reason))
                continue
            analysis.tables[table.key] = correct_accuracy(table.sample, reference, study.analysis)
            if _has_estimate_out_of_range(table.sample.cells, reference):
                analysis.out_of_range.add(table.key)
        return analysis

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield a table's corrected measures, at a level of their own."""
        if table.key in self.tables:
            yield key_of(table, CORRECTED_LEVEL), self.tables[table.key]

    @property
    def has_estimates(self) -> bool:
        """Tell whether the correction gave an estimate for any table."""
        return any(estimates_in(values) for values in self.tables.values())


ANALYSES = (ReferenceErrors,)

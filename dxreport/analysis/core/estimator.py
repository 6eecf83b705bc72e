"""This module estimates the declared measures of one sample, by methods that its design allows."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dxreport.analysis.core.measures import OF_ONE_TABLE, PERCENT_AGREEMENT, Measure
from dxreport.analysis.core.table import Values
from dxreport.stats import clusters
from dxreport.stats.cells import Cells, Real
from dxreport.stats.draws import percentile_limits, percentiles, posterior_estimate
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, widened
from dxreport.stats.proportions import proportion
from dxreport.stats.sampling import Sample, mrs_error
from dxreport.study.spec.schema import Analysis

NO_PREVALENCE = NotEstimable("the data do not show the prevalence")
NO_REFERENCE = NotEstimable(
    "a comparator is no reference standard, so only agreement with it is estimated"
)
UNDER_TWO_STAGE = NotEstimable(
    "partial verification would bias it; only the 2×2 table is corrected"
)
# For each margin of a table, what to say if it is empty.
EMPTY_MARGINS = {
    "cases": "there were no cases",
    "noncases": "there were no non-cases",
    "positives": "no result was positive",
    "negatives": "no result was negative",
}


def at_prevalence(measure: Measure, source: Value, prevalence: float) -> Value:
    """Return a measure at a given prevalence, from the likelihood ratio or the J that is `source`.

    The estimate follows by Bayes' theorem, and the limits from the source's (Mercaldo et al. 2007).
    """
    assert measure.projected is not None
    if isinstance(source, NotEstimable):
        return source
    source_name, function = measure.projected
    return source.transformed(lambda value: function(value, prevalence), source_name)


def project(values: Values, prevalence: float) -> Values:
    """Return the predictive values, MRS and NNTest at another prevalence.

    This assumes that the sensitivity and the specificity behind `values` carry over to it.
    """
    projected: Values = {}
    for name, measure in OF_ONE_TABLE.items():
        if measure.projected:
            source_name, _ = measure.projected
            projected[name] = at_prevalence(measure, values[source_name], prevalence)
    mrs = projected["mrs"]
    projected["nntest"] = mrs.inverted(2, "youden") if isinstance(mrs, Estimate) else mrs
    return projected


def shares_by_person(sample: Sample, name: str) -> tuple[np.ndarray, np.ndarray] | None:
    """Return each person's numerator and denominator of the named proportion.

    The result is None unless the sample is of clustered units, and those are not weighted.
    """
    by_person = sample.by_person()
    measure = OF_ONE_TABLE[PERCENT_AGREEMENT.get(name, name)]
    if not (by_person and measure.share):
        return None
    share = measure.share(by_person)
    if share is None:
        return None
    numerators, denominators = share
    return np.asarray(numerators), np.asarray(denominators)


class Estimator:
    """An `Estimator` finds any measure of one sample, with its interval.

    It keeps what it has found, since many measures share their limits and their random draws.
    """

    def __init__(self, sample: Sample, settings: Analysis) -> None:
        self.sample = sample
        self.settings = settings
        self._known: Values = {}

    def value(self, name: str) -> Value:
        """Return the estimate of the named measure, or the reason why there is none."""
        if name not in self._known:
            value = self._estimate(OF_ONE_TABLE[name])
            if isinstance(value, Estimate) and value.interval and self.sample.approximate:
                value = replace(value, approximate=True, fraction=None)
            self._known[name] = value
        return self._known[name]

    def value_of_formula(self, formula: Callable[[Cells], Real]) -> Value:
        """Estimate a function of the cells that is no declared measure and needs the prevalence."""
        unnamed = Measure(
            name="",
            label="",
            short="",
            kind="number",
            definition="",
            formula=lambda cells, _: formula(cells),
            needs_prevalence=True,
        )
        value = self._estimate(unnamed)
        if isinstance(value, NotEstimable):
            return value
        return replace(value, approximate=self.sample.approximate)

    def mrs_error(self) -> Value:
        """Return the standard error of MRS, in closed form if the design has one, or from draws."""
        mrs = self.value("mrs")
        if isinstance(mrs, NotEstimable):
            return mrs
        closed_form = mrs_error(self.sample)
        if closed_form is not None:
            return Estimate(closed_form, method=Method.DELTA, approximate=self.sample.approximate)
        if self.sample.model_draws:
            return Estimate(float(np.std(self.sample.model_draws.mrs)), method=Method.POSTERIOR)
        if not self.sample.has_draws:
            return NotEstimable(self.sample.no_interval_reason)
        method = Method.PEOPLE if self.sample.clustered else Method.BOOTSTRAP
        return Estimate(float(np.nanstd(self._bootstrap.mrs, ddof=1)), method=method)

    @cached_property
    def _bootstrap(self) -> Cells:
        """Return the cells of every bootstrap sample, as arrays."""
        return self.sample.bootstrap(self.settings.seed)

    @cached_property
    def _posterior(self) -> Cells:
        """Return the draws of the cells that widen an interval where counts are small."""
        return self.sample.posterior(self.settings.seed)

    def _why_undefined(self) -> NotEstimable:
        """Say why a formula gave no number, by naming the empty margins if there are any."""
        sample = self.sample
        if sample.undefined_reason:
            return NotEstimable(sample.undefined_reason)
        cells = sample.by_condition or sample.by_result or sample.cells
        reasons = [reason for margin, reason in EMPTY_MARGINS.items() if not getattr(cells, margin)]
        if not reasons:
            return NotEstimable("it is 0/0 in these data")

        explanation = " and ".join(reasons)
        is_two_stage = sample.by_result is not None and sample.whole is None
        if is_two_stage:
            explanation += " among those verified"
        return NotEstimable(explanation)

    def _as_proportion(self, measure: Measure) -> Estimate | None:
        """Estimate a measure as a plain share of those counted, or return None if it is not one."""
        share = measure.share(self.sample) if measure.share else None
        if share is None or not share[1] > 0:
            return None
        if not self.sample.clustered:
            return proportion(share, self.settings.confidence, self.settings.interval)
        by_person = shares_by_person(self.sample, measure.name)
        if by_person is None:
            return None
        return clusters.proportion(*by_person, self.settings.confidence)

    def _estimate(self, measure: Measure) -> Value:
        """Estimate a measure from another, as a proportion, or by its formula, in that order."""
        if measure.transform_of:
            source_name, transform = measure.transform_of
            source = self.value(source_name)
            if isinstance(source, NotEstimable):
                return source
            return source.transformed(transform, source_name, measure.turns_at)
        if measure.inverse_of:
            source_name, numerator = measure.inverse_of
            source = self.value(source_name)
            if isinstance(source, NotEstimable):
                return source
            return source.inverted(numerator, source_name)
        if measure.needs_prevalence and self.sample.prevalence == "unknown":
            return NO_PREVALENCE
        return self._as_proportion(measure) or self._by_formula(measure)

    def _apply(self, measure: Measure, cells: Cells) -> Real:
        """Return the measure's formula of these cells, which may be arrays of draws."""
        assert measure.formula is not None
        return measure.formula(cells, self.settings.false_negative_weight)

    def _by_formula(self, measure: Measure) -> Value:
        """Estimate a measure by its formula, with whatever interval the design allows."""
        sample = self.sample
        if sample.model_draws:
            return posterior_estimate(
                self._apply(measure, sample.model_draws), self.settings.confidence
            )
        value = float(self._apply(measure, sample.cells))
        if math.isnan(value):
            return self._why_undefined()
        if sample.prevalence == "assumed" and measure.name == "prevalence":
            return Estimate(value, method=Method.ASSUMED)
        if not sample.has_draws:
            lowest, highest = measure.bounds
            within_bounds = min(max(value, lowest), highest)
            return Estimate(within_bounds, note=f"no interval: {sample.no_interval_reason}")
        if sample.prevalence == "assumed" and measure.projected:
            source_name, _ = measure.projected
            return at_prevalence(measure, self.value(source_name), float(sample.cells.prevalence))

        limits = self._limits(measure)
        return Estimate.of(value, limits, measure.bounds) if limits else Estimate(value)

    def _limits(self, measure: Measure) -> Limits | None:
        """Return a measure's limits by its own rule, or else by the bootstrap.

        A bootstrap never fills an empty cell, and the delta method is too narrow beside a small
        one. So with small counts, both take in the percentiles of posterior draws as well.
        """
        confidence = self.settings.confidence
        widen = self.settings.widen
        clustered = self.sample.clustered
        limits = None
        if measure.interval_rule and not clustered:
            limits = measure.interval_rule(self.sample, confidence)

        is_fragile = self.sample.is_sparse and (limits is None or limits.method == Method.DELTA)
        posterior = self._apply(measure, self._posterior) if is_fragile else None
        if limits is None:
            bootstrap = self._apply(measure, self._bootstrap)
            if clustered:
                return clustered.sums.limits(bootstrap, posterior, confidence, widen)
            return percentile_limits(bootstrap, posterior, confidence, widen)

        if is_fragile and (posterior_limits := percentiles(posterior, confidence)):
            return widened(limits, posterior_limits, Method.DELTA_JEFFREYS, widen)
        return limits

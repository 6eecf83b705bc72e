"""Estimates the declared measures from one sample, by the methods that its design allows."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dxreport.analysis.core.measures import OF_ONE_TABLE, PERCENT_AGREEMENT, Measure
from dxreport.analysis.core.table import Values
from dxreport.stats import clusters
from dxreport.stats.cells import Cells, Real
from dxreport.stats.draws import drawn_limits, of_posterior, percentiles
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
EMPTY_MARGINS = {
    "cases": "there were no cases",
    "noncases": "there were no non-cases",
    "positives": "no result was positive",
    "negatives": "no result was negative",
}


def at_prevalence(measure: Measure, source: Value, prevalence: float) -> Value:
    """By Bayes' theorem, with limits from those of `source` (Mercaldo et al. 2007)."""
    assert measure.projected is not None
    name, function = measure.projected
    return (
        source.through(lambda x: function(x, prevalence), name)
        if isinstance(source, Estimate)
        else source
    )


def project(values: Values, prevalence: float) -> Values:
    """What depends on prevalence, if sensitivity and specificity carry over to this one."""
    projected = {
        name: at_prevalence(measure, values[measure.projected[0]], prevalence)
        for name, measure in OF_ONE_TABLE.items()
        if measure.projected
    }
    mrs = projected["mrs"]
    return projected | {"nntest": mrs.inverted(2, "youden") if isinstance(mrs, Estimate) else mrs}


def shares_by_person(sample: Sample, name: str) -> tuple[np.ndarray, np.ndarray] | None:
    """Each person's numerator and denominator of a proportion, where the units are clustered and not weighted."""
    each, share = sample.by_person(), OF_ONE_TABLE[PERCENT_AGREEMENT.get(name, name)].share
    found = share(each) if each and share else None
    return (np.asarray(found[0]), np.asarray(found[1])) if found else None


class Estimator:
    """Keeps what it has found, since many measures share their limits and their draws."""

    def __init__(self, sample: Sample, settings: Analysis) -> None:
        self.sample, self.settings = sample, settings
        self._known: Values = {}

    def value(self, name: str) -> Value:
        if name not in self._known:
            value = self._estimate(OF_ONE_TABLE[name])
            if isinstance(value, Estimate) and value.interval and self.sample.approximate:
                value = replace(value, approximate=True, fraction=None)
            self._known[name] = value
        return self._known[name]

    def of(self, formula: Callable[[Cells], Real]) -> Value:
        """Any other function of the cells that depends on the prevalence."""
        value = self._estimate(
            Measure(
                "", "", "", "number", "", lambda cells, _: formula(cells), needs_prevalence=True
            )
        )
        return (
            replace(value, approximate=self.sample.approximate)
            if isinstance(value, Estimate)
            else value
        )

    def mrs_error(self) -> Value:
        """In closed form where the design has one, and otherwise from the bootstrap."""
        mrs = self.value("mrs")
        if isinstance(mrs, NotEstimable):
            return mrs
        if (error := mrs_error(self.sample)) is not None:
            return Estimate(error, method=Method.DELTA, approximate=self.sample.approximate)
        if self.sample.modelled:
            return Estimate(float(np.std(self.sample.modelled.mrs)), method=Method.POSTERIOR)
        if not self.sample.has_draws:
            return NotEstimable(self.sample.no_interval)
        method = Method.PEOPLE if self.sample.clustered else Method.BOOTSTRAP
        return Estimate(float(np.nanstd(self._bootstrap.mrs, ddof=1)), method=method)

    @cached_property
    def _bootstrap(self) -> Cells:
        return self.sample.bootstrap(self.settings.seed)

    @cached_property
    def _posterior(self) -> Cells:
        return self.sample.posterior(self.settings.seed)

    def _undefined(self) -> NotEstimable:
        sample = self.sample
        if sample.undefined:
            return NotEstimable(sample.undefined)
        cells = sample.by_condition or sample.by_result or sample.cells
        reasons = [
            reason for margin, reason in EMPTY_MARGINS.items() if getattr(cells, margin) == 0
        ]
        if not reasons:
            return NotEstimable("it is 0/0 in these data")
        two_stage = sample.by_result is not None and sample.whole is None
        return NotEstimable(" and ".join(reasons) + (" among those verified" if two_stage else ""))

    def _proportion(self, measure: Measure) -> Estimate | None:
        """Where the measure is a plain share of those counted."""
        if not (measure.share and (share := measure.share(self.sample)) and share[1] > 0):
            return None
        if not self.sample.clustered:
            return proportion(share, self.settings.confidence, self.settings.interval)
        each = shares_by_person(self.sample, measure.name)
        return clusters.proportion(*each, self.settings.confidence) if each else None

    def _estimate(self, measure: Measure) -> Value:
        if derived := measure.follows or measure.inverse:
            source = self.value(derived[0])
            if isinstance(source, NotEstimable):
                return source
            if measure.inverse:
                return source.inverted(measure.inverse[1], derived[0])
            assert measure.follows is not None
            return source.through(measure.follows[1], derived[0], measure.turns_at)
        if measure.needs_prevalence and self.sample.prevalence == "unknown":
            return NO_PREVALENCE
        if observed := self._proportion(measure):
            return observed
        return self._by_formula(measure)

    def _by_formula(self, measure: Measure) -> Value:
        sample, settings = self.sample, self.settings
        assert measure.formula is not None
        if sample.modelled:
            return of_posterior(
                measure.formula(sample.modelled, settings.false_negative_weight),
                settings.confidence,
            )
        value = float(measure.formula(sample.cells, settings.false_negative_weight))
        if math.isnan(value):
            return self._undefined()
        if sample.prevalence == "assumed" and measure.name == "prevalence":
            return Estimate(value, method=Method.ASSUMED)
        if not sample.has_draws:
            return Estimate(
                min(max(value, measure.bounds[0]), measure.bounds[1]),
                note=f"no interval: {sample.no_interval}",
            )
        if sample.prevalence == "assumed" and measure.projected:
            return at_prevalence(
                measure, self.value(measure.projected[0]), float(sample.cells.prevalence)
            )
        limits = self._limits(measure)
        return Estimate.of(value, limits, measure.bounds) if limits else Estimate(value)

    def _limits(self, measure: Measure) -> Limits | None:
        confidence, weight = self.settings.confidence, self.settings.false_negative_weight
        assert measure.formula is not None
        widen = self.settings.widen
        if clustered := self.sample.clustered:
            posterior = measure.formula(self._posterior, weight) if self.sample.sparse else None
            return clustered.sums.limits(
                measure.formula(self._bootstrap, weight), posterior, confidence, widen
            )
        limits = measure.rule(self.sample, confidence) if measure.rule else None
        # An empty cell never resamples and the delta method is too narrow beside one.
        is_fragile = self.sample.sparse and (limits is None or limits.method == Method.DELTA)
        posterior = measure.formula(self._posterior, weight) if is_fragile else None
        if limits is None:
            return drawn_limits(
                measure.formula(self._bootstrap, weight), posterior, confidence, widen
            )
        if is_fragile and (drawn := percentiles(posterior, confidence)):
            return widened(limits, drawn, Method.DELTA_JEFFREYS, widen)
        return limits

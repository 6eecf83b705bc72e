"""Turns counts or rates into a sample, and estimates everything that one table gives."""

import math
from collections.abc import Callable
from dataclasses import replace

import scipy

from dxreport.analysis.core.estimator import NO_REFERENCE, UNDER_TWO_STAGE, Estimator, project
from dxreport.analysis.core.measures import ONE_TABLE, PERCENT_AGREEMENT
from dxreport.analysis.core.names import population_name, test_name, test_phrase
from dxreport.analysis.core.table import Names, Origin, TableResult, Units, Values, observed
from dxreport.analysis.tables.clustered import of_units
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study, Table
from dxreport.study.spec.kinds import Sampling

UNCOUNTED = NotEstimable("no counts were observed for this table")
NOT_INDEPENDENT = NotEstimable("it needs independent units, and one individual has several")
KEPT_WITH_COMPARATOR = ("kappa", "positivity")


def _why_no_interval(table: Table, design: Sampling) -> str:
    if not table.n:
        return "rates were given without the numbers behind them"
    if design == "two-stage":
        return (
            "rates from a two-stage design do not show how many were tested and how many verified"
        )
    return "a total alone does not show how many had the condition"


def _sample_of_rates(table: Table, design: Sampling) -> Sample:
    rates = {name: rate.value for name, rate in table.rates.items()}
    if "positivity" in rates:
        cells = Cells.from_risks(
            rates["positivity"], rates["ppv"], rates.get("cnpv", 1 - rates.get("npv", 0))
        )
    elif "prevalence" in rates:
        cells = Cells.from_accuracy(rates["sensitivity"], rates["specificity"], rates["prevalence"])
    elif table.n and table.group_sizes and design != "two-stage":
        implied = Cells.from_accuracy(
            rates["sensitivity"], rates["specificity"], table.group_sizes[0] / table.n
        )
        return replace(
            sampling.case_control(implied.scaled(table.n), table.prevalence), approximate=True
        )
    else:
        sample = sampling.from_accuracy(
            rates["sensitivity"], rates["specificity"], table.prevalence
        )
        return replace(sample, no_interval=_why_no_interval(table, design))
    if table.n and design == "cohort":
        return replace(sampling.cohort(cells.scaled(table.n)), approximate=True)
    return Sample(cells=cells, no_interval=_why_no_interval(table, design))


def sample_of(table: Table, study: Study) -> Sample:
    """The table's cells with the sampling that produced them."""
    key, design, counts = (
        (table.test, table.population),
        study.design.sampling(table.population),
        observed(table),
    )
    if counts is None:
        return _sample_of_rates(table, design)
    if table.screened is None:
        return (
            sampling.case_control(counts, table.prevalence)
            if design == "case-control"
            else sampling.cohort(counts)
        )
    if study.design.verified_on[key] == (table.test,):
        return sampling.two_stage(counts, *map(float, table.screened))
    return sampling.declined(study.design.uncorrectable[key])


def resampled(table: TableResult, counts: Cells, units: Callable[[Units], Units]) -> Sample:
    """Other counts of a table's own people, as at another cut-off. In a two-stage design they are not corrected.

    `units` gives its units the results that make those counts, for where one person has several.
    """
    if table.design == "cohort":
        sample = sampling.cohort(counts)
    else:
        sample = sampling.case_control(counts, table.given.prevalence if table.given else None)
    return of_units(sample, units(table.units)) if table.units else sample


def declined(study: Study, table: TableResult) -> NotEstimable | None:
    """Why the design supports nothing beyond the 2×2 table, if that is so."""
    if not study.design.has_reference:
        return NO_REFERENCE
    return UNDER_TWO_STAGE if table.design == "two-stage" else None


def both_sides(study: Study, sample: Sample) -> Values:
    """Sensitivity and specificity alone, by the names that they have in this study."""
    estimator = Estimator(sample, study.analysis)
    if study.design.has_reference:
        return {name: estimator.value(name) for name in ("sensitivity", "specificity")}
    return {name: estimator.value(PERCENT_AGREEMENT[name]) for name in ("ppa", "npa")}


def _chi_square(counts: Cells | None) -> Value:
    if counts is None:
        return UNCOUNTED
    statistic = float(counts.n * counts.phi**2)
    if math.isnan(statistic):
        return NotEstimable("a row or a column of the table is empty")
    return Estimate(
        statistic, method=Method.CHI_SQUARE, p_value=float(scipy.special.chdtrc(1, statistic))
    )


def _measured(study: Study, sample: Sample, counts: Cells | None) -> Values:
    estimator = Estimator(sample, study.analysis)
    values: Values = {
        cell: Estimate(getattr(counts, cell), method=Method.COUNT) if counts else UNCOUNTED
        for cell in ("tp", "fp", "fn", "tn", "n")
    }
    measured = {measure.name: estimator.value(measure.name) for measure in ONE_TABLE}
    measured |= {
        "mrs_se": estimator.mrs_error(),
        "chi_square": NOT_INDEPENDENT if sample.clustered else _chi_square(counts),
    }
    if study.design.has_reference:
        return values | measured
    values |= {name: measured[twin] for name, twin in PERCENT_AGREEMENT.items()}
    return values | {
        name: value if name in KEPT_WITH_COMPARATOR else NO_REFERENCE
        for name, value in measured.items()
    }


def _fractions(study: Study, sample: Sample) -> dict[str, tuple[int, int]]:
    shares = {measure.name: measure.share(sample) for measure in ONE_TABLE if measure.share}
    fractions = {
        name: (round(share[0]), round(share[1]))
        for name, share in shares.items()
        if share and share[1]
    }
    if not study.design.has_reference:
        fractions |= {
            name: fractions[twin] for name, twin in PERCENT_AGREEMENT.items() if twin in fractions
        }
    return fractions


def estimate_sample(
    study: Study, key: TableKey, sample: Sample, origin: Origin, given: Table | None = None
) -> TableResult:
    """Every measure of one table, as far as the design allows."""
    (test, population), counts = key, observed(given) if given else None
    values = _measured(study, sample, counts)
    has_prevalence = (
        sample.prevalence != "unknown"
        and study.design.has_reference
        and not math.isnan(sample.cells.n)
    )
    return TableResult(
        test=test,
        population=population,
        names=Names(
            test_name(study, test), population_name(study, population), test_phrase(study, test)
        ),
        design=study.design.sampling(population),
        origin=origin,
        sample=sample,
        values=values,
        cells=sample.cells.scaled(1 / sample.cells.n) if has_prevalence else None,
        fractions=_fractions(study, sample) if counts else {},
        projections={at: project(values, at) for at in study.analysis.prevalences},
        given=given,
    )


def estimate_table(
    study: Study, table: Table, origin: Origin | None = None, sample: Sample | None = None
) -> TableResult:
    """`sample` is given where the table alone does not show how its people were sampled."""
    origin = origin or ("counts" if table.counts else "rates")
    result = estimate_sample(
        study, (table.test, table.population), sample or sample_of(table, study), origin, table
    )
    if table.n:
        result.values["n"] = Estimate(float(table.n), method=Method.ASSUMED)
    if table.indeterminate and not table.screened:
        for name in ("sensitivity", "specificity", "ppa", "npa"):
            if estimate := result.estimate(name):
                result.values[name] = replace(estimate, note="indeterminate results are left out")
    return result

"""This module turns counts or rates into a sample, and estimates all that one table gives."""

import math
from collections.abc import Callable
from dataclasses import replace

import scipy

from dxreport.analysis.core.estimator import NO_REFERENCE, UNDER_TWO_STAGE, Estimator, project
from dxreport.analysis.core.measures import ONE_TABLE, PERCENT_AGREEMENT
from dxreport.analysis.core.names import population_name, test_name, test_phrase
from dxreport.analysis.core.table import Names, Origin, TableResult, Units, Values, observed_cells
from dxreport.analysis.tables.clustered import clustered_sample
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.stats.sampling import Sample
from dxreport.study.design.facts import TableKey
from dxreport.study.model import InputTable, Study
from dxreport.study.spec.kinds import Sampling

UNCOUNTED = NotEstimable("no counts were observed for this table")
NOT_INDEPENDENT = NotEstimable("it needs independent units, and one individual has several")
# These measures, beside percent agreement, keep their meaning without a reference standard.
KEPT_WITH_COMPARATOR = ("kappa", "positivity")


def _why_no_interval(table: InputTable, design: Sampling) -> str:
    """Say why a table of published rates can have no intervals."""
    if not table.n:
        return "rates were given without the numbers behind them"
    if design == "two-stage":
        return (
            "rates from a two-stage design do not show how many were tested and how many verified"
        )
    return "a total alone does not show how many had the condition"


def _sample_of_accuracy_alone(
    table: InputTable, design: Sampling, sensitivity: float, specificity: float
) -> Sample:
    """Return the sample of a published sensitivity and specificity that came with no prevalence."""
    if table.n and table.group_sizes and design != "two-stage":
        cases, _ = table.group_sizes
        implied = Cells.from_accuracy(sensitivity, specificity, cases / table.n).scaled(table.n)
        return replace(sampling.case_control(implied, table.prevalence), approximate=True)
    sample = sampling.from_accuracy(sensitivity, specificity, table.prevalence)
    return replace(sample, no_interval_reason=_why_no_interval(table, design))


def _sample_of_rates(table: InputTable, design: Sampling) -> Sample:
    """Return the sample of published rates, with approximate intervals if their totals allow."""
    rates = {name: rate.value for name, rate in table.rates.items()}
    if "positivity" in rates:
        risk_after_negative = rates["cnpv"] if "cnpv" in rates else 1 - rates.get("npv", 0)
        cells = Cells.from_risks(rates["positivity"], rates["ppv"], risk_after_negative)
    elif "prevalence" in rates:
        cells = Cells.from_accuracy(rates["sensitivity"], rates["specificity"], rates["prevalence"])
    else:
        return _sample_of_accuracy_alone(table, design, rates["sensitivity"], rates["specificity"])

    if table.n and design == "cohort":
        return replace(sampling.cohort(cells.scaled(table.n)), approximate=True)
    return Sample(cells=cells, no_interval_reason=_why_no_interval(table, design))


def sample_of(table: InputTable, study: Study) -> Sample:
    """Return an input table's cells, together with the way in which its people were sampled."""
    design = study.design.sampling(table.population)
    counts = observed_cells(table)
    if counts is None:
        return _sample_of_rates(table, design)
    if table.screened is None:
        if design == "case-control":
            return sampling.case_control(counts, table.prevalence)
        return sampling.cohort(counts)

    # A table of two stages can correct itself only if its own test decided who was verified.
    key = table.test, table.population
    if study.design.verified_on[key] == (table.test,):
        positives, negatives = table.screened
        return sampling.two_stage(counts, float(positives), float(negatives))
    return sampling.not_estimable(study.design.uncorrectable[key])


def sample_with_other_counts(
    table: TableResult, counts: Cells, recount_units: Callable[[Units], Units]
) -> Sample:
    """Return a sample of the table's own people with other counts, as at another cut-off.

    Where one person can have several units, `recount_units` must give the units the results that
    make those counts. In a two-stage design the counts are not corrected for verification.
    """
    if table.design == "cohort":
        sample = sampling.cohort(counts)
    else:
        prevalence = table.input_table.prevalence if table.input_table else None
        sample = sampling.case_control(counts, prevalence)
    if table.units:
        return clustered_sample(sample, recount_units(table.units))
    return sample


def why_limited_to_table(study: Study, table: TableResult) -> NotEstimable | None:
    """Say why the design supports nothing beyond the 2×2 table, or return None if it does."""
    if not study.design.has_reference:
        return NO_REFERENCE
    if table.design == "two-stage":
        return UNDER_TWO_STAGE
    return None


def estimate_both_sides(study: Study, sample: Sample) -> Values:
    """Estimate only sensitivity and specificity or, against a comparator, only PPA and NPA."""
    estimator = Estimator(sample, study.analysis)
    if study.design.has_reference:
        return {name: estimator.value(name) for name in ("sensitivity", "specificity")}
    return {name: estimator.value(PERCENT_AGREEMENT[name]) for name in ("ppa", "npa")}


def _chi_square(counts: Cells | None) -> Value:
    """Return Pearson's test of association in the observed counts, as nφ² on 1 degree."""
    if counts is None:
        return UNCOUNTED
    statistic = float(counts.n * counts.phi**2)
    if math.isnan(statistic):
        return NotEstimable("a row or a column of the table is empty")
    p_value = float(scipy.special.chdtrc(1, statistic))
    return Estimate(statistic, method=Method.CHI_SQUARE, p_value=p_value)


def _every_measure(study: Study, sample: Sample, counts: Cells | None) -> Values:
    """Return the counts and every measure of one table, in the order of results.csv."""
    values: Values = {}
    for cell in ("tp", "fp", "fn", "tn", "n"):
        values[cell] = Estimate(getattr(counts, cell), method=Method.COUNT) if counts else UNCOUNTED

    estimator = Estimator(sample, study.analysis)
    accuracy = {measure.name: estimator.value(measure.name) for measure in ONE_TABLE}
    accuracy["mrs_se"] = estimator.mrs_error()
    accuracy["chi_square"] = NOT_INDEPENDENT if sample.clustered else _chi_square(counts)
    if study.design.has_reference:
        return values | accuracy

    for name, same_formula in PERCENT_AGREEMENT.items():
        values[name] = accuracy[same_formula]
    for name, value in accuracy.items():
        values[name] = value if name in KEPT_WITH_COMPARATOR else NO_REFERENCE
    return values


def _fractions(study: Study, sample: Sample) -> dict[str, tuple[int, int]]:
    """Return the n and the N of each measure that is a plain proportion in this sample."""
    fractions = {}
    for measure in ONE_TABLE:
        share = measure.share(sample) if measure.share else None
        if share and share[1]:
            fractions[measure.name] = round(share[0]), round(share[1])
    if not study.design.has_reference:
        for name, same_formula in PERCENT_AGREEMENT.items():
            if same_formula in fractions:
                fractions[name] = fractions[same_formula]
    return fractions


def estimate_sample(
    study: Study, key: TableKey, sample: Sample, origin: Origin, given: InputTable | None = None
) -> TableResult:
    """Estimate every measure of one sample, as far as its design allows.

    `given` is the input table behind the sample, if there is one.
    """
    test, population = key
    counts = observed_cells(given) if given else None
    values = _every_measure(study, sample, counts)
    names = Names(
        test_name(study, test), population_name(study, population), test_phrase(study, test)
    )

    probabilities = None
    has_prevalence = sample.prevalence != "unknown" and study.design.has_reference
    if has_prevalence and not math.isnan(sample.cells.n):
        probabilities = sample.cells.scaled(1 / sample.cells.n)
    projections = {}
    for prevalence in study.analysis.prevalences:
        projections[prevalence] = project(values, prevalence)

    return TableResult(
        test=test,
        population=population,
        names=names,
        design=study.design.sampling(population),
        origin=origin,
        sample=sample,
        values=values,
        cells=probabilities,
        fractions=_fractions(study, sample) if counts else {},
        projections=projections,
        input_table=given,
    )


def estimate_table(
    study: Study, table: InputTable, origin: Origin | None = None, sample: Sample | None = None
) -> TableResult:
    """Estimate every measure of an input table of counts or rates.

    `sample` is given where the table alone does not show how its people were sampled.
    """
    if origin is None:
        origin = "counts" if table.counts else "rates"
    if sample is None:
        sample = sample_of(table, study)
    result = estimate_sample(study, (table.test, table.population), sample, origin, table)

    if table.n:  # Rates have no counts, but may come with their total.
        result.values["n"] = Estimate(float(table.n), method=Method.ASSUMED)
    if table.indeterminate and not table.screened:
        for name in ("sensitivity", "specificity", "ppa", "npa"):
            if estimate := result.estimate(name):
                result.values[name] = replace(estimate, note="indeterminate results are left out")
    return result

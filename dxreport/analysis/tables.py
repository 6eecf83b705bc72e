"""Turns each table of a study into a sample, and estimates everything that one table gives."""

import math
from dataclasses import replace
from typing import Literal

import scipy

from dxreport.analysis.estimator import Estimator, project
from dxreport.analysis.measures import ONE_TABLE, PERCENT_AGREEMENT
from dxreport.analysis.results import Branch, TableResult, Values
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.stats.proportions import proportion
from dxreport.stats.sampling import Sample
from dxreport.study.model import Study, Table
from dxreport.study.spec.kinds import Design
from dxreport.study.spec.schema import DEFAULT_POPULATION, DEFAULT_TEST

NO_REFERENCE = NotEstimable("a comparator is no reference standard, so only agreement with it is estimated")
UNCOUNTED = NotEstimable("no counts were observed for this table")
UNDER_TWO_STAGE = NotEstimable("partial verification would bias it; only the 2×2 table is corrected")
KEPT_WITH_COMPARATOR = ("kappa", "positivity")
Origin = Literal["counts", "rates", "participants", "combination", "pooled"]


def observed(table: Table) -> Cells | None:
    c = table.counts
    return Cells(tp=float(c.tp), fp=float(c.fp), fn=float(c.fn), tn=float(c.tn)) if c else None


def _why_no_interval(table: Table, design: Design) -> str:
    if not table.n:
        return "rates were given without the number of people behind them"
    if design == "two-stage":
        return "rates from a two-stage design do not show how many were tested and how many verified"
    return "a total alone does not show how many had the condition; give `cases` and `noncases`"


def _sample_of_rates(table: Table, design: Design) -> Sample:
    rates = {name: rate.value for name, rate in table.rates.items()}
    if "positivity" in rates:
        cells = Cells.from_risks(rates["positivity"], rates["ppv"], rates.get("cnpv", 1 - rates.get("npv", 0)))
    elif "prevalence" in rates:
        cells = Cells.from_accuracy(rates["sensitivity"], rates["specificity"], rates["prevalence"])
    elif table.n and table.group_sizes and design != "two-stage":
        implied = Cells.from_accuracy(rates["sensitivity"], rates["specificity"], table.group_sizes[0] / table.n)
        return replace(sampling.case_control(implied.scaled(table.n), table.prevalence), approximate=True)
    else:
        sample = sampling.from_accuracy(rates["sensitivity"], rates["specificity"], table.prevalence)
        return replace(sample, no_interval=_why_no_interval(table, design))
    if table.n and design == "cohort":
        return replace(sampling.cohort(cells.scaled(table.n)), approximate=True)
    return Sample(cells=cells, no_interval=_why_no_interval(table, design))


def sample_of(table: Table, study: Study) -> Sample:
    design, counts = study.design(table.population), observed(table)
    if counts is None:
        return _sample_of_rates(table, design)
    if table.screened is None:
        return sampling.case_control(counts, table.prevalence) if design == "case-control" else sampling.cohort(counts)
    if study.populations[table.population].verified_on in ([], [table.test]):
        return sampling.two_stage(counts, *map(float, table.screened))
    return sampling.declined(study.uncorrectable[table.test, table.population])


def names(study: Study, test: str, population: str) -> tuple[str, str]:
    test_entry, population_entry = study.tests.get(test), study.populations.get(population)
    return (test_entry and test_entry.name) or test, (population_entry and population_entry.name) or population


def test_phrase(study: Study, test: str) -> str:
    if (entry := study.tests.get(test)) and (phrase := entry.phrase or entry.name):
        return phrase
    if any(combination.name == test for combination in study.combinations):
        return f"the combination “{test}”"
    return "the index test" if test == DEFAULT_TEST else test


def population_phrase(study: Study, population: str) -> str:
    entry = study.populations.get(population)
    name = names(study, "", population)[1]
    if entry and entry.phrase:
        return entry.phrase
    if name == DEFAULT_POPULATION:
        return "all participants"
    return f"population {name}" if name.isdigit() else f"“{name}”" if "," in name else name


def _chi_square(counts: Cells | None) -> Value:
    if counts is None:
        return UNCOUNTED
    statistic = float(counts.n * counts.phi**2)
    if math.isnan(statistic):
        return NotEstimable("a row or a column of the table is empty")
    return Estimate(statistic, method=Method.CHI_SQUARE, p_value=float(scipy.special.chdtrc(1, statistic)))


def estimate_table(
    study: Study, test: str, population: str, sample: Sample, counts: Cells | None, origin: Origin
) -> TableResult:
    estimator = Estimator(sample, study.analysis)
    values: Values = {
        cell: Estimate(getattr(counts, cell), method=Method.COUNT) if counts else UNCOUNTED
        for cell in ("tp", "fp", "fn", "tn", "n")
    }
    measured = {measure.name: estimator.value(measure.name) for measure in ONE_TABLE}
    measured |= {"mrs_se": estimator.mrs_error(), "chi_square": _chi_square(counts)}
    shares = {measure.name: measure.share(sample) for measure in ONE_TABLE if measure.share and counts}
    fractions = {name: (round(share[0]), round(share[1])) for name, share in shares.items() if share and share[1]}
    if study.comparator:
        values |= {name: measured[twin] for name, twin in PERCENT_AGREEMENT.items()}
        fractions |= {name: fractions[twin] for name, twin in PERCENT_AGREEMENT.items() if twin in fractions}
        measured = {name: value if name in KEPT_WITH_COMPARATOR else NO_REFERENCE for name, value in measured.items()}
    values |= measured
    known = sample.prevalence != "unknown" and not study.comparator and not math.isnan(sample.cells.n)
    return TableResult(
        test,
        population,
        *names(study, test, population),
        phrase=test_phrase(study, test),
        design=study.design(population),
        origin=origin,
        values=values,
        counts=counts,
        cells=sample.cells.scaled(1 / sample.cells.n) if known else None,
        fractions=fractions,
        projections={at: project(values, at) for at in study.analysis.prevalences},
    )


def sides(study: Study) -> dict[str, str]:
    """Sensitivity and specificity, by the names that they have in this study."""
    shown = ("ppa", "npa") if study.comparator else ("sensitivity", "specificity")
    return {name: PERCENT_AGREEMENT.get(name, name) for name in shown}


def _accuracy_alone(study: Study, counts: Cells) -> Values:
    estimator = Estimator(sampling.case_control(counts, None), study.analysis)
    return {shown: estimator.value(name) for shown, name in sides(study).items()}


def _add_scenarios(study: Study, table: Table, result: TableResult, counts: Cells) -> None:
    cases, noncases = table.indeterminate or (0, 0)
    if result.screened:
        result.values["yield"] = result.worst_case = UNDER_TWO_STAGE
        return
    result.fractions["yield"] = share = round(counts.n), round(counts.n) + cases + noncases
    note = "in the sample as drawn" if result.design == "case-control" else ""
    result.values["yield"] = replace(proportion(share, study.analysis.confidence, study.analysis.interval), note=note)
    scenarios = {
        "as-positive": replace(counts, tp=counts.tp + cases, fp=counts.fp + noncases),
        "as-negative": replace(counts, fn=counts.fn + cases, tn=counts.tn + noncases),
        "worst-case": replace(counts, fn=counts.fn + cases, fp=counts.fp + noncases),
    }
    result.levels |= {name: _accuracy_alone(study, cells) for name, cells in scenarios.items()}
    if cases or noncases:
        worst = scenarios["worst-case"]
        is_cohort = result.design == "cohort"
        result.worst_case = sampling.cohort(worst) if is_cohort else sampling.case_control(worst, table.prevalence)
    for name in result.levels["worst-case"]:
        if estimate := result.estimate(name):
            result.values[name] = replace(estimate, note="indeterminate results are left out")


def _branches(table: Table) -> dict[str, Branch]:
    if table.counts is None:
        return {}
    tp, fp, fn, tn = table.counts
    positives, negatives = table.screened or (tp + fp, fn + tn)
    branches = {"Positive": Branch(tp, fp, 0, positives - tp - fp), "Negative": Branch(fn, tn, 0, negatives - fn - tn)}
    return branches | ({"Indeterminate": Branch(*table.indeterminate)} if table.indeterminate else {})


def analyse_table(
    study: Study, table: Table, origin: Origin | None = None, sample: Sample | None = None
) -> tuple[TableResult, Sample]:
    """`sample` is given where the table alone does not show how its people were sampled."""
    sample, counts = sample or sample_of(table, study), observed(table)
    origin = origin or ("counts" if counts else "rates")
    result = estimate_table(study, table.test, table.population, sample, counts, origin)
    result.indeterminate, result.screened = table.indeterminate, table.screened
    result.branches, result.cutoff = _branches(table), table.cutoff
    if table.n:
        result.values["n"] = Estimate(float(table.n), method=Method.ASSUMED)
        result.implied = sample.by_condition
    if counts and table.screened:
        result.levels["uncorrected"] = _accuracy_alone(study, counts)
        result.verified_on, result.obstacle = (table.test,), study.uncorrectable.get(result.key, "")
    if counts and table.indeterminate:
        _add_scenarios(study, table, result, counts)
    return result, sample

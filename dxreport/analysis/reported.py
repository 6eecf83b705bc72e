"""This module checks the values that a manuscript reports against the counts behind them.

Such a value is called a claim here. A claim that does not fit draws a warning with a likely cause.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from dxreport.analysis.core.measures import OF_ONE_TABLE, PERCENT_AGREEMENT
from dxreport.analysis.core.table import observed_cells
from dxreport.analysis.tables.counts import sample_of
from dxreport.stats.cells import Cells, ratio
from dxreport.study.design.parts import make_subgroup_study
from dxreport.study.model import InputTable, Study
from dxreport.study.problems import Problem, WarningCode, quoted
from dxreport.study.values import WrittenNumber, can_round_to_claim

TOTALS = ("n", "cases", "noncases", "positives", "negatives")
ERRORS_SWAPPED = "It fits if FP and FN are swapped: check which is which"
COHENS_WEIGHT = 0.5
NEAR_ZERO = 1e-12  # A rate is kept this far from 0 and 1, so that its ratios stay finite.


def _point_estimate(name: str, cells: Cells) -> float:
    """Return the value of the named measure in these cells, without an interval."""
    measure = OF_ONE_TABLE[name]
    if measure.transform_of:
        source, transform = measure.transform_of
        return float(transform(_point_estimate(source, cells)))
    if measure.inverse_of:
        source, numerator = measure.inverse_of
        return float(ratio(numerator, _point_estimate(source, cells)))
    assert measure.formula is not None
    return float(measure.formula(cells, COHENS_WEIGHT))


def _tables_within_rounding(table: InputTable) -> Iterator[InputTable]:
    """Yield the table with its rates moved to each combination of the ends of their rounding.

    Published rates were themselves rounded, so a claim is consistent with them if any of these
    tables gives it. A table of counts is yielded once, as it is.
    """
    for signs in product((-1, 1), repeat=len(table.rates)):
        rates = {}
        for (name, rate), sign in zip(table.rates.items(), signs, strict=True):
            moved = rate.value + sign * rate.half_unit
            rates[name] = rate._replace(value=min(max(moved, NEAR_ZERO), 1 - NEAR_ZERO))
        yield replace(table, rates=rates)


def _claim_fits(name: str, claim: WrittenNumber, candidates: list[Cells]) -> bool:
    """Tell whether some value in the range that these tables give would round to the claim."""
    points = [_point_estimate(name, cells) for cells in candidates]
    may_be_a_percentage = OF_ONE_TABLE[name].kind in ("percent", "risk", "index")
    return can_round_to_claim(claim, min(points), max(points), may_be_a_percentage)


def _with_errors_swapped(counts: Cells) -> Cells:
    """Return the counts with the false positives and the false negatives interchanged."""
    return replace(counts, fp=counts.fn, fn=counts.fp)


def _likely_cause(name: str, claim: WrittenNumber, table: InputTable, study: Study) -> str:
    """Return a sentence that names the common mistake which would give this claim, if any does."""
    counts = observed_cells(table)
    if counts is None:
        return "Check the rates"
    design = study.design.sampling(table.population)
    if design == "case-control" and _claim_fits(name, claim, [counts]):
        return "It was taken from the case-control counts, whose share of cases is not a prevalence"
    if design == "two-stage" and _claim_fits(name, claim, [counts]):
        return "It was taken from the verified alone, without correction for partial verification"
    if _claim_fits(name, claim, [_with_errors_swapped(counts)]):
        return ERRORS_SWAPPED

    mirrored = Cells(tp=counts.tn, fp=counts.fn, fn=counts.fp, tn=counts.tp)
    if _claim_fits(name, claim, [mirrored]):
        swapped = "PPV and NPV" if name in ("ppv", "npv") else "sensitivity and specificity"
        return f"It fits if {swapped} are swapped: check which is which"

    if_truncated = claim._replace(value=claim.value + claim.half_unit)
    if _claim_fits(name, if_truncated, [counts]):
        return "It seems to have been cut short, not rounded"
    return "Check the counts and the manuscript"


def _explain_wrong_total(name: str, claim: WrittenNumber, table: InputTable) -> str | None:
    """Say why a claimed number of people does not fit the table, or return None if it does.

    A total may rightly take in the indeterminate results, or everyone who was screened.
    """
    counts = observed_cells(table)
    if counts is None:
        if name == "n" and table.n and claim.value != table.n:
            return f"cases and non-cases add up to {table.n:,}. Check all three"
        return None

    total = getattr(counts, name)
    cases, noncases = table.indeterminate or (0, 0)
    indeterminate = {"n": cases + noncases, "cases": cases, "noncases": noncases}
    accepted = [total, total + indeterminate.get(name, 0)]
    if name == "n" and table.screened:
        accepted.append(sum(table.screened))
    if claim.value in accepted:
        return None

    cause = "Check the counts and the total"
    if name != "n" and claim.value == getattr(_with_errors_swapped(counts), name):
        cause = ERRORS_SWAPPED
    return f"the counts give {total:,.0f}. {cause}"


def _written_like_claim(actual: float, name: str, claim: WrittenNumber) -> str:
    """Write the right value as a percentage if the claim is one, and otherwise as a number."""
    if math.isnan(actual):
        return "no value (0/0)"
    is_a_bare_percentage = OF_ONE_TABLE[name].kind in ("percent", "risk") and claim.value > 1
    if claim.text.endswith("%") or is_a_bare_percentage:
        return f"{100 * actual:.4g}%"
    return f"{actual:.4g}"


def _explain_wrong_claim(
    name: str, claim: WrittenNumber, table: InputTable, study: Study
) -> str | None:
    """Say why a claim does not fit the table, or return None if it does."""
    if name in TOTALS:
        return _explain_wrong_total(name, claim, table)
    name = PERCENT_AGREEMENT.get(name, name)
    sample = sample_of(table, study)
    needs_prevalence = OF_ONE_TABLE[name].needs_prevalence or name == "nntest"
    if needs_prevalence and sample.prevalence == "unknown":
        cause = _likely_cause(name, claim, table, study)
        return f"these data cannot estimate it without a prevalence. {cause}"

    candidates = [sample_of(variant, study).cells for variant in _tables_within_rounding(table)]
    if _claim_fits(name, claim, candidates):
        return None
    actual = _written_like_claim(_point_estimate(name, sample.cells), name, claim)
    source = "counts" if table.counts else "rates"
    return f"the {source} give {actual}. {_likely_cause(name, claim, table, study)}"


def _mismatches(study: Study) -> Iterator[Problem]:
    """Yield a warning for each claim that does not fit, in the study and in its subgroups."""
    for table in study.tables:
        for name, claim in table.reported.items():
            if explanation := _explain_wrong_claim(name, claim, table, study):
                claimed = f"{name} of {quoted(table.test)} is reported as {claim.text}"
                message = f"{claimed}, but {explanation}"
                yield Problem(table.place, message, WarningCode.REPORTED_MISMATCH)
    for variable in study.variables:
        for position, part in enumerate(variable.parts):
            if part.tables:
                yield from _mismatches(make_subgroup_study(study, variable, position))


def warnings(study: Study) -> list[Problem]:
    """Return the warnings from reading the study, and then those about its reported values."""
    return [*study.warnings, *_mismatches(study)]

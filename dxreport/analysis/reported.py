"""Checks the values that a manuscript reports against the counts."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from dxreport.analysis.core.measures import OF_ONE_TABLE, PERCENT_AGREEMENT
from dxreport.analysis.core.table import observed
from dxreport.analysis.tables.counts import sample_of
from dxreport.stats.cells import Cells, ratio
from dxreport.study.design.parts import study_of
from dxreport.study.model import Study, Table
from dxreport.study.problems import Problem, WarningCode, quoted
from dxreport.study.values import Written, matches

TOTALS = ("n", "cases", "noncases", "positives", "negatives")


def _point(name: str, cells: Cells) -> float:
    measure = OF_ONE_TABLE[name]
    if measure.follows:
        return float(measure.follows[1](_point(measure.follows[0], cells)))
    if measure.inverse:
        return float(ratio(measure.inverse[1], _point(measure.inverse[0], cells)))
    assert measure.formula is not None
    return float(measure.formula(cells, 0.5))


def _roundings(table: Table) -> Iterator[Table]:
    """Rates were themselves rounded, so whatever their extremes give is consistent with them."""
    for signs in product((-1, 1), repeat=len(table.rates)):
        moved = zip(table.rates.items(), signs, strict=True)
        rates = {
            name: r._replace(value=min(max(r.value + s * r.half_unit, 1e-12), 1 - 1e-12))
            for (name, r), s in moved
        }
        yield replace(table, rates=rates)


def _fits(name: str, claim: Written, candidates: list[Cells]) -> bool:
    points = [_point(name, cells) for cells in candidates]
    return matches(
        claim, min(points), max(points), OF_ONE_TABLE[name].kind in ("percent", "risk", "index")
    )


def _cause(name: str, claim: Written, table: Table, study: Study) -> str:
    counts = observed(table)
    if counts is None:
        return "Check the rates"
    design = study.design.sampling(table.population)
    if design == "case-control" and _fits(name, claim, [counts]):
        return "It was taken from the case-control counts, whose share of cases is not a prevalence"
    if design == "two-stage" and _fits(name, claim, [counts]):
        return "It was taken from the verified alone, without correction for partial verification"
    if _fits(name, claim, [replace(counts, fp=counts.fn, fn=counts.fp)]):
        return "It fits if FP and FN are swapped: check which is which"
    if _fits(name, claim, [Cells(tp=counts.tn, fp=counts.fn, fn=counts.fp, tn=counts.tp)]):
        swapped = "PPV and NPV" if name in ("ppv", "npv") else "sensitivity and specificity"
        return f"It fits if {swapped} are swapped: check which is which"
    if _fits(name, claim._replace(value=claim.value + claim.half_unit), [counts]):
        return "It seems to have been cut short, not rounded"
    return "Check the counts and the manuscript"


def _mismatch_of_total(name: str, claim: Written, table: Table) -> str | None:
    """A total may also take in the indeterminate results, or everyone screened."""
    counts = observed(table)
    if counts is None:
        if name == "n" and table.n and claim.value != table.n:
            return f"cases and non-cases add up to {table.n:,}. Check all three"
        return None
    total, (cases, noncases) = getattr(counts, name), table.indeterminate or (0, 0)
    accepted = [
        total,
        total + {"n": cases + noncases, "cases": cases, "noncases": noncases}.get(name, 0),
    ]
    if name == "n" and table.screened:
        accepted.append(sum(table.screened))
    if claim.value in accepted:
        return None
    cause = "Check the counts and the total"
    if name != "n" and claim.value == getattr(replace(counts, fp=counts.fn, fn=counts.fp), name):
        cause = "It fits if FP and FN are swapped: check which is which"
    return f"the counts give {total:,.0f}. {cause}"


def _mismatch(name: str, claim: Written, table: Table, study: Study) -> str | None:
    if name in TOTALS:
        return _mismatch_of_total(name, claim, table)
    name = PERCENT_AGREEMENT.get(name, name)
    sample, measure = sample_of(table, study), OF_ONE_TABLE[name]
    if sample.prevalence == "unknown" and (measure.needs_prevalence or name == "nntest"):
        return f"these data cannot estimate it without a prevalence. {_cause(name, claim, table, study)}"
    if _fits(name, claim, [sample_of(each, study).cells for each in _roundings(table)]):
        return None
    actual = _point(name, sample.cells)
    percent = claim.text.endswith("%") or (measure.kind in ("percent", "risk") and claim.value > 1)
    shown = f"{100 * actual:.4g}%" if percent else f"{actual:.4g}"
    if math.isnan(actual):
        shown = "no value (0/0)"
    return f"the {'counts' if table.counts else 'rates'} give {shown}. {_cause(name, claim, table, study)}"


def _mismatches(study: Study) -> Iterator[Problem]:
    for table in study.tables:
        for name, claim in table.reported.items():
            if mismatch := _mismatch(name, claim, table, study):
                message = (
                    f"{name} of {quoted(table.test)} is reported as {claim.text}, but {mismatch}"
                )
                yield Problem(table.place, message, WarningCode.REPORTED_MISMATCH)
    for variable in study.variables:
        for position, part in enumerate(variable.parts):
            yield from _mismatches(study_of(study, variable, position)) if part.tables else ()


def warnings(study: Study) -> list[Problem]:
    """The warnings from reading the study, then those about its reported values."""
    return [*study.warnings, *_mismatches(study)]

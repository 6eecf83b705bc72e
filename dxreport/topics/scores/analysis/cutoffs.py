"""This module suggests cut-offs for a score, and finds its accuracy at cut-offs other than its own.

A threshold here is the least value that counts as positive. It is on the scale of the stored
values, on which higher is always more suspicious. A rule is a cut-off as the user would write it,
such as ">= 0.22".
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.core.scale import Scale
from dxreport.analysis.core.table import TableResult, Units, Values
from dxreport.analysis.tables.counts import sample_with_other_counts
from dxreport.analysis.tables.cutoffs import TabulatedScore, first_candidate
from dxreport.stats import roc
from dxreport.stats.cells import Cells
from dxreport.stats.demands import AccuracyBounds, bounds_for_targets
from dxreport.stats.estimate import Estimate, Method, NotEstimable
from dxreport.study.model import Score, Study
from dxreport.study.spec.kinds import Cutoff

# If a score has at most this many distinct values, the table of cut-offs can have a row for each.
MOST_VALUES_TABULATED = 15
# A note names at most this many cut-offs that are equally good.
MOST_TIES_NAMED = 20
# A rate that equals its bound must meet it, although rounding may leave it this far short.
ROUNDING_TOLERANCE = 1e-12

MEASURES_AT_EACH_CUTOFF = ("sensitivity", "specificity", "ppv", "npv", "youden", "mrs")

BEYOND_A_LIMIT = NotEstimable(
    "some results are known only to be beyond a limit, and may lie on either side"
)


# The cut-offs that the data suggest


class SuggestedCutoff(NamedTuple):
    """A `SuggestedCutoff` is the cut-off that does best in these data, by one criterion."""

    estimate: Estimate  # in the user's units, with the rule and the remarks as its note
    rule: str
    remarks: str  # on its ties, and on where it was found


def _suggest_first_of(
    tied_positions: np.ndarray, method: Method, tabulated: TabulatedScore, scale: Scale
) -> SuggestedCutoff:
    """Suggest the first of some equally good cut-offs, with a remark that names the others.

    The positions are in `tabulated.whole`.
    """
    thresholds = tabulated.whole.values[tied_positions[:MOST_TIES_NAMED]]
    rule, *tied_rules = [scale.rule(threshold) for threshold in thresholds]

    remarks = []
    if tied_rules:
        ties = f"tied with {', '.join(tied_rules)}"
        if len(tied_positions) > MOST_TIES_NAMED:
            ties += " and others"
        remarks.append(ties)
    if tabulated.is_inherited:
        remarks.append("found in the whole")
    elif len(tabulated.by_population) > 1:
        remarks.append("found in all populations together")

    cutoff = scale.in_user_units(thresholds[0])
    # A value that stands in for a result such as "<0.01" is reported as that limit.
    cutoff = tabulated.score.censored.get(cutoff, cutoff)
    estimate = Estimate(cutoff, method=method, note="; ".join([rule, *remarks]))
    return SuggestedCutoff(estimate, rule, "; ".join(remarks))


def suggest_cutoffs(tabulated: TabulatedScore, scale: Scale) -> dict[str, SuggestedCutoff]:
    """Return the cut-off with the greatest J and the one nearest the corner, by their measures.

    The result is empty unless there are both cases and non-cases.
    """
    if not len(tabulated.best_positions):
        return {}
    whole = tabulated.whole
    corner_positions = roc.nearest_corner(whole, first_candidate(whole))
    best = _suggest_first_of(tabulated.best_positions, Method.YOUDEN_CUTOFF, tabulated, scale)
    corner = _suggest_first_of(corner_positions, Method.CORNER_CUTOFF, tabulated, scale)
    return {"best_cutoff": best, "corner_cutoff": corner}


# The accuracy at another cut-off


def undecided_sides(
    table: TableResult, tabulated: TabulatedScore, threshold: float
) -> tuple[bool, bool]:
    """Tell whether any case, and whether any non-case, could be on either side of this threshold.

    That is so of a result such as ">500" if the threshold is 600.
    """
    distribution = tabulated.by_population[table.population]
    is_undecided = np.isin(distribution.values, tabulated.score.ambiguous_stand_ins(threshold))
    has_undecided_case = bool(distribution.cases[is_undecided].any())
    has_undecided_noncase = bool(distribution.noncases[is_undecided].any())
    return has_undecided_case, has_undecided_noncase


def counts_at(table: TableResult, tabulated: TabulatedScore, threshold: float) -> Cells:
    """Return the 2×2 counts of the table's own people, if scores are positive from `threshold`."""
    distribution = tabulated.by_population[table.population]
    cases, noncases = distribution.sizes
    first_positive = np.searchsorted(distribution.values, threshold)
    tp = float(distribution.cases[first_positive:].sum())
    fp = float(distribution.noncases[first_positive:].sum())
    return Cells(tp=tp, fp=fp, fn=cases - tp, tn=noncases - fp)


def _classify_units(threshold: float, units: Units) -> Units:
    """Return the units that have a determinate result, counted as positive from `threshold` up."""
    determinate = units.determinate
    return determinate.counting_as_positive(determinate.rank >= threshold)


def _accuracy_at(
    study: Study, table: TableResult, tabulated: TabulatedScore, threshold: float
) -> Values:
    """Estimate the table's accuracy at a threshold.

    A measure is not estimable if it depends on a result that could be on either side.
    """
    counts = counts_at(table, tabulated, threshold)
    sample = sample_with_other_counts(table, counts, partial(_classify_units, threshold))
    estimator = Estimator(sample, study.analysis)
    has_undecided_case, has_undecided_noncase = undecided_sides(table, tabulated, threshold)

    values: Values = {}
    for measure in MEASURES_AT_EACH_CUTOFF:
        if measure == "sensitivity":
            is_unknown = has_undecided_case
        elif measure == "specificity":
            is_unknown = has_undecided_noncase
        else:
            is_unknown = has_undecided_case or has_undecided_noncase
        values[measure] = BEYOND_A_LIMIT if is_unknown else estimator.value(measure)
    return values


def _listed_thresholds(score: Score) -> dict[str, float]:
    """Return the threshold of each cut-off that the authors list, by its rule, the lowest first.

    Each takes the operator of the test's own cut-off or, if it has none, that of its direction.
    """
    if score.cutoff:
        operator = score.cutoff.operator
    else:
        operator = "<=" if score.lower_is_positive else ">="

    thresholds = {}
    for value in score.listed_cutoffs:
        rule = f"{operator} {score.notation.show(value)}"
        with_this_cutoff = replace(score, cutoff=Cutoff(operator, value))
        thresholds[rule] = with_this_cutoff.threshold or 0
    return dict(sorted(thresholds.items(), key=lambda item: item[1]))


def _default_thresholds(
    table: TableResult, tabulated: TabulatedScore, scale: Scale
) -> dict[str, float]:
    """Choose thresholds for a score whose authors list none, and return them by their rules.

    They are every value if there are few, or else the quartiles of the cases and of the non-cases.
    The cut-off in use and the one with the greatest J are added. A threshold is left out if some
    result could be on either side of it.
    """
    distribution = tabulated.by_population[table.population]
    value_count = len(distribution.values)
    positions: set[int] = set()
    if value_count <= MOST_VALUES_TABULATED:
        positions.update(range(1, value_count))
    else:
        for counts in (distribution.cases, distribution.noncases):
            positions.update(map(int, roc.quantile_positions(counts, (0.25, 0.5, 0.75))))

    best_threshold = tabulated.whole.values[tabulated.best_positions[0]]
    used_and_best = np.searchsorted(distribution.values, [tabulated.threshold, best_threshold])
    positions.update(map(int, used_and_best))
    positions -= {0, value_count}  # These would make everyone positive, or nobody.

    thresholds = {scale.rule(value): value for value in distribution.values[sorted(positions)]}
    return {
        rule: threshold
        for rule, threshold in thresholds.items()
        if not any(undecided_sides(table, tabulated, threshold))
    }


def accuracy_by_rule(
    study: Study, table: TableResult, tabulated: TabulatedScore, scale: Scale
) -> dict[str, Values]:
    """Return the table's accuracy at each cut-off that the authors list, or else at a few others.

    A subgroup has only the listed cut-offs, so its result may be empty.
    """
    thresholds = _listed_thresholds(tabulated.score)
    if not thresholds and not tabulated.is_inherited:
        thresholds = _default_thresholds(table, tabulated, scale)
    return {
        rule: _accuracy_at(study, table, tabulated, threshold)
        for rule, threshold in thresholds.items()
    }


# The cut-offs that meet a clinical criterion


def _positions_meeting(bounds: AccuracyBounds, distribution: roc.Distribution) -> np.ndarray:
    """Return the position of each value at which, as a cut-off, the estimates meet the bounds."""
    se, fpr = distribution.rates()
    meets = se >= (bounds.sensitivity or 0) - ROUNDING_TOLERANCE
    meets &= 1 - fpr >= (bounds.specificity or 0) - ROUNDING_TOLERANCE
    # The likelihood ratios are multiplied out, because their denominators can be zero.
    if bounds.lr_positive is not None:
        meets &= se >= bounds.lr_positive * fpr - ROUNDING_TOLERANCE
    if bounds.lr_negative is not None:
        meets &= 1 - se <= bounds.lr_negative * (1 - fpr) + ROUNDING_TOLERANCE
        meets &= se + fpr < 2  # If everyone is positive, there is no LR−.
    return np.flatnonzero(meets)


def _describe_range_of_rules(
    positions: np.ndarray, distribution: roc.Distribution, scale: Scale
) -> str:
    """Return words for the cut-offs at these positions, such as ">= 2 to >= 5" or "none"."""
    if not len(positions):
        return "none"
    first = scale.rule(distribution.values[positions[0]])
    if len(positions) == 1:
        return first
    last = scale.rule(distribution.values[positions[-1]])
    has_gaps = positions[-1] - positions[0] >= len(positions)
    return f"{first} to {last}, with gaps" if has_gaps else f"{first} to {last}"


def rules_meeting_criteria(
    study: Study, table: TableResult, distribution: roc.Distribution, scale: Scale
) -> dict[str, str]:
    """Return words for the range of cut-offs that meet each criterion, by the criterion's name.

    A criterion is left out if it is for another test, or needs a prevalence that the table lacks.
    """
    prevalence = float(table.cells.prevalence) if table.cells else None
    ranges = {}
    for name, criterion in study.criteria.given.items():
        bounds = bounds_for_targets(criterion.targets, prevalence)
        if bounds and criterion.test in (None, table.test):
            positions = _positions_meeting(bounds, distribution)
            ranges[name] = _describe_range_of_rules(positions, distribution, scale)
    return ranges

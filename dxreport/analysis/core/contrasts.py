"""This module sets two tables against each other, by differences and ratios of their measures.

Such a difference or ratio is called a contrast. It is always of the first table to the second.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, Values, estimate_in, with_note
from dxreport.stats.cells import Cells, Real, greatest_mrs, ratio
from dxreport.stats.draws import posterior_estimate
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, wald_test
from dxreport.stats.person_sums import PersonBootstrap
from dxreport.stats.proportions import mover_difference, mover_ratio, newcombe
from dxreport.study.spec.schema import Analysis

CONTRASTS = (
    Measure(
        "sensitivity_difference",
        "Difference in sensitivity",
        "Δ sensitivity",
        "points",
        "first minus second",
    ),
    Measure(
        "specificity_difference",
        "Difference in specificity",
        "Δ specificity",
        "points",
        "first minus second",
    ),
    Measure("mrs_difference", "Difference in MRS", "Δ MRS", "points", "first minus second"),
    Measure("mrs_ratio", "Ratio of MRS", "MRS ratio", "ratio", "prevalence factor × Youden factor"),
    Measure(
        "prevalence_factor",
        "Prevalence factor",
        "Prevalence factor",
        "ratio",
        "the ratio of P(1−P)",
    ),
    Measure("youden_factor", "Youden factor", "Youden factor", "ratio", "the ratio of J"),
)

SELECTED = (
    "the share who had one test differed by another's result, so this holds only for those who "
    "had both"
)
FLATTERED = "a cut-off was chosen from these data, which flatters that test in this comparison"
SAME_IN_ALL = NotEstimable("the model gives each test the same accuracy everywhere")
DIFFERENCE_BOUNDS = (-1, 1)


def _prevalence_factor(first: Cells, second: Cells) -> Real:
    """Return the part of the ratio of two MRSs that comes from their prevalences."""
    return ratio(greatest_mrs(first.prevalence), greatest_mrs(second.prevalence))


def _ppv_ratio(first: Cells, second: Cells) -> Real:
    """Return the ratio of two positive predictive values."""
    return ratio(ratio(first.tp, first.positives), ratio(second.tp, second.positives))


def _npv_ratio(first: Cells, second: Cells) -> Real:
    """Return the ratio of two negative predictive values."""
    return ratio(ratio(first.tn, first.negatives), ratio(second.tn, second.negatives))


# Each contrast as a function of the two tables' cells, which may be arrays of draws.
FORMULAS: dict[str, Callable[[Cells, Cells], Real]] = {
    "sensitivity_difference": lambda first, second: first.sensitivity - second.sensitivity,
    "specificity_difference": lambda first, second: first.specificity - second.specificity,
    "accuracy_difference": lambda first, second: first.accuracy - second.accuracy,
    "mrs_difference": lambda first, second: first.mrs - second.mrs,
    "mrs_ratio": lambda first, second: ratio(first.mrs, second.mrs),
    "prevalence_factor": _prevalence_factor,
    "youden_factor": lambda first, second: ratio(first.youden, second.youden),
    "idi": lambda first, second: first.youden - second.youden,
    "ppv_ratio": _ppv_ratio,
    "npv_ratio": _npv_ratio,
}


def _why_no_interval(table: TableResult) -> str:
    """Return the note that says why one of this table's measures has no interval."""
    youden = table.estimate("youden")
    if youden and not youden.interval:
        return youden.note
    return "no interval: the prevalence was given, not estimated"


def _contrast_of_measure(
    first: TableResult,
    second: TableResult,
    measure: str,
    contrast_of: Callable[[Estimate, Estimate], Value],
) -> Value:
    """Apply `contrast_of` to both tables' estimates of a measure, or say why one has none.

    The contrast has an interval only if both the estimates do.
    """
    first_value = first.values[measure]
    second_value = second.values[measure]
    if isinstance(first_value, NotEstimable):
        return first_value
    if isinstance(second_value, NotEstimable):
        return second_value

    contrast = contrast_of(first_value, second_value)
    if isinstance(contrast, NotEstimable) or (first_value.interval and second_value.interval):
        return contrast
    lacking = second if first_value.interval else first
    return Estimate(contrast.value, note=_why_no_interval(lacking))


def _ratio_of_estimates(first: Estimate, second: Estimate) -> Value:
    """Return the ratio of two positive estimates, with limits recovered from their own."""
    if min(first.value, second.value) <= 0:
        return NotEstimable("a ratio needs both results to be better than chance")
    estimate = mover_ratio(first, second)
    note = "" if estimate.interval else "no interval: that of one part of the ratio reaches zero"
    return replace(estimate, note=note)


def _with_outer_limits(by_delta: Estimate, recovered: Estimate) -> Estimate:
    """Return a difference in MRS with the outer of its delta-method and its recovered limits.

    Beside a small cell the delta method understates the variance, down to nothing for an empty row
    or column. Its p-value is dropped if the wider interval contradicts it.
    """
    ends = [*(by_delta.interval or ()), *(recovered.interval or ())]
    limits = Limits(min(ends), max(ends), Method.DELTA_MOVER, is_fragile=True)
    widened = Estimate.of(by_delta.value, limits, DIFFERENCE_BOUNDS)
    if by_delta.excludes(0) and not widened.excludes(0):
        return replace(widened, note="no p-value is given where a small cell makes it unreliable")
    return replace(widened, p_value=by_delta.p_value, approximate=recovered.approximate)


def _mrs_difference(first: TableResult, second: TableResult, settings: Analysis) -> Value:
    """Return the difference in MRS between two independent tables, by the delta method."""
    first_error = first.estimate("mrs_se")
    second_error = second.estimate("mrs_se")

    def subtract(first_mrs: Estimate, second_mrs: Estimate) -> Value:
        difference = first_mrs.value - second_mrs.value
        if not (first_error and second_error):
            return Estimate(difference)
        error = math.hypot(first_error.value, second_error.value)
        by_delta = wald_test(
            difference, error, settings.confidence, Method.DELTA, DIFFERENCE_BOUNDS
        )
        if not any(
            mrs.is_fragile or mrs.method == Method.PEOPLE for mrs in (first_mrs, second_mrs)
        ):
            return by_delta
        if not settings.widen:
            return replace(by_delta, is_fragile=True)
        return _with_outer_limits(by_delta, mover_difference(first_mrs, second_mrs))

    return _contrast_of_measure(first, second, "mrs", subtract)


def _independent_contrasts(
    first: TableResult, second: TableResult, settings: Analysis, with_accuracy: bool
) -> Values:
    """Return each of `CONTRASTS`, and perhaps that in accuracy, taking the tables as independent.

    A difference of two plain proportions has the limits of Newcombe (1998). The other limits are
    recovered from those of the two estimates (Zou and Donner 2008), except for that of MRS.
    """
    values: Values = {}
    proportions = ["sensitivity", "specificity"]
    if with_accuracy:
        proportions.append("accuracy")
    for measure in proportions:
        difference = _contrast_of_measure(first, second, measure, mover_difference)
        are_plain_counts = measure in first.binomials and measure in second.binomials
        if isinstance(difference, Estimate) and are_plain_counts:
            shares = first.binomials[measure], second.binomials[measure]
            difference = newcombe(*shares, settings.confidence)
        values[f"{measure}_difference"] = difference
    values["mrs_difference"] = _mrs_difference(first, second, settings)
    values["mrs_ratio"] = _contrast_of_measure(first, second, "mrs", _ratio_of_estimates)
    values["prevalence_factor"] = _contrast_of_measure(
        first, second, "max_mrs", _ratio_of_estimates
    )
    values["youden_factor"] = _contrast_of_measure(first, second, "youden", _ratio_of_estimates)
    return values


def reestimate_contrasts(values: Values, bootstrap: PersonBootstrap) -> Values:
    """Estimate again, from a bootstrap of whole people, each of the contrasts that has an interval.

    Each draw of `bootstrap` must give the cells of both tables.
    """

    def estimate_again(name: str) -> Value:
        return bootstrap.estimate(lambda tables: FORMULAS[name](*tables))

    redone: Values = {}
    for name in FORMULAS:
        estimate = estimate_in(values, name)
        if estimate and estimate.interval:
            redone[name] = estimate_again(name)
    return redone


def _is_better_than_chance(table: TableResult) -> bool:
    """Tell whether the whole interval of a table's Youden's index is above zero."""
    youden = table.estimate("youden")
    return youden is not None and (youden.lower or 0) > 0


def contrasts_from_latent_model(
    first: TableResult, second: TableResult, names: Sequence[str], confidence: float
) -> Values:
    """Return the named contrasts of two tables of one latent-class model, from its draws."""
    first_draws = first.sample.model_draws
    second_draws = second.sample.model_draws
    if not (first_draws and second_draws):
        reason = first.sample.undefined_reason or second.sample.undefined_reason
        return dict.fromkeys(names, NotEstimable(reason))

    values: Values = {}
    for name in names:
        values[name] = posterior_estimate(FORMULAS[name](first_draws, second_draws), confidence)
    if first.test == second.test:
        for name in ("sensitivity_difference", "specificity_difference", "youden_factor"):
            values[name] = SAME_IN_ALL
    elif "mrs_ratio" in values and not all(map(_is_better_than_chance, (first, second))):
        values["mrs_ratio"] = NotEstimable("one of the tests may be no better than chance")
    return values


def contrast_tables(
    first: TableResult, second: TableResult, settings: Analysis, with_accuracy: bool = False
) -> Values:
    """Return each of `CONTRASTS` for two tables whose joint results are not known.

    The tables are taken as independent, unless both are from one latent-class model or both are of
    clustered units. A person with units in both tables is then drawn for both at once.
    `with_accuracy` adds the difference in overall accuracy.
    """
    if first.sample.model_draws:
        names = [measure.name for measure in CONTRASTS]
        if with_accuracy:
            names.append("accuracy_difference")
        return contrasts_from_latent_model(first, second, names, settings.confidence)
    values = _independent_contrasts(first, second, settings, with_accuracy)
    first_clusters = first.sample.clustered
    second_clusters = second.sample.clustered
    if not (first_clusters and second_clusters):
        return values

    # Each person's sums for the two tables stand side by side, and so do the totals of a draw.
    sums = first_clusters.sums.joined_with(second_clusters.sums)
    first_width = len(first_clusters.sums.prior_units)

    def cells_of_both(totals: Real) -> tuple[Cells, Cells]:
        return first_clusters.cells(totals[:first_width]), second_clusters.cells(
            totals[first_width:]
        )

    bootstrap = PersonBootstrap(
        sums, settings.confidence, settings.seed, settings.widen, cells_of_both
    )
    return values | reestimate_contrasts(values, bootstrap)


def without_intervals(values: Values, note: str) -> Values:
    """Return the same estimates with this note in place of their limits and p-values."""
    stripped = dict(values)
    for name, value in values.items():
        if isinstance(value, Estimate):
            stripped[name] = Estimate(value.value, note=note)
    return stripped


def _mirrored_ratio(ratio: Estimate) -> Estimate | None:
    """Return the inverse of a ratio with its limits, or None if any of them has no inverse."""
    if not all(0 < number < math.inf for number in (ratio.value, *(ratio.interval or ()))):
        return None
    return ratio.transformed(lambda x: 1 / x)


def mirrored(values: Values) -> Values:
    """Return the estimates of a pair of tables, as they are for the pair reversed.

    Differences change sign and ratios are inverted, with their p-values and notes. Any other
    estimate, such as kappa, is the same both ways. A ratio that reaches 0 or infinity is left out.
    """
    reversed_values: Values = {}
    for name, value in values.items():
        if not isinstance(value, Estimate):
            continue
        mirror: Estimate | None = value
        if name.endswith("_difference") or name == "idi":
            mirror = value.transformed(lambda x: 0.0 - x)  # A plain minus would turn 0 into −0.
        elif name.endswith(("_ratio", "_factor")):
            mirror = _mirrored_ratio(value)
        if mirror:
            reversed_values[name] = replace(
                mirror, p_value=value.p_value, note=value.note, via=value.via
            )
    return reversed_values


def note_unfairness(pair: Comparison) -> None:
    """Add a note to each contrast of two tests if something in the design favours one of them."""
    if pair.first.test == pair.second.test:
        return
    for name, value in pair.values.items():
        if isinstance(value, NotEstimable):
            continue
        if pair.is_of_selected_group and pair.first.population == pair.second.population:
            value = with_note(value, SELECTED)
        rests_on_cutoff = name not in ("auc_difference", "prevalence_factor")
        if pair.cutoff_from_data and rests_on_cutoff:
            value = with_note(value, FLATTERED)
        pair.values[name] = value

"""This module declares each measure of one 2×2 table: its names, its formula and its interval.

In the definitions, Se is sensitivity, Sp specificity, P prevalence, Q the share who test positive,
J Youden's index, and D the determinant of the table of probabilities.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from dxreport.stats.cells import Cells, Real, greatest_mrs, post_test_risk, ratio
from dxreport.stats.estimate import Limits, Method, wald_limits
from dxreport.stats.proportions import Share, newcombe
from dxreport.stats.ratios import odds_ratio_limits, risk_ratio_limits
from dxreport.stats.sampling import Sample, mrs_error

# The kind of a measure decides how the report rounds and writes it.
Kind: TypeAlias = Literal[
    "percent", "risk", "points", "index", "ratio", "people", "count", "number", "cutoff", "verdict"
]
# A way to find limits in closed form, from a sample and a confidence level. It gives None where
# the sample's design does not allow it.
IntervalRule: TypeAlias = Callable[[Sample, float], Limits | None]
# Which counts of a sample a measure needs: binomial in the cases and in the non-cases, binomial in
# the positives and in the negatives, or one multinomial sample.
CountsNeeded: TypeAlias = Literal["by_condition", "by_result", "whole"]

ZERO_TO_ONE = (0.0, 1.0)
MINUS_ONE_TO_ONE = (-1.0, 1.0)
POSITIVE = (0.0, math.inf)
UP_TO_ONE = (-math.inf, 1.0)


@dataclass(frozen=True)
class Measure:
    """A `Measure` is one kind of result, with its names and, for one table, how it is estimated.

    A topic's own measures need only the first five fields. A measure of one table has a `formula`,
    or else `transform_of` or `inverse_of` derives it. The limits of a formula come from the first
    of `share`, `projected` and `interval_rule` that the design allows, and otherwise from the
    bootstrap.
    """

    name: str  # as in results.csv
    label: str
    short: str  # for the head of a column
    kind: Kind
    definition: str  # as the manual gives it

    # A function of the cells and of the weight on false negatives, which only the kappas use.
    formula: Callable[[Cells, float], Real] | None = None
    needs_prevalence: bool = False
    bounds: tuple[float, float] = (-math.inf, math.inf)
    # Gives its numerator and denominator, in a design that makes it a binomial proportion.
    share: Callable[[Sample], Share | None] | None = None
    # The name of another measure, and the function of that and a prevalence which gives this one.
    projected: tuple[str, Callable[[float, Real], Real]] | None = None
    interval_rule: IntervalRule | None = None

    # The name of another measure, and the function that transforms it and its limits to this one.
    transform_of: tuple[str, Callable[[float], float]] | None = None
    turns_at: float | None = None  # where that function stops rising and falls, or the reverse
    # The name of another measure, and the constant that is divided by it to give this one.
    inverse_of: tuple[str, float] | None = None

    @property
    def phrase(self) -> str:
        """Return the label as it reads inside a sentence, where only a name keeps its capital."""
        first_word = self.label.split(" ")[0]
        is_a_name = first_word.endswith("'s") or not first_word[1:].islower()
        if is_a_name:
            return self.label
        return self.label[0].lower() + self.label[1:]


def _proportion(
    name: str, label: str, short: str, numerator: str, denominator: str, counts_needed: CountsNeeded
) -> Measure:
    """Declare a proportion, from the names of its cells and margin, as "tp + tn" and "n"."""
    added_cells = numerator.split(" + ")

    def share_of(cells: Cells) -> Share:
        return sum(getattr(cells, cell) for cell in added_cells), getattr(cells, denominator)

    def binomial_share(sample: Sample) -> Share | None:
        counts = getattr(sample, counts_needed)
        return share_of(counts) if counts else None

    top = f"({numerator})" if len(added_cells) > 1 else numerator
    return Measure(
        name,
        label,
        short,
        "percent",
        f"{top}/{denominator}",
        formula=lambda cells, _: ratio(*share_of(cells)),
        needs_prevalence=counts_needed != "by_condition",
        bounds=ZERO_TO_ONE,
        share=binomial_share,
    )


def _risk_ratio(
    name: str,
    label: str,
    short: str,
    definition: str,
    proportions: tuple[tuple[str, str], tuple[str, str]],
    counts_needed: CountsNeeded,
) -> Measure:
    """Declare the ratio of two proportions, each given by the names of its cell and its margin."""

    def shares_of(cells: Cells) -> list[Share]:
        return [(getattr(cells, cell), getattr(cells, margin)) for cell, margin in proportions]

    def formula(cells: Cells, weight: float) -> Real:
        first, second = shares_of(cells)
        return ratio(ratio(*first), ratio(*second))

    def rule(sample: Sample, confidence: float) -> Limits | None:
        counts = getattr(sample, counts_needed)
        if counts is None:
            return None
        first, second = shares_of(counts)
        return risk_ratio_limits(first, second, confidence)

    return Measure(
        name,
        label,
        short,
        "ratio",
        definition,
        formula=formula,
        needs_prevalence=counts_needed == "by_result",
        bounds=POSITIVE,
        interval_rule=rule,
    )


def _newcombe_limits(first: Share, second: Share, confidence: float) -> Limits | None:
    """Return Newcombe's limits for the difference of two proportions, if it has any."""
    interval = newcombe(first, second, confidence).interval
    return Limits(*interval, Method.NEWCOMBE) if interval else None


def _youden_limits(sample: Sample, confidence: float) -> Limits | None:
    """Return the limits of Youden's index, as the true-positive minus the false-positive rate."""
    counts = sample.by_condition
    if counts is None:
        return None
    return _newcombe_limits((counts.tp, counts.cases), (counts.fp, counts.noncases), confidence)


def _risk_difference_limits(sample: Sample, confidence: float) -> Limits | None:
    """Return the limits of the risk after a positive result minus that after a negative."""
    counts = sample.by_result
    if counts is None:
        return None
    after_positive = counts.tp, counts.positives
    after_negative = counts.fn, counts.negatives
    return _newcombe_limits(after_positive, after_negative, confidence)


def _odds_ratio_limits(sample: Sample, confidence: float) -> Limits | None:
    """Return the limits of the odds ratio, which are the same whichever margin was fixed."""
    counts = sample.by_condition or sample.by_result
    return odds_ratio_limits(counts, confidence) if counts else None


def _mrs_limits(sample: Sample, confidence: float) -> Limits | None:
    """Return the delta method's limits of MRS, or None unless the table is of a cohort."""
    if sample.whole is None:
        return None
    return wald_limits(sample.cells.mrs, mrs_error(sample) or 0, confidence, Method.DELTA)


def _kappa(name: str, label: str, short: str, weight: float | None) -> Measure:
    """Declare Kraemer's kappa at this weight on false negatives or, with None, at the study's."""
    definition = "D/[w·P(1−Q) + (1−w)(1−P)Q]"
    if weight is not None:
        definition += f" at w = {weight:g}"

    def formula(cells: Cells, studys_weight: float) -> Real:
        return cells.kappa(studys_weight if weight is None else weight)

    return Measure(
        name,
        label,
        short,
        "index",
        definition,
        formula=formula,
        needs_prevalence=True,
        # Only Cohen's kappa, with equal weights, cannot fall below −1.
        bounds=MINUS_ONE_TO_ONE if weight == 0.5 else UP_TO_ONE,
    )


# The measures that are estimated from the cells, in the order of results.csv.
ONE_TABLE = [
    _proportion("sensitivity", "Sensitivity", "Sensitivity", "tp", "cases", "by_condition"),
    _proportion("specificity", "Specificity", "Specificity", "tn", "noncases", "by_condition"),
    _proportion("fpr", "False-positive rate", "FPR", "fp", "noncases", "by_condition"),
    _proportion("fnr", "False-negative rate", "FNR", "fn", "cases", "by_condition"),
    replace(
        _proportion("ppv", "Positive predictive value", "PPV", "tp", "positives", "by_result"),
        projected=("lr_positive", post_test_risk),
    ),
    replace(
        _proportion("npv", "Negative predictive value", "NPV", "tn", "negatives", "by_result"),
        projected=("lr_negative", lambda lr, prevalence: 1 - post_test_risk(lr, prevalence)),
    ),
    replace(
        _proportion(
            "cnpv", "Risk after a negative result", "1 − NPV", "fn", "negatives", "by_result"
        ),
        projected=("lr_negative", post_test_risk),
    ),
    _proportion("accuracy", "Overall accuracy", "Accuracy", "tp + tn", "n", "whole"),
    _proportion("prevalence", "Prevalence", "Prevalence", "cases", "n", "whole"),
    replace(
        _proportion("positivity", "Test positivity", "Positivity", "positives", "n", "whole"),
        share=lambda sample: sample.first_stage,
    ),
    _risk_ratio(
        "lr_positive",
        "Positive likelihood ratio",
        "LR+",
        "Se/(1−Sp)",
        (("tp", "cases"), ("fp", "noncases")),
        "by_condition",
    ),
    _risk_ratio(
        "lr_negative",
        "Negative likelihood ratio",
        "LR−",
        "(1−Se)/Sp",
        (("fn", "cases"), ("tn", "noncases")),
        "by_condition",
    ),
    _risk_ratio(
        "rr_positive",
        "Risk ratio for the condition",
        "RR+",
        "PPV/(1−NPV)",
        (("tp", "positives"), ("fn", "negatives")),
        "by_result",
    ),
    _risk_ratio(
        "rr_negative",
        "Risk ratio for its absence",
        "RR−",
        "NPV/(1−PPV)",
        (("tn", "negatives"), ("fp", "positives")),
        "by_result",
    ),
    Measure(
        "odds_ratio",
        "Diagnostic odds ratio",
        "Odds ratio",
        "ratio",
        "tp·tn/(fp·fn)",
        formula=lambda cells, _: ratio(cells.tp * cells.tn, cells.fp * cells.fn),
        bounds=POSITIVE,
        interval_rule=_odds_ratio_limits,
    ),
    Measure(
        "youden",
        "Youden's index",
        "J",
        "index",
        "Se + Sp − 1",
        formula=lambda cells, _: cells.youden,
        bounds=MINUS_ONE_TO_ONE,
        interval_rule=_youden_limits,
    ),
    Measure(
        "risk_difference",
        "Risk difference",
        "Risk difference",
        "risk",
        "PPV − (1−NPV)",
        formula=lambda cells, _: ratio(cells.determinant, cells.positives * cells.negatives),
        needs_prevalence=True,
        bounds=MINUS_ONE_TO_ONE,
        interval_rule=_risk_difference_limits,
    ),
    Measure(
        "auc",
        "Area under the ROC curve of the binary test",
        "AUC",
        "index",
        "(1 + J)/2",
        transform_of=("youden", lambda j: (1 + j) / 2),
    ),
    Measure("nnd", "Number needed to diagnose", "NND", "people", "1/J", inverse_of=("youden", 1)),
    Measure(
        "nri",
        "Net reclassification index against no test, the result taken as the risk",
        "NRI",
        "index",
        "2J",
        transform_of=("youden", lambda j: 2 * j),
    ),
    Measure(
        "idi",
        "Integrated discrimination improvement against no test, the result taken as the risk",
        "IDI",
        "index",
        "J; between two tests, the difference of their Js",
        transform_of=("youden", lambda j: j),
    ),
    Measure(
        "mrs",
        "Mean risk stratification",
        "MRS",
        "risk",
        "2J·P(1−P)",
        formula=lambda cells, _: cells.mrs,
        needs_prevalence=True,
        bounds=(-0.5, 0.5),
        projected=("youden", lambda j, prevalence: j * greatest_mrs(prevalence)),
        interval_rule=_mrs_limits,
    ),
    Measure("nntest", "Number needed to test", "NNTest", "people", "2/MRS", inverse_of=("mrs", 2)),
    Measure(
        "max_mrs",
        "Greatest possible MRS",
        "Maximum MRS",
        "risk",
        "2P(1−P)",
        transform_of=("prevalence", greatest_mrs),
        turns_at=0.5,
    ),
    Measure(
        "min_nntest",
        "Least possible NNTest",
        "Minimum NNTest",
        "people",
        "1/(P(1−P))",
        transform_of=("prevalence", lambda p: ratio(2, greatest_mrs(p))),
        turns_at=0.5,
    ),
    Measure(
        "specificity_gain",
        "Gain in specificity over chance",
        "Specificity gain",
        "risk",
        "Sp − (1−Q)",
        formula=lambda cells, _: ratio(cells.determinant, cells.noncases * cells.n),
        needs_prevalence=True,
        bounds=MINUS_ONE_TO_ONE,
    ),
    _kappa("kappa_w", "Weighted kappa at the study's weight", "κ(w)", None),
    _kappa("kappa_0", "Weighted kappa when only false positives matter", "κ(0)", 0),
    _kappa("kappa", "Cohen's kappa", "κ", 0.5),
    _kappa("kappa_1", "Weighted kappa when only false negatives matter", "κ(1)", 1),
    _kappa("par", "Population attributable risk", "PAR", 1),
    Measure(
        "acr",
        "Attributable community risk",
        "ACR",
        "risk",
        "P − (1−NPV)",
        formula=lambda cells, _: ratio(cells.determinant, cells.negatives * cells.n),
        needs_prevalence=True,
        bounds=MINUS_ONE_TO_ONE,
    ),
    Measure(
        "phi",
        "Phi coefficient",
        "φ",
        "index",
        "D/√(P(1−P)Q(1−Q))",
        formula=lambda cells, _: cells.phi,
        needs_prevalence=True,
        bounds=MINUS_ONE_TO_ONE,
    ),
    Measure(
        "yule_y",
        "Yule's Y",
        "Yule's Y",
        "index",
        "(√OR − 1)/(√OR + 1)",
        transform_of=("odds_ratio", lambda odds: 1 - 2 / (np.sqrt(odds) + 1)),
    ),
    Measure(
        "prevalence_threshold",
        "Prevalence threshold",
        "Prevalence threshold",
        "percent",
        "1/(1 + √LR+)",
        transform_of=("lr_positive", lambda lr: 1 / (1 + np.sqrt(lr))),
    ),
    Measure(
        "f1",
        "F1 score",
        "F1",
        "index",
        "2tp/(2tp + fp + fn)",
        formula=lambda cells, _: ratio(2 * cells.tp, cells.cases + cells.positives),
        needs_prevalence=True,
        bounds=ZERO_TO_ONE,
    ),
]

# The other measures that every table has. `tables/counts.py` gives them their values.
COUNTED = [
    Measure("tp", "True positives", "TP", "count", "positive, with the condition"),
    Measure("fp", "False positives", "FP", "count", "positive, without the condition"),
    Measure("fn", "False negatives", "FN", "count", "negative, with the condition"),
    Measure("tn", "True negatives", "TN", "count", "negative, without the condition"),
    Measure("n", "People analysed", "n", "count", "tp + fp + fn + tn"),
    Measure(
        "mrs_se",
        "Standard error of MRS",
        "SE of MRS",
        "risk",
        "by the delta method, or from the bootstrap",
    ),
    Measure("chi_square", "Pearson's chi-square", "χ²", "ratio", "nφ² on the observed counts"),
    Measure(
        "ppa",
        "Positive percent agreement",
        "PPA",
        "percent",
        "positive, among the comparator's positives",
    ),
    Measure(
        "npa",
        "Negative percent agreement",
        "NPA",
        "percent",
        "negative, among the comparator's negatives",
    ),
    Measure(
        "opa",
        "Overall percent agreement",
        "OPA",
        "percent",
        "the share with the same result on both",
    ),
]

OF_ONE_TABLE = {measure.name: measure for measure in [*ONE_TABLE, *COUNTED]}

# Against a comparator, each of these names replaces that of a measure with the same formula.
PERCENT_AGREEMENT = {"ppa": "sensitivity", "npa": "specificity", "opa": "accuracy"}

"""Every measure of one table, declared once: its name, label, formula, interval and what it needs from the design."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dxreport.stats.cells import Cells, Real, greatest_mrs, post_test_risk, ratio
from dxreport.stats.estimate import Limits, Method, wald
from dxreport.stats.proportions import Share, newcombe
from dxreport.stats.ratios import odds_ratio_limits, risk_ratio_limits
from dxreport.stats.sampling import Sample, mrs_error

Kind = Literal[
    "percent", "risk", "points", "index", "ratio", "people", "count", "number", "cutoff", "verdict"
]
Rule = Callable[[Sample, float], Limits | None]
UNIT, SIGNED, POSITIVE, UP_TO_ONE = (0.0, 1.0), (-1.0, 1.0), (0.0, math.inf), (-math.inf, 1.0)


@dataclass(frozen=True)
class Measure:
    """An interval comes from the first of these that the design allows; resampling is the last resort."""

    name: str
    label: str
    short: str
    kind: Kind
    definition: str  # as the manual gives it
    formula: Callable[[Cells, float], Real] | None = None  # of the cells and Kraemer's weight
    needs_prevalence: bool = False
    bounds: tuple[float, float] = (-math.inf, math.inf)
    share: Callable[[Sample], Share | None] | None = None  # where it is a binomial proportion
    projected: tuple[str, Callable[[float, Real], Real]] | None = (
        None  # from a measure, at a given prevalence
    )
    rule: Rule | None = None
    follows: tuple[str, Callable[[float], float]] | None = None  # a transform of another measure
    turns_at: float | None = None
    inverse: tuple[str, float] | None = None  # a constant over another measure

    @property
    def phrase(self) -> str:
        """The label as it reads inside a sentence."""
        first = self.label.split(" ")[0]
        is_a_name = first.endswith("'s") or not first[1:].islower()
        return self.label if is_a_name else self.label[0].lower() + self.label[1:]


def _proportion(name: str, label: str, short: str, top: str, bottom: str, counts: str) -> Measure:
    def parts(cells: Cells) -> Share:
        return sum(getattr(cells, cell) for cell in top.split(" + ")), getattr(cells, bottom)

    return Measure(
        name,
        label,
        short,
        "percent",
        f"({top})/{bottom}" if "+" in top else f"{top}/{bottom}",
        formula=lambda cells, _: ratio(*parts(cells)),
        needs_prevalence=counts != "by_condition",
        bounds=UNIT,
        share=lambda sample: parts(found) if (found := getattr(sample, counts)) else None,
    )


def _risk_ratio(
    name: str, label: str, short: str, definition: str, cells: str, counts: str
) -> Measure:
    def shares(table: Cells) -> tuple[Share, Share]:
        a, b, c, d = (getattr(table, part) for part in cells.split())
        return (a, b), (c, d)

    def rule(sample: Sample, confidence: float) -> Limits | None:
        found = getattr(sample, counts)
        return risk_ratio_limits(*shares(found), confidence) if found else None

    return Measure(
        name,
        label,
        short,
        "ratio",
        definition,
        formula=lambda table, _: ratio(*(ratio(*share) for share in shares(table))),
        needs_prevalence=counts == "by_result",
        bounds=POSITIVE,
        rule=rule,
    )


def _newcombe(first: Share, second: Share, confidence: float) -> Limits | None:
    interval = newcombe(first, second, confidence).interval
    return Limits(*interval, Method.NEWCOMBE) if interval else None


def _youden_limits(sample: Sample, confidence: float) -> Limits | None:
    c = sample.by_condition
    return _newcombe((c.tp, c.cases), (c.fp, c.noncases), confidence) if c else None


def _risk_difference_limits(sample: Sample, confidence: float) -> Limits | None:
    c = sample.by_result
    return _newcombe((c.tp, c.positives), (c.fn, c.negatives), confidence) if c else None


def _odds_ratio_limits(sample: Sample, confidence: float) -> Limits | None:
    counts = sample.by_condition or sample.by_result
    return odds_ratio_limits(counts, confidence) if counts else None


def _mrs_limits(sample: Sample, confidence: float) -> Limits | None:
    return (
        wald(sample.cells.mrs, mrs_error(sample) or 0, confidence, Method.DELTA)
        if sample.whole
        else None
    )


def _kappa(name: str, label: str, short: str, weight: float | None) -> Measure:
    return Measure(
        name,
        label,
        short,
        "index",
        "D/[w·P(1−Q) + (1−w)(1−P)Q]" + ("" if weight is None else f" at w = {weight:g}"),
        formula=lambda cells, own: cells.kappa(own if weight is None else weight),
        needs_prevalence=True,
        bounds=SIGNED if weight == 0.5 else UP_TO_ONE,
    )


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
        "tp cases fp noncases",
        "by_condition",
    ),
    _risk_ratio(
        "lr_negative",
        "Negative likelihood ratio",
        "LR−",
        "(1−Se)/Sp",
        "fn cases tn noncases",
        "by_condition",
    ),
    _risk_ratio(
        "rr_positive",
        "Risk ratio for the condition",
        "RR+",
        "PPV/(1−NPV)",
        "tp positives fn negatives",
        "by_result",
    ),
    _risk_ratio(
        "rr_negative",
        "Risk ratio for its absence",
        "RR−",
        "NPV/(1−PPV)",
        "tn negatives fp positives",
        "by_result",
    ),
    Measure(
        "odds_ratio",
        "Diagnostic odds ratio",
        "Odds ratio",
        "ratio",
        "tp·tn/(fp·fn)",
        lambda c, _: ratio(c.tp * c.tn, c.fp * c.fn),
        bounds=POSITIVE,
        rule=_odds_ratio_limits,
    ),
    Measure(
        "youden",
        "Youden's index",
        "J",
        "index",
        "Se + Sp − 1",
        lambda c, _: c.youden,
        bounds=SIGNED,
        rule=_youden_limits,
    ),
    Measure(
        "risk_difference",
        "Risk difference",
        "Risk difference",
        "risk",
        "PPV − (1−NPV)",
        lambda c, _: ratio(c.cross, c.positives * c.negatives),
        True,
        SIGNED,
        rule=_risk_difference_limits,
    ),
    Measure(
        "auc",
        "Area under the ROC curve of the binary test",
        "AUC",
        "index",
        "(1 + J)/2",
        follows=("youden", lambda j: (1 + j) / 2),
    ),
    Measure("nnd", "Number needed to diagnose", "NND", "people", "1/J", inverse=("youden", 1)),
    Measure(
        "nri",
        "Net reclassification index against no test, the result taken as the risk",
        "NRI",
        "index",
        "2J",
        follows=("youden", lambda j: 2 * j),
    ),
    Measure(
        "idi",
        "Integrated discrimination improvement against no test, the result taken as the risk",
        "IDI",
        "index",
        "J; between two tests, the difference of their Js",
        follows=("youden", lambda j: j),
    ),
    Measure(
        "mrs",
        "Mean risk stratification",
        "MRS",
        "risk",
        "2J·P(1−P)",
        lambda c, _: c.mrs,
        True,
        (-0.5, 0.5),
        projected=("youden", lambda j, prevalence: j * greatest_mrs(prevalence)),
        rule=_mrs_limits,
    ),
    Measure("nntest", "Number needed to test", "NNTest", "people", "2/MRS", inverse=("mrs", 2)),
    Measure(
        "max_mrs",
        "Greatest possible MRS",
        "Maximum MRS",
        "risk",
        "2P(1−P)",
        follows=("prevalence", greatest_mrs),
        turns_at=0.5,
    ),
    Measure(
        "min_nntest",
        "Least possible NNTest",
        "Minimum NNTest",
        "people",
        "1/(P(1−P))",
        follows=("prevalence", lambda p: ratio(2, greatest_mrs(p))),
        turns_at=0.5,
    ),
    Measure(
        "specificity_gain",
        "Gain in specificity over chance",
        "Specificity gain",
        "risk",
        "Sp − (1−Q)",
        lambda c, _: ratio(c.cross, c.noncases * c.n),
        True,
        SIGNED,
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
        lambda c, _: ratio(c.cross, c.negatives * c.n),
        True,
        SIGNED,
    ),
    Measure(
        "phi",
        "Phi coefficient",
        "φ",
        "index",
        "D/√(P(1−P)Q(1−Q))",
        lambda c, _: c.phi,
        True,
        SIGNED,
    ),
    Measure(
        "yule_y",
        "Yule's Y",
        "Yule's Y",
        "index",
        "(√OR − 1)/(√OR + 1)",
        follows=("odds_ratio", lambda odds: 1 - 2 / (np.sqrt(odds) + 1)),
    ),
    Measure(
        "prevalence_threshold",
        "Prevalence threshold",
        "Prevalence threshold",
        "percent",
        "1/(1 + √LR+)",
        follows=("lr_positive", lambda lr: 1 / (1 + np.sqrt(lr))),
    ),
    Measure(
        "f1",
        "F1 score",
        "F1",
        "index",
        "2tp/(2tp + fp + fn)",
        lambda c, _: ratio(2 * c.tp, c.cases + c.positives),
        True,
        UNIT,
    ),
]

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
PERCENT_AGREEMENT = {"ppa": "sensitivity", "npa": "specificity", "opa": "accuracy"}

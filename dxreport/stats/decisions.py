"""What a clinical target demands of a test, and prevalence corrected for an imperfect test."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dxreport.stats.cells import Cells, Real, ratio
from dxreport.stats.estimate import Limits, Method, normal_quantile, wald
from dxreport.stats.proportions import Share

Point = tuple[float, float]  # 1 − specificity and sensitivity


class Demand(NamedTuple):
    """A region of ROC space. None leaves that side open."""

    lr_positive: float | None = None
    lr_negative: float | None = None
    sensitivity: float | None = None
    specificity: float | None = None


def ratio_for_risk(risk: float, prevalence: float) -> float:
    """The likelihood ratio that takes the prevalence to this risk."""
    return risk / (1 - risk) * (1 - prevalence) / prevalence


def demanded(targets: Mapping[str, float], prevalence: float | None) -> Demand | None:
    """The region of ROC space that meets these targets, or None if that takes a prevalence and there is none."""
    positive, negative = [targets.get("lr_positive")], [targets.get("lr_negative")]
    if "ppv" in targets or "npv" in targets:
        if prevalence is None or not 0 < prevalence < 1:
            return None
        positive.append(ratio_for_risk(targets["ppv"], prevalence) if "ppv" in targets else None)
        negative.append(ratio_for_risk(1 - targets["npv"], prevalence) if "npv" in targets else None)
    least, most = max(filter(None, positive), default=None), min(filter(None, negative), default=None)
    return Demand(least, most, targets.get("sensitivity"), targets.get("specificity"))


def crossing(lr_positive: float, lr_negative: float) -> tuple[float, float] | None:
    """Sensitivity and specificity where the two lines meet, if they do so above the diagonal."""
    if not lr_negative < 1 < lr_positive:
        return None
    specificity = (lr_positive - 1) / (lr_positive - lr_negative)
    return lr_positive * (1 - specificity), specificity


def zone(demand: Demand) -> list[Point]:
    """The corners of the part of ROC space that meets the demand."""
    corners: list[Point] = [(0, 0), (1, 0), (1, 1), (0, 1)]
    if demand.lr_positive is not None:
        corners = _keep_side(corners, -demand.lr_positive, 1, 0)
    if demand.lr_negative is not None:
        corners = _keep_side(corners, -demand.lr_negative, 1, demand.lr_negative - 1)
    if demand.sensitivity is not None:
        corners = _keep_side(corners, 0, 1, -demand.sensitivity)
    if demand.specificity is not None:
        corners = _keep_side(corners, -1, 0, 1 - demand.specificity)
    return corners


def _keep_side(corners: Sequence[Point], a: float, b: float, c: float) -> list[Point]:
    """The part of a convex polygon where ax + by + c ≥ 0."""
    kept: list[Point] = []
    for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], *corners[:1]], strict=True):
        here, there = a * x0 + b * y0 + c, a * x1 + b * y1 + c
        if here >= 0:
            kept.append((x0, y0))
        if here * there < 0:
            along = here / (here - there)
            kept.append((x0 + along * (x1 - x0), y0 + along * (y1 - y0)))
    return kept


def rogan_gladen(positivity: float, sensitivity: float, specificity: float) -> float:
    return (positivity + specificity - 1) / (sensitivity + specificity - 1)


def lang_reiczigel(survey: Share, cases: Share, noncases: Share, confidence: float) -> Limits:
    """Limits for the true prevalence that allow for the uncertainty in Se and Sp (Lang and Reiczigel 2014)."""
    z_squared = normal_quantile(confidence) ** 2

    def adjusted(share: Share, added: float) -> tuple[float, float]:
        rate = (share[0] + added / 2) / (share[1] + added)
        return rate, rate * (1 - rate) / (share[1] + added)

    positivity, survey_variance = adjusted(survey, z_squared)
    (sensitivity, case_variance), (specificity, noncase_variance) = adjusted(cases, 2), adjusted(noncases, 2)
    youden = sensitivity + specificity - 1
    if youden <= 0:
        return Limits(0, 1, Method.LANG_REICZIGEL)
    prevalence = rogan_gladen(positivity, sensitivity, specificity)
    variance = survey_variance + prevalence**2 * case_variance + (1 - prevalence) ** 2 * noncase_variance
    centre = prevalence + 2 * z_squared * (prevalence * case_variance - (1 - prevalence) * noncase_variance)
    return wald(centre, math.sqrt(variance) / youden, confidence, Method.LANG_REICZIGEL)


def net_benefit(cells: Cells, threshold: Real) -> Real:
    """True positives less false ones, which are weighted by the threshold's odds (Vickers and Elkin 2006)."""
    return ratio(cells.tp - cells.fp * threshold / (1 - threshold), cells.n)


def net_benefit_of_all(prevalence: Real, threshold: Real) -> Real:
    return prevalence - (1 - prevalence) * threshold / (1 - threshold)


def interventions_avoided(cells: Cells, threshold: Real) -> Real:
    """The gain in net benefit over treating all, over the odds."""
    return ratio(cells.tn - cells.fn * (1 - threshold) / threshold, cells.n)


def freed_of_reference_errors(apparent: Cells, sensitivity: float, specificity: float) -> Cells:
    """The table against the truth, if the reference errs independently (Gart and Buck 1966). A cell may be negative."""

    def split(positive: Real, negative: Real) -> tuple[Real, Real]:
        ill = (positive * specificity - negative * (1 - specificity)) / (sensitivity + specificity - 1)
        return ill, positive + negative - ill

    (tp, fp), (fn, tn) = split(apparent.tp, apparent.fp), split(apparent.fn, apparent.tn)
    return Cells(tp=tp, fp=fp, fn=fn, tn=tn)

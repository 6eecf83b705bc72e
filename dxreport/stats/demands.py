"""What a clinical target demands of a test: a zone of ROC space (Thomas et al. 2017)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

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
        negative.append(
            ratio_for_risk(1 - targets["npv"], prevalence) if "npv" in targets else None
        )
    least, most = (
        max(filter(None, positive), default=None),
        min(filter(None, negative), default=None),
    )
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

"""This module finds the region of ROC space that meets a clinical target (Thomas et al. 2017)."""

from collections.abc import Mapping
from typing import NamedTuple

from dxreport.stats.polygons import Point, clip_to_half_plane


class AccuracyBounds(NamedTuple):
    """This record holds the bounds on accuracy that a test must meet. None sets no bound."""

    lr_positive: float | None = None  # at least
    lr_negative: float | None = None  # at most
    sensitivity: float | None = None  # at least
    specificity: float | None = None  # at least


def likelihood_ratio_for_risk(risk: float, prevalence: float) -> float:
    """Return the likelihood ratio that takes the prevalence to this risk: their ratio of odds."""
    return risk / (1 - risk) * (1 - prevalence) / prevalence


def bounds_for_targets(
    targets: Mapping[str, float], prevalence: float | None
) -> AccuracyBounds | None:
    """Return the bounds on accuracy that meet all these targets, which are keyed by measure name.

    A target for a predictive value becomes a bound on a likelihood ratio. That takes a prevalence
    strictly between 0 and 1, and without one the result is None.
    """
    positive_bounds = [targets.get("lr_positive")]
    negative_bounds = [targets.get("lr_negative")]
    if "ppv" in targets or "npv" in targets:
        if prevalence is None or not 0 < prevalence < 1:
            return None
        if "ppv" in targets:
            positive_bounds.append(likelihood_ratio_for_risk(targets["ppv"], prevalence))
        if "npv" in targets:
            negative_bounds.append(likelihood_ratio_for_risk(1 - targets["npv"], prevalence))
    # Of two bounds on one ratio, the stricter counts.
    return AccuracyBounds(
        lr_positive=max((bound for bound in positive_bounds if bound), default=None),
        lr_negative=min((bound for bound in negative_bounds if bound), default=None),
        sensitivity=targets.get("sensitivity"),
        specificity=targets.get("specificity"),
    )


def crossing(lr_positive: float, lr_negative: float) -> tuple[float, float] | None:
    """Return the Se and Sp of the test that has exactly these two likelihood ratios.

    Their lines cross in ROC space at Sp = (LR+ − 1)/(LR+ − LR−) and Se = LR+·(1 − Sp). Return None
    if they do not cross above the diagonal.
    """
    if not lr_negative < 1 < lr_positive:
        return None
    specificity = (lr_positive - 1) / (lr_positive - lr_negative)
    sensitivity = lr_positive * (1 - specificity)
    return sensitivity, specificity


def zone(demand: AccuracyBounds) -> list[Point]:
    """Return the corners, in order, of the polygon in ROC space that meets all the bounds."""
    corners: list[Point] = [(0, 0), (1, 0), (1, 1), (0, 1)]
    if demand.lr_positive is not None:  # y ≥ LR+·x
        corners = clip_to_half_plane(corners, -demand.lr_positive, 1, 0)
    if demand.lr_negative is not None:  # 1 − y ≤ LR−·(1 − x)
        corners = clip_to_half_plane(corners, -demand.lr_negative, 1, demand.lr_negative - 1)
    if demand.sensitivity is not None:  # y ≥ Se
        corners = clip_to_half_plane(corners, 0, 1, -demand.sensitivity)
    if demand.specificity is not None:  # x ≤ 1 − Sp
        corners = clip_to_half_plane(corners, -1, 0, 1 - demand.specificity)
    return corners

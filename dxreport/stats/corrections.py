"""Prevalence corrected for an imperfect test, and accuracy for an imperfect reference."""

import math

from dxreport.stats.cells import Cells, Real
from dxreport.stats.estimate import Limits, Method, normal_quantile, wald
from dxreport.stats.proportions import Share


def rogan_gladen(positivity: float, sensitivity: float, specificity: float) -> float:
    return (positivity + specificity - 1) / (sensitivity + specificity - 1)


def lang_reiczigel(survey: Share, cases: Share, noncases: Share, confidence: float) -> Limits:
    """Limits for the true prevalence that allow for the uncertainty in Se and Sp (Lang and Reiczigel 2014)."""
    z_squared = normal_quantile(confidence) ** 2

    def adjusted(share: Share, added: float) -> tuple[float, float]:
        rate = (share[0] + added / 2) / (share[1] + added)
        return rate, rate * (1 - rate) / (share[1] + added)

    positivity, survey_variance = adjusted(survey, z_squared)
    (sensitivity, case_variance), (specificity, noncase_variance) = (
        adjusted(cases, 2),
        adjusted(noncases, 2),
    )
    youden = sensitivity + specificity - 1
    if youden <= 0:
        return Limits(0, 1, Method.LANG_REICZIGEL)
    prevalence = rogan_gladen(positivity, sensitivity, specificity)
    variance = (
        survey_variance + prevalence**2 * case_variance + (1 - prevalence) ** 2 * noncase_variance
    )
    centre = prevalence + 2 * z_squared * (
        prevalence * case_variance - (1 - prevalence) * noncase_variance
    )
    return wald(centre, math.sqrt(variance) / youden, confidence, Method.LANG_REICZIGEL)


def freed_of_reference_errors(apparent: Cells, sensitivity: float, specificity: float) -> Cells:
    """The table against the truth, if the reference errs independently (Gart and Buck 1966). A cell may be negative."""

    def split(positive: Real, negative: Real) -> tuple[Real, Real]:
        ill = (positive * specificity - negative * (1 - specificity)) / (
            sensitivity + specificity - 1
        )
        return ill, positive + negative - ill

    (tp, fp), (fn, tn) = split(apparent.tp, apparent.fp), split(apparent.fn, apparent.tn)
    return Cells(tp=tp, fp=fp, fn=fn, tn=tn)

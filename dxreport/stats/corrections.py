"""This module corrects a prevalence for an imperfect test, and accuracy for an imperfect reference.

Both corrections take the sensitivity and specificity of whatever made the errors as given.
"""

import math

from dxreport.stats.cells import Cells, Real
from dxreport.stats.estimate import Limits, Method, normal_quantile, wald_limits
from dxreport.stats.proportions import Share


def rogan_gladen(positivity: float, sensitivity: float, specificity: float) -> float:
    """Return Rogan and Gladen's estimate of the true prevalence, from the share positive, Q.

    It is (Q + Sp − 1)/(Se + Sp − 1), and may fall outside 0 to 1.
    """
    return (positivity + specificity - 1) / (sensitivity + specificity - 1)


def _adjusted_rate(share: Share, added_trials: float) -> tuple[float, float]:
    """Return a proportion and its variance, after adding trials of which half are successes."""
    successes, trials = share
    rate = (successes + added_trials / 2) / (trials + added_trials)
    return rate, rate * (1 - rate) / (trials + added_trials)


def lang_reiczigel(survey: Share, cases: Share, noncases: Share, confidence: float) -> Limits:
    """Return limits for the true prevalence that allow for the uncertainty in Se and Sp.

    `survey` counts the positives in the survey, and `cases` and `noncases` the correct results in
    the study of accuracy. Following Lang and Reiczigel (2014), z² trials are added to the first
    and 2 to each of the others. With P and J from the adjusted rates, and v their variances:

        centre          P + 2z²·(P·v_Se − (1 − P)·v_Sp)
        standard error  √(v_survey + P²·v_Se + (1 − P)²·v_Sp) / J

    The limits are not clipped. They are 0 and 1 if the adjusted test is no better than chance.
    """
    z_squared = normal_quantile(confidence) ** 2
    positivity, survey_variance = _adjusted_rate(survey, z_squared)
    sensitivity, se_variance = _adjusted_rate(cases, 2)
    specificity, sp_variance = _adjusted_rate(noncases, 2)
    youden = sensitivity + specificity - 1
    if youden <= 0:
        return Limits(0, 1, Method.LANG_REICZIGEL)
    prevalence = rogan_gladen(positivity, sensitivity, specificity)
    variance = survey_variance + prevalence**2 * se_variance + (1 - prevalence) ** 2 * sp_variance
    shift = 2 * z_squared * (prevalence * se_variance - (1 - prevalence) * sp_variance)
    return wald_limits(
        prevalence + shift, math.sqrt(variance) / youden, confidence, Method.LANG_REICZIGEL
    )


def correct_for_reference_errors(apparent: Cells, sensitivity: float, specificity: float) -> Cells:
    """Return a test's table against the truth, from its table against an imperfect reference.

    `sensitivity` and `specificity` are those of the reference standard, which must err
    independently of the test (Gart and Buck 1966). Among people with one result of the test, of
    whom the reference calls a positive and b negative, the true cases are (a·Sp − b·(1 − Sp))/J.
    A corrected cell may be negative.
    """
    youden = sensitivity + specificity - 1

    def true_cases_and_noncases(positive: Real, negative: Real) -> tuple[Real, Real]:
        """Correct the numbers whom the reference standard calls positive and negative."""
        cases = (positive * specificity - negative * (1 - specificity)) / youden
        return cases, positive + negative - cases

    tp, fp = true_cases_and_noncases(apparent.tp, apparent.fp)
    fn, tn = true_cases_and_noncases(apparent.fn, apparent.tn)
    return Cells(tp=tp, fp=fp, fn=fn, tn=tn)

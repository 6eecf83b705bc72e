"""True prevalence from a survey with an imperfect test."""

from dataclasses import replace

from dxreport.analysis.results import SurveyResult, TableResult
from dxreport.stats.decisions import lang_reiczigel, rogan_gladen
from dxreport.stats.estimate import Estimate, Limits, NotEstimable, Value
from dxreport.stats.proportions import Share, proportion
from dxreport.study.model import Study
from dxreport.study.spec.schema import Survey

CLIPPED = "clipped to the range 0 to 1"


def _shares(table: TableResult) -> tuple[Share, Share] | None:
    """Sensitivity and specificity as binomial proportions, where that is what they are."""
    if {"sensitivity", "specificity"} <= set(table.fractions):
        return table.fractions["sensitivity"], table.fractions["specificity"]
    cells = table.implied
    return ((cells.tp, cells.cases), (cells.tn, cells.noncases)) if cells else None


def _interval(table: TableResult, positivity: float, tested: int | None, confidence: float) -> Limits | str:
    """The limits, or why there are none."""
    youden, shares = table.estimate("youden"), _shares(table)
    if youden and not youden.interval:
        return youden.note
    if not tested:
        return "no interval: the survey's positivity was given without the number tested"
    if shares is None:
        return "no interval: its method needs a sensitivity and specificity that are plain proportions"
    limits = lang_reiczigel((positivity * tested, tested), *shares, confidence)
    if limits.upper <= 0 or limits.lower >= 1:
        return "no interval: both limits are out of range, so the survey does not fit the test's accuracy"
    return limits


def _true_prevalence(table: TableResult, positivity: float, tested: int | None, confidence: float) -> Value:
    se, sp, youden = (table.estimate(name) for name in ("sensitivity", "specificity", "youden"))
    if not (se and sp and youden):
        return table.values["youden"]
    if youden.value <= 0:
        return NotEstimable("the test is no better than chance, so its positivity says nothing of prevalence")
    raw = rogan_gladen(positivity, se.value, sp.value)
    notes = [] if -1e-12 <= raw <= 1 + 1e-12 else [CLIPPED]
    limits = _interval(table, positivity, tested, confidence)
    if isinstance(limits, str):
        return Estimate(min(max(raw, 0), 1), note="; ".join([*notes, limits]))
    return replace(Estimate.of(raw, limits, (0, 1)), note="; ".join(notes), approximate=table.implied is not None)


def analyse_survey(study: Study, survey: Survey, table: TableResult) -> SurveyResult:
    settings, tested = study.analysis, survey.tested
    rate = survey.positive / tested if survey.positive is not None and tested else survey.positivity or 0.0
    positivity = (
        proportion((rate * tested, tested), settings.confidence, settings.interval) if tested else Estimate(rate)
    )
    corrected = _true_prevalence(table, rate, tested, settings.confidence)
    return SurveyResult(survey.name, table, tested, {"positivity": positivity, "true_prevalence": corrected})

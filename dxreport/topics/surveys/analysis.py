"""True prevalence from a survey with an imperfect test (Rogan and Gladen 1978)."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from dxreport.analysis.core.estimator import shares_by_person
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.stats.clusters import effective_share
from dxreport.stats.corrections import lang_reiczigel, rogan_gladen
from dxreport.stats.estimate import Estimate, Limits, NotEstimable, Value
from dxreport.stats.proportions import Share, proportion
from dxreport.study.spec.schema import Analysis, Survey


class Corrected(NamedTuple):
    survey: Survey
    table: TableResult  # whose sensitivity and specificity apply
    values: Values  # positivity and true_prevalence
    clipped: bool


def _shares(table: TableResult, confidence: float) -> tuple[Share, Share] | None:
    """Sensitivity and specificity as binomial proportions, where they are. Clusters give their effective sizes."""
    if {"sensitivity", "specificity"} <= set(table.binomials):
        return table.binomials["sensitivity"], table.binomials["specificity"]
    cases, noncases = (
        shares_by_person(table.sample, name) for name in ("sensitivity", "specificity")
    )
    if cases and noncases:
        return effective_share(*cases, confidence), effective_share(*noncases, confidence)
    cells = table.implied_counts
    return ((cells.tp, cells.cases), (cells.tn, cells.noncases)) if cells else None


def _interval(
    table: TableResult, positivity: float, tested: int | None, confidence: float
) -> Limits | str:
    """The limits, or why there are none."""
    youden, shares = table.estimate("youden"), _shares(table, confidence)
    if youden and not youden.interval:
        return youden.note
    if not tested:
        return "no interval: the survey's positivity was given without the number tested"
    if shares is None:
        return (
            "no interval: its method needs a sensitivity and specificity that are plain proportions"
        )
    limits = lang_reiczigel((positivity * tested, tested), *shares, confidence)
    if limits.upper <= 0 or limits.lower >= 1:
        return "no interval: both limits are out of range, so the survey does not fit the test's accuracy"
    return limits


def _true_prevalence(
    table: TableResult, positivity: float, tested: int | None, confidence: float
) -> tuple[Value, bool]:
    """Also says whether it fell outside 0 to 1."""
    se, sp, youden = (table.estimate(name) for name in ("sensitivity", "specificity", "youden"))
    if not (se and sp and youden):
        return table.values["youden"], False
    if youden.value <= 0:
        return NotEstimable(
            "the test is no better than chance, so its positivity says nothing of prevalence"
        ), False
    raw = rogan_gladen(positivity, se.value, sp.value)
    clipped = not -1e-12 <= raw <= 1 + 1e-12
    notes = ["clipped to the range 0 to 1"] if clipped else []
    limits = _interval(table, positivity, tested, confidence)
    if isinstance(limits, str):
        return Estimate(min(max(raw, 0), 1), note="; ".join([*notes, limits])), clipped
    estimate = Estimate.of(raw, limits, (0, 1))
    return replace(
        estimate, note="; ".join(notes), approximate=table.implied_counts is not None
    ), clipped


def _corrected(survey: Survey, table: TableResult, settings: Analysis) -> Corrected:
    tested = survey.tested
    rate = (
        survey.positive / tested
        if survey.positive is not None and tested
        else survey.positivity or 0.0
    )
    positivity = Estimate(rate)
    if tested:
        positivity = proportion((rate * tested, tested), settings.confidence, settings.interval)
        positivity = (
            positivity if survey.positive is not None else replace(positivity, fraction=None)
        )
    prevalence, clipped = _true_prevalence(table, rate, tested, settings.confidence)
    return Corrected(
        survey, table, {"positivity": positivity, "true_prevalence": prevalence}, clipped
    )


@dataclass
class Surveys(TopicAnalysis):
    measures = (
        Measure(
            "true_prevalence", "True prevalence", "True prevalence", "percent", "(Q + Sp − 1)/J"
        ),
    )

    surveys: list[Corrected] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls()
        for survey in results.study.surveys:
            part = results.parts.get(survey.population or "")
            for table in (part or results).by_test.get(survey.test, []):
                if survey.population in (None, table.population):
                    found.surveys.append(_corrected(survey, table, results.study.analysis))
        return found

    def other_rows(self) -> Iterator[Rows]:
        for each in self.surveys:
            yield (
                key_of(each.table, each.survey.name),
                {"true_prevalence": each.values["true_prevalence"]},
            )


ANALYSES = (Surveys,)

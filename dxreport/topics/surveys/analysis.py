"""This module finds the true prevalence behind a survey that was made with an imperfect test.

The estimate is that of Rogan and Gladen (1978), and its interval that of Lang and Reiczigel (2014).
A survey's positivity is the share of its people who tested positive.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from dxreport.analysis.core.estimator import shares_by_person
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values, with_note
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.stats.clusters import effective_share
from dxreport.stats.corrections import lang_reiczigel, rogan_gladen
from dxreport.stats.estimate import Estimate, Limits, NotEstimable, Value
from dxreport.stats.proportions import Share, proportion
from dxreport.study.spec.schema import Analysis, Survey

ROUNDING_ERROR = 1e-12  # A prevalence no further than this outside 0 to 1 is not out of range.

NO_BETTER_THAN_CHANCE = NotEstimable(
    "the test is no better than chance, so its positivity says nothing of prevalence"
)


class CorrectedSurvey(NamedTuple):
    """A `CorrectedSurvey` holds a survey's prevalence, corrected by the accuracy in one table."""

    survey: Survey
    table: TableResult  # whose sensitivity and specificity apply
    values: Values  # "positivity" and "true_prevalence"
    is_clipped: bool  # whether the corrected prevalence fell outside 0 to 1


def _accuracy_as_shares(table: TableResult, confidence: float) -> tuple[Share, Share] | None:
    """Return the n and N of sensitivity and of specificity, or None if they are not proportions.

    Clustered units give their effective sizes, and published rates the counts that they imply.
    """
    binomials = table.binomials
    if "sensitivity" in binomials and "specificity" in binomials:
        return binomials["sensitivity"], binomials["specificity"]

    cases = shares_by_person(table.sample, "sensitivity")
    noncases = shares_by_person(table.sample, "specificity")
    if cases and noncases:
        return effective_share(*cases, confidence), effective_share(*noncases, confidence)

    if implied := table.implied_counts:
        return (implied.tp, implied.cases), (implied.tn, implied.noncases)
    return None


def _limits_or_reason(
    table: TableResult, positivity: float, tested: int | None, confidence: float
) -> Limits | str:
    """Return the limits of the true prevalence, or a note that says why there are none."""
    youden = table.estimate("youden")
    shares = _accuracy_as_shares(table, confidence)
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
        return (
            "no interval: both limits are out of range, so the survey does not fit the test's "
            "accuracy"
        )
    return limits


def _true_prevalence(
    table: TableResult, positivity: float, tested: int | None, confidence: float
) -> tuple[Value, bool]:
    """Return the corrected prevalence, and whether it had to be clipped to the range 0 to 1."""
    sensitivity = table.estimate("sensitivity")
    specificity = table.estimate("specificity")
    youden = table.estimate("youden")
    if not (sensitivity and specificity and youden):
        # Youden's index needs both of the others, so it holds the reason that either is missing.
        return table.values["youden"], False
    if youden.value <= 0:
        return NO_BETTER_THAN_CHANCE, False

    prevalence = rogan_gladen(positivity, sensitivity.value, specificity.value)
    is_clipped = not -ROUNDING_ERROR <= prevalence <= 1 + ROUNDING_ERROR
    note = "clipped to the range 0 to 1" if is_clipped else ""
    limits = _limits_or_reason(table, positivity, tested, confidence)
    if isinstance(limits, str):
        estimate = Estimate(min(max(prevalence, 0), 1), note=note)
        return with_note(estimate, limits), is_clipped

    estimate = Estimate.of(prevalence, limits, bounds=(0, 1))
    is_from_rates = table.implied_counts is not None
    return replace(estimate, note=note, approximate=is_from_rates), is_clipped


def _share_positive(survey: Survey) -> float:
    """Return a survey's positivity, from its counts if it gives them and otherwise as stated."""
    if survey.positive is not None and survey.tested:
        return survey.positive / survey.tested
    return survey.positivity or 0.0


def _positivity_estimate(survey: Survey, settings: Analysis) -> Estimate:
    """Return a survey's positivity, with an interval if the number tested is known."""
    share = _share_positive(survey)
    tested = survey.tested
    if not tested:
        return Estimate(share)
    estimate = proportion((share * tested, tested), settings.confidence, settings.interval)
    if survey.positive is None:  # The number positive was not given, so no n/N may be printed.
        return replace(estimate, fraction=None)
    return estimate


def _correct_survey(survey: Survey, table: TableResult, settings: Analysis) -> CorrectedSurvey:
    """Return a survey's positivity, and its prevalence corrected by the accuracy in this table."""
    positivity = _positivity_estimate(survey, settings)
    prevalence, is_clipped = _true_prevalence(
        table, _share_positive(survey), survey.tested, settings.confidence
    )
    values = {"positivity": positivity, "true_prevalence": prevalence}
    return CorrectedSurvey(survey, table, values, is_clipped)


def _tables_for_survey(results: Results, survey: Survey) -> list[TableResult]:
    """Return the tables of a survey's test: all, or those of the population that it names.

    That population may be a subgroup, whose tables are in results of its own.
    """
    source = results.parts.get(survey.population or "", results)
    tables = source.by_test.get(survey.test, [])
    return [table for table in tables if survey.population in (None, table.population)]


@dataclass
class Surveys(TopicAnalysis):
    """This analysis holds the corrected prevalence of each survey in the study file."""

    measures = (
        Measure(
            "true_prevalence", "True prevalence", "True prevalence", "percent", "(Q + Sp − 1)/J"
        ),
    )

    corrections: list[CorrectedSurvey] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Correct each survey, once by each table that gives the accuracy of its test."""
        corrections = []
        for survey in results.study.surveys:
            for table in _tables_for_survey(results, survey):
                corrections.append(_correct_survey(survey, table, results.study.analysis))
        return cls(corrections)

    def other_rows(self) -> Iterator[Rows]:
        """Yield each corrected prevalence under its table, with the survey's name as the level."""
        for correction in self.corrections:
            key = key_of(correction.table, correction.survey.name)
            yield key, {"true_prevalence": correction.values["true_prevalence"]}


ANALYSES = (Surveys,)

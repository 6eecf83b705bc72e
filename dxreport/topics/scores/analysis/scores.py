"""This module gathers the results of each score: its ROC area, its cut-offs and its curves."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self, TypeAlias

from dxreport.analysis.core.areas import estimate_roc_area
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.scale import Scale
from dxreport.analysis.core.table import Curve, TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.analysis.tables.cutoffs import TabulatedScore
from dxreport.stats import roc
from dxreport.stats.estimate import Estimate, Method, NotEstimable
from dxreport.stats.roc import Distribution
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.topics.scores.analysis.cutoffs import (
    SuggestedCutoff,
    accuracy_by_rule,
    rules_meeting_criteria,
    suggest_cutoffs,
)
from dxreport.topics.scores.analysis.optimism import correct_for_optimism
from dxreport.topics.scores.analysis.plot_data import ScoreSpread, score_curves, score_spreads

SUGGESTED_CUTOFF_MEASURES = ("best_cutoff", "corner_cutoff")
NOTHING_TO_SUGGEST = NotEstimable("choosing a cut-off needs both cases and non-cases")


@dataclass
class ScoreResult:
    """A `ScoreResult` holds what was found about one score in one population."""

    rule: str  # the cut-off in use, such as ">= 0.22"
    unit: str  # what its bare numbers are, such as "mg/L"
    cutoff: float  # in the user's units
    values: Values  # roc_auc, the cut-offs that the data suggest, and any binormal_auc
    has_listed_cutoffs: bool  # whether the authors chose the rules of `accuracy_by_rule`
    is_censored: bool  # whether any result is only known to lie beyond a limit
    suggested: dict[str, SuggestedCutoff] = field(default_factory=dict)  # by measure
    # The sensitivity and specificity less their optimism, if the cut-off was found in the data.
    optimism_corrected: Values = field(default_factory=dict)

    # The remaining fields stay empty if the area under the ROC curve is not estimable.
    distribution: Distribution | None = None
    accuracy_by_rule: dict[str, Values] = field(default_factory=dict)  # at a few cut-offs
    # Words for the cut-offs that meet each clinical criterion, by the criterion's name.
    rules_meeting_criteria: dict[str, str] = field(default_factory=dict)
    roc: Curve | None = None
    binormal: Curve | None = None  # the smoothed ROC curve, if the authors asked for one
    # The share at or below each score, among the cases and then among the non-cases.
    cumulative: tuple[Curve, Curve] = (([], []), ([], []))
    mrs_by_cutoff: Curve | None = None
    spreads: tuple[ScoreSpread, ...] = ()  # of the cases, and then of the non-cases


# The tables of tests that give a score, each with the results of that score.
ScoredTables: TypeAlias = list[tuple[TableResult, ScoreResult]]


def _cutoff_in_use(tabulated: TabulatedScore, scale: Scale) -> tuple[str, float]:
    """Return the rule and the value of the authors' cut-off, or else of that found in the data."""
    score = tabulated.score
    if score.cutoff:
        rule = f"{score.cutoff.operator} {score.notation.show(score.cutoff.value)}"
        return rule, score.cutoff.value
    return scale.rule(tabulated.threshold), scale.in_user_units(tabulated.threshold)


def _add_binormal_fit(result: ScoreResult, distribution: Distribution) -> None:
    """Add the binormal ROC curve and its area to the result, or the reason why there is none."""
    coefficients = roc.binormal(distribution)
    if coefficients is None:
        result.values["binormal_auc"] = NotEstimable("the curve has too few inner points to fit")
        return
    fpr, se = roc.binormal_curve(*coefficients)
    result.binormal = (fpr.tolist(), se.tolist())
    area = roc.binormal_area(*coefficients)
    result.values["binormal_auc"] = Estimate(area, method=Method.BINORMAL)


def _analyse_score(
    study: Study,
    table: TableResult,
    tabulated: TabulatedScore,
    scale: Scale,
    suggested: dict[str, SuggestedCutoff],
) -> ScoreResult:
    """Return the results of a score in the table's population, all but the optimism."""
    score = tabulated.score
    distribution = tabulated.by_population[table.population]
    refusal = why_limited_to_table(study, table)
    area = refusal or estimate_roc_area(table, distribution, study.analysis)

    values: Values = {"roc_auc": area}
    for measure in SUGGESTED_CUTOFF_MEASURES:
        values[measure] = suggested[measure].estimate if suggested else NOTHING_TO_SUGGEST
    rule, cutoff = _cutoff_in_use(tabulated, scale)
    result = ScoreResult(
        rule=rule,
        unit=score.notation.scale,
        cutoff=cutoff,
        values=values,
        suggested=suggested,
        has_listed_cutoffs=bool(score.listed_cutoffs),
        is_censored=bool(score.censored),
    )
    if isinstance(area, NotEstimable):
        # If the authors gave no cut-off, the suggested one was used, and must still be reported.
        if score.cutoff:
            result.values |= dict.fromkeys(SUGGESTED_CUTOFF_MEASURES, area)
        return result

    curves = score_curves(distribution, scale, table.cells)
    result.roc = curves.roc
    result.cumulative = curves.cumulative
    result.mrs_by_cutoff = curves.mrs_by_cutoff
    result.spreads = score_spreads(distribution, scale, tabulated.threshold)
    result.distribution = distribution
    result.accuracy_by_rule = accuracy_by_rule(study, table, tabulated, scale)
    result.rules_meeting_criteria = rules_meeting_criteria(study, table, distribution, scale)
    if score.smooth:
        _add_binormal_fit(result, distribution)
    return result


@dataclass
class Scores(TopicAnalysis):
    """`Scores` holds the results of every test that gives a score, in each of its populations."""

    measures = (
        Measure(
            "binormal_auc",
            "Area under the binormal curve",
            "Binormal area",
            "index",
            "Φ(a/√(1 + b²))",
        ),
        Measure(
            "best_cutoff",
            "Cut-off with the greatest J",
            "Best cut-off",
            "cutoff",
            "an observed value",
        ),
        Measure(
            "corner_cutoff",
            "Cut-off nearest the corner",
            "Corner cut-off",
            "cutoff",
            "an observed value",
        ),
    )

    tables: dict[TableKey, ScoreResult] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Analyse each score, and correct for optimism where its cut-off was found in the data."""
        if not results.participants:
            return cls()
        by_table = {}
        for test, tabulated in results.participants.scores.items():
            tables = [table for table in results.by_test.get(test, []) if table.people]
            scale = Scale(tabulated.score)
            suggested = suggest_cutoffs(tabulated, scale)
            for table in tables:
                result = _analyse_score(results.study, table, tabulated, scale, suggested)
                by_table[table.key] = result

            is_cutoff_chosen_here = not tabulated.score.cutoff and not tabulated.is_inherited
            if tables and is_cutoff_chosen_here:
                for key, corrected in correct_for_optimism(results, tables, tabulated).items():
                    by_table[key].optimism_corrected = corrected
        return cls(by_table)

    def rows_with(self, table: TableResult) -> Iterator[Rows]:
        """Yield a score's areas and cut-offs, and its accuracy corrected and at listed cut-offs."""
        result = self.tables.get(table.key)
        if result is None:
            return
        yield key_of(table), result.values
        yield key_of(table, "optimism-corrected"), result.optimism_corrected
        if result.has_listed_cutoffs:
            for rule, values in result.accuracy_by_rule.items():
                yield key_of(table, f"cutoff {rule}"), values

    def of_test(self, test: str) -> list[ScoreResult]:
        """Return one test's results in each population, which are none if it is not a score."""
        return [result for (own_test, _), result in self.tables.items() if own_test == test]

"""This module says why the data cannot give a comparison, or a verdict, that is asked for."""

from dxreport.analysis.core.table import Comparison, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.study.problems import Problem, StudyError, quoted, single_error
from dxreport.study.spec.questions import COMPARED_AS_RATIOS, Question
from dxreport.topics.comparisons.analysis.contrasts import CONTRAST_OF, NO_CURVE, Basis

NOT_POOLED_TOGETHER = (
    "a pooled result can be compared only with that of another single test, and a pooled subgroup "
    "only with another of its test and its column. Name other sides"
)


def _why_not_offered(results: Results, pair: Comparison, basis: Basis, measure: str) -> str:
    """Say why no pair of this kind is compared in a measure, or return "" if such pairs are."""
    if measure == "mrs" and not results.study.report.mrs:
        return "`mrs: false` keeps it off page one"
    if basis is Basis.POOLED and CONTRAST_OF[measure] not in pair.values:
        return "pooled results are compared only in sensitivity and specificity"

    is_in_same_people = pair.first.population == pair.second.population
    if measure in COMPARED_AS_RATIOS and not (is_in_same_people and basis is not Basis.SEPARATE):
        return (
            "predictive values are compared only in the same people, from the joint results under "
            "`paired` or `participants`"
        )
    return ""


def _why_not_estimable(results: Results, pair: Comparison, measure: str) -> str:
    """Say why these data give no contrast of a pair in a measure, or return "" if they give one."""
    for table in (pair.first, pair.second):
        own_value = table.values.get(measure)
        if measure == "roc_auc":
            own_value = why_limited_to_table(results.study, table)
        if isinstance(own_value, NotEstimable):
            return f"for {quoted(table.test)} in {quoted(table.population)}, {own_value.reason}"

    contrast = pair.values.get(CONTRAST_OF[measure])
    if isinstance(contrast, Estimate):
        return ""
    if isinstance(contrast, NotEstimable):
        return contrast.reason
    if measure == "roc_auc":
        return NO_CURVE.reason
    return "these subgroups divide only the cases, or only the non-cases, and share the others"


def check_measures(results: Results, question: Question, pair: Comparison, basis: Basis) -> None:
    """Raise `StudyError` for each measure that has no contrast, or a margin but no limits."""
    if basis is Basis.POOLED and not pair.values:
        raise single_error(question.place_of(), NOT_POOLED_TOGETHER)
    problems = []
    for measure in question.measures:
        reason = _why_not_offered(results, pair, basis, measure)
        if reason := reason or _why_not_estimable(results, pair, measure):
            message = (
                f"{quoted(measure)} cannot be compared: {reason}. Choose other `measures`, or "
                "remove the comparison"
            )
            problems.append(Problem(question.place_of("measures"), message))
            continue
        contrast = estimate_in(pair.values, CONTRAST_OF[measure])
        if measure in question.margins and contrast and not contrast.interval:
            reason = contrast.note or "no interval"
            message = (
                f"a margin is held against a lower limit, and the difference in {quoted(measure)} "
                f"has {reason}. Remove the margin, or give data that allow an interval"
            )
            problems.append(Problem(question.place_of("margin"), message))
    if problems:
        raise StudyError(problems)

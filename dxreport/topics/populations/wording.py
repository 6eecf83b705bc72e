"""This module states how MRS differs between populations, and where it and AUC disagree."""

from collections.abc import Iterator
from typing import Any

from dxreport.analysis.core.differences import MOST_PARTS
from dxreport.analysis.core.names import population_phrase, test_phrase
from dxreport.analysis.core.sentences import Multiple, Placed, Quote, Sentence, as_findings, compose
from dxreport.analysis.core.table import Comparison
from dxreport.analysis.results import Results, Wording
from dxreport.analysis.size import MOST_WITHOUT_MEDIAN
from dxreport.topics.populations.analysis import Populations

# Page one states a reversal only if both of its gaps would show in the rounded numbers.
SMALLEST_GAP_IN_AUC = 0.01
SMALLEST_RATIO_OF_MRS = 1.05

FACTORS_TEMPLATE = (
    "The ratio of the first MRS to the second was {mrs_ratio_ci}: a factor of "
    "{prevalence_factor_ci} came from prevalence, and {youden_factor_ci} from accuracy."
)


def _gap_in_auc(pair: Comparison) -> float:
    """Return the absolute difference between the AUCs of a pair of tables."""
    return abs(pair.first.point("auc") - pair.second.point("auc"))


def _is_visible_when_rounded(pair: Comparison) -> bool:
    """Tell whether a reader would see both gaps of a reversal, in AUC and in MRS."""
    lower_mrs, higher_mrs = sorted([pair.first.point("mrs"), pair.second.point("mrs")])
    has_gap_in_mrs = higher_mrs > SMALLEST_RATIO_OF_MRS * lower_mrs
    return _gap_in_auc(pair) >= SMALLEST_GAP_IN_AUC and has_gap_in_mrs


def _choose_reversal(populations: Populations, test: str) -> Comparison | None:
    """Return the visible reversal with the widest gap in AUC, or None if none is visible.

    Those that involve this test are preferred to any others.
    """
    visible = [pair for pair in populations.widest_reversals if _is_visible_when_rounded(pair)]
    with_this_test = [pair for pair in visible if test in (pair.first.test, pair.second.test)]
    return max(with_this_test or visible, key=_gap_in_auc, default=None)


def _reversal_template(pair: Comparison) -> str:
    """Return the template that states a reversal, worded for the direction that it has."""
    first = pair.first
    second = pair.second
    if first.point("mrs") > second.point("mrs"):
        auc_direction = "lower"
        mrs_direction = "{mrs_times} as much"
    else:
        auc_direction = "higher"
        mrs_direction = "less"
    template = (
        f"On the estimates, {{first}} had a {auc_direction} {{area}} than {{second}} "
        "({first_auc} against {second_auc}), "
        f"yet it changed risk {mrs_direction}, "
        "with an MRS of {first_mrs} against {second_mrs}. "
    )

    # A case-control study does not observe how common the condition is.
    has_case_control = "case-control" in (first.design, second.design)
    if first.point("prevalence") > second.point("prevalence") and not has_case_control:
        return template + (
            "The condition was {prevalence_times} as common in {there} "
            "({first_prevalence} against {second_prevalence})."
        )
    return template + "These are at a prevalence of {first_prevalence} against {second_prevalence}."


def _describe_reversal(results: Results, pair: Comparison) -> list[Sentence]:
    """State that AUC and MRS rank a pair in opposite order, and give the two prevalences."""
    first = pair.first
    second = pair.second
    fields: dict[str, Any] = {
        "first": first.phrase,
        "second": second.phrase,
        "area": results.plan.binary_auc_name,
    }
    for measure in ("auc", "mrs", "prevalence"):
        with_limits = measure == "mrs"
        fields[f"first_{measure}"] = Quote(measure, first.values[measure], interval=with_limits)
        fields[f"second_{measure}"] = Quote(measure, second.values[measure], interval=with_limits)
        fields[f"{measure}_times"] = Multiple(first.point(measure) / second.point(measure))
    fields["there"] = population_phrase(results.study, first.population)
    return compose(_reversal_template(pair), **fields)


def _describe_mrs(results: Results, test: str, stated_pair: Comparison | None) -> list[Sentence]:
    """State a test's MRS in each of a few populations and, if they are two, its ratio's factors.

    `stated_pair` is the reversal whose MRSs have just been given, so that they are not repeated.
    """
    tables = results.by_test[test]
    tables = [table for table in tables if table.estimate("mrs") and table.estimate("youden")]
    if not 2 <= len(tables) <= MOST_PARTS:
        return []
    clauses = []
    for table in tables:
        place = population_phrase(results.study, table.population)
        clauses += compose("{mrs_ci} in {place}", table.values, place=place)
    mrs_in_each = compose(
        "The MRS of {test} was {each}.", test=test_phrase(results.study, test), each=clauses
    )
    if len(tables) > 2:
        return mrs_in_each

    for pair in results.of(Populations).pairs:
        if pair.first is tables[0] and pair.second is tables[1]:
            factors = compose(FACTORS_TEMPLATE, pair.values)
            return factors if pair is stated_pair else mrs_in_each + factors
    return mrs_in_each


def findings(results: Results) -> Iterator[Placed]:
    """State the widest reversal of AUC and MRS, and the leading test's MRS in each population.

    Neither is stated for the studies of a review, or for very many sites. Any comparisons that the
    authors state take the place of both.
    """
    if results.study.comparisons or not results.study.report.mrs:
        return
    lead = results.lead_table
    if lead is None or results.plan.is_review or len(results.populations) > MOST_WITHOUT_MEDIAN:
        return
    reversal = _choose_reversal(results.of(Populations), lead.test)
    if reversal:
        yield from as_findings("rank-reversal", _describe_reversal(results, reversal))
    yield from as_findings("populations", _describe_mrs(results, lead.test, reversal))


WORDING = Wording(findings=findings, is_about_whole_study=True)

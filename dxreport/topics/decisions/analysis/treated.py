"""This module counts who would be treated on a test's result, among everyone who was tested.

Net benefit is found from those counts. Unlike a table of accuracy, they include the people whose
result was indeterminate. The module also says when there can be no such counts.
"""

import numpy as np

from dxreport.analysis.core.estimator import NO_PREVALENCE
from dxreport.analysis.core.table import TableResult, Units
from dxreport.analysis.results import Results
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.analysis.tables.cutoffs import TabulatedScore
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import NotEstimable
from dxreport.stats.sampling import Sample
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE
from dxreport.topics.indeterminate.analysis import UNKNOWN_OVERLAP, recount_indeterminate
from dxreport.topics.scores.analysis.cutoffs import BEYOND_A_LIMIT, counts_at, undecided_sides

# A table looks like that of a second test if it has at least this share of those with one result on
# the first. The share is below 1 because a few who are sent on to a second test never have it.
LEAST_SHARE_RETESTED = 0.8
# If more than this share has no result on a combination with a selectively given test, the
# combination too is of a selected group.
MOST_SHARE_WITHOUT_RESULT = 0.1

SELECTED_GROUP = NotEstimable(
    "having this test went with another test's result, so those tested are a selected group"
)
INDETERMINATE_NOT_MODELLED = NotEstimable("the latent-class model leaves out indeterminate results")
INDETERMINATE_NOT_COUNTED = NotEstimable(
    "these two-stage counts do not show how many had an indeterminate result"
)


def risk_score(results: Results, table: TableResult) -> TabulatedScore | None:
    """Return the table's score if it is a predicted risk, or None for any other test."""
    if not (results.participants and table.people):
        return None
    tabulated = results.participants.scores.get(table.test)
    if tabulated and tabulated.score.max_risk:
        return tabulated
    return None


def in_score_units(risk: TabulatedScore, thresholds: np.ndarray | float) -> np.ndarray:
    """Convert thresholds from probabilities to the units of a predicted risk, such as per cent.

    The products are rounded, because 100 × 0.07 would otherwise exceed a score of 7.
    """
    scaled = np.multiply(thresholds, risk.score.max_risk or 1)
    return np.asarray(np.round(scaled, 12))


def has_indeterminate(table: TableResult) -> bool:
    """Tell whether anyone whom the table stands for had an indeterminate result."""
    if table.screened:
        return any(table.branches.get("Indeterminate", ()))
    return any(table.indeterminate or ())


# Why a table may have no net benefit


def _is_second_test_after(second: Cells, first: Cells) -> bool:
    """Tell whether `second` could hold just those who had one result in `first`, or nearly all."""
    positives = (first.tp, first.fp)
    negatives = (first.fn, first.tn)
    for cases, noncases in (positives, negatives):
        has_its_cases = LEAST_SHARE_RETESTED * cases <= second.cases <= cases
        has_its_noncases = LEAST_SHARE_RETESTED * noncases <= second.noncases <= noncases
        if has_its_cases and has_its_noncases:
            return True
    return False


def _is_of_a_selected_group(results: Results, table: TableResult) -> bool:
    """Tell whether having this table's test went with the result of another test."""
    if table.people and table.origin == "combination":
        tally = table.people.tally
        is_incomplete = tally.untested > MOST_SHARE_WITHOUT_RESULT * sum(tally)
        return is_incomplete and any(part.tested_selectively for part in table.parts)
    counts = table.counts
    if table.people or not counts:
        return bool(table.tested_selectively)

    # Counts do not say who had which test, so only their margins can show it.
    for other_table in results.by_population[table.population]:
        other_counts = other_table.counts
        if not other_counts:
            continue
        if other_counts.n > counts.n and _is_second_test_after(counts, other_counts):
            return True
    return False


def _why_indeterminate_are_lost(results: Results, table: TableResult) -> NotEstimable | None:
    """Say why those with an indeterminate result cannot be put back among the tested.

    Return None if they can be, or if there are none.
    """
    if table.people:
        return None
    if results.latent and results.study.people:
        people = results.study.people
        tests = [part.test for part in table.parts] or [table.test]
        members = people.members(table.population)
        for test in tests:
            if (people.outcome(test)[members] == INDETERMINATE).any():
                return INDETERMINATE_NOT_MODELLED
        return None
    if table.screened and has_indeterminate(table):
        return INDETERMINATE_NOT_COUNTED
    if any(has_indeterminate(part) for part in table.parts):
        return UNKNOWN_OVERLAP
    return None


def why_no_net_benefit(results: Results, table: TableResult) -> NotEstimable | None:
    """Say why a table has no net benefit at any threshold, or return None if it can have one."""
    needs_more_than_its_table = risk_score(results, table) or not results.study.design.has_reference
    if needs_more_than_its_table and (refusal := why_limited_to_table(results.study, table)):
        return refusal
    if table.sample.prevalence == "unknown":
        return NO_PREVALENCE
    if _is_of_a_selected_group(results, table):
        return SELECTED_GROUP
    return _why_indeterminate_are_lost(results, table)


# The sample of everyone tested, in which being positive means being treated


def sample_at_own_cutoff(results: Results, table: TableResult, treat_indeterminate: bool) -> Sample:
    """Return the sample of everyone tested, if those with a positive result are treated.

    Those with an indeterminate result count as positive or negative, by `treat_indeterminate`.
    """
    if not (has_indeterminate(table) and table.counts) or table.sample.undefined_reason:
        return table.sample
    if table.screened and results.participants:
        outcomes = results.participants.outcomes[table.test]
        replacement = POSITIVE if treat_indeterminate else NEGATIVE
        outcomes = np.where(outcomes == INDETERMINATE, replacement, outcomes)
        return results.participants.two_stage_sample(table.test, table.population, outcomes)
    return recount_indeterminate(table, table.counts, treat_indeterminate, treat_indeterminate)


def sample_at_risk_threshold(
    table: TableResult, risk: TabulatedScore, threshold: float, treat_indeterminate: bool
) -> Sample | NotEstimable:
    """Return the sample of everyone tested, if a predicted risk is treated from the threshold up.

    It is not estimable if a result such as ">0.5" could be on either side of the threshold.
    """
    least_treated = float(in_score_units(risk, threshold))
    if any(undecided_sides(table, risk, least_treated)):
        return BEYOND_A_LIMIT

    def is_treated(units: Units) -> np.ndarray:
        return units.rank >= least_treated

    counts = counts_at(table, risk, least_treated)
    return recount_indeterminate(
        table, counts, treat_indeterminate, treat_indeterminate, is_treated
    )

"""Who would be treated on a test's result, among everyone who was tested. Net benefit is found from this."""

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
from dxreport.topics.indeterminate.analysis import UNKNOWN_OVERLAP, recounted
from dxreport.topics.scores.analysis.scores import BEYOND_A_LIMIT, counts_at, undecided_sides

SELECTED = NotEstimable(
    "having this test went with another test's result, so those tested are a selected group"
)
NOT_IN_THE_MODEL = NotEstimable("the latent-class model leaves out indeterminate results")
NOT_WEIGHTED = NotEstimable(
    "these two-stage counts do not show how many had an indeterminate result"
)
LEAST_FOLLOWED = 0.8  # of those sent on to a second test, since a few never have it
MOST_UNSETTLED = (
    0.1  # the share with no result on a combination, beyond which it too is of a selected group
)


def risk_score(results: Results, table: TableResult) -> TabulatedScore | None:
    """Return the table's score if it is a predicted risk."""
    cut = (
        results.participants.scores.get(table.test)
        if results.participants and table.people
        else None
    )
    return cut if cut and cut.score.max_risk else None


def least_positive(cut: TabulatedScore, thresholds: np.ndarray | float) -> np.ndarray:
    """Put thresholds of risk in the score's units, in which 100 × 0.07 must not exceed 7."""
    return np.asarray(np.round(np.multiply(thresholds, cut.score.max_risk or 1), 12))


def has_indeterminate(table: TableResult) -> bool:
    """Tell whether anyone whom the table stands for had an indeterminate result."""
    if table.screened:
        return any(table.branches.get("Indeterminate", ()))
    return any(table.indeterminate or ())


def _follows(second: Cells, first: Cells) -> bool:
    """Tell whether a table holds all, or nearly all, of those who had one result on another test, and nobody else."""
    for cases, noncases in ((first.tp, first.fp), (first.fn, first.tn)):
        has_its_cases = LEAST_FOLLOWED * cases <= second.cases <= cases
        has_its_noncases = LEAST_FOLLOWED * noncases <= second.noncases <= noncases
        if has_its_cases and has_its_noncases:
            return True
    return False


def _is_of_a_selected_group(results: Results, table: TableResult) -> bool:
    if table.people and table.origin == "combination":
        tally = table.people.tally
        is_incomplete = tally.untested > MOST_UNSETTLED * sum(tally)
        return is_incomplete and any(part.tested_selectively for part in table.parts)
    if table.people or not table.counts:
        return bool(table.tested_selectively)
    others = [other.counts for other in results.by_population[table.population] if other.counts]
    return any(_follows(table.counts, counts) for counts in others if counts.n > table.counts.n)


def _indeterminate_is_unplaced(results: Results, table: TableResult) -> NotEstimable | None:
    """Say why the people with an indeterminate result cannot be put back among the tested, if that is so."""
    if table.people:
        return None
    if results.latent and results.study.people:
        people = results.study.people
        tests = [part.test for part in table.parts] or [table.test]
        members = people.members(table.population)
        return (
            NOT_IN_THE_MODEL
            if any((people.outcome(t)[members] == INDETERMINATE).any() for t in tests)
            else None
        )
    if table.screened and has_indeterminate(table):
        return NOT_WEIGHTED
    return UNKNOWN_OVERLAP if any(map(has_indeterminate, table.parts)) else None


def obstacle(results: Results, table: TableResult) -> NotEstimable | None:
    """Say why a table has no net benefit at any threshold, if it has none."""
    needs_more_than_its_table = risk_score(results, table) or not results.study.design.has_reference
    if needs_more_than_its_table and (refusal := why_limited_to_table(results.study, table)):
        return refusal
    if table.sample.prevalence == "unknown":
        return NO_PREVALENCE
    if _is_of_a_selected_group(results, table):
        return SELECTED
    return _indeterminate_is_unplaced(results, table)


def of_its_table(results: Results, table: TableResult, treat_indeterminate: bool) -> Sample:
    """Give the table of everyone tested, in which a positive result means being treated."""
    if not (has_indeterminate(table) and table.counts) or table.sample.undefined_reason:
        return table.sample
    if table.screened and results.participants:
        outcome = results.participants.outcomes[table.test]
        outcome = np.where(
            outcome == INDETERMINATE, POSITIVE if treat_indeterminate else NEGATIVE, outcome
        )
        return results.participants.two_stage_sample(table.test, table.population, outcome)
    return recounted(table, table.counts, treat_indeterminate, treat_indeterminate)


def of_a_risk(
    table: TableResult, cut: TabulatedScore, threshold: float, treat_indeterminate: bool
) -> Sample | NotEstimable:
    """Give the same for a predicted risk, on which people are treated from the threshold up."""
    least = float(least_positive(cut, threshold))
    if any(undecided_sides(table, cut, least)):
        return BEYOND_A_LIMIT

    def is_positive(units: Units) -> np.ndarray:
        return units.rank >= least

    return recounted(
        table, counts_at(table, cut, least), treat_indeterminate, treat_indeterminate, is_positive
    )

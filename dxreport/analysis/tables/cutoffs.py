"""This module finds the cut-off at which a score gives a 2×2 table.

It is the authors' own, or else the one with the greatest Youden's index.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from dxreport.stats import roc
from dxreport.study.model import INDETERMINATE, POSITIVE, People, Score, Study
from dxreport.study.problems import quoted, single_error


@dataclass(frozen=True)
class TabulatedScore:
    """A `TabulatedScore` holds a score's distributions and its cut-off, found once for all uses.

    All its values are stored ones, on which higher is more suspicious.
    """

    score: Score
    whole: roc.Distribution  # of all the populations together, since they share one cut-off
    by_population: dict[str, roc.Distribution]  # of each population
    # DeLong's placement of each case and of each non-case, in each population that has both.
    placements: dict[str, list[np.ndarray]]
    # The positions in `whole` with the greatest Youden's index. They need cases and non-cases.
    best_positions: np.ndarray
    threshold: float  # the least value that counts as positive
    # In a subgroup, `whole`, `best_positions` and `threshold` are those of the whole study.
    is_inherited: bool = False


def first_candidate(distribution: roc.Distribution) -> int:
    """Return the position of the least value that could be a cut-off, which is 0 or 1.

    A result that the study file lists as negative is stored as −∞, and can never count as positive.
    """
    starts_with_listed_negative = distribution.values[0] == -math.inf
    return int(starts_with_listed_negative and len(distribution.values) > 1)


def tabulate_score(
    study: Study, people: People, test: str, score: Score, of_whole: TabulatedScore | None = None
) -> TabulatedScore:
    """Tabulate a score by condition and settle its cut-off, or raise if none can be found.

    Of cut-offs that tie, the most sensitive is used. A subgroup takes the cut-off of `of_whole`.
    """
    is_case = people.reference == POSITIVE
    is_verified = people.reference < INDETERMINATE
    usable = ~np.isnan(score.values) & is_verified & (people.population_index >= 0)
    groups = {}
    placements = {}
    for population in people.populations:
        members = usable & people.members(population)
        distribution, positions = roc.tabulate(score.values[members], is_case[members])
        groups[population] = distribution
        if min(distribution.sizes):
            placements[population] = roc.personal_placements(
                distribution, positions, is_case[members]
            )
    if of_whole:
        return replace(
            of_whole, score=score, by_population=groups, placements=placements, is_inherited=True
        )

    if len(groups) > 1:
        whole, _ = roc.tabulate(score.values[usable], is_case[usable])
    else:
        (whole,) = groups.values()
    best = np.zeros(0, int)
    if min(whole.sizes):
        best = roc.best_by_youden(whole, first_candidate(whole))

    if score.threshold is not None:
        threshold = score.threshold
    elif len(best):
        threshold = float(whole.values[best[0]])
    elif not usable.any():
        threshold = math.inf  # It will have no table, and reading the study has warned of that.
    else:
        message = (
            f"a cut-off for {quoted(test)} cannot be found without both cases and non-cases. "
            "Add `positive_if`"
        )
        raise single_error(study.place_of("participants", "tests", test), message)
    return TabulatedScore(score, whole, groups, placements, best, threshold)

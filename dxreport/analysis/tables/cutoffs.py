"""The cut-off at which a score gives a 2×2 table: the authors' own, or else the one with the greatest J."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dxreport.stats import roc
from dxreport.study.model import INDETERMINATE, POSITIVE, People, Score, Study
from dxreport.study.problems import quoted, refusal


@dataclass(frozen=True)
class Cut:
    """A score, tabulated once for all that needs it. Values are those on which higher is more suspicious."""

    score: Score
    whole: roc.Distribution  # of all populations together, which share one cut-off
    groups: dict[str, roc.Distribution]  # by population
    placements: dict[
        str, list[np.ndarray]
    ]  # of each case and each non-case, where a population has both
    best: (
        np.ndarray
    )  # the positions in `whole` with the greatest J; none without both cases and non-cases
    threshold: float  # the least value that counts as positive
    inherited: bool = (
        False  # in a subgroup, `whole`, `best` and `threshold` are those of the whole study
    )


def first_candidate(distribution: roc.Distribution) -> int:
    """A result that is listed as negative never counts as positive, so it is no cut-off."""
    return int(distribution.values[0] == -math.inf and len(distribution.values) > 1)


def cut_score(
    study: Study, people: People, test: str, score: Score, of_whole: Cut | None = None
) -> Cut:
    """Of tied cut-offs, the most sensitive is used."""
    is_case = people.reference == POSITIVE
    usable = ~np.isnan(score.values) & (people.reference < INDETERMINATE) & (people.population >= 0)
    groups, placements = {}, {}
    for population in people.populations:
        chosen = usable & people.members(population)
        groups[population], positions = roc.tabulate(score.values[chosen], is_case[chosen])
        if min(groups[population].sizes):
            placements[population] = roc.personal_placements(
                groups[population], positions, is_case[chosen]
            )
    if of_whole:
        return replace(of_whole, score=score, groups=groups, placements=placements, inherited=True)
    whole = (
        roc.tabulate(score.values[usable], is_case[usable])[0]
        if len(groups) > 1
        else next(iter(groups.values()))
    )
    best = (
        roc.best_by_youden(whole, first_candidate(whole)) if min(whole.sizes) else np.zeros(0, int)
    )
    if score.threshold is not None:
        threshold = score.threshold
    elif len(best):
        threshold = float(whole.values[best[0]])
    elif not usable.any():
        threshold = math.inf  # it has no table, and reading the study has warned of that
    else:
        message = f"a cut-off for {quoted(test)} cannot be found without both cases and non-cases. Add `positive_if`"
        raise refusal(study.at("participants", "tests", test), message)
    return Cut(score, whole, groups, placements, best, threshold)

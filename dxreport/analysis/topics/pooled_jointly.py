"""Several groups of tables in one model, in which the rows of a study share its effect."""

from collections.abc import Sequence

import numpy as np
import scipy

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.topics.pooled_estimates import SIDES, Level, counts_of, has_both_results
from dxreport.stats import mixed
from dxreport.stats.bivariate import NoConvergence
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, outer
from dxreport.stats.proportions import mover_difference

LINEAR_BELOW = 0.75  # a logit's standard error; beyond it, near 100%, the delta method's limits collapse
NOT_CONVERGED = NotEstimable("the joint model did not converge")


def studies_of(groups: Sequence[Sequence[TableResult]]) -> list[list[str]]:
    """The study of each table: its population, or its paper where the groups have that under different names."""
    names: dict[str, dict[int, set[str]]] = {}
    for group, tables in enumerate(groups):
        for table in tables:
            names.setdefault(_paper(table), {}).setdefault(group, set()).add(table.population)
    joined = {paper for paper, own in names.items() if len(set(map(frozenset, own.values()))) > 1}
    return [[_paper(table) if _paper(table) in joined else table.population for table in tables] for tables in groups]


def _paper(table: TableResult) -> str:
    return table.given.study if table.given else table.population


class JointFit:
    """One fit of several groups of tables. A side on which a group has no errors, or only errors, is left out."""

    def __init__(self, groups: Sequence[Sequence[TableResult]]) -> None:
        studies = studies_of(groups)
        counts = [counts_of(tables) for tables in groups]
        self.usable = np.all([has_both_results(*each) for each in counts], axis=0)
        correct, totals = (np.vstack(each) * self.usable for each in zip(*counts, strict=True))
        names, study = np.unique(np.concatenate(studies), return_inverse=True)
        group = np.repeat(range(len(groups)), list(map(len, groups)))
        self.model, self.studies = mixed.Model.of(correct, totals, study, group), len(names)
        self.in_every_group = len(set.intersection(*map(set, studies)))
        self.fitted: mixed.Fitted | None = None
        try:
            fitted = mixed.best_fit(self.model)
            self.root, self.fitted = self.model.root_of_covariance(fitted), fitted
        except NoConvergence:
            self.root = np.zeros(0)

    def _refusal(self, side: int) -> NotEstimable:
        one_sided = NotEstimable(f"one group's {SIDES[side]} is 100% in every study, or 0%, so the model has no limit")
        return NOT_CONVERGED if self.usable[side] else one_sided

    def mean(self, group: int, side: int, level: Level) -> Value:
        if not (self.fitted and self.usable[side]):
            return self._refusal(side)
        logit, error = self.fitted.parameters[2 * group + side], np.linalg.norm(self.root[2 * group + side])
        return level.around(logit, float(error), Method.BIVARIATE).through(scipy.special.expit)

    def difference(self, pair: tuple[int, int], side: int, level: Level) -> Value:
        if not (self.fitted and self.usable[side]):
            return self._refusal(side)
        places = [2 * group + side for group in pair]
        rates = scipy.special.expit(self.fitted.parameters[places])
        error = np.linalg.norm((rates * (1 - rates) * (1, -1)) @ self.root[places])
        found = level.around(float(rates[0] - rates[1]), float(error), Method.JOINT)
        limits = Limits(found.lower or 0, found.upper or 0, found.method)
        errors = np.linalg.norm(self.root[places], axis=1)
        first, second = (self.mean(group, side, level) for group in pair)
        if errors.max() > LINEAR_BELOW and isinstance(first, Estimate) and isinstance(second, Estimate):
            correlation = float(self.root[places[0]] @ self.root[places[1]] / errors.prod())
            recovered = mover_difference(first, second, correlation=correlation)
            limits = outer(Method.JOINT_MOVER, limits, Limits(recovered.lower or 0, recovered.upper or 0, Method.MOVER))
        return Estimate.of(found.value, limits, (-1, 1))

    def equality(self, groups: Sequence[int], side: int) -> Value:
        if not (self.fitted and self.usable[side]):
            return self._refusal(side)
        try:
            statistic, p_value = mixed.equality(self.model, self.fitted, [2 * group + side for group in groups])
        except NoConvergence:
            return NOT_CONVERGED
        return Estimate(statistic, method=Method.LIKELIHOOD_RATIO, p_value=p_value)

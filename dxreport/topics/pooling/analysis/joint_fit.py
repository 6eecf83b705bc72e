"""Several groups of tables in one model, in which the rows of a study share its effect."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from dxreport.analysis.core.table import TableResult
from dxreport.stats import mixed
from dxreport.stats.bivariate import NoConvergence
from dxreport.stats.estimate import Estimate, Limits, Method, NotEstimable, Value, widened
from dxreport.stats.proportions import mover_difference
from dxreport.stats.roots import find_root
from dxreport.topics.pooling.analysis.estimates import (
    SIDES,
    Level,
    counts_of,
    has_both_results,
    level_for,
)

LINEAR_BELOW = (
    0.75  # a logit's standard error; beyond it, near 100%, the delta method's limits collapse
)
LEAST_P = 1e-12  # below this, a confidence level rounds to 1
NOT_CONVERGED = NotEstimable("the joint model did not converge")


def studies_of(groups: Sequence[Sequence[TableResult]]) -> list[list[str]]:
    """The study of each table: its population, or its paper where the groups have that under different names."""
    names: dict[str, dict[int, set[str]]] = {}
    for group, tables in enumerate(groups):
        for table in tables:
            names.setdefault(_paper(table), {}).setdefault(group, set()).add(table.population)
    joined = {paper for paper, own in names.items() if len(set(map(frozenset, own.values()))) > 1}
    return [
        [_paper(table) if _paper(table) in joined else table.population for table in tables]
        for tables in groups
    ]


def _paper(table: TableResult) -> str:
    return table.input_table.study if table.input_table else table.population


class JointFit:
    """One fit of several groups of tables. A side on which a group has no errors, or only errors, is left out."""

    def __init__(self, groups: Sequence[Sequence[TableResult]], widen: bool = True) -> None:
        self.widen = widen
        studies = studies_of(groups)
        counts = [counts_of(tables) for tables in groups]
        self.usable = np.all([has_both_results(*each) for each in counts], axis=0)
        correct, totals = (np.vstack(each) * self.usable for each in zip(*counts, strict=True))
        names, study = np.unique(np.concatenate(studies), return_inverse=True)
        group = np.repeat(range(len(groups)), list(map(len, groups)))
        self.model, self.studies = mixed.MixedModel.of(correct, totals, study, group), len(names)
        self._informing = [len(np.unique(study[side > 0])) for side in totals.T]
        self._has_people = np.all([each[1].sum(axis=0) > 0 for each in counts], axis=0)
        self.in_every_group = len(set.intersection(*map(set, studies)))
        self.fitted: mixed.MixedFit | None = None
        try:
            fitted = mixed.best_fit(self.model)
            self.root, self.fitted = self.model.root_of_covariance(fitted), fitted
        except NoConvergence:
            self.root = np.zeros(0)

    def level_shown(self, side: int, confidence: float, means: int) -> Level:
        """Give the level that a report shows, from the studies that inform this side."""
        return level_for(self._informing[side] or self.studies, confidence, means)

    def _refusal(self, side: int) -> NotEstimable:
        if not self._has_people[side]:
            return NotEstimable(f"one group has no study that gives a {SIDES[side]}")
        one_sided = NotEstimable(
            f"one group's {SIDES[side]} is 100% in every study, or 0%, so the model has no limit"
        )
        return NOT_CONVERGED if self.usable[side] else one_sided

    def mean(self, group: int, side: int, level: Level) -> Value:
        if not (self.fitted and self.usable[side]):
            return self._refusal(side)
        logit, error = (
            self.fitted.parameters[2 * group + side],
            np.linalg.norm(self.root[2 * group + side]),
        )
        return level.around(logit, float(error), Method.BIVARIATE).transformed(scipy.special.expit)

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
        if (
            errors.max() > LINEAR_BELOW
            and isinstance(first, Estimate)
            and isinstance(second, Estimate)
        ):
            correlation = float(self.root[places[0]] @ self.root[places[1]] / errors.prod())
            recovered = mover_difference(first, second, correlation=correlation)
            method = Method.FEW_STUDIES_MOVER if level.degrees else Method.JOINT_MOVER
            limits = widened(
                limits, (recovered.lower or 0, recovered.upper or 0), method, self.widen
            )
        return Estimate.of(found.value, limits, (-1, 1))

    def difference_with_t_test(self, pair: tuple[int, int], side: int, level: Level) -> Value:
        """Give a difference with the p-value at which its own limits reach zero, so that the two always agree."""
        found = self.difference(pair, side, level)
        if isinstance(found, NotEstimable):
            return found

        def nearer_limit(alpha: float) -> float:
            wider = self.difference(pair, side, level._replace(confidence=1 - alpha))
            assert isinstance(wider, Estimate) and wider.interval
            return wider.interval[0] if wider.value > 0 else -wider.interval[1]

        p_value = self._f_test(pair, side, level)[1]
        if found.method == Method.FEW_STUDIES_MOVER and nearer_limit(max(p_value, LEAST_P)) < 0:
            p_value = find_root(nearer_limit, max(p_value, LEAST_P), 1)
        return replace(found, p_value=p_value)

    def _f_test(self, groups: Sequence[int], side: int, level: Level) -> tuple[float, float]:
        """Give Wald's statistic over its degrees of freedom, and its p-value, for each group against the first."""
        assert self.fitted is not None
        places = [2 * group + side for group in groups]
        means = scipy.special.expit(self.fitted.parameters[places])
        root_of_covariance = (
            self.root[places] * (means * (1 - means))[:, None]
        )  # by the delta method
        gaps, root_of_gaps = means[1:] - means[0], root_of_covariance[1:] - root_of_covariance[0]
        statistic = float(np.sum((np.linalg.pinv(root_of_gaps) @ gaps) ** 2)) / len(gaps)
        return statistic, float(scipy.special.fdtrc(len(gaps), level.degrees, statistic))

    def equality_of_few(self, groups: Sequence[int], side: int, level: Level) -> Value:
        """Test equality on the standard errors and the degrees of freedom of the limits for few studies.

        The likelihood ratio takes the variances as known, and so rejects over a tenth of true nulls in small reviews.
        """
        if not (self.fitted and self.usable[side]):
            return self._refusal(side)
        statistic, p_value = self._f_test(groups, side, level)
        if len(groups) == 2:
            difference = self.difference_with_t_test((groups[0], groups[1]), side, level)
            assert isinstance(difference, Estimate) and difference.p_value is not None
            p_value = difference.p_value
        note = f"{len(groups) - 1} and {level.degrees} degrees of freedom"
        return Estimate(statistic, method=Method.WALD_F, p_value=p_value, note=note)

    def equality(self, groups: Sequence[int], side: int) -> Value:
        if not (self.fitted and self.usable[side]):
            return self._refusal(side)
        try:
            statistic, p_value = mixed.likelihood_ratio_test(
                self.model, self.fitted, [2 * group + side for group in groups]
            )
        except NoConvergence:
            return NOT_CONVERGED
        return Estimate(statistic, method=Method.LIKELIHOOD_RATIO, p_value=p_value)

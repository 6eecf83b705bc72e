"""This module fits several groups of tables in one model, and compares the groups' means.

A group is the tables of one test, or those with one label of a column. The tables of one study
share that study's random effect. Side 0 is sensitivity, and side 1 is specificity.
"""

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
    IntervalRule,
    choose_interval_rule,
    correct_and_totals,
    has_finite_logits,
)

# Where a logit's standard error is larger than this, the delta method's limits for a difference
# collapse near 100%, and so they are widened.
LARGEST_ERROR_FOR_DELTA = 0.75
SMALLEST_ALPHA = 1e-12  # below this, the confidence level 1 − α rounds to 1
NOT_CONVERGED = NotEstimable("the joint model did not converge")


def _paper_of(table: TableResult) -> str:
    """Return the paper that a table is from, or its population if it was not given as counts."""
    return table.input_table.study if table.input_table else table.population


def identify_studies(groups: Sequence[Sequence[TableResult]]) -> list[list[str]]:
    """Return the name of each table's study, in one list for each group.

    A study is usually a population. But where the groups hold one paper under different names, as
    "Ash (reader 1)" and "Ash (reader 2)", all of that paper's tables are one study.
    """
    populations_by_paper: dict[str, dict[int, set[str]]] = {}  # and then by group
    for group, tables in enumerate(groups):
        for table in tables:
            by_group = populations_by_paper.setdefault(_paper_of(table), {})
            by_group.setdefault(group, set()).add(table.population)

    papers_to_join = set()
    for paper, by_group in populations_by_paper.items():
        distinct_namings = {frozenset(populations) for populations in by_group.values()}
        if len(distinct_namings) > 1:
            papers_to_join.add(paper)

    def study_of(table: TableResult) -> str:
        paper = _paper_of(table)
        return paper if paper in papers_to_join else table.population

    return [list(map(study_of, tables)) for tables in groups]


def _mean_positions(groups: Sequence[int], side: int) -> list[int]:
    """Return where these groups' mean logits on one side stand among the model's parameters.

    The parameters begin with logit Se and logit Sp of group 0, then those of group 1, and so on.
    """
    return [2 * group + side for group in groups]


class JointFit:
    """A `JointFit` is one bivariate model of several groups of tables, with a mean for each.

    A side on which some group has no errors, or only errors, is left out of the model. The methods
    return `NotEstimable` for such a side, and for both sides if the fit did not converge.
    """

    def __init__(self, groups: Sequence[Sequence[TableResult]], widen: bool = True) -> None:
        self.widen = widen
        counts_by_group = [correct_and_totals(tables) for tables in groups]
        correct_by_group, totals_by_group = zip(*counts_by_group, strict=True)

        # Each of these has an entry for each side, and is true if it holds in every group.
        self._is_usable = np.all([has_finite_logits(*counts) for counts in counts_by_group], axis=0)
        self._has_people = np.all([totals.sum(axis=0) > 0 for totals in totals_by_group], axis=0)
        # Counts of zero take a side out of the likelihood.
        correct = np.vstack(correct_by_group) * self._is_usable
        totals = np.vstack(totals_by_group) * self._is_usable

        studies_by_group = identify_studies(groups)
        study_names, study_index = np.unique(np.concatenate(studies_by_group), return_inverse=True)
        self.study_count = len(study_names)
        self.shared_study_count = len(set.intersection(*map(set, studies_by_group)))
        self._study_count_by_side = [
            len(np.unique(study_index[side_totals > 0])) for side_totals in totals.T
        ]

        group_sizes = [len(tables) for tables in groups]
        group_index = np.repeat(range(len(groups)), group_sizes)
        self.model = mixed.MixedModel.of(correct, totals, study_index, group_index)
        self.fitted: mixed.MixedFit | None = None
        try:
            fitted = mixed.best_fit(self.model)
            # This is a matrix R such that R·R′ is the covariance of the parameters. The length of
            # one of its rows is therefore that parameter's standard error.
            self._covariance_root = self.model.root_of_covariance(fitted)
            self.fitted = fitted
        except NoConvergence:
            self._covariance_root = np.zeros(0)

    def interval_rule(self, side: int, confidence: float, group_count: int) -> IntervalRule:
        """Return the rule for the limits that a report shows, from the studies of this side."""
        study_count = self._study_count_by_side[side] or self.study_count
        return choose_interval_rule(study_count, confidence, group_count)

    def _why_not_estimable(self, side: int) -> NotEstimable:
        """Return the reason why the model gives no estimates for this side."""
        if not self._has_people[side]:
            return NotEstimable(f"one group has no study that gives a {SIDES[side]}")
        if not self._is_usable[side]:
            return NotEstimable(
                f"one group's {SIDES[side]} is 100% in every study, or 0%, "
                "so the model has no limit"
            )
        return NOT_CONVERGED

    def mean(self, group: int, side: int, rule: IntervalRule) -> Value:
        """Return one group's pooled sensitivity or specificity, with limits from its logit."""
        if not (self.fitted and self._is_usable[side]):
            return self._why_not_estimable(side)
        (position,) = _mean_positions([group], side)
        standard_error = float(np.linalg.norm(self._covariance_root[position]))
        logit = rule.estimate(self.fitted.parameters[position], standard_error, Method.BIVARIATE)
        return logit.transformed(scipy.special.expit)

    def difference(self, pair: tuple[int, int], side: int, rule: IntervalRule) -> Value:
        """Return the first group's pooled proportion minus the second's, with no p-value.

        The limits are by the delta method. Where either logit is imprecise, they are widened to
        take in the limits recovered from those of the two proportions (MOVER).
        """
        if not (self.fitted and self._is_usable[side]):
            return self._why_not_estimable(side)
        positions = _mean_positions(pair, side)
        means = scipy.special.expit(self.fitted.parameters[positions])
        root = self._covariance_root[positions]
        # The derivative of a proportion p with respect to its logit is p·(1 − p).
        gradient = means * (1 - means) * (1, -1)
        standard_error = float(np.linalg.norm(gradient @ root))
        difference = rule.estimate(float(means[0] - means[1]), standard_error, Method.JOINT)
        limits = Limits(difference.lower or 0, difference.upper or 0, difference.method)

        logit_errors = np.linalg.norm(root, axis=1)
        is_imprecise = logit_errors.max() > LARGEST_ERROR_FOR_DELTA
        first = self.mean(pair[0], side, rule)
        second = self.mean(pair[1], side, rule)
        if is_imprecise and isinstance(first, Estimate) and isinstance(second, Estimate):
            covariance = self._covariance_root[positions[0]] @ self._covariance_root[positions[1]]
            correlation = float(covariance / logit_errors.prod())
            recovered = mover_difference(first, second, correlation=correlation)
            recovered_limits = (recovered.lower or 0, recovered.upper or 0)
            method = Method.FEW_STUDIES_MOVER if rule.degrees_of_freedom else Method.JOINT_MOVER
            limits = widened(limits, recovered_limits, method, self.widen)
        return Estimate.of(difference.value, limits, (-1, 1))

    def _f_statistic_and_p_value(
        self, groups: Sequence[int], side: int, rule: IntervalRule
    ) -> tuple[float, float]:
        """Return F and its p-value, for the hypothesis that the groups' proportions are equal.

        If d holds the q differences from the first group and V is their covariance, then
        F = d′V⁻¹d/q. It is referred to F on q and the rule's degrees of freedom.
        """
        assert self.fitted is not None
        positions = _mean_positions(groups, side)
        means = scipy.special.expit(self.fitted.parameters[positions])
        # The delta method carries the root of the covariance from the logits to the proportions.
        root_for_means = self._covariance_root[positions] * (means * (1 - means))[:, None]
        differences = means[1:] - means[0]
        root_for_differences = root_for_means[1:] - root_for_means[0]
        standardised = np.linalg.pinv(root_for_differences) @ differences
        statistic = float(np.sum(standardised**2)) / len(differences)
        p_value = float(scipy.special.fdtrc(len(differences), rule.degrees_of_freedom, statistic))
        return statistic, p_value

    def difference_with_t_test(self, pair: tuple[int, int], side: int, rule: IntervalRule) -> Value:
        """Return the difference between two groups, with the p-value at which its limits reach 0.

        The p-value and the interval then always agree, even where the interval was widened.
        """
        difference = self.difference(pair, side, rule)
        if isinstance(difference, NotEstimable):
            return difference

        def clearance_from_zero(alpha: float) -> float:
            """Return how far the 1 − α interval is from zero, which is negative if it holds 0."""
            at_alpha = self.difference(pair, side, rule._replace(confidence=1 - alpha))
            assert isinstance(at_alpha, Estimate) and at_alpha.interval
            lower, upper = at_alpha.interval
            return lower if at_alpha.value > 0 else -upper

        _, p_value = self._f_statistic_and_p_value(pair, side, rule)
        if difference.method == Method.FEW_STUDIES_MOVER:
            least_alpha = max(p_value, SMALLEST_ALPHA)
            if clearance_from_zero(least_alpha) < 0:
                p_value = find_root(clearance_from_zero, least_alpha, 1)
        return replace(difference, p_value=p_value)

    def wald_f_test(self, groups: Sequence[int], side: int, rule: IntervalRule) -> Value:
        """Test by Wald's F whether the groups are equal on one side, where the studies are few.

        It uses the same standard errors and degrees of freedom as the limits do. The likelihood
        ratio takes the variances as known, and so rejects over a tenth of true null hypotheses in
        small reviews.
        """
        if not (self.fitted and self._is_usable[side]):
            return self._why_not_estimable(side)
        statistic, p_value = self._f_statistic_and_p_value(groups, side, rule)
        if len(groups) == 2:
            # This tests the same hypothesis as the difference does, so they share one p-value.
            difference = self.difference_with_t_test((groups[0], groups[1]), side, rule)
            assert isinstance(difference, Estimate) and difference.p_value is not None
            p_value = difference.p_value
        note = f"{len(groups) - 1} and {rule.degrees_of_freedom} degrees of freedom"
        return Estimate(statistic, method=Method.WALD_F, p_value=p_value, note=note)

    def likelihood_ratio_test(self, groups: Sequence[int], side: int) -> Value:
        """Test by the likelihood ratio whether the groups' means are equal on one side."""
        if not (self.fitted and self._is_usable[side]):
            return self._why_not_estimable(side)
        positions = _mean_positions(groups, side)
        try:
            statistic, p_value = mixed.likelihood_ratio_test(self.model, self.fitted, positions)
        except NoConvergence:
            return NOT_CONVERGED
        return Estimate(statistic, method=Method.LIKELIHOOD_RATIO, p_value=p_value)

"""This module compares pooled results in one model: two tests, or the subgroups of one test.

A test's subgroups are its studies divided by their labels in a column that `pool_by` names.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple, Self

from dxreport.analysis.core.contrasts import mirrored
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows, key_for_few_studies
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.model import Study
from dxreport.study.spec.schema import POOLED, Analysis
from dxreport.study.values import natural_sort_key
from dxreport.topics.pooling.analysis.estimates import SIDES, IntervalRule
from dxreport.topics.pooling.analysis.joint_fit import JointFit, identify_studies
from dxreport.topics.pooling.analysis.obstacles import why_unusable
from dxreport.topics.pooling.analysis.overall import Pooling

MOST_LABELS = 8
# Subgroups take this many more studies than labels, which leaves t two degrees of freedom.
SPARE_STUDIES = 3


def _population_id(column: str, label: str) -> str:
    """Return what results.csv calls the pooled studies that have this label in this column."""
    return f"{POOLED} {column}: {label}"


class WaldAndShown(NamedTuple):
    """A `WaldAndShown` holds the same results twice, since few studies call for wider limits."""

    # With Wald's limits and likelihood-ratio tests, which other software prints.
    wald: Values
    # As the report shows them: by Student's t and F if the studies are few, and otherwise the same.
    shown: Values

    def rows(self, key: Key) -> Iterator[Rows]:
        """Yield Wald's results and then, if they differ, those at the level "few-studies"."""
        yield key, self.wald
        if self.shown != self.wald:
            yield key_for_few_studies(key), self.shown


class PooledTestPair(NamedTuple):
    """A `PooledTestPair` holds the differences between two pooled tests, from one model of both."""

    first: TableResult
    second: TableResult
    study_count: int  # with either test
    shared_study_count: int  # with both
    differences: WaldAndShown

    def reversed(self) -> "PooledTestPair":
        """Return the same comparison as the second test minus the first."""
        wald, shown = self.differences
        differences = WaldAndShown(wald | mirrored(wald), shown | mirrored(shown))
        return self._replace(first=self.second, second=self.first, differences=differences)


class PooledSubgroups(NamedTuple):
    """`PooledSubgroups` holds one test's pooled accuracy for each label of one column.

    If no model was fitted, `refusal` says why, and `members`, `means` and `differences` are empty.
    """

    test: str
    column: str
    members: dict[str, list[TableResult]]  # by label
    means: dict[str, WaldAndShown]  # the sensitivity and the specificity, by label
    equality_tests: WaldAndShown  # of whether all labels are equal, in sensitivity and specificity
    differences: dict[tuple[str, str], WaldAndShown]  # by pair of labels
    unlabelled_count: int = 0  # the usable tables that were left out for having no label
    refusal: str = ""

    def population_id(self, label: str) -> str:
        """Return what results.csv calls the studies with this label."""
        return _population_id(self.column, label)

    @property
    def labels(self) -> list[str]:
        """Return the labels as printed: by size if all hold numbers, and else as in the file."""
        all_hold_numbers = all(any(map(str.isdigit, label)) for label in self.members)
        if all_hold_numbers:
            return sorted(self.members, key=natural_sort_key)
        return list(self.members)


def _likelihood_ratio_tests(joint: JointFit, groups: Sequence[int]) -> list[Value]:
    """Test whether these groups are equal in sensitivity, and then in specificity."""
    return [joint.likelihood_ratio_test(groups, side) for side in (0, 1)]


def _differences_between(
    joint: JointFit,
    pair: tuple[int, int],
    likelihood_ratio_tests: Sequence[Value],
    rules: Sequence[IntervalRule],
) -> WaldAndShown:
    """Return the first group's sensitivity and specificity minus the second's, with p-values.

    Each of the two sequences has an entry for each side. `rules` are for the limits that are shown.
    """
    wald: Values = {}
    shown: Values = {}
    for side, (test, rule) in enumerate(zip(likelihood_ratio_tests, rules, strict=True)):
        measure = f"{SIDES[side]}_difference"
        difference = joint.difference(pair, side, IntervalRule(rule.confidence))
        if not isinstance(difference, Estimate):
            wald[measure] = difference
        elif isinstance(test, Estimate):
            wald[measure] = replace(difference, p_value=test.p_value)
        else:
            wald[measure] = test  # If its test did not converge, the difference is not given.

        if rule.degrees_of_freedom:
            shown[measure] = joint.difference_with_t_test(pair, side, rule)
        else:
            shown[measure] = wald[measure]
    return WaldAndShown(wald, shown)


# Two tests


def _choose_test_pairs(results: Results) -> list[tuple[TableResult, TableResult]]:
    """Return the pairs of pooled tests to compare, which must share a reference standard.

    With more than four pooled tests, each is compared only with the primary one, unless the
    authors state the pair. Combinations of tests are not compared.
    """
    summaries = results.of(Pooling).summaries()
    single_tests = [summary for summary in summaries if summary.parts[0].origin != "combination"]
    if not single_tests:
        return []
    baseline = results.pooled_primary or single_tests[0]
    wants_all_pairs = len(single_tests) <= ALL_PAIRS_POPULATIONS
    stated = [{question.test, question.versus_test} for question in results.study.comparisons]
    design = results.study.design

    pairs = []
    for first, second in combinations(single_tests, 2):
        if design.reference_number(first.test) != design.reference_number(second.test):
            continue
        has_baseline = first is baseline or second is baseline
        if wants_all_pairs or has_baseline or {first.test, second.test} in stated:
            pairs.append((first, second))
    return pairs


def _compare_tests(first: TableResult, second: TableResult, settings: Analysis) -> PooledTestPair:
    """Fit one model to the tables of two pooled tests, and return their differences."""
    joint = JointFit([first.parts, second.parts], settings.widen)
    both_groups = (0, 1)
    tests = _likelihood_ratio_tests(joint, both_groups)
    # Unlike a second subgroup, a second test costs no degree of freedom.
    rules = [joint.interval_rule(side, settings.confidence, group_count=1) for side in (0, 1)]
    differences = _differences_between(joint, both_groups, tests, rules)
    return PooledTestPair(first, second, joint.study_count, joint.shared_study_count, differences)


# The subgroups of one test


def _why_no_subgroups(study: Study, members: dict[str, list[TableResult]]) -> str:
    """Return the reason why these tables cannot be pooled by their labels, or "" if they can be."""
    label_count = len(members)
    if not 2 <= label_count <= MOST_LABELS:
        return (
            f"it takes from 2 to {MOST_LABELS} labels, "
            f"and this column has {label_count:,} for this test"
        )

    studies = set().union(*identify_studies(list(members.values())))
    studies_needed = max(FEWEST_POOLED, label_count + SPARE_STUDIES)
    if len(studies) < studies_needed:
        return f"{label_count} labels take {studies_needed} studies, and there are {len(studies)}"

    for tables in members.values():
        if study.design.overlapping(table.key for table in tables):
            return "some rows with one label may hold the same individuals"
    return ""


def _test_all_labels(
    joint: JointFit, groups: Sequence[int], rules: Sequence[IntervalRule]
) -> WaldAndShown:
    """Test whether all the groups are equal, by the likelihood ratio and, if few studies, by F."""
    wald = dict(zip(SIDES, _likelihood_ratio_tests(joint, groups), strict=True))
    shown = dict(wald)
    for side, rule in enumerate(rules):
        if rule.degrees_of_freedom:
            shown[SIDES[side]] = joint.wald_f_test(groups, side, rule)
    return WaldAndShown(wald, shown)


def _means_of_group(joint: JointFit, group: int, rules: Sequence[IntervalRule]) -> WaldAndShown:
    """Return one group's pooled sensitivity and specificity. `rules` has an entry for each side."""
    wald: Values = {}
    shown: Values = {}
    for side, rule in enumerate(rules):
        wald[SIDES[side]] = joint.mean(group, side, IntervalRule(rule.confidence))
        shown[SIDES[side]] = joint.mean(group, side, rule)
    return WaldAndShown(wald, shown)


def _choose_label_pairs(study: Study, column: str, labels: list[str]) -> list[tuple[int, int]]:
    """Return the positions of every two labels or, of many, those of the first with each.

    A pair that the authors state is always among them.
    """
    stated = [{question.population, question.versus_population} for question in study.comparisons]
    pairs = []
    for first, second in combinations(range(len(labels)), 2):
        ids = {_population_id(column, labels[first]), _population_id(column, labels[second])}
        if len(labels) <= ALL_PAIRS_POPULATIONS or first == 0 or ids in stated:
            pairs.append((first, second))
    return pairs


def _compare_labels(
    joint: JointFit,
    labels: list[str],
    pairs: list[tuple[int, int]],
    equality_tests: WaldAndShown,
    rules: Sequence[IntervalRule],
) -> dict[tuple[str, str], WaldAndShown]:
    """Return the differences between the labels at each of these pairs of positions."""
    differences = {}
    for pair in pairs:
        if len(labels) == 2:
            # The test of all the labels is the test of this pair, so it need not be fitted again.
            tests = list(equality_tests.wald.values())
        else:
            tests = _likelihood_ratio_tests(joint, pair)
        first, second = pair
        differences[labels[first], labels[second]] = _differences_between(joint, pair, tests, rules)
    return differences


def _pool_by_column(results: Results, test: str, column: str) -> PooledSubgroups:
    """Pool one test by the labels of a column, or return a record of why that cannot be done."""
    members: dict[str, list[TableResult]] = {}
    unlabelled_count = 0
    for table in results.by_test[test]:
        if not table.input_table or why_unusable(table):
            continue
        labels_by_column = table.input_table.pool_by_values
        if column in labels_by_column:
            members.setdefault(labels_by_column[column], []).append(table)
        else:
            unlabelled_count += 1

    if refusal := _why_no_subgroups(results.study, members):
        refused: Values = dict.fromkeys(SIDES, NotEstimable(refusal))
        return PooledSubgroups(
            test,
            column,
            members={},
            means={},
            equality_tests=WaldAndShown(refused, refused),
            differences={},
            refusal=refusal,
        )

    settings = results.study.analysis
    labels = list(members)
    joint = JointFit(list(members.values()), settings.widen)
    rules = [joint.interval_rule(side, settings.confidence, len(labels)) for side in (0, 1)]
    equality_tests = _test_all_labels(joint, range(len(labels)), rules)
    means = {label: _means_of_group(joint, group, rules) for group, label in enumerate(labels)}
    pairs = _choose_label_pairs(results.study, column, labels)
    differences = _compare_labels(joint, labels, pairs, equality_tests, rules)
    return PooledSubgroups(
        test, column, members, means, equality_tests, differences, unlabelled_count
    )


def _pool_all_subgroups(results: Results) -> list[PooledSubgroups]:
    """Pool each test whose rows have labels by each of the columns that `pool_by` names."""
    study = results.study
    if not (study.analysis.pool and study.design.has_reference):
        return []
    columns = dict.fromkeys(study.analysis.pool_by)
    all_subgroups = []
    for test in results.tests:
        tables = results.by_test[test]
        if any(table.input_table and table.input_table.pool_by_values for table in tables):
            all_subgroups += [_pool_by_column(results, test, column) for column in columns]
    return all_subgroups


def _rows_of_subgroups(subgroups: PooledSubgroups) -> Iterator[Rows]:
    """Yield the rows of the tests of equality, then of each label, then of each pair of labels."""
    test = subgroups.test
    population_id = subgroups.population_id

    def named_as_homogeneity(tests: Values) -> Values:
        return {f"{measure}_homogeneity": tests[measure] for measure in SIDES}

    homogeneity = WaldAndShown(
        named_as_homogeneity(subgroups.equality_tests.wald),
        named_as_homogeneity(subgroups.equality_tests.shown),
    )
    yield from homogeneity.rows(Key(test, POOLED, level=f"by {subgroups.column}"))
    for label, means in subgroups.means.items():
        yield from means.rows(Key(test, population_id(label)))
    for (first, second), differences in subgroups.differences.items():
        yield from differences.rows(Key(test, population_id(first), test, population_id(second)))


@dataclass
class PooledContrasts(TopicAnalysis):
    """`PooledContrasts` holds the comparisons between pooled tests, and between subgroups."""

    measures = (
        Measure(
            "studies_with_both",
            "Studies with both tests",
            "With both",
            "count",
            "in a pooled comparison",
        ),
    )

    test_pairs: list[PooledTestPair] = field(default_factory=list)
    subgroups: list[PooledSubgroups] = field(default_factory=list)  # for each test and column

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Compare the pooled tests in pairs, and pool each test by the columns of `pool_by`."""
        test_pairs = [
            _compare_tests(first, second, results.study.analysis)
            for first, second in _choose_test_pairs(results)
        ]
        return cls(test_pairs, _pool_all_subgroups(results))

    def other_rows(self) -> Iterator[Rows]:
        """Yield the rows of each pair of tests, and then those of the subgroups."""
        for pair in self.test_pairs:
            key = Key(*pair.first.key, *pair.second.key)
            yield from pair.differences.rows(key)
            yield key, {"studies_with_both": Estimate(pair.shared_study_count, method=Method.COUNT)}
        for subgroups in self.subgroups:
            yield from _rows_of_subgroups(subgroups)

    def by_first_column(self, test: str) -> PooledSubgroups | None:
        """Return a test's subgroups by the first column of `pool_by`, or None if not fitted."""
        for subgroups in self.subgroups:
            if subgroups.test == test:
                return subgroups if subgroups.means else None
        return None


def leading_subgroups(results: Results) -> PooledSubgroups | None:
    """Return the pooled subgroups that are the study's main result, or None if none are.

    They lead where no overall pooled result or single table does, as when each study has a row for
    each of its cut-offs.
    """
    primary = results.plan.primary
    if primary is None or results.pooled_primary or results.lead_table:
        return None
    return results.of(PooledContrasts).by_first_column(primary.test)


def leads_with_pooling(results: Results) -> bool:
    """Tell whether the main result is pooled, either overall or by the labels of a column."""
    return bool(results.pooled_primary or leading_subgroups(results))

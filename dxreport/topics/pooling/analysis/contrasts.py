"""Pooled results set against each other in one model: two tests, or the labels of a column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple, Self

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.spec.schema import POOLED, Analysis
from dxreport.study.values import natural_sort_key
from dxreport.topics.pooling.analysis.estimates import FEW_STUDIES, SIDES, Level
from dxreport.topics.pooling.analysis.joint_fit import JointFit, studies_of
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.pooling.analysis.pools import why_unusable

MOST_LABELS = 8


class WaldAndShown(NamedTuple):
    """Results with Wald's limits, which other software prints, and with those that the report shows."""

    wald: Values
    shown: Values

    def rows(self, key: Key) -> Iterator[Rows]:
        yield key, self.wald
        if self.shown != self.wald:
            yield key._replace(level=", ".join(filter(None, [key.level, FEW_STUDIES]))), self.shown


def _differences(
    joint: JointFit, pair: tuple[int, int], tests: Sequence[Value], shown: Sequence[Level]
) -> WaldAndShown:
    """Give both differences. `tests` are the likelihood-ratio tests, and `shown` the report's levels, by side."""
    found = WaldAndShown({}, {})
    for side, (test, level) in enumerate(zip(tests, shown, strict=True)):
        name = f"{SIDES[side]}_difference"
        plain = joint.difference(pair, side, Level(level.confidence))
        if isinstance(plain, Estimate):
            plain = replace(plain, p_value=test.p_value) if isinstance(test, Estimate) else test
        found.wald[name] = plain
        found.shown[name] = (
            joint.difference_with_t_test(pair, side, level) if level.degrees else plain
        )
    return found


class TwoTests(NamedTuple):
    first: TableResult
    second: TableResult
    studies: int
    with_both: int
    differences: WaldAndShown


class PooledSubgroups(NamedTuple):
    """One test, by the labels of one column."""

    test: str
    column: str
    members: dict[str, list[TableResult]]  # by label
    means: dict[str, WaldAndShown]
    tests: WaldAndShown  # of equality, by side
    pairs: dict[tuple[str, str], WaldAndShown]
    unlabelled: int = 0
    obstacle: str = ""  # why no model was fitted, if none was

    @property
    def labels(self) -> list[str]:
        """The labels in the order in which they are printed: by size if they are numbers, and else as in the file."""
        are_numbers = all(any(map(str.isdigit, label)) for label in self.members)
        return sorted(self.members, key=natural_sort_key) if are_numbers else list(self.members)


def _two_tests(first: TableResult, second: TableResult, settings: Analysis) -> TwoTests:
    joint = JointFit([first.parts, second.parts], settings.widen)
    tests = [joint.equality((0, 1), side) for side in (0, 1)]
    found = _differences(
        joint, (0, 1), tests, [joint.level_shown(side, settings.confidence, 1) for side in (0, 1)]
    )
    return TwoTests(first, second, joint.studies, joint.in_every_group, found)


def _obstacle(results: Results, members: dict[str, list[TableResult]], studies: set[str]) -> str:
    if not 2 <= len(members) <= MOST_LABELS:
        return f"it takes from 2 to {MOST_LABELS} labels, and this column has {len(members):,} for this test"
    if len(studies) < (needed := max(FEWEST_POOLED, len(members) + 3)):
        return f"{len(members)} labels take {needed} studies, and there are {len(studies)}"
    if any(
        results.study.design.overlapping(table.key for table in tables)
        for tables in members.values()
    ):
        return "some rows with one label may hold the same individuals"
    return ""


def _split(results: Results, test: str, column: str) -> PooledSubgroups:
    usable = [
        (table, table.input_table)
        for table in results.by_test[test]
        if table.input_table and not why_unusable(table)
    ]
    members: dict[str, list[TableResult]] = {}
    for table, given in (each for each in usable if column in each[1].pool_by_values):
        members.setdefault(given.pool_by_values[column], []).append(table)
    labels, groups = list(members), list(members.values())
    if obstacle := _obstacle(results, members, set().union(*studies_of(groups))):
        declined: Values = dict.fromkeys(SIDES, NotEstimable(obstacle))
        return PooledSubgroups(
            test, column, {}, {}, WaldAndShown(declined, declined), {}, obstacle=obstacle
        )
    joint, confidence = (
        JointFit(groups, results.study.analysis.widen),
        results.study.analysis.confidence,
    )
    shown, everyone = (
        [joint.level_shown(side, confidence, len(labels)) for side in (0, 1)],
        range(len(labels)),
    )
    overall, means, pairs = [joint.equality(everyone, side) for side in (0, 1)], {}, {}
    tests = WaldAndShown(dict(zip(SIDES, overall, strict=True)), {})
    for side, name in enumerate(SIDES):
        tests.shown[name] = (
            joint.equality_of_few(everyone, side, shown[side])
            if shown[side].degrees
            else overall[side]
        )
    for group, label in enumerate(labels):
        means[label] = WaldAndShown(
            {name: joint.mean(group, side, Level(confidence)) for side, name in enumerate(SIDES)},
            {name: joint.mean(group, side, shown[side]) for side, name in enumerate(SIDES)},
        )
    compared = list(combinations(everyone, 2))
    if len(labels) > ALL_PAIRS_POPULATIONS:
        compared = [pair for pair in compared if pair[0] == 0]
    for pair in compared:
        of_pair = overall if len(labels) == 2 else [joint.equality(pair, side) for side in (0, 1)]
        pairs[labels[pair[0]], labels[pair[1]]] = _differences(joint, pair, of_pair, shown)
    unlabelled = len(usable) - sum(map(len, members.values()))
    return PooledSubgroups(test, column, members, means, tests, pairs, unlabelled)


def _population(split: PooledSubgroups, label: str) -> str:
    return f"{POOLED} {split.column}: {label}"


@dataclass
class PooledContrasts(TopicAnalysis):
    measures = (
        Measure(
            "studies_with_both",
            "Studies with both tests",
            "With both",
            "count",
            "in a pooled comparison",
        ),
    )

    tests: list[TwoTests] = field(default_factory=list)
    subgroups: list[PooledSubgroups] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """With more than four pooled tests, each is compared with the primary one."""
        study, primary = results.study, results.pooled_primary
        pooled = [
            each
            for each in results.of(Pooling).summaries()
            if each.parts[0].origin != "combination"
        ]
        pairs = [
            pair
            for pair in combinations(pooled, 2)
            if study.design.reference_number(pair[0].test)
            == study.design.reference_number(pair[1].test)
            and (
                len(pooled) <= ALL_PAIRS_POPULATIONS
                or any(each is (primary or pooled[0]) for each in pair)
            )
        ]
        labelled = [
            test
            for test in results.tests
            if any(t.input_table and t.input_table.pool_by_values for t in results.by_test[test])
        ]
        columns = (
            study.analysis.pool_by if study.analysis.pool and study.design.has_reference else []
        )
        return cls(
            [_two_tests(*pair, study.analysis) for pair in pairs],
            [
                _split(results, test, column)
                for test in labelled
                for column in dict.fromkeys(columns)
            ],
        )

    def other_rows(self) -> Iterator[Rows]:
        for first, second, _, with_both, found in self.tests:
            yield from found.rows(key := Key(*first.key, *second.key))
            yield key, {"studies_with_both": Estimate(with_both, method=Method.COUNT)}
        for split in self.subgroups:
            named = WaldAndShown(
                *({f"{side}_homogeneity": tests[side] for side in SIDES} for tests in split.tests)
            )
            yield from named.rows(Key(split.test, POOLED, level=f"by {split.column}"))
            for label, means in split.means.items():
                yield from means.rows(Key(split.test, _population(split, label)))
            for (one, other), found in split.pairs.items():
                yield from found.rows(
                    Key(split.test, _population(split, one), split.test, _population(split, other))
                )


def leading_subgroups(results: Results) -> PooledSubgroups | None:
    """Give the pooled subgroups that are the main result, as when each study has a row for each of its cut-offs."""
    primary = results.plan.primary
    if primary is None or results.pooled_primary or results.lead_table:
        return None
    first = next(
        (split for split in results.of(PooledContrasts).subgroups if split.test == primary.test),
        None,
    )
    return first if first and first.means else None


def leads_with_pooling(results: Results) -> bool:
    """Tell whether the main result is pooled, either overall or by the labels of a column."""
    return bool(results.pooled_primary or leading_subgroups(results))

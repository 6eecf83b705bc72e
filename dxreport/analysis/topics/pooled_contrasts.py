"""Pooled results set against each other in one model: two tests, or the labels of a column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, groupby
from operator import attrgetter
from typing import NamedTuple, Self

from dxreport.analysis.core import differences
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Caution,
    Ranked,
    Sentence,
    named_or_counted,
    offered,
    said,
)
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Key, Results, Rows, Topic
from dxreport.analysis.size import FEWEST_POOLED
from dxreport.analysis.topics.pooled_estimates import FEW_STUDIES, SIDES, Level
from dxreport.analysis.topics.pooled_jointly import JointFit, studies_of
from dxreport.analysis.topics.pooling import Pooling
from dxreport.analysis.topics.pools import why_unusable
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.problems import Advice, quoted
from dxreport.study.spec.schema import POOLED, Analysis
from dxreport.study.values import natural_order

MOST_LABELS = 8
TO_POOL_BY = (
    "Name a column in which one test's studies have a few labels; put a number into bands first. Different tests are "
    "compared without it"
)
JOINTLY = (
    "A difference from such a model need not equal the difference between the two pooled estimates."
)

INDIRECT = Caution(
    262,
    "indirect-comparison",
    "Fewer than half the {populations} of {where} had both tests, so the comparison may reflect how the "
    "{populations} differ.",
)
OBSERVATIONAL = Caution(
    296,
    "pooled-subgroups",
    "The subgroups by {where} do not all hold the same {populations}, which may differ in other ways too.",
)


class Levelled(NamedTuple):
    """Results with Wald's limits, which other software prints, and with those that the report shows."""

    wald: Values
    shown: Values

    def rows(self, key: Key) -> Iterator[Rows]:
        yield key, self.wald
        if self.shown != self.wald:
            yield key._replace(level=", ".join(filter(None, [key.level, FEW_STUDIES]))), self.shown


def _differences(
    joint: JointFit, pair: tuple[int, int], tests: Sequence[Value], shown: Sequence[Level]
) -> Levelled:
    """Give both differences. `tests` are the likelihood-ratio tests, and `shown` the report's levels, by side."""
    found = Levelled({}, {})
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
    differences: Levelled


class Split(NamedTuple):
    """One test, by the labels of one column."""

    test: str
    column: str
    members: dict[str, list[TableResult]]  # by label
    means: dict[str, Levelled]
    tests: Levelled  # of equality, by side
    pairs: dict[tuple[str, str], Levelled]
    unlabelled: int = 0
    obstacle: str = ""  # why no model was fitted, if none was

    @property
    def labels(self) -> list[str]:
        """The labels in the order in which they are printed: by size if they are numbers, and else as in the file."""
        are_numbers = all(any(map(str.isdigit, label)) for label in self.members)
        return sorted(self.members, key=natural_order) if are_numbers else list(self.members)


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


def _split(results: Results, test: str, column: str) -> Split:
    usable = [
        (table, table.given)
        for table in results.by_test[test]
        if table.given and not why_unusable(table)
    ]
    members: dict[str, list[TableResult]] = {}
    for table, given in (each for each in usable if column in each[1].labels):
        members.setdefault(given.labels[column], []).append(table)
    labels, groups = list(members), list(members.values())
    if obstacle := _obstacle(results, members, set().union(*studies_of(groups))):
        declined: Values = dict.fromkeys(SIDES, NotEstimable(obstacle))
        return Split(test, column, {}, {}, Levelled(declined, declined), {}, obstacle=obstacle)
    joint, confidence = (
        JointFit(groups, results.study.analysis.widen),
        results.study.analysis.confidence,
    )
    shown, everyone = (
        [joint.level_shown(side, confidence, len(labels)) for side in (0, 1)],
        range(len(labels)),
    )
    overall, means, pairs = [joint.equality(everyone, side) for side in (0, 1)], {}, {}
    tests = Levelled(dict(zip(SIDES, overall, strict=True)), {})
    for side, name in enumerate(SIDES):
        tests.shown[name] = (
            joint.equality_of_few(everyone, side, shown[side])
            if shown[side].degrees
            else overall[side]
        )
    for group, label in enumerate(labels):
        means[label] = Levelled(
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
    return Split(test, column, members, means, tests, pairs, unlabelled)


def _has_whole_studies(results: Results, split: Split) -> bool:
    """Tell whether some study lacks one of the labels, so that they are compared at least in part between studies."""
    studies = [results.census.sources(tables) for tables in split.members.values()]
    return any(each != studies[0] for each in studies)


def _in_words(results: Results, split: Split) -> list[Sentence]:
    column = results.study.column(split.column)
    parts = {
        column.value_phrase(label, column.phrase): split.means[label].shown
        for label in split.labels
    }
    sides = {side: f"pooled {side}" for side in SIDES}
    return differences.by_part(
        test_phrase(results.study, split.test), column.phrase, parts, split.tests.shown, sides
    )


def _population(split: Split, label: str) -> str:
    return f"{POOLED} {split.column}: {label}"


@dataclass
class PooledContrasts(Topic):
    speaks_of_the_whole = True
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
    splits: list[Split] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """With more than four pooled tests, each is compared with the primary one."""
        study, primary = results.study, results.pooled_primary
        pooled = [
            each
            for each in results.topic(Pooling).summaries()
            if each.parts[0].origin != "combination"
        ]
        pairs = [
            pair
            for pair in combinations(pooled, 2)
            if study.design.standard(pair[0].test) == study.design.standard(pair[1].test)
            and (
                len(pooled) <= ALL_PAIRS_POPULATIONS
                or any(each is (primary or pooled[0]) for each in pair)
            )
        ]
        labelled = [
            test
            for test in results.tests
            if any(t.given and t.given.labels for t in results.by_test[test])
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

    def rows(self) -> Iterator[Rows]:
        for first, second, _, with_both, found in self.tests:
            yield from found.rows(key := Key(*first.key, *second.key))
            yield key, {"studies_with_both": Estimate(with_both, method=Method.COUNT)}
        for split in self.splits:
            named = Levelled(
                *({f"{side}_homogeneity": tests[side] for side in SIDES} for tests in split.tests)
            )
            yield from named.rows(Key(split.test, POOLED, level=f"by {split.column}"))
            for label, means in split.means.items():
                yield from means.rows(Key(split.test, _population(split, label)))
            for (one, other), found in split.pairs.items():
                yield from found.rows(
                    Key(split.test, _population(split, one), split.test, _population(split, other))
                )

    def cautions(self, results: Results) -> Iterator[Ranked]:
        indirect = [
            f"{p.first.phrase} against {p.second.phrase}"
            for p in self.tests
            if 2 * p.with_both < p.studies
        ]
        yield from INDIRECT.about(named_or_counted(indirect, "comparisons"))
        between = [
            split.column
            for split in self.splits
            if split.means and _has_whole_studies(results, split)
        ]
        yield from OBSERVATIONAL.about(
            [results.study.column(column).phrase for column in dict.fromkeys(between)]
        )

    def advice(self, results: Results) -> Iterator[Advice]:
        analysis = results.study.analysis
        for column, splits in groupby(
            sorted(self.splits, key=attrgetter("column")), attrgetter("column")
        ):
            own = list(splits)
            if not any(split.means for split in own):
                message = f"`pool_by` {quoted(column)} gives no subgroups: {own[0].obstacle}. {TO_POOL_BY}"
                yield Advice(analysis.at("pool_by"), message)

    def findings(self, results: Results) -> Iterator[Ranked]:
        """Set the primary test against the first few others, and state it by the first column of `pool_by`."""
        primary = results.pooled_primary or results.plan.primary
        if primary is None:
            return
        own = [pair for pair in self.tests if primary.test in (pair.first.test, pair.second.test)]
        stated = []
        for first, second, _, _, found in own[: differences.MOST_OTHER_TESTS]:
            stated += differences.between_tests(
                found.shown, first.phrase, second.phrase, "in one model of both"
            )
        if stated:
            yield from offered(205, "pooled-tests", [*stated, *said(JOINTLY)])
        split = next((split for split in self.splits if split.test == primary.test), None)
        if split and split.means:
            yield from offered(
                105 if leading_split(results) else 235,
                "pooled-subgroups",
                _in_words(results, split),
            )


def leading_split(results: Results) -> Split | None:
    """Give the pooled subgroups that are the main result, as when each study has a row for each of its cut-offs."""
    primary = results.plan.primary
    if primary is None or results.pooled_primary or results.lead:
        return None
    first = next(
        (split for split in results.topic(PooledContrasts).splits if split.test == primary.test),
        None,
    )
    return first if first and first.means else None

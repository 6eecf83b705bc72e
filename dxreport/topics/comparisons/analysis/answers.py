"""This module answers each stated comparison, gives its verdicts, and adds the rows that are new.

A comparison that the data cannot give raises `StudyError`, with the reason.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dxreport.analysis.core.contrasts import mirrored, note_unfairness
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, Values, estimate_in
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import FEW_STUDIES, GatheredRows, Key, Rows
from dxreport.stats.estimate import Estimate, Method
from dxreport.study.design.facts import TableKey
from dxreport.study.problems import StudyError, quoted, single_error
from dxreport.study.spec.questions import Question
from dxreport.topics.comparisons.analysis.contrasts import CONTRAST_OF, Basis, compare
from dxreport.topics.comparisons.analysis.refusals import check_measures
from dxreport.topics.comparisons.analysis.sides import all_sides, find_sides

# No default comparison gives these, so they become rows only if the authors ask for them.
ONLY_IF_ASKED = ("accuracy_difference", "auc_difference")


class Verdict(NamedTuple):
    """A `Verdict` holds a difference with its margin, and so says if non-inferiority is shown."""

    difference: Estimate  # which has an interval
    margin: float

    @property
    def lower_limit(self) -> float:
        """Return the lower limit of the difference."""
        assert self.difference.lower is not None
        return self.difference.lower

    @property
    def is_shown(self) -> bool:
        """Tell whether the lower limit is above minus the margin."""
        return self.lower_limit > -self.margin

    @property
    def as_result(self) -> Estimate:
        """Return the verdict as a row of results.csv has it: 1 if it is shown, and otherwise 0."""
        note = f"the margin is {self.margin:.10g}"
        return Estimate(float(self.is_shown), method=Method.MARGIN, note=note)


class Answer(NamedTuple):
    """An `Answer` holds what the data say to one entry under `comparisons`."""

    pair: Comparison  # in the stated order, with the limits that the report prints
    basis: Basis
    measures: list[str]  # those asked for, each of which has an estimate
    verdicts: dict[str, Verdict]  # by measure, for those that have a margin

    def contrast(self, measure: str) -> Estimate:
        """Return the difference or the ratio in one of the measures that were asked for."""
        estimate = estimate_in(self.pair.values, CONTRAST_OF[measure])
        assert estimate is not None
        return estimate


def _key_of_pair(first: TableResult, second: TableResult, level: str = "") -> Key:
    """Return the key in results.csv of the first table against the second, at this level."""
    return Key(*first.key, *second.key, level=level)


def _found_already(
    default_rows: GatheredRows, first: TableResult, second: TableResult, level: str = ""
) -> Values:
    """Return the contrasts that other topics found for this pair, in either order, in this order.

    Taking them keeps one order the exact mirror of the other, which new random draws would not.
    """
    in_reverse = default_rows.values(_key_of_pair(second, first, level))
    return mirrored(in_reverse) | default_rows.values(_key_of_pair(first, second, level))


def _compare_pooled(
    default_rows: GatheredRows, first: TableResult, second: TableResult
) -> tuple[Comparison, list[Rows]]:
    """Return the comparison of two pooled results, which pooling has fitted, and its rows."""
    wald = _found_already(default_rows, first, second)
    with_t_limits = _found_already(default_rows, first, second, FEW_STUDIES)
    rows = [
        (_key_of_pair(first, second), wald),
        (_key_of_pair(first, second, FEW_STUDIES), with_t_limits),
    ]
    # Where the other order holds a reason in place of an estimate, so does this one.
    in_reverse = default_rows.values(_key_of_pair(second, first))
    return Comparison(first, second, in_reverse | wald | with_t_limits), rows


def _answer(
    results: Results,
    question: Question,
    sides: tuple[TableResult, TableResult],
    default_rows: GatheredRows,
) -> tuple[Answer, list[Rows]]:
    """Return the answer to one comparison, and all its rows, some of which may exist already."""
    first, second = sides
    design = results.study.design
    if design.reference_number(first.test) != design.reference_number(second.test):
        message = (
            f"{quoted(first.test)} and {quoted(second.test)} are judged by different reference "
            "standards, so they cannot be compared. Remove the comparison"
        )
        raise single_error(question.place_of(), message)

    if "pooled" in (first.origin, second.origin):
        basis = Basis.POOLED
        pair, rows = _compare_pooled(default_rows, first, second)
    else:
        pair, basis = compare(results, first, second)
        note_unfairness(pair)
        asked = [CONTRAST_OF[measure] for measure in question.measures]
        for name in ONLY_IF_ASKED:
            if name not in asked:
                pair.values.pop(name, None)
        pair.values |= _found_already(default_rows, first, second)
        rows = [(_key_of_pair(first, second), pair.values)]
    check_measures(results, question, pair, basis)

    answer = Answer(pair, basis, list(dict.fromkeys(question.measures)), verdicts={})
    for measure, margin in question.margins.items():
        verdict = Verdict(answer.contrast(measure), margin)
        answer.verdicts[measure] = verdict
        rows.append((_key_of_pair(first, second, measure), {"noninferior": verdict.as_result}))
    return answer, rows


def _rows_of_pairs(results: Results) -> GatheredRows:
    """Return the rows in which the earlier topics compare two tables."""
    rows = []
    for analysis in results.analyses:
        rows += [(key, values) for key, values in analysis.other_rows() if key.versus_test]
    return GatheredRows(rows)


@dataclass
class StatedComparisons(TopicAnalysis):
    """`StatedComparisons` holds the answer to each entry under `comparisons`, in their order."""

    measures = (
        Measure(
            "accuracy_difference",
            "Difference in overall accuracy",
            "Δ accuracy",
            "points",
            "first minus second",
        ),
        Measure(
            "noninferior",
            "Non-inferiority",
            "Non-inferiority",
            "verdict",
            "1 if the lower limit of the difference is above minus the margin, and otherwise 0",
        ),
    )

    answers: list[Answer] = field(default_factory=list)
    new_rows: dict[Key, Values] = field(default_factory=dict)  # those that no other topic gives

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Answer every comparison, or raise `StudyError` with the faults of them all."""
        topic = cls()
        if results.is_part or not results.study.comparisons:
            return topic
        sides = all_sides(results)
        default_rows = _rows_of_pairs(results)
        problems = []
        for question in results.study.comparisons:
            try:
                pair_of_sides = find_sides(results, sides, question)
                topic._check_is_new(question, *pair_of_sides)
                answer, rows = _answer(results, question, pair_of_sides, default_rows)
            except StudyError as error:
                problems += error.problems
                continue
            topic.answers.append(answer)
            topic._add_new_rows(rows, default_rows)
        if problems:
            raise StudyError(problems)
        return topic

    def _check_is_new(self, question: Question, first: TableResult, second: TableResult) -> None:
        """Raise if an earlier entry compares these sides in one of the same measures."""
        for answer in self.answers:
            if answer.pair.first is not first or answer.pair.second is not second:
                continue
            for measure in question.measures:
                if measure in answer.measures:
                    message = (
                        f"an earlier comparison has the same two sides and {quoted(measure)}. "
                        "State it once"
                    )
                    raise single_error(question.place_of(), message)

    def _add_new_rows(self, rows: Iterable[Rows], default_rows: GatheredRows) -> None:
        """Keep those of the results that results.csv would not otherwise have."""
        for key, values in rows:
            existing = default_rows.values(key)
            for measure, value in values.items():
                if measure not in existing:
                    self.new_rows.setdefault(key, {})[measure] = value

    def comparisons(self) -> list[Comparison]:
        """Return each stated pair of tables."""
        return [answer.pair for answer in self.answers]

    def other_rows(self) -> Iterator[Rows]:
        """Yield the rows that only the stated comparisons give."""
        yield from self.new_rows.items()

    def as_stated(self, first: TableKey, second: TableKey) -> Comparison | None:
        """Return the first stated comparison of these two tables, in either order, or None."""
        for answer in self.answers:
            if {answer.pair.first.key, answer.pair.second.key} == {first, second}:
                return answer.pair
        return None

    def reverses(self, first: TableKey, second: TableKey) -> bool:
        """Tell whether the authors state this pair with the second table first."""
        stated = self.as_stated(first, second)
        return stated is not None and stated.first.key == second

    def in_stated_order(self, pairs: Iterable[Comparison]) -> list[Comparison]:
        """Return the pairs, with the stated one in place of any that is the other way round.

        A pair then has one order throughout the report.
        """
        ordered = []
        for pair in pairs:
            stated = self.as_stated(pair.first.key, pair.second.key)
            is_reversed = stated is not None and stated.first.key == pair.second.key
            ordered.append(stated if stated and is_reversed else pair)
        return ordered

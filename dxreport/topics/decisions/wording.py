"""This module words the finding and the advice on net benefit."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Placed,
    Sentence,
    StatedNumber,
    as_findings,
    compose,
    run_together,
)
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.stats.estimate import NotEstimable
from dxreport.study.problems import Advice
from dxreport.topics.decisions.analysis.net_benefit import Decisions

# The people who had different tests count as alike if their prevalences are this close.
PREVALENCE_TOLERANCE = 0.005
# A gain in net benefit no greater than this is only an error of rounding.
NEGLIGIBLE_GAIN = 1e-12
# A sentence lists at most this many runs of thresholds.
MOST_RUNS = 5


class ThresholdRun(NamedTuple):
    """A `ThresholdRun` is a range of thresholds over which one choice is the best."""

    start: float
    end: float
    choice: str  # the name of a test, "treating all" or "treating none"


def _quote_threshold(threshold: float) -> StatedNumber:
    """Return a threshold as a sentence quotes it, which is in the same way as a prevalence."""
    return StatedNumber("prevalence", threshold)


def _state_middle_threshold(topic: Decisions, table: TableResult) -> list[Sentence]:
    """State a table's net benefit at the middle threshold, or the lower of the middle two.

    Return nothing if it is not estimable there.
    """
    by_threshold = topic.tables.get(table.key)
    if not by_threshold:
        return []
    thresholds = list(by_threshold)
    middle = thresholds[(len(thresholds) - 1) // 2]
    text = (
        "At a threshold of {at}, the net benefit of {test} was {net_benefit_ci} true positives per "
        "100 {people}, against {net_benefit_all} for treating all."
    )
    sentences = compose(text, by_threshold[middle], at=_quote_threshold(middle), test=table.phrase)
    if sentences and table.key in topic.if_indeterminate_treated:
        text = (
            "That counts those with an indeterminate result as not treated; if they were, it is "
            "{net_benefit}."
        )
        sentences += compose(text, topic.if_indeterminate_treated[table.key][middle])
    return sentences


def _best_choices(topic: Decisions, results: Results, tables: list[TableResult]) -> list[str]:
    """Name the best choice at each threshold of the grid, or "" where a net benefit is unknown.

    A test is set against treating all or none of its own people, who may differ a little from
    those of another test.
    """
    curves = [topic.curves[table.key] for table in tables]
    # The gains have a row for each test and a column for each threshold. Treating none gives 0.
    gains = np.array([curve.of_test - np.maximum(curve.of_treating_all, 0) for curve in curves])
    best_tests = gains.argmax(axis=0)
    best_gains = gains.max(axis=0)
    names = [test_phrase(results.study, table.test) for table in tables]

    choices = []
    for best_test, gain, of_treating_all in zip(
        best_tests, best_gains, curves[0].of_treating_all, strict=True
    ):
        if math.isnan(gain):
            choices.append("")
        elif gain > NEGLIGIBLE_GAIN:
            choices.append(names[best_test])
        elif of_treating_all > 0:
            choices.append("treating all")
        else:
            choices.append("treating none")
    return choices


def _runs_of_choices(choices: list[str], grid: np.ndarray) -> list[ThresholdRun]:
    """Join neighbouring thresholds that have the same best choice, and drop those with none."""
    runs = []
    for choice, pairs in groupby(zip(choices, grid, strict=True), key=lambda pair: pair[0]):
        thresholds = [float(threshold) for _, threshold in pairs]
        if choice:
            runs.append(ThresholdRun(thresholds[0], thresholds[-1], choice))
    return runs


def _describe_run(run: ThresholdRun) -> list[Sentence]:
    """Return a list of one phrase, such as "for treating all from 1% to 3%"."""
    text = "for {name} from {start} to {end}" if run.start < run.end else "for {name} at {start}"
    start = _quote_threshold(run.start)
    end = _quote_threshold(run.end)
    return compose(text, name=run.choice, start=start, end=end)


def _state_best_choices(
    topic: Decisions, results: Results, tables: list[TableResult]
) -> list[Sentence]:
    """State over which thresholds each of these tests, or treating all or none, is the best.

    If the best changes too often, only the longest runs are given.
    """
    runs = _runs_of_choices(_best_choices(topic, results, tables), topic.grid)
    if not runs:
        return []
    longest_first = sorted(runs, key=lambda run: run.end - run.start, reverse=True)
    parts = []
    for run in sorted(longest_first[:MOST_RUNS]):
        parts += _describe_run(run)

    text = (
        "At thresholds up to {last}, in steps of {step}, estimated net benefit{where} was greatest "
        "{parts}"
    )
    text += "; elsewhere the lead changed often." if len(runs) > MOST_RUNS else "."
    # At the lowest threshold, the net benefit of treating all is close to the prevalence.
    near_prevalences = [topic.curves[table.key].of_treating_all[0] for table in tables]
    if np.ptp(near_prevalences) > PREVALENCE_TOLERANCE:
        text += (
            " The prevalence differed between those who had each test, so the tests are ranked by "
            "their gain over treating all or none of those same {people}."
        )
    step = _quote_threshold(float(topic.grid[0]))
    last = _quote_threshold(float(topic.grid[-1]))
    where = results.in_population(tables[0].population)
    return compose(text, step=step, last=last, where=where, parts=parts)


def findings(results: Results) -> list[Placed]:
    """State the leading test's net benefit, and which choice is best at which thresholds."""
    topic = results.of(Decisions)
    lead = results.lead_table
    if lead is None:
        return []
    for tables in topic.comparable_groups(results):
        if any(table is lead for table in tables):
            sentences = _state_middle_threshold(topic, lead)
            sentences += _state_best_choices(topic, results, tables)
            if not sentences:
                return []
            return as_findings("net-benefit", [run_together(sentences)])
    return []


def advice(results: Results) -> Iterator[Advice]:
    """Say why `thresholds` had no effect, if no table has a net benefit."""
    topic = results.of(Decisions)
    if not topic.tables or topic.curves or not results.plan.has_reference:
        return
    by_threshold = topic.tables[results.tables[0].key]
    refusal = by_threshold[min(by_threshold)]["net_benefit"]
    if isinstance(refusal, NotEstimable):
        message = f"`thresholds` gives no net benefit: {refusal.reason}"
        yield Advice(results.study.analysis.place_of("thresholds"), message)


WORDING = Wording(findings=findings, advice=advice)

"""TODO"""

import math
from collections.abc import Iterator
from itertools import groupby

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

ALIKE_WITHIN = 0.005  # of prevalence
MOST_RUNS = 5  # of thresholds with one best choice, that a sentence lists


def _best(benefits: Decisions, results: Results, tables: list[TableResult]) -> list[str]:
    """Name the best choice at each threshold, or none where a test's net benefit is unknown.

    A test is set against treating all or none of its own people, who may differ a little.
    """
    curves = [benefits.curves[table.key] for table in tables]
    gains = np.array([curve.own - np.maximum(curve.of_all, 0) for curve in curves])
    names = [test_phrase(results.study, table.test) for table in tables]
    defaults = np.where(curves[0].of_all > 0, "treating all", "treating none").tolist()
    choices = []
    for best, gain, default in zip(gains.argmax(axis=0), gains.max(axis=0), defaults, strict=True):
        if math.isnan(gain):
            choices.append("")
        else:
            choices.append(names[best] if gain > 1e-12 else default)
    return choices


def _best_choices(
    benefits: Decisions, results: Results, tables: list[TableResult]
) -> list[Sentence]:
    """Over which thresholds each choice is the best or, if that changes too often, over the longest runs."""
    runs = []
    for name, places in groupby(
        zip(_best(benefits, results, tables), benefits.grid, strict=True), lambda pair: pair[0]
    ):
        thresholds = [float(threshold) for _, threshold in places]
        if name:
            runs.append((thresholds[0], thresholds[-1], name))
    if not runs:
        return []
    longest, parts = sorted(sorted(runs, key=lambda run: run[0] - run[1])[:MOST_RUNS]), []
    for start, end, name in longest:
        text = "for {name} from {start} to {end}" if start < end else "for {name} at {start}"
        parts += compose(
            text,
            name=name,
            start=StatedNumber("prevalence", start),
            end=StatedNumber("prevalence", end),
        )
    where = results.in_population(tables[0].population)
    text = "At thresholds up to {last}, in steps of {step}, estimated net benefit{where} was greatest {parts}"
    text += "; elsewhere the lead changed often." if runs[MOST_RUNS:] else "."
    if np.ptp([benefits.curves[table.key].of_all[0] for table in tables]) > ALIKE_WITHIN:
        text += (
            " The prevalence differed between those who had each test, so the tests are ranked by their gain over "
            "treating all or none of those same {people}."
        )
    step, last = (StatedNumber("prevalence", float(benefits.grid[end])) for end in (0, -1))
    return compose(text, step=step, last=last, where=where, parts=parts)


def _at_the_middle_threshold(benefits: Decisions, table: TableResult) -> list[Sentence]:
    """At the middle one of the thresholds."""
    if not (by_threshold := benefits.tables.get(table.key)):
        return []
    at = list(by_threshold)[(len(by_threshold) - 1) // 2]
    text = (
        "At a threshold of {at}, the net benefit of {test} was {net_benefit_ci} true positives per 100 {people}, "
        "against {net_benefit_all} for treating all."
    )
    found = compose(text, by_threshold[at], at=StatedNumber("prevalence", at), test=table.phrase)
    if found and table.key in benefits.if_treated:
        text = "That counts those with an indeterminate result as not treated; if they were, it is {net_benefit}."
        found += compose(text, benefits.if_treated[table.key][at])
    return found


def advice(results: Results) -> Iterator[Advice]:
    benefits = results.of(Decisions)
    if benefits.tables and not benefits.curves and results.plan.has_reference:
        refusal = next(iter(benefits.tables[results.tables[0].key].values()))["net_benefit"]
        if isinstance(refusal, NotEstimable):
            message = f"`thresholds` gives no net benefit: {refusal.reason}"
            yield Advice(results.study.analysis.place_of("thresholds"), message)


def findings(results: Results) -> list[Placed]:
    benefits = results.of(Decisions)
    primary = results.lead_table
    own = [
        tables for tables in benefits.choices(results) if any(table is primary for table in tables)
    ]
    told = (
        [*_at_the_middle_threshold(benefits, primary), *_best_choices(benefits, results, own[0])]
        if primary and own
        else []
    )
    return as_findings("net-benefit", [run_together(told)] if told else [])


WORDING = Wording(findings=findings, advice=advice)

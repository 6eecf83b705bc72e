"""TODO"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from dxreport.analysis.core.measures import OF_ONE_TABLE
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Placed,
    Quote,
    Sentence,
    StatedNumber,
    as_findings,
    compose,
    named_or_counted,
    run_together,
)
from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.core.verdicts import verdict_in_words
from dxreport.analysis.results import Results, Wording
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.study.problems import Advice
from dxreport.study.spec.schema import Criterion
from dxreport.topics.criteria.analysis import CriteriaVerdicts, Judged
from dxreport.topics.indeterminate.analysis import WORST_CASE
from dxreport.topics.verification.analysis import UNCORRECTED

MOST_JUDGED = 6  # tests whose verdicts page one gives


def _in_words(results: Results, judged: Judged) -> Sentence:
    """Such as "met by A; not met by B and C". Beside a leading table, the sentence names their population once."""
    groups: dict[str, list[str]] = defaultdict(list)
    for table, outcome in judged:
        name = test_phrase(results.study, table.test) if results.lead_table else table.phrase
        name = f"the pooled estimate of {name}" if table.origin == "pooled" else name
        groups[" ".join(verdict_in_words(outcome))].append(name)
    parts = []
    for words, names in groups.items():
        who = (
            names
            if results.lead_table or results.pooled_primary
            else named_or_counted(names, "tables")
        )
        parts.append(Sentence("", words + " {who}", {"who": who}))
    return run_together(parts, "; ")


def _targets(criterion: Criterion) -> list[Sentence]:
    found = []
    for measure, target in criterion.targets.items():
        name = measure if measure in ("sensitivity", "specificity") else OF_ONE_TABLE[measure].short
        sign = "≤" if measure == "lr_negative" else "≥"
        found.append(
            Sentence(
                "target", f"{name} {sign} {{target}}", {"target": StatedNumber(measure, target)}
            )
        )
    return found


def _changed(
    results: Results, name: str, judged: Judged, level: str = "", at: float | None = None
) -> Judged:
    """The verdicts at another level or prevalence that differ from the main ones."""
    others = [
        (table, main, estimate_in(results.values(table, level, at), name)) for table, main in judged
    ]
    return [
        (table, other)
        for table, main, other in others
        if other and verdict_in_words(other) != verdict_in_words(main)
    ]


def _finding(results: Results, name: str, criterion: Criterion, judged: Judged) -> Sentence:
    text = f"the {name.replace('_', '-')} criterion ({{targets}}){{where}} was {{verdicts}}."
    values: dict[str, Any] = {
        "targets": _targets(criterion),
        "verdicts": _in_words(results, judged),
    }
    values["where"] = (
        results.in_population(results.lead_table.population) if results.lead_table else ""
    )
    if changed := _changed(results, name, judged, WORST_CASE):
        text += " With indeterminate results counted as errors, it was {worst}."
        values["worst"] = _in_words(results, changed)
    if any(table.verified_unequally for table, _ in judged):
        text += UNCORRECTED
    if criterion.ppv or criterion.npv:
        prevalences = [table.point("prevalence") for table, _ in judged]
        if math.isclose(min(prevalences), max(prevalences), rel_tol=1e-9):
            values["at"] = Quote("prevalence", judged[0][0].values["prevalence"])
            text = "At a prevalence of {at}, " + text
        else:
            text = "At each one's own prevalence, " + text
    return Sentence(name, text, values)


def _on_page_one(
    criteria_verdicts: CriteriaVerdicts, results: Results, criterion: Criterion
) -> list[TableResult]:
    """Choose the tables whose verdicts page one gives. A pooled result at a stated prevalence has its own."""
    if pooled := results.pooled_primary:
        others = [summary for summary in results.summaries if summary is not pooled]
        return (
            [] if pooled.projections else [pooled, *(others if len(others) < MOST_JUDGED else ())]
        )
    if results.lead_table:
        judged = [
            table for table in results.lead_and_other_tests if criterion.test in (None, table.test)
        ]
        fair = [
            table for table in judged if table is results.lead_table or not table.tested_selectively
        ]
        # Of many tests, a few could be the only ones to fail, or to pass. So page one then gives just the first.
        return (fair or judged)[: 1 if len(fair) > MOST_JUDGED else MOST_JUDGED]
    primary = results.plan.primary
    return results.by_test.get(criterion.test or primary.test, []) if primary else []


def advice(results: Results) -> Iterator[Advice]:
    criteria_verdicts = results.of(CriteriaVerdicts)
    for name in results.study.criteria.given if results.plan.has_reference else ():
        verdicts = [
            values[name]
            for rows in criteria_verdicts.verdicts.values()
            for _, values in rows
            if name in values
        ]
        if (
            verdicts
            and isinstance(verdicts[0], NotEstimable)
            and not any(isinstance(v, Estimate) for v in verdicts)
        ):
            yield Advice(
                results.study.place_of("criteria", name),
                f"`{name}` gives no verdict: {verdicts[0].reason}",
            )


def findings(results: Results) -> Iterator[Placed]:
    criteria_verdicts = results.of(CriteriaVerdicts)
    changes_elsewhere = False
    for name, criterion in results.study.criteria.given.items():
        if judged := criteria_verdicts.judged(
            _on_page_one(criteria_verdicts, results, criterion), name
        ):
            yield Placed("criteria", _finding(results, name, criterion, judged))
            prevalences = results.study.analysis.prevalences
            changes_elsewhere |= any(_changed(results, name, judged, at=at) for at in prevalences)
    if changes_elsewhere:
        yield from as_findings(
            "criteria-elsewhere",
            compose("Some of these verdicts change at the other prevalences."),
        )


WORDING = Wording(findings=findings, advice=advice)

"""This module words the verdicts on the clinical criteria, and the advice if there are none."""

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
from dxreport.topics.criteria.analysis import CriteriaVerdicts, TableVerdicts
from dxreport.topics.indeterminate.analysis import WORST_CASE
from dxreport.topics.verification.analysis import NOTE_ON_UNEQUAL_VERIFICATION

# Page one gives the verdicts of at most this many tests.
MOST_TESTS_JUDGED = 6


def _tables_for_page_one(results: Results, criterion: Criterion) -> list[TableResult]:
    """Choose the tables whose verdicts on this criterion page one gives.

    Of many tests, a few could be the only ones to fail, or to pass. So where there are too many to
    give them all, only the first is chosen.
    """
    if pooled := results.pooled_primary:
        if pooled.projections:  # The finding at a stated prevalence gives its own verdicts.
            return []
        others = [summary for summary in results.summaries if summary is not pooled]
        if len(others) >= MOST_TESTS_JUDGED:
            return [pooled]
        return [pooled, *others]

    if lead := results.lead_table:
        candidates = [
            table for table in results.lead_and_other_tests if criterion.test in (None, table.test)
        ]
        # A test that only a selected group had is left out, unless it leads or no other remains.
        fair = [table for table in candidates if table is lead or not table.tested_selectively]
        if not fair:
            return candidates[:MOST_TESTS_JUDGED]
        if len(fair) > MOST_TESTS_JUDGED:
            return fair[:1]
        return fair

    primary = results.plan.primary
    if not primary:
        return []
    return results.by_test.get(criterion.test or primary.test, [])


def _name_of(results: Results, table: TableResult) -> str:
    """Return the words that name a table in a verdict.

    Beside a leading table they name only the test, as the sentence names the population once.
    """
    name = test_phrase(results.study, table.test) if results.lead_table else table.phrase
    if table.origin == "pooled":
        return f"the pooled estimate of {name}"
    return name


def _describe_verdicts(results: Results, verdicts: TableVerdicts) -> Sentence:
    """Return such words as "met by A; not met by B and C"."""
    names_by_verdict: dict[str, list[str]] = defaultdict(list)
    for table, outcome in verdicts:
        words = " ".join(verdict_in_words(outcome))
        names_by_verdict[words].append(_name_of(results, table))

    names_them_all = results.lead_table or results.pooled_primary
    parts = []
    for words, names in names_by_verdict.items():
        who = names if names_them_all else named_or_counted(names, "tables")
        parts.append(Sentence("", words + " {who}", {"who": who}))
    return run_together(parts, "; ")


def _describe_targets(criterion: Criterion) -> list[Sentence]:
    """Return a phrase for each of a criterion's targets, such as "PPV ≥ 90%"."""
    phrases = []
    for measure, target in criterion.targets.items():
        name = measure if measure in ("sensitivity", "specificity") else OF_ONE_TABLE[measure].short
        sign = "≤" if measure == "lr_negative" else "≥"
        values = {"target": StatedNumber(measure, target)}
        phrases.append(Sentence("target", f"{name} {sign} {{target}}", values))
    return phrases


def _changed_verdicts(
    results: Results,
    criterion_name: str,
    main_verdicts: TableVerdicts,
    level: str = "",
    prevalence: float | None = None,
) -> TableVerdicts:
    """Return the verdicts at another level or prevalence that differ from the main ones."""
    changed = []
    for table, main in main_verdicts:
        alternative = estimate_in(results.values(table, level, prevalence), criterion_name)
        if alternative and verdict_in_words(alternative) != verdict_in_words(main):
            changed.append((table, alternative))
    return changed


def _state_verdicts(
    results: Results, name: str, criterion: Criterion, verdicts: TableVerdicts
) -> Sentence:
    """State which tables met the named criterion, with whatever qualifies those verdicts."""
    lead = results.lead_table
    text = f"the {name.replace('_', '-')} criterion ({{targets}}){{where}} was {{verdicts}}."
    values: dict[str, Any] = {
        "targets": _describe_targets(criterion),
        "verdicts": _describe_verdicts(results, verdicts),
        "where": results.in_population(lead.population) if lead else "",
    }
    if worst_case := _changed_verdicts(results, name, verdicts, level=WORST_CASE):
        text += " With indeterminate results counted as errors, it was {worst}."
        values["worst"] = _describe_verdicts(results, worst_case)

    tables = [table for table, _ in verdicts]
    if any(table.verified_unequally for table in tables):
        text += NOTE_ON_UNEQUAL_VERIFICATION
    if criterion.ppv or criterion.npv:
        prevalences = [table.point("prevalence") for table in tables]
        if math.isclose(min(prevalences), max(prevalences), rel_tol=1e-9):
            values["at"] = Quote("prevalence", tables[0].values["prevalence"])
            text = "At a prevalence of {at}, " + text
        else:
            text = "At each one's own prevalence, " + text
    return Sentence(name, text, values)


def findings(results: Results) -> Iterator[Placed]:
    """State the verdicts on each criterion, and whether any changes at the stated prevalences."""
    topic = results.of(CriteriaVerdicts)
    changes_elsewhere = False
    for name, criterion in results.study.criteria.given.items():
        verdicts = topic.verdicts_on(_tables_for_page_one(results, criterion), name)
        if not verdicts:
            continue
        yield Placed("criteria", _state_verdicts(results, name, criterion, verdicts))
        for prevalence in results.study.analysis.prevalences:
            if _changed_verdicts(results, name, verdicts, prevalence=prevalence):
                changes_elsewhere = True
    if changes_elsewhere:
        sentences = compose("Some of these verdicts change at the other prevalences.")
        yield from as_findings("criteria-elsewhere", sentences)


def advice(results: Results) -> Iterator[Advice]:
    """Say why a criterion had no effect, if it gave no verdict on any table at any prevalence."""
    if not results.plan.has_reference:
        return
    topic = results.of(CriteriaVerdicts)
    for name in results.study.criteria.given:
        outcomes = []
        for rows in topic.verdicts.values():
            outcomes += [values[name] for _, values in rows if name in values]
        if any(isinstance(outcome, Estimate) for outcome in outcomes):
            continue
        if outcomes and isinstance(outcomes[0], NotEstimable):
            message = f"`{name}` gives no verdict: {outcomes[0].reason}"
            yield Advice(results.study.place_of("criteria", name), message)


WORDING = Wording(findings=findings, advice=advice)

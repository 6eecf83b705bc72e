"""TODO"""

from collections.abc import Iterator

import numpy as np

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    MOST_NAMED,
    Caution,
    Placed,
    Quote,
    Sentence,
    run_together,
)
from dxreport.analysis.core.table import Selection, TableResult, estimates_in
from dxreport.analysis.results import Results, Wording
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.stats.estimate import Estimate
from dxreport.topics.verification.analysis import Unequal, Verification

UNEQUAL_VERIFICATION = Caution(
    "unequal-verification",
    "The share verified differed by the result of {where}, which can bias the estimates as counted. {shares}",
    "If that was by design, write `design: two-stage`, and the corrected estimates become the main ones.",
)


PARTIAL_REFERENCE = Caution(
    "partial-reference",
    (
        "In all, {count} who lacked a part of the reference standard {were} left unknown, and so out of the analysis of "
        "{where}.{effect}"
    ),
    "If a blank means that the part was negative, add `blank: negative` to it.",
)


BIAS_IN_PREVALENCE = {
    "cases": " One positive part made a case but a non-case needed them all, so the prevalence is probably overstated",
    "noncases": " One negative part made a non-case but a case needed them all, so the prevalence is probably "
    "understated",
    None: " They were not a random share of the sample, so the prevalence may be wrong",
}
SLIGHT_SHARE = 0.02  # of a table, left unknown; below this the caution is a detail


SELECTIVE_TESTING = Caution(
    "selective-testing",
    "{shares} The estimates for {where} may therefore hold only for {people} like those tested.",
)


NOT_CORRECTABLE = Caution(
    "not-correctable",
    (
        "Sensitivity and specificity are not estimable for {where}, since the verified cannot stand for all who were "
        "tested."
    ),
    "If fewer tests decided who was verified, name them under `verified_on`.",
)


TWO_STAGE = Caution(
    "two-stage",
    (
        "For {where}, only some {people} were verified. The correction assumes that verification depended on "
        "{basis} alone."
    ),
)


TWO_STAGE_RATES = Caution(
    "two-stage-rates",
    (
        "For {where}, only some {people} were verified, but rates do not show how many. They were taken as given, and "
        "nothing was corrected."
    ),
)


def _quoted(shares: Selection) -> dict[str, Quote]:
    return {
        "positives": Quote("positivity", Estimate(shares.positives)),
        "negatives": Quote("positivity", Estimate(shares.negatives)),
    }


def _how_verified(results: Results, table: TableResult, unequal: Unequal) -> Sentence:
    text = "For {test}, {positives} of positives and {negatives} of negatives were verified"
    if unequal.shares.after:
        text = "For {test}, among those whom {parts} left unsettled, {positives} of positives and {negatives} of "
        text += "negatives had more of the reference standard"
    values = {"test": table.phrase, "parts": list(unequal.shares.after), **_quoted(unequal.shares)}
    if len(estimates_in(unequal.corrected)) < 2:
        return Sentence("", text + ", which allows no correction.", values)
    first, second = results.plan.words.sides.values()
    values["first"], values["second"] = (
        Quote(name, value, True) for name, value in unequal.corrected.items()
    )
    return Sentence(
        "",
        text + f"; corrected for that, {first} would be {{first}} and {second} {{second}}.",
        values,
    )


def _how_tested(results: Results, table: TableResult, shares: Selection) -> Sentence:
    text = "Of those positive on {other}, {positives} had a result of {test}, against {negatives} of those negative."
    return Sentence(
        "",
        text,
        {"test": table.phrase, "other": test_phrase(results.study, shares.test), **_quoted(shares)},
    )


def _partial_reference(results: Results, participants: ParticipantResults) -> list[Placed]:
    """Caution where a composite reference left people unknown. A two-stage design weights them back in."""
    lost = {
        table.key: table.people.partly_verified
        for table in results.tables
        if table.people and table.people.partly_verified and table.design != "two-stage"
    }
    affected = [table for table in results.tables if table.key in lost]
    if not affected:
        return []
    unknown, proved = np.zeros(len(participants.people.population_index), bool), set()
    for table in affected:
        standard = participants.with_reference_of(table.test).standard
        assert standard is not None
        unknown |= participants.partly_verified(table)
        proved.add(standard.side_proved_by_one_part)
    effect = ""
    if any(table.design == "cohort" and table.cells for table in affected):
        effect = BIAS_IN_PREVALENCE[proved.pop() if len(proved) == 1 else None]
        effect += ", and predictive values and MRS are biased with it."
    is_slight = all(lost[table.key] < SLIGHT_SHARE * table.point("n") for table in affected)
    caution = (
        PARTIAL_REFERENCE._replace(place="slightly-partial-reference")
        if is_slight
        else PARTIAL_REFERENCE
    )
    count = int(unknown.sum())
    return caution.about(
        results.name_tables(lambda table: table.key in lost),
        count=Sentence(
            "", "{number} {person}" if count == 1 else "{number} {people}", {"number": count}
        ),
        were="was" if count == 1 else "were",
        effect=effect,
    )


def _basis(verification: Verification, results: Results) -> Sentence | str:
    if results.participants and any(
        strata.partial_reference for strata in results.participants.strata.values()
    ):
        return "the test results and the first parts of the reference standard"
    if not verification.weighted_on:
        return "this test's result"
    bases = {staged.verified_on for staged in verification.staged.values()}
    if len(bases) > 1:
        return "the test results"
    return Sentence(
        "",
        "the results of {tests}",
        {"tests": [test_phrase(results.study, test) for test in bases.pop()]},
    )


def cautions(results: Results) -> Iterator[Placed]:
    verification = results.of(Verification)
    where, tables = results.name_tables, results.tables
    verified = [
        _how_verified(results, table, verification.unequal[table.key])
        for table in tables
        if table.key in verification.unequal
    ]
    tested = [
        _how_tested(results, table, table.tested_selectively)
        for table in tables
        if table.tested_selectively
    ]
    corrected = {key for key, staged in verification.staged.items() if staged.corrected}
    yield from UNEQUAL_VERIFICATION.about(
        where(lambda table: table.key in verification.unequal),
        shares=run_together(verified[:MOST_NAMED]),
    )
    if results.participants:
        yield from _partial_reference(results, results.participants)
    yield from SELECTIVE_TESTING.about(
        where(lambda table: table.tested_selectively), shares=run_together(tested[:MOST_NAMED])
    )
    yield from NOT_CORRECTABLE.about(
        where(lambda table: table.key in verification.staged and table.key not in corrected)
    )
    yield from TWO_STAGE.about(
        where(lambda table: table.key in corrected), basis=_basis(verification, results)
    )
    yield from TWO_STAGE_RATES.about(
        where(lambda table: table.design == "two-stage" and table.origin == "rates")
    )


WORDING = Wording(cautions=cautions)

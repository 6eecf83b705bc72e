"""This module cautions where not everyone had the whole reference standard, or had every test."""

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
from dxreport.topics.verification.analysis import UnequalVerification, Verification

UNEQUAL_VERIFICATION = Caution(
    "unequal-verification",
    "The share verified differed by the result of {where}, which can bias the estimates as "
    "counted. {shares}",
    "If that was by design, write `design: two-stage`, and the corrected estimates become the main "
    "ones.",
)
PARTIAL_REFERENCE = Caution(
    "partial-reference",
    "In all, {count} who lacked a part of the reference standard {were} left unknown, and so out "
    "of the analysis of {where}.{effect}",
    "If a blank means that the part was negative, add `blank: negative` to it.",
)
SLIGHTLY_PARTIAL_REFERENCE = PARTIAL_REFERENCE._replace(place="slightly-partial-reference")
SELECTIVE_TESTING = Caution(
    "selective-testing",
    "{shares} The estimates for {where} may therefore hold only for {people} like those tested.",
)
NOT_CORRECTABLE = Caution(
    "not-correctable",
    "Sensitivity and specificity are not estimable for {where}, since the verified cannot stand "
    "for all who were tested.",
    "If fewer tests decided who was verified, name them under `verified_on`.",
)
TWO_STAGE_ASSUMPTION = Caution(
    "two-stage",
    "For {where}, only some {people} were verified. The correction assumes that verification "
    "depended on {basis} alone.",
)
TWO_STAGE_RATES = Caution(
    "two-stage-rates",
    "For {where}, only some {people} were verified, but rates do not show how many. They were "
    "taken as given, and nothing was corrected.",
)

# A partial reference is only a detail if those left unknown are below this share of every table.
SLIGHT_SHARE = 0.02

# The key is the group in which one part of a composite reference is enough to place a person. It
# is None if there is no such group, or if the study's reference standards differ in it.
BIAS_IN_PREVALENCE = {
    "cases": (
        " One positive part made a case but a non-case needed them all, so the prevalence is "
        "probably overstated"
    ),
    "noncases": (
        " One negative part made a non-case but a case needed them all, so the prevalence is "
        "probably understated"
    ),
    None: " They were not a random share of the sample, so the prevalence may be wrong",
}


def _quote_shares(shares: Selection) -> dict[str, Quote]:
    """Return the values for a template's {positives} and {negatives}, printed as percentages."""
    return {
        "positives": Quote("positivity", Estimate(shares.positives)),
        "negatives": Quote("positivity", Estimate(shares.negatives)),
    }


# Unequal verification


def _state_shares_verified(
    results: Results, table: TableResult, unequal: UnequalVerification
) -> Sentence:
    """State the shares of a test's positives and negatives verified, and the corrected accuracy."""
    shares = unequal.shares
    if shares.after:
        template = (
            "For {test}, among those whom {parts} left unsettled, {positives} of positives and "
            "{negatives} of negatives had more of the reference standard"
        )
    else:
        template = "For {test}, {positives} of positives and {negatives} of negatives were verified"
    values = {"test": table.phrase, "parts": list(shares.after), **_quote_shares(shares)}

    has_both_sides = len(estimates_in(unequal.corrected)) >= 2
    if not has_both_sides:
        return Sentence("", template + ", which allows no correction.", values)

    # The first side is sensitivity and the second specificity, or the two percent agreements.
    first_name, second_name = results.plan.words.sides.values()
    quotes = [Quote(side, value, interval=True) for side, value in unequal.corrected.items()]
    values["first"], values["second"] = quotes
    template += (
        f"; corrected for that, {first_name} would be {{first}} and {second_name} {{second}}."
    )
    return Sentence("", template, values)


def _caution_on_unequal_verification(results: Results) -> list[Placed]:
    """Caution on the tables whose share verified differed by result, and detail the first few."""
    unequal = results.of(Verification).unequal
    details = []
    for table in results.tables:
        if table.key in unequal:
            details.append(_state_shares_verified(results, table, unequal[table.key]))
    where = results.name_tables(lambda table: table.key in unequal)
    return UNEQUAL_VERIFICATION.about(where, shares=run_together(details[:MOST_NAMED]))


# A composite reference of which some people lack a part


def _describe_bias_in_prevalence(
    results: Results, participants: ParticipantResults, affected: list[TableResult]
) -> str:
    """Say how those left unknown bias the prevalence, or return "" if no table is of a cohort."""
    if not any(table.design == "cohort" and table.cells for table in affected):
        return ""
    sides_proved = set()
    for table in affected:
        standard = participants.with_reference_of(table.test).standard
        assert standard is not None
        sides_proved.add(standard.side_proved_by_one_part)
    side = sides_proved.pop() if len(sides_proved) == 1 else None
    return (
        f"{BIAS_IN_PREVALENCE[side]}, and predictive values{results.and_mrs()} are biased with it."
    )


def _caution_on_partial_reference(
    results: Results, participants: ParticipantResults
) -> list[Placed]:
    """Caution where a composite reference left people unknown, because they lacked a part of it.

    A two-stage design needs no such caution, since it weights them back in.
    """
    unknown_by_table = {}
    for table in results.tables:
        if table.people and table.people.partly_verified and table.design != "two-stage":
            unknown_by_table[table.key] = table.people.partly_verified
    affected = [table for table in results.tables if table.key in unknown_by_table]
    if not affected:
        return []

    # A person who is left out of several tables counts once.
    is_unknown = np.zeros(len(participants.people.population_index), bool)
    for table in affected:
        is_unknown |= participants.partly_verified(table)
    count = int(is_unknown.sum())
    count_template = "{number} {person}" if count == 1 else "{number} {people}"

    is_slight = all(
        unknown_by_table[table.key] < SLIGHT_SHARE * table.point("n") for table in affected
    )
    caution = SLIGHTLY_PARTIAL_REFERENCE if is_slight else PARTIAL_REFERENCE
    return caution.about(
        results.name_tables(lambda table: table.key in unknown_by_table),
        count=Sentence("", count_template, {"number": count}),
        were="was" if count == 1 else "were",
        effect=_describe_bias_in_prevalence(results, participants, affected),
    )


# Selective testing


def _state_shares_tested(results: Results, table: TableResult, shares: Selection) -> Sentence:
    """State the shares of another test's positives and negatives who had this table's test."""
    template = (
        "Of those positive on {other}, {positives} had a result of {test}, against {negatives} of "
        "those negative."
    )
    other_test = test_phrase(results.study, shares.test)
    values = {"test": table.phrase, "other": other_test, **_quote_shares(shares)}
    return Sentence("", template, values)


def _caution_on_selective_testing(results: Results) -> list[Placed]:
    """Caution on the tests whose use went with another test's result, and detail the first few."""
    details = []
    for table in results.tables:
        if table.tested_selectively:
            details.append(_state_shares_tested(results, table, table.tested_selectively))
    where = results.name_tables(lambda table: table.tested_selectively)
    return SELECTIVE_TESTING.about(where, shares=run_together(details[:MOST_NAMED]))


# Two-stage designs


def _name_basis_of_verification(results: Results) -> Sentence | str:
    """Return words for what the two-stage corrections assume to have decided who was verified."""
    if results.participants:
        all_strata = results.participants.strata.values()
        if any(strata.partial_reference for strata in all_strata):
            return "the test results and the first parts of the reference standard"

    verification = results.of(Verification)
    if not verification.is_weighted_on_other_tests:
        return "this test's result"
    sets_of_tests = {two_stage.verified_on for two_stage in verification.two_stage.values()}
    if len(sets_of_tests) > 1:
        return "the test results"
    tests = [test_phrase(results.study, test) for test in sets_of_tests.pop()]
    return Sentence("", "the results of {tests}", {"tests": tests})


def _cautions_on_two_stages(results: Results) -> Iterator[Placed]:
    """Caution on each two-stage table: on what its correction assumes, or on why it has none."""
    two_stage = results.of(Verification).two_stage
    corrected = {key for key, verification in two_stage.items() if verification.is_corrected}
    not_corrected = two_stage.keys() - corrected

    where = results.name_tables(lambda table: table.key in not_corrected)
    yield from NOT_CORRECTABLE.about(where)

    where = results.name_tables(lambda table: table.key in corrected)
    yield from TWO_STAGE_ASSUMPTION.about(where, basis=_name_basis_of_verification(results))

    where = results.name_tables(
        lambda table: table.design == "two-stage" and table.origin == "rates"
    )
    yield from TWO_STAGE_RATES.about(where)


def cautions(results: Results) -> Iterator[Placed]:
    """Caution on unequal or partial verification, on selective testing and on two-stage designs."""
    yield from _caution_on_unequal_verification(results)
    if results.participants:
        yield from _caution_on_partial_reference(results, results.participants)
    yield from _caution_on_selective_testing(results)
    yield from _cautions_on_two_stages(results)


WORDING = Wording(cautions=cautions)

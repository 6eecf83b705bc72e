"""Studies in which not everyone had the reference standard, or a test: what was corrected, and what could not be."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import MOST_NAMED, Caution, Quote, Ranked, Sentence, in_turn
from dxreport.analysis.core.table import Selection, TableResult, Values, estimates_in
from dxreport.analysis.results import Results, Rows, Topic, key_of
from dxreport.analysis.tables.clustered import of_two_stages
from dxreport.analysis.tables.counts import both_sides, resampled
from dxreport.analysis.tables.people import Participants
from dxreport.analysis.tables.weighting import weighted_sample
from dxreport.stats.estimate import Estimate
from dxreport.study.design.facts import TableKey
from dxreport.study.design.verification import stratify
from dxreport.study.model import MISSING

UNCORRECTED = " This takes no account of the unequal verification."

UNEQUAL_VERIFICATION = Caution(
    110,
    "unequal-verification",
    "The share verified differed by the result of {where}, which can bias the estimates as counted. {shares}",
    "If that was by design, write `design: two-stage`, and the corrected estimates become the main ones.",
)
PARTIAL_REFERENCE = Caution(
    115,
    "partial-reference",
    "In all, {count} who lacked a part of the reference standard {were} left unknown, and so out of the analysis of "
    "{where}.{effect}",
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
    120,
    "selective-testing",
    "{shares} The estimates for {where} may therefore hold only for {people} like those tested.",
)
NOT_CORRECTABLE = Caution(
    140,
    "not-correctable",
    "Sensitivity and specificity are not estimable for {where}, since the verified cannot stand for all who were "
    "tested.",
    "If fewer tests decided who was verified, name them under `verified_on`.",
)
TWO_STAGE = Caution(
    220,
    "two-stage",
    "For {where}, only some {people} were verified. The correction assumes that verification depended on "
    "{basis} alone.",
)
TWO_STAGE_RATES = Caution(
    225,
    "two-stage-rates",
    "For {where}, only some {people} were verified, but rates do not show how many. They were taken as given, and "
    "nothing was corrected.",
)


class Staged(NamedTuple):
    """A table of a two-stage design."""

    verified_on: tuple[str, ...]
    corrected: bool
    uncorrected: Values  # from the verified alone


class Unequal(NamedTuple):
    """A table of a cohort in which the share verified differed by result."""

    shares: Selection
    verified_on: tuple[str, ...]  # what the correction supposes
    corrected: Values


def _as_if_two_stage(participants: Participants, table: TableResult, shares: Selection) -> Unequal:
    """On all the results if every stratum has someone verified, or else on the test's own."""
    people, outcomes = participants.judging(table.test), participants.outcomes
    for tests in (list(people.tests), [table.test]):
        strata = stratify(people, table.population, {test: outcomes[test] for test in tests})
        sample = weighted_sample(people, strata, table.test, outcomes[table.test])
        if not sample.undefined:
            break
    if table.units:
        sample = of_two_stages(sample, people, strata, outcomes[table.test])
    return Unequal(shares, strata.tests, both_sides(participants.study, sample))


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


def _partial_reference(results: Results, participants: Participants) -> list[Ranked]:
    """Caution where a composite reference left people unknown. A two-stage design weights them back in."""
    lost = {
        table.key: table.people.partly_verified
        for table in results.tables
        if table.people and table.people.partly_verified and table.design != "two-stage"
    }
    affected = [table for table in results.tables if table.key in lost]
    if not affected:
        return []
    unknown, proved = np.zeros(len(participants.people.population), bool), set()
    for table in affected:
        standard = participants.judging(table.test).standard
        assert standard is not None
        tested = participants.people.members(table.population) & (
            participants.outcomes[table.test] != MISSING
        )
        unknown |= tested & standard.had_only_part()
        proved.add(standard.one_part_proves)
    effect = ""
    if any(table.design == "cohort" and table.cells for table in affected):
        effect = BIAS_IN_PREVALENCE[proved.pop() if len(proved) == 1 else None]
        effect += ", and predictive values and MRS are biased with it."
    is_slight = all(lost[table.key] < SLIGHT_SHARE * table.point("n") for table in affected)
    caution = PARTIAL_REFERENCE._replace(rank=425) if is_slight else PARTIAL_REFERENCE
    count = int(unknown.sum())
    return caution.about(
        results.where(lambda table: table.key in lost),
        count=Sentence(
            "", "{number} {person}" if count == 1 else "{number} {people}", {"number": count}
        ),
        were="was" if count == 1 else "were",
        effect=effect,
    )


@dataclass
class Verification(Topic):
    staged: dict[TableKey, Staged] = field(default_factory=dict)
    unequal: dict[TableKey, Unequal] = field(default_factory=dict)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, found = results.study, cls()
        for table in results.tables:
            if table.screened and table.counts:
                corrected = (
                    table.key not in study.design.uncorrectable and not table.sample.undefined
                )
                naive = both_sides(study, resampled(table, table.counts, lambda units: units))
                found.staged[table.key] = Staged(
                    study.design.verified_on[table.key], corrected, naive
                )
            elif results.participants and table.verified_unequally:
                found.unequal[table.key] = _as_if_two_stage(
                    results.participants, table, table.verified_unequally
                )
        return found

    def about(self, table: TableResult) -> Iterator[Rows]:
        if table.key in self.staged:
            yield key_of(table, "uncorrected"), self.staged[table.key].uncorrected
        if table.key in self.unequal:
            yield key_of(table, "verification-corrected"), self.unequal[table.key].corrected

    @property
    def weighted_on(self) -> set[tuple[str, ...]]:
        """The sets of tests behind each correction that rests on more than the table's own test."""
        return {
            staged.verified_on
            for (test, _), staged in self.staged.items()
            if staged.corrected and staged.verified_on != (test,)
        }

    def _basis(self, results: Results) -> Sentence | str:
        if results.participants and any(
            strata.gap for strata in results.participants.strata.values()
        ):
            return "the test results and the first parts of the reference standard"
        if not self.weighted_on:
            return "this test's result"
        bases = {staged.verified_on for staged in self.staged.values()}
        if len(bases) > 1:
            return "the test results"
        return Sentence(
            "",
            "the results of {tests}",
            {"tests": [test_phrase(results.study, test) for test in bases.pop()]},
        )

    def cautions(self, results: Results) -> Iterator[Ranked]:
        where, tables = results.where, results.tables
        verified = [
            _how_verified(results, table, self.unequal[table.key])
            for table in tables
            if table.key in self.unequal
        ]
        tested = [
            _how_tested(results, table, table.tested_selectively)
            for table in tables
            if table.tested_selectively
        ]
        corrected = {key for key, staged in self.staged.items() if staged.corrected}
        yield from UNEQUAL_VERIFICATION.about(
            where(lambda table: table.key in self.unequal), shares=in_turn(verified[:MOST_NAMED])
        )
        if results.participants:
            yield from _partial_reference(results, results.participants)
        yield from SELECTIVE_TESTING.about(
            where(lambda table: table.tested_selectively), shares=in_turn(tested[:MOST_NAMED])
        )
        yield from NOT_CORRECTABLE.about(
            where(lambda table: table.key in self.staged and table.key not in corrected)
        )
        yield from TWO_STAGE.about(
            where(lambda table: table.key in corrected), basis=self._basis(results)
        )
        yield from TWO_STAGE_RATES.about(
            where(lambda table: table.design == "two-stage" and table.origin == "rates")
        )

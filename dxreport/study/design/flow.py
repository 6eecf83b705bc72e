"""This module counts the flow of participants through each test.

It joins what the data show with what the authors add under `flow`.
"""

from collections.abc import Iterable
from typing import NamedTuple

from dxreport.study.design.facts import TableKey
from dxreport.study.model import INDETERMINATE, MISSING, Array, FlowTally, InputTable, People, Study
from dxreport.study.problems import Log, quoted
from dxreport.study.spec.schema import Flow

# With more populations than this, only those under `flow` get a flow diagram.
MOST_AUTOMATIC_FLOWS = 6


class StageLosses(NamedTuple):
    """This record holds how many people were lost at one stage of the flow, and why."""

    total: int
    reasons: dict[str, int]  # empty if the authors give none


def _tally_table(table: InputTable) -> FlowTally | None:
    """Return the numbers analysed and unverified in a table, or None for rates with no total."""
    if table.counts is None:
        return FlowTally(table.n) if table.n else None
    verified = sum(table.counts)
    indeterminate = sum(table.indeterminate) if table.indeterminate else 0
    screened = sum(table.screened) if table.screened else verified
    return FlowTally(analysed=verified + indeterminate, unverified=screened - verified)


def tally_tables(tables: Iterable[InputTable]) -> dict[TableKey, FlowTally]:
    """Return the numbers analysed and unverified in each table that shows them."""
    tallies = {}
    for table in tables:
        tally = _tally_table(table)
        if tally is not None:
            tallies[table.test, table.population] = tally
    return tallies


def tally_outcome(people: People, outcome: Array) -> dict[str, FlowTally]:
    """Return the numbers analysed, untested and unverified in each population, for one test.

    `outcome` holds each person's result code on that test.
    """
    import numpy as np

    # A person's stage is 0 with no result, 1 with a result but no verdict, and 2 with both.
    stage_count = 3
    is_tested = outcome != MISSING
    is_verified = people.reference < INDETERMINATE
    stage = is_tested * (np.int8(1) + is_verified)

    # Count by population and stage. Row 0 takes those with no population, whose index is -1.
    row_count = len(people.populations) + 1
    cell = (people.population_index + 1) * stage_count + stage
    counts = np.bincount(cell, minlength=row_count * stage_count).reshape(-1, stage_count)

    tallies = {}
    for population, row in zip(people.populations, counts[1:].tolist(), strict=True):
        untested, unverified, analysed = row
        tallies[population] = FlowTally(analysed, untested, unverified)
    return tallies


def tally_people(people: People) -> dict[TableKey, FlowTally]:
    """Return the numbers analysed, untested and unverified for each test in each population."""
    tallies = {}
    for test in people.tests:
        by_population = tally_outcome(people.with_reference_of(test), people.outcome(test))
        for population, tally in by_population.items():
            tallies[test, population] = tally
    return tallies


def _count_stage_losses(flow: Flow | None, test: str, key: str, count_in_data: int) -> StageLosses:
    """Return the losses that the authors give under this key, or else the number in the data.

    A test's own entry under `flow` takes precedence over its population's.
    """
    reasons: dict[str, int] = {}
    if flow:
        test_losses = flow.tests.get(test)
        if test_losses and key in test_losses.model_fields_set:
            reasons = getattr(test_losses, key)
        else:
            reasons = getattr(flow, key)
    total = sum(reasons.values()) if reasons else count_in_data
    return StageLosses(total, reasons)


def count_losses(flow: Flow | None, test: str, tally: FlowTally) -> tuple[StageLosses, StageLosses]:
    """Return the people who did not have this test, and those who had it but were not verified.

    The authors' numbers, where they give any, include those that the data show.
    """
    untested = _count_stage_losses(flow, test, "not_tested", tally.untested)
    unverified = _count_stage_losses(flow, test, "not_verified", tally.unverified)
    return untested, unverified


def _merge_file_into_flow(people: People, population: str, flow: Flow, log: Log) -> Flow:
    """Return the authors' flow, with the exclusions and the size that the participant file shows.

    The authors' block adds those whom the file never held. For a reason that both give, the
    authors' number is the total, and it is an error if the file has more.
    """
    excluded_in_file = people.excluded.by_population.get(population, {})
    # The reasons that only the authors give come first.
    excluded = {
        reason: count for reason, count in flow.excluded.items() if reason not in excluded_in_file
    }
    for reason, count_in_file in excluded_in_file.items():
        total = flow.excluded.get(reason, count_in_file)
        if total < count_in_file:
            message = (
                f"{quoted(reason)} is given as {total:,}, but `exclude` finds {count_in_file:,} "
                "in the data. Count them too, or give the others another reason"
            )
            log.error(flow.place_of("excluded", reason), message)
        excluded[reason] = total

    if "eligible" in flow.model_fields_set:
        eligible = flow.eligible
    else:
        eligible = int(people.members(population).sum())
    return flow.model_copy(update={"excluded": excluded, "eligible": eligible})


def complete_flows(study: Study, log: Log) -> dict[str, Flow]:
    """Return the flow of each population, completed with what a participant file shows.

    If the file has exclusions, its populations get a flow even where the authors give none.
    """
    flows = dict(study.flow)
    people = study.people
    if people is None or not people.tests:
        return flows

    # A table of counts need not be of the people in the file, so its population gets no such flow.
    populations_with_counts = {table.population for table in study.tables}
    has_exclusions = bool(people.excluded.overall)
    are_flows_automatic = has_exclusions and len(people.populations) <= MOST_AUTOMATIC_FLOWS
    for population in people.populations:
        is_automatic = are_flows_automatic and population not in populations_with_counts
        if population in flows or is_automatic:
            flow = flows.get(population) or Flow.model_construct()
            flows[population] = _merge_file_into_flow(people, population, flow, log)
    return flows

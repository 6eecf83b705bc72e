"""The flow of participants through each test: what the data show of it, and what the authors add."""

from typing import NamedTuple

from dxreport.study.model import INDETERMINATE, MISSING, Array, People, Study, Table, Tally
from dxreport.study.problems import Log, quoted
from dxreport.study.spec.schema import Flow

MOST_UNASKED_FLOWS = 6


class Lost(NamedTuple):
    total: int
    reasons: dict[str, int]


def tally_table(table: Table) -> Tally | None:
    """Rates with no total say nothing of the flow."""
    if table.counts is None:
        return Tally(table.n) if table.n else None
    verified = sum(table.counts)
    return Tally(
        verified + sum(table.indeterminate or ()),
        unverified=sum(table.screened or (verified,)) - verified,
    )


def tally_outcome(people: People, outcome: Array) -> dict[str, Tally]:
    """By population, for one result of each person."""
    import numpy as np

    # 0: no result; 1: a result but no verdict of the reference standard; 2: both.
    stage = (outcome != MISSING) * (np.int8(1) + (people.reference < INDETERMINATE))
    counts = np.bincount(
        (people.population + 1) * 3 + stage, minlength=3 * len(people.populations) + 3
    )
    rows = zip(people.populations, counts.reshape(-1, 3)[1:].tolist(), strict=True)
    return {
        population: Tally(analysed, untested, unverified)
        for population, (untested, unverified, analysed) in rows
    }


def tally_people(people: People) -> dict[tuple[str, str], Tally]:
    """By test and population."""
    return {
        (test, population): tally
        for test in people.tests
        for population, tally in tally_outcome(people.judging(test), people.outcome(test)).items()
    }


def losses(flow: Flow | None, test: str, tally: Tally) -> tuple[Lost, Lost]:
    """The untested and the unverified. The authors' numbers include any that the data show."""
    own = flow.tests.get(test) if flow else None

    def lost(key: str, shown: int) -> Lost:
        reasons: dict[str, int] = getattr(
            own if own and key in own.model_fields_set else flow, key, {}
        )
        return Lost(sum(reasons.values()) if reasons else shown, reasons)

    return lost("not_tested", tally.untested), lost("not_verified", tally.unverified)


def _from_file(people: People, population: str, given: Flow | None, log: Log) -> Flow:
    """The authors' block adds those whom the file never held. A reason that both give is the authors' total."""
    in_file, flow = (
        people.excluded.by_population.get(population, {}),
        given or Flow.model_construct(),
    )
    for reason, count in in_file.items():
        if flow.excluded.get(reason, count) < count:
            message = f"{quoted(reason)} is given as {flow.excluded[reason]:,}, but `exclude` finds {count:,} in the data"
            log.error(
                flow.at("excluded", reason),
                f"{message}. Count them too, or give the others another reason",
            )
    excluded = {reason: count for reason, count in flow.excluded.items() if reason not in in_file}
    excluded |= {reason: flow.excluded.get(reason, count) for reason, count in in_file.items()}
    eligible = (
        flow.eligible
        if "eligible" in flow.model_fields_set
        else int(people.members(population).sum())
    )
    return flow.model_copy(update={"excluded": excluded, "eligible": eligible})


def complete_flows(study: Study, log: Log) -> dict[str, Flow]:
    """The authors' flows with what a participant file shows. Its exclusions give a flow even where they give none."""
    flows, people = dict(study.flow), study.people
    if people is None or not people.tests:
        return flows
    counted = {
        table.population for table in study.tables
    }  # whose tables need not be of the people in the file
    unasked = bool(people.excluded.overall) and len(people.populations) <= MOST_UNASKED_FLOWS
    for population in people.populations:
        if population in flows or (unasked and population not in counted):
            flows[population] = _from_file(people, population, flows.get(population), log)
    return flows

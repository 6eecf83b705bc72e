"""Works out the facts of the design from the study file and the data."""

from dataclasses import replace

from dxreport.study.design.facts import Design, TableKey
from dxreport.study.design.names import whole_of
from dxreport.study.design.sharing import shared_people
from dxreport.study.design.verification import outcome_obstacle, table_obstacle, two_stage_strata
from dxreport.study.model import People, Study
from dxreport.study.spec.schema import Combination


def _standards(people: People | None, combinations: list[Combination]) -> dict[str, int]:
    """A combination has the reference of its tests."""
    own = people.own_standards if people else {}
    numbers = {standard: number for number, standard in enumerate(dict.fromkeys(own.values()), 1)}
    found = {test: numbers[standard] for test, standard in own.items()}
    for combination in combinations:
        if combination.tests[0] in found:
            found[combination.name] = found[combination.tests[0]]
    return found


def as_declared(study: Study) -> Design:
    """What the authors state, which is enough to check the rest of the study against."""
    return Design(
        has_reference=not study.comparator,
        stated={name: each.design for name, each in study.populations.items() if each.design},
        prevalences={
            name: each.prevalence for name, each in study.populations.items() if each.prevalence
        },
        standards=_standards(study.people, study.combinations),
        clustered=frozenset(
            study.people.populations if study.people and study.people.person is not None else ()
        ),
    )


def _with_verification(study: Study, design: Design) -> Design:
    """Unless the authors say which tests decided who was verified, every test in the same data may have."""
    verified_on: dict[TableKey, tuple[str, ...]] = {}
    obstacles: dict[TableKey, str] = {}
    for table in study.tables:
        if table.screened:
            key = table.test, table.population
            verified_on[key] = tuple(
                study.populations[table.population].verified_on or [table.test]
            )
            obstacles[key] = table_obstacle(table, verified_on[key])
    if study.people and study.people.tests:
        people = study.people.judging(
            next(iter(study.people.tests))
        )  # two stages allow only one reference
        for population in [
            name for name in people.populations if design.sampling(name) == "two-stage"
        ]:
            strata = two_stage_strata(
                people, population, study.populations[population].verified_on or list(people.tests)
            )
            for test in people.tests:
                obstacles[test, population] = outcome_obstacle(strata, people.outcome(test))
            for test in [*people.tests, *(combination.name for combination in study.combinations)]:
                verified_on[test, population] = strata.tests
    return replace(
        design,
        verified_on=verified_on,
        uncorrectable={key: why for key, why in obstacles.items() if why},
    )


def settled(study: Study, keys: list[TableKey]) -> Design:
    """For a study with no errors. `keys` are those of all its tables, from participant data too."""
    design = _with_verification(study, study.design)
    if study.independent:
        return design
    wholes = {table.population: whole_of(table.population) for table in study.tables}
    return replace(
        design, wholes=wholes, tags=shared_people(study.tables, keys, study.combinations)
    )

"""This module works out a study's `Design` from the study file and the data."""

from dataclasses import replace

from dxreport.study.design.facts import Design, TableKey
from dxreport.study.design.names import find_name_scope
from dxreport.study.design.sharing import tag_shared_people
from dxreport.study.design.verification import (
    explain_uncorrectable_outcome,
    explain_uncorrectable_table,
    two_stage_strata,
)
from dxreport.study.model import People, Study
from dxreport.study.spec.schema import Combination


def _number_references(people: People | None, combinations: list[Combination]) -> dict[str, int]:
    """Return a number from 1 for each test that has a reference standard of its own.

    Tests with the same standard get the same number, and a combination gets that of its tests.
    """
    own_standards = people.own_standards if people else {}
    distinct = dict.fromkeys(own_standards.values())
    by_standard = {standard: number for number, standard in enumerate(distinct, 1)}
    by_test = {test: by_standard[standard] for test, standard in own_standards.items()}
    for combination in combinations:
        first_test = combination.tests[0]
        if first_test in by_test:
            by_test[combination.name] = by_test[first_test]
    return by_test


def read_declared_design(study: Study) -> Design:
    """Return the design as the authors state it, which is enough to check the study against."""
    sampling = {}
    prevalences = {}
    for name, population in study.populations.items():
        if population.design:
            sampling[name] = population.design
        if population.prevalence:
            prevalences[name] = population.prevalence

    clustered: frozenset[str] = frozenset()
    if study.people and study.people.person_index is not None:
        clustered = frozenset(study.people.populations)

    return Design(
        has_reference=not study.comparator,
        stated_sampling=sampling,
        prevalences=prevalences,
        reference_numbers=_number_references(study.people, study.combinations),
        clustered=clustered,
    )


def _add_verification(study: Study, design: Design) -> Design:
    """Return the design with what decided verification, and which tables cannot be corrected.

    Unless the authors say which tests decided who was verified, every test in the same data is
    taken to have done so.
    """
    verified_on: dict[TableKey, tuple[str, ...]] = {}
    reasons: dict[TableKey, str] = {}  # "" for a table that can be corrected

    for table in study.tables:
        if table.screened:
            key = (table.test, table.population)
            deciding_tests = study.populations[table.population].verified_on or [table.test]
            verified_on[key] = tuple(deciding_tests)
            reasons[key] = explain_uncorrectable_table(table, verified_on[key])

    if study.people and study.people.tests:
        # A two-stage design allows only one reference standard, so that of any test will do.
        first_test = next(iter(study.people.tests))
        people = study.people.with_reference_of(first_test)
        for population in people.populations:
            if design.sampling(population) != "two-stage":
                continue
            deciding_tests = study.populations[population].verified_on or list(people.tests)
            strata = two_stage_strata(people, population, deciding_tests)
            for test in people.tests:
                outcome = people.outcome(test)
                reasons[test, population] = explain_uncorrectable_outcome(strata, outcome)
                verified_on[test, population] = strata.tests
            for combination in study.combinations:
                verified_on[combination.name, population] = strata.tests

    uncorrectable = {key: reason for key, reason in reasons.items() if reason}
    return replace(design, verified_on=verified_on, uncorrectable=uncorrectable)


def settle_design(study: Study, keys: list[TableKey]) -> Design:
    """Return the declared design, completed with who was verified and which tables share people.

    The study must have no errors. `keys` are those of all its tables, from participant data too.
    """
    design = _add_verification(study, study.design)
    if study.independent:
        return design
    scopes = {table.population: find_name_scope(table.population) for table in study.tables}
    tags = tag_shared_people(study.tables, keys, study.combinations)
    return replace(design, name_scopes=scopes, sharing_tags=tags)

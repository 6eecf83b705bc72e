"""This module checks that the tests and populations which the settings name exist."""

from collections import defaultdict
from collections.abc import Collection
from typing import TypeAlias

from dxreport.study import limits
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.study.problems import Log, Place, WarningCode, quoted, quoted_list, suggest_name
from dxreport.study.spec.schema import POOLED

# For each test, the populations in which it has data.
PopulationsByTest: TypeAlias = dict[str, list[str]]


def _check_known(
    kind: str, name: str | None, known: Collection[str], place: Place, log: Log
) -> bool:
    """Return True if a name is known or is None. Otherwise log an error, and return False.

    `kind` is what the message calls the thing, such as "test".
    """
    if name is None or name in known:
        return True
    log.error(place, f"no {kind} {quoted(name)}. {suggest_name(name, known)}")
    return False


def _check_verified_on(study: Study, keys: list[TableKey], log: Log) -> None:
    """Log an error if `verified_on` is not in a two-stage design, or names a test not in it."""
    for name, population in study.populations.items():
        if not population.verified_on:
            continue
        place = study.place_of("populations", name, "verified_on")
        if population.design != "two-stage":
            message = (
                "verified_on belongs to a two-stage design. Add `design: two-stage`, or remove it"
            )
            log.error(place, message)

        if study.people and study.people.tests and name in study.people.populations:
            tests = list(study.people.tests)
        else:
            tests = [test for test, tested_population in keys if tested_population == name]
        for test in population.verified_on:
            _check_known("test in this population named", test, tests, place, log)


def _find_common_populations(tests: list[str], populations_by_test: PopulationsByTest) -> list[str]:
    """Return the populations in which every one of these tests has data."""
    common = []
    for population in populations_by_test[tests[0]]:
        if all(population in populations_by_test[test] for test in tests):
            common.append(population)
    return common


def _check_and_add_combinations(
    study: Study, populations_by_test: PopulationsByTest, log: Log
) -> None:
    """Check each combination, and add it to `populations_by_test` for later settings to name."""
    for combination in study.combinations:
        name = combination.name
        tests = combination.tests
        place = combination.place_of("tests")

        are_tests_known = True
        for test in tests:
            if not _check_known("test", test, populations_by_test, place, log):
                are_tests_known = False
        common = _find_common_populations(tests, populations_by_test) if are_tests_known else []

        if name in populations_by_test:
            message = f"there is already a test {quoted(name)}. Give the combination another name"
            log.error(combination.place_of("name"), message)
        elif len(set(tests)) < len(tests):
            log.error(place, "a test is combined with itself. Name each test once")
        elif are_tests_known and not common:
            message = (
                f"no population has all of {quoted_list(tests)}. Give their tables one population"
            )
            log.error(place, message)
        populations_by_test.setdefault(name, common)


def _check_surveys(study: Study, populations_by_test: PopulationsByTest, log: Log) -> None:
    """Log an error for each survey that does not point to exactly one test in one population."""
    for survey in study.surveys:
        if not _check_known("test", survey.test, populations_by_test, survey.place_of("test"), log):
            continue
        populations = populations_by_test[survey.test]
        place = survey.place_of("population")
        _check_known("population with this test named", survey.population, populations, place, log)
        if survey.population is None and len(populations) > 1:
            message = (
                "say whose sensitivity and specificity apply: "
                f"add `population`, one of {quoted_list(populations)}"
            )
            log.error(survey.place_of(), message)


def _check_primary(
    study: Study, populations_by_test: PopulationsByTest, populations: Collection[str], log: Log
) -> None:
    """Log an error if `primary` names an unknown test, or a population that lacks the test."""
    primary = study.primary
    test_place = study.place_of("primary", "test")
    if not _check_known("test", primary.test, populations_by_test, test_place, log):
        return
    if study.people and study.people.groupings:
        return  # the population may be a subgroup, and is checked once those are known

    if primary.test:
        kind = "population with this test named"
        known = list(populations_by_test[primary.test])
    else:
        kind = "population"
        known = list(populations)
    if study.analysis.pool:
        known.append(POOLED)
    _check_known(kind, primary.population, known, study.place_of("primary", "population"), log)


def _warn_of_unused(study: Study, block: str, used: Collection[str], log: Log) -> None:
    """Warn of each id that is declared in this block, "tests" or "populations", but not used."""
    for name in getattr(study, block):
        if name not in used:
            message = f"{quoted(name)} has no data. Add its table, or remove it"
            log.warn(WarningCode.UNUSED_SETTING, study.place_of(block, name), message)


def check_cross_references(study: Study, keys: list[TableKey], log: Log) -> None:
    """Log an error for each setting that names a test or a population which has no data.

    Warn of one that is declared but has no data. `keys` holds the test and the population of
    every table.
    """
    populations_by_test: PopulationsByTest = defaultdict(list)
    for test, population in keys:
        populations_by_test[test].append(population)
    populations = dict.fromkeys(population for _, population in keys)  # a set that keeps its order
    if study.people:
        populations |= dict.fromkeys(study.people.populations)

    _check_and_add_combinations(study, populations_by_test, log)
    table_count = sum(map(len, populations_by_test.values()))
    if table_count > limits.TABLES:
        message = f"the study is over the limit of {limits.TABLES:,} tables. Split it"
        log.error(Place(study.place_of().file), message)

    _check_surveys(study, populations_by_test, log)
    _check_verified_on(study, keys, log)
    for criterion in study.criteria.given.values():
        _check_known("test", criterion.test, populations_by_test, criterion.place_of("test"), log)
    analysis = study.analysis
    _check_known("population", analysis.baseline, populations, analysis.place_of("baseline"), log)
    _check_primary(study, populations_by_test, populations, log)
    for population in study.flow:
        _check_known("population", population, populations, study.place_of("flow", population), log)
    if POOLED in populations and analysis.pool:
        message = f"the population {quoted(POOLED)} is reserved for pooled results. Rename it"
        log.error(analysis.place_of("pool"), message)

    # A column that is only compared for agreement may be given a name under `tests` too.
    used_tests = set(populations_by_test)
    if study.people:
        for readings in study.people.readings:
            used_tests.update(readings.columns)
    _warn_of_unused(study, "tests", used_tests, log)
    _warn_of_unused(study, "populations", populations, log)

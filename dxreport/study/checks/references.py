"""Whether the tests and populations that the settings name exist."""

from collections import defaultdict
from collections.abc import Collection

from dxreport.study import limits
from dxreport.study.design.facts import TableKey
from dxreport.study.model import Study
from dxreport.study.problems import Log, Place, WarningCode, quoted, quoted_list, suggestion
from dxreport.study.spec.schema import POOLED

Populations = dict[str, list[str]]  # those of each test


def _exists(kind: str, name: str | None, known: Collection[str], place: Place, log: Log) -> bool:
    if name is not None and name not in known:
        log.error(place, f"no {kind} {quoted(name)}. {suggestion(name, known)}")
    return name is None or name in known


def _check_verified_on(study: Study, keys: list[TableKey], log: Log) -> None:
    for name, population in study.populations.items():
        if not population.verified_on:
            continue
        place = study.at("populations", name, "verified_on")
        if population.design != "two-stage":
            log.error(
                place,
                "verified_on belongs to a two-stage design. Add `design: two-stage`, or remove it",
            )
        tests = [test for test, other in keys if other == name]
        if study.people and study.people.tests and name in study.people.populations:
            tests = list(study.people.tests)
        for test in population.verified_on:
            _exists("test in this population named", test, tests, place, log)


def _add_combinations(study: Study, where: Populations, log: Log) -> None:
    """Each becomes a test that later ones may name."""
    for combination in study.combinations:
        name, tests, place = combination.name, combination.tests, combination.at("tests")
        known = [test for test in tests if _exists("test", test, where, place, log)]
        shared = []
        if known == tests:
            shared = [
                population
                for population in where[tests[0]]
                if all(population in where[test] for test in tests)
            ]
        if name in where:
            log.error(
                combination.at("name"),
                f"there is already a test {quoted(name)}. Give the combination another name",
            )
        elif len(set(tests)) < len(tests):
            log.error(place, "a test is combined with itself. Name each test once")
        elif known == tests and not shared:
            log.error(
                place,
                f"no population has all of {quoted_list(tests)}. Give their tables one population",
            )
        where.setdefault(name, shared)


def _check_surveys(study: Study, where: Populations, log: Log) -> None:
    for survey in study.surveys:
        if not _exists("test", survey.test, where, survey.at("test"), log):
            continue
        populations = where[survey.test]
        _exists(
            "population with this test named",
            survey.population,
            populations,
            survey.at("population"),
            log,
        )
        if survey.population is None and len(populations) > 1:
            message = f"say whose sensitivity and specificity apply: add `population`, one of {quoted_list(populations)}"
            log.error(survey.at(), message)


def _check_primary(
    study: Study, where: Populations, populations: Collection[str], log: Log
) -> None:
    primary, known = study.primary, list(populations)
    if not _exists("test", primary.test, where, study.at("primary", "test"), log):
        return
    if primary.test:
        known = list(where[primary.test])
    if study.analysis.pool:
        known.append(POOLED)
    kind = "population with this test named" if primary.test else "population"
    if not (
        study.people and study.people.groupings
    ):  # otherwise it may be a subgroup, and is checked with those
        _exists(kind, primary.population, known, study.at("primary", "population"), log)


def _warn_of_unused(study: Study, block: str, used: Collection[str], log: Log) -> None:
    for name in getattr(study, block):
        if name not in used:
            message = f"{quoted(name)} has no data. Add its table, or remove it"
            log.warn(WarningCode.UNUSED_SETTING, study.at(block, name), message)


def check_references(study: Study, keys: list[TableKey], log: Log) -> None:
    """`keys` holds the test and the population of every table."""
    where: Populations = defaultdict(list)
    for test, population in keys:
        where[test].append(population)
    populations = dict.fromkeys(population for _, population in keys)
    populations.update(dict.fromkeys(study.people.populations if study.people else ()))
    _add_combinations(study, where, log)
    if sum(map(len, where.values())) > limits.TABLES:
        log.error(
            Place(study.at().file),
            f"the study is over the limit of {limits.TABLES:,} tables. Split it",
        )
    _check_surveys(study, where, log)
    _check_verified_on(study, keys, log)
    for criterion in study.criteria.given.values():
        _exists("test", criterion.test, where, criterion.at("test"), log)
    _exists("population", study.analysis.baseline, populations, study.analysis.at("baseline"), log)
    _check_primary(study, where, populations, log)
    for population in study.flow:
        _exists("population", population, populations, study.at("flow", population), log)
    if POOLED in populations and study.analysis.pool:
        message = f"the population {quoted(POOLED)} is reserved for pooled results. Rename it"
        log.error(study.analysis.at("pool"), message)
    compared = {
        column
        for readings in (study.people.readings if study.people else ())
        for column in readings.columns
    }
    _warn_of_unused(study, "tests", {*where, *compared}, log)
    _warn_of_unused(study, "populations", populations, log)

"""Checks that the parts of a study agree with each other."""

from collections import defaultdict
from collections.abc import Collection

from dxreport.study import limits
from dxreport.study.model import Score, Study
from dxreport.study.problems import Log, Place, WarningCode, quoted, quoted_list, suggestion

POOLED = "(pooled)"


def _exists(kind: str, name: str | None, known: Collection[str], place: Place, log: Log) -> bool:
    if name is not None and name not in known:
        log.error(place, f"no {kind} {quoted(name)}. {suggestion(name, known)}")
    return name is None or name in known


def check_declared(kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log) -> None:
    """Once a `tests` or `populations` block is given, every id must be in it."""
    for name, place in uses:
        if declared and name not in declared:
            remedy = f"{suggestion(name, declared)} Or declare it: once `{kind}s` is given, it must list them all."
            log.error(place, f"no {kind} {quoted(name)} is declared under `{kind}s`. {remedy}")


def check_settings(study: Study, log: Log) -> None:
    if study.comparator and study.reference_standard:
        log.error(
            study.at("comparator"),
            "both comparator and reference_standard are given. Keep the one that the tests were judged by",
        )
    for name, criterion in study.criteria.given.items():
        if not criterion.targets and not criterion.faulty:
            log.error(
                study.at("criteria", name),
                f"{name} sets no target. Add ppv, npv, sensitivity, specificity, lr_positive or lr_negative",
            )
    if study.comparator and study.criteria.given:
        message = (
            "the criteria are not applied, since they judge accuracy and a comparator shows only agreement. Remove "
            "`criteria`, or write `reference_standard` in place of `comparator` if it is one"
        )
        log.warn(WarningCode.UNUSED_SETTING, study.at("criteria"), message)
    for number, answer in study.stard.items():
        if answer.not_applicable and (answer.text or answer.location):
            log.error(study.at("stard", number), f"item {number} is both answered and not applicable. Keep one")
    names = [survey.name for survey in study.surveys]
    for position, survey in enumerate(study.surveys):
        if survey.name in names[:position]:
            log.error(survey.at("name"), f"two surveys are named {quoted(survey.name)}. Rename one")
        if survey.faulty:
            continue
        if (survey.positive is None) == (survey.positivity is None) or (
            survey.positive is not None and survey.tested is None
        ):
            log.error(survey.at(), "a survey needs `positive` with `tested`, or else `positivity`. Give one of the two")
        elif survey.tested == 0 or (survey.positive or 0) > (survey.tested or 0):
            log.error(
                survey.at(),
                f"{survey.positive or 0:,} positive of {survey.tested:,} tested is not possible. Check both",
            )


def check_designs(study: Study, log: Log) -> None:
    people = study.people
    counted = {table.population for table in study.tables if table.counts or len(table.rates) > 2}
    counted |= set(people.populations if people else ())
    for name, population in study.populations.items():
        if population.prevalence is None or population.design == "case-control" or name not in counted:
            continue
        place = study.at("populations", name, "prevalence")
        remedy = "To project to another prevalence, list it under `analysis: {prevalences: […]}`"
        if population.design is None:
            log.error(
                place,
                f"{quoted(name)} has a prevalence but no design. If cases and controls were sampled "
                f"apart, add `design: case-control`. {remedy}",
            )
        else:
            log.warn(
                WarningCode.UNUSED_SETTING,
                place,
                f"this prevalence is not used: a {population.design} study estimates its own. {remedy}",
            )
    if people and any(study.design(population) == "two-stage" for population in people.populations):
        for name, test in people.tests.items():
            if isinstance(test, Score) and test.cutoff is None:
                message = (
                    f"{quoted(name)} needs `positive_if`: under two-stage verification a cut-off found from "
                    f"the verified would be biased"
                )
                log.error(study.at("participants", "tests", name), message)
    for pair in study.paired:
        if study.design(pair.population) == "two-stage":
            log.error(
                pair.at(),
                "paired counts have no first-stage totals, which a two-stage design needs. Use `tables` "
                "or `participants`",
            )


def _check_verified_on(study: Study, keys: list[tuple[str, str]], log: Log) -> None:
    for name, population in study.populations.items():
        if not population.verified_on:
            continue
        place = study.at("populations", name, "verified_on")
        if population.design != "two-stage":
            log.error(place, "verified_on belongs to a two-stage design. Add `design: two-stage`, or remove it")
        tests = [test for test, other in keys if other == name]
        if study.people and study.people.tests and name in study.people.populations:
            tests = list(study.people.tests)
        for test in population.verified_on:
            _exists("test in this population named", test, tests, place, log)


def check_references(study: Study, keys: list[tuple[str, str]], log: Log) -> None:
    """`keys` holds the test and the population of every table."""
    where: dict[str, list[str]] = defaultdict(list)
    for test, population in keys:
        where[test].append(population)
    populations = dict.fromkeys(
        [*(population for _, population in keys), *(study.people.populations if study.people else ())]
    )
    for combination in study.combinations:
        known = [_exists("test", test, where, combination.at("tests"), log) for test in combination.tests]
        shared = [name for name in populations if all(known) and all(name in where[test] for test in combination.tests)]
        if combination.name in where:
            log.error(
                combination.at("name"),
                f"there is already a test {quoted(combination.name)}. Give the combination another name",
            )
        elif len(set(combination.tests)) < len(combination.tests):
            log.error(combination.at("tests"), "a test is combined with itself. Name each test once")
        elif all(known) and not shared:
            log.error(
                combination.at("tests"),
                f"no population has all of {quoted_list(combination.tests)}. Give their tables one population",
            )
        where.setdefault(combination.name, shared)
    if sum(map(len, where.values())) > limits.TABLES:
        log.error(Place(study.at().file), f"the study is over the limit of {limits.TABLES:,} tables. Split it")
    for survey in study.surveys:
        if _exists("test", survey.test, where, survey.at("test"), log):
            _exists(
                "population with this test named", survey.population, where[survey.test], survey.at("population"), log
            )
            if survey.population is None and len(where[survey.test]) > 1:
                log.error(
                    survey.at(),
                    f"say whose sensitivity and specificity apply: add `population`, one of "
                    f"{quoted_list(where[survey.test])}",
                )
    _check_verified_on(study, keys, log)
    for criterion in study.criteria.given.values():
        _exists("test", criterion.test, where, criterion.at("test"), log)
    _exists("population", study.analysis.baseline, populations, study.analysis.at("baseline"), log)
    for population in study.flow:
        _exists("population", population, populations, study.at("flow", population), log)
    if POOLED in populations and study.analysis.pool:
        log.error(
            study.analysis.at("pool"), f"the population {quoted(POOLED)} is reserved for pooled results. Rename it"
        )
    compared = {column for readings in (study.people.readings if study.people else ()) for column in readings.columns}
    for block, used in (("tests", {*where, *compared}), ("populations", set(populations))):
        for name in [name for name in getattr(study, block) if name not in used]:
            log.warn(
                WarningCode.UNUSED_SETTING,
                study.at(block, name),
                f"{quoted(name)} has no data. Add its table, or remove it",
            )

"""Whether the settings of a study agree with each other and with its designs."""

from dxreport.study.model import Score, Study
from dxreport.study.problems import Log, WarningCode, quoted


def _check_comparator(study: Study, log: Log) -> None:
    if study.comparator and study.reference_standard:
        message = "both comparator and reference_standard are given. Keep the one that the tests were judged by"
        log.error(study.at("comparator"), message)
    if study.comparator and study.criteria.given:
        message = (
            "the criteria are not applied, since they judge accuracy and a comparator shows only agreement. Remove "
            "`criteria`, or write `reference_standard` in place of `comparator` if it is one"
        )
        log.warn(WarningCode.UNUSED_SETTING, study.at("criteria"), message)


def _check_answers(study: Study, log: Log) -> None:
    for name, criterion in study.criteria.given.items():
        if not criterion.targets and not criterion.faulty:
            message = f"{name} sets no target. Add ppv, npv, sensitivity, specificity, lr_positive or lr_negative"
            log.error(study.at("criteria", name), message)
    for number, answer in study.stard.items():
        if answer.not_applicable and (answer.text or answer.location):
            log.error(
                study.at("stard", number),
                f"item {number} is both answered and not applicable. Keep one",
            )


def _check_surveys(study: Study, log: Log) -> None:
    names = [survey.name for survey in study.surveys]
    for position, survey in enumerate(study.surveys):
        if survey.name in names[:position]:
            log.error(survey.at("name"), f"two surveys are named {quoted(survey.name)}. Rename one")
        if survey.faulty:
            continue
        as_counts, as_rate = survey.positive is not None, survey.positivity is not None
        if as_counts == as_rate or (as_counts and survey.tested is None):
            log.error(
                survey.at(),
                "a survey needs `positive` with `tested`, or else `positivity`. Give one of the two",
            )
        elif survey.tested == 0 or (survey.positive or 0) > (survey.tested or 0):
            message = f"{survey.positive or 0:,} positive of {survey.tested:,} tested is not possible. Check both"
            log.error(survey.at(), message)


def _check_prevalences(study: Study, log: Log) -> None:
    """Only a case-control design, or bare rates, can take a prevalence from outside."""
    with_own = {table.population for table in study.tables if table.counts or len(table.rates) > 2}
    with_own.update(study.people.populations if study.people else ())
    remedy = "To project to another prevalence, list it under `analysis: {prevalences: […]}`"
    for name, population in study.populations.items():
        if (
            population.prevalence is None
            or population.design == "case-control"
            or name not in with_own
        ):
            continue
        place = study.at("populations", name, "prevalence")
        if population.design is None:
            message = (
                f"{quoted(name)} has a prevalence but no design. If cases and controls were sampled apart, add "
                f"`design: case-control`. {remedy}"
            )
            log.error(place, message)
        else:
            message = f"this prevalence is not used: a {population.design} study estimates its own. {remedy}"
            log.warn(WarningCode.UNUSED_SETTING, place, message)


def _check_two_stage(study: Study, log: Log) -> None:
    people = study.people
    if people and any(
        study.design.sampling(population) == "two-stage" for population in people.populations
    ):
        for name, test in people.tests.items():
            if isinstance(test, Score) and test.cutoff is None:
                message = (
                    f"{quoted(name)} needs `positive_if`: under two-stage verification a cut-off found from the "
                    "verified would be biased"
                )
                log.error(study.at("participants", "tests", name), message)
    for pair in study.paired:
        if study.design.sampling(pair.population) == "two-stage":
            message = "paired counts have no first-stage totals, which a two-stage design needs"
            log.error(pair.at(), f"{message}. Use `tables` or `participants`")


def _check_standards(study: Study, log: Log) -> None:
    """A combination, a correction for verification and an assumed prevalence each belong to one reference."""
    design, people = study.design, study.people
    for combination in study.combinations:
        if len(set(map(design.standard, combination.tests))) > 1:
            log.error(
                combination.at("tests"),
                "these tests have different references. Combine only tests with one",
            )
    if people is None or len(set(map(design.standard, people.tests))) < 2:
        return
    for name in people.populations:
        if design.sampling(name) == "two-stage" or (
            design.sampling(name) == "case-control" and name in design.prevalences
        ):
            what = (
                "who was verified"
                if design.sampling(name) == "two-stage"
                else "the stated prevalence"
            )
            message = f"the tests have different references, and {what} can hold for only one. Make a study of each"
            log.error(study.at("populations", name), message)


def _check_review(study: Study, log: Log) -> None:
    if study.analysis.pool_by and not study.analysis.pool:
        log.error(
            study.analysis.at("pool_by"), "`pool_by` divides a pooled result. Add `pool: true`"
        )
    for place, named, held in (
        (
            study.analysis.at("pool_by"),
            study.analysis.pool_by,
            any(table.labels for table in study.tables),
        ),
        (study.at("quality"), study.quality, any(table.quality for table in study.tables)),
    ):
        if named and not held and not log.errors:
            log.error(
                place,
                "this names columns in a file with a row for each table, and no row has a value. Check it",
            )


def check_settings(study: Study, log: Log) -> None:
    """These need no data, so they are made even when a file could not be read."""
    checks = (
        _check_comparator,
        _check_answers,
        _check_surveys,
        _check_prevalences,
        _check_two_stage,
        _check_standards,
        _check_review,
    )
    for check in checks:
        check(study, log)

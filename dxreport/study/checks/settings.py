"""This module checks that the settings of a study agree with each other and with its designs."""

from dxreport.study.model import Score, Study
from dxreport.study.problems import Log, WarningCode, quoted


def _check_comparator(study: Study, log: Log) -> None:
    """Log an error if a comparator comes with a reference standard, and warn if with criteria."""
    if not study.comparator:
        return
    if study.reference_standard:
        message = (
            "both comparator and reference_standard are given. "
            "Keep the one that the tests were judged by"
        )
        log.error(study.place_of("comparator"), message)
    if study.criteria.given:
        message = (
            "the criteria are not applied, since they judge accuracy and a comparator shows only "
            "agreement. Remove `criteria`, or write `reference_standard` in place of `comparator` "
            "if it is one"
        )
        log.warn(WarningCode.UNUSED_SETTING, study.place_of("criteria"), message)


def _check_criteria(study: Study, log: Log) -> None:
    """Log an error for each criterion that sets no target."""
    for name, criterion in study.criteria.given.items():
        if not criterion.targets and not criterion.is_faulty:
            message = (
                f"{name} sets no target. "
                "Add ppv, npv, sensitivity, specificity, lr_positive or lr_negative"
            )
            log.error(study.place_of("criteria", name), message)


def _check_stard_answers(study: Study, log: Log) -> None:
    """Log an error for each STARD item that is both answered and marked as not applicable."""
    for item, answer in study.stard.items():
        if answer.not_applicable and (answer.text or answer.location):
            message = f"item {item} is both answered and not applicable. Keep one"
            log.error(study.place_of("stard", item), message)


def _check_surveys(study: Study, log: Log) -> None:
    """Log an error for each survey with a repeated name, or without one possible result."""
    earlier_names = set()
    for survey in study.surveys:
        if survey.name in earlier_names:
            log.error(
                survey.place_of("name"), f"two surveys are named {quoted(survey.name)}. Rename one"
            )
        earlier_names.add(survey.name)
        if survey.is_faulty:
            continue

        has_count = survey.positive is not None
        has_rate = survey.positivity is not None
        positive = survey.positive or 0
        if has_count == has_rate or (has_count and survey.tested is None):
            message = (
                "a survey needs `positive` with `tested`, or else `positivity`. Give one of the two"
            )
            log.error(survey.place_of(), message)
        elif survey.tested == 0 or positive > (survey.tested or 0):
            message = (
                f"{positive:,} positive of {survey.tested:,} tested is not possible. Check both"
            )
            log.error(survey.place_of(), message)


def _check_prevalences(study: Study, log: Log) -> None:
    """Report a stated prevalence in a population whose data already give one.

    Only a case-control design, or bare rates, can take a prevalence from outside. It is an error
    if the design is not stated, and a warning if it is.
    """
    # Two rates do not fix a prevalence, but three do.
    with_own_prevalence = {
        table.population for table in study.tables if table.counts or len(table.rates) > 2
    }
    if study.people:
        with_own_prevalence.update(study.people.populations)

    remedy = "To project to another prevalence, list it under `analysis: {prevalences: […]}`"
    for name, population in study.populations.items():
        if population.prevalence is None or name not in with_own_prevalence:
            continue
        place = study.place_of("populations", name, "prevalence")
        if population.design is None:
            message = (
                f"{quoted(name)} has a prevalence but no design. If cases and controls were "
                f"sampled apart, add `design: case-control`. {remedy}"
            )
            log.error(place, message)
        elif population.design != "case-control":
            message = (
                f"this prevalence is not used: a {population.design} study estimates its own. "
                f"{remedy}"
            )
            log.warn(WarningCode.UNUSED_SETTING, place, message)


def _check_two_stage(study: Study, log: Log) -> None:
    """Log an error for a score with no cut-off, or for joint counts, in a two-stage design."""
    people = study.people
    design = study.design
    if people and any(design.sampling(name) == "two-stage" for name in people.populations):
        for name, test in people.tests.items():
            if isinstance(test, Score) and test.cutoff is None:
                message = (
                    f"{quoted(name)} needs `positive_if`: under two-stage verification a cut-off "
                    "found from the verified would be biased"
                )
                log.error(study.place_of("participants", "tests", name), message)
    for pair in study.paired:
        if design.sampling(pair.population) == "two-stage":
            message = (
                "paired counts have no first-stage totals, which a two-stage design needs. "
                "Use `tables` or `participants`"
            )
            log.error(pair.place_of(), message)


def _check_reference_standards(study: Study, log: Log) -> None:
    """Log an error where tests have different reference standards, but a setting needs just one.

    A combination, a correction for verification and an assumed prevalence each belong to one.
    """
    design = study.design
    for combination in study.combinations:
        references = {design.reference_number(test) for test in combination.tests}
        if len(references) > 1:
            message = "these tests have different references. Combine only tests with one"
            log.error(combination.place_of("tests"), message)

    people = study.people
    if people is None:
        return
    references = {design.reference_number(test) for test in people.tests}
    if len(references) < 2:
        return
    for name in people.populations:
        sampling = design.sampling(name)
        if sampling == "two-stage":
            setting = "who was verified"
        elif sampling == "case-control" and name in design.prevalences:
            setting = "the stated prevalence"
        else:
            continue
        message = (
            f"the tests have different references, and {setting} can hold for only one. "
            "Make a study of each"
        )
        log.error(study.place_of("populations", name), message)


def _check_review(study: Study, log: Log) -> None:
    """Log an error for `pool_by` without `pool`, and if `pool_by` or `quality` finds no values."""
    analysis = study.analysis
    if analysis.pool_by and not analysis.pool:
        log.error(
            analysis.place_of("pool_by"), "`pool_by` divides a pooled result. Add `pool: true`"
        )

    if log.errors:  # the values may be absent only because their rows could not be read
        return
    message = (
        "this names columns in a file with a row for each table, and no row has a value. Check it"
    )
    if analysis.pool_by and not any(table.pool_by_values for table in study.tables):
        log.error(analysis.place_of("pool_by"), message)
    elif study.quality and not any(table.quality for table in study.tables):
        log.error(study.place_of("quality"), message)


def check_settings(study: Study, log: Log) -> None:
    """Log an error or a warning for each setting that conflicts with another or with the design.

    These checks do not need all the data, so they are made even when a file could not be read.
    """
    _check_comparator(study, log)
    _check_criteria(study, log)
    _check_stard_answers(study, log)
    _check_surveys(study, log)
    _check_prevalences(study, log)
    _check_two_stage(study, log)
    _check_reference_standards(study, log)
    _check_review(study, log)

"""This module checks that a study suits its `latent` model, `reference_accuracy` and thresholds."""

from collections.abc import Iterator
from itertools import chain
from typing import TypeAlias

from dxreport.study import limits
from dxreport.study.model import People, Study
from dxreport.study.problems import Log, Place, WarningCode, quoted, quoted_list, suggest_name
from dxreport.study.spec.data_files import Participants
from dxreport.study.spec.imperfect import Latent

# The place of a fault, and the rest of a sentence that starts "a latent-class model".
LatentFault: TypeAlias = tuple[Place, str]


def _find_conflicting_settings(study: Study, spec: Participants) -> Iterator[LatentFault]:
    """Yield a fault for each setting of the study that a latent-class model cannot go with."""
    if spec.reference or any(test.reference for test in spec.tests.values()):
        fault = "takes no reference. List an imperfect one among the `tests`, or remove `latent`"
        yield spec.place_of("reference"), fault
    for key in ("reference_standard", "comparator", "reference_accuracy", "flow"):
        if getattr(study, key):
            yield (
                study.place_of(key),
                f"has no reference standard, so `{key}` does not apply. Remove it",
            )
    if study.tables:
        fault = "is of participants' joint results alone. Move the tables to a study of their own"
        yield study.place_of("latent"), fault
    if spec.repeats == "cluster":
        yield (
            spec.place_of("repeats"),
            "takes every row as independent. Keep one row for each individual",
        )
    if spec.subgroups:
        fault = "gives all the same accuracy. For a prevalence in each group, use `population`"
        yield spec.place_of("subgroups"), fault
    if study.analysis.pool:
        fault = "already has one accuracy for all populations. Remove `pool`"
        yield study.analysis.place_of("pool"), fault
    for name, population in study.populations.items():
        if population.design in ("case-control", "two-stage"):
            fault = f"needs cohorts, and a {population.design} design needs a reference"
            yield study.place_of("populations", name), fault


def _list_dependent_tests(latent: Latent) -> list[str]:
    """Return the tests in the model's dependent pairs, each as often as it is named."""
    return list(chain.from_iterable(latent.dependent))


def _find_unsuitable_tests(latent: Latent, spec: Participants) -> Iterator[LatentFault]:
    """Yield a fault for each way in which the tests do not suit a latent-class model."""
    if not 2 <= len(spec.tests) <= limits.LATENT_TESTS:
        yield (
            spec.place_of("tests"),
            f"needs from 2 to {limits.LATENT_TESTS} tests under `participants`",
        )

    omitted = [test for test in spec.tests if test not in latent.tests]
    if latent.tests and omitted:  # with no list of its own, the model takes every test
        fault = f"leaves out {quoted_list(omitted)}, which nothing else can judge. Add or remove it"
        yield latent.place_of("tests"), fault

    for name, test in spec.tests.items():
        if test.is_score and not test.positive_if:
            fault = f"is of positive and negative results. Give {quoted(name)} a `positive_if`"
            yield spec.place_of("tests", name), fault
        if test.risk or test.smooth or test.cutoffs or test.at_specificity or test.at_sensitivity:
            fault = f"gives no ROC curve. Leave {quoted(name)} only the keys that read its result"
            yield spec.place_of("tests", name), fault

    dependent = _list_dependent_tests(latent)
    repeated = [test for test in dict.fromkeys(dependent) if dependent.count(test) > 1]
    if repeated:
        fault = f"can have {quoted(repeated[0])} in only one dependent pair. Keep the closest"
        yield latent.place_of("dependent"), fault


def _check_test_names(latent: Latent, spec: Participants, log: Log) -> None:
    """Log an error for each test that the model names but the participant data lack."""
    tests_by_key = {
        "tests": latent.tests,
        "priors": list(latent.priors),
        "dependent": _list_dependent_tests(latent),
    }
    for key, tests in tests_by_key.items():
        for test in tests:
            if test not in spec.tests:
                message = f"no test {quoted(test)}. {suggest_name(test, spec.tests)}"
                log.error(latent.place_of(key, test), message)


def _check_against_data(study: Study, latent: Latent, people: People, log: Log) -> None:
    """Log an error for a prior of an unknown population, or for too many patterns of results."""
    for name in latent.prevalences:
        if name not in people.populations:
            message = f"no population {quoted(name)}. {suggest_name(name, people.populations)}"
            log.error(latent.place_of("prevalences", name), message)
    if log.errors:
        return
    _, pattern_counts = people.patterns()
    if len(pattern_counts) > limits.LATENT_PATTERNS:
        message = (
            f"the data are over the limit of {limits.LATENT_PATTERNS:,} different patterns of "
            "results. Use fewer tests or populations"
        )
        log.error(study.place_of("latent"), message)


def _check_latent(study: Study, latent: Latent, spec: Participants | None, log: Log) -> None:
    """Log an error for everything that stands in the way of the study's latent-class model."""
    if spec is None:
        message = (
            "a latent-class model needs joint results. Add `participants`; a file with each "
            "pattern of results once needs only its `count` column"
        )
        log.error(study.place_of("latent"), message)
        return
    faults = [*_find_conflicting_settings(study, spec), *_find_unsuitable_tests(latent, spec)]
    for place, fault in faults:
        log.error(place, f"a latent-class model {fault}")
    _check_test_names(latent, spec, log)
    if study.people:
        _check_against_data(study, latent, study.people, log)


def _check_thresholds(study: Study, spec: Participants | None, log: Log) -> None:
    """Warn of thresholds that cannot be applied, and of a predicted risk that has none."""
    thresholds = study.analysis.thresholds
    if study.comparator and thresholds:
        message = (
            "the thresholds are not applied, since net benefit needs a reference standard. "
            "Remove them"
        )
        log.warn(WarningCode.UNUSED_SETTING, study.analysis.place_of("thresholds"), message)
    if spec is None or thresholds:
        return
    for name, test in spec.tests.items():
        if test.risk:
            message = (
                f"{quoted(name)} is a risk, but has no decision curve. "
                "Add `analysis: {thresholds: [10%, 20%]}`"
            )
            log.warn(WarningCode.UNUSED_SETTING, test.place_of("risk"), message)


def check_imperfect(study: Study, spec: Participants | None, log: Log) -> None:
    """Report whatever conflicts with `latent`, `reference_accuracy` or `analysis.thresholds`.

    `spec` is the study file's `participants` block, or None if it has none.
    """
    if study.latent:
        _check_latent(study, study.latent, spec, log)
    elif study.reference_accuracy and study.comparator:
        message = (
            "a comparator of known accuracy is a reference. "
            "Write `reference_standard` in place of `comparator`"
        )
        log.error(study.place_of("reference_accuracy"), message)
    _check_thresholds(study, spec, log)

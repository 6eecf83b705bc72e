"""Whether the rest of a study suits its `reference_accuracy`, its `latent` model and its thresholds."""

from collections.abc import Iterator

from dxreport.study import limits
from dxreport.study.model import Study
from dxreport.study.problems import Log, Place, WarningCode, quoted, quoted_list, suggestion
from dxreport.study.spec.data_files import Participants
from dxreport.study.spec.imperfect import Latent

Faults = Iterator[tuple[Place, str]]


def _beside_a_model(study: Study, spec: Participants) -> Faults:
    """What a latent-class model cannot go with."""
    if spec.reference or any(test.reference for test in spec.tests.values()):
        yield (
            spec.at("reference"),
            "takes no reference. List an imperfect one among the `tests`, or remove `latent`",
        )
    for key in ("reference_standard", "comparator", "reference_accuracy", "flow"):
        if getattr(study, key):
            yield study.at(key), f"has no reference standard, so `{key}` does not apply. Remove it"
    if study.tables:
        yield (
            study.at("latent"),
            "is of participants' joint results alone. Move the tables to a study of their own",
        )
    if spec.repeats == "cluster":
        yield spec.at("repeats"), "takes every row as independent. Keep one row for each individual"
    if spec.subgroups:
        yield (
            spec.at("subgroups"),
            "gives all the same accuracy. For a prevalence in each group, use `population`",
        )
    if study.analysis.pool:
        yield (
            study.analysis.at("pool"),
            "already has one accuracy for all populations. Remove `pool`",
        )
    for name, population in study.populations.items():
        if population.design in ("case-control", "two-stage"):
            yield (
                study.at("populations", name),
                f"needs cohorts, and a {population.design} design needs a reference",
            )


def _in_its_tests(latent: Latent, spec: Participants) -> Faults:
    if not 2 <= len(spec.tests) <= limits.LATENT_TESTS:
        yield spec.at("tests"), f"needs from 2 to {limits.LATENT_TESTS} tests under `participants`"
    if left_out := [test for test in spec.tests if latent.tests and test not in latent.tests]:
        yield (
            latent.at("tests"),
            f"leaves out {quoted_list(left_out)}, which nothing else can judge. Add or remove it",
        )
    for name, test in spec.tests.items():
        if test.is_score and not test.positive_if:
            yield (
                spec.at("tests", name),
                f"is of positive and negative results. Give {quoted(name)} a `positive_if`",
            )
        if test.risk or test.smooth or test.cutoffs or test.at_specificity or test.at_sensitivity:
            yield (
                spec.at("tests", name),
                f"gives no ROC curve. Leave {quoted(name)} only the keys that read its result",
            )
    paired = [test for pair in latent.dependent for test in pair]
    if twice := [test for test in dict.fromkeys(paired) if paired.count(test) > 1]:
        yield (
            latent.at("dependent"),
            f"can have {quoted(twice[0])} in only one dependent pair. Keep the closest",
        )


def _check_latent(study: Study, latent: Latent, spec: Participants | None, log: Log) -> None:
    if spec is None:
        remedy = "Add `participants`; a file with each pattern of results once needs only its `count` column"
        log.error(study.at("latent"), f"a latent-class model needs joint results. {remedy}")
        return
    for place, fault in (*_beside_a_model(study, spec), *_in_its_tests(latent, spec)):
        log.error(place, f"a latent-class model {fault}")
    named = {
        "tests": latent.tests,
        "priors": latent.priors,
        "dependent": [t for pair in latent.dependent for t in pair],
    }
    for key, tests in named.items():
        for test in tests:
            if test not in spec.tests:
                log.error(
                    latent.at(key, test), f"no test {quoted(test)}. {suggestion(test, spec.tests)}"
                )
    if study.people:
        known = study.people.populations
        for name in [name for name in latent.prevalences if name not in known]:
            log.error(
                latent.at("prevalences", name),
                f"no population {quoted(name)}. {suggestion(name, known)}",
            )
        if not log.errors and len(study.people.patterns()[1]) > limits.LATENT_PATTERNS:
            message = f"the data are over the limit of {limits.LATENT_PATTERNS:,} different patterns of results"
            log.error(study.at("latent"), f"{message}. Use fewer tests or populations")


def check_imperfect(study: Study, spec: Participants | None, log: Log) -> None:
    if study.latent:
        _check_latent(study, study.latent, spec, log)
    elif study.reference_accuracy and study.comparator:
        message = "a comparator of known accuracy is a reference. Write `reference_standard` in place of `comparator`"
        log.error(study.at("reference_accuracy"), message)
    if study.comparator and study.analysis.thresholds:
        message = "the thresholds are not applied, since net benefit needs a reference standard. Remove them"
        log.warn(WarningCode.UNUSED_SETTING, study.analysis.at("thresholds"), message)
    for name, test in spec.tests.items() if spec and not study.analysis.thresholds else ():
        if test.risk:
            message = f"{quoted(name)} is a risk, but has no decision curve. Add `analysis: {{thresholds: [10%, 20%]}}`"
            log.warn(WarningCode.UNUSED_SETTING, test.at("risk"), message)

"""This module advises of keys that are valid, but that can have no effect in this study."""

from collections import Counter
from collections.abc import Iterator, Sequence

from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.model import Study
from dxreport.study.problems import Advice, Log, quoted
from dxreport.study.sections import Outlines, possible_exhibits
from dxreport.study.spec.data_files import Participants, Reference
from dxreport.study.spec.kinds import StudyBlock


def _advise_if_given(block: StudyBlock, keys: Sequence[str], reason: str) -> Iterator[Advice]:
    """Yield the advice that a key has no effect, for each of these that the block gives a value."""
    for key in keys:
        if key not in block.model_fields_set:
            continue
        value = getattr(block, key)
        has_value = value.given if key == "criteria" else value
        if has_value:
            yield Advice(block.place_of(key), f"`{key}` has no effect, as {reason}")


def _judges_any_test(study: Study) -> bool:
    """Tell whether the study estimates any test's accuracy, and does not only compare readings."""
    if study.tables:
        return True
    return bool(study.people and (study.people.tests or study.people.tests_without_reference))


def _unused_by_kind_of_study(study: Study) -> Iterator[Advice]:
    """Advise of the keys that a study of this kind, or with this form of data, cannot use."""
    if not _judges_any_test(study):
        reason = "the study only compares readings, and judges no test"
        yield from _advise_if_given(study, ["criteria", "reference_accuracy", "flow"], reason)
        analysis_keys = ["prevalences", "thresholds", "pool", "false_negative_weight"]
        yield from _advise_if_given(study.analysis, analysis_keys, reason)
        yield from _advise_if_given(study.report, ["measures"], reason)
    elif study.comparator:
        reason = "a comparator shows agreement and not accuracy"
        yield from _advise_if_given(
            study.analysis, ["prevalences", "false_negative_weight"], reason
        )

    if not (study.people and study.people.characteristics and len(study.people.populations) > 1):
        reason = "it takes `characteristics`, and participants in several populations"
        yield from _advise_if_given(study.report, ["characteristics_by"], reason)

    if not study.tables:
        reason = "it is about the rows of tables of counts, and there are none"
        yield from _advise_if_given(study, ["independent"], reason)

    if study.is_review and not study.report.names("stard"):
        reason = "a review has no checklist unless `report.sections` names it"
        yield from _advise_if_given(study, ["stard"], reason)
    elif not study.report.shows("stard"):
        reason = "`report.sections` leaves out the checklist"
        yield from _advise_if_given(study, ["stard"], reason)


def _unused_interval(study: Study) -> Iterator[Advice]:
    """Advise of `interval` if no proportion in the study would take that kind of interval."""
    if study.surveys:
        return
    if study.latent:
        reason = "a latent-class model has credible intervals"
        yield from _advise_if_given(study.analysis, ["interval"], reason)
    elif study.design.clustered and not study.tables:
        reason = "clustered units have intervals of their own"
        yield from _advise_if_given(study.analysis, ["interval"], reason)


def _most_populations_of_a_test(study: Study) -> int:
    """Return the greatest number of populations that any one test is assessed in."""
    populations = Counter(table.test for table in study.tables)
    if study.people:
        for test in [*study.people.tests, *study.people.tests_without_reference]:
            populations[test] += len(study.people.populations)
    return max(populations.values(), default=0)


def _unused_baseline(study: Study) -> Iterator[Advice]:
    """Advise of `baseline` if there are too few populations and subgroups to need one."""
    if any(len(variable.parts) > ALL_PAIRS_POPULATIONS for variable in study.variables):
        return
    if study.comparator:
        reason = "populations are not compared against a comparator"
        yield from _advise_if_given(study.analysis, ["baseline"], reason)
    elif _most_populations_of_a_test(study) <= ALL_PAIRS_POPULATIONS:
        reason = (
            "every pair is compared where there are no more than "
            f"{ALL_PAIRS_POPULATIONS} populations"
        )
        yield from _advise_if_given(study.analysis, ["baseline"], reason)


def _unused_omissions(study: Study, outlines: Outlines) -> Iterator[Advice]:
    """Advise of each id under `omit` whose table or figure the report would not have had."""
    if not study.report.omit:
        return
    possible = set[str]().union(*possible_exhibits(study, outlines).values())
    for name in study.report.omit:
        if name not in possible:
            message = (
                f"`omit` has no effect on {quoted(name)}, which this report would not have in any "
                "case"
            )
            yield Advice(study.report.place_of("omit"), message)


def _unused_measures(study: Study) -> Iterator[Advice]:
    """Advise of each entry under `measures` that `mrs: false` keeps out of the tables."""
    options = study.report
    for measure in options.measures:
        if measure not in options.less_any_mrs(options.measures):
            message = f"`measures` has no effect on {quoted(measure)}, as `mrs` is false"
            yield Advice(options.place_of("measures"), message)


def _unused_units(reference: Reference) -> Iterator[Advice]:
    """Advise of `unit` in each column of a reference standard that is not a measurement."""
    for column in reference.single_columns:
        if not column.positive_if:
            reason = "this reference holds labels and not measurements"
            yield from _advise_if_given(column, ["unit"], reason)


def _unused_under_participants(study: Study, participants: Participants) -> Iterator[Advice]:
    """Advise of the keys under `participants` that have no effect."""
    tests = participants.tests.values()
    for reference in [participants.reference, *(test.reference for test in tests)]:
        if reference:
            yield from _unused_units(reference)

    divides_one_side = any(subgroup.among for subgroup in participants.subgroups.values())
    if not (tests or participants.characteristics or divides_one_side):
        yield from _advise_if_given(participants, ["reference"], "there is no test to judge by it")

    if not any(entry.rule == "days" for entry in participants.derive.values()):
        yield from _advise_if_given(participants, ["dates"], "no column is derived with `days`")

    if study.comparator:
        for test in tests:
            keys = ["at_specificity", "at_sensitivity"]
            yield from _advise_if_given(test, keys, "a comparator gives no ROC curve")

    for readings in participants.agreement:
        if readings.scale != "ordinal":
            reason = f"the scale is {readings.scale} and not ordinal"
            yield from _advise_if_given(readings, ["order"], reason)
        if readings.scale != "binary":
            reason = f"the scale is {readings.scale} and not binary"
            yield from _advise_if_given(readings, ["positive"], reason)


def advise_of_unused(
    study: Study, participants: Participants | None, outlines: Outlines, log: Log
) -> None:
    """Log advice on each key that has no effect, in a study that has no errors."""
    log.advice += _unused_by_kind_of_study(study)
    log.advice += _unused_interval(study)
    log.advice += _unused_baseline(study)
    log.advice += _unused_omissions(study, outlines)
    log.advice += _unused_measures(study)
    if participants:
        log.advice += _unused_under_participants(study, participants)

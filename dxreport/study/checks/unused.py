"""Advice on keys that are valid, but that can have no effect in this study."""

from collections import Counter
from collections.abc import Iterator

from dxreport.study.limits import ALL_PAIRS_POPULATIONS
from dxreport.study.model import Study
from dxreport.study.problems import Advice, Log, quoted
from dxreport.study.sections import sections_with_data
from dxreport.study.spec.data_files import Participants, Reference
from dxreport.study.spec.kinds import Model
from dxreport.study.spec.report import EXHIBITS


def _if_given(block: Model, keys: str, reason: str) -> Iterator[Advice]:
    """Advise of each of these keys, separated by spaces, that the block gives a value."""
    for key in keys.split():
        value = getattr(block, key)
        if key in block.model_fields_set and (value.given if key == "criteria" else value):
            yield Advice(block.at(key), f"`{key}` has no effect, as {reason}")


def _has_accuracy(study: Study) -> bool:
    return bool(study.tables or (study.people and (study.people.tests or study.people.unjudged)))


def _of_the_whole_study(study: Study) -> Iterator[Advice]:
    if not _has_accuracy(study):
        reason = "the study only compares readings, and judges no test"
        yield from _if_given(study, "criteria reference_accuracy flow", reason)
        yield from _if_given(
            study.analysis, "prevalences thresholds pool false_negative_weight", reason
        )
        yield from _if_given(study.report, "measures", reason)
    elif study.comparator:
        reason = "a comparator shows agreement and not accuracy"
        yield from _if_given(study.analysis, "prevalences false_negative_weight", reason)
    if not study.tables:
        yield from _if_given(
            study, "independent", "it is about the rows of tables of counts, and there are none"
        )
    if study.is_review and not study.report.names("stard"):
        yield from _if_given(
            study, "stard", "a review has no checklist unless `report.sections` names it"
        )
    elif "stard" not in study.report.sections:
        yield from _if_given(study, "stard", "`report.sections` leaves out the checklist")


def _of_the_analysis(study: Study) -> Iterator[Advice]:
    if study.latent and not study.surveys:
        yield from _if_given(
            study.analysis, "interval", "a latent-class model has credible intervals"
        )
    elif study.design.clustered and not (study.tables or study.surveys):
        yield from _if_given(
            study.analysis, "interval", "clustered units have intervals of their own"
        )
    populations = Counter(table.test for table in study.tables)
    for test in [*study.people.tests, *study.people.unjudged] if study.people else ():
        populations[test] += len(study.people.populations if study.people else ())
    if any(len(variable.parts) > ALL_PAIRS_POPULATIONS for variable in study.variables):
        return
    if study.comparator:
        yield from _if_given(
            study.analysis, "baseline", "populations are not compared against a comparator"
        )
    elif max(populations.values(), default=0) <= ALL_PAIRS_POPULATIONS:
        reason = f"every pair is compared where there are no more than {ALL_PAIRS_POPULATIONS} populations"
        yield from _if_given(study.analysis, "baseline", reason)


def _of_the_report(study: Study) -> Iterator[Advice]:
    possible = {name for section in sections_with_data(study) for name in EXHIBITS[section].split()}
    for name in study.report.omit:
        if name not in possible:
            message = f"`omit` has no effect on {quoted(name)}, which this report would not have in any case"
            yield Advice(study.report.at("omit"), message)


def _of_a_reference(reference: Reference) -> Iterator[Advice]:
    for single in reference.single_columns:
        if not single.positive_if:
            yield from _if_given(single, "unit", "this reference holds labels and not measurements")


def _of_participants(study: Study, spec: Participants) -> Iterator[Advice]:
    for reference in filter(
        None, [spec.reference, *(test.reference for test in spec.tests.values())]
    ):
        yield from _of_a_reference(reference)
    if not (
        spec.tests or spec.characteristics or any(each.among for each in spec.subgroups.values())
    ):
        yield from _if_given(spec, "reference", "there is no test to judge by it")
    for test in spec.tests.values() if study.comparator else ():
        yield from _if_given(
            test, "at_specificity at_sensitivity", "a comparator gives no ROC curve"
        )
    for entry in spec.agreement:
        if entry.scale != "ordinal":
            yield from _if_given(entry, "order", f"the scale is {entry.scale} and not ordinal")
        if entry.scale != "binary":
            yield from _if_given(entry, "positive", f"the scale is {entry.scale} and not binary")


def advise_of_unused(study: Study, spec: Participants | None, log: Log) -> None:
    """Add advice on each such key of a study that has no errors."""
    log.advice += [*_of_the_whole_study(study), *_of_the_analysis(study), *_of_the_report(study)]
    if spec:
        log.advice += _of_participants(study, spec)

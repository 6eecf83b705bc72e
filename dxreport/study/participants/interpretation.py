"""This module turns the columns that remain after the exclusions into a `People`."""

from typing import Any

import numpy as np

from dxreport.study import values
from dxreport.study.model import MISSING, ExclusionCounts, Grading, People, ReferenceStandard
from dxreport.study.participants.account import describe_placed_and_missing, list_label_sizes
from dxreport.study.participants.agreement import read_agreement
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.descriptive import UNPLACED, blank_private_cells
from dxreport.study.participants.grades import read_grades
from dxreport.study.participants.groupings import read_groupings
from dxreport.study.participants.persons import number_people
from dxreport.study.participants.results import read_results
from dxreport.study.participants.scores import read_score
from dxreport.study.participants.standards import read_standard
from dxreport.study.participants.traits import read_trait
from dxreport.study.problems import count_with_noun, quoted
from dxreport.study.spec.data_files import Participants, ParticipantTest
from dxreport.study.spec.schema import DEFAULT_POPULATION
from dxreport.study.values import spelling_key


def _read_populations(
    context: FileContext, spec: Participants, declared: list[str]
) -> tuple[list[str], np.ndarray]:
    """Return the ids of the populations, and each row's position among them or UNPLACED.

    A label takes the form of the `declared` id with the same spelling, if there is one. With no
    column of populations, everyone is in the one that is declared, or else in the default one.
    """
    if spec.population is None:
        ids = declared if len(declared) == 1 else [DEFAULT_POPULATION]
        return ids, np.zeros(len(context.columns), np.int32)
    context = context.about(spec.population)
    index = context.indexes[spec.population]
    labels = context.columns.labels[index]
    context.check_broken_cells(index, labels)
    labels = blank_private_cells(
        context, spec.population, labels, spec.place_of("population"), declared
    )

    ids_by_spelling = {spelling_key(population): population for population in declared}
    positions: dict[str, int] = {}  # by id
    position_of_code = []
    placed_sizes = []
    missing_sizes = []
    for label, size in zip(labels.names, labels.count_rows(), strict=True):
        if not size or (context.is_missing(label) and spelling_key(label) not in ids_by_spelling):
            position_of_code.append(UNPLACED)
            missing_sizes.append((label, size))
        else:
            population = ids_by_spelling.setdefault(spelling_key(label), values.clean_label(label))
            position_of_code.append(positions.setdefault(population, len(positions)))
            placed_sizes.append((population, size))

    placed = list_label_sizes(placed_sizes, None)
    missing = list_label_sizes(missing_sizes, context.make_guard(index, labels))
    context.record_column(index, describe_placed_and_missing(placed, missing), "the population")
    return list(positions), np.array(position_of_code, np.int32)[labels.codes]


def _reuse_equal_standard(
    new: ReferenceStandard, known: list[ReferenceStandard]
) -> ReferenceStandard:
    """Return a known standard with the same columns and verdicts as a new one, or else the new."""
    for standard in known:
        if standard.columns == new.columns and (standard.verdicts == new.verdicts).all():
            return standard
    return new


def _read_standards(
    context: FileContext, spec: Participants
) -> tuple[ReferenceStandard | None, dict[str, ReferenceStandard]]:
    """Return the study's reference standard or None, and by test those that differ from it.

    One that is written twice is read once, and tests with equal standards share one object.
    """
    shared = None
    standards: dict[str, ReferenceStandard] = {}  # by the `repr` of their spec
    if spec.reference:
        shared = read_standard(context, spec.reference, "the reference")
        standards[repr(spec.reference)] = shared
    own_standards = {}
    for name, test in spec.tests.items():
        if test.reference is None:
            continue
        key = repr(test.reference)
        if key not in standards:
            new = read_standard(context, test.reference, f"the reference of {quoted(name)}")
            standards[key] = _reuse_equal_standard(new, list(standards.values()))
        if standards[key] is not shared:
            own_standards[name] = standards[key]
    return shared, own_standards


def _read_test(
    context: FileContext, name: str, test: ParticipantTest, standard: ReferenceStandard | None
) -> tuple[Any, Grading | None]:
    """Return a test's `Score` or array of results, and its grades or None if it has none."""
    column = test.column or name
    if test.is_score:
        if standard:
            verdicts = standard.verdicts
        else:
            verdicts = np.full(len(context.columns), MISSING, np.int8)
        return read_score(context, column, test, verdicts), None
    if test.order:
        return read_grades(context, column, test)
    return read_results(context, column, test), None


def _read_clusters(context: FileContext, spec: Participants) -> np.ndarray | None:
    """Return the number of each row's person under `repeats: cluster`, and otherwise None."""
    if not (spec.id and spec.repeats == "cluster"):
        return None
    id_index = context.indexes[spec.id]
    person = number_people(context.columns, id_index)
    sizes = np.bincount(person)
    clause = (
        f"{count_with_noun(len(person), 'unit')} of {count_with_noun(len(sizes), 'participant')}, "
        f"who have at most {sizes.max():,} each"
    )
    context.record_column(id_index, [clause], "the person")
    return person


def _list_targets(test: ParticipantTest) -> list[tuple[str, float]]:
    """List the points at which a test's ROC curve is read, such as ("specificity", 0.9), once."""
    targets = [("specificity", level) for level in test.at_specificity]
    targets += [("sensitivity", level) for level in test.at_sensitivity]
    return list(dict.fromkeys(targets))


def _key_by_population_id(
    excluded: ExclusionCounts, spec: Participants, populations: list[str]
) -> ExclusionCounts:
    """Return the numbers excluded, keyed by each population's id in place of its spelling."""
    by_id = {}
    for population in populations:
        key = spelling_key(population) if spec.population else ""
        by_id[population] = excluded.by_population.get(key, {})
    return ExclusionCounts(excluded.overall, by_id)


def interpret_columns(
    context: FileContext,
    spec: Participants,
    declared_populations: list[str],
    excluded: ExclusionCounts,
) -> People:
    """Read every column for the role that the study gives it, and return the participants.

    The columns are read in the order in which the account lists them.
    """
    populations, population_of_row = _read_populations(context, spec, declared_populations)
    shared_standard, own_standards = _read_standards(context, spec)

    tests = {}
    tests_without_reference = {}
    gradings = {}
    part_of_own_reference = set()
    for name, test in spec.tests.items():
        standard = own_standards.get(name) or shared_standard
        results, grading = _read_test(context, name, test, standard)
        if standard is None:
            tests_without_reference[name] = results
            continue
        tests[name] = results
        if grading:
            gradings[name] = grading
        if context.indexes[test.column or name] in context.columns.made_from(standard.columns):
            part_of_own_reference.add(name)

    readings = read_agreement(context, spec)
    person = _read_clusters(context, spec)
    groupings = read_groupings(context, spec, shared_standard)
    traits = [read_trait(context, number, spec) for number in range(len(spec.characteristics))]
    return People(
        spec.place_of("stack" if spec.stack else "file"),
        populations,
        population_of_row,
        shared_standard,
        tests,
        readings,
        gradings=gradings,
        own_standards=own_standards,
        conditions={name: test.condition for name, test in spec.tests.items() if test.condition},
        incorporated=frozenset(part_of_own_reference),
        excluded=_key_by_population_id(excluded, spec, populations),
        person_index=person,
        groupings=groupings,
        characteristics=traits,
        tests_without_reference=tests_without_reference,
        targets={name: _list_targets(test) for name, test in spec.tests.items()},
        derivations=spec.derive,
        account_of_all_files=context.columns.account if spec.has_several_files else [],
    )

"""This module sets a study's subgroups apart, and gives each as a study of its own.

A subgroup is a "part", and the population that it is in is its "whole". In counts, a part is a
population declared `within` another. In participant data, it comes from `subgroups`.
"""

from dataclasses import replace

from dxreport.study import limits
from dxreport.study.design.flow import tally_people, tally_tables
from dxreport.study.design.settle import read_declared_design, settle_design
from dxreport.study.design.wholes import find_divisions
from dxreport.study.labels import Column, id_to_words, with_printed_signs
from dxreport.study.model import (
    NEGATIVE,
    POSITIVE,
    Array,
    Grouping,
    People,
    Score,
    Study,
    SubgroupPart,
    SubgroupVariable,
)
from dxreport.study.phrases import uncapitalise
from dxreport.study.problems import Log, quoted, suggest_name
from dxreport.study.spec.report import Primary
from dxreport.study.spec.schema import POOLED, Combination, Population

VERDICT_BY_SIDE = {"cases": POSITIVE, "noncases": NEGATIVE}


def _make_part_from_counts(study: Study, name: str, column: Column) -> SubgroupPart:
    """Return the subgroup with this id, with its tables and joint counts.

    `column` holds the labels of the variable that divides its whole.
    """
    population = study.populations[name]
    label = population.name or column.label(name)
    phrase = population.phrase or column.value_phrase(population.name or name, column.phrase)
    tables = tuple(table for table in study.tables if table.population == name)
    pairs = tuple(pair for pair in study.paired if pair.population == name)
    return SubgroupPart(name, label, phrase, tables, pairs)


def _make_variables_from_counts(study: Study) -> list[SubgroupVariable]:
    """Return each variable that divides a population of counts, with the parts that have data."""
    variables = []
    for (whole, variable_id), names in find_divisions(study.populations).items():
        column = study.column(variable_id)
        parts = [_make_part_from_counts(study, name, column) for name in names]
        declarations = [study.populations[name] for name in names]
        variable = SubgroupVariable(
            id=variable_id,
            name=column.name,
            phrase=column.phrase,
            whole=whole,
            parts=[part for part in parts if part.tables],
            among=declarations[0].among,
            planned=any(declaration.planned for declaration in declarations),
        )
        variables.append(variable)
    return variables


def _name_grouping(study: Study, grouping: Grouping) -> str:
    """Return a variable's name without any unit. A crossed one's is made of those of its two."""
    column = study.column(grouping.id, grouping.spec.column or "")
    if grouping.crossed and not (grouping.spec.name or column.given_name):
        first, second = (_name_grouping(study, crossed) for crossed in grouping.crossed)
        return f"{first} and {uncapitalise(second)}"
    return grouping.spec.name or column.name


def _word_label(study: Study, grouping: Grouping, value: str) -> tuple[str, str]:
    """Return one of a variable's labels as a table prints it, and as a sentence does.

    A pair such as "positive, negative" would say nothing, so each half has its variable's words.
    """
    column = study.column(grouping.id, grouping.spec.column or "")
    if not grouping.crossed or column.given_label(value):
        phrase = column.value_phrase(value, uncapitalise(_name_grouping(study, grouping)))
        return column.label(value), phrase
    halves = zip(grouping.crossed, grouping.label_pairs[grouping.labels.index(value)], strict=True)
    phrases = [_word_label(study, crossed, half)[1] for crossed, half in halves]
    return ", ".join(phrases), " and ".join(phrases)


def _make_variable_from_people(
    study: Study, people: People, grouping: Grouping, whole: str
) -> SubgroupVariable:
    """Return the subgroups into which a grouping divides one population of participants.

    A label that nobody in the population has makes no subgroup.
    """
    import numpy as np

    spec = grouping.spec
    is_divided = people.members(whole)
    if spec.among:
        is_divided = is_divided & (people.reference == VERDICT_BY_SIDE[spec.among])

    # Number the labels that occur from 0. The spare last entry maps the index -1 to -1.
    used_labels = np.unique(grouping.positions[is_divided & (grouping.positions >= 0)])
    part_by_label = np.full(len(grouping.labels) + 1, -1, np.int16)
    part_by_label[used_labels] = np.arange(len(used_labels))
    positions = np.where(is_divided, part_by_label[grouping.positions], np.int16(-1))
    without_value = int(np.count_nonzero(is_divided & (positions < 0)))

    name = _name_grouping(study, grouping)
    phrase = uncapitalise(name)
    if spec.unit:
        name += f" ({spec.unit})"

    id_prefix = f"{whole}, " if len(people.populations) > 1 else ""
    parts = []
    for label_index in used_labels:
        value = grouping.labels[label_index]
        part_id = f"{id_prefix}{grouping.id}: {value}"
        parts.append(SubgroupPart(part_id, *_word_label(study, grouping, value)))

    return SubgroupVariable(
        grouping.id, name, phrase, whole, parts, spec.among, spec.planned, positions, without_value
    )


def _check_variables(study: Study, log: Log) -> None:
    """Log an error for `among` in a two-stage design, and for a subgroup whose id is taken."""
    populations_with_counts = {table.population for table in study.tables}
    for variable in study.variables:
        divides_participants = variable.positions is not None
        if divides_participants:
            place = study.place_of("participants", "subgroups", variable.id)
        else:
            place = study.place_of("populations", variable.parts[0].id)

        if variable.among and study.design.sampling(variable.whole) == "two-stage":
            message = (
                "in a two-stage design the unverified are not known as cases or not. Remove `among`"
            )
            log.error(place, message)
        taken = [part.id for part in variable.parts if part.id in populations_with_counts]
        if divides_participants and taken:
            message = (
                f"there is already a population {quoted(taken[0])}. Rename it, or this variable"
            )
            log.error(place, message)


def _check_uses_of_within(study: Study, log: Log) -> None:
    """Log an error where `within` involves participant data, or a subgroup has a flow."""
    participant_populations = set(study.people.populations) if study.people else set()
    for name, population in study.populations.items():
        if not population.within:
            continue
        if {name, population.within} & participant_populations:
            message = (
                "`within` is for tables of counts. "
                "For participants, name the column under `subgroups`"
            )
            log.error(study.place_of("populations", name, "within"), message)
        elif name in study.flow:
            message = (
                f"{quoted(name)} is a subgroup, and a flow diagram is for the whole. "
                "Move this block there"
            )
            log.error(study.place_of("flow", name), message)


def _check_primary_population(study: Study, people: People, log: Log) -> None:
    """Log an error if a study with participant subgroups has an unknown primary population.

    The ids of those subgroups are not yet known when the other names are checked.
    """
    primary = study.primary.population
    if not (people.groupings and primary):
        return
    known = list(people.populations)
    known += {table.population for table in study.tables}
    for variable in study.variables:
        known += [part.id for part in variable.parts]
    if primary not in known and primary != POOLED:
        message = f"no population {quoted(primary)}. {suggest_name(primary, known)}"
        log.error(study.place_of("primary", "population"), message)


def _check_table_limit(study: Study, people: People, log: Log) -> None:
    """Log an error if a table for each test in each subgroup would be over the limit."""
    part_count = sum(len(variable.parts) for variable in study.variables)
    if len(people.tests) * part_count > limits.TABLES:
        message = f"the subgroups are over the limit of {limits.TABLES:,} tables"
        log.error(study.place_of("participants", "subgroups"), message)


def set_parts_apart(study: Study, log: Log) -> None:
    """Gather a study's subgroups in `study.variables`, and log any errors in them.

    Afterwards the study's tables, joint counts and tallies are those of the wholes alone.
    """
    people = study.people
    variables = _make_variables_from_counts(study)
    if people:
        for whole in people.populations:
            for grouping in people.groupings:
                variables.append(_make_variable_from_people(study, people, grouping, whole))
    study.variables = [variable for variable in variables if variable.parts]

    _check_variables(study, log)
    _check_uses_of_within(study, log)
    if people:
        _check_primary_population(study, people, log)
        _check_table_limit(study, people, log)

    part_ids = {name for name, population in study.populations.items() if population.within}
    study.tables = [table for table in study.tables if table.population not in part_ids]
    study.paired = [pair for pair in study.paired if pair.population not in part_ids]
    study.tallies = {
        (test, population): tally
        for (test, population), tally in study.tallies.items()
        if population not in part_ids
    }


def _select_results(results: Score | Array, rows: Array) -> Score | Array:
    """Return one test's score, or its result codes, for the people in these rows only."""
    if not isinstance(results, Score):
        return results[rows]
    indeterminate = None if results.indeterminate is None else results.indeterminate[rows]
    return replace(results, values=results.values[rows], indeterminate=indeterminate)


def _select_people(people: People, rows: Array, population: str, tests: list[str]) -> People:
    """Return the people at these row indices as one population, with only these tests."""
    import numpy as np

    # Tests that share a reference standard must go on holding the same object.
    selected = {standard: standard.take(rows) for standard in people.own_standards.values()}
    own_standards = {
        test: selected[standard] for test, standard in people.own_standards.items() if test in tests
    }
    readings = [
        replace(pair, first=pair.first[rows], second=pair.second[rows]) for pair in people.readings
    ]
    gradings = {
        test: replace(grading, positions=grading.positions[rows])
        for test, grading in people.gradings.items()
    }
    return People(
        place=people.place,
        populations=[population],
        population_index=np.zeros(len(rows), np.int32),
        standard=people.standard.take(rows) if people.standard else None,
        tests={test: _select_results(people.tests[test], rows) for test in tests},
        readings=readings,
        gradings=gradings,
        own_standards=own_standards,
        conditions=people.conditions,
        targets=people.targets,
        person_index=None if people.person_index is None else people.person_index[rows],
    )


def _select_part(people: People, variable: SubgroupVariable, position: int) -> People:
    """Return the participant data of the subgroup at this index in the variable's parts.

    With `among`, the subgroup also has everyone on the side that is not divided.
    """
    import numpy as np

    is_included = variable.positions == position
    tests = list(people.tests)
    if variable.among:
        undivided_verdict = NEGATIVE if variable.among == "cases" else POSITIVE
        is_included |= people.members(variable.whole) & (people.reference == undivided_verdict)
        # The cases of the study's reference are not those of a test that has its own.
        tests = [test for test in tests if test not in people.own_standards]
    return _select_people(people, np.flatnonzero(is_included), variable.parts[position].id, tests)


def _name_participant_part(
    study: Study, variable: SubgroupVariable, part: SubgroupPart, whole: Population
) -> tuple[str, str]:
    """Return the name of a subgroup of participants, and its phrase for use inside a sentence."""
    name = f"{variable.name}: {with_printed_signs(part.label)}"
    phrase = f"the subgroup {part.phrase}"
    if study.people and len(study.people.populations) > 1:
        whole_label = study.population_labels.get(variable.whole)
        whole_name = whole.name or whole_label or id_to_words(variable.whole)
        name = f"{whole_name}, {name}"
        phrase = f"{phrase} of {whole.phrase or whole_name}"
    return name, phrase


def _declare_part(study: Study, variable: SubgroupVariable, part: SubgroupPart) -> Population:
    """Return the entry under `populations` that a subgroup has as a study of its own.

    A subgroup of participants starts from its whole's entry, but a prevalence that is stated for
    the whole is not its part's. A part of one side is a case-control sample with no prevalence.
    """
    is_from_counts = bool(part.tables)
    declared_id = part.id if is_from_counts else variable.whole
    declared = study.populations.get(declared_id) or Population.model_construct()

    update: dict[str, object] = {}
    if variable.among:
        update |= {"design": "case-control", "prevalence": None}
    if not is_from_counts:
        name, phrase = _name_participant_part(study, variable, part, declared)
        update |= {"name": name, "phrase": phrase, "prevalence": None}
    elif not declared.name:
        update["name"] = part.label
    return declared.model_copy(update=update)


def _select_combinations(combinations: list[Combination], tests: list[str]) -> list[Combination]:
    """Return the combinations that can be made from these tests and from earlier combinations."""
    available = set(tests)
    possible = []
    for combination in combinations:
        if set(combination.tests) <= available:
            possible.append(combination)
            available.add(combination.name)
    return possible


def make_subgroup_study(study: Study, variable: SubgroupVariable, position: int) -> Study:
    """Return the subgroup at this index in the variable's parts, as a study of its own.

    It can then be analysed as any population is. The settings that are about the whole study,
    such as pooling, surveys, the sample size and the flow, are left out.
    """
    part = variable.parts[position]
    tests = [table.test for table in part.tables]
    tallies = tally_tables(part.tables)
    people = None
    if study.people and not part.tables:
        people = _select_part(study.people, variable, position)
        tests += people.tests
        tallies |= tally_people(people)

    part_study = study.model_copy(
        update={
            "populations": {part.id: _declare_part(study, variable, part)},
            "tables": list(part.tables),
            "paired": list(part.paired),
            "people": people,
            "tallies": tallies,
            "combinations": _select_combinations(study.combinations, tests),
            "analysis": study.analysis.model_copy(update={"pool": False}),
            "variables": [],
            "surveys": [],
            "primary": Primary(test=study.primary.test),
            "sample_size": None,
            "flow": {},
        }
    )
    part_study.design = read_declared_design(part_study)
    part_study.design = settle_design(part_study, [(test, part.id) for test in tests])
    return part_study

"""Sets a study's subgroups apart from their wholes, and gives each as a study of its own."""

from dataclasses import replace

from dxreport.study import limits
from dxreport.study.design.flow import tally_people, tally_table
from dxreport.study.design.settle import as_declared, settled
from dxreport.study.design.wholes import divisions
from dxreport.study.labels import readable
from dxreport.study.model import (
    NEGATIVE,
    POSITIVE,
    Array,
    Grouping,
    Part,
    People,
    Score,
    Study,
    Variable,
)
from dxreport.study.phrases import in_a_sentence
from dxreport.study.problems import Log, quoted, suggestion
from dxreport.study.spec.report import Primary
from dxreport.study.spec.schema import POOLED, Population

SIDES = {"cases": POSITIVE, "noncases": NEGATIVE}


def _of_counts(study: Study) -> list[Variable]:
    found = []
    for (whole, by), names in divisions(study.populations).items():
        declared, parts = [study.populations[name] for name in names], []
        column = study.column(by)
        for name, population in zip(names, declared, strict=True):
            tables = tuple(table for table in study.tables if table.population == name)
            pairs = tuple(pair for pair in study.paired if pair.population == name)
            phrase = population.phrase or column.value_phrase(
                population.name or name, column.phrase
            )
            if tables:
                parts.append(
                    Part(name, population.name or column.label(name), phrase, tables, pairs)
                )
        found.append(
            Variable(
                by,
                column.name,
                column.phrase,
                whole,
                parts,
                declared[0].among,
                any(each.planned for each in declared),
            )
        )
    return found


def _of_people(study: Study, people: People, grouping: Grouping, whole: str) -> Variable:
    import numpy as np

    spec, divided = grouping.spec, people.members(whole)
    if spec.among:
        divided = divided & (people.reference == SIDES[spec.among])
    held = np.unique(grouping.positions[divided & (grouping.positions >= 0)])
    places = np.full(len(grouping.labels) + 1, -1, np.int16)
    places[held] = np.arange(len(held))
    opening = f"{whole}, " if len(people.populations) > 1 else ""
    column = study.column(grouping.id, spec.column or "")
    name = (spec.name or column.name) + (f" ({spec.unit})" if spec.unit else "")
    phrase = in_a_sentence(spec.name or column.name)
    parts = []
    for value in (grouping.labels[at] for at in held):
        parts.append(
            Part(
                f"{opening}{grouping.id}: {value}",
                column.label(value),
                column.value_phrase(value, phrase),
            )
        )
    positions = np.where(divided, places[grouping.positions], np.int16(-1))
    unplaced = int(np.count_nonzero(divided & (positions < 0)))
    return Variable(
        grouping.id, name, phrase, whole, parts, spec.among, spec.planned, positions, unplaced
    )


def _check_variables(study: Study, variables: list[Variable], log: Log) -> None:
    declared = {table.population for table in study.tables}
    for variable in variables:
        of_people = variable.positions is not None
        place = study.at("participants", "subgroups", variable.id)
        if not of_people:
            place = study.at("populations", variable.parts[0].id)
        if variable.among and study.design.sampling(variable.whole) == "two-stage":
            log.error(
                place,
                "in a two-stage design the unverified are not known as cases or not. Remove `among`",
            )
        if of_people and (taken := [part.id for part in variable.parts if part.id in declared]):
            log.error(
                place,
                f"there is already a population {quoted(taken[0])}. Rename it, or this variable",
            )


def _check_settings(study: Study, variables: list[Variable], log: Log) -> None:
    people, declared = study.people, {table.population for table in study.tables}
    for name, population in study.populations.items():
        if population.within and people and {name, population.within} & set(people.populations):
            message = "`within` is for tables of counts. For participants, name the column under `subgroups`"
            log.error(study.at("populations", name, "within"), message)
        elif population.within and name in study.flow:
            message = f"{quoted(name)} is a subgroup, and a flow diagram is for the whole. Move this block there"
            log.error(study.at("flow", name), message)
    if people and people.groupings and (primary := study.primary.population):
        known = [
            *people.populations,
            *declared,
            *(part.id for variable in variables for part in variable.parts),
        ]
        if primary not in (*known, POOLED):
            log.error(
                study.at("primary", "population"),
                f"no population {quoted(primary)}. {suggestion(primary, known)}",
            )
    if (
        people
        and len(people.tests) * sum(len(variable.parts) for variable in variables) > limits.TABLES
    ):
        log.error(
            study.at("participants", "subgroups"),
            f"the subgroups are over the limit of {limits.TABLES:,} tables",
        )


def set_parts_apart(study: Study, log: Log) -> None:
    """From here on, the study's tables, pairs and tallies are those of the wholes."""
    variables = _of_counts(study)
    if people := study.people:
        variables += [
            _of_people(study, people, each, whole)
            for whole in people.populations
            for each in people.groupings
        ]
    study.variables = [variable for variable in variables if variable.parts]
    _check_variables(study, study.variables, log)
    _check_settings(study, study.variables, log)
    parts = {name for name, population in study.populations.items() if population.within}
    study.tables = [table for table in study.tables if table.population not in parts]
    study.paired = [pair for pair in study.paired if pair.population not in parts]
    study.tallies = {key: tally for key, tally in study.tallies.items() if key[1] not in parts}


def _taken(people: People, rows: Array, population: str, tests: list[str]) -> People:
    import numpy as np

    def results(whole: Score | Array) -> Score | Array:
        if not isinstance(whole, Score):
            return whole[rows]
        unclear = None if whole.indeterminate is None else whole.indeterminate[rows]
        return replace(whole, values=whole.values[rows], indeterminate=unclear)

    own = {each: each.take(rows) for each in people.own_standards.values()}
    return People(
        people.place,
        [population],
        np.zeros(len(rows), np.int32),
        people.standard.take(rows) if people.standard else None,
        {test: results(people.tests[test]) for test in tests},
        [
            replace(each, first=each.first[rows], second=each.second[rows])
            for each in people.readings
        ],
        gradings={
            test: replace(each, positions=each.positions[rows])
            for test, each in people.gradings.items()
        },
        own_standards={
            test: own[each] for test, each in people.own_standards.items() if test in tests
        },
        conditions=people.conditions,
        targets=people.targets,
        person=None if people.person is None else people.person[rows],
    )


def _people_of(people: People, variable: Variable, position: int) -> People:
    """The cases of the study's reference are not those of a test that has its own, so `among` leaves that test out."""
    import numpy as np

    chosen, tests = variable.positions == position, list(people.tests)
    if variable.among:
        other_side = NEGATIVE if variable.among == "cases" else POSITIVE
        chosen |= people.members(variable.whole) & (people.reference == other_side)
        tests = [test for test in tests if test not in people.own_standards]
    return _taken(people, np.flatnonzero(chosen), variable.parts[position].id, tests)


def _population_of(study: Study, variable: Variable, part: Part) -> Population:
    """A prevalence that is stated for the whole is not its part's, and a part of one side has none."""
    declared = (
        study.populations.get(part.id if part.tables else variable.whole)
        or Population.model_construct()
    )
    update: dict[str, object] = (
        {"design": "case-control", "prevalence": None} if variable.among else {}
    )
    if not part.tables:
        name = f"{variable.name}: {part.label.replace('>=', '≥')}"
        phrase = f"the subgroup {part.phrase}"
        if study.people and len(study.people.populations) > 1:
            whole = (
                declared.name
                or study.population_labels.get(variable.whole)
                or readable(variable.whole)
            )
            name, phrase = f"{whole}, {name}", f"{phrase} of {declared.phrase or whole}"
        update |= {"name": name, "phrase": phrase, "prevalence": None}
    elif not declared.name:
        update["name"] = part.label
    return declared.model_copy(update=update)


def study_of(study: Study, variable: Variable, position: int) -> Study:
    """One part alone, to be analysed as any population is. What speaks of the whole study is left out."""
    part = variable.parts[position]
    people = (
        _people_of(study.people, variable, position) if study.people and not part.tables else None
    )
    tallies = {
        (table.test, part.id): tally for table in part.tables if (tally := tally_table(table))
    }
    tests = [table.test for table in part.tables] + list(people.tests if people else ())
    keys, combinations = [(test, part.id) for test in tests], []
    for combination in study.combinations:
        if set(combination.tests) <= set(tests):
            combinations.append(combination)
            tests.append(combination.name)
    own = study.model_copy(
        update={
            "populations": {part.id: _population_of(study, variable, part)},
            "tables": list(part.tables),
            "paired": list(part.paired),
            "people": people,
            "tallies": tallies | (tally_people(people) if people else {}),
            "combinations": combinations,
            "analysis": study.analysis.model_copy(update={"pool": False}),
            "variables": [],
            "surveys": [],
            "primary": Primary(test=study.primary.test),
            "sample_size": None,
            "flow": {},
        }
    )
    own.design = as_declared(own)
    own.design = settled(own, keys)
    return own

"""Reads participant data: results, scores, populations and readings to compare."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.sheet import Sheet, Wanted
from dxreport.study.files.source import Source
from dxreport.study.model import INDETERMINATE, MISSING, Excluded, Grading, People, Standard
from dxreport.study.participants import persons
from dxreport.study.participants.agreement import read_agreement
from dxreport.study.participants.columns import Columns, Needed
from dxreport.study.participants.descriptive import without_private_cells
from dxreport.study.participants.exclusions import KEPT, apply_exclusions, count_excluded
from dxreport.study.participants.grades import read_grades
from dxreport.study.participants.groupings import read_grouping
from dxreport.study.participants.meanings import Reading, listing
from dxreport.study.participants.named import (
    check_roles,
    check_spec,
    locate,
    named_columns,
    recognise,
)
from dxreport.study.participants.results import read_results
from dxreport.study.participants.rows import read_columns
from dxreport.study.participants.scores import read_score
from dxreport.study.participants.standards import read_standard
from dxreport.study.participants.strays import warn_of_strays
from dxreport.study.participants.traits import read_trait
from dxreport.study.participants.unread import Suspects, find_suspects, warn_of_suspects
from dxreport.study.problems import (
    Log,
    StudyError,
    WarningCode,
    counted,
    quoted,
    quoted_list,
    refusal,
)
from dxreport.study.spec.data_files import Participants, ParticipantTest
from dxreport.study.spec.schema import DEFAULT_POPULATION, Description
from dxreport.study.values import spelling


def _populations(
    reading: Reading, spec: Participants, declared: list[str]
) -> tuple[list[str], np.ndarray]:
    if spec.population is None:
        return declared if len(declared) == 1 else [DEFAULT_POPULATION], np.zeros(
            len(reading.columns), np.int32
        )
    position = reading.positions[spec.population]
    labels, spelled = reading.columns.labels[position], {spelling(name): name for name in declared}
    reading.check_broken_cells(position, labels)
    labels = without_private_cells(
        reading, spec.population, labels, spec.at("population"), declared
    )
    found: dict[str, int] = {}
    lookup, placed, unplaced = [], [], []
    for name, size in zip(labels.names, labels.sizes(), strict=True):
        if not size or (reading.is_missing(name) and spelling(name) not in spelled):
            lookup.append(-1)
            unplaced.append((name, size))
        else:
            population = spelled.setdefault(spelling(name), values.label(name))
            lookup.append(found.setdefault(population, len(found)))
            placed.append((population, size))
    missing = listing(unplaced, reading.guard(position, labels))
    reading.say(
        position,
        list(filter(None, [listing(placed, None), missing and f"missing {missing}"])),
        "the population",
    )
    return list(found), np.array(lookup, np.int32)[labels.codes]


def _warn_of_empty_tests(people: People, spec: Participants, log: Log) -> None:
    for test in people.tests:
        outcome = people.outcome(test)
        if (
            (outcome < INDETERMINATE)
            & (people.judging(test).reference < INDETERMINATE)
            & (people.population >= 0)
        ).any():
            continue
        lack = (
            "no values"
            if (outcome == MISSING).all()
            else "no positive or negative result beside the reference's"
        )
        message = f"{quoted(test)} has {lack}, so it is not in the report. Check its `column`, or remove it from `tests`"
        log.warn(WarningCode.NO_RESULTS, spec.at("tests", test), message)


def _standards(reading: Reading, spec: Participants) -> tuple[Standard | None, dict[str, Standard]]:
    """The study's, and those of tests that have another. One that is written twice is read once."""
    shared = read_standard(reading, spec.reference, "the reference") if spec.reference else None
    known, own = [shared] if shared else [], {}
    written: dict[str, Standard] = {repr(spec.reference): shared} if shared else {}
    for name, test in spec.tests.items():
        if test.reference is None:
            continue
        if repr(test.reference) not in written:
            new = read_standard(reading, test.reference, f"the reference of {quoted(name)}")
            alike = (
                old
                for old in known
                if old.columns == new.columns and (old.verdicts == new.verdicts).all()
            )
            known.append(written.setdefault(repr(test.reference), next(alike, new)))
        if written[repr(test.reference)] is not shared:
            own[name] = written[repr(test.reference)]
    return shared, own


def _persons(reading: Reading, spec: Participants) -> np.ndarray | None:
    """Whose each row is, where one person may have several."""
    if not (spec.id and spec.repeats == "cluster"):
        return None
    person = persons.number_people(reading.columns, reading.positions[spec.id])
    sizes = np.bincount(person)
    said = f"{counted(len(person), 'unit')} of {counted(len(sizes), 'participant')}, who have at most {sizes.max():,} each"
    reading.say(reading.positions[spec.id], [said], "the person")
    return person


def _read_test(
    reading: Reading, name: str, test: ParticipantTest, standard: Standard | None
) -> tuple[Any, Grading | None]:
    column = test.column or name
    if test.is_score:
        verdicts = (
            standard.verdicts if standard else np.full(len(reading.columns), MISSING, np.int8)
        )
        return read_score(reading, column, test, verdicts), None
    return (
        read_grades(reading, column, test)
        if test.order
        else (read_results(reading, column, test), None)
    )


def _targets(test: ParticipantTest) -> list[tuple[str, float]]:
    stated = {"specificity": test.at_specificity, "sensitivity": test.at_sensitivity}
    return [(side, level) for side, levels in stated.items() for level in dict.fromkeys(levels)]


def _interpret(
    reading: Reading, spec: Participants, declared: list[str], excluded: Excluded
) -> People:
    populations, population = _populations(reading, spec, declared)
    shared, own = _standards(reading, spec)
    tests, unjudged, gradings, incorporated = {}, {}, dict[str, Grading](), set()
    for name, test in spec.tests.items():
        standard = own.get(name) or shared
        results, grading = _read_test(reading, name, test, standard)
        if standard is None:
            unjudged[name] = results
            continue
        tests[name] = results
        gradings |= {name: grading} if grading else {}
        if reading.positions[test.column or name] in standard.columns:
            incorporated.add(name)
    reasons = {
        name: excluded.by_population.get(spelling(name) if spec.population else "", {})
        for name in populations
    }
    return People(
        spec.at("file"),
        populations,
        population,
        shared,
        tests,
        read_agreement(reading, spec),
        gradings=gradings,
        own_standards=own,
        conditions={name: test.condition for name, test in spec.tests.items() if test.condition},
        incorporated=frozenset(incorporated),
        excluded=Excluded(excluded.overall, reasons),
        person=_persons(reading, spec),
        groupings=[read_grouping(reading, name, spec, shared) for name in spec.subgroups],
        traits=[read_trait(reading, number, spec) for number in range(len(spec.characteristics))],
        unjudged=unjudged,
        targets={name: _targets(test) for name, test in spec.tests.items()},
    )


def _gather(
    sheet: Sheet, spec: Participants, positions: dict[str, int], log: Log
) -> tuple[Columns, Suspects]:
    """The columns that are named, with the unread ones that may show that a row is not one person."""
    kinds: dict[str, set[int]] = {
        "numbers": set(),
        "labels": set(),
        "identifiers": set(),
        "nothing": set(),
    }
    for name, holds, _ in named_columns(spec):
        kinds[holds].add(positions[name])
    sheet.warn_of_guessed_text(kinds["numbers"] | kinds["labels"], log)
    suspects = find_suspects(sheet, spec, positions)
    identifiers = kinds["identifiers"] | suspects.identifiers | suspects.others
    needed = Needed(kinds["numbers"], kinds["labels"] | suspects.readings, identifiers)
    columns = read_columns(sheet, needed, log)
    if not len(columns):
        raise refusal(
            sheet.place(sheet.header.line),
            "there is no row under the header. Add one for each person",
        )
    if not any(
        rule.is_not for rule in spec.exclude
    ):  # which would take such a row, and then warns of it
        warn_of_strays(columns, log)
    return columns, suspects


def _as_people(reading: Reading, spec: Participants) -> Columns:
    """Rows are merged or repeated as the study says, and the account says how many there are."""
    columns, positions, rows = (
        reading.columns,
        reading.positions,
        counted(len(reading.columns), "row"),
    )
    said = f"{rows}, one for each participant."
    if spec.id and spec.repeats == "merge":
        columns = persons.merge_rows(reading, positions[spec.id])
        said = f"{rows} for {counted(len(columns), 'participant')}, merged by {quoted(spec.id)}."
    elif spec.count:
        if spec.id:
            persons.refuse_repeats(columns, positions[spec.id], reading.log)
        columns = persons.one_row_for_each(columns, positions[spec.count], reading.log)
        said = (
            f"{rows} for {counted(len(columns), 'participant')}, counted by {quoted(spec.count)}."
        )
    elif spec.id and spec.repeats == "cluster":
        columns = replace(
            columns,
            person=np.unique(columns.identifiers[positions[spec.id]], return_inverse=True)[1],
        )
        said = f"{rows}."
    elif spec.exclude:
        said = f"{rows}."
    if trailing := int(
        persons.blank_rows(columns, but=positions.get(spec.count or ""))[::-1].argmin()
    ):
        said += f" The last {trailing:,} had no value in any column that is used."
    used = {positions[name] for name, holds, _ in named_columns(spec) if holds != "nothing"}
    if unread := [
        name for at, name in enumerate(columns.sheet.header.cells) if name and at not in used
    ]:
        said += f" Not used: {quoted_list(unread)}."
    columns.sheet.source.reading.append(said)
    return columns


def read_people(
    open_sheet: Callable[[Wanted], Sheet],
    spec: Participants,
    declared: list[str],
    study: Description,
    log: Log,
) -> tuple[People, Source]:
    """`declared` are the ids under `populations` that no other data use."""
    local, named = Log(), list(named_columns(spec))
    is_latent = study.latent is not None
    check_spec(spec, is_latent, local)
    sheet = open_sheet(
        Wanted(partial(recognise, named=named), len(named), limits.PARTICIPANTS, "participants")
    )
    positions = locate(sheet, named, local)
    if local.errors:
        sheet.warn_of_guessed_text(
            range(len(sheet.header.cells)), log
        )  # which may be why a column was not found
    else:
        check_roles(sheet, spec, positions, local)
        log.advice += local.advice
    if local.errors or spec.faulty:
        raise StudyError(local.errors)
    columns, suspects = _gather(sheet, spec, positions, log)
    reading, excluded = (
        Reading(columns, positions, spec.missing, log, study.labels),
        Excluded({}, {}),
    )
    del columns  # so that each step below frees the arrays of the last
    reading = replace(reading, columns=_as_people(reading, spec))
    if spec.id and spec.repeats == "cluster":
        dividing = [
            *(rule.column for rule in spec.exclude),
            *(own.column or key for key, own in spec.subgroups.items()),
        ]
        persons.warn_of_unfilled(
            reading.columns, positions[spec.id], {positions[name] for name in dividing}, log
        )
    if spec.exclude:
        reasons = apply_exclusions(reading, spec)
        excluded = count_excluded(reading, spec, reasons)
        reading = replace(reading, columns=reading.columns.take(np.flatnonzero(reasons == KEPT)))
        left = "Units" if spec.repeats == "cluster" else "Participants"
        sheet.source.reading.append(f"{left} after the exclusions: {len(reading.columns):,}.")
    if spec.id and not spec.count and spec.repeats != "cluster":
        persons.refuse_repeats(reading.columns, positions[spec.id], log)
    people = _interpret(reading, spec, declared, excluded)
    warn_of_suspects(reading.columns, suspects, people.judging(next(iter(spec.tests), "")), log)
    _warn_of_empty_tests(people, spec, log)
    return people, sheet.source

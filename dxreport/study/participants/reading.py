"""Reads participant data: results, scores, populations and readings to compare."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from dxreport.study import limits, values
from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet, Wanted, open_sheet
from dxreport.study.files.source import Source
from dxreport.study.model import INDETERMINATE, MISSING, People
from dxreport.study.participants.agreement import read_agreement
from dxreport.study.participants.columns import Columns, Needed
from dxreport.study.participants.meanings import Reading, listing
from dxreport.study.participants.results import read_results
from dxreport.study.participants.rows import read_columns
from dxreport.study.participants.scores import read_score
from dxreport.study.participants.unread import Suspects, find_suspects, repeats, warn_of_suspects
from dxreport.study.problems import (
    Log,
    Place,
    StudyError,
    WarningCode,
    counted,
    quoted,
    quoted_list,
    refusal,
    suggestion,
)
from dxreport.study.spec.schema import DEFAULT_POPULATION, Participants, ParticipantTest
from dxreport.study.values import spelling

MOST_REPEATS = 2000


class Named(NamedTuple):
    """A column that the study names."""

    name: str
    holds: Literal["numbers", "labels", "identifiers", "nothing"]
    place: Place


def _named_columns(spec: Participants) -> Iterator[Named]:
    if spec.reference:
        yield Named(spec.reference.column, "labels", spec.reference.at("column"))
    if spec.population:
        yield Named(spec.population, "labels", spec.at("population"))
    for name, test in spec.tests.items():
        yield Named(test.column or name, "numbers" if test.is_score else "labels", spec.at("tests", name, "column"))
    for entry in spec.agreement:
        for name in entry.columns:
            yield Named(name, "numbers" if entry.scale == "continuous" else "labels", entry.at())
    if spec.id:
        yield Named(spec.id, "identifiers", spec.at("id"))
    if spec.count:
        yield Named(spec.count, "labels", spec.at("count"))
    for name in spec.ignore:
        yield Named(name, "nothing", spec.at("ignore"))


def _fault_in(test: ParticipantTest) -> str:
    if not (test.positive or test.is_score):
        remedy = 'Add `positive: LABEL`, `positive_if: ">= 14"`, or `direction: higher` (or lower)'
        return f"does not say which results are positive, and that is never guessed. {remedy}"
    if test.smooth and not test.is_score:
        return "has labels, and only a score can be smoothed. Add `positive_if` or `direction`, or remove `smooth`"
    if test.positive_if and test.direction and (test.direction == "higher") != (test.positive_if.operator[0] == ">"):
        return f"has direction {test.direction} but is positive if {test.positive_if}. Correct one"
    return ""


def _check_spec(spec: Participants, log: Log) -> None:
    if not spec.tests and not spec.agreement and not spec.faulty:
        log.error(spec.at(), "participants names nothing to analyse. Add `tests` with `reference`, or `agreement`")
    if spec.tests and not spec.reference and not spec.faulty:
        log.error(spec.at("tests"), "tests need the reference standard. Add `reference: {column: …, positive: …}`")
    for name, test in spec.tests.items():
        if not test.faulty and (fault := _fault_in(test)):
            log.error(spec.at("tests", name), f"{quoted(name)} {fault}")
    for entry in spec.agreement:
        if len(set(entry.columns)) < len(entry.columns):
            log.error(entry.at(), "a column is compared with itself. Name each column once")


def _locate(sheet: Sheet, named: Sequence[Named], log: Log) -> dict[str, int]:
    header, file, positions = Header(sheet.header.cells), sheet.source.name, {}
    if named and not any(header.find(column.name) for column in named) and sheet.header_is_data:
        message = f"no row names the columns {quoted_list(column.name for column in named)}. Add a header row"
        raise refusal(sheet.place(sheet.header.line), message)
    for name, _, place in named:
        found = header.find(name)
        if len(found) == 1:
            positions[name] = found[0]
        elif found:
            log.error(place, f"{file} has {len(found)} columns headed {quoted(name)}. Rename all but one")
        else:
            log.error(place, f"{file} has no column {quoted(name)}. {suggestion(name, filter(None, header.names))}")
    return positions


def _refuse_repeats(columns: Columns, column: int, log: Log) -> None:
    later, earlier = (columns.lines[rows[:MOST_REPEATS]].tolist() for rows in repeats(columns.identifiers[column]))
    for line, first in zip(later, earlier, strict=True):
        message = f"the id in {columns.name(column)} is that of line {first}. Keep one row for each person"
        log.error(columns.sheet.place(line), message)


def _blank_rows(columns: Columns, but: int | None) -> np.ndarray:
    """Whether each row is blank in every column that is read for its values."""
    texts = [*columns.labels.items(), *((at, column.words) for at, column in columns.numbers.items())]
    return np.asarray(np.logical_and.reduce([labels.among([""]) for at, labels in texts if at != but]))


def _one_row_for_each(columns: Columns, column: int, log: Log) -> Columns:
    """Repeats each row as often as its count says."""
    labels, counts = columns.labels[column], []
    for text in labels.names:
        try:
            counts.append(values.count(text, columns.mark, columns.sheet.doubtful_separators))
        except ValueError as error:
            fault = (
                str(error) if values.is_number(text) else "the number of people is missing. Fill it in, 0 for nobody"
            )
            log.error(columns.first_place(labels.among([text])), f"{columns.name(column)}: {fault}")
            counts.append(1)
    times = np.array(counts)[labels.codes]
    if len(times) > 2 and 2 * times[-1] == times.sum() and _blank_rows(columns, but=column)[-1]:
        message = "this last row is blank but for the sum of the counts above. If it is a total, delete it"
        log.warn(WarningCode.TOTAL_ROW, columns.sheet.place(int(columns.lines[-1])), message)
    if not 0 < times.sum(dtype=float) <= limits.PARTICIPANTS:
        message = f"the counts must add up to between 1 and the limit of {limits.PARTICIPANTS:,}. Check the column"
        raise refusal(columns.sheet.place(0), f"{columns.name(column)}: {message}")
    return columns.take(np.repeat(np.arange(len(times), dtype=np.int32), times))


def _populations(reading: Reading, column: str | None, declared: list[str]) -> tuple[list[str], np.ndarray]:
    if column is None:
        return declared if len(declared) == 1 else [DEFAULT_POPULATION], np.zeros(len(reading.columns), np.int32)
    position = reading.positions[column]
    labels, spelled = reading.columns.labels[position], {spelling(name): name for name in declared}
    reading.check_broken_cells(position, labels)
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
    missing = listing(unplaced)
    reading.say(position, list(filter(None, [listing(placed), missing and f"missing {missing}"])), "the population")
    return list(found), np.array(lookup, np.int32)[labels.codes]


def _warn_of_empty_tests(people: People, spec: Participants, log: Log) -> None:
    for test in people.tests:
        outcome = people.outcome(test)
        if ((outcome < INDETERMINATE) & (people.reference < INDETERMINATE) & (people.population >= 0)).any():
            continue
        lack = "no values" if (outcome == MISSING).all() else "no positive or negative result beside the reference's"
        message = (
            f"{quoted(test)} has {lack}, so it is not in the report. Check its `column`, or remove it from `tests`"
        )
        log.warn(WarningCode.NO_RESULTS, spec.at("tests", test), message)


def _interpret(reading: Reading, spec: Participants, declared: list[str]) -> People:
    populations, population = _populations(reading, spec.population, declared)
    reference, tests = None, {}
    if spec.reference:
        reference = read_results(reading, spec.reference.column, spec.reference, "the reference")
        tests = {
            name: read_score(reading, test.column or name, test, reference)
            if test.is_score
            else read_results(reading, test.column or name, test)
            for name, test in spec.tests.items()
        }
    return People(spec.at("file"), populations, population, reference, tests, read_agreement(reading, spec))


def _gather(sheet: Sheet, spec: Participants, positions: dict[str, int], log: Log) -> tuple[Columns, Suspects]:
    """A row for each person, with the unread columns that may show otherwise."""
    kinds: dict[str, set[int]] = {"numbers": set(), "labels": set(), "identifiers": set(), "nothing": set()}
    for name, holds, _ in _named_columns(spec):
        kinds[holds].add(positions[name])
    suspects = Suspects(set(), set(), [])
    if not (spec.id or spec.count):
        suspects = find_suspects(sheet, kinds["numbers"] | kinds["labels"], kinds["nothing"])
    needed = Needed(kinds["numbers"], kinds["labels"] | suspects.readings, kinds["identifiers"] | suspects.identifiers)
    columns = read_columns(sheet, needed, log)
    if not len(columns):
        raise refusal(sheet.place(sheet.header.line), "there is no row under the header. Add one for each person")
    said = f"{counted(len(columns), 'row')}, one for each participant."
    if spec.id:
        _refuse_repeats(columns, positions[spec.id], log)
    if spec.count:
        rows, columns = len(columns), _one_row_for_each(columns, positions[spec.count], log)
        said = f"{counted(rows, 'row')} for {counted(len(columns), 'participant')}, counted by {quoted(spec.count)}."
    if trailing := int(_blank_rows(columns, but=positions.get(spec.count or ""))[::-1].argmin()):
        said += f" The last {trailing:,} had no value in any column that is used."
    unread = [name for at, name in enumerate(sheet.header.cells) if name and at not in needed.all - suspects.all]
    sheet.source.reading.append(said + (f" Not used: {quoted_list(unread)}." if unread else ""))
    return columns, suspects


def read_people(path: Path, name: str, spec: Participants, declared: list[str], log: Log) -> tuple[People, Source]:
    """`declared` are the ids under `populations` that no other data use."""
    local, named = Log(), list(_named_columns(spec))
    _check_spec(spec, local)

    def recognise(cells: Sequence[str]) -> int:
        header = Header(cells)
        return sum(bool(header.find(column.name)) for column in named)

    sheet = open_sheet(path, name, spec, Wanted(recognise, len(named), limits.PARTICIPANTS, "participants"), log)
    positions = _locate(sheet, named, local)
    if local.errors or spec.faulty:
        raise StudyError(local.errors)
    columns, suspects = _gather(sheet, spec, positions, log)
    people = _interpret(Reading(columns, positions, spec.missing, log), spec, declared)
    warn_of_suspects(columns, suspects, people, log)
    _warn_of_empty_tests(people, spec, log)
    return people, sheet.source

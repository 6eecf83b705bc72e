"""Reads participant data: results, scores, populations and readings to compare."""

import math
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path

import numpy as np

from dxreport.study import limits, values
from dxreport.study.counts.layout import find_column, is_number
from dxreport.study.files.sheet import Sheet, open_sheet
from dxreport.study.files.source import Source
from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, People, Readings, Score
from dxreport.study.participants.columns import Columns, read_columns, warn_of_missing_codes
from dxreport.study.problems import Log, Place, StudyError, WarningCode, quoted, quoted_list, refusal, suggestion
from dxreport.study.spec.schema import DEFAULT_POPULATION, Agreement, Labelled, Participants, ParticipantTest

SELF_EVIDENT_POSITIVES = ("positive", "pos", "+", "1", "yes", "true")


def _spelling(text: str) -> str:
    """Labels match whatever their case and spacing, and 1.0 matches 1."""
    key = values.label(text).casefold()
    if key in values.MISSING_LABELS:
        return key
    return key.replace(" ", "").removesuffix(".0").removesuffix(",0") if is_number(key) else key.replace(" ", "")


def _wanted_columns(spec: Participants) -> list[tuple[str, bool, Place]]:
    """Each column that the study names, whether it holds numbers, and where it is named."""
    wanted = [(spec.reference.column, False, spec.reference.at("column"))] if spec.reference else []
    wanted += [(spec.population, False, spec.at("population"))] if spec.population else []
    wanted += [
        (test.column or name, not test.positive, spec.at("tests", name, "column")) for name, test in spec.tests.items()
    ]
    wanted += [(name, entry.scale == "continuous", entry.at()) for entry in spec.agreement for name in entry.columns]
    return wanted


def _check_spec(spec: Participants, log: Log) -> None:
    if not spec.tests and not spec.agreement and not spec.faulty:
        log.error(spec.at(), "participants names nothing to analyse. Add `tests` with `reference`, or `agreement`")
    if spec.tests and not spec.reference and not spec.faulty:
        log.error(spec.at("tests"), "tests need the reference standard. Add `reference: {column: …, positive: …}`")
    for name, test in spec.tests.items():
        place, scored = spec.at("tests", name), test.positive_if or test.direction or test.smooth
        if test.faulty:
            continue
        if not (test.positive or test.positive_if or test.direction):
            remedy = 'Add `positive: LABEL`, `positive_if: ">= 14"`, or `direction: higher` (or lower)'
            log.error(
                place, f"{quoted(name)} does not say which results are positive, and that is never guessed. {remedy}"
            )
        elif scored and (test.positive or test.negative or test.indeterminate):
            log.error(place, f"{quoted(name)} mixes labels with the settings of a score. Keep one kind")
        elif (
            test.positive_if
            and test.direction
            and (test.direction == "higher") != (test.positive_if.operator[0] == ">")
        ):
            log.error(
                place,
                f"{quoted(name)} has direction {test.direction} but is positive if {test.positive_if}. Correct one",
            )
    for entry in spec.agreement:
        if len(set(entry.columns)) < len(entry.columns):
            log.error(entry.at(), "a column is compared with itself. Name each column once")


def _locate(sheet: Sheet, wanted: Iterable[tuple[str, bool, Place]], log: Log) -> dict[str, int]:
    positions, names = {}, sheet.header.cells
    for name, _, place in wanted:
        found = find_column(names, name)
        if len(found) == 1:
            positions[name] = found[0]
        elif found:
            log.error(place, f"{sheet.source.name} has {len(found)} columns headed {quoted(name)}. Rename all but one")
        else:
            log.error(
                place, f"{sheet.source.name} has no column {quoted(name)}. {suggestion(name, filter(None, names))}"
            )
    return positions


class _Interpreter:
    def __init__(self, columns: Columns, positions: dict[str, int], log: Log) -> None:
        self.columns, self.positions, self.log = columns, positions, log

    def results(self, column: str, spec: Labelled) -> np.ndarray:
        labels = self.columns.labels[self.positions[column]]
        meaning: dict[str, int] = {}
        for code, listed in ((POSITIVE, spec.positive), (NEGATIVE, spec.negative), (INDETERMINATE, spec.indeterminate)):
            for name in listed:
                if meaning.setdefault(_spelling(name), code) != code:
                    self.log.error(spec.at(), f"the label {quoted(name)} is given two meanings. Keep one")
        keys = [_spelling(name) for name in labels.names]
        present = {
            key: name
            for key, name in reversed([*zip(keys, labels.names, strict=True)])
            if key in meaning or key not in values.MISSING_LABELS
        }
        others = sorted(name for key, name in present.items() if key not in meaning)
        positive_found = any(meaning.get(key) == POSITIVE for key in present)
        hint = suggestion(spec.positive[0], sorted(present.values()))
        if spec.positive[0][0] in "<>≤≥":
            hint = f"For a score, write `positive_if: {quoted(spec.positive[0])}`."
        unseen = [name for name in (*spec.negative, *spec.indeterminate) if _spelling(name) not in present]
        if len(others) > (not spec.negative) and not positive_found:
            self.log.error(
                spec.at("positive"), f"the column {quoted(column)} never holds {quoted(spec.positive[0])}. {hint}"
            )
        elif len(others) > (not spec.negative):
            sizes = np.bincount(labels.codes)
            rarest = min(others, key=lambda name: sizes[labels.names.index(name)])
            self.log.error(
                self.columns.first_place(self.positions[column], rarest),
                f"the column {quoted(column)} holds {quoted_list(others)} as well as "
                f"{quoted_list([*spec.positive, *spec.negative])}. "
                "List each under `positive`, `negative` or `indeterminate`, or correct the cell"
                + f". It never holds {quoted_list(unseen)}"
                * bool(unseen),
            )
        elif not positive_found:
            message = (
                f"the column {quoted(column)} never holds {quoted(spec.positive[0])}, so nobody is positive. {hint}"
            )
            self.log.warn(WarningCode.LABEL_NOT_FOUND, spec.at("positive"), message)
        elif len(present) == 1 < len(set(keys)):
            message = (
                f"the column {quoted(column)} holds only {quoted(spec.positive[0])} and blanks, and a blank is read as "
                "missing, so nobody is negative. If blank means negative, fill those cells in"
            )
            self.log.warn(WarningCode.LABEL_NOT_FOUND, spec.at("positive"), message)
        lookup = [meaning.get(key, MISSING if key in values.MISSING_LABELS else NEGATIVE) for key in keys]
        return np.asarray(np.array(lookup, dtype=np.int8)[labels.codes])

    def score(self, column: str, spec: ParticipantTest) -> Score:
        numbers = self.columns.numbers[self.positions[column]]
        lower = spec.positive_if.operator[0] == "<" if spec.positive_if else spec.direction == "lower"
        censored = {}
        for value, (text, line, times) in numbers.unusual.items():
            place, below = self.columns.sheet.place(line), text[0] in "<≤-"
            if math.isfinite(value):
                limit = censored[value] = math.nextafter(value, math.inf if below else -math.inf)
                cut = spec.positive_if.value if spec.positive_if else limit
                # "≤ 5" may be 5 itself, which a rule that parts 5 from the values below it cannot place.
                splits_limit = bool(spec.positive_if) and (text[0] in "≤≥" or text[1] == "=") and cut == limit
                splits_limit = splits_limit and str(spec.positive_if).split()[0] in (
                    (">=", "<") if below else (">", "<=")
                )
                if (cut < limit if below else cut > limit) or splits_limit:
                    self.log.error(
                        place,
                        f"{column}: {quoted(text)} could lie on either side of the cut-off "
                        f"{spec.positive_if}. Give the value, or leave it blank",
                    )
                    continue
            rank = ("below" if below else "above") + (
                f" {censored[value]:g}" if value in censored else " every other value"
            )
            message = (
                f"{column}: {quoted(text)} was ranked {'just ' * (value in censored)}{rank}, in {times:,} "
                f"row{'s' * (times > 1)}. If that is wrong, replace it"
            )
            self.log.warn(WarningCode.CENSORED_SCORE, place, message)
        return Score(
            0.0 - numbers.values if lower else numbers.values, lower, spec.positive_if, bool(spec.smooth), censored
        )

    def populations(self, column: str | None, declared: Iterable[str]) -> tuple[list[str], np.ndarray]:
        ids = list(declared)
        if column is None:
            return ids if len(ids) == 1 else [DEFAULT_POPULATION], np.zeros(self.columns.length, np.int32)
        labels = self.columns.labels[self.positions[column]]
        spelled = {_spelling(name): name for name in ids}
        found: dict[str, int] = {}
        lookup = []
        for name in labels.names:
            key = _spelling(name)
            missing = key in values.MISSING_LABELS and key not in spelled
            lookup.append(-1 if missing else found.setdefault(spelled.setdefault(key, values.label(name)), len(found)))
        return list(found), np.array(lookup, dtype=np.int32)[labels.codes]

    def grades(self, entry: Agreement, positives: dict[str, str]) -> tuple[list[str], bool]:
        """The grades in order, and for a binary scale whether the second is known to be the positive one."""
        names = [name for column in entry.columns for name in self.columns.labels[self.positions[column]].names]
        seen = {
            _spelling(name): values.label(name)
            for name in sorted(names)
            if _spelling(name) not in values.MISSING_LABELS
        }
        if len(seen) > (2 if entry.scale == "binary" else limits.GRADES):
            raise refusal(
                entry.at(),
                f"these columns hold {quoted_list(seen.values())}: too many for the scale {entry.scale}. "
                f"Change the scale, or the cells",
            )
        if entry.scale == "binary":
            stated = entry.positive or next(
                (positives[column] for column in entry.columns if column in positives), None
            )
            if entry.positive and len(seen) == 2 and _spelling(entry.positive) not in seen:
                raise refusal(
                    entry.at("positive"),
                    f"these columns never hold {quoted(stated)}. {suggestion(entry.positive, seen.values())}",
                )
            positive = (
                _spelling(stated) if stated else next((key for key in SELF_EVIDENT_POSITIVES if key in seen), None)
            )
            return [seen[key] for key in sorted(seen, key=lambda key: key == positive)], positive in seen
        if entry.order:
            if unlisted := [name for key, name in seen.items() if key not in map(_spelling, entry.order)]:
                raise refusal(
                    entry.at("order"), f"order leaves out {quoted_list(unlisted)}. List every grade, the lowest first"
                )
            return entry.order, False
        if not all(is_number(name) and "%" not in name for name in seen.values()):
            raise refusal(
                entry.at(),
                f"the order of {quoted_list(seen.values())} is never guessed. Add `order: [lowest, …, highest]`",
            )
        return sorted(seen.values(), key=lambda name: values.number(name, None)), False

    def readings(self, entry: Agreement, positives: dict[str, str]) -> list[Readings]:
        grades, positive_known = ([], False) if entry.scale == "continuous" else self.grades(entry, positives)
        rank = {_spelling(name): float(index) for index, name in enumerate(grades)}
        arrays = {}
        for column in entry.columns:
            if entry.scale == "continuous":
                numbers = self.columns.numbers[self.positions[column]]
                arrays[column] = numbers.values
                for text, line, _ in numbers.unusual.values():
                    message = (
                        f"{column}: agreement needs measured values, and {quoted(text)} is not one. Give the "
                        f"value, or leave it blank"
                    )
                    self.log.error(self.columns.sheet.place(line), message)
            else:
                labels = self.columns.labels[self.positions[column]]
                arrays[column] = np.array([rank.get(_spelling(name), math.nan) for name in labels.names])[labels.codes]
        pairs = combinations(entry.columns, 2)
        return [Readings((a, b), entry.scale, arrays[a], arrays[b], grades, positive_known) for a, b in pairs]


def read_people(path: Path, name: str, spec: Participants, declared: Iterable[str], log: Log) -> tuple[People, Source]:
    """`declared` are the ids under `populations` that no other data use."""
    local = Log()
    _check_spec(spec, local)
    wanted = _wanted_columns(spec)
    sheet = open_sheet(
        path,
        name,
        spec,
        lambda cells: sum(bool(find_column(cells, column)) for column, *_ in wanted),
        (limits.PARTICIPANTS, "participants"),
        log,
    )
    positions = _locate(sheet, wanted, local)
    if local.errors or spec.faulty:
        raise StudyError(local.errors)
    numeric, textual = (
        {positions[column] for column, is_numeric, _ in wanted if is_numeric == kind} for kind in (True, False)
    )
    columns = read_columns(sheet, numeric, textual, log)
    if not columns.length:
        raise refusal(sheet.place(sheet.header.line), "there is no row under the header. Add one for each person")
    warn_of_missing_codes(columns, log)
    interpreter = _Interpreter(columns, positions, log)
    positives = {test.column or name: test.positive[0] for name, test in spec.tests.items() if test.positive}
    readings: dict[frozenset[str], Readings] = {}
    for entry in spec.agreement:
        for pair in interpreter.readings(entry, positives):
            if readings.setdefault(frozenset(pair.columns), pair) is not pair:
                log.error(
                    entry.at(),
                    f"{quoted(pair.columns[0])} and {quoted(pair.columns[1])} are compared twice. Keep one entry",
                )
    sheet.source.reading.append(
        f"{columns.length:,} participant{'s' * (columns.length > 1)}, from the columns {quoted_list(positions)}."
    )
    people = People(
        spec.at("file"),
        *interpreter.populations(spec.population, declared),
        interpreter.results(spec.reference.column, spec.reference) if spec.reference else None,
        {
            name: interpreter.results(test.column or name, test)
            if test.positive
            else interpreter.score(test.column or name, test)
            for name, test in spec.tests.items()
        },
        list(readings.values()),
    )
    return people, sheet.source

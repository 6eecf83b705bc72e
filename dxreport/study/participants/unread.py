"""This module looks, in the columns that a study does not read, for signs that rows are not people.

A row may stand for several people (a column of counts), or a person may have several rows (a
repeated identifier, or a column of readers). Either would make every interval wrong.
"""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dxreport.study.files.delimited import DataRow
from dxreport.study.files.sheet import Sheet
from dxreport.study.model import NEGATIVE, POSITIVE, RESULT_NAMES, People
from dxreport.study.participants.columns import NO_IDENTIFIER, ParticipantColumns
from dxreport.study.participants.identifiers import (
    FEWEST_PEOPLE,
    find_candidate_identifiers,
    find_repeated_rows,
    is_repeated_identifier,
)
from dxreport.study.participants.named import (
    ColumnUse,
    Ways,
    find_in_file,
    first_reference_columns,
)
from dxreport.study.participants.origins import Origins
from dxreport.study.participants.privacy import normalise_header
from dxreport.study.problems import Log, WarningCode, count_with_noun
from dxreport.study.spec.data_files import Participants

# The patterns are matched against a whole header, after `normalise_header`.
_IDENTIFIED = (
    "patient|pat|pt|participant|subject|subj|person|individual|case|record|study|sample|specimen|"
    "animal|child|donor|paciente|usubj|p|unique|enrolment|enrollment|screening|hospital|lab|nhs|"
    "chi|chart|accession|registration"
)
IDENTIFIER_HEADER = re.compile(
    rf"({_IDENTIFIED})(id|no|nr|num|number|code|identifier)|id(no|nr|number|{_IDENTIFIED})?"
    r"|identifier|mrn|barcode"
    r"|patient|participant|subject|person|individual|case|record|sample|specimen|animal"
)
NAME_HEADER = re.compile(r"(full|patient|participant|subject)?name")
# The header of a column that says how many people each row stands for.
COUNT_HEADER = re.compile(
    r"n|counts?|freq|frequency|fweights?|anzahl|(n|no|num|number|count)?(of)?"
    r"(people|persons|patients|participants|subjects|samples|obs|observations)"
)
READER_HEADER = re.compile(
    r"(reader|rater|observer|reviewer|assessor|examiner|grader|radiologist|pathologist|cytologist"
    r"|microscopist)(id|name|no|initials)?|readby"
)
# The header of a column that says who or what gave each of a person's several results.
READING_HEADER = re.compile(
    rf"{READER_HEADER.pattern}"
    r"|(operator|test|assay|kit|method|modality|antigen|model|algorithm|replicate)(id|name|no)?"
)

MOST_READERS = 50  # different labels in the first rows of a column of readers, kits or the like
MOST_MISSED = 0.02  # the share of the people whom one reader may have missed
MOST_DIGITS_IN_COUNT = 12
# A tabulation has at least this many rows, and this share of the combinations of its labels.
FEWEST_TABULATED_ROWS = 3
LEAST_SHARE_TABULATED = 0.75
# Repeats are no evidence in a column with fewer values than this, nor in one with fewer than
# FEWEST_PEOPLE values that each have more rows than this. Such a column holds categories.
FEWEST_IDENTIFIERS = 3
MOST_ROWS_EACH_OF_FEW = 5
# Different people may share a name, so names must repeat this often, on average, to be evidence.
FEWEST_ROWS_PER_NAME = 2
MOST_ROWS_PER_NAME = 6


@dataclass
class SuspectColumns:
    """A `SuspectColumns` holds the indexes of the columns that could change what a row means.

    They are judged by their headers and first rows.
    """

    identifiers: set[int] = field(default_factory=set)  # by their headers
    possible_identifiers: set[int] = field(default_factory=set)  # by their cells alone
    readings: set[int] = field(default_factory=set)  # of readers, kits or the like
    counts: list[int] = field(default_factory=list)  # of numbers of people
    has_ids: bool = False  # whether any column, read or not, claims to identify the rows

    @property
    def ways(self) -> Ways:
        """Return how each suspect column must be read, for its data to be judged."""
        ways: Ways = {index: {"labels"} for index in self.readings}
        for index in self.identifiers | self.possible_identifiers:
            ways.setdefault(index, set()).add("identifiers")
        return ways


class SuspectFile(NamedTuple):
    """A `SuspectFile` holds one main file's suspect columns, with all the rows of that file."""

    suspects: SuspectColumns
    columns: ParticipantColumns


def _count_distinct(rows: list[DataRow], index: int) -> int:
    """Count the different cells that these rows hold in one column."""
    return len({row.cell(index) for row in rows})


def _could_hold_counts(rows: list[DataRow], index: int) -> bool:
    """Tell whether a column could hold the counts of a tabulation in these rows.

    It must hold whole numbers that are neither all 0 or 1 nor row numbers, and each row must
    differ from the rest in its other cells.
    """
    cells = [row.cell(index).removesuffix(".0") for row in rows]
    if not all(cell.isdecimal() and len(cell) <= MOST_DIGITS_IN_COUNT for cell in cells):
        return False
    numbers = list(map(int, cells))
    consecutive = list(range(numbers[0], numbers[0] + len(numbers)))
    if max(numbers) < 2 or numbers == consecutive:
        return False
    other_cells = {(*row.cells[:index], *row.cells[index + 1 :]) for row in rows}
    return len(other_cells) == len(rows)


def _is_cross_tabulation(rows: list[DataRow], indexes: Collection[int]) -> bool:
    """Tell whether the rows hold nearly every combination of these columns' labels, each once."""
    possible_count = math.prod(_count_distinct(rows, index) for index in indexes)
    combinations = {tuple(map(row.cell, indexes)) for row in rows}
    fewest_rows = max(FEWEST_TABULATED_ROWS, LEAST_SHARE_TABULATED * possible_count)
    return len(combinations) == len(rows) and len(rows) >= fewest_rows


def _is_count_column(
    sheet: Sheet, index: int, analysed: Collection[int], has_unique_ids: bool
) -> bool:
    """Tell whether a column probably says how many people each row stands for.

    A header such as "count" is evidence enough, unless each row has an identifier of its own.
    Otherwise the `analysed` columns must form a cross-tabulation.
    """
    if not _could_hold_counts(sheet.first_rows, index):
        return False
    header = normalise_header(sheet.header.cell(index))
    if COUNT_HEADER.fullmatch(header) and not has_unique_ids:
        return True
    return _is_cross_tabulation(sheet.first_rows, analysed) and header != "age"


def find_suspects(sheet: Sheet, spec: Participants, uses: Sequence[ColumnUse]) -> SuspectColumns:
    """Find a main file's columns that are not analysed, but that could change what a row means.

    There are none if the study already says what a row is, with `repeats`, `count` or `spread`.
    """
    first_rows = sheet.first_rows
    suspects = SuspectColumns()
    if spec.repeats or spec.count or spec.spread or not first_rows:
        return suspects

    def indexes_of(names: Iterable[str]) -> set[int]:
        """Return the indexes of those of the named columns that are in this file."""
        header = sheet.header_index
        return {index for name in names for index in find_in_file(header, name, by_position=True)}

    headers = [normalise_header(cell) for cell in sheet.header.cells]
    named = indexes_of(use.name for use in uses)
    ignored = indexes_of(spec.ignore)
    # A column that only excludes rows, or only divides them into subgroups, says no less about
    # what a row is than one that is not named at all.
    excluding = indexes_of(exclusion.column for exclusion in spec.exclude) - ignored
    subgroups = spec.plain_subgroups.items()
    dividing = indexes_of(entry.column or name for name, entry in subgroups if not entry.breaks)
    accounted_for = named if spec.id else named - excluding
    unread = [index for index in range(len(headers)) if index not in accounted_for]

    for index in unread:
        if IDENTIFIER_HEADER.fullmatch(headers[index]) or NAME_HEADER.fullmatch(headers[index]):
            suspects.identifiers.add(index)
    suspects.has_ids = bool(spec.id or suspects.identifiers)

    for index in {*unread, *excluding, *dividing} - ignored:
        has_reading_header = READING_HEADER.fullmatch(headers[index])
        if has_reading_header and _count_distinct(first_rows, index) <= MOST_READERS:
            suspects.readings.add(index)

    others = [index for index in unread if index not in suspects.identifiers | excluding]
    references = indexes_of(first_reference_columns(spec))
    suspects.possible_identifiers = set(find_candidate_identifiers(sheet, others, references))

    if not (spec.id or spec.join):  # Rows that are matched to another file's are no tabulation.
        analysed = indexes_of(use.name for use in uses if use.read_as != "nothing") - excluding
        id_counts = [_count_distinct(first_rows, index) for index in suspects.identifiers]
        has_unique_ids = len(first_rows) in id_counts
        suspects.counts = [
            index for index in others if _is_count_column(sheet, index, analysed, has_unique_ids)
        ]
    return suspects


def _describe_repeated_people(columns: ParticipantColumns, index: int, people: People) -> str:
    """Word how a column's identifiers repeat, or return "" if that shows no repeated people."""
    digests = columns.identifiers[index]
    later_rows, earlier_rows = find_repeated_rows(digests)
    is_filled = digests != NO_IDENTIFIER
    row_count = int(np.count_nonzero(is_filled))
    value_count = row_count - len(later_rows)
    if not len(later_rows) or value_count < FEWEST_IDENTIFIERS:
        return ""
    if value_count < FEWEST_PEOPLE and MOST_ROWS_EACH_OF_FEW * value_count < row_count:
        return ""
    if NAME_HEADER.fullmatch(normalise_header(columns.header(index))):
        fewest_names = row_count / MOST_ROWS_PER_NAME
        most_names = row_count / FEWEST_ROWS_PER_NAME
        if not fewest_names <= value_count <= most_names:
            return ""

    # Sites often number their own people from 1. Mixing the population into each digest, by
    # exclusive or, leaves only the repeats within one population.
    digests_in_population = digests ^ np.where(is_filled, people.population_index, 0)
    repeats_in_population, _ = find_repeated_rows(digests_in_population)
    if not len(repeats_in_population):
        # If they are the same people in two populations, they keep their reference result.
        verdicts = people.reference
        if verdicts is None or (verdicts[later_rows] != verdicts[earlier_rows]).any():
            return ""
    return (
        f"has {count_with_noun(value_count, 'different value')} in {row_count:,} rows: "
        f"line {columns.lines[later_rows[0]]} repeats line {columns.lines[earlier_rows[0]]}"
    )


def _has_same_people_under_each_label(
    columns: ParticipantColumns, index: int, people: People, has_ids: bool
) -> bool:
    """Tell whether the labels of a column of readers, kits or the like each cover the same people.

    The evidence is the number of rows with each verdict of the reference standard, and every label
    needs at least two cases and two non-cases.

    - Under a header such as "reader", a label may fall short of the fullest label by a few rows
      (MOST_MISSED), but may not exceed it in any verdict.
    - Under any other header the numbers must be exactly equal. Different people may be shared out
      evenly between kits or operators, so if the rows have ids, the verdicts must also come in the
      same order under each label.
    """
    labels = columns.labels[index]
    verdicts = people.reference
    present_codes = np.flatnonzero(labels.count_rows())
    if verdicts is None or len(present_codes) < 2:
        return False
    # The table has a row for each label that is present, and a column for each verdict.
    width = len(RESULT_NAMES)
    cell_counts = np.bincount(labels.codes * width + verdicts, minlength=width * len(labels.names))
    table = cell_counts.reshape(-1, width)[present_codes]
    if table[:, [NEGATIVE, POSITIVE]].min() < 2:
        return False
    if READER_HEADER.fullmatch(normalise_header(columns.header(index))):
        fullest = table[table.sum(axis=1).argmax()]
        missed = (fullest - table).sum(axis=1)
        return bool((table <= fullest).all() and missed.max() <= MOST_MISSED * fullest.sum())
    if not (table == table[0]).all():
        return False
    if not has_ids:
        return True
    rows_by_label = np.argsort(labels.codes, kind="stable")
    sequences = verdicts[rows_by_label].reshape(len(present_codes), -1)
    return bool((sequences == sequences[0]).all())


def _find_repeated_identifiers(
    columns: ParticipantColumns, suspects: SuspectColumns, people: People
) -> dict[int, str]:
    """Return the suspect columns that show repeated people, each with words for the evidence."""
    evidence_by_index = {}
    for index in sorted(suspects.identifiers):
        if evidence := _describe_repeated_people(columns, index, people):
            evidence_by_index[index] = evidence
    for index in sorted(suspects.possible_identifiers):
        # One column is enough to show the fault, and whatever else is true of a person repeats too.
        if evidence_by_index:
            break
        if not is_repeated_identifier(columns, index, people.reference):
            continue
        if evidence := _describe_repeated_people(columns, index, people):
            evidence_by_index[index] = evidence
    return evidence_by_index


def _warn_of_suspects_in_file(
    columns: ParticipantColumns, suspects: SuspectColumns, people: People, log: Log
) -> None:
    """Warn of each suspect column whose data show that a row is probably not one person."""
    place = columns.sheet.place(columns.sheet.header.line)
    for index in suspects.counts:
        name = columns.quoted_name(index)
        message = (
            f"the column {name} looks like numbers of people, but each row was counted once. "
            f"If it is, add `count: {name}`; if not, `ignore: [{name}]`"
        )
        log.warn(WarningCode.UNREAD_COLUMN, place, message)

    repeated_identifiers = _find_repeated_identifiers(columns, suspects, people)
    for index, evidence in repeated_identifiers.items():
        name = columns.quoted_name(index)
        message = (
            f"the column {name} {evidence}. Each row was counted as another person, which makes "
            "intervals too narrow. If it identifies people, name it under `id`, and keep one row "
            "for each or add `repeats` (merge, or cluster) or `spread`; if not, add "
            f"`ignore: [{name}]`"
        )
        log.warn(WarningCode.REPEATED_ID, place, message)
    if repeated_identifiers:
        return  # a column of readers would only show the same fault again

    for index in sorted(suspects.readings):
        if _has_same_people_under_each_label(columns, index, people, suspects.has_ids):
            name = columns.quoted_name(index)
            message = (
                f"each label of the column {name} has all but the same numbers of cases and "
                "non-cases, as if the same people were read again, but each row was counted as "
                "another person. Name the person's column under `id`, and give each reading its "
                f"own column with `spread`; or add `ignore: [{name}]`"
            )
            log.warn(WarningCode.UNREAD_COLUMN, place, message)


def warn_of_suspects(
    files: Sequence[SuspectFile], origins: Origins, people: People, log: Log
) -> None:
    """Warn of the suspect columns of each main file, judged by those of its rows that remain.

    `origins` say where each of the `people` stands in those files.
    """
    for number, (suspects, columns) in enumerate(files):
        if not (suspects.ways or suspects.counts):
            continue
        rows = np.flatnonzero(origins.file_numbers == number)
        if len(rows) < len(columns):
            columns = columns.take(np.searchsorted(columns.lines, origins.lines[rows]))
        own_people = people
        if len(files) > 1:
            standard = people.standard.take(rows) if people.standard else None
            populations = people.population_index[rows]
            own_people = replace(people, standard=standard, population_index=populations)
        if len(rows):
            _warn_of_suspects_in_file(columns, suspects, own_people, log)

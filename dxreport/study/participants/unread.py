"""Signs, in the columns that a study does not name, that a row is not one person."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.model import People
from dxreport.study.participants.columns import Columns
from dxreport.study.problems import Log, WarningCode, counted

_WHO = (
    "patient|pat|pt|participant|subject|subj|person|individual|case|record|study|sample|specimen|animal|child|donor|"
    "paciente|usubj|p|unique|enrolment|enrollment|screening|hospital|lab|nhs|chi|chart|accession|registration"
)
IDENTIFIER = re.compile(
    rf"({_WHO})(id|no|nr|num|number|code|identifier)|id(no|nr|number|{_WHO})?|identifier|mrn|barcode"
    r"|patient|participant|subject|person|individual|case|record|sample|specimen|animal"
)
NAME = re.compile(r"(full|patient|participant|subject)?name")  # different people may share one
COUNT = re.compile(
    r"n|counts?|freq|frequency|fweights?|anzahl|(n|no|num|number|count)?(of)?"
    r"(people|persons|patients|participants|subjects|samples|obs|observations)"
)
REPEATED_READING = re.compile(r"(reader|rater|observer|operator|test|assay|kit|method|modality)(id|name|no)?")


def plain_header(header: str) -> str:
    return "".join(filter(str.isalnum, header.replace("#", "no").casefold()))


@dataclass
class Suspects:
    """Unread columns, by what their headers and first rows suggest that they hold."""

    identifiers: set[int]
    readings: set[int]
    counts: list[int]

    @property
    def all(self) -> set[int]:
        return {*self.identifiers, *self.readings, *self.counts}


def _counts_people(column: int, header: str, head: list[Row], read: Collection[int], each_is_named: bool) -> bool:
    """In a tabulation each row differs from the rest in its other cells, and one column holds whole numbers."""
    cells = [row.cell(column).removesuffix(".0") for row in head]
    if not all(cell.isdecimal() and len(cell) < 13 for cell in cells):
        return False
    numbers = list(map(int, cells))
    if max(numbers) < 2 or numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    if len({(*row.cells[:column], *row.cells[column + 1 :]) for row in head}) < len(head):
        return False
    if COUNT.fullmatch(plain_header(header)) and not each_is_named:
        return True
    # Under any other header, the cells that are read must hold nearly every cross of their labels, each once.
    possible = math.prod(len({row.cell(other) for row in head}) for other in read)
    crossed = len({tuple(row.cell(other) for other in read) for row in head})
    return len(head) == crossed >= max(3, 0.75 * possible) and plain_header(header) != "age"


def find_suspects(sheet: Sheet, read: Collection[int], ignored: Collection[int]) -> Suspects:
    """Columns that nothing reads but that could change what a row means, such as counts or identifiers."""
    head = sheet.head
    unread = {at: name for at, name in enumerate(sheet.header.cells) if at not in read and at not in ignored}
    identifiers = {
        at
        for at, name in unread.items()
        if IDENTIFIER.fullmatch(plain_header(name)) or NAME.fullmatch(plain_header(name))
    }
    readings = {
        at
        for at, name in unread.items()
        if REPEATED_READING.fullmatch(plain_header(name)) and len({row.cell(at) for row in head}) <= 50
    }
    each_is_named = any(len({row.cell(at) for row in head}) == len(head) for at in identifiers)
    candidates = [] if not head else [at for at in unread if at not in identifiers]
    return Suspects(
        identifiers, readings, [at for at in candidates if _counts_people(at, unread[at], head, read, each_is_named)]
    )


def repeats(digests: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose identifier stands on an earlier row, and for each the last such row."""
    order = np.argsort(digests, kind="stable")
    again = np.flatnonzero((digests[order[1:]] == digests[order[:-1]]) & (digests[order[1:]] != 0))
    later = np.argsort(order[again + 1])
    return order[again + 1][later], order[again][later]


def _repeats_people(columns: Columns, column: int, people: People) -> str:
    """Words for the repeats, if the column is an identifier and they are of one person."""
    digests = columns.identifiers[column]
    later, earlier = repeats(digests)
    rows = int(np.count_nonzero(digests))
    distinct = rows - len(later)
    if not len(later) or distinct < 3 or (distinct < 10 and 5 * distinct < rows):
        return ""
    if NAME.fullmatch(plain_header(columns.sheet.header.cell(column))) and not rows / 6 <= distinct <= rows / 2:
        return ""
    # Sites often number their own people from 1. The same people in two populations keep their reference result.
    within = len(repeats(digests ^ np.where(digests != 0, people.population, 0))[0])
    if not within and (people.reference is None or (people.reference[later] != people.reference[earlier]).any()):
        return ""
    first = f"line {columns.lines[later[0]]} repeats line {columns.lines[earlier[0]]}"
    return f"has {counted(distinct, 'different value')} in {rows:,} rows: {first}"


def _reads_everyone_again(columns: Columns, column: int, people: People) -> bool:
    """Whether each label of the column has the very same numbers of cases and non-cases."""
    labels = columns.labels[column]
    if people.reference is None or len(labels.names) < 2:
        return False
    grid = np.bincount(labels.codes * 4 + people.reference, minlength=4 * len(labels.names)).reshape(-1, 4)
    return bool((grid == grid[0]).all() and grid[0, :2].min() > 1)


def warn_of_suspects(columns: Columns, suspects: Suspects, people: People, log: Log) -> None:
    place = columns.sheet.place(columns.sheet.header.line)
    for column in suspects.counts:
        name = columns.name(column)
        message = (
            f"the column {name} looks like numbers of people, but each row was counted once. If it is, add "
            f"`count: {name}`; if not, `ignore: [{name}]`"
        )
        log.warn(WarningCode.UNREAD_COLUMN, place, message)
    found = {column: _repeats_people(columns, column, people) for column in sorted(suspects.identifiers)}
    for column, evidence in found.items():
        if evidence:
            message = (
                f"the column {columns.name(column)} {evidence}. Each row was counted as another person, which makes "
                f"intervals too narrow. If it identifies people, name it under `id`, and keep one row for each or "
                f"add `repeats` (merge, or cluster); if not, add `ignore: [{columns.name(column)}]`"
            )
            log.warn(WarningCode.REPEATED_ID, place, message)
    for column in () if found else sorted(suspects.readings):
        if _reads_everyone_again(columns, column, people):
            message = (
                f"each label of the column {columns.name(column)} has the same numbers of cases and non-cases, as if "
                "the same people were read again, but each row was counted as another person. Give each reading its "
                f"own column and name the person's under `id`, or add `ignore: [{columns.name(column)}]`"
            )
            log.warn(WarningCode.UNREAD_COLUMN, place, message)

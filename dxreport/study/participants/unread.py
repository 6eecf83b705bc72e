"""Signs, in the columns that a study does not name, that a row is not one person."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from dxreport.study.files.delimited import Row
from dxreport.study.files.sheet import Sheet
from dxreport.study.model import People
from dxreport.study.participants.columns import Columns
from dxreport.study.participants.identifiers import candidates, names_people_again
from dxreport.study.participants.named import named_columns, reference_columns
from dxreport.study.participants.privacy import plain_header
from dxreport.study.problems import Log, WarningCode, counted
from dxreport.study.spec.data_files import Participants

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
READER = re.compile(
    r"(reader|rater|observer|reviewer|assessor|examiner|grader|radiologist|pathologist|cytologist|microscopist)"
    r"(id|name|no|initials)?|readby"
)
MOST_UNREAD = 0.02  # the share of the people whom one reader may have missed
REPEATED_READING = re.compile(
    rf"{READER.pattern}|(operator|test|assay|kit|method|modality|antigen|model|algorithm|replicate)(id|name|no)?"
)


@dataclass
class Suspects:
    """Unread columns, by what their headers and first rows suggest that they hold."""

    identifiers: set[int] = field(default_factory=set)  # by their headers
    others: set[int] = field(default_factory=set)  # that could name people, whatever their headers
    readings: set[int] = field(default_factory=set)
    counts: list[int] = field(default_factory=list)
    has_ids: bool = False  # whether any column, read or not, claims to identify the rows


def _counts_people(
    column: int, header: str, head: list[Row], read: Collection[int], each_is_named: bool
) -> bool:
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


def find_suspects(sheet: Sheet, spec: Participants, positions: dict[str, int]) -> Suspects:
    """Find the columns that nothing reads but that could change what a row means, such as counts or identifiers."""
    head = sheet.head
    if spec.repeats or spec.count or not head:
        return Suspects()
    named = {positions[name] for name, _, _ in named_columns(spec)}
    excluding = {positions[rule.column] for rule in spec.exclude} - {
        positions[name] for name in spec.ignore
    }
    headers = {at: plain_header(name) for at, name in enumerate(sheet.header.cells)}
    # A column that only excludes rows, or only divides them into subgroups, says no less about what a row is.
    unread = [at for at in headers if at not in named or (at in excluding and not spec.id)]
    dividing = {
        positions[own.column or name] for name, own in spec.subgroups.items() if not own.breaks
    }
    found = Suspects()
    found.identifiers = {
        at for at in unread if IDENTIFIER.fullmatch(headers[at]) or NAME.fullmatch(headers[at])
    }
    found.has_ids = bool(spec.id or found.identifiers)
    for at in {*unread, *excluding, *dividing} - {positions[name] for name in spec.ignore}:
        if REPEATED_READING.fullmatch(headers[at]) and len({row.cell(at) for row in head}) <= 50:
            found.readings.add(at)
    rest = [at for at in unread if at not in found.identifiers | excluding]
    found.others = set(
        candidates(sheet, rest, [positions[name] for name in reference_columns(spec)])
    )
    if not spec.id:
        read = {
            positions[name] for name, holds, _ in named_columns(spec) if holds != "nothing"
        } - excluding
        each_is_named = any(
            len({row.cell(at) for row in head}) == len(head) for at in found.identifiers
        )
        found.counts = [
            at
            for at in rest
            if _counts_people(at, sheet.header.cell(at), head, read, each_is_named)
        ]
    return found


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
    if (
        NAME.fullmatch(plain_header(columns.sheet.header.cell(column)))
        and not rows / 6 <= distinct <= rows / 2
    ):
        return ""
    # Sites often number their own people from 1. The same people in two populations keep their reference result.
    within = len(repeats(digests ^ np.where(digests != 0, people.population, 0))[0])
    if not within and (
        people.reference is None or (people.reference[later] != people.reference[earlier]).any()
    ):
        return ""
    first = f"line {columns.lines[later[0]]} repeats line {columns.lines[earlier[0]]}"
    return f"has {counted(distinct, 'different value')} in {rows:,} rows: {first}"


def _reads_everyone_again(columns: Columns, column: int, people: People, has_ids: bool) -> bool:
    """Tell whether each label of the column has the very same numbers of cases and non-cases.

    Different people may be shared out evenly between kits or operators. So where the rows have ids, such a column
    must also hold the cases and non-cases in the same order under each label.
    """
    labels = columns.labels[column]
    held = np.flatnonzero(labels.sizes())
    if people.reference is None or len(held) < 2:
        return False
    grid = np.bincount(
        labels.codes * 4 + people.reference, minlength=4 * len(labels.names)
    ).reshape(-1, 4)[held]
    if grid[:, :2].min() < 2:
        return False
    if READER.fullmatch(plain_header(columns.sheet.header.cell(column))):
        fullest = grid[grid.sum(axis=1).argmax()]
        unread_by_each = (fullest - grid).sum(axis=1)
        return bool((grid <= fullest).all() and unread_by_each.max() <= MOST_UNREAD * fullest.sum())
    if not (grid == grid[0]).all():
        return False
    if not has_ids:
        return True
    by_label = people.reference[np.argsort(labels.codes, kind="stable")].reshape(len(held), -1)
    return bool((by_label == by_label[0]).all())


def warn_of_suspects(columns: Columns, suspects: Suspects, people: People, log: Log) -> None:
    place = columns.sheet.place(columns.sheet.header.line)
    for column in suspects.counts:
        name = columns.name(column)
        message = (
            f"the column {name} looks like numbers of people, but each row was counted once. If it is, add "
            f"`count: {name}`; if not, `ignore: [{name}]`"
        )
        log.warn(WarningCode.UNREAD_COLUMN, place, message)
    found = {
        column: _repeats_people(columns, column, people) for column in sorted(suspects.identifiers)
    }
    for column in sorted(suspects.others):
        # One such column is enough to show the fault, and whatever else is true of a person repeats with it.
        if not any(found.values()) and names_people_again(columns, column, people.reference):
            found[column] = _repeats_people(columns, column, people)
    for column, evidence in found.items():
        if evidence:
            message = (
                f"the column {columns.name(column)} {evidence}. Each row was counted as another person, which makes "
                f"intervals too narrow. If it identifies people, name it under `id`, and keep one row for each or "
                f"add `repeats` (merge, or cluster); if not, add `ignore: [{columns.name(column)}]`"
            )
            log.warn(WarningCode.REPEATED_ID, place, message)
    for column in () if any(found.values()) else sorted(suspects.readings):
        if _reads_everyone_again(columns, column, people, suspects.has_ids):
            message = (
                f"each label of the column {columns.name(column)} has all but the same numbers of cases and non-cases, "
                "as if the same people were read again, but each row was counted as another person. Give each reading "
                f"its own column and name the person's under `id`, or add `ignore: [{columns.name(column)}]`"
            )
            log.warn(WarningCode.UNREAD_COLUMN, place, message)

"""Whether a column names people, judged by its data. `init` and `build` both ask here."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from dxreport.study import values
from dxreport.study.files.sheet import Sheet
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE
from dxreport.study.participants.columns import Columns, Needed
from dxreport.study.participants.privacy import DATE
from dxreport.study.participants.rows import read_again

FEWEST_PEOPLE = 10
MOST_ROWS_EACH = 50
LEAST_FILLED = 0.9  # of the cases, and of the non-cases
BY_CHANCE = 1e-3  # the chance of never differing in the reference, above which that is no evidence
MOST_MISTYPED = 0.05  # the share of people whose rows may disagree on the reference
MOST_CANDIDATES = 6  # each costs a pass over its cells
HINT = re.compile(
    r"(?i:(^|[^a-z])(u?ids?|no|nr|num|number|code|tag|key|ref)($|[^a-z]))|[a-z]I[Dd]$|#"
)
# These can be all cases or all non-cases too, without being people.
OF_A_BATCH = re.compile(
    r"(?i)(^|[^a-z])(run|batch|plate|lot|organism|species|strain|pathogen|diagnosis)($|[^a-z])"
)


def _could_name_people(cells: list[str], verdicts: list[tuple[str, ...]]) -> bool:
    """Judge a column by its first rows, among which a person's other rows may not yet have come."""
    rows = [
        (cell, verdict)
        for cell, verdict in zip(cells, verdicts, strict=True)
        if not values.is_missing(cell)
    ]
    by_value: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    for cell, verdict in rows:
        by_value[cell].update([verdict] if all(verdict) else [])
    if len(by_value) < FEWEST_PEOPLE or len(rows) < LEAST_FILLED * len(cells):
        return False
    if sum(len(seen) > 1 for seen in by_value.values()) > MOST_MISTYPED * len(by_value):
        return False
    is_measurement = (
        re.fullmatch(r"[<>-]?\d*[.,]\d*[1-9]\d*", cell) or DATE.fullmatch(cell[:10])
        for cell in by_value
    )
    return 2 * sum(map(bool, is_measurement)) < len(by_value)


def candidates(sheet: Sheet, unread: Iterable[int], references: Collection[int]) -> list[int]:
    """Choose the unread columns that are worth reading whole, those with a telling header first."""
    verdicts = [tuple(row.cell(at).casefold() for at in references) for row in sheet.head]
    unread = [at for at in unread if not OF_A_BATCH.search(sheet.header.cell(at))]
    ordered = sorted(unread, key=lambda at: not HINT.search(sheet.header.cell(at)))
    found = (
        at for at in ordered if _could_name_people([row.cell(at) for row in sheet.head], verdicts)
    )
    return list(found)[:MOST_CANDIDATES]


def are_serial_numbers(numbers: np.ndarray, person: np.ndarray | None = None) -> bool:
    """Tell whether these are large whole numbers, one for each person, that follow closely on each other."""
    is_known = np.isfinite(numbers)
    known = numbers[is_known]
    people = len(known) if person is None else len(np.unique(person[is_known]))
    if (
        people < FEWEST_PEOPLE
        or known.min() < 1000
        or np.ptp(known) > 3 * people
        or (known % 1).any()
    ):
        return False
    return len(np.unique(known)) == people


def _holds_numbers(columns: Columns, column: int) -> bool:
    return 2 * sum(values.is_number(row.cell(column)) for row in columns.sheet.head) >= len(
        columns.sheet.head
    )


def _is_a_measurement(columns: Columns, column: int, reference: np.ndarray, is_exact: bool) -> bool:
    """Tell whether the column holds numbers that predict the reference, as a cycle threshold does.

    People who were numbered with the cases first look the same. They are told by having exactly as many rows each,
    together with a header or a run of numbers that suggests an identifier.
    """
    if not _holds_numbers(columns, column):
        return False
    again = read_again(columns.sheet, Needed({column}, set(), set()))
    numbers = again.numbers[column].values[
        np.searchsorted(again.lines, columns.lines).clip(max=len(again) - 1)
    ]
    cases, noncases = (
        np.sort(numbers[(reference == side) & ~np.isnan(numbers)]) for side in (POSITIVE, NEGATIVE)
    )
    if not (len(cases) and len(noncases)):
        return True
    area = np.searchsorted(noncases, cases).mean() / len(noncases)
    if 0.15 < area < 0.85:
        return False
    distinct = np.unique(np.concatenate([cases, noncases]))
    is_a_run = (
        len(distinct) >= 30 and np.ptp(distinct) < 2 * len(distinct) and not 1 < distinct[0] < 100
    )
    return not (is_exact and (is_a_run or HINT.search(columns.sheet.header.cell(column))))


def names_people_again(columns: Columns, column: int, reference: np.ndarray | None) -> bool:
    """Tell whether a column probably names people, each on several rows.

    It has many values, filled in cases and non-cases alike, that repeat about equally often, and within which the
    reference never differs. With no reference, that takes exactly equal repeats and a telling header.
    """
    digests = columns.identifiers[column]
    is_filled = digests != 0
    ordered = np.sort(digests[is_filled])
    if 3 * np.count_nonzero(ordered[1:] == ordered[:-1]) < max(
        len(ordered), 1
    ):  # under one and a half rows each
        return False
    _, value, times = np.unique(digests[is_filled], return_inverse=True, return_counts=True)
    # The values of a measurement fall on people at random, so their counts vary by about as much as their mean.
    is_even = times.var() <= (0.6 if _holds_numbers(columns, column) else 1) * times.mean()
    if len(times) < FEWEST_PEOPLE or times.mean() > min(len(times), MOST_ROWS_EACH) or not is_even:
        return False
    is_exact = max(Counter(times.tolist()).values()) >= 0.8 * len(times)
    if reference is None or len(np.unique(reference[reference < INDETERMINATE])) < 2:
        return is_exact and bool(HINT.search(columns.sheet.header.cell(column)))
    if any(is_filled[reference == side].mean() < LEAST_FILLED for side in (POSITIVE, NEGATIVE)):
        return False
    cases, noncases = (
        np.bincount(value, reference[is_filled] == side) for side in (POSITIVE, NEGATIVE)
    )
    is_mixed = np.minimum(cases, noncases) > 0
    if is_mixed.mean() > MOST_MISTYPED:
        return False
    verified = (cases + noncases)[(cases + noncases > 0) & ~is_mixed]
    prevalence = cases.sum() / (cases + noncases).sum()
    if np.log(prevalence**verified + (1 - prevalence) ** verified).sum() > np.log(BY_CHANCE):
        return False
    return not _is_a_measurement(columns, column, reference, is_exact)

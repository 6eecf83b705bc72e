"""This module judges from a column's data whether it identifies people.

The commands `init` and `build` both ask here, so that they agree.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from dxreport.study import values
from dxreport.study.files.sheet import Sheet
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE
from dxreport.study.participants.columns import NO_IDENTIFIER, NeededColumns, ParticipantColumns
from dxreport.study.participants.privacy import DATE
from dxreport.study.participants.rows import read_columns_silently

# A column of repeated identifiers must keep within these.
FEWEST_PEOPLE = 10
MOST_ROWS_EACH = 50  # on average
LEAST_FILLED = 0.9  # the share of the cases, and of the non-cases, that have a value
MOST_MISTYPED = 0.05  # the share of people whose rows may disagree on the reference
MOST_CHANCE = 1e-3  # of never differing in the reference, above which that is no evidence
# The greatest ratio of the variance of the rows per value to their mean. The values of a
# measurement fall on people at random, so their counts vary by about as much as their mean.
MOST_DISPERSION_OF_NUMBERS = 0.6
MOST_DISPERSION_OF_TEXTS = 1
# Repeats count as equal if this share of the values have the very same number of rows.
SHARE_WITH_EQUAL_ROWS = 0.8

MOST_CANDIDATES = 6  # each costs a pass over its cells
LEAST_SERIAL_NUMBER = 1000
MOST_SERIAL_SPACING = 3  # the average step from one serial number to the next
FEWEST_IN_RUN = 30  # different numbers, for them to look like a numbering of the people
UNINFORMATIVE_AREAS = (0.15, 0.85)  # between these, a ROC area does not mark a measurement

# A header such as "Lab no", "animal_tag", "ScanID" or "Sample #".
IDENTIFIER_HINT = re.compile(
    r"(?i:(^|[^a-z])(u?ids?|no|nr|num|number|code|tag|key|ref)($|[^a-z]))|[a-z]I[Dd]$|#"
)
# These can be all cases or all non-cases too, without being people.
BATCH_HEADER = re.compile(
    r"(?i)(^|[^a-z])(run|batch|plate|lot|organism|species|strain|pathogen|diagnosis)($|[^a-z])"
)
FRACTIONAL_NUMBER = re.compile(r"[<>-]?\d*[.,]\d*[1-9]\d*")  # such as 2.5 or <0,1, but not 7.0
DATE_LENGTH = len("2020-12-31")  # a time of day may follow


def find_repeated_rows(digests: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that repeat an earlier row's identifier, and for each the last such row.

    Both hold row indexes, and the first is in the file's order. Missing identifiers never repeat.
    """
    # A stable sort puts each person's rows side by side, in the file's order.
    order = np.argsort(digests, kind="stable")
    ordered = digests[order]
    is_repeat = (ordered[1:] == ordered[:-1]) & (ordered[1:] != NO_IDENTIFIER)
    later_rows = order[1:][is_repeat]
    earlier_rows = order[:-1][is_repeat]
    file_order = np.argsort(later_rows)
    return later_rows[file_order], earlier_rows[file_order]


def _is_fraction_or_date(cell: str) -> bool:
    """Tell whether a cell holds a number with decimals or a date, and so is no identifier."""
    return bool(FRACTIONAL_NUMBER.fullmatch(cell) or DATE.fullmatch(cell[:DATE_LENGTH]))


def _could_identify_people(cells: list[str], reference_cells: list[tuple[str, ...]]) -> bool:
    """Tell whether a column's first cells could be identifiers, given those rows' reference cells.

    Nothing need repeat yet, since a person's other rows may come later in the file.
    """
    references_by_value: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    filled_count = 0
    for cell, reference in zip(cells, reference_cells, strict=True):
        if values.is_missing(cell):
            continue
        filled_count += 1
        references = references_by_value[cell]  # the value counts even if its reference is blank
        if all(reference):
            references.add(reference)
    value_count = len(references_by_value)
    if value_count < FEWEST_PEOPLE or filled_count < LEAST_FILLED * len(cells):
        return False
    inconsistent_count = sum(len(references) > 1 for references in references_by_value.values())
    if inconsistent_count > MOST_MISTYPED * value_count:
        return False
    return 2 * sum(map(_is_fraction_or_date, references_by_value)) < value_count


def find_candidate_identifiers(
    sheet: Sheet, indexes: Iterable[int], reference_indexes: Collection[int]
) -> list[int]:
    """Choose the few of these columns that, by their first rows, are worth reading as identifiers.

    Those whose header hints at an identifier come first.
    """
    reference_cells = []
    for row in sheet.first_rows:
        reference_cells.append(tuple(row.cell(index).casefold() for index in reference_indexes))
    header = sheet.header
    eligible = [index for index in indexes if not BATCH_HEADER.search(header.cell(index))]
    eligible.sort(key=lambda index: not IDENTIFIER_HINT.search(header.cell(index)))
    candidates = []
    for index in eligible:
        cells = [row.cell(index) for row in sheet.first_rows]
        if _could_identify_people(cells, reference_cells):
            candidates.append(index)
    return candidates[:MOST_CANDIDATES]


def are_serial_numbers(numbers: np.ndarray, person: np.ndarray | None = None) -> bool:
    """Tell whether these are large whole numbers, one for each person, that lie close together.

    `person` gives the number of each row's person, or is None if each row is another person.
    """
    is_known = np.isfinite(numbers)
    known = numbers[is_known]
    people = len(known) if person is None else len(np.unique(person[is_known]))
    if people < FEWEST_PEOPLE or known.min() < LEAST_SERIAL_NUMBER:
        return False
    if np.ptp(known) > MOST_SERIAL_SPACING * people or (known % 1).any():
        return False
    return len(np.unique(known)) == people


def _has_mostly_numbers(columns: ParticipantColumns, index: int) -> bool:
    """Tell whether at least half of a column's first cells are numbers."""
    first_rows = columns.sheet.first_rows
    number_count = sum(values.is_number(row.cell(index)) for row in first_rows)
    return 2 * number_count >= len(first_rows)


def _has_identifier_hint(columns: ParticipantColumns, index: int) -> bool:
    """Tell whether a column's header hints that it holds identifiers."""
    return bool(IDENTIFIER_HINT.search(columns.header(index)))


def _is_numbering(distinct: np.ndarray) -> bool:
    """Tell whether sorted, different numbers form a long run with few gaps, like a numbering.

    A run that starts above 1 and below 100 does not count, since it could well be a measurement.
    """
    if len(distinct) < FEWEST_IN_RUN:
        return False
    has_few_gaps = np.ptp(distinct) < 2 * len(distinct)
    return bool(has_few_gaps and not 1 < distinct[0] < 100)


def _is_measurement(
    columns: ParticipantColumns, index: int, verdicts: np.ndarray, has_equal_repeats: bool
) -> bool:
    """Tell whether a column holds numbers that predict the reference, as a cycle threshold does.

    People who were numbered with the cases first look the same. They are told apart by having
    exactly as many rows each, together with a header or a run of numbers that suggests an
    identifier.
    """
    if not _has_mostly_numbers(columns, index):
        return False
    # Only digests were kept, so the column is read again. Its rows are matched by their lines,
    # since some may have been excluded since.
    reread = read_columns_silently(columns.sheet, NeededColumns({index}, set(), set()))
    rows = np.searchsorted(reread.lines, columns.lines).clip(max=len(reread) - 1)
    numbers = reread.numbers[index].values[rows]
    is_number = ~np.isnan(numbers)
    cases = np.sort(numbers[(verdicts == POSITIVE) & is_number])
    noncases = np.sort(numbers[(verdicts == NEGATIVE) & is_number])
    if not (len(cases) and len(noncases)):
        return True
    # The share of pairs in which the case has the higher number: the ROC area, but for ties.
    area = np.searchsorted(noncases, cases).mean() / len(noncases)
    lowest_area, highest_area = UNINFORMATIVE_AREAS
    if lowest_area < area < highest_area:
        return False
    if not has_equal_repeats:
        return True
    distinct = np.unique(np.concatenate([cases, noncases]))
    return not (_is_numbering(distinct) or _has_identifier_hint(columns, index))


def _is_verdict_constant_within_values(value_of_row: np.ndarray, verdicts: np.ndarray) -> bool:
    """Tell whether rows with one value nearly always share a verdict, beyond what chance explains.

    If k rows were different people, they would all have one verdict with probability
    p^k + (1 − p)^k, where p is the prevalence. The product of that over the values must be small.
    """
    cases = np.bincount(value_of_row, verdicts == POSITIVE)
    noncases = np.bincount(value_of_row, verdicts == NEGATIVE)
    is_mixed = np.minimum(cases, noncases) > 0
    if is_mixed.mean() > MOST_MISTYPED:
        return False
    verified = cases + noncases
    prevalence = cases.sum() / verified.sum()
    sizes = verified[(verified > 0) & ~is_mixed]
    log_chance = np.log(prevalence**sizes + (1 - prevalence) ** sizes).sum()
    return bool(log_chance <= np.log(MOST_CHANCE))


def is_repeated_identifier(
    columns: ParticipantColumns, index: int, verdicts: np.ndarray | None
) -> bool:
    """Tell whether a column probably identifies people who each have several rows.

    Such a column has many values, filled in for cases and non-cases alike, that repeat about
    equally often, and within which the reference standard hardly ever differs. Without both cases
    and non-cases to go by, it takes equal repeats and a header that hints at an identifier.
    """
    digests = columns.identifiers[index]
    is_filled = digests != NO_IDENTIFIER
    ordered = np.sort(digests[is_filled])
    repeat_count = np.count_nonzero(ordered[1:] == ordered[:-1])
    if 3 * repeat_count < max(len(ordered), 1):  # under one and a half rows for each value
        return False

    _, value_of_row, sizes = np.unique(digests[is_filled], return_inverse=True, return_counts=True)
    if len(sizes) < FEWEST_PEOPLE or sizes.mean() > min(len(sizes), MOST_ROWS_EACH):
        return False
    is_numeric = _has_mostly_numbers(columns, index)
    most_dispersion = MOST_DISPERSION_OF_NUMBERS if is_numeric else MOST_DISPERSION_OF_TEXTS
    if sizes.var() > most_dispersion * sizes.mean():
        return False
    with_commonest_size = max(Counter(sizes.tolist()).values())
    has_equal_repeats = with_commonest_size >= SHARE_WITH_EQUAL_ROWS * len(sizes)

    if verdicts is None or len(np.unique(verdicts[verdicts < INDETERMINATE])) < 2:
        return has_equal_repeats and _has_identifier_hint(columns, index)
    for verdict in (POSITIVE, NEGATIVE):
        if is_filled[verdicts == verdict].mean() < LEAST_FILLED:
            return False
    if not _is_verdict_constant_within_values(value_of_row, verdicts[is_filled]):
        return False
    return not _is_measurement(columns, index, verdicts, has_equal_repeats)

"""This module warns of unread columns in a table of counts that could change the result."""

import re
from collections import defaultdict
from itertools import pairwise

from dxreport.study import values
from dxreport.study.counts import headers
from dxreport.study.counts.entries import CountsEntry, CountsFile
from dxreport.study.problems import WarningCode, quoted, quoted_list
from dxreport.study.spec.schema import DEFAULT_TEST

# Both of these apply to the key of a header. The first are warned of whatever the column holds.
UNCLEAR_RESULT_KEYS = ("indeterminate", "inconclusive", "equivocal", "invalid")
UNCOUNTED_PEOPLE_KEY = re.compile(
    r"(indeterminate|inconclusive|equivocal|invalid|uninterpretable|"
    r"(un|non|not)evaluable|(un|not)verified)"
    r"(results?|tests?|cases?|controls?|noncases?|diseased|healthy|pos(itive)?|neg(ative)?)?"
)
# No more digits of a count are read, since Python refuses to convert a very long number.
MAX_COUNT_DIGITS = 12
# This applies to the labels in a column, such as "Alpha kit".
TEST_WORD = re.compile(r"\b(test|assay|kit|device)\b", re.IGNORECASE)
# A gap this wide in sensitivity or specificity, between the nearest rows of two labels, suggests
# that the labels are different tests.
CLEAR_GAP = 0.2
MAX_LABELS_QUOTED = 4


def _warn_of_uncounted_people(file: CountsFile, column: int) -> None:
    """Warn if an unread column seems to count people with unclear or unverified results."""
    key = headers.header_key(file.layout.names[column])
    cells = file.filled_cells(column)
    has_people = any(cell.isdecimal() and int(cell[:MAX_COUNT_DIGITS]) > 0 for cell in cells)
    if key in UNCLEAR_RESULT_KEYS or (has_people and UNCOUNTED_PEOPLE_KEY.fullmatch(key)):
        message = (
            f"{file.layout.describe(column)} was not read, so those people are in no table. "
            "Give indeterminate results as indeterminate_cases and indeterminate_noncases, "
            "or list the column under `ignore` (--ignore)"
        )
        file.warn_at_header(WarningCode.AMBIGUOUS_HEADER, message)


def _shares_correct(entries: list[CountsEntry], correct_cell: str, wrong_cell: str) -> list[float]:
    """Return correct / (correct + wrong) for each entry that has anyone in those two cells."""
    shares = []
    for entry in entries:
        correct = entry.fields.get(correct_cell, 0)
        total = correct + entry.fields.get(wrong_cell, 0)
        if total:
            shares.append(correct / total)
    return shares


def _has_accuracy_gap(groups: list[list[CountsEntry]]) -> bool:
    """Tell whether one group's rows are all far more sensitive, or specific, than the next group's.

    Only a group with at least two rows counts.
    """
    for correct_cell, wrong_cell in (("tp", "fn"), ("tn", "fp")):
        ranges = []
        for group in groups:
            shares = _shares_correct(group, correct_cell, wrong_cell)
            if len(shares) > 1:
                ranges.append((min(shares), max(shares)))
        for (_, top_of_lower), (bottom_of_higher, _) in pairwise(sorted(ranges)):
            if bottom_of_higher - top_of_lower >= CLEAR_GAP:
                return True
    return False


def _may_name_tests(
    header: str, entries_by_label: dict[str, list[CountsEntry]], is_pooled: bool
) -> bool:
    """Tell whether a column may name different tests, by its header, its labels or their accuracy.

    Accuracy is looked at only if the rows are to be pooled, and the header is not a known one.
    """
    labels = list(entries_by_label)
    if len({label.casefold() for label in labels}) < 2 or all(map(values.is_number, labels)):
        return False
    if headers.is_test_like(header):
        return True
    # A column of reference standards also holds the names of tests.
    if "ref" not in header.casefold() and all(TEST_WORD.search(label) for label in labels):
        return True
    if not is_pooled or headers.match_label(header):
        return False
    return _has_accuracy_gap(list(entries_by_label.values()))


def _warn_of_unread_tests(
    file: CountsFile, column: int, entries: list[CountsEntry], is_pooled: bool
) -> None:
    """Warn if an unread column may show that these entries, read as one test, are of several."""
    header = file.layout.names[column]
    entries_by_label = defaultdict(list)
    for entry in entries:
        cell = entry.row.cell(column)
        if not values.is_missing(cell):
            entries_by_label[values.clean_label(cell)].append(entry)
    if not _may_name_tests(header, entries_by_label, is_pooled):
        return

    suffix = entries[0].column_set.suffix
    if suffix and headers.without_suffix(header, suffix):
        better_header = f"test {suffix}"
        remedy = f"head it {quoted(better_header)}"
    else:
        header_or_position = header or column + 1
        remedy = f"pass --column test={quoted(header_or_position)} (`columns`)"
    labels = quoted_list(entries_by_label, MAX_LABELS_QUOTED)
    message = (
        f"{file.layout.describe(column)} holds {labels} and was not read, so every row counts "
        f"as one test. If it names the test, {remedy}; if not, list it under `ignore` (--ignore)"
    )
    file.warn_at_header(WarningCode.UNREAD_COLUMN, message)


def _unnamed_entries_by_suffix(file: CountsFile) -> dict[str, list[CountsEntry]]:
    """Return the entries whose test has only a default name, by the suffix of their columns."""
    entries_by_suffix = defaultdict(list)
    for entry in file.entries:
        suffix = entry.column_set.suffix
        if entry.test in (DEFAULT_TEST, f"Test {suffix}"):
            entries_by_suffix[suffix].append(entry)
    return entries_by_suffix


def _entries_it_could_name(header: str, unnamed: dict[str, list[CountsEntry]]) -> list[CountsEntry]:
    """Return the unnamed entries whose test a column with this header could name, if any.

    Any column could name the test of counts with no suffix. In a wide file, its header must have
    the suffix of the counts, or speak of a test.
    """
    if "" in unnamed:
        return unnamed[""]
    for suffix, entries in unnamed.items():
        if headers.without_suffix(header, suffix):
            return entries
    if unnamed and headers.is_test_like(header):
        return next(iter(unnamed.values()))
    return []


def warn_of_unread_columns(file: CountsFile, has_test_column: bool, is_pooled: bool) -> None:
    """Warn of each unused column that seems to count people, or to tell different tests apart.

    The second is looked for only if no column already names the test.
    """
    unnamed = {} if has_test_column else _unnamed_entries_by_suffix(file)
    for column in file.unused_columns():
        _warn_of_uncounted_people(file, column)
        entries = _entries_it_could_name(file.layout.names[column], unnamed)
        if entries:
            _warn_of_unread_tests(file, column, entries, is_pooled)

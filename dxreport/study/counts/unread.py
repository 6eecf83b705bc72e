"""Warns of unread columns in a table of counts that could change the result."""

import re
from collections import defaultdict
from itertools import pairwise

from dxreport.study import values
from dxreport.study.counts import headers
from dxreport.study.counts.row_names import Entry, Labeller
from dxreport.study.problems import WarningCode, quoted, quoted_list
from dxreport.study.spec.schema import DEFAULT_TEST

UNCLEAR_RESULTS = ("indeterminate", "inconclusive", "equivocal", "invalid")
OTHER_PEOPLE = re.compile(
    r"(indeterminate|inconclusive|equivocal|invalid|uninterpretable|(un|non|not)evaluable|(un|not)verified)"
    r"(results?|tests?|cases?|controls?|noncases?|diseased|healthy|pos(itive)?|neg(ative)?)?"
)
LABELS_A_TEST = re.compile(r"\b(test|assay|kit|device)\b", re.IGNORECASE)
CLEAR_GAP = 0.2  # in sensitivity or specificity, between the nearest rows of two labels


def _warn_of_unplaced_people(labeller: Labeller, index: int) -> None:
    key, cells = headers.header_key(labeller.layout.names[index]), labeller.filled(index)
    holds_people = any(cell.isdecimal() and int(cell[:12]) for cell in cells)
    if key in UNCLEAR_RESULTS or (OTHER_PEOPLE.fullmatch(key) and holds_people):
        message = (
            f"{labeller.layout.describe(index)} was not read, so those people are in no table. Give indeterminate "
            "results as indeterminate_cases and indeterminate_noncases, or list the column under `ignore` (--ignore)"
        )
        labeller.log.warn(
            WarningCode.AMBIGUOUS_HEADER, labeller.sheet.place(labeller.sheet.header.line), message
        )


def _fall_apart(groups: list[list[Entry]]) -> bool:
    """Whether the rows of some labels are all far more sensitive, or specific, than those of the others."""
    for right, wrong in (("tp", "fn"), ("tn", "fp")):
        spans = []
        for group in groups:
            counts = [(entry.fields.get(right, 0), entry.fields.get(wrong, 0)) for entry in group]
            shares = [hits / (hits + misses) for hits, misses in counts if hits + misses]
            if len(shares) > 1:
                spans.append((min(shares), max(shares)))
        if any(higher[0] - lower[1] >= CLEAR_GAP for lower, higher in pairwise(sorted(spans))):
            return True
    return False


def _warn_of_unread_tests(
    labeller: Labeller, index: int, entries: list[Entry], pooled: bool
) -> None:
    name, groups = labeller.layout.names[index], defaultdict(list)
    for entry in entries:
        if not values.is_missing(cell := entry.row.cell(index)):
            groups[values.label(cell)].append(entry)
    if len({label.casefold() for label in groups}) < 2 or all(map(values.is_number, groups)):
        return
    named = headers.names_a_test(name) or (
        "ref" not in name.casefold() and all(map(LABELS_A_TEST.search, groups))
    )
    if named or (pooled and not headers.label_kind(name) and _fall_apart(list(groups.values()))):
        remedy, suffix = (
            f"pass --column test={quoted(name or index + 1)} (`columns`)",
            entries[0].column_set.suffix,
        )
        if suffix and headers.without_suffix(name, suffix):
            remedy = f"head it {quoted(f'test {suffix}')}"
        message = (
            f"{labeller.layout.describe(index)} holds {quoted_list(groups, 4)} and was not read, so every row counts "
            f"as one test. If it names the test, {remedy}; if not, "
            "list it under `ignore` (--ignore)"
        )
        labeller.log.warn(
            WarningCode.UNREAD_COLUMN, labeller.sheet.place(labeller.sheet.header.line), message
        )


def _with_no_name(labeller: Labeller) -> dict[str, list[Entry]]:
    """Gather the tables whose test has only a default name, by the suffix of their columns."""
    found: dict[str, list[Entry]] = defaultdict(list)
    for entry in [] if labeller.tests else labeller.entries:
        if entry.test in (DEFAULT_TEST, f"Test {entry.column_set.suffix}"):
            found[entry.column_set.suffix].append(entry)
    return found


def warn_of_unread_columns(labeller: Labeller, pooled: bool) -> None:
    unnamed = _with_no_name(labeller)
    for index, name in enumerate(labeller.layout.names):
        if index in labeller.used:
            continue
        _warn_of_unplaced_people(labeller, index)
        if "" in unnamed:
            _warn_of_unread_tests(labeller, index, unnamed[""], pooled)
        elif suffix := next((each for each in unnamed if headers.without_suffix(name, each)), ""):
            _warn_of_unread_tests(labeller, index, unnamed[suffix], pooled)
        elif unnamed and headers.names_a_test(name):
            _warn_of_unread_tests(labeller, index, next(iter(unnamed.values())), pooled)

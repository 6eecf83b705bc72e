"""This module checks that a file's rows are separate grades, in order from the least suspicious.

Rows that are not would otherwise give a wrong table with no sign of it.
"""

import re
from itertools import combinations

from dxreport.study import limits, values
from dxreport.study.counts.extra_rows import TOTAL_LABELS
from dxreport.study.counts.tables import RawTable
from dxreport.study.problems import Log, Place, WarningCode, quoted, quoted_list, single_error
from dxreport.study.spec.schema import Category

# Names for people who got no result from the test.
NO_RESULT = re.compile(
    r"invalid|failed|error|non.?diagnostic|inadequate|unsatisfactory|insufficient|"
    r"(un|non.?|not )(interpret|evalu|read)able"
)
# One of these may be a grade if it stands between others, but not at either end.
UNCLEAR_GRADES = ("indeterminate", "inconclusive", "equivocal")
# The number that starts a name such as "<5" or "[10, 20)", but not a titre such as 1:40.
LEADING_NUMBER = re.compile(r"[<>≤≥=(\[ ]*([-−]?\d+(?:[.,]\d+)?)(?![:\d])")
# A number such as 1,000 could be one or a thousand.
AMBIGUOUS_NUMBER = re.compile(r"\d[.,]\d{3}\b")
# An ROC area below this is more likely a reversed list than a test that is worse than chance.
REVERSED_BELOW_AREA = 0.35


def _roc_area(categories: list[Category]) -> float:
    """Return the area under the ROC curve of ordered categories, or 0.5 if a group is empty.

    The area is the share of all (case, non-case) pairs in which the case has the higher category.
    A tie counts as half.
    """
    noncases_so_far = 0
    concordant_pairs = 0.0
    for category in categories:
        concordant_pairs += category.cases * (noncases_so_far + category.noncases / 2)
        noncases_so_far += category.noncases
    all_pairs = noncases_so_far * sum(category.cases for category in categories)
    return concordant_pairs / all_pairs if all_pairs else 0.5


def _check_all_are_grades(names: list[str], places: list[Place]) -> None:
    """Refuse a category that cannot be ranked, such as "Missing", "Total" or "Invalid"."""
    for position, (name, place) in enumerate(zip(names, places, strict=True)):
        word = name.casefold()
        is_missing_or_total = word in values.MISSING_LABELS or word in TOTAL_LABELS
        is_unclear_at_an_end = word in UNCLEAR_GRADES and position in (0, len(names) - 1)
        if is_missing_or_total or is_unclear_at_an_end or NO_RESULT.search(word):
            message = (
                f"{quoted(name)} is no grade, and cannot be ranked. "
                "Name it, or leave it out with `exclude`"
            )
            raise single_error(place, message)


def _check_no_overlap(names: list[str], place: Place) -> None:
    """Refuse names such as ">=1" and ">=2", which are cut-offs and count some people twice."""
    for signs in (">≥", "<≤"):
        open_ended = [name for name in names if re.fullmatch(rf"[{signs}]=? ?[\d.,:]+%?", name)]
        if len(open_ended) > 1:
            message = (
                f"{quoted_list(names)} overlap, as cut-offs do. "
                "Give bands that hold each person once, such as 1 to <2"
            )
            raise single_error(place, message)


def _check_numeric_order(names: list[str], place: Place) -> None:
    """Refuse names that all start with numbers, unless the numbers only rise or only fall.

    They may fall, since a low number may be the suspicious one.
    """
    numbers = []
    for name in names:
        match = LEADING_NUMBER.match(name)
        if not match or AMBIGUOUS_NUMBER.search(name):
            return
        numbers.append(float(match[1].replace(",", ".").replace("−", "-")))
    if numbers not in (sorted(numbers), sorted(numbers, reverse=True)):
        message = f"{quoted_list(names)} are not in order. List the least suspicious first"
        raise single_error(place, message)


def check_grades(categories: list[Category], places: list[Place], log: Log) -> None:
    """Refuse categories that are not separate, ordered grades, and warn if they seem reversed.

    `places` holds the location of each category's row.
    """
    names = [category.name for category in categories]
    _check_all_are_grades(names, places)
    _check_no_overlap(names, places[0])
    _check_numeric_order(names, places[0])
    if _roc_area(categories) < REVERSED_BELOW_AREA:
        message = (
            f"the cases gather in the first rows, but {quoted(names[-1])} was taken as the most "
            "suspicious. List the least suspicious first or, if they are so, give them as "
            "`categories` in a study file"
        )
        log.warn(WarningCode.GRADE_ORDER, places[0], message)


def check_consistent_order(tables: list[RawTable]) -> None:
    """Refuse tables of one test that list the same two categories in opposite orders."""
    # Each item is (test, earlier category, later category).
    orders_seen: set[tuple[str, str, str]] = set()
    for table in tables:
        # A table with more categories is refused later, so its further pairs are not formed.
        categories = table.fields["categories"][: limits.GRADES]
        names = [category.name for category in categories]
        for earlier, later in combinations(names, 2):
            earlier_key = values.spelling_key(earlier)
            later_key = values.spelling_key(later)
            if earlier_key != later_key and (table.test, later_key, earlier_key) in orders_seen:
                message = (
                    f"{quoted(earlier)} is before {quoted(later)} here, but after it above. "
                    "List them in one order"
                )
                raise single_error(table.place, message)
            orders_seen.add((table.test, earlier_key, later_key))

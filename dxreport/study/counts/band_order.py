"""Signs that a file's rows are not separate grades in order of suspicion, which would give a wrong table in silence."""

import re
from itertools import combinations

from dxreport.study import limits, values
from dxreport.study.counts.extra_rows import TOTAL_LABELS
from dxreport.study.counts.tables import RawTable
from dxreport.study.problems import Log, Place, WarningCode, quoted, quoted_list, refusal
from dxreport.study.spec.schema import Category

NO_RESULT = re.compile(
    r"invalid|failed|error|non.?diagnostic|inadequate|unsatisfactory|insufficient|"
    r"(un|non.?|not )(interpret|evalu|read)able"
)
UNCLEAR = ("indeterminate", "inconclusive", "equivocal")  # which may be a grade, between others
FIRST_NUMBER = re.compile(r"[<>≤≥=(\[ ]*([-−]?\d+(?:[.,]\d+)?)(?![:\d])")
BACKWARDS = (
    0.35  # an ROC area below this is more likely a reversed list than a test worse than chance
)


def _area(categories: list[Category]) -> float:
    below, wins = 0, 0.0
    for category in categories:
        wins += category.cases * (below + category.noncases / 2)
        below += category.noncases
    pairs = below * sum(category.cases for category in categories)
    return wins / pairs if pairs else 0.5


def _check_names(names: list[str], places: list[Place]) -> None:
    for position, (name, place) in enumerate(zip(names, places, strict=True)):
        word, at_an_end = name.casefold(), position in (0, len(names) - 1)
        if (
            word in values.MISSING_LABELS | TOTAL_LABELS
            or NO_RESULT.search(word)
            or (at_an_end and word in UNCLEAR)
        ):
            message = f"{quoted(name)} is no grade, and cannot be ranked. Name it, or leave it out with `exclude`"
            raise refusal(place, message)
    if any(
        sum(bool(re.fullmatch(rf"[{signs}]=? ?[\d.,:]+%?", name)) for name in names) > 1
        for signs in (">≥", "<≤")
    ):
        message = f"{quoted_list(names)} overlap, as cut-offs do. Give bands that hold each person once, such as 1 to <2"
        raise refusal(places[0], message)


def check_grades(categories: list[Category], places: list[Place], log: Log) -> None:
    """Numbers may rise or fall, since a low one may be the suspicious one."""
    names = [category.name for category in categories]
    _check_names(names, places)
    found = [
        FIRST_NUMBER.match(name) for name in names if not re.search(r"\d[.,]\d{3}\b", name)
    ]  # 1,000 is unclear
    numbers = [float(match[1].replace(",", ".").replace("−", "-")) for match in found if match]
    if len(numbers) == len(names) and numbers not in (
        sorted(numbers),
        sorted(numbers, reverse=True),
    ):
        raise refusal(
            places[0], f"{quoted_list(names)} are not in order. List the least suspicious first"
        )
    if _area(categories) < BACKWARDS:
        message = (
            f"the cases gather in the first rows, but {quoted(names[-1])} was taken as the most suspicious. List the "
            "least suspicious first or, if they are so, give them as `categories` in a study file"
        )
        log.warn(WarningCode.GRADE_ORDER, places[0], message)


def check_one_order(tables: list[RawTable]) -> None:
    """A category that is above another in one population must be so in all those of its test."""
    seen: set[tuple[str, str, str]] = set()
    for table in tables:
        names = [category.name for category in table.fields["categories"]][: limits.GRADES]
        for lower, higher in combinations(names, 2):
            one, other = values.spelling(lower), values.spelling(higher)
            if one != other and (table.test, other, one) in seen:
                message = f"{quoted(lower)} is before {quoted(higher)} here, but after it above. List them in one order"
                raise refusal(table.place, message)
            seen.add((table.test, one, other))
